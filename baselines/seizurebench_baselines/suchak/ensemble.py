"""The ensemble of Suchak's report."""

from pathlib import Path

import seizurebench as sb

from .inception import Inception
from .trees import Trees


class Ensemble(sb.ensembles.Mean):
    """The mean of the trees and Inception, whose `weights` it passes on."""

    def __init__(self, weights: str | Path | None = "auto") -> None:
        super().__init__([Trees(), Inception(weights)])
