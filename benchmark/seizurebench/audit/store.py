"""Audit files in a results folder. Imports nothing heavy."""

import json
import logging
from collections.abc import Callable
from pathlib import Path

from pydantic import ValidationError

from seizurebench.audit.report import AUDIT_FORMAT, Report
from seizurebench.errors import InputError, invalid_fields
from seizurebench.settings import PathLike
from seizurebench.storage import slug, write_atomically
from seizurebench.text import check_format, read_text

AUDIT_SUFFIX = ".audit.json"

_log = logging.getLogger("seizurebench")


def save_audit(folder: Path, report: Report) -> Path:
    """A later audit of the same kind, target and method replaces an earlier one."""
    name = ".".join(slug(part) for part in (report.kind, report.target, report.method) if part)
    path = folder / "audits" / f"{name}{AUDIT_SUFFIX}"
    write_atomically(path, report.model_dump_json(indent=1) + "\n")
    return path


def read_audit(path: Path) -> Report:
    try:
        fields = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is a damaged audit ({error}). Run it again.") from error
    if not isinstance(fields, dict):
        raise InputError(f"{path}: is not an audit file. Remove it, or run it again.")
    check_format(fields.get("format"), AUDIT_FORMAT, path)
    try:
        return Report(**fields)
    except ValidationError as error:
        raise invalid_fields(f"{path}: is a damaged audit", error.errors()[:3]) from error


def load_audits(
    *places: PathLike, on_damaged: Callable[[str], object] = _log.warning
) -> list[Report]:
    """Every saved audit in these folders or files, by default in ./results.

    A damaged file is reported to `on_damaged`, and the rest still load.
    """
    reports = []
    for place in map(Path, places or ["results"]):
        if not place.exists():
            raise InputError(f"{place}: no such results folder. `audit ... --out` writes one.")
        for path in sorted(place.rglob(f"*{AUDIT_SUFFIX}")) if place.is_dir() else [place]:
            try:
                if path.name.endswith(AUDIT_SUFFIX):
                    reports.append(read_audit(path))
            except InputError as error:
                on_damaged(str(error))
    return reports
