"""How a score would vary on other seizures, hours or people, and the tests that follow from it.

A score is taken apart into one deviation per independent unit. Their squares add up to its
variance, and two methods' deviations subtract to those of their difference. So stored results can
be compared without labels.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from seizurebench.common.storage import digest

#: The share of data sets in which a 95% interval may miss.
ALPHA = 0.05
#: In cross-validation each pair of units meets twice, with the roles of training and test swapped.
#: A model is lucky or unlucky with the pair both times, which up to doubles the variance. Without
#: a signal that luck is all there is, so tests against chance always take this factor.
REFITTING = 2.0
#: People differ far more than the models that are trained on them, so refitting adds less there.
#: `tools/study` measures both factors with real refits.
REFITTING_ON_NEW_PEOPLE = 1.5
#: The variance of a unit's score as a share of that of a coin, where scores lie evenly in 0 to 1.
EVEN = 1 / 3
# A score file holds about this many deviations. Beyond it, neighbouring units are added up.
_STORED_UNITS = 1000
_FEWEST_IN_STRATUM, _MOST_IN_STRATUM = 4, 100


class Spread(BaseModel):
    """What a paired test needs to know of a score. It names no example and no label."""

    model_config = ConfigDict(allow_inf_nan=False)

    #: One deviation per unit, in strata of like units, such as one subject's seizures.
    strata: list[list[float]] = Field(min_length=1)
    #: A hash of the units. Deviations can be paired only where it is the same.
    layout: str
    #: The effective number of units, and the degrees of freedom if all varied alike.
    units: float = Field(gt=0)
    degrees: float = Field(gt=0)
    #: A typical unit's weight in the score.
    share: float = Field(default=0.0, ge=0)
    #: The variance that a single example or seizure typically adds.
    grain: float = Field(default=0.0, ge=0)
    #: Whether the tested units also trained each other's models.
    refitted: bool = False
    #: The least and the greatest possible score, if it has any.
    bounds: tuple[float, float] | None = None
    #: Whether the units are people whom no model had met.
    new_people: bool = False
    #: The usual variance of a unit's score as a share of the most possible: 1 where a unit is
    #: right or wrong.
    typical: float = Field(default=EVEN, gt=0)

    @property
    def refitting(self) -> float:
        """By how much the deviations understate the variance, since the folds share their data."""
        if not self.refitted:
            return 1.0
        return REFITTING_ON_NEW_PEOPLE if self.new_people else REFITTING

    def variance(self) -> "Variance":
        return added(
            *(Variance(float(np.square(s).sum()), max(1, len(s) - 1)) for s in self.strata)
        )

    def shares_units_with(self, other: "Spread") -> bool:
        sizes = ([len(stratum) for stratum in each.strata] for each in (self, other))
        return self.layout == other.layout and next(sizes) == next(sizes)

    def combined(self, others: Sequence["Spread"], factors: Sequence[float]) -> "Spread":
        """That of a weighted sum of this score and others on the same units."""
        spreads = [self, *others]
        strata = [
            _stored(np.asarray(factors) @ np.array(same))
            for same in zip(*(each.strata for each in spreads), strict=True)
        ]
        return self.model_copy(update={"strata": strata})


class Variance(NamedTuple):
    value: float
    degrees: float


class Deviations(NamedTuple):
    """Per unit: its deviation, its stratum, and its weight in the score."""

    values: np.ndarray
    strata: np.ndarray
    weights: np.ndarray

    def beside(self, other: "Deviations") -> "Deviations":
        """With further units, in strata of their own."""
        other = other._replace(strata=other.strata + self.strata.max(initial=-1) + 1)
        return Deviations(*(np.concatenate(both) for both in zip(self, other, strict=True)))

    def spread(self, identity: Any, **fields: Any) -> Spread:
        """`identity` is whatever tells these units from others in equally large strata."""
        rows = rows_by(self.strata)
        most = np.clip(_STORED_UNITS // len(rows), _FEWEST_IN_STRATUM, _MOST_IN_STRATUM)
        squares = np.array([np.square(self.weights[own]).sum() for own in rows])
        sums = np.array([self.weights[own].sum() for own in rows])
        effective = np.divide(sums**2, squares, out=np.ones(len(rows)), where=squares > 0)
        return Spread(
            strata=[_stored(_in_blocks(self.values[own], int(most))) for own in rows],
            layout=digest(identity, self.strata.astype("<i8").tobytes())[:16],
            units=float(1 / squares.sum()),
            share=float(squares.sum() / sums.sum()),
            degrees=satterthwaite(squares, np.maximum(1, effective - 1)),
            **fields,
        )


def centred(effects: np.ndarray, weights: np.ndarray, *tiers: np.ndarray) -> Deviations:
    """Units' weighted values as deviations from the mean of their stratum.

    Each tier numbers strata, from fine to coarse. A unit that is alone in one tier moves to the
    next, and in the end is measured against all units. That errs towards a larger variance.
    """
    strata = np.full(len(effects), -1)
    for tier in tiers:
        unplaced = np.flatnonzero(strata < 0)
        _, index, sizes = np.unique(tier[unplaced], return_inverse=True, return_counts=True)
        in_company = sizes[index] > 1
        strata[unplaced[in_company]] = strata.max() + 1 + index[in_company]
    alone = strata < 0
    strata[alone] = strata.max() + 1
    totals, sums = (
        np.where(alone, values.sum(), np.bincount(strata, values)[strata])
        for values in (weights, effects)
    )
    shares = weights / totals
    # A unit pulls the mean towards itself by its share (Bell and McCaffrey's correction).
    values = (effects - shares * sums) / np.sqrt(np.maximum(1 - shares, 1e-12))
    return Deviations(values, strata, weights)


def satterthwaite(variances: Any, degrees: Any) -> float:
    """The degrees of freedom of a sum of independent variance estimates."""
    total = np.sum(variances)
    if not total > 0:
        return math.inf
    inverse = float(np.sum((np.asarray(variances) / total) ** 2 / degrees))
    return 1 / inverse if inverse else math.inf


def added(*parts: Variance) -> Variance:
    values, degrees = zip(*parts, strict=True)
    return Variance(sum(values), satterthwaite(values, np.array(degrees)))


def of_mean(seed_scores: Sequence[float]) -> Variance:
    """What other seeds would do to the mean of these."""
    count = len(seed_scores)
    if count < 2:
        return Variance(0.0, 1.0)
    return Variance(float(np.var(seed_scores, ddof=1)) / count, count - 1)


def critical(degrees: float, alpha: float = ALPHA) -> float:
    """Student's two-sided critical value."""
    from scipy.special import stdtrit

    return float(stdtrit(min(degrees, 1e6), 1 - alpha / 2))


def two_sided_p(difference: float, variance: Variance) -> float:
    from scipy.special import stdtr

    if not variance.value:
        return float(difference == 0)
    t = abs(difference) / math.sqrt(variance.value)
    return float(2 * stdtr(min(variance.degrees, 1e6), -t))


def of_lead_over_chance(lead: float, spread: Spread) -> Variance:
    """The variance of a score's lead over chance, with the safeguards of a paired difference."""
    value, degrees = spread.variance()
    value = value * (REFITTING if spread.refitted else 1) + (lead * spread.share) ** 2
    return added(Variance(value, min(degrees, spread.degrees)), Variance(spread.grain, math.inf))


def rows_by(codes: np.ndarray) -> list[np.ndarray]:
    """The rows that have each code, by rising code."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(codes) else []


def _in_blocks(values: np.ndarray, blocks: int) -> np.ndarray:
    count = len(values)
    if count <= blocks:
        return values
    sums = np.bincount(np.arange(count) * blocks // count, values)
    return np.asarray(sums * math.sqrt((1 - 1 / count) / (1 - 1 / blocks)))


def _stored(values: np.ndarray) -> list[float]:
    return list((values.round(9) + 0.0).tolist())
