"""The folds on a timeline."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from seizurebench.audit.reports import drawing
from seizurebench.audit.reports.drawing import Picture
from seizurebench.leakage.evidence import SplitEvidence

_MOST_PANELS, _MOST_FOLDS, _COLUMNS = 4, 16, 600
#: Where several rows share a pixel, the last of these shows.
_STATES = {"": "white", "trains": drawing.QUIET, "tested": drawing.SAFE, "leaks": drawing.LEAKY}


def fold_picture(evidence: SplitEvidence) -> Picture:
    at_fault = np.zeros(len(evidence.rows), bool)
    for hits in evidence.faults.values():
        at_fault[hits.test] = True
    subjects = evidence.codes("subject") + 1
    present = np.unique(subjects[evidence.used])
    worst_first = present[np.argsort(-np.bincount(subjects, at_fault)[present], kind="stable")]
    shown = [np.flatnonzero(subjects == subject) for subject in worst_first[:_MOST_PANELS]]
    folds = [_folds_to_show(evidence, rows) for rows in shown]
    heights = [0.9 + 0.19 * len(each) for each in folds]
    panels = drawing.panels(len(shown), 1, sum(heights) + 0.4, height_ratios=heights)
    for axes, rows, numbers in zip(panels, shown, folds, strict=True):
        _draw(axes, evidence, rows, numbers)
    handles = [Patch(color=colour, label=name) for name, colour in _STATES.items() if name]
    figure = drawing.figure_of(panels[0])
    figure.legend(handles=handles, loc="outside upper right", ncols=3)
    caption = "One line per fold. A test row leaks if a related row trains in the same fold."
    if len(present) > len(shown):
        caption += f" Shown are {len(shown)} of {len(present)} subjects, most leaks first."
    if any(len(each) == _MOST_FOLDS for each in folds):
        caption += f" Up to {_MOST_FOLDS} folds are shown, those with leaks first."
    return Picture("Folds on a timeline", caption, figure)


def _folds_to_show(evidence: SplitEvidence, rows: np.ndarray) -> list[int]:
    own = np.zeros(len(evidence.rows), bool)
    own[rows] = True
    leaky = [hits.fold[own[hits.test]] for hits in evidence.faults.values()]
    testing = [
        evidence.folds.testing(number, test[own[test]])
        for number, (_, test) in enumerate(evidence.folds.passes)
    ]
    found = (np.unique(np.concatenate(part)) for part in (leaky, testing) if part)
    return sorted(list(dict.fromkeys(np.concatenate([*found]).tolist()))[:_MOST_FOLDS]) or [0]


def _draw(axes: Axes, evidence: SplitEvidence, rows: np.ndarray, folds: list[int]) -> None:
    begins, ends, axis = _places(evidence, rows)
    span = max(ends.max(), 1e-9)
    first = (begins / span * _COLUMNS).astype(int).clip(max=_COLUMNS - 1)
    last = np.maximum(np.round(ends / span * _COLUMNS).astype(int), first + 1)
    image = np.zeros((len(folds), _COLUMNS), int)
    for line, fold in zip(image, folds, strict=True):
        leaking = [hits.test[hits.fold == fold] for hits in evidence.faults.values()]
        sides = [*evidence.folds.sides(fold), np.concatenate([np.zeros(0, int), *leaking])]
        for state, side in enumerate(sides, 1):
            chosen = np.isin(rows, side)
            opened, closed = (
                np.bincount(at[chosen], minlength=_COLUMNS + 1) for at in (first, last)
            )
            line[np.cumsum(opened - closed)[:_COLUMNS] > 0] = state
    axes.imshow(
        image,
        ListedColormap(list(_STATES.values())),
        vmin=-0.5,
        vmax=len(_STATES) - 0.5,
        aspect="auto",
        interpolation="none",
        extent=(0, span, len(folds) - 0.5, -0.5),
    )
    axes.hlines(np.arange(len(folds) - 1) + 0.5, 0, span, "white", linewidth=2)
    axes.set_yticks(range(len(folds)), [drawing.shortened(evidence.folds.names[f]) for f in folds])
    axes.set(xlabel=axis, ylabel="fold")
    axes.set_title(drawing.shortened(evidence.value("subject", rows[0]), 60), loc="left")


def _places(evidence: SplitEvidence, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, str]:
    """Where each row begins and ends on the axis, and the axis's name."""
    starts = evidence.numbers("start")[rows]
    if not (evidence.record_clock or np.isnan(starts).any()):
        begins = starts - starts.min()
        ends = begins + np.nan_to_num(evidence.numbers("duration")[rows])
        unit, seconds = ("hours", 3600) if ends.max() > 7200 else ("seconds", 1)
        return begins / seconds, ends / seconds, f"{unit} from the first row"
    records = evidence.codes("record")[rows]
    groups = evidence.codes("dataset_group" if evidence.has("dataset_group") else "group")[rows]
    # A record that several folds list takes one place.
    keys = [groups, records] if evidence.folds.scopes is not None else [groups, records, rows]
    places = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel()
    return places, places + 1, "rows, ordered by group and record (no clock is known)"
