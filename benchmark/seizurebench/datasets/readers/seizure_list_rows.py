"""Which rows of a list are seizures, going by its columns of types and flags."""

import re

import numpy as np
import pandas as pd

from seizurebench.datasets.formats.marks import is_hedged
from seizurebench.datasets.readers.seizure_list_columns import SEIZURE, SEIZURE_WORDS, words_of
from seizurebench.datasets.readers.seizure_list_times import is_empty
from seizurebench.datasets.reading import Reading
from seizurebench.errors import some_of
from seizurebench.tables.columns import ColumnAccount, rows_in_words, rows_left_out
from seizurebench.tables.content import Content, is_note
from seizurebench.tables.verdicts import denies, plain_cell, truth_of

#: Kinds of seizure whose names do not say so, by the ILAE's terms and their short forms.
_SEIZURE_TYPE = re.compile(
    r"\b(?:f[ai]?as|fias|fbtcs?|w?ias|[cs]ps?|s?gtcs?|b?tcs?|aura|spasms?|partial|(?:a|myo)?tonic"
    r"|(?:sub)?clinical|electro(?:graphic|clinical)|(?:non|hyper)?motor|(?:non)?convuls\w*"
    r"|(?:un)?aware|automatisms?|status epilepticus)\b"
)
_NOT_A_SEIZURE = re.compile(
    r"^(?:no|not)(?: (?:an?|clear|real|eeg|electrographic))* (?:seiz|sz|ictal|epilep)"
    r"|psychogenic|non[ _-]?epilep|pseudo|^(?:pre|post|non)[ _-]?(?:seiz|sz|ictal)"
)
_AROUND_A_FLAG = frozenset(("is", "has", "flag", "present", "y", "n"))
_YES, _NO, _UNKNOWN, _BLANK = "yes", "no", "unknown", "blank"


def seizure_rows(
    columns: ColumnAccount, times: dict[str, str], of_seizures: bool, reading: Reading
) -> np.ndarray:
    """Whether each row is a seizure. Each that is not is named.

    `times` has the columns of the onset, the end and the duration. In a list that is `of_seizures`
    by its name, a row is one unless something speaks against it.
    """
    table = columns.table
    timed = np.zeros(len(table), bool)
    for meaning, name in times.items():
        cells = table.text(name)
        timed |= ~cells.map(is_empty).to_numpy(bool) & ((cells != "0") | (meaning == "onset"))
    name, said = _what_rows_say(columns, timed)
    of_seizures = of_seizures or bool(SEIZURE.search(times["onset"]))
    seizures = timed & (_are_seizures(columns, name, said, timed, of_seizures, reading))
    for warning in rows_left_out(table, ~timed & (said == _YES), "they have a type but no times"):
        reading.warn(warning)
    for note in rows_left_out(table, ~timed & (said != _YES), "they give no times"):
        reading.note(note)
    _doubt_by_notes(columns, seizures, reading)
    return np.asarray(seizures)


def _what_rows_say(columns: ColumnAccount, timed: np.ndarray) -> tuple[str, np.ndarray]:
    """The column that says what the rows are, with its verdicts. Others like it must agree."""
    table = columns.table
    names = columns.candidates("type")
    if "type" not in columns.chosen:
        names += _named_after_seizures(columns)
    verdicts = {name: _verdicts(name, table.text(name)) for name in names}
    filled = [name for name in names if (verdicts[name] != _BLANK).any()]
    if not filled:
        columns.clear(*names)
        return "", np.full(len(table), _BLANK, object)
    first, *others = sorted(filled, key=lambda n: (is_note(n), _UNKNOWN in verdicts[n]))
    said = verdicts[columns.use(first, "type")]
    if _is_flag(table.text(first)):
        table.refuse(first, timed & (said == _BLANK), "Write 1 for a seizure, or 0 for none.")
    for other in others:
        own = verdicts[other]
        differ = timed & (((said == _YES) & (own == _NO)) | ((said == _NO) & (own == _YES)))
        # One that is not understood is left to the rule for all other columns.
        if not is_note(other) and (differ.any() or _UNKNOWN not in own[timed & (said != _NO)]):
            columns.require_agreement(first, other, differ, "type")
            said = np.where(np.isin(said, (_BLANK, _UNKNOWN)) & (own != _BLANK), own, said)
    return first, said


