"""The dataset-folder format: dataset.toml, records.csv, seizures.csv and signal files."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator

from seizurebench.common.text import check_format, keys_spelt_as, read_toml, spelt_as
from seizurebench.datasets.dataset import Dataset, Source
from seizurebench.datasets.formats.arrays import ARRAY_SUFFIXES, ArrayFile, ArraySource
from seizurebench.datasets.formats.edf.file import EDF_SUFFIXES
from seizurebench.datasets.readers.folder_columns import read_labels, read_roles, time_of_day
from seizurebench.datasets.readers.folder_doubts import doubts_about
from seizurebench.datasets.readers.recordings import (
    Recording,
    Records,
    by_subject,
    header_clock,
    open_edf,
    set_clock,
)
from seizurebench.datasets.readers.seizure_list import read_lists
from seizurebench.datasets.readers.seizure_list_files import find_lists
from seizurebench.datasets.readers.seizure_list_placing import Target, Timing, target_of
from seizurebench.datasets.readers.seizure_list_unread import is_annotation, name_unread
from seizurebench.datasets.reading import Reading, loose_name
from seizurebench.errors import InputError, invalid_fields
from seizurebench.tables import Table
from seizurebench.tables.columns import EXAMPLES, read_columns
from seizurebench.tables.times import DAY_SECONDS
from seizurebench.views.base import FeatureLayout

FOLDER_FORMAT = 1
_COLUMNS = (
    *("record", "subject", "file", "row", "person", "label", "group", "role", "usage"),
    *("position", "start", "time_of_day_seconds"),
)


class _Description(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    format: int
    title: str
    citation: str = ""
    terms: str = ""
    simulated: bool = False
    rate: float | None = Field(default=None, gt=0)
    features: FeatureLayout | None = None
    channels: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @field_validator("notes", "channels", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any, field: ValidationInfo) -> Any:
        if not isinstance(given, str):
            return given
        return [given] if field.field_name == "notes" else [n.strip() for n in given.split(",")]

    @field_validator("features", mode="before")
    @classmethod
    def _any_spelling(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        given = keys_spelt_as(given, ("kind", "frame_seconds", "band_edges", "std"))
        kinds = ("log-band-amplitude", "log-band-power")
        return {key: spelt_as(value, kinds) for key, value in given.items()}

    @field_validator("features")
    @classmethod
    def _sound_layout(cls, layout: FeatureLayout) -> FeatureLayout:
        edges = layout.band_edges
        if len(edges) < 2 or edges[0] < 0 or any(low >= high for low, high in pairwise(edges)):
            raise ValueError("band_edges must be two or more rising frequencies")
        if layout.frame_seconds <= 0:
            raise ValueError("frame_seconds must be above 0")
        return layout


def read_folder(folder: Path, reading: Reading) -> Dataset:
    description = _read_description(folder / "dataset.toml")
    table = _read_records(_records_table(folder), reading)
    rows = _records(table, reading)
    rows["path"], rows["wanted"], rows["is_edf"] = _files(folder, table, rows, reading, description)
    sources = _array_sources(folder, rows[rows["wanted"] & ~rows["is_edf"]], description, reading)
    recordings = _recordings(rows[rows["is_edf"]])
    others = _other_files(folder, {*rows["path"], table.path})
    targets = _targets(table, rows, sources, recordings) if others else []
    lists = find_lists(folder, others, targets, reading.choice)
    _open(recordings, {target.name for each in lists for target in each.targets}, reading)
    listed = read_lists(lists, reading)
    name_unread(folder, "folder", others, {each.path for each in lists}, reading)
    seizures = listed.by_record
    for recording in recordings:
        recording.seizures = seizures.get(recording.name, recording.seizures)
        recording.listed_at = listed.places.get(recording.name, {})
    gathered = Records(recordings, reading, description.channels)
    gathered.sources |= sources
    if listed.outside:
        clock = dict(zip(rows["record"], rows["start"], strict=True))
        gathered.unrecorded += listed.unrecorded(clock | {r.name: r.start for r in recordings})
    starts, clocks = rows["start"].to_numpy(), rows["subject"].to_numpy()
    table.refuse_day_numbers("start", starts, clocks, lambda: _first_length(gathered.sources))
    for doubt in doubts_about(table, rows):
        reading.warn(doubt)
    for row in rows[~rows["is_edf"] & rows["record"].isin(list(seizures))].itertuples():
        marked = Recording(row.record, row.subject, None, seizures[row.record], row.start)
        gathered.add_seizures(marked, recorded=row.record in sources)
    records = rows[rows["record"].isin(list(sources))]
    if gathered.rows:
        records = pd.concat([records, pd.DataFrame(gathered.rows)]).sort_values(
            "line", kind="stable"
        )
    return gathered.dataset(
        folder,
        description.title,
        records=records.drop(columns=["line", "row", "path", "wanted", "is_edf"]),
        features=description.features,
        citation=description.citation,
        terms=description.terms,
        simulated=description.simulated or gathered.simulated or _any_simulated(sources),
        where=str(table.path),
        notes=description.notes,
    )


def _read_description(path: Path) -> _Description:
    if not path.is_file():
        raise InputError(f"{path}: is missing. Create it with `format = 1`, `title` and `rate`.")
    fields = keys_spelt_as(read_toml(path), _Description.model_fields)
    check_format(fields.get("format"), FOLDER_FORMAT, path)
    try:
        return _Description(**fields)
    except ValidationError as error:
        raise invalid_fields(path, error.errors()) from error


def _read_records(path: Path, reading: Reading) -> Table:
    """The table under our names for its columns, without those that the user sets aside."""
    columns = read_columns(path, dict.fromkeys(_COLUMNS, ()), _COLUMNS[:3], reading.choice)
    theirs = {ours: name for ours in _COLUMNS if (name := columns.find(ours))}
    kept = theirs | {name: name for name in columns.free if name not in theirs}
    columns.clear_what_follows(theirs.get("label", ""), theirs.get("subject", ""))
    for note in columns.settle(EXAMPLES, "" if "label" in theirs else "label"):
        reading.note(note)
    table = columns.table
    return replace(
        table,
        cells=table.cells[list(kept.values())].set_axis(list(kept), axis=1),
        uncalculated=frozenset(ours for ours, name in kept.items() if name in table.uncalculated),
    )


def _records(table: Table, reading: Reading) -> pd.DataFrame:
    twice = table.text("record", required=True).duplicated()
    table.refuse("record", twice, "It is listed more than once; give each record its own name.")
    return pd.DataFrame(
        {
            "record": table.text("record", required=True),
            "subject": table.names("subject", required=True),
            "person": table.names("person"),
            "label": read_labels(table, "label"),
            "group": table.names("group"),
            "role": read_roles(table, "role", reading),
            "usage": table.names("usage").str.lower(),
            "position": table.whole_numbers("position"),
            "start": table.seconds("start"),
            "time_of_day_seconds": time_of_day(table, "start", "time_of_day_seconds"),
            "row": table.whole_numbers("row"),
            "line": table.cells.index,
        }
    )


def _files(
    folder: Path, table: Table, rows: pd.DataFrame, reading: Reading, description: _Description
) -> tuple[list[Path], np.ndarray, pd.Series]:
    """Each row's file, whether the user wants it, and whether it is EDF."""
    names = table.text("file", required=True).str.replace("\\", "/")
    locate = _Locator(folder)
    located = {name: locate(name) for name in names.unique()}
    paths = [located[name] for name in names.tolist()]
    columns = (rows["record"].tolist(), rows["subject"].tolist(), paths)
    wanted = np.array(list(map(reading.wants, *columns)), bool)
    missing = names.isin([name for name, path in located.items() if not path.is_file()])
    table.refuse("file", wanted & missing, f"There is no such file in {folder}; correct the name.")
    suffixes = names.map({name: path.suffix.lower() for name, path in located.items()})
    known = (*ARRAY_SUFFIXES, *(() if description.features else EDF_SUFFIXES))
    table.refuse("file", wanted & ~suffixes.isin(known), f"Use one of: {', '.join(known)}.")
    is_edf = suffixes.isin(EDF_SUFFIXES)
    table.refuse("row", is_edf & rows["row"].notna(), "An EDF file is one record; leave it empty.")
    stacked = rows["row"].notna().groupby(names).transform("any")
    table.refuse("row", wanted & stacked & rows["row"].isna(), "Its file is stacked; give the row.")
    return paths, wanted, is_edf


