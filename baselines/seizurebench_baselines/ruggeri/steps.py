"""Ruggeri's classifiers of a single time step (2019, sections 4.4.1 to 4.4.3)."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import seizurebench as sb
from seizurebench_baselines.boosting import xgboost_classifier

#: The most time steps that score one example, by budget.
TEST_STEPS = {"paper": 100, "quick": 16}
_EXAMPLES_PER_READ = 1024


class StepClassifier(sb.SklearnMethod):
    """A row is all channels at one instant. An example's score is the mean over its rows."""

    view = sb.views.Raw()
    per_frame = True
    #: The most rows to train on, by budget.
    training_steps = {"paper": 1_000_000, "quick": 8_000}

    def __init__(self) -> None:
        super().__init__()

    def fit(self, train: sb.TrainingData) -> None:
        most = self.training_steps[self.context.budget]
        if len(train) > most:
            train = train.subset(_share_of_each_class(train.y, most / len(train)))
        super().fit(replace(train, x=_spread_steps(train.x, max(1, most // len(train)))))

    def predict(self, x: Any) -> np.ndarray:
        steps = TEST_STEPS[self.context.budget]
        scores = []
        for first in range(0, len(x), _EXAMPLES_PER_READ):
            examples = slice(first, first + _EXAMPLES_PER_READ)
            scores.append(super().predict(_spread_steps(x, steps, examples)))
        return np.concatenate(scores)


def _spread_steps(x: Any, most: int, examples: slice = slice(None)) -> np.ndarray:
    return np.asarray(x[examples, :, :: -(-x.shape[-1] // most)])


def _share_of_each_class(y: np.ndarray, share: float) -> np.ndarray:
    by_class = (np.flatnonzero(y == label) for label in np.unique(y))
    kept = [
        rows[np.arange(0, len(rows), 1 / share).astype(int).clip(0, len(rows) - 1)]
        for rows in by_class
    ]
    return np.sort(np.concatenate(kept))


class Svm(StepClassifier):
    """Table 4.1. Its cost grows with the square of the rows."""

    training_steps = {"paper": 20_000, "quick": 1_000}

    def estimator(self) -> Any:
        return make_pipeline(StandardScaler(), SVC(C=1, gamma="scale", class_weight="balanced"))


class Forest(StepClassifier):
    """Table 4.2."""

    def estimator(self) -> Any:
        return RandomForestClassifier(20, max_depth=8, n_jobs=self.context.threads)


class Boosting(StepClassifier):
    """Table 4.3, with the learning rate that was XGBoost's default in 2019."""

    def estimator(self) -> Any:
        return xgboost_classifier(self.context, n_estimators=20, max_depth=4, learning_rate=0.1)
