"""Turns a track's predictions into scores.

Here the predictions first meet the test labels. Whatever must be learnt, such as a threshold or a
calibration, is learnt from each fold's out-of-fold training scores. A figure that cannot be
computed is left undefined with its reason, and is never averaged away in silence.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from seizurebench.metrics.auc import auc
from seizurebench.metrics.calibration import CALIBRATIONS, TRAINED, calibrate
from seizurebench.metrics.curves import curves, threshold_curve
from seizurebench.metrics.per_example import (
    DECISION_METRICS,
    corner_threshold,
    decision_metrics,
    example_metrics,
)
from seizurebench.metrics.primary import estimate
from seizurebench.metrics.scores import Scores, number, rounded
from seizurebench.metrics.spread import rows_by
from seizurebench.metrics.statistics import predicted
from seizurebench.metrics.table import METRICS, metric_key
from seizurebench.metrics.tested import Tested, joint
from seizurebench.prepared.track import PreparedTrack
from seizurebench.scoring.continuous import add_continuous_scores
from seizurebench.scoring.design import design_of
from seizurebench.scoring.fold_scores import NOT_REQUESTED, FoldScores
from seizurebench.scoring.hidden_groups import groups_of
from seizurebench.scoring.hours import add_hour_scores

__all__ = ["NOT_REQUESTED", "FoldScores", "needs_inner_folds", "score_track"]

_ONE_CLASS = "The test examples hold one class only."
_NO_VALUE = "No part that the metric is computed on holds both classes and has a finite value."
_NEVER_PREDICTED = "A class is never predicted."
_MOST_SUBJECT_CURVES = 30
#: Every two-class result holds these, whatever ranks its track.
_MEAN_AUCS = {"subject": "mean-subject-auc", "fold": "mean-fold-auc"}
_POOLS_FOLDS = (
    "The metric pools scores from several folds. Their models were trained on different shares of "
    "each class, so a method that ignores the signal need not score chance."
)
_AGAINST_THE_BASE_RATE = (
    "Skill is measured against each fold's share of positives in training. Where the test time has "
    "another share, a constant risk can have some skill."
)


def needs_inner_folds(prepared: PreparedTrack, requested: bool) -> bool:
    """Whether scoring wants out-of-fold scores of each training part."""
    return bool(prepared.examples.timeline) or (requested and len(prepared.examples.classes) == 2)


def score_track(prepared: PreparedTrack, folds: Sequence[FoldScores]) -> Scores:
    """Every figure of one method on one track, from its probabilities for each fold."""
    if not prepared.examples.timeline:
        scores = _example_scores(prepared, folds)
        add_hour_scores(scores, prepared, folds)
        return scores
    clear = prepared.examples.table["clear"].to_numpy()
    outside_margins = [
        FoldScores(
            replace(each.fold, test=each.fold.test[kept]), each.probabilities[kept], each.inner
        )
        for each in folds
        if (kept := clear[each.fold.test]).any()
    ]
    if outside_margins:
        scores = _example_scores(prepared, outside_margins)
    else:
        scores = Scores(undefined={"metrics.pooled_auc": "Every tested window lies in a margin."})
        scores.metrics["pooled_auc"] = None
    add_continuous_scores(scores, prepared, folds)
    return scores


def _example_scores(prepared: PreparedTrack, folds: Sequence[FoldScores]) -> Scores:
    """With the ranking metric, unless alarms or events rank the track."""
    tested, subjects, order = _tested(prepared.examples.table, folds)
    classes = len(prepared.examples.classes)
    labels = prepared.examples.table["label"].to_numpy()
    shares = [
        np.bincount(labels[f.fold.train], minlength=classes) / len(f.fold.train) for f in folds
    ]
    metrics = example_metrics(tested.y, tested.probabilities, np.array(shares)[tested.folds])
    scores = Scores(
        subject_sizes=dict(zip(subjects, np.bincount(tested.subjects).tolist(), strict=True)),
        curves=_stored(curves((tested.y == classes - 1) * 1, tested.scores)),
    )
    if classes == 2:
        metrics.update({metric_key(n): tested.score(METRICS[n]) for n in _MEAN_AUCS.values()})
        scores.undefined.update(_unscorable_parts(tested, folds, subjects))
        trained = _Trained(folds, labels, order)
        scores.pooled = _pooled(tested, trained)
        metrics.update(_at_trained_threshold(tested, trained, scores.undefined))
        if not prepared.examples.timeline:
            _add_subjects_decisions(scores, tested, subjects, trained)
    scores.metrics = {name: number(value) for name, value in metrics.items()}
    if scores.metrics["precision"] is None:
        scores.undefined["metrics.precision"] = _NEVER_PREDICTED
    if prepared.metric.task is None:
        rows = np.concatenate([each.fold.test for each in folds])[order]
        if prepared.metric.needs_base_rates:
            tested = replace(tested, base_rates=np.array(shares)[tested.folds, -1])
        _rank(scores, prepared, tested, subjects, rows)
    for kind in ("metrics", "pooled", "subjects"):
        for name in (name for name, value in getattr(scores, kind).items() if value is None):
            scores.undefined.setdefault(f"{kind}.{name}", _ONE_CLASS)
    return scores


def _tested(
    table: pd.DataFrame, folds: Sequence[FoldScores]
) -> tuple[Tested, list[str], np.ndarray]:
    """In the table's order, with the subjects' names and the order that sorts the folds' rows."""
    tests = np.concatenate([each.fold.test for each in folds])
    order = np.argsort(tests, kind="stable")
    rows = table.iloc[tests[order]]
    subjects, names = pd.factorize(rows["subject"])
    groups = joint(subjects, pd.factorize(rows["group"])[0])
    fold_of = np.repeat(np.arange(len(folds)), [len(each.fold.test) for each in folds])[order]
    probabilities = np.concatenate([each.probabilities for each in folds])[order]
    tested = Tested(rows["label"].to_numpy(), probabilities, groups, subjects, fold_of)
    return tested, list(names), order


