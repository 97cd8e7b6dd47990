"""Shoeb's features and training set, on signals whose answers are known."""

import numpy as np
import pytest

import seizurebench as sb
from seizurebench_baselines.shoeb.svm import ShoebSvm, StackedEnergies


def test_energies_are_stacked_in_time_order_and_fall_in_their_bands():
    time = np.arange(512) / 256
    epochs = [size * np.sin(2 * np.pi * hz * time) for size, hz in ((10, 2), (20, 11), (40, 24))]
    energies = 10 ** StackedEnergies(2)(np.concatenate(epochs)[None], 256)
    assert energies.shape == (3, 1, 8, 1)
    assert energies[:, 0, :, 0].argmax(axis=1).tolist() == [0, 3, 7]
    # By Parseval's theorem, one side of the spectrum holds half of the sum of squares.
    expected = [(epoch**2).sum() / 2 for epoch in epochs]
    assert energies.sum(axis=(1, 2, 3)) == pytest.approx(expected, rel=1e-4)


def test_the_last_epoch_ends_with_the_example():
    signal = np.zeros((1, 7 * 100))
    signal[0, -50:] = np.sin(2 * np.pi * 10 * np.arange(50) / 100)
    assert (StackedEnergies(2)(signal, 100).max(axis=(1, 2, 3)) > 0).tolist() == [0, 0, 1]


@pytest.mark.parametrize(("positive", "used"), [("ictal", 5 + 3), ("preictal", 12 + 3)])
def test_it_trains_on_the_first_20_seconds_of_each_seizure(positive, used):
    y = np.repeat([0, 1, 0, 1, 0], [10, 12, 10, 3, 5])
    index = np.arange(len(y))
    x = np.random.default_rng(0).normal(size=(len(y), 3, 1, 8, 1)).astype(np.float32)
    method = ShoebSvm()
    method.context = sb.Context(("other", positive), 0, sb.ExampleInfo(256, ("a",), 1024), {})
    method.fit(sb.TrainingData(x, y, index * 0, index * 1.0, index * 4.0, index * 0, 4.0))
    assert method.model[-1].shape_fit_ == (25 + used, 24)
