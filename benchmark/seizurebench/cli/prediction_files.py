"""Writes what `run --predictions` asks for."""

import io
import sys
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from seizurebench.cli.common import printable
from seizurebench.common.printing import counted
from seizurebench.common.storage import slug, write_atomically
from seizurebench.errors import InputError
from seizurebench.results.detections import write_detections
from seizurebench.results.result import Result
from seizurebench.tables import csv_text

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_SHEET_ROWS = 1_048_575


def check_target(path: Path) -> None:
    """Before the run, so that a slip costs no time."""
    if path.suffix.lower() in _TABLES and path.is_dir():
        raise InputError(f"{path}: is a folder. Name a file that can be written.")
    if path.suffix.lower() not in _TABLES and not path.is_dir() and (path.suffix or path.exists()):
        raise InputError(
            f"{path}: --predictions takes a .csv, .tsv or .xlsx file for one row per example, or "
            "a folder for detections in SzCORE's format."
        )


def write_predictions(results: list[Result], path: Path) -> None:
    """A table of examples, or a folder of SzCORE's event files."""
    scored = [result for result in results if result.provenance.folds]
    if not scored:
        print(printable(f"No method gave predictions, so {path} was not written."), file=sys.stderr)
    elif path.suffix.lower() in _TABLES:
        _write_table(_of_each(scored, Result.predictions), path)
    else:
        _write_events(scored, path)


def check_alarms_target(path: Path) -> None:
    if path.suffix.lower() not in _TABLES or path.is_dir():
        raise InputError(f"{path}: --alarms takes a .csv, .tsv or .xlsx file.")


def write_alarms(results: list[Result], path: Path) -> None:
    if continuous := [result for result in results if result.alarm_rules]:
        _write_table(_of_each(continuous, Result.alarms), path)
    else:
        why = "No method was scored on continuous recordings"
        print(printable(f"{why}, so {path} was not written."), file=sys.stderr)


def _of_each(results: list[Result], table_of: Callable[[Result], pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(
        table_of(result).assign(track=result.track_label, method=result.method)
        for result in results
    )


def _write_table(table: pd.DataFrame, path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        text = csv_text(table)
        if path.suffix.lower() == ".tsv":
            cells = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
            text = cells.to_csv(sep="\t", index=False, lineterminator="\n")
        write_atomically(path, text)
        return
    if len(table) > _SHEET_ROWS:
        raise InputError(f"{path}: a sheet cannot hold {len(table):,} rows. Name a .csv file.")
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as workbook:
        table.map(lambda v: printable(v) if isinstance(v, str) else v).to_excel(
            workbook, sheet_name="predictions", index=False
        )
        for row in workbook.sheets["predictions"].iter_rows():
            for cell in row:
                # A name that begins with = is text.
                cell.data_type = "s" if cell.data_type in ("f", "e") else cell.data_type
    write_atomically(path, content.getvalue())


def _write_events(results: list[Result], folder: Path) -> None:
    tracks = {result.contest for result in results}
    for result in results:
        if result.about_track.task != "detection":
            raise InputError(
                f"{folder}: a folder takes detections, and the task of {result.track} is "
                f"{result.about_track.task}. Name a .csv file for one row per example."
            )
    for result in results:
        if not result.alarm_rules:
            why = result.undefined.get("score", "")
            said = f"{result.method} has no detections to write. {why}"
            print(printable(said.strip()), file=sys.stderr)
            continue
        own = folder / slug(result.track) if len(tracks) > 1 else folder
        own = own / slug(result.method) if len(results) > len(tracks) else own
        assert result._origin.prepared is not None
        paths = write_detections(result, result._origin.prepared, own)
        print(printable(f"Wrote {counted(len(paths), 'event file')} to {own}."), file=sys.stderr)
