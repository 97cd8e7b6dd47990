"""What is known of a value: which rows it holds, which it was taken from, and what shaped it.

A `Trace` is kept beside its value, by the value's identity, so the audited code never sees it. A
list or an array that is filled item by item has no rows of its own at first. Its trace is completed
from those of its items when something asks for its rows.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from math import prod
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.ledger import Derivation, Note, RowLedger
from seizurebench.audit.of_script.rows.records import (
    NO_INFLUENCES,
    SHUFFLED,
    FittedStep,
    Influences,
    TrackedRows,
)

#: Python shares these between unrelated variables, so only a variable can hold their trace.
SHARED = (type(None), int, str, bytes, np.bool_, type, ModuleType, range, slice, np.dtype)
CALLABLES = (FunctionType, MethodType, BuiltinFunctionType, np.ufunc)
#: Of a container that was not seen to be filled, so many items are looked at.
ITEMS_READ = 32
#: A shorter list of numbers is one example's features, and a longer one may be a column.
_SHORTEST_COLUMN = 16
#: In a random order, half of all steps go backwards. In the original one, none does.
_SHARE_OF_BACKWARD_STEPS = 0.25


class Piece(NamedTuple):
    """A row of a table, or a slice of it that starts at that row."""

    source: TrackedRows
    position: int
    is_row: bool = True

    def is_same(self, other: "Piece") -> bool:
        origins = self.source.origins[self.position], other.source.origins[other.position]
        return self.is_row == other.is_row and origins[0] == origins[1]


@dataclass(frozen=True, slots=True)
class Trace:
    #: The rows along the first axis.
    rows: TrackedRows | None = None
    #: Rows that now lie along another axis, as after transposing, with that axis.
    crossed: tuple[int, TrackedRows] | None = None
    #: The pieces that the value was computed from alone, as a record and then a window of it.
    pieces: tuple[Piece, ...] = ()
    influences: Influences = NO_INFLUENCES
    #: The traces of a tuple's items, or of what a `zip` goes through.
    members: tuple["Trace", ...] | None = None
    #: Of a loop's index: all that the loop goes through, and the number of this turn.
    turn: tuple[Any, int] | None = None

    @property
    def axes(self) -> dict[int, TrackedRows]:
        found = {} if self.rows is None else {0: self.rows}
        return found | dict([self.crossed]) if self.crossed else found

    @property
    def all_influences(self) -> Influences:
        return self.influences.union(*(rows.all_influences for rows in self.axes.values()))

    def influenced_by(self, influences: Influences) -> "Trace":
        return (
            self
            if influences <= self.influences
            else replace(self, influences=self.influences | influences)
        )


NOTHING = Trace()


class Operand(NamedTuple):
    value: Any
    trace: Trace


class Held(NamedTuple):
    """What a variable, attribute or key was last seen to hold. It does not keep that alive."""

    identity: int
    trace: Trace


class Item(NamedTuple):
    """Something that a list or array was filled with, and the rows that it went to."""

    positions: Any
    trace: Trace


class Traces:
    """Keeps traces by the identity of their objects, in the ledger's notes."""

    def __init__(self, ledger: RowLedger) -> None:
        self.ledger = ledger

    def of(self, value: Any) -> Trace:
        """What is already known. `complete` finds out the rest."""
        note = self.ledger.find(value)
        if note is None:
            return NOTHING
        trace = note.trace or NOTHING
        rows = note.rows if self.ledger.current(value) else None
        return Trace(rows, trace.crossed, trace.pieces, note.influences, trace.members)

    def recall(self, held: Held | None, value: Any) -> Trace:
        """The trace of a variable's value. One set in a hot loop owes what earlier ones did."""
        if self.ledger.find(value) or held is None or isinstance(value, (ModuleType, *CALLABLES)):
            return self.of(value)
        if held.identity == id(value):
            return held.trace
        return self.put(value, Trace(influences=held.trace.influences))

    def hold(self, value: Any, trace: Trace) -> Held:
        is_noted = self.ledger.find(value) is not None
        return Held(id(value), Trace(influences=trace.all_influences) if is_noted else trace)

    def put(self, value: Any, trace: Trace) -> Trace:
        """Record a new value's trace."""
        if trace is NOTHING or isinstance(value, (*SHARED, *CALLABLES)) or _is_empty_tuple(value):
            return trace
        note = self.ledger.note(value)
        if (rows := trace.rows) is not None and note.rows is not rows:
            if shape := tables.shape_of(value):
                rows = replace(rows, width=prod(shape[1:]))
            self.ledger.assign(value, rows, is_read=False)
            trace = replace(trace, rows=rows)
        note.influences, note.trace = trace.influences, replace(trace, rows=None)
        return trace

    def complete(self, value: Any, trace: Trace) -> Trace:
        """The trace with the rows of a table that is new, was filled, or has changed unseen."""
        if trace.rows is not None or isinstance(value, (*SHARED, float, np.generic)):
            return trace
        note = self.ledger.find(value)
        if self.ledger.current(value):
            return self.of(value).influenced_by(trace.influences)
        if isinstance(value, list | tuple) or (note and note.items is not None):
            return self._gathered(value, trace, note)
        if isinstance(value, dict):
            held = [each.trace for each in note.parts.values()] if note else []
            return trace.influenced_by(
                influences_of([*held, *map(self.of, islice(value.values(), ITEMS_READ))])
            )
        if not tables.is_table(value) or tables.is_blank(value):
            return trace
        derivation = Derivation(influences=trace.influences)
        if trace.pieces and (piece := trace.pieces[-1]).is_row:
            row = piece.source.take([piece.position])
            positions = np.zeros(tables.length(value), np.intp)
            derivation = Derivation([row], trace.influences, row, positions)
        return replace(trace, rows=self.ledger.settle(value, derivation), influences=NO_INFLUENCES)

    def rows(self, table: Any) -> TrackedRows:
        """The rows of a table with all that has shaped them, as a model gets them."""
        note = self.ledger.current(table)
        if (
            note
            and note.rows
            and note.is_read
            and not (note.trace or note.influences or note.rows.by_column)
        ):
            return note.rows
        trace = self.complete(table, self.of(table))
        rows = self.ledger.rows(table, Derivation(influences=trace.influences))
        crossed = trace.crossed[1].all_influences if trace.crossed else NO_INFLUENCES
        return rows.influenced_by(crossed.union(*rows.by_column.values()))

    def fill(self, holder: Any, positions: Any, trace: Trace) -> None:
        note = self.ledger.note(holder)
        note.items = [] if note.items is None else note.items
        note.items.append(Item(positions, trace))
        note.rows = None

    def reached_by(self, value: Any, depth: int = 3) -> Influences:
        """What has shaped the constants that a function or an object could apply to rows."""
        if not depth or isinstance(value, SHARED):
            return NO_INFLUENCES
        note = self.ledger.find(value)
        influences = note.influences if note else NO_INFLUENCES
        if note and note.fit:
            return influences | {note.fit} if note.fit.kind == "step" else NO_INFLUENCES
        if tables.shape_of(value) is not None or (note and note.rows is not None):
            # A statistic that has been applied has rows of its own, but is small beside a table.
            has_few = note and note.rows is not None and len(note.rows) < _SHORTEST_COLUMN
            return (
                influences | note.rows.all_influences
                if note and note.rows and has_few
                else influences
            )
        held = [each.trace.influences for each in note.parts.values()] if note else []
        inner = (
            self.reached_by(each, depth - 1) for each in islice(_within(value), 4 * ITEMS_READ)
        )
        return influences.union(*held, *inner)

    def _gathered(self, holder: Any, trace: Trace, note: Note | None) -> Trace:
        """The trace of a list or array, from those of its items that were followed."""
        items = note.items if note else None
        if items is None:
            first = enumerate(islice(holder, ITEMS_READ))
            items = [Item(position, self.of(each)) for position, each in first]
        items = [item for item in items if item.trace is not NOTHING]
        traces = [item.trace for item in items]
        influences = trace.influences | influences_of(traces)
        count = (
            tables.length(holder)
            if isinstance(holder, list | tuple) or tables.shape_of(holder)
            else 0
        )
        pieces = shared_pieces(traces) if len(traces) > 1 or count == 1 else ()
        gathered = Trace(
            None, _common_rows(items), pieces or trace.pieces, influences, trace.members
        )
        is_table = tables.is_table(holder)
        if not count or (tables.shape_of(holder) and not items and tables.is_blank(holder)):
            return gathered
        if (rows := _tiled(items, count)) is not None:
            return self.put(holder, replace(gathered, rows=rows, influences=trace.influences))
        derivation = _derivation(items, count, influences, len(pieces))
        if derivation.parents is None and pieces and pieces[-1].is_row:
            row = pieces[-1].source.take([pieces[-1].position])
            derivation = Derivation(
                [row] if count == 1 else [], influences, row, np.zeros(count, np.intp)
            )
        if is_table:
            self.put(holder, replace(gathered, influences=NO_INFLUENCES))
            return replace(
                gathered, rows=self.ledger.settle(holder, derivation), influences=NO_INFLUENCES
            )
        if derivation.sources:
            rows = derivation.sources[0]
        elif count >= _SHORTEST_COLUMN and isinstance(holder[0], float | np.floating):
            rows = TrackedRows.of(self.ledger.new_origins(count, derivation))
            derivation = replace(derivation, influences=influences)
        else:
            return gathered
        return self.put(holder, replace(gathered, rows=rows, influences=derivation.influences))


