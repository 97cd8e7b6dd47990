"""Reads predictions that were made elsewhere, and matches them to a track's test examples."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from seizurebench.datasets.catalog import known_datasets
from seizurebench.datasets.dataset import Dataset
from seizurebench.errors import InputError, some_of
from seizurebench.prepared.track import PreparedTrack
from seizurebench.submissions.given_rules import Forecast, rule_columns
from seizurebench.submissions.names import anonymous_names, plain_name
from seizurebench.submissions.prediction_columns import (
    find_names,
    find_scores,
    open_predictions,
    settle_others,
)
from seizurebench.submissions.run_tables import one_run
from seizurebench.tables import Table, column_name
from seizurebench.tables.columns import ColumnChoice
from seizurebench.tables.table import UNKNOWN

_SUM_TOLERANCE = 0.02


def read_predictions(
    path: Path, prepared: PreparedTrack, method: str, choice: ColumnChoice
) -> Forecast:
    """In the examples' order, with NaN for those that are not tested."""
    examples = prepared.examples.table
    classes = [column_name(name) for name in prepared.examples.classes]
    columns = open_predictions(path, classes, choice)
    name_column = find_names(columns)
    table, of_run = one_run(columns.table, prepared.track.name, method, name_column)
    columns.table = table
    names = table.text(name_column, required=True)
    rows, notes = _match(table, names, prepared)
    scores = _scores(table, names, find_scores(columns, classes))
    rules = rule_columns(columns) if prepared.examples.timeline else pd.DataFrame()
    truth = examples[["label", "subject"]].reset_index(drop=True).reindex(rows)
    of_columns = settle_others(columns, scores, truth.fillna({"label": -1}), classes)
    probabilities = np.full((len(examples), len(classes)), np.nan)
    probabilities[rows[rows >= 0]] = scores[rows >= 0]
    rules = rules.reindex(range(len(rows))).set_axis(rows)[rows >= 0].reindex(range(len(examples)))
    return Forecast(probabilities, rules, [*notes, *of_run, *of_columns, *table.notes])


def _scores(table: Table, names: pd.Series, of_classes: list[str]) -> np.ndarray:
    given = [column for column in of_classes if column]
    if len(given) < len(of_classes) > 2:
        raise InputError(f"{table.path}: needs a column for each class. Name them with --column.")
    if not given:
        raise InputError(f"{table.path}: has no score. Name its column, with --column score=NAME.")
    scores = np.column_stack([_numbers(table, names, column) for column in given])
    outside = (scores.min(axis=1) < 0) | (scores.max(axis=1) > 1)
    _refuse(table, names, outside, "a score outside 0 to 1", "Give probabilities.")
    if len(given) > 1:
        wrong = np.abs(scores.sum(axis=1) - 1) > _SUM_TOLERANCE
        what = f"scores in {some_of(given)} that do not sum to 1"
        _refuse(table, names, wrong, what, "Give probabilities.")
    if len(of_classes) > 2:
        return scores
    positive = scores[:, -1] if of_classes[1] else 1 - scores[:, 0]
    return np.column_stack([1 - positive, positive])


def _rows_of(names: list[str], prepared: PreparedTrack) -> np.ndarray:
    """Each name's row of the examples table, or -1."""
    own = prepared.examples.table["example"].tolist()
    row_of: dict[str, int] = {}
    # A looser spelling counts only where it fits one example alone.
    for spellings in ([plain_name(name) for name in own], [name.lower() for name in own]):
        counts = Counter(spellings)
        row_of.update({name: row for row, name in enumerate(spellings) if counts[name] == 1})
    row_of.update({name: row for row, name in enumerate([*anonymous_names(prepared)])})
    row_of.update({name: row for row, name in enumerate(own)})
    return np.array(
        [
            row_of.get(name, row_of.get(name.lower(), row_of.get(plain_name(name), -1)))
            for name in names
        ],
        dtype=int,
    )


def _match(table: Table, names: pd.Series, prepared: PreparedTrack) -> tuple[np.ndarray, list[str]]:
    examples, track = prepared.examples.table, prepared.track.name
    tested = np.concatenate([fold.test for fold in prepared.folds])
    rows = _rows_of(names.tolist(), prepared)
    plain = names.map(plain_name)
    ignored = (rows < 0) & plain.isin(_without_public_label(prepared.dataset)).to_numpy()

    identities = pd.Series(rows.astype(str)).where(rows >= 0, "?" + plain.to_numpy(object))
    faults = [
        _fault(names, identities.duplicated().to_numpy(), "a second row", "Keep one of each."),
        _fault(
            names,
            ~np.isin(rows, tested) & ~ignored,
            "a row",
            f"Track {track} tests no such example: remove the row, or check --track.",
        ),
    ]
    if len(missing := np.setdiff1d(tested, rows)):
        anonymous = anonymous_names(prepared)
        uses_anonymous = names.str.lower().isin(anonymous).any()
        # A challenge's organiser may pass this message on to the team.
        uses_anonymous |= prepared.track.ranks_predictions and not (rows >= 0).any()
        known = anonymous if uses_anonymous else examples["example"].to_numpy()
        faults.append(
            f"lacks {len(missing)} of the {len(tested)} test examples of {track}: "
            f"{some_of(np.sort(known[missing]))}. Add a row for each."
        )
    if found := [fault for fault in faults if fault]:
        raise InputError(f"{table.path}: {' It also '.join(found)}")
    note = (
        f"{ignored.sum():,} predictions are for test records without a public label, and do not "
        f"count: {some_of(names[ignored], 3)}."
    )
    return rows, [note] if ignored.any() else []


def _without_public_label(dataset: Dataset) -> set[str]:
    """A contest's file has rows for all its test clips, whether or not the dataset lists them."""
    records, entry = dataset.records, known_datasets().get(dataset.name)
    listed = records["record"].map(plain_name)
    unlisted = set(map(plain_name, entry.contest_records if entry else ())) - set(listed)
    return unlisted | set(listed[(records["role"] == "test") & (records["label"] == "")])


def _numbers(table: Table, names: pd.Series, column: str) -> np.ndarray:
    cells = table.text(column)
    digits = cells.str.replace("\u2212", "-").str.replace(",", ".").str.removesuffix("%")
    values = pd.to_numeric(digits.str.strip(), errors="coerce").to_numpy(float)
    bad = ~np.isfinite(values) | cells.str.lower().isin(UNKNOWN).to_numpy()
    _refuse(table, names, bad, f"no number as its {column}", "Give a probability from 0 to 1.")
    # Probabilities have no thousands, so a comma is always the decimal mark. `float` is exact.
    exact = np.array([float(text) for text in digits])
    return np.where(cells.str.endswith("%"), exact / 100, exact)


def _refuse(table: Table, names: pd.Series, bad: np.ndarray, what: str, advice: str) -> None:
    if fault := _fault(names, bad, what, advice):
        raise InputError(f"{table.path}: {fault}")


def _fault(names: pd.Series, bad: np.ndarray, what: str, advice: str) -> str | None:
    places = [f"{name} (line {line})" for line, name in names[bad].items()]
    return f"has {what} for {some_of(places)}. {advice}" if places else None
