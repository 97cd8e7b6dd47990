"""The interval of the Brier skill, 1 - (the forecasts' squared errors) / (the base rate's).

Seizures are few, and the errors are far from normal, so Student's interval on the ratio is too
narrow. Three things would differ on other data. Each gets the interval that suits it, and their
reaches are added in squares, as for event F1:

- the mean error on positive examples. It lies between 0 and 1 and rests on a few seizures, so it
  gets Wilson's interval, as an AUC does.
- the error on negative examples. Most of it comes in a few bursts, so it gets a gamma interval,
  from long stretches of each subject's time.
- the number of seizures. It sets how much the errors between them weigh.
"""

import math

import numpy as np

from seizurebench.metrics.intervals import Interval, score_interval
from seizurebench.metrics.spread import Deviations, Spread, centred, critical, rows_by
from seizurebench.metrics.tallies import TIME_BLOCKS, loss_interval
from seizurebench.metrics.tested import Tested, joint


def skill_uncertainty(tested: Tested) -> tuple[Interval, Spread] | None:
    """None unless each class lies in two units or more."""
    positive = tested.y == 1
    errors, reference = np.square(tested.outputs - tested.y[:, None]).T
    ratio = errors.sum() / reference.sum()
    units = _units(tested) if tested.persons is None else tested.persons
    if not all(np.ptp(units[own]) for own in (positive, ~positive)):
        return None
    fields = {"refitted": tested.refitted, "new_people": tested.persons is not None}

    on_seizures = _mean_spread(errors[positive], units[positive], tested.parts_per_group, **fields)
    mean = errors[positive].mean()
    least, most = score_interval(mean, on_seizures.model_copy(update={"bounds": (0, 1)}))
    of_seizures = np.array([mean - least, most - mean]) * positive.sum()

    between = _mean_spread(errors[~positive], units[~positive], tested.parts_per_group, **fields)
    variance, degrees = between.variance()
    variance *= between.refitting * (critical(degrees) / critical(math.inf)) ** 2
    # One more burst: a seizure's worth of negatives that get the risks which seizures got.
    burst = np.square(tested.scores[positive]).sum() / on_seizures.units
    loss = errors[~positive].sum()
    least, most = loss_interval(loss, variance * np.count_nonzero(~positive) ** 2, burst)
    of_bursts = np.array([loss - least, most - loss])

    factor = math.exp(critical(math.inf) / math.sqrt(on_seizures.units))
    weights = np.where(positive, [[factor], [1 / factor]], 1)
    others = weights @ errors / (weights @ reference)
    of_count = np.array([ratio - others.min(), others.max() - ratio]).clip(min=0)

    up, down = np.hypot(np.hypot(of_seizures, of_bursts) / reference.sum(), of_count)
    interval = float(1 - ratio - down), float(1 - max(0, ratio - up))
    return interval, _paired_spread(tested, units, ratio * reference - errors, reference, fields)


def _units(tested: Tested) -> np.ndarray:
    """Groups, with each subject's negatives in a few long stretches, as risk drifts over days."""
    units = joint(tested.y, tested.groups)
    for own in rows_by(np.where(tested.y == 0, tested.subjects, -1)):
        if not tested.y[own[0]]:
            _, firsts, group_of = np.unique(units[own], return_index=True, return_inverse=True)
            in_time = np.argsort(np.argsort(firsts))
            block = in_time * min(TIME_BLOCKS, len(firsts)) // len(firsts)
            units[own] = units.max() + 1 + block[group_of]
    return joint(units)


def _mean_spread(
    values: np.ndarray, units: np.ndarray, parts_per_group: float, **fields: bool
) -> Spread:
    unit_of = joint(units)
    sums, sizes = (np.bincount(unit_of, each) / len(values) for each in (values, None))
    found = centred(sums, sizes, np.zeros(len(sums), int))
    root = math.sqrt(parts_per_group)
    return Deviations(found.values * root, found.strata, sizes * root).spread(None, **fields)


def _paired_spread(
    tested: Tested,
    units: np.ndarray,
    gains: np.ndarray,
    reference: np.ndarray,
    fields: dict[str, bool],
) -> Spread:
    """For paired tests. A unit weighs as much as the base rate errs in it."""
    unit_of = joint(units)
    effects, weights = (np.bincount(unit_of, each) / reference.sum() for each in (gains, reference))
    # Each class is a stratum, so that few seizures mean few degrees of freedom. It is not centred
    # on its own mean, as other data would have another number of seizures.
    strata = (np.bincount(unit_of, tested.y) > 0) & (tested.persons is None)
    values = effects / np.sqrt(np.maximum(1 - weights, 1e-12))
    root = math.sqrt(tested.parts_per_group)
    deviations = Deviations(values * root, strata.astype(int), weights * root)
    return deviations.spread(unit_of.astype("<i8").tobytes(), **fields)
