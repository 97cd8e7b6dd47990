"""Simulated data for the scripts that need no EEG."""

import numpy as np
import pandas as pd


def windows(columns=6):
    """Features of 400 windows in the order of recording, their labels, and their recordings."""
    rng = np.random.default_rng(1)
    recording = np.repeat(np.arange(40), 10)
    y = recording % 2
    own = rng.normal(size=(40, columns))[recording]
    return own + rng.normal(0, 0.3, own.shape) + 0.6 * y[:, None], y, recording


def split():
    X, y, recording = windows()
    is_tested = recording >= 30
    return X[~is_tested], X[is_tested], y[~is_tested], y[is_tested]


def frame():
    X, y, recording = windows()
    table = pd.DataFrame(X).add_prefix("f")
    return table.assign(label=y, recording=recording, patient=recording % 7)


def signals(label, count=40, seed=0):
    """Recordings of 512 samples, each with a loudness and a rhythm of its own."""
    rng = np.random.default_rng([label, seed])
    rhythm = np.sin(rng.uniform(0.2, 2.5, (count, 1)) * np.arange(512))
    return (rhythm + rng.normal(0, 0.3, (count, 512))) * rng.lognormal(label, 0.5, (count, 1))
