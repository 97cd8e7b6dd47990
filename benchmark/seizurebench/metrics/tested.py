"""The tested examples of a track, and the parts of them that a metric is computed on."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seizurebench.metrics.spread import rows_by
from seizurebench.metrics.table import Metric


class ScoredPart(NamedTuple):
    rows: np.ndarray
    value: float
    #: Its share of the score.
    weight: float


@dataclass(frozen=True, eq=False)
class Tested:
    """The tested examples of all folds. Groups, subjects, folds and persons are numbered from 0."""

    __test__ = False

    y: np.ndarray
    probabilities: np.ndarray
    groups: np.ndarray
    subjects: np.ndarray
    folds: np.ndarray
    #: Given if no model has met the people that it is tested on. They are then the units.
    persons: np.ndarray | None = None
    #: Whether the tested examples also trained each other's models.
    refitted: bool = False
    #: How many of the groups may be parts of one true group, where those could not be found.
    parts_per_group: float = 1.0
    #: For a metric that needs them: the share of positives that each example's model trained on.
    base_rates: np.ndarray | None = None

    @property
    def scores(self) -> np.ndarray:
        return self.probabilities[:, -1]

    @property
    def outputs(self) -> np.ndarray:
        """The probabilities as a metric's function gets them."""
        if self.base_rates is not None:
            return np.column_stack([self.scores, self.base_rates])
        return self.scores if self.probabilities.shape[1] == 2 else self.probabilities

    def parts(self, metric: Metric, rows: np.ndarray | None = None) -> list[ScoredPart]:
        """Those on which the metric is defined. The scorer names the others."""
        rows = np.arange(len(self.y)) if rows is None else rows
        levels = [{"subject": self.subjects, "fold": self.folds}[name] for name in metric.within]
        statistic, outputs = metric.statistic, self.outputs

        def of(own: np.ndarray, depth: int) -> list[ScoredPart]:
            if depth == len(levels):
                value = statistic(self.y[own], outputs[own])
                return [] if np.isnan(value) else [ScoredPart(own, value, 1.0)]
            inner = [of(own[each], depth + 1) for each in rows_by(levels[depth][own])]
            count = sum(map(bool, inner))
            return [part._replace(weight=part.weight / count) for each in inner for part in each]

        return of(rows, 0)

    def score(self, metric: Metric, rows: np.ndarray | None = None) -> float:
        return mean_of(self.parts(metric, rows))


def mean_of(parts: list[ScoredPart]) -> float:
    """NaN without a part."""
    if not parts:
        return np.nan
    return float(np.average([each.value for each in parts], weights=[p.weight for p in parts]))


def joint(*codes: np.ndarray) -> np.ndarray:
    """One number from 0 for each combination of the codes, in their sorted order."""
    combined = np.zeros(len(codes[0]), np.int64)
    for each in codes:
        combined = np.unique(combined * (each.max(initial=0) + 1) + each, return_inverse=True)[1]
    return combined
