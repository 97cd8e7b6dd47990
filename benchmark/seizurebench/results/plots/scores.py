"""Scores with their intervals, and scores by subject."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from seizurebench.common import drawing
from seizurebench.errors import InputError
from seizurebench.metrics.table import metric_title
from seizurebench.results.plots.series import Series, metric_of
from seizurebench.scoring.entrants import tries_in_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAME_LETTERS = 24
_MOST_NAMED_SUBJECTS = 60
#: The share of a subject's row over which the methods' markers are spread.
_SPREAD = 0.5


def score_names(series: Sequence[Series]) -> list[str]:
    """The rows' labels, whose lines say how high the plot must be."""
    return [
        "\n".join(filter(None, [drawing.label(name, _NAME_LETTERS), tries_in_words(result)]))
        for result, name, _ in series
    ]


def plot_scores(series: Sequence[Series], title: str, ax: "Axes | None") -> "Axes":
    names = score_names(series)
    lines = 1 + max(name.count("\n") for name in names)
    ax = drawing.axes_for(ax, 6, 1.1 + len(series) * (0.12 + 0.17 * lines))
    for row, (result, _, place) in enumerate(series):
        look = drawing.dots(place)
        look["markersize"] = 5.5
        if result.interval and not result.has_old_interval:
            ax.hlines(row, *result.interval, color=look["color"], linewidth=1.4)
        ax.plot(np.array([result.score], float), [row], **look)
    metric, chance = metric_of(series)
    if chance is not None and ax.get_xlim()[0] <= chance:
        ax.axvline(chance, **drawing.GUIDE, zorder=0)
    ax.set_yticks(range(len(series)), names)
    ax.set(ylim=(len(series) - 0.5, -0.5), xlabel=drawing.label(f"{metric}, 95% interval", 36))
    ax.set_title(drawing.label(title, 36))
    ax.grid(axis="x", color=drawing.SHADE)
    ax.set_axisbelow(True)
    return ax


def plot_subjects(series: Sequence[Series], title: str, ax: "Axes | None") -> "Axes":
    subjects = list(dict.fromkeys(name for each in series for name in each.result.subjects))
    if not subjects:
        raise InputError("These results have no scores by subject.")
    rows = np.arange(len(subjects))
    height = 1.4 + 0.2 * len(series) + 0.22 * min(len(subjects), _MOST_NAMED_SUBJECTS)
    ax = drawing.axes_for(ax, 6, height)
    offsets = np.linspace(-_SPREAD / 2, _SPREAD / 2, len(series)) * (len(series) > 1)
    for (result, name, place), offset in zip(series, offsets, strict=True):
        scores = np.array([result.subjects.get(subject) for subject in subjects], float)
        ax.plot(scores, rows + offset, **drawing.dots(place), label=drawing.label(name, 40))
    for row in rows[::2]:
        ax.axhspan(row - 0.5, row + 0.5, color=drawing.SHADE, alpha=0.5, linewidth=0, zorder=0)
    _, chance = metric_of(series)
    if chance is not None and ax.get_xlim()[0] <= chance:
        ax.axvline(chance, **drawing.GUIDE, zorder=1)
    stride = -(-len(subjects) // _MOST_NAMED_SUBJECTS)
    ax.set_yticks(rows[::stride], [drawing.label(subject) for subject in subjects[::stride]])
    metrics = {metric_title(each.result.about_track.metric, short=True) for each in series}
    metric = metrics.pop() if len(metrics) == 1 else "Score"
    ax.set(ylim=(len(subjects) - 0.5, -0.5), xlabel=drawing.label(f"{metric} of each subject"))
    in_one_line = sum(len(each.name) + 5 for each in series) <= 42
    drawing.legend_above(ax, drawing.label(title, 40), len(series) if in_one_line else 1)
    return ax
