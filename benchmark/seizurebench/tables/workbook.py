"""The cells of an .xlsx workbook, as the text that a careful export to CSV would hold."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.compute

from seizurebench.common.binary_kinds import NUMPY
from seizurebench.errors import InputError
from seizurebench.tables.limits import MAX_WORKBOOK_BYTES, MAX_WORKBOOK_CELLS, check_count
from seizurebench.tables.quick_workbook import UNCALCULATED, Unusual, column_number, sheet_values

_EPOCH = datetime.datetime(1899, 12, 30)
_ZIP_SIGNATURE = b"PK\x03\x04"
#: A sheet of more rows than this is long. Its first rows, which have the header, stay rows.
_LONG_SHEET_ROWS, _FIRST_ROWS = 2000, 100
#: Between these, Arrow writes a number just as Python does.
_WITHOUT_EXPONENT = (1e-4, 1e10)
#: Calamine gives every number as a float, in which an id of this size would lose digits.
_EXACT_BELOW, _LONG_ID = 2**53, re.compile(rb"<v>-?\d{16}")
_LAST_ROW = 1_048_576
# Real sheets pack about tenfold.
_MOST_PACKED, _SMALL_PART_BYTES = 100, 4 << 20
_MERGED = re.compile(rb"mergeCell\s+ref=[\"']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")


@dataclass(frozen=True)
class Sheet:
    name: str
    hidden: bool
    #: From row 1 on, each without its empty end.
    rows: list[list[str]]
    #: The rest of a long sheet, by row number. As columns, it is made many times faster.
    rest: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def size(self) -> int:
        return sum(map(len, self.rows)) + int(self.rest.size)

    def all_rows(self) -> list[list[str]]:
        return [*self.rows, *map(_without_empty_end, self.rest.to_numpy(object).tolist())]


def is_workbook(path: Path) -> bool:
    """By its content, since people rename files."""
    if not path.is_file():
        return False
    try:
        with path.open("rb") as stream:
            return stream.read(4) == _ZIP_SIGNATURE
    except OSError:
        return False


def read_sheets(path: Path) -> list[Sheet]:
    try:
        with path.open("rb") as stream, warnings.catch_warnings():
            # They are about styles and extensions, which hold no values.
            warnings.simplefilter("ignore")
            return _sheets(path, stream)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile and the XML parser raise.
        cause = str(error).split("\n")[0][:100] or type(error).__name__
        raise InputError(
            f"{path}: is no .xlsx workbook, or a damaged one ({cause}). "
            "Save it again as .xlsx or CSV."
        ) from error


def _sheets(path: Path, stream: BinaryIO) -> list[Sheet]:
    archive = zipfile.ZipFile(stream)
    if any(name.endswith(".npy") for name in archive.namelist()) and path.suffix == ".npz":
        raise InputError(f"{path}: is {NUMPY}")
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(
            f"{path}: is an archive or another kind of workbook. Unpack it, or save it as .xlsx."
        )
    _check_unpacked_size(path, archive)
    # Programs that write formulas store 0 as their value, and ask for them to be calculated.
    zero_is_stale = bool(re.search(rb'fullCalcOnLoad="(1|true)', archive.read("xl/workbook.xml")))
    try:
        return _by_calamine(path, stream, archive, zero_is_stale)
    except Unusual:
        return _by_openpyxl(path, stream, archive, zero_is_stale)


def _by_calamine(
    path: Path, stream: BinaryIO, archive: zipfile.ZipFile, zero_is_stale: bool
) -> list[Sheet]:
    sheets, room = [], MAX_WORKBOOK_CELLS
    for name, hidden, values, xml in sheet_values(stream, archive, room, zero_is_stale):
        sheet = Sheet(name, hidden, [_row_text(row, _EPOCH) for row in values[:_FIRST_ROWS]])
        later, merged = values[_FIRST_ROWS:], _MERGED.findall(xml)
        merged_later = any(int(last) > _FIRST_ROWS for _, _, last in merged)
        is_even = len(set(map(len, later))) == 1 and 2 * sum(map(bool, sheet.rows)) > _FIRST_ROWS
        if len(values) > _LONG_SHEET_ROWS and is_even and not merged_later:
            rest, largest = _as_columns(later)
            sheet = replace(sheet, rest=rest.set_axis(rest.index + _FIRST_ROWS + 1))
        else:
            largest = 0.0
            sheet.rows.extend(_row_text(row, _EPOCH) for row in later)
        numbers = (v for row in values[: len(sheet.rows)] for v in row if isinstance(v, float))
        if max(largest, max(map(abs, numbers), default=0)) >= _EXACT_BELOW and _LONG_ID.search(xml):
            raise Unusual
        room = _fill_merged(path, sheet.rows, merged, _take(path, room, sheet.size))
        sheets.append(sheet)
    return sheets


def _as_columns(rows: list[list[object]]) -> tuple[pd.DataFrame, float]:
    """The text that `_text` gives each cell of equally long rows, and the largest number."""
    shape = (len(rows), len(rows[0]))
    values = np.fromiter(chain.from_iterable(rows), object, shape[0] * shape[1])
    is_number = np.fromiter(map(type, values), object, len(values)) == float  # noqa: E721
    numbers = np.zeros(len(values))
    np.copyto(numbers, values, casting="unsafe", where=is_number)
    sizes, (low, high) = np.abs(numbers), _WITHOUT_EXPONENT
    by_python = ~is_number | ((sizes < low) & (sizes > 0)) | (sizes >= high)
    columns = {}
    for column in range(shape[1]):
        own = slice(column, None, shape[1])
        text = pyarrow.array(numbers[own]).cast("string")
        if (others := by_python[own]).any():
            written = pyarrow.array([_text(v, _EPOCH) for v in values[own][others]], "string")
            text = pyarrow.compute.replace_with_mask(text, pyarrow.array(others), written)
        columns[column] = text.to_pandas().astype(str)
    return pd.DataFrame(columns), float(sizes.max(initial=0))


def _by_openpyxl(
    path: Path, stream: BinaryIO, archive: zipfile.ZipFile, zero_is_stale: bool
) -> list[Sheet]:
    from openpyxl import load_workbook

    book = load_workbook(stream, read_only=True, data_only=True, keep_links=False)
    sheets, room = [], MAX_WORKBOOK_CELLS
    for sheet in book.worksheets:
        # Read-only mode alone is bounded in memory, but it tells nothing of merged cells.
        xml = archive.read(sheet._worksheet_path)
        rows, room = _rows(path, sheet, room)
        if _FORMULA.search(xml):
            formulas = load_workbook(stream, read_only=True, keep_links=False)[sheet.title]
            _mark_uncalculated(rows, sheet, formulas, zero_is_stale)
        room = _fill_merged(path, rows, _MERGED.findall(xml), room)
        sheets.append(Sheet(sheet.title, sheet.sheet_state != "visible", rows))
    return sheets


def _check_unpacked_size(path: Path, archive: zipfile.ZipFile) -> None:
    # zipfile never unpacks more than the size that a part declares.
    parts = archive.infolist()
    unpacked = sum(part.file_size for part in parts)
    if unpacked > MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{path}: unpacks to {unpacked >> 20:,} MiB, and the limit for workbooks is "
            f"{MAX_WORKBOOK_BYTES >> 20} MiB. Save the table as CSV."
        )
    if unpacked > max(_SMALL_PART_BYTES, _MOST_PACKED * sum(part.compress_size for part in parts)):
        raise InputError(
            f"{path}: unpacks to more than the limit of {_MOST_PACKED} times its size. "
            "Save the table as CSV."
        )


def _rows(path: Path, sheet: Any, room: int) -> tuple[list[list[str]], int]:
    """The sheet's text, and how many more cells the workbook may have."""
    # The size that a sheet states is often wrong.
    sheet.reset_dimensions()
    rows: list[list[str]] = []
    epoch = sheet.parent.epoch
    for values in islice(sheet.iter_rows(values_only=True), _LAST_ROW + 1):
        if not values:
            rows.append([])
            continue
        room = _take(path, room, len(values))
        rows.append(_row_text(values, epoch))
    check_count(path, len(rows), _LAST_ROW, "or more rows in a sheet")
    return rows, room


