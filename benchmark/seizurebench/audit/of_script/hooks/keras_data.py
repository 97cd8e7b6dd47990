"""Reads the rows that Keras is given, without drawing on a shuffle that the script relies on."""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np

from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.hooks.patching import Handling, HookedCall, Patches
from seizurebench.audit.of_script.hooks.torch_data import Loaders, split_batch
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.ledger import Derivation
from seizurebench.audit.of_script.rows.records import NO_INFLUENCES, SHUFFLED, Influences, Sample

_SAMPLE = "_seizurebench_sample"
#: Steps of tf.data that give every row and leave it as it is.
_PLAIN_STEPS = ("Batch", "Shuffle", "Prefetch", "Cache", "Repeat", "Options")
#: Keras reads a few batches for their shapes before it starts.
_MOST_BATCHES_FOLLOWED, _FIRST_LOOKS = 100, 4


def note_slices(watcher: Watcher, call: HookedCall) -> Handling:
    """`Dataset.from_tensor_slices` makes a dataset of rows that are known."""
    given = call.get(1, "element")
    inputs, labels = split_batch(given)
    if inputs is not None and labels is None and isinstance(given, tuple) and len(given) > 1:
        labels = given[1]
    sample = None if inputs is None else watcher.sample(inputs, labels)
    yield None
    vars(call.args[0])[_SAMPLE] = sample


class Feed:
    """One input of a Keras call. Pass on `data`, and ask for `sample` once the call is over."""

    def __init__(
        self, watcher: Watcher, loaders: Loaders, data: Any, labels: Any, cleanup: ExitStack
    ) -> None:
        self.data = data
        self._watcher = watcher
        self._batches: list[Sample] = []
        self._seen: set[int] = set()
        is_own = hasattr(data, "on_epoch_end")
        self._own_influences = (
            watcher.traces.reached_by(data) if is_own else watcher.traces.of(data).influences
        )
        self._known: Sample | None = None
        self._source: Sample | None = None
        self._loaded: Callable[[], list[Any]] = list
        if hasattr(data, "element_spec"):
            self._read_dataset(data)
        elif hasattr(data, "batch_sampler"):
            self._read_loader(loaders, cleanup)
        elif inspect.isgenerator(data):
            self.data = self._passing(data)
        elif hasattr(data, "on_epoch_end"):
            self._read_sequence(cleanup)
        elif (inputs := split_batch(data)[0]) is not None and not tables.is_table(data):
            self._known = watcher.sample(inputs, labels)
        else:
            self._known = watcher.sample(data, labels)

    def sample(self) -> Sample | None:
        if self._known:
            return self._known
        if loaded := self._loaded():
            return Sample.joined(
                [
                    Sample(
                        b.rows, tables.numbers(b.inputs), tables.as_labels(b.labels, len(b.rows))
                    )
                    for b in loaded
                ]
            )
        if not self._batches:
            name = type(self.data).__name__
            self._watcher.add_gap(f"The rows of a {name} were not seen.", "Pass Keras arrays.")
            return None
        return Sample.joined(self._batches)

    def _add(self, batch: Any) -> None:
        """Keep a batch that has rows not seen before."""
        inputs, labels = split_batch(batch)
        if inputs is None or self._watcher.is_forked:
            return
        with self._watcher.recording("A batch for Keras"):
            self._watcher.record.model_calls += 1
            if not self._watcher.ledger.find(inputs):
                self._watcher.ledger.settle(inputs, Derivation(influences=self._influences()))
            rows = self._watcher.rows(inputs)
            count = len(self._seen)
            self._seen.update(rows.origins.tolist())
            if len(self._seen) > count:
                values = self._watcher.record.keep(inputs, rows, copy=True)
                self._batches.append(Sample(rows, values, tables.as_labels(labels, len(rows))))
            self._watcher.ledger.sweep()

    def _influences(self) -> Influences:
        """Of rows that were changed on their way: all that the feed was built from."""
        influences = self._source.rows.all_influences if self._source else NO_INFLUENCES
        return influences | self._own_influences | {SHUFFLED}

    def _passing(self, batches: Iterator[Any]) -> Iterator[Any]:
        while True:
            with self._watcher.following_callback():
                batch = next(batches, None)
            if batch is None:
                return
            self._add(batch)
            yield batch

    def _read_sequence(self, cleanup: ExitStack) -> None:
        owner = next(each for each in type(self.data).__mro__ if "__getitem__" in vars(each))
        original, patches = vars(owner)["__getitem__"], Patches()

        def noting(sequence: Any, index: int) -> Any:
            # Keras may ask from several threads, and the code is followed in one at a time.
            with self._watcher.lock, self._watcher.following_callback():
                batch = original(sequence, index)
            if sequence is self.data:
                self._add(batch)
            return batch

        self._watcher.follow(original, min(len(self.data), _MOST_BATCHES_FOLLOWED) + _FIRST_LOOKS)
        patches.replace(owner, "__getitem__", noting)
        cleanup.callback(patches.undo)

    def _read_loader(self, loaders: Loaders, cleanup: ExitStack) -> None:
        tap = loaders.tap = [] if loaders.tap is None else loaders.tap
        cleanup.callback(setattr, loaders, "tap", None)
        self._loaded = lambda: [each for each in tap if each.dataset is self.data.dataset]

    def _read_dataset(self, dataset: Any) -> None:
        """From its source if it gives all of that, and else by a step that sees each batch pass."""
        step, is_whole, is_mapped = dataset, True, False
        while len(inputs := step._inputs()) == 1:
            name = type(step).__name__
            is_mapped |= "Map" in name and "Flat" not in name
            is_whole &= any(word in name for word in (*_PLAIN_STEPS, "_Map", "ParallelMap"))
            step = inputs[0]
        self._source = vars(step).get(_SAMPLE)
        if self._source and is_whole:
            rows = self._source.rows.influenced_by(
                self._own_influences if is_mapped else NO_INFLUENCES
            )
            self._known = Sample(rows, self._source.table, self._source.labels)
            return
        tensorflow = sys.modules["tensorflow"]

        def add(*arrays: Any) -> np.int64:
            self._add(arrays)
            return np.int64(0)

        def noting(*batch: Any) -> Any:
            parts = tensorflow.nest.flatten(batch)
            seen = tensorflow.numpy_function(add, parts, "int64")
            with tensorflow.control_dependencies([seen]):
                batch = tensorflow.nest.map_structure(tensorflow.identity, batch)
            return batch if isinstance(dataset.element_spec, tuple) else batch[0]

        self.data = dataset.map(tensorflow.autograph.experimental.do_not_convert(noting))
