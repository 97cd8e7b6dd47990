"""What a call of a library did to the rows that it was given.

Rows that were only copied, reshaped, joined or reordered are known by their values. For any other
result the function is tried in an `Experiment`. Rows that it takes together give a `Fit`, which
marks the result, and is a leak if it holds tested rows and reaches a model. A function that cannot
be tried gives a `Fit` too, of the kind `unknown`.
"""

import random
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import prod
from pathlib import PurePath
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from seizurebench.audit.of_script.following import groups
from seizurebench.audit.of_script.following.call import Call
from seizurebench.audit.of_script.following.choices import Choices, looks_in, scores_in
from seizurebench.audit.of_script.following.experiments import (
    Effect,
    Experiment,
    Outcome,
    as_numbers,
    can_repeat,
    is_pure,
    leaves,
)
from seizurebench.audit.of_script.following.moves import Moves
from seizurebench.audit.of_script.following.operations import Operations, running_step
from seizurebench.audit.of_script.following.traces import (
    CALLABLES,
    NOTHING,
    SHARED,
    Operand,
    Trace,
    fits_in,
    marks_of,
    order_marks,
    pieces_of,
)
from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.ledger import Making
from seizurebench.audit.of_script.rows.records import (
    DRAWN,
    NO_MARKS,
    SHUFFLED,
    Fit,
    Marks,
    Rows,
    distinct,
)

#: Libraries whose objects carry rows to a model. The hooks follow them there.
_CARRYING = (
    *("torch.utils.data", "tensorflow.python.data", "xgboost", "lightgbm", "catboost", "skorch"),
    *("sklearn.model_selection", "sklearn.utils", "keras", "tf_keras", "lightning"),
    "pytorch_lightning",
)
#: Libraries that do with a score what they are told, and choose nothing by themselves.
_COMPUTING = (
    *("builtins", "numpy", "pandas", "scipy", "torch", "tensorflow", "math", "statistics"),
    *("sklearn.metrics", "torchmetrics", "json", "pickle", "_pickle", "joblib", "copy", "tqdm"),
    *("collections", "itertools", "operator", "_operator", "heapq", "pathlib", "posixpath"),
)
_ASKING = (len, isinstance, type, id, hasattr, callable, range, print, repr)
#: A list of so few tables holds the parts of one, and a longer one may hold its rows.
_MOST_PARTS = 256


