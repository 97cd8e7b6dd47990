"""A metric of examples with its interval and its test against chance.

A score is a weighted mean over parts, such as subjects or folds. Within a part, each group or
person is a unit whose effect on the score can be worked out. A part with only one seizure cannot
show how seizures differ, so that whole part is one unit. The test against chance permutes the
labels of whole groups. docs/statistics.md has the equations.
"""

from typing import Any

import numpy as np
import pandas as pd

from seizurebench.common.storage import digest
from seizurebench.metrics.brier import skill_uncertainty
from seizurebench.metrics.chance import chance_p_value
from seizurebench.metrics.intervals import Interval, score_interval
from seizurebench.metrics.resampling import permuted_labels
from seizurebench.metrics.scores import Estimate
from seizurebench.metrics.spread import REFITTING, Deviations, Spread, centred, rows_by
from seizurebench.metrics.statistics import Statistic
from seizurebench.metrics.table import METRICS, Metric
from seizurebench.metrics.tested import ScoredPart, Tested, joint, mean_of
from seizurebench.splits.blocks import class_sets

# Fixed, so that every method of a track meets the same permutations.
_PERMUTING_SEED = 2015
# Very many groups get fewer permutations, down to those of the general route.
_PERMUTED_LABELS = 10_000_000
_Relabellings = list[tuple[np.ndarray, np.ndarray]]
_LATEST: dict[str, _Relabellings] = {}


def estimate(tested: Tested, metric: Metric) -> Estimate:
    """The metric must be defined on some part of the examples."""
    parts = tested.parts(metric)
    score = mean_of(parts)
    if metric.needs_base_rates:
        interval, spread = skill_uncertainty(tested) or (None, None)
    else:
        spread = _spread(tested, metric, parts)
        interval = score_interval(score, spread) if spread else None
    null = _null(tested, metric.statistic, parts)
    inflation = tested.parts_per_group * (REFITTING if tested.refitted else 1)
    new_people = tested.persons is not None
    p_chance = chance_p_value(score, null, inflation, spread if new_people else None)
    # Risks may hold a signal and still be worse than the base rate, which is no skill.
    if _is_blind(tested) or (metric.needs_base_rates and score <= 0):
        p_chance = 1.0
    if spread is None:
        unit = "person" if new_people else "seizure or group"
        why = f"A class was tested on a single {unit}, which cannot show how much others differ."
        return Estimate(score, None if new_people else p_chance, why_no_interval=why)
    return Estimate(score, p_chance, interval, spread)


def auc_interval(y: Any, scores: Any, groups: Any = None) -> Interval | None:
    """The 95% interval of one AUC. None unless each class has two groups."""
    y, scores = np.asarray(y, dtype=int), np.asarray(scores, dtype=float)
    codes = np.arange(len(y)) if groups is None else pd.factorize(np.asarray(groups))[0]
    zeros, metric = np.zeros(len(y), int), METRICS["pooled-auc"]
    tested = Tested(y, np.column_stack([-scores, scores]), codes, zeros, zeros)
    parts = tested.parts(metric)
    spread = _spread(tested, metric, parts) if parts else None
    return score_interval(mean_of(parts), spread) if spread else None


def _is_blind(tested: Tested) -> bool:
    """Whether each model gave one answer throughout, though it met several classes."""
    pools, outputs = rows_by(joint(tested.subjects, tested.folds)), tested.outputs
    constant = not any(np.ptp(outputs[rows], axis=0).any() for rows in pools)
    return constant and all(np.ptp(tested.y[rows]) for rows in pools)


def _spread(tested: Tested, metric: Metric, parts: list[ScoredPart]) -> Spread | None:
    """None if the examples cannot show one."""
    statistic = metric.statistic
    units = tested.groups if tested.persons is None else tested.persons
    is_whole = [_has_lone_class(tested.y[part.rows], units[part.rows]) for part in parts]
    whole = [part for part, flag in zip(parts, is_whole, strict=True) if flag]
    divided = [part for part, flag in zip(parts, is_whole, strict=True) if not flag]
    deviations = _of_whole_parts(tested, whole, mean_of(parts))
    if divided:
        deviations = _of_units(tested, statistic, divided, units).beside(deviations)
    if len(deviations.values) < 2 or not np.isfinite(deviations.values).all():
        return None
    root = np.sqrt(tested.parts_per_group)
    deviations = deviations._replace(
        values=deviations.values * root, weights=deviations.weights * root
    )
    weights = np.concatenate([p.weight * statistic.weights(tested.y[p.rows]) for p in parts])
    width = np.ptp(metric.bounds) if metric.bounds else 0
    spread = deviations.spread(
        joint(units).astype("<i8").tobytes(),
        grain=statistic.typical * (width * weights @ weights / weights.sum()) ** 2,
        refitted=tested.refitted,
        bounds=metric.bounds,
        new_people=tested.persons is not None,
        typical=statistic.typical,
    )
    return spread.model_copy(update={"degrees": max(1, spread.degrees / tested.parts_per_group)})


