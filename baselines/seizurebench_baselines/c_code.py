"""Builds a C file on first use, with the machine's own compiler."""

import ctypes
import functools
import os
import shlex
import subprocess
import tempfile
from math import prod
from pathlib import Path

import numpy as np

_BUILD_SECONDS = 300
_CACHE_LINE_BYTES = 64


def library_of(source: Path, _digest: str, **constants: int) -> ctypes.CDLL | None:
    """The file built with these constants, or None where `CC` (default `cc`) cannot build it.

    A stored fit is keyed by Python code alone, so each caller names a digest of its C code, which
    a test keeps true.
    """
    defines = (f"-D{name}={value}" for name, value in constants.items())
    return _build(os.environ.get("CC") or "cc", str(source), *defines)


@functools.cache
def _build(compiler: str, *arguments: str) -> ctypes.CDLL | None:
    """Build into a private folder: a library tuned to one processor must never reach another."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        target = str(Path(folder, "library.so"))
        flags = ["-O3", "-shared", "-fPIC", *arguments, "-o", target]
        for tuning in (["-march=native"], []):
            try:
                command = [*shlex.split(compiler), *tuning, *flags]
                subprocess.run(command, check=True, capture_output=True, timeout=_BUILD_SECONDS)
                return ctypes.CDLL(target)
            except (OSError, ValueError, subprocess.SubprocessError):
                continue
    return None


def run(library: ctypes.CDLL | None, function: str, *arguments: object) -> None:
    """Call a function that returns 0 unless memory ran out. Arrays go as pointers."""
    if library is None:
        raise RuntimeError("This layer needs a C compiler. Install one, or name it in CC.")
    passed = (np.ascontiguousarray(a).ctypes if isinstance(a, np.ndarray) else a for a in arguments)
    if getattr(library, function)(*passed):
        raise MemoryError(f"the compiled `{function}` could not allocate its buffers")


def aligned_zeros(shape: tuple[int, ...], dtype: type = np.float32) -> np.ndarray:
    """Zeros that start on a cache line, as TensorFlow copies any array that does not."""
    size = prod(shape) * np.dtype(dtype).itemsize
    block = np.zeros(size + _CACHE_LINE_BYTES, np.uint8)
    first = -block.ctypes.data % _CACHE_LINE_BYTES
    return block[first : first + size].view(dtype).reshape(shape)
