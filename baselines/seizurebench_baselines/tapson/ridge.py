"""Penalised least squares on frames of band amplitudes."""

from typing import Any

import numpy as np
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from seizurebench_baselines.korshunova.linear import FrameModel

_EXAMPLES_PER_READ = 4096


class Ridge(FrameModel):
    """`penalty` is the factor on the sum of squared weights."""

    def __init__(self, bands: int = 8, penalty: float = 1.0) -> None:
        super().__init__(bands)
        if not penalty >= 0:
            raise ValueError(f"penalty must be 0 or more, not {penalty!r}.")
        self.penalty = penalty

    def estimator(self) -> Any:
        return make_pipeline(StandardScaler(), RidgeClassifier(self.penalty))

    def predict(self, x: Any) -> np.ndarray:
        # The mean of a linear model's predictions is its prediction for the mean frame.
        parts = (
            x[first : first + _EXAMPLES_PER_READ] for first in range(0, len(x), _EXAMPLES_PER_READ)
        )
        return super().predict(
            np.concatenate([part.mean(-1, float, keepdims=True) for part in parts])
        )
