"""The contest recipes' features, on signals whose answers are known."""

import numpy as np
import pytest

import seizurebench as sb
from seizurebench_baselines.winners.coherence import Coherence, RelativePower
from seizurebench_baselines.winners.hills import (
    HillsFeatures,
    higuchi_dimension,
    petrosian_dimension,
)


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def test_fractal_dimensions_of_a_line_a_walk_and_noise():
    white = noise(20000)
    signals = np.array([np.arange(20000.0), white.cumsum(), white])
    assert higuchi_dimension(signals) == pytest.approx([1, 1.5, 2], abs=0.02)
    # A line never turns, a walk at half its samples, and white noise at two thirds.
    expected = np.log(20000) / np.log(20000 / (1 + 0.4 * np.array([0, 1 / 2, 2 / 3])))
    assert petrosian_dimension(signals) == pytest.approx(expected, abs=1e-3)


def test_a_ten_minute_clip_gives_hills_eight_windows_even_if_it_is_flat():
    features = HillsFeatures(75)(np.zeros((2, 239766)), 399.6097561)
    assert features.shape[1] == 8 and np.isfinite(features).all()


def test_coherence_is_the_correlation_of_mixed_noise():
    first, second, third = noise(3, 16000)
    matrices = Coherence(20)(np.array([first, first + second, third]), 400)
    assert matrices.shape == (2, 6, 3, 3)
    assert matrices[:, -1, 0, 1:].mean(axis=0) == pytest.approx([0.95 * 0.5**0.5, 0], abs=0.03)
    assert np.linalg.eigvalsh(matrices).min() > 0


def test_relative_power_ignores_gain_and_finds_the_band():
    signal = noise(1, 8000) + 5 * np.sin(2 * np.pi * 10 * np.arange(8000) / 400)
    power = RelativePower(20)(signal, 400)
    assert power == pytest.approx(RelativePower(20)(1000 * signal, 400), abs=1e-4)
    assert power.argmax() == 2 and (10**power).sum() == pytest.approx(1)


@pytest.mark.slow
def test_on_stored_features_only_barachant_applies(data_root):
    hills, barachant = sb.run(
        "aes2014-sequence",
        ["hills-svm", "barachant-xgboost"],
        settings={"subjects": "Dog_5"},
        budget="quick",
        data=data_root,
    )
    assert hills.status == "not-applicable"
    assert barachant.p_chance < 0.05 and "bands-only" in barachant.notes[0]
