"""EEGNet's size and constraints."""

import pytest

pytest.importorskip("torch")

import torch

from planted import Fitted, planted_signals
from seizurebench_baselines.eegnet.network import EegNet


@pytest.mark.parametrize(("f1", "channels", "samples"), [(8, 64, 128), (4, 22, 256)])
def test_the_size_follows_the_layers_of_the_paper(f1, channels, samples):
    model, f2 = EegNet(temporal_filters=f1).module((channels, samples), 2), 2 * f1
    first_block = 64 * f1 + 2 * f1 + channels * f2 + 2 * f2
    second_block = 16 * f2 + f2 * f2 + 2 * f2
    expected = first_block + second_block + 2 * (f2 * (samples // 32) + 1)
    assert sum(parameter.numel() for parameter in model.parameters()) == expected
    assert model(torch.zeros(3, channels, samples)).shape == (3, 2)


def test_weights_stay_within_their_norms_even_on_very_short_examples():
    method = EegNet(quick_updates=5, learning_rate=1)
    Fitted(method, *planted_signals(16, samples=20))
    assert method._spatial.weight.flatten(1).norm(dim=1).max().item() == pytest.approx(1, abs=1e-4)
    assert method._dense.weight.norm(dim=1).max().item() == pytest.approx(0.25, abs=1e-4)
