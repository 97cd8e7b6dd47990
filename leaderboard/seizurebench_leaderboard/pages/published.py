"""The page of published against reproduced figures."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, get_args

from seizurebench.board_interface import Verdict, commands_for, format_assignments, slug
from seizurebench.reproduction import Comparison, compare
from seizurebench.scoring import USES_TEST_SCORES
from seizurebench_leaderboard import wording
from seizurebench_leaderboard.charts.agreement import agreement_chart
from seizurebench_leaderboard.pages.published_summary import count_in_words, summary_of
from seizurebench_leaderboard.pages.writer import Writer
from seizurebench_leaderboard.ranking import Board
from seizurebench_leaderboard.tables import Cell, Column, PageTable, Tag, figure_cell

_VERDICT_CSS = {"reproduced": "tied", "missed": "alert", "failed": "alert", "quick": "caution"}


def add_published_page(writer: Writer, boards: Sequence[Board]) -> None:
    # Predictions made elsewhere reproduce nothing, whatever their name.
    rows = [row for board in boards for row in board.rows if not row.result.self_reported]
    pages = {row.entrant: row.method_page for row in rows}
    outdated = {(row.result.track, row.result.method) for row in rows if row.run.outdated}
    by_paper = defaultdict(list)
    for figure in compare(row.result for row in rows):
        if figure.headline or figure.reproduced is not None:
            by_paper[figure.paper].append(figure)
    papers = [_paper(name, figures, pages, outdated) for name, figures in by_paper.items()]
    papers.sort(key=lambda paper: not paper["has_figures"])
    measured = [f for figures in by_paper.values() for f in figures if f.reproduced is not None]
    verdicts = Counter(figure.verdict for figures in by_paper.values() for figure in figures)
    writer.page(
        "published.html",
        "published.html",
        [paper["table"] for paper in papers],
        papers=papers,
        verdicts=[
            (_verdict_tag(verdict), count)
            for verdict, count in sorted(verdicts.items(), key=_order)
        ],
        chart=agreement_chart(measured) if measured else None,
    )


def _order(counted: tuple[str, int]) -> int:
    return get_args(Verdict).index(counted[0])


def _paper(
    name: str, figures: list[Comparison], pages: dict[str, str], outdated: set[tuple[str, str]]
) -> dict[str, Any]:
    figures = sorted(figures, key=lambda figure: not figure.headline)
    data_notes = list(dict.fromkeys(filter(None, (figure.data_note for figure in figures))))
    # Most rows of a paper share their protocol and their note, so each is given once, by number.
    remarks = [_remarks(figure) for figure in figures]
    numbers = {r: n for n, r in enumerate(dict.fromkeys(r for own in remarks for r in own), 1)}
    table = PageTable(
        f"published.{slug(name)}",
        f"Published and reproduced figures of {figures[0].citation}",
        [
            Column("Method", names_rows=True),
            Column("Figure"),
            Column("Published", True),
            Column("Ours", True, "paper's protocol"),
            Column("Difference", True, "tolerance"),
            Column("Verdict"),
            Column("Ours", True, "leakage-safe"),
            Column("Notes", css="faint", in_latex=False),
        ],
        caveat=" ".join(data_notes),
    )
    for figure, own in zip(figures, remarks, strict=True):
        peeks = figure.metric.removeprefix("pooled.") in USES_TEST_SCORES
        tags = [Tag("uses test scores", "caution")] * peeks
        # No split makes such a figure safe.
        safe = None if peeks else figure.safe
        stale = figure.reproduced is not None and (figure.track, figure.method) in outdated
        where = " ".join(filter(None, [figure.track, format_assignments(figure.variation)]))
        tolerance = "" if figure.tolerance is None else f"±{figure.tolerance:g}"
        shown = [
            Cell(
                figure.method,
                link=pages.get(figure.method, ""),
                note=where,
                tags=[Tag("outdated version", "caution")] * stale,
            ),
            Cell(f"{figure.source}: {figure.metric_label}", tags=tags),
            figure_cell(figure.published),
            _ours(figure.reproduced, figure.seeds, "score"),
            Cell(wording.figure(figure.difference, True), figure.difference, note=tolerance),
            Cell("", tags=[_verdict_tag(figure.verdict)]),
            _ours(safe, figure.safe_seeds),
            Cell(", ".join(str(number) for number in sorted(numbers[r] for r in own))),
        ]
        record = figure.model_dump() | {
            "variation": format_assignments(figure.variation),
            "safe": safe,
        }
        table.add(shown, record)
    main = sum(figure.headline for figure in figures)
    return {
        "id": f"paper-{slug(name)}",
        "summary": summary_of(figures),
        "data_notes": data_notes,
        "main": replace(table, rows=table.rows[:main]),
        "others": replace(table, title=f"{table.title}, others", rows=table.rows[main:]),
        "others_in_words": count_in_words(figures[main:], "other figure"),
        "commands": commands_for(figures),
        "citation": figures[0].citation,
        "table": table,
        "notes": list(numbers),
        "has_figures": any(figure.reproduced is not None for figure in figures),
    }


def _ours(value: float | None, seeds: int | None, css: str = "") -> Cell:
    averaged = value is not None and seeds is not None and seeds > 1
    return replace(figure_cell(value, css=css), note=f"{seeds} seeds" if averaged else "")


def _remarks(figure: Comparison) -> list[str]:
    remarks = [
        figure.protocol and f"The paper's protocol: {figure.protocol}",
        figure.safe_protocol and f"Leakage-safe: {figure.safe_protocol}",
        figure.note,
    ]
    return [f"{remark.rstrip('.')}." for remark in remarks if remark]


def _verdict_tag(verdict: str) -> Tag:
    words = "quick budget" if verdict == "quick" else verdict.replace("-", " ")
    return Tag(words, _VERDICT_CSS.get(verdict, ""))
