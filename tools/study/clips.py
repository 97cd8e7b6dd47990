"""Designs on clips: hours of six, whose scores correlate within an hour as on the 2014 data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import seizurebench as sb
from seizurebench.datasets import Dataset, FeatureLayout, MemorySource
from seizurebench.metrics.primary import estimate
from seizurebench.metrics.table import METRICS
from seizurebench.metrics.tested import Tested, joint
from seizurebench.prepared.track import prepare
from seizurebench.scoring.hidden_groups import groups_of

from .design import Draw, row_of

AUC = 0.75
CLIPS_IN_HOUR, CORRELATION = 6, 0.71
_SHIFT = 2**0.5 * NormalDist().inv_cdf(AUC)
#: What a threshold halfway between the classes gets right.
ACCURACY = NormalDist().cdf(_SHIFT / 2)
_FEATURES = 16
_DRAWS_PER_DATASET = 40


class Clips(NamedTuple):
    """The tested clips, in the words of `sb.scoring.score_arrays`."""

    y: np.ndarray
    groups: np.ndarray
    subjects: np.ndarray
    folds: np.ndarray
    new_people: bool
    cross_validated: bool


@dataclass(frozen=True)
class Layout:
    """Subjects with so many seizures each. Under cross-validation, a fold has one of them."""

    seizures: Sequence[int]
    cross_validated: bool = False
    new_people: bool = False
    interictal_hours: int = 24
    #: Whether new people are scored as if they had trained each other's models.
    refitted: bool = True

    def clips(self) -> Clips:
        hours = []
        for subject, count in enumerate(self.seizures):
            for label, number in ((1, count), (0, self.interictal_hours)):
                folds = (
                    np.arange(number) * count // number if self.cross_validated else [0] * number
                )
                hours += [(label, subject, fold) for fold in folds]
        y, subjects, folds = np.array(hours).repeat(CLIPS_IN_HOUR, axis=0).T
        groups, folds = np.arange(len(y)) // CLIPS_IN_HOUR, subjects * len(y) + folds
        refitted = self.cross_validated or (self.new_people and self.refitted)
        return Clips(y, groups, subjects, folds, self.new_people, refitted)


def scored(clips: Clips, logits: np.ndarray, metric: str) -> Any:
    return sb.scoring.score_arrays(scores=_probabilities(logits), metric=metric, **clips._asdict())


def over_seeds(per_seed: Sequence[Any]) -> Any:
    """A random method's row."""
    return per_seed[0].model_copy(update={**dict(sb.scoring.over_seeds(per_seed)), "random": True})


def _probabilities(logits: np.ndarray) -> np.ndarray:
    return np.asarray(1 / (1 + np.exp(-logits)))


