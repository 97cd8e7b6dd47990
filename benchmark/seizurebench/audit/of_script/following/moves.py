"""Knows a result that holds its argument's very values: copied, reshaped, joined or reordered."""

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
    marks_of,
    order_marks,
    shared_pieces,
)
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.ledger import Making
from seizurebench.audit.of_script.rows.records import NO_MARKS, Marks, Place, Rows, distinct

_CELLS_COMPARED = 24
#: Narrower rows are single samples, which are not worth knowing by their content.
_NARROWEST_WINDOW = 4
#: Fewer tables may be the two sides of a split, for each of two classes.
_FEWEST_FILES = 5
_MOST_TABLES_JOINED = 3000


class Moves:
    def __init__(self, traces: Traces, operations: Operations) -> None:
        self._traces, self._ledger, self._operations = traces, traces.ledger, operations

    def follow(
        self, result: Any, operands: list[Operand], marks: Marks, place: Place
    ) -> Trace | None:
        """The trace of a result that was copied, reshaped or joined from an operand."""
        shape = _shape(result)
        if not shape or not prod(shape):
            return None
        for operand in reversed(operands):
            if (rows := self._joined(result, operand, marks)) is not None:
                whole = Operand(operand.value[0], replace(operand.trace, rows=rows))
                return self._operations.derive(result, {0: rows}, NO_MARKS, [whole], place)
            if operand.trace.axes and _has_same_values(
                result, operand.value, is_strict=bool(fits_in(marks - operand.trace.marks))
            ):
                return self._reshaped(result, shape, operand, place, marks)
        return None

    def reordered(
        self, result: Any, operands: list[Operand], marks: Marks, place: Place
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
            by_column=Rows.joined(
                [e.trace.rows for e in sources if e.trace.rows] or [rows]
            ).by_column,
        )
        return self._operations.derive(result, {0: rows}, NO_MARKS, sources, place)

    def as_item(self, added: Operand) -> Trace:
        """The trace of a list's item. A pair or a dictionary is a piece of what its parts are."""
        value, trace = added
        if not isinstance(value, dict | list | tuple):
            return trace
        parts = list(value.values() if isinstance(value, dict) else value)[:_CELLS_COMPARED]
        inner = [self._traces.of(part) for part in parts]
        own = self._traces.complete(value, trace)
        return replace(own, pieces=own.pieces or shared_pieces(inner)).marked(marks_of(inner))

    def extend(self, holder: Any, added: Operand) -> None:
        note = self._ledger.find(added.value)
        if not hasattr(added.value, "__len__"):
            # A generator's items were counted as it gave them.
            items = note.items if note and note.items else []
            trace = self.generated(items)
            self._traces.fill(
                holder, len(holder) - 1, replace(trace, rows=None, marks=trace.all_marks)
            )
        elif count := len(added.value):
            trace = self._traces.complete(*added)
            if trace.rows is not None and tables.is_table(added.value):
                self._ledger.known(added.value)
            self._traces.fill(holder, np.arange(len(holder) - count, len(holder)), trace)

    def generated(self, items: list[Item]) -> Trace:
        """The trace of all that a generator gave."""
        traces = [item.trace for item in items]
        pieces, marks = shared_pieces(traces), marks_of(traces)
        depth = len(pieces)
        own = [trace.pieces[depth] for trace in traces if len(trace.pieces) > depth]
        is_in_order = own and all(each.is_row and each.position == n for n, each in enumerate(own))
        if not is_in_order:
            return Trace(pieces=pieces, marks=marks) if marks or pieces else NOTHING
        return Trace(own[0].source, pieces=pieces, marks=marks - own[0].source.all_marks)

    def _joined(self, result: Any, operand: Operand, marks: Marks) -> Rows | None:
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
            return self._ledger.settle(result, Making([], marks, whole, positions))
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
                own.rows.marked(own.marks | (own.crossed[1].all_marks if own.crossed else NO_MARKS))
            )
        rows = Rows.joined(found)
        if len(found) >= _FEWEST_FILES:
            self._ledger.joins.add(
                frozenset(distinct(self._ledger.root_numbers(rows.origins)).tolist())
            )
        return rows

    def _reshaped(
        self, result: Any, shape: tuple[int, ...], operand: Operand, place: Place, marks: Marks
    ) -> Trace:
        trace, before = operand.trace, _shape(operand.value) or ()
        # Values that are as they were owe nothing to the other arguments.
        marks = trace.marks | (marks - frozenset(fits_in(marks)))
        axes: dict[int, Rows] = {}
        for axis, rows in trace.axes.items():
            outer = prod(before[:axis])
            same = (
                a for a, size in enumerate(shape) if size == len(rows) and prod(shape[:a]) == outer
            )
            if (target := next(same, None)) is not None:
                axes[target] = rows
            elif axis or (recut := self._recut(result, shape, rows, marks)) is None:
                marks |= rows.all_marks
            else:
                axes[0] = recut
        return self._operations.derive(result, axes, marks, [operand], place)

    def _recut(self, result: Any, shape: tuple[int, ...], rows: Rows, marks: Marks) -> Rows | None:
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
        making = Making([], marks | order_marks(rows), rows, positions)
        if prod(shape[1:]) >= _NARROWEST_WINDOW and tables.is_table(result):
            made = self._ledger.settle(result, making)
            if len(rows) % count == 0:
                self._ledger.name_merged(made.origins, rows.origins.reshape(count, -1))
            return made
        made = Rows.of(self._ledger.new_origins(count, making))
        if positions is None:
            return made.marked(rows.all_marks)
        return replace(made, marks=rows.marks[positions]).marked(
            NO_MARKS.union(*rows.by_column.values())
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
        if is_strict or may_differ or len(set(map(str, one))) < 3:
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
