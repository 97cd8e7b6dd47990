"""Small continuous datasets, and made-up scores for them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import seizurebench as sb
from seizurebench.datasets.dataset import SignalInfo, Source
from seizurebench.prepared.track import prepare
from seizurebench.scoring.scorer import FoldScores, score_track
from seizurebench.tasks.table import TASKS, settled

HOUR = 3600


@dataclass(eq=False)
class Silence(Source):
    where: str
    seconds: float
    rate: float

    def info(self):
        return SignalInfo(self.rate, ("a",), round(self.seconds * self.rate))

    def digest(self):
        return self.where

    def load(self, start, stop):
        return np.zeros((1, stop - start))


def annotated(files, seizures, rate=10, **columns):
    """Records r0, r1... from (start, seconds), with seizures as (file, onset, duration)."""
    names = [f"r{number}" for number in range(len(files))]
    records = {"record": names, "subject": "s", "start": [start for start, _ in files], **columns}
    marks = [(names[file], onset, duration) for file, onset, duration in seizures]
    return sb.Dataset(
        "made",
        "Made up",
        pd.DataFrame(records),
        {name: Silence(name, file[1], rate) for name, file in zip(names, files, strict=True)},
        pd.DataFrame(marks, columns=["record", "onset", "duration"]),
    )


def examples_of(dataset, **rules):
    track = settled(sb.Track(name="t", dataset="d", **rules), dataset)
    return TASKS[track.task].examples(dataset, track)


def contest_of(dataset, **rules):
    return prepare(sb.Track(name="t", dataset="d", **rules), dataset=dataset)


def scored(contest, scores, training_scores=None):
    """The contest's scores for one score per window. Training scores stand in for inner folds."""

    def both(values):
        return np.column_stack([1 - values, values])

    folds = []
    for fold in contest.folds:
        inner = (
            "none" if training_scores is None else (fold.train, both(training_scores[fold.train]))
        )
        folds.append(FoldScores(fold, both(np.asarray(scores, float)[fold.test]), inner))
    return score_track(contest, folds)
