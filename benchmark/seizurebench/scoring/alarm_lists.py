"""Scores alarms that were raised elsewhere, on a track's tested time and as a run's own are.

A list is a frame of `subject`, and `start` and `stop` on that subject's axis. Only a detection has
a stop, and one without is an instant.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from seizurebench.common.printing import counted
from seizurebench.errors import some_of
from seizurebench.metrics.alarms import chance_p_values
from seizurebench.metrics.scores import Scores
from seizurebench.metrics.spans import Spans
from seizurebench.prepared.track import PreparedTrack
from seizurebench.scoring.continuous import add_alarm_scores
from seizurebench.scoring.verdicts import SURROGATE_SEED
from seizurebench.tasks.judging.detection import judge_detections
from seizurebench.tasks.judging.prediction import alarm_judge, judge_alarms
from seizurebench.tasks.judging.stretches import Stretches
from seizurebench.tasks.judging.verdict import tested_time

_ROUNDING_SECONDS = 1e-3


def score_alarm_list(prepared: PreparedTrack, alarms: pd.DataFrame) -> Scores:
    track, timeline = prepared.track, prepared.examples.timeline or {}
    scores, verdicts, random = Scores(), {}, np.random.default_rng(SURROGATE_SEED)
    only_instants = len(alarms) > 0 and alarms["stop"].isna().all()
    for subject, windows, starts, stops in _in_tested_time(prepared, alarms):
        if track.task == "detection":
            stretches, lasting = Stretches(windows, timeline[subject], track), stops > starts
            on = stretches.in_ticks(Spans.of(starts[lasting], stops[lasting]))
            detections = on | stretches.instants(starts[~lasting])
            verdict = judge_detections(stretches, detections, on, tested_time(windows), random)
        else:
            verdict = judge_alarms(alarm_judge(windows, timeline[subject], track), starts, random)
            verdict.metrics.update(chance_p_values([verdict.metrics]))
        for name in list(verdict.metrics):
            if only_instants and name.startswith("sample_"):
                del verdict.metrics[name]
        verdicts[subject], scores.subject_sizes[subject] = verdict, int(windows["clear"].sum())
    add_alarm_scores(scores, prepared, verdicts)
    return scores


def alarm_list_notes(prepared: PreparedTrack, alarms: pd.DataFrame) -> list[str]:
    """What of the list does not count, or counts otherwise than its author may expect."""
    track, notes = prepared.track, []
    tested = {subject: starts for subject, _, starts, _ in _in_tested_time(prepared, alarms)}
    if repeats := alarms.dropna(subset="start").duplicated().sum():
        notes.append(f"Alarms that are listed again count once: {counted(repeats, 'row')}.")
    if outside := len(alarms) - repeats - sum(map(len, tested.values())):
        notes.append(
            "Alarms outside the tested time, such as in the time that a run trains on, do not "
            f"count: {outside} of {len(alarms) - repeats}."
        )
    if track.task == "prediction":
        warning = track.seconds("horizon") + track.seconds("occurrence") - _ROUNDING_SECONDS
        if early := sum(int(np.sum(np.diff(starts) < warning)) for starts in tested.values()):
            notes.append(
                f"{counted(early, 'alarm')} came while an earlier one still held, when the track's "
                "own rule would rest. Each counts, as true or false, and lengthens the warning."
            )
    if silent := [subject for subject in tested if not (alarms["subject"] == subject).any()]:
        notes.append(f"The list has no alarm for {some_of(silent, 3)}.")
    return notes


def _in_tested_time(
    prepared: PreparedTrack, alarms: pd.DataFrame
) -> Iterator[tuple[str, pd.DataFrame, np.ndarray, np.ndarray]]:
    """Each subject with its tested windows, and the starts and stops of its alarms among them."""
    rows = np.sort(np.concatenate([fold.test for fold in prepared.folds]))
    alarms = alarms.dropna(subset="start").drop_duplicates().sort_values("start")
    for subject, windows in prepared.examples.table.iloc[rows].groupby("subject", sort=False):
        own = alarms[alarms["subject"] == subject]
        starts = own["start"].to_numpy(float)
        stops = np.fmax(starts, own["stop"].to_numpy(float))
        counts = tested_time(windows).meets(starts - _ROUNDING_SECONDS, stops + _ROUNDING_SECONDS)
        yield str(subject), windows, starts[counts], stops[counts]
