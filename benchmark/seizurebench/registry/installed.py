"""Finds registered methods by name, without importing them."""

from typing import Any

from seizurebench.common.plugins import with_plugins
from seizurebench.common.storage import digest
from seizurebench.errors import InputError
from seizurebench.fingerprint.source import ADAPTERS, PROBED, Code, code_of
from seizurebench.isolation.folder import (
    METHOD_FILE,
    SubmissionEntry,
    local_submissions,
    read_code,
    warn_once,
)
from seizurebench.methods.entry import MethodEntry


def registered_methods() -> dict[str, MethodEntry]:
    """Every installed method, and those under ./submissions.

    The baselines come first, and no other can take their names.
    """
    entries = with_plugins({}, "methods", _named)
    for submission in local_submissions():
        if entries.setdefault(submission.name, submission) != submission:
            warn_once(f"{submission.folder} is left out: its name is taken.", submission.folder)
    return entries


def is_baseline(entry: MethodEntry) -> bool:
    return entry.target.startswith(("seizurebench_baselines.", "seizurebench_baselines:"))


def _named(name: str, given: Any) -> list[tuple[str, MethodEntry]]:
    entry = entry_of_class(given, name) if isinstance(given, type) else given
    if not isinstance(entry, MethodEntry):
        raise TypeError("it must be a method class, a MethodEntry or a list of entries")
    return [(entry.name, entry)]


def entry_of_class(method: type, name: str | None = None) -> MethodEntry:
    description = (vars(method).get("__doc__") or "").strip().partition("\n")[0]
    target = f"{method.__module__}:{method.__qualname__}"
    return MethodEntry(name or method.__name__, target, description)


def method_version(entry: MethodEntry) -> str | None:
    """A hash of the entry's code and preset parameters, found without importing it."""
    if isinstance(entry, SubmissionEntry):
        try:
            return read_code(entry.folder).digest[:12]
        except (InputError, OSError):
            return None
    presets = sorted((name, str(value)) for name, value in entry.parameters.items())
    code = method_code(entry, without=(*PROBED, *ADAPTERS))
    return digest(code.digest, entry.target.partition(":")[2], presets)[:12] if code else None


def method_code(entry: MethodEntry, without: tuple[str, ...] = PROBED) -> Code | None:
    """The entry's code and all that it uses, but for `without`. None if it has no file."""
    if isinstance(entry, SubmissionEntry):
        return code_of("method", file=entry.folder / METHOD_FILE, without=without)
    module, _, name = entry.target.partition(":")
    return code_of(module, name.partition(".")[0], without=without) if module else None
