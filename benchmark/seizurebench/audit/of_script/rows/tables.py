"""Reads rows out of arrays, frames, tensors and lists, without importing their libraries."""

import re
import sys
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

Keys = NDArray[np.int64]

#: The key of a row that says nothing of where it came from, such as a drop-out.
BLANK = 0

_MOST_VALUES_A_ROW = 1 << 13
#: A short row may be another in a different order. A longer one in a different order is the same
#: window, transposed.
_MOST_VALUES_IN_ORDER = 128
MOST_CLASSES = 20
_CELLS_TRIED, _LABELS_TRIED = 64, 2000
_VALUES_AT_ONCE = 1 << 15
_NUMBERS = (int, float, np.number)
_NAMES = (str, PurePath)
_UCI_ID = re.compile(r"X(\d+)\.(V\d+(?:\.\d+)?)")
#: A recording has few channels and many samples. A table of examples is seldom so narrow and long.
_MOST_CHANNELS, _FEWEST_SAMPLES = 96, 1000
#: The variance of a signal's steps, over its own. Independent rows give 2, and EEG far less.
_MOST_ROUGHNESS = 0.4
#: So few items side by side are parts, such as the sides of a split, and no rows. Names and tables
#: often come in larger handfuls, as one for each class.
_MOST_PARTS, _MOST_LARGE_PARTS = 4, 8


