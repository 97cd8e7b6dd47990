"""Finds the table in a text file or a workbook: its sheet, its header and its delimiter.

People's tables have titles above them, several sheets and any delimiter. So nothing is guessed from
the file alone. The caller says which columns it needs, and the header is the first row that has
them, under whichever delimiter shows it.
"""

import csv
import io
import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from seizurebench.common.text import read_text
from seizurebench.errors import InputError, some_of, unknown_name
from seizurebench.tables import cells as body
from seizurebench.tables import limits
from seizurebench.tables.cells import BLANKS, split_line
from seizurebench.tables.quick_workbook import UNCALCULATED
from seizurebench.tables.table import Table
from seizurebench.tables.usage import count_as_read
from seizurebench.tables.workbook import Sheet, is_workbook, read_sheets

#: How the names of table files end, in lower case.
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
#: Workbooks that must be saved as .xlsx first.
UNREAD_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
DELIMITERS = ",;\t|"
_HEADER_SEARCH_LINES = 50
_MARGIN_COLUMNS = 8

_log = logging.getLogger("seizurebench")

Required = Sequence[str | tuple[str, ...]]


class NoSuchTable(InputError):
    """A file is empty, or has no header with the columns that were asked for.

    Parameters
    ----------
    message : str
        For the user.
    columns : sequence of str
        The row that came nearest to a header, as it is written.
    missing : sequence of str
        Our names for the columns that it lacks.
    """

    def __init__(
        self, message: str, columns: Sequence[str] = (), missing: Sequence[str] = ()
    ) -> None:
        super().__init__(message)
        self.columns, self.missing = list(columns), list(missing)


class _HeaderLine(NamedTuple):
    line: int
    delimiter: str
    written: list[str]
    names: list[str]
    missing: list[tuple[str, ...]]

    @property
    def misfit(self) -> tuple[int, int]:
        return len(self.missing), -sum(map(bool, self.names))


@dataclass(frozen=True)
class _Search:
    """What a header must hold."""

    required: Required
    aliases: Mapping[str, str] | None
    meaning: Callable[[str], str] = str

    def best(self, candidates: Iterable[tuple[int, str, list[str]]]) -> _HeaderLine:
        """The first row with all that is required, or else the nearest miss."""
        renames = {column_name(theirs): ours for theirs, ours in (self.aliases or {}).items()}
        wanted = [(need,) if isinstance(need, str) else need for need in self.required]
        misses = []
        for line, delimiter, written in candidates:
            names = [renames.get(name, name) for name in map(column_name, written)]
            meanings = set(map(self.meaning, names))
            missing = [need for need in wanted if meanings.isdisjoint(need)]
            misses.append(_HeaderLine(line, delimiter, written, names, missing))
            if not missing:
                return misses[-1]
        return min(
            misses, key=lambda miss: miss.misfit, default=_HeaderLine(0, ",", [], [], wanted)
        )


def column_name(text: str) -> str:
    """The form in which headers are compared: lower case, with `_` for spaces and hyphens.

    Parameters
    ----------
    text : str
        A header as it is written.

    Returns
    -------
    str
    """
    name = unicodedata.normalize("NFKC", text).strip(BLANKS + '"').casefold()
    return re.sub(r"[\s-]+", "_", name)


def read_table(
    path: Path,
    required: Required,
    *,
    aliases: Mapping[str, str] | None = None,
    headerless: Sequence[str] | None = None,
    text: str | None = None,
    sheet: str | None = None,
    meaning: Callable[[str], str] = str,
) -> Table:
    """Read delimited text or an .xlsx workbook as text cells.

    Parameters
    ----------
    path : Path
        The file.
    required : sequence of str or tuple of str
        The header is the first row with these columns. A tuple asks for any one of its names.
    aliases : mapping, optional
        Other spellings of columns, each with ours.
    headerless : sequence of str, optional
        The names of the first columns, if no row is a header.
    text : str, optional
        Stands in for the file's content.
    sheet : str, optional
        A workbook's sheet. Without it, the one that has the columns, or is named as the file is.
    meaning : callable, optional
        Gives what a `column_name` stands for in `required`. The columns keep their own names.

    Returns
    -------
    Table
        Rows of totals are left out, which is logged and kept in its `notes`.
    """
    tables = _read(path, _Search(required, aliases, meaning), headerless, text, sheet)
    named = [table for table in tables if column_name(table.sheet) == column_name(path.stem)]
    table = (named or tables)[0]
    if others := [other.sheet for other in tables if not other.cells.equals(table.cells)]:
        if not named:
            raise InputError(
                f"{path}: has such a table on the sheets {some_of([table.sheet, *others])}. "
                "Put all rows on one sheet, or hide the sheets that do not count."
            )
        note = f"{path.name}: the sheet {table.sheet} is read, and not {some_of(others)}."
        table = replace(table, notes=(*table.notes, note))
    count_as_read(path)
    for note in table.notes:
        _log.warning(note)
    return table


