"""Lays the rows of a table of risks or alarms on the time axis of each subject's windows.

A row's `time` is on the subject's clock, as the dataset's `start` is: seconds, or a date and time.
Beside a `record`, it counts from that record's start, and as `elapsed` from the subject's first.
People call all three "time", and a wrong reading would shift every alarm without any error. So the
readings are held against the recorded time, and a table that leaves a doubt is refused.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seizurebench.errors import InputError, some_of
from seizurebench.prepared.track import PreparedTrack
from seizurebench.results.detections import recording_files
from seizurebench.submissions.detection_names import FileNames
from seizurebench.tables.columns import ColumnAccount, UnsettledColumns
from seizurebench.tables.times import UNIT_SECONDS

#: Times that were written to a millisecond still meet the instant that they stand for.
ROUNDING_SECONDS = 1e-3
_SLACK_SECONDS = 60
#: Fewer rows than this share within the recordings means another clock or unit.
_LEAST_FIT = 0.1
#: Another reading is a rival if it puts this share more of the rows within the recordings.
_BETTER_FIT = 0.01
_UNIT = re.compile(rf"[_(\[]({'|'.join(UNIT_SECONDS)})[)\]]?$")
_IN_UNITS = ("", *(f.format(u) for u in UNIT_SECONDS for f in ("_{}", "_({})", "({})", "_[{}]")))


def with_units(names: str) -> list[str]:
    return [name + unit for name in names.split() for unit in _IN_UNITS]


TIME_SPELLINGS = {
    "subject": ["patient", "patient_id", "subject_id", "participant", "participant_id"],
    "record": ["recording", "file", "filename", "file_name", "record_id", "recording_id", "edf"],
    "time": [
        *with_units("time t timestamp time_stamp alarm_time forecast_time"),
        *("datetime", "date_time", "date", "seconds"),
    ],
    "elapsed": with_units("elapsed"),
}
ONSETS = with_units("onset start start_time")


@dataclass(frozen=True)
class Placed:
    """Each row's subject, and its seconds on that subject's axis. NaN if the track lacks it."""

    subjects: np.ndarray
    seconds: np.ndarray
    #: How the times were read, in words that go on from "Times are".
    reading: str


def seconds_in(columns: ColumnAccount, name: str) -> np.ndarray:
    """A column of times, of which plain numbers are in the unit that its name ends with."""
    unit = _UNIT.search(name)
    is_plain = not columns.table.text(name).str.contains(r":|[a-df-zA-DF-Z]$|\d[/-]\d").any()
    return columns.table.seconds(name) * (UNIT_SECONDS[unit[1]] if unit and is_plain else 1)


def place_rows(columns: ColumnAccount, prepared: PreparedTrack) -> Placed:
    """Read the columns that say whose each row is, and when."""
    table = columns.table
    elapsed = columns.find("elapsed") if "time" not in columns.chosen else ""
    time = elapsed or columns.find("time")
    times = seconds_in(columns, time)
    table.refuse(time, np.isnan(times), "Give seconds, or a date and time.")
    records = records_on_axis(prepared)
    subject_column = columns.find("subject", must_agree=False)
    # Where a row has its onset in the record as well, its time is the subject's.
    on_a_clock = elapsed or table.has_dates(time) or any(n in ONSETS for n in columns.free)
    record_column = "" if subject_column and on_a_clock else columns.find("record", False)
    if record_column:
        own = _records_of(columns, record_column, subject_column, times, records, prepared)
        return _within_records(columns, time, times, own, bool(elapsed))
    subjects = _subjects_of(columns, subject_column, prepared)
    stride = min(each.stride_seconds for each in (prepared.examples.timeline or {}).values())
    table.refuse_day_numbers(time, times, subjects, lambda: stride)
    return _on_clocks(columns, time, times, subjects, records, prepared)


def records_on_axis(prepared: PreparedTrack) -> pd.DataFrame:
    """The dataset's records. Those with windows have an `origin` on their subject's axis."""
    firsts = prepared.examples.table.drop_duplicates("record").set_index("record")
    rates = firsts["subject"].map({s: info.rate for s, info in prepared.examples.info.items()})
    begins = firsts["end"] - firsts["duration"]
    on_axis = {"origin": begins - firsts["first_sample"] / rates, "clock": firsts["start"] - begins}
    return recording_files(prepared.dataset).join(pd.DataFrame(on_axis), on="record")


def in_files(files: np.ndarray, seconds: np.ndarray, records: pd.DataFrame) -> pd.DataFrame:
    """The record that holds each time of a file. A file with gaps is several records."""
    rows = np.full(len(files), -1)
    parts = records.reset_index(drop=True).sort_values("offset").groupby("file")["offset"]
    for file, own in pd.Series(files).groupby(files).indices.items():
        offsets = parts.get_group(file)
        rows[own] = offsets.index[(np.searchsorted(offsets, seconds[own]) - 1).clip(min=0)]
    return records.reset_index(drop=True).reindex(rows).reset_index(drop=True)


def _records_of(
    columns: ColumnAccount,
    name: str,
    subject: str,
    times: np.ndarray,
    records: pd.DataFrame,
    prepared: PreparedTrack,
) -> pd.DataFrame:
    table = columns.table
    # A part of a file with gaps may be named too, and its times then count from its own start.
    parts = records[records["file"] != records["record"]]
    records = pd.concat([records, parts.assign(file=parts["record"], offset=0.0, where="")])
    names = FileNames(records)
    given = (table.text(subject) + "/" + table.text(name, required=True)).str.lstrip("/")
    files = given.map({each: names.find(each) for each in given.unique()})
    if not prepared.track.exclude or files.isna().all():
        advice = f"The dataset has no such record. Its records are {some_of(names.files, 3)}."
        table.refuse(name, files.isna(), advice)
    return in_files(files.to_numpy(object), times, records)


def _within_records(
    columns: ColumnAccount, name: str, times: np.ndarray, own: pd.DataFrame, elapsed: bool
) -> Placed:
    """Each row names its record, so the reading that puts the rows there is the right one."""
    readings = {
        "from the start of each record": times - own["offset"] + own["origin"],
        "on each subject's clock": times - own["clock"],
        "from the start of each subject's first record": pd.Series(times),
    }
    if elapsed:
        readings = dict([readings.popitem()])

    def inside(reading: str) -> pd.Series:
        return (readings[reading] - own["origin"]).between(0, own["seconds"] + _SLACK_SECONDS)

    best = max(readings, key=lambda reading: inside(reading).sum())
    advice = "It lies outside its record. Give seconds from the record's start."
    columns.table.refuse(name, ~inside(best) & own["origin"].notna(), advice)
    seconds = readings[best].where(own["origin"].notna())
    # Where one record ends as the next begins, a row at that one's start comes second.
    seconds = np.maximum(seconds, own["origin"] + 2 * ROUNDING_SECONDS)
    return Placed(own["subject"].fillna("").to_numpy(object), seconds.to_numpy(float), best)


def _subjects_of(columns: ColumnAccount, name: str, prepared: PreparedTrack) -> np.ndarray:
    table, known = columns.table, prepared.dataset.records["subject"].unique().tolist()
    if not name:
        if len(known) > 1 and len(table):
            raise InputError(
                f"{table.path}: has no column subject, and the dataset has {some_of(known, 3)}. "
                "Add the column, or name yours with --column subject=NAME."
            )
        return np.full(len(table), known[0], object)

    def loosely(subject: str) -> str:
        plain = re.sub(r"^sub-|\.0$|[\s_-]", "", subject.lower())
        return re.sub(r"(?<!\d)0+(?=\d)", "", plain)

    by_loose_name = pd.Series(known, [loosely(each) for each in known])
    ours = by_loose_name[~by_loose_name.index.duplicated(keep=False)].to_dict()
    given = table.names(name, required=True)
    subjects = given.map({s: s if s in known else ours.get(loosely(s)) for s in given.unique()})
    left_out = given.map(loosely).isin([loosely(each) for each in prepared.track.exclude or ()])
    advice = f"The dataset has no such subject. Its subjects are {some_of(known, 5)}."
    table.refuse(name, subjects.isna() & ~left_out, advice)
    return np.asarray(subjects.fillna(""), object)


def _on_clocks(
    columns: ColumnAccount,
    name: str,
    times: np.ndarray,
    subjects: np.ndarray,
    records: pd.DataFrame,
    prepared: PreparedTrack,
) -> Placed:
    table, timeline = columns.table, prepared.examples.timeline or {}
    if unclocked := [s for s in timeline if not timeline[s].clock_known and s in subjects]:
        raise InputError(
            f"{table.path}: the records of {some_of(unclocked, 3)} have no `start`, so a time does "
            "not tell which one is meant. Add a column record, with times from that one's start."
        )
    whose = pd.Series(subjects, dtype=object)
    clocks = whose.map(records.groupby("subject")["clock"].first()).to_numpy(float)
    lasts = whose.map({s: time.recorded.stops[-1] for s, time in timeline.items()}).to_numpy(float)
    tested = ~np.isnan(lasts)
    on_clock, elapsed = times - clocks, np.where(tested, times, np.nan)

    def fit(seconds: np.ndarray) -> float:
        inside = (seconds >= -_SLACK_SECONDS) & (seconds <= lasts + _SLACK_SECONDS)
        return float(inside[tested].mean()) if tested.any() else 1.0

    from_first = Placed(subjects, elapsed, "from the start of each subject's first record")
    placed = Placed(subjects, on_clock, "on each subject's clock")
    if columns.read[name] == "elapsed":
        placed = from_first
    elif "time" not in columns.chosen and fit(elapsed) > fit(on_clock) + _BETTER_FIT:
        # Written as 14:30:00, it may as well be a time of day.
        if fit(on_clock) > 0 or table.text(name).str.contains(":").any():
            header = columns.header(name)
            raise UnsettledColumns(
                f"{table.path}: {header} fits the recordings better if it counts from each "
                "subject's first record than on the dataset's own clock. If it counts so, give "
                f"--column elapsed={name}. If it is on that clock, give --column time={name}."
            )
        placed = from_first
    if fit(placed.seconds) < _LEAST_FIT:
        row = int(np.argmax(tested & ~((placed.seconds >= 0) & (placed.seconds <= lasts))))
        begin, end = (_clock_text(clocks[row] + seconds) for seconds in (0, lasts[row]))
        raise InputError(
            f"{table.place(row)}: {columns.header(name)} is {table.text(name).iloc[row]!r}, and "
            f"{subjects[row]} was recorded from {begin} to {end}. Hardly a row lies in that time. "
            "Give times on that clock, or seconds from the first record's start."
        )
    return placed


def _clock_text(seconds: float) -> str:
    """A clock that stands at over three years counts from 1970."""
    is_date = seconds > 1e8
    return f"{pd.Timestamp(round(seconds), unit='s')}" if is_date else f"{seconds:.0f} s"
