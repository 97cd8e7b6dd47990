"""Streams scaled mini-batches from disk, for any framework."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from seizurebench.adapters.windows import Windows
from seizurebench.common.printing import prints_briefly

ScalingKind = Literal["row", "value", "global"]

#: A view up to this size is loaded once; a larger one is read a batch at a time.
MEMORY_BYTES = 1 << 28
_CHUNK_BYTES = 1 << 24


def balanced_weights(counts: np.ndarray) -> np.ndarray:
    """Weights that give every class the same total, and average 1. An absent class gets 0.

    Parameters
    ----------
    counts : array
        Each class's number of examples or windows.

    Returns
    -------
    array
    """
    present = counts > 0
    return np.where(present, counts.sum() / (present.sum() * np.maximum(counts, 1)), 0.0)


@prints_briefly
@dataclass(frozen=True, eq=False)
class Scaling:
    """A z-score whose statistics come from training examples.

    Parameters
    ----------
    mean, std : array
        They broadcast against a batch. `Scaling.of` computes them.
    """

    mean: np.ndarray
    std: np.ndarray

    @classmethod
    def of(cls, x: Any, kind: ScalingKind = "row", most_examples: int | None = None) -> Self:
        """Statistics per `row` (pooled along the last axis), per `value`, or one `global` pair.

        `x` is read in chunks; `most_examples` takes that many, evenly spread.
        """
        pooled = {
            "row": (x.ndim - 1,) if x.ndim > 2 else (),
            "value": (),
            "global": range(1, x.ndim),
        }
        axes = (0, *pooled[kind])
        chosen = (
            np.linspace(0, len(x) - 1, min(len(x), most_examples or len(x))).round().astype(int)
        )
        per_chunk = max(1, _CHUNK_BYTES * len(x) // max(x.nbytes, 1))
        # Sums about a first guess at the mean keep their precision under a large offset.
        guess = np.mean(x[:1], axes, float, keepdims=True)
        sums, squares = np.zeros_like(guess), np.zeros_like(guess)
        for first in range(0, len(chosen), per_chunk):
            deviations = x[chosen[first : first + per_chunk]] - guess
            sums += deviations.sum(axes, keepdims=True)
            squares += np.square(deviations, out=deviations).sum(axes, keepdims=True)
        count = len(chosen) * np.prod(x.shape[1:]) / guess.size
        std = np.sqrt(np.maximum(squares / count - (sums / count) ** 2, 0)).astype(np.float32)
        return cls((guess + sums / count).astype(np.float32), np.where(std > 0, std, 1))

    def __call__(self, batch: np.ndarray) -> np.ndarray:
        return np.asarray((batch - self.mean) / self.std)


def named(x: Any) -> dict[str, Any]:
    """A method's input by view name; a single view has the name ""."""
    return x if isinstance(x, dict) else {"": x}


class Batches:
    """The windows of some examples, scaled. With named views, a batch is a dict.

    Parameters
    ----------
    x : Rows or dict of Rows
        The examples.
    windows : Windows
        Where their windows lie.
    scalings : dict of Scaling
        By the name of the view, which is "" for a single one.
    size : int
        The windows in a batch.
    """

    def __init__(self, x: Any, windows: Windows, scalings: dict[str, Scaling], size: int) -> None:
        self.windows, self.size, self._scalings = windows, size, scalings
        self._views = {
            name: np.asarray(rows) if rows.nbytes <= MEMORY_BYTES else rows
            for name, rows in named(x).items()
        }

    def read(self, numbers: np.ndarray) -> tuple[Any, np.ndarray]:
        """Those windows, and the example that each belongs to."""
        examples, _ = self.windows.locate(numbers)
        if "" in self._views:
            batch = {"": self.windows.read(self._views[""], numbers)}
        else:
            batch = {
                name: np.asarray(rows[examples], np.float32) for name, rows in self._views.items()
            }
        for name, scaling in self._scalings.items():
            batch[name] = scaling(batch[name])
        return batch.get("", batch), examples

    def in_order(self) -> Iterator[tuple[Any, np.ndarray]]:
        """Every window once."""
        for first in range(0, len(self.windows), self.size):
            yield self.read(np.arange(first, min(first + self.size, len(self.windows))))

    def shuffled(
        self, random: np.random.Generator, most: int | None = None
    ) -> Iterator[tuple[Any, np.ndarray]]:
        """An epoch: every window once, or a fresh draw of `most`."""
        total = len(self.windows)
        numbers = random.choice(total, min(total, most or total), replace=False)
        for step in range(self.steps_per_epoch(most)):
            yield self.read(numbers[step * self.size : (step + 1) * self.size])

    def steps_per_epoch(self, most: int | None = None) -> int:
        """How many batches `shuffled` gives."""
        windows = min(len(self.windows), most or len(self.windows))
        if windows > self.size and windows % self.size == 1:
            windows -= 1  # batch normalisation cannot train on a lone window
        return -(-windows // self.size)
