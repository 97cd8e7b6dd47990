"""Korshunova's linear models and Tapson's ridge."""

import numpy as np
import pytest
from scipy.special import expit

import seizurebench as sb
from planted import Fitted, planted_signals
from seizurebench_baselines.korshunova.linear import Lda, Logistic
from seizurebench_baselines.tapson.ridge import Ridge


@pytest.mark.parametrize("bands", [6, 8, 12, 67])
def test_a_contest_clip_gives_19_frames_of_each_band_set(bands):
    clip = sb.ExampleInfo(400, ("a",), 240_000)
    signal = np.random.default_rng(0).normal(size=(1, 240_000))
    assert Lda(bands).view_for(clip)(signal, 400).shape == (1, bands, 19)


@pytest.mark.slow
@pytest.mark.parametrize("bands", [12, 67])
@pytest.mark.parametrize("model", [Lda, Logistic])
def test_narrow_bands_find_the_simulated_signature(model, bands):
    clips = sb.datasets.simulate_clips(subjects=1, channels=2, signature=2, test_share=0.4)
    (result,) = sb.run(clips, model(bands), out="results")
    assert result.score > 0.9


def test_the_ridge_is_the_mean_of_penalised_least_squares_over_frames():
    signals, y = planted_signals(16, channels=1, samples=1000)
    fitted = Fitted(Ridge(penalty=30), signals, y)
    frames = fitted.view(signals)[:, 0].transpose(0, 2, 1).astype(float)
    rows = frames.reshape(-1, frames.shape[-1])
    rows, targets = (rows - rows.mean(0)) / rows.std(0), np.repeat(2 * y - 1, frames.shape[1])
    weights = np.linalg.solve(rows.T @ rows + 30 * np.eye(rows.shape[1]), rows.T @ targets)
    expected = expit((rows @ weights + targets.mean()).reshape(16, -1).mean(1))
    np.testing.assert_allclose(fitted(signals)[:, 1], expected, atol=1e-6)


@pytest.mark.parametrize(
    "method",
    ["korshunova-lda:bands=7", "korshunova-logistic:penalty=-1", "tapson-ridge:penalty=-1"],
)
def test_impossible_parameters_are_bad_input(cli, method):
    finished = cli("run", "sim-holdout", "-m", method)
    assert finished.status == 2 and method in finished.stderr
