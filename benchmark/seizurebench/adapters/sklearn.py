"""Makes a method of a scikit-learn estimator."""

from typing import Any

import numpy as np

from seizurebench.errors import MethodFailure
from seizurebench.methods.protocol import Method
from seizurebench.methods.training import TrainingData
from seizurebench.views.features import Features

_PREDICT_BYTES = 1 << 28


class SklearnMethod(Method):
    """Subclass it and define `estimator`, or wrap one: `SklearnMethod(LogisticRegression())`.

    Each example is flattened into one row, and unset `random_state`s get the fold's seed.
    """

    view: Any = Features()
    #: Make each frame (the view's last axis) a row, and average an example's probabilities.
    per_frame = False
    _wrapped: Any = None

    def __init__(self, estimator: Any = None, view: Any = None) -> None:
        self._wrapped = estimator
        if view is not None:
            self.view = view

    def estimator(self) -> Any:
        """An unfitted estimator. `self.context` is set by now."""
        if self._wrapped is None:
            raise MethodFailure("Define `estimator(self)`, which returns a scikit-learn estimator.")
        return self._wrapped

    def fit(self, train: TrainingData) -> None:
        from sklearn.base import clone

        declared = self.estimator
        self.model = clone(declared if hasattr(declared, "fit") else declared())
        unseeded = [
            name
            for name, value in self.model.get_params().items()
            if name.rpartition("__")[2] == "random_state" and value is None
        ]
        self.model.set_params(**dict.fromkeys(unseeded, self.context.seed))
        rows = self._rows(train.x[:])
        # Some estimators insist on classes numbered without gaps.
        self._classes, labels = np.unique(train.y, return_inverse=True)
        self.model.fit(rows, np.repeat(labels, len(rows) // len(train)))

    def predict(self, x: Any) -> np.ndarray:
        probabilities = np.zeros((len(x), len(self.context.classes)))
        batch = max(1, _PREDICT_BYTES * len(x) // max(x.nbytes, 1))
        for first in range(0, len(x), batch):
            examples = x[first : first + batch]
            scores = self._scores(self._rows(examples))
            per_example = scores.reshape(len(examples), -1, scores.shape[1]).mean(axis=1)
            probabilities[first : first + batch, self._classes] = per_example
        return probabilities

    def band_weights(self) -> np.ndarray | None:
        steps = [step for _, step in getattr(self.model, "steps", [("", self.model)])]
        edges, channels = self.context.band_edges, len(self.context.example.channels)
        only_scaled = all(type(step).__name__.endswith("Scaler") for step in steps[:-1])
        weights = getattr(steps[-1], "coef_", None)
        if weights is None or edges is None or not only_scaled or len(self._classes) != 2:
            return None
        bands = len(edges) - 1
        if len(self._example_shape) == 3 and self._example_shape[0] == channels:
            return np.reshape(weights, (*self._example_shape[:2], -1)).sum(axis=-1)[:, :bands]
        if isinstance(self.view, Features):
            return np.ravel(weights)[: channels * bands].reshape(channels, bands)
        return None

    def _rows(self, examples: np.ndarray) -> np.ndarray:
        self._example_shape = examples.shape[1:]
        if self.per_frame:
            examples = np.moveaxis(examples, -1, 1).reshape(-1, *examples.shape[1:-1])
        return examples.reshape(len(examples), -1).astype(float)

    def _scores(self, rows: np.ndarray) -> np.ndarray:
        from scipy.special import softmax

        if hasattr(self.model, "predict_proba"):
            return np.asarray(self.model.predict_proba(rows))
        margins = self.model.decision_function(rows)
        if margins.ndim == 1:
            margins = np.column_stack([np.zeros_like(margins), margins])
        return np.asarray(softmax(margins, axis=1))