def _rank(
    scores: Scores, prepared: PreparedTrack, tested: Tested, subjects: list[str], rows: np.ndarray
) -> None:
    metric, design = prepared.metric, design_of(prepared)
    by_subject = [number(tested.score(metric, own)) for own in rows_by(tested.subjects)]
    scores.subjects = dict(zip(subjects, by_subject, strict=True))
    if not tested.parts(metric):
        one_class = all(np.ptp(tested.y[own]) == 0 for own in rows_by(tested.subjects))
        scores.undefined["score"] = _ONE_CLASS if one_class else _NO_VALUE
        return
    note = ""
    if design.new_people:
        persons = pd.factorize(prepared.examples.table["person"].to_numpy()[rows])[0]
        tested = replace(tested, persons=persons)
    else:
        groups, parts_per_group, note = groups_of(prepared)
        tested = replace(
            tested, groups=pd.factorize(groups[rows])[0], parts_per_group=parts_per_group
        )
    scores.set_estimate(estimate(replace(tested, refitted=design.refitted), metric))
    scores.metrics.setdefault(metric_key(str(prepared.track.metric)), scores.score)
    if scores.interval:
        scores.resampling = design.in_words("whole groups, such as seizures and hours")
    if note:
        scores.cautions.append(note)
        scores.resampling = f"{scores.resampling} {note}".strip()
    pools_folds = any(np.ptp(tested.folds[part.rows]) for part in tested.parts(metric))
    if metric.needs_base_rates:
        scores.cautions.append(_AGAINST_THE_BASE_RATE)
    elif pools_folds and metric.chance is not None:
        scores.cautions.append(_POOLS_FOLDS)


