"""The paper's figures: the notebook's plots, drawn at a column's width so that none is scaled."""

import io
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.figure import Figure

from seizurebench.board_interface import (
    OPTIMISTIC,
    ROC,
    OperatingMarks,
    Series,
    label,
    plot_curve,
    plot_operating,
    plot_scores,
    plot_subjects,
    score_names,
)
from seizurebench_leaderboard.paper.blocks import Block

#: The column of LaTeX's two-column `article`, which is the narrowest in common use.
_COLUMN_INCHES, _TALLEST_INCHES = 3.17, 6.6
_DOTS_PER_INCH = 300
#: What a panel of scores needs beside its rows: its title, ticks and axis label.
_PANEL_INCHES = 0.75
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    **dict.fromkeys(("axes.titlesize", "legend.title_fontsize"), 8),
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 7.5),
    "axes.linewidth": 0.6,
    # Publishers refuse the Type 3 fonts that matplotlib embeds by default.
    "pdf.fonttype": 42,
}


class Drawn(NamedTuple):
    name: str
    caption: str
    pdf: bytes
    png: bytes


def figures_of(blocks: Sequence[Block]) -> list[Drawn]:
    tracks = [block for block in blocks if block.board and block.scored]
    # The user's own matplotlib settings must not decide what a paper looks like.
    with matplotlib.style.context(["default", _STYLE]):
        return [*_of_scores(tracks), *(each for block in tracks for each in _of_track(block))]


def _series(block: Block) -> list[Series]:
    return [Series(line.rows[0].result, line.label, line.place) for line in block.scored]


def _of_scores(tracks: Sequence[Block]) -> Iterator[Drawn]:
    """A panel for each track, in as few figures as fit on a page."""
    pages: list[dict[int, float]] = [{}]
    for index, block in enumerate(tracks):
        names = score_names(_series(block))
        rows = len(names) * (0.05 + 0.125 * (1 + max(name.count("\n") for name in names)))
        if (
            pages[-1]
            and sum(pages[-1].values()) + _PANEL_INCHES * (len(pages[-1]) + 1) + rows
            > _TALLEST_INCHES
        ):
            pages.append({})
        pages[-1][index] = rows
    for number, page in enumerate(pages, 1):
        figure = _figure(sum(page.values()) + _PANEL_INCHES * len(page))
        panels = figure.subplots(len(page), squeeze=False, height_ratios=list(page.values()))
        for index, ax in zip(page, panels.ravel(), strict=True):
            plot_scores(_series(tracks[index]), "", ax)
            # From the right, a title has room above the methods' names too.
            ax.set_title(label(tracks[index].title, 46), loc="right", style="italic")
        figure.set_layout_engine("constrained", hspace=0.08)
        caption = "Scores with their 95% intervals. Where it is in view, the dashed line is chance."
        yield _saved("scores" + f"-{number}" * (number > 1), caption, figure)


def _of_track(block: Block) -> Iterator[Drawn]:
    assert block.board
    series, name = _series(block), block.board.slug
    subjects = {subject for each in series for subject in each.result.subjects}
    if len(subjects) > 1:
        figure = _figure(min(_TALLEST_INCHES, 1 + 0.12 * len(series) + 0.15 * len(subjects)))
        plot_subjects(series, block.title, figure.subplots())
        yield _saved(f"subjects-{name}", f"{block.title}: the score of each subject.", figure)
    if len(block.board.about.classes) == 2 and any(
        ROC.key in each.result.curves for each in series
    ):
        figure = _figure(_COLUMN_INCHES)
        plot_curve(ROC, series, block.title, figure.subplots())
        caption = f"{block.title}: ROC curves of all test examples together"
        caption += ", for the first seed" * any(each.result.seed_scores for each in series)
        if block.board.about.metric != "pooled-auc":
            caption += ". The area under a curve is therefore not the score in the table"
        yield _saved(f"roc-{name}", f"{caption}.", figure)
    if any(OperatingMarks.of(each.result) for each in series):
        figure = _figure(_COLUMN_INCHES * 1.2)
        ax = plot_operating(series, block.title, figure.subplots())
        # The caption says the rest.
        ax.set_xlabel(cost := ax.get_xlabel().partition("\n")[0])
        caption = f"{block.title}: sensitivity against {cost.lower()} at each threshold"
        caption += ", for the first seed" * any(each.result.seed_scores for each in series)
        caption += f". Markers show each method as it ran. {OPTIMISTIC}"
        yield _saved(f"operating-{name}", caption, figure)


def _figure(height_inches: float) -> Figure:
    return Figure((_COLUMN_INCHES, height_inches), layout="constrained")


def _saved(name: str, caption: str, figure: Figure) -> Drawn:
    pdf, png = io.BytesIO(), io.BytesIO()
    # Without a date, the same results give the same bytes.
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    figure.savefig(png, format="png", dpi=_DOTS_PER_INCH)
    return Drawn(name, caption, pdf.getvalue(), png.getvalue())
