"""From a method's predictions to the examples that it got most wrong.

An example's `error` runs from 0 to 1, and can be measured in two ways. By probability, it is what
the method left to the wrong classes. By rank, it is the share of the other class's examples that
the method put on the wrong side of it. An AUC is 1 less the mean of that share, so the second way
shows what lowered an AUC, also where a method's scores all lie below 0.5.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from seizurebench.errors import InputError, unknown_name
from seizurebench.metrics.statistics import predicted
from seizurebench.metrics.table import metric_named

_WAYS = ("probability", "rank")
_PLACES = ("record", "onset_seconds", "duration_seconds")


def judged(predictions: pd.DataFrame, classes: Sequence[str], metric: str, by: str) -> pd.DataFrame:
    """Each tested example with its `error`, and whether it is `wrong`, most wrong first."""
    if by not in _WAYS:
        raise unknown_name("measure of error", str(by), _WAYS)
    if by == "rank" and len(classes) > 2:
        raise InputError('`by="rank"` needs two classes. Leave it out.')
    if "in_margin" in predictions:
        # Their labels are neither class for sure, and no score of examples counts them.
        predictions = predictions[~predictions["in_margin"]]
    scores = [name for name in predictions if name.startswith("score")]
    of_example = predictions.groupby("example", sort=False)
    table = of_example.first().assign(**of_example[scores].mean()).reset_index()
    labels = table["label"].to_numpy()
    if len(classes) > 2:
        probabilities = table[scores[1:]].to_numpy()
        said, misranked = probabilities.argmax(axis=1), np.zeros(len(table))
    else:
        probabilities = np.column_stack([1 - table["score"], table["score"]])
        said = predicted(table["score"].to_numpy())
        misranked = _misranked(table, metric_named(metric).within)
    left = 1 - probabilities[np.arange(len(table)), labels]
    error, ties = (misranked, left) if by == "rank" else (left, misranked)
    names = np.array(classes)
    shown = table[["example", "subject", "fold"]].assign(
        label=names[labels],
        predicted=names[said],
        score=table["score"] if len(classes) == 2 else probabilities.max(axis=1),
        error=error,
        **{name: table[name] for name in _PLACES if name in table},
        wrong=error >= 0.5 if by == "rank" else said != labels,
    )
    if by == "rank":
        shown = shown.drop(columns="predicted")
    if shown["record"].equals(shown["example"]):
        shown = shown.drop(columns="record")
    return shown.iloc[np.lexsort((-np.nan_to_num(ties), -error))].dropna(subset="error")


def wrong_ones(own: pd.DataFrame, other: pd.DataFrame | None) -> pd.DataFrame:
    """The wrong examples of a `judged` table, or those of them that another has right."""
    wrong = own[own["wrong"]].drop(columns="wrong")
    if other is not None:
        right = other.loc[~other["wrong"], ["example", "score", "error"]]
        wrong = wrong.merge(right.rename(columns={"score": "other_score", "error": "other_error"}))
    return wrong.reset_index(drop=True)


def _misranked(table: pd.DataFrame, within: Sequence[str]) -> np.ndarray:
    """Among the examples that the metric compares it with. A tie counts half, as in an AUC."""
    parts = [table[name] for name in within] or [np.zeros(len(table))]
    in_part, in_class = (table.groupby(keys)["score"] for keys in (parts, [*parts, table["label"]]))
    others = in_part.transform("size") - in_class.transform("size")
    others_below = (in_part.rank() - in_class.rank()) / others.where(others > 0)
    return np.where(table["label"] == 1, 1 - others_below, others_below)
