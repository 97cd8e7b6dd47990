"""The traces of variables and attributes, whose values may be numbers that Python shares.

An array's trace is found by the array's identity. A number has no identity of its own, since two
variables may hold the very same small integer for different reasons. So such traces are kept by the
place that holds the value. A variable that is set under an `if` also depends on that test.
"""

import ast
from dataclasses import replace
from types import ModuleType
from typing import Any

from seizurebench.audit.of_script.following.instrument import CodeSite
from seizurebench.audit.of_script.following.operations import Operations
from seizurebench.audit.of_script.following.traces import (
    CALLABLES,
    NOTHING,
    SHARED,
    Held,
    Operand,
    Trace,
    fits_in,
)
from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.records import NO_INFLUENCES, Influences

Key = tuple[object, str]
#: What an estimator has that says nothing of the rows that it was fitted on.
_NOT_LEARNT = ("classes_", "n_features_in_", "feature_names_in_", "n_classes_")


class Variables:
    def __init__(self, watcher: Watcher, operations: Operations) -> None:
        self._watcher, self._traces, self._ledger = watcher, watcher.traces, watcher.ledger
        self._operations = operations
        self._held: dict[Key, Held] = {}
        #: What decided whether a variable was changed, and how many columns it had then.
        self._governed: dict[Key, tuple[Influences, int]] = {}
        self._widths: dict[Key, int] = {}

    def read(self, site: CodeSite, name: str, value: Any) -> Trace:
        if isinstance(value, (ModuleType, type, *CALLABLES)):
            return NOTHING
        key = self._key(site, name)
        trace = self._traces.recall(self._held.get(key), value)
        if key not in self._governed:
            return trace
        influences, width = self._governed[key]
        if tables.is_frame(value) and value.shape[1] < width:
            # Columns were dropped by a test, as in `if weak: del frame[column]`.
            return self._traces.put(value, trace.influenced_by(influences))
        is_of_names = isinstance(value, list | set | dict) and not tables.is_table(value)
        return (
            trace.influenced_by(influences)
            if is_of_names or isinstance(value, (*SHARED, float))
            else trace
        )

    def govern(self, test: CodeSite) -> None:
        """Whether or not a branch is taken, its variables now depend on its test."""
        deciding = (
            fit for fit in fits_in(test.influences) if not (fit.is_of_ids or fit.is_within_row)
        )
        influences: Influences = frozenset(
            fit for fit in deciding if fit.kind in ("statistic", "step")
        )
        if test.take(test.node)[1].pieces:
            # A count of hits, of which the turns that were followed may have had none.
            influences |= self._watcher.record.choices.counted([*test.controls, test], test.place)
        if influences:
            for key in (self._key(test, name) for name in test.governed):
                earlier, width = self._governed.get(key, (NO_INFLUENCES, self._widths.get(key, 0)))
                self._governed[key] = earlier | influences, width

    def bind(self, site: CodeSite, name: str, given: Operand) -> None:
        value, trace = given
        is_local = len(site.scopes) > 1 and not _is_declared(site.scopes[0], name)
        key = (site.scopes[0], name) if is_local else self._key(site, name, outer=True)
        if not any(name in test.governed for test in site.controls):
            self._governed.pop(key, None)
        if isinstance(value, (*SHARED, float)):
            trace = trace.influenced_by(
                self._watcher.record.choices.counted(site.controls, site.place)
            )
        elif tables.is_table(value) and not isinstance(value, list | tuple):
            trace = self.read_table(given)
            self._widths[key] = value.shape[-1]
        self._held[key] = self._traces.hold(value, trace)

    def read_table(self, given: Operand) -> Trace:
        """Know a table by its content from now on, since a hot loop may take rows from it."""
        trace = self._traces.complete(*given)
        if (trace.rows is not None and not trace.pieces) or tables.is_frame(given.value):
            rows = self._ledger.known(given.value)
            if rows is not None and tables.is_frame(given.value):
                self._watcher.record.people.note(given.value, rows)
        return trace

    def assign(
        self, site: CodeSite, target: ast.expr, given: Operand, names: dict[str, Any]
    ) -> None:
        """`names` has the values that the statement has given to its variables."""
        match target:
            case ast.Name(ctx=ast.Store()):
                self.bind(site, target.id, given)
            case ast.Tuple() | ast.List():
                self._unpack(site, target.elts, given, names)
            case ast.Attribute(ctx=ast.Store()):
                holder = site.take(target.value)[0]
                self._set_attribute(
                    holder, target.attr, given, isinstance(site.node, ast.AugAssign)
                )
            case ast.Subscript(ctx=ast.Store()) if target.value in site.parts:
                holder, key = (Operand(*site.take(each)) for each in (target.value, target.slice))
                self._operations.store(holder, key, given, site.place)
                if tables.is_frame(holder.value) and (note := self._ledger.current(holder.value)):
                    self._watcher.record.people.note(holder.value, note.rows)

    def attribute(self, owner: Operand, name: str, value: Any) -> Trace:
        note = self._ledger.find(owner.value)
        if isinstance(owner.value, ModuleType) or (note is None and owner.trace is NOTHING):
            return self._traces.of(value)
        if note and name in note.parts:
            return self._traces.recall(note.parts[name], value)
        if self._ledger.find(value):
            return self._traces.of(value)
        influences = owner.trace.influences
        if note and note.fit:
            # In scikit-learn's convention, what was learnt ends with an underscore.
            is_learnt = name.endswith(("_", "history")) and name not in _NOT_LEARNT
            influences = note.fit.influences_of(name) if is_learnt else NO_INFLUENCES
        if not (influences or owner.trace.pieces):
            return NOTHING
        return self._traces.put(value, Trace(pieces=owner.trace.pieces, influences=influences))

    def loop_item(self, item: Any, whole: Any, trace: Trace, position: int) -> Trace:
        if hasattr(whole, "ngroup") and trace.rows is not None:
            name, group = item
            positions = whole.indices.get(
                name[0] if isinstance(name, tuple) and len(name) == 1 else name
            )
            rows = None if positions is None else trace.rows.take(positions)
            return Trace(members=(NOTHING, self._traces.put(group, replace(trace, rows=rows))))
        return self._operations.item(item, whole, trace, position)

    def _unpack(self, site: CodeSite, targets: list[ast.expr], given: Operand, names: dict) -> None:
        whole, trace = given.value, self._traces.complete(*given)
        is_listed = isinstance(whole, list | tuple)
        count = len(whole) if is_listed else len(targets)
        position = 0
        for target in targets:
            if isinstance(target, ast.Starred):
                self._watcher.record.choices.took_one(trace.influences, site.place)
                position += count - len(targets) + 1
                continue
            value = whole[position] if is_listed else names.get(getattr(target, "id", ""))
            own = self._operations.item(value, whole, trace, position)
            self.assign(site, target, Operand(value, own), names)
            position += 1

    def _set_attribute(self, holder: Any, name: str, given: Operand, is_added: bool) -> None:
        if isinstance(holder, SHARED) or tables.shape_of(holder) is not None:
            return
        parts, trace = self._ledger.note(holder).parts, given.trace
        if is_added:
            value = getattr(holder, "__dict__", {}).get(name)
            influences = self._traces.complete(*given).all_influences
            earlier = parts[name].trace.influences if name in parts else NO_INFLUENCES
            if note := self._ledger.find(value):
                note.influences |= influences
            parts[name] = Held(id(value), Trace(influences=influences | earlier))
            return
        if tables.is_table(given.value) and not isinstance(given.value, list | tuple):
            trace = self.read_table(given)
        parts[name] = self._traces.hold(given.value, trace)

    def _key(self, site: CodeSite, name: str, outer: bool = False) -> Key:
        scopes = (scope for scope in site.scopes[outer:-1] if (scope, name) in self._held)
        return next(scopes, site.place.file), name


def _is_declared(function: Any, name: str) -> bool:
    body = function.body if isinstance(function.body, list) else []
    return any(isinstance(each, ast.Global | ast.Nonlocal) and name in each.names for each in body)