def _has_lone_class(y: np.ndarray, units: np.ndarray) -> bool:
    """Whether some class lies in a single unit, so that the part cannot show its own variance."""
    return any(np.ptp(units[y == label]) == 0 for label in np.unique(y))


def _of_whole_parts(tested: Tested, parts: list[ScoredPart], score: float) -> Deviations:
    """Each part is a unit, such as a fold with its one seizure. A new person's parts are one."""
    firsts = np.array([part.rows[0] for part in parts], dtype=int)
    if not parts:
        return Deviations(np.empty(0), firsts, np.empty(0))
    unit_of = np.arange(len(parts)) if tested.persons is None else joint(tested.persons[firsts])
    weights = np.bincount(unit_of, [part.weight for part in parts])
    effects = np.bincount(unit_of, [part.weight * (part.value - score) for part in parts])
    together = np.zeros(len(weights), int)
    if len(weights) == 1:
        return Deviations(effects / np.sqrt(max(1 - weights[0], 1e-12)), together, weights)
    if tested.persons is not None:
        return centred(effects, weights, together)
    return centred(effects, weights, tested.subjects[firsts], together)


def _of_units(
    tested: Tested, statistic: Statistic, parts: list[ScoredPart], units: np.ndarray
) -> Deviations:
    """Each group or new person is a unit, among those of its part, subject and classes."""
    rows = np.concatenate([part.rows for part in parts])
    part_of = np.repeat(np.arange(len(parts)), [len(part.rows) for part in parts])
    y, outputs = tested.y, tested.outputs
    weights = [part.weight * statistic.weights(y[part.rows]) for part in parts]
    effects = [
        weight * statistic.influence(y[own], outputs[own], units[own]) for own, _, weight in parts
    ]
    unit_of = joint(part_of, units[rows])
    firsts = np.unique(unit_of, return_index=True)[1]
    kinds = class_sets(y[rows], unit_of)[1]
    tiers = [joint(part_of[firsts], kinds), part_of[firsts]]
    if tested.persons is None:
        tiers.insert(0, joint(tiers[0], tested.subjects[rows[firsts]]))
    sums = (np.bincount(unit_of, np.concatenate(each)) for each in (effects, weights))
    return centred(next(sums), next(sums), *tiers)


def _null(tested: Tested, statistic: Statistic, parts: list[ScoredPart]) -> np.ndarray:
    """The score under permutations of the labels over groups."""
    relabellings = _relabellings(tested, parts, statistic.permutations)
    total = sum(
        part.weight * statistic.relabelled(labels, cell_of, tested.outputs[part.rows])
        for part, (cell_of, labels) in zip(parts, relabellings, strict=True)
    )
    return np.asarray(total)[~np.isnan(total)]


def _relabellings(tested: Tested, parts: list[ScoredPart], most: int) -> _Relabellings:
    """Every method of a track meets the same ones, so the latest are kept."""
    layout = [tested.y, tested.groups, tested.subjects, tested.folds, *(p.rows for p in parts)]
    persons = b"" if tested.persons is None else tested.persons.tobytes()
    key = digest(most, persons, *(each.tobytes() for each in layout))
    if (found := _LATEST.get(key)) is None:
        random, (groups, pools) = np.random.default_rng(_PERMUTING_SEED), _exchangeable(tested)
        count = min(most, max(Statistic.permutations, _PERMUTED_LABELS // (groups.max() + 1)))
        found = [
            permuted_labels(tested.y[rows], groups[rows], count, random, pools[rows])
            for rows, _, _ in parts
        ]
        _LATEST.clear()
        _LATEST[key] = found
    return found


def _exchangeable(tested: Tested) -> tuple[np.ndarray, np.ndarray]:
    """The groups whose labels are permuted, and the pools within which.

    Pools are as narrow as the classes allow. One fold's scores may lie above another's without
    any signal, as their training parts differ, and so may one subject's.
    """
    y, subjects, folds = tested.y, tested.subjects, tested.folds

    def has_two_classes(pools: np.ndarray) -> bool:
        return any(np.ptp(y[rows]) > 0 for rows in rows_by(pools))

    groups = tested.groups
    if not has_two_classes(subjects):
        groups = subjects if tested.persons is None else tested.persons
    folds_part_groups = joint(groups, folds).max() > joint(groups).max()
    choices = [subjects] if folds_part_groups else [joint(subjects, folds), subjects, folds]
    return groups, next(filter(has_two_classes, choices), np.zeros_like(y))
