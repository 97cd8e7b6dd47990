"""Computes the views of one shard of examples, and writes each to a file with a checksum.

Decoding a file usually costs more than the views themselves. So a shard is decoded once, and each
batch of its examples goes to all the views that are wanted. Each view is written to disk as it
comes, which keeps the memory bounded however long the recordings are.
"""

import errno
import os
import shutil
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from rich.filesize import decimal
from threadpoolctl import threadpool_limits

from seizurebench.common.machine_faults import FULL_BELOW_BYTES
from seizurebench.common.storage import atomic_file
from seizurebench.common.tracebacks import describe_error
from seizurebench.datasets.dataset import Source
from seizurebench.errors import MethodFailure, NotApplicable
from seizurebench.settings import threads_per_fit
from seizurebench.views.base import (
    ExampleInfo,
    RemoteView,
    View,
    compute_each,
    examples_per_batch,
    is_batched,
    require_same_shape,
)

_CHECKSUM_BYTES = 4
_RECOMPUTED_EXAMPLES = 8
_KEEPS_STATE = (
    "The view gave one example two different results. It must keep no state and use no randomness."
)


@dataclass(frozen=True, eq=False)
class Shard:
    """Some examples of one subject: for each stretch of a record, their first samples."""

    key: str
    info: ExampleInfo
    stretches: list[tuple[Source, np.ndarray]]
    #: How many of the track's examples look like these, in all shards together.
    examples_of_its_shape: int = 0

    def __len__(self) -> int:
        return sum(len(firsts) for _, firsts in self.stretches)

    def signals(self) -> Iterator[np.ndarray]:
        """Each example's read-only signal. Every stretch is decoded once."""
        for source, firsts in self.stretches:
            begin = int(firsts.min())
            data = source.read(begin, int(firsts.max()) + self.info.samples).view()
            data.flags.writeable = False
            for first in firsts - begin:
                yield data[..., first : first + self.info.samples]

    def batches(self, decoded: Sequence[np.ndarray] = ()) -> Iterator[np.ndarray]:
        """The signals in read-only stacks. The first comes alone, to show the size of a view."""
        signals, remaining, size = iter(decoded or self.signals()), len(self), 1
        for signal in signals:
            batch = signal[None]
            if size > 1:
                batch = np.empty((size, *signal.shape), np.float32)
                batch[0] = signal
                for row in range(1, size):
                    batch[row] = next(signals)
                batch.flags.writeable = False
            yield batch
            remaining -= size
            size = min(remaining, examples_per_batch(self.info))


def is_intact(path: Path) -> bool:
    """Whether the file is there, and its content matches the checksum at its end."""
    try:
        with path.open("rb") as stream:
            return _checksum(stream, path.stat().st_size - _CHECKSUM_BYTES) == stream.read()
    except OSError:
        return False


def _checksum(stream: BinaryIO, remaining: int) -> bytes:
    checksum = 0
    while remaining > 0 and (block := stream.read(min(remaining, 1 << 22))):
        checksum, remaining = zlib.crc32(block, checksum), remaining - len(block)
    return checksum.to_bytes(_CHECKSUM_BYTES, "little")


def fill_shard(shard: Shard, views: Mapping[Path, View]) -> dict[Path, str]:
    """Compute the views whose files are absent or damaged. Returns why any of them failed."""
    failures = {}
    lacking = {path: view for path, view in views.items() if not is_intact(path)}
    remote = {path: view for path, view in lacking.items() if isinstance(view, RemoteView)}
    signals = list(shard.signals()) if remote else []
    for path, view in remote.items():
        try:
            _fill_remotely(view, shard, signals, path)
        except (MethodFailure, NotApplicable) as failure:
            failures[path] = f"Its view failed: {failure}"
    with threadpool_limits(threads_per_fit()), ExitStack() as everything:
        writers = {
            path: _ViewWriter(view, shard, path, everything.enter_context(ExitStack()))
            for path, view in lacking.items()
            if path not in remote
        }
        for batch in shard.batches(signals) if writers else ():
            for path, writer in list(writers.items()):
                try:
                    writer.add(batch)
                except MethodFailure as failure:
                    failures[path] = str(failure)
                    writers.pop(path).abandon(failure)
            if not writers:
                break
    return failures


