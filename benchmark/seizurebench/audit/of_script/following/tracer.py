"""What rewritten code calls: the tracer is shown each value, notes its trace, and gives it back.

The rewritten code does just what it did before, because each method here returns the value that it
was given. Following every turn of a long loop would be far too slow. So a loop is followed for its
first turns, and for those in which something new happens. The rest run as they were written, and
such a loop is called hot.
"""

import ast
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import wraps
from itertools import chain, repeat
from types import CodeType, ModuleType
from typing import Any

from seizurebench.audit.of_script.following.call import Call
from seizurebench.audit.of_script.following.calls import Calls
from seizurebench.audit.of_script.following.choices import COMPARED
from seizurebench.audit.of_script.following.expressions import Expressions
from seizurebench.audit.of_script.following.instrument import (
    TRACER,
    CodeSite,
    Rewriter,
    assigned_names,
    parameters,
)
from seizurebench.audit.of_script.following.moves import Moves
from seizurebench.audit.of_script.following.operations import Operations
from seizurebench.audit.of_script.following.source import SourceFile
from seizurebench.audit.of_script.following.traces import (
    CALLABLES,
    NOTHING,
    Item,
    Operand,
    Trace,
    pieces_of,
)
from seizurebench.audit.of_script.following.twins import Twins
from seizurebench.audit.of_script.following.variables import Variables
from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.records import NO_INFLUENCES

#: A loop is followed for so many turns when it first runs, and for fewer each later time. A turn
#: in which a model is newly trained, applied or scored is free, up to the third number.
_FIRST_TURNS, _LATER_TURNS, _MOST_TURNS = 16, 2, 400
#: The turns of a branch that a hot loop rarely takes, and the calls of a function that is passed
#: to a library.
_RARE_TURNS, _CALLBACK_CALLS = 3, 16
#: Calls that lie deeper are recursion.
_DEEPEST_CALL = 24
_MOST_CALLS_AT_A_SITE = 1000
#: These read a function's code, and must get it as it was written.
_COMPILERS = ("numba", "tensorflow", "keras", "tf_keras", "jax", "torch", "inspect", "dis")


def _tracing(method: Callable[..., None]) -> Callable[..., Any]:
    """Such a method gives back its last argument. An error in it leaves the line unchecked."""

    @wraps(method)
    def traced(self: "Tracer", number: int, *values: Any) -> Any:
        if self._is_following():
            site = self._sites[number]
            with self._watcher.recording("This line", site.place):
                method(self, site, *values)
        return values[-1] if values else None

    return traced


class Inert:
    """Stands in for the tracer in another process, and follows nothing."""

    def __init__(self) -> None:
        self.is_followed: dict[int, bool] = defaultdict(bool)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name.startswith("_"):
            raise AttributeError(name)
        return lambda number, *values: values[-1] if values and name != "enter" else None


