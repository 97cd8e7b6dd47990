"""Tables of paired comparisons, and the classical tests that papers report beside them."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from seizurebench.errors import InputError
from seizurebench.metrics.intervals import Interval, around, standard_draws
from seizurebench.metrics.scores import NamedScores
from seizurebench.metrics.spread import ALPHA, critical
from seizurebench.scoring.entrants import Entrant
from seizurebench.scoring.pairs import Pair, Pairs
from seizurebench.scoring.ranking import rank


class Paired(NamedTuple):
    """The figures of a `Pair`, with NaN for what was not tested."""

    difference: float
    low: float
    high: float
    p: float
    note: str

    @classmethod
    def of(cls, pair: Pair) -> "Paired":
        low, high, p = (math.nan if x is None else x for x in (pair.low, pair.high, pair.p))
        return cls(pair.difference, low, high, p, pair.note)


def holm(p_values: Any, tests: int = 0) -> np.ndarray:
    """Holm's step-down correction for a family of tests.

    Parameters
    ----------
    p_values : array-like
        One per test. NaN stays NaN, and does not count as a test.
    tests : int, optional
        The size of the family, if these were picked from a larger one.

    Returns
    -------
    numpy.ndarray
        The corrected p-values, in the same order.
    """
    corrected = np.array(p_values, dtype=float)
    order = np.argsort(corrected)[: np.count_nonzero(~np.isnan(corrected))]
    remaining = max(tests, len(order)) - np.arange(len(order))
    corrected[order] = np.maximum.accumulate(corrected[order] * remaining)
    return corrected.clip(max=1)


def paired_test(first: NamedScores, second: NamedScores) -> Paired:
    """The test of `Ranking.pair`, for two results that need not be of one track."""
    entrants = [Entrant(result.method, [result], [1.0]) for result in (first, second)]
    return Paired.of(Pairs(entrants).between(0, 1))


def leader_interval(results: Sequence[NamedScores]) -> Interval | None:
    """The best result's interval, allowing for its having been picked as the best of these.

    The best of many is probably lucky, so the lower end moves down. It moves less where the
    results are near copies of each other.

    Parameters
    ----------
    results : sequence of Result
        All that competed, on one track.

    Returns
    -------
    tuple of float or None
        None if the best has no valid interval.
    """
    from scipy.special import ndtr, ndtri

    results = [result for result in results if result.score is not None]
    leader = max(results, key=lambda result: result.score or 0, default=None)
    if not leader or leader.score is None or leader.interval is None or leader.spread is None:
        return None
    random, draws = np.random.default_rng(0), [standard_draws(leader.spread)]
    for result in (result for result in results if result is not leader):
        if result.spread and result.spread.shares_units_with(leader.spread):
            draws.append(standard_draws(result.spread))
        else:
            draws.append(random.standard_normal(len(draws[0])))
    unseen_tries = leader.tries - sum(result.family == leader.family for result in results)
    draws += [random.standard_normal(len(draws[0])) for _ in range(unseen_tries)]
    luckiest = np.quantile(np.max(draws, axis=0), 1 - ALPHA / 2)
    alone = np.quantile(draws[0], 1 - ALPHA / 2)
    degrees = leader.spread.variance().degrees
    alpha = 2 * float(ndtr(ndtri(ALPHA / 2) * luckiest / alone))
    stretch = critical(degrees, alpha) / critical(degrees)
    low, high = leader.interval
    return around(
        leader.score, (leader.score - low) * stretch, high - leader.score, leader.spread.bounds
    )


def weighted_t_test(first: Any, second: Any, sizes: Any) -> tuple[float, float]:
    """Korshunova's paired t-test across subjects, weighted by test size.

    Parameters
    ----------
    first, second : array-like
        The two methods' scores, one per subject.
    sizes : array-like
        Each subject's number of test examples.

    Returns
    -------
    tuple of float
        t and the two-sided p-value. Both are NaN with fewer than two subjects.
    """
    from scipy.special import stdtr

    differences = np.asarray(first, dtype=float) - np.asarray(second, dtype=float)
    if len(differences) < 2:
        return np.nan, np.nan
    mean = np.average(differences, weights=sizes)
    error = np.sqrt(np.average((differences - mean) ** 2, weights=sizes) / (len(differences) - 1))
    if error == 0:
        return (0.0, 1.0) if mean == 0 else (float(np.copysign(np.inf, mean)), 0.0)
    return float(mean / error), float(2 * stdtr(len(differences) - 1, -abs(mean / error)))


def compare(results: Sequence[NamedScores], against: NamedScores | None = None) -> pd.DataFrame:
    """Paired differences between results of one track. It needs no labels.

    Parameters
    ----------
    results : sequence of Result
        Those without a score are passed over.
    against : Result, optional
        Compare each result with this one, and not every pair.

    Returns
    -------
    pandas.DataFrame
        One row per pair, as `Ranking.pair` gives it: `first`, `second`, their `difference`, its 95%
        interval `low` to `high`, the two-sided `p`, and the `outcome` in words. `p_holm` corrects
        `p` for the rows of the table. If `against` has the best score, it may have been picked
        for that, and `p_holm` is the board's: each result's `p_best` from `rank`. `p_subjects` is
        `weighted_t_test`'s. Where no test is valid they are NaN, and `note` says why.

    Examples
    --------
    >>> results = sb.run("sim-clips", ["lda", "chance"])  # doctest: +SKIP
    >>> sb.scoring.compare(results)[["difference", "low", "high", "p"]]  # doctest: +SKIP
    """
    scored = [result for result in results if result.score is not None and result is not against]
    if against is None:
        places = list(combinations(range(len(scored)), 2))
    elif against.score is None:
        raise InputError(f"{against.method} has no score, so nothing can be compared with it.")
    else:
        places = [(index, len(scored)) for index in range(len(scored))]
        scored.append(against)
    ranking, rows = rank(scored), []
    for one, other in places:
        pair = ranking.pair(one, other)
        p_subjects = math.nan if pair.p is None else _p_subjects(scored[one], scored[other])
        rows.append((pair.first, pair.second, *Paired.of(pair), p_subjects, pair.outcome))
    table = pd.DataFrame(
        rows, columns=["first", "second", *Paired._fields, "p_subjects", "outcome"]
    )
    p_holm = holm(table["p"])
    if against is not None and (table["difference"] <= 0).all():
        # A reference is no contestant, so it keeps the test of its pair.
        for index, verdict in enumerate(ranking.verdicts[:-1]):
            p_holm[index] = verdict.p_best if verdict.rank else table["p"][index]
    notes, outcomes = table.pop("note"), table.pop("outcome")
    return table.assign(p_holm=p_holm, note=notes, outcome=outcomes)


def _p_subjects(first: NamedScores, second: NamedScores) -> float:
    both = [name for name, score in first.subjects.items() if score is not None]
    both = [name for name in both if second.subjects.get(name) is not None]
    sizes = [first.subject_sizes.get(name) or 1 for name in both]
    one, other = ([result.subjects[name] for name in both] for result in (first, second))
    return weighted_t_test(one, other, sizes)[1]
