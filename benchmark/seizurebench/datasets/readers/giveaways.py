"""Finds the features that give the labels away on their own."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from seizurebench.errors import some_of

GIVES_LABELS_AWAY = "The label follows from one column alone"
ADVICE = "Check that it was not made from the label or the annotations."
#: A feature with this AUC is suspect.
TELLING_AUC = 0.99
#: With fewer rows of a class, one of many features may part the classes by chance.
_FEWEST_OF_A_CLASS = 10
#: A code such as a seizure's type has few values, and several rows with each.
_MOST_CODES, _ROWS_PER_CODE = 20, 5
#: Wide tables are screened on this many rows of each side, by a bar that is far lower.
_SCREENED_ROWS, _SCREENING_AUC = 100, 0.9


def judged_classes(labels: pd.Series) -> list[str]:
    """The classes that have rows enough, as the rest do. An empty label is none."""
    counts = labels[labels != ""].value_counts()
    enough = (counts >= _FEWEST_OF_A_CLASS) & (counts.sum() - counts >= _FEWEST_OF_A_CLASS)
    return list(counts.index[enough])


def aucs_alone(values: np.ndarray, labels: pd.Series) -> np.ndarray:
    """How well each column tells a class from the rest, whichever way round.

    A code whose every value has one label counts as 1, although its order may tell nothing.
    """
    known = (labels != "").to_numpy()
    values, best = values[known], np.full(values.shape[1], 0.5)
    for label in judged_classes(labels):
        members = (labels[known] == label).to_numpy()
        best = np.maximum(best, _aucs(values, members))
    for column in np.flatnonzero(_may_be_codes(values)):
        codes, distinct = pd.factorize(values[:, column])
        few = len(distinct) <= min(_MOST_CODES, len(codes) / _ROWS_PER_CODE)
        if few and labels[known].groupby(codes).nunique().max() == 1:
            best[column] = 1
    return best


def giveaway_warnings(values: np.ndarray, names: Sequence[str], labels: pd.Series) -> list[str]:
    """A warning, if a column of these (rows, features) is suspect."""
    if not (classes := judged_classes(labels)):
        return []
    suspect = _may_be_codes(values)
    for label in classes:
        sides = (np.flatnonzero(labels == label), np.flatnonzero(~labels.isin([label, ""])))
        rows = np.concatenate([_spread(side) for side in sides])
        suspect |= _aucs(values[rows], np.isin(rows, sides[0])) >= _SCREENING_AUC
    columns = np.flatnonzero(suspect)
    aucs = aucs_alone(values[:, columns], labels)
    telling = [names[columns[i]] for i in np.argsort(-aucs, stable=True) if aucs[i] >= TELLING_AUC]
    return [f"{GIVES_LABELS_AWAY}: {some_of(telling, 3)}. {ADVICE}"] if telling else []


def _spread(rows: np.ndarray) -> np.ndarray:
    return rows[:: len(rows) // _SCREENED_ROWS + 1]


def _may_be_codes(values: np.ndarray) -> np.ndarray:
    ordered = np.sort(_spread(values), axis=0)
    return np.asarray(np.count_nonzero(np.diff(ordered, axis=0), axis=0) < _MOST_CODES)


def _aucs(values: np.ndarray, members: np.ndarray) -> np.ndarray:
    """The Mann-Whitney form of each column's AUC, or of its mirror image if that is higher."""
    inside, outside = members.sum(), (~members).sum()
    ranks = pd.DataFrame(values).rank().to_numpy()
    aucs = (ranks[members].sum(axis=0) - inside * (inside + 1) / 2) / (inside * outside)
    return np.asarray(np.maximum(aucs, 1 - aucs))
