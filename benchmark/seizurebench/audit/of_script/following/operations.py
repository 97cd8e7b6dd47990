"""What indexing, arithmetic and assignment do to rows. These follow fixed rules of the language.

The rules are NumPy's for indexing and broadcasting. They say which axis of a result holds the rows,
which rows those are, and which other values have shaped them. In `X - mean`, for example, the
result has the rows of `X`, and takes over the influences of `mean`.
"""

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
    influences_of,
    pieces_of,
    shared_pieces,
)
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.ledger import Derivation
from seizurebench.audit.of_script.rows.records import (
    DRAWN,
    NO_INFLUENCES,
    SHUFFLED,
    CodePlace,
    FittedStep,
    Influences,
    Look,
    Score,
    TrackedRows,
    distinct,
)

#: A record, a channel of it, a window of that: deeper pieces say nothing more.
_MOST_PIECES = 4
#: A value into which so many rows were folded, one at a time, is taken to sum up their table.
_FEWEST_ROWS_FOLDED = 8
#: Random numbers that have so many more distinct rows than the other operand are the table.
_NOISE_OUTNUMBERS = 8
#: Each remembered order holds a copy of its rows, so their number is bounded.
_MOST_ORDERS_KEPT = 64


class Operations:
    def __init__(self, traces: Traces) -> None:
        self._traces, self._ledger = traces, traces.ledger
        self._reordered: dict[tuple[int, int], tuple[Any, TrackedRows, TrackedRows]] = {}
        self._folded: dict[tuple[CodePlace, int], tuple[FittedStep, set[int]]] = {}

    def derive(
        self,
        result: Any,
        axes: dict[int, TrackedRows],
        influences: Influences,
        sources: Sequence[Operand],
        place: CodePlace,
    ) -> Trace:
        """Record a result that has these rows along these axes."""
        rows = axes.get(0)
        others = [(axis, each) for axis, each in axes.items() if axis]
        influences = influences.union(*(each.all_influences for _, each in others[1:]))
        if rows is not None:
            rows = _with_columns_of(result, rows)
            shapes = (tables.shape_of(each.value) for each in sources if each.trace.rows)
            widths = [np.prod(shape[1:]) for shape in shapes if shape]
            is_as_wide = np.prod((tables.shape_of(result) or ())[1:]) in widths
            rows = rows if is_as_wide and rows.made_at else replace(rows, made_at=place)
        pieces = pieces_of(sources)
        return self._traces.put(result, Trace(rows, next(iter(others), None), pieces, influences))

    def side_by_side(self, found: Sequence[Operand], axis_of: Sequence[int]) -> TrackedRows:
        """The rows of a result that takes each of its rows from the same row of every operand."""
        candidates = [each.trace.axes[axis] for each, axis in zip(found, axis_of, strict=True)]
        first = candidates[0]
        if any(not np.array_equal(first.origins, each.origins) for each in candidates[1:]):
            first = max(candidates, key=lambda rows: _standing(rows, self._ledger.roots_of))
        by_column = dict(first.by_column)
        rows = first
        for other in (each for each in candidates if each is not first):
            self._ledger.alias(first.origins, other.origins)
            rows = rows.influenced_by(
                NO_INFLUENCES.union(*set(other.influences)) - rows.all_influences
            )
            for name, influences in other.by_column.items():
                by_column[name] = by_column.get(name, NO_INFLUENCES) | influences
        return replace(rows, by_column=by_column) if by_column else rows

    def combine(self, result: Any, operands: Sequence[Operand], place: CodePlace) -> Trace:
        """The result of arithmetic or a comparison, which broadcasts its operands."""
        shape = tables.shape_of(result) or ()
        influences = NO_INFLUENCES.union(*(each.trace.influences for each in operands))
        aligned: dict[int, list[tuple[Operand, int]]] = {}
        for operand in operands:
            own = tables.shape_of(operand.value)
            for axis, rows in operand.trace.axes.items():
                target = axis + len(shape) - (len(own) if own else 1)
                if 0 <= target < len(shape) and shape[target] == len(rows):
                    aligned.setdefault(target, []).append((operand, axis))
                else:
                    influences |= rows.all_influences
        axes = {
            axis: self.side_by_side(*zip(*pairs, strict=True)) for axis, pairs in aligned.items()
        }
        return self.derive(result, axes, influences | self.folded(operands, place), operands, place)

    def folded(self, operands: Sequence[Operand], place: CodePlace) -> Influences:
        """A statistic that a loop builds from row after row, as in `total = total + row`."""
        chains = [each.trace.pieces for each in operands if each.trace.pieces]
        if not chains:
            return NO_INFLUENCES
        piece = chains[-1][-1]
        key = place, id(piece.source.origins)
        fit, seen = self._folded.get(key, (None, set()))
        if fit and any(fit in each.trace.influences for each in operands):
            seen.update(chain[-1].position for chain in chains)
            if len(seen) >= _FEWEST_ROWS_FOLDED:
                fit.origins = distinct(piece.source.origins)
            return frozenset([fit])
        if len(chains) < 2 or chains[0][-1].source.origins is not piece.source.origins:
            return NO_INFLUENCES
        if chains[0][-1].is_same(piece):
            return NO_INFLUENCES
        fit = FittedStep(
            name="a running total", kind="statistic", place=place, origins=np.empty(0, int)
        )
        fit.is_one_recording, fit.is_within_row = piece.source.is_one_recording, len(chains[-1]) > 1
        self._folded[key] = fit, set()
        return frozenset([fit])

    def index(
        self, result: Any, owner: Operand, key: Operand, place: CodePlace, in_loop: bool
    ) -> Trace:
        """The result of `owner[key]`."""
        if isinstance(owner.value, dict | list | tuple) and not isinstance(key.value, slice):
            return self._stored_item(result, owner, key)
        table, trace = _table_behind(owner.value), self._traces.complete(*owner)
        keys = key.value if isinstance(key.value, tuple) else (key.value,)
        key_traces = key.trace.members or (key.trace,) * len(keys)
        if not trace.axes:
            influences = trace.influences | key.trace.all_influences
            return self._traces.put(result, Trace(pieces=trace.pieces, influences=influences))
        axes, influences, pieces = {}, trace.influences, trace.pieces
        others = list(range(len(keys)))
        for axis, rows in trace.axes.items():
            which, target, positions = _selection(owner.value, result, keys, axis, len(rows))
            if which is not None and (axis == 0 or trace.rows is None):
                others.remove(which)
            key_trace = NOTHING if which is None else key_traces[which]
            if positions is None:
                axes[target] = rows
            elif np.ndim(positions) == 0:
                influences |= rows.influences[positions] | _column_influences(result, rows, keys)
                pieces = (
                    (*pieces, self._piece(rows, int(positions), key_trace)) if not axis else pieces
                )
            elif np.ndim(positions) > 1:
                derivation = Derivation(
                    influences=influences, parents=rows, positions=_first_column(positions)
                )
                axes[0] = (
                    self._ledger.settle(result, derivation) if tables.is_table(result) else rows
                )
            elif len(positions):
                axes[target] = rows.take(positions)
                influences |= _filters(key_trace, keys[which or 0], axes[target], place)
                if in_loop and not axis and isinstance(keys[0], slice):
                    pieces = (*pieces, Piece(rows, int(positions[0]), is_row=False))
            # After transposing, the first axis is that of the columns.
            if which is not None and trace.crossed and not axis:
                others.append(which)
        is_listed = isinstance(result, list | tuple)
        shape = (len(result),) if is_listed else tables.shape_of(result) or ()
        axes = {a: rows for a, rows in axes.items() if shape[a : a + 1] == (len(rows),)}
        if shape and np.prod(shape[1:]) != np.prod((tables.shape_of(table) or ())[1:]):
            influences |= _column_choices(influences_of(key_traces[which] for which in others))
        source = Operand(table, replace(trace, pieces=pieces[:_MOST_PIECES]))
        return self.derive(result, axes, influences, [source], place)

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
            return Trace(members=members, influences=influences_of(members))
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
                return Trace(
                    pieces=trace.pieces, influences=trace.influences, turn=(indices, position)
                )
            if is_noted or (tables.is_table(value) and not tables.shape_of(whole)):
                return self._as_part_of(trace, value, own)
            return self._traces.put(value, Trace(pieces=trace.pieces, influences=trace.influences))
        pieces = (*trace.pieces, Piece(trace.rows, position))[:_MOST_PIECES]
        influences = trace.influences.union(
            trace.rows.influences[position], *trace.rows.by_column.values()
        )
        if is_noted:
            return self._traces.put(value, replace(own, pieces=pieces))
        rows = trace.crossed[1] if trace.crossed and trace.crossed[0] == 1 else None
        shape = (len(value),) if isinstance(value, list | tuple) else tables.shape_of(value) or ()
        rows = rows if rows and shape[:1] == (len(rows),) else None
        return self._traces.put(value, Trace(rows, pieces=pieces, influences=influences))

    def _as_part_of(self, whole: Trace, value: Any, own: Trace) -> Trace:
        """The window in a pair of window and label is a piece of what the pair is."""
        if len(shared_pieces([whole, own])) >= len(whole.pieces) <= len(own.pieces):
            return own
        return self._traces.put(value, replace(own, pieces=whole.pieces))

    def store(self, holder: Operand, key: Operand, stored: Operand, place: CodePlace) -> None:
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
            note.influences |= trace.all_influences
        else:
            count = tables.length(table)
            positions = _selection(holder.value, None, keys, 0, count)[2]
            positions = np.arange(count) if positions is None else positions
            if note.rows is None or note.items is not None or len(note.rows) != count:
                self._traces.fill(table, positions, trace)
            else:
                self._overwrite(table, note.rows, np.ravel(positions), trace, len(keys) == 1)

    def changed_in_place(self, value: Any, influences: Influences) -> None:
        """A view that is changed changes the array behind it."""
        if influences and (note := self._ledger.find(getattr(value, "base", None))):
            note.influences |= frozenset(fits_in(influences))

    def _overwrite(
        self, table: Any, rows: TrackedRows, positions: NDArray, trace: Trace, is_whole_row: bool
    ) -> None:
        origins, influences = rows.origins, rows.influences.copy()
        influences[positions] = rows.take(positions).influenced_by(trace.all_influences).influences
        if is_whole_row and trace.rows is not None and len(trace.rows) == len(positions):
            origins = origins.copy()
            origins[positions] = trace.rows.origins
            origins = rows.origins if np.array_equal(origins, rows.origins) else origins
        own = self._ledger.note(table).influences
        self._ledger.assign(
            table, replace(rows, origins=origins, influences=influences), is_read=False
        )
        self._ledger.note(table).influences = own

    def _store_in_frame(self, frame: Any, key: Any, trace: Trace, place: CodePlace) -> None:
        note = self._ledger.note(frame)
        rows, own = note.rows, note.influences
        is_aligned = trace.rows is not None and len(trace.rows) == len(frame)
        if rows is None or len(rows) != len(frame):
            if not (is_aligned and trace.rows):
                note.influences |= trace.all_influences
                return
            rows = TrackedRows.of(trace.rows.origins)
        elif is_aligned and trace.rows:
            self._ledger.alias(rows.origins, trace.rows.origins)
        listed = list(key) if isinstance(key, list) or tables.shape_of(key) else [key]
        is_named = all(isinstance(k, str | int | np.integer) and k in frame for k in listed)
        added = {
            name: rows.by_column.get(name, NO_INFLUENCES) | trace.all_influences
            for name in (listed if is_named else frame.columns)
        }
        by_column = rows.by_column | (added if trace.all_influences else {})
        self._ledger.assign(frame, replace(rows, by_column=by_column), is_read=False)
        note.influences = own

    def _stored_item(self, result: Any, owner: Operand, key: Operand) -> Trace:
        """An item of a dictionary, list or tuple, which is the very object that was put in."""
        chosen = frozenset(fit for fit in fits_in(key.trace.influences) if not fit.is_of_ids)
        note = self._ledger.find(owner.value)
        if isinstance(owner.value, dict):
            held = note.parts.get(key.value) if note else None
            trace = self._traces.recall(held, result)
            if held is None and not self._ledger.find(result):
                trace = self.item(result, None, self._traces.complete(*owner), 0)
            return trace.influenced_by(chosen | _scores(key.trace.influences))
        trace, position = self._traces.complete(*owner), int(key.value) % len(owner.value)
        own = self.item(result, owner.value, trace, position)
        if trace.rows is not None and trace.members is None and own.pieces:
            pieces = (*own.pieces[:-1], self._piece(trace.rows, position, key.trace))
            own = self._traces.put(result, replace(own, pieces=pieces))
        return (
            own
            if tables.is_table(result)
            else own.influenced_by(chosen | _scores(key.trace.influences))
        )

    def _piece(self, rows: TrackedRows, position: int, key: Trace) -> Piece:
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
            if len(self._reordered) > _MOST_ORDERS_KEPT:
                self._reordered.clear()
            self._reordered[identity] = indices, rows, rows.take(order)
        return Piece(self._reordered[identity][2], turn)


