"""Our figures against the published ones."""

import math
from collections.abc import Sequence

from seizurebench.reproduction import Comparison
from seizurebench_leaderboard.charts.svg import Chart, Frame, new_axes

_KINDS = {"other": "third", "reproduced": "first", "missed": "second square"}


def agreement_chart(figures: Sequence[Comparison]) -> Chart:
    """Of figures that have been run."""
    lowest = min(min(figure.published, figure.reproduced or 0) for figure in figures)
    start = min(math.floor(lowest * 10) / 10, 0.9)
    with new_axes(380, 300, (52, 10, 14, 42)) as axes:
        axes.set(xlim=(start, 1), ylim=(start, 1), xlabel="Published")
        axes.set_ylabel("Ours, under the paper's protocol")
        frame = Frame(axes)
    marks, legend = frame.line([start, 1], [start, 1], "guide"), [("line guide", "equal")]
    for kind, css in _KINDS.items():
        own = [f for f in figures if (f.verdict if f.verdict in _KINDS else "other") == kind]
        if own:
            marks += frame.dots([f.published for f in own], [f.reproduced for f in own], css)
            legend.append((f"dots {css}", "no verdict" if kind == "other" else kind))
    description = f"{len(figures)} of our figures against the published ones"
    return Chart("Ours against published", description, frame, marks, tuple(legend))
