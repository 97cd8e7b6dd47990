"""The training step in C (step.c), built on first use with the machine's own compiler."""

import ctypes
import functools
import os
import shlex
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from .layers import POOL_OFFSET, Layers, Shape
from .steps import BATCH, EPSILON, PENALTY, RHO, Updates

SOURCES = ("step.c", "vectors.h")
#: A stored fit is keyed by Python code alone, so the C code enters here. A test keeps this true.
SOURCES_DIGEST = "de89eed1bb68ba1b"
FLAGS = ("-O2", "-fno-math-errno", "-shared", "-fPIC")
VECTOR = 16  # floats in the widest vector, and in a cache line
BUILD_SECONDS = 300

_SIZES = ("features", "frames", "maps1", "maps2", "width", "stride", "hidden", "classes", "pooled")
_SETTINGS = ("dropout1", "dropout2", "pool_offset", "rate", "rho", "epsilon", "penalty")


class _Network(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_int64) for name in _SIZES),
        *((name, ctypes.c_float) for name in _SETTINGS),
        ("tensors", ctypes.c_void_p * 24),  # 4 layers, weight and bias, value and 2 running means
    )


@functools.cache
def _build(compiler: str) -> ctypes.CDLL | None:
    """Build into a private folder: a library tuned to one processor must never reach another."""
    source = Path(__file__).with_name(SOURCES[0])
    for tuning in (["-march=native"], []):
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            target = str(Path(folder, "step.so"))
            try:
                command = [
                    *shlex.split(compiler),
                    *FLAGS,
                    *tuning,
                    str(source),
                    "-o",
                    target,
                    "-lm",
                ]
                subprocess.run(command, check=True, capture_output=True, timeout=BUILD_SECONDS)
                library = ctypes.CDLL(target)
            except (OSError, ValueError, subprocess.SubprocessError):
                continue
        library.train.argtypes = [*[ctypes.c_void_p] * 5, ctypes.c_int64]
        return library
    return None


def library_for(shape: Shape) -> ctypes.CDLL | None:
    """The compiled step, or None where `CC` (default `cc`) cannot build it or the shape is odd."""
    if any(units % VECTOR for units in (shape.maps1, shape.maps2, shape.hidden)):
        return None
    return _build(os.environ.get("CC") or "cc")


def _aligned_state(values: torch.Tensor) -> NDArray[np.float32]:
    """Three rows on cache-line borders: the values, and Adadelta's two running means at zero."""
    padded = -(-values.numel() // VECTOR) * VECTOR
    block = np.zeros(3 * padded + VECTOR, np.float32)
    first = -(block.ctypes.data // block.itemsize) % VECTOR
    state = block[first : first + 3 * padded].reshape(3, padded)
    state[0, : values.numel()] = values.flatten().numpy()
    return state


class CompiledStep:
    """`AutogradStep`, many times faster, on the CPU."""

    def __init__(self, layers: Layers, rate: float, library: ctypes.CDLL) -> None:
        self.shape, self.library = layers.shape, library
        value = {name: parameter.detach() for name, parameter in layers.named_parameters()}
        # Views of the module's parameters, in the order and layout that step.c reads.
        self.views = [
            *(value["c1.weight"].T, value["c1.bias"]),
            *(value["c2.weight"].permute(2, 1, 0), value["c2.bias"]),
            *(value["dense.weight"].T, value["dense.bias"]),
            *(value["out.weight"], value["out.bias"]),
        ]
        self.states = [_aligned_state(view) for view in self.views]
        self.network = _Network(
            *(int(getattr(self.shape, name)) for name in _SIZES),
            *(*layers.dropout, POOL_OFFSET, rate, RHO, EPSILON, PENALTY),
            tuple(row.ctypes.data for state in self.states for row in state),
        )

    def run(self, updates: Updates) -> None:
        """Apply the updates to the layers."""
        arrays = (
            np.ascontiguousarray(updates.frames, np.float32),
            np.ascontiguousarray(updates.starts, np.int64),
            np.ascontiguousarray(updates.labels, np.int64),
            np.ascontiguousarray(updates.seeds, np.uint32),
        )
        self._check_bounds(updates)
        pointers = (array.ctypes.data for array in arrays)
        if self.library.train(ctypes.byref(self.network), *pointers, len(updates.starts)):
            raise MemoryError("the compiled training step could not allocate its buffers")
        for view, state in zip(self.views, self.states, strict=True):
            view.copy_(torch.from_numpy(state[0, : view.numel()]).view(view.shape))

    def _check_bounds(self, updates: Updates) -> None:
        """C would read past an array in silence."""
        shape, count = self.shape, len(updates.starts)
        if not (
            updates.frames.shape[1:] == (shape.features,)
            and updates.starts.shape == updates.labels.shape == (count, BATCH)
            and updates.seeds.shape == (count, 2)
            and 0
            <= updates.starts.min()
            <= updates.starts.max()
            <= len(updates.frames) - shape.frames
        ):
            raise ValueError(f"the updates do not fit a network of {shape}")
