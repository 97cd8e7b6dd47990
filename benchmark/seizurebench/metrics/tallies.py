"""Event F1 and sensitivity above chance with their intervals, from each subject's counts.

Seizures and stretches of time are the units. Each kind gets the interval that suits its counts, and
their reaches are added in squares (Zou and Donner's recovery of variance estimates).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from seizurebench.metrics.events import event_f1
from seizurebench.metrics.intervals import Interval, around, score_interval
from seizurebench.metrics.spread import ALPHA, Deviations, Spread, centred

#: A subject's time is cut into this many stretches, since false alarms come in bursts.
TIME_BLOCKS = 12
# A threshold hides most of what refitting does to scores. With LDA left one seizure out, on
# simulated features, the number of hits had 1.2 to 1.35 times the binomial variance.
_REFITTING_OF_HITS = 4 / 3


@dataclass(frozen=True, eq=False)
class Tally:
    """What one subject's score is made of."""

    #: Per seizure: the events that it counts as, and how many of them were found.
    events: np.ndarray
    hits: np.ndarray
    #: Per equal stretch of time: the false alarms, or the share of it that alarms cover.
    costs: np.ndarray


def f1_uncertainty(tallies: Sequence[Tally], refitted: bool) -> tuple[Interval, Spread]:
    """Of the mean F1 over subjects. One without seizures counts once it has a false alarm."""
    events, hits, false = np.array(
        [[t.events.sum(), t.hits.sum(), t.costs.sum()] for t in tallies]
    ).T
    own = _f1(events, hits, false)
    score, counted = float(np.nanmean(own)), np.count_nonzero(~np.isnan(own))

    def moved(others: np.ndarray) -> np.ndarray:
        """The change in the mean if each subject in turn had its value from `others`."""
        total = np.nansum(own) - np.nan_to_num(own) + np.nan_to_num(others)
        return np.asarray(total / (counted + np.isnan(own) - np.isnan(others)) - score)

    def at_sensitivity(shift: float) -> float:
        """The mean if that share of the misses were found, or of the hits lost."""
        found = hits + shift * (events - hits if shift > 0 else hits)
        below = np.floor(found)
        lower, upper = (_f1(events, each, false) for each in (below, below + 1))
        return float(np.nanmean(lower + (found - below) * (upper - lower)))

    # What one seizure is worth in each subject: the mean of a hit lost and a miss found.
    steps = hits * -moved(_f1(events, (hits - 1).clip(0), false))
    steps += (events - hits) * moved(_f1(events, hits + 1, false))
    of_seizures, share = _seizure_deviations(tallies, steps / np.maximum(events, 1))
    low, high = _sensitivity_interval(of_seizures, share, refitted)
    down = score - at_sensitivity(low / share - 1) if share else 0
    up = at_sensitivity((high - share) / (1 - share)) - score if share < 1 else 0

    # And one false alarm: the mean worth of those in a stretch, were that stretch left out.
    costs = np.array([tally.costs for tally in tallies], dtype=float)
    gains = np.column_stack([moved(_f1(events, hits, false - block)) for block in costs.T])
    of_time = _time_deviations(-gains)
    one_fewer = moved(_f1(events, hits, (false - 1).clip(0)))
    variance = max(np.square(of_time.values).sum(), false @ one_fewer**2)
    one_more = -moved(_f1(events, hits, false + 1))
    loss = float(np.nanmean(_f1(events, hits, 0 * false))) - score
    least, most = loss_interval(loss, variance, math.sqrt(np.mean(one_more**2)))

    interval = around(score, math.hypot(down, most - loss), math.hypot(up, loss - least), (0, 1))
    worth = steps.sum()
    grain = (worth**2 * np.square(of_seizures.weights).sum() ** 2) + np.mean(one_more**2)
    scaled = of_seizures._replace(values=of_seizures.values * worth)
    return interval, _spread(scaled, of_time, tallies, grain, refitted, (0, 1))


