"""Cuts the body of a table into trimmed cells, and leaves out the rows that are no entries."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import pandas as pd

from seizurebench.errors import InputError, some_of
from seizurebench.tables.limits import MAX_CELLS, MAX_ROWS, MAX_UNEVEN_CELLS, check_count
from seizurebench.tables.writing import FORMULA_START

BLANKS = " \t\n\u00a0\u200b\u202f\u3000"
_GUARDED = f"^'({FORMULA_START})"
_COMMENT_MARKS = ("#", "```")
_MANY_LINES = 2000
_TOTAL = r"(?:grand |sub-? ?)?totals?|totale|totaal|sum|summe|somme|suma|gesamt(?:ergebnis)?"
_TOTAL_ROW = re.compile(rf"(?:{_TOTAL})(?:[ :(.].*)?|.+ totals?:?", re.I)
_STATISTIC = re.compile(r"(?:mean|average|avg|median|count|std|sd|stdev|overall)[:.]?", re.I)
# Alone, these may be people.
_EXTREME = re.compile(r"(?:min|max)(?:imum)?[:.]?", re.I)
_FIGURE = re.compile(r"|[-+\u2212]?[.,]?\d.*|-|n/?a|nan|#.*|n ?= ?\d+", re.I)
_UNIT = re.compile(r"-?|[(\[]?(?:-|s|secs?|seconds|h?h:mm:ss|hz|[u\u00b5\u03bc]v\S*)[)\]]?", re.I)

Row = tuple[int, Sequence[str]]


def split_line(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def split_text(where: object, body: str, first: int, delimiter: str) -> Iterator[Row]:
    """Each row with its line number, where `body` begins on line `first`."""
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True)
    previous = 0
    lines: list[str] = []
    try:
        for row in reader:
            if reader.line_num > previous + 1:
                lines = lines or body.split("\n")
                if sum(line.count('"') for line in lines[previous : reader.line_num]) % 2:
                    raise csv.Error("a quotation mark is never closed")
            yield first + previous, row
            previous = reader.line_num
    except csv.Error as error:
        raise InputError(f"{where}, from line {first + previous}: {error}. Correct it.") from error


def even_rows(
    where: object, rows: Iterable[Row], width: int, delimiter: str | None
) -> dict[int, tuple[str, ...]]:
    """Trimmed rows of one width by line number, without blank ones and comments.

    With a `delimiter`, a longer row is an error. Without one, it is cut.
    """
    kept: dict[int, tuple[str, ...]] = {}
    for number, row in rows:
        if len(row) != width:
            if not row or (len(row) == 1 and kept and row[0].lstrip().startswith(_COMMENT_MARKS)):
                continue
            if delimiter and "".join(row[width:]).strip(BLANKS):
                raise InputError(
                    f"{where}, line {number}: has {len(row)} cells where {width} are expected. "
                    f"Put quotation marks around a value that contains {delimiter!r}."
                )
            row = [*row[:width], *[""] * (width - len(row))]
        cells = [cell.strip(BLANKS) for cell in row]
        joined = "".join(cells)
        if "'" in joined:
            cells = [re.sub(_GUARDED, r"\1", cell) for cell in cells]
        if joined:
            # Tuples of text escape the garbage collector, which keeps large tables linear.
            kept[number] = tuple(cells)
    return kept


def even_frame(cells: pd.DataFrame, width: int) -> pd.DataFrame:
    """What `even_rows` makes of a workbook's rows, for those that are a frame already."""
    if cells.empty:
        return cells
    marked = cells[cells[0].str.lstrip().str.startswith(_COMMENT_MARKS)]
    comments = marked.index[(marked.iloc[:, 1:] == "").all(axis=1) & (width > 1)]
    cells = cells.reindex(columns=range(width), fill_value="").astype(str).apply(_trimmed)
    no_entries = [*comments, *lines_equal_to(cells, [""] * width)]
    return cells.drop(index=no_entries) if no_entries else cells


def _trimmed(column: pd.Series) -> pd.Series:
    column = column.str.strip(BLANKS)
    is_guarded = column.str.startswith("'").any()
    return column.str.replace(_GUARDED, r"\1", regex=True) if is_guarded else column


def as_frame(rows: dict[int, tuple[str, ...]], width: int) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=range(width), dtype=str)


