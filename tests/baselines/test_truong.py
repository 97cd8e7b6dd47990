"""Truong's spectrograms and layers."""

import numpy as np
import pytest
import torch
from scipy.signal import ShortTimeFFT, get_window

import seizurebench as sb
from seizurebench_baselines.truong.layers import Spectrogram
from seizurebench_baselines.truong.network import TruongCnn


def built(channels, seconds, rate):
    method, info = TruongCnn(), sb.ExampleInfo(rate, ("a",) * channels, seconds * rate)
    method.context = sb.Context(("a", "b"), 0, info, {"": method.view_for(info).plan(info)})
    return method, method.module((channels, round(seconds * method.context.rate)), 2)


def test_the_spectrogram_is_scipys_without_the_offset_and_the_mains():
    signal = 0.2 * np.random.default_rng(0).normal(size=(1, 2, 30 * 256)).astype(np.float32)
    transform = ShortTimeFFT(get_window("hann", 256), 128, 256)
    magnitudes = np.abs(transform.stft(signal, p0=1, p1=60)).swapaxes(-1, -2)
    expected = np.log10(magnitudes[..., np.r_[1:57, 64:117, 124:129]]).clip(min=0)
    assert expected.shape == (1, 2, 59, 114) and 0.1 < (expected == 0).mean() < 0.9
    np.testing.assert_allclose(Spectrogram(256, 60)(torch.from_numpy(signal)), expected, atol=1e-4)


def test_the_layers_have_their_published_sizes():
    method, model = built(22, 30, 256)
    weights = [tuple(weight.shape) for weight in model.parameters() if weight.ndim > 1]
    assert weights == [(16, 22, 5, 5), (32, 16, 3, 3), (64, 32, 3, 3), (128, 64 * 2 * 5), (2, 128)]
    assert not method.context.log.notes


@pytest.mark.parametrize(("seconds", "rate"), [(1, 64), (4, 256), (5, 400), (30, 16)])
def test_small_spectrograms_are_padded_with_a_note(seconds, rate):
    method, model = built(2, seconds, rate)
    assert model(torch.ones(3, 2, round(seconds * method.context.rate))).shape == (3, 2)
    assert "padded" in method.context.log.notes[0]
