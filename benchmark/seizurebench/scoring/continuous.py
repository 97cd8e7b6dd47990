"""Adds alarm or event scores to the example-level scores of a continuous track."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from seizurebench.metrics.curves import OPERATING
from seizurebench.metrics.scores import AlarmRule, Scores, Timeline, number
from seizurebench.prepared.track import PreparedTrack
from seizurebench.scoring.design import design_of
from seizurebench.scoring.fold_scores import FoldScores
from seizurebench.scoring.thresholding import thresholding_in_words
from seizurebench.scoring.verdicts import SURROGATE_SEED, add_verdicts, rank_by, timeline_of
from seizurebench.tasks.judging.operating import curve_thresholds, mean_figures, run_length
from seizurebench.tasks.judging.verdict import JudgedAlarms, fixed_rule

_TRACE_POINTS = 500
_DAY_SECONDS = 86400
_COLUMNS = ["subject", "record", "label", "duration", "end", "until"]


def add_continuous_scores(
    scores: Scores, prepared: PreparedTrack, folds: Sequence[FoldScores]
) -> None:
    track, timeline = prepared.track, prepared.examples.timeline or {}
    task = prepared.task.judge
    assert task is not None
    parts = []
    for each in folds:
        tested = _scored_windows(prepared, each.fold.test, each.probabilities)
        rule = scores.alarm_rules[each.fold.name] = rule_of(prepared, each)
        parts.append(tested.assign(threshold=rule.threshold, windows=rule.windows))

    random = np.random.default_rng(SURROGATE_SEED)
    by_subject = dict(tuple(pd.concat(parts).sort_index().groupby("subject", sort=False)))
    verdicts = {
        subject: task.judge_subject(own, timeline[subject], track, random)
        for subject, own in by_subject.items()
    }
    add_alarm_scores(scores, prepared, verdicts)
    for subject, own in by_subject.items():
        add_trace(scores.timelines[subject], verdicts[subject], own["end"].to_numpy())
    scores.curves[OPERATING] = _operating_curve(prepared, by_subject)
    scores.thresholding = thresholding_in_words(scores, prepared, folds)


def rule_of(prepared: PreparedTrack, fold: FoldScores) -> AlarmRule:
    """The rule for a fold's tested windows. Nothing of those goes into it."""
    task, timeline = prepared.task.judge, prepared.examples.timeline or {}
    assert task is not None
    if fold.rule:
        return fold.rule
    if isinstance(fold.inner, str):
        subject = prepared.examples.table["subject"].iloc[fold.fold.test[0]]
        time = timeline.get(subject) or next(iter(timeline.values()))
        return fixed_rule(prepared.track, time.stride_seconds)
    return task.choose_rule(_scored_windows(prepared, *fold.inner), timeline, prepared.track)


def _scored_windows(
    prepared: PreparedTrack, rows: np.ndarray, probabilities: np.ndarray
) -> pd.DataFrame:
    windows = prepared.examples.table[_COLUMNS].iloc[rows]
    return windows.assign(score=probabilities[:, 1].astype(float)).sort_index()


def add_alarm_scores(
    scores: Scores, prepared: PreparedTrack, verdicts: Mapping[str, JudgedAlarms]
) -> None:
    """All that follows from each subject's judged alarms, wherever those came from."""
    table, task = prepared.examples.table, prepared.task.judge
    assert task is not None
    firsts = table.drop_duplicates("subject").set_index("subject")
    for subject, verdict in verdicts.items():
        timeline = scores.timelines[subject] = timeline_of(verdict)
        timeline.clock_known = (prepared.examples.timeline or {})[subject].clock_known
        if timeline.clock_known:
            timeline.time_of_day_seconds = time_of_day_at_0(table[table["subject"] == subject])
    add_verdicts(scores, verdicts)
    if prepared.metric.task:
        rank_by(scores, task, verdicts, design_of(prepared), firsts["person"])


def time_of_day_at_0(windows: pd.DataFrame) -> float | None:
    """None unless all windows agree on it to a minute, as they do not after a change of clocks."""
    at_0 = (windows["time_of_day_seconds"] - windows["end"] + windows["duration"]).to_numpy(float)
    apart = np.abs((at_0 - at_0[0] + _DAY_SECONDS / 2) % _DAY_SECONDS - _DAY_SECONDS / 2)
    return round(float(at_0[0] % _DAY_SECONDS), 1) if (apart < 60).all() else None


def _operating_curve(
    prepared: PreparedTrack, by_subject: Mapping[str, pd.DataFrame]
) -> dict[str, list[float | None]]:
    """At each of many thresholds, the figures of a run that has it as its `threshold`."""
    track, timeline, task = prepared.track, prepared.examples.timeline or {}, prepared.task.judge
    assert task is not None
    subjects = [task.figures(own, timeline[subject], track) for subject, own in by_subject.items()]
    length = run_length(track.hold_seconds, timeline[next(iter(by_subject))].stride_seconds)
    thresholds = curve_thresholds(np.concatenate([own["score"] for own in by_subject.values()]))
    points = [mean_figures(subjects, threshold, length) for threshold in thresholds]
    columns = {name: [number(point[name]) for point in points] for name in points[0]}
    return {"threshold": list(thresholds), **columns}


def add_trace(timeline: Timeline, verdict: JudgedAlarms, ends: np.ndarray) -> None:
    bins = ((ends - ends[0]) / (np.ptp(ends) + 1) * _TRACE_POINTS).astype(int)
    new_level = np.r_[True, np.diff(verdict.levels) != 0]
    # No point spans two thresholds, and none is rounded, which could carry it across its own.
    firsts = np.flatnonzero(new_level | np.r_[True, np.diff(bins) != 0])
    timeline.trace_seconds = ends[firsts].round(1).tolist()
    timeline.trace = np.maximum.reduceat(verdict.trace, firsts).tolist()
    starts, stops = ends[new_level].round(1), ends[np.roll(new_level, -1)].round(1)
    timeline.trace_thresholds = list(
        zip(starts.tolist(), stops.tolist(), verdict.levels[new_level].tolist(), strict=True)
    )
