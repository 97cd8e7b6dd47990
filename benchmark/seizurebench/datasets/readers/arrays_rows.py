"""What arrays and feature tables share: one record for each row, and its place in the split."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from seizurebench.datasets.dataset import Dataset, SignalInfo, Source
from seizurebench.datasets.readers import arrays_groups
from seizurebench.datasets.readers.folder_columns import read_labels, read_roles, time_of_day
from seizurebench.datasets.readers.folder_doubts import doubts_about_midnight
from seizurebench.datasets.readers.giveaways import giveaway_warnings
from seizurebench.datasets.readers.seizure_list_times import unit_seconds
from seizurebench.datasets.reading import Reading
from seizurebench.errors import InputError, some_of
from seizurebench.tables import Table
from seizurebench.tables.columns import ColumnAccount, unfit
from seizurebench.views.base import FeatureLayout

_ONE_SUBJECT = "all"
_FLOAT32 = np.finfo(np.float32)
# The share of a column's spread that rounding to float32 may take.
_ROUNDING_SHARE = 1e-3


@dataclass(eq=False)
class RowSource(Source):
    """One row of features."""

    values: np.ndarray
    size: SignalInfo
    where: str
    #: What was taken off some columns, so that float32 keeps their digits.
    offsets: Mapping[str, float] = field(default_factory=dict)

    def info(self) -> SignalInfo:
        return self.size

    def digest(self) -> str:
        return hashlib.blake2b(self.values.tobytes(), digest_size=16).hexdigest()

    def load(self, start: int, stop: int) -> np.ndarray:
        return self.values[:, None, None][..., start:stop]


@dataclass(eq=False)
class RecordRows:
    """The records of a table or of arrays, before they have their values."""

    table: Table
    records: pd.DataFrame
    #: How much signal each row describes.
    seconds: float
    embargo_seconds: float | None = None

    def dataset(
        self, name: str, sources: Sequence[Source], features: FeatureLayout | None = None
    ) -> Dataset:
        return Dataset(
            name=name,
            title=self.table.path.name,
            records=self.records,
            sources=dict(zip(self.records["record"].tolist(), sources, strict=True)),
            features=features,
            where=str(self.table.path),
            embargo_seconds=self.embargo_seconds,
        )

    def with_features(
        self,
        name: str,
        columns: Mapping[str, np.ndarray],
        reading: Reading,
        given_offsets: Mapping[str, float] | None = None,
    ) -> Dataset:
        """With `given_offsets`, those of another table are taken off the columns, and no others."""
        values = np.empty((len(self.records), len(columns)), "<f4", order="F")
        offsets = dict(given_offsets or {})
        for index, (header, column) in enumerate(columns.items()):
            self._check_finite(header, column)
            values[:, index] = column
            rounding = np.abs(values[:, index] - column).max()
            if given_offsets is None and rounding > _ROUNDING_SHARE * np.ptp(column) > 0:
                offsets[header] = float(column.min())
            if header in offsets:
                values[:, index] = column - offsets[header]
        if shifted := [f"{header} less {offset:.15g}" for header, offset in offsets.items()]:
            reading.note(f"So that float32 keeps their digits, methods get {some_of(shifted)}.")
        for warning in giveaway_warnings(values, list(columns), self.records["label"]):
            reading.warn(warning)
        size, where = SignalInfo(1 / self.seconds, tuple(columns), 1), str(self.table.path)
        sources = [RowSource(row, size, where, offsets) for row in np.ascontiguousarray(values)]
        return self.dataset(name, sources, FeatureLayout.columns(self.seconds))

    def _check_finite(self, header: str, column: np.ndarray) -> None:
        if len(bad := np.flatnonzero(~np.isfinite(column))):
            raise InputError(
                f"{self.table.place(bad[0])}: the feature {header} is missing, NaN or infinite "
                f"({len(bad)} of {len(column)} rows). Fill it in, or drop the row or the column."
            )
        largest = np.abs(column).max()
        if largest > _FLOAT32.max or 0 < largest < _FLOAT32.tiny / _FLOAT32.eps:
            raise InputError(
                f"{self.table.path}: the feature {header} reaches {largest:g}, which float32 "
                "cannot hold. Scale it, or take its logarithm."
            )


def frame_table(frame: pd.DataFrame, where: str, headers: Mapping[str, str]) -> Table:
    """Columns in memory as a table of text, so that they are read just as a file's are."""
    cells = pd.DataFrame({name: _text(frame[name]) for name in frame}, index=frame.index)
    return Table(Path(where), cells, headers=headers, row_word="row")


