"""What a convnet trains on: a table of z-scored frames, and the clips that can be cut from it."""

import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np

import seizurebench as sb

#: A larger table is kept on disk.
MEMORY_BYTES = 1 << 29
_CHUNK_BYTES = 1 << 24


def chunks(x: Any) -> Iterator[np.ndarray]:
    """(examples, channels, rows, frames) as (examples, frames, features), a part at a time."""
    size = max(1, _CHUNK_BYTES * len(x) // x.nbytes)
    for first in range(0, len(x), size):
        part = np.asarray(x[first : first + size], float)
        yield part.reshape(len(part), -1, x.shape[-1]).transpose(0, 2, 1)


class Scaler:
    """Scheme 1 z-scores each feature at each frame of a clip; scheme 2 pools the frames."""

    def __init__(self, x: Any, scheme: int) -> None:
        axes, count = ((0,), len(x)) if scheme == 1 else ((0, 1), len(x) * x.shape[-1])
        self.mean = sum(part.sum(axes) for part in chunks(x)) / count
        std = np.sqrt(sum(np.square(part - self.mean).sum(axes) for part in chunks(x)) / count)
        # Rounding leaves a constant feature a tiny spread, which must not be blown up.
        self.std = np.where(std > 1e-9 * np.abs(self.mean), std, 1)

    def scaled(self, x: Any) -> Iterator[np.ndarray]:
        return (((part - self.mean) / self.std).astype(np.float32) for part in chunks(x))

    def table(self, x: Any) -> np.ndarray:
        """All frames of all examples, one per row."""
        shape = (len(x) * x.shape[-1], int(np.prod(x.shape[1:-1])))
        if x.nbytes <= MEMORY_BYTES:
            return np.concatenate(list(self.scaled(x))).reshape(shape)
        with tempfile.TemporaryFile() as file:
            for part in self.scaled(x):
                file.write(part.tobytes())
            file.flush()
            return np.memmap(file, np.float32, "r", shape=shape)


def clip_starts(train: sb.TrainingData, frames: int, step: int) -> np.ndarray:
    """The table rows at which a clip starts, every `step` frames through each unbroken stretch."""
    follows = (
        (np.diff(train.positions) == 1) & (np.diff(train.groups) == 0) & (np.diff(train.y) == 0)
    )
    firsts = np.flatnonzero(np.r_[True, ~follows])
    lasts = np.r_[firsts[1:], len(train)] - 1
    stretches = zip(firsts * frames, lasts * frames, strict=True)
    return np.concatenate([np.arange(first, last + 1, step) for first, last in stretches])


def endless_epochs(
    starts: np.ndarray, size: int, random: np.random.Generator
) -> Iterator[np.ndarray]:
    """`size` starts at a time, from one shuffled epoch after another."""
    waiting = starts[:0]
    while True:
        epochs = -((len(waiting) - size) // len(starts))
        waiting = np.concatenate([waiting, *(random.permutation(starts) for _ in range(epochs))])
        yield waiting[:size]
        waiting = waiting[size:]
