"""A table, described once for the page and for its downloads."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from seizurebench_leaderboard import wording


@dataclass(frozen=True)
class Column:
    label: str
    numeric: bool = False
    #: A second, smaller line of the heading.
    hint: str = ""
    #: CSS classes of the heading and of every cell below it.
    css: str = ""
    #: Whether its cells name their rows.
    names_rows: bool = False
    in_latex: bool = True


@dataclass(frozen=True)
class Tag:
    text: str
    css: str = ""


@dataclass(frozen=True)
class Span:
    """A score and its interval, as percentages of a column's width."""

    low: float
    score: float
    high: float
    reference: float | None


@dataclass(frozen=True)
class Cell:
    text: str
    #: What it sorts by, if not its text. In a numeric column, cells without it come last.
    value: float | None = None
    #: From the site's root. Always made of slugs, never of a submitter's text.
    link: str = ""
    tags: Sequence[Tag] = ()
    #: A second, smaller line.
    note: str = ""
    tooltip: str = ""
    css: str = ""
    span: Span | None = None
    #: The Compare page's address for this row, which is linked below the cell.
    comparison: str = ""


@dataclass
class PageTable:
    #: The stem of its downloads, unique in the site.
    name: str
    title: str
    columns: Sequence[Column]
    rows: list[tuple[Sequence[Cell], str]] = field(default_factory=list)
    #: The rows at full precision, for CSV and JSON.
    records: list[dict[str, Any]] = field(default_factory=list)
    #: What a reader of the LaTeX table must know.
    caveat: str = ""

    def add(self, cells: Sequence[Cell], record: dict[str, Any], css: str = "") -> None:
        self.rows.append((cells, css))
        self.records.append(record)

    def in_parts(self, most_columns: int) -> list["PageTable"]:
        """Narrower tables to show in its place. Each has its first column and its downloads."""
        count = len(self.columns) - 1
        if count <= most_columns:
            return [self]
        width = math.ceil(count / math.ceil(count / most_columns))
        return [
            replace(
                self,
                title=f"{self.title}, from {self.columns[start].label}",
                columns=[self.columns[0], *self.columns[start : start + width]],
                rows=[([own[0], *own[start : start + width]], css) for own, css in self.rows],
            )
            for start in range(1, count + 1, width)
        ]


def figure_cell(value: float | None, why_undefined: str = "", css: str = "") -> Cell:
    if value is None and why_undefined:
        return Cell("undefined", tooltip=why_undefined, css="faint")
    return Cell(wording.figure(value), value, css=css)
