"""Measures on real EEG how much refitting adds to the variance of a score.

In cross-validation the tested units also train each other's models, so a score varies more than
its units' deviations suggest. To see by how much, the units are parted at random into two halves,
and the same models are cross-validated within each. The halves are independent samples, so half
the squared gap between their scores estimates the true variance. The factor is that, over the
variance which the deviations give. The same is done for the difference between two models.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

import seizurebench as sb

from .findings import TRIED_FACTORS, Factors

_PEOPLE_FOLDS, _GROUPED_FOLDS = 4, 5
#: Interictal hours that each half keeps per subject. More would only cost time.
_INTERICTAL_HOURS = 24
_MOST_FEATURES = 48


@dataclass(frozen=True)
class Clips:
    """Examples with the columns `subject`, `group` and `y`, and their features."""

    table: pd.DataFrame
    x: np.ndarray


#: Some rows of a table, with each row's fold. Rows of fold -1 only train.
Half = tuple[np.ndarray, np.ndarray]
Halving = Callable[[pd.DataFrame, np.random.Generator], list[Half]]


@dataclass(frozen=True)
class Design:
    split: str
    dataset: str
    halving: Halving
    metric: str = "mean-subject-auc"
    new_people: bool = False
    #: Whether a fold trains on the earlier folds only.
    forward: bool = False
    cross_validated: bool = True


def _lda(x: np.ndarray, y: np.ndarray, test: np.ndarray, shrinkage: float = 0.2) -> np.ndarray:
    means = np.array([x[y == label].mean(axis=0) for label in (0, 1)])
    scatter = (1 - shrinkage) * np.cov((x - means[y]).T) + shrinkage * np.eye(x.shape[1])
    return np.asarray((test - means.mean(axis=0)) @ np.linalg.solve(scatter, means[1] - means[0]))


def _nearest_mean(x: np.ndarray, y: np.ndarray, test: np.ndarray) -> np.ndarray:
    return _lda(x, y, test, shrinkage=1)


def _kernel(x: np.ndarray, y: np.ndarray, test: np.ndarray) -> np.ndarray:
    """LDA on the similarities to some training examples, which stands for a kernel machine."""
    centres = x[:: max(1, len(x) // 60)]

    def similarities(rows: np.ndarray) -> np.ndarray:
        squares = (rows**2).sum(1)[:, None] + (centres**2).sum(1) - 2 * rows @ centres.T
        return np.asarray(np.exp(-squares / x.shape[1]))

    return _lda(similarities(x), y, similarities(test), shrinkage=0.001)


def _trees(x: np.ndarray, y: np.ndarray, test: np.ndarray) -> np.ndarray:
    import lightgbm

    settings = {"objective": "binary", "num_leaves": 6, "learning_rate": 0.25, "max_bin": 15}
    settings |= {"min_data_in_leaf": 5, "num_threads": 1, "verbose": -1}
    booster = lightgbm.train(settings, lightgbm.Dataset(x, y), num_boost_round=20)
    return np.asarray(booster.predict(test, raw_score=True, num_threads=1))


MODELS = (_lda, _nearest_mean, _kernel, _trees)


def _people(folds: int | None) -> Halving:
    """Halves of whole people, in so many folds, or with each person left out in turn."""

    def halving(table: pd.DataFrame, random: np.random.Generator) -> list[Half]:
        halves = []
        for people in np.array_split(random.permutation(table["subject"].unique()), 2):
            fold_of = pd.Series(np.arange(len(people)) % (folds or len(people)), people)
            rows = np.flatnonzero(table["subject"].isin(people))
            halves.append((rows, fold_of[table["subject"].iloc[rows]].to_numpy()))
        return halves

    return halving


def _groups(folds: int | None, most_interictal: int | None = _INTERICTAL_HOURS) -> Halving:
    """Halves of each subject's groups of each class, in so many folds or one for each seizure."""

    def halving(table: pd.DataFrame, random: np.random.Generator) -> list[Half]:
        fold_of: list[dict[int, int]] = [{}, {}]
        for _, own in table.groupby("subject"):
            classes = [random.permutation(own["group"][own["y"] == y].unique()) for y in (0, 1)]
            count = folds or len(classes[1]) // 2
            for groups, most in zip(classes, (most_interictal, None), strict=True):
                for half, chosen in enumerate(groups[: len(groups) // 2 * 2].reshape(2, -1)):
                    fold_of[half] |= {group: n % count for n, group in enumerate(chosen[:most])}
        folds_of_rows = [table["group"].map(each).dropna() for each in fold_of]
        return [(each.index.to_numpy(), each.to_numpy(int)) for each in folds_of_rows]

    return halving


def _held_out(table: pd.DataFrame, random: np.random.Generator) -> list[Half]:
    """Both halves are tested with one model, as on a holdout track. The factor should be 1."""
    (first, first_folds), (second, second_folds) = _groups(3)(table, random)
    training = np.r_[first[first_folds == 0], second[second_folds == 0]]
    return [
        (np.r_[training, rows[folds > 0]], np.r_[np.full(len(training), -1), 0 * folds[folds > 0]])
        for rows, folds in ((first, first_folds), (second, second_folds))
    ]


DESIGNS = [
    *(
        Design(split, dataset, _people(folds), new_people=True)
        for split, folds in (("grouped-subjects", _PEOPLE_FOLDS), ("leave-one-subject-out", None))
        for dataset in ("siena-clips", "chbmit-clips")
    ),
    Design("leave-one-seizure-out", "aes2014", _groups(None), "mean-fold-auc"),
    Design("sequence", "aes2014", _groups(None)),
    Design("grouped", "aes2014", _groups(3), "mean-fold-auc"),
    Design("grouped", "bonn", _groups(_GROUPED_FOLDS, None), "accuracy"),
    Design("forward", "aes2014", _groups(3), "mean-fold-auc", forward=True, cross_validated=False),
    Design("holdout", "aes2014", _held_out, cross_validated=False),
]


def load_clips(name: str, data: str | None) -> Clips:
    dataset = sb.load_dataset(name, data)
    records = dataset.records
    if name == "aes2014":
        # The subjects with six seizures or more, so that a half can be cross-validated.
        records = records.query("role == 'train' and subject in ('Dog_2', 'Dog_3', 'Dog_4')")
        x = np.array([dataset.read(each).mean(-1)[::3, :8].ravel() for each in records["record"]])
    else:
        # On Bonn, C against D is the pair of sets that is not saturated.
        records = records.query("label in ('C', 'D')") if name == "bonn" else records
        x = np.array([_band_amplitudes(dataset, each) for each in records["record"]])
        x = x[:, np.linspace(0, x.shape[1] - 1, min(x.shape[1], _MOST_FEATURES)).astype(int)]
    table = pd.DataFrame(
        {
            "subject": pd.factorize(records.get("person", records["subject"]))[0],
            "group": pd.factorize(records["record"] if name == "bonn" else records["group"])[0],
            "y": records["label"].isin(("ictal", "preictal", "D")).to_numpy(int),
        }
    )
    return Clips(table, (x - x.mean(axis=0)) / x.std(axis=0))


def _band_amplitudes(dataset: sb.Dataset, record: str) -> np.ndarray:
    """Each band's log amplitude in the channels, sorted, as a focus lies anywhere."""
    signal, rate = dataset.read(record), dataset.sources[record].info().rate
    bands = sb.views.Bands((1, 4, 8, 13, 30, 60), frame=4)(signal, rate).mean(-1)
    return np.sort(bands, axis=0).T.ravel()


def scores_on(design: Design, clips: Clips, half: Half) -> Iterator[Any]:
    """Each model's result on one half."""
    rows, folds = half
    table, x = clips.table.iloc[rows], clips.x[rows]
    y, subjects = table["y"].to_numpy(), table["subject"].to_numpy()
    tested = folds >= design.forward
    # Across people one model serves all subjects of a fold. Otherwise each has its own.
    owners = 0 * subjects if design.new_people else subjects
    fits = pd.DataFrame({"owner": owners, "fold": folds})[tested].drop_duplicates().to_numpy()
    for model in MODELS:
        logits = np.zeros(len(y))
        for owner, fold in fits:
            test = (owners == owner) & (folds == fold)
            train = (owners == owner) & (folds < fold if design.forward else folds != fold)
            logits[test] = model(x[train], y[train], x[test])
        yield sb.scoring.score_arrays(
            y[tested],
            # Squeezed, so that no probability rounds to 0 or 1.
            0.5 + np.arctan(logits[tested]) / np.pi,
            metric=design.metric,
            groups=table["group"][tested],
            subjects=subjects[tested],
            folds=(owners * len(y) + folds)[tested],
            new_people=design.new_people,
            cross_validated=design.cross_validated,
        )


def measure(design: Design, clips: Clips, partings: int, random: np.random.Generator) -> Factors:
    pairs = list(combinations(range(len(MODELS)), 2))
    # Each row weighs the models: first each alone, then each difference.
    alone = np.eye(len(MODELS))
    contrasts = np.vstack([alone, [alone[one] - alone[other] for one, other in pairs]])
    gaps, variances, degrees = np.zeros((3, partings, len(contrasts)))
    for parting in range(partings):
        halves = [list(scores_on(design, clips, h)) for h in design.halving(clips.table, random)]
        first, second = ([result.score for result in half] for half in halves)
        gaps[parting] = contrasts @ np.subtract(first, second)
        strata = [np.array(own) for half in halves for own in _strata(half)]
        parts = np.array([np.square(contrasts @ own).sum(axis=1) for own in strata])
        variances[parting] = parts.sum(axis=0)
        # Satterthwaite's degrees of freedom.
        shares = parts / variances[parting]
        degrees[parting] = 1 / ([1 / max(1, own.shape[1] - 1) for own in strata] @ shares**2)
    factors = ((gaps**2).sum(axis=0) / variances.sum(axis=0)).round(2).tolist()
    reaches = stdtrit(degrees, 0.975) * np.sqrt(variances)
    return Factors(
        split=design.split,
        dataset=design.dataset,
        partings=partings,
        of_scores=factors[: len(MODELS)],
        of_differences=factors[len(MODELS) :],
        false_gaps={
            factor: round(float(np.mean(np.abs(gaps) > reaches * factor**0.5)), 4)
            for factor in TRIED_FACTORS
        },
        used=halves[0][0].spread.refitting,
    )


def _strata(half: list[Any]) -> Iterator[tuple[list[float], ...]]:
    """For each stratum of units, every model's deviations."""
    return zip(*(result.spread.strata for result in half), strict=True)
