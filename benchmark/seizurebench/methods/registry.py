"""Finds registered methods by name, without importing them."""

import logging
from importlib.metadata import entry_points
from typing import Any

from seizurebench.errors import InputError
from seizurebench.fingerprint.source import source_digest
from seizurebench.methods.entry import MethodEntry
from seizurebench.storage import digest
from seizurebench.submissions.folder import SubmissionEntry, local_submissions, read_code, warn_once

_log = logging.getLogger("seizurebench")


def registered_methods() -> dict[str, MethodEntry]:
    """Every installed method, and those under ./submissions.

    The baselines come first, and no other can take their names.
    """
    points = sorted(
        entry_points(group="seizurebench.methods"),
        key=lambda point: (point.module != "seizurebench_baselines", point.name),
    )
    entries: dict[str, MethodEntry] = {}
    for point in points:
        try:
            found = _entries(point.name, point.load())
        except Exception as error:
            _log.warning("The methods of %s cannot be loaded: %s", point.value, error)
            continue
        for entry in found:
            if entries.setdefault(entry.name, entry) != entry:
                _log.warning("%s is left out: the name %s is taken.", point.value, entry.name)
    for submission in local_submissions():
        if entries.setdefault(submission.name, submission) != submission:
            warn_once(f"{submission.folder} is left out: its name is taken.", submission.folder)
    return entries


def is_baseline(entry: MethodEntry) -> bool:
    return entry.target.startswith(("seizurebench_baselines.", "seizurebench_baselines:"))


def _entries(name: str, loaded: Any) -> list[MethodEntry]:
    if isinstance(loaded, type):
        return [entry_of_class(loaded, name)]
    found = list(loaded) if isinstance(loaded, list | tuple) else [loaded]
    if not all(isinstance(entry, MethodEntry) for entry in found):
        raise TypeError("it must be a method class, a MethodEntry or a list of entries")
    return found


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
    if not entry.target:
        return None
    source = source_digest(entry.target.partition(":")[0])
    presets = sorted((name, str(value)) for name, value in entry.parameters.items())
    return source and digest(source, entry.target, presets)[:12]
