"""Follows rows through torch's data loaders by their indices, whatever a dataset does to them."""

from collections import deque
from dataclasses import dataclass
from functools import wraps
from math import prod
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.hooks.patching import WATCHERS, Patches
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.ledger import Derivation
from seizurebench.audit.of_script.rows.records import NO_INFLUENCES, TrackedRows

_INDICES = "_seizurebench_indices"
_BATCHES_A_SWEEP = 8


@dataclass
class Loaded:
    """The batch that a loader gave last."""

    inputs: Any
    labels: Any
    rows: TrackedRows
    dataset: Any
    #: Stands for one pass over the loader.
    loop: object


class Loaders:
    def __init__(self, watcher: Watcher) -> None:
        self.latest: Loaded | None = None
        #: While Keras reads a loader, every batch is added here.
        self.tap: list[Loaded] | None = None
        self._watcher, self._ledger = watcher, watcher.ledger
        self._batches_noted = 0
        self._checked: dict[int, tuple[TrackedRows, NDArray[np.bool_]]] = {}

    def watch(self, patches: Patches, module: ModuleType) -> None:
        base = module.dataloader._BaseDataLoaderIter
        next_index, next_batch, reset = base._next_index, base.__next__, base._reset

        @wraps(next_index)
        def noting_index(iterator: Any) -> Any:
            index = next_index(iterator)
            vars(iterator).setdefault(_INDICES, _Queue()).append(index)
            return index

        @wraps(reset)
        def starting_again(iterator: Any, *args: Any, **kwargs: Any) -> Any:
            vars(iterator).pop(_INDICES, None)
            return reset(iterator, *args, **kwargs)

        @wraps(next_batch)
        def noting_batch(iterator: Any) -> Any:
            if self._watcher not in WATCHERS or self._watcher.is_forked:
                return next_batch(iterator)
            is_wanted = self._watcher.is_idle or self.tap is not None
            with self._watcher.busy():
                batch = next_batch(iterator)
            queue = vars(iterator).get(_INDICES)
            index = queue.popleft() if queue else None
            if is_wanted:
                with self._watcher.recording("A data loader"):
                    self._note(iterator._dataset, index, batch, queue)
            return batch

        patches.replace(base, "_next_index", noting_index)
        patches.replace(base, "_reset", starting_again)
        patches.replace(base, "__next__", noting_batch)

    def _note(self, dataset: Any, index: Any, batch: Any, loop: object) -> None:
        inputs, labels = split_batch(batch)
        self.latest = None
        if inputs is None:
            return
        if isinstance(index, list) and len(index) == len(inputs):
            rows = self._ledger.assign(inputs, self._rows(dataset, np.array(index, int), inputs))
        else:
            rows = self._ledger.rows(inputs)
        self.latest = Loaded(inputs, labels, rows, dataset, loop)
        if self.tap is not None:
            self.tap.append(self.latest)
        self._batches_noted += 1
        if self._batches_noted % _BATCHES_A_SWEEP == 0:
            self._ledger.sweep()

    def _rows(self, dataset: Any, index: NDArray, inputs: Any) -> TrackedRows:
        """By index. The first time that an index is seen, known content overrules that."""
        guess = self._rows_of_dataset(dataset)
        if self._checked.get(id(dataset), (None,))[0] is not guess:
            is_plain = type(dataset).__name__ == "TensorDataset"
            self._checked[id(dataset)] = guess, np.full(len(guess), is_plain)
        is_checked = self._checked[id(dataset)][1]
        if not is_checked[index].all():
            keys = tables.row_keys(inputs, tables.numbers(inputs))
            origins, influences = self._ledger.look_up(keys)
            differs = (origins >= 0) & (origins != guess.origins[index])
            guess.origins[index[differs]] = origins[differs]
            guess.influences[index[differs]] = influences[differs]
            guess.keys[index] = keys
            self._ledger.remember(guess.take(index[origins < 0]))
            is_checked[index] = True
        return guess.take(index)

    def _rows_of_dataset(self, dataset: Any) -> TrackedRows:
        note = self._ledger.note(dataset)
        if note.indexed is None or len(note.indexed) != len(dataset):
            rows = self._guess(dataset)
            note.indexed = rows.take(np.arange(len(rows)))
        return note.indexed

    def _guess(self, dataset: Any) -> TrackedRows:
        if tables.is_table(dataset):
            return self._watcher.rows(dataset)
        held = getattr(dataset, "__dict__", {})
        if "dataset" in held and "indices" in held:
            return self._rows_of_dataset(dataset.dataset).take(np.array(dataset.indices, int))
        if "datasets" in held and "cumulative_sizes" in held:
            return TrackedRows.joined([self._rows_of_dataset(part) for part in dataset.datasets])
        count, values = len(dataset), [*held.get("tensors", ()), *held.values()]
        found = [self._watcher.rows(value) for value in values if tables.is_table(value)]
        found.sort(key=lambda rows: -len(rows) * rows.width)
        influences = self._watcher.traces.reached_by(dataset)
        for rows in found[1:]:
            influences |= rows.all_influences
        for index in (value for value in values if found and _is_index(value, count)):
            if len(found[0]) > max(count, np.max(index)):
                return found[0].take(np.array(index)).influenced_by(influences)
        if same := [rows for rows in found if len(rows) == count]:
            return same[0].influenced_by(influences)
        inner = [value for value in values if hasattr(value, "__getitem__")]
        for value in (each for each in inner if type(each).__name__ == "Subset"):
            if len(value) == count:
                return self._rows_of_dataset(value).influenced_by(influences)
        influences |= found[0].all_influences if found else NO_INFLUENCES
        derivation = Derivation(influences=influences, parents=found[0] if found else None)
        return TrackedRows.of(self._ledger.new_origins(count, derivation)).influenced_by(influences)


class _Queue(deque[Any]):
    """The indices of batches that were asked for and not yet given."""

    # One queue stands for one pass over a loader.
    __eq__, __hash__ = object.__eq__, object.__hash__  # type: ignore[assignment]


def split_batch(batch: Any) -> tuple[Any, Any]:
    """A batch's largest table, and its labels."""
    is_pair = isinstance(batch, list | tuple) and len(batch) == 2
    if (
        is_pair
        and all(map(tables.is_array, batch))
        and len(batch[0].shape) > len(batch[1].shape) > 0
    ):
        return batch[0], batch[1]
    parts = list(_flattened(batch))
    inputs = [part for part in parts if tables.is_table(part)]
    if not inputs:
        return None, None
    largest = max(inputs, key=lambda part: prod(part.shape))
    small = (
        p
        for p in parts
        if p is not largest and prod(p.shape[1:]) <= tables.MOST_CLASSES and p.shape
    )
    return largest, next(small, None)


def _flattened(batch: Any) -> Any:
    if isinstance(batch, dict | list | tuple):
        for part in batch.values() if isinstance(batch, dict) else batch:
            yield from _flattened(part)
    elif tables.is_array(batch) or tables.is_frame(batch):
        yield batch


def _is_index(value: Any, count: int) -> bool:
    if not isinstance(value, list | np.ndarray) or len(value) != count or np.ndim(value[0]):
        return False
    return isinstance(value[0], int | np.integer) and len(set(value)) == count
