"""The ROC and the reliability diagram. Both pool the test examples of all subjects."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from seizurebench.common import drawing
from seizurebench.errors import InputError
from seizurebench.results.content import ResultContent
from seizurebench.results.plots.series import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Curve(NamedTuple):
    """One of a result's `curves`, on axes from 0 to 1."""

    key: str
    columns: tuple[str, str]
    axis_labels: tuple[str, str]
    #: What the diagonal stands for.
    diagonal: str

    def points(self, result: ResultContent) -> tuple[np.ndarray, np.ndarray]:
        x, y = (np.array(result.curves[self.key][name], float) for name in self.columns)
        # The stored ROC starts at the sensitivity that no false positive buys.
        return (np.r_[0, x], np.r_[0, y]) if self.key == "roc" else (x, y)


ROC = Curve(
    "roc", ("false_positive_rate", "sensitivity"), ("False positive rate", "Sensitivity"), "chance"
)
RELIABILITY = Curve(
    "reliability",
    ("forecast", "observed"),
    ("Mean score", "Observed share"),
    "perfectly calibrated",
)


def plot_curve(curve: Curve, series: Sequence[Series], title: str, ax: "Axes | None") -> "Axes":
    drawn = [each for each in series if each.result.curves.get(curve.key)]
    if not drawn:
        raise InputError(
            f"{series[0].result.method} has no {curve.key} curve. It needs a score for each "
            "example, and test examples of both classes."
        )
    ax = drawing.axes_for(ax, 4.8, 4.8)
    for number, (result, name, place) in enumerate(drawn):
        x, y = curve.points(result)
        known = np.isfinite(x) & np.isfinite(y)
        # A few markers name a smooth curve. They are staggered, since good curves lie close.
        every = (3 + 4 * number % 20, 20) if curve is ROC else 1
        look, text = drawing.line(place), drawing.label(name, 26)
        ax.plot(x[known], y[known], **look, markevery=every, clip_on=False, label=text)
    ax.plot([0, 1], [0, 1], **drawing.GUIDE, label=curve.diagonal, zorder=1)
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel=curve.axis_labels[0], ylabel=curve.axis_labels[1])
    if curve is ROC:
        ax.set_title(drawing.label(title, 40))
        ax.legend(loc="lower right", handlelength=3, edgecolor="none")
    else:
        # No corner of a reliability diagram is sure to be empty.
        drawing.legend_above(ax, drawing.label(title, 40), 2)
    return ax
