"""Korshunova's ensemble of eleven convnets (2015, section 3.7.5)."""

from collections.abc import Sequence

import numpy as np

import seizurebench as sb

from .convnet import ConvNet
from .settings import MEMBERS


class Ensemble(sb.Combination):
    """The geometric mean of the members. Both forms share the same fits.

    `minmax=True` is the published form: it first stretches each member's test scores over 0 to 1.
    """

    def __init__(self, minmax: bool = False) -> None:
        if minmax not in (True, False):
            raise sb.InputError(f"`minmax` is {minmax!r}. It must be true or false.")
        self.uses_test_scores = bool(minmax)

    def members(self) -> Sequence[sb.Method]:
        return [ConvNet(**arguments) for arguments in MEMBERS]

    def combine(self, probabilities: np.ndarray) -> np.ndarray:
        if self.uses_test_scores:
            low, span = probabilities.min(1, keepdims=True), np.ptp(probabilities, 1, keepdims=True)
            constant = np.full_like(probabilities, 0.5)
            probabilities = np.divide(probabilities - low, span, out=constant, where=span > 0)
        return sb.ensembles.geometric_mean(probabilities)
