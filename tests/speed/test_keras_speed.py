"""Terbouche's networks streaming from disk, against Keras's own loop on arrays in memory."""

import time

import numpy as np
import pytest

pytest.importorskip("tensorflow")

import seizurebench as sb
from seizurebench.adapters import batches
from seizurebench_baselines.terbouche.fcn import FCN
from seizurebench_baselines.terbouche.lrcn import LRCN

CLIPS, CHANNELS, SAMPLES = 4, 16, 600 * 256  # clips of the 2014 dogs
STEPS, WARM_UP = 14, 2


def seconds_per_step(network, path):
    """CPU times of (streamed, plain) steps. They take turns, so other load slows both alike."""
    clock = []
    shape = (round(network.window_seconds * 256), CHANNELS)
    loaded = np.random.default_rng(0).standard_normal((network.batch_size, *shape), np.float32)

    class Timed(network):
        def _start(self, window_shape):
            super()._start(window_shape)
            self.plain = self.network(shape, 2)
            self.plain.compile("adam", "binary_crossentropy")

        def _update(self, x, y, weights):
            super()._update(x, y, weights)
            clock.append(time.process_time())
            self.plain.train_on_batch(loaded, y)
            clock.append(time.process_time())

    index = np.arange(CLIPS)
    x = sb.Rows([path], 0 * index, index, (CHANNELS, SAMPLES))
    method = Timed(max_steps=STEPS, patience=None)
    info = sb.ExampleInfo(256, tuple(map(str, range(CHANNELS))), SAMPLES)
    method.context = sb.Context(("interictal", "preictal"), 0, info, {}, "cpu")
    method.fit(sb.TrainingData(x, index % 2, index, index * np.nan, index * np.nan, 0 * index))
    # A streamed step runs from the end of the plain one, so reading its batch counts.
    return np.diff(clock[2 * WARM_UP - 1 :]).reshape(STEPS - WARM_UP, 2).T


@pytest.mark.parametrize("network", [FCN, LRCN])
def test_streaming_keeps_nine_tenths_of_the_throughput(network, benchmark, tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "MEMORY_BYTES", 0)  # as if the clips were too many to load
    path = tmp_path / "clips.npy"
    np.save(path, np.random.default_rng(0).standard_normal((CLIPS, CHANNELS, SAMPLES), np.float32))
    streamed, plain = benchmark.pedantic(seconds_per_step, (network, path), rounds=1)
    ratio = float(np.median(plain / streamed))
    benchmark.extra_info.update(plain_seconds=float(np.median(plain)), ratio=ratio)
    print(f"{network.__name__}: plain {np.median(plain):.2f} s a step, streamed at {ratio:.2f}")
    assert ratio >= 0.9
