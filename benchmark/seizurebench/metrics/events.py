"""SzCORE's event and sample scores. Reported event counts come from `timescoring`.

Choosing a threshold and testing against chance score thousands of event lists, so the same rules
are also here in array form. The tests hold the two to equal counts.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from seizurebench.errors import InputError
from seizurebench.metrics.spans import Spans, checked_spans

#: timescoring works in tenths of a second, and so do the functions here.
TICKS_PER_SECOND = 10
BEFORE_TICKS, AFTER_TICKS, MERGE_TICKS, LONGEST_TICKS = 300, 600, 900, 3000
# timescoring keeps several masks of the whole recording in memory.
_LONGEST_RECORDING_SECONDS = 400 * 86400


@dataclass(frozen=True)
class EventCounts:
    """Event counts of one recording. Add them with `+` over a subject's files.

    `sensitivity`, `precision`, `f1` and `false_alarms_per_day` are NaN where undefined.

    Parameters
    ----------
    references : int
        Annotated seizures, after merging and splitting.
    hits : int
        Those that a detection overlaps.
    false_alarms : int
        Detections that overlap none.
    seconds : float
        The recording's length.
    """

    references: int = 0
    hits: int = 0
    false_alarms: int = 0
    seconds: float = 0.0

    def __add__(self, other: Self) -> Self:
        return type(self)(
            self.references + other.references,
            self.hits + other.hits,
            self.false_alarms + other.false_alarms,
            self.seconds + other.seconds,
        )

    @property
    def sensitivity(self) -> float:
        """The share of true events that were found. NaN if there are none."""
        return self.hits / self.references if self.references else np.nan

    @property
    def precision(self) -> float:
        """The share of detections that were true. NaN if there are none."""
        claimed = self.hits + self.false_alarms
        return self.hits / claimed if claimed else np.nan

    @property
    def f1(self) -> float:
        """NaN if there is neither a true event nor a false alarm."""
        defined = self.references or self.false_alarms
        return float(event_f1(self.references, self.hits, self.false_alarms)) if defined else np.nan

    @property
    def false_alarms_per_day(self) -> float:
        """Per 24 hours of the scored time."""
        return self.false_alarms * 86400 / self.seconds if self.seconds else np.nan


class SampleCounts(EventCounts):
    """The same counts for a mask at 1 Hz, in which every second is an event.

    Parameters
    ----------
    references : int
        Ictal seconds.
    hits : int
        Ictal seconds that were detected.
    false_alarms : int
        Other seconds that were detected.
    seconds : float
        The recording's length.
    """


def event_f1(references: Any, hits: Any, false_alarms: Any) -> Any:
    return 2 * hits / (references + hits + false_alarms)


def score_events(reference: Any, detected: Any, duration_seconds: float) -> EventCounts:
    """Count one recording's hits and false alarms by SzCORE's event rules.

    Parameters
    ----------
    reference, detected : array-like
        (from, to) pairs in seconds, in any order.
    duration_seconds : float
        The recording's length.

    Returns
    -------
    EventCounts

    Examples
    --------
    >>> score_events([(100, 160)], [(110, 120), (2000, 2010)], 3600).precision
    0.5
    """
    both = _checked_events(reference, detected, duration_seconds)
    length = max(1, round(duration_seconds * TICKS_PER_SECOND))
    events = [merged(*in_ticks(spans.starts, spans.stops, length)) for spans in both]
    return count_events(events[0], events[1], length)


def score_samples(reference: Any, detected: Any, duration_seconds: float) -> SampleCounts:
    """Count one recording's seconds by SzCORE's sample rule: masks at 1 Hz, times rounded down.

    Parameters
    ----------
    reference, detected : array-like
        (from, to) pairs in seconds, in any order.
    duration_seconds : float
        The recording's length.

    Returns
    -------
    SampleCounts

    Examples
    --------
    >>> score_samples([(100, 160)], [(130, 170)], 3600).sensitivity
    0.5
    """
    ictal, on = _checked_events(reference, detected, duration_seconds)
    return count_samples(ictal, on, duration_seconds)


def count_samples(reference: Spans, detected: Spans, duration_seconds: float) -> SampleCounts:
    """For spans in seconds."""
    # A microsecond keeps a sum such as 0.7 + 0.3 from falling into the second before.
    ictal, on = (
        Spans.of(np.floor(spans.starts + 1e-6), np.floor(spans.stops + 1e-6))
        for spans in (reference, detected)
    )
    hits = round((ictal & on).seconds)
    return SampleCounts(
        round(ictal.seconds), hits, round(on.seconds) - hits, float(np.floor(duration_seconds))
    )


def _checked_events(reference: Any, detected: Any, duration_seconds: float) -> list[Spans]:
    if not 0 < duration_seconds <= _LONGEST_RECORDING_SECONDS:
        raise InputError("`duration_seconds` must be above 0, and at most 400 days.")
    both = []
    for name, pairs in (("reference", reference), ("detected", detected)):
        spans = checked_spans(pairs, name)
        if len(spans) and (spans.starts[0] < 0 or spans.stops[-1] > duration_seconds + 1e-6):
            raise InputError(f"`{name}` has an event outside the {duration_seconds:g} s recording.")
        both.append(spans)
    return both


def in_ticks(starts: Any, stops: Any, length: Any) -> tuple[np.ndarray, np.ndarray]:
    """Seconds as ticks within a recording of `length` ticks. No event is rounded away."""
    first = np.clip(np.round(starts * TICKS_PER_SECOND), 0, length - 1)
    return first, np.clip(np.round(stops * TICKS_PER_SECOND), first + 1, length)


def merged(starts: np.ndarray, stops: np.ndarray) -> Spans:
    return Spans.of(starts, stops, join_below=MERGE_TICKS)


def count_events(
    reference: Spans, detected: Spans, length: int, before_ticks: float = BEFORE_TICKS
) -> EventCounts:
    """Through timescoring, which needs the lists sorted and free of nested events."""
    from timescoring.annotations import Annotation
    from timescoring.scoring import EventScoring

    def annotation(events: Spans) -> Any:
        seconds = np.column_stack([events.starts, events.stops]) / TICKS_PER_SECOND
        return Annotation(list(map(tuple, seconds.tolist())), TICKS_PER_SECOND, length)

    # A microsecond keeps rounding from splitting an event of exactly 300 s, or merging at 90 s.
    rules = EventScoring.Parameters(
        toleranceStart=before_ticks / TICKS_PER_SECOND,
        toleranceEnd=AFTER_TICKS / TICKS_PER_SECOND,
        maxEventDuration=LONGEST_TICKS / TICKS_PER_SECOND + 1e-6,
        minDurationBetweenEvents=MERGE_TICKS / TICKS_PER_SECOND - 1e-6,
    )
    scored = EventScoring(annotation(reference), annotation(detected), rules)
    return EventCounts(int(scored.refTrue), scored.tp, scored.fp, length / TICKS_PER_SECOND)


def pieces(events: Spans) -> tuple[Spans, np.ndarray]:
    """The events with the long ones split, and the event that each piece is from."""
    counts = np.ceil((events.stops - events.starts) / LONGEST_TICKS).astype(int)
    parent = np.repeat(np.arange(len(events)), counts)
    number = np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent]
    starts = events.starts[parent] + number * LONGEST_TICKS
    return Spans(starts, np.minimum(starts + LONGEST_TICKS, events.stops[parent])), parent


def tolerated(reference: Spans, before_ticks: float) -> Spans:
    """The references with their tolerance. Unlike other spans, these may overlap."""
    return Spans(reference.starts - before_ticks, reference.stops + AFTER_TICKS)


def hits_and_false_alarms(
    starts: np.ndarray, stops: np.ndarray, detected: Spans
) -> tuple[Any, Any]:
    """For tolerated references along the last axis. Other axes hold other lists of them."""
    first = np.searchsorted(detected.stops, starts, "right")
    last = np.searchsorted(detected.starts, stops, "left")
    # A detection that touches two references is explained once.
    unexplained_from = first.copy()
    unexplained_from[..., 1:] = np.maximum(first[..., 1:], last[..., :-1])
    explained = (last - unexplained_from).clip(min=0).sum(axis=-1)
    return (last > first).sum(axis=-1), len(detected) - explained
