"""The recipe of Barachant (2016)."""

from typing import Any

import numpy as np

import seizurebench as sb
from seizurebench_baselines.boosting import xgboost_classifier

from .coherence import Coherence, RelativePower
from .windows import window_seconds

_WINDOW_SECONDS = 20
#: Bags, trees per bag and learning rate.
_SCHEDULES = {"paper": (5, 100, 0.1), "quick": (1, 30, 0.3)}
_SHARE_OF_GROUPS_PER_BAG = 0.8


def _relative(log_amplitudes: np.ndarray) -> np.ndarray:
    power = 100.0 ** (log_amplitudes - log_amplitudes.max(axis=1, keepdims=True))
    return np.asarray(np.log10(power / power.sum(axis=1, keepdims=True)))


def _relative_of_power(log_powers: np.ndarray) -> np.ndarray:
    return _relative(log_powers / 2)


class BarachantXgboost(sb.Method):
    """One bagged model per feature set. A clip scores as its highest window.

    `bands_only=True` is the form that stored features get in any case.
    """

    def __init__(self, bands_only: bool = False) -> None:
        self.bands_only = bands_only

    def view_for(self, info: sb.ExampleInfo) -> Any:
        if info.features or self.bands_only:
            self.note("It ran in its bands-only form, without coherence.")
            of_power = info.features and info.features.kind == "log-band-power"
            relative = _relative_of_power if of_power else _relative
            return {"power": sb.views.Function(relative, of=sb.views.Bands())}
        seconds = window_seconds(self, info, _WINDOW_SECONDS)
        with_coherence = {"coherence": Coherence(seconds)} if len(info.channels) > 1 else {}
        return {"power": RelativePower(seconds), **with_coherence}

    def fit(self, train: sb.TrainingData) -> None:
        bags, trees, rate = _SCHEDULES[self.context.budget]
        random = np.random.default_rng(self.context.seed)
        self._classes, labels = np.unique(train.y, return_inverse=True)
        if "coherence" in train.x:
            from pyriemann.tangentspace import TangentSpace

            # The tangent point is the mean of the training matrices alone.
            mean_matrices = np.array([clip.mean(axis=0) for clip in train.x["coherence"]], float)
            bands = mean_matrices.swapaxes(0, 1)
            self._tangents = [TangentSpace(metric="logeuclid").fit(band) for band in bands]
        self._models = []
        for name in train.x:
            rows = self._rows(train.x, name)
            for _ in range(bags):
                bag = self._bag(train, random) if bags > 1 else slice(None)
                model = xgboost_classifier(
                    self.context,
                    n_estimators=trees,
                    learning_rate=rate,
                    max_depth=4,
                    colsample_bytree=0.5,
                    max_bin=64,
                ).set_params(random_state=int(random.integers(2**31)))
                model.fit(np.concatenate(rows[bag]), np.repeat(labels[bag], rows.shape[1]))
                self._models.append((name, model))

    def predict(self, x: Any) -> np.ndarray:
        rows = {name: self._rows(x, name) for name in x}
        by_model = [
            model.predict_proba(np.concatenate(rows[name])).reshape(*rows[name].shape[:2], -1)
            for name, model in self._models
        ]
        by_window = np.mean(by_model, axis=0, dtype=float)
        if len(self.context.classes) == 2:
            return np.asarray(by_window[..., 1].max(axis=1))
        probabilities = np.zeros((len(by_window), len(self.context.classes)))
        probabilities[:, self._classes] = by_window.mean(axis=1)
        return probabilities

    def _rows(self, x: Any, name: str) -> np.ndarray:
        """(examples, windows, features)."""
        if name == "power":
            power = np.moveaxis(x[name][:], -1, 1)
            return power.reshape(*power.shape[:2], -1)
        vectors = []
        for band, tangent in enumerate(self._tangents):
            matrices = x[name][:, :, band].astype(float)
            flat = tangent.transform(np.concatenate(matrices))
            vectors.append(flat.reshape(*matrices.shape[:2], -1).astype(np.float32))
        return np.concatenate(vectors, axis=-1)

    @staticmethod
    def _bag(train: sb.TrainingData, random: np.random.Generator) -> np.ndarray:
        """Most groups of each class."""
        drawn: list[int] = []
        for label in np.unique(train.y):
            groups = random.permutation(np.unique(train.groups[train.y == label]))
            drawn.extend(groups[: int(np.ceil(_SHARE_OF_GROUPS_PER_BAG * len(groups)))])
        return np.isin(train.groups, drawn)