def running_step(name: str, place: CodePlace, rows: TrackedRows, reaches_back: bool) -> FittedStep:
    origins, is_one_recording = distinct(rows.origins), rows.is_one_recording
    fit = FittedStep(
        name=name, kind="running", place=place, origins=origins, is_one_recording=is_one_recording
    )
    fit.sequence, fit.reaches_back = rows.origins, reaches_back
    return fit


def _standing(rows: TrackedRows, roots_of: Any) -> tuple[float, int]:
    """Of rows that stand side by side, the result keeps those that tell most examples apart."""
    origins = distinct(rows.origins)
    is_drawn = all(DRAWN in root.influences for root in roots_of(origins))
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


def _with_columns_of(result: Any, rows: TrackedRows) -> TrackedRows:
    """Columns that a frame no longer has have not shaped it."""
    if not rows.by_column:
        return rows
    if tables.is_series(result) and (result.name in rows.by_column or result.name is not None):
        return replace(rows, by_column={}).influenced_by(
            rows.by_column.get(result.name, NO_INFLUENCES)
        )
    if tables.is_frame(result):
        return replace(rows, by_column={n: own for n, own in rows.by_column.items() if n in result})
    return replace(rows, by_column={}).influenced_by(NO_INFLUENCES.union(*rows.by_column.values()))


