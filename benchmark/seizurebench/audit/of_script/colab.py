"""Stands in for `google.colab`, so that a notebook that was written there runs here."""

import sys
from collections.abc import Callable
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from seizurebench.errors import InputError

#: The most that `files.upload()` is given, since it holds every file in memory.
_MOST_BYTES_UPLOADED = 1 << 28


class Colab(MetaPathFinder, Loader):
    """Goes last on `sys.meta_path`, so that a real `google` package is found first."""

    def __init__(self, data: Path | None, notes: list[str]) -> None:
        self._data, self._notes = data, notes

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        is_colab = name == "google" or f"{name}.".startswith("google.colab.")
        return ModuleSpec(name, self, is_package=True) if is_colab else None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__.count(".") == 1:
            if not _is_asked_by_a_library():
                self._notes.append("google.colab was stood in for. Its calls did nothing.")
                return
            raise ModuleNotFoundError("No module named 'google.colab'", name="google.colab")
        if module.__name__ == "google.colab.files":
            vars(module).update(upload=self._upload)
        if module.__name__ != "google":
            vars(module)["__getattr__"] = _doing_nothing

    def _upload(self, *args: Any, **options: Any) -> dict[str, bytes]:
        if self._data is None:
            raise InputError("`files.upload()` needs the folder of the files: give it as --data.")
        self._notes.append("`files.upload()` was given the files of the --data folder.")
        files = [each for each in sorted(self._data.iterdir()) if each.is_file()]
        return {e.name: e.read_bytes() for e in files if e.stat().st_size <= _MOST_BYTES_UPLOADED}


def _doing_nothing(name: str) -> Callable[..., None]:
    if name.startswith("_"):
        raise AttributeError(name)
    return lambda *args, **options: None


def _is_asked_by_a_library() -> bool:
    """Libraries try the import to learn whether they run in Colab, and they do not."""
    frame: Any = sys._getframe(2)
    while frame and "importlib" in frame.f_code.co_filename:
        frame = frame.f_back
    return bool(frame) and "-packages" in frame.f_code.co_filename
