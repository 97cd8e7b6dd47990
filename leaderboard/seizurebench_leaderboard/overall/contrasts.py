"""`scoring.paired_test`, for weighted sums of many scores on several tracks, and many at once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from seizurebench.metrics.spread import REFITTING, Spread, of_mean
from seizurebench.results.result import Result
from seizurebench.scoring.comparison import is_single_seed

#: Independent parts of each contrast's variance: their values and degrees of freedom.
_Parts = Iterator[tuple[np.ndarray, Any]]
_ROUNDING = 1e-9


def contrast_p_values(tracks: Sequence[tuple[Sequence[Result], np.ndarray]]) -> np.ndarray:
    """Two-sided p-values that each weighted sum is 0. NaN where it needs an untestable result.

    Each track comes as its results and their weights, as (contrast, result). The tracks count as
    independent.
    """
    from scipy.special import stdtr

    parts = [part for results, weights in tracks for part in _parts(results, weights)]
    variance, degrees = _added(parts)
    size = np.abs(sum(weights @ _scores(results) for results, weights in tracks))
    t = np.divide(size, np.sqrt(variance), out=(size > _ROUNDING) * 1e9, where=variance > 0)
    p = 2 * stdtr(np.minimum(degrees, 1e6), -t)
    for results, weights in tracks:
        untestable = [result.spread is None for result in results]
        p[(np.abs(weights[:, untestable]) > _ROUNDING).any(axis=1)] = np.nan
    return np.asarray(p)


def _parts(results: Sequence[Result], weights: np.ndarray) -> _Parts:
    spreads = {index: result.spread for index, result in enumerate(results) if result.spread}
    if spreads:
        value, degrees = _added(list(_of_units(spreads, weights)))
        value *= REFITTING if any(each.refitted for each in spreads.values()) else 1
        value += (weights @ _scores(results) * max(each.share for each in spreads.values())) ** 2
        yield value, np.minimum(degrees, min(each.degrees for each in spreads.values()))
        yield weights[:, list(spreads)] ** 2 @ [each.grain for each in spreads.values()], np.inf
    of_seeds = [of_mean(result.seed_scores) for result in results]
    # A single seed is taken to vary as much as any method's seeds do on this track.
    widest = max((value * (degrees + 1), degrees) for value, degrees in of_seeds)
    for result, own, weight in zip(results, of_seeds, weights.T, strict=True):
        seed_variance, seed_degrees = widest if is_single_seed(result) else own
        yield weight**2 * seed_variance, seed_degrees


def _of_units(spreads: dict[int, Spread], weights: np.ndarray) -> _Parts:
    """One part per stratum. Results that were tested on different units count as independent."""
    by_units = defaultdict(list)
    for index, spread in spreads.items():
        by_units[spread.layout, *map(len, spread.strata)].append(index)
    for paired in by_units.values():
        for stratum in zip(*(spreads[index].strata for index in paired), strict=True):
            deviations = weights[:, paired] @ np.array(stratum)
            yield np.square(deviations).sum(axis=1), max(1, deviations.shape[1] - 1)


def _added(parts: Sequence[tuple[np.ndarray, Any]]) -> tuple[np.ndarray, np.ndarray]:
    """The sum, with Satterthwaite's degrees of freedom."""
    total = np.sum([value for value, _ in parts], axis=0)
    inverse = np.sum([value**2 / degrees for value, degrees in parts], axis=0)
    return total, np.divide(total**2, inverse, out=np.full(len(total), np.inf), where=inverse > 0)


def _scores(results: Sequence[Result]) -> np.ndarray:
    return np.array([result.score for result in results], float)
