"""The view cache: examples in shards, and one .npy file per shard and view.

A shard's records are chosen and ordered by the hash of their signals, so the order in which a
view meets examples says nothing about their labels.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from seizurebench.common.storage import digest
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.formats.edf.source import EdfSource
from seizurebench.errors import MethodFailure
from seizurebench.fingerprint.source import code_digest
from seizurebench.prepared.reader_code import reader_code
from seizurebench.prepared.shard import Shard, fill_shard
from seizurebench.settings import cache_root
from seizurebench.tasks.examples import Examples
from seizurebench.views.base import ExampleInfo, describe_info
from seizurebench.views.rows import Rows

__all__ = ["Shard", "ViewCache", "fill_shard"]

CACHE_FORMAT = 1
_SHARD_VALUES = 1 << 25
# Some formats are decoded whole for any part, so only EDF is read in small parts.
_READ_VALUES, _EDF_READ_VALUES = 1 << 25, 1 << 22


class ViewCache:
    """Where each example of a track lies in the cache."""

    def __init__(self, dataset: Dataset, examples: Examples) -> None:
        self._dataset, self._examples = dataset, examples
        self._root = cache_root() / "views"
        self._shapes: dict[Path, tuple[int, ...]] = {}

    @cached_property
    def _code(self) -> str:
        """A changed reader or writer makes every cached view stale."""
        return digest(reader_code(self._dataset), code_digest(fill_shard))

    @cached_property
    def _layout(self) -> tuple[list[Shard], np.ndarray, np.ndarray]:
        table = self._examples.table
        keys, firsts = table["key"].to_numpy(), table["first_sample"].to_numpy()
        numbers, records = pd.factorize(table["record"])
        sources = [self._dataset.sources[record] for record in records.tolist()]
        all_edf = all(isinstance(source, EdfSource) for source in sources)
        read_values = _EDF_READ_VALUES if all_edf else _READ_VALUES
        examples_by_shape: Counter[ExampleInfo] = Counter()
        for subject, count in table["subject"].value_counts().items():
            examples_by_shape[self._examples.info[subject]] += count
        shards: list[Shard] = []
        shard_of, row_of = np.empty((2, len(table)), int)
        for (subject, _), own in table.groupby(["subject", "role"], sort=False).indices.items():
            info = self._examples.info[subject]
            piece = firsts[own] // max(1, read_values * info.samples // info.values)
            stretch = pd.factorize(numbers[own] * (piece.max() + 1) + piece)[0]
            for places, stretches in _in_shards(stretch, keys[own], info.values):
                rows = own[places]
                shard_of[rows], row_of[rows] = len(shards), np.arange(len(rows))
                key = digest(CACHE_FORMAT, keys[rows].tobytes(), describe_info(info))
                own_sources = [sources[number] for number in numbers[rows[stretches]]]
                own_firsts = np.split(firsts[rows], stretches[1:])
                pairs = list(zip(own_sources, own_firsts, strict=True))
                shards.append(Shard(key, info, pairs, examples_by_shape[info]))
        return shards, shard_of, row_of

    def shards_of(self, examples: np.ndarray) -> list[Shard]:
        shards, shard_of, _ = self._layout
        return [shards[index] for index in np.unique(shard_of[examples])]

    def signals_of(self, examples: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Each of these examples with its signal, in the order that decodes a record once."""
        shards, shard_of, row_of = self._layout
        for index in np.unique(shard_of[examples]):
            own = examples[shard_of[examples] == index]
            example_at = dict(zip(row_of[own].tolist(), own.tolist(), strict=True))
            for row, signal in enumerate(shards[index].signals()):
                if row in example_at:
                    yield example_at[row], signal

    def path(self, shard: Shard, view_key: str) -> Path:
        return self._root / view_key / f"{digest(shard.key, self._code)}.npy"

    def rows(self, view_key: str, examples: np.ndarray) -> Rows:
        """The cached view of these examples, in this order."""
        shards, shard_of, row_of = self._layout
        used, files = np.unique(shard_of[examples], return_inverse=True)
        paths = [self.path(shards[index], view_key) for index in used]
        for path in set(paths) - self._shapes.keys():
            self._shapes[path] = np.lib.format.open_memmap(path, mode="r").shape[1:]
        shapes = {self._shapes[path] for path in paths}
        if len(shapes) > 1:
            raise MethodFailure(f"The view gives examples different shapes: {sorted(shapes)}.")
        return Rows(paths, files, row_of[examples], shapes.pop())


def _in_shards(
    stretch: np.ndarray, keys: np.ndarray, example_values: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each shard, its examples and where each of its stretches begins among them.

    Stretches go by their least key, and the examples of one by their own.
    """
    by_key = np.argsort(keys, kind="stable")
    rank = pd.factorize(stretch[by_key])[0]
    order, sizes = by_key[np.argsort(rank, kind="stable")], np.bincount(rank)
    stops = np.cumsum(sizes)
    cuts = np.flatnonzero(np.diff(stops * example_values // _SHARD_VALUES)) + 1
    for own_stops, own_sizes in zip(np.split(stops, cuts), np.split(sizes, cuts), strict=True):
        begins = own_stops - own_sizes
        yield order[begins[0] : own_stops[-1]], begins - begins[0]
