"""What indexing, arithmetic and assignment do to rows. These follow fixed rules of the language."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seizurebench.audit.of_script.following.traces import (
    NOTHING,
    Operand,
    Piece,
    Trace,
    Traces,
    fits_in,
    marks_of,
    pieces_of,
    shared_pieces,
)
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.ledger import Making
from seizurebench.audit.of_script.rows.records import (
    DRAWN,
    NO_MARKS,
    SHUFFLED,
    Fit,
    Look,
    Marks,
    Place,
    Rows,
    Score,
    distinct,
)

#: A record, a channel of it, a window of that: deeper pieces say nothing more.
_MOST_PIECES = 4
#: A value into which so many rows were folded, one at a time, is taken to sum up their table.
_FEWEST_ROWS_FOLDED = 8
#: Random numbers that have so many more distinct rows than the other operand are the table.
_NOISE_OUTNUMBERS = 8


class Operations:
    def __init__(self, traces: Traces) -> None:
        self._traces, self._ledger = traces, traces.ledger
        self._reordered: dict[tuple[int, int], tuple[Any, Rows, Rows]] = {}
        self._folded: dict[tuple[Place, int], tuple[Fit, set[int]]] = {}

    def derive(
        self,
        result: Any,
        axes: dict[int, Rows],
        marks: Marks,
        sources: Sequence[Operand],
        place: Place,
    ) -> Trace:
        """Record a result that has these rows along these axes."""
        rows = axes.get(0)
        others = [(axis, each) for axis, each in axes.items() if axis]
        marks = marks.union(*(each.all_marks for _, each in others[1:]))
        if rows is not None:
            rows = _with_columns_of(result, rows)
            shapes = (tables.shape_of(each.value) for each in sources if each.trace.rows)
            widths = [np.prod(shape[1:]) for shape in shapes if shape]
            is_as_wide = np.prod((tables.shape_of(result) or ())[1:]) in widths
            rows = rows if is_as_wide and rows.made_at else replace(rows, made_at=place)
        pieces = pieces_of(sources)
        return self._traces.put(result, Trace(rows, next(iter(others), None), pieces, marks))

    def side_by_side(self, found: Sequence[Operand], axis_of: Sequence[int]) -> Rows:
        """The rows of a result that takes each of its rows from the same row of every operand."""
        candidates = [each.trace.axes[axis] for each, axis in zip(found, axis_of, strict=True)]
        first = candidates[0]
        if any(not np.array_equal(first.origins, each.origins) for each in candidates[1:]):
            first = max(candidates, key=lambda rows: _standing(rows, self._ledger.roots_of))
        by_column = dict(first.by_column)
        rows = first
        for other in (each for each in candidates if each is not first):
            self._ledger.alias(first.origins, other.origins)
            rows = rows.marked(NO_MARKS.union(*set(other.marks)) - rows.all_marks)
            for name, marks in other.by_column.items():
                by_column[name] = by_column.get(name, NO_MARKS) | marks
        return replace(rows, by_column=by_column) if by_column else rows

    def combine(self, result: Any, operands: Sequence[Operand], place: Place) -> Trace:
        """The result of arithmetic or a comparison, which broadcasts its operands."""
        shape = tables.shape_of(result) or ()
        marks = NO_MARKS.union(*(each.trace.marks for each in operands))
        aligned: dict[int, list[tuple[Operand, int]]] = {}
        for operand in operands:
            own = tables.shape_of(operand.value)
            for axis, rows in operand.trace.axes.items():
                target = axis + len(shape) - (len(own) if own else 1)
                if 0 <= target < len(shape) and shape[target] == len(rows):
                    aligned.setdefault(target, []).append((operand, axis))
                else:
                    marks |= rows.all_marks
        axes = {
            axis: self.side_by_side(*zip(*pairs, strict=True)) for axis, pairs in aligned.items()
        }
        return self.derive(result, axes, marks | self.folded(operands, place), operands, place)

    def folded(self, operands: Sequence[Operand], place: Place) -> Marks:
        """A statistic that a loop builds from row after row, as in `total = total + row`."""
        chains = [each.trace.pieces for each in operands if each.trace.pieces]
        if not chains:
            return NO_MARKS
        piece = chains[-1][-1]
        key = place, id(piece.source.origins)
        fit, seen = self._folded.get(key, (None, set()))
        if fit and any(fit in each.trace.marks for each in operands):
            seen.update(chain[-1].position for chain in chains)
            if len(seen) >= _FEWEST_ROWS_FOLDED:
                fit.origins = distinct(piece.source.origins)
            return frozenset([fit])
        if len(chains) < 2 or chains[0][-1].source.origins is not piece.source.origins:
            return NO_MARKS
        if chains[0][-1].is_same(piece):
            return NO_MARKS
        fit = Fit(name="a running total", kind="statistic", place=place, origins=np.empty(0, int))
        fit.is_one_recording, fit.is_within_row = piece.source.is_one_recording, len(chains[-1]) > 1
        self._folded[key] = fit, set()
        return frozenset([fit])

    def index(
        self, result: Any, owner: Operand, key: Operand, place: Place, in_loop: bool
    ) -> Trace:
        """The result of `owner[key]`."""
        if isinstance(owner.value, dict | list | tuple) and not isinstance(key.value, slice):
            return self._stored_item(result, owner, key)
        table, trace = _table_behind(owner.value), self._traces.complete(*owner)
        keys = key.value if isinstance(key.value, tuple) else (key.value,)
        key_traces = key.trace.members or (key.trace,) * len(keys)
        if not trace.axes:
            marks = trace.marks | key.trace.all_marks
            return self._traces.put(result, Trace(pieces=trace.pieces, marks=marks))
        axes, marks, pieces = {}, trace.marks, trace.pieces
        others = list(range(len(keys)))
        for axis, rows in trace.axes.items():
            which, target, positions = _selection(owner.value, result, keys, axis, len(rows))
            if which is not None and (axis == 0 or trace.rows is None):
                others.remove(which)
            key_trace = NOTHING if which is None else key_traces[which]
            if positions is None:
                axes[target] = rows
            elif np.ndim(positions) == 0:
                marks |= rows.marks[positions] | _column_marks(result, rows, keys)
                pieces = (
                    (*pieces, self._piece(rows, int(positions), key_trace)) if not axis else pieces
                )
            elif np.ndim(positions) > 1:
                making = Making(marks=marks, parents=rows, positions=_first_column(positions))
                axes[0] = self._ledger.settle(result, making) if tables.is_table(result) else rows
            elif len(positions):
                axes[target] = rows.take(positions)
                marks |= _filters(key_trace, keys[which or 0], axes[target], place)
                if in_loop and not axis and isinstance(keys[0], slice):
                    pieces = (*pieces, Piece(rows, int(positions[0]), is_row=False))
            # After transposing, the first axis is that of the columns.
            if which is not None and trace.crossed and not axis:
                others.append(which)
        is_listed = isinstance(result, list | tuple)
        shape = (len(result),) if is_listed else tables.shape_of(result) or ()
        axes = {a: rows for a, rows in axes.items() if shape[a : a + 1] == (len(rows),)}
        if shape and np.prod(shape[1:]) != np.prod((tables.shape_of(table) or ())[1:]):
            marks |= _column_choices(marks_of(key_traces[which] for which in others))
        source = Operand(table, replace(trace, pieces=pieces[:_MOST_PIECES]))
        return self.derive(result, axes, marks, [source], place)

    def item(self, value: Any, whole: Any, trace: Trace, position: int) -> Trace:
        """The trace of what a loop or an unpacking takes from `whole` at this position."""
        if trace.members is not None and isinstance(whole, tuple | list):
            own = trace.members[position] if position < len(trace.members) else NOTHING
            return self._as_part_of(
                trace, value, self._traces.of(value) if self._ledger.find(value) else own
            )
        if trace.members is not None and isinstance(value, tuple):
            pairs = zip(value, trace.members, strict=False)
            members = tuple(self.item(each, None, member, position) for each, member in pairs)
            return Trace(members=members, marks=marks_of(members))
        is_noted = self._ledger.find(value) is not None
        own = self._traces.of(value)
        count = len(whole) if isinstance(whole, list | tuple) or tables.shape_of(whole) else None
        if (
            trace.rows is None
            or position >= len(trace.rows)
            or count not in (None, len(trace.rows))
        ):
            if isinstance(value, int | np.integer):
                indices = trace.turn[0] if trace.turn else whole
                return Trace(pieces=trace.pieces, marks=trace.marks, turn=(indices, position))
            if is_noted or (tables.is_table(value) and not tables.shape_of(whole)):
                return self._as_part_of(trace, value, own)
            return self._traces.put(value, Trace(pieces=trace.pieces, marks=trace.marks))
        pieces = (*trace.pieces, Piece(trace.rows, position))[:_MOST_PIECES]
        marks = trace.marks.union(trace.rows.marks[position], *trace.rows.by_column.values())
        if is_noted:
            return self._traces.put(value, replace(own, pieces=pieces))
        rows = trace.crossed[1] if trace.crossed and trace.crossed[0] == 1 else None
        shape = (len(value),) if isinstance(value, list | tuple) else tables.shape_of(value) or ()
        rows = rows if rows and shape[:1] == (len(rows),) else None
        return self._traces.put(value, Trace(rows, pieces=pieces, marks=marks))

    def _as_part_of(self, whole: Trace, value: Any, own: Trace) -> Trace:
        """The window in a pair of window and label is a piece of what the pair is."""
        if len(shared_pieces([whole, own])) >= len(whole.pieces) <= len(own.pieces):
            return own
        return self._traces.put(value, replace(own, pieces=whole.pieces))

    def store(self, holder: Operand, key: Operand, stored: Operand, place: Place) -> None:
        """Take note of `holder[key] = stored`."""
        table, trace = _table_behind(holder.value), self._traces.complete(*stored)
        note = self._ledger.note(table)
        keys = key.value if isinstance(key.value, tuple) else (key.value,)
        if isinstance(table, dict):
            if isinstance(key.value, str | int | float | np.generic):
                note.parts[key.value] = self._traces.hold(stored.value, trace)
        elif tables.is_frame(table):
            self._store_in_frame(table, keys[-1], trace, place)
        elif not (isinstance(table, list) or tables.shape_of(table)):
            note.marks |= trace.all_marks
        else:
            count = tables.length(table)
            positions = _selection(holder.value, None, keys, 0, count)[2]
            positions = np.arange(count) if positions is None else positions
            if note.rows is None or note.items is not None or len(note.rows) != count:
                self._traces.fill(table, positions, trace)
            else:
                self._overwrite(table, note.rows, np.ravel(positions), trace, len(keys) == 1)

    def changed_in_place(self, value: Any, marks: Marks) -> None:
        """A view that is changed changes the array behind it."""
        if marks and (note := self._ledger.find(getattr(value, "base", None))):
            note.marks |= frozenset(fits_in(marks))

    def _overwrite(
        self, table: Any, rows: Rows, positions: NDArray, trace: Trace, is_whole_row: bool
    ) -> None:
        origins, marks = rows.origins, rows.marks.copy()
        marks[positions] = rows.take(positions).marked(trace.all_marks).marks
        if is_whole_row and trace.rows is not None and len(trace.rows) == len(positions):
            origins = origins.copy()
            origins[positions] = trace.rows.origins
            origins = rows.origins if np.array_equal(origins, rows.origins) else origins
        own = self._ledger.note(table).marks
        self._ledger.assign(table, replace(rows, origins=origins, marks=marks), is_read=False)
        self._ledger.note(table).marks = own

    def _store_in_frame(self, frame: Any, key: Any, trace: Trace, place: Place) -> None:
        note = self._ledger.note(frame)
        rows, own = note.rows, note.marks
        is_aligned = trace.rows is not None and len(trace.rows) == len(frame)
        if rows is None or len(rows) != len(frame):
            if not (is_aligned and trace.rows):
                note.marks |= trace.all_marks
                return
            rows = Rows.of(trace.rows.origins)
        elif is_aligned and trace.rows:
            self._ledger.alias(rows.origins, trace.rows.origins)
        listed = list(key) if isinstance(key, list) or tables.shape_of(key) else [key]
        is_named = all(isinstance(k, str | int | np.integer) and k in frame for k in listed)
        added = {
            name: rows.by_column.get(name, NO_MARKS) | trace.all_marks
            for name in (listed if is_named else frame.columns)
        }
        by_column = rows.by_column | (added if trace.all_marks else {})
        self._ledger.assign(frame, replace(rows, by_column=by_column), is_read=False)
        note.marks = own

    def _stored_item(self, result: Any, owner: Operand, key: Operand) -> Trace:
        """An item of a dictionary, list or tuple, which is the very object that was put in."""
        chosen = frozenset(fit for fit in fits_in(key.trace.marks) if not fit.is_of_ids)
        note = self._ledger.find(owner.value)
        if isinstance(owner.value, dict):
            held = note.parts.get(key.value) if note else None
            trace = self._traces.recall(held, result)
            if held is None and not self._ledger.find(result):
                trace = self.item(result, None, self._traces.complete(*owner), 0)
            return trace.marked(chosen | _scores(key.trace.marks))
        trace, position = self._traces.complete(*owner), int(key.value) % len(owner.value)
        own = self.item(result, owner.value, trace, position)
        if trace.rows is not None and trace.members is None and own.pieces:
            pieces = (*own.pieces[:-1], self._piece(trace.rows, position, key.trace))
            own = self._traces.put(result, replace(own, pieces=pieces))
        return own if tables.is_table(result) else own.marked(chosen | _scores(key.trace.marks))

    def _piece(self, rows: Rows, position: int, key: Trace) -> Piece:
        """A row that a loop takes by index is a piece of the rows that the loop goes through."""
        indices, turn = key.turn or (None, 0)
        if not isinstance(indices, range | list | np.ndarray) or len(indices) <= turn:
            return Piece(rows, position)
        identity = id(rows.origins), id(indices)
        if identity not in self._reordered:
            order = np.asarray(indices)
            is_index = order.ndim == 1 and order.dtype.kind in "iu" and order.max() < len(rows)
            if not is_index or order[turn] != position:
                return Piece(rows, position)
            if len(self._reordered) > 64:
                self._reordered.clear()
            self._reordered[identity] = indices, rows, rows.take(order)
        return Piece(self._reordered[identity][2], turn)


def running_step(name: str, place: Place, rows: Rows, reaches_back: bool) -> Fit:
    origins, is_one_recording = distinct(rows.origins), rows.is_one_recording
    fit = Fit(
        name=name, kind="running", place=place, origins=origins, is_one_recording=is_one_recording
    )
    fit.sequence, fit.reaches_back = rows.origins, reaches_back
    return fit


def _standing(rows: Rows, roots_of: Any) -> tuple[float, int]:
    """Of rows that stand side by side, the result keeps those that tell most examples apart."""
    origins = distinct(rows.origins)
    is_drawn = all(DRAWN in root.marks for root in roots_of(origins))
    return len(origins) / (_NOISE_OUTNUMBERS if is_drawn else 1), rows.width


def _table_behind(value: Any) -> Any:
    """The frame that `.loc` or `.iloc` stands for."""
    return value.obj if type(value).__module__ == "pandas.core.indexing" else value


def _selection(
    owner: Any, result: Any, keys: tuple, axis: int, count: int
) -> tuple[int | None, int, Any]:
    """Which key indexes this axis, where the axis goes, and the positions taken (None: all)."""
    table = _table_behind(owner)
    if tables.is_frame(table) or tables.is_series(table):
        return _pandas_selection(owner, result, keys, axis)
    dimensions = len(tables.shape_of(table) or (count,))
    spans = [_span(key) for key in keys]
    source = target = 0
    for which, (key, span) in enumerate(zip(keys, spans, strict=True)):
        span = dimensions - sum(spans) if key is Ellipsis else span
        if source <= axis < source + span:
            if key is Ellipsis or (isinstance(key, slice) and key == slice(None)):
                return None, target + axis - source, None
            if isinstance(key, slice):
                return which, target, np.arange(*key.indices(count))
            key = tables.as_array(key)
            if key.dtype.kind == "b":
                return which, target, np.nonzero(key)[axis - source]
            positions = key.astype(np.intp) % count
            is_column = positions.ndim > 1 and positions.size == len(positions)
            return which, target, positions.ravel() if is_column else positions
        source += span
        is_kept = key is None or isinstance(key, slice) or np.ndim(key) > 0
        target += span if key is Ellipsis else int(is_kept)
    return None, target + axis - source, None


def _span(key: Any) -> int:
    """How many axes a key indexes."""
    if key is None or key is Ellipsis:
        return 0
    return len(key.shape) if "bool" in str(getattr(key, "dtype", "")) else 1


def _pandas_selection(
    owner: Any, result: Any, keys: tuple, axis: int
) -> tuple[int | None, int, Any]:
    table, key = _table_behind(owner), keys[0]
    if axis:
        return None, axis, None
    positions = type(table)._constructor_sliced if tables.is_frame(table) else type(table)
    positions = positions(np.arange(len(table)), table.index)
    if table is not owner:
        key = key(table) if callable(key) else key
        return 0, 0, np.asarray(getattr(positions, owner.name)[key])
    is_mask = np.shape(key) == (len(table),) and np.asarray(key).dtype.kind == "b"
    if tables.is_frame(table) and not (is_mask or isinstance(key, slice)):
        return None, 0, None
    return 0, 0, np.asarray(positions[key])


def _first_column(positions: NDArray) -> NDArray | None:
    first = positions.reshape(len(positions), -1)
    return first[:, 0] if (first == first[:, :1]).all() else None


def _with_columns_of(result: Any, rows: Rows) -> Rows:
    """Columns that a frame no longer has have not shaped it."""
    if not rows.by_column:
        return rows
    if tables.is_series(result) and (result.name in rows.by_column or result.name is not None):
        return replace(rows, by_column={}).marked(rows.by_column.get(result.name, NO_MARKS))
    if tables.is_frame(result):
        return replace(rows, by_column={n: own for n, own in rows.by_column.items() if n in result})
    return replace(rows, by_column={}).marked(NO_MARKS.union(*rows.by_column.values()))


def _column_marks(result: Any, rows: Rows, keys: tuple) -> Marks:
    if len(keys) > 1 and isinstance(keys[1], str):
        return rows.by_column.get(keys[1], NO_MARKS)
    return NO_MARKS.union(*rows.by_column.values())


def _column_choices(marks: Marks) -> Marks:
    chosen = [fit for fit in fits_in(marks) if not fit.is_of_ids]
    for fit in chosen:
        fit.chooses_columns = True
    return frozenset(chosen) | _scores(marks)


def _scores(marks: Marks) -> Marks:
    return frozenset(mark for mark in marks if isinstance(mark, Score))


def _filters(key: Trace, mask: Any, kept: Rows, place: Place) -> Marks:
    """Rows that a statistic let through have shaped the table only if they are tested."""
    marks = key.all_marks
    is_mask = np.ndim(mask) == 1 and tables.as_array(mask).dtype.kind == "b"
    if not is_mask or len(kept) == len(mask) or any(isinstance(mark, Look) for mark in marks):
        return marks & {SHUFFLED}
    filters = (
        replace(fit, kind="filter", origins=np.intersect1d(fit.origins, kept.origins))
        for fit in fits_in(marks)
        if not fit.is_of_ids and fit.kind not in ("unknown", "running")
    )
    return frozenset(filters)
