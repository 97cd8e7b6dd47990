"""Constant forecasts."""

from typing import Any

import numpy as np

import seizurebench as sb


class Chance(sb.Method):
    view = sb.views.Nothing()

    def fit(self, train: sb.TrainingData) -> None:
        self.forecast = np.full(len(self.context.classes), 1 / len(self.context.classes))

    def predict(self, x: Any) -> np.ndarray:
        return np.tile(self.forecast, (len(x), 1))


class BaseRate(Chance):
    def fit(self, train: sb.TrainingData) -> None:
        self.forecast = np.bincount(train.y, minlength=len(self.context.classes)) / len(train)


class AlwaysOn(Chance):
    def fit(self, train: sb.TrainingData) -> None:
        self.forecast = np.eye(len(self.context.classes))[-1]
