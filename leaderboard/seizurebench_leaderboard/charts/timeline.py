"""One subject's tested time, with its seizures, its alarms and the trace that raised them."""

from functools import lru_cache

import numpy as np

from seizurebench.board_interface import (
    HALF_BAR,
    LANE_MIDDLES,
    LANES,
    TOP,
    Ticks,
    Timeline,
    TimelineMarks,
    time_label,
    time_text,
    time_ticks,
    trace_names,
)
from seizurebench_leaderboard.charts.svg import Chart, Frame, new_axes

_WIDTH = 1000
_CSS = {
    **dict.fromkeys(("hit", "true"), "first"),
    **dict.fromkeys(("missed", "false"), "second"),
    **dict.fromkeys(("unscored", "ignored"), "third"),
}
_FATES = {"hit": "caught", "missed": "missed", "ignored": "not scored"}
_MOST_LISTED_SEIZURES = 20


def timeline_chart(subject: str, timeline: Timeline, task: str) -> Chart:
    drawn = TimelineMarks.of(timeline, task)
    # The site's text has one line to a label.
    ticks = tuple(
        (hours, text.replace("\n", ", " if ":" in text else " "))
        for hours, text in time_ticks(timeline, 0, drawn.last)
    )
    frame = _frame(drawn.last, ticks, drawn.trace_ticks, time_label(timeline))
    marks = frame.boxes(drawn.tested[:, 0], 0, drawn.tested[:, 1], 1, "up1")
    legend = [("area up1", "tested time")]
    traced, reached = trace_names(timeline, task)
    if timeline.trace:
        marks += frame.line(drawn.trace_hours, drawn.trace, "first thin")
        legend.append(("line first thin", traced))
    if timeline.trace_thresholds:
        marks += frame.line(drawn.threshold_hours, drawn.thresholds, "second dashed")
        legend.append(("line second dashed", reached))
    counts = []
    for name, spans in drawn.lanes.items():
        start, stop = spans.T
        visible = np.maximum(stop, start + drawn.last * 3 / _WIDTH)
        low, high = (LANE_MIDDLES[name] + side * HALF_BAR for side in (-1, 1))
        marks += frame.boxes(start, low, visible, high, _CSS[name])
        counts.append(f"{LANES[name].lower()}: {len(spans)}")
    description = f"Timeline, {', '.join(counts)}"
    return Chart(subject, description, frame, marks, tuple(legend), _seizure_times(timeline))


def _seizure_times(timeline: Timeline) -> str:
    listed = [
        f"{time_text(timeline, each.onset_seconds)} ({_FATES[each.outcome]})"
        for each in timeline.seizures[:_MOST_LISTED_SEIZURES]
    ]
    if more := len(timeline.seizures) - len(listed):
        listed.append(f"and {more} more")
    return f"Seizures: {'; '.join(listed)}." if listed else ""


@lru_cache(maxsize=256)
def _frame(hours: float, times: Ticks, heights: Ticks, label: str) -> Frame:
    lanes = ((LANE_MIDDLES[name], text) for name, text in LANES.items())
    with new_axes(_WIDTH, 250, (124, 4, 30, 38)) as axes:
        axes.set_xticks(*zip(*times or ((0, ""),), strict=True))
        axes.set_yticks(*zip(*heights, *lanes, strict=True))
        axes.set(xlim=(0, hours), ylim=(0, TOP), xlabel=label)
        return Frame(axes)
