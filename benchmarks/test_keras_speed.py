"""Terbouche's networks streaming from disk, against plain Keras on arrays in memory."""

import time

import numpy as np
import pytest

pytest.importorskip("tensorflow")

import keras

import seizurebench as sb
from seizurebench.adapters import batches
from seizurebench_baselines.terbouche.fcn import FCN
from seizurebench_baselines.terbouche.lrcn import LRCN

CLIPS, CHANNELS, SAMPLES = 4, 16, 600 * 256  # clips of the 2014 dogs
STEPS, WARM_UP = 8, 2


def seconds_per_step(finishes):
    """From the CPU clock at the end of each step, so that reading the batch counts."""
    assert len(finishes) == STEPS
    return float(np.median(np.diff(finishes[WARM_UP - 1 :])))


def streamed(network, path):
    finishes = []

    class Timed(network):
        def _update(self, x, y, weights):
            super()._update(x, y, weights)
            finishes.append(time.process_time())

    index = np.arange(CLIPS)
    x = sb.Rows([path], 0 * index, index, (CHANNELS, SAMPLES))
    method = Timed(max_steps=STEPS, patience=None)
    info = sb.ExampleInfo(256, tuple(map(str, range(CHANNELS))), SAMPLES)
    method.context = sb.Context(("interictal", "preictal"), 0, info, {}, "cpu")
    method.fit(sb.TrainingData(x, index % 2, index, index * np.nan, index * np.nan, 0 * index))
    return seconds_per_step(finishes)


def in_memory(network):
    finishes = []
    windows, shape = STEPS * network.batch_size, (round(network.window_seconds * 256), CHANNELS)
    x = np.random.default_rng(0).standard_normal((windows, *shape), np.float32)
    model = network().network(shape, 2)
    model.compile("adam", "binary_crossentropy")
    clock = keras.callbacks.LambdaCallback(
        on_train_batch_end=lambda *_: finishes.append(time.process_time())
    )
    model.fit(x, np.arange(windows) % 2, network.batch_size, verbose=0, callbacks=[clock])
    return seconds_per_step(finishes)


@pytest.mark.parametrize("network", [FCN, LRCN])
def test_streaming_keeps_nine_tenths_of_the_throughput(network, benchmark, tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "MEMORY_BYTES", 0)  # as if the clips were too many to load
    path = tmp_path / "clips.npy"
    np.save(path, np.random.default_rng(0).standard_normal((CLIPS, CHANNELS, SAMPLES), np.float32))
    ours = benchmark.pedantic(streamed, (network, path), rounds=1)
    plain = in_memory(network)
    benchmark.extra_info.update(plain_seconds=plain, streamed_seconds=ours, ratio=plain / ours)
    print(f"{network.__name__}: plain {plain:.3f} s, streamed {ours:.3f} s: {plain / ours:.2f}")
    assert plain / ours >= 0.9
