"""Charts with one point per method: score against cost, and one rank against another."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import MaxNLocator

from seizurebench_leaderboard import wording
from seizurebench_leaderboard.charts.svg import Chart, Frame, new_axes
from seizurebench_leaderboard.overall.ranks import Overall

_TICKS = {0.01: "0.01 s", 0.1: "0.1 s", 1: "1 s", 10: "10 s", 60: "1 min", 600: "10 min"}
_TICKS |= {3600: "1 h", 36000: "10 h", 360000: "100 h"}


def cost_chart(overall: Overall) -> Chart | None:
    """None with fewer than two methods to show."""
    shown = [each for each in overall.standings if each.cost_seconds and not each.trivial]
    if len(shown) < 2:
        return None
    x = np.log10([each.cost_seconds or 0 for each in shown])
    y = np.array([each.score for each in shown])
    names = np.array([each.method for each in shown])
    margin = max(float(np.ptp(y)) * 0.06, 0.005)
    with new_axes(380, 340, (48, 8, 10, 42)) as axes:
        axes.set_xticks([math.log10(seconds) for seconds in _TICKS], list(_TICKS.values()))
        axes.set(xlim=(x.min() - 0.6, x.max() + 0.6), ylim=(y.min() - margin, y.max() + margin))
        axes.set(xlabel="Processor time per track", ylabel="Overall score")
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5]))
        frame = Frame(axes)
    # The methods come best first, so one is on the frontier if all before it cost more.
    frontier = x <= np.minimum.accumulate(x)
    marks = frame.line(x[frontier], y[frontier], "guide")
    complete = np.array([overall.is_complete(each) for each in shown])
    legend: list[tuple[str, str]] = []
    for css, name, own in (
        ("third square", "on fewer tracks", ~complete),
        ("first", "on every track", complete),
    ):
        if own.any():
            marks += frame.named_dots(x[own], y[own], names[own].tolist(), css)
            legend.insert(0, (f"dots {css}", name))
    order = np.argsort(~frontier, kind="stable")
    marks += frame.labels(x[order], y[order], names[order].tolist())
    told = (
        f"{each.method} {wording.figure(each.score)} in {wording.duration(each.cost_seconds)}"
        for each, is_best in zip(shown, frontier, strict=True)
        if is_best
    )
    description = f"Score against cost. The best for their cost: {', '.join(told)}"
    legend.append(("line guide", "best for the cost"))
    return Chart("Score against cost", description, frame, marks, tuple(legend))


def rank_chart(names: Sequence[str], validation: np.ndarray, test: np.ndarray, tau: float) -> Chart:
    last = len(names)
    with new_axes(380, 340, (48, 8, 10, 42)) as axes:
        ticks = [1, *range(5, last + 1, 5 * math.ceil(last / 40))]
        axes.set(xticks=ticks, yticks=ticks, xlim=(0, last + 1), ylim=(last + 1, 0))
        axes.set(xlabel="Rank in cross-validation", ylabel="Rank on the test set")
        frame = Frame(axes)
    marks = frame.line([1, last], [1, last], "guide")
    marks += frame.named_dots(validation, test, names, "first")
    order = np.argsort(np.minimum(validation, test), kind="stable")
    marks += frame.labels(validation[order], test[order], [names[index] for index in order])
    description = (
        f"Cross-validation rank against test rank of {last} methods. "
        f"Kendall's tau is {wording.figure(tau)}"
    )
    title = "Does cross-validation pick the winner?"
    return Chart(title, description, frame, marks, (("line guide", "the same rank"),))