def _named_after_seizures(columns: ColumnAccount) -> list[str]:
    """Columns such as `is_seizure`. Under a bare `Seizure`, people also number their seizures."""
    found = []
    for name in columns.free:
        words, cells = set(words_of(name)), columns.table.text(name)
        if words & SEIZURE_WORDS and words <= SEIZURE_WORDS | _AROUND_A_FLAG:
            if _is_flag(cells) or not cells.str.contains(r"\d").any():
                found.append(name)
            elif words <= SEIZURE_WORDS and columns.content(name) is Content.CATEGORY:
                columns.clear(name)
    return found


def _is_flag(cells: pd.Series) -> bool:
    filled = {plain_cell(cell) for cell in cells.unique() if not is_empty(cell)}
    # Alone, F stands for focal.
    return filled not in (set(), {"f"}) and None not in set(map(truth_of, filled))


def _verdicts(name: str, cells: pd.Series) -> np.ndarray:
    is_flag = _is_flag(cells)
    words = set(words_of(name))
    types_of_seizure = bool(words & SEIZURE_WORDS) and "type" in words

    def verdict(cell: str) -> str:
        text = plain_cell(cell)
        if denies(text) or _NOT_A_SEIZURE.search(text) or text == "none":
            return _NO
        if is_empty(text):
            return _BLANK
        # Among other codes, a single letter is a code too.
        if (truth := truth_of(text)) is not None and (is_flag or len(text) > 1 or text == "0"):
            return _YES if truth else _NO
        known = SEIZURE.search(text) or _SEIZURE_TYPE.search(text) or types_of_seizure
        return _YES if known else _UNKNOWN

    return np.array(list(map(verdict, cells)), object)


def _are_seizures(
    columns: ColumnAccount,
    name: str,
    said: np.ndarray,
    timed: np.ndarray,
    of_seizures: bool,
    reading: Reading,
) -> np.ndarray:
    if not name:
        return np.ones(len(said), bool)
    table, header = columns.table, columns.header(name)
    cells = table.text(name)
    plain = cells.map(plain_cell)
    # Where some rows are simply called seizures, a row that is called otherwise is something else.
    by_default = of_seizures and not plain.isin(SEIZURE_WORDS).any()
    seizures = (said == _YES) | ((said == _BLANK) & of_seizures) | ((said == _UNKNOWN) & by_default)
    plainly_none = (said == _NO) & ((plain == "bckg") | cells.map(truth_of).notna()).to_numpy(bool)
    for note in rows_left_out(table, timed & plainly_none, f"{header} marks no seizure"):
        reading.note(note)
    if (others := timed & ~seizures & ~plainly_none).any():
        types = some_of(map(repr, cells[others].unique()))
        reading.warn(
            f"{table.path.name}: rows of the types {types} are not read as seizures "
            f"({rows_in_words(table, others)})."
        )
    unknown = (said == _UNKNOWN) & (columns.content(name) is not Content.DETAIL or len(said) == 1)
    if is_note(name):
        unknown = (said == _UNKNOWN) & (cells.str.count(" ") < 2).to_numpy(bool)
    if (doubtful := timed & seizures & (unknown | cells.map(is_hedged).to_numpy(bool))).any():
        reading.warn(
            f"{table.path.name}: rows whose {header} is "
            f"{some_of(map(repr, cells[doubtful].unique()))} are read as seizures "
            f"({rows_in_words(table, doubtful)}). If they are none, write `bckg` there."
        )
    return np.asarray(seizures)


def _doubt_by_notes(columns: ColumnAccount, seizures: np.ndarray, reading: Reading) -> None:
    """A note decides nothing, but one that says outright that its row is no seizure is told."""
    for name in filter(is_note, columns.free):
        cells = columns.table.text(name)
        against = cells.map(lambda cell: denies(cell) or bool(_NOT_A_SEIZURE.search(cell.lower())))
        if (doubtful := seizures & against.to_numpy(bool)).any():
            reading.warn(
                f"{columns.table.place(doubtful.argmax())}: is read as a seizure, although "
                f"{columns.header(name)} says {cells[doubtful].iloc[0]!r}. "
                "If it is none, remove the row."
            )