def _text(column: pd.Series) -> pd.Series:
    text = column.astype(str).where(column.notna(), "").str.strip()
    return text.str.removesuffix(".0") if column.dtype.kind == "f" else text


def read_rows(
    table: Table, columns: Mapping[str, str], reading: Reading, seconds: float | None = None
) -> RecordRows:
    """`columns` has the table's name for each of ours that it holds."""
    if not len(table):
        raise InputError(f"{table.path}: has no rows. Add one row per example.")
    theirs = dict.fromkeys(("person", "group", "role", "usage", "position", "start"), "")
    theirs |= columns
    records = pd.DataFrame(
        {
            "subject": table.names(theirs["subject"], True) if "subject" in theirs else "",
            "person": table.names(theirs["person"]),
            "label": _labels(table, theirs.get("label", ""), reading),
            "group": table.names(theirs["group"]),
            "role": read_roles(table, theirs["role"], reading),
            "usage": table.names(theirs["usage"]).str.lower(),
            "position": table.whole_numbers(theirs["position"]),
            "start": _seconds(table, theirs["start"], reading),
            "time_of_day_seconds": time_of_day(
                table, theirs["start"], theirs.get("time_of_day_seconds", "")
            ),
        }
    ).reset_index(drop=True)
    for name in ("subject", "person", "group"):
        records[name] = records[name].str.replace(r"^(-?\d+)[.,]0$", r"\1", regex=True)
    if "subject" not in theirs:
        records["subject"] = records["person"].replace("", _ONE_SUBJECT)
    _name_records(table, theirs.get("record"), records, reading)
    seconds = seconds or _stated_seconds(table, theirs, records, reading)
    starts, clocks = records["start"].to_numpy(), pd.factorize(records["subject"])[0]
    table.refuse_day_numbers(theirs["start"], starts, clocks, lambda: seconds or 1.0)
    for doubt in doubts_about_midnight(table, theirs["start"], records):
        reading.warn(doubt)
    _drop_restarting_clocks(records, reading)
    rows = RecordRows(table, records, seconds or _seconds_between(records, reading))
    _settle_groups(rows, theirs["start"], reading)
    return rows


def _seconds(table: Table, column: str, reading: Reading) -> np.ndarray:
    """Plain numbers are in the unit that the column's name states, as in `Time (ms)`."""
    seconds, unit = table.seconds(column), unit_seconds(column) or 1.0
    if unit == 1 or table.text(column).str.contains(r":|\d[-/]\d|\d ?[a-df-z]").any():
        return seconds
    reading.note(f"Going by its name, {column} counts in units of {unit:g} s.")
    return seconds * unit


def _labels(table: Table, column: str, reading: Reading) -> pd.Series:
    labels = read_labels(table, column)
    # Beside `seizure`, `none` is a class.
    labels = labels.mask(table.text(column).str.lower() == "none", "none")
    advice = "A label is a class, such as 0 or 1, or preictal. Check that this is the right column."
    table.refuse(column, labels.str.fullmatch(r"-?\d*[.,]\d+(?:e-?\d+)?"), advice)
    classes = set(labels.unique()) - {""}
    if len(classes) > max(20, len(labels) / 2):
        raise InputError(f"{table.path}: {column} has {len(classes):,} different values. {advice}")
    if classes == {"1", "2"}:
        reading.warn("Of the labels 1 and 2, 1 is the positive class unless `positive` is set.")
    return labels


def _name_records(
    table: Table, column: str | None, records: pd.DataFrame, reading: Reading
) -> None:
    """A row's own name, or else its number from 0. Rows that share a name are of one recording."""
    if column is None:
        records.insert(0, "record", records.index.astype(str))
        return
    names = table.text(column, required=True).reset_index(drop=True)
    if names.duplicated().any():
        distinct = names.groupby(records["subject"]).nunique()
        if (records["group"] == "").all() and distinct.max() > 1 and distinct.sum() < len(names):
            records["group"] = names + _role_suffix(records, names, reading)
            reading.note(f"Rows with the same {column} are kept together as one group.")
        names = names + "#" + names.groupby(names).cumcount().astype(str)
    records.insert(0, "record", names)


