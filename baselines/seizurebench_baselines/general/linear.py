"""Classifiers of z-scored features."""

from typing import Any

from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import seizurebench as sb


class Lda(sb.SklearnMethod):
    def __init__(self, shrinkage: float | str = "auto") -> None:
        self.shrinkage = shrinkage

    def estimator(self) -> Any:
        lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=self.shrinkage)
        return make_pipeline(StandardScaler(), lda)


class Logistic(sb.SklearnMethod):
    def __init__(self, c: float = 1.0) -> None:
        self.c = c

    def estimator(self) -> Any:
        return make_pipeline(StandardScaler(), LogisticRegression(C=self.c, max_iter=2000))


class Svm(sb.SklearnMethod):
    """Scores are squashed margins: the SVM's own probabilities use folds that part groups."""

    def __init__(self, c: float = 1.0, gamma: float | str = "scale") -> None:
        self.c, self.gamma = c, gamma

    def estimator(self) -> Any:
        return make_pipeline(
            StandardScaler(), SVC(C=self.c, gamma=self.gamma, class_weight="balanced")
        )
