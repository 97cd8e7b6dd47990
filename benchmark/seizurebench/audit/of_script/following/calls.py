"""Follows a call of a library: one that shows, fills, iterates, scores or changes in place.

What any other call has computed is left to `results`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from seizurebench.audit.of_script.following.call import Call
from seizurebench.audit.of_script.following.choices import Choices, looks_in, scores_in
from seizurebench.audit.of_script.following.experiments import (
    Experiment,
    leaves,
)
from seizurebench.audit.of_script.following.kinds import (
    CARRYING,
    COMPUTING,
    FRAMEWORKS,
    MOST_PARTS,
    is_layer,
    is_random,
)
from seizurebench.audit.of_script.following.moves import Moves
from seizurebench.audit.of_script.following.operations import Operations
from seizurebench.audit.of_script.following.results import CallResults
from seizurebench.audit.of_script.following.traces import (
    NOTHING,
    SHARED,
    Operand,
    Trace,
    fits_in,
    influences_of,
    pieces_of,
)
from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.ledger import Derivation
from seizurebench.audit.of_script.rows.records import (
    NO_INFLUENCES,
    SHUFFLED,
    Influences,
    TrackedRows,
)

_ASKING = (len, isinstance, type, id, hasattr, callable, range, print, repr)
#: A shorter list is a few arguments side by side. A longer one of plain values is data.
_FEWEST_ITEMS_OF_DATA = 8


class Calls:
    def __init__(self, watcher: Watcher, operations: Operations, choices: Choices) -> None:
        self._watcher, self._traces, self._ledger = watcher, watcher.traces, watcher.ledger
        self._operations, self._choices = operations, choices
        self._moves, self._results = (
            Moves(watcher.traces, operations),
            CallResults(watcher, operations),
        )

    def prepare(self, call: Call) -> None:
        """Read the arguments before the call can change them."""
        if not (call.only_shows or _is_any(call.function, _ASKING) or self._fills(call)):
            call.operands = [each for given in call.all_given for each in self._with_parts(given)]
            if is_random(call) or "inplace" in call.kwargs:
                for each in call.operands:
                    if tables.is_table(each.value):
                        self._ledger.known(each.value)

    def finish(self, call: Call, result: Any) -> Trace:
        """The trace of what the call returned."""
        place = call.site.place
        if call.only_shows:
            if call.is_of(["matplotlib"]) and call.name.endswith(("lim", "ticks", "axis")):
                self._choices.only_drawn(place)
            return NOTHING
        if _is_any(call.function, _ASKING):
            return NOTHING
        if self._fills(call):
            return self._fill(call, result)
        if call.given:
            return self._as_a_hook_saw(call, result)
        operands = [self._after(each) for each in call.operands]
        influences = self._constants(call, operands)
        everything = influences | influences_of(each.trace for each in operands)
        # `head` of a short table shows all of it.
        is_whole = call.name == "head" and call.receiver and len(result) == len(call.receiver.value)
        if scores_in(everything) and not is_whole:
            influences |= self._scores_given(call, everything)
        if (lazy := self._iterator(call, result, influences)) is not None:
            return lazy
        if looks_in(everything) and not call.is_of(CARRYING):
            is_elementwise = tables.shape_of(result) is not None and not tables.is_frame(result)
            if score := self._choices.scoring(result, operands, place, is_elementwise):
                self._watcher.news += not tables.is_tensor(result)
                self._choices.note_metric(score, call.function, operands, call.options, result)
                return self._summed_up(call, result, everything | {score})
            influences |= self._choices.applied(result, operands, place)
        influences |= self._overwritten(call, operands)
        receiver = call.receiver.value if call.receiver else None
        if result is None or (result is receiver and not hasattr(result, "fit")):
            self._changed(call, operands, influences)
            return self._traces.of(result)
        if any(result is each.value for each in operands):
            same = next(each.trace for each in operands if each.value is result).influenced_by(
                influences
            )
            return self._traces.put(result, same) if isinstance(result, np.ndarray) else same
        parts = leaves(result)
        if len(parts) == 1 and parts[0] is result:
            return self._results.trace(call, result, 0, operands, influences, {})
        tried: dict[Any, Experiment] = {}
        members = [
            self._results.trace(call, each, n, operands, influences, tried)
            for n, each in enumerate(parts)
        ]
        if isinstance(result, dict):
            return NOTHING
        return self._traces.put(result, Trace(members=tuple(members)))

    def _overwritten(self, call: Call, operands: list[Operand]) -> Influences:
        """An array that a function has overwritten is gone, so the function cannot be tried."""
        if call.is_of(["numpy"]) or is_random(call):
            return NO_INFLUENCES
        arrays = [
            each for each in operands if isinstance(each.value, np.ndarray) and each.trace.rows
        ]
        notes = [self._ledger.find(each.value) for each in arrays]
        changed = [
            each
            for each, note in zip(arrays, notes, strict=True)
            if note and note.rows is not None and not self._ledger.current(each.value)
        ]
        return (
            self._results.opaque(call, None, changed, NO_INFLUENCES).influences
            if changed
            else NO_INFLUENCES
        )

    def _summed_up(self, call: Call, result: Any, influences: Influences) -> Trace:
        if result is None and call.receiver:
            self._ledger.note(call.receiver.value).influences |= influences
        for each in leaves(result):
            self._traces.put(each, Trace(influences=influences))
        return self._traces.put(result, Trace(influences=influences))

    def _changed(self, call: Call, operands: list[Operand], influences: Influences) -> None:
        """A call that returns nothing new has changed its receiver or argument, or saved it."""
        if not operands:
            return
        changed = call.args[0] if is_random(call) and call.args else call.all_given[0]
        value, others = (
            changed.value,
            [each for each in operands if each.value is not changed.value],
        )
        if any(
            isinstance(each.value, str | PurePath) for each in call.args[:2]
        ) and not call.kwargs.get("inplace"):
            self._watcher.record.saved += fits_in(
                influences_of(each.trace for each in operands if each.trace.axes)
            )
        elif is_random(call) and not isinstance(value, SHARED):
            note = self._ledger.note(value)
            note.influences, note.items, note.rows = note.influences | {SHUFFLED}, None, None
        elif tables.is_table(value):
            self._ledger.settle(
                value,
                Derivation(influences=influences | influences_of(each.trace for each in others)),
            )
            self._operations.changed_in_place(value, influences)
        elif (
            call.receiver
            and not isinstance(value, SHARED)
            and not call.is_of(CARRYING + FRAMEWORKS)
        ):
            with_rows = [each for each in others if each.trace.axes]
            if with_rows and not call.is_of(COMPUTING):
                self._results.opaque(call, value, with_rows, influences)
            elif influences:
                self._ledger.note(value).influences |= influences

    def _as_a_hook_saw(self, call: Call, result: Any) -> Trace:
        rows, influences = call.given or (None, NO_INFLUENCES)
        if self._watcher.fit_of(result) or hasattr(result, "fit"):
            return self._traces.of(result)
        pieces = pieces_of(call.operands)
        parts = leaves(result)
        for part in (*parts, result) if parts[0] is not result else parts:
            if self._ledger.current(part):
                trace = self._traces.put(part, replace(self._traces.of(part), pieces=pieces))
            else:
                has_rows = rows is not None and (tables.shape_of(part) or ())[:1] == (len(rows),)
                own = (
                    replace(rows, influences=TrackedRows.of(rows.origins).influences)
                    if rows and has_rows
                    else None
                )
                trace = self._traces.put(part, Trace(own, pieces=pieces, influences=influences))
        return trace

    def _scores_given(self, call: Call, influences: Influences) -> Influences:
        place = call.site.place
        is_asked_for = bool(scores_in(influences_of(each.trace for each in call.returned)))
        if call.is_of(["torch.optim"]):
            self._choices.note("stop", place, influences, type(call.all_given[0].value).__name__)
        elif call.is_of(COMPUTING) and not (is_asked_for and call.is_of(["scipy"])):
            # pandas also takes a function by its name, as in `scores.agg("max")`.
            asked = (
                call.args[0].value
                if call.args and call.name in ("agg", "aggregate", "apply")
                else None
            )
            name = asked if isinstance(asked, str) else getattr(asked, "__name__", call.name)
            return self._choices.called(name, influences, place)
        elif not call.is_of(CARRYING + FRAMEWORKS) and not isinstance(call.function, type):
            self._choices.note("handed", place, influences, call.name)
        return NO_INFLUENCES

    def _iterator(self, call: Call, result: Any, influences: Influences) -> Trace | None:
        """The trace of something that goes through its arguments in order, if the result does."""
        given = [
            self._after(each)
            for each in call.operands
            if any(each.value is g.value for g in call.all_given)
        ]
        traces = [replace(each.trace, turn=each.trace.turn or (each.value, 0)) for each in given]
        if not traces:
            return None
        if call.function is zip and call.unpacked and (rows := call.unpacked.trace.rows):
            # `zip(*table)` goes through the columns.
            columns = TrackedRows.of(
                self._ledger.new_origins(len(call.unpacked.value[0]), Derivation())
            )
            trace = Trace(columns, (1, rows), influences=call.unpacked.trace.influences)
        elif call.function is zip:
            trace = Trace(members=tuple(traces[: len(call.args)]), influences=influences)
        elif call.function is enumerate:
            trace = Trace(members=(NOTHING, traces[0]), influences=influences)
        elif call.function is map or (
            call.name in ("map", "imap") and isinstance(result, Iterator)
        ):
            trace = max(traces, key=lambda each: len(each.axes)).influenced_by(influences)
        elif call.function is iter or (call.is_of(["tqdm"]) and isinstance(call.function, type)):
            trace = traces[0]
        elif call.is_of(["pandas"]) and call.name in ("iterrows", "itertuples") and traces[0].rows:
            trace = Trace(members=(NOTHING, traces[0])) if call.name == "iterrows" else traces[0]
        elif call.is_of(["pandas"]) and call.name == "items" and tables.is_frame(given[0].value):
            columns = TrackedRows.of(
                self._ledger.new_origins(given[0].value.shape[1], Derivation())
            )
            crossed = (1, traces[0].rows) if traces[0].rows else None
            trace = Trace(members=(NOTHING, Trace(columns, crossed, influences=influences)))
        else:
            return None
        return self._traces.put(result, trace)

    def _fills(self, call: Call) -> bool:
        is_filling = call.name in ("append", "extend", "insert", "add")
        return (
            is_filling
            and bool(call.receiver and call.args)
            and call.is_of(["builtins", "collections"])
        )

    def _fill(self, call: Call, result: Any) -> Trace:
        assert call.receiver is not None
        holder, added = call.receiver.value, call.args[-1]
        if call.name == "extend":
            self._moves.extend(holder, added)
        else:
            if tables.is_table(added.value) and not isinstance(added.value, list | tuple):
                added = Operand(added.value, self._traces.complete(*added))
                self._ledger.known(added.value)
            trace = self._moves.as_item(added)
            self._traces.fill(holder, len(holder) - 1 if call.name == "append" else None, trace)
        return NOTHING

    def _with_parts(self, given: Operand, depth: int = 2) -> Iterator[Operand]:
        value = given.value
        if isinstance(value, dict | list | tuple) and depth and len(value) <= MOST_PARTS:
            items = list(value.values() if isinstance(value, dict) else value)
            if (
                all(tables.shape_of(each) or isinstance(each, list | tuple) for each in items)
                or len(items) < _FEWEST_ITEMS_OF_DATA
                or isinstance(value, dict)
            ):
                for each in items:
                    yield from self._with_parts(Operand(each, self._traces.of(each)), depth - 1)
        yield Operand(value, self._traces.complete(*given))

    def _after(self, operand: Operand) -> Operand:
        """A generator has given its items only once the call has used it."""
        note = self._ledger.find(operand.value)
        if note and note.items is not None and isinstance(operand.value, Iterator):
            return Operand(operand.value, self._moves.generated(note.items))
        return operand

    def _constants(self, call: Call, operands: list[Operand]) -> Influences:
        """What has shaped the call apart from the rows: statistics, fits, and its callbacks."""
        influences = NO_INFLUENCES.union(*(each.trace.influences for each in operands))
        # What a callback does to the rows is found by experiment. Its scores are not.
        influences |= scores_in(influences_of(each.trace for each in call.returned))
        for function in call.functions:
            if self._watcher.sources.is_users(function.__code__.co_filename):
                influences |= self._traces.reached_by(function)
        receiver = call.receiver.value if call.receiver else None
        for each in operands:
            if fit := self._watcher.fit_of(each.value):
                is_used = each.value is receiver and call.name not in ("get_params", "set_params")
                if (is_used and not is_layer(receiver)) or fit.kind == "search":
                    influences |= fit.influences_of(call.name)
        if call.name == "set_params" and receiver is not None:
            self._ledger.note(receiver).influences |= influences
        return influences


def _is_any(function: Any, functions: Sequence[Callable[..., Any]]) -> bool:
    return any(function is each for each in functions)
