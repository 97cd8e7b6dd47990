"""95% intervals from a score's spread."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from seizurebench.metrics.resampling import RESAMPLES
from seizurebench.metrics.spread import ALPHA, Spread, Variance, added, critical, of_mean

Interval = tuple[float, float]

# Fixed, so that every method of a track meets the same draws.
_DRAWING_SEED = 2014
_DRAWN_UNITS = 512
# The weight, in units, of an imagined one at chance. Without it a few seizures that happen to
# agree, or are all found, would give an interval of no width.
_IMAGINED_UNITS = 1 / 12


def score_interval(score: float, spread: Spread, refitting: float | None = None) -> Interval:
    """Wilson's interval with an effective number of units, or Student's for an unbounded score.

    `refitting` takes the place of the spread's own factor, if it was refitted.
    """
    variance, degrees = spread.variance()
    typical = spread.typical
    factor = refitting if refitting and spread.refitted else spread.refitting
    if spread.bounds is None:
        reach = critical(min(degrees, spread.degrees)) * math.sqrt(variance * factor)
        return score - reach, score + reach
    least, width = spread.bounds[0], spread.bounds[1] - spread.bounds[0]
    share = min(1, max(0, (score - least) / width))
    unit_share = 1 / spread.units
    imagined = _IMAGINED_UNITS * unit_share
    dispersion = (variance / width**2 + imagined * unit_share * typical) / (
        share - share**2 + imagined
    )
    estimated = critical(degrees + 1) ** 2 * dispersion * factor
    # A unit's score varies no more than a coin of the same mean, however few units there are.
    most = critical(math.inf) ** 2 * unit_share * max(1, typical * factor)
    low, high = (_wilson(share, min(estimated, most), side) for side in (-1, 1))
    return least + width * low, least + width * high


def interval_over_seeds(score: float, spread: Spread, seed_scores: Sequence[float]) -> Interval:
    """From what a score file holds: the mean score and deviations, and each seed's score."""
    low, high = score_interval(score, spread)
    degrees, between = spread.variance().degrees, of_mean(seed_scores)
    down, up = (widened(reach, degrees, between) for reach in (score - low, high - score))
    return around(score, down, up, spread.bounds) if between.value else (low, high)


def widened(reach: float, degrees: float, between: Variance) -> float:
    """One side of an interval, with the seeds' variance added by Welch's rule."""
    total = added(Variance((reach / critical(degrees)) ** 2, degrees), between)
    return max(reach, critical(total.degrees) * math.sqrt(total.value))


def _wilson(share: float, squared: float, side: int) -> float:
    """The root of (share - x)^2 = squared * x * (1 - x) on that side."""
    reach = math.sqrt(squared * share * (1 - share) + squared**2 / 4)
    root = (share + squared / 2 + side * reach) / (1 + squared)
    return min(share, max(0, root)) if side < 0 else max(share, min(1, root))


def around(score: float, down: float, up: float, bounds: Interval | None) -> Interval:
    least, most = bounds or (-math.inf, math.inf)
    return float(max(least, score - down)), float(min(most, score + up))


def standard_draws(spread: Spread) -> np.ndarray:
    """Standard normal draws that two methods share as far as their deviations agree."""
    deviations = np.concatenate(spread.strata)
    signs = np.random.default_rng(_DRAWING_SEED).choice((-1, 1), len(deviations))
    folded = np.bincount(np.arange(len(signs)) % _DRAWN_UNITS, signs * deviations, _DRAWN_UNITS)
    length = np.linalg.norm(folded)
    return np.asarray(_normals() @ folded / length) if length > 1e-8 else _normals()[:, -1]


def replicates(score: float, interval: Interval, spread: Spread) -> np.ndarray:
    """Draws of the score whose central 95% is the interval."""
    draws = standard_draws(spread)
    low, high = np.quantile(draws, [ALPHA / 2, 1 - ALPHA / 2])
    slopes = np.where(draws < 0, (interval[0] - score) / low, (interval[1] - score) / high)
    return np.asarray(np.clip(score + draws * slopes, *(spread.bounds or (-np.inf, np.inf))))


@cache
def _normals() -> np.ndarray:
    half = np.random.default_rng(_DRAWING_SEED).standard_normal((RESAMPLES // 2, _DRAWN_UNITS))
    return np.vstack([half, -half])
