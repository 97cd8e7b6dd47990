"""Maps the paths of another machine, such as `/kaggle/input/...`, to the files under `--data`."""

import builtins
import io
import os
import re
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property, wraps
from pathlib import Path
from types import ModuleType
from typing import Any

from seizurebench.audit.of_script.hooks.patching import Patches

#: The folders in which hosted notebooks find their data, and those in which they write.
_HOSTED = re.compile(r"(/kaggle/input|\.\./input|/content(/g?drive(/My ?Drive)?)?)(/[^/.]+)?/?")
_OUTPUT = re.compile(r"/kaggle/(working|temp)\b|/content\b|[A-Za-z]:/")
_FOREIGN = re.compile(r"/|[A-Za-z]:/|\.\./")
#: Python and its libraries look for many files that are rightly missing.
_OF_THE_SYSTEM = re.compile(r"/(proc|sys|dev|etc|usr|opt|lib|var|run)\b|.*(-packages/|/\.\w)")
_MOST_NOTES = 5
#: The libraries that open files without Python's `open`: the function or class, and the position
#: of the path among its arguments.
OWN_OPENERS = {
    "numpy.lib._datasource": ("open", 0),
    "h5py": ("File", 1),
    "pyedflib": ("EdfReader", 1),
}


class PathMap:
    def __init__(self, data: Path | None, scratch: Path, notes: list[str]) -> None:
        self._data, self._scratch, self._notes = data, scratch, notes
        self._stat, self._told = os.stat, 0
        self._is_searching = False

    def install(self, patches: Patches) -> None:
        for owner in (builtins, io):
            patches.replace(owner, "open", self._opening(owner.open))
        for name in ("stat", "lstat", "listdir", "scandir", "chdir", "access"):
            patches.replace(os, name, self._mapping(getattr(os, name), writes=False))
        patches.replace(os, "mkdir", self._mapping(os.mkdir, writes=True))

    def install_in(self, patches: Patches, module: ModuleType) -> None:
        """For a library of `OWN_OPENERS`."""
        name, position = OWN_OPENERS[module.__name__]
        owner, name = (getattr(module, name), "__init__") if position else (module, name)
        original = vars(owner)[name]

        @wraps(original)
        def opening(*args: Any, **options: Any) -> Any:
            mode = options.get("mode", next(iter(args[position + 1 :]), "r"))
            writes = isinstance(mode, str) and bool(set(mode) & set("wax+"))
            path = [self.mapped(each, writes, is_opened=True) for each in args[position:][:1]]
            return original(*args[:position], *path, *args[position + 1 :], **options)

        patches.replace(owner, name, opening)

    def mapped(self, path: Any, writes: bool = False, is_opened: bool = False) -> Any:
        """The path itself, unless it is missing here and stands for one that is not."""
        if self._is_searching or not isinstance(path, str | os.PathLike):
            return path
        given = os.fspath(path)
        if not isinstance(given, str) or _OF_THE_SYSTEM.match(given) or self._exists(given):
            return path
        text = given.replace("\\", "/")
        if hosted := _OUTPUT.match(text):
            written = self._scratch / "written" / text.replace(":", "").lstrip("/")
            is_here = self._exists(os.path.dirname(given) or "/nowhere")  # noqa: PTH120
            if writes and not is_here:
                self._tell(f"What the script wrote to {hosted[0]} went to a temporary folder.")
                os.makedirs(written.parent, exist_ok=True)  # noqa: PTH103
                return str(written)
            if Path(text).suffix and self._exists(written):
                return str(written)
        if writes or not (is_opened or _FOREIGN.match(text) or text != given):
            return path
        return self._under_data(text, given) or path

    def _under_data(self, text: str, given: str) -> str | None:
        if self._data is None:
            return None
        parts = [part for part in text.split("/") if part]
        found = self._by_name.get(parts[-1].lower(), []) if parts else []
        likeness = [_common_ending(each.parts, parts) for each in found]
        best = [each for each, own in zip(found, likeness, strict=True) if own == max(likeness)]
        if len(best) > 1:
            self._tell(f"{len(best)} files under --data are named {parts[-1]}, so none was taken.")
            return None
        if not best and not _HOSTED.fullmatch(text):
            return None
        target = best[0] if best else self._data
        shown = target.relative_to(self._data).as_posix() if best else "the folder itself"
        self._tell(f"{given} is not on this machine, and was read from --data ({shown}).")
        return str(target)

    @cached_property
    def _by_name(self) -> dict[str, list[Path]]:
        found = defaultdict(list)
        self._is_searching = True
        try:
            assert self._data is not None
            found[self._data.name.lower()].append(self._data)
            for folder, folders, files in os.walk(self._data, followlinks=True):
                for name in (*folders, *files):
                    found[name.lower()].append(Path(folder, name))
        finally:
            self._is_searching = False
        return found

    def _exists(self, path: Any) -> bool:
        try:
            self._stat(path)
        except (OSError, ValueError):
            return False
        return True

    def _tell(self, note: str) -> None:
        if note not in self._notes:
            self._told += 1
            more = "More paths were mapped in the same way."
            self._notes += (
                [note] if self._told <= _MOST_NOTES else [more] * (more not in self._notes)
            )

    def _opening(self, original: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(original)
        def opening(file: Any, mode: str = "r", *args: Any, **options: Any) -> Any:
            # A file that is changed in place is not looked for: the data stays as it is.
            writes = bool(set(mode) & set("wax+"))
            return original(self.mapped(file, writes, is_opened=True), mode, *args, **options)

        return opening

    def _mapping(self, original: Callable[..., Any], writes: bool) -> Callable[..., Any]:
        @wraps(original)
        def mapping(*args: Any, **options: Any) -> Any:
            return original(*[self.mapped(each, writes) for each in args[:1]], *args[1:], **options)

        for supported in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
            if original in supported:
                supported.add(mapping)
        return mapping


def _common_ending(one: Any, other: Any) -> int:
    pairs = list(zip(reversed(one), reversed(other), strict=False))
    return next((n for n, (a, b) in enumerate(pairs) if a.lower() != b.lower()), len(pairs))
