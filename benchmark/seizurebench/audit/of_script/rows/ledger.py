"""Gives each row an origin, and knows it again: by its table, by its content, or by its source.

There are three ways to know a row, from the surest down. The table may be an object that the ledger
has a note on. The row's values may have been seen before, which a hash of them shows. Or the table
may have been derived, row for row, from a known one. A row that fits none of these is new, and
starts a `Root`, which remembers any table that it was cut from.
"""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.records import (
    NO_INFLUENCES,
    NO_ORIGIN,
    FittedStep,
    Influences,
    Origins,
    Root,
    Sample,
    TrackedRows,
    distinct,
    influences_array,
)

_UNKNOWN = -2
#: No hash is -1.
_MERGED = -1
#: Longer tables hold samples of signal, and not examples. They are known by identity alone.
_MOST_ROWS_BY_CONTENT = 400_000
#: Rows of fewer values recur by chance, unless nearly all that are tried differ.
_FEWEST_TELLING_VALUES = 4
_ROWS_TRIED = 2000
_NEARLY_ALL = 0.9
#: The notes are swept once for so many of them, so that a sweep costs little a statement.
_NOTES_A_SWEEP = 40
#: A question about a table is decided by the majority of its rows.
_MAJORITY = 0.5


@dataclass(eq=False)
class Note:
    """What is known of one object."""

    #: Held, so that its id is not reused.
    value: Any
    rows: TrackedRows | None = None
    #: Tells whether the object has changed since `rows` was set.
    state: object = None
    #: Whether `rows` has the keys of this very content, and the ledger knows them.
    is_read: bool = False
    influences: Influences = NO_INFLUENCES
    fit: FittedStep | None = None
    #: Of a library's own matrix: what it was made from.
    sample: Sample | None = None
    #: Of one of torch's datasets: the rows that its indices stand for.
    indexed: TrackedRows | None = None
    #: The rest of the object's trace, the traces of its attributes or keys, and of what filled it.
    trace: Any = None
    parts: dict[Any, Any] = field(default_factory=dict)
    items: list[Any] | None = None


@dataclass(frozen=True)
class Derivation:
    """How a table was made."""

    #: Tables that may match it row for row, the likeliest first.
    sources: Sequence[TrackedRows] = ()
    influences: Influences = NO_INFLUENCES
    #: The table that its rows were cut or computed from, and which row of that for each.
    parents: TrackedRows | None = None
    positions: NDArray[np.intp] | None = None
    is_synthetic: bool = False


