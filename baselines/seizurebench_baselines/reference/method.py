"""The reference method. Every setting was chosen in cross-validation on the 2014 training clips."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

import seizurebench as sb
from seizurebench_baselines.boosting import lightgbm_classifier

from .steps import BoundedScaler, RandomFilters, Whitener, frame_mean, mean_and_spread, quarters

_MOST_FRAMES = 20
_SHORTEST_FRAME_SECONDS = 0.5
# An SVM's cost grows with the square of its examples.
_MOST_EXAMPLES_PER_CLASS = 1500
_PREDICT_BATCH = 2000
_VOTE_STEEPNESS = 4

Summary = Callable[[np.ndarray], np.ndarray]


class Reference(sb.Method):
    """The mean of six votes. Classes weigh equally, so that subjects' scores can be pooled."""

    def view_for(self, info: sb.ExampleInfo) -> Any:
        if info.features:
            return sb.views.Bands(std=info.features.std)
        frames = int(np.clip(info.seconds / _SHORTEST_FRAME_SECONDS, 1, _MOST_FRAMES))
        return sb.views.Bands(frame=float(f"{info.seconds / frames:.6g}"), std=True)

    def fit(self, train: sb.TrainingData) -> None:
        random = np.random.default_rng(self.context.seed)
        classes = np.unique(train.y)
        by_class = [random.permutation(np.flatnonzero(train.y == label)) for label in classes]
        if max(map(len, by_class)) > _MOST_EXAMPLES_PER_CLASS:
            self.note(f"It trained on at most {_MOST_EXAMPLES_PER_CLASS} examples per class.")
        rows = np.sort(np.concatenate([own[:_MOST_EXAMPLES_PER_CLASS] for own in by_class]))
        x, y = self._frames(train.x[rows]), train.y[rows]
        # Two classes need one set of votes; more get one each, against the rest.
        self._votes = {
            label: [_Vote(summary, model, x, y == label) for summary, model in self._members(x)]
            for label in (classes[1:] if len(self.context.classes) == 2 else classes)
        }

    def predict(self, x: Any) -> np.ndarray:
        scores = np.zeros((len(x), len(self.context.classes)))
        for first in range(0, len(x), _PREDICT_BATCH):
            batch = slice(first, first + _PREDICT_BATCH)
            frames = self._frames(x[batch])
            for label, votes in self._votes.items():
                scores[batch, label] = np.mean([vote(frames) for vote in votes], axis=0)
        return scores[:, 1] if scores.shape[1] == 2 else scores / scores.sum(axis=1, keepdims=True)

    def _members(self, x: np.ndarray) -> list[tuple[Summary, list[Any]]]:
        def svm(floor: float, gamma: float, c: float) -> list[Any]:
            return [Whitener(floor), SVC(C=c, gamma=gamma, class_weight="balanced")]

        def lda(shrinkage: float) -> list[Any]:
            return [LinearDiscriminantAnalysis(solver="lsqr", shrinkage=shrinkage)]

        trees = lightgbm_classifier(
            self.context,
            n_estimators=150,
            num_leaves=8,
            learning_rate=0.06,
            colsample_bytree=0.15,
            subsample=0.5,
            subsample_freq=1,
            extra_trees=True,
            max_bin=31,
            min_child_samples=10,
            class_weight="balanced",
        )
        return [
            (frame_mean, svm(floor=0.1, gamma=0.4, c=1)),
            (mean_and_spread, svm(floor=0.3, gamma=0.7, c=1)),
            (quarters, svm(floor=0.1, gamma=0.7, c=0.3)),
            (mean_and_spread, [trees]),
            (frame_mean, lda(0.02)),
            (RandomFilters(x, self.context.seed), lda(0.3)),
        ]

    def _frames(self, bands: np.ndarray) -> np.ndarray:
        """(examples, frames, features), with the std row as a log like the bands."""
        bands = bands.astype(float)
        std = bands[:, :, len(self.context.band_edges or ()) - 1 :]
        np.log10(std, out=std, where=std > 0)
        return np.moveaxis(bands, -1, 1).reshape(len(bands), bands.shape[-1], -1)


class _Vote:
    """One model's margin, from 0 to 1 between the two classes' training means, then bounded.

    Unbounded, a linear model that meets drift would outvote all others.
    """

    def __init__(self, summary: Summary, steps: list[Any], x: np.ndarray, y: np.ndarray) -> None:
        self._summary, self._model = summary, make_pipeline(BoundedScaler(), *steps)
        rows = summary(x)
        self._model.fit(np.concatenate(rows), np.repeat(y, rows.shape[1]).astype(int))
        margins = self._margins(x)
        negative, positive = margins[~y].mean(), margins[y].mean()
        self._middle = (negative + positive) / 2
        self._slope = _VOTE_STEEPNESS / (positive - negative) if positive - negative > 1e-9 else 0

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(expit(self._slope * (self._margins(x) - self._middle)))

    def _margins(self, x: np.ndarray) -> np.ndarray:
        rows = np.concatenate(self._summary(x))
        if hasattr(self._model[-1], "booster_"):
            margins = self._model.predict(rows, raw_score=True)
        else:
            margins = self._model.decision_function(rows)
        return np.asarray(margins.reshape(len(x), -1).mean(axis=1))
