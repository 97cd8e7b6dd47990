"""Functions of labels and probabilities, with what their intervals and tests need.

`Statistic` does it all from the function alone. Its subclasses are faster routes to the same.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seizurebench.metrics.auc import auc, auc_from_ranks, midranks
from seizurebench.metrics.resampling import RESAMPLES
from seizurebench.metrics.spread import EVEN, rows_by
from seizurebench.splits.blocks import strata

Function = Callable[[np.ndarray, np.ndarray], float]

_JACKKNIFE_BLOCKS = 30


@dataclass(frozen=True)
class Statistic:
    """`function(y, probabilities)`, called as scikit-learn's metrics are.

    With two classes it gets the positive class's probabilities, and otherwise (examples, classes).
    """

    function: Function
    #: How many permutations its test against chance can afford.
    permutations = 199
    #: The usual variance of one unit's score, as a share of that of a coin.
    typical = EVEN
    #: Whether it is undefined where the examples hold one class only.
    needs_two_classes = True

    def __call__(self, y: np.ndarray, probabilities: np.ndarray) -> float:
        if not len(y) or (self.needs_two_classes and y.min() == y.max()):
            return np.nan
        with warnings.catch_warnings():
            # A relabelled or thinned sample may draw warnings that say nothing of the user's.
            warnings.simplefilter("ignore")
            value = float(self.function(y, probabilities))
        return value if np.isfinite(value) else np.nan

    def weights(self, y: np.ndarray) -> np.ndarray:
        """Each example's weight. The rarer class limits what is known, so each class has 1."""
        return np.asarray(1 / np.bincount(y)[y])

    def influence(self, y: np.ndarray, probabilities: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """What each example adds to the value. Here from leaving out groups in turn."""
        value, weights, effects = self(y, probabilities), self.weights(y), np.zeros(len(y))
        for names in strata(y, groups):
            rows = np.flatnonzero(np.isin(groups, names))
            blocks = np.searchsorted(names, groups[rows]) * _JACKKNIFE_BLOCKS // len(names)
            for block in (rows[own] for own in rows_by(blocks)):
                kept = np.delete(np.arange(len(y)), block)
                share = weights[block].sum() / weights[rows].sum()
                effect = (value - self(y[kept], probabilities[kept])) * (1 - share)
                # Its first group stands for the block, since the others' effects are not known.
                first = block[groups[block] == groups[block].min()]
                effects[first] = effect / len(first) if share < 1 else 0
            effects[rows] -= effects[rows].sum() * weights[rows] / weights[rows].sum()
        return effects

    def relabelled(
        self, labels: np.ndarray, cell_of: np.ndarray, probabilities: np.ndarray
    ) -> np.ndarray:
        """The value for each row of `labels`, which gives every cell of examples a class."""
        return np.array([self(row[cell_of].astype(int), probabilities) for row in labels])


class _Auc(Statistic):
    permutations = RESAMPLES

    def influence(self, y: np.ndarray, probabilities: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """DeLong's placements: the share of the other class that each is rightly ordered with."""
        ranks, placements = midranks(probabilities), np.empty(len(y))
        for label in (0, 1):
            own = y == label
            below = (ranks[own] - midranks(probabilities[own])) / np.count_nonzero(~own)
            placements[own] = below if label else 1 - below
        return np.asarray((placements - placements[y == 1].mean()) * self.weights(y))

    def relabelled(
        self, labels: np.ndarray, cell_of: np.ndarray, probabilities: np.ndarray
    ) -> np.ndarray:
        sums = np.column_stack(
            [np.bincount(cell_of, midranks(probabilities)), np.bincount(cell_of)]
        )
        rank_sums, positives = (labels @ sums).T
        return np.asarray(auc_from_ranks(rank_sums, positives, len(cell_of)))


class _Accuracy(Statistic):
    permutations = RESAMPLES
    typical = 1.0
    needs_two_classes = False

    def weights(self, y: np.ndarray) -> np.ndarray:
        return np.full(len(y), 1 / len(y))

    def influence(self, y: np.ndarray, probabilities: np.ndarray, groups: np.ndarray) -> np.ndarray:
        right = predicted(probabilities) == y
        return np.asarray((right - right.mean()) / len(y))

    def relabelled(
        self, labels: np.ndarray, cell_of: np.ndarray, probabilities: np.ndarray
    ) -> np.ndarray:
        said = predicted(probabilities)
        right = sum((labels == label) @ np.bincount(cell_of, said == label) for label in set(said))
        return np.asarray(right / len(cell_of))


class _BrierSkill(Statistic):
    """It gets (examples, 2): each forecast, and the base rate that it must beat."""

    permutations = RESAMPLES

    def relabelled(
        self, labels: np.ndarray, cell_of: np.ndarray, probabilities: np.ndarray
    ) -> np.ndarray:
        errors, reference = (
            np.square(forecast).sum() + labels @ np.bincount(cell_of, 1 - 2 * forecast)
            for forecast in probabilities.T
        )
        return np.asarray(1 - errors / reference)


def _brier_skill(y: np.ndarray, forecasts: np.ndarray) -> float:
    errors, reference = np.square(forecasts - y[:, None]).sum(axis=0)
    return float(1 - errors / reference)


def predicted(probabilities: np.ndarray) -> np.ndarray:
    """The class that each example is given. The positive one of two from 0.5 up."""
    if probabilities.ndim == 1:
        return (probabilities >= 0.5).astype(int)
    return np.asarray(probabilities.argmax(axis=1))


AUC = _Auc(auc)
BRIER_SKILL = _BrierSkill(_brier_skill)
ACCURACY = _Accuracy(lambda y, probabilities: float(np.mean(predicted(probabilities) == y)))