def _array_sources(
    folder: Path, rows: pd.DataFrame, description: _Description, reading: Reading
) -> dict[str, ArraySource]:
    layout, sources = description.features, {}
    files = {path: ArrayFile(path) for path in set(rows["path"])}
    first_with_header: dict[str, ArraySource] = {}
    columns = (rows[column].tolist() for column in ("record", "subject", "path", "row"))
    for record, subject, path, row in zip(*columns, strict=True):
        file = files[path]
        try:
            own_rate, names = file.matlab.rate if file.matlab else None, file.column_names
        except InputError as error:
            reading.fail(record, error)
            continue
        rate = 1 / layout.frame_seconds if layout else own_rate or description.rate
        if rate is None:
            raise InputError(
                f"{folder / 'dataset.toml'}: gives no sampling rate, and {path.name} holds none. "
                "Add `rate` in Hz."
            )
        sources[record] = ArraySource(file, None if math.isnan(row) else int(row), rate, layout)
        if len(names) > 1 and math.isnan(row):
            with reading.record(record):
                sources[record].follow(first_with_header.setdefault(subject, sources[record]))
    return sources


def _first_length(sources: Mapping[str, Source]) -> float:
    """In seconds. A file that cannot be read is reported where it is used."""
    for source in sources.values():
        with suppress(InputError):
            return source.info().seconds
    return math.nan


