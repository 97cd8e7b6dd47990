from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator
from sklearn.ensemble import StackingClassifier
from sklearn.feature_selection import RFECV
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, RandomizedSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import seizurebench as sb
from seizurebench.datasets import FeatureLayout
from seizurebench.datasets.dataset import Dataset, SignalInfo, Source

GROUPS = np.arange(48) // 8
Y = np.arange(48) % 2
# The first column gives a row's group away, so that a splitter can check what it is told.
X = np.c_[GROUPS, Y + np.random.default_rng(0).normal(0, 0.1, 48)].astype(np.float32)


@dataclass(eq=False)
class Row(Source):
    values: np.ndarray
    where = "a row"

    def info(self):
        return SignalInfo(1.0, ("hour", "power"), 1)

    def digest(self):
        return self.values.tobytes().hex()

    def load(self, start, stop):
        return self.values[:, None, None]


def table():
    names = [f"row{n}" for n in range(len(X))]
    records = pd.DataFrame({"record": names, "subject": "a", "label": Y, "group": GROUPS})
    sources = {name: Row(row) for name, row in zip(names, X, strict=True)}
    return Dataset("table", "A table", records, sources, features=FeatureLayout.columns())


class CheckedGroups(GroupKFold):
    def split(self, X, y=None, groups=None):
        assert len(set(zip(X[:, 0], groups, strict=True))) == len(set(X[:, 0])) == len(set(groups))
        return super().split(X, y, groups)


def search(estimator=None, name="C"):
    grid = {name: [1, 10]}
    return GridSearchCV(estimator or LogisticRegression(), grid, cv=CheckedGroups(2))


def fitted(method, x):
    unknown = np.full(len(Y), np.nan)
    method.context = sb.Context(("no", "yes"), 0, sb.ExampleInfo(1.0, ("a",), 1), {})
    method.fit(sb.TrainingData(x, Y, GROUPS, unknown, unknown, 0 * Y))
    return method


@pytest.mark.slow
def test_an_estimator_gets_a_tables_own_columns_in_order():
    class Columns(LogisticRegression):
        def fit(self, rows, y):
            assert {*map(tuple, rows)} <= {*map(tuple, X.tolist())}
            return super().fit(rows, y)

    (result,) = sb.run(table(), sb.SklearnMethod(Columns()))
    assert result.score == 1, result.reason


@pytest.mark.slow
@pytest.mark.parametrize(
    "view", [sb.views.Raw(), sb.views.Bands(), sb.views.Features(["hjorth"]), np.ravel]
)
def test_views_of_signals_do_not_apply_to_a_table(view):
    (result,) = sb.run(table(), sb.SklearnMethod(LogisticRegression(), view))
    assert result.status == "not-applicable"
    assert "feature columns only" in result.reason


@pytest.mark.parametrize("frames", [0, 3])
@pytest.mark.parametrize(
    "estimator",
    [
        search(),
        GridSearchCV(LogisticRegression(), {"C": [1]}, cv=GroupKFold(2)),
        RandomizedSearchCV(LogisticRegression(), {"C": [1, 10]}, n_iter=1, cv=CheckedGroups(2)),
        make_pipeline(StandardScaler(), search()),
        make_pipeline(RFECV(LogisticRegression(), cv=CheckedGroups(2)), LogisticRegression()),
        search(RFECV(LogisticRegression(), cv=CheckedGroups(2)), "estimator__C"),
        StackingClassifier([("one", LogisticRegression())], cv=CheckedGroups(2)),
    ],
)
def test_a_search_gets_the_training_groups(estimator, frames):
    method = sb.SklearnMethod(estimator)
    method.per_frame = frames > 0
    x = X[..., None].repeat(frames, axis=-1) if frames else X
    assert (fitted(method, x).predict(x).argmax(axis=1) == Y).all()


class Threshold:
    def fit(self, rows, y):
        self.middle = rows[:, 1].mean()

    def predict(self, rows):
        return rows[:, 1] > self.middle


class EstimatorThreshold(Threshold, BaseEstimator):
    pass


@pytest.mark.parametrize("estimator", [Threshold(), EstimatorThreshold()])
def test_predicted_classes_are_scores_of_0_and_1(estimator):
    method = fitted(sb.SklearnMethod(estimator), X)
    assert method.predict(X)[:, 1].tolist() == Y.tolist()
    assert "classes and no scores" in method.context.log.notes[0]


def test_a_regressors_estimates_keep_their_order():
    scores = fitted(sb.SklearnMethod(LinearRegression()), X).predict(X)[:, 1]
    estimates = LinearRegression().fit(X.astype(float), Y).predict(X)
    assert (scores.argsort() == estimates.argsort()).all()
    assert ((scores > 0.5) == Y).all()