def _fill_remotely(view: RemoteView, shard: Shard, signals: list[np.ndarray], path: Path) -> None:
    """The view meets the examples shuffled, and then the last few again in a second process.

    A view that remembers its answers would repeat them within one process.
    """
    order = np.random.default_rng(int(shard.key, 16)).permutation(len(signals))
    recomputed = order[-min(_RECOMPUTED_EXAMPLES, (len(order) + 1) // 2) :][::-1]
    earlier: dict[int, np.ndarray] = {}
    with atomic_file(path) as stream:
        computed = view.compute_apart([signals[row] for row in order], shard.info)
        for values, row in zip(computed, order, strict=True):
            if row == order[0]:
                shape = values.shape
                _check_disk(shard, values.nbytes, path)
                header = {"descr": "<f4", "fortran_order": False, "shape": (len(order), *shape)}
                np.lib.format.write_array_header_1_0(stream, header)
                start = stream.tell()
            if values.shape != shape:
                raise MethodFailure(f"It gives different shapes: {shape} and {values.shape}.")
            if not np.isfinite(values).all():
                raise MethodFailure("It gave NaN or infinite values.")
            stream.seek(start + row * values.nbytes)
            stream.write(values.tobytes())
            if row in recomputed:
                earlier[row] = values
        computed = view.compute_apart([signals[row] for row in recomputed], shard.info)
        for again, row in zip(computed, recomputed, strict=True):
            if not _same_values(again, earlier[row]):
                raise MethodFailure(_KEEPS_STATE)
        size = stream.seek(0, 2)
        stream.flush()
        with Path(stream.name).open("rb") as written:
            stream.write(_checksum(written, size))


def _check_disk(shard: Shard, example_bytes: int, path: Path) -> None:
    """Refuse at the first example a view whose files would fill the cache's disk.

    If the disk is all but full, the run stops. Otherwise only this view is too large, and the
    methods that use other views go on.
    """
    needed, free = shard.examples_of_its_shape * example_bytes, shutil.disk_usage(path.parent).free
    if needed <= free:
        return
    written = 0
    for file in path.parent.iterdir():
        # Another worker may just have renamed its file.
        with suppress(FileNotFoundError):
            written += file.stat().st_size
    if needed <= free + written:
        return
    sizes = f"needs {decimal(needed)} in the cache, which has {decimal(free)} free"
    if free < FULL_BELOW_BYTES:
        raise OSError(errno.ENOSPC, f"{os.strerror(errno.ENOSPC)}: a view {sizes}", str(path))
    raise MethodFailure(
        f"Its view of {shard.examples_of_its_shape:,} examples {sizes}. "
        "Choose a smaller view or fewer examples, "
        "run `seizurebench cache --max-gb N`, or set SEIZUREBENCH_CACHE to a larger disk."
    )


def _same_values(first: np.ndarray, second: np.ndarray) -> bool:
    return first.shape == second.shape and np.allclose(first, second, 1e-5, 1e-8)


class _ViewWriter:
    """Streams one view of a shard to its file, which appears with the last example."""

    def __init__(self, view: View, shard: Shard, path: Path, files: ExitStack) -> None:
        self._view, self._shard, self._path, self._files = view, shard, path, files
        self._stream: BinaryIO = files.enter_context(atomic_file(path))
        self._checksum, self._remaining = 0, len(shard)
        self._shape: tuple[int, ...] | None = None
        #: The first signal and its view, where that comes from a user's code.
        self._first: tuple[np.ndarray, np.ndarray] | None = None

    def add(self, batch: np.ndarray) -> None:
        values = self._compute(batch)
        if self._shape is None:
            self._shape = values.shape[1:]
            self._first = None if is_batched(self._view) else (batch.copy(), values)
            _check_disk(self._shard, values[0].nbytes, self._path)
            shape = (self._remaining, *self._shape)
            header = {"descr": "<f4", "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(self, header)
        require_same_shape(self._shape, values.shape[1:])
        self.write(values.tobytes())
        self._remaining -= len(batch)
        if not self._remaining:
            if self._first and not _same_values(self._compute(self._first[0]), self._first[1]):
                raise MethodFailure(_KEEPS_STATE)
            self._stream.write(self._checksum.to_bytes(_CHECKSUM_BYTES, "little"))
            self._files.close()

    def write(self, data: bytes) -> None:
        self._checksum = zlib.crc32(data, self._checksum)
        self._stream.write(data)

    def abandon(self, failure: MethodFailure) -> None:
        self._files.__exit__(type(failure), failure, None)

    def _compute(self, batch: np.ndarray) -> np.ndarray:
        try:
            values = compute_each(self._view, batch, self._shard.info)
        except MethodFailure:
            raise
        except (Exception, SystemExit) as error:
            raise MethodFailure(f"Its view failed: {describe_error(error)}") from error
        if not np.isfinite(values).all():
            raise MethodFailure("Its view gave NaN or infinite values.")
        return values
