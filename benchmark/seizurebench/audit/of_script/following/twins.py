"""Gives a user's function followed code for the time of a call, and its own code back after.

So a function that a hot loop calls runs at full speed, a compiler such as Numba sees it as it was
written, and one that was defined before the audit began can be followed too.
"""

import __future__

import ast
from collections.abc import Iterator
from copy import copy
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

from seizurebench.audit.of_script.following.instrument import TRACER, CodeSite, Function, Rewriter
from seizurebench.audit.of_script.following.source import SourceFiles


class Twins:
    def __init__(self, sources: SourceFiles, sites: list[CodeSite], tracer: object) -> None:
        self._sources, self._sites, self._tracer = sources, sites, tracer
        self._twins: dict[tuple[str, CodeType], CodeType | None] = {}
        #: The functions that have followed code now: their own code, and the calls left to follow.
        self._lent: dict[FunctionType, tuple[CodeType, int]] = {}

    def function_of(self, called: Any) -> FunctionType | None:
        """The user's function that calling this object runs, if it runs one."""
        if isinstance(called, type):
            called = getattr(called, "__init__", None)
        elif isinstance(called, partial):
            return self.function_of(called.func)
        elif not isinstance(called, FunctionType | MethodType):
            called = getattr(type(called), "__call__", None)  # noqa: B004
        called = called.__func__ if isinstance(called, MethodType) else called
        while isinstance(called, FunctionType):
            if self._sources.is_users(called.__code__.co_filename):
                return called
            called = getattr(called, "__wrapped__", None)
        return None

    def lend(self, function: FunctionType, calls: int = 1) -> bool:
        """Follow the function's next calls. False if its source cannot be read."""
        own, left = self._lent.get(function, (function.__code__, 0))
        key = own.co_filename, own
        if key not in self._twins:
            self._twins[key] = self._compile(own)
        if (twin := self._twins[key]) is None:
            return False
        function.__globals__[TRACER] = self._tracer
        function.__code__, self._lent[function] = twin, (own, max(calls, left))
        return True

    def entered(self, running: CodeType) -> None:
        for function, (own, left) in list(self._lent.items()):
            if function.__code__ is running:
                self._lent[function] = own, left - 1
                if left <= 1:
                    self.take_back(function)

    def take_back(self, function: FunctionType | None = None) -> None:
        """From one function, or from all."""
        for each in [function] if function else list(self._lent):
            if each in self._lent:
                each.__code__ = self._lent.pop(each)[0]

    def _compile(self, code: CodeType) -> CodeType | None:
        source = self._sources.get(code.co_filename)
        paths = (
            [path for path in _paths(source.tree, []) if _is_of(path[-1], code)] if source else []
        )
        if source is None or not paths:
            return None
        *around, function = paths[-1]
        scopes = (
            function,
            *(each for each in reversed(around) if isinstance(each, Function)),
            None,
        )
        node = Rewriter(source, self._sites, scopes).function(function)
        # It is compiled within what surrounds it, so that it has the same free variables.
        for outer, inner in zip(reversed(around), reversed(paths[-1]), strict=False):
            node = _with_child(outer, inner, node, is_alone=isinstance(outer, ast.Module))
        flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT | future_flags(code)
        found = [compile(ast.fix_missing_locations(node), code.co_filename, "exec", flags, True)]
        for each in found:
            if TRACER in each.co_names and each.co_name == code.co_name:
                return each if each.co_freevars == code.co_freevars else None
            found += [const for const in each.co_consts if isinstance(const, CodeType)]
        return None


def future_flags(code: CodeType) -> int:
    """Under `from __future__ import annotations`, an annotation may name what does not exist."""
    return code.co_flags & __future__.annotations.compiler_flag


def _paths(node: ast.AST, around: list[Any]) -> Iterator[list[Any]]:
    """For each function, the nodes from the module down to it."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, Function):
            yield [*around, node, child]
        yield from _paths(child, [*around, node])


def _is_of(node: Any, code: CodeType) -> bool:
    first = min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))
    if (getattr(node, "name", "<lambda>"), first) != (code.co_name, code.co_firstlineno):
        return False
    # A line may hold several lambdas.
    starts = [(line, start) for line, _, start, end in code.co_positions() if start or end]
    span = (node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)
    return not isinstance(node, ast.Lambda) or all(span[0] <= each <= span[1] for each in starts)


def _with_child(parent: Any, old: ast.AST, new: ast.AST, is_alone: bool) -> Any:
    parent = copy(parent)
    for name, held in ast.iter_fields(parent):
        if held is old:
            setattr(parent, name, new)
        elif isinstance(held, list) and any(each is old for each in held):
            kept = [new] if is_alone else [new if each is old else each for each in held]
            setattr(parent, name, kept)
    return parent
