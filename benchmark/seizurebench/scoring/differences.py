"""The difference between every two methods, with its variance. All comparisons start here.

Two methods that were tested on the same units are paired: their deviations are subtracted unit by
unit, so that what is hard for both cancels. The variance between seeds is added, and
Satterthwaite's rule gives the degrees of freedom. Several tracks count as independent.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from seizurebench.metrics.scores import NamedScores
from seizurebench.metrics.spread import Spread, of_mean
from seizurebench.scoring.entrants import Entrant, is_single_seed

#: An independent part of each pair's variance, and its degrees of freedom.
_VariancePart = tuple[np.ndarray, Any]
_MOST_DEGREES = 1e6


class Differences:
    """Of the methods' weighted means over the tracks.

    Each table is (method, method), and concerns the row's score minus the column's. Where either
    has no spread, the errors and all that follows from them are NaN.

    A single seed is taken to vary as its rival's seeds do. With `as_a_field`, it is taken to vary
    as those of the track's median method with several seeds.
    """

    def __init__(self, entrants: Sequence[Entrant], *, as_a_field: bool = False) -> None:
        self.leads = np.zeros((len(entrants),) * 2)
        # What the row's own seeds add to the variance, and all else.
        self._of_own_seeds: list[_VariancePart] = []
        self._of_the_rest: list[_VariancePart] = []
        # The rest again, with the degrees of freedom that it would have if all units varied alike.
        self._by_design: list[_VariancePart] = []
        tracks = zip(*(each.results for each in entrants), strict=True)
        for results, weight in zip(tracks, entrants[0].weights, strict=True):
            scores = np.array([result.score for result in results], float)
            leads = scores[:, None] - scores
            self.leads += weight * leads
            of_seeds, degrees = _of_seeds(results, as_a_field)
            self._of_own_seeds.append((weight**2 * of_seeds, degrees))
            of_units, estimated, by_design = _of_units(results, leads)
            others = [
                (weight**2 * _paired(results, "grain", np.add), np.inf),
                (weight**2 * of_seeds.T, degrees.T),
            ]
            self._of_the_rest += [(weight**2 * of_units, estimated), *others]
            self._by_design += [(weight**2 * of_units, by_design), *others]
        variance, self._degrees = _added([*self._of_the_rest, *self._of_own_seeds])
        self.errors = np.sqrt(variance)

    def p_of_lead(self) -> np.ndarray:
        """Student's one-sided p-value against the row being no better than the column."""
        from scipy.special import stdtr

        with np.errstate(divide="ignore", invalid="ignore"):
            t = np.where(self.leads == 0, 0 * self.errors, self.leads / self.errors)
        return np.asarray(stdtr(self._degrees, -t))

    def margins(self, alpha: float | np.ndarray) -> np.ndarray:
        """By how much a lead understates the truth in only the share `alpha` of data sets."""
        return _margins([(self.errors**2, self._degrees)], alpha)

    def margins_over_all(self, alpha: float, rivals: np.ndarray) -> np.ndarray:
        """Margins for a bound that must hold though one of the rivals is picked for its score.

        Correcting for the rivals goes far into Student's tail, which is enormous at the one or two
        degrees of freedom that a small subject or three seeds can leave. The bound takes the
        widest of many margins, and would nearly always meet such a one. So the correction uses the
        design's degrees of freedom, but no margin is less than that of the pair's own interval.
        The luck of the row's own seeds is the same against all rivals, and needs no correction.
        """
        of_the_rest = np.maximum(
            _margins(self._by_design, alpha / rivals), _margins(self._of_the_rest, alpha / 2)
        )
        return np.asarray(np.hypot(of_the_rest, _margins(self._of_own_seeds, alpha)))


def _margins(parts: Sequence[_VariancePart], alpha: float | np.ndarray) -> np.ndarray:
    from scipy.special import stdtrit

    variance, degrees = _added(parts)
    alphas, quantiles = np.broadcast_to(alpha, degrees.shape), np.empty(degrees.shape)
    for level in np.unique(alphas):
        # The quantile is slow, and many pairs have the same degrees of freedom.
        distinct, index = np.unique(degrees[alphas == level], return_inverse=True)
        quantiles[alphas == level] = stdtrit(distinct, 1 - level)[index]
    return np.asarray(quantiles * variance**0.5)


def _of_units(results: Sequence[NamedScores], leads: np.ndarray) -> tuple[np.ndarray, ...]:
    """The variance that other units would bring, with its estimated degrees and the design's.

    Few units can all differ by the same amount, such as two seizures found against none, which
    would leave no variance. So one more unit is imagined on which the two methods are level. Nor
    may their agreement buy more degrees of freedom than the design has.
    """
    variance, degrees = _of_deviations([result.spread for result in results])
    variance *= _paired(results, "refitting", np.maximum)
    imagined = (leads * _paired(results, "share", np.maximum)) ** 2
    by_design = _paired(results, "degrees", np.minimum)
    return variance + imagined, np.minimum(degrees, by_design), by_design


def _paired(results: Sequence[NamedScores], field: str, combine: np.ufunc) -> np.ndarray:
    """A field of the spreads, combined for every two results."""
    values = [getattr(each.spread, field) if each.spread else np.nan for each in results]
    return np.asarray(combine.outer(values, values))


def _of_deviations(spreads: Sequence[Spread | None]) -> _VariancePart:
    """Results that were tested on different units count as independent."""
    from scipy.spatial.distance import cdist

    own = np.array([each.variance() if each else (np.nan, 1) for each in spreads]).T
    variance, degrees = _added([(own[0][:, None], own[1][:, None]), (own[0], own[1])])
    by_units: dict[object, dict[int, list[list[float]]]] = defaultdict(dict)
    for index, spread in enumerate(spreads):
        if spread:
            by_units[spread.layout, *map(len, spread.strata)][index] = spread.strata
    for strata in by_units.values():
        same = np.ix_(list(strata), list(strata))
        variance[same], degrees[same] = _added(
            [
                (cdist(stratum, stratum, "sqeuclidean"), max(1, len(stratum[0]) - 1))
                for stratum in zip(*strata.values(), strict=True)
            ]
        )
    return variance, degrees


def _of_seeds(results: Sequence[NamedScores], as_a_field: bool) -> _VariancePart:
    """What other seeds of the row's method would do to each difference."""
    of_means, degrees = np.array([of_mean(result.seed_scores) for result in results]).T
    borrowed, borrowed_degrees = of_means * (degrees + 1), degrees
    several = [len(result.seed_scores) > 1 for result in results]
    if as_a_field and any(several):
        borrowed = np.full(len(results), np.median(borrowed[several]))
        borrowed_degrees = np.full(len(results), degrees[several].sum())
    single = np.array([[is_single_seed(result)] for result in results])
    return (
        np.where(single, borrowed, of_means[:, None]),
        np.where(single, borrowed_degrees, degrees[:, None]),
    )


def _added(parts: Sequence[_VariancePart]) -> tuple[np.ndarray, np.ndarray]:
    """The sum, with Satterthwaite's degrees of freedom."""
    total = np.asarray(sum(variance for variance, _ in parts))
    with np.errstate(divide="ignore", invalid="ignore"):
        inverse = sum((variance / total) ** 2 / degrees for variance, degrees in parts)
        return total, np.fmin(1 / inverse, _MOST_DEGREES)
