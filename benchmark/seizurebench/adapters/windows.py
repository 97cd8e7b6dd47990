"""Cuts examples into windows along their last axis, without reading them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from seizurebench.common.printing import prints_briefly
from seizurebench.methods.training import TrainingData


@prints_briefly
@dataclass(frozen=True, eq=False)
class Windows:
    """Numbered windows over runs of consecutive examples. It stores one row per run.

    Parameters
    ----------
    example_length, length : int
        Steps of the last axis in an example, and in a window.
    firsts, steps, counts : array
        Per run: its first example, the distance between its windows, and their number.
    """

    example_length: int
    length: int
    firsts: np.ndarray
    steps: np.ndarray
    counts: np.ndarray

    @classmethod
    def tiling(
        cls, examples: int, example_length: int, length: int, most: int | None = None
    ) -> Self:
        """Windows that neither overlap nor leave their example; `most` spreads fewer over each."""
        count = min(example_length // length, most or example_length)
        step = length if count == example_length // length else example_length // count
        return cls(
            *(example_length, length),
            *(np.arange(examples), np.full(examples, step), np.full(examples, count)),
        )

    @classmethod
    def overlapping(
        cls, train: TrainingData, example_length: int, length: int, overlap: float | Sequence[float]
    ) -> Self:
        """Training windows that share `overlap` of their length: one share, or one per class.

        They slide across examples of one group and class that follow each other directly. A class
        without overlap is tiled.
        """
        shares = np.asarray(overlap, float)
        shares = shares[train.y] if shares.ndim else np.full(len(train), shares)
        follows = (np.diff(train.positions) == 1) & (shares[1:] > 0)
        follows &= (np.diff(train.groups) == 0) & (np.diff(train.y) == 0)
        firsts = np.flatnonzero(np.r_[True, ~follows])
        spans = np.diff(firsts, append=len(train)) * example_length
        steps = np.maximum(1, np.round(length * (1 - shares[firsts]))).astype(int)
        return cls(example_length, length, firsts, steps, (spans - length) // steps + 1)

    @cached_property
    def _ends(self) -> np.ndarray:
        return np.cumsum(self.counts)

    def __len__(self) -> int:
        return int(self._ends[-1])

    def locate(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The example in which each window starts, and its offset there."""
        runs = np.searchsorted(self._ends, numbers, side="right")
        starts = (numbers - self._ends[runs] + self.counts[runs]) * self.steps[runs]
        return self.firsts[runs] + starts // self.example_length, starts % self.example_length

    def read(self, x: Any, numbers: np.ndarray) -> np.ndarray:
        """Those windows of `x`, and nothing else of it."""
        examples, offsets = self.locate(numbers)
        if self.length == self.example_length and not offsets.any():
            return np.asarray(x[examples], np.float32)
        batch = np.empty((len(numbers), *x.shape[1:-1], self.length), np.float32)
        for window, example, offset in zip(batch, examples, offsets, strict=True):
            inside = min(self.length, self.example_length - offset)
            window[..., :inside] = x[example, ..., offset : offset + inside]
            if inside < self.length:
                window[..., inside:] = x[example + 1, ..., : self.length - inside]
        return batch
