"""Places each listed seizure in its recording. The recordings decide what a time means.

`01:30:00` may be a time of day, or the time since a file began, and the list seldom says which. So
each reading is tried against the recordings' starts and lengths. One that puts a seizure outside
its recording is ruled out, and the user is told where more than one fits.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seizurebench.datasets.formats.edf.file import EdfFile
from seizurebench.datasets.formats.edf.header import peek
from seizurebench.datasets.readers.recordings import Recording
from seizurebench.datasets.readers.seizure_list_times import ListedTime, unit_seconds
from seizurebench.datasets.reading import Reading
from seizurebench.errors import InputError, some_of
from seizurebench.tables import Table
from seizurebench.tables.times import DAY_SECONDS, are_whole_seconds_in_days

_SPREADSHEET_1970 = 25_569
_FORMAT_IT = "Format the column as a time, or give seconds from the recording's start."


class Timing(NamedTuple):
    #: Local time in seconds since 1970. Unless it is `dated`, only its time of day is true.
    start: float = math.nan
    seconds: float = math.nan
    dated: bool = False


@dataclass(eq=False)
class Target:
    """A recording that a list may name."""

    name: str
    subject: str
    path: Path
    #: Asked only where it is needed, since it may open the file.
    measure: Callable[[], Timing] = Timing

    @cached_property
    def timing(self) -> Timing:
        return self.measure()

    def __str__(self) -> str:
        start, seconds, dated = self.timing
        if math.isnan(start):
            return f"{self.name} has no known start time"
        begin = time.strftime("%Y-%m-%d %X" if dated else "%X", time.gmtime(start))
        return f"{self.name} begins at {begin} and lasts {seconds:g} s"


def target_of(recording: Recording) -> Target:
    """For an EDF file, which may be opened later."""

    def measure() -> Timing:
        file = recording.file if isinstance(recording.file, EdfFile) else None
        start = file.start if file else peek(recording.path).start
        hidden = math.isnan(start) or bool(file and file.header.date_hidden)
        # Anonymisers write 1 January.
        dated = not hidden and time.gmtime(start).tm_yday != 1
        return Timing(start, file.seconds if file else math.nan, dated)

    return Target(recording.name, recording.subject, recording.path or Path(), measure)


class SeizurePlace(NamedTuple):
    target: Target
    #: From the recording's start. It lies outside for a seizure that no recording holds.
    onset: float


@dataclass(eq=False)
class Onsets:
    """The onsets of one list, each with the recordings that its row could mean."""

    table: Table
    column: str
    times: Sequence[ListedTime]
    candidates: Sequence[Sequence[Target]]
    #: Whether each row names its file.
    named: Sequence[bool]
    reading: Reading

    def places(self) -> list[SeizurePlace]:
        if all(math.isnan(each.clock) for each in self.times):
            return self._as_elapsed()
        rows = list(zip(self.times, self.candidates, strict=True))
        readings = [[_by_clock(*row, order) for row in rows] for order in (0, 1)]
        by_clock = max(readings, key=_fitting)
        if _fitting(readings[0]) == _fitting(readings[1]):
            differ = np.array([one != other for one, other in zip(*readings, strict=True)])
            self._refuse(differ, "Day and month cannot be told apart. Write the year first.")
        elapsed = [_by_elapsed(*row) for row in rows]
        if _fitting(elapsed) == len(rows) > _fitting(by_clock):
            self._warn("counts from each file's start, since as clock times some lie outside")
            return [places[0] for places in elapsed]
        places = self._one_each(by_clock, readings.index(by_clock))
        if _fitting(elapsed) == len(rows) and elapsed != by_clock:
            self._warn(
                "is read as clock times. If it counts from each file's start, add `(elapsed)` to "
                "its name, and if not, `(clock)`"
            )
        elif any(place.target.timing.start % DAY_SECONDS == 0 for place in places):
            self._warn("is read as clock times, though a start of 00:00:00 may be a placeholder")
        if not all(map(_on_its_date, self.times, places)):
            self._warn("is placed by its time alone where a file's own date is another or unknown")
        return places

    def _refuse(self, bad: Sequence[bool] | np.ndarray, advice: str) -> None:
        self.table.refuse(self.column, np.asarray(bad, bool), advice)

    def _refuse_row(self, row: int, advice: str) -> None:
        self._refuse(np.arange(len(self.times)) == row, advice)

    def _warn(self, text: str) -> None:
        self.reading.warn(f"{self.table.path.name}: {self.column} {text}.")

    def _one_each(self, fits: list[list[SeizurePlace]], order: int) -> list[SeizurePlace]:
        places = []
        for row, own in enumerate(fits):
            when, candidates = self.times[row], self.candidates[row]
            if len(own) > 1:
                names = some_of(f"{place.target.name} at {place.onset:g} s" for place in own)
                self._refuse_row(row, f"It could mean {names}. Add its patient, file or date.")
            if own:
                places.append(own[0])
            elif when.midnights and not self.named[row] and any(fits) and _one_clock(candidates):
                onset = when.midnights[order] + when.clock - candidates[0].timing.start
                places.append(SeizurePlace(candidates[0], onset))
            else:
                spans = "; ".join(map(str, candidates[:3]))
                advice = "Correct it, or give seconds from the recording's start."
                self._refuse_row(row, f"It lies in no recording: {spans}. {advice}")
        return places

    def _as_elapsed(self) -> list[SeizurePlace]:
        onsets = np.array([each.elapsed for each in self.times])
        self._refuse(onsets < 0, "Give seconds from the record's start.")
        self._refuse_days(onsets)
        for row, candidates in enumerate(self.candidates):
            if len(candidates) > 1:
                names = some_of(target.name for target in candidates)
                raise InputError(
                    f"{self.table.place(row)}: could mean {names}. Give its patient and its file."
                )
        targets = [candidates[0] for candidates in self.candidates]
        return list(map(SeizurePlace, targets, onsets.tolist()))

    def _refuse_days(self, onsets: np.ndarray) -> None:
        """A time that has lost its format is a fraction of a day, and a date a count of days."""
        cells = self.table.text(self.column)
        if unit_seconds(self.column) or cells.str.contains(r"[:a-df-z]").any():
            return
        if onsets.max() < 2 and (onsets % 1).any():
            fine = np.abs(onsets * 1000 - (onsets * 1000).round()) > 1e-6
            clocks = (ListedTime(clock=onset * DAY_SECONDS) for onset in onsets)
            inside = all(_by_clock(*row, 0) for row in zip(clocks, self.candidates, strict=True))
            if inside or are_whole_seconds_in_days(onsets):
                self._refuse(fine, f"It looks like a spreadsheet's fraction of a day. {_FORMAT_IT}")
            if onsets.max() < 1:
                self._warn("is read as seconds, though it may be a spreadsheet's fraction of a day")
        if onsets.min() > _SPREADSHEET_1970 and onsets.max() < 3 * _SPREADSHEET_1970:
            starts, lengths, _ = np.array([own[0].timing for own in self.candidates]).T
            as_dates = (onsets - _SPREADSHEET_1970) * DAY_SECONDS - starts
            if ((as_dates > -DAY_SECONDS) & (as_dates < lengths)).all() or (
                (onsets > lengths).all() and (onsets % 1).any()
            ):
                self._refuse(onsets > 0, f"It looks like a spreadsheet's day number. {_FORMAT_IT}")


def _on_its_date(when: ListedTime, place: SeizurePlace) -> bool:
    moment = place.target.timing.start + place.onset
    return not when.midnights or any(abs(day + when.clock - moment) < 1 for day in when.midnights)


def _fitting(fits: list[list[SeizurePlace]]) -> int:
    return sum(map(bool, fits))


def _one_clock(candidates: Sequence[Target]) -> bool:
    subjects = {target.subject for target in candidates}
    return len(subjects) == 1 and all(target.timing.dated for target in candidates)


def _by_elapsed(when: ListedTime, candidates: Sequence[Target]) -> list[SeizurePlace]:
    if len(candidates) > 1 or math.isnan(when.elapsed):
        return []
    outside = when.elapsed >= candidates[0].timing.seconds
    return [] if outside else [SeizurePlace(candidates[0], when.elapsed)]


def _by_clock(when: ListedTime, candidates: Sequence[Target], order: int) -> list[SeizurePlace]:
    """Every moment in the recordings at which the clock showed this time."""
    places = []
    for target in candidates:
        start, seconds, dated = target.timing
        if math.isnan(seconds) and len(candidates) == 1:
            # A file that is left out or broken has a start, but no length.
            seconds = DAY_SECONDS
        if math.isnan(start + seconds + when.clock):
            continue
        onsets = np.arange((when.clock - start) % DAY_SECONDS, seconds, DAY_SECONDS).tolist()
        on_date = when.midnights[order] + when.clock - start if when.midnights else math.nan
        if when.midnights and (dated or 0 <= on_date < seconds):
            onsets = [on_date]
        elif when.clock >= DAY_SECONDS and len(onsets) > 1:
            onsets = [when.clock - start % DAY_SECONDS]
        places += [
            SeizurePlace(target, round(onset, 6)) for onset in onsets if 0 <= onset < seconds
        ]
    if not places and when.midnights and len(candidates) == 1:
        return _past_midnight(when, candidates[0], when.midnights[order])
    return places


def _past_midnight(when: ListedTime, target: Target, midnight: float) -> list[SeizurePlace]:
    """A night's seizures are often all listed under the date on which it began."""
    start, seconds, _ = target.timing
    onset = midnight + DAY_SECONDS + when.clock - start
    fits = 0 <= start - midnight < DAY_SECONDS and onset < min(seconds, DAY_SECONDS)
    return [SeizurePlace(target, round(onset, 6))] if fits else []
