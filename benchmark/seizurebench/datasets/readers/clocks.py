"""Which of the start times that files state can be believed.

Anonymisers overwrite the date, the time or both. Three nights that were all given 1 January
do not overlap, and would pass for one day in the wrong order.
"""

import datetime
import math
from dataclasses import dataclass

import numpy as np

DAY_SECONDS = 86_400
# Clock times are whole seconds, so files that abut may seem to overlap a little.
_CLOCK_SLACK_SECONDS = 2.0
# Files of different days hardly follow each other this closely by chance.
_CHANGEOVER_SECONDS = 60.0
# A placeholder this close to another date is a true day, or was shifted along with the others.
_STAY_DAYS = 60
_EPOCH = datetime.date(1970, 1, 1)
# The zeros of EDF, Unix, DOS and spreadsheets, also as two-digit years, and Siena's 2016.
_PLACEHOLDER_YEARS = (1, 1601, 1800, 1900, 1904, 1970, 1980, 1985, 2000, 2001, 2016, 2070, 2080)
_PLACEHOLDERS = {
    *(datetime.date(year, 1, 1) for year in _PLACEHOLDER_YEARS),
    datetime.date(1899, 12, 30),
    datetime.date(1899, 12, 31),
    datetime.date(1969, 12, 31),
    datetime.date(2011, 11, 11),
    datetime.date(2084, 12, 31),
}
_UNKNOWN = "so the time between files is unknown"
ABSENT_OR_OVERLAPPING = f"start times are absent or overlap, {_UNKNOWN}"


@dataclass(frozen=True)
class ClockReading:
    #: The starts with rounding mended, or None if they cannot be used.
    starts: np.ndarray | None
    #: What users must be told, worded to follow the subject's name.
    doubt: str = ""


def judge(starts: np.ndarray, seconds: np.ndarray, dates_hidden: bool = False) -> ClockReading:
    """Whether one subject's starts, in seconds since 1970 and in the files' order, are a clock.

    `dates_hidden` is for files that say themselves that their date was removed.
    """
    settled = without_overlap(starts, seconds)
    if settled is None:
        return ClockReading(None, ABSENT_OR_OVERLAPPING)
    if _abut(starts, seconds):
        return ClockReading(settled)
    dates = sorted({_date(start) for start in starts})
    in_order = bool((np.diff(starts) > 0).all())
    first, placeholders = dates[0], _PLACEHOLDERS.intersection(dates)
    refusal = ClockReading(
        None, f"the date {min(placeholders or dates)} is a placeholder, {_UNKNOWN}"
    )
    if len(dates) > 1:
        if any(_stands_alone(date, dates) for date in placeholders) or all(
            map(_is_new_year, dates)
        ):
            return refusal
        if (starts % DAY_SECONDS == 0).all():
            return ClockReading(
                settled, "every file starts at 00:00:00, so gaps may be off by a day"
            )
        return ClockReading(settled)
    if not (placeholders or dates_hidden or _is_new_year(first)):
        return ClockReading(settled)
    if not in_order or (placeholders and not _counts_from_zero(starts)):
        return refusal
    return ClockReading(
        settled,
        f"the files are taken to be of one day, though their date {first} may be a placeholder. "
        "If it is, the time between them is wrong",
    )


def times_of_day(starts: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Seconds since midnight, with NaN where a time is absent or is a placeholder."""
    times = starts % DAY_SECONDS
    known = ~np.isnan(starts)
    if not known.any() or _counts_from_zero(starts[known]):
        return np.full(len(starts), np.nan)
    _, inverse, counts = np.unique(starts, return_inverse=True, return_counts=True)
    # A file truly begins at midnight only where the one before it ends there.
    ends = starts + seconds
    unproven = [
        time == 0 and not ((starts < start) & (np.abs(ends - start) <= _CHANGEOVER_SECONDS)).any()
        for start, time in zip(starts, times, strict=True)
    ]
    return np.where((counts[inverse] > 1) | unproven, np.nan, times)


def without_overlap(starts: np.ndarray, seconds: np.ndarray) -> np.ndarray | None:
    """The starts with rounding mended, or None if some are unknown or truly overlap."""
    if np.isnan(starts).any():
        return None
    settled, stated_end, end = starts.copy(), -math.inf, -math.inf
    for index in np.argsort(starts, kind="stable"):
        if stated_end - starts[index] > min(_CLOCK_SLACK_SECONDS, seconds[index] / 2):
            return None
        settled[index] = max(starts[index], end)
        stated_end, end = starts[index] + seconds[index], settled[index] + seconds[index]
    return settled


def _stands_alone(date: datetime.date, dates: list[datetime.date]) -> bool:
    return not any(0 < abs((other - date).days) <= _STAY_DAYS for other in dates)


def _abut(starts: np.ndarray, seconds: np.ndarray) -> bool:
    gaps = np.diff(starts) - seconds[:-1]
    return bool((np.abs(gaps) <= _CHANGEOVER_SECONDS).all())


def _counts_from_zero(starts: np.ndarray) -> bool:
    """Whether the times are offsets from the first file, counted from midnight of a 1 January."""
    first = starts.min()
    return bool(first % DAY_SECONDS == 0) and _is_new_year(_date(first))


def _date(start: float) -> datetime.date:
    days = _EPOCH.toordinal() + int(start // DAY_SECONDS)
    return datetime.date.fromordinal(min(max(days, 1), datetime.date.max.toordinal()))


def _is_new_year(date: datetime.date) -> bool:
    return (date.month, date.day) == (1, 1)
