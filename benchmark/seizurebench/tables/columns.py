"""The one rule by which every reader gives a table's columns their meaning.

A reader that passes over a column which it does not know takes the rest for the whole story: rows
marked 0 become detections, and a true label becomes a score. So every column is accounted for.

1. A column gets its meaning from the user's `--column OURS=YOURS`, or else from its name.
2. Two columns with one meaning must agree.
3. A column that is left over is judged by its cells (see `content.py`). If it could change what
   the rows mean, as a flag, a category or a second probability could, the table is refused, and
   `--column` settles it. Ids, times and free-text notes never stand in the way.
4. The result says which columns were read as what, which were not read, and which rows were
   left out. Only a table that has just our own column names needs no such note.

A reader goes like this, where `given` is the mapping of `--column`::

    SPELLINGS = {"subject": ["patient"], "time": ["t", "seconds"], "risk": ["probability"]}

    columns = read_columns(path, SPELLINGS, ["subject", "time", "risk"], Choice(given))
    table = columns.table
    subjects = table.names(columns.find("subject"), required=True)
    times = table.seconds(columns.find("time"))
    risks = table.numbers(columns.find("risk"), required=True)
    notes = columns.settle(SCORES, offer="risk")

`find` gives the table's own name for a column, or an empty name, which a `Table` reads as empty
cells. `settle` comes last, and takes what is dangerous in this kind of table: `EVENTS`, `SCORES`,
`EXAMPLES` or `DESCRIPTIONS`. A reader that has checked a column itself calls `clear`, and one that
drops rows words its note with `rows_left_out`.
"""

import shlex
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from seizurebench.errors import InputError, some_of, unknown_name
from seizurebench.tables.content import Content, content_of, numbers_in
from seizurebench.tables.reading import NoSuchTable, Required, column_name, read_table
from seizurebench.tables.table import Table
from seizurebench.tables.verdicts import header_denies, header_words, plain_cell, truth_of

#: Our name for each column that a reader knows, with its other spellings as `column_name` has them.
Spellings = Mapping[str, Sequence[str]]

#: Rows describe something that is read anyway, such as the channels of a recording.
DESCRIPTIONS = frozenset({Content.VERDICT})
#: Each row is an example with its label or fold. A flag may say that it is not to be used.
EXAMPLES = DESCRIPTIONS | {Content.FLAG}
#: Each row claims that something happened, and any other column may take that back.
EVENTS = EXAMPLES | {Content.CATEGORY, Content.UNIT, Content.PROBABILITY}
#: Each row has a score, and any other probability may be the one that was meant.
SCORES = EVENTS | {Content.HIGH_PROBABILITY}

#: Two times that were rounded to whole seconds may differ by this much.
ROUNDING_SECONDS = 1.5
_NAMES_SHOWN = 12
#: A flag with such a word says which rows are used for what, even where it goes by subject.
_ROLE_WORDS = frozenset(
    ("train", "test", "val", "valid", "validation", "holdout", "use", "usable", "include", "keep")
)


class UnsettledColumns(InputError):
    """A table's meaning is in doubt until `--column` settles it."""


class ColumnChoice:
    """What the user says of the columns.

    Parameters
    ----------
    given : mapping, optional
        The table's name for each of ours. `ignore` takes several, as a list or parted by commas.
        A column without a header goes by its number, from 1.
    shared : bool
        Whether it is for the several tables of a folder. Each then takes the entries that fit it,
        and `check_used` tells of those that fitted none.
    """

    def __init__(self, given: Mapping[str, Any] | None = None, shared: bool = False) -> None:
        self.shared = shared
        #: Pairs of a meaning and a column.
        self.entries: list[tuple[str, str]] = []
        self.used: set[tuple[str, str]] = set()
        for key, value in (given or {}).items():
            ours = column_name(str(key))
            several = isinstance(value, Iterable) and not isinstance(value, str)
            if several and ours != "ignore":
                raise InputError(f"`{ours}` takes one column, and is given {some_of(value)}.")
            names = value if several else str(value).split(",") if ours == "ignore" else [value]
            self.entries += [(ours, column_name(str(name))) for name in names]

    def __bool__(self) -> bool:
        return bool(self.entries)

    def meaning(self, spellings: Spellings, by_name: Callable[[str], str]) -> Callable[[str], str]:
        """What each header stands for, where `by_name` says so for those that are not chosen."""
        chosen = {name: _ours(key, spellings) for key, name in self.entries}
        return lambda name: chosen.get(name) or by_name(name)

    def check_used(self, where: object) -> None:
        """Refuse an entry that fitted no table, since it is likely a slip."""
        for key, name in self.entries:
            if (key, name) not in self.used:
                raise UnsettledColumns(
                    f"{where}: no table that is read here has a column {name} to use as `{key}`. "
                    f"Correct --column {key}={name}, or leave it out."
                )