class Calls:
    def __init__(self, watcher: Watcher, operations: Operations, choices: Choices) -> None:
        self._watcher, self._traces, self._ledger = watcher, watcher.traces, watcher.ledger
        self._operations, self._choices = operations, choices
        self._moves = Moves(watcher.traces, operations)

    def prepare(self, call: Call) -> None:
        """Read the arguments before the call can change them."""
        if not (call.only_shows or _is_any(call.function, _ASKING) or self._fills(call)):
            call.operands = [each for given in call.all_given for each in self._with_parts(given)]
            if _is_random(call) or "inplace" in call.kwargs:
                for each in call.operands:
                    _ = tables.is_table(each.value) and self._ledger.known(each.value)

    def finish(self, call: Call, result: Any) -> Trace:
        """The trace of what the call returned."""
        place = call.site.place
        if call.only_shows:
            _ = call.function is print or self._choices.only_drawn(place)
            return NOTHING
        if _is_any(call.function, _ASKING):
            return NOTHING
        if self._fills(call):
            return self._fill(call, result)
        if call.given:
            return self._as_a_hook_saw(call, result)
        operands = [self._after(each) for each in call.operands]
        marks = self._constants(call, operands)
        everything = marks | marks_of(each.trace for each in operands)
        # `head` of a short table shows all of it.
        is_whole = call.name == "head" and call.receiver and len(result) == len(call.receiver.value)
        if scores_in(everything) and not is_whole:
            marks |= self._scores_given(call, everything)
        if (lazy := self._iterator(call, result, marks)) is not None:
            return lazy
        if looks_in(everything) and not call.is_of(_CARRYING[:-4]):
            is_elementwise = tables.shape_of(result) is not None and not tables.is_frame(result)
            if score := self._choices.scoring(result, operands, place, is_elementwise):
                self._watcher.news += not tables.is_tensor(result)
                self._choices.note_metric(
                    score, call.function, operands, _values(call.kwargs), result
                )
                return self._summed_up(call, result, everything | {score})
            marks |= self._choices.applied(result, operands, place)
        receiver = call.receiver.value if call.receiver else None
        if result is None or (result is receiver and not hasattr(result, "fit")):
            self._changed(call, operands, marks)
            return self._traces.of(result)
        if any(result is each.value for each in operands):
            same = next(each.trace for each in operands if each.value is result).marked(marks)
            return self._traces.put(result, same) if "out" in call.kwargs else same
        parts = leaves(result)
        if len(parts) == 1 and parts[0] is result:
            return self._leaf(call, result, 0, operands, marks, {})
        tried: dict[Any, Experiment] = {}
        members = [
            self._leaf(call, each, n, operands, marks, tried) for n, each in enumerate(parts)
        ]
        if isinstance(result, dict):
            return NOTHING
        return self._traces.put(result, Trace(members=tuple(members)))

    def _leaf(
        self,
        call: Call,
        result: Any,
        number: int,
        operands: list[Operand],
        marks: Marks,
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
        is_data = _is_data(result)
        if call.name.startswith("empty") or call.name in ("zeros_like", "ones_like"):
            return NOTHING
        if _is_random(call):
            is_drawn = is_data and (n := as_numbers(result)) is not None and n.dtype.kind == "f"
            marks |= {DRAWN if is_drawn else SHUFFLED}
        if not with_rows:
            return self._without_rows(call, result, operands, marks)
        if call.is_of(_CARRYING) and not tables.is_table(result):
            is_split = call.is_of(["sklearn"]) and is_data
            return self._traces.put(
                result, Trace(marks=marks | ({SHUFFLED} if is_split else NO_MARKS))
            )
        if all(groups.is_helper(each.value) for each in with_rows) and not tables.shape_of(result):
            return self._traces.put(
                result, with_rows[0].trace.marked(marks) if groups.is_helper(result) else NOTHING
            )
        if (
            grouped := groups.follow(self._operations, self._traces, call, result, marks)
        ) is not None:
            return grouped
        if not is_data:
            return self._object(call, result, with_rows, marks)
        if _is_a_size(result, with_rows):
            return NOTHING
        if (moved := self._moves.follow(result, operands, marks, place)) is not None:
            return moved
        axes: dict[int, Rows] = {}
        parents = None
        pooled: dict[Effect, list[Rows]] = {}
        for found, axis_of in _by_length(_innermost(with_rows)):
            effect, axis, reaches_back = self._outcome(call, result, number, found, axis_of, tried)
            each_rows = [each.trace.axes[own] for each, own in zip(found, axis_of, strict=True)]
            rows = (
                Rows.joined(each_rows)
                if axis is None
                else self._operations.side_by_side(found, axis_of)
            )
            if effect is not Effect.APART and axis in (0, None) and tables.is_table(result):
                if (moved := self._moves.reordered(result, found, marks, place)) is not None:
                    return moved
            if effect is Effect.LOCAL and axis is not None:
                marks |= {running_step(call.name, place, rows, reaches_back)}
            if (
                effect is Effect.APART
                and axis
                and 0 in axes
                and _is_another_table(found, with_rows)
            ):
                # Each of its rows gives a column, as in the distances between two tables.
                pooled.setdefault(Effect.TOGETHER, []).extend(each_rows)
                marks |= rows.all_marks
            elif axis is not None and axis not in axes:
                axes[axis] = rows
            elif effect is not Effect.NONE:
                marks |= rows.all_marks
                parents = rows if effect is Effect.LOCAL else parents
            if effect in (Effect.TOGETHER, Effect.UNKNOWN) and not all(map(_is_label_like, found)):
                pooled.setdefault(effect, []).extend(each_rows)
        for effect, parts in pooled.items():
            is_within = len(axes) > sum(
                any(p.origins is r.origins for p in parts) for r in axes.values()
            )
            marks |= {self._fit(call, effect, parts, operands, is_within)}
        if not axes:
            marks |= self._choices.summary(with_rows, place)
        if parents is not None and 0 not in axes and tables.is_table(result):
            making = Making(marks=marks | order_marks(parents), parents=parents)
            axes[0] = self._ledger.settle(result, making)
        return self._operations.derive(result, axes, marks, operands, place)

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
        is_output = any(tables.is_tensor(e.value) and looks_in(e.trace.all_marks) for e in found)
        is_cellwise = isinstance(call.function, np.ufunc) and not call.function.signature
        if count == 1 or is_fitted or is_output or is_cellwise or _is_layer(receiver):
            return Outcome(Effect.LOCAL if axis is None else Effect.APART, axis)
        if all(map(_is_label_like, found)) and not (axis is None and prod(shape) > 1):
            return Outcome(Effect.TOGETHER, axis)
        if (
            not shape
            and call.is_of(_COMPUTING)
            and any(isinstance(e.value, Iterator) for e in found)
        ):
            return Outcome(Effect.TOGETHER)
        if _is_random(call) or _is_item_by_item(call, count, axis):
            return Outcome(Effect.NONE if axis is None else Effect.APART, axis)
        scalars = [
            each.value for each in call.all_given if isinstance(each.value, str | int | None)
        ]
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
            *scalars[:4],
            *(id(f.__code__) for f in _functions(call)),
        )
        if key not in call.site.findings:
            if not self._can_repeat(call):
                return Outcome(Effect.UNKNOWN, axis)
            if count not in tried:
                varied = [(each.value, own) for each, own in zip(found, axis_of, strict=True)]
                varied += [(each.value, 0) for each in call.all_given if _is_beside(each, count)]
                args = [each.value for each in call.args]
                tried[count] = Experiment(call.function, args, _values(call.kwargs), varied, count)
            call.site.findings[key] = tried[count].outcome(result, number)
        outcome: Outcome = call.site.findings[key]
        return Outcome(outcome.effect, axis) if outcome.effect is Effect.UNKNOWN else outcome

    def _can_repeat(self, call: Call) -> bool:
        is_users = self._watcher.sources.is_users
        owner = getattr(call.function, "__self__", None)
        is_plain = owner is None or isinstance(owner, ModuleType) or can_repeat(owner)
        is_function = hasattr(call.function, "__name__") or can_repeat(call.function)
        own = [each for each in _functions(call) if is_users(each.__code__.co_filename)]
        return (
            (is_plain and is_function or type(owner).__module__.startswith("numpy.lib"))
            and "out" not in call.kwargs
            and all(can_repeat(each.value) for each in (*call.args, *call.kwargs.values()))
            and all(is_pure(each, is_users) for each in own)
        )

    def _fit(
        self,
        call: Call,
        effect: Effect,
        parts: list[Rows],
        operands: list[Operand],
        is_within: bool,
    ) -> Fit:
        origins = distinct(np.concatenate([each.origins for each in parts]))
        measured = [each for each in operands if each.trace.axes and not _is_label_like(each)]
        pieces = pieces_of(operands)
        # A column of a transposed table is a piece too, but its rows were there before it.
        is_cut_from_row = any(
            each.is_row and each.source.origins[each.position] < origins[0] for each in pieces
        )
        beside = (each for each in operands if _is_label_like(each))
        return Fit(
            name=call.name,
            kind="unknown" if effect is Effect.UNKNOWN else "statistic",
            place=call.site.place,
            origins=origins,
            uses_labels=any(np.shape(each.value)[:1] == (len(parts[0]),) for each in beside),
            width=max(each.width for each in parts),
            is_one_recording=all(each.is_one_recording for each in parts),
            is_of_ids=all(_is_of_ids(each.value) for each in measured),
            is_within_row=is_within or is_cut_from_row,
        )

    def _without_rows(
        self, call: Call, result: Any, operands: list[Operand], marks: Marks
    ) -> Trace:
        if (
            tables.shape_of(result)
            and operands
            and all(_is_no_data(each.value) for each in operands)
        ):
            # What is loaded owes nothing to how its file was chosen.
            marks = frozenset(m for m in marks if not (isinstance(m, Fit) and m.is_of_ids))
        if call.is_of(["sklearn.datasets"]):
            marks |= {DRAWN}
        if call.is_of(["copy"]) and operands and (note := self._ledger.find(operands[0].value)):
            copied = self._ledger.note(result)
            copied.fit, copied.parts = note.fit, dict(note.parts)
        self._keep_columns_apart(call, result)
        marks |= self._operations.folded(operands, call.site.place)
        pieces = pieces_of(operands)
        turn = next((each.trace.turn for each in operands if each.trace.turn), None)
        trace = Trace(pieces=pieces, marks=marks, turn=turn if call.function is int else None)
        if self._ledger.current(result):
            return self._traces.of(result)
        return self._traces.put(result, trace) if pieces or marks else NOTHING

    def _keep_columns_apart(self, call: Call, result: Any) -> None:
        """In a frame that is made from a dictionary, each column owes only what its entry did."""
        entries = call.args[0].value if call.args else None
        if tables.is_frame(result) and isinstance(entries, dict) and result.size:
            traces = {n: self._traces.complete(v, self._traces.of(v)) for n, v in entries.items()}
            by_column = {name: trace.all_marks for name, trace in traces.items() if name in result}
            if by_column:
                rows = self._ledger.rows(result)
                self._ledger.assign(result, replace(rows, by_column=by_column))

    def _object(self, call: Call, result: Any, with_rows: list[Operand], marks: Marks) -> Trace:
        """An object that holds rows, or has learnt from them."""
        is_container = call.is_of(["builtins", "itertools", "collections"])
        if is_container or isinstance(result, str | bytes | set | PurePath | type):
            return self._traces.put(result, Trace(marks=marks))
        if type(result).__module__.startswith(("pandas", "pyarrow")):
            return self._traces.put(result, with_rows[0].trace.marked(marks))
        marks |= marks_of(each.trace for each in with_rows)
        if measured := [each for each in with_rows if not _is_label_like(each)]:
            parts = [next(iter(each.trace.axes.values())) for each in measured]
            marks |= {self._fit(call, Effect.UNKNOWN, parts, with_rows, is_within=False)}
        pieces = pieces_of(with_rows)
        return self._traces.put(result, Trace(pieces=pieces, marks=marks))

    def _summed_up(self, call: Call, result: Any, marks: Marks) -> Trace:
        if result is None and call.receiver:
            self._ledger.note(call.receiver.value).marks |= marks
        for each in leaves(result):
            self._traces.put(each, Trace(marks=marks))
        return self._traces.put(result, Trace(marks=marks))

    def _changed(self, call: Call, operands: list[Operand], marks: Marks) -> None:
        """A call that returns nothing new has changed its receiver or argument, or saved it."""
        if not operands:
            return
        changed = call.args[0] if _is_random(call) and call.args else call.all_given[0]
        value, others = (
            changed.value,
            [each for each in operands if each.value is not changed.value],
        )
        if any(
            isinstance(each.value, str | PurePath) for each in call.args[:2]
        ) and not call.kwargs.get("inplace"):
            self._watcher.record.saved += fits_in(
                marks_of(each.trace for each in operands if each.trace.axes)
            )
        elif _is_random(call) and not isinstance(value, SHARED):
            note = self._ledger.note(value)
            note.marks, note.items, note.rows = note.marks | {SHUFFLED}, None, None
        elif tables.is_table(value):
            self._ledger.settle(
                value, Making(marks=marks | marks_of(each.trace for each in others))
            )
            self._operations.changed_in_place(value, marks)
        elif call.receiver and not isinstance(value, SHARED) and not call.is_of(_CARRYING):
            with_rows = [each for each in others if each.trace.axes]
            if with_rows and not call.is_of(_COMPUTING):
                self._object(call, value, with_rows, marks)
            elif marks:
                self._ledger.note(value).marks |= marks

    def _as_a_hook_saw(self, call: Call, result: Any) -> Trace:
        rows, marks = call.given or (None, NO_MARKS)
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
                    replace(rows, marks=Rows.of(rows.origins).marks) if rows and has_rows else None
                )
                trace = self._traces.put(part, Trace(own, pieces=pieces, marks=marks))
        return trace

    def _scores_given(self, call: Call, marks: Marks) -> Marks:
        place = call.site.place
        is_asked_for = bool(scores_in(marks_of(each.trace for each in call.returned)))
        if call.is_of(["torch.optim"]):
            self._choices.note("stop", place, marks, type(call.all_given[0].value).__name__)
        elif call.is_of(_COMPUTING) and not (is_asked_for and call.is_of(["scipy"])):
            return self._choices.called(call.name, marks, place)
        elif not call.is_of(_CARRYING) and not isinstance(call.function, type):
            self._choices.note("handed", place, marks, call.name)
        return NO_MARKS

    def _iterator(self, call: Call, result: Any, marks: Marks) -> Trace | None:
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
            columns = Rows.of(self._ledger.new_origins(len(call.unpacked.value[0]), Making()))
            trace = Trace(columns, (1, rows), marks=call.unpacked.trace.marks)
        elif call.function is zip:
            trace = Trace(members=tuple(traces[: len(call.args)]), marks=marks)
        elif call.function is enumerate:
            trace = Trace(members=(NOTHING, traces[0]), marks=marks)
        elif call.function is map:
            trace = traces[-1].marked(marks)
        elif call.function is iter or (call.is_of(["tqdm"]) and isinstance(call.function, type)):
            trace = traces[0]
        elif call.is_of(["pandas"]) and call.name in ("iterrows", "itertuples") and traces[0].rows:
            trace = Trace(members=(NOTHING, traces[0])) if call.name == "iterrows" else traces[0]
        elif call.is_of(["pandas"]) and call.name == "items" and tables.is_frame(given[0].value):
            columns = Rows.of(self._ledger.new_origins(given[0].value.shape[1], Making()))
            crossed = (1, traces[0].rows) if traces[0].rows else None
            trace = Trace(members=(NOTHING, Trace(columns, crossed, marks=marks)))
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
        if isinstance(value, dict | list | tuple) and depth and len(value) <= _MOST_PARTS:
            items = list(value.values() if isinstance(value, dict) else value)
            if (
                all(tables.shape_of(each) or isinstance(each, list | tuple) for each in items)
                or len(items) < 8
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

    def _constants(self, call: Call, operands: list[Operand]) -> Marks:
        """What has shaped the call apart from the rows: statistics, fits, and its callbacks."""
        marks = NO_MARKS.union(*(each.trace.marks for each in operands))
        # What a callback does to the rows is found by experiment. Its scores are not.
        marks |= scores_in(marks_of(each.trace for each in call.returned))
        for function in _functions(call):
            if self._watcher.sources.is_users(function.__code__.co_filename):
                marks |= self._traces.reached_by(function)
        receiver = call.receiver.value if call.receiver else None
        for each in operands:
            if fit := self._watcher.fit_of(each.value):
                is_used = each.value is receiver and call.name not in ("get_params", "set_params")
                if (is_used and not _is_layer(receiver)) or fit.kind == "search":
                    marks |= fit.marks_of(call.name)
        if call.name == "set_params" and receiver is not None:
            self._ledger.note(receiver).marks |= marks
        return marks


def _is_any(function: Any, functions: Sequence[Callable[..., Any]]) -> bool:
    return any(function is each for each in functions)


def _values(kwargs: dict[str, Operand]) -> dict[str, Any]:
    return {name: each.value for name, each in kwargs.items()}


def _functions(call: Call) -> list[FunctionType]:
    given = (call.function, *(each.value for each in call.all_given))
    return [each for each in given if isinstance(each, FunctionType)]


def _is_random(call: Call) -> bool:
    owner = getattr(call.function, "__self__", None)
    if isinstance(owner, np.random.Generator | np.random.RandomState | random.Random):
        return True
    return call.is_of(["numpy.random"]) or (call.is_of(["torch"]) and call.name.startswith("rand"))


def _is_layer(value: Any) -> bool:
    """A layer or loss of a network, which takes each example by itself."""
    module = getattr(sys.modules.get("torch.nn"), "Module", ())
    return isinstance(value, module) or hasattr(type(value), "compute_output_shape")


def _is_data(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and (_is_data(value[0]) or isinstance(value[0], str | dict))
    return tables.shape_of(value) is not None or isinstance(
        value, int | float | complex | np.generic
    )


def _is_no_data(value: Any) -> bool:
    return isinstance(value, (*SHARED, *CALLABLES, PurePath))


def _is_a_size(result: Any, operands: list[Operand]) -> bool:
    sizes = {size for each in operands for size in tables.shape_of(each.value) or ()}
    found = result if isinstance(result, tuple) else [result]
    return all(type(each) is int and each in sizes for each in found)


def _is_label_like(operand: Operand) -> bool:
    """Labels, names and masks are one column of few values or of text. No statistic is of them."""
    value = operand.value
    shape = tables.shape_of(value) or (
        np.shape(value[:1]) if isinstance(value, list) and value and np.isscalar(value[0]) else ()
    )
    if not shape or prod(shape[1:]) != 1:
        return False
    array = tables.as_array(value)
    return array.dtype.kind not in "iufc" or tables.has_few_values(array)


def _is_of_ids(value: Any) -> bool:
    """Whether values are flags, or one column of whole or rising numbers, as ids and times are."""
    if isinstance(value, list) or tables.is_frame(value) or tables.shape_of(value) is None:
        return tables.is_frame(value) and all(dtype.kind not in "iuf" for dtype in value.dtypes)
    if len(value.shape) > 1:
        return "bool" in str(value.dtype)
    array = tables.as_array(value)
    return array.dtype.kind != "f" or bool((np.diff(array) >= 0).mean() > 0.9)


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
    """Whether these have one axis of rows, and are not merely another axis of an earlier operand."""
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
            and any(id(item) in inner for item in each.value[:_MOST_PARTS])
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