def _column_influences(result: Any, rows: TrackedRows, keys: tuple) -> Influences:
    if len(keys) > 1 and isinstance(keys[1], str):
        return rows.by_column.get(keys[1], NO_INFLUENCES)
    return NO_INFLUENCES.union(*rows.by_column.values())


def _column_choices(influences: Influences) -> Influences:
    chosen = [fit for fit in fits_in(influences) if not fit.is_of_ids]
    for fit in chosen:
        fit.chooses_columns = True
    return frozenset(chosen) | _scores(influences)


def _scores(influences: Influences) -> Influences:
    return frozenset(each for each in influences if isinstance(each, Score))


def _filters(key: Trace, mask: Any, kept: TrackedRows, place: CodePlace) -> Influences:
    """Rows that a statistic let through have shaped the table only if they are tested."""
    influences = key.all_influences
    is_mask = np.ndim(mask) == 1 and tables.as_array(mask).dtype.kind == "b"
    if not is_mask or len(kept) == len(mask) or any(isinstance(each, Look) for each in influences):
        return influences & {SHUFFLED}
    filters = (
        replace(fit, kind="filter", origins=np.intersect1d(fit.origins, kept.origins))
        for fit in fits_in(influences)
        if not fit.is_of_ids and fit.kind not in ("unknown", "running")
    )
    return frozenset(filters)
