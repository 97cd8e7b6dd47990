"""Forests and boosted trees."""

from typing import Any

import seizurebench as sb
from seizurebench_baselines.boosting import lightgbm_classifier, xgboost_classifier


class RandomForest(sb.SklearnMethod):
    def __init__(self, trees: int = 100) -> None:
        self.trees = trees

    def estimator(self) -> Any:
        from sklearn.ensemble import RandomForestClassifier

        return RandomForestClassifier(self.trees, n_jobs=self.context.threads)


class Xgboost(sb.SklearnMethod):
    def __init__(self, trees: int = 100, depth: int = 6, learning_rate: float = 0.1) -> None:
        self.settings = {"n_estimators": trees, "max_depth": depth, "learning_rate": learning_rate}

    def estimator(self) -> Any:
        return xgboost_classifier(self.context, colsample_bytree=0.5, max_bin=64, **self.settings)


class Lightgbm(sb.SklearnMethod):
    def __init__(self, trees: int = 100, leaves: int = 31, learning_rate: float = 0.1) -> None:
        self.settings = {
            "n_estimators": trees,
            "num_leaves": leaves,
            "learning_rate": learning_rate,
        }

    def estimator(self) -> Any:
        return lightgbm_classifier(
            self.context, colsample_bytree=0.5, max_bin=63, min_child_samples=10, **self.settings
        )
