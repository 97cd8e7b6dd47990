"""Reads the seizures in the lists that lie beside recordings."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from seizurebench.datasets.formats.events import Seizure
from seizurebench.datasets.readers import seizure_list_columns as headers
from seizurebench.datasets.readers.seizure_list_files import NOT_THE_TRUTH, SeizureList
from seizurebench.datasets.readers.seizure_list_names import Names, candidates_of, plain_name
from seizurebench.datasets.readers.seizure_list_placing import Onsets, SeizurePlace, Target
from seizurebench.datasets.readers.seizure_list_rows import seizure_rows
from seizurebench.datasets.readers.seizure_list_times import (
    ListedTime,
    read_times,
    unit_seconds,
)
from seizurebench.datasets.readers.siena_list import read_siena_list
from seizurebench.datasets.reading import Reading
from seizurebench.errors import InputError, some_of
from seizurebench.tables import Table
from seizurebench.tables.columns import EVENTS, ROUNDING_SECONDS, ColumnAccount, ignoring, unfit
from seizurebench.tables.times import DAY_SECONDS
from seizurebench.tables.usage import count_as_read

_LONGEST_SEIZURE_SECONDS = 3600
_TIMES = ("onset", "end", "duration")


@dataclass(eq=False)
class Listed:
    by_record: dict[str, list[Seizure]] = field(default_factory=dict)
    #: Seizures between recordings, each timed from the start of one of its subject's.
    outside: list[tuple[Target, Seizure]] = field(default_factory=list)
    #: Where each record's seizures stand in their list, for messages.
    places: dict[str, dict[Seizure, str]] = field(default_factory=dict)

    def add(self, target: Target, seizure: Seizure, place: str) -> None:
        self.by_record.setdefault(target.name, []).append(seizure)
        self.places.setdefault(target.name, {})[seizure] = place

    def unrecorded(self, starts: Mapping[str, float]) -> list[tuple[str, float, float]]:
        """Those `outside`, on the clock on which the records have these starts."""
        return [(t.subject, starts[t.name] + onset, length) for t, (onset, length) in self.outside]


def read_lists(lists: Sequence[SeizureList], reading: Reading, others: bool = False) -> Listed:
    """With `others`, the lists may also name recordings that are not their targets."""
    listed = Listed()
    sources: dict[str, str] = {}
    for each in lists:
        count_as_read(each.path)
        for where, own in _parts(each, reading, others):
            for record, seizures in own.by_record.items():
                if sorted(listed.by_record.setdefault(record, seizures)) != sorted(seizures):
                    raise InputError(
                        f"{where}: gives other seizures for {record} than {sources[record]}. "
                        "List each recording's seizures in one place."
                    )
                sources[record] = where
            listed.outside += own.outside
            listed.places |= own.places
    if named := [each.path.name for each in lists if each.rank == 1]:
        reading.note(f"Seizures are read from {some_of(dict.fromkeys(named), 3)}.")
    if guessed := [each.path.name for each in lists if each.rank == 2]:
        reading.warn(
            f"Seizures are read from {some_of(dict.fromkeys(guessed), 3)}, going by the columns. "
            "If that is right, put `seizures` in the name; if not, move it away."
        )
    return listed


def _parts(source: SeizureList, reading: Reading, others: bool) -> Iterator[tuple[str, Listed]]:
    """What each sheet lists, and where that is."""
    if not source.tables:
        listed = Listed()
        for entry in read_siena_list(source.path, source.targets, reading, others):
            listed.add(*entry)
        yield str(source.path), listed
    names = Names(source.targets)
    for table in _without_detections(source.tables, reading):
        where = f"{source.path}, sheet {table.sheet}" if table.sheet else str(source.path)
        yield where, _read_table(table, source.rank < 2, names, reading, others)


def _without_detections(tables: list[Table], reading: Reading) -> list[Table]:
    kept = [table for table in tables if not NOT_THE_TRUTH.search(plain_name(table.sheet))]
    if kept and (unread := [t.sheet for t in tables if NOT_THE_TRUTH.search(plain_name(t.sheet))]):
        reading.warn(f"{tables[0].path.name}: these sheets are not read: {some_of(unread)}.")
    return kept or tables


def _read_table(
    table: Table, of_seizures: bool, names: Names, reading: Reading, others: bool
) -> Listed:
    account = headers.columns_of(table, reading.choice)
    for note in table.notes:
        reading.warn(note)
    columns = _find_columns(account)
    times = {meaning: columns[meaning] for meaning in _TIMES if meaning in columns}
    seizures = seizure_rows(account, times, of_seizures, reading)
    for meaning, name in times.items():
        _compare_rivals(account, meaning, name, seizures, reading)
    for note in account.settle(EVENTS, "type", seizures):
        reading.note(note)
    table = replace(table, cells=account.table.cells[seizures])
    candidates = candidates_of(table, columns, names, reading, others)
    table = replace(table, cells=table.cells[np.array(list(map(bool, candidates)), bool)])
    listed = Listed()
    if not len(table):
        return listed
    onsets = read_times(table, columns["onset"], columns.get("date"))
    unknown = np.array([not onset.known for onset in onsets])
    table.refuse(columns["onset"], unknown, "Give the seizure's onset, or remove the row.")
    named = (table.text(columns.get("record", "")) != "").tolist()
    candidates = list(filter(None, candidates))
    places = Onsets(table, columns["onset"], onsets, candidates, named, reading).places()
    durations = _durations(table, columns, onsets, places, reading)
    for row, ((target, onset), duration) in enumerate(zip(places, durations, strict=True)):
        place = f"{table.path.name}, line {table.cells.index[row]}"
        if onsets[row].midnights and (onset < 0 or onset >= target.timing.seconds):
            listed.outside.append((target, Seizure(onset, duration)))
            reading.warn_of(place, "in no recording")
        else:
            listed.add(target, Seizure(onset, duration), place)
    return listed


def _find_columns(account: ColumnAccount) -> dict[str, str]:
    """The table's name for each meaning that it has, but for the type."""
    onsets = account.candidates("onset")
    if len(onsets) > 1 and any(word.isdigit() for n in onsets for word in headers.words_of(n)):
        raise InputError(
            f"{account.table.path}: has the columns {some_of(onsets)}. Give each seizure its own "
            "row."
        )
    columns = {}
    for meaning in (*_TIMES, "record", "subject", "date", "end_date"):
        if name := account.find(meaning, must_agree=meaning in ("date", "end_date")):
            columns[meaning] = name
            if name in ("file", "patient") and meaning not in account.chosen:
                # These two are our own names as well.
                account.use(name, name)
    if "onset" not in columns or not {"end", "duration"} & set(columns):
        raise InputError(
            f"{account.table.path}: needs an onset, and an end or a duration. Name them, as in "
            "--column onset=NAME."
        )
    return columns