def _any_simulated(sources: Mapping[str, ArraySource]) -> bool:
    return any(source.file.matlab and source.file.matlab.simulated for source in sources.values())


def _recordings(rows: pd.DataFrame) -> list[Recording]:
    return [
        Recording(row["record"], row["subject"], start=row["start"], columns=row, path=row["path"])
        for row in rows.to_dict("records")
    ]


def _open(recordings: Sequence[Recording], listed: Collection[str], reading: Reading) -> None:
    """Opens the EDF files, which give the times and seizures that the tables do not."""
    for recording in recordings:
        row = recording.columns
        if row["wanted"]:
            annotated = recording.name not in listed and not row["label"]
            open_edf(recording, row["path"], annotated, reading)
    for own in by_subject(recordings).values():
        if all(math.isnan(each.start) and not each.columns["label"] for each in own):
            set_clock(own, [header_clock(own)], reading)


def _other_files(folder: Path, used: Collection[Path]) -> list[Path]:
    """The files that records.csv does not name, in the folders that lead to those that it does."""
    above = {parent for path in {path.parent for path in used} for parent in (path, *path.parents)}
    inside = (each for each in above if each.is_relative_to(folder) and each.is_dir())
    files = (path for each in inside for path in each.iterdir() if path not in used)
    return sorted(p for p in files if not p.name.startswith((".", "~$")) and is_annotation(p))


def _targets(
    table: Table, rows: pd.DataFrame, sources: Mapping[str, Source], recordings: Sequence[Recording]
) -> list[Target]:
    """What a list of seizures may name. A clock in records.csv counts before a file's own."""
    starts, times = rows["start"].to_numpy(), rows["time_of_day_seconds"].to_numpy()
    dated = table.has_dates("start")
    # Starts with a time zone are in UTC, and times of day are local.
    zones = (times - starts + DAY_SECONDS / 2) % DAY_SECONDS - DAY_SECONDS / 2
    local = starts + zones if dated else times
    in_edf = {recording.name: target_of(recording) for recording in recordings}

    def measure(record: str, start: float) -> Timing:
        own = in_edf[record].timing if record in in_edf else Timing()
        seconds = sources[record].info().seconds if record in sources else own.seconds
        if math.isnan(start) or (own.dated and own.start % DAY_SECONDS == start):
            return own._replace(seconds=seconds)
        return Timing(start, seconds, dated)

    columns = (rows[column].tolist() for column in ("record", "subject", "path"))
    return [
        Target(record, subject, path, partial(measure, record, start))
        for record, subject, path, start in zip(*columns, local.tolist(), strict=True)
    ]


def _records_table(folder: Path) -> Path:
    paths = [*map(_Locator(folder), ("records.csv", "records.xlsx", "records.tsv"))]
    return next(filter(Path.exists, paths), paths[0])


class _Locator:
    """Finds files however their letters are cased or composed: Windows and macOS do not mind."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.absolute()
        self._listings: dict[Path, dict[str, list[Path]]] = {}

    def __call__(self, name: str) -> Path:
        path = self._folder
        if (path / name).exists():
            return path / name
        for part in Path(name).parts:
            matching = self._listing(path).get(loose_name(part), [])
            path = matching[0] if len(matching) == 1 else path / part
        return path

    def _listing(self, folder: Path) -> dict[str, list[Path]]:
        if folder not in self._listings:
            self._listings[folder] = defaultdict(list)
            for path in folder.iterdir() if folder.is_dir() else ():
                self._listings[folder][loose_name(path.name)].append(path)
        return self._listings[folder]