def _ours(key: str, spellings: Spellings) -> str:
    if key == "ignore" or key in spellings:
        return key
    return next((ours for ours, others in spellings.items() if key in others), "")


class ColumnAccount:
    """The account of one table's columns.

    Parameters
    ----------
    table : Table
        Its columns without a header count too.
    spellings : mapping
        Our name for each column that the reader knows, with its other spellings.
    choice : Choice, optional
        What the user says.

    Attributes
    ----------
    chosen : dict
        The columns that the user named, by our names.
    read : dict
        What each column that is read so far is read as.
    """

    def __init__(
        self, table: Table, spellings: Spellings, choice: ColumnChoice | None = None
    ) -> None:
        self.table = table.with_unnamed()
        self._spellings = spellings
        self.chosen: dict[str, str] = {}
        self.read: dict[str, str] = {}
        self._ignored: set[str] = set()
        self._cleared: set[str] = set()
        if choice is not None:
            self._take(choice)

    @property
    def free(self) -> list[str]:
        """The columns that have no meaning yet, and that the user has not set aside."""
        taken = {*self.read, *self.chosen.values(), *self._ignored, *self._cleared}
        return [name for name in self.table.cells if name not in taken]

    def header(self, name: str) -> str:
        """A column's name as it is written."""
        return self.table.headers.get(name) or name.replace("column_", "column ")

    def candidates(self, meaning: str) -> list[str]:
        """The column that the user chose, or else those that are spelt so, the likeliest first."""
        if meaning in self.chosen:
            return [self.chosen[meaning]]
        free = self.free
        return [n for n in dict.fromkeys((meaning, *self._spellings[meaning])) if n in free]

    def find(self, meaning: str, must_agree: bool = True) -> str:
        """Read the column with this meaning. Its name is empty if there is none.

        Several candidates must agree, unless they are names, which may be spelt differently.
        """
        first, *rivals = self.candidates(meaning) or [""]
        for rival in rivals if must_agree else ():
            self.require_same(first, rival, meaning)
        return self.use(first, meaning)

    def use(self, name: str, meaning: str) -> str:
        """Count a column as read, and give its name back."""
        if name:
            self.read[name] = meaning
        return name

    def clear(self, *names: str) -> None:
        """These columns are not read, and the reader knows that they cannot change the meaning."""
        self._cleared.update(names)

    def clear_what_follows(self, label: str, subject: str) -> None:
        """Among examples, clear the columns that restate the label or describe a subject."""
        for name in self.free:
            if (content := self.content(name)) not in EXAMPLES:
                continue
            cells, words = self.table.text(name), header_words(self.header(name))
            if label and not header_denies(self.header(name)):
                labels = self.table.text(label)
                if _follows(cells, labels) or (labels.nunique() > 1 and _follows(labels, cells)):
                    self.clear(name)
            of_subjects = subject and content is Content.FLAG and _ROLE_WORDS.isdisjoint(words)
            if of_subjects and _follows(cells, self.table.text(subject)):
                self.clear(name)

    def content(self, name: str) -> Content:
        """What a column holds."""
        return content_of(self.header(name), self.table.cells[name])

    def require_same(self, name: str, rival: str, meaning: str) -> None:
        """Refuse two columns with one meaning, unless they hold the same."""
        one, other = self.table.text(name), self.table.text(rival)
        same = (one.str.lower() == other.str.lower()).to_numpy(bool) | (other == "").to_numpy(bool)
        if not same.all():
            same |= np.isclose(numbers_in(one), numbers_in(other), rtol=1e-9)
        self.require_agreement(name, rival, ~same, meaning)

    def require_agreement(
        self, name: str, rival: str, differ: np.ndarray, meaning: str = ""
    ) -> None:
        """Refuse the first row on which two columns `differ`. If none does, the rival is clear."""
        if not differ.any():
            self.clear(rival)
            return
        row = int(differ.argmax())
        said = (f"{self.header(n)} is {self.table.cells[n].iloc[row]!r}" for n in (name, rival))
        options = [self._option("ignore", rival), self._option("ignore", name)]
        if meaning:
            options = [f"{self._option(meaning, name)} {options[0]}", self._option(meaning, rival)]
            options[1] += f" {self._option('ignore', name)}"
        raise UnsettledColumns(
            f"{self.table.place(row)}: {' and '.join(said)}, and the one does not fit the other. "
            f"Correct it, or say which counts: {options[0]}, or {options[1]}."
        )

    def settle(
        self,
        dangers: Collection[Content],
        offer: str = "",
        counted: np.ndarray | None = None,
        title: str = "",
    ) -> list[str]:
        """Refuse the table if a column that is left over could change its meaning.

        Parameters
        ----------
        dangers : collection of Content
            The kinds of column that could.
        offer : str
            The meaning that the refusal offers for such a column.
        counted : array of bool, optional
            The rows that count, where a column that was read leaves others out.
        title : str
            What the note calls the table. By default its file's name.

        Returns
        -------
        list of str
            The note on the columns, unless all have our own names and are read.
        """
        kinds = {name: self._judged(name, counted) for name in self.free}
        if doubtful := {name: kind for name, kind in kinds.items() if kind in dangers}:
            raise self._refusal(doubtful, offer)
        unread = [
            self.header(name)
            for name in self.table.cells
            if name not in self.read and _is_filled(self.table.cells[name])
        ]
        return columns_note(title or self.table.path.name, self._read_as(), unread)

    def _take(self, choice: ColumnChoice) -> None:
        for key, given in choice.entries:
            ours, name = _ours(key, self._spellings), self._column_called(given)
            if ours and name:
                choice.used.add((key, given))
                if ours == "ignore":
                    self._ignored.add(name)
                else:
                    self.chosen[ours] = name
            elif not choice.shared and not ours:
                raise unknown_name("column", key, [*self._spellings, "ignore"])
            elif not choice.shared:
                raise UnsettledColumns(
                    f"{self.table.path}: has no column {given} to use as `{key}`. Its columns "
                    f"are: {some_of(map(self.header, self.table.cells), _NAMES_SHOWN)}."
                )

    def _column_called(self, given: str) -> str:
        return next((name for name in (given, f"column_{given}") if name in self.table), "")

    def _judged(self, name: str, counted: np.ndarray | None) -> Content:
        """Where some rows are left out, a column that would leave out the same ones is harmless."""
        whole, cells = self.content(name), self.table.cells[name]
        if counted is None or counted.all() or whole in (Content.NOTHING, Content.DETAIL):
            return whole
        if whole is Content.FLAG and not header_denies(self.header(name)):
            said = cells.map({cell: truth_of(cell) is True for cell in cells.unique()})
            return Content.DETAIL if (said.to_numpy(bool) == counted).all() else whole
        if whole is Content.PROBABILITY:
            numbers = numbers_in(cells)
            lowest = np.nanmin(numbers[counted], initial=np.inf if counted.any() else 0.5)
            if not np.isnan(numbers[~counted]).all():
                return whole if (numbers[~counted] >= lowest).any() else Content.DETAIL
        return content_of(self.header(name), cells[counted])

    def _read_as(self) -> dict[str, str]:
        return {self.header(n): self.read[n] for n in self.table.cells if n in self.read}

    def _option(self, meaning: str, *names: str) -> str:
        return _option(self.table, meaning, names)

    def _refusal(self, doubtful: Mapping[str, Content], offer: str) -> UnsettledColumns:
        described = []
        for name, kind in doubtful.items():
            cells = self.table.cells[name]
            shown = ", ".join(cell[:30] for cell in cells[cells != ""].unique()[:3])
            kind = Content.PROBABILITY if kind is Content.HIGH_PROBABILITY else kind
            described.append(f"{self.header(name)} holds {kind.value} ({shown})")
        first, one = next(iter(doubtful)), len(doubtful) == 1
        advice = (
            f"To pass over {'it' if one else 'them'}, give {self._option('ignore', *doubtful)}."
        )
        if offer:
            advice += f" To read {self.header(first)} as the {offer}, give "
            advice += self._option(offer, first)
            replaced = [name for name, meaning in self.read.items() if meaning == offer]
            advice += f" {self._option('ignore', *replaced)}." if replaced else "."
        sheet = f", sheet {self.table.sheet}" if self.table.sheet else ""
        return UnsettledColumns(
            f"{self.table.path}{sheet}: {some_of(described)}. That could change what the rows "
            f"mean, and is not among the columns read ({_read_in_words(self._read_as())}). {advice}"
        )


