"""A table for a paper: in 8 pt type, never scaled, and within one page of LaTeX's `article`.

A page's table is often wider than that. So headings and long texts wrap, and tags become lettered
notes below the table. What still does not fit goes on in further tables, each of which repeats the
columns that name the rows. The first holds the main columns, and the others can be deleted.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from string import ascii_lowercase

from seizurebench_leaderboard.code_spans import without_backticks
from seizurebench_leaderboard.latex.text import latex_text, width_points, wrapped
from seizurebench_leaderboard.tables import Cell, Column, PageTable

#: The text width of `article` at 10 pt, which is the narrowest in common use.
_PAGE_POINTS = 345
_GAP_POINTS = 6
_MARK_POINTS = 3.5
#: What fits on such a page beside the caption, the headings and the notes.
_PAGE_LINES = 44
#: The widths at which text may wrap. The widest that needs no further table is taken.
_WRAP_POINTS = (220, 170, 135, 105, 80)
_NARROWEST_HEADING_POINTS = 39
#: A note with a word in it goes below the table. An interval or a time stays beside its figure.
_WORD = re.compile(r"[a-z]{4}")


@dataclass(frozen=True)
class _PrintedCell:
    """A cell as it is printed."""

    lines: list[str]
    #: What stands in brackets after a figure.
    aside: str
    #: The notes below the table that apply to it.
    remarks: list[str]
    #: Whether LaTeX can find the lines itself, as it can unless a word was cut.
    flows: bool = False

    @property
    def points(self) -> float:
        *first, last = map(width_points, self.lines)
        return max([*first, last + _MARK_POINTS * len(self.remarks)])


@dataclass(frozen=True)
class _SetColumn:
    """A column as it is printed. Figures and their asides are aligned apart."""

    numeric: bool
    heading: list[str]
    entries: list[_PrintedCell]
    has_asides: bool
    points: float


def latex_table(table: PageTable) -> str:
    pieces = _fewest_pieces(table)
    remarks = (r for columns, _ in pieces for c in columns for e in c.entries for r in e.remarks)
    marks = dict(zip(dict.fromkeys(remarks), letters(), strict=False))
    lines = [r"% Needs \usepackage{booktabs}."]
    for number, (columns, rows) in enumerate(pieces, 1):
        part = f" (part {number} of {len(pieces)})" if len(pieces) > 1 else ""
        lines += _float(f"{table.title}{part}. {table.caveat}", columns, rows, marks)
    return "\n".join(lines) + "\n"


def _fewest_pieces(table: PageTable) -> list[tuple[list[_SetColumn], range]]:
    """The columns and the rows of each table that is printed."""
    tried = []
    for wrap_points in _WRAP_POINTS:
        parts = _parts(table, wrap_points)
        pieces = [(columns, rows) for columns in parts for rows in _pages(columns)]
        too_wide = max(0, max(map(_width, parts)) - _PAGE_POINTS)
        if len(pieces) == 1 and not too_wide:
            return pieces
        tried.append(((too_wide, len(pieces)), pieces))
    return min(tried, key=lambda each: each[0])[1]


def _width(columns: Sequence[_SetColumn]) -> float:
    return sum(column.points for column in columns) + _GAP_POINTS * (len(columns) - 1)


def _parts(table: PageTable, wrap_points: float) -> list[list[_SetColumn]]:
    shown = [index for index, column in enumerate(table.columns) if column.in_latex]
    columns = [
        _set(table.columns[index], [cells[index] for cells, _ in table.rows], wrap_points)
        for index in shown
    ]
    naming = _naming_columns([table.columns[index] for index in shown])
    parts = [columns[:naming]]
    for column in columns[naming:]:
        if _width([*parts[-1], column]) > _PAGE_POINTS and len(parts[-1]) > naming:
            parts.append(columns[:naming])
        parts[-1].append(column)
    return parts


def _naming_columns(columns: Sequence[Column]) -> int:
    """How many of the first columns it takes to tell a row: its name, and one word beside it."""
    count = next((number for number, column in enumerate(columns, 1) if column.names_rows), 1)
    beside = columns[count : count + 1]
    return count + sum(not column.numeric and "prose" not in column.css for column in beside)


def _set(column: Column, cells: Sequence[Cell], wrap_points: float) -> _SetColumn:
    entries = [_entry(cell, column.numeric, wrap_points) for cell in cells]
    asides = [width_points(f" {entry.aside}") for entry in entries if entry.aside]
    points = max((entry.points for entry in entries), default=0) + max(asides, default=0)
    hint = f"({column.hint})" if column.hint else ""
    words = map(width_points, f"{column.label} {hint}".split())
    room = min(wrap_points, max(points, _NARROWEST_HEADING_POINTS, *words))
    heading = [line for text in (column.label, hint) if text for line in wrapped(text, room)]
    points = max([points, *map(width_points, heading)])
    return _SetColumn(column.numeric, heading, entries, bool(asides), points)


def _entry(cell: Cell, numeric: bool, wrap_points: float) -> _PrintedCell:
    tags = [tag.text for tag in cell.tags]
    text, remarks = (cell.text, tags) if cell.text else (", ".join(tags), [])
    note = f"({cell.note})" if cell.note else ""
    if not numeric:
        words = without_backticks(f"{text} {note}").split()
        lines = wrapped(" ".join(words), wrap_points)
        return _PrintedCell(lines, "", remarks, len(lines) > 1 and " ".join(lines).split() == words)
    if _WORD.search(note):
        return _PrintedCell([text], "", [*remarks, cell.note])
    return _PrintedCell([text], note, remarks)


def _pages(columns: Sequence[_SetColumn]) -> Iterator[range]:
    """The rows of each page."""
    rows = list(zip(*(column.entries for column in columns), strict=True))
    first, lines = 0, 0
    for number, entries in enumerate(rows):
        height = max(len(entry.lines) for entry in entries)
        if lines and lines + height > _PAGE_LINES:
            yield range(first, number)
            first, lines = number, 0
        lines += height
    yield range(first, len(rows))


def _float(
    caption: str, columns: Sequence[_SetColumn], rows: range, marks: dict[str, str]
) -> list[str]:
    remarks = {r for row in rows for column in columns for r in column.entries[row].remarks}
    alignment = "".join("r@{ }l" if c.has_asides else "r" if c.numeric else "l" for c in columns)
    notes = [
        rf"\textsuperscript{{{mark}}}\,{latex_text(text)}."
        for text, mark in marks.items()
        if text in remarks
    ]
    return [
        # With the star it spans both columns of a paper that has two.
        r"\begin{table*}",
        r"\centering",
        rf"\caption{{{latex_text(caption)}}}",
        r"\smallskip\fontsize{8}{9.5}\selectfont",
        rf"\setlength{{\tabcolsep}}{{{_GAP_POINTS / 2:g}pt}}",
        rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}",
        r"\toprule",
        " & ".join(map(_heading, columns)) + r" \\",
        r"\midrule",
        *(" & ".join(_cell(c, c.entries[row], marks) for c in columns) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
        *([r"\par\smallskip " + " ".join(notes)] if notes else []),
        r"\end{table*}",
    ]


def letters() -> Iterator[str]:
    for length in range(1, 4):
        yield from map("".join, product(ascii_lowercase, repeat=length))


def _heading(column: _SetColumn) -> str:
    side = "c" if column.has_asides else "r" if column.numeric else "l"
    stacked = _stacked([latex_text(line) for line in column.heading], "b", side)
    return rf"\multicolumn{{2}}{{c}}{{{stacked}}}" if column.has_asides else stacked


def _cell(column: _SetColumn, entry: _PrintedCell, marks: dict[str, str]) -> str:
    lines = [latex_text(line) for line in entry.lines]
    if entry.remarks:
        letters = ",".join(sorted(marks[remark] for remark in entry.remarks))
        lines[-1] += rf"\textsuperscript{{{letters}}}"
    if entry.flows:
        return rf"\parbox[t]{{{column.points:.0f}pt}}{{\raggedright {' '.join(lines)}\strut}}"
    text = _stacked(lines, "t", "l")
    return f"{text} & {latex_text(entry.aside)}" if column.has_asides else text


def _stacked(lines: Sequence[str], anchor: str, side: str) -> str:
    if len(lines) < 2:
        return "".join(lines)
    joined = r"\\".join(lines)
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{joined}\end{{tabular}}"
