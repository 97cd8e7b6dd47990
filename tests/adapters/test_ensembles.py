"""Ensembles and the grid search."""

import numpy as np
import pytest
from scipy.stats import gmean, rankdata
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import KNeighborsClassifier

import seizurebench as sb
from planted import Fitted, planted_signals
from seizurebench.ensembles import GeometricMean, GridSearch, Mean, RankAverage, Stacking

Y = np.arange(80) // 4 % 2


class Column(sb.Method):
    """Gives one value of the example as its score."""

    view = sb.views.Raw()

    def __init__(self, column=0):
        self.column = column

    def fit(self, train):
        pass

    def predict(self, x):
        return np.asarray(x)[:, 0, self.column]


class Memoriser(Column):
    """Knows the label of every group that it has seen, from column 2, and guesses for the rest."""

    def fit(self, train):
        self.labels = dict(zip(train.x[:, 0, 2], train.y, strict=True))

    def predict(self, x):
        return np.array([self.labels.get(group, 0.5) for group in x[:, 0, 2]])


def examples(seed=0):
    """Columns: a fair score, noise, and a mark of the group."""
    random = np.random.default_rng(seed)
    fair = 0.3 * Y + random.uniform(0.1, 0.6, 80)
    columns = [fair, random.uniform(0.1, 0.9, 80), np.arange(80) // 4 + 100 * seed]
    return np.column_stack(columns)[:, None].astype(np.float32)


def test_the_means():
    x = examples()
    p, members = x[:, 0, :2].T.astype(float), [Column(0), Column(1)]
    np.testing.assert_allclose(Fitted(Mean(members), x, Y)(x)[:, 1], p.mean(0))
    expected = gmean(p) / (gmean(p) + gmean(1 - p))
    np.testing.assert_allclose(Fitted(GeometricMean(members), x, Y)(x)[:, 1], expected)


def test_the_rank_average_of_the_training_examples_is_scipys():
    x = examples()
    expected = (rankdata(x[:, 0, :2], axis=0).mean(1) + 0.5) / 82
    found = Fitted(RankAverage([Column(0), Column(1)]), x, Y)(x)[:, 1]
    np.testing.assert_allclose(found, expected)


def test_ranks_stay_distinct_between_the_training_scores():
    train, test = examples(), examples(1)
    train[:, 0, 0] = Y
    scores = Fitted(RankAverage([Column(0)]), train, Y)(test)[:, 1]
    np.testing.assert_array_equal(rankdata(scores), rankdata(test[:, 0, 0]))


def test_stacking_is_not_fooled_by_a_member_that_memorises_groups():
    stack = Stacking([Column(0), Memoriser()])
    fitted = Fitted(stack, examples(), Y)
    fair, memoriser = stack.model.coef_[0]
    assert abs(memoriser) < 0.05 * fair
    assert roc_auc_score(Y, fitted(examples(1))[:, 1]) > 0.85


def test_the_grid_search_picks_the_informative_point_and_says_so():
    search = GridSearch(Column(), {"column": [1, 0]})
    fitted = Fitted(search, examples(), Y)
    assert search.best == {"column": 0} and "chose column=0" in fitted.notes
    np.testing.assert_array_equal(fitted(examples(1))[:, 1], examples(1)[:, 0, 0])


@pytest.mark.parametrize(
    ("metric", "chance"), [("auc", 0.5), ("accuracy", 0.5), ("log_loss", np.log(0.5))]
)
def test_inner_folds_keep_groups_whole(metric, chance):
    search = GridSearch(Memoriser(), {"column": [0]}, metric=metric)
    Fitted(search, examples(), Y)
    assert search.scores == pytest.approx([chance])


def linear(**settings):
    return sb.SklearnMethod(LogisticRegression(**settings), sb.views.Bands())


ENSEMBLES = {
    "mean": lambda: Mean([linear(), sb.SklearnMethod(KNeighborsClassifier())]),
    "ranks": lambda: RankAverage([linear(), linear(C=0.1)]),
    "stacking": lambda: Stacking([linear(), GeometricMean([linear(C=0.1)])], folds=2),
    "search": lambda: GridSearch(linear(), {"estimator__C": [1e-9, 1]}, 2, "log_loss"),
}


@pytest.mark.parametrize("name", ENSEMBLES)
def test_three_classes_are_learnt_and_no_score_depends_on_another(name):
    fitted = Fitted(ENSEMBLES[name]().clone(), *planted_signals(48, classes=3))
    signals, y = planted_signals(24, classes=3, seed=1)
    scores = fitted(signals)
    assert np.mean(scores.argmax(1) == y) > 0.9
    np.testing.assert_allclose(scores.sum(1), 1)
    np.testing.assert_allclose(fitted(signals[5:6]), scores[5:6])


def test_a_member_that_uses_test_scores_unranks_the_whole():
    class Peeking(Column):
        uses_test_scores = True

    assert Stacking([Mean([Column(), Peeking()])]).uses_test_scores
    assert not Stacking([Mean([Column()])]).uses_test_scores


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Mean([]), "at least one"),
        (lambda: Mean(["lda"]), "instances or estimators"),
        (lambda: Mean(Column()), "list of method"),
        (lambda: Stacking([Column()], folds=1), "folds"),
        (lambda: GridSearch(Column(), {"column": 1}), "list of values"),
        (lambda: GridSearch(Column(), {"colum": [1]}), "colum"),
        (lambda: GridSearch(linear(), {"estimator__D": [1]}), "estimator__D"),
        (lambda: GridSearch(Column(), {"column": [1]}, metric="acuracy"), "accuracy"),
    ],
)
def test_mistakes_are_explained(build, message):
    with pytest.raises(sb.InputError, match=message):
        build()
