"""Sequences of functional-connectivity graphs (Ruggeri 2019, section 4.3.3)."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.signal import butter, sosfilt

import seizurebench as sb

GRAPHS = 10  # in a sequence
GRAPH_SECONDS = 1.0
BAND_HZ = (70.0, 100.0)
DROPPED_PERCENTILES = (40, 60)
FEWEST_SAMPLES = 4  # per graph: fewer make every correlation nearly 1 or -1
#: The columns that follow a node's edges.
MEAN, VARIANCE = -2, -1


@dataclass(frozen=True)
class Graphs(sb.views.View):
    """(channels, channels + 2, graphs): each node's edges, then its window's mean and variance.

    An edge is a correlation within the band, and 0 where it was dropped. The graphs make whole
    sequences that end with the example. The variance only serves to z-score the means.
    """

    def plan(self, info: sb.ExampleInfo) -> sb.views.ViewPlan:
        info.require_raw()
        samples, band, notes = _graph_samples(info), _band(info.rate), []
        if samples < FEWEST_SAMPLES:
            raise sb.NotApplicable(
                f"Examples of {info.samples} samples are too short for {GRAPHS} graphs."
            )
        if samples < round(GRAPH_SECONDS * info.rate):
            notes.append(
                f"A graph spans {samples / info.rate:.3g} s, not 1 s, to fit shorter examples."
            )
        if band != BAND_HZ:
            notes.append(
                f"Edges use {band[0]:.0f} to {band[1]:.0f} Hz, to stay below the Nyquist frequency."
            )
        if len(info.channels) == 1:
            notes.append("With one channel, each graph is a single node.")
        return sb.views.ViewPlan(self, info.rate, notes=tuple(notes))

    def compute(self, data: np.ndarray, info: sb.ExampleInfo) -> np.ndarray:
        samples = _graph_samples(info)
        used = info.samples - info.samples % (samples * GRAPHS)
        # Starting from 0 keeps an offset from ringing through the filter on every channel alike.
        filtered = sosfilt(_band_pass(info.rate), data - data[:, :1])
        raw, in_band = (
            signal[:, -used:].reshape(len(data), -1, samples).swapaxes(0, 1).astype(float)
            for signal in (data, filtered)
        )
        edges = _prune(_correlations(in_band))
        return np.dstack([edges, raw.mean(axis=-1), raw.var(axis=-1)]).transpose(1, 2, 0)


def _graph_samples(info: sb.ExampleInfo) -> int:
    return min(round(GRAPH_SECONDS * info.rate), info.samples // GRAPHS)


def _band(rate: float) -> tuple[float, float]:
    shrink = min(1.0, 0.49 * rate / BAND_HZ[1])
    return BAND_HZ[0] * shrink, BAND_HZ[1] * shrink


@cache
def _band_pass(rate: float) -> np.ndarray:
    return np.asarray(butter(5, _band(rate), "bandpass", fs=rate, output="sos"))


def _correlations(windows: np.ndarray) -> np.ndarray:
    """Pearson's r per graph. A flat channel correlates with nothing."""
    centred = windows - windows.mean(axis=-1, keepdims=True)
    norms = np.linalg.norm(centred, axis=-1, keepdims=True)
    unit = centred / np.where(norms > 0, norms, 1)
    return np.asarray((unit @ unit.swapaxes(1, 2)).clip(-1, 1))


def _prune(edges: np.ndarray) -> np.ndarray:
    """Drop each edge where it is middling for its own sequence, and give every node a self-loop."""
    sequences = edges.reshape(-1, GRAPHS, *edges.shape[1:])
    low, high = np.percentile(sequences, DROPPED_PERCENTILES, axis=1, keepdims=True)
    pruned = np.where((low < sequences) & (sequences < high), 0, sequences).reshape(edges.shape)
    return np.where(np.eye(edges.shape[-1], dtype=bool), 1, pruned)
