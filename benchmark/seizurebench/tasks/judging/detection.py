"""Scores one subject of the detection task, and chooses thresholds for it.

A rule has a threshold, and a number of windows in a row that must reach it. Each fold's rule is
chosen on out-of-fold scores of its training windows. The tested windows then become detections,
which are matched with seizures as SzCORE does.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from seizurebench.metrics import events
from seizurebench.metrics.auc import auc
from seizurebench.metrics.events import TICKS_PER_SECOND, event_f1
from seizurebench.metrics.resampling import RESAMPLES
from seizurebench.metrics.scores import AlarmRule, TimelineSeizure
from seizurebench.metrics.spans import Spans
from seizurebench.metrics.tallies import Tally, f1_uncertainty
from seizurebench.tasks.judging import operating
from seizurebench.tasks.judging.stretches import Files, Stretches
from seizurebench.tasks.judging.verdict import (
    Judge,
    JudgedAlarms,
    fixed_rule,
    tested_time,
    timeline_alarms,
    timeline_seizures,
)
from seizurebench.tasks.subject_time import SubjectTime
from seizurebench.tracks.spec import Track

_HOW_CHOSEN = "Each fold's threshold and smoothing gave the best event F1 on its inner folds."
#: How long scores may have to stay above the threshold before a detection begins.
_HOLD_SECONDS = (0, 4, 8, 16)
#: Thresholds are tried at these quantiles of the ictal windows' scores, and at 0.5.
_QUANTILES = (0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9)


def best_rule(
    windows: pd.DataFrame, timeline: Mapping[str, SubjectTime], track: Track
) -> AlarmRule:
    """From training windows with their out-of-fold `score`. Window-level F1 breaks ties."""
    ictal_scores = windows["score"][windows["label"] == 1]
    levels = np.unique([*np.quantile(ictal_scores, _QUANTILES), min(0.5, ictal_scores.max())])
    # The lowest score is no threshold: it would turn a method that always says 0 always on.
    levels = levels[levels > windows["score"].min()]
    stride = timeline[windows["subject"].iloc[0]].stride_seconds
    if not len(levels):
        return fixed_rule(track, stride)
    rules = [
        AlarmRule(threshold=threshold, windows=length)
        for threshold in levels
        for length in _run_lengths(track, stride)
    ]
    counts = np.zeros((len(rules), 2, 3))
    for subject, own in windows.groupby("subject", sort=False):
        stretches = Stretches(own, timeline[subject], track)
        scores, ictal, targets = (
            own["score"].to_numpy(),
            own["label"].to_numpy() == 1,
            stretches.targets,
        )
        streaks = {level: stretches.streaks(scores >= level) for level in levels}
        for rule, sums in zip(rules, counts, strict=True):
            on = streaks[rule.threshold] >= rule.windows
            found = events.pieces(stretches.detections(on))[0]
            outcome = events.hits_and_false_alarms(targets.starts, targets.stops, found)
            sums[0] += len(targets), *outcome
            sums[1] += ictal.sum(), (on & ictal).sum(), (on & ~ictal).sum()
    with np.errstate(invalid="ignore"):
        by_event, by_window = np.nan_to_num(event_f1(*counts.T))
    return rules[np.lexsort([-by_window, -by_event])[0]]


def rule_for_target(
    windows: pd.DataFrame, timeline: Mapping[str, SubjectTime], track: Track
) -> AlarmRule:
    subjects = [
        figures(own, timeline[subject], track)
        for subject, own in windows.groupby("subject", sort=False)
    ]
    lengths = _run_lengths(track, timeline[windows["subject"].iloc[0]].stride_seconds)
    return operating.rule_for_target(windows["score"].to_numpy(), subjects, lengths, track)


def _run_lengths(track: Track, stride_seconds: float) -> list[int]:
    holds = _HOLD_SECONDS if track.hold_seconds is None else [track.hold_seconds]
    return sorted({operating.run_length(seconds, stride_seconds) for seconds in holds})


def figures(windows: pd.DataFrame, time: SubjectTime, track: Track) -> operating.Figures:
    stretches, scores = Stretches(windows, time, track), windows["score"].to_numpy(float)
    targets = stretches.targets

    def at(threshold: float, length: int) -> dict[str, float]:
        on = stretches.streaks(scores >= threshold) >= length
        found = events.pieces(stretches.detections(on))[0]
        hits, false = events.hits_and_false_alarms(targets.starts, targets.stops, found)
        counts = events.EventCounts(len(targets), hits, false, stretches.seconds)
        return {
            "sensitivity": counts.sensitivity,
            "false_alarms_per_day": counts.false_alarms_per_day,
            "event_f1": counts.f1,
        }

    return at


def judge_subject(
    windows: pd.DataFrame, time: SubjectTime, track: Track, random: np.random.Generator
) -> JudgedAlarms:
    """From tested windows in time order, with their `score` and their fold's rule."""
    stretches, scores = Stretches(windows, time, track), windows["score"].to_numpy()
    thresholds, lengths = windows["threshold"].to_numpy(), windows["windows"].to_numpy()
    on = stretches.streaks(scores >= thresholds) >= lengths
    verdict = judge_detections(
        stretches, stretches.detections(on), stretches.time_on(on), tested_time(windows), random
    )
    early = _before_onset(windows, time) if track.ahead_seconds else {}
    held = stretches.held(scores, lengths)
    return replace(verdict, metrics={**verdict.metrics, **early}, trace=held, levels=thresholds)


