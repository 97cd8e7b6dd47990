"""Korshunova's band features, step by step as her thesis gives them. Slow and plain on purpose."""

from itertools import pairwise

import numpy as np
from scipy.signal import butter, resample, sosfilt


def textbook_bands(signal, rate, edges, frame_seconds):
    """(channels, bands + std, frames)."""
    seconds = signal.shape[1] / rate
    resampled = resample(signal.astype(float), round(seconds * 400), axis=1)
    filtered = sosfilt(butter(5, [0.1, 180], "bandpass", fs=400, output="sos"), resampled)
    length = round(frame_seconds * 400)
    frequencies = np.arange(length // 2 + 1) / frame_seconds
    out = np.empty((len(signal), len(edges), filtered.shape[1] // length))
    for channel, samples in enumerate(filtered):
        for index in range(out.shape[2]):
            frame = samples[index * length : (index + 1) * length]
            spectrum = np.log10(np.abs(np.fft.rfft(frame)))
            for band, (low, high) in enumerate(pairwise(edges)):
                out[channel, band, index] = spectrum[
                    (frequencies >= low) & (frequencies < high)
                ].mean()
            out[channel, -1, index] = frame.std()
    return out
