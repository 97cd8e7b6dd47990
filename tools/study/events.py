"""Designs on continuous records: seizures found at random, and false alarms at a random rate.

These call the scorer's own judges. A whole track of windows for each draw would take hours.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from seizurebench.metrics.alarms import AlarmJudge, first_triggers
from seizurebench.metrics.scores import NamedScores
from seizurebench.metrics.spans import Spans
from seizurebench.scoring.design import Design
from seizurebench.scoring.verdicts import estimate_of
from seizurebench.tasks.judging import detection, prediction
from seizurebench.tasks.judging.stretches import Files

from .design import Draw, row_of

_HOUR = 3600.0


def detections(
    seizures: int, sensitivity: float, false_alarms: float, random: np.random.Generator
) -> Iterator[Draw]:
    """One subject under cross-validation, with an hour for each seizure."""
    tested = Spans.of([0], [seizures * _HOUR])

    def method(files: Files, onsets: np.ndarray, skilled: bool) -> NamedScores:
        found = onsets[random.random(seizures) < (sensitivity if skilled else 0)]
        starts = np.r_[found, random.uniform(0, tested.seconds - 10, random.poisson(false_alarms))]
        on = files.in_ticks(Spans.of(starts, starts + 10))
        verdict = detection.judge_detections(files, on, on, tested, random)
        return row_of(estimate_of(detection.JUDGE, [verdict], Design(refitted=True), np.zeros(1)))

    while True:
        onsets = (np.arange(seizures) + random.uniform(0.05, 0.9, seizures)) * _HOUR
        yield partial(method, Files(tested, Spans.of(onsets, onsets + 60), 0), onsets)


def alarms(
    seizures: Sequence[int], sensitivity: float, per_hour: float, random: np.random.Generator
) -> Iterator[Draw]:
    """Subjects with so many seizures each, one a day, and models trained on the past."""

    def subject(count: int) -> AlarmJudge:
        onsets = (np.arange(count) + random.uniform(0.2, 1, count)) * 24 * _HOUR
        tested = Spans.of([0], [(24 * count + 1) * _HOUR])
        return AlarmJudge(tested, Spans.of(onsets, onsets + 60), 300, 1800, 4 * _HOUR, _HOUR)

    def method(judges: list[AlarmJudge], skilled: bool) -> NamedScores:
        verdicts = []
        for judge in judges:
            foreseen = random.random(len(judge.onsets)) < (sensitivity if skilled else 0)
            seconds = judge.tested.seconds
            false = random.uniform(0, seconds, random.poisson(per_hour * seconds / _HOUR))
            triggers = np.sort(np.r_[judge.onsets[foreseen] - 1200, false])
            fired = first_triggers(triggers, judge.warning_seconds)
            verdicts.append(prediction.judge_alarms(judge, fired, random))
        return row_of(estimate_of(prediction.JUDGE, verdicts, Design(), np.arange(len(judges))))

    while True:
        yield partial(method, [subject(count) for count in seizures])
