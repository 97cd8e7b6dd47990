"""A table with one row per example and one column per feature, as a file or a frame."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.readers.arrays_rows import read_rows
from seizurebench.datasets.readers.feature_table_columns import listed
from seizurebench.datasets.readers.feature_table_values import (
    LISTS,
    HeldColumns,
    choose_features,
    of_frame,
)
from seizurebench.datasets.reading import Reading
from seizurebench.errors import InputError, some_of, unknown_name
from seizurebench.settings import PathLike
from seizurebench.tables import NoSuchTable, column_name, read_table
from seizurebench.tables import columns as rule

#: Our name for a column, with the table's. `features` and `ignore` take several.
Columns = Mapping[str, str | Iterable[str]]

_OURS = (
    *("label", "record", "subject", "person", "group", "role", "usage", "position"),
    *("start", "duration", "end", "time_of_day_seconds"),
)
_OF_NEW_ROWS = ("record", "subject", "start", "time_of_day_seconds")
_SAME_AS = {
    **{f"{name}s": name for name in ("label", "subject", "group", "role")},
    **{f"{name}{unit}": name for name in _OURS[8:11] for unit in ("_seconds", "_(s)", "_s")},
    **{f"{name}_id": name for name in ("record", "subject", "person", "group")},
    "example": "record",
}
_PATIENT = re.compile(r"(patient|participant|subj|subject)_?(id|no\.?|number)?")
_LIKE_A_LABEL = re.compile(r"y|class|target|outcome|state|(is_)?(seizure|preictal|ictal)|.*label.*")


def from_table(
    table: PathLike | pd.DataFrame,
    columns: Columns | None = None,
    *,
    sheet: str | None = None,
    name: str | None = None,
) -> Dataset:
    """A dataset from a table with one row per example and one column per feature.

    The numeric columns are the features, and the dataset's `notes` list them. Row numbers, ids,
    times and copies of the label are left out, since they give labels away.

    Parameters
    ----------
    table : DataFrame, str or Path
        A frame, a text file such as CSV, or an .xlsx workbook.
    columns : mapping, optional
        The table's names for `label` (required), `group`, `subject`, `start`, `duration`, `end`,
        `role`, `record`, `person`, `position`, `usage` and `time_of_day_seconds`. A column that
        has one of these names, in any letter case, needs no entry. `features` lists the only
        columns to use as features, and `ignore` those not to use at all.
    sheet : str, optional
        The sheet of a workbook, if several hold such a table.
    name : str, optional
        What results call the dataset. By default the file's name, or `table`.

    Returns
    -------
    Dataset
        Without a `record` column, examples are named by a frame's index or by their row, from 0.

    Examples
    --------
    >>> frame = pd.DataFrame({"Hour": [1, 1, 2, 2], "power": [3, 1, 8, 9], "Class": [0, 0, 1, 1]})
    >>> from_table(frame, columns={"label": "Class", "group": "Hour"}).notes[0]
    'The features (1): power.'
    """
    reading = Reading()
    return reading.finish(read_feature_table(table, columns or {}, reading, sheet, name))


def read_feature_table(
    source: PathLike | pd.DataFrame,
    columns: Columns,
    reading: Reading,
    sheet: str | None = None,
    name: str | None = None,
    row_seconds: float | None = None,
) -> Dataset:
    mapped, lists = _mapping(columns)
    if isinstance(source, pd.DataFrame):
        held = of_frame(source, "the table", reading)
    elif isinstance(source, str | Path) or hasattr(source, "__fspath__"):
        held = _of_file(Path(source).expanduser(), mapped, sheet)
        name = name or held.table.path.stem
    else:
        raise InputError(
            f"from_table takes a pandas DataFrame or a file's path, not {type(source).__name__}. "
            "For arrays, use from_arrays."
        )
    chosen = {key: held.find(names, key) for key, names in lists.items()}
    aside = [name for names in chosen.values() for name in names]
    theirs = _meanings(held, mapped, aside, reading)
    table = held.as_text(theirs.values())
    for note in table.notes:
        reading.warn(note)
    rows = read_rows(table, theirs, reading, row_seconds)
    if isinstance(source, pd.DataFrame) and "record" not in theirs and held.row_names is not None:
        rows.records["record"] = held.row_names
    if twice := [held.headers[name] for name in chosen["features"] if name in theirs.values()]:
        raise InputError(f"{table.path}: {some_of(twice)} cannot be a feature too. Remove it.")
    others = [name for name in held.headers if name not in theirs.values()]
    features = choose_features(held, others, rows.records, reading, **chosen)
    _settle_others(
        held, theirs, features, chosen["ignore"], bool(chosen["features"]), mapped, reading
    )
    return rows.with_features(name or "table", features, reading)


def _settle_others(
    held: HeldColumns,
    theirs: Mapping[str, str],
    features: Collection[str],
    ignored: Collection[str],
    features_chosen: bool,
    mapped: Collection[str],
    reading: Reading,
) -> None:
    """The rule for the columns that are no features, most of which `choose_features` has named."""
    others = [name for name, header in held.headers.items() if header not in features]
    table = held.as_text(others)
    account = rule.ColumnAccount(replace(table, cells=table.cells[others]), {})
    for ours, name in theirs.items():
        account.use(name, ours)
    # To list the features is to say that the other columns are not wanted.
    account.clear(*ignored, *(account.free if features_chosen else ()))
    account.clear_what_follows(theirs["label"], theirs.get("subject", ""))
    account.settle(rule.EXAMPLES)
    unnamed = [] if table.unnamed is None else list(table.unnamed)
    unsaid = [name for name in others if features_chosen and name not in theirs.values()]
    read = {held.headers[name]: ours for ours, name in theirs.items()}
    if not unsaid and not unnamed and all(ours in (name, *mapped) for ours, name in theirs.items()):
        return
    for note in rule.columns_note(
        table.path.name, read, list(map(account.header, unsaid + unnamed))
    ):
        reading.note(note)


def read_unlabelled_table(
    source: Path | pd.DataFrame, columns: Columns, training: Dataset
) -> Dataset:
    """New rows with the features of a labelled table, in any order. Other columns are not read."""
    first = next(iter(training.sources.values()))
    features, reading = first.info().channels, Reading()
    if isinstance(source, pd.DataFrame):
        held = of_frame(source, "the new table", reading)
    else:
        held = HeldColumns(read_table(source, [tuple(map(column_name, features))]))
    names = dict(zip(features, held.find(features, "feature"), strict=True))
    # New rows have no label, and often no group or role either.
    mapped = {ours: name for ours, name in _mapping(columns)[0].items() if ours in _OF_NEW_ROWS}
    theirs = _meanings(held, mapped, list(names.values()), Reading(), needs_label=False)
    theirs = {ours: name for ours, name in theirs.items() if ours in _OF_NEW_ROWS}
    table = held.as_text([*theirs.values()] or [*names.values()][:1])
    # What this says of groups and leaks is about splits, and these rows are never split.
    rows = read_rows(table, theirs, Reading(), first.info().seconds)
    if isinstance(source, pd.DataFrame) and "record" not in theirs and held.row_names is not None:
        rows.records["record"] = held.row_names
    values = {}
    for header, name in names.items():
        if (own := held.values(name)) is None:
            raise InputError(f"{table.path}: the feature {header} holds no numbers.")
        values[header] = own
    offsets = getattr(getattr(first, "whole", first), "offsets", {})
    new = rows.with_features("new", values, Reading(), offsets)
    return reading.finish(replace(new, features=training.features, notes=tuple(table.notes)))


def _of_file(path: Path, mapped: Mapping[str, str], sheet: str | None) -> HeldColumns:
    label = (column_name(mapped["label"]),) if "label" in mapped else ("label", "labels")
    try:
        return HeldColumns(read_table(path, [label], sheet=sheet))
    except NoSuchTable as error:
        if not error.columns:
            raise
        raise _no_label(path, error.columns, mapped.get("label", "label")) from error


def _no_label(where: object, headers: list[str], wanted: str) -> InputError:
    likely = next((name for name in headers if _LIKE_A_LABEL.fullmatch(column_name(name))), "NAME")
    return InputError(
        f"{where}: has no column {wanted}. Its columns are: {listed(headers)}. Name the one that "
        f'holds the classes, with --column label={likely} or columns={{"label": "{likely}"}}.'
    )


def _mapping(columns: Columns) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Ours to theirs. The other way round is understood too, where it cannot be mistaken."""
    mapped: dict[str, str] = {}
    lists: dict[str, list[str]] = {key: [] for key in LISTS}
    for key, value in columns.items():
        ours, reverse = (_SAME_AS.get(name, name) for name in map(_key, (key, value)))
        several = isinstance(value, Iterable) and not isinstance(value, str)
        if ours in LISTS:
            lists[ours] += map(str, value) if several else [str(value)]
        elif ours in _OURS and not several:
            mapped[ours] = str(value)
        elif ours in _OURS:
            raise InputError(f"`{ours}` takes one column. Join {some_of(value)} into one.")
        elif reverse in _OURS:
            mapped[reverse] = str(key)
        else:
            raise unknown_name("column", str(key), [*_OURS, *LISTS])
    return mapped, lists


