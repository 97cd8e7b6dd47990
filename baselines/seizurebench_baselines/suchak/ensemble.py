"""The ensemble of Suchak's report."""

from pathlib import Path
from typing import Any

import seizurebench as sb

from .inception import Inception
from .trees import Trees


class Ensemble(sb.ensembles.Mean):
    """The mean of the trees and Inception, to which it passes `weights` and other settings."""

    def __init__(self, weights: str | Path | None = "auto", **settings: Any) -> None:
        super().__init__([Trees(), Inception(weights, **settings)])
