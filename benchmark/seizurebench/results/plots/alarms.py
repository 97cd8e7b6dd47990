"""One subject's tested time, with its seizures, its alarms and the trace that raised them.

The trace is what the rule saw, so an alarm begins wherever it reaches the threshold's line. In
detection it is drawn as log odds, since 0.999 would otherwise seem to reach a threshold of 0.9999.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from seizurebench.common import drawing
from seizurebench.metrics.scores import Timeline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HOUR_SECONDS = 3600
#: Each kind of event has a lane of its own above the trace, so that colour is never the only sign.
LANES = {
    "hit": "Seizures caught",
    "missed": "Seizures missed",
    "unscored": "Seizures not scored",
    "true": "True alarms",
    "false": "False alarms",
    "ignored": "Alarms not scored",
}
#: The trace lies between 0 and 1.
_LANE_HEIGHT = 0.2
HALF_BAR = 0.07
LANE_MIDDLES = {name: 1.1 + _LANE_HEIGHT * (5.5 - place) for place, name in enumerate(LANES)}
TOP = 1.1 + _LANE_HEIGHT * len(LANES)
_COLOURS = {"hit": 2, "true": 2, "missed": 6, "false": 6, "unscored": 0, "ignored": 0}
_MOST_TICKS = 10
_TICK_SECONDS = (1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)
_DAY_SECONDS = 86400
#: The log odds reach a quarter beyond the farthest threshold, within what a double can tell from 1.
_HEADROOM, _FEWEST_NINES, _MOST_NINES = 1.25, 2, 16

Ticks = tuple[tuple[float, str], ...]


@dataclass(frozen=True)
class TimelineMarks:
    """A timeline as it is drawn. All times are hours, and spans are rows of (from, to)."""

    tested: np.ndarray
    #: Heights from 0 to 1. They are broken by NaN where they would cross time that was not tested.
    trace_hours: np.ndarray
    trace: np.ndarray
    #: The thresholds, as one line that NaN breaks between them.
    threshold_hours: np.ndarray
    thresholds: np.ndarray
    #: Heights on the trace's scale, each with its name.
    trace_ticks: Ticks
    lanes: dict[str, np.ndarray]
    last: float

    @classmethod
    def of(cls, timeline: Timeline, task: str) -> "TimelineMarks":
        def in_hours(spans: object) -> np.ndarray:
            return np.array(spans, dtype=float).reshape(-1, 2) / HOUR_SECONDS

        events = [
            (
                "unscored" if each.outcome == "ignored" else each.outcome,
                each.onset_seconds,
                each.onset_seconds + each.duration_seconds,
            )
            for each in timeline.seizures
        ] + [(each.outcome, each.start_seconds, each.stop_seconds) for each in timeline.alarms]
        lanes = {name: in_hours([span for kind, *span in events if kind == name]) for name in LANES}
        tested = in_hours(timeline.tested_seconds)
        hours = np.array(timeline.trace_seconds) / HOUR_SECONDS
        gaps = np.searchsorted(hours, tested[:, 1], side="right")
        levels = np.array(timeline.trace_thresholds, dtype=float).reshape(-1, 3)
        height, ticks = _log_odds(levels[:, 2]) if task == "detection" and len(levels) else _EVEN
        breaks = np.full(len(levels), np.nan)
        return cls(
            tested,
            np.insert(hours, gaps, np.nan),
            np.insert(height(np.array(timeline.trace, dtype=float)), gaps, np.nan),
            np.column_stack([in_hours(levels[:, :2]), breaks]).ravel(),
            np.column_stack([height(levels[:, [2, 2]]), breaks]).ravel(),
            ticks if timeline.trace else (),
            lanes,
            float(np.concatenate([tested, *lanes.values()]).max(initial=0.01)),
        )


_Scale = tuple[Callable[[np.ndarray], np.ndarray], Ticks]
_EVEN: _Scale = (np.asarray, ((0, "0"), (0.5, "0.5"), (1, "1")))


def _log_odds(thresholds: np.ndarray) -> _Scale:
    def decades(scores: np.ndarray) -> np.ndarray:
        kept = np.clip(scores, 10.0**-_MOST_NINES, 1 - 10.0**-_MOST_NINES)
        return np.asarray(np.log10(kept / (1 - kept)))

    farthest = np.abs(decades(thresholds[thresholds > 0])).max(initial=0)
    nines = min(_MOST_NINES, max(_FEWEST_NINES, math.ceil(_HEADROOM * farthest)))
    least, most = f"{10.0**-nines:.{nines}f}", f"0.{'9' * nines}"
    if nines > 6:
        least, most = f"1e-{nines}", f"1 \N{MINUS SIGN} 1e-{nines}"
    ticks = ((0, f"≤ {least}"), (0.5, "0.5"), (1, f"≥ {most}"))
    return lambda scores: np.clip(0.5 + decades(scores) / (2 * nines), 0, 1), ticks


def trace_names(timeline: Timeline, task: str) -> tuple[str, str]:
    """What the trace is, and what the line is that it must reach."""
    if task == "prediction":
        return "firing power: the share of recent windows over the threshold", "an alarm fires"
    held = " (the lowest of the windows that must pass in a row)" * bool(timeline.trace_thresholds)
    return f"score{held}", "threshold"


def time_label(timeline: Timeline) -> str:
    if timeline.time_of_day_seconds is not None:
        return "Time of day"
    unknown = "" if timeline.clock_known else ", though the times between some records are unknown"
    return f"Time since the first record began{unknown}"


def time_text(timeline: Timeline, seconds: float, with_seconds: bool = True) -> str:
    """Such as `day 2, 03:15:20`, or `27 h 15 min 20 s` where the time of day is unknown."""
    minutes, second = divmod(round(seconds + (timeline.time_of_day_seconds or 0)), 60)
    if timeline.time_of_day_seconds is None:
        hours, minute = divmod(abs(minutes), 60)
        smaller = f" {minute} min" * bool(minute) + f" {second} s" * bool(second and with_seconds)
        return f"{'-' * (minutes < 0)}{hours} h{smaller}"
    days, minute = divmod(minutes, _DAY_SECONDS // 60)
    return f"day {days + 1}, {minute // 60:02}:{minute % 60:02}" + f":{second:02}" * with_seconds


def time_ticks(timeline: Timeline, first: float, last: float) -> Ticks:
    """Round times between these hours. A day is named where it begins."""
    seconds, shift = (last - first) * HOUR_SECONDS, timeline.time_of_day_seconds or 0
    days = _DAY_SECONDS * math.ceil(seconds / _MOST_TICKS / _DAY_SECONDS)
    step = next((each for each in _TICK_SECONDS if seconds / each <= _MOST_TICKS), days)
    begin = math.ceil((first * HOUR_SECONDS + shift) / step) * step - shift
    ticks, named = [], ""
    for time in np.arange(begin, last * HOUR_SECONDS + 1e-6, step):
        day, _, clock = time_text(timeline, time, step < 60).rpartition(", ")
        if timeline.time_of_day_seconds is None and step >= _DAY_SECONDS:
            clock = f"{time / _DAY_SECONDS:.0f} d"
        clock = clock.replace("min ", "min\n")
        ticks.append((time / HOUR_SECONDS, clock if day == named else f"{clock}\n{day}"))
        named = day
    return tuple(ticks)


def plot_alarms(
    timeline: Timeline,
    task: str,
    title: str,
    ax: "Axes | None",
    hours: tuple[float, float] | None = None,
    labelled: bool = True,
) -> "Axes":
    """All of the subject's time, or these hours of it. The lanes' names count what is in view.

    Time that is not `labelled` has one lane, since no alarm in it is known to be true or false.
    """
    marks, ax = TimelineMarks.of(timeline, task), drawing.axes_for(ax, 9, 4.2)
    names = LANES if labelled else {"ignored": "Alarms" if task == "prediction" else "Detections"}
    first, last = hours or (0, marks.last)
    tested = [(start, stop - start) for start, stop in marks.tested]
    shaded = "tested time" if labelled else "recorded time"
    ax.broken_barh(tested, (0, 1), color=drawing.SHADE, linewidth=0, label=shaded)
    traced, reached = trace_names(timeline, task)
    if timeline.trace:
        ax.plot(marks.trace_hours, marks.trace, color="black", linewidth=0.7, label=traced)
    if timeline.trace_thresholds:
        look = {"color": drawing.COLOURS[6], "linestyle": (0, (4, 2)), "linewidth": 1.2}
        ax.plot(marks.threshold_hours, marks.thresholds, **look, label=reached)  # type: ignore[arg-type]
    for name, spans in marks.lanes.items():
        # The outline keeps an event of a few seconds visible among many hours.
        ax.broken_barh(
            [(start, stop - start) for start, stop in spans],
            (LANE_MIDDLES[name] - HALF_BAR, 2 * HALF_BAR),
            color=drawing.COLOURS[_COLOURS[name]],
            linewidth=1.5,
        )
    lanes = [
        (
            LANE_MIDDLES[name],
            f"{names[name]} ({np.sum((own[:, 1] >= first) & (own[:, 0] <= last))})",
        )
        for name, own in marks.lanes.items()
        if name in names
    ]
    ax.set_yticks(*zip(*marks.trace_ticks, *lanes, strict=True))
    ax.set_xticks(*zip(*time_ticks(timeline, first, last) or ((first, ""),), strict=True))
    top = TOP - _LANE_HEIGHT * (len(LANES) - len(names))
    ax.set(xlim=(first, last), ylim=(-0.02, top), xlabel=time_label(timeline))
    ax.set_title(drawing.label(title), pad=22)
    drawing.legend_above(ax, "", 3)
    return ax
