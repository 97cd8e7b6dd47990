"""Reads the values of an ordinary workbook with calamine, many times faster than openpyxl can.

Calamine gives other values for a few kinds of cell, and fills a sheet's whole rectangle in memory,
however empty that is. So each sheet's XML is looked over first. Error cells and formulas without a
value are put right from it, and a workbook with anything else unusual is left to openpyxl.
"""

import datetime
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple
from xml.etree import ElementTree

#: Stands for a formula that no spreadsheet has calculated yet.
UNCALCULATED = "#FORMULA!"
_CELL = rb'<c r="([A-Z]{1,3})([1-9]\d{0,5})"'
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)</v>')
_FORMULA = re.compile(_CELL + rb"([^>]*)>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)(?:<v>([^<]*)</v>)?")
#: A formatted number below zero, or so close below 1 that as a time it is rounded up.
_STYLED_NEGATIVE = re.compile(_CELL + rb' s="[^>]*>(?:<f[^>]*>[^<]*</f>)?<v>(?:-|0\.9999999)')
#: Dates as text, the last rows that a sheet can have, and blanks between a cell's parts. Each
#: search begins with a letter that is rare in a sheet, which makes it several times faster.
_UNUSUAL = (rb'd"(?<= t="d")', rb'w r="\d{7}', rb"\n\s*<[vf][ >]")
_HAS_ERROR, _HAS_FORMULA = re.compile(rb't="e"'), re.compile(rb"f>")
_MIDNIGHT = datetime.time()


class SheetValues(NamedTuple):
    name: str
    hidden: bool
    #: From A1 on. An empty cell is empty text.
    values: list[list[object]]
    xml: bytes


class Unusual(Exception):
    """Calamine may not give this workbook's values as they are."""


def sheet_values(
    stream: BinaryIO, archive: zipfile.ZipFile, most_cells: int, zero_is_stale: bool
) -> Iterator[SheetValues]:
    """Each worksheet. It may raise `Unusual` at any of them."""
    from python_calamine import CalamineError, CalamineWorkbook

    parts = _sheet_parts(archive)
    stream.seek(0)
    try:
        with CalamineWorkbook.from_filelike(stream) as book:
            for name, hidden, part in parts:
                xml = archive.read(part)
                whole = b"<sheetData" in xml and xml.rstrip().endswith(b"</worksheet>")
                if not whole or any(re.search(pattern, xml) for pattern in _UNUSUAL):
                    raise Unusual
                if (most_cells := most_cells - _rectangle(xml)) < 0:
                    raise Unusual
                values: list[Any] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                _check_midnights(values, xml)
                _mend(values, xml, zero_is_stale)
                yield SheetValues(name, hidden, values, xml)
    except CalamineError as error:
        raise Unusual from error


def _sheet_parts(archive: zipfile.ZipFile) -> list[tuple[str, bool, str]]:
    """Each worksheet's name, whether it is hidden, and its file in the archive."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    if any(each.get("date1904") in ("1", "true") for each in book.iterfind("{*}workbookPr")):
        raise Unusual
    targets = {
        link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/")
        for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        if link.get("Type", "").endswith("/worksheet")
    }
    parts = []
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if link in targets:
            hidden = sheet.get("state", "visible") != "visible"
            parts.append((sheet.get("name", ""), hidden, targets[link]))
    if not {part for _, _, part in parts} <= set(archive.namelist()):
        raise Unusual
    return parts


def _rectangle(xml: bytes) -> int:
    """A bound on the cells from A1 to the farthest, within a factor of four.

    To parse every cell's address would take as long as calamine does. So the bound has only a
    first letter and a first digit, and one search looks for a cell that lies beyond it.
    """
    letters, digits = b"A", b"1"
    place, searched = xml.rfind(b"<c "), 0
    while place >= 0:
        if not (cell := re.compile(_CELL).match(xml, place)):
            raise Unusual
        letters = max(letters, cell[1], key=lambda text: (len(text), text))
        digits = max(digits, cell[2], key=int)
        within = _up_to(letters, b"A", b"[A-Z]") + _up_to(digits, b"1", b"[0-9]")
        beyond = re.compile(b'<c[\\s/>](?!r="%b")' % within).search(xml, searched)
        place = searched = beyond.start() if beyond else -1
    if searched == 0 and re.search(rb"<c[\s/>]", xml):
        raise Unusual
    return column_number(letters[:1].ljust(len(letters), b"Z")) * int(
        digits[:1].ljust(len(digits), b"9")
    )


def _up_to(limit: bytes, first: bytes, any_one: bytes) -> bytes:
    """A pattern for what is shorter than `limit`, or as long and begins no later."""
    rest = len(limit) - 1
    as_long = b"[%b-%b]%b{%d}" % (first, limit[:1], any_one, rest)
    return b"(?:%b|%b{1,%d})" % (as_long, any_one, rest) if rest else as_long


def column_number(letters: bytes) -> int:
    """Column A is 1."""
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))


def _mend(values: list[list[object]], xml: bytes, zero_is_stale: bool) -> None:
    """Calamine gives empty text for an error, and for a formula without a value."""

    def put(letters: bytes, number: bytes, text: str) -> None:
        row, column = int(number) - 1, column_number(letters) - 1
        values.extend([] for _ in range(row + 1 - len(values)))
        values[row] += [""] * (column + 1 - len(values[row]))
        values[row][column] = text

    for letters, number, error in _ERROR.findall(xml) if _HAS_ERROR.search(xml) else ():
        put(letters, number, error.decode())
    for letters, number, about, value in _FORMULA.findall(xml) if _HAS_FORMULA.search(xml) else ():
        # A formula that gives empty text has another type than one without a value.
        is_number = b' t="' not in about or b' t="n"' in about
        is_zero = value in (b"0", b"0.0") and b' t="str"' not in about
        if (is_number and not value) or (zero_is_stale and is_zero):
            put(letters, number, UNCALCULATED)


def _check_midnights(values: list[list[object]], xml: bytes) -> None:
    """Calamine gives midnight for a time below zero too, so the stored numbers must be zeros."""
    if not re.search(rb's="', xml):
        return
    midnights = {
        (row, column)
        for row, cells in enumerate(values, 1)
        if _MIDNIGHT in cells
        for column, cell in enumerate(cells, 1)
        if cell == _MIDNIGHT
    }
    if not midnights:
        return
    for letters, number in _STYLED_NEGATIVE.findall(xml):
        if (int(number), column_number(letters)) in midnights:
            raise Unusual
