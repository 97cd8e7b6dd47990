"""Reads detections that were made elsewhere: a folder of SzCORE's events.tsv, or one table."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd

from seizurebench.errors import InputError, some_of
from seizurebench.submissions.detection_columns import REQUIRED, SPELLINGS, Events, read_events
from seizurebench.submissions.detection_names import FileNames, pair_files
from seizurebench.tables import Table, read_table, table_text
from seizurebench.tables.columns import ColumnAccount, ColumnChoice, read_columns, rows_left_out

_MEANINGS = {theirs: ours for ours, others in SPELLINGS.items() for theirs in others}
#: A detector that pads its windows reaches a little outside a recording. More is a mistake.
_SLACK_SECONDS = 60
#: What notes call the files of a folder.
_FILES = "the events files"


@dataclass
class Detections:
    #: `file`, `onset` and `stop`, in seconds from the file's start.
    events: pd.DataFrame
    #: The length that a hypothesis states, by file.
    stated_seconds: dict[str, float]
    #: The files that have a hypothesis. None for a table, where no row means no detection.
    covered: set[str] | None
    notes: list[str] = field(default_factory=list)


def holds_detections(path: Path, choice: ColumnChoice) -> bool:
    """Whether this is a folder or a table of events, and no table of scores per example."""
    chosen = {_MEANINGS.get(ours, ours) for ours, _ in choice.entries}
    if path.is_dir() or not chosen.isdisjoint(("onset", "end", "duration", "type")):
        return True
    if "example" in chosen:
        return False
    try:
        table = read_table(path, [("onset", "example")], meaning=lambda n: _MEANINGS.get(n, n))
    except InputError:
        # The fault may lie in a later row, and the right reader should name it.
        head = "".join(table_text(path).lower().split("\n", 50)[:50])
        if not head.strip():
            raise
        return "onset" in head and "example" not in head
    meanings = {_MEANINGS.get(name, name) for name in table.cells} | chosen
    lacks_times = "score" in meanings and meanings.isdisjoint(("duration", "end"))
    return "example" not in table and not lacks_times


def read_detections(
    path: Path, records: pd.DataFrame, partial: bool, choice: ColumnChoice
) -> Detections:
    """The detections under `path`, for the records of `recording_files`.

    With `partial`, some of the dataset was left out, so a table may name unknown records.
    """
    names = FileNames(records)
    covered: set[str] | None
    if path.is_dir():
        paths, notes = pair_files(path, names)
        choice.shared = True
        parts = list(_read_files(paths, choice))
        choice.check_used(path)
        rows = pd.concat(rows for rows, _ in parts)
        notes += dict.fromkeys(note for _, own in parts for note in own)
        # A file with nothing in it is what a crash leaves, so it is reported as missing.
        covered = {file for path, file in paths.items() if path.stat().st_size}
    else:
        rows, covered, notes = _read_table(path, names, partial, choice)
    notes += _check_types(rows, path)
    stated = rows.dropna(subset="stated").groupby("file")["stated"].first().to_dict()
    events = rows[rows["kind"] == "seizure"]
    _refuse_outside(events, records)
    if events.empty:
        notes.append(f"{path.resolve().name} holds no detection.")
    return Detections(events[["file", "onset", "stop"]], stated, covered, notes)


def _read_files(
    paths: dict[Path, str], choice: ColumnChoice
) -> Iterator[tuple[pd.DataFrame, list[str]]]:
    """Files with the same header are read as one table, which is many times faster."""

    def alone(path: Path) -> tuple[pd.DataFrame, list[str]]:
        return _rows(read_columns(path, SPELLINGS, REQUIRED, choice), path, paths[path], _FILES)

    by_header: dict[str, dict[Path, str]] = defaultdict(dict)
    for path in paths:
        text = table_text(path).rstrip("\n")
        header = text.partition("\n")[0]
        if re.match(r'[\w"]*[\t,;]?"?onset', header, re.IGNORECASE):
            by_header[header][path] = text
        elif text.strip():
            yield alone(path)
    for texts in by_header.values():
        try:
            yield _read_joined(texts, paths, choice)
        except InputError as error:
            # Alone, the file at fault is named with its own line.
            for path in texts:
                alone(path)
            # A column may be harmless in each file, and differ from file to file.
            folder = os.path.commonpath(list(texts))
            raise type(error)(str(error).replace(_FILES, folder, 1)) from error
    yield _rows(ColumnAccount(Table(Path(), pd.DataFrame()), SPELLINGS), "", "")


def _read_joined(
    texts: dict[Path, str], paths: dict[Path, str], choice: ColumnChoice
) -> tuple[pd.DataFrame, list[str]]:
    columns = read_columns(Path(_FILES), SPELLINGS, REQUIRED, choice, "\n".join(texts.values()))
    lines_before = np.cumsum([0, *(text.count("\n") + 1 for text in texts.values())])
    number = np.searchsorted(lines_before, columns.table.cells.index) - 1
    own = np.array(list(texts), object)[number]
    events = read_events(columns)
    rows = _frame(columns.table, events, own, [paths[path] for path in own])
    rows = rows.assign(line=rows["line"] - lines_before[number])
    notes = events.column_notes
    if events.row_notes:
        dropped = rows[rows["kind"] == "background"]
        places = (f"{row.path.name} (line {row.line})" for row in dropped.itertuples())
        notes.append(f"Left out, since they mark no detection: {some_of(places, 3)}.")
    return rows, notes


def _read_table(
    path: Path, names: FileNames, partial: bool, choice: ColumnChoice
) -> tuple[pd.DataFrame, set[str] | None, list[str]]:
    columns = read_columns(path, SPELLINGS, REQUIRED, choice)
    table = columns.table
    if not (record := columns.find("record", must_agree=False)):
        only = names.files[0] if len(names.files) == 1 else None
        if file := names.find(unquote(path.absolute().as_posix())) or only:
            rows, notes = _rows(columns, path, file)
            return rows, {file}, notes
        raise InputError(
            f"{path}: has no column record, and is not named after one, as "
            f"{names.files[0]}_events.tsv is. Add the column, name yours with "
            "--column record=NAME, or name the folder of such files."
        )
    named = table.text(record, required=True)
    given = (table.text(columns.find("subject", must_agree=False)) + "/" + named).str.lstrip("/")
    files = given.map({name: names.find(name) for name in given.unique()})
    if not partial or files.isna().all():
        advice = f"The dataset has no such record. Its records are {some_of(names.files, 3)}."
        table.refuse(record, files.isna(), advice)
    for rival in (name for name in columns.free if name in SPELLINGS["record"]):
        cells = table.text(rival)
        others = cells.map({name: names.find(name) for name in cells.unique()})
        differ = (others.notna() & files.notna() & (others != files)).to_numpy(bool)
        columns.require_agreement(record, rival, differ, "record")
    rows, notes = _rows(columns, path, files.to_numpy(object))
    unknown = some_of(named[files.isna()].unique(), 3)
    notes += rows_left_out(table, files.isna(), f"they fit no record ({unknown})")
    return rows.dropna(subset="file"), None, notes


def _rows(
    columns: ColumnAccount, path: object, files: np.ndarray | str, title: str = ""
) -> tuple[pd.DataFrame, list[str]]:
    events = read_events(columns, title)
    notes = [*events.column_notes, *events.row_notes, *columns.table.notes]
    return _frame(columns.table, events, path, files), notes


def _frame(
    table: Table, events: Events, paths: object, files: Sequence[str] | np.ndarray | str
) -> pd.DataFrame:
    """Each row's times and `kind`, and where it stands."""
    return pd.DataFrame(
        {
            "path": paths,
            "line": table.cells.index,
            "file": files,
            "onset": events.onsets,
            "stop": events.stops,
            "type": events.types,
            "kind": events.kinds,
            "stated": events.stated_seconds,
        }
    )


