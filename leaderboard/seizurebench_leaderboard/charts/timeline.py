"""One subject's tested time, with its seizures, its alarms and the trace that raised them."""

from functools import lru_cache

import numpy as np

from seizurebench.metrics.scores import Timeline
from seizurebench.results.plots import alarms
from seizurebench_leaderboard.charts.svg import Chart, Frame, new_axes

_WIDTH = 1000
_CSS = {"hit": "first", "missed": "second", "true": "first", "false": "second", "ignored": "third"}


def timeline_chart(subject: str, timeline: Timeline, task: str) -> Chart:
    drawn, traced = alarms.TimelineMarks.of(timeline), alarms.trace_name(task)
    frame = _frame(drawn.last, traced)
    marks = frame.boxes(drawn.tested[:, 0], 0, drawn.tested[:, 1], 1, "up1")
    marks += frame.line(drawn.trace_hours, drawn.trace, "first thin")
    counts = []
    for name, spans in drawn.lanes.items():
        start, stop = spans.T
        visible = np.maximum(stop, start + drawn.last * 3 / _WIDTH)
        middle = alarms.LANE_MIDDLES[name]
        marks += frame.boxes(start, middle - 0.1, visible, middle + 0.1, _CSS[name])
        counts.append(f"{alarms.LANES[name].lower()}: {len(spans)}")
    unknown = "" if timeline.clock_known else " (the times between some records are unknown)"
    legend = (("area up1", "tested time"), ("line first thin", traced.lower()))
    return Chart(subject + unknown, f"Timeline, {', '.join(counts)}", frame, marks, legend)


@lru_cache(maxsize=256)
def _frame(hours: float, traced: str) -> Frame:
    with new_axes(_WIDTH, 190, (104, 4, 12, 38)) as axes:
        axes.set(xlim=(0, hours), ylim=(0, alarms.TOP), xlabel=alarms.TIME_LABEL)
        names = ["0", f"{traced} 1", *alarms.LANES.values()]
        axes.set_yticks([0, 1, *alarms.LANE_MIDDLES.values()], names)
        axes.ticklabel_format(axis="x", style="plain", useOffset=False)
        return Frame(axes)
