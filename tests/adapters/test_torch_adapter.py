"""`sb.TorchMethod`, and through it the loop that it shares with the Keras adapter."""

import math
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

pytest.importorskip("torch")

import torch
from torch import nn

import seizurebench as sb
from planted import Fitted, planted_signals, training_data
from seizurebench.adapters import batches
from seizurebench.errors import MethodFailure

SIGNALS, Y = planted_signals(32, channels=2, samples=40)


class Small(sb.TorchMethod):
    epochs, learning_rate, patience = 3, 0.03, None

    def module(self, shape, classes):
        return nn.Sequential(
            *(nn.Conv1d(shape[0], 8, 1), nn.ReLU(), nn.AdaptiveAvgPool1d(1), nn.Flatten()),
            *(nn.Dropout(0.1), nn.Linear(8, classes)),
        )


class Spy(nn.Module):
    """A bias alone, which keeps what it is shown."""

    def __init__(self):
        super().__init__()
        self.logit = nn.Parameter(torch.zeros(1))
        self.trained_on, self.scored = [], []

    def forward(self, x):
        (self.trained_on if self.training else self.scored).append(x.numpy())
        return self.logit.expand(len(x))


class Spying(sb.TorchMethod):
    epochs, patience, scaling = 1, None, None

    def module(self, shape, classes):
        return Spy()


def numbered(examples, samples):
    """One channel that counts the samples of all examples."""
    return np.arange(examples * samples, dtype=np.float32).reshape(examples, 1, samples)


def first_samples(seen):
    return sorted(np.concatenate(seen)[:, 0, 0])


@pytest.mark.slow
@pytest.mark.parametrize("classes", [2, 3])
def test_a_module_learns_a_planted_signal(classes):
    fitted = Fitted(Small(epochs=60), *planted_signals(48, 2, 100, classes))
    signals, y = planted_signals(48, 2, 100, classes, seed=1)
    np.testing.assert_allclose(fitted(signals).sum(1), 1)
    assert np.mean(fitted(signals).argmax(1) == y) > 0.9


def test_the_seed_alone_decides_and_the_callers_random_state_is_left_alone():
    state = torch.get_rng_state()
    first = Fitted(Small(), SIGNALS, Y, seed=1)(SIGNALS)
    assert torch.equal(state, torch.get_rng_state())
    torch.rand(3)
    np.testing.assert_array_equal(Fitted(Small(), SIGNALS, Y, seed=1)(SIGNALS), first)
    assert not np.array_equal(Fitted(Small(), SIGNALS, Y, seed=2)(SIGNALS), first)


def test_a_score_does_not_depend_on_the_other_test_examples():
    fitted = Fitted(Small(), SIGNALS, Y)
    np.testing.assert_allclose(fitted(SIGNALS[4:5]), fitted(SIGNALS)[4:5], atol=1e-6)


@pytest.mark.parametrize(("balanced", "expected"), [(True, 0.5), (False, 0.25)])
def test_class_weights_cancel_the_base_rate(balanced, expected):
    method = Spying(balanced=balanced, epochs=100, learning_rate=0.05)
    fitted = Fitted(method, numbered(16, 2), np.repeat([0, 0, 0, 1], 4))
    assert fitted(numbered(1, 2))[0, 1] == pytest.approx(expected, abs=0.01)


def test_windows_overlap_in_training_only_and_for_the_chosen_class():
    method = Spying(window_seconds=4, overlap=(0, 0.5))
    fitted = Fitted(method, numbered(12, 8), np.repeat([0, 1, 1], 4), rate=1)
    tiled, slid = range(0, 32, 4), [*range(32, 61, 2), *range(64, 93, 2)]
    assert first_samples(method.model.trained_on) == [*tiled, *slid]
    assert (np.diff(np.concatenate(method.model.trained_on)) == 1).all()
    fitted(numbered(2, 8))
    assert first_samples(method.model.scored) == [0, 4, 8, 12]


def test_windows_longer_than_the_example_are_shortened_with_a_note():
    assert "30 s windows were shortened" in Fitted(Spying(window_seconds=30), SIGNALS, Y).notes


def test_early_stopping_validates_on_whole_groups_and_restores_the_best_epoch():
    # The bias heads for the training part's base rate, 3 in 4, past the validation part's 1 in 2.
    y = np.repeat([0, 1, 1, 1, 0, 1], 4)
    method = Spying(epochs=50, patience=2, balanced=False, learning_rate=0.1)
    Fitted(method, numbered(24, 1), y, budget="paper")
    assert set(first_samples(method.model.trained_on)) == set(range(16))
    assert set(first_samples(method.model.scored)) == set(range(16, 24))
    assert len(method.validation_losses) == 3
    assert method.model.logit.item() == pytest.approx(0.1, abs=1e-4)  # Adam's first step


def test_without_groups_to_spare_it_trains_on_and_says_so():
    fitted = Fitted(Spying(patience=2), numbered(8, 1), np.repeat([0, 1], 4), budget="paper")
    assert "Too few training groups" in fitted.notes


