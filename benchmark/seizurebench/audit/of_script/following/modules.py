"""Has the user's own modules followed like the script that imports them."""

from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

from seizurebench.audit.of_script.following.source import SourceFile, SourceFiles
from seizurebench.audit.of_script.following.tracer import Tracer


class OwnModules(PathFinder):
    """Goes on `sys.meta_path`."""

    def __init__(self, tracer: Tracer, sources: SourceFiles) -> None:
        self._tracer, self._sources = tracer, sources

    def find_spec(self, *args: Any, **kwargs: Any) -> ModuleSpec | None:  # type: ignore[override]
        spec = PathFinder.find_spec(*args, **kwargs)
        is_source = spec and type(spec.loader) is SourceFileLoader
        if spec and is_source and self._sources.is_users(str(spec.origin)):
            spec.loader = _Loader(spec.name, str(spec.origin), self._tracer)
        return spec


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, tracer: Tracer) -> None:
        super().__init__(name, path)
        self._tracer = tracer

    def exec_module(self, module: ModuleType) -> None:
        source = SourceFile(Path(self.path).name, decode_source(self.get_data(self.path)))
        exec(self._tracer.compile(source, self.path, vars(module)), vars(module))
