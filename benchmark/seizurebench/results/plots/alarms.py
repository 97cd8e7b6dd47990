"""One subject's tested time, with its seizures, its alarms and the trace that raised them."""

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
    "true": "True alarms",
    "false": "False alarms",
    "ignored": "Not counted",
}
_LANE_HEIGHT = 0.3
LANE_MIDDLES = {name: 1.25 + _LANE_HEIGHT * (4.5 - place) for place, name in enumerate(LANES)}
TOP = 1.25 + _LANE_HEIGHT * len(LANES)
TIME_LABEL = "Hours from the first record"
_COLOURS = {"hit": 2, "true": 2, "missed": 6, "false": 6, "ignored": 0}


@dataclass(frozen=True)
class TimelineMarks:
    """A timeline as it is drawn. All times are hours, and spans are rows of (from, to)."""

    tested: np.ndarray
    #: The trace is broken by NaN where it would cross time that was not tested.
    trace_hours: np.ndarray
    trace: np.ndarray
    lanes: dict[str, np.ndarray]
    last: float

    @classmethod
    def of(cls, timeline: Timeline) -> "TimelineMarks":
        def in_hours(spans: object) -> np.ndarray:
            return np.array(spans, dtype=float).reshape(-1, 2) / HOUR_SECONDS

        events = [
            (each.outcome, each.onset_seconds, each.onset_seconds + each.duration_seconds)
            for each in timeline.seizures
        ] + [(each.outcome, each.start_seconds, each.stop_seconds) for each in timeline.alarms]
        lanes = {name: in_hours([span for kind, *span in events if kind == name]) for name in LANES}
        tested = in_hours(timeline.tested_seconds)
        hours = np.array(timeline.trace_seconds) / HOUR_SECONDS
        gaps = np.searchsorted(hours, tested[:, 1], side="right")
        last = np.concatenate([tested, *lanes.values()]).max(initial=0.01)
        broken = (np.insert(np.array(values), gaps, np.nan) for values in (hours, timeline.trace))
        return cls(tested, next(broken), next(broken), lanes, float(last))


def trace_name(task: str) -> str:
    return "Firing power" if task == "prediction" else "Score"


def plot_alarms(
    timeline: Timeline,
    task: str,
    title: str,
    ax: "Axes | None",
    hours: tuple[float, float] | None = None,
) -> "Axes":
    """All of the subject's time, or these hours of it. The lanes' names count what is in view."""
    marks, ax = TimelineMarks.of(timeline), drawing.axes_for(ax, 9, 3.2)
    first, last = hours or (0, marks.last)
    tested = [(start, stop - start) for start, stop in marks.tested]
    ax.broken_barh(tested, (0, 1), color=drawing.SHADE, linewidth=0)
    ax.plot(marks.trace_hours, marks.trace, color="black", linewidth=0.7)
    for name, spans in marks.lanes.items():
        # The outline keeps an event of a few seconds visible among many hours.
        ax.broken_barh(
            [(start, stop - start) for start, stop in spans],
            (LANE_MIDDLES[name] - 0.1, 0.2),
            color=drawing.COLOURS[_COLOURS[name]],
            linewidth=1.5,
        )
    names = [
        f"{LANES[name]} ({np.count_nonzero((spans[:, 1] >= first) & (spans[:, 0] <= last))})"
        for name, spans in marks.lanes.items()
    ]
    ax.set_yticks([0, 1, *LANE_MIDDLES.values()], ["0", f"{trace_name(task)} 1", *names])
    unknown = "" if timeline.clock_known else ", though the times between some records are unknown"
    ax.set(xlim=(first, last), ylim=(0, TOP), xlabel=f"{TIME_LABEL}{unknown}. Grey was tested")
    ax.ticklabel_format(axis="x", style="plain", useOffset=False)
    ax.set_title(drawing.label(title))
    return ax
