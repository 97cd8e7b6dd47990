"""A result's curves: ROC, precision-recall, reliability, thresholds and score distributions."""

from collections.abc import Iterator
from functools import cache, reduce
from operator import add

import numpy as np

from seizurebench import Result
from seizurebench.board_interface import RELIABILITY, ROC
from seizurebench_leaderboard.charts.svg import Chart, Frame, new_axes

_TICKS = (0, 0.25, 0.5, 0.75, 1)


def curve_charts(result: Result) -> Iterator[Chart]:
    curves = {
        name: {column: np.array(values, dtype=float) for column, values in curve.items()}
        for name, curve in result.curves.items()
    }
    classes = result.about_track.classes
    positive = classes[-1] if classes else "positive"
    negative = classes[0] if len(classes) == 2 else "the rest"

    if curves.get(ROC.key):
        frame = _square(*ROC.axis_labels, diagonal=True)
        line, legend = frame.line(*ROC.points(result), "first"), (("line guide", ROC.diagonal),)
        yield Chart("ROC", "Sensitivity against false positive rate", frame, line, legend)
    if curve := curves.get("precision_recall"):
        frame = _square("Recall", "Precision")
        line = frame.line(curve["recall"], curve["precision"], "first")
        yield Chart("Precision-recall", "Precision against recall", frame, line)
    if curves.get(RELIABILITY.key):
        frame = _square(*RELIABILITY.axis_labels, diagonal=True)
        points = RELIABILITY.points(result)
        yield Chart(
            "Reliability",
            f"The share of {positive} examples in each tenth of the score range",
            frame,
            frame.line(*points, "first") + frame.dots(*points, "first"),
            (("line guide", RELIABILITY.diagonal),),
        )
    if curve := curves.get("thresholds"):
        frame = _square("Threshold", "Share")
        yield Chart(
            "Against threshold",
            "Sensitivity and specificity against threshold",
            frame,
            frame.line(curve["threshold"], curve["sensitivity"], "first")
            + frame.line(curve["threshold"], curve["specificity"], "second dashed"),
            (("line first", "sensitivity"), ("line second dashed", "specificity")),
        )
    if subjects := [curve for name, curve in curves.items() if name.startswith("thresholds/")]:
        frame = _square("Threshold", "Share")
        lines = (
            frame.line(own["threshold"], own[column], f"{css} thin")
            for own in subjects
            for column, css in (("sensitivity", "first"), ("specificity", "second"))
        )
        yield Chart(
            "Against threshold, by subject",
            "Sensitivity and specificity against threshold, with a line for each subject",
            frame,
            reduce(add, lines),
            (("line first", "sensitivity"), ("line second", "specificity")),
        )
    if curve := curves.get("distribution"):
        frame = _mirrored()
        yield Chart(
            "Score distributions",
            f"Histograms of the scores: {positive} above the axis, {negative} below",
            frame,
            frame.boxes(
                curve["from"], 0, curve["to"], np.sqrt(curve["positive"].clip(0)), "first bar"
            )
            + frame.boxes(
                curve["from"], 0, curve["to"], -np.sqrt(curve["negative"].clip(0)), "second bar"
            ),
            (("area first", f"{positive} (up)"), ("area second", f"{negative} (down)")),
        )


@cache
def _square(x_label: str, y_label: str, diagonal: bool = False) -> Frame:
    with new_axes(230, 220, (48, 8, 10, 40)) as axes:
        labels = [f"{tick:g}" for tick in _TICKS]
        axes.set(xlim=(0, 1), ylim=(0, 1), xlabel=x_label, ylabel=y_label)
        axes.set_xticks(_TICKS, labels)
        axes.set_yticks(_TICKS, labels)
        frame = Frame(axes)
    if diagonal:
        frame.svg += frame.line([0, 1], [0, 1], "guide")
    return frame


@cache
def _mirrored() -> Frame:
    """On a square-root scale, so that the tails show beside a bin that holds nearly everything."""
    with new_axes(230, 220, (48, 8, 10, 40)) as axes:
        axes.set(xlim=(0, 1), ylim=(-1, 1), xlabel="Score", ylabel="Share of class (root scale)")
        axes.set_xticks(_TICKS, [f"{tick:g}" for tick in _TICKS])
        axes.set_yticks([-1, -0.5, 0, 0.5, 1], ["1", "0.25", "0", "0.25", "1"])
        return Frame(axes)