def _key(name: object) -> str:
    return column_name(str(name))


def _meanings(
    held: HeldColumns,
    mapped: Mapping[str, str],
    aside: list[str],
    reading: Reading,
    needs_label: bool = True,
) -> dict[str, str]:
    """The table's name for each of our columns that it holds."""
    theirs = {ours: held.find([name], ours)[0] for ours, name in mapped.items()}
    # A column that was given another meaning loses the one that its name has.
    free = [name for name in held.headers if name not in {*theirs.values(), *aside}]
    for name in sorted(free, key=lambda name: name not in _OURS):
        if (ours := _SAME_AS.get(name, name)) in _OURS:
            theirs.setdefault(ours, name)
    if needs_label and "label" not in theirs:
        raise _no_label(held.table.path, list(held.headers.values()), "label")
    if "subject" not in theirs and (patients := list(filter(_PATIENT.fullmatch, free))):
        theirs["subject"] = patients[0]
        reading.note(f"The column {held.headers[patients[0]]} is taken as the subject.")
    if "role" not in theirs:
        for name in {"split", "set", "subset", "partition", "fold"}.intersection(free):
            if {"train", "test"} <= set(held.as_text([name]).text(name).str.lower()):
                reading.warn(
                    f"The column {held.headers[name]} is not read, so its test set is not held "
                    "out. To hold it out, map it to `role`."
                )
    return theirs