class RowLedger:
    def __init__(self) -> None:
        self.roots: list[Root] = []
        #: The record and chunk of each origin whose name tells them.
        self.chunks: dict[int, tuple[str, int]] = {}
        self._aliases: dict[int, NDArray[np.int64]] = {}
        #: The roots of each table that was joined from many, as from a file for each patient.
        self.joins: set[frozenset[int]] = set()
        self._starts: list[int] = []
        self._origins: dict[int, int] = {}
        self._influences: dict[int, Influences] = {}
        self._notes: dict[int, Note] = {}
        self._sweeps_skipped = 0

    def find(self, value: Any) -> Note | None:
        return self._notes.get(id(value))

    def note(self, value: Any) -> Note:
        return self._notes.get(id(value)) or self._notes.setdefault(id(value), Note(value))

    def flat_tables(self) -> list[tuple[Any, TrackedRows]]:
        """The arrays and frames with two axes that are known and still in use."""
        notes = [n for n in self._notes.values() if n.rows is not None and tables.is_table(n.value)]
        return [(n.value, n.rows) for n in notes if n.rows and getattr(n.value, "ndim", 0) == 2]

    def fitted(self) -> list[tuple[Any, FittedStep]]:
        found = [(note.value, note.fit) for note in self._notes.values() if note.fit]
        return sorted(found, key=lambda pair: pair[1].time)

    def sweep(self) -> None:
        """Let go of the objects that the audited code has let go of."""
        self._sweeps_skipped += 1
        if self._sweeps_skipped * _NOTES_A_SWEEP >= len(self._notes):
            self._sweeps_skipped = 0
            for key, note in list(self._notes.items()):
                # One reference is the note's, and one is the argument.
                if sys.getrefcount(note.value) <= 2:
                    self._notes.pop(key, None)

    def current(self, value: Any) -> Note | None:
        """The object's note, if it has rows and has not changed since it got them."""
        note = self.find(value)
        is_current = note and note.rows is not None and note.state == tables.state_of(value)
        return note if is_current else None

    def known(self, table: Any) -> TrackedRows | None:
        """The rows of this very object, which from now on are known by their content too."""
        note = self.current(table)
        if note is None or note.rows is None:
            return None
        if note.is_read and note.influences:
            self.remember(self.assign(table, note.rows.influenced_by(note.influences)))
        elif not note.is_read:
            values = tables.numbers(table)
            keys = tables.row_keys(table, values)
            read = replace(note.rows, keys=keys, is_one_recording=tables.is_one_recording(values))
            self.assign(table, read.influenced_by(note.influences))
            if not _is_vague(values, keys):
                self.remember(note.rows)
        return note.rows

    def rows(self, table: Any, derivation: Derivation = Derivation()) -> TrackedRows:
        known = self.known(table)
        return self.settle(table, derivation) if known is None else known

    def assign(self, table: Any, rows: TrackedRows, is_read: bool = True) -> TrackedRows:
        note = self.note(table)
        note.rows, note.state, note.is_read = rows, tables.state_of(table), is_read
        note.influences = NO_INFLUENCES
        return rows

    def settle(self, table: Any, derivation: Derivation) -> TrackedRows:
        """Work out where a new or changed table's rows came from."""
        note = self.note(table)
        values = tables.numbers(table)
        keys = tables.row_keys(table, values)
        is_vague = _is_vague(values, keys)
        origins, influences = self.look_up(np.full(len(keys), tables.BLANK) if is_vague else keys)
        rows = TrackedRows(
            origins, keys, influences, prod(values.shape[1:]), tables.is_one_recording(values)
        )
        sources = [*derivation.sources, *([] if note.rows is None else [note.rows])]
        source = next((each for each in sources if _matches(each, origins)), None)
        if source is not None:
            rows = _derived(rows, source, derivation.influences | note.influences)
        elif (origins == _UNKNOWN).any():
            rows = self._rooted(
                rows,
                values,
                replace(derivation, influences=derivation.influences | note.influences),
                tables.order_of_names(table),
            )
        if earlier := source or derivation.parents or note.rows:
            kept = earlier.by_column.items() if tables.is_frame(table) else ()
            by_column = {name: own for name, own in kept if name in table}
            rows = replace(rows, by_column=by_column, made_at=earlier.made_at)
        if not is_vague:
            self.remember(rows)
        if source is None and (chunks := tables.uci_chunks(table)):
            self.chunks.update(zip(rows.origins.tolist(), chunks, strict=True))
        return self.assign(table, rows)

    def by_content(self, table: Any) -> TrackedRows | None:
        """The table's rows, if every one that says anything has been seen before."""
        values = tables.numbers(table)
        keys = tables.row_keys(table, values)
        is_told = keys != tables.BLANK
        is_known = self.look_up(keys)[0][is_told] >= 0
        is_whole = len(is_known) and is_known.mean() > _NEARLY_ALL and not _is_vague(values, keys)
        return self.settle(table, Derivation()) if is_whole else None

    def look_up(self, keys: NDArray[np.int64]) -> tuple[Origins, NDArray[np.object_]]:
        size = len(keys)
        if size > _MOST_ROWS_BY_CONTENT:
            return np.full(size, _UNKNOWN), np.full(size, NO_INFLUENCES, object)
        listed = keys.tolist()
        origins = np.fromiter(map(self._origins.get, listed, repeat(_UNKNOWN)), np.int64, size)
        return origins, influences_array(
            map(self._influences.get, listed, repeat(NO_INFLUENCES)), size
        )

    def remember(self, rows: TrackedRows) -> None:
        """Know these rows by their content from now on, unless examples share that content."""
        if len(rows) > _MOST_ROWS_BY_CONTENT:
            return
        order = np.argsort(rows.keys)
        keys, origins = rows.keys[order], rows.origins[order]
        shared = keys[1:][(keys[1:] == keys[:-1]) & (origins[1:] != origins[:-1])]
        listed = rows.keys.tolist()
        self._origins.update(zip(listed, rows.origins.tolist(), strict=True))
        self._influences.update(zip(listed, rows.influences, strict=True))
        for key in (tables.BLANK, *set(shared.tolist())):
            self._origins.pop(key, None)
            self._influences.pop(key, None)

    def name_merged(self, merged: Origins, parts: Iterable[Origins]) -> None:
        """Rows that each gather chunks of one named record are of that record."""
        for origin, own in zip(merged.tolist(), parts, strict=True) if self.chunks else ():
            named = [self.chunks.get(each) for each in own.tolist()]
            if len({chunk and chunk[0] for chunk in named}) == 1 and named[0]:
                self.chunks[origin] = named[0]

    def alias(self, one: Origins, other: Origins) -> None:
        """These rows stood side by side, as a table and its labels do."""
        if len(one) > 1 and not np.array_equal(one, other):
            self._aliases[hash(one.tobytes() + other.tobytes())] = np.stack([one, other])

    def aliases(self) -> NDArray[np.int64]:
        """Two rows of origins, with each pair that stood side by side in both orders."""
        if list(self._aliases) != [_MERGED]:
            pairs = np.hstack([np.empty((2, 0), np.int64), *self._aliases.values()])
            packed = np.unique(
                np.concatenate([pairs[0] << 32 | pairs[1], pairs[1] << 32 | pairs[0]])
            )
            self._aliases = {_MERGED: np.stack([packed >> 32, packed & 0xFFFFFFFF])}
        return self._aliases[_MERGED]

    def new_origins(self, count: int, derivation: Derivation, which: Any = slice(None)) -> Origins:
        """Origins for new rows. `which` says which rows of the table they are."""
        start = self.roots[-1].start + self.roots[-1].count if self.roots else 0
        parents = None if derivation.parents is None else derivation.parents.origins
        has_one = parents is not None and derivation.positions is not None
        parent_of = parents[derivation.positions[which]] if has_one else None  # type: ignore[index]
        influences = derivation.influences | (
            derivation.parents.all_influences if derivation.parents else NO_INFLUENCES
        )
        root = Root(start, count, parents, influences, derivation.is_synthetic, parent_of)
        self.roots.append(root)
        self._starts.append(start)
        return np.arange(start, start + count)

    def root_numbers(self, origins: Origins) -> NDArray[np.intp]:
        return np.searchsorted(self._starts, origins, side="right") - 1

    def roots_of(self, origins: Origins) -> list[Root]:
        return [self.roots[number] for number in distinct(self.root_numbers(origins))]

    def parents_of(self, origins: Origins) -> Origins:
        """For each row the one row that it was cut from, or NO_ORIGIN."""
        parents, numbers = np.full(len(origins), NO_ORIGIN), self.root_numbers(origins)
        for number in distinct(numbers):
            if (root := self.roots[number]).parent_of is not None:
                own = numbers == number
                parents[own] = root.parent_of[origins[own] - root.start]
        return parents

    def without_synthetic(self, origins: Origins) -> Origins:
        for root in self.roots_of(origins):
            if root.is_synthetic:
                origins = origins[(origins < root.start) | (origins >= root.start + root.count)]
        return origins

    def _rooted(
        self, rows: TrackedRows, values: NDArray, derivation: Derivation, order: NDArray | None
    ) -> TrackedRows:
        new = np.flatnonzero(rows.origins == _UNKNOWN)
        origins, own_influences = rows.origins.copy(), rows.influences.copy()
        # Files are numbered by their names, since a folder lists them in any order.
        new = new if order is None else order[np.isin(order, new)]
        origins[new] = self.new_origins(len(new), derivation, new)
        if derivation.parents is not None and derivation.positions is not None:
            own_influences[new] = derivation.parents.influenced_by(
                derivation.influences
            ).influences[derivation.positions[new]]
        else:
            own_influences[new] = self.roots[-1].influences
        if len(new) <= _MOST_ROWS_BY_CONTENT:
            _join_copies(origins, new, rows.keys, values)
        return replace(rows, origins=origins, influences=own_influences)


