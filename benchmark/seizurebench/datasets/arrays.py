"""Signals held in arrays: in memory, or in .npy, .mat, .csv and .txt files."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from seizurebench.datasets.dataset import FeatureLayout, SignalInfo, Source, numbered_channels
from seizurebench.errors import InputError, some_of
from seizurebench.storage import digest, file_digest
from seizurebench.tables import read_matrix

ARRAY_SUFFIXES = (".npy", ".mat", ".csv", ".txt")


@dataclass(eq=False)
class MemorySource(Source):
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
    def shape(self) -> tuple[int, ...]:
        return self.open().shape

    @cached_property
    def digest(self) -> str:
        if self.path.suffix.lower() in (".csv", ".txt"):
            # The same numbers are the same data, however the text spells them.
            return digest(self.open().astype("<f4").tobytes(), self.shape)
        return file_digest(self.path)

    @cached_property
    def _small_rows(self) -> tuple[np.dtype, int, int] | None:
        """Type, offset and bytes of rows that are quicker to read than to map."""
        array = self.open()
        if isinstance(array, np.memmap) and array.flags.c_contiguous and array[0].nbytes < 1 << 20:
            return array.dtype, array.offset, array[0].nbytes
        return None

    def row(self, index: int) -> np.ndarray:
        if self._small_rows is None:
            return np.asarray(self.open()[index])
        dtype, offset, size = self._small_rows
        with self.path.open("rb", buffering=0) as stream:
            stream.seek(offset + index * size)
            return np.frombuffer(stream.read(size), dtype).reshape(self.shape[1:])

    def open(self) -> np.ndarray:
        reader = {".npy": _open_npy, ".mat": _open_mat}.get(self.path.suffix.lower(), _open_text)
        array = reader(self.path)
        if array.dtype.kind not in "fiu":
            raise InputError(f"{self.path}: holds {array.dtype} values. Save real numbers.")
        return array


@dataclass(eq=False)
class ArraySource(Source):
    file: ArrayFile
    row: int | None
    rate: float
    features: FeatureLayout | None = None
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
        self._check(shape)
        return SignalInfo(self.rate, numbered_channels(shape[0]), shape[-1])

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
        return digest(self.file.digest, self.row, self.rate)

    def load(self, start: int, stop: int) -> np.ndarray:
        whole = self.file.open() if self.row is None else self.file.row(self.row)
        return np.array(np.atleast_2d(whole)[..., start:stop])


def _open_npy(path: Path) -> np.ndarray:
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except (ValueError, OSError, EOFError, OverflowError) as error:
        raise InputError(
            f"{path}: is not a whole .npy array of numbers ({error}). Pickled objects are never "
            "loaded. Save it again with numpy.save."
        ) from error


def _open_mat(path: Path) -> np.ndarray:
    from scipy.io import loadmat

    try:
        variables = loadmat(path)
    except Exception as error:
        raise InputError(
            f"{path}: is not a readable MATLAB file ({error}). Save it again."
        ) from error
    arrays = {
        name: value
        for name, value in variables.items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.size > 1
    }
    if "data" not in arrays and len(arrays) != 1:
        raise InputError(
            f"{path}: holds {len(arrays)} numeric arrays ({some_of(arrays)}). Name one `data`."
        )
    return arrays["data"] if "data" in arrays else next(iter(arrays.values()))


def _open_text(path: Path) -> np.ndarray:
    values, header = read_matrix(path)
    # Text files usually hold one sample per line.
    return values.T if header or len(values) > values.shape[1] else values
