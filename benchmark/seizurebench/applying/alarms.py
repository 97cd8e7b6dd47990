"""Turns the scores of new windows into detections or alarms, by the code that judges a run.

That code is given time without seizures, and would call every alarm false. Nothing is known of this
time, so the alarms are kept and their verdicts and all figures are dropped.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from seizurebench.metrics.scores import Timeline
from seizurebench.metrics.spans import Spans
from seizurebench.prepared.track import PreparedTrack
from seizurebench.scoring.continuous import add_trace, time_of_day_at_0
from seizurebench.scoring.verdicts import SURROGATE_SEED, timeline_of
from seizurebench.tasks.judging.verdict import tested_time
from seizurebench.tasks.subject_time import SubjectTime

#: A timeline keeps its times to a tenth of a second.
_ROUNDING_SECONDS = 0.051


def alarms_by_subject(
    prepared: PreparedTrack, windows: pd.DataFrame
) -> Iterator[tuple[pd.DataFrame, Timeline, pd.DataFrame]]:
    """For each subject of these scored windows: its windows, its timeline and its events.

    An event is the window at whose end it began, with the `seconds` that it lasts.
    """
    judge, random = prepared.task.judge, np.random.default_rng(SURROGATE_SEED)
    assert judge is not None and prepared.examples.timeline
    for subject, own in windows.groupby("subject", sort=False):
        first = own["end"].iloc[0] - own["duration"].iloc[0]
        own = own.assign(end=own["end"] - first, until=own["until"] - first)
        stride = prepared.examples.timeline[str(subject)].stride_seconds
        time = SubjectTime(tested_time(own), Spans.of([], []), True, stride)
        verdict = judge.judge_subject(own, time, prepared.track, random)
        timeline = timeline_of(verdict)
        add_trace(timeline, verdict, own["end"].to_numpy())
        timeline.time_of_day_seconds = time_of_day_at_0(own)
        for alarm in timeline.alarms:
            alarm.outcome = "ignored"
        yield own, timeline, _events(own, timeline)


def _events(windows: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
    ends = windows["end"].to_numpy()
    starts = np.array([alarm.start_seconds for alarm in timeline.alarms])
    stops = np.array([alarm.stop_seconds for alarm in timeline.alarms])
    firsts = np.searchsorted(ends, starts - _ROUNDING_SECONDS).clip(max=len(ends) - 1)
    return windows.iloc[firsts].assign(seconds=(stops - starts).round(1))
