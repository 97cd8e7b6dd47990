"""Knows a result that holds its argument's very values: copied, reshaped, joined or reordered.

Most calls only move values about, and there are far too many such functions to list. So the audit
goes by the outcome: if a result's cells are those of an argument, it has that argument's rows. That
spares an experiment, and works for a library that the audit has never seen.
"""

from dataclasses import replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seizurebench.audit.of_script.following.operations import Operations
from seizurebench.audit.of_script.following.traces import (
    NOTHING,
    Item,
    Operand,
    Trace,
    Traces,
    fits_in,
    influences_of,
    order_influences,
    shared_pieces,
)
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.ledger import Derivation
from seizurebench.audit.of_script.rows.records import (
    NO_INFLUENCES,
    CodePlace,
    Influences,
    TrackedRows,
    distinct,
)

_CELLS_COMPARED = 24
#: Narrower rows are single samples, which are not worth knowing by their content.
_NARROWEST_WINDOW = 4
#: Fewer tables may be the two sides of a split, for each of two classes.
_FEWEST_FILES = 5
_MOST_TABLES_JOINED = 3000
#: A sample with fewer different values would match too many arrays, so all cells are compared.
_FEWEST_TELLING_VALUES = 3


class Moves:
    def __init__(self, traces: Traces, operations: Operations) -> None:
        self._traces, self._ledger, self._operations = traces, traces.ledger, operations

    def follow(
        self, result: Any, operands: list[Operand], influences: Influences, place: CodePlace
    ) -> Trace | None:
        """The trace of a result that was copied, reshaped or joined from an operand."""
        shape = _shape(result)
        if not shape or not prod(shape):
            return None
        for operand in reversed(operands):
            if (rows := self._joined(result, operand, influences)) is not None:
                whole = Operand(operand.value[0], replace(operand.trace, rows=rows))
                return self._operations.derive(result, {0: rows}, NO_INFLUENCES, [whole], place)
            if operand.trace.axes and _has_same_values(
                result,
                operand.value,
                is_strict=bool(fits_in(influences - operand.trace.influences)),
            ):
                return self._reshaped(result, shape, operand, place, influences)
        return None

    def reordered(
        self, result: Any, operands: list[Operand], influences: Influences, place: CodePlace
    ) -> Trace | None:
        """The trace of a table whose rows are all rows of the operands."""
        sources = [each for each in operands if tables.is_table(each.value)]
        for each in sources:
            self._ledger.known(each.value)
        rows = self._ledger.by_content(result) if sources else None
        if rows is None:
            return None
        rows = replace(
            rows,
            by_column=TrackedRows.joined(
                [e.trace.rows for e in sources if e.trace.rows] or [rows]
            ).by_column,
        )
        return self._operations.derive(result, {0: rows}, NO_INFLUENCES, sources, place)

    def as_item(self, added: Operand) -> Trace:
        """The trace of a list's item. A pair or a dictionary is a piece of what its parts are."""
        value, trace = added
        if not isinstance(value, dict | list | tuple):
            return trace
        parts = list(value.values() if isinstance(value, dict) else value)[:_CELLS_COMPARED]
        inner = [self._traces.of(part) for part in parts]
        own = self._traces.complete(value, trace)
        return replace(own, pieces=own.pieces or shared_pieces(inner)).influenced_by(
            influences_of(inner)
        )

    def extend(self, holder: Any, added: Operand) -> None:
        note = self._ledger.find(added.value)
        if not hasattr(added.value, "__len__"):
            # A generator's items were counted as it gave them.
            items = note.items if note and note.items else []
            trace = self.generated(items)
            self._traces.fill(
                holder, len(holder) - 1, replace(trace, rows=None, influences=trace.all_influences)
            )
        elif count := len(added.value):
            trace = self._traces.complete(*added)
            if trace.rows is not None and tables.is_table(added.value):
                self._ledger.known(added.value)
            self._traces.fill(holder, np.arange(len(holder) - count, len(holder)), trace)

    def generated(self, items: list[Item]) -> Trace:
        """The trace of all that a generator gave."""
        traces = [item.trace for item in items]
        pieces, influences = shared_pieces(traces), influences_of(traces)
        depth = len(pieces)
        own = [trace.pieces[depth] for trace in traces if len(trace.pieces) > depth]
        is_in_order = own and all(each.is_row and each.position == n for n, each in enumerate(own))
        if not is_in_order:
            return Trace(pieces=pieces, influences=influences) if influences or pieces else NOTHING
        return Trace(
            own[0].source, pieces=pieces, influences=influences - own[0].source.all_influences
        )

    def _joined(self, result: Any, operand: Operand, influences: Influences) -> TrackedRows | None:
        """The rows of a table that is a list of tables, one below the other."""
        parts, shape = operand.value, tables.shape_of(result)
        if not (shape and isinstance(parts, list | tuple) and parts):
            return None
        if len(_shape(parts[0]) or ()) != len(shape):
            return None
        shapes = [_shape(part) for part in parts]
        if not all(own and len(own) == len(shape) for own in shapes):
            return None
        lengths = [own[0] for own in shapes if own]
        if sum(lengths) != shape[0] or (len(parts) == 1 and shapes[0] != shape):
            return None
        filled = [(position, part) for position, part in enumerate(parts) if lengths[position]]
        if not tables.is_frame(result) and not _has_same_values(
            result[: len(filled[0][1])], filled[0][1]
        ):
            return None
        whole = operand.trace.rows
        is_whole = whole is not None and len(whole) == len(parts)
        if len(parts) > _MOST_TABLES_JOINED and tables.is_table(result):
            positions = np.repeat(np.arange(len(parts)), lengths) if is_whole else None
            return self._ledger.settle(result, Derivation([], influences, whole, positions))
        found = []
        for position, part in filled:
            own = self._traces.of(part)
            if own.rows is None and not self._ledger.find(part):
                # It was made in a turn that was not followed, as the earlier ones were.
                own = self._operations.item(
                    part, parts, replace(operand.trace, members=None), position
                )
            own = self._traces.complete(part, own)
            if own.rows is None:
                return None
            found.append(
                own.rows.influenced_by(
                    own.influences
                    | (own.crossed[1].all_influences if own.crossed else NO_INFLUENCES)
                )
            )
        rows = TrackedRows.joined(found)
        if len(found) >= _FEWEST_FILES:
            self._ledger.joins.add(
                frozenset(distinct(self._ledger.root_numbers(rows.origins)).tolist())
            )
        return rows

    def _reshaped(
        self,
        result: Any,
        shape: tuple[int, ...],
        operand: Operand,
        place: CodePlace,
        influences: Influences,
    ) -> Trace:
        trace, before = operand.trace, _shape(operand.value) or ()
        # Values that are as they were owe nothing to the other arguments.
        influences = trace.influences | (influences - frozenset(fits_in(influences)))
        axes: dict[int, TrackedRows] = {}
        for axis, rows in trace.axes.items():
            outer = prod(before[:axis])
            same = (
                a for a, size in enumerate(shape) if size == len(rows) and prod(shape[:a]) == outer
            )
            if (target := next(same, None)) is not None:
                axes[target] = rows
            elif axis or (recut := self._recut(result, shape, rows, influences)) is None:
                influences |= rows.all_influences
            else:
                axes[0] = recut
        return self._operations.derive(result, axes, influences, [operand], place)

    def _recut(
        self, result: Any, shape: tuple[int, ...], rows: TrackedRows, influences: Influences
    ) -> TrackedRows | None:
        """The rows of a table that was reshaped into more rows, or into fewer."""
        count, positions = shape[0], None
        if count % len(rows) == 0:
            positions = np.arange(count) // (count // len(rows))
        elif len(rows) % count == 0:
            parents = self._ledger.parents_of(rows.origins).reshape(count, -1)
            if (
                (parents == parents[:, :1]).all()
                and (parents >= 0).all()
                and len(np.unique(parents[:, 0])) == count
            ):
                first = rows.take(slice(None, None, parents.shape[1]))
                return replace(first, origins=parents[:, 0].copy(), is_one_recording=False)
        derivation = Derivation([], influences | order_influences(rows), rows, positions)
        if prod(shape[1:]) >= _NARROWEST_WINDOW and tables.is_table(result):
            made = self._ledger.settle(result, derivation)
            if len(rows) % count == 0:
                self._ledger.name_merged(made.origins, rows.origins.reshape(count, -1))
            return made
        made = TrackedRows.of(self._ledger.new_origins(count, derivation))
        if positions is None:
            return made.influenced_by(rows.all_influences)
        return replace(made, influences=rows.influences[positions]).influenced_by(
            NO_INFLUENCES.union(*rows.by_column.values())
        )