def _compare_rivals(
    account: ColumnAccount, meaning: str, name: str, seizures: np.ndarray, reading: Reading
) -> None:
    """Another column for the same time must agree, as `Duration (min)` with `Duration (s)`."""
    table = replace(account.table, cells=account.table.cells[seizures])
    rivals = [] if meaning in account.chosen else account.candidates(meaning)
    for rival in rivals:
        try:
            pairs = list(zip(read_times(table, name), read_times(table, rival), strict=True))
        except InputError:
            pairs = []
        apart = np.array([_apart(*pair, meaning) for pair in pairs], float)
        # Beside `Seizure start`, a plain `Start` may well be the file's.
        of_the_file = headers.SEIZURE.search(name) and not headers.SEIZURE.search(rival)
        slack = max(ROUNDING_SECONDS, (unit_seconds(rival) or 0) / 2, (unit_seconds(name) or 0) / 2)
        if np.isnan(apart).all() or (of_the_file and (apart > slack).any()):
            account.clear(rival)
            reading.warn(f"{table.path.name}: {meaning}s are read from {name}, not {rival}.")
        else:
            differ = np.zeros(len(seizures), bool)
            differ[seizures] = apart > slack
            account.require_agreement(name, rival, differ, meaning)


def _apart(one: ListedTime, other: ListedTime, meaning: str) -> float:
    """Seconds between two readings of a time, or NaN if only its recording could tell."""
    if meaning == "duration" or math.isnan(one.clock) == math.isnan(other.clock):
        return float(np.fmin(abs(one.elapsed - other.elapsed), abs(one.clock - other.clock)))
    return 0.0 if one.elapsed == other.elapsed else math.nan


def _durations(
    table: Table,
    columns: dict[str, str],
    onsets: list[ListedTime],
    places: list[SeizurePlace],
    reading: Reading,
) -> list[float]:
    stated = np.array([span.elapsed for span in read_times(table, columns.get("duration"))])
    ends = read_times(table, columns.get("end"), columns.get("end_date"))
    to_end = np.array(list(map(_until, onsets, places, ends)))
    column = columns.get("duration") or columns["end"]
    if (differ := unfit(stated, to_end)).any():
        options = " or ".join(ignoring(table, columns[name]) for name in ("duration", "end"))
        advice = f"It does not fit the onset and the end. Correct one, or give {options}."
        table.refuse(column, differ, advice)
    durations = np.where(np.isnan(stated), to_end, stated).round(6)
    if "end" in columns:
        # Past midnight, an end that comes before its onset would give nearly a day.
        early = np.isnan(stated) & ~((durations > 0) & (durations < DAY_SECONDS / 2))
        table.refuse(columns["end"], early, "Give the seizure's end, after its onset.")
    table.refuse(column, ~(durations > 0), "Give the seizure's length in seconds.")
    if not unit_seconds(column):
        advice = "It looks like a spreadsheet's fraction of a day. Give the length in seconds."
        table.refuse(column, np.full(len(table), durations.max() < 0.02), advice)
    # A spreadsheet takes 1:30, typed for a minute and a half, for an hour and a half.
    mistyped = table.text(column).str.fullmatch(r"\d+:\d\d:00").all() and durations.min() >= 600
    if mistyped or not 1 <= durations.max() <= _LONGEST_SEIZURE_SECONDS:
        reading.warn(
            f"{table.path.name}: its longest seizure lasts {durations.max():g} s. "
            f"Check the unit of {column}."
        )
    return list(durations.tolist())


def _until(onset: ListedTime, place: SeizurePlace, end: ListedTime) -> float:
    """Seconds from an onset to its end, which is read in the same way."""
    if onset.midnights and end.midnights:
        pairs = zip(onset.midnights, end.midnights, strict=True)
        days = min((last - first for first, last in pairs), key=abs)
        if days:
            return days + end.clock - onset.clock
    if place.onset == onset.elapsed and not math.isnan(end.elapsed):
        return end.elapsed - onset.elapsed
    return (end.clock - onset.clock) % DAY_SECONDS
