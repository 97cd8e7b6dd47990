"""The times in a seizure list, in every way in which they could be meant."""

import math
import re
import warnings
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from seizurebench.datasets.readers.seizure_list_columns import words_of
from seizurebench.tables import Table
from seizurebench.tables.table import UNKNOWN
from seizurebench.tables.times import DATE, DAY_SECONDS, UNIT_SECONDS, span_seconds

_TIME = re.compile(
    r"(?:^|(?<=[ T,]))(\d+)[:.h](\d\d)(?:[:.m](\d\d(?:[.,]\d+)?)s?)?( ?[ap]\.?m\.?)?"
    r" ?(?:Z|UTC|[-+]\d\d:?\d\d)?$",
    re.IGNORECASE,
)
_NOT_A_NUMBER = re.compile(rf"{DATE}|\d:\d|^\d\d?\.\d\d\.\d\d$|\d ?[A-Za-z]+\.?$|\dh\d")
_NOTHING = re.compile(r"(?:no|0) seizures?|seizure[ -]free|nat|[\u2013\u2014]", re.IGNORECASE)
# Since 1970, this is 1973. No recording lasts so long.
_UNIX_FROM_SECONDS = 1e8


@dataclass(frozen=True)
class ListedTime:
    """NaN stands for a reading that the text does not allow."""

    #: As a span, or as seconds from the recording's start.
    elapsed: float = math.nan
    #: As seconds since midnight. It may count on past 24 hours.
    clock: float = math.nan
    #: Its date's midnight in seconds since 1970, if the day comes first and if the month does.
    midnights: tuple[float, float] | None = None

    @property
    def known(self) -> bool:
        return not (math.isnan(self.elapsed) and math.isnan(self.clock))


def is_empty(text: str) -> bool:
    return text.lower() in UNKNOWN or bool(_NOTHING.fullmatch(text))


def unit_seconds(column: str) -> float | None:
    """The unit that a column's name states, as in `Onset (min)`."""
    units = [UNIT_SECONDS[word] for word in words_of(column) if word in UNIT_SECONDS]
    return units[0] if len(units) == 1 and ":" not in column else None


def read_times(
    table: Table, column: str | None, date_column: str | None = None
) -> list[ListedTime]:
    if column is None:
        return [ListedTime()] * len(table)
    cells = table.text(column).str.normalize("NFKC")
    cells = cells.mask(cells.map(is_empty).astype(bool), "")
    written = cells.map(lambda cell: bool(_NOT_A_NUMBER.search(cell))).astype(bool)
    plain = replace(table, cells=table.cells.assign(**{column: cells.mask(written, "")}))
    numbers = plain.numbers(column) * (unit_seconds(column) or 1)
    if not {"sample", "samples", "idx", "index", "points"}.isdisjoint(words_of(column)):
        table.refuse(column, ~np.isnan(numbers), "It counts samples. Give seconds.")
    times = [
        _written(cell, column) if is_written else _number(number)
        for cell, is_written, number in zip(cells, written, numbers.tolist(), strict=True)
    ]
    advice = "Write seconds, a time such as 22:00:30, or a date and time."
    table.refuse(column, written & ~np.array([time.known for time in times], bool), advice)
    on_clock = np.array([not math.isnan(time.clock) for time in times], bool)
    if on_clock.any() and column != "duration":
        advice = "Other rows give a time of day; use one form throughout."
        table.refuse(column, ~on_clock & ~np.isnan(numbers), advice)
    return _dated(table, date_column, times) if date_column and on_clock.any() else times


def _number(seconds: float) -> ListedTime:
    if not seconds >= _UNIX_FROM_SECONDS:
        return ListedTime(elapsed=seconds)
    midnight = seconds // DAY_SECONDS * DAY_SECONDS
    return ListedTime(clock=seconds - midnight, midnights=(midnight, midnight))


def _written(cell: str, column: str) -> ListedTime:
    found = _TIME.search(cell)
    date = cell[: found.start()].rstrip(" T,") if found else ""
    if not found or (date and not re.search(rf"{DATE}|\d\.\d+\.\d", date)):
        return ListedTime(elapsed=span_seconds(cell))
    first, second, third, half = found.groups()
    clock = span_seconds(f"{first}:{second}:{third or '00'}{half or ''}")
    if date:
        midnights = _midnights(date)
        return ListedTime(clock=clock, midnights=midnights) if midnights else ListedTime()
    if half or "clock" in column or (not third and re.search("h:mm(?!:)", column)):
        return ListedTime(clock=clock)
    elapsed = clock if third or "h" in cell else span_seconds(f"0:00:{second}") + int(first) * 60
    if re.search(r"elapsed|(?<![a-z])rel|.from|.since|(?<!:m)(?<!:)m:ss", column):
        return ListedTime(elapsed=elapsed)
    return ListedTime(elapsed, clock)


@lru_cache(maxsize=4096)
def _midnights(date: str) -> tuple[float, float] | None:
    year_first, dotted = re.match(r"\d{4}", date), re.match(r"\d+\.\d", date)
    orders = (False, False) if year_first else (True, bool(dotted))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        days = [pd.to_datetime(date, dayfirst=order, errors="coerce") for order in orders]
    if any(map(pd.isna, days)):
        return None
    day_first, month_first = (day.tz_localize(None).normalize().timestamp() for day in days)
    return day_first, month_first


def _dated(table: Table, column: str, times: list[ListedTime]) -> list[ListedTime]:
    """The times, with the dates that a column of their own gives."""
    cells = table.text(column)
    dates = [
        _midnights(cell) if re.search(rf"{DATE}|\d\.\d+\.\d", cell) else None for cell in cells
    ]
    unread = np.array([date is None for date in dates], bool) & ~cells.map(is_empty).astype(bool)
    table.refuse(column, unread, "Write a date such as 2024-01-31, or format the column as dates.")
    return [
        ListedTime(clock=time.clock, midnights=time.midnights or date)
        if date and time.known
        else time
        for time, date in zip(times, dates, strict=True)
    ]
