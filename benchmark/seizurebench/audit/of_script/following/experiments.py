"""Finds out what a library's function does to rows, by calling it again on other rows.

If it gives the same for a few rows alone as for those rows among all, it treats each row apart.
If not, some rows are changed, and what changes in the result shows whether they reach other rows.
The function gets copies, and the random number generators are put back as they were.
"""

import dis
import io
import os
import random
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from enum import Enum
from functools import cached_property, partial
from pathlib import PurePath
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seizurebench.audit.of_script.following.traces import CALLABLES, ITEMS_READ, SHARED, named_by
from seizurebench.audit.of_script.rows import tables

_ROWS_ALONE = 7
#: A statistic is tried on so many rows, which is as telling as all of them and much quicker.
_ROWS_OF_A_STATISTIC = 96
#: A quarter of the rows are changed. If under half of the result then changes, rows reach only
#: their neighbours, as in a filter or a sliding window.
_CHANGED_SHARE, _LOCAL_SHARE = 0.25, 0.5
_SHORTEST_TABLE = 16
#: Single precision, summed in another order, differs by about this share of a result's size.
_TOLERANCE = 1e-4


class Effect(Enum):
    APART = "each row of the result comes from the same row alone"
    LOCAL = "each row of the result comes from a few neighbouring rows"
    TOGETHER = "rows shape other rows, or a statistic"
    NONE = "the result does not depend on the rows' values"
    UNKNOWN = "the function could not be tried"


class Outcome(NamedTuple):
    effect: Effect
    #: The result's axis that has one entry for each row.
    axis: int | None = None
    #: Of a local effect: whether rows shape those before them.
    reaches_back: bool = False


class Experiment:
    """Of one call, and of the arguments that have the same rows, each with the rows' axis."""

    def __init__(
        self,
        function: Callable[..., Any],
        args: Sequence[Any],
        kwargs: dict[str, Any],
        varied: Sequence[tuple[Any, int]],
        count: int,
    ) -> None:
        self._function, self._args, self._kwargs = function, list(args), kwargs
        self._varied, self._count = varied, count
        self._results: dict[str, list[Any] | None] = {}

    def outcome(self, result: Any, number: int) -> Outcome:
        """What the rows did to one part of the result, which is the `number`th of `leaves`."""
        whole = as_numbers(result)
        if whole is None:
            return Outcome(Effect.UNKNOWN)
        axes = [axis for axis, size in enumerate(whole.shape) if size == self._count]
        if axes and (alone := self._run("alone", number, self._few_rows)) is not None:
            for each in axes:
                if _is_close(whole.take(self._few_rows, each), alone):
                    return Outcome(Effect.APART, each)
            axes = [axis for axis in axes if alone.shape[axis : axis + 1] == (len(self._few_rows),)]
        axis = axes[0] if axes else None
        widths = {size for value, own in self._varied for size in _other_sizes(value, own)}
        length = whole.shape[axis or 0] if whole.ndim else 0
        if axes or (length >= _SHORTEST_TABLE and length not in widths):
            return self._reach(whole, number, axis)
        some = np.unique(np.linspace(0, self._count - 1, _ROWS_OF_A_STATISTIC).astype(int))
        before = self._run("some", number, some)
        after = self._run("some changed", number, some, slice(None))
        if before is None or after is None:
            before, after = whole, self._run("all changed", number, None, slice(None))
        if after is None:
            return Outcome(Effect.UNKNOWN)
        return Outcome(Effect.NONE if _is_close(before, after) else Effect.TOGETHER)

    def _reach(self, whole: NDArray, number: int, axis: int | None) -> Outcome:
        start = int(self._count * (1 - _CHANGED_SHARE) / 2)
        block = slice(start, start + max(int(self._count * _CHANGED_SHARE), 1))
        after = self._run("block changed", number, None, block)
        if after is None or after.shape != whole.shape:
            return Outcome(Effect.UNKNOWN, axis)
        differs = np.moveaxis(_differences(whole, after), axis or 0, 0)
        changed = np.asarray(differs.reshape(len(differs), -1).any(axis=1))
        if not changed.any():
            after = self._run("all changed", number, None, slice(None))
            is_same = after is not None and _is_close(whole, after)
            return Outcome(Effect.NONE if is_same else Effect.TOGETHER, axis)
        if axis is not None:
            # A running total reaches later rows alone, which is sound if they are the tested ones.
            margin = block.start // 2
            if not changed[: max(margin, 1)].any():
                is_apart = not np.delete(changed, block).any()
                return Outcome(
                    Effect.APART if is_apart else Effect.LOCAL,
                    axis,
                    bool(changed[: block.start].any()),
                )
        elif changed.mean() < _LOCAL_SHARE:
            return Outcome(Effect.LOCAL)
        again = self._run("again", number, None)
        is_repeatable = again is not None and _is_close(whole, again)
        return Outcome(Effect.TOGETHER if is_repeatable else Effect.UNKNOWN, axis)

    @cached_property
    def _few_rows(self) -> NDArray[np.intp]:
        """Rows from all over the table, and one with a gap, which an imputer would fill."""
        picked = np.linspace(0, self._count - 1, min(_ROWS_ALONE, self._count - 1) or 1).astype(int)
        for value, axis in self._varied:
            numbers = as_numbers(value) if tables.shape_of(value) else None
            if numbers is not None and numbers.dtype.kind == "f" and np.isnan(numbers.sum()):
                gaps = np.isnan(np.moveaxis(numbers, axis, 0).reshape(self._count, -1)).any(axis=1)
                picked = np.append(picked, np.flatnonzero(gaps)[-2:])
        return np.unique(picked)

    def _run(
        self, name: str, number: int, kept: Any, changed: slice | None = None
    ) -> NDArray | None:
        """The result on these rows, of which some are changed. None if the function fails."""
        if name not in self._results:
            try:
                with _undisturbed():
                    others = {id(v): _varied(v, axis, kept, changed) for v, axis in self._varied}
                    args, kwargs = _replaced(self._args, others), _replaced(self._kwargs, others)
                    function, owner = self._function, getattr(self._function, "__self__", None)
                    if id(owner) in others:
                        function = getattr(others[id(owner)], function.__name__)
                    self._results[name] = leaves(function(*args, **kwargs))
            except Exception:
                self._results[name] = None
        results = self._results[name]
        return as_numbers(results[number]) if results and number < len(results) else None