class _Trained:
    """What is learnt from each fold's out-of-fold training scores, for the tested examples."""

    def __init__(self, folds: Sequence[FoldScores], labels: np.ndarray, order: np.ndarray) -> None:
        #: Why nothing can be, if so.
        self.lacking = next((each.inner for each in folds if isinstance(each.inner, str)), None)
        self._order = order
        self._folds = [
            (each.probabilities[:, 1], each.inner[1][:, 1], labels[each.inner[0]])
            for each in folds
            if not isinstance(each.inner, str)
        ]

    def calibrated(self, name: str) -> np.ndarray:
        parts = [calibrate(test, name, scores, y) for test, scores, y in self._folds]
        return np.asarray(np.concatenate(parts)[self._order])

    @cached_property
    def decisions(self) -> np.ndarray:
        parts = [test >= corner_threshold(y, scores) for test, scores, y in self._folds]
        return np.asarray(np.concatenate(parts)[self._order].astype(int))


def _pooled(tested: Tested, trained: _Trained) -> dict[str, float | None]:
    """Pooled AUC by calibration."""
    pooled: dict[str, float | None] = dict.fromkeys(CALIBRATIONS)
    for name in CALIBRATIONS:
        if name not in TRAINED:
            scores = np.empty(len(tested.y))
            for rows in rows_by(tested.subjects):
                scores[rows] = calibrate(tested.scores[rows], name)
            pooled[name] = number(auc(tested.y, scores))
        elif not trained.lacking:
            pooled[name] = number(auc(tested.y, trained.calibrated(name)))
    return pooled


def _at_trained_threshold(
    tested: Tested, trained: _Trained, undefined: dict[str, str]
) -> dict[str, float]:
    if trained.lacking:
        names = [f"{name}_trained_threshold" for name in DECISION_METRICS]
        keys = [*(f"pooled.{name}" for name in TRAINED), *(f"metrics.{name}" for name in names)]
        undefined.update(dict.fromkeys(keys, trained.lacking))
        return dict.fromkeys(names, np.nan)
    decisions = decision_metrics(tested.y, trained.decisions, 2)
    if np.isnan(decisions["precision"]):
        undefined["metrics.precision_trained_threshold"] = _NEVER_PREDICTED
    return {f"{name}_trained_threshold": value for name, value in decisions.items()}


def _add_subjects_decisions(
    scores: Scores, tested: Tested, subjects: list[str], trained: _Trained
) -> None:
    """Each subject's sensitivity and specificity, at 0.5, as trained, and at every threshold."""
    decisions = {"": predicted(tested.scores)}
    if not trained.lacking:
        decisions["_trained_threshold"] = trained.decisions
    for subject, rows in zip(subjects, rows_by(tested.subjects), strict=True):
        own = scores.subject_metrics[subject] = {}
        for suffix, said in decisions.items():
            figures = decision_metrics(tested.y[rows], said[rows], 2)
            for name in ("sensitivity", "specificity"):
                own[name + suffix] = number(figures[name])
                if own[name + suffix] is None:
                    scores.undefined[f"subject_metrics.{subject}.{name}{suffix}"] = _ONE_CLASS
        if 1 < len(subjects) <= _MOST_SUBJECT_CURVES and np.ptp(tested.y[rows]):
            curve = threshold_curve(tested.y[rows], tested.scores[rows], 51)
            scores.curves.update(_stored({f"thresholds/{subject}": curve}))


def _stored(
    by_name: Mapping[str, Mapping[str, np.ndarray]],
) -> dict[str, dict[str, list[float | None]]]:
    return {
        name: {column: rounded(values) for column, values in curve.items()}
        for name, curve in by_name.items()
    }


def _unscorable_parts(
    tested: Tested, folds: Sequence[FoldScores], subjects: list[str]
) -> dict[str, str]:
    """The subjects and folds that the mean AUCs had to go without."""
    names = {
        "subject": (tested.subjects, subjects),
        "fold": (tested.folds, [f.fold.name for f in folds]),
    }
    reasons = {}
    for kind, (index, labels) in names.items():
        one_class = [labels[index[own[0]]] for own in rows_by(index) if not np.ptp(tested.y[own])]
        if one_class:
            reasons[f"metrics.{metric_key(_MEAN_AUCS[kind])}"] = (
                f"The mean over {kind}s goes without {', '.join(one_class)}, "
                "where the test examples hold one class only."
            )
    return reasons
