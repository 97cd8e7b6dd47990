"""Scores that depend on other test examples unrank any method. Rounding does not."""

import numpy as np
import pytest

import seizurebench as sb
from seizurebench.running.dependence import predict_checked


class Scored(sb.Method):
    view = sb.views.Raw()

    def __init__(self, score):
        self.score = score

    def fit(self, train):
        self.calls = 0

    def predict(self, x):
        self.calls += 1
        return self.score(1 / (1 + np.exp(-np.asarray(x, float)[:, 0, 0])), self.calls)


DEPENDENT = {
    "minmax": lambda p, _: (p - p.min()) / np.ptp(p),
    "rank": lambda p, _: p.argsort().argsort() / len(p),
    "median": lambda p, _: (p - np.median(p)) / 2 + 0.5,
    "neighbour": lambda p, _: (p + np.roll(p, 1)) / 2,
    "only large batches": lambda p, _: p / p.max() if len(p) > 16 else p,
    "only the highest": lambda p, _: np.where(p == p.max(), 1, p),
    "state": lambda p, calls: p / calls,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", DEPENDENT)
def test_dependence_unranks(noise, name):
    (result,) = sb.run(noise, Scored(DEPENDENT[name]))
    assert (result.status, result.ranked) == ("ok", False)
    assert "test example" in result.unranked_because[0]


@pytest.mark.slow
def test_squeezing_a_batch_is_no_dependence(noise):
    assert sb.run(noise, Scored(lambda p, _: p.squeeze()))[0].ranked


def test_dependence_below_rounding_gains_nothing(noise):
    (result,) = sb.run(noise, Scored(lambda p, _: 0.5 + 1e-9 * (p - p.mean())))
    assert result.score == 0.5
    assert "scored alone" in result.notes[0]


@pytest.mark.parametrize("gain", [1e-7, 1e-5, 1e-3, 1, 30], ids="gain {:g}".format)
def test_float32_networks_raise_no_alarm(gain):
    """From outputs that have collapsed to one value, to those that saturate at 0 and 1."""
    rounded_differently = 0
    for seed in range(8):
        random = np.random.default_rng(seed)
        x, first, second = (
            random.standard_normal(shape, dtype=np.float32) for shape in [(150, 700), (700, 64), 64]
        )

        def predict(rows, x=x, first=first, second=second):
            # Libraries choose the order of a sum by the size of the batch.
            cut = 1 + len(rows) % 699
            hidden = x[rows, :cut] @ first[:cut] + x[rows, cut:] @ first[cut:]
            bias = (first[:cut, 0].sum() + first[cut:, 0].sum()) / 26
            logits = np.tanh(hidden / 26) @ second * np.float32(gain / 5) + bias
            scores = (1 + np.tanh(logits / 2)) / 2
            return np.column_stack([1 - scores, scores]).astype(float)

        assert predict_checked(predict, len(x)).dependence is None
        rounded_differently += (predict(np.arange(150))[:75] != predict(np.arange(75))).any()
    assert rounded_differently