def read_columns(
    path: Path,
    spellings: Spellings,
    required: Required,
    choice: ColumnChoice | None = None,
    text: str | None = None,
) -> ColumnAccount:
    """Read a table whose header has the `required` meanings, under any spelling or by choice.

    Parameters
    ----------
    path : Path
        The file.
    spellings : mapping
        Our name for each column that the reader knows, with its other spellings.
    required : sequence of str or tuple of str
        Our names. A tuple asks for any one of its names.
    choice : Choice, optional
        What the user says.
    text : str, optional
        Stands in for the file's content.

    Returns
    -------
    Columns
    """
    choice = ColumnChoice() if choice is None else choice
    meaning = choice.meaning(spellings, lambda name: _ours(name, spellings))
    try:
        return ColumnAccount(
            read_table(path, required, meaning=meaning, text=text), spellings, choice
        )
    except NoSuchTable as error:
        raise with_column_advice(error) from error


def with_column_advice(error: NoSuchTable) -> NoSuchTable:
    """The error for a header that lacks a column, with the option that names it."""
    advice = f" Or name yours, with --column {error.missing[0]}=NAME." if error.missing else ""
    return NoSuchTable(f"{error}{advice}", error.columns, error.missing)


def columns_note(title: str, read: Mapping[str, str], unread: Sequence[str]) -> list[str]:
    """Says which headers are `read` as what, and which are not, unless that is plain."""
    if not unread and all(_is_own_name(*pair) for pair in read.items()):
        return []
    rest = f" Not read: {some_of(unread, _NAMES_SHOWN)}." if unread else ""
    return [f"Columns read from {title}: {_read_in_words(read)}.{rest}"]