def influences_of(traces: Iterable[Trace]) -> Influences:
    return NO_INFLUENCES.union(*(trace.all_influences for trace in traces))


def fits_in(influences: Influences) -> list[FittedStep]:
    return [each for each in influences if isinstance(each, FittedStep)]


def shared_pieces(traces: Sequence[Trace]) -> tuple[Piece, ...]:
    """The pieces that all of the values which have any were taken from."""
    chains = [trace.pieces for trace in traces if trace.pieces]
    if len(chains) <= 1:
        return chains[0] if chains else ()
    longest = max(chains, key=len)
    for depth, piece in enumerate(longest):
        if not all(piece.is_same(chain[depth]) for chain in chains if len(chain) > depth):
            return longest[:depth]
    return longest


def pieces_of(operands: Iterable[Operand]) -> tuple[Piece, ...]:
    """The pieces that a result comes from. A row's label or a column's mean is only beside it."""
    traces = [each.trace for each in operands if each.trace.pieces]
    if len(traces) > 1:
        sources = (trace.pieces[0].source for trace in traces)
        largest = max(sources, key=lambda rows: (len(rows), rows.width))
        sizes = [(len(t.pieces[0].source), t.pieces[0].source.width) for t in traces]
        traces = [
            t
            for t, size in zip(traces, sizes, strict=True)
            if size == (len(largest), largest.width)
        ]
    return shared_pieces(traces)


