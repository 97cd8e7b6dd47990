"""The compiled training step against autograd."""

import copy
import hashlib
import platform
import re
import shutil
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest

pytest.importorskip("torch")

import torch

from planted import Fitted, planted_signals
from seizurebench_baselines.korshunova.compiled import (
    SOURCES,
    SOURCES_DIGEST,
    CompiledStep,
    library_for,
)
from seizurebench_baselines.korshunova.convnet import ConvNet
from seizurebench_baselines.korshunova.layers import Layers, Shape, kept
from seizurebench_baselines.korshunova.steps import PENALTY, AutogradStep, Updates

needs_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")

# features, frames, maps1, maps2, width, stride, hidden, classes, pooled
SHAPES = {
    "cnn4": Shape(144, 20, 16, 32, 2, 2, 512, 2, True),
    "wide": Shape(105, 5, 32, 64, 2, 2, 512, 2, True),
    "cnn1, three classes": Shape(96, 10, 16, 32, 2, 1, 128, 3, False),
    "one frame": Shape(7, 1, 16, 32, 1, 1, 48, 2, True),
    "many classes": Shape(9, 7, 48, 16, 3, 1, 32, 17, True),
}


def random_updates(shape, count, seed=0):
    random = np.random.default_rng(seed)
    frames = random.normal(size=(200, shape.features)).astype(np.float32)
    frames[:30] = 0  # a drop-out, in which pooled extremes tie
    starts = random.integers(0, 201 - shape.frames, (count, 10))
    seeds = random.integers(2**32, size=(count, 2), dtype=np.uint32)
    return Updates(frames, starts, random.integers(0, shape.classes, (count, 10)), seeds)


def lively_layers(shape):
    """Weights far from their start, so that every unit and statistic carries a gradient."""
    torch.manual_seed(0)
    layers = Layers(shape, (0.3, 0.6))
    for parameter in layers.parameters():
        torch.nn.init.normal_(parameter, std=0.1)
    return layers


def assert_steps_agree(shape):
    """Against autograd in double precision, to 2e-4 of the distance that a tensor moved.

    An activation just above 0 makes the geometric mean's gradient ill-conditioned. Autograd in
    single precision shows when that has happened, and by how much. Both errors then scatter
    sixfold with the weights' last digit, so each is the median of three starts that differ in it.
    """
    start = lively_layers(shape)

    def trained(layers, step, precision=np.float32):
        for seed in range(2):  # Adadelta's state must last from one call to the next
            updates = random_updates(shape, 5, seed)
            step.run(replace(updates, frames=updates.frames.astype(precision)))
        return layers.state_dict()

    def nudged(seed):
        layers, generator = copy.deepcopy(start), torch.Generator().manual_seed(seed)
        with torch.no_grad():
            for weights in layers.parameters() if seed else ():
                weights.mul_(1 + 2**-24 * torch.randn(weights.shape, generator=generator))
        return layers

    exact, library = copy.deepcopy(start).double(), library_for(shape)
    single = [trained(each, AutogradStep(each, 0.1)) for each in map(nudged, range(3))]
    compiled = [trained(each, CompiledStep(each, 0.1, library)) for each in map(nudged, range(3))]
    for name, expected in trained(exact, AutogradStep(exact, 0.1), float).items():
        moved, rounding, error = (
            np.median([float((state[name] - expected).norm()) for state in states])
            for states in ([start.state_dict()], single, compiled)
        )
        assert error < 2e-4 * moved + 3 * rounding < 0.05 * moved, name


@pytest.mark.slow
@needs_compiler
@pytest.mark.parametrize("name", SHAPES)
def test_the_compiled_step_moves_every_tensor_as_autograd_does(name):
    assert_steps_agree(SHAPES[name])


@pytest.mark.slow
@needs_compiler
@pytest.mark.skipif(platform.machine() != "x86_64", reason="the flags are for x86")
@pytest.mark.parametrize("flag", ["-mno-avx512f", "-mno-avx"])
def test_builds_for_narrower_vectors_agree_too(flag, monkeypatch):
    monkeypatch.setenv("CC", f"cc {flag}")
    for shape in SHAPES.values():
        assert_steps_agree(shape)


def test_the_autograd_step_is_adadelta_on_the_penalised_loss():
    shape = SHAPES["one frame"]
    layers, updates = lively_layers(shape), random_updates(shape, 1)
    start = copy.deepcopy(layers)
    AutogradStep(layers, 0.5).run(updates)
    logits = start(
        torch.from_numpy(updates.frames[updates.starts[0], None]), updates.seeds[0].tolist()
    )
    loss = -logits.log_softmax(1)[range(10), updates.labels[0]].mean()
    weights = (start.c1.weight, start.c2.weight, start.dense.weight, start.out.weight)
    (loss + PENALTY * sum(weight.square().sum() for weight in weights)).backward()
    for before, after in zip(start.parameters(), layers.parameters(), strict=True):
        step = 0.5 * before.grad * (1e-6 / (0.05 * before.grad**2 + 1e-6)).sqrt()
        torch.testing.assert_close(before - after, step, atol=1e-7, rtol=1e-4)


def test_dropout_keeps_units_independently_at_its_rate():
    first, second = (kept(torch.empty(100_000), seed, 0.3).numpy() for seed in (1, 2**32 - 5))
    assert np.mean(first == 0) == pytest.approx(0.3, abs=0.005)
    assert first.mean() == pytest.approx(1, abs=0.01)
    for other in (second, np.roll(first, 1), np.roll(first, 512)):
        assert abs(np.corrcoef(first, other)[0, 1]) < 0.015


@needs_compiler
@pytest.mark.parametrize("start", [-1, 181])
def test_the_compiled_step_refuses_to_read_outside_its_table(start):
    shape = SHAPES["cnn4"]
    updates = random_updates(shape, 1)
    updates.starts[0, 3] = start
    with pytest.raises(ValueError, match="do not fit"):
        CompiledStep(lively_layers(shape), 0.1, library_for(shape)).run(updates)


@needs_compiler
@pytest.mark.parametrize("compiler", ["no-such-compiler", "false", "true"])
def test_without_a_working_compiler_a_fit_says_so_and_gives_the_same_scores(compiler, monkeypatch):
    signals, y = planted_signals(16)
    compiled = Fitted(ConvNet(updates=20), signals, y)
    monkeypatch.setenv("CC", compiler)
    plain = Fitted(ConvNet(updates=20), signals, y)
    assert "autograd" in plain.notes and "autograd" not in compiled.notes
    assert np.ptp(compiled(signals)[:, 1]) > 0.02
    np.testing.assert_allclose(plain(signals), compiled(signals), atol=1e-3)


def test_a_change_to_the_c_code_changes_the_key_of_stored_fits():
    package = files("seizurebench_baselines.korshunova")
    code = "".join(re.sub(r"(?s)/\*.*?\*/|\s", "", (package / n).read_text()) for n in SOURCES)
    assert hashlib.sha256(code.encode()).hexdigest()[:16] == SOURCES_DIGEST


def test_odd_layer_sizes_train_through_autograd():
    signals, y = planted_signals(16)
    assert "autograd" in Fitted(ConvNet(hidden=100, updates=2), signals, y).notes
