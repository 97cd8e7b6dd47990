"""The errors that users meet, each written to be shown without a traceback."""

import difflib
from collections.abc import Iterable
from importlib.util import find_spec
from typing import Any

#: A note that begins so is shown wherever its result is.
WARNING = "Warning: "
_EXTRA_MODULES = {"torch": "torch", "tensorflow": "tensorflow", "dask": "distributed"}


class InputError(ValueError):
    """Bad input. The message names the file, the cause and the fix."""


class MissingData(InputError):
    """A dataset is not under the data root. The message says how to get it."""


class MissingExtra(InputError):
    """An optional dependency is not installed. The message gives the install command."""


class NotApplicable(Exception):
    """A method cannot run on this data, for the reason given."""


class MethodFailure(Exception):
    """A method crashed or broke the protocol, for the reason given."""


def require_extra(extra: str, needed_by: str) -> None:
    """Raise `MissingExtra` unless the extra is installed. Imports nothing."""
    if find_spec(_EXTRA_MODULES[extra]) is None:
        raise MissingExtra(
            f"{needed_by} needs the {extra} extra. "
            f'In the seizurebench checkout, run: pip install ".[{extra}]"'
        )


def unknown_name(kind: str, name: str, known: Iterable[str], hint: str = "") -> InputError:
    """An error for a name that is not in `known`, with the likeliest intended ones."""
    choices = sorted(known)
    close = difflib.get_close_matches(name.lower(), choices, n=3)
    if close:
        advice = f"Did you mean {' or '.join(close)}? {hint}"
    else:
        advice = hint or f"Choose from: {', '.join(choices) or 'none'}."
    return InputError(f"Unknown {kind} {name!r}. {advice}".strip())


def invalid_fields(where: object, problems: Iterable[Any]) -> InputError:
    """An error from the `errors()` of a pydantic validation."""
    lines = []
    for problem in problems:
        field = ".".join(str(part) for part in problem["loc"])
        cause = {
            "missing": "is missing; add it",
            "extra_forbidden": "is not a known setting; correct or remove it",
        }.get(problem["type"], problem["msg"].removeprefix("Value error, "))
        lines.append(f"`{field}`: {cause}" if field else cause)
    return InputError(f"{where}: {'; '.join(lines)}.")


def some_of(names: Iterable[object], limit: int = 5) -> str:
    """The first few names, and a count of the rest."""
    listed = [str(name) for name in names]
    rest = f" and {len(listed) - limit} more" if len(listed) > limit else ""
    return ", ".join(listed[:limit]) + rest
