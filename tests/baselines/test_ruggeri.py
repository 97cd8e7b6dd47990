"""Ruggeri's methods against her thesis."""

import copy
from itertools import pairwise

import numpy as np
import pytest
from scipy.signal import butter, lfilter

pytest.importorskip("torch")

import torch
from torch import nn

import seizurebench as sb
from planted import Fitted, planted_signals
from seizurebench_baselines.ruggeri import dense_layers, layers, networks, steps
from seizurebench_baselines.ruggeri.causal_convolution import CausalConvolution
from seizurebench_baselines.ruggeri.edge_convolution import (
    EdgeConvolution,
    sums_in_any_order,
    sums_in_order,
)
from seizurebench_baselines.ruggeri.graphs import Graphs
from seizurebench_baselines.ruggeri.tuned import TunedGraphCnn

EDGE_LAYER = (32 + 32) + (32 * 32 + 32) + (32 * 32 + 32) + 32


def dense(*sizes):
    return sum((inputs + 1) * outputs for inputs, outputs in pairwise(sizes))


def lstm(inputs):
    return 4 * 256 * (inputs + 256 + 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("network", "expected"),
    [
        (networks.Dense, dense(90, 512, 512, 256, 1)),
        (networks.Cnn, dense(3 * 90, 64) + dense(3 * 64, 32) + dense(25 * 32, 256, 1) + 2 * 256),
        (networks.Lstm, lstm(90) + dense(256, 256, 1) + 4 * 256),
        (
            networks.GraphCnn,
            EDGE_LAYER + dense(96, 64) + dense(192, 64) + dense(192, 32) + dense(32, 128, 1),
        ),
        (networks.GraphLstm, EDGE_LAYER + lstm(32) + dense(256, 128, 1)),
    ],
)
def test_on_her_montage_the_sizes_follow_tables_4_4_to_4_8(network, expected):
    signals, y = planted_signals(8, channels=90, samples=5000)
    method = network(epochs=1, epoch_windows=2)
    fitted = Fitted(method, signals[3:5], y[3:5], rate=500, budget="paper")
    assert sum(p.numel() for p in method.model.parameters() if p.requires_grad) == expected
    assert not fitted.notes


def test_the_convolutions_are_causal_and_dilated():
    torch.manual_seed(0)
    (first, *_), _ = layers.convolutions(1, 20, depth=2)
    x = torch.randn(1, 1, 20, requires_grad=True)
    first(x)[0, :, 5].sum().backward()  # pooled from the steps 10 and 11
    assert x.grad.flatten().nonzero().flatten().tolist() == [4, 5, 7, 8, 10, 11]


def assert_same_values_and_gradients(found, expected, inputs):
    torch.testing.assert_close(found, expected)
    direction = torch.randn_like(expected)
    gradients = (torch.autograd.grad(out, inputs, direction) for out in (found, expected))
    torch.testing.assert_close(*gradients)


@pytest.mark.parametrize("steps", [1, 2, 3, 5, 6, 7, 25, 50])
@pytest.mark.parametrize("tied", [False, True])
def test_the_convolution_by_time_equals_torchs_layers(steps, tied):
    torch.manual_seed(steps)
    layer = CausalConvolution(5, 8, 3, dilation=3).double()
    if tied:  # as when the penalty has zeroed the kernel
        nn.init.zeros_(layer.weight)
    x = torch.randn(4, 5, steps, dtype=torch.double, requires_grad=True)
    convolved = nn.functional.conv1d(x, layer.weight, layer.bias, padding=6, dilation=3)
    expected = nn.MaxPool1d(min(2, steps))(convolved[..., :steps].relu())
    torch.testing.assert_close(layer.plain(x), expected)
    assert_same_values_and_gradients(layer(x), expected, [x, *layer.parameters()])


def test_dense_layers_in_one_node_equal_separate_ones():
    stack = dense_layers.DenseLayers(5, 16, 12, 8).double()
    x = torch.randn(7, 5, dtype=torch.double, requires_grad=True)
    torch.manual_seed(0)
    factors = dense_layers.draw_factors(7 * 36, torch.double).view(7, 36).split([16, 12, 8], 1)
    expected, undropped = x, x
    for layer, factor in zip(stack.layers, factors, strict=True):
        expected, undropped = layer(expected).relu() * factor, layer(undropped).relu()
    torch.manual_seed(0)
    assert_same_values_and_gradients(stack(x), expected, [x, *stack.parameters()])
    torch.testing.assert_close(stack.eval()(x), undropped)


def test_dropout_drops_four_tenths_independently_and_keeps_the_mean():
    torch.manual_seed(0)
    dropped = dense_layers.draw_factors(400_000, torch.float).view(-1, 4)  # a row is one number
    assert dropped.unique().tolist() == pytest.approx([0, 1 / 0.6])
    np.testing.assert_allclose((dropped == 0).float().mean(0), 0.4, atol=0.005)
    np.testing.assert_allclose(np.corrcoef(dropped.T), np.eye(4), atol=0.01)
    assert not torch.equal(dropped.flatten()[:99], dense_layers.draw_factors(99, torch.float))


@pytest.mark.slow
@pytest.mark.parametrize("network", [networks.Dense, networks.Cnn, networks.Lstm])
def test_the_optimiser_is_adam_on_the_penalised_loss(network):
    method, x = network(), torch.randn(6, 3, 8, dtype=torch.double)
    ours = method.module((3, 8), 2).double().eval()
    plain = copy.deepcopy(ours)
    optimiser, adam = method.optimizer(ours.parameters()), torch.optim.Adam(plain.parameters())
    for _ in range(3):
        optimiser.zero_grad()
        (ours(x) - 1).square().sum().backward()
        optimiser.step()
        adam.zero_grad()
        penalty = sum(kernel.square().sum() for kernel in layers.penalised_kernels(plain))
        ((plain(x) - 1).square().sum() + method.l2 * penalty).backward()
        adam.step()
    torch.testing.assert_close(ours.state_dict(), plain.state_dict())


