"""Says where a method failed: in one line that points at its author's code, and as a traceback.

An exception loses its traceback when it leaves a worker's process, so the text travels with it, as
a note.
"""

import inspect
import re
import sys
import traceback
from pathlib import Path
from typing import Any, TypeVar

from seizurebench.common.machine_faults import folder_advice, unloadable_library
from seizurebench.errors import InputError, MethodFailure, NotApplicable

_MOST_LETTERS = 6000
_HARNESS = Path(__file__).parents[1]
_OUR_ERRORS = (InputError, MethodFailure, NotApplicable)
_HEADING = "Traceback (most recent call last):"
#: Of a deep stack, the outermost and the innermost calls are shown.
_FIRST_CALLS, _LAST_CALLS = 5, 8
#: What the adapters call for a model. It has returned by the time that the model fails.
_BUILDERS = ("module", "network", "estimator")
#: Torch puts these two between any two layers.
_WRAPPERS = ("_wrapped_call_impl", "_call_impl")

_Error = TypeVar("_Error", bound=BaseException)


class RemoteTraceback(Exception):
    """Stands for an exception in a submission's process, by the text of its traceback."""


def describe_error(error: BaseException, always_place: bool = False) -> str:
    """The exception, and its last line outside the harness and installed libraries.

    If it has none, as when two layers do not fit, it gets the line that built the model, or else
    the library's. The harness's own errors are whole sentences, and get a line only with
    `always_place`.
    """
    if library_fault := unloadable_library(error):
        return library_fault
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if _is_authors(frame.filename)]
    where = _place(own[-1].filename, own[-1].lineno) if own else ""
    if isinstance(error, _OUR_ERRORS):
        return str(error)[:2000] + where if always_place else str(error)
    if frames and not own:
        where = _place_of_builder(error) or _place(frames[-1].filename, frames[-1].lineno)
    described = f"{type(error).__name__}: {str(error).strip()[:2000]}{where}"
    return f"{described}. {advice}" if (advice := folder_advice(error)) else described


def original_error(error: BaseException) -> BaseException:
    """The exception that the harness has put in other words, if it is in this process."""
    while isinstance(error, MethodFailure) and error.__cause__ and error.__cause__.__traceback__:
        error = error.__cause__
    return error


def traceback_of(error: BaseException) -> str | None:
    """The calls behind a failure, without the harness's own. None if there were no others."""
    for each in (error, error := original_error(error)):
        if noted := [note for note in getattr(each, "__notes__", ()) if note.startswith(_HEADING)]:
            return str(noted[0])
    if isinstance(error.__cause__, RemoteTraceback):
        return str(error.__cause__)[:_MOST_LETTERS] or None
    calls = [frame for frame in traceback.extract_tb(error.__traceback__) if _is_shown(frame)]
    # A library's loader is of no interest, and the reason already says what to do.
    if not calls or unloadable_library(error):
        return None
    lines = [
        f"  {_file_name(frame.filename)}, line {frame.lineno}, in {frame.name}"
        + f"\n    {(frame.line or '')[:160]}" * bool(frame.line)
        for frame in calls
    ]
    if (hidden := len(lines) - _FIRST_CALLS - _LAST_CALLS) > 1:
        lines[_FIRST_CALLS:-_LAST_CALLS] = [f"  ... {hidden} more calls ..."]
    lines.append(f"{type(error).__name__}: {str(error).strip()[:1000]}")
    if cause := error.__cause__:
        lines.append(f"It was caused by {describe_error(cause)[:500]}")
    return "\n".join([_HEADING, *lines]).encode(errors="replace").decode()[:_MOST_LETTERS]


def with_traceback(error: _Error, text: str | None) -> _Error:
    """The error, with a traceback's text that stays with it in another process."""
    if text and text not in getattr(error, "__notes__", ()):
        error.add_note(text)
    return error


def place_of(definition: Any) -> str:
    """Where a function or class begins, if it is the author's own."""
    try:
        file, line = inspect.getfile(definition), inspect.getsourcelines(definition)[1]
    except (OSError, TypeError):
        return ""
    return _place(file, line) if _is_authors(file) else ""


def place_in_dump(output: str) -> str:
    """The author's innermost line in the last stack that `faulthandler` wrote to `output`."""
    _, found, stack = output.rpartition("(most recent call first)")
    frames = re.findall(r'File "(.{1,500}?)", line (\d{1,9})', stack) if found else []
    return next((_place(*frame) for frame in frames if _is_authors(frame[0])), "")


def _place_of_builder(error: BaseException) -> str:
    for frame, _ in traceback.walk_tb(error.__traceback__):
        for name in _BUILDERS if _is_harness(frame.f_code.co_filename) else ():
            builder = getattr(type(frame.f_locals.get("self")), name, None)
            if (code := getattr(builder, "__code__", None)) and _is_authors(code.co_filename):
                place = _place(code.co_filename, code.co_firstlineno).strip(" ()")
                return f" (in the model that `{name}` returns: {place})"
    return ""


def _is_harness(filename: str) -> bool:
    return _HARNESS in Path(filename).parents


def _is_python(filename: str) -> bool:
    in_library = filename.startswith(("<frozen", "<string", str(Path(traceback.__file__).parent)))
    return in_library and not _installed_part(filename)


def _installed_part(filename: str) -> str:
    """A file's path within site-packages. Empty if it lies elsewhere."""
    return "".join(re.split(r"(?:site|dist)-packages[/\\]", filename)[1:][-1:])


def _is_authors(filename: str) -> bool:
    return not (_is_harness(filename) or _is_python(filename) or _installed_part(filename))


def _is_shown(frame: traceback.FrameSummary) -> bool:
    """An adapter's calls show what the model was doing. The rest of the harness is only noise."""
    if _is_harness(frame.filename):
        return Path(frame.filename).parent.name == "adapters"
    return not (_is_python(frame.filename) or frame.name in _WRAPPERS)


def _file_name(filename: str) -> str:
    """Without this machine's folders, since a result may be shared."""
    if _is_harness(filename):
        return Path(filename).relative_to(_HARNESS.parent).as_posix()
    return _installed_part(filename) or _short_name(filename)


def _short_name(filename: str) -> str:
    """A notebook's cell by its number, and a file by its name."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    name_of_cell = getattr(getattr(shell, "compile", None), "format_code_name", None)
    cell = name_of_cell(filename) if name_of_cell else None
    return " ".join(cell) if cell else Path(filename).name


def _place(filename: str, line: object) -> str:
    return f" ({_installed_part(filename) or _short_name(filename)}, line {line})"