def is_frame(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return isinstance(value, getattr(pandas, "DataFrame", ()))


def is_series(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return isinstance(value, getattr(pandas, "Series", ()))


def is_tensor(value: Any) -> bool:
    return isinstance(value, getattr(sys.modules.get("torch"), "Tensor", ()))


def is_array(value: Any) -> bool:
    """A NumPy array, or a tensor that holds values and was not computed by a network."""
    if isinstance(value, np.ndarray):
        return True
    kind = type(value)
    if kind is getattr(sys.modules.get("torch"), "Tensor", None):
        return value.grad_fn is None
    return kind.__name__ == "EagerTensor" or (
        kind.__module__.startswith(("scipy.sparse.", "polars.dataframe")) and hasattr(kind, "shape")
    )


def is_table(value: Any) -> bool:
    """Whether the value has a row for each example: of numbers, or a file's name."""
    if isinstance(value, list | tuple):
        return len(value) > 1 and _are_rows(value)
    if is_frame(value):
        return value.size > 0
    if not is_array(value) or 0 in value.shape:
        return False
    if len(value.shape) == 1 and isinstance(value, np.ndarray) and value.dtype.kind in "OU":
        return len(value) > 1 and _are_rows(value)
    return len(value.shape) >= 2


def shape_of(value: Any) -> tuple[int, ...] | None:
    """The shape of an array, tensor, frame or column, and None for anything else."""
    if is_array(value) or is_tensor(value) or is_frame(value) or is_series(value):
        return tuple(value.shape)
    extensions = sys.modules.get("pandas.api.extensions")
    is_column = extensions and isinstance(
        value, (extensions.ExtensionArray, sys.modules["pandas"].Index)
    )
    return value.shape if is_column else None


def length(table: Any) -> int:
    return len(table) if isinstance(table, list | tuple) else int(table.shape[0])


def as_array(value: Any) -> NDArray:
    """The value in NumPy, without a copy where that can be."""
    if hasattr(value, "detach"):
        value = value.detach().cpu()
        return (value.float() if "bfloat" in str(value.dtype) else value).numpy()
    return np.asarray(value.toarray() if hasattr(value, "toarray") else value)


def numbers(table: Any) -> NDArray:
    """The numeric part of a table, with at least two axes."""
    if is_frame(table):
        return table.select_dtypes(["number", "bool"]).to_numpy(np.float32, na_value=np.nan)
    if isinstance(table, list | tuple) or len(table.shape) == 1:
        if isinstance(table[0], _NAMES):
            return np.empty((len(table), 0))
        rows = [_signal(row) for row in table]
        if len({row.shape for row in rows}) > 1:
            shortest = min(row.size for row in rows)
            rows = [row.ravel()[:shortest] for row in rows]
        return np.array(rows)
    array = as_array(table)
    if array.dtype.kind in "OUS":
        flat = array.reshape(len(array), -1)
        return flat[:, [isinstance(cell, _NUMBERS) for cell in flat[0]]].astype(np.float32)
    return array.real if array.dtype.kind == "c" else array


def row_keys(table: Any, values: NDArray) -> Keys:
    """A key for each row that survives reshaping and a cast to float32."""
    keys = _keys_of_numbers(values)
    for column in _texts(table):
        keys ^= np.fromiter(map(hash, column), np.int64, len(keys))
    return keys


def order_of_names(table: Any) -> NDArray[np.intp] | None:
    """Of a list of names, their order with `clip_2` before `clip_10`. None for any other table."""
    if len(shape_of(table) or [0]) > 1 or not isinstance(table[0], _NAMES):
        return None
    keys = [re.sub(r"\d+", lambda number: number[0].zfill(12), str(name)) for name in table]
    return np.argsort(keys, kind="stable")


def is_distinctive(row: NDArray) -> bool:
    """Whether another example could not have these values by chance."""
    distinct = np.unique(row.ravel()[:256])
    return len(distinct) >= (4 if (distinct % 1).any() else 12)


def uci_chunks(table: Any) -> list[tuple[str, int]] | None:
    """Each row's record and chunk, where the table has the ids of the UCI table."""
    columns = _texts(table)
    if is_frame(table) and isinstance(table.index[0], str):
        columns.append(table.index.tolist())
    for column in columns:
        if _UCI_ID.fullmatch(str(column[0])):
            matches = [_UCI_ID.fullmatch(str(cell)) for cell in column]
            if all(matches):
                return [(match[2], int(match[1])) for match in matches if match]
    return None


def state_of(value: Any) -> object:
    """A cheap token that changes when a table is changed in place."""
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "O" or not value.size:
            return value.shape
        return value.shape, value.flat[:: max(value.size // 23, 1) | 1].tobytes()
    if isinstance(value, list | tuple):
        return len(value), *map(id, value[:: max(len(value) // 5, 1)])
    if is_frame(value) or is_series(value):
        return value.shape, id(value.index)
    # A tensor that was made under `torch.inference_mode` counts no changes.
    return value._version if is_tensor(value) and not value.is_inference() else None


def is_one_recording(values: NDArray) -> bool:
    """Whether this is channels by time, or time by channels, and not a table of examples."""
    if (
        values.ndim != 2
        or min(values.shape) > _MOST_CHANNELS
        or max(values.shape) < _FEWEST_SAMPLES
    ):
        return False
    signals = (values if values.shape[0] < values.shape[1] else values.T)[:8, :2000].astype(float)
    roughness = np.diff(signals).var(axis=1) / (signals.var(axis=1) + 1e-300)
    return bool(len(signals) and np.median(roughness) < _MOST_ROUGHNESS)


def _are_rows(items: Any) -> bool:
    first, last = items[0], items[-1]
    if isinstance(first, _NAMES):
        tried = items[:_CELLS_TRIED]
        return len(items) >= _MOST_LARGE_PARTS and len(set(map(str, tried))) == len(tried)
    if type(first) is not type(last):
        return False
    if is_array(first):
        return len(first.shape) > 0 and len(items) > (
            _MOST_LARGE_PARTS if len(first.shape) > 1 else _MOST_PARTS
        )
    if isinstance(first, dict):
        first = list(first.values())
    return (
        isinstance(first, list | tuple)
        and len(items) > _MOST_PARTS
        and any(isinstance(cell, float | np.floating) or is_array(cell) for cell in first[:8])
    )


def _signal(row: Any) -> NDArray:
    """The numbers of a list's item, which may be a pair of window and label, or a mapping."""
    if is_array(row):
        return as_array(row)
    cells = list(row.values()) if isinstance(row, dict) else row
    arrays = [cell for cell in cells[:8] if is_array(cell) and cell.shape]
    if arrays:
        return as_array(arrays[0])
    return np.array([cell for cell in cells if isinstance(cell, _NUMBERS)], float)


def _texts(table: Any) -> list[list[Any]]:
    if is_frame(table):
        places = [place for place, dtype in enumerate(table.dtypes) if dtype.kind in "OUT"]
        columns = [table.iloc[:, place] for place in places[:8]]
        return [column.tolist() for column in columns if isinstance(column.iloc[0], _NAMES)]
    if isinstance(table, np.ndarray) and table.dtype.kind in "OU" and table.ndim == 2:
        return [column.tolist() for column in table.T[:8] if isinstance(column[0], _NAMES)]
    is_sequence = isinstance(table, list | tuple | np.ndarray)
    return [list(map(str, table))] if is_sequence and isinstance(table[0], _NAMES) else []


def _keys_of_numbers(values: NDArray) -> Keys:
    keys = np.zeros(len(values), np.uint64)
    width = values[0].size
    if not width:
        return keys.view(np.int64)
    stride = -(-width // _MOST_VALUES_A_ROW)
    step = max(_VALUES_AT_ONCE // width, 1)
    for start in range(0, len(values), step):
        part = values[start : start + step].reshape(-1, width)[:, ::stride]
        # Adding zero turns -0.0 into 0.0.
        part = np.add(part, 0, dtype=np.float32, order="C", casting="unsafe")
        bits = part.view(np.uint32)
        is_flat = (bits == bits[:, :1]).all(axis=1) & (width > 1)
        # Whole numbers have few bits that differ, so each value is spread over all 64 before the
        # sum. One multiplication would not do: a sum of products is the product of the sum.
        mixed = bits.astype(np.uint64)
        if width <= _MOST_VALUES_IN_ORDER:
            mixed += np.arange(1, width + 1, dtype=np.uint64) << np.uint64(32)
            mixed ^= mixed >> np.uint64(31)
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
        mixed *= np.uint64(0xBF58476D1CE4E5B9)
        mixed ^= mixed >> np.uint64(32)
        keys[start : start + step] = np.where(is_flat, np.uint64(BLANK), mixed.sum(axis=1))
    return keys.view(np.int64)


def is_blank(table: Any) -> bool:
    """Whether an array holds one value throughout, as one does that is yet to be filled."""
    if not is_array(table) or hasattr(table, "toarray"):
        return False
    array = as_array(table)
    some = array.flat[:: max(array.size // _CELLS_TRIED, 1) | 1]
    return array.size > 1 and bool((some == some[0]).all()) and bool((array == some[0]).all())


def has_few_values(values: NDArray) -> bool:
    """Whether these may be classes: a few whole numbers, or texts."""
    some = values.ravel()[:: max(values.size // _LABELS_TRIED, 1)]
    is_whole = some.dtype.kind not in "fc" or not np.nan_to_num(some.real % 1).any()
    return is_whole and len(set(some.tolist())) <= MOST_CLASSES


def as_labels(labels: Any, count: int) -> NDArray | None:
    is_listed = isinstance(labels, list | tuple) and len(labels) == count
    if not is_listed and tuple(getattr(labels, "shape", ())[:1]) != (count,):
        return None
    array = as_array(labels)
    # An autoencoder's target is its input.
    return np.array(array) if array.ndim <= 2 and array[:1].size <= MOST_CLASSES else None
