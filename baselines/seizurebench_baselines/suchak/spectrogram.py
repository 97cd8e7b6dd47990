"""The image that Inception sees. The report gives none of its settings."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from .pieces import PerPiece

IMAGE_PIXELS = 299
_FRAME_SECONDS = 1.0
_BANDS_PER_CHANNEL = (4, 64)
#: Drop-outs are drawn at this share of the piece's mean power.
_POWER_FLOOR = 1e-8


@dataclass(frozen=True)
class Spectrogram(PerPiece):
    """(channels x bands, pieces x frames) of log power, about 299 x 299 per piece at most."""

    def of_piece(self, piece: np.ndarray, rate: float) -> np.ndarray:
        channels, samples = piece.shape
        length = max(4, min(round(_FRAME_SECONDS * rate), samples // 4))
        hop = max(length // 4, math.ceil((samples - length + 1) / IMAGE_PIXELS))
        frames = sliding_window_view(piece, length, axis=1)[:, ::hop].astype(float)
        frames -= frames.mean(axis=2, keepdims=True)
        power = np.abs(fft.rfft(frames * np.hanning(length + 1)[:-1])) ** 2

        bands = np.clip(IMAGE_PIXELS // channels, *_BANDS_PER_CHANNEL)
        edges = np.unique(np.geomspace(1, power.shape[2], bands + 1).round().astype(int))
        power = np.add.reduceat(power, edges[:-1], axis=2) / np.diff(edges)
        image = np.log10(power + (_POWER_FLOOR * power.mean() or 1))
        return np.asarray(image.transpose(0, 2, 1).reshape(-1, frames.shape[1]))
