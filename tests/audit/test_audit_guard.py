"""The guard against preprocessing that learns from test rows."""

import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA
from sklearn.ensemble import BaggingClassifier
from sklearn.feature_selection import RFE, SelectKBest
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score, train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer, StandardScaler

import seizurebench as sb

X = np.random.default_rng(0).normal(size=(60, 6))
Y = (np.arange(60) % 3 == 0) * 1
X[:, :2] += 3 * Y[:, None]


class Oversampler:
    """With the interface of imbalanced-learn."""

    def fit(self, X, y):
        return self

    def fit_resample(self, X, y):
        return np.r_[X, X[y == 1] + 0.01], np.r_[y, y[y == 1]]


STEPS = [StandardScaler, PCA, lambda: SelectKBest(k=2), lambda: RFE(LogisticRegression())]


@pytest.mark.slow
@pytest.mark.parametrize("step", STEPS)
def test_a_step_fitted_before_the_split_is_reported(step):
    with sb.audit.guard() as watch:
        x = step().fit_transform(pd.DataFrame(X), Y)
        cross_val_score(make_pipeline(Normalizer(), LogisticRegression()), x, Y, cv=3, n_jobs=2)
    (leak,) = watch.report.leaks
    assert leak.count == 60 and type(step()).__name__ in leak.message


@pytest.mark.slow
@pytest.mark.parametrize("step", STEPS)
def test_the_same_step_inside_a_pipeline_passes(step):
    model = make_pipeline(SimpleImputer(), step(), BaggingClassifier(n_estimators=2))
    with sb.audit.guard() as watch:
        search = GridSearchCV(model, {"baggingclassifier__random_state": [0, 1]}, cv=2)
        cross_val_score(search, X, Y, cv=2)
        model.fit(X, Y).score(X, Y)
    assert "preprocessing" in watch.report.passed and watch.report.verdict == "clear"
    assert sys.getprofile() is None and pickle.dumps(model)


def test_one_row_too_many():
    with sb.audit.guard() as watch:
        scaler = StandardScaler().fit(X[:41])
        LogisticRegression().fit(scaler.transform(X[:40]), Y[:40]).predict(scaler.transform(X[40:]))
    assert watch.report.leaks[0].count == 1
    with pytest.raises(AssertionError, match="StandardScaler"):
        sb.audit.assert_no_leak(watch.report)


def test_resampling_before_and_after_the_split():
    folds = KFold(3, shuffle=True, random_state=0)
    with sb.audit.guard() as before:
        model = make_pipeline(StandardScaler(), LogisticRegression())
        cross_val_score(model, *Oversampler().fit_resample(X, Y), cv=folds)
    assert "Oversampler" in before.report.leaks[0].message
    with sb.audit.guard() as after:
        for train, test in folds.split(X):
            model.fit(*Oversampler().fit_resample(X[train], Y[train])).predict(X[test])
    assert "preprocessing" in after.report.passed and after.report.ok


def test_a_model_that_is_no_estimator():
    with sb.audit.guard() as watch:
        x = StandardScaler().fit_transform(X)
        assert watch.report.findings[0].severity == "unchecked"
        watch.tested(x[50:].reshape(10, 2, 3).astype("float32"))
    assert watch.report.leaks[0].count == 10


def test_rows_are_followed_through_arithmetic():
    with sb.audit.guard() as watch:
        cross_val_score(LogisticRegression(), StandardScaler().fit_transform(X) * 2, Y, cv=2)
    assert [(leak.check, leak.count) for leak in watch.report.leaks] == [("preprocessing", 60)]


def test_rows_that_cannot_be_followed_are_unchecked():
    with sb.audit.guard() as watch:
        np.save("scaled.npy", np.tanh(StandardScaler().fit_transform(X)))
        cross_val_score(LogisticRegression(), np.load("scaled.npy"), Y, cv=2)
    assert watch.report.verdict == "inconclusive"
    assert "StandardScaler" in watch.report.findings[0].message


