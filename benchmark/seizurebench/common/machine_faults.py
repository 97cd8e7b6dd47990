"""Faults of the machine, and what mends each: a library that cannot load, or a folder that is full.

Neither is the fault of a method or of the input, and the system's own words seldom help: "No space
left on device" names no folder, and a library's loader lists twenty places where it has looked.
"""

import errno
import os
import platform
import shutil
import tempfile
import traceback
from contextlib import suppress
from pathlib import Path

from seizurebench.settings import cache_root

#: A disk with less than this left counts as full.
FULL_BELOW_BYTES = 10**9

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
_NOT_WRITABLE = (errno.EROFS, errno.EACCES, errno.EPERM)
_NO_TEMPORARY_FOLDER = "No usable temporary directory"
_CACHE_ADVICE = "Set SEIZUREBENCH_CACHE to another folder"
_TEMPORARY_ADVICE = "Set TMPDIR to a folder that you can write to, on a disk with room."

#: The libraries with compiled code that only some methods need, by their modules' names.
_LIBRARIES = {
    "lightgbm": "LightGBM",
    "xgboost": "XGBoost",
    "torch": "PyTorch",
    "tensorflow": "TensorFlow",
}
#: What a loader's complaint mentions, and the command that supplies it.
_SYSTEM_LIBRARIES = {
    "libomp": "brew install libomp",
    "libgomp": "sudo apt-get install libgomp1",
    "vcomp": "winget install Microsoft.VCRedist.2015+.x64",
    "msvcp": "winget install Microsoft.VCRedist.2015+.x64",
}
_LONGEST_COMPLAINT = 200


def unloadable_library(error: BaseException) -> str | None:
    """If the error arose while one of the libraries was imported, a sentence with the cure."""
    importing = (
        str(frame.f_globals.get("__name__"))
        for frame, _ in traceback.walk_tb(error.__traceback__)
        if frame.f_code.co_name == "<module>"
    )
    module = next((name for name in importing if name in _LIBRARIES), None)
    if module is None or isinstance(error, MemoryError):
        return None
    lines = [line.strip(" *") for line in str(error).splitlines() if line.strip()]
    telling = next((line for line in lines if "not loaded" in line), lines[0] if lines else "")
    complaint = f"{type(error).__name__}: {telling[-_LONGEST_COMPLAINT:].rstrip('.')}"
    return (
        f"{_LIBRARIES[module]} is installed but cannot be loaded ({complaint}). Only the methods "
        f"that use it are affected. To mend it, run: {_mending_command(module, str(error))}"
    )


def _mending_command(module: str, complaint: str) -> str:
    # XGBoost's complaint may list the OpenMP library of every system, so ours is looked for first.
    ours = {"Darwin": "libomp", "Windows": "vcomp"}.get(platform.system(), "libgomp")
    for name in (ours, *_SYSTEM_LIBRARIES):
        if name in complaint.lower():
            return _SYSTEM_LIBRARIES[name]
    if "DLL load failed" in complaint or "or one of its dependencies" in complaint:
        return _SYSTEM_LIBRARIES["msvcp"]
    return f"pip install --force-reinstall {module}"


def is_out_of_room(error: BaseException) -> bool:
    """Whether a disk or a quota is full, or there is no place at all for temporary files."""
    return isinstance(error, OSError) and (
        error.errno in _NO_ROOM or _NO_TEMPORARY_FOLDER in str(error)
    )


def folder_advice(error: BaseException) -> str:
    """If the cache or the temporary folder could not be written, which it is and what to set."""
    if not isinstance(error, OSError):
        return ""
    if _NO_TEMPORARY_FOLDER in str(error):
        return f"These folders are full or read-only. {_TEMPORARY_ADVICE}"
    if error.errno not in (*_NO_ROOM, *_NOT_WRITABLE):
        return ""
    is_full, cache = error.errno in _NO_ROOM, cache_root()
    path = _failed_path(error)
    # Where the cache does not exist yet, it is one of its parents that could not be made.
    if path and (path.is_relative_to(cache) or (path in cache.parents and not path.exists())):
        if is_full:
            pruning = "or make room with `seizurebench cache --max-gb 0`"
            return f"The disk of the cache, {cache}, is full. {_CACHE_ADVICE}, {pruning}."
        return f"The cache, {cache}, cannot be written. {_CACHE_ADVICE}."
    with suppress(OSError):
        temporary = Path(tempfile.gettempdir())
        # A failed write to an open file names no path, and then the disk itself has to tell.
        if path is None and shutil.disk_usage(temporary).free >= FULL_BELOW_BYTES:
            return ""
        if is_full and (path is None or _is_temporary(path, temporary)):
            return f"The folder for temporary files, {temporary}, is full. {_TEMPORARY_ADVICE}"
    return ""


def with_folder_advice(error: OSError) -> OSError:
    """The error, with that advice as a note, which Python prints below a traceback."""
    advice = folder_advice(error)
    if advice and advice not in getattr(error, "__notes__", ()):
        error.add_note(advice)
    return error


def _failed_path(error: OSError) -> Path | None:
    """Of a copy's two paths, the second is the one that was written."""
    name = error.filename2 or error.filename
    return Path(os.fsdecode(name)).absolute() if isinstance(name, str | bytes | Path) else None


def _is_temporary(path: Path, temporary: Path) -> bool:
    """A results folder may lie there too, and is not moved by TMPDIR."""
    inside = path.relative_to(temporary).parts if path.is_relative_to(temporary) else ()
    return bool(inside) and inside[0].startswith(("seizurebench-", tempfile.gettempprefix()))