def judge_detections(
    files: Files, detections: Spans, on: Spans, tested: Spans, random: np.random.Generator
) -> JudgedAlarms:
    """`detections` are scored as events and `on` second by second. Both are in ticks."""
    detected, reference = events.merged(detections.starts, detections.stops), files.reference
    counts, samples = files.event_counts(detected), files.sample_counts(on)

    whole = events.tolerated(reference, files.before)
    caught = detected.meets(whole.starts, whole.stops)
    first = detected.starts[np.searchsorted(detected.stops, whole.starts[caught], "right")]
    delays = np.maximum(first, whole.starts[caught]) - reference.starts[caught]
    metrics = {
        "event_f1": counts.f1,
        "event_sensitivity": counts.sensitivity,
        "event_precision": counts.precision,
        "sample_f1": samples.f1,
        "sample_sensitivity": samples.sensitivity,
        "sample_precision": samples.precision,
        "false_alarms_per_day": counts.false_alarms_per_day,
        "latency_seconds": float(delays.mean()) / TICKS_PER_SECOND if len(delays) else np.nan,
        "seizures": counts.references,
        "seizures_detected": counts.hits,
        "false_alarms": counts.false_alarms,
        "tested_hours": counts.seconds / 3600,
    }

    targets, found = files.targets, events.pieces(detected)[0]
    excused = Spans.of(targets.starts, targets.stops)
    tally = Tally(
        np.bincount(files.seizure_of_target),
        np.bincount(files.seizure_of_target, detected.meets(targets.starts, targets.stops)),
        files.per_block(found.starts[~excused.meets(found.starts, found.stops)]),
    )
    surrogates = np.zeros(RESAMPLES) if counts.false_alarms else None
    if counts.references:
        surrogates = files.surrogate_f1(detected, random)
    return JudgedAlarms(
        metrics,
        tally,
        surrogates,
        tested,
        _every_seizure(files, caught),
        timeline_alarms(
            files.in_seconds(detected.starts),
            files.in_seconds(detected.stops),
            np.where(excused.meets(detected.starts, detected.stops), "true", "false"),
        ),
    )


def _every_seizure(files: Files, caught: np.ndarray) -> list[TimelineSeizure]:
    """Those that were scored, and those outside the tested time, such as the ones trained on."""
    reference, others = files.reference, files.seizures_outside
    scored = files.in_seconds(reference.starts), files.in_seconds(reference.stops)
    seizures = timeline_seizures(*scored, np.where(caught, "hit", "missed"))
    seizures += timeline_seizures(others.starts, others.stops, np.full(len(others), "ignored"))
    return sorted(seizures, key=lambda seizure: seizure.onset_seconds)


def _before_onset(windows: pd.DataFrame, time: SubjectTime) -> dict[str, float]:
    """Most positives of a short look-ahead already hold the seizure. These windows do not."""
    ends = windows["end"].to_numpy()
    quiet = windows[~time.seizures.meets(ends - windows["duration"].to_numpy() + 1e-6, ends - 1e-6)]
    early = quiet[quiet["label"] == 1]
    return {
        "auc_before_onset": auc(quiet["label"], quiet["score"]),
        "sensitivity_before_onset": float((early["score"] >= early["threshold"]).mean()),
        "positives_before_onset": len(early),
    }


JUDGE = Judge(
    best_rule, rule_for_target, judge_subject, figures, _HOW_CHOSEN, "event-f1", f1_uncertainty
)
