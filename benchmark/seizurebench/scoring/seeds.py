"""One row from several seeds of a method."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from seizurebench.errors import InputError
from seizurebench.metrics.intervals import around, interval_over_seeds, widened
from seizurebench.metrics.scores import Estimate, Scores, number
from seizurebench.metrics.spread import of_mean
from seizurebench.scoring.thresholding import ON_THE_TEST_TIME

_Figures = Mapping[str, float | None]
_NO_SPREAD = "A seed's scores have no interval."


def over_seeds(per_seed: Sequence[Scores]) -> Scores:
    """The mean of one method's scores over seeds, with their spread in its interval and tests.

    Parameters
    ----------
    per_seed : sequence of Scores
        Each seed's scores, on the same track.

    Returns
    -------
    Scores
        Its figures are means, and `seed_scores` holds each seed's score. Curves, timelines and
        alarm rules are the first seed's. If a seed has no score, that seed's scores.
    """
    if not per_seed:
        raise InputError("Give the scores of one seed or more.")
    shown = next((each for each in per_seed if each.score is None), per_seed[0])
    mean = Scores(**{name: getattr(shown, name) for name in Scores.model_fields})
    if len(per_seed) == 1 or shown.score is None:
        return mean
    mean.seed_scores = [each.score or 0 for each in per_seed]
    if ON_THE_TEST_TIME in mean.thresholding:
        mean.thresholding += " All this is of the first seed."
    mean.undefined = {key: why for each in per_seed for key, why in each.undefined.items()}
    for field in ("subjects", "pooled", "metrics"):
        setattr(mean, field, _means([getattr(each, field) for each in per_seed]))
    mean.subject_metrics = {
        subject: _means([each.subject_metrics.get(subject, {}) for each in per_seed])
        for subject in mean.subject_metrics
    }
    mean.set_estimate(_estimate(per_seed, mean.seed_scores))
    if mean.interval:
        mean.resampling = f"{mean.resampling} It includes the spread between seeds.".strip()
    return mean


def _means(figures: Sequence[_Figures]) -> dict[str, float | None]:
    """A figure that any seed lacks is undefined."""
    return {
        name: number(np.array([each.get(name) for each in figures], dtype=float).mean())
        for name in figures[0]
    }


def _estimate(per_seed: Sequence[Scores], seed_scores: list[float]) -> Estimate:
    score, between = float(np.mean(seed_scores)), of_mean(seed_scores)
    p_chance = _p_chance(per_seed)
    spreads = [each.spread for each in per_seed if each.spread and each.interval]
    if len(spreads) < len(per_seed):
        reasons = (each.undefined.get("interval") for each in per_seed)
        return Estimate(score, p_chance, why_no_interval=next(filter(None, reasons), _NO_SPREAD))

    spread = spreads[0]
    own = float(np.mean([each.variance().value for each in spreads]))
    if all(spread.shares_units_with(each) for each in spreads):
        spread = spread.combined(spreads[1:], [1 / len(spreads)] * len(spreads))
    spread = spread.model_copy(update={"grain": float(np.mean([each.grain for each in spreads]))})
    if spread.new_people and spread.bounds:
        return Estimate(score, p_chance, interval_over_seeds(score, spread, seed_scores), spread)
    # Noise that differs from seed to seed averages out, and returns once with their spread.
    within = spread.variance()
    kept = min(1, within.value / own) if own else 1
    reaches = np.array([each.interval for each in per_seed]) - np.array(seed_scores)[:, None]
    down, up = (
        widened(math.sqrt(kept * square), within.degrees, between)
        for square in np.mean(reaches**2, axis=0)
    )
    return Estimate(score, p_chance, around(score, down, up, spread.bounds), spread)


def _p_chance(per_seed: Sequence[Scores]) -> float | None:
    """The seeds' p-values averaged as normal scores, which holds however alike the seeds are."""
    from scipy.special import ndtr, ndtri

    p_values = [each.p_chance for each in per_seed if each.p_chance is not None]
    if len(p_values) < len(per_seed):
        return None
    if len(set(p_values)) == 1:
        return p_values[0]
    return float(ndtr(np.mean(ndtri(np.clip(p_values, None, 1 - min(p_values) / 2)))))
