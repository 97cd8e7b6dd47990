"""Reads a table of folds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from seizurebench.errors import InputError, some_of, unknown_name
from seizurebench.leakage.fold_rows import NEVER_TESTED, Folds, Partition, RoleFolds
from seizurebench.settings import PathLike
from seizurebench.tables import Table, column_name, read_table
from seizurebench.tables.columns import EXAMPLES, ColumnAccount, ColumnChoice, columns_note, unfit
from seizurebench.tables.table import UNKNOWN

NAME_COLUMNS = ("subject", "person", "group", "seizure", "label")
COLUMNS = ("record", "fold", "role", *NAME_COLUMNS, "start", "duration", "end")
_MOST_NEEDED = ("subject", "group", "label", "start", "duration")
#: Under such a name, a flag is the label. Without it a check goes unmade, which the report says.
_LIKE_A_LABEL = re.compile(r"y(?:_true)?|class|target|outcome|(?:is_)?(?:seizure|(?:pre)?ictal)")
#: By their letters alone. `eval` is the test set, as in the TUH corpus, unless a `test` is there.
_ROLES = {
    **dict.fromkeys(("train", "training", "trn"), "train"),
    **dict.fromkeys(("test", "testing", "tst", "holdout", "heldout"), "test"),
    **dict.fromkeys(("eval", "evaluation"), "eval"),
    **dict.fromkeys(("val", "valid", "validate", "validation"), "validation"),
    **dict.fromkeys(("dev", "devel", "development"), "validation"),
}
#: A whole number as a spreadsheet may format it: `1.0`, `1,00` or `1.0E+00`.
_FORMATTED_NUMBER = r"-?\d+[.,]0{1,2}|-?\d+\.0+|-?\d(?:[.,]\d+)?[eE]\+0\d"


@dataclass(eq=False)
class FoldTable:
    table: Table
    #: Our column names, with the table's names for them.
    columns: dict[str, str]
    rows: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    folds: Folds = field(init=False)


def read_fold_table(
    source: PathLike | pd.DataFrame, columns: Mapping[str, str] | None = None
) -> FoldTable:
    given = {column_name(ours): theirs for ours, theirs in (columns or {}).items()}
    ignored = ColumnChoice({"ignore": given.pop("ignore", ())})
    mapped = _mapping(given)
    theirs = {ours: mapped.get(ours, ours) for ours in COLUMNS}
    required: list[str | tuple[str, ...]] = [theirs["record"], (theirs["fold"], theirs["role"])]
    required += [name for name in mapped.values() if name not in required]
    try:
        if isinstance(source, pd.DataFrame):
            table = read_table(Path("table"), required, text=source.to_csv(index=False))
        else:
            table = read_table(Path(source).expanduser(), required)
    except InputError as error:
        if not (missing := re.search(r"has no column (.+?)(?:,| or |\. Its)", str(error))):
            raise
        ours = next((ours for ours, name in theirs.items() if name == missing[1]), "record")
        also = " or --column role=NAME" if ours == "fold" else ""
        raise InputError(f"{error} --column {ours}=NAME{also} maps another name.") from error
    if not len(table):
        raise InputError(f"{table.path}: has no rows. Add one row per record or window.")
    account = ColumnAccount(table, {}, ignored)
    # A column that was given another meaning loses the one that its name has.
    present = {
        ours: name
        for ours, name in theirs.items()
        if name in account.free
        and (ours in mapped or name not in mapped.values() or ours == "record")
    }
    if "record" not in present or present.keys().isdisjoint(("fold", "role")):
        raise InputError(f"{table.path}: needs its record, and its fold or role. Ignore neither.")
    notes = [*table.notes, *_settle(account, present)]
    read = FoldTable(table, present, _rows(table, present), notes)
    read.folds = _folds(read)
    return read


def _mapping(columns: Mapping[str, str]) -> dict[str, str]:
    """Ours to theirs. The other way round is understood too, where it cannot be mistaken."""
    mapped = {}
    for ours, theirs in ((column_name(a), column_name(str(b))) for a, b in columns.items()):
        if ours not in COLUMNS and theirs not in COLUMNS:
            raise unknown_name("column", ours, COLUMNS)
        mapped.update({ours: theirs} if ours in COLUMNS else {theirs: ours})
    return mapped


def _rows(table: Table, columns: dict[str, str]) -> pd.DataFrame:
    records = table.text(columns["record"], required=True)
    rows = pd.DataFrame({"record": _names(records, unknown=()), "line": table.cells.index})
    for column in NAME_COLUMNS:
        if column in columns:
            # Tables commonly mark "no seizure" by -1.
            unknown = (*UNKNOWN, "-1") if column == "seizure" else UNKNOWN
            rows[column] = _names(table.text(columns[column]), unknown)
    for column in ("start", "duration"):
        if column in columns:
            rows[column] = table.seconds(columns[column])
    if "duration" in rows:
        table.refuse(columns["duration"], rows["duration"] <= 0, "Give a length above 0 seconds.")
        if "start" in rows and "end" in columns:
            differ = unfit(rows["duration"], table.seconds(columns["end"]) - rows["start"])
            ColumnAccount(table, {}).require_agreement(columns["duration"], columns["end"], differ)
    elif "start" in rows and "end" in columns:
        rows["duration"] = table.seconds(columns["end"]) - rows["start"]
        table.refuse(columns["end"], rows["duration"] <= 0, "It must come after the row's start.")
    if "duration" in rows and "start" in rows:
        clocks = rows["subject"].cat.codes.to_numpy() if "subject" in rows else np.zeros(len(rows))
        starts = rows["start"].to_numpy()
        length = rows["duration"].median()
        if "duration" not in columns and length < 0.05:
            # Ends that are day numbers too give lengths in days.
            length *= 86_400
        table.refuse_day_numbers(columns["start"], starts, clocks, lambda: length)
    return rows


def _settle(account: ColumnAccount, columns: dict[str, str]) -> list[str]:
    """Notes on the columns. One under another name may hold what a check lacks."""
    for ours, name in columns.items():
        account.use(name, ours)
    unread = account.free
    account.clear(*filter(_LIKE_A_LABEL.fullmatch, unread))
    account.clear_what_follows(columns.get("label", ""), columns.get("subject", ""))
    account.clear_what_follows(columns.get("role") or columns["fold"], "")
    notes = account.settle(EXAMPLES, "" if "label" in columns else "label")
    given = {"duration" if name == "end" else name for name in columns}
    lacking = [name for name in _MOST_NEEDED if name not in given]
    if not (unread and lacking):
        return notes
    read = {account.header(name): ours for name, ours in account.read.items()}
    return [
        *columns_note(account.table.path.name, read, []),
        f"These columns were not read: {some_of(unread, 8)}. If one holds the "
        f"{' or '.join(lacking)}, map it, as in --column {lacking[0]}=NAME.",
    ]


def _names(values: pd.Series, unknown: tuple[str, ...] = UNKNOWN) -> pd.Categorical:
    """Names, where letter case, Unicode form and the format of a whole number do not count."""
    codes, spellings = pd.factorize(values)
    spellings = spellings.str.replace(f"^(?:{_FORMATTED_NUMBER})$", _plain_number, regex=True)
    keys = spellings.str.lower()
    if keys.str.contains(r"[^ -~]").any():
        keys = keys.str.normalize("NFKC")
    merged, _ = pd.factorize(keys.where(~keys.isin(unknown)))
    known = np.flatnonzero(merged >= 0)
    first = known[np.unique(merged[known], return_index=True)[1]]
    return pd.Categorical.from_codes(merged[codes], spellings[first])


def _plain_number(formatted: re.Match[str]) -> str:
    if "e" not in formatted[0].lower():
        return re.split("[.,]", formatted[0])[0]
    number = float(formatted[0].replace(",", "."))
    return str(int(number)) if number.is_integer() else formatted[0]


def _roles(values: pd.Series) -> pd.Series:
    """Each cell's role, or NaN. A `set` or `data` after the word does not count."""
    words = {value: re.sub(r"[\W_]|(?:set|data)$", "", value.lower()) for value in values.unique()}
    return values.map({value: _ROLES.get(word) for value, word in words.items()})


