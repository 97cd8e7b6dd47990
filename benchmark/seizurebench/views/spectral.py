"""Log band amplitudes of a raw signal, by batched float32 FFTs.

Korshunova (2015) resamples to 400 Hz and filters in time. Here nothing is resampled: the filter's
gain and the scale of a 400 Hz transform are applied to each frame's spectrum.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from seizurebench.views.base import ExampleInfo, View

_REFERENCE_RATE_HZ = 400.0
_PASS_BAND_HZ = (0.1, 180.0)
_FILTER_ORDER = 5
_SMALLEST_POWER = np.float32(1e-30)
_VALUES_PER_BATCH = 1 << 18
_SMALL_PRIMES_PRODUCT = 2 * 3 * 5 * 7 * 11 * 13 * 17 * 19 * 23 * 29 * 31 * 37


@lru_cache(maxsize=32)
def frame_samples(frame_seconds: float, rate: float, available: int) -> int:
    """A frame's length, less up to 0.2% where that avoids a large prime factor.

    A minute of the 2014 dogs' signal is a prime number of samples, whose FFT is ten times slower.
    """
    length = min(round(frame_seconds * rate), available)
    candidates = range(length, length - length // 500 - 1, -1)
    # A number divides this power exactly when it has no other prime factors.
    return next((n for n in candidates if n and pow(_SMALL_PRIMES_PRODUCT, 32, n) == 0), length)


def first_bins(edges: tuple[float, ...], frame_seconds: float) -> np.ndarray:
    """The first FFT bin at or above each edge. Bin 0, the offset, is in no band."""
    return np.maximum(np.ceil(np.asarray(edges) * frame_seconds - 1e-2), 1).astype(int)


@dataclass(frozen=True)
class SpectralBands(View):
    edges: tuple[float, ...]
    frame_seconds: float
    step_seconds: float
    std: bool

    def compute(self, data: np.ndarray, info: ExampleInfo) -> np.ndarray:
        length = frame_samples(self.frame_seconds, info.rate, info.samples)
        count = int((info.seconds + 0.5 / info.rate - self.frame_seconds) / self.step_seconds) + 1
        starts = np.round(np.arange(count) * self.step_seconds * info.rate).astype(int)
        starts = np.minimum(starts, info.samples - length)
        windows = np.lib.stride_tricks.sliding_window_view(data, length, axis=-1)
        # Evenly spaced frames need no copy.
        steps = np.unique(np.diff(starts))
        chosen = slice(0, starts[-1] + 1, steps[0]) if len(steps) == 1 and steps[0] else starts
        out = np.empty((len(data), count, len(self.edges) - 1 + self.std), np.float32)
        flat = np.empty(out.shape[:2], bool)
        # A few channels at a time stay in the processor's cache.
        batch = max(1, _VALUES_PER_BATCH // (count * length))
        for first in range(0, len(data), batch):
            channels = slice(first, first + batch)
            frames = windows[channels, chosen]
            flat[channels] = _is_flat(frames)
            out[channels] = self._rows(frames, info.rate)
        # A drop-out has no spectrum, so it takes the mean of the channel's other frames.
        for channel in np.flatnonzero(flat.any(axis=1)):
            live = out[channel, ~flat[channel]]
            out[channel, flat[channel]] = live.mean(axis=0) if len(live) else 0
        return out.transpose(0, 2, 1)

    def _rows(self, frames: np.ndarray, rate: float) -> np.ndarray:
        from scipy.fft import rfft

        length = frames.shape[-1]
        gain = _power_gain(length, rate)
        # Squared parts cost far less than complex magnitudes; the log's factor undoes the square.
        parts = rfft(frames).view(np.float32)
        parts *= parts
        power = parts[..., 0 : 2 * len(gain) : 2] + parts[..., 1 : 2 * len(gain) : 2]
        power *= gain
        bins = np.minimum(first_bins(self.edges, length / rate), len(gain))
        rows = np.empty((*frames.shape[:2], len(bins) - 1 + self.std), np.float32)
        if self.std:
            # Parseval's theorem gives the filtered frame's variance.
            energy = power[..., 1:].sum(axis=-1)
            rows[..., -1] = np.sqrt(2 * energy) * rate / (length * _REFERENCE_RATE_HZ)
        power += _SMALLEST_POWER
        sums = np.add.reduceat(np.log(power, out=power)[..., : bins[-1]], bins[:-1], axis=-1)
        rows[..., : len(bins) - 1] = sums / (np.diff(bins) * 2 * np.log(10))
        return rows


def _is_flat(frames: np.ndarray) -> np.ndarray:
    flat = (frames[..., 0] == frames[..., -1]) & (frames[..., 0] == frames[..., 1])
    flat[flat] = np.ptp(frames[flat], axis=-1) == 0
    return np.asarray(flat)


@lru_cache(maxsize=32)
def _power_gain(length: int, rate: float) -> np.ndarray:
    """The digital Butterworth band-pass's power gain per bin up to 200 Hz, at the 400 Hz scale."""
    frequencies = np.fft.rfftfreq(length, 1 / rate)
    frequencies = frequencies[frequencies < _REFERENCE_RATE_HZ / 2]
    low, high = np.tan(np.pi * np.array(_PASS_BAND_HZ) / _REFERENCE_RATE_HZ)
    warped = np.tan(np.pi * np.maximum(frequencies, 1e-6) / _REFERENCE_RATE_HZ)
    prototype = (warped**2 - low * high) / (warped * (high - low))
    gain = (1 + prototype ** (2 * _FILTER_ORDER)) ** -0.5
    return np.asarray(np.maximum(gain * _REFERENCE_RATE_HZ / rate, 1e-9) ** 2, dtype=np.float32)
