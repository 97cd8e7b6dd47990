"""Seeds: the same for every name, several on request, and a mark on what is random."""

import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

import seizurebench as sb

pytestmark = pytest.mark.slow

DATA = sb.datasets.simulate_clips(subjects=2, clip_seconds=2, channels=2, test_share=0.4)


class Projection(sb.Method):
    """Its score is all luck."""

    view = sb.views.Features()

    def __init__(self, offset=0):
        self.offset = offset

    def generator(self):
        return np.random.default_rng(self.context.seed + self.offset)

    def fit(self, train):
        self.spread = np.asarray(train.x).std(axis=0) + 1e-9
        self.weights = self.generator().normal(size=len(self.spread))

    def predict(self, x):
        return 0.5 + np.arctan(np.asarray(x) / self.spread @ self.weights / 100) / np.pi


class FromTheGlobalGenerator(Projection):
    def generator(self):
        return np.random


class Unseeded(Projection):
    def generator(self):
        return np.random.default_rng()


def test_copies_under_other_names_score_the_same():
    copies = [type(f"Copy{number}", (Projection,), {}) for number in range(8)]
    results = sb.run(DATA, copies)
    assert len({result.method for result in results}) == 8
    assert len({result.score for result in results}) == 1
    assert sb.run(DATA, Projection, seed=1)[0].score != results[0].score


@pytest.mark.parametrize("seeds", [1, 3])
def test_copies_that_differ_only_in_seed_are_tied(seeds):
    results = sb.run(DATA, [Projection(offset) for offset in range(8)], seeds=seeds)
    assert len({result.score for result in results}) > 4
    assert not (sb.scoring.compare(results)["p_holm"] < 0.05).any()


def test_a_row_is_the_mean_over_fixed_seeds():
    (mean,) = sb.run(DATA, Projection, seeds=3)
    single = [sb.run(DATA, Projection, seed=seed)[0].score for seed in range(3)]
    assert mean.seed_scores == pytest.approx(single)
    assert mean.score == pytest.approx(np.mean(single))
    assert mean.ranked
    assert mean.provenance.command.endswith("--seeds 3")
    parts = mean.predictions().groupby(["seed", "subject"])
    assert np.mean([roc_auc_score(p.label, p.score) for _, p in parts]) == pytest.approx(mean.score)


@pytest.mark.parametrize(
    ("method", "random"),
    [
        (Projection, True),
        (FromTheGlobalGenerator, True),
        (Unseeded, True),
        (ExtraTreesClassifier(5), True),
        (ExtraTreesClassifier(5, random_state=0), False),
        (LogisticRegression(max_iter=2000), False),
        ("base-rate", False),
    ],
    ids=str,
)
def test_only_a_method_whose_seed_matters_is_random(method, random):
    (result,) = sb.run(DATA, method, seeds=2)
    assert (result.random, len(result.seed_scores)) == (random, 2 if random else 0)


def test_rescoring_keeps_the_seeds():
    (result,) = sb.run("sim-holdout", Projection, seeds=2, settings={"simulation.subjects": 1})
    (again,) = sb.rescore()
    assert (again.seed_scores, again.interval) == (result.seed_scores, result.interval)


@pytest.mark.parametrize("seeds", [0, -1, 1.5, 10**9])
def test_a_bad_number_of_seeds_is_refused(seeds):
    with pytest.raises(sb.InputError, match="--seeds is"):
        sb.run(DATA, "chance", seeds=seeds)