def read_tables(path: Path, required: Required, meaning: Callable[[str], str]) -> list[Table]:
    """Read each sheet of a workbook that has the columns, or the one table of a text file.

    Parameters
    ----------
    path : Path
        The file.
    required : sequence of str or tuple of str
        As for `read_table`.
    meaning : callable
        Gives what a `column_name` stands for in `required`. The columns keep their own names.

    Returns
    -------
    list of Table
        Their `notes` are left to the caller to tell.
    """
    return _read(path, _Search(required, None, meaning))


def table_text(path: Path) -> str:
    """A text file's content, or the fullest visible sheet of a workbook as CSV.

    Parameters
    ----------
    path : Path
        The file.

    Returns
    -------
    str
    """
    if not is_workbook(path):
        return read_text(path, limits.MAX_TABLE_BYTES)
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(_fullest(read_sheets(path)).all_rows())
    return stream.getvalue()


def _read(
    path: Path,
    search: _Search,
    headerless: Sequence[str] | None = None,
    text: str | None = None,
    sheet: str | None = None,
) -> list[Table]:
    try:
        if text is None and is_workbook(path):
            return _from_workbook(path, search, headerless, sheet)
        if sheet is not None:
            raise InputError(f"{path}: is no workbook, so it has no sheet {sheet!r}.")
        return [_from_text(path, table_text(path) if text is None else text, search, headerless)]
    except MemoryError as error:
        raise InputError(f"{path}: is too large for the memory here. Split it.") from error


def first_lines(text: str) -> list[str]:
    return text.split("\n", _HEADER_SEARCH_LINES)[:_HEADER_SEARCH_LINES]


def _from_text(path: Path, text: str, search: _Search, headerless: Sequence[str] | None) -> Table:
    lines = first_lines(text)
    widest = max(line.count(delimiter) for line in lines for delimiter in DELIMITERS)
    limits.check_count(path, widest + 1, limits.MAX_COLUMNS, "columns")
    longest = max(map(len, lines))
    limits.check_count(path, longest, limits.MAX_HEADER_CHARACTERS, "characters in one line")
    header = search.best(
        (number, delimiter, split_line(line.lstrip("#"), delimiter))
        for number, line in enumerate(lines)
        for delimiter in DELIMITERS
    )
    if header.missing and headerless:
        delimiter = commonest_delimiter(lines)
        width = max(len(headerless), *(len(split_line(line, delimiter)) for line in lines))
        cells = body.text_cells(path, text, 1, delimiter, width, allow_more=True)
        return _without_header(path, cells, headerless, delimiter, "")
    _check_header(path, header)
    text = text.split("\n", header.line)[-1]
    cells = body.text_cells(path, text, header.line + 1, header.delimiter, len(header.names))
    return _under_header(path, cells, header, "")


def _from_workbook(
    path: Path, search: _Search, headerless: Sequence[str] | None, chosen: str | None
) -> list[Table]:
    sheets = read_sheets(path)
    if chosen is not None:
        names = [sheet.name for sheet in sheets]
        sheets = [sheet for sheet in sheets if column_name(sheet.name) == column_name(chosen)]
        if not sheets:
            raise InputError(f"{path}: {unknown_name('sheet', chosen, names)}")
    headers = []
    for sheet in sheets:
        filled = [(number, ",", row) for number, row in enumerate(sheet.rows) if row]
        headers.append((sheet, search.best(filled[:_HEADER_SEARCH_LINES])))
    fitting = [(sheet, header) for sheet, header in headers if not header.missing]
    if not fitting and headerless:
        sheet = _fullest(sheets)
        cells = _sheet_cells(path, sheet, 0, len(headerless))
        return [_without_header(path, cells, headerless, ",", sheet.name)]
    if not fitting:
        misses = (header for _, header in headers)
        _check_header(path, min(misses, key=lambda miss: miss.misfit, default=search.best([])))
    tables = []
    for sheet, header in [each for each in fitting if not each[0].hidden] or fitting:
        _check_header(path, header)
        cells = _sheet_cells(path, sheet, header.line, len(header.names))
        tables.append(_under_header(path, cells, header, sheet.name if len(sheets) > 1 else ""))
    return [table for table in tables if len(table)] or tables[:1]


