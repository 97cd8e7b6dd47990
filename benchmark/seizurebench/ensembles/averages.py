"""Fixed averages of the members' probabilities. The harness stores each member's fit on its own."""

import numpy as np

from seizurebench.ensembles.members import Ensemble
from seizurebench.methods.combination import Combination

#: Keeps members that are sure of opposite classes from giving 0 / 0.
_LEAST_PROBABILITY = 1e-15


def geometric_mean(probabilities: np.ndarray) -> np.ndarray:
    """(members, examples, classes) to each class's geometric mean, scaled to sum to 1."""
    means = np.exp(np.log(np.maximum(probabilities, _LEAST_PROBABILITY)).mean(axis=0))
    return np.asarray(means / means.sum(axis=-1, keepdims=True))


class Mean(Ensemble, Combination):
    """The mean of the members' probabilities."""

    def combine(self, probabilities: np.ndarray) -> np.ndarray:
        return np.asarray(probabilities.mean(axis=0))


class GeometricMean(Ensemble, Combination):
    """G(p) / (G(p) + G(1 - p)), with G the geometric mean over members."""

    def combine(self, probabilities: np.ndarray) -> np.ndarray:
        return geometric_mean(probabilities)