def _folds(read: FoldTable) -> Folds:
    table, columns = read.table, read.columns
    folds = _names(table.text(columns.get("fold", "")))
    if "role" not in columns and len(folds.categories):
        if _roles(pd.Series(folds.categories)).isna().any():
            return _partition(read, folds, np.zeros(len(table), bool))
        columns["role"] = columns.pop("fold")
    if "role" not in columns:
        table.refuse(columns["fold"], folds.isna(), "Name the fold that tests this row.")
    tested = _tested(read)
    if "fold" not in columns or folds.isna().all():
        _need_both_roles(table, ["1"], np.zeros(len(table), int), tested)
        return RoleFolds(["1"], np.zeros(len(table), int), tested)
    names, fold_of = _numbered(folds)
    placed = fold_of >= 0
    if not np.intersect1d(fold_of[placed & tested], fold_of[placed & ~tested]).size:
        return _partition(read, folds, tested)
    table.refuse(columns["fold"], ~placed, "Name the fold in which the row has this role.")
    _need_both_roles(table, names, fold_of, tested)
    return RoleFolds(names, fold_of, tested)


def _tested(read: FoldTable) -> np.ndarray:
    column = read.columns["role"]
    roles = _roles(read.table.text(column))
    read.table.refuse(column, roles.isna(), "It must be train, validation or test.")
    present = [role for role in ("test", "eval", "validation") if (roles == role).any()]
    tested, *others = present or ["test"]
    if tested != "test":
        read.notes.append(f"{tested.capitalize()} rows were taken as the test rows.")
    if others:
        names = " and ".join(others).capitalize()
        read.notes.append(f"{names} rows were taken as training rows, since they shape the model.")
    return np.asarray(roles == tested)


