"""Signals held in arrays: in memory, or in .npy, .mat, .csv and .txt files."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from tokenize import TokenError

import numpy as np

from seizurebench.common.printing import prints_briefly
from seizurebench.common.storage import digest, file_digest
from seizurebench.common.text import read_text
from seizurebench.datasets.dataset import SignalInfo, Source, numbered_channels
from seizurebench.datasets.formats.matlab import MatFile
from seizurebench.datasets.limits import MAX_TEXT_SIGNAL_BYTES, check_signal_size
from seizurebench.datasets.reading import damaged
from seizurebench.errors import InputError, some_of
from seizurebench.tables import column_name, read_matrix
from seizurebench.views.base import FeatureLayout

ARRAY_SUFFIXES = (".npy", ".mat", ".csv", ".txt")
_HEAD_LINES = 60


@prints_briefly
@dataclass(eq=False)
class MemorySource(Source):
    """A record that is held in an array.

    Parameters
    ----------
    data : ndarray
        Samples as (channels, time), or features as (channels, features, frames).
    rate : float
        Samples, or frames, per second.
    where : str
        What error messages call it.
    channels : tuple of str, optional
        The channels' names. By default they are numbered from 1.
    """

    data: np.ndarray
    rate: float
    where: str = "an array"
    channels: tuple[str, ...] = ()

    def info(self) -> SignalInfo:
        channels = self.channels or numbered_channels(len(self.data))
        return SignalInfo(self.rate, channels, self.data.shape[-1])

    def digest(self) -> str:
        return digest(self.data.astype("<f4").tobytes(), self.data.shape, self.rate)

    def load(self, start: int, stop: int) -> np.ndarray:
        return self.data[..., start:stop]


@dataclass(eq=False)
class ArrayFile:
    """A file with one array, shared by the records that are its rows."""

    path: Path

    @cached_property
    def matlab(self) -> MatFile | None:
        return MatFile(self.path) if self.path.suffix.lower() == ".mat" else None

    @cached_property
    def shape(self) -> tuple[int, ...]:
        if self.matlab:
            return self.matlab.signal.shape
        return self.open().shape if self.path.suffix.lower() == ".npy" else self._text_summary[0]

    @cached_property
    def digest(self) -> str:
        if self.path.suffix.lower() in (".csv", ".txt"):
            return self._text_summary[1]
        return file_digest(self.path)

    @cached_property
    def column_names(self) -> list[str]:
        """The channels that a text file's header names, in the form in which they are compared."""
        if self.path.suffix.lower() not in (".csv", ".txt"):
            return []
        head = _signal_text(self.path).split("\n", _HEAD_LINES)[:_HEAD_LINES]
        return list(map(column_name, read_matrix(self.path, "\n".join(head))[1] or ()))

    @cached_property
    def _text_summary(self) -> tuple[tuple[int, ...], str]:
        values = self.open()
        # The same numbers are the same data, however the text spells them.
        return values.shape, digest(values.astype("<f4").tobytes(), values.shape)

    @cached_property
    def _small_rows(self) -> tuple[np.dtype, int, int] | None:
        """Type, offset and bytes of rows that are quicker to read than to map."""
        array = self.open()
        if isinstance(array, np.memmap) and array.flags.c_contiguous and array[0].nbytes < 1 << 20:
            return array.dtype, array.offset, array[0].nbytes
        return None

    def row(self, index: int) -> np.ndarray:
        if self.matlab:
            return self.matlab.read(index, *[slice(None)] * (len(self.shape) - 1))
        if self._small_rows is None:
            return np.asarray(self.open()[index])
        dtype, offset, size = self._small_rows
        with self.path.open("rb", buffering=0) as stream:
            stream.seek(offset + index * size)
            return np.frombuffer(stream.read(size), dtype).reshape(self.shape[1:])

    def open(self) -> np.ndarray:
        if self.matlab:
            return self.matlab.read(*[slice(None)] * len(self.shape))
        array = (_open_npy if self.path.suffix.lower() == ".npy" else _open_text)(self.path)
        if array.dtype.kind not in "fiu":
            raise InputError(f"{self.path}: holds {array.dtype} values. Save real numbers.")
        return array