def _take(path: Path, room: int, cells: int) -> int:
    check_count(path, MAX_WORKBOOK_CELLS - room + cells, MAX_WORKBOOK_CELLS, "or more cells")
    return room - cells


def _row_text(values: Sequence[object], epoch: datetime.datetime) -> list[str]:
    return _without_empty_end([_text(value, epoch) for value in values])


def _without_empty_end(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row.pop()
    return row


def _text(value: object, epoch: datetime.datetime) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if value is None:
        return ""
    if type(value) is datetime.date:
        value = datetime.datetime.combine(value, datetime.time())
    if isinstance(value, str):
        return " ".join(value.splitlines())
    if isinstance(value, datetime.datetime) and value - epoch < datetime.timedelta(days=60):
        from openpyxl.utils.datetime import to_excel

        # A time of 24:00:15 is stored as a date in the calendar's first days.
        value = datetime.timedelta(seconds=round(to_excel(value, epoch) * 86_400, 3))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value < datetime.timedelta(0) else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(
            ".000"
        )
    return str(value)


def _put(rows: list[list[str]], row: int, column: int, text: str) -> None:
    rows[row] += [""] * (column + 1 - len(rows[row]))
    rows[row][column] = text


def _mark_uncalculated(
    rows: list[list[str]], values: Any, formulas: Any, zero_is_stale: bool
) -> None:
    formulas.reset_dimensions()
    for row, cells in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True)):
        for column, (stored, written) in enumerate(zip(*cells, strict=True)):
            # A formula that gives empty text has another type than one without a value.
            absent = stored.value is None and stored.data_type == "n"
            if written.data_type == "f" and (absent or (zero_is_stale and stored.value == 0)):
                _put(rows, row, column, UNCALCULATED)


def _fill_merged(
    path: Path, rows: list[list[str]], merged: list[tuple[bytes, ...]], room: int
) -> int:
    """A merged cell's value holds for each row that it spans."""
    for letters, first, last in merged:
        column, top = column_number(letters) - 1, int(first) - 1
        if not (0 <= top < len(rows) and column < len(rows[top])):
            continue
        for row in range(top + 1, min(int(last), len(rows))):
            room = _take(path, room, max(1, column + 1 - len(rows[row])))
            # An empty row under a tall cell is no entry.
            if rows[row]:
                _put(rows, row, column, rows[top][column])
    return room
