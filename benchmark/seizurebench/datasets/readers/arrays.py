"""Datasets from arrays in memory, as scikit-learn takes them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from seizurebench.datasets.dataset import Dataset, numbered_channels
from seizurebench.datasets.formats.arrays import MemorySource
from seizurebench.datasets.limits import check_signal_size
from seizurebench.datasets.readers.arrays_rows import RecordRows, frame_table, read_rows
from seizurebench.datasets.readers.feature_table_columns import Giveaways, listed
from seizurebench.datasets.readers.feature_table_values import choose_features, of_frame
from seizurebench.datasets.reading import Reading
from seizurebench.errors import InputError
from seizurebench.tables import Table

_WHERE = "the arrays"
_ARGUMENTS = {
    "label": "y",
    "group": "groups",
    "subject": "subjects",
    "start": "start_seconds",
    "duration": "duration_seconds",
    "role": "roles",
}
# EEG in volts stays below this, and in microvolts lies far above it.
_LARGEST_IN_VOLTS = 0.05


def from_arrays(
    X: ArrayLike | pd.DataFrame,
    y: ArrayLike,
    groups: ArrayLike | None = None,
    subjects: ArrayLike | None = None,
    start_seconds: ArrayLike | None = None,
    rate: float | None = None,
    *,
    duration_seconds: float | None = None,
    roles: ArrayLike | None = None,
    channels: Sequence[str] | None = None,
    name: str = "arrays",
) -> Dataset:
    """A dataset from features, or from raw windows if there is a `rate`.

    Without `groups` or `start_seconds`, nothing keeps neighbouring windows on one side of a
    split, and the dataset's `notes` say so.

    Parameters
    ----------
    X : array or DataFrame
        Features as (examples, features), or raw windows in microvolts as (examples, channels,
        samples) or (examples, samples). A frame's features are chosen as in `from_table`.
    y : array
        Each example's class. `1`, `True`, `ictal` or `preictal` is the positive one.
    groups : array, optional
        Examples that no split may part, such as those of one hour, seizure or recording.
    subjects : array, optional
        Whose each example is. By default all are of one subject.
    start_seconds : array, optional
        When each example begins on its subject's clock. Dates and timedeltas are taken too.
        Without `groups`, stretches of time become the groups, with an embargo between them.
    rate : float, optional
        The sampling rate of raw windows, in Hz.
    duration_seconds : float, optional
        How much signal a row of features describes. By default the shortest step between starts.
    roles : array, optional
        `train` or `test`, for a test set of your own.
    channels : sequence of str, optional
        The names of the channels, or of the features.
    name : str
        What results call the dataset.

    Returns
    -------
    Dataset
        It holds a float32 copy of `X`. Examples are named by their row, from 0.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(60, 3))
    >>> hours = np.arange(60) // 6
    >>> len(from_arrays(X, hours % 2, groups=hours).records)
    60
    """
    reading = Reading()
    values = X if isinstance(X, pd.DataFrame) and rate is None else _numbers(X)
    given = (y, groups, subjects, start_seconds, duration_seconds, roles)
    table = _table(dict(zip(_ARGUMENTS.values(), given, strict=True)), len(values))
    columns = {ours: theirs for ours, theirs in _ARGUMENTS.items() if theirs in table}
    if rate is not None:
        windows = _windows(np.asarray(values), rate, reading)
        rows = read_rows(table, columns, reading, windows.shape[-1] / rate)
        names = _names(channels, windows.shape[1], "channels")
        sources = [
            MemorySource(window, float(rate), f"X[{row}]", names)
            for row, window in enumerate(windows)
        ]
        return reading.finish(rows.dataset(name, sources))
    rows = read_rows(table, columns, reading)
    if isinstance(values, pd.DataFrame):
        if channels is not None:
            values = values.set_axis(_names(channels, values.shape[1], "features"), axis=1)
        held = of_frame(values, "X")
        features = choose_features(held, held.headers, rows.records, reading)
    else:
        features = _columns(values, channels, rows, reading)
    return reading.finish(rows.with_features(name, features, reading))


def _numbers(X: Any) -> np.ndarray:
    try:
        dense = X.toarray() if hasattr(X, "toarray") else X
        if np.ma.isMaskedArray(dense):
            dense = np.ma.filled(dense.astype(float), np.nan)
        values = np.asarray(dense)
        values = values.astype(float) if values.dtype.kind == "O" else values
    except (TypeError, ValueError) as error:
        raise InputError(
            f"X is no array of numbers ({error}). Give each example the same shape."
        ) from error
    if values.dtype.kind not in "fiub":
        raise InputError(f"X holds {values.dtype} values. Give real numbers.")
    if not values.ndim or not values.size:
        raise InputError(f"X has shape {values.shape}. Give one row of values per example.")
    return values


def _table(arguments: dict[str, Any], count: int) -> Table:
    if arguments["y"] is None:
        raise InputError("y is None. Give each example's class.")
    columns = {}
    for name, given in arguments.items():
        if given is None:
            continue
        if name in ("subjects", "duration_seconds") and np.ndim(given) == 0:
            given = [given] * count
        shape = np.shape(given)
        if shape not in ((count,), (count, 1)):
            raise InputError(
                f"{name} has shape {shape}, and X has {count:,} examples along its first axis. "
                "Give one value per example."
            )
        # By position: a Series keeps the index of the frame that it was taken from.
        flat = np.asarray(given)[:, 0] if len(shape) == 2 else given
        columns[name] = pd.Series(flat).reset_index(drop=True)
    return frame_table(pd.DataFrame(columns), _WHERE, {})


def _names(given: Sequence[str] | None, count: int, what: str) -> tuple[str, ...]:
    names = numbered_channels(count) if given is None else tuple(map(str, given))
    if len(names) != count or len(set(names)) != count:
        raise InputError(f"X has {count} {what}. Give as many different names in `channels`.")
    return names


def _windows(values: np.ndarray, rate: float, reading: Reading) -> np.ndarray:
    shape = values.shape
    if values.ndim not in (2, 3):
        raise InputError(
            f"X has shape {shape}. With a rate, it must be (examples, channels, samples)."
        )
    with np.errstate(over="ignore"):
        windows = np.array(values, np.float32, order="C").reshape(shape[0], -1, shape[-1])
    if windows.shape[1] > windows.shape[2]:
        raise InputError(
            f"X has shape {shape}, which is more channels than samples. "
            "Give (examples, channels, samples), as X.transpose(0, 2, 1) would."
        )
    check_signal_size("X", windows.shape[1], rate)
    peaks = np.maximum(windows.max(axis=(1, 2)), -windows.min(axis=(1, 2)))
    if len(bad := np.flatnonzero(~np.isfinite(peaks))):
        raise InputError(
            f"X[{bad[0]}] holds NaN or infinite values ({len(bad)} of {len(peaks)} windows do). "
            "Replace them (zeros mark a drop-out), or leave those windows out."
        )
    if 0 < np.median(peaks) < _LARGEST_IN_VOLTS:
        reading.warn("X is so small that it may be in volts. Methods take it for microvolts.")
    return windows


def _columns(
    values: np.ndarray, given: Sequence[str] | None, rows: RecordRows, reading: Reading
) -> dict[str, np.ndarray]:
    """All columns of a bare array are features, since the caller chose them."""
    if values.ndim > 2:
        reading.warn(
            f"X has shape {values.shape} and no rate, so each example's values are taken as "
            "features. If they are raw windows, give `rate`."
        )
    flat = values.reshape(len(values), -1)
    given = [f"X[:, {index}]" for index in range(flat.shape[1])] if given is None else given
    names = _names(given, flat.shape[1], "features")
    columns = {name: column.astype(float) for name, column in zip(names, flat.T, strict=True)}
    giveaways = Giveaways(rows.records)
    if doubtful := [name for name, column in columns.items() if giveaways.kind(column)]:
        reading.warn(
            "These features look like a row number, an id, a time or the label, and so may give "
            f"the labels away: {listed(doubtful)}."
        )
    return columns
