"""Classifiers of z-scored features."""

from typing import Any

import numpy as np

import seizurebench as sb
from seizurebench_baselines.general.discriminant import Discriminant, DiscriminantMethod
from seizurebench_baselines.general.wide_discriminant import fit_wide_discriminant
from seizurebench_baselines.logistic import logistic_regression


def z_scored(classifier: Any) -> Any:
    # scikit-learn loads on demand, so that a run that does not need it stays quick.
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    return make_pipeline(StandardScaler(), classifier)


class Lda(DiscriminantMethod):
    def __init__(self, shrinkage: float | str = "auto") -> None:
        self.shrinkage = shrinkage

    def estimator(self) -> Any:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        return z_scored(LinearDiscriminantAnalysis(solver="lsqr", shrinkage=self.shrinkage))

    def fit(self, train: sb.TrainingData) -> None:
        is_share = isinstance(self.shrinkage, int | float) and 0 <= self.shrinkage <= 1
        # A subclass may have another estimator, and scikit-learn explains a bad shrinkage.
        if type(self) is Lda and (is_share or self.shrinkage in ("auto", None)):
            self.model = self._wide_model(train)
            if self.model is None:
                self._fit_discriminant(train, self.shrinkage)
        else:
            super().fit(train)

    def _wide_model(self, train: sb.TrainingData) -> Discriminant | None:
        """The model, where there are more columns than rows and that makes it quicker to fit."""
        self._classes, labels = np.unique(train.y, return_inverse=True)
        columns = train.x.size // max(1, len(train))
        if not (self.shrinkage and 2 <= len(self._classes) < len(train) < columns):
            return None
        return fit_wide_discriminant(self._rows(train.x[:]), labels, self.shrinkage)


class Logistic(sb.SklearnMethod):
    def __init__(self, c: float = 1.0) -> None:
        self.c = c

    def estimator(self) -> Any:
        return z_scored(logistic_regression(self.c, max_iter=2000))


class Svm(sb.SklearnMethod):
    """Scores are squashed margins: the SVM's own probabilities use folds that part groups."""

    def __init__(self, c: float = 1.0, gamma: float | str = "scale") -> None:
        self.c, self.gamma = c, gamma

    def estimator(self) -> Any:
        from sklearn.svm import SVC

        return z_scored(SVC(C=self.c, gamma=self.gamma, class_weight="balanced"))