def test_the_quick_budget_caps_updates_and_applies_its_settings():
    method = Spying(epochs=50, quick_updates=7, quick_settings={"batch_size": 5, "epochs": 1})
    Fitted(method, numbered(20, 1), np.arange(20) // 10)
    assert [len(batch) for batch in method.model.trained_on] == [5] * 7


@pytest.mark.parametrize(("cap", "steps", "noted"), [(6, 6, True), (8, 8, True), (12, 12, False)])
def test_max_steps_caps_training_and_says_so_only_if_it_did(cap, steps, noted):
    method = Spying(epochs=3, batch_size=5, max_steps=cap)
    fitted = Fitted(method, numbered(20, 1), np.arange(20) // 10, budget="paper")
    assert len(method.model.trained_on) == steps
    assert (f"capped at {cap} steps" in fitted.notes) == noted


@pytest.mark.slow
def test_a_large_view_streams_from_disk_and_trains_the_same(tmp_path, monkeypatch):
    signals, y = planted_signals(256, channels=2, samples=8000)
    np.save(tmp_path / "x.npy", signals)
    rows = sb.Rows([tmp_path / "x.npy"], np.zeros(256, int), np.arange(256), signals.shape[1:])
    monkeypatch.setattr(batches, "_CHUNK_BYTES", 1 << 18)

    def scores():
        method = Small(window_seconds=1, overlap=0.3, quick_updates=5, quick_windows=2)
        method.context = sb.Context(("a", "b"), 0, sb.ExampleInfo(200, (), 8000), {}).with_budget(
            "quick"
        )
        method.fit(training_data(rows, y))
        return method.predict(rows)

    in_memory = scores()
    monkeypatch.setattr(batches, "MEMORY_BYTES", 0)
    tracemalloc.start()
    streamed = scores()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    np.testing.assert_array_equal(streamed, in_memory)
    assert peak < signals.nbytes / 5


@pytest.mark.parametrize(("kind", "axes"), [("row", (0, 3)), ("value", (0,)), ("global", None)])
def test_scaling_is_a_z_score_even_under_a_large_offset(kind, axes):
    x = np.random.default_rng(0).normal(1e4, 2, (20, 2, 3, 5)).astype(np.float32)
    exact = x.astype(float)
    expected = (exact - exact.mean(axes, keepdims=True)) / exact.std(axes, keepdims=True)
    np.testing.assert_allclose(sb.adapters.Scaling.of(x, kind)(x), expected, atol=1e-3)


def test_a_dead_channel_scales_to_zero():
    x = np.full((9, 2, 7), 0.0337, np.float32)
    assert not sb.adapters.Scaling.of(x)(x).any()


def test_named_views_reach_the_module_as_a_dict():
    class Joined(nn.Module):
        def __init__(self, shapes, classes):
            super().__init__()
            self.layer = nn.Linear(sum(map(math.prod, shapes.values())), classes)

        def forward(self, x):
            return self.layer(torch.cat([x["raw"].flatten(1), x["bands"].flatten(1)], 1))

    class TwoViews(Small):
        view = {"raw": sb.views.Raw(), "bands": sb.views.Bands()}

        def module(self, shape, classes):
            return Joined(shape, classes)

    assert (Fitted(TwoViews(epochs=10), SIGNALS, Y)(SIGNALS).argmax(1) == Y).all()


def test_lazy_layers_and_a_last_batch_of_one_both_train():
    class Lazy(Small):
        def module(self, shape, classes):
            return nn.Sequential(nn.Flatten(), nn.LazyBatchNorm1d(), nn.LazyLinear(1))

    assert Fitted(Lazy(batch_size=31), SIGNALS, Y)(SIGNALS).shape == (32, 2)


def test_a_module_with_the_wrong_output_is_told_so():
    class Wrong(Small):
        def module(self, shape, classes):
            return nn.Sequential(nn.Flatten(), nn.Linear(80, 5))

    with pytest.raises(MethodFailure, match=r"\(32, 5\).*\(32, 2\)"):
        Fitted(Wrong(), SIGNALS, Y)


@pytest.mark.parametrize(
    "settings",
    [
        *({"epoch": 3}, {"epochs": 0}, {"batch_size": 2.5}, {"patience": "x"}, {"overlap": 2}),
        *({"learning_rate": -1}, {"scaling": "z"}, {"window_seconds": 0}, {"overlap": (0, 0, 0)}),
    ],
)
def test_bad_settings_are_named(settings):
    with pytest.raises(sb.InputError, match=next(iter(settings))):
        Fitted(Small(**settings), SIGNALS, Y)


@pytest.mark.skipif(torch.cuda.is_available(), reason="there is a GPU")
def test_cuda_without_a_gpu_is_an_input_error():
    with pytest.raises(sb.InputError, match="no GPU"):
        Fitted(Small(), SIGNALS, Y, device="cuda")


@pytest.mark.slow
def test_without_torch_the_adapter_gives_the_install_command():
    code = "import sys, seizurebench as sb; sys.modules['torch'] = None; sb.TorchMethod"
    finished = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install" in finished.stderr and "[torch]" in finished.stderr
