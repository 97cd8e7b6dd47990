"""Scores one subject of the prediction task."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from seizurebench.metrics.alarms import (
    FIRING_POWER,
    AlarmJudge,
    chance_p_values,
    firing_power,
    first_triggers,
    trigger_times,
)
from seizurebench.metrics.per_example import corner_threshold
from seizurebench.metrics.scores import AlarmRule
from seizurebench.metrics.spans import Spans
from seizurebench.metrics.tallies import TIME_BLOCKS, Tally, above_chance_uncertainty
from seizurebench.tasks.judging import operating
from seizurebench.tasks.judging.verdict import (
    Judge,
    JudgedAlarms,
    tested_time,
    timeline_alarms,
    timeline_seizures,
)
from seizurebench.tasks.subject_time import SubjectTime
from seizurebench.tracks.spec import Track

_HOW_CHOSEN = "Each fold's threshold lies nearest the ROC corner of its inner folds."


def best_rule(
    windows: pd.DataFrame, timeline: Mapping[str, SubjectTime], track: Track
) -> AlarmRule:
    """From training windows with their out-of-fold `score`."""
    return AlarmRule(threshold=corner_threshold(windows["label"], windows["score"]))


def rule_for_target(
    windows: pd.DataFrame, timeline: Mapping[str, SubjectTime], track: Track
) -> AlarmRule:
    subjects = [
        _figures_in_training(own, timeline[subject], track)
        for subject, own in windows.groupby("subject", sort=False)
    ]
    return operating.rule_for_target(windows["score"].to_numpy(), subjects, [1], track)


def _figures_in_training(
    windows: pd.DataFrame, time: SubjectTime, track: Track
) -> operating.Figures:
    """Going by the seizures that these windows know of, so that no later one moves a threshold."""
    onsets, ends = time.seizures.starts, windows["end"]
    known = np.searchsorted(onsets, ends.max())
    if (windows["label"] == 1).any():
        # The last preictal window's seizure is the first from its horizon on.
        horizon = ends[windows["label"] == 1].max() + track.seconds("horizon")
        known = max(known, np.searchsorted(onsets, horizon - 1e-6) + 1)
    past = replace(time, seizures=Spans(onsets[:known], time.seizures.stops[:known]))
    judge = alarm_judge(windows, past, track)
    # Training windows lack the margins, and what is left may be too patchy to evaluate.
    return _figures(judge, windows, past, judge.evaluated if len(judge.evaluated) else judge.tested)


def figures(windows: pd.DataFrame, time: SubjectTime, track: Track) -> operating.Figures:
    judge = alarm_judge(windows, time, track)
    return _figures(judge, windows, time, judge.evaluated)


def _figures(
    judge: AlarmJudge, windows: pd.DataFrame, time: SubjectTime, evaluated: Spans
) -> operating.Figures:
    ends, scores = windows["end"].to_numpy(), windows["score"].to_numpy(float)

    def at(threshold: float, length: int) -> dict[str, float]:
        power = firing_power(
            ends, scores >= threshold, time.stride_seconds, judge.occurrence_seconds
        )
        alarms = first_triggers(trigger_times(ends, power), judge.warning_seconds)
        return judge.sensitivity_and_costs(alarms, evaluated)

    return at


def alarm_judge(windows: pd.DataFrame, time: SubjectTime, track: Track) -> AlarmJudge:
    """For the time of these windows, under the track's rules."""
    rules = (track.seconds(name) for name in ("horizon", "occurrence", "lead", "postictal"))
    return AlarmJudge(tested_time(windows), time.seizures, *rules)


def judge_subject(
    windows: pd.DataFrame, time: SubjectTime, track: Track, random: np.random.Generator
) -> JudgedAlarms:
    """From tested windows in time order, with their `score` and their fold's `threshold`."""
    judge = alarm_judge(windows, time, track)
    ends, positive = windows["end"].to_numpy(), windows["score"] >= windows["threshold"]
    power = firing_power(ends, positive, time.stride_seconds, judge.occurrence_seconds)
    triggers = trigger_times(ends, power)
    verdict = judge_alarms(judge, first_triggers(triggers, judge.warning_seconds), random)
    metrics = {**verdict.metrics, **judge.extended_metrics(triggers)}
    metrics |= chance_p_values([metrics])
    return replace(verdict, metrics=metrics, trace=power, levels=np.full(len(power), FIRING_POWER))


def judge_alarms(
    judge: AlarmJudge, alarms: np.ndarray, random: np.random.Generator
) -> JudgedAlarms:
    metrics, seizures = judge.metrics(alarms), judge.seizures
    foreseen, covered, surrogates = judge.foreseen(alarms), np.zeros(TIME_BLOCKS), None
    if len(foreseen):
        covered = judge.covered_shares(alarms, TIME_BLOCKS)
        surrogates = judge.surrogate_sensitivities(alarms, random) - metrics["chance_sensitivity"]

    outcomes = np.full(len(seizures), "ignored")
    outcomes[judge.scored] = np.where(foreseen, "hit", "missed")
    return JudgedAlarms(
        metrics,
        Tally(np.ones(len(foreseen)), foreseen.astype(float), covered),
        surrogates,
        judge.tested,
        timeline_seizures(seizures.starts, seizures.stops, outcomes),
        timeline_alarms(alarms, alarms + judge.warning_seconds, judge.outcomes(alarms)),
    )


JUDGE = Judge(
    best_rule,
    rule_for_target,
    judge_subject,
    figures,
    _HOW_CHOSEN,
    "sensitivity-above-chance",
    above_chance_uncertainty,
)
