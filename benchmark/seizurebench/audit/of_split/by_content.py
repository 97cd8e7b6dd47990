"""Checks of a split that read the rows' values, `X`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from seizurebench.audit.equal_rows import copy_numbers, repeat_by_chance
from seizurebench.leakage.evidence import SplitEvidence
from seizurebench.leakage.findings import Finding, Outcome, Passed, unchecked
from seizurebench.leakage.neighbours import check_neighbours, resembles_next

_MOST_DENSE_VALUES = 50_000_000
_FEWEST_FOR_A_COUNTER = 10


def values_of(X: Any) -> np.ndarray | None:
    """The numbers in `X`. None if it has none, or only stands in for rows, as zeros do."""
    if isinstance(X, pd.DataFrame):
        X = X.select_dtypes(["number", "bool"]).to_numpy(float, na_value=np.nan)
    elif hasattr(X, "toarray"):
        X = X.toarray() if np.prod(X.shape) <= _MOST_DENSE_VALUES else None
    try:
        values = np.asarray(X)
        values = values if values.dtype.kind in "biuf" else values.astype(float)
    except (TypeError, ValueError, RuntimeError):
        return None
    if not values.ndim or not values.size:
        return None
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim == 2 and (counters := _counters(values)).any():
        values = values[:, ~counters]
    return values if values.size and (values != values[0]).any() else None


def _counters(table: np.ndarray) -> np.ndarray:
    """Columns that only ever rise: row numbers and times, which hide copies and fake likeness."""
    if len(table) < _FEWEST_FOR_A_COUNTER:
        return np.zeros(table.shape[1], bool)
    return np.asarray((table[1:] > table[:-1]).all(axis=0))


def check_duplicates(evidence: SplitEvidence, values: np.ndarray) -> Iterator[Outcome]:
    """Leak: a test row whose values a training row has too."""
    numbers = copy_numbers(values)
    hits = evidence.sharing(numbers)
    if not len(hits):
        yield Passed("duplicates", "No test row has the values of a training row.")
    elif repeat_by_chance(values, numbers):
        message = (
            f"{evidence.share(hits)} equal a training row, but the columns of X hold so few "
            "values that they may do so by chance."
        )
        yield unchecked("duplicates", message, "Give each row's `records` or `groups`.")
    else:
        evidence.faults["duplicates"] = hits
        yield Finding(
            check="duplicates",
            severity="leak",
            message=f"{evidence.share(hits)} are copies of a training row.",
            fix="Drop the copies before splitting, and oversample the training rows alone.",
            count=len(hits),
            examples=evidence.describe(
                evidence.with_nearest(hits, numbers), lambda *_: "which has the same values"
            ),
        )


def check_resemblance(evidence: SplitEvidence, values: np.ndarray) -> Outcome:
    """Leak: rows that resemble the next one are parted from it throughout."""
    labels = evidence.codes("label")
    outcome = check_neighbours(values, evidence.folds.passes, labels)
    if isinstance(outcome, Finding) or resembles_next(values, labels):
        return outcome
    return unchecked(
        "neighbours",
        "Rows of X do not clearly resemble the next one. Either they are independent, or "
        "they were shuffled before they came here, and then any split may part neighbours.",
        "If the rows were shuffled, give them in the order of recording.",
    )
