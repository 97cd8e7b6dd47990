"""The recipe of Hills (2014)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.fft import rfft, rfftfreq
from scipy.special import entr
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import seizurebench as sb

from .windows import window_seconds, windows

_WINDOW_SECONDS = 75
_BAND_EDGES_HZ = (0.5, 2.25, 4, 5.5, 7, 9.5, 12, 21, 30, 39, 48)
_HIGUCHI_LAGS = np.arange(1, 5)
_TINY = 1e-20


@dataclass(frozen=True)
class HillsFeatures(sb.views.View):
    """(features, windows)."""

    window_seconds: float

    def compute(self, data: np.ndarray, info: sb.ExampleInfo) -> np.ndarray:
        parts = windows(data, info.rate, self.window_seconds)
        return np.stack([_features(window, info.rate) for window in parts], axis=-1)


def _features(window: np.ndarray, rate: float) -> np.ndarray:
    frequencies = rfftfreq(window.shape[-1], 1 / rate)
    amplitude = np.abs(rfft(window)).astype(float)
    masks = [(frequencies >= low) & (frequencies < high) for low, high in pairwise(_BAND_EDGES_HZ)]
    bands = [amplitude[:, mask] for mask in masks if mask.any()]
    power = np.column_stack([(band**2).sum(axis=1) for band in bands]) + _TINY
    log_spectrum = np.log10(np.concatenate(bands, axis=1) + _TINY)
    correlations = sb.views.Features(["correlations"])
    return np.concatenate(
        [
            correlations(window, rate),
            correlations(log_spectrum, rate),
            *(np.log10(band.mean(axis=1) + _TINY) for band in bands),
            entr(power / power.sum(axis=1, keepdims=True)).sum(axis=1),
            higuchi_dimension(window),
            petrosian_dimension(window),
        ]
    )


def higuchi_dimension(signal: np.ndarray) -> np.ndarray:
    """How fast each channel's curve length falls with the lag: 1 for a line, 2 for white noise."""
    lengths = [np.abs(signal[:, k:] - signal[:, :-k]).mean(axis=1) / k**2 for k in _HIGUCHI_LAGS]
    return np.asarray(-np.polyfit(np.log(_HIGUCHI_LAGS), np.log(np.add(lengths, _TINY)), 1)[0])


def petrosian_dimension(signal: np.ndarray) -> np.ndarray:
    samples = signal.shape[-1]
    turns = np.count_nonzero(np.diff(np.diff(signal) > 0), axis=1)
    return np.asarray(np.log(samples) / np.log(samples**2 / (samples + 0.4 * turns)))


class HillsSvm(sb.SklearnMethod):
    per_frame = True

    def __init__(self, c: float = 1.0) -> None:
        self.c = c

    def view_for(self, info: sb.ExampleInfo) -> Any:
        return HillsFeatures(window_seconds(self, info, _WINDOW_SECONDS))

    def estimator(self) -> Any:
        return make_pipeline(StandardScaler(), SVC(C=self.c, gamma="auto", class_weight="balanced"))