def _role_suffix(records: pd.DataFrame, names: pd.Series, reading: Reading) -> pd.Series | str:
    if records["role"].groupby([records["subject"], names]).nunique().max() < 2:
        return ""
    reading.warn("Rows of one record are both trained on and tested, so the holdout may leak.")
    return "/" + records["role"]


def _stated_seconds(
    table: Table, theirs: Mapping[str, str], records: pd.DataFrame, reading: Reading
) -> float | None:
    if "duration" in theirs:
        column, lengths = theirs["duration"], _seconds(table, theirs["duration"], reading)
        if "end" in theirs:
            to_end = _seconds(table, theirs["end"], reading) - records["start"].to_numpy()
            ColumnAccount(table, {}).require_agreement(
                column, theirs["end"], unfit(lengths, to_end)
            )
    elif "end" in theirs:
        column = theirs["end"]
        lengths = _seconds(table, column, reading) - records["start"].to_numpy()
    else:
        return None
    if table.headers and records["start"].isna().all():
        reading.note(f"The column {column} is taken to time the rows, and is no feature.")
    table.refuse(column, lengths <= 0, "A row must last longer than 0 seconds.")
    if np.isnan(lengths).all():
        return None
    longest = round(float(np.nanmax(lengths)), 6)
    if np.nanmin(lengths) < 0.99 * longest:
        reading.note(f"Rows differ in length, and each is taken to last {longest:g} s.")
    return longest


def _seconds_between(records: pd.DataFrame, reading: Reading) -> float:
    steps = arrays_groups.steps_between(records)
    if steps.empty:
        return 1.0
    seconds = max(round(float(steps.min()), 6), 1e-6)
    reading.note(
        f"Each row is taken to last {seconds:g} s, the shortest step between starts. "
        "If windows overlap, give their duration."
    )
    return seconds


def _drop_restarting_clocks(records: pd.DataFrame, reading: Reading) -> None:
    """Starts that count from each group's own beginning give an order, and no time."""
    timed = records[records["start"].notna() & (records["group"] != "")]
    firsts = timed.groupby(["subject", "group"])["start"].min().reset_index()
    if firsts.duplicated(["subject", "start"], keep=False).mean() > 0.5:
        order = records.groupby(["subject", "group"])["start"].rank(method="first")
        records["position"] = records["position"].fillna(order)
        records["start"] = np.nan
        reading.warn(
            "Groups begin at the same start, so the time between them is unknown. If they are "
            "different recordings, that is right; if they cover the same time, the split may leak."
        )


def _settle_groups(rows: RecordRows, start_column: str, reading: Reading) -> None:
    records = rows.records
    # A contest's test rows come without groups or times.
    split = records["role"] != "test"
    grouped, timed = records["group"] != "", records["start"].notna()
    if grouped.any() and records[grouped].duplicated(["subject", "group"]).any():
        if (loose := np.flatnonzero(split & ~grouped)).size:
            reading.warn(
                f"{rows.table.place(loose[0])}: has no group ({loose.size} rows have none), so the "
                "split may leak. Fill it in on every row; merged cells are saved as empty ones."
            )
    elif timed.any():
        rows.table.refuse(start_column, split & ~timed, "Without groups, each row needs its time.")
        _group_by_time(rows, reading)
    elif records["subject"].nunique() > 1:
        reading.warn(
            "The rows have no groups or times, so a split within a subject may leak: "
            "neighbouring windows can fall on both sides. One across subjects is safe."
        )
    else:
        lack = "Each row is a group of its own" if grouped.any() else "The rows have no groups"
        reading.warn(
            f"{lack} and there are no times, so the split may leak: neighbouring windows can fall "
            "on both sides. Give each row's group (its hour, seizure or recording) or its start."
        )


def _group_by_time(rows: RecordRows, reading: Reading) -> None:
    records = rows.records
    records["group"] = arrays_groups.episodes(records).where(records["start"].notna(), "")
    told = "Without groups, each stretch of time with one label is kept together"
    if not (records["role"] == "test").any():
        rows.embargo_seconds = arrays_groups.embargo_for(records)
        reading.note(f"{told}, under a default embargo of {rows.embargo_seconds:g} s.")
        return
    reading.note(f"{told}.")
    timed = records.dropna(subset="start")
    stretches = arrays_groups.episodes(timed.assign(role="").reset_index(drop=True))
    if timed["role"].groupby(stretches.to_numpy()).nunique().max() > 1:
        reading.warn("Training and test rows lie in one stretch of time, so the holdout may leak.")