def _fullest(sheets: Sequence[Sheet]) -> Sheet:
    empty = Sheet("", False, [])
    return max(sheets, key=lambda sheet: (not sheet.hidden, sheet.size), default=empty)


def _sheet_cells(path: Path, sheet: Sheet, first: int, width: int) -> pd.DataFrame:
    count = (sum(map(bool, sheet.rows)) + len(sheet.rest)) * width
    limits.check_count(path, count, limits.MAX_WORKBOOK_CELLS, "cells")
    rows = body.even_rows(path, enumerate(sheet.rows[first:], first + 1), width, None)
    cells = body.as_frame(rows, width)
    rest = body.even_frame(sheet.rest, width)
    if len(rest):
        cells = pd.concat([cells, rest])
    # Cells to the right of the header are notes in the margin, unless most rows have one.
    longer = [sheet.rows[line - 1] for line in rows]
    for column in range(width, width + _MARGIN_COLUMNS):
        margin = [row[column] if column < len(row) else "" for row in longer]
        later = sheet.rest[column][rest.index] if column in sheet.rest else [""] * len(rest)
        text = pd.Series([*margin, *later], cells.index, str).str.strip(BLANKS)
        if 2 * (text != "").sum() < max(len(text), 2):
            break
        cells[column] = text
    return cells


def _check_header(path: Path, header: _HeaderLine) -> None:
    names = list(filter(None, header.names))
    if not names:
        raise NoSuchTable(f"{path}: is empty. It needs a header row and one row per entry.")
    if header.missing:
        raise NoSuchTable(
            f"{path}: has no column {', '.join(' or '.join(need) for need in header.missing)}. "
            f"Its columns are: {some_of((name[:60] for name in names), 12)}. "
            "Add or rename the column.",
            [text.strip(BLANKS)[:60] for text in header.written if column_name(text)],
            [need[0] for need in header.missing],
        )
    if twice := sorted(name for name, count in Counter(names).items() if count > 1):
        raise InputError(f"{path}: has the column {some_of(twice)} twice. Remove or rename one.")


def _under_header(path: Path, cells: pd.DataFrame, header: _HeaderLine, sheet: str) -> Table:
    # The header leaves here, and with it any copy left by joining two files.
    cells = cells.drop(index=body.lines_equal_to(cells, cells.iloc[0].tolist()))
    written = zip(header.names, header.written, strict=True)
    headers = {name: text.strip(BLANKS) for name, text in written if name}
    return _table(path, _named(cells, header.names), header.delimiter, sheet, headers)


def _without_header(
    path: Path, cells: pd.DataFrame, names: Sequence[str], delimiter: str, sheet: str
) -> Table:
    entries = cells[(cells.iloc[:, : len(names)] != "").any(axis=1)]
    return _table(path, _named(entries, names), delimiter, sheet, {})


def _named(cells: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    return cells.set_axis([*names, *[""] * (cells.shape[1] - len(names))], axis=1)


def _table(
    path: Path, cells: pd.DataFrame, delimiter: str, sheet: str, headers: dict[str, str]
) -> Table:
    cells, notes = body.without_summaries(cells, path.name)
    unnamed = None
    if "" in cells:
        unnamed, cells = _unnamed_columns(cells), cells.drop(columns="")
    uncalculated = cells.columns[(cells == UNCALCULATED).any()] if is_workbook(path) else ()
    return Table(
        path,
        cells,
        delimiter,
        tuple(notes),
        sheet,
        headers,
        frozenset(uncalculated),
        "line",
        unnamed,
    )


def _unnamed_columns(cells: pd.DataFrame) -> pd.DataFrame | None:
    """Those that hold something, but for the row numbers that pandas and R write first."""
    columns = {}
    for place in (place for place, name in enumerate(cells.columns) if not name):
        column = cells.iloc[:, place]
        numbers_rows = place == 0 and column.str.isdigit().all()
        if (column != "").any() and not numbers_rows:
            columns[f"column_{place + 1}"] = column
    return pd.DataFrame(columns) if columns else None


def commonest_delimiter(lines: list[str]) -> str:
    sample = [line for line in lines if line.strip()]
    # Commas come last, since they may be decimal marks between other delimiters.
    for delimiter in "\t;|":
        if sum(delimiter in line for line in sample) > len(sample) / 2:
            return delimiter
    return ","
