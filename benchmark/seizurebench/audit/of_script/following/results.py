"""What a call of a library did to the rows that it was given.

Rows that were only copied, reshaped, joined or reordered are known by their values. For any other
result the function is tried in an `Experiment`. Rows that it takes together give a `FittedStep`.
That is an influence on the result, and is a leak if it holds tested rows and reaches a model. A
function that cannot be tried gives a `FittedStep` too, of the kind `unknown`.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import prod
from pathlib import PurePath
from types import ModuleType
from typing import Any

import numpy as np

from seizurebench.audit.of_script.following import groups
from seizurebench.audit.of_script.following.call import Call
from seizurebench.audit.of_script.following.choices import looks_in
from seizurebench.audit.of_script.following.experiments import (
    Effect,
    Experiment,
    Outcome,
    as_numbers,
    can_repeat,
    is_pure,
)
from seizurebench.audit.of_script.following.kinds import (
    CARRYING,
    COMPUTING,
    FRAMEWORKS,
    MOST_PARTS,
    is_a_size,
    is_data,
    is_label_like,
    is_layer,
    is_no_data,
    is_of_ids,
    is_random,
)
from seizurebench.audit.of_script.following.moves import Moves
from seizurebench.audit.of_script.following.operations import Operations, running_step
from seizurebench.audit.of_script.following.traces import (
    NOTHING,
    Operand,
    Trace,
    influences_of,
    order_influences,
    pieces_of,
)
from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.ledger import Derivation
from seizurebench.audit.of_script.rows.records import (
    DRAWN,
    NO_INFLUENCES,
    SHUFFLED,
    FittedStep,
    Influences,
    TrackedRows,
    distinct,
)


class CallResults:
    def __init__(self, watcher: Watcher, operations: Operations) -> None:
        self._watcher, self._traces, self._ledger = watcher, watcher.traces, watcher.ledger
        self._operations, self._choices = operations, watcher.record.choices
        self._moves = Moves(watcher.traces, operations)

    def trace(
        self,
        call: Call,
        result: Any,
        number: int,
        operands: list[Operand],
        influences: Influences,
        tried: dict,
    ) -> Trace:
        """The trace of a result, or of one of the arrays that it consists of."""
        place = call.site.place
        with_rows = [each for each in operands if each.trace.axes]
        if self._watcher.fit_of(result):
            return self._traces.of(result)
        if self._ledger.current(result):
            pieces = pieces_of(operands)
            return self._traces.put(result, replace(self._traces.of(result), pieces=pieces))
        has_values = is_data(result)
        if call.name.startswith("empty") or call.name in ("zeros_like", "ones_like"):
            return NOTHING
        if is_random(call):
            is_drawn = has_values and (n := as_numbers(result)) is not None and n.dtype.kind == "f"
            influences |= {DRAWN if is_drawn else SHUFFLED}
        if not with_rows:
            return self._without_rows(call, result, operands, influences)
        if call.is_of(CARRYING + FRAMEWORKS) and not tables.is_table(result):
            is_split = call.is_of(["sklearn"]) and has_values
            return self._traces.put(
                result, Trace(influences=influences | ({SHUFFLED} if is_split else NO_INFLUENCES))
            )
        if all(groups.is_helper(each.value) for each in with_rows) and not tables.shape_of(result):
            return self._traces.put(
                result,
                with_rows[0].trace.influenced_by(influences)
                if groups.is_helper(result)
                else NOTHING,
            )
        if (
            grouped := groups.follow(self._operations, self._traces, call, result, influences)
        ) is not None:
            return grouped
        if not has_values:
            return self.opaque(call, result, with_rows, influences)
        if is_a_size(result, with_rows):
            return NOTHING
        if (moved := self._moves.follow(result, operands, influences, place)) is not None:
            return moved
        return self._computed(call, result, number, operands, influences, tried)

    def _computed(
        self,
        call: Call,
        result: Any,
        number: int,
        operands: list[Operand],
        influences: Influences,
        tried: dict,
    ) -> Trace:
        """The trace of a result whose values are new, from what each set of rows did to it."""
        place, with_rows = call.site.place, [each for each in operands if each.trace.axes]
        axes: dict[int, TrackedRows] = {}
        parents = None
        pooled: dict[Effect, list[TrackedRows]] = {}
        for found, axis_of in _by_length(_innermost(with_rows)):
            effect, axis, reaches_back = self._outcome(call, result, number, found, axis_of, tried)
            each_rows = [each.trace.axes[own] for each, own in zip(found, axis_of, strict=True)]
            rows = (
                TrackedRows.joined(each_rows)
                if axis is None
                else self._operations.side_by_side(found, axis_of)
            )
            may_be_moved = effect is not Effect.APART and not axis and tables.is_table(result)
            if may_be_moved and (moved := self._moves.reordered(result, found, influences, place)):
                return moved
            if effect is Effect.LOCAL and axis is not None:
                influences |= {running_step(call.name, place, rows, reaches_back)}
            if (
                effect is Effect.APART
                and axis
                and 0 in axes
                and _is_another_table(found, with_rows)
            ):
                # Each of its rows gives a column, as in the distances between two tables.
                pooled.setdefault(Effect.TOGETHER, []).extend(each_rows)
                influences |= rows.all_influences
            elif axis is not None and axis not in axes:
                axes[axis] = rows
            elif effect is not Effect.NONE:
                influences |= rows.all_influences
                parents = rows if effect is Effect.LOCAL else parents
            # The classes or their number say nothing of any row, but a mean of whole numbers may.
            is_measured = isinstance(result, float | np.floating) or not all(
                map(is_label_like, found)
            )
            if effect in (Effect.TOGETHER, Effect.UNKNOWN) and is_measured:
                pooled.setdefault(effect, []).extend(each_rows)
        for effect, parts in pooled.items():
            is_within = len(axes) > sum(
                any(p.origins is r.origins for p in parts) for r in axes.values()
            )
            influences |= {self._fit(call, effect, parts, operands, is_within)}
        if not axes:
            influences |= self._choices.summary(with_rows, place)
        if parents is not None and 0 not in axes and tables.is_table(result):
            derivation = Derivation(
                influences=influences | order_influences(parents), parents=parents
            )
            axes[0] = self._ledger.settle(result, derivation)
        return self._operations.derive(result, axes, influences, operands, place)

    def _outcome(
        self,
        call: Call,
        result: Any,
        number: int,
        found: list[Operand],
        axis_of: list[int],
        tried: dict,
    ) -> Outcome:
        count = len(found[0].trace.axes[axis_of[0]])
        shape = tables.shape_of(result) or ((len(result),) if isinstance(result, list) else ())
        axis = shape.index(count) if count in shape else None
        receiver = call.receiver.value if call.receiver else call.function
        is_fitted = self._watcher.fit_of(receiver) is not None
        is_output = any(
            tables.is_tensor(e.value) and looks_in(e.trace.all_influences) for e in found
        )
        is_cellwise = isinstance(call.function, np.ufunc) and not call.function.signature
        if getattr(receiver, "training", False) is True and hasattr(receiver, "running_mean"):
            return Outcome(Effect.TOGETHER, axis)
        if count == 1 or is_fitted or is_output or is_cellwise or is_layer(receiver):
            return Outcome(Effect.LOCAL if axis is None else Effect.APART, axis)
        if all(map(is_label_like, found)) and not (axis is None and prod(shape) > 1):
            return Outcome(Effect.TOGETHER, axis)
        if (
            not shape
            and call.is_of(COMPUTING)
            and any(isinstance(e.value, Iterator) for e in found)
        ):
            return Outcome(Effect.TOGETHER)
        if is_random(call) or _is_item_by_item(call, count, axis):
            return Outcome(Effect.NONE if axis is None else Effect.APART, axis)
        scalars = [each.value for each in call.all_given if _is_setting(each.value)]
        function = getattr(call.function, "__func__", call.name)
        sizes = (
            tuple(size == count for size in shape),
            tuple(axis_of),
            len(tables.shape_of(found[0].value) or ()),
        )
        key = (
            function,
            call.name,
            number,
            sizes,
            *scalars,
            *(id(f.__code__) for f in call.functions),
        )
        if key not in call.site.findings:
            if not self._can_repeat(call):
                return Outcome(Effect.UNKNOWN, axis)
            if count not in tried:
                varied = [(each.value, own) for each, own in zip(found, axis_of, strict=True)]
                varied += [(each.value, 0) for each in call.all_given if _is_beside(each, count)]
                args = [each.value for each in call.args]
                tried[count] = Experiment(call.function, args, call.options, varied, count)
            call.site.findings[key] = tried[count].outcome(result, number)
        outcome: Outcome = call.site.findings[key]
        return Outcome(outcome.effect, axis) if outcome.effect is Effect.UNKNOWN else outcome

    def _can_repeat(self, call: Call) -> bool:
        is_users = self._watcher.sources.is_users
        owner = getattr(call.function, "__self__", None)
        is_plain = owner is None or isinstance(owner, ModuleType) or can_repeat(owner)
        is_function = hasattr(call.function, "__name__") or can_repeat(call.function)
        own = [each for each in call.functions if is_users(each.__code__.co_filename)]
        return (
            ((is_plain and is_function) or type(owner).__module__.startswith("numpy.lib"))
            and "out" not in call.kwargs
            and all(can_repeat(each.value) for each in (*call.args, *call.kwargs.values()))
            and all(is_pure(each, is_users) for each in own)
        )

    def _fit(
        self,
        call: Call,
        effect: Effect,
        parts: list[TrackedRows],
        operands: list[Operand],
        is_within: bool,
    ) -> FittedStep:
        origins = distinct(np.concatenate([each.origins for each in parts]))
        measured = [each for each in operands if each.trace.axes and not is_label_like(each)]
        pieces = pieces_of(operands)
        # A column of a transposed table is a piece too, but its rows were there before it.
        is_cut_from_row = any(
            each.is_row and each.source.origins[each.position] < origins[0] for each in pieces
        )
        beside = (each for each in operands if is_label_like(each))
        return FittedStep(
            name=call.name,
            kind="unknown" if effect is Effect.UNKNOWN else "statistic",
            place=call.site.place,
            origins=origins,
            uses_labels=any(np.shape(each.value)[:1] == (len(parts[0]),) for each in beside),
            width=max(each.width for each in parts),
            is_one_recording=all(each.is_one_recording for each in parts),
            is_of_ids=all(is_of_ids(each.value) for each in measured),
            is_within_row=is_within or is_cut_from_row,
        )

    def _without_rows(
        self, call: Call, result: Any, operands: list[Operand], influences: Influences
    ) -> Trace:
        if (
            tables.shape_of(result)
            and operands
            and all(is_no_data(each.value) for each in operands)
        ):
            # What is loaded owes nothing to how its file was chosen.
            influences = frozenset(
                m for m in influences if not (isinstance(m, FittedStep) and m.is_of_ids)
            )
        if call.is_of(["sklearn.datasets"]):
            influences |= {DRAWN}
        if call.is_of(["copy"]) and operands and (note := self._ledger.find(operands[0].value)):
            copied = self._ledger.note(result)
            copied.fit, copied.parts = note.fit, dict(note.parts)
        self._keep_columns_apart(call, result)
        influences |= self._operations.folded(operands, call.site.place)
        pieces = pieces_of(operands)
        turn = next((each.trace.turn for each in operands if each.trace.turn), None)
        trace = Trace(
            pieces=pieces, influences=influences, turn=turn if call.function is int else None
        )
        if self._ledger.current(result):
            return self._traces.of(result)
        return self._traces.put(result, trace) if pieces or influences else NOTHING

    def _keep_columns_apart(self, call: Call, result: Any) -> None:
        """In a frame that is made from a dictionary, each column owes only what its entry did."""
        entries = call.args[0].value if call.args else None
        if tables.is_frame(result) and isinstance(entries, dict) and result.size:
            traces = {n: self._traces.complete(v, self._traces.of(v)) for n, v in entries.items()}
            by_column = {
                name: trace.all_influences for name, trace in traces.items() if name in result
            }
            if by_column:
                rows = self._ledger.rows(result)
                self._ledger.assign(result, replace(rows, by_column=by_column))

    def opaque(
        self, call: Call, result: Any, with_rows: list[Operand], influences: Influences
    ) -> Trace:
        """An object that holds rows, or has learnt from them."""
        is_container = call.is_of(["builtins", "itertools", "collections"])
        if is_container or isinstance(result, str | bytes | set | PurePath | type):
            return self._traces.put(result, Trace(influences=influences))
        if type(result).__module__.startswith(("pandas", "pyarrow")):
            return self._traces.put(result, with_rows[0].trace.influenced_by(influences))
        influences |= influences_of(each.trace for each in with_rows)
        if measured := [each for each in with_rows if not is_label_like(each)]:
            parts = [next(iter(each.trace.axes.values())) for each in measured]
            influences |= {self._fit(call, Effect.UNKNOWN, parts, with_rows, is_within=False)}
        pieces = pieces_of(with_rows)
        return self._traces.put(result, Trace(pieces=pieces, influences=influences))


def _is_setting(value: Any) -> bool:
    """Whether an argument may say what a function is to do, as `axis` does."""
    parts = value if isinstance(value, tuple) else [value]
    return all(isinstance(each, str | int | None) for each in parts)


def _is_beside(operand: Operand, count: int) -> bool:
    """Whether an argument without known rows has an entry for each row, as labels do."""
    has_entries = isinstance(operand.value, list) or bool(tables.shape_of(operand.value))
    return has_entries and not operand.trace.axes and tables.length(operand.value) == count


def _is_item_by_item(call: Call, count: int, axis: int | None) -> bool:
    """Whether the call gathers what a generator gives, or maps a function over the rows."""
    is_lazy = any(isinstance(each.value, Iterator) for each in call.args)
    is_pool = call.is_of(["multiprocessing", "concurrent.futures"])
    return axis == 0 and (is_lazy or is_pool)


def _is_another_table(found: list[Operand], operands: list[Operand]) -> bool:
    """Whether these are tables of their own, and not another axis of an earlier operand."""
    return len(operands) > len(found) and all(
        tables.is_table(each.value) and tables.shape_of(each.value) and each.trace.crossed is None
        for each in found
    )


def _innermost(operands: list[Operand]) -> list[Operand]:
    """Without the lists whose items are among the operands."""
    inner = {id(each.value) for each in operands}
    return [
        each
        for each in operands
        if not (
            isinstance(each.value, list | tuple)
            and any(id(item) in inner for item in each.value[:MOST_PARTS])
        )
    ]


def _by_length(operands: list[Operand]) -> list[tuple[list[Operand], list[int]]]:
    """The operands' axes, with those that have as many rows together."""
    found: dict[int, tuple[list[Operand], list[int]]] = {}
    for operand in operands:
        for axis, rows in operand.trace.axes.items():
            same, axes = found.setdefault(len(rows), ([], []))
            if not any(each.value is operand.value for each in same):
                same.append(operand)
                axes.append(axis)
    return list(found.values())