def test_the_sums_for_a_gpu_are_right_and_the_same_in_any_order():
    torch.manual_seed(0)
    values = torch.randn(6, 90) * torch.tensor([0, 1e-30, 1e-3, 1, 1e30, 1])[:, None]
    values[-1] = 3  # with one piece for all, the largest sum that a row can have
    pieces, order = torch.randint(5, values.shape), torch.randperm(90)
    pieces[-1] = 0
    found = sums_in_any_order(values, pieces, 5)
    exact = [np.bincount(*row, minlength=5) for row in zip(pieces, values.double(), strict=True)]
    np.testing.assert_allclose(found, exact, rtol=1e-7)
    shuffled = values[:, order], pieces[:, order], 5
    assert torch.equal(found, sums_in_any_order(*shuffled))
    assert not torch.equal(sums_in_order(values, pieces, 5), sums_in_order(*shuffled))


def test_the_tuned_graph_convnet_tries_the_papers_penalty_and_smaller_ones():
    members = TunedGraphCnn(epochs=3).members()
    assert [member.l2 for member in members] == [networks.GraphCnn.l2, 5e-4, 5e-5]
    assert {(type(member), member.epochs) for member in members} == {(networks.GraphCnn, 3)}
    with pytest.raises(sb.InputError, match="chooses `l2` itself"):
        TunedGraphCnn(l2=0.1)


@pytest.mark.parametrize("keras_start", [True, False])
def test_the_edge_convolution_is_equation_2_35_in_value_and_gradient(keras_start):
    torch.manual_seed(0)
    layer = EdgeConvolution().double()
    if keras_start:  # all biases are 0, so all knots coincide
        layers.initialise_as_keras(layer)
    nodes, edges = torch.randn(3, 9).double(), torch.rand(3, 9, 9).double() * 2 - 1
    edges[torch.rand(3, 9, 9) < 0.3] = 0
    edges[:, range(9), range(9)] = 1

    def by_definition(graph, i):
        neighbours = edges[graph, i].nonzero().flatten()
        messages = [nodes[graph, j] * layer.kernel(edges[graph, i, j, None]) for j in neighbours]
        return (sum(messages) / len(neighbours) + layer.bias).relu()

    expected = torch.stack([by_definition(g, i) for g in range(3) for i in range(9)]).view(3, 9, 32)
    assert_same_values_and_gradients(layer(nodes, edges), expected, list(layer.parameters()))


def test_graphs_hold_pruned_band_correlations_and_window_means():
    signal = np.random.default_rng(0).normal(size=(3, 5000)).astype(np.float32)
    signal[:, 0] = 0
    graphs = Graphs()(signal, 500)
    filtered = lfilter(*butter(5, (70, 100), "bandpass", fs=500), signal)
    expected = np.array([np.corrcoef(part)[0, 2] for part in np.split(filtered, 10, axis=1)])
    expected[np.argsort(expected)[4:6]] = 0
    assert graphs.shape == (3, 5, 10)
    np.testing.assert_allclose(graphs[0, 2], expected, atol=1e-4)
    np.testing.assert_allclose(graphs[:, 3], signal.reshape(3, 10, 500).mean(-1), atol=1e-6)


def test_graphs_fit_short_slow_and_flat_examples():
    info = sb.ExampleInfo(173.61, ("a", "b"), 256)
    plan = Graphs().plan(info)
    graphs = plan.view.compute(np.ones((2, 256), np.float32), info)
    np.testing.assert_array_equal(graphs[:, :2], np.dstack([np.eye(2)] * 10))
    assert "0.144 s" in plan.notes[0] and "60 to 85 Hz" in plan.notes[1]
    with pytest.raises(sb.NotApplicable, match="too short"):
        Graphs().plan(sb.ExampleInfo(100, ("a",), 30))


def test_a_graph_network_learns_from_connectivity_alone():
    """The classes differ only in the sign with which two channels share a 70-100 Hz source."""
    random = np.random.default_rng(0)
    y = np.arange(96) // 4 % 2
    source = lfilter(*butter(3, (75, 95), "bandpass", fs=400), random.normal(size=(96, 800)))
    signals = np.stack([source, source * (2 * y[:, None] - 1)], axis=1)
    slow = np.sin(np.arange(800) / 100 + random.uniform(0, 7, (96, 1, 1)))
    signals = (signals + slow + random.normal(0, 0.05, signals.shape)).astype(np.float32)
    scores = Fitted(networks.GraphLstm(), signals[:64], y[:64], rate=400)(signals[64:])
    assert np.mean(scores.argmax(1) == y[64:]) > 0.9


def test_training_keeps_every_positive_and_twice_as_many_negatives():
    class Counting(networks.Cnn):
        def class_weights(self, counts):
            self.counts, self.weights = counts, super().class_weights(counts)
            return self.weights

    method = Counting(quick_updates=1, overlap=0, window_seconds=None)
    Fitted(method, planted_signals(40, samples=20)[0], np.repeat([0, 1], [36, 4]))
    assert (method.counts.tolist(), method.weights.tolist()) == ([8, 4], [1.5, 3])


def test_the_svm_keeps_to_its_cap_and_keeps_a_rare_class():
    signals, _ = planted_signals(1500, channels=1, samples=4)
    method = steps.Svm()
    Fitted(method, signals, np.repeat([0, 1], [1499, 1]))
    assert method.model[-1].shape_fit_[0] == pytest.approx(1000, abs=2)
    assert len(method.model.classes_) == 2