def noise(clips: int, random: np.random.Generator, features: int = 1) -> np.ndarray:
    """Standard normal (clips, features)."""
    hours = random.standard_normal((clips // CLIPS_IN_HOUR, features)).repeat(CLIPS_IN_HOUR, axis=0)
    return np.asarray(
        CORRELATION**0.5 * hours + (1 - CORRELATION) ** 0.5 * random.standard_normal(hours.shape)
    )


def given_scores(layout: Layout, metric: str, random: np.random.Generator) -> Iterator[Draw]:
    """Methods that share half of their noise. New people also differ in how well each does."""
    tested = layout.clips()

    def method(shared: np.ndarray, skilled: bool) -> Any:
        errors = (shared + noise(len(tested.y), random)[:, 0]) / 2**0.5
        shift = np.full(len(layout.seizures), _SHIFT if skilled else 0)
        if layout.new_people:
            shift = shift + random.normal(0, 0.7, len(shift))
        return scored(tested, errors + shift[tested.subjects] * (tested.y - 0.5), metric)

    while True:
        yield partial(method, noise(len(tested.y), random)[:, 0])


def three_seeds(layout: Layout, metric: str, random: np.random.Generator) -> Iterator[Draw]:
    """Copies of one method, whose skill differs from seed to seed."""
    tested = layout.clips()

    def method(shared: np.ndarray, skilled: bool) -> Any:
        per_seed = []
        for _ in range(3):
            errors = 0.9 * shared + 0.44 * noise(len(tested.y), random)[:, 0]
            shift = random.normal(_SHIFT, 0.3) if skilled else 0
            per_seed.append(scored(tested, errors + shift * tested.y, metric))
        return over_seeds(per_seed)

    while True:
        yield partial(method, noise(len(tested.y), random)[:, 0])


def hidden_hours(layout: Layout, metric: str, random: np.random.Generator) -> Iterator[Draw]:
    """Test clips without groups. Each method reads their features with weights of its own.

    It calls the scorer's own inference of groups, once for many draws. `sb.score_predictions`
    would audit the track anew for each, at fifty times the cost.
    """
    tested = layout.clips()

    def method(found: Tested, features: np.ndarray, skilled: bool) -> Any:
        weights = random.standard_normal(_FEATURES)
        logits = features @ weights / np.linalg.norm(weights) + _SHIFT * skilled * tested.y
        both = np.column_stack([_probabilities(-logits), _probabilities(logits)])
        return row_of(estimate(replace(found, probabilities=both), METRICS[metric]))

    holdout = sb.Track(name="hidden-hours", dataset="made", split="holdout")
    while True:
        features, training = (noise(len(tested.y), random, _FEATURES) for _ in range(2))
        groups, parts_per_group, _ = groups_of(
            prepare(holdout, dataset=_dataset(tested, features, training))
        )
        inferred, folds = joint(groups[: len(features)]), joint(tested.folds)
        found = Tested(
            tested.y, tested.y, inferred, tested.subjects, folds, parts_per_group=parts_per_group
        )
        for _ in range(_DRAWS_PER_DATASET):
            yield partial(method, found, features)


def _dataset(tested: Clips, test: np.ndarray, training: np.ndarray) -> Dataset:
    labels = np.where(tested.y, "preictal", "interictal")
    clips = pd.DataFrame({"subject": tested.subjects, "label": labels})
    parts = [clips.assign(role="test", group=""), clips.assign(role="train", group=tested.groups)]
    records = pd.concat(parts).assign(record=np.arange(2 * len(clips)).astype(str))
    sources = {
        name: MemorySource(values.reshape(-1, 1, 1), rate=1 / 600)
        for name, values in zip(records["record"], np.vstack([test, training]), strict=True)
    }
    bands = FeatureLayout("log-band-amplitude", 600, (1, 40))
    return Dataset("made", "Simulated clips", records, sources, features=bands, simulated=True)


def refitted(
    layout: Layout,
    metric: str,
    random: np.random.Generator,
    real_hours: Sequence[np.ndarray] = (),
    signal: float = 0,
) -> Iterator[Draw]:
    """Shrunken LDA, fitted anew in every fold, on features of its own.

    With `real_hours`, each subject's (hours, clips, features), labels are dealt to those at random.
    """
    tested = layout.clips()
    subjects = _rows_by(tested.subjects)

    def method(dealt: list[np.ndarray], skilled: bool) -> Any:
        logits = np.empty(len(tested.y))
        for subject, rows in enumerate(subjects):
            y = tested.y[rows]
            if dealt:
                x = dealt[subject][:, random.permutation(dealt[subject].shape[1])[:_FEATURES]]
            else:
                x = noise(len(rows), random, _FEATURES) + (signal if skilled else 0) * y[:, None]
            for test in _rows_by(tested.folds[rows]):
                logits[rows[test]] = _lda(np.delete(x, test, 0), np.delete(y, test), x[test])
        return scored(tested, logits, metric)

    while True:
        dealt = [
            np.vstack(list(hours[random.permutation(len(hours))[: len(rows) // CLIPS_IN_HOUR]]))
            for hours, rows in zip(real_hours, subjects, strict=False)
        ]
        yield partial(method, dealt)


def _rows_by(codes: np.ndarray) -> list[np.ndarray]:
    return [np.flatnonzero(codes == code) for code in np.unique(codes)]


def _lda(x: np.ndarray, y: np.ndarray, test: np.ndarray) -> np.ndarray:
    means = np.array([x[y == label].mean(axis=0) for label in (0, 1)])
    scatter = np.cov((x - means[y]).T)
    weights = np.linalg.solve(0.8 * scatter + 0.2 * np.diag(np.diag(scatter)), means[1] - means[0])
    # Scaled, so that no probability rounds to 0 or 1.
    return np.asarray((test - means.mean(axis=0)) @ weights / 10)


def interictal_hours(dataset: Dataset, subjects: Sequence[str]) -> list[np.ndarray]:
    """Per subject: its whole interictal training hours as (hours, clips, mean features)."""
    records = dataset.records.query("role == 'train' and label == 'interictal'")
    found = []
    for subject in subjects:
        hours = records[records["subject"] == subject].groupby("group")["record"].agg(list)
        whole = [names for names in hours if len(names) == CLIPS_IN_HOUR][:80]
        found.append(np.array([[dataset.read(n).mean(-1).ravel() for n in own] for own in whole]))
    return found