def rows_left_out(table: Table, dropped: np.ndarray | pd.Series, why: str) -> list[str]:
    """A note that names the `dropped` rows, if there are any. `why` goes on from "since"."""
    if not np.any(dropped):
        return []
    sheet = f", sheet {table.sheet}" if table.sheet else ""
    return [f"{table.path.name}{sheet}: left out, since {why}: {rows_in_words(table, dropped)}."]


def rows_in_words(table: Table, rows: np.ndarray | pd.Series) -> str:
    """Some of a table's rows, as in `lines 2, 4`."""
    lines = table.cells.index[np.asarray(rows, bool)]
    return f"{table.row_word}{'s' * (len(lines) > 1)} {some_of(lines)}"


def unfit(durations: ArrayLike, to_ends: ArrayLike) -> np.ndarray:
    """Where a stated duration is not the time to the stated end, by more than rounding explains."""
    return np.asarray(np.abs(np.subtract(durations, to_ends)) > ROUNDING_SECONDS)


def ignoring(table: Table, name: str) -> str:
    """The option that sets a column aside, for messages."""
    return _option(table, "ignore", [name])


def _option(table: Table, meaning: str, names: Sequence[str]) -> str:
    typed = (table.headers.get(name) or name.removeprefix("column_") for name in names)
    return f"--column {shlex.quote(f'{meaning}=' + ','.join(typed))}"


def _follows(cells: pd.Series, key: pd.Series) -> bool:
    """Whether rows with the same key always have the same cell, and not for want of such rows."""
    return bool(key.duplicated().any() and cells.groupby(key).nunique().max() == 1)


def _is_filled(cells: pd.Series) -> bool:
    return any(plain_cell(cell) not in ("", "n/a") for cell in cells.unique()[:3])


def _is_own_name(header: str, meaning: str) -> bool:
    return column_name(header) == column_name(meaning)


def _read_in_words(read: Mapping[str, str]) -> str:
    said = (
        name if _is_own_name(name, ours) else f"{name} as {ours}" for name, ours in read.items()
    )
    return some_of(said, _NAMES_SHOWN)