def test_columns_chosen_by_a_models_weights():
    with sb.audit.guard() as watch:
        weights = LogisticRegression().fit(X, Y).coef_[0]
        best = np.argsort(-np.abs(weights))[:2]
        cross_val_score(LogisticRegression(), X[:, best], Y, cv=2)
    (leak,) = watch.report.leaks
    assert (leak.check, leak.step, leak.file) == ("preprocessing", "selection", Path(__file__).name)
    assert ".coef_[0]" in Path(__file__).read_text().splitlines()[leak.line - 1]


def test_a_scaler_on_the_training_rows_and_then_a_search():
    with sb.audit.guard() as watch:
        scaler = StandardScaler().fit(X[:40])
        search = GridSearchCV(LogisticRegression(), {"C": [0.1, 1]}, cv=2)
        search.fit(scaler.transform(X[:40]), Y[:40]).score(scaler.transform(X[40:]), Y[40:])
    assert watch.report.verdict == "clear"


def test_shuffled_windows_are_refitted_on_blocks():
    rng = np.random.default_rng(0)
    windows = np.repeat(rng.normal(size=(40, 8)), 10, axis=0) + rng.normal(0, 0.2, (400, 8))
    labels = np.arange(400) // 200
    with sb.audit.guard() as watch:
        train, test, y_train, y_test = train_test_split(windows, labels, random_state=0)
        score = KNeighborsClassifier(1).fit(train, y_train).score(test, y_test)
    report = watch.refit()
    assert [leak.check for leak in report.leaks] == ["neighbours"]
    assert report.refit.script_split == score > 0.95 and report.refit.unbroken_blocks < 0.75


def test_libraries_and_the_tracer_are_left_as_they_were():
    before = vars(StandardScaler)["fit"], vars(pd)["read_csv"], sys.gettrace()
    with pytest.raises(ZeroDivisionError), sb.audit.guard():
        assert vars(StandardScaler)["fit"] is not before[0]
        raise ZeroDivisionError
    assert (vars(StandardScaler)["fit"], vars(pd)["read_csv"], sys.gettrace()) == before


def test_code_without_a_source_file():
    """As at Python's prompt. Chosen columns are then known by their values alone."""
    code = """
with sb.audit.guard() as watch:
    kept = RFE(LogisticRegression(), n_features_to_select=3).fit(X, Y).support_
    cross_val_score(LogisticRegression(), X[:, kept], Y, cv=2)
"""
    variables = dict(globals())
    exec(code, variables)
    assert "RFE" in variables["watch"].report.leaks[0].message


def _centred(rows):
    from numpy import mean as anything

    return rows - anything(rows, axis=0)


@pytest.mark.slow
def test_the_block_runs_once_and_its_variables_and_errors_come_out():
    runs, total = [], 1
    with pytest.raises(KeyError), sb.audit.guard() as watch:
        runs.append(len([total for _ in range(2)]))
        total += 1
        cross_val_score(LogisticRegression(), _centred(X), Y, cv=2)
        raise KeyError
    assert (runs, total) == ([2], 2) and "__seizurebench__" not in _centred.__code__.co_names
    assert watch.report.leaks[0].code == "return rows - anything(rows, axis=0)"


def test_a_block_that_cannot_be_followed_is_not_cleared():
    def scores():
        with sb.audit.guard() as watch:
            cross_val_score(LogisticRegression(), X / X.std(axis=0), Y, cv=2)
            return watch

    assert scores().report.verdict == "inconclusive"


def test_an_error_in_following_a_line_leaves_it_unchecked():
    class Shy(list):
        def __iter__(self):
            raise RuntimeError("no")

    with sb.audit.guard() as watch:
        limit = Shy([2])[0]
        cross_val_score(LogisticRegression(), X, Y, cv=limit)
    (gap,) = watch.report.findings
    assert watch.report.verdict == "inconclusive" and gap.code == "limit = Shy([2])[0]"


def test_an_experiment_leaves_no_trace():
    calls = []

    def noting(row):
        calls.append(1)
        return row.sum()

    def run():
        np.random.seed(0)
        noisy = np.apply_along_axis(lambda row: row + np.random.rand(), 1, X)
        return noisy.sum(), np.apply_along_axis(noting, 1, X).sum(), np.random.rand()

    alone = run()
    with sb.audit.guard():
        audited = run()
    assert audited == alone and len(calls) == 2 * len(X)