def text_cells(
    where: object, body: str, first: int, delimiter: str, width: int, allow_more: bool = False
) -> pd.DataFrame:
    """`even_rows` of delimited text, as a frame."""
    lines = body.count("\n") + (not body.endswith("\n"))
    check_count(where, lines, MAX_ROWS, "lines")
    count = max(lines * width, body.count(delimiter))
    check_count(where, count, MAX_CELLS, "cells")
    # Arrow would keep the quotation marks of a cell that starts with a space.
    if lines > max(_MANY_LINES, width) and ' "' not in body:
        with suppress(ValueError):
            return _regular_cells(body, range(first, first + lines), delimiter, width)
    check_count(where, lines, MAX_ROWS // 4, "lines of uneven form")
    check_count(where, count, MAX_UNEVEN_CELLS, "cells in lines of uneven form")
    rows = split_text(where, body, first, delimiter)
    return as_frame(even_rows(where, rows, width, None if allow_more else delimiter), width)


def _regular_cells(body: str, lines: range, delimiter: str, width: int) -> pd.DataFrame:
    """The quick way. Raises `ValueError` unless each line is one row of the full width."""
    import pyarrow
    import pyarrow.csv

    names = [str(column) for column in range(width)]
    parsed = pyarrow.csv.read_csv(
        pyarrow.BufferReader(body.encode()),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=16 << 20),
        pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.string())),
    )
    cells = parsed.to_pandas(use_threads=False).set_axis(lines).set_axis(range(width), axis=1)
    if any(blank in body for blank in BLANKS if blank not in ("\n", delimiter)):
        cells = cells.apply(lambda column: column.str.strip(BLANKS))
    if "'" in body:
        cells = cells.apply(lambda column: column.str.replace(_GUARDED, r"\1", regex=True))
    return cells.drop(index=lines_equal_to(cells, [""] * width))


def lines_equal_to(cells: pd.DataFrame, row: Sequence[str]) -> list[int]:
    same_first_cell = cells[cells.iloc[:, 0] == row[0]]
    return list(same_first_cell.index[(same_first_cell.to_numpy(object) == list(row)).all(axis=1)])


def without_summaries(cells: pd.DataFrame, where: object) -> tuple[pd.DataFrame, list[str]]:
    """The entries alone, without totals and a row of units, and a note of the totals left out."""
    if cells.empty or cells.shape[1] < 2:
        return cells, []
    top = cells.iloc[0].tolist()
    if all(map(_UNIT.fullmatch, top)) and not all(map(str.isalpha, top)):
        cells = cells.iloc[1:]
    found = _closing_summaries(cells) | _subtotals(cells)
    if not found or len(found) == len(cells):
        return cells, []
    listed = some_of((f"line {line} ({found[line]})" for line in sorted(found)), 3)
    return cells.drop(index=list(found)), [f"{where}: left out as a sum of other rows: {listed}."]


def _only_word(row: Sequence[str]) -> str:
    """The one cell that is no figure, or nothing if there are several."""
    words = [cell for cell in row if not _FIGURE.fullmatch(cell)]
    return words[0] if len(words) == 1 else ""


def _closing_summaries(cells: pd.DataFrame) -> dict[int, str]:
    found: dict[int, str] = {}
    for position in reversed(range(len(cells))):
        row = cells.iloc[position].tolist()
        word = _only_word(row)
        if not any(kind.fullmatch(word) for kind in (_TOTAL_ROW, _STATISTIC, _EXTREME)):
            break
        # A word that other rows have too is a name or a class.
        if (cells.iloc[:, row.index(word)] == word).sum() > 1 and not _TOTAL_ROW.fullmatch(word):
            break
        found[cells.index[position]] = word
    return {} if all(map(_EXTREME.fullmatch, found.values())) else found


def _subtotals(cells: pd.DataFrame) -> dict[int, str]:
    """Totals above or among the entries. Unlike those, they leave a cell empty."""
    first = cells.iloc[:, 0]
    marked = cells[first.str.contains("total|sum|gesamt", case=False)]
    rows = zip(marked.index, marked.to_numpy(object).tolist(), strict=True)
    return {
        line: row[0] for line, row in rows if "" in row and _TOTAL_ROW.fullmatch(_only_word(row))
    }
