"""Small tables that come by the thousand, one or two to a recording.

Nearly all are written by programs, and splitting those is many times quicker than building a
frame. Whatever is not plain goes to the full table reader, which also words the errors.
"""

import datetime
import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import dropwhile
from pathlib import Path

import numpy as np

from seizurebench.errors import InputError
from seizurebench.tables import Table, column_name, read_table, table_text
from seizurebench.tables.columns import ColumnAccount, ColumnChoice, columns_note
from seizurebench.tables.content import Content, is_detail

_UNKNOWN = ("", "n/a")
_PLAIN_CELL = re.compile(r"[\w$.+/-](?:[^\"'\u00a0\u200b\u202f\u3000]*[\w.)\]/+#?!*%-])?")
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,12}(?:\.[0-9]+)?")
_PLAIN_TIME = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9:.]{8,15}Z?)?")


class Sidecar:
    """A table's columns as lists of text. The arguments are those of `read_table`.

    The columns that the user's `choice` ignores are not among `columns`.
    """

    def __init__(
        self,
        path: Path,
        required: Sequence[str],
        aliases: Mapping[str, str] | None = None,
        choice: ColumnChoice | None = None,
    ) -> None:
        self.path, self._required, self._aliases = path, required, aliases or {}
        self.lines = [line for line in table_text(path).split("\n") if line.strip()]
        #: Whether the file holds nothing at all, not even a header.
        self.empty = not any(line.strip(" \t,;") for line in self.lines)
        plain = {} if self.empty else self._plain_columns()
        self._is_plain = plain is not None
        self.columns: dict[str, list[str]] = plain or {}
        if not self._is_plain:
            self.columns = {str(name): cells.tolist() for name, cells in self._table.cells.items()}
        self._choice = ColumnChoice(shared=True) if choice is None else choice
        self._ignored = list(dict.fromkeys(self._take(("ignore",))))
        for name in self._ignored:
            if name not in required:
                del self.columns[name]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def chosen(self, meanings: Collection[str]) -> str:
        """The column that the user has given one of these meanings, if any."""
        return next(self._take(meanings), "")

    def settle(
        self,
        read: Mapping[str, str],
        dangers: Collection[Content],
        title: str,
        harmless: Collection[str] = (),
        counted: Sequence[bool] | None = None,
        offer: str = "",
    ) -> list[str]:
        """The rule of `tables/columns.py`, for the columns that are not `read`.

        `read` has the meaning of each that is. Only the `counted` rows are judged. The `harmless`
        columns are those that the format defines.
        """
        read = {name: read[name] for name in self.columns if name and name in read}
        unread = [n for n in self.columns if n not in read and set(self.text(n)) - set(_UNKNOWN)]
        others = [name for name in unread if name not in harmless and not is_detail(name)]
        unnamed = not self._is_plain and self._table.unnamed is not None
        if (others or unnamed) and (counted is None or any(counted)):
            table = self._table
            if counted is not None:
                table = replace(table, cells=table.cells[np.array(counted)])
            columns = ColumnAccount(table, {}, self._choice)
            columns.read |= read
            columns.clear(*harmless, *self._ignored)
            columns.settle(dangers, offer)
        unread = [
            name or "one without a header" for name in (*unread, *self._ignored, *[""] * unnamed)
        ]
        return columns_note(title, read, unread)

    def require_agreement(self, column: str, rival: str, differ: Sequence[bool]) -> None:
        if any(differ):
            ColumnAccount(self._table, {}).require_agreement(column, rival, np.array(differ))

    def text(self, column: str) -> list[str]:
        return self.columns.get(column) or [""] * len(self)

    def numbers(self, column: str) -> list[float]:
        cells = self.text(column)
        if self._is_plain and all(c in _UNKNOWN or _PLAIN_NUMBER.fullmatch(c) for c in cells):
            return [math.nan if cell in _UNKNOWN else float(cell) for cell in cells]
        return list(self._table.numbers(column).tolist())

    def dates(self, column: str) -> list[float]:
        """Seconds since 1970, or NaN. A spreadsheet's day numbers and bare times are no dates."""
        cells = self.text(column)
        if not any(re.search(r"\d[-/.]\w+[-/.]\d|[A-Za-z]{3}.*\d{4}", cell) for cell in cells):
            return [math.nan] * len(cells)
        try:
            return [math.nan if cell in _UNKNOWN else _plain_time(cell) for cell in cells]
        except ValueError:
            return list(self._table.seconds(column).tolist())

    def refuse(self, column: str, bad: Sequence[bool], advice: str) -> None:
        if any(bad):
            self._table.refuse(column, np.array(bad), advice)
            raise InputError(f"{self.path}: {column} is wrong. {advice}")

    def _take(self, meanings: Collection[str]) -> Iterator[str]:
        for key, given in self._choice.entries:
            if key in meanings and (name := self._aliases.get(given, given)) in self.columns:
                self._choice.used.add((key, given))
                yield name

    @cached_property
    def _table(self) -> Table:
        return read_table(self.path, self._required, aliases=self._aliases)

    def _plain_columns(self) -> dict[str, list[str]] | None:
        # Further down, a line that begins with # may be a row whose first cell is #DIV/0!.
        lines = list(dropwhile(lambda line: line.startswith("#"), self.lines))
        delimiter = "\t" if lines and "\t" in lines[0] else ","
        header, *rows = [line.split(delimiter) for line in lines] or [[]]
        names = [self._aliases.get(name, name) for name in map(column_name, header)]
        plain = (
            set(self._required) <= set(names)
            and len(set(names)) == len(names)
            and all(len(row) == len(names) and row != header for row in rows)
            and all(map(_PLAIN_CELL.fullmatch, {cell for row in rows for cell in row}))
            and all(_is_entry(row[0], names[0]) for row in rows)
        )
        return {name: [row[i] for row in rows] for i, name in enumerate(names)} if plain else None


def _is_entry(first_cell: str, column: str) -> bool:
    """False for what may be a row of totals."""
    if column == "onset":
        return first_cell in _UNKNOWN or bool(_PLAIN_NUMBER.fullmatch(first_cell))
    return first_cell.lower() not in ("total", "sum", "mean")


def _plain_time(text: str) -> float:
    if not _PLAIN_TIME.fullmatch(text):
        raise ValueError(text)
    return datetime.datetime.fromisoformat(text).replace(tzinfo=datetime.UTC).timestamp()
