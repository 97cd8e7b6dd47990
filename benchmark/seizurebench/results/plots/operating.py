"""A continuous track's sensitivity against what it costs, as the threshold is lowered."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from seizurebench.common import drawing
from seizurebench.errors import InputError
from seizurebench.metrics.curves import OPERATING
from seizurebench.results.content import ResultContent
from seizurebench.results.plots.series import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OWN_POINT = "as it ran"
#: A detector that is always on has 288 false alarms a day, and one that flickers can have more.
_MOST_PER_DAY = 1000


@dataclass(frozen=True)
class OperatingMarks:
    """One result's curve as it is drawn, from the highest threshold down."""

    costs: np.ndarray
    sensitivity: np.ndarray
    #: What alarms at random times would foresee at each cost. None in detection.
    chance: np.ndarray | None
    #: The cost and the sensitivity under the result's own rule.
    own: tuple[float, float]

    @classmethod
    def of(cls, result: ResultContent) -> "OperatingMarks | None":
        """None if it has no curve, or no seizure was scored."""
        curve = {k: np.array(v[::-1], float) for k, v in result.curves.get(OPERATING, {}).items()}
        predicts = result.about_track.task == "prediction"
        cost = "time_in_warning" if predicts else "false_alarms_per_day"
        if cost not in curve or np.isnan(curve["sensitivity"]).all():
            return None
        names = cost, "alarm_sensitivity" if predicts else "event_sensitivity"
        own_cost, own = np.array([result.metrics.get(name) for name in names], float)
        return cls(
            curve[cost], curve["sensitivity"], curve.get("chance_sensitivity"), (own_cost, own)
        )


def set_operating_axes(ax: "Axes", task: str) -> None:
    """False alarms are on a scale that is even up to 1 a day, and logarithmic from there."""
    shares = (0, 0.25, 0.5, 0.75, 1)
    ticks = shares if task == "prediction" else (0, 1, 10, 100, _MOST_PER_DAY)
    if task != "prediction":
        ax.set_xscale("symlog", linthresh=1, linscale=0.6)
        ax.minorticks_off()
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_yticks(shares, [f"{tick:g}" for tick in shares])
    cost = "Time in warning" if task == "prediction" else "False alarms a day"
    ax.set(xlim=(0, ticks[-1]), ylim=(0, 1), xlabel=cost, ylabel="Sensitivity")


def plot_operating(series: Sequence[Series], title: str, ax: "Axes | None") -> "Axes":
    drawn = [(each, marks) for each in series if (marks := OperatingMarks.of(each.result))]
    if not drawn:
        raise InputError(
            f"{series[0].result.method} has no operating curve. It needs a track of continuous "
            "recordings with a tested seizure, and scores, not just alarms. An older result gets "
            "one from `seizurebench rescore`."
        )
    tasks = {each.result.about_track.task for each, _ in drawn}
    if len(tasks) > 1:
        raise InputError("Detectors and predictors have different costs. Plot each task apart.")
    ax = drawing.axes_for(ax, 5.6, 5)
    for (_, name, place), marks in drawn:
        look: dict[str, Any] = drawing.line(place) | {"markersize": 8, "clip_on": False}
        text = drawing.label(name, 26)
        ax.plot(marks.costs, marks.sensitivity, **look, markevery=[], label=text)
        ax.plot(*marks.own, **look, zorder=3)
    if (first := drawn[0][1]).chance is not None:
        ax.plot(first.costs, first.chance, **drawing.GUIDE, label="chance", zorder=1)
    set_operating_axes(ax, tasks.pop())
    caution = f"Markers: each method {OWN_POINT}.\nA point picked from a test curve is optimistic."
    ax.set_xlabel(f"{ax.get_xlabel()}\n{caution}")
    ax.set_title(drawing.label(title, 45), pad=12)
    ax.legend(loc="lower right", handlelength=3, edgecolor="none")
    return ax
