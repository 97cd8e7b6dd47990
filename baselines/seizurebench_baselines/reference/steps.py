"""Pipeline steps. Examples arrive as (examples, frames, features)."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

_LARGEST_Z = 4
# Keeps the log of a steady feature's spread finite.
_SMALLEST_SPREAD = 1e-3


def frame_mean(x: np.ndarray) -> np.ndarray:
    return np.asarray(x.mean(axis=1, keepdims=True))


def mean_and_spread(x: np.ndarray) -> np.ndarray:
    spread = np.log(x.std(axis=1, keepdims=True) + _SMALLEST_SPREAD)
    return np.concatenate([frame_mean(x), spread], axis=-1)


def quarters(x: np.ndarray) -> np.ndarray:
    parts = np.array_split(x, min(4, x.shape[1]), axis=1)
    return np.concatenate([frame_mean(part) for part in parts], axis=1)


class BoundedScaler(TransformerMixin, BaseEstimator):
    """Z-scores along the last axis, cut off so that an artefact cannot outvote the rest."""

    def fit(self, x: np.ndarray, y: Any = None) -> Self:
        rows = x.reshape(-1, x.shape[-1])
        self.mean_, self.scale_ = rows.mean(axis=0), rows.std(axis=0) + 1e-6
        return self

    def transform(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(np.clip((x - self.mean_) / self.scale_, -_LARGEST_Z, _LARGEST_Z))


class Whitener(TransformerMixin, BaseEstimator):
    """Evens out the variance of all directions, down to `floor`, and makes it 1 in all.

    Drift moves all bands and channels together. Unwhitened, those few directions would decide
    every distance.
    """

    def __init__(self, floor: float) -> None:
        self.floor = floor

    def fit(self, x: np.ndarray, y: Any = None) -> Self:
        variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(x.T)))
        total = np.sum(variances / (variances + self.floor))
        self.matrix_ = directions / np.sqrt((variances + self.floor) * max(total, 1e-12))
        return self

    def transform(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(x @ self.matrix_)


class RandomFilters:
    """A convnet's first layer with random weights, pooled over frames."""

    def __init__(self, x: np.ndarray, seed: int, filters: int = 192) -> None:
        self._scaler = BoundedScaler().fit(x)
        rows = np.concatenate(self._scaler.transform(x))
        mixing = np.random.default_rng(seed).normal(size=(rows.shape[1], filters))
        self._weights = Whitener(0.3).fit(rows).matrix_ @ mixing

    def __call__(self, x: np.ndarray) -> np.ndarray:
        maps = self._scaler.transform(x) @ self._weights
        pooled = [np.maximum(maps, 0).mean(1), np.maximum(-maps, 0).mean(1), maps.std(1)]
        return np.concatenate(pooled, axis=-1)[:, None]