def _check_types(rows: pd.DataFrame, where: Path) -> list[str]:
    others = rows[rows["kind"] == "other"]
    if others.empty:
        return []
    listed = some_of(map(repr, others["type"].unique()), 3)
    if not (rows["kind"] == "seizure").any():
        raise InputError(
            f"{where}: has events of the type {listed}, and none of the type sz. Write sz for a "
            "detection and bckg for none."
        )
    places = some_of((f"{row.path.name} (line {row.line})" for row in others.itertuples()), 3)
    return [f"{len(others)} events of the type {listed} do not count as detections: {places}."]


def _refuse_outside(events: pd.DataFrame, records: pd.DataFrame) -> None:
    ends = (records["offset"] + records["seconds"]).groupby(records["file"]).max()
    # A length of 0 is unknown.
    seconds = events["file"].map(ends.where(ends > 0)).to_numpy(float)
    outside = (events["onset"] < -_SLACK_SECONDS) | (events["onset"] > seconds + _SLACK_SECONDS)
    if outside.any():
        first, length = events[outside].iloc[0], seconds[outside][0]
        raise InputError(
            f"{first['path']}, line {first['line']}: a detection begins at {first['onset']:g} s, "
            f"outside the {length:g} s of {first['file']}. Give onsets in seconds from the "
            "recording's start."
        )
