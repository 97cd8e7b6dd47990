"""Finds results that parse but cannot be true, before they can break a page."""

import numpy as np

from seizurebench import Result
from seizurebench.audit import Report
from seizurebench.board_interface import metric_named

_LARGEST = 1e100
_CURVE_COLUMNS = {
    "roc": {"false_positive_rate", "sensitivity"},
    "precision_recall": {"recall", "precision"},
    "thresholds": {"threshold", "sensitivity", "specificity"},
    "operating": {"threshold", "sensitivity", "false_alarms_per_day"},
    "reliability": {"forecast", "observed", "count"},
    "distribution": {"from", "to", "positive", "negative"},
}


def flaw_of_audit(report: Report) -> str | None:
    """What is wrong with the audit, if anything."""
    scores: list[float | None] = [*report.shift.values()]
    scores += [auc for by_subject in report.shortcuts.values() for auc in by_subject.values()]
    for split in report.splits.values():
        scores += [
            split.real,
            *(split.real_interval or ()),
            split.fake,
            *(split.fake_interval or ()),
        ]
    if report.holdout:
        scores += [report.holdout.real, *(report.holdout.real_interval or ())]
    sound = all(score is None or 0 <= score <= 1 for score in scores)
    return None if sound else "a score is out of range"


def flaw_of(result: Result) -> str | None:
    """What is wrong with the result, if anything."""
    least, most = metric_named(result.about_track.metric).bounds or (-_LARGEST, _LARGEST)
    scores = [result.score, *(result.interval or ()), *result.subjects.values()]
    scores += [*result.given_replicates, *result.seed_scores]
    shares = [result.p_chance, *result.pooled.values()]
    in_range = all(score is None or least <= score <= most for score in scores)
    if not (in_range and all(share is None or 0 <= share <= 1 for share in shares)):
        return "a score is out of range"
    if result.spread and np.abs(np.concatenate(result.spread.strata)).max(initial=0) > _LARGEST:
        return "a deviation is out of range"
    others = [
        result.fit_seconds,
        result.predict_seconds,
        result.cpu_seconds,
        *result.metrics.values(),
    ]
    if not np.isfinite([number or 0 for number in others]).all():
        return "a figure is not finite"
    if result.ranked and (result.score is None or result.status != "ok"):
        return "it is ranked without a score"
    for name, curve in result.curves.items():
        lengths = {len(column) for column in curve.values()}
        if (
            len(lengths) > 1
            or not _CURVE_COLUMNS.get(name.partition("/")[0], set()) <= curve.keys()
        ):
            return f"the curve {name} is incomplete"
    for subject, band_map in result.band_maps.items():
        shape = (len(band_map.weights), {len(row) for row in band_map.weights})
        expected = (len(band_map.channels), {len(band_map.band_edges) - 1})
        if shape != expected or len(band_map.band_edges) < 2:
            return f"the band map of {subject} is incomplete"
        if not np.isfinite(band_map.weights).all():
            return f"the band map of {subject} is not finite"
    for subject, timeline in result.timelines.items():
        times = [
            *timeline.trace_seconds,
            *timeline.trace,
            *(value for level in timeline.trace_thresholds for value in level),
            timeline.time_of_day_seconds or 0,
            *(time for stretch in timeline.tested_seconds for time in stretch),
            *(each.onset_seconds + each.duration_seconds for each in timeline.seizures),
            *(each.start_seconds + each.stop_seconds for each in timeline.alarms),
        ]
        if len(timeline.trace) != len(timeline.trace_seconds) or not np.isfinite(times).all():
            return f"the timeline of {subject} is incomplete"
    return None