def _partition(read: FoldTable, folds: pd.Categorical, held_out: np.ndarray) -> Partition:
    """Cross-validation, beside a test set where rows are `held_out`."""
    column = read.columns["fold"]
    advice = "Name the fold that tests this row, or write -1 if it only trains."
    read.table.refuse(column, folds.isna() & ~held_out, advice)
    crossed = folds.copy()
    crossed[held_out | (folds == "-1")] = np.nan
    names, fold_of = _numbered(crossed.remove_unused_categories())
    fold_of[held_out] = len(names)
    if len(np.unique(fold_of)) < 2:
        raise InputError(
            f"{read.table.path}: every row is in the same fold, so there is no split. "
            "Number the folds, or add a `role` column."
        )
    if not held_out.any():
        return Partition(names, fold_of)
    if held_out.all():
        _need_both_roles(read.table, ["1"], np.zeros(len(held_out), int), held_out)
    read.notes.append("The folds were taken as cross-validation beside a held-out test set.")
    return Partition([*names, "held-out"], fold_of, held_out=len(names))


def _numbered(folds: pd.Categorical) -> tuple[list[str], np.ndarray]:
    """The names in natural order, and each row's index among them."""
    names = folds.categories.tolist()
    padded = [re.sub(r"\d+", lambda digits: digits[0].zfill(12), name) for name in names]
    order = sorted(range(len(names)), key=padded.__getitem__)
    index = np.append(np.argsort(order), NEVER_TESTED).astype(np.int64)
    return [names[i] for i in order], index[folds.codes]


def _need_both_roles(
    table: Table, names: list[str], fold_of: np.ndarray, tested: np.ndarray
) -> None:
    for role, rows in (("train", ~tested), ("test", tested)):
        if len(lacking := np.flatnonzero(np.bincount(fold_of[rows], minlength=len(names)) == 0)):
            where = f" in fold {some_of(names[i] for i in lacking)}" if len(names) > 1 else ""
            raise InputError(f"{table.path}: has no {role} row{where}. List both sides.")