def above_chance_uncertainty(tallies: Sequence[Tally], refitted: bool) -> tuple[Interval, Spread]:
    """Of the mean over subjects of sensitivity minus the share of time that alarms cover."""
    tallies = [tally for tally in tallies if len(tally.events)]
    worth = np.array([1 / tally.events.sum() for tally in tallies])
    of_seizures, share = _seizure_deviations(tallies, worth)
    covered = np.array([tally.costs for tally in tallies])
    chance = float(covered.mean())
    low, high = _sensitivity_interval(of_seizures, share, refitted)
    of_time = _time_deviations(-covered / covered.size)
    reach = 1.96 * float(np.linalg.norm(of_time.values))
    down, up = math.hypot(share - low, reach), math.hypot(high - share, reach)
    grain = np.square(of_seizures.weights).sum() ** 2
    spread = _spread(of_seizures, of_time, tallies, grain, refitted, (-1, 1))
    return around(share - chance, down, up, (-1, 1)), spread


def between_people(
    scores: np.ndarray, persons: np.ndarray, seizures: int, **fields: Any
) -> Spread | None:
    """For a mean of subjects' scores, which may be NaN. None unless two people have one."""
    counts = ~np.isnan(scores)
    weights = np.bincount(persons, counts) / counts.sum()
    if np.count_nonzero(weights) < 2:
        return None
    effects = np.bincount(persons, np.nan_to_num(scores)) / counts.sum()
    deviations = centred(effects, weights, np.zeros(len(weights), int))
    return deviations.spread(persons.tolist(), grain=1 / seizures**2, new_people=True, **fields)


def _f1(events: np.ndarray, hits: np.ndarray, false_alarms: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(event_f1(events, np.minimum(hits, events), false_alarms))


def _seizure_deviations(tallies: Sequence[Tally], worth: np.ndarray) -> tuple[Deviations, float]:
    """Of the share of events found, with each subject's events weighted by `worth`."""
    subjects = np.repeat(np.arange(len(tallies)), [len(tally.events) for tally in tallies])
    events = np.concatenate([tally.events for tally in tallies]) * worth[subjects]
    hits = np.concatenate([tally.hits for tally in tallies]) * worth[subjects]
    total = events.sum()
    deviations = centred(hits / total, events / total, subjects, np.zeros_like(subjects))
    return deviations, float(hits.sum() / total)


def _sensitivity_interval(deviations: Deviations, share: float, refitted: bool) -> Interval:
    spread = deviations.spread(None, refitted=refitted, bounds=(0, 1), typical=1)
    return score_interval(share, spread, refitting=_REFITTING_OF_HITS)


def _time_deviations(effects: np.ndarray) -> Deviations:
    """From (subjects, stretches). They have no weight, as seizures are what is scarce."""
    subjects = np.repeat(np.arange(len(effects)), effects.shape[1])
    deviations = centred(effects.ravel(), np.ones(effects.size), subjects)
    return deviations._replace(weights=np.zeros(effects.size))


def loss_interval(loss: float, variance: float, one_more: float) -> Interval:
    """Fay and Feuer's gamma interval for a weighted count, with Jeffreys' half an event."""
    from scipy.special import gammaincinv

    mean, variance = loss + one_more / 2, variance + one_more**2 / 2
    if not variance > 0:
        return loss, loss
    least, most = gammaincinv(mean**2 / variance, [ALPHA / 2, 1 - ALPHA / 2]) * variance / mean
    return min(loss, least), max(loss, most)


def _spread(
    of_seizures: Deviations,
    of_time: Deviations,
    tallies: Sequence[Tally],
    grain: float,
    refitted: bool,
    bounds: Interval,
) -> Spread:
    identity = [tally.events.tolist() for tally in tallies]
    return of_seizures.beside(of_time).spread(
        identity, grain=grain, refitted=refitted, bounds=bounds
    )
