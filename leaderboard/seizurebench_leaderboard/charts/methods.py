"""Charts with one point per method: score against cost, and one rank against another."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import MaxNLocator

from seizurebench_leaderboard import wording
from seizurebench_leaderboard.charts.svg import Chart, Frame, new_axes
from seizurebench_leaderboard.questions import Question

_TICKS = {0.01: "0.01 s", 0.1: "0.1 s", 1: "1 s", 10: "10 s", 60: "1 min", 600: "10 min"}
_TICKS |= {3600: "1 h", 36000: "10 h", 360000: "100 h"}
#: The plot of costs shows this many of the best methods, so that its scale suits them.
_BEST_METHODS = 12


def cost_chart(question: Question) -> Chart | None:
    """Of the best methods, and the user's own. None with fewer than two to show."""
    shown = [
        each
        for place, each in enumerate(question.ranked)
        if each.cost_seconds and (place < _BEST_METHODS or each.local)
    ]
    if len(shown) < 2:
        return None
    x = np.log10([each.cost_seconds or 0 for each in shown])
    y = np.array([each.score for each in shown], float)
    names = np.array([each.method for each in shown])
    margin = max(float(np.ptp(y)) * 0.1, 0.003)
    with new_axes(400, 360, (52, 8, 10, 42)) as axes:
        axes.set_xticks([math.log10(seconds) for seconds in _TICKS], list(_TICKS.values()))
        axes.set(xlim=(x.min() - 0.6, x.max() + 1.3), ylim=(y.min() - margin, y.max() + margin))
        axes.set(xlabel="Processor time per track", ylabel=f"Score for {question.name}")
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5]))
        frame = Frame(axes)
    # The methods come best first, so one is on the frontier if all before it cost more.
    frontier = x <= np.minimum.accumulate(x)
    marks = frame.line(x[frontier], y[frontier], "guide")
    tuned = np.array([bool(each.tuned_on) for each in shown])
    legend = [("line guide", "best for the cost")]
    for css, name, own in (("second square", "tuned here", tuned), ("first", "not tuned", ~tuned)):
        marks += frame.named_dots(x[own], y[own], names[own].tolist(), css)
        legend[:0] = [(f"dots {css}", name)] if own.any() and tuned.any() else []
    order = np.argsort(~frontier, kind="stable")
    marks += frame.labels(x[order], y[order], names[order].tolist())
    told = (
        f"{each.method} {wording.figure(each.score)} in {wording.duration(each.cost_seconds)}"
        for each, is_best in zip(shown, frontier, strict=True)
        if is_best
    )
    description = f"Score against cost. The best for their cost: {', '.join(told)}"
    title = "Score against cost"
    if len(question.ranked) > len(shown):
        title += f", for the best {_BEST_METHODS}"
    return Chart(title, description, frame, marks, tuple(legend))


def rank_chart(
    title: str,
    labels: Sequence[str],
    names: Sequence[str],
    across: np.ndarray,
    down: np.ndarray,
    tau: float,
) -> Chart:
    """The methods' ranks on one track against those on another. `labels` name the two axes."""
    last = len(names)
    with new_axes(400, 360, (48, 8, 10, 42)) as axes:
        ticks = [1, *range(5, last + 1, 5 * math.ceil(last / 40))]
        axes.set(xticks=ticks, yticks=ticks, xlim=(0, last + 1), ylim=(last + 1, 0))
        axes.set(xlabel=labels[0], ylabel=labels[1])
        frame = Frame(axes)
    marks = frame.line([1, last], [1, last], "guide")
    marks += frame.named_dots(across, down, names, "first")
    order = np.argsort(np.minimum(across, down), kind="stable")
    marks += frame.labels(across[order], down[order], [names[index] for index in order])
    description = f"{', and '.join(labels)}, of {last} methods. Kendall's tau is {tau:.2f}"
    return Chart(title, description, frame, marks, (("line guide", "the same rank"),))
