"""The trace of an expression's value, from the values and traces of its parts."""

import ast
from dataclasses import replace
from operator import attrgetter, matmul
from types import FunctionType
from typing import Any

from seizurebench.audit.of_script.following import groups
from seizurebench.audit.of_script.following.call import Call
from seizurebench.audit.of_script.following.calls import Calls
from seizurebench.audit.of_script.following.choices import COMPARED, looks_in
from seizurebench.audit.of_script.following.instrument import (
    CodeSite,
)
from seizurebench.audit.of_script.following.moves import Moves
from seizurebench.audit.of_script.following.operations import Operations
from seizurebench.audit.of_script.following.traces import (
    CALLABLES,
    NOTHING,
    SHARED,
    Item,
    Operand,
    Trace,
    influences_of,
    shared_pieces,
)
from seizurebench.audit.of_script.following.variables import Variables
from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.records import NO_INFLUENCES, Influences

#: The attributes of an array or frame that owe nothing to its values.
_SIZES = ("shape", "ndim", "size", "dtype", "dtypes", "device", "empty", "nbytes")
_ORDERINGS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)


class Expressions:
    def __init__(
        self, watcher: Watcher, operations: Operations, calls: Calls, variables: Variables
    ) -> None:
        #: How many followed loops are running. A slice that is taken in one may be a window.
        self.open_loops = 0
        self._watcher, self._traces, self._choices = watcher, watcher.traces, watcher.record.choices
        self._operations, self._calls, self._variables = operations, calls, variables
        self._moves = Moves(watcher.traces, operations)

    def trace(self, site: CodeSite, value: Any) -> Trace:
        node = site.node
        match node:
            case ast.Name():
                return self._variables.read(site, node.id, value)
            case ast.Attribute():
                return self._attribute(site, value)
            case ast.Subscript():
                return self._indexed(site, value)
            case ast.BinOp() | ast.Compare() | ast.UnaryOp():
                children = (
                    each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)
                )
                operands = [Operand(*site.take(each)) for each in children]
                operator = node.ops[0] if isinstance(node, ast.Compare) else node.op
                return self.operator(site, value, operands, type(operator))
            case ast.List() | ast.Tuple() if not any(isinstance(e, ast.Starred) for e in node.elts):
                members = tuple(site.take(each)[1] for each in node.elts)
                if isinstance(node, ast.List):
                    self._watcher.ledger.note(value).items = [
                        Item(*each) for each in enumerate(members)
                    ]
                    return NOTHING
                own = [each for each in members if not each.axes]
                trace = Trace(
                    pieces=shared_pieces(members), influences=influences_of(own), members=members
                )
                return (
                    self._traces.put(value, trace)
                    if any(m is not NOTHING for m in members)
                    else NOTHING
                )
            case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
                items = site.findings.get("items", [])
                governing = NO_INFLUENCES.union(*(each.influences for each in site.controls))
                if isinstance(node, ast.DictComp | ast.SetComp):
                    governing |= influences_of(item.trace for item in items if not item.trace.axes)
                else:
                    self._watcher.ledger.note(value).items = items
                return self._traces.put(value, Trace(influences=governing - {COMPARED}))
            case ast.NamedExpr():
                given = Operand(*site.take(node.value))
                self._variables.bind(site, node.target.id, given)
                return given.trace
            case ast.Lambda() | ast.Yield() | ast.YieldFrom() | ast.Await():
                return self._traces.of(value)
        return self._built(site, value)

    def _built(self, site: CodeSite, value: Any) -> Trace:
        """The trace of a text, slice or container, or of one of several alternatives."""
        parts = [Operand(part.value, part.trace) for part in site.parts.values() if part.trace]
        same = next((each.trace for each in parts if each.value is value), None)
        if same is not None and isinstance(site.node, ast.IfExp | ast.BoolOp):
            others = (each.trace for each in parts if each.value is not value)
            return (
                same.influenced_by(influences_of(others))
                if isinstance(value, (*SHARED, float))
                else same
            )
        if isinstance(site.node, ast.Dict):
            for key, entry in zip(site.node.keys, site.node.values, strict=True):
                if key is not None:
                    holder, name = Operand(value, NOTHING), Operand(*site.take(key))
                    self._operations.store(holder, name, Operand(*site.take(entry)), site.place)
            parts = [
                Operand(*site.take(v))
                for k, v in zip(site.node.keys, site.node.values, strict=True)
                if k is None
            ]
        traces = [self._traces.complete(*each) for each in parts]
        influences = influences_of(each for each in traces if not each.axes)
        pieces = shared_pieces(traces)
        return (
            self._traces.put(value, Trace(pieces=pieces, influences=influences))
            if influences or pieces
            else NOTHING
        )

    def operator(
        self, site: CodeSite, value: Any, operands: list[Operand], operator: type
    ) -> Trace:
        if operator in (ast.Is, ast.IsNot):
            return NOTHING
        if isinstance(value, list) and operator is ast.Add:
            grown: list[Any] = []
            for each in operands:
                grown += each.value
                self._moves.extend(grown, each)
            note = self._watcher.ledger.find(grown)
            self._watcher.ledger.note(value).items = note.items if note else None
            return NOTHING
        if operator is ast.MatMult:
            return self._as_call(site, value, matmul, operands)
        operands = [Operand(each.value, self._completed(each, value)) for each in operands]
        if all(each.trace is NOTHING for each in operands):
            return NOTHING
        influences = NO_INFLUENCES
        everything = influences_of(each.trace for each in operands)
        is_one_value = not tables.shape_of(value)
        if operator in _ORDERINGS and is_one_value:
            influences = self._choices.compared(operands, site.place)
        elif looks_in(everything):
            is_with_constant = any(
                isinstance(each, ast.Constant) for each in ast.iter_child_nodes(site.node)
            )
            may_score = not is_one_value or (
                operator in (ast.Eq, ast.NotEq) and not is_with_constant
            )
            score = self._choices.scoring(value, operands, site.place, True) if may_score else None
            influences = (
                frozenset([score]) if score else self._choices.applied(value, operands, site.place)
            )
        trace = self._operations.combine(value, operands, site.place)
        return self._traces.put(value, trace.influenced_by(influences)) if influences else trace

    def _completed(self, operand: Operand, result: Any) -> Trace:
        if operand.value is result:
            note = self._watcher.ledger.find(result)
            if operand.trace.rows is None and note and note.rows is not None and note.items is None:
                return replace(operand.trace, rows=note.rows)
        return self._traces.complete(*operand)

    def _attribute(self, site: CodeSite, value: Any) -> Trace:
        owner, name = Operand(*site.take(site.node.value)), site.node.attr
        if isinstance(value, CALLABLES) and site.starts:
            return NOTHING
        if tables.shape_of(owner.value) is None and not groups.is_helper(owner.value):
            return self._variables.attribute(owner, name, value)
        trace = self._traces.complete(*owner)
        if name in _SIZES or trace is NOTHING or isinstance(value, CALLABLES):
            return NOTHING
        if tables.is_frame(owner.value) and name == "columns":
            # The names owe nothing to the values, but something to how the columns were chosen.
            influences = (
                trace.all_influences
                if trace.rows is None
                else trace.influences | _choosing(trace.all_influences)
            )
            return Trace(influences=influences)
        if groups.is_helper(value) or (name == "index" and trace.rows is not None):
            return (
                self._traces.put(value, trace)
                if name != "index"
                else Trace(influences=trace.all_influences)
            )
        if tables.is_frame(owner.value) and tables.is_series(value) and name in owner.value:
            return self._operations.index(value, owner, Operand(name, NOTHING), site.place, False)
        return self._as_call(site, value, _getter(name), [Operand(owner.value, trace)])

    def _indexed(self, site: CodeSite, value: Any) -> Trace:
        owner, key = Operand(*site.take(site.node.value)), Operand(*site.take(site.node.slice))
        keys = key.value if isinstance(key.value, tuple) else (key.value,)
        is_an_end = isinstance(keys[0], slice) and (keys[0].start or keys[0].stop)
        # A loop's index goes through all of a ranking.
        if is_an_end or (isinstance(keys[0], int) and key.trace.turn is None):
            self._choices.took_one(owner.trace.all_influences, site.place)
        is_indexer = type(owner.value).__module__ == "pandas.core.indexing"
        if groups.is_helper(owner.value) and not is_indexer:
            return self._traces.put(value, owner.trace)
        if (
            is_indexer
            or tables.shape_of(owner.value)
            or isinstance(owner.value, dict | list | tuple)
        ):
            return self._operations.index(value, owner, key, site.place, self.open_loops > 0)
        if type(owner.value).__module__.startswith("numpy.lib"):
            return self._as_call(site, value, owner.value.__getitem__, [key])
        if self._watcher.ledger.find(value):
            return self._traces.of(value)
        return self._traces.put(
            value, Trace(pieces=owner.trace.pieces, influences=owner.trace.influences)
        )

    def _as_call(self, site: CodeSite, value: Any, function: Any, operands: list[Operand]) -> Trace:
        call = Call(site, function, args=operands)
        self._calls.prepare(call)
        return self._calls.finish(call, value)


def _getter(name: str) -> FunctionType:
    def get(owner: Any) -> Any:
        return attrgetter(name)(owner)

    get.__name__, get.__module__ = name, "operator"
    return get  # type: ignore[return-value]


def _choosing(influences: Influences) -> Influences:
    return frozenset(
        m
        for m in influences
        if getattr(m, "uses_labels", False) or getattr(m, "chooses_columns", False)
    )
