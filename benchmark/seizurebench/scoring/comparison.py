"""Paired comparisons of methods, from stored scores alone."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from seizurebench.errors import InputError
from seizurebench.metrics.intervals import Interval, around, standard_draws
from seizurebench.metrics.scores import NamedScores
from seizurebench.metrics.spread import (
    ALPHA,
    Variance,
    added,
    critical,
    of_difference,
    of_mean,
    two_sided_p,
)

OLD_INTERVAL = (
    "It was scored by an earlier version, whose intervals and p-values did not hold their level. "
    "`seizurebench rescore` gives it new ones."
)
SINGLE_SEED = (
    "It is random and was run with one seed, which may have been lucky or unlucky. "
    "Run it with `--seeds 3`."
)


class Paired(NamedTuple):
    """One score minus another. Without a valid test, `note` says why and `p` is NaN or 1."""

    difference: float
    low: float = math.nan
    high: float = math.nan
    p: float = math.nan
    note: str = ""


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


def against_leader(p_values: Any) -> np.ndarray:
    """Corrects the test of each other row against the best one.

    The best was picked for its score, so its widest gap is the widest of all pairs of rows.
    """
    return holm(p_values, math.comb(len(p_values) + 1, 2))


def is_single_seed(result: NamedScores) -> bool:
    return bool(result.random) and len(result.seed_scores) < 2


def why_untestable(result: NamedScores) -> str:
    """Why no difference from this result can be tested. Empty if one can."""
    if result.spread:
        return ""
    if result.has_old_interval:
        return OLD_INTERVAL
    return result.undefined.get("interval") or "It has no interval."


def paired_test(first: NamedScores, second: NamedScores) -> Paired:
    """Student's test on the two results' deviations, unit by unit, and on their seeds.

    Results that were tested on different units count as independent.
    """
    assert first.score is not None and second.score is not None
    difference = first.score - second.score
    for result in (first, second):
        if why := why_untestable(result):
            return Paired(difference, note=f"{result.method}: {why}")
    for result, lead in ((first, difference), (second, -difference)):
        if is_single_seed(result) and lead >= 0:
            # Nothing is known of its seeds' variance, so no lead is too large to be luck.
            return Paired(difference, p=1.0, note=f"{result.method}: {SINGLE_SEED}")
    one, other = first.spread, second.spread
    assert one and other
    if one.shares_units_with(other):
        spread = one.combined([other], [1, -1])
    else:
        spread = one.model_copy(update={"strata": one.strata + other.strata})
    spread.refitted = one.refitted or other.refitted
    spread.share, spread.degrees = max(one.share, other.share), min(one.degrees, other.degrees)
    variance = added(
        of_difference(difference, spread, one.grain + other.grain),
        _of_seeds(first, second),
        _of_seeds(second, first),
    )
    reach = critical(variance.degrees) * math.sqrt(variance.value)
    width = one.bounds[1] - one.bounds[0] if one.bounds else math.inf
    low, high = around(difference, reach, reach, (-width, width))
    return Paired(difference, low, high, two_sided_p(difference, variance))


def _of_seeds(result: NamedScores, rival: NamedScores) -> Variance:
    """A single seed is taken to vary as the rival's do."""
    if not is_single_seed(result):
        return of_mean(result.seed_scores)
    value, degrees = of_mean(rival.seed_scores)
    return Variance(value * (degrees + 1), degrees)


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
        One row per pair: `first`, `second`, their `difference`, its 95% interval `low` to `high`,
        and the two-sided `p`. `p_holm` corrects `p` for the rows of the table, and for every pair
        if `against` has the best score, since it may have been picked for that. `p_subjects` is
        `weighted_t_test`'s. Where no test is valid they are NaN, and `note` says why. A lead of
        a random method's single seed has `p` 1.

    Examples
    --------
    >>> results = sb.run("sim-clips", ["lda", "chance"])  # doctest: +SKIP
    >>> sb.scoring.compare(results)[["difference", "low", "high", "p"]]  # doctest: +SKIP
    """
    scored = [result for result in results if result.score is not None and result is not against]
    pairs = [(result, against) for result in scored] if against else list(combinations(scored, 2))
    rows = []
    for first, second in pairs:
        if not first.is_comparable_with(second) or first.score is None or second.score is None:
            raise InputError(
                f"{first.method} and {second.method} were not scored on the same track version "
                "and data, so they cannot be compared."
            )
        test = paired_test(first, second)
        p_subjects = math.nan if test.note else _p_subjects(first, second)
        rows.append((first.method, second.method, *test, p_subjects))
    table = pd.DataFrame(rows, columns=["first", "second", *Paired._fields, "p_subjects"])
    is_leader = against is not None and (table["difference"] <= 0).all()
    notes = table.pop("note")
    return table.assign(p_holm=(against_leader if is_leader else holm)(table["p"]), note=notes)


def _p_subjects(first: NamedScores, second: NamedScores) -> float:
    both = [name for name, score in first.subjects.items() if score is not None]
    both = [name for name in both if second.subjects.get(name) is not None]
    sizes = [first.subject_sizes.get(name) or 1 for name in both]
    one, other = ([result.subjects[name] for name in both] for result in (first, second))
    return weighted_t_test(one, other, sizes)[1]