def _common_rows(items: list[Item]) -> tuple[int, TrackedRows] | None:
    """Items that all have the same rows are columns, and those rows lie along the second axis."""
    found = [item.trace.rows for item in items if np.ndim(item.positions) == 0]
    first = found[0] if found else None
    if first is None or any(each is None or len(each) != len(first) for each in found):
        return None
    is_same = all(np.array_equal(each.origins, first.origins) for each in found if each)
    return (1, first) if is_same else None


def _tiled(items: list[Item], count: int) -> TrackedRows | None:
    """The rows of a holder that was filled throughout with blocks of known rows."""
    blocks = [
        (item.positions, item.trace.rows.influenced_by(item.trace.influences))
        for item in items
        if item.trace.rows is not None and np.shape(item.positions) == (len(item.trace.rows),)
    ]
    if not blocks:
        return None
    order = np.full(count, -1)
    positions = np.concatenate([positions for positions, _ in blocks])
    if positions.max() >= count:
        return None
    order[positions] = np.arange(len(positions))
    if (order < 0).any():
        return None
    rows = TrackedRows.joined([rows for _, rows in blocks]).take(order)
    # Where columns were filled one by one, each row owes something to every block.
    return (
        rows.influenced_by(influences_of(item.trace for item in items))
        if len(positions) > count
        else rows
    )


def _derivation(items: list[Item], count: int, influences: Influences, shared: int) -> Derivation:
    """How a holder's rows follow a table's, going by the items of the turns that were followed."""
    fallback = Derivation(influences=influences)
    placed = [item for item in items if np.size(item.positions) and item.positions is not None]
    for depth in reversed(
        range(shared, max((len(item.trace.pieces) for item in placed), default=0))
    ):
        pieces = [
            (np.min(p), trace.pieces[depth]) for p, trace in placed if len(trace.pieces) > depth
        ]
        sources = {id(piece.source.origins): piece.source for _, piece in pieces}
        starts = dict(zip(sources, np.cumsum([0, *map(len, sources.values())]), strict=False))
        joined = TrackedRows.joined(list(sources.values()))
        joined = replace(
            joined.influenced_by(NO_INFLUENCES.union(*joined.by_column.values())), by_column={}
        )
        taken = [starts[id(piece.source.origins)] + piece.position for _, piece in pieces]
        each, rest = divmod(count, len(joined))
        is_even = each and not rest and all(piece.is_row for _, piece in pieces)
        own = influences - joined.all_influences
        if is_even and all(p // each == row for (p, _), row in zip(pieces, taken, strict=True)):
            if each == 1:
                return Derivation([joined], own)
            return Derivation([], own | order_influences(joined), joined, np.arange(count) // each)
        is_in_order = bool((np.diff(taken) >= 0).all())
        fallback = Derivation(
            [], influences | (order_influences(joined) if is_in_order else {SHUFFLED}), joined
        )
    return fallback


def order_influences(rows: TrackedRows) -> Influences:
    """Rows that are cut from a shuffled table start out in a random order."""
    falls = np.diff(rows.origins) < 0
    return (
        frozenset([SHUFFLED])
        if len(falls) and falls.mean() > _SHARE_OF_BACKWARD_STEPS
        else NO_INFLUENCES
    )


def _within(value: Any) -> Iterator[Any]:
    """What a container or object holds, and the variables that its functions name."""
    if isinstance(value, dict | list | tuple):
        yield from value.values() if isinstance(value, dict) else value
    elif isinstance(value, MethodType):
        yield from (value.__self__, value.__func__)
    elif isinstance(value, FunctionType):
        yield from named_by(value)
    elif isinstance(held := getattr(value, "__dict__", None), dict):
        yield from held.values()
        yield from (each for each in vars(type(value)).values() if isinstance(each, FunctionType))


def named_by(function: FunctionType) -> Iterator[Any]:
    """The values of a function's defaults, and of the outer variables that it names."""
    yield from function.__defaults__ or ()
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:
            continue
    codes = [function.__code__]
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        yield from (function.__globals__[n] for n in code.co_names if n in function.__globals__)


def _is_empty_tuple(value: Any) -> bool:
    return isinstance(value, tuple) and not value