def leaves(result: Any) -> list[Any]:
    """The arrays that a function returns side by side, or else its one result."""
    if isinstance(result, dict | tuple | list) and len(result) <= ITEMS_READ:
        parts = list(result.values() if isinstance(result, dict) else result)
        if any(tables.shape_of(part) or isinstance(part, list) for part in parts):
            return parts
    return [result]


def as_numbers(value: Any) -> NDArray | None:
    """The value as an array, with a digest in place of each text. None if it is no data."""
    if tables.is_frame(value):
        numbers = value.select_dtypes(["number", "bool"])
        return numbers.to_numpy(float, na_value=np.nan) if numbers.size else np.zeros(value.shape)
    if tables.shape_of(value) is None and not isinstance(
        value, list | tuple | int | float | np.generic
    ):
        return None
    try:
        array = tables.as_array(value)
    except (ValueError, TypeError, RuntimeError):
        return None
    if array.dtype.kind in "biufc":
        return array
    cells = (
        c if isinstance(c, int | float) else hash(str(c)) % 1009 for c in array.ravel().tolist()
    )
    return np.fromiter(cells, float, array.size).reshape(array.shape)


def can_repeat(value: Any, depth: int = 3) -> bool:
    """Whether calling again with this argument can change nothing but the copies that it gets."""
    if isinstance(value, str | PurePath):
        # The first call may have written this file.
        return not os.path.isfile(value)  # noqa: PTH113
    if isinstance(value, (*SHARED, float, complex, np.generic, Enum)) or value is Ellipsis:
        return True
    if tables.shape_of(value) is not None or type(value).__name__ in ("dtype", "device", "DType"):
        return True
    if isinstance(value, dict | list | tuple | set):
        items = list(value.values() if isinstance(value, dict) else value)[:ITEMS_READ]
        return bool(depth) and all(can_repeat(each, depth - 1) for each in items)
    if isinstance(value, partial):
        return can_repeat([value.func, value.args, value.keywords], depth)
    return isinstance(value, (*CALLABLES, np.vectorize)) or type(value).__module__ == "numpy"


def is_pure(function: FunctionType, is_users: Callable[[str], bool], depth: int = 4) -> bool:
    """Whether a user's function keeps no state, so that calling it again leaves no trace."""
    stores = {"STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR"}
    if any(each.opname in stores for each in dis.get_instructions(function)):
        return False
    fills = {"append", "extend", "add", "update", "pop", "write"} & set(function.__code__.co_names)
    writes = any(each.opname == "STORE_SUBSCR" for each in dis.get_instructions(function))
    for value in named_by(function):
        if isinstance(value, FunctionType) and is_users(value.__code__.co_filename):
            if value is not function and not (depth and is_pure(value, is_users, depth - 1)):
                return False
        elif isinstance(value, list | dict | set) or tables.shape_of(value):
            if writes or (fills and not tables.shape_of(value)):
                return False
        elif not (can_repeat(value) or type(value).__name__ == "Tracer"):
            return False
    return True


