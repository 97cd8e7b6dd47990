"""Audit files in a results folder. Imports nothing heavy."""

import logging
from collections.abc import Callable
from pathlib import Path

from seizurebench.audit.report import AUDIT_FORMAT, Report
from seizurebench.settings import PathLike
from seizurebench.storage import slug, write_atomically
from seizurebench.stored_json import read_each, read_stored, stored_files

AUDIT_SUFFIX = ".audit.json"

_log = logging.getLogger("seizurebench")


def save_audit(folder: Path, report: Report) -> Path:
    """A later audit of the same kind, target and method replaces an earlier one."""
    name = ".".join(slug(part) for part in (report.kind, report.target, report.method) if part)
    path = folder / "audits" / f"{name}{AUDIT_SUFFIX}"
    write_atomically(path, report.model_dump_json(indent=1) + "\n")
    return path


def read_audit(path: Path) -> Report:
    return read_stored(path, Report, AUDIT_FORMAT, "audit")


def load_audits(
    *places: PathLike, on_damaged: Callable[[str], object] = _log.warning
) -> list[Report]:
    """Every saved audit in these folders or files, by default in ./results.

    A damaged file is reported to `on_damaged`, and the rest still load.
    """
    paths = (
        path for path in stored_files(places, AUDIT_SUFFIX) if path.name.endswith(AUDIT_SUFFIX)
    )
    return list(read_each(paths, read_audit, on_damaged))
