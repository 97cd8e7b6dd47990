"""The quick fits of `lda` and `korshunova-lda`, against scikit-learn's."""

import tracemalloc

import numpy as np
import pytest
import scipy.linalg  # noqa: F401  Loaded here, so that no fit pays for it in memory.

import seizurebench as sb
from seizurebench_baselines.general import discriminant, linear
from seizurebench_baselines.korshunova import linear as korshunova


def fitted(method, x, y):
    unknown = np.full(len(y), np.nan)
    classes = tuple("abc"[: y.max() + 1])
    method.context = sb.Context(classes, 0, sb.ExampleInfo(1.0, ("a",), 1), {})
    method.fit(sb.TrainingData(x, y, np.arange(len(y)), unknown, unknown, 0 * y))
    return method


def examples(count, width, classes):
    """Correlated features on very different scales, in classes of different sizes."""
    random = np.random.default_rng(0)
    y = np.r_[np.arange(2 * classes) // 2, random.binomial(classes - 1, 0.2, count - 2 * classes)]
    x = random.standard_t(5, (count, width)) + random.normal(size=(count, 1)) + 0.3 * y[:, None]
    return ((x + 1000) * np.logspace(-6, 6, width)).astype(np.float32), y


@pytest.mark.parametrize("shrinkage", ["auto", 0.2, 0, None])
@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize(
    ("count", "width", "constant"), [(400, 30, False), (400, 30, True), (40, 60, True), (50, 1, 0)]
)
def test_lda_is_scikit_learns_model(count, width, constant, classes, shrinkage, monkeypatch):
    monkeypatch.setattr(discriminant, "_VALUES_PER_READ", 3000)
    monkeypatch.setattr(discriminant, "_VALUES_PER_PART", 700)
    x, y = examples(count, width, classes)
    if constant:
        x[:, 3], x[y == 1, 5] = 0.1, x[0, 5]
    method = fitted(linear.Lda(shrinkage), x, y)
    assert isinstance(method.model, discriminant.Discriminant) == bool(shrinkage or not constant)
    theirs = method.estimator().fit(x.astype(float), y)
    assert method.predict(x) == pytest.approx(theirs.predict_proba(x.astype(float)), abs=1e-8)
    if shrinkage:
        assert method.model.coef_ == pytest.approx(theirs[-1].coef_, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("shrinkage", ["auto", 0.01, 1])
def test_a_wide_table_never_forms_the_covariance_of_its_columns(shrinkage):
    x, y = examples(30, 700, 2)
    tracemalloc.start()
    method = fitted(linear.Lda(shrinkage), x, y)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 700**2 * 8 / 2
    theirs = method.estimator().fit(x.astype(float), y)
    assert method.model.coef_ == pytest.approx(theirs[-1].coef_, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize(("count", "quick"), [(200, True), (30, True), (5, False)])
def test_korshunovas_lda_is_scikit_learns_model_with_many_frames_or_few(count, quick):
    x, y = examples(count, 2 * 8 * 3, 2)
    x = (x / x.mean(axis=0)).reshape(count, 2, 8, 3)
    method = fitted(korshunova.Lda(), x, y)
    assert isinstance(method.model, discriminant.Discriminant) == quick
    frames = np.moveaxis(x, -1, 1).reshape(-1, 16).astype(float)
    estimator = method.estimator()
    if quick:
        estimator[-1].set_params(solver="lsqr")
    theirs = estimator.fit(frames, y.repeat(3)).predict_proba(frames)
    assert method.predict(x) == pytest.approx(theirs.reshape(count, 3, 2).mean(axis=1), abs=1e-8)


def test_a_subclass_keeps_its_own_estimator():
    class Prior(linear.Lda):
        def estimator(self):
            return super().estimator().set_params(lineardiscriminantanalysis__priors=[0.5, 0.5])

    assert fitted(Prior(), *examples(50, 3, 2)).model[-1].priors_.tolist() == [0.5, 0.5]