def _shape(value: Any) -> tuple[int, ...] | None:
    """Of a list, as if all its items were like the first."""
    if isinstance(value, list | tuple):
        return (len(value), *(_shape(value[0]) or ())) if value else (0,)
    return tables.shape_of(value)


def _has_same_values(result: Any, source: Any, is_strict: bool = False) -> bool:
    """Whether both hold the same values in the same order, going by some of them or by all."""
    shapes = _shape(result), _shape(source)
    if not shapes[0] or not shapes[1] or prod(shapes[0]) != prod(shapes[1]):
        return False
    size = prod(shapes[0])
    cells = np.unique(np.random.default_rng(0).integers(size, size=_CELLS_COMPARED))
    try:
        one, other = (_cells(v, s, cells) for v, s in zip((result, source), shapes, strict=True))
        if not _are_equal(one, other):
            return False
        # Clipping and filling gaps leave most values as they are, and so does a flat stretch.
        may_differ = shapes[0] == shapes[1] and not isinstance(source, list | tuple)
        if is_strict or may_differ or len(set(map(str, one))) < _FEWEST_TELLING_VALUES:
            return _are_equal(*(tables.as_array(each).ravel() for each in (result, source)))
    except (ValueError, TypeError, IndexError, KeyError):
        return False
    return True


def _cells(value: Any, shape: Any, cells: NDArray) -> Any:
    places = np.unravel_index(cells, shape)
    if not isinstance(value, list | tuple):
        return tables.as_array(value)[places]
    return [_cell(value, place) for place in zip(*places, strict=True)]


def _cell(value: Any, place: tuple[int, ...]) -> Any:
    if isinstance(value, list | tuple):
        return _cell(value[place[0]], place[1:])
    return tables.as_array(value)[place]


def _are_equal(one: Any, other: Any) -> bool:
    one, other = np.asarray(one), np.asarray(other)
    if one.dtype.kind in "iuf" and other.dtype.kind in "SU":
        # Numbers that were read from their texts.
        other = other.astype(float)
    if one.dtype.kind in "biuf" and other.dtype.kind in "biuf":
        return np.array_equal(
            one.astype(np.float32, copy=False), other.astype(np.float32, copy=False), equal_nan=True
        )
    return bool(((one == other) | ((one != one) & (other != other))).all())