class Tracer:
    def __init__(self, watcher: Watcher) -> None:
        #: By site, whether the present turn of a loop is followed.
        self.is_followed: dict[int, bool] = defaultdict(lambda: True)
        #: Called with each class that the code uses, and with None after an import.
        self.on_class: Callable[[type | None], None] = lambda _: None
        #: Makes of a loop's iterator one that may end early.
        self.shorten: Callable[[Any, Iterator[Any]], Iterator[Any]] = lambda _, turns: turns
        self._watcher, self._traces, self._choices = watcher, watcher.traces, watcher.record.choices
        self._sites: list[CodeSite] = []
        self._operations = Operations(watcher.traces)
        self._moves = Moves(watcher.traces, self._operations)
        self._calls = Calls(watcher, self._operations, watcher.record.choices)
        self._variables = Variables(watcher, self._operations)
        self.twins = Twins(watcher.sources, self._sites, self)
        self._pending: list[Call] = watcher.calls
        self._turns_left: dict[int, int] = defaultdict(lambda: _RARE_TURNS)
        self._expressions = Expressions(watcher, self._operations, self._calls, self._variables)
        self._is_over = False
        watcher.follow = self._follow

    def __reduce__(self) -> tuple[Any, ...]:
        return Inert, ()

    def rewrite(
        self, source: SourceFile, body: list[ast.stmt], namespace: dict[str, Any]
    ) -> ast.Module:
        """These statements of the source, followed, to be run in this namespace."""
        namespace[TRACER] = self
        return Rewriter(source, self._sites).module(body)

    def compile(self, source: SourceFile, filename: str, namespace: dict[str, Any]) -> CodeType:
        self._watcher.sources.add(filename, source)
        tree = self.rewrite(source, source.tree.body, namespace)
        return compile(tree, filename, "exec", dont_inherit=True)

    def stop(self) -> None:
        self._is_over = True
        self.twins.take_back()

    def _follow(self, called: Any, calls: int) -> bool:
        function = self.twins.function_of(called)
        return function is not None and self.twins.lend(function, calls)

    def _is_following(self) -> bool:
        watcher = self._watcher
        is_own_thread = threading.get_ident() == watcher.thread or watcher.is_in_callback
        return is_own_thread and watcher.is_idle and not (self._is_over or watcher.is_forked)

    @_tracing
    def value(self, site: CodeSite, value: Any) -> None:
        site.value, site.trace = value, NOTHING
        try:
            site.trace = (
                self._called(site, value)
                if isinstance(site.node, ast.Call)
                else self._expressions.trace(site, value)
            )
        finally:
            if not (site.starts and isinstance(site.node, ast.Attribute)):
                site.release()
        if site.starts:
            is_object = not isinstance(value, (type, *CALLABLES)) and site.trace is not NOTHING
            itself = Operand(value, site.trace) if is_object else None
            self._pending.append(
                Call(site.starts, value, itself, frame_identity=id(sys._getframe(2)))
            )
        if site.completes:
            self._prepare(site.completes)

    @_tracing
    def finish(self, site: CodeSite, value: Any) -> None:
        site.release()
        self._end_statement(site)

    @_tracing
    def imported(self, site: CodeSite) -> None:
        self.on_class(None)

    @_tracing
    def assigned(self, site: CodeSite, *values: Any) -> None:
        node, names = site.node, dict(zip(assigned_names(site.node), values, strict=True))
        given = Operand(*site.take(getattr(node, "value", None)))
        if isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
            before, result = Operand(*site.take(node.target)), values[0]
            if isinstance(result, list):
                self._moves.extend(result, given)
                given = Operand(result, self._traces.of(result))
            else:
                # The rows of a table that was changed in place are those that it had.
                trace = self._expressions.operator(site, result, [before, given], type(node.op))
                self._operations.changed_in_place(result, trace.influences)
                given = Operand(result, trace)
        for target in getattr(node, "targets", None) or [node.target]:
            self._variables.assign(site, target, given, names)
        self._note_branches(site)
        site.release()
        self._end_statement(site)

    def enter(self, number: int, *values: Any) -> None:
        """A followed function has been called with these arguments."""
        self.twins.entered(sys._getframe(1).f_code)
        self._bind_arguments(number, *values)

    @_tracing
    def _bind_arguments(self, site: CodeSite, *values: Any) -> None:
        passed = self._pending[-1].all_given if self._pending else []
        for name, value in zip(parameters(site.node), values, strict=True):
            same = next((each.trace for each in passed if each.value is value), None)
            self._variables.bind(site, name, Operand(value, same or self._traces.of(value)))

    @_tracing
    def give(self, site: CodeSite, value: Any) -> None:
        """A function returns or yields this value."""
        trace = site.take(site.node)[1]
        if self._pending and len(self._pending[-1].returned) < _MOST_TURNS:
            self._pending[-1].returned.append(Operand(value, trace))
        if tables.is_table(value):
            self._variables.read_table(Operand(value, trace))
        site.release()

    @_tracing
    def branch(self, site: CodeSite, outcome: Any) -> None:
        site.influences = site.take(site.node)[1].all_influences
        self._variables.govern(site)
        if COMPARED in site.influences and site.leaves_loop:
            self._choices.note("stop", site.place, site.influences)
        site.release()

    @_tracing
    def collect(self, site: CodeSite, value: Any) -> None:
        """A comprehension gives this item."""
        assert site.completes is not None
        items = site.completes.findings.setdefault("items", [])
        added = Operand(value, site.take(site.node)[1])
        if tables.is_table(value) and not isinstance(value, list | tuple):
            added = Operand(value, self._variables.read_table(added))
        items.append(Item(len(items), self._moves.as_item(added)))
        site.release()

    def each(self, number: int, iterable: Iterable[Any]) -> Iterable[Any]:
        """What a loop goes through. Its first turns are followed."""
        site = self._sites[number]
        self.is_followed[number] = False
        if not self._is_following():
            return iterable
        trace = NOTHING
        with self._watcher.recording("This line", site.place):
            trace = self._traces.complete(iterable, site.take(site.node.iter)[1])
            site.release()
            if site.starts:
                site.starts.findings["items"] = []
        turns = self.shorten(iterable, iter(iterable))
        return chain.from_iterable(self._turns(site, iterable, turns, trace))

    def _turns(
        self, site: CodeSite, whole: Any, turns: Iterator[Any], trace: Trace
    ) -> Iterator[Any]:
        self.start(site.number)
        self._expressions.open_loops += 1
        try:
            for position, item in enumerate(map(next, repeat(turns))):
                if self._is_following():
                    with self._watcher.recording("This line", site.place):
                        own = self._variables.loop_item(item, whole, trace, position)
                        self._variables.assign(site, site.node.target, Operand(item, own), {})
                is_followed = self.turn(site.number)
                yield (item,)
                if not is_followed:
                    yield map(next, repeat(turns))
                    return
        finally:
            self._expressions.open_loops -= 1

    def start(self, number: int) -> None:
        site = self._sites[number]
        self._turns_left[number] = _LATER_TURNS if site.runs else _FIRST_TURNS
        self.is_followed[number], site.findings["news"] = True, self._watcher.news

    def turn(self, number: int) -> bool:
        """Whether the turn that starts now is followed."""
        site, news = self._sites[number], self._watcher.news
        site.runs += 1
        if news == site.findings.get("news") or site.runs > _MOST_TURNS:
            self._turns_left[number] -= 1
        site.findings["news"] = news
        self.is_followed[number] = self._turns_left[number] >= 0
        return self.is_followed[number]

    def rare(self, number: int) -> bool:
        self._turns_left[number] -= 1
        self.is_followed[number] = self._turns_left[number] > 0
        return True

    def _end_statement(self, site: CodeSite) -> None:
        self._watcher.ledger.sweep()
        self._watcher.after_step()
        if len(site.scopes) == 1 and not self._expressions.open_loops:
            # Calls that ended in an error never gave a value.
            frame = id(sys._getframe(3))
            self._pending[:] = [call for call in self._pending if call.frame_identity != frame]

    def _call_at(self, site: CodeSite) -> Call | None:
        while self._pending and any(call.site is site for call in self._pending):
            if self._pending[-1].site is site:
                return self._pending[-1]
            self._pending.pop()
        return None

    def _prepare(self, site: CodeSite) -> None:
        """All arguments of a call have their values."""
        call, node = self._call_at(site), site.node
        if call is None:
            return
        if isinstance(node.func, ast.Attribute):
            owner = Operand(*site.parts[node.func].take(node.func.value))
            site.parts[node.func].release()
            if call.receiver is None and not isinstance(owner.value, type | ModuleType):
                call.receiver = owner
                self.on_class(type(owner.value))
        self._read_arguments(call, site)
        self.on_class(call.function if isinstance(call.function, type) else None)
        site.runs, call.is_made = site.runs + 1, True
        function = self.twins.function_of(call.function)
        is_network = (
            function
            and function.__name__ == "forward"
            and hasattr(getattr(call.function, "__self__", None), "parameters")
        )
        is_hot = site.runs > _MOST_CALLS_AT_A_SITE or len(self._pending) > _DEEPEST_CALL
        if function and not (is_network or is_hot) and self.twins.lend(function):
            call.own_function = function
            return
        self._calls.prepare(call)
        for each in call.all_given:
            if isinstance(each.value, CALLABLES) and (own := self.twins.function_of(each.value)):
                if call.is_of(_COMPILERS):
                    self.twins.take_back(own)
                elif site.runs <= _CALLBACK_CALLS:
                    self.twins.lend(own, _CALLBACK_CALLS if site.runs == 1 else _LATER_TURNS)

    def _read_arguments(self, call: Call, site: CodeSite) -> None:
        for each in site.node.args:
            if not isinstance(each, ast.Starred):
                call.args.append(Operand(*site.take(each)))
                continue
            whole, trace = site.take(each.value)
            trace = self._traces.complete(whole, trace)
            call.unpacked = Operand(whole, trace)
            if isinstance(whole, list | tuple):
                items = enumerate(whole[:_MOST_TURNS])
                call.args += [
                    Operand(v, self._operations.item(v, whole, trace, n)) for n, v in items
                ]
            elif tables.shape_of(whole):
                # Unpacking an array makes new objects, which only the array's trace can explain.
                call.args.append(Operand(whole, trace))
        for keyword in site.node.keywords:
            value, trace = site.take(keyword.value)
            if keyword.arg:
                call.kwargs[keyword.arg] = Operand(value, trace)
            elif isinstance(value, dict):
                for name, entry in value.items():
                    key = Operand(name, NOTHING)
                    own = self._operations.index(
                        entry, Operand(value, trace), key, site.place, False
                    )
                    call.kwargs[name] = Operand(entry, own)

    def _called(self, site: CodeSite, value: Any) -> Trace:
        call = self._call_at(site)
        if call is None:
            return self._traces.of(value)
        self._pending.pop()
        if not call.only_shows and call.own_function is None and value is None:
            self._note_branches(site)
        if call.function is exec or (call.function is eval and tables.is_table(value)):
            message = "Code that is run from a text cannot be followed."
            self._watcher.add_gap(message, "Write it out in the script.", site.place)
        if call.own_function is None:
            return self._calls.finish(call, value)
        if call.given:
            call.operands = call.all_given
            return self._calls.finish(call, value)
        if not isinstance(value, Iterator):
            self.twins.take_back(call.own_function)
        returned = next(
            (each.trace for each in reversed(call.returned) if each.value is value), NOTHING
        )
        trace = self._traces.of(value) if self._watcher.ledger.find(value) else returned
        if trace is NOTHING and tables.shape_of(value) is None and not hasattr(value, "__dict__"):
            # It was returned from a turn that was not followed, or counted up in one.
            trace = Trace(pieces=pieces_of(call.all_given))
        pieces = trace.pieces or pieces_of(call.all_given)
        is_array = call.unpacked and tables.shape_of(call.unpacked.value)
        influences = (
            call.unpacked.trace.all_influences if call.unpacked and is_array else NO_INFLUENCES
        )
        if pieces is not trace.pieces or influences:
            trace = self._traces.put(value, replace(trace, pieces=pieces).influenced_by(influences))
        return trace

    def _note_branches(self, site: CodeSite) -> None:
        """Something other than showing is done because a score passed a limit."""
        for test in site.controls:
            if COMPARED in test.influences:
                self._choices.note("branch", test.place, test.influences)
