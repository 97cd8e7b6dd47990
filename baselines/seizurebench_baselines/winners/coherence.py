"""Relative log power and coherence matrices, from Welch's cross-spectra."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.fft import rfft, rfftfreq

import seizurebench as sb

from .windows import windows

_SEGMENT_SAMPLES = 512
_MAX_CHANNELS = 24
# Keeps a matrix positive definite where a window has fewer segments than channels.
_SHRINKAGE = 0.05
_TINY = 1e-30


def _band_spectra(window: np.ndarray, rate: float) -> list[np.ndarray]:
    """For each of the six bands that has bins: (channels, segments x bins) of Hann spectra."""
    length = min(_SEGMENT_SAMPLES, window.shape[-1] // 2)
    segments = np.lib.stride_tricks.sliding_window_view(window, length, axis=-1)[:, :: length // 2]
    spectra = rfft((segments - segments.mean(axis=-1, keepdims=True)) * np.hanning(length))
    frequencies = rfftfreq(length, 1 / rate)
    masks = [
        (frequencies >= low) & (frequencies < high)
        for low, high in pairwise(sb.views.BAND_EDGES[6])
    ]
    return [spectra[..., mask].reshape(len(window), -1) for mask in masks if mask.any()]


@dataclass(frozen=True)
class RelativePower(sb.views.View):
    """(channels, bands, windows): the log of each band's share of the channel's power density."""

    window_seconds: float

    def compute(self, data: np.ndarray, info: sb.ExampleInfo) -> np.ndarray:
        power = _TINY + np.array(
            [
                [(np.abs(band) ** 2).mean(axis=1) for band in _band_spectra(window, info.rate)]
                for window in windows(data, info.rate, self.window_seconds)
            ]
        )
        return np.asarray(np.log10(power / power.sum(axis=1, keepdims=True)).T)


@dataclass(frozen=True)
class Coherence(sb.views.View):
    """(windows, bands, channels, channels), each matrix symmetric and positive definite."""

    window_seconds: float

    def compute(self, data: np.ndarray, info: sb.ExampleInfo) -> np.ndarray:
        kept = np.unique(np.linspace(0, len(data) - 1, _MAX_CHANNELS).round().astype(int))
        cross = np.array(
            [
                [(band @ band.conj().T).real for band in _band_spectra(window, info.rate)]
                for window in windows(data[kept], info.rate, self.window_seconds)
            ]
        )
        scale = np.sqrt(np.diagonal(cross, axis1=-2, axis2=-1) + _TINY)
        coherence = (1 - _SHRINKAGE) * cross / scale[..., None] / scale[..., None, :]
        return np.where(np.eye(len(kept), dtype=bool), 1, coherence)
