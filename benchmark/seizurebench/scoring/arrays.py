"""The scorer's estimate and uncertainty for predictions that are held in arrays."""

from typing import Any

import numpy as np
import pandas as pd

from seizurebench.errors import InputError, unknown_name
from seizurebench.metrics.primary import estimate
from seizurebench.metrics.scores import NamedScores
from seizurebench.metrics.table import METRICS
from seizurebench.metrics.tested import Tested, joint


def score_arrays(
    y: Any,
    scores: Any,
    *,
    method: str = "",
    metric: str = "mean-subject-auc",
    groups: Any = None,
    subjects: Any = None,
    folds: Any = None,
    new_people: bool = False,
    cross_validated: bool = False,
    base_rate: Any = None,
) -> NamedScores:
    """A score with its interval and its test against chance, as a track would compute them.

    It needs no track and no dataset. What it returns can be given to `rank` and `compare`, with
    other methods' scores on the same examples.

    Parameters
    ----------
    y : array-like
        Each tested example's class, 0 or 1.
    scores : array-like
        The probability of class 1 for each. For an AUC, any number that rises with it will do.
    method : str
        The name that comparisons show.
    metric : str
        A ranking metric of examples, such as `mean-fold-auc` or `accuracy`.
    groups : array-like, optional
        Each example's seizure or hour. By default every example counts as independent, which
        makes the interval too narrow if they are not.
    subjects, folds : array-like, optional
        Each example's subject, and the fold that tested it. By default there is one of each.
    new_people : bool
        Whether no model met the subjects that it was tested on. They are then the units.
    cross_validated : bool
        Whether the tested examples also trained each other's models.
    base_rate : float or array-like, optional
        For `brier-skill`: the share of positives in training, or that of each example's fold.

    Returns
    -------
    NamedScores
        With a `score`, `interval` and `p_chance` as a `Result` has them.

    Examples
    --------
    >>> score_arrays([0, 0, 1, 1], [0.1, 0.4, 0.35, 0.8]).score
    0.75
    """
    of_examples = {name: each for name, each in METRICS.items() if each.task is None}
    if metric not in of_examples:
        raise unknown_name("metric of examples", metric, of_examples)
    y, scores = np.asarray(y), np.asarray(scores, dtype=float)
    if y.ndim != 1 or not np.isin(y, (0, 1)).all():
        raise InputError("`y` must hold one class for each example, 0 or 1.")
    if scores.shape != y.shape or not np.isfinite(scores).all():
        raise InputError(f"`scores` must hold one finite number for each of the {len(y)} examples.")
    subject_of = _numbered("subjects", subjects, len(y))
    group_of = np.arange(len(y)) if groups is None else _numbered("groups", groups, len(y))
    tested = Tested(
        y.astype(int),
        np.column_stack([1 - scores, scores]),
        joint(subject_of, group_of),
        subject_of,
        _numbered("folds", folds, len(y)),
        persons=subject_of if new_people else None,
        refitted=cross_validated,
        base_rates=_base_rates(base_rate, scores) if of_examples[metric].needs_base_rates else None,
    )
    if not tested.parts(of_examples[metric]):
        raise InputError(f"No part that {metric} is computed on holds both classes.")
    found = NamedScores(method=method)
    found.set_estimate(estimate(tested, of_examples[metric]))
    return found


def _base_rates(given: Any, scores: np.ndarray) -> np.ndarray:
    rates = np.asarray(given, dtype=float)
    if rates.shape not in ((), scores.shape) or not ((rates > 0) & (rates < 1)).all():
        raise InputError(
            "The Brier skill needs `base_rate`: the share of positives in training, between 0 and "
            "1, for all examples or for each."
        )
    if ((scores < 0) | (scores > 1)).any():
        raise InputError("For the Brier skill, `scores` must be probabilities from 0 to 1.")
    return np.broadcast_to(rates, scores.shape)


def _numbered(name: str, values: Any, examples: int) -> np.ndarray:
    if values is None:
        return np.zeros(examples, int)
    values = np.asarray(values)
    if values.shape != (examples,) or pd.isna(values).any():
        raise InputError(f"`{name}` must hold one value for each of the {examples} examples.")
    return np.asarray(pd.factorize(values)[0])