def _is_vague(values: NDArray, keys: NDArray[np.int64]) -> bool:
    """Values such as one channel's samples recur by chance, and identify nothing."""
    tried = keys[:_ROWS_TRIED]
    is_narrow = prod(values.shape[1:]) < _FEWEST_TELLING_VALUES
    return is_narrow and len(set(tried.tolist())) < 0.95 * len(tried)


def _matches(source: TrackedRows, origins: Origins) -> bool:
    """Whether rows follow the source one for one, as far as their content can tell."""
    if len(source) != len(origins):
        return False
    known = (origins >= 0) & (source.origins != NO_ORIGIN)
    return (
        known.mean() < _MAJORITY or np.mean(source.origins[known] == origins[known]) > _NEARLY_ALL
    )


def _derived(rows: TrackedRows, source: TrackedRows, influences: Influences) -> TrackedRows:
    """A row that is as it was owes nothing to the step."""
    changed = np.flatnonzero(rows.keys != source.keys)
    own = source.influences.copy()
    own[changed] = source.take(changed).influenced_by(influences).influences
    return replace(rows, origins=source.origins, influences=own)


def _join_copies(origins: Origins, new: NDArray, keys: NDArray, values: NDArray) -> None:
    """Give copies within a new table one origin."""
    _, first, copy_of = np.unique(keys[new], return_index=True, return_inverse=True)
    is_repeated = (np.bincount(copy_of) > 1) & (keys[new[first]] != tables.BLANK)
    repeated = np.flatnonzero(is_repeated)
    tried = repeated[:: max(len(repeated) // 50, 1)]
    if (
        len(tried)
        and np.mean([tables.is_distinctive(values[new[first[i]]]) for i in tried]) > _MAJORITY
    ):
        copies = is_repeated[copy_of]
        origins[new[copies]] = origins[new[first[copy_of[copies]]]]