@dataclass(eq=False)
class ArraySource(Source):
    file: ArrayFile
    row: int | None
    rate: float
    features: FeatureLayout | None = None
    #: The file's channels in the subject's order, where that is another.
    order: tuple[int, ...] = ()
    where: str = field(init=False)

    def __post_init__(self) -> None:
        self.where = str(self.file.path) + ("" if self.row is None else f", row {self.row}")

    def info(self) -> SignalInfo:
        shape = self.file.shape
        if self.row is not None:
            if not shape or self.row >= shape[0]:
                raise InputError(
                    f"{self.where}: is past the end of an array of shape {shape}. "
                    "Rows count from 0; correct `row` in records.csv."
                )
            shape = shape[1:]
        if self.features is None and len(shape) == 1:
            shape = (1, *shape)
        if self._whole_matlab:
            shape = tuple(sorted(shape))
        self._check(shape)
        check_signal_size(self.where, shape[0], self.rate)
        return SignalInfo(self.rate, numbered_channels(shape[0]), shape[-1])

    @property
    def _whole_matlab(self) -> MatFile | None:
        """The file, if this is one raw MATLAB matrix: those are saved either way round."""
        whole = self.row is None and self.features is None and len(self.file.shape) == 2
        return self.file.matlab if whole else None

    def _check(self, shape: tuple[int, ...]) -> None:
        if self.features is not None:
            if len(shape) != 3 or shape[1] != self.features.rows or 0 in shape:
                raise InputError(
                    f"{self.where}: has shape {shape}, where [features] in dataset.toml describes "
                    f"(channels, {self.features.rows}, frames). Correct one, or add a `row` column."
                )
        elif len(shape) != 2 or 0 in shape:
            raise InputError(
                f"{self.where}: has shape {shape}, where (channels, time) is expected. For a "
                "stacked array add a `row` column; for features add [features] to dataset.toml."
            )
        elif shape[0] > shape[1]:
            raise InputError(
                f"{self.where}: has shape {shape}, which is more channels than samples. "
                "Transpose it to (channels, time)."
            )

    def digest(self) -> str:
        return digest(self.file.digest, self.row, self.rate, *self.order)

    def load(self, start: int, stop: int) -> np.ndarray:
        if matlab := self._whole_matlab:
            return np.array(matlab.read_samples(start, stop))
        whole = self.file.open() if self.row is None else self.file.row(self.row)
        part = np.array(np.atleast_2d(whole)[..., start:stop])
        return part[list(self.order)] if self.order else part

    def follow(self, first: "ArraySource") -> None:
        """Take the channel order of the subject's first text file with a header."""
        own, usual = self.file.column_names, first.file.column_names
        if sorted(own) != sorted(usual) or (own != usual and len(set(own)) < len(own)):
            raise InputError(
                f"{self.where}: has the channels {some_of(own)}, and the same subject's "
                f"{first.where} has {some_of(usual)}. Name them alike, or use two subjects."
            )
        self.order = tuple(map(own.index, usual)) if own != usual else ()


def _open_npy(path: Path) -> np.ndarray:
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except (ValueError, OSError, EOFError, OverflowError, TypeError, TokenError) as error:
        cause = f"is not a whole .npy array of numbers ({error}); pickled objects are never loaded"
        raise damaged(path, cause) from error


def _signal_text(path: Path) -> str:
    if path.stat().st_size > MAX_TEXT_SIGNAL_BYTES:
        raise InputError(f"{path}: is over the 1 GiB limit for signals as text. Save it as .npy.")
    return read_text(path)


def _open_text(path: Path) -> np.ndarray:
    values, header = read_matrix(path, _signal_text(path))
    # Text files usually hold one sample per line.
    return values.T if header or len(values) > values.shape[1] else values