@contextmanager
def _undisturbed() -> Iterator[None]:
    torch = sys.modules.get("torch")
    states = random.getstate(), np.random.get_state(), torch.get_rng_state() if torch else None
    try:
        with (
            warnings.catch_warnings(),
            redirect_stdout(io.StringIO()),
            redirect_stderr(io.StringIO()),
        ):
            warnings.simplefilter("ignore")
            yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
        if torch:
            torch.set_rng_state(states[2])


def _other_sizes(value: Any, axis: int) -> list[int]:
    shape = tables.shape_of(value) or np.shape(value[:1])
    others = [*shape[:axis], *shape[axis + 1 :]]
    return [*others, int(np.prod(others))]


def _replaced(value: Any, others: dict[int, Any], depth: int = 3) -> Any:
    if id(value) in others:
        return others[id(value)]
    if depth and type(value) is dict:
        return {key: _replaced(each, others, depth - 1) for key, each in value.items()}
    if depth and type(value) in (list, tuple):
        return type(value)(_replaced(each, others, depth - 1) for each in value)
    return value


def _varied(value: Any, axis: int, kept: Any, changed: slice | None) -> Any:
    """A copy with the kept rows, of the same type."""
    if tables.is_frame(value) or tables.is_series(value):
        part = value.copy() if kept is None else value.take(kept, axis=axis)
        return part if changed is None else _changed_frame(part, axis, changed)
    if isinstance(value, list | tuple) and not axis:
        items = list(value) if kept is None else [value[position] for position in kept]
        if changed is not None:
            items[changed] = _changed(np.array(items), 0, changed)[changed]
        return items
    array = tables.as_array(value)
    array = array.copy() if kept is None else array.take(kept, axis)
    array = array if changed is None else _changed(array, axis, changed)
    if tables.is_tensor(value):
        return sys.modules["torch"].as_tensor(array).to(value)
    return sys.modules["tensorflow"].constant(array) if hasattr(value, "numpy") else array


def _changed_frame(frame: Any, axis: int, changed: slice) -> Any:
    if tables.is_series(frame):
        return _changed_frame(frame.to_frame(), axis, changed).iloc[:, 0].rename(frame.name)
    kinds = [dtype.kind for dtype in frame.dtypes]
    # Beside measurements, whole numbers are labels and keys, which a merge must still find.
    places = [p for p, kind in enumerate(kinds) if kind in ("f" if "f" in kinds else "iub")]
    values = _changed(frame.iloc[:, places].to_numpy(copy=True), axis, changed)
    frame.isetitem(places, values)
    return frame


def _changed(array: NDArray, axis: int, changed: slice) -> NDArray:
    """With these rows far off the scale: a third below it, and the others above."""
    if array.dtype.kind == "O":
        array = array.astype(float)
    block = np.moveaxis(array, axis, 0)[changed]
    if array.dtype.kind == "b":
        block[...] = np.arange(len(block)).reshape(-1, *[1] * (block.ndim - 1)) % 3 > 0
        return array
    size = float(np.nan_to_num(np.abs(block), posinf=0).max()) + 1
    shifts = np.random.default_rng(0).uniform(2, 4, block.shape[:2]) * size
    shifts[::3] *= -1
    shifts = shifts.reshape(*shifts.shape, *[1] * (block.ndim - shifts.ndim))
    # A gap is filled, so that a count of gaps is seen to depend on the rows too.
    block[...] = np.nan_to_num(block) + shifts
    return array


def _differences(one: NDArray, other: NDArray) -> NDArray[np.bool_]:
    """Each value is held to the size of its column, so that a large column hides no small one."""
    one, other = (each if each.dtype.kind in "fc" else each.astype(float) for each in (one, other))
    sizes = np.abs(np.nan_to_num(one, posinf=0, neginf=0))
    scale = sizes.mean(axis=0) if one.ndim > 1 else 0
    is_close = np.abs(one - other) <= _TOLERANCE * (sizes + scale) + 1e-12
    return ~(is_close | (one == other) | (np.isnan(one) & np.isnan(other)))


def _is_close(one: NDArray, other: NDArray) -> bool:
    return one.shape == other.shape and not _differences(one, other).any()
