"""Follows the body of a `with` statement that is about to run, as that of a guard is.

The body is already compiled, and Python gives no way to see the values within it. So it is
rewritten and run in its place: a trace function runs the followed copy as the body's first line is
reached, hands the variables back, and leaves the original by an exception that the guard catches.
"""

import ast
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from inspect import CO_OPTIMIZED
from types import FrameType
from typing import Any

from seizurebench.audit.of_script.following.source import SourceFiles
from seizurebench.audit.of_script.following.tracer import Tracer
from seizurebench.audit.of_script.following.twins import future_flags

_ONLY_IN_PLACE = (ast.Return, ast.Yield, ast.YieldFrom, ast.Await, ast.Global, ast.Nonlocal)


class _BodyHasRun(BaseException):
    pass


@contextmanager
def followed(
    frame: FrameType, sources: SourceFiles, tracer: Tracer, on_unread: Callable[[FrameType], None]
) -> Iterator[None]:
    """Where the body cannot be read, as at Python's prompt, `on_unread` is called at each line."""
    filename = frame.f_code.co_filename
    source = sources.get(filename)
    statement = source.statement_at(frame.f_lineno) if source else None
    is_function = bool(frame.f_code.co_flags & CO_OPTIMIZED)
    scope: dict[str, Any] = {}
    code, first = None, None
    if source and isinstance(statement, ast.With) and _can_move(statement):
        first = statement.body[0]
        try:
            tree = tracer.rewrite(source, statement.body, scope)
            code = compile(tree, filename, "exec", future_flags(frame.f_code), dont_inherit=True)
        except SyntaxError:
            # A `break` or `continue` belongs to a loop around the guard.
            code = None

    def on_line(running: FrameType, event: str, argument: Any) -> Any:
        if code is None or first is None:
            on_unread(running)
        elif event == "line" and running.f_lineno >= first.lineno:
            variables = running.f_locals
            namespace = {**running.f_globals, **variables} if is_function else running.f_globals
            namespace.update(scope)
            try:
                exec(code, namespace, namespace if is_function else variables)
            finally:
                own = running.f_code.co_varnames + running.f_code.co_cellvars if is_function else ()
                for name in (name for name in own if name in namespace):
                    variables[name] = namespace[name]
            raise _BodyHasRun
        return on_line

    earlier, earlier_of_frame = sys.gettrace(), frame.f_trace
    frame.f_trace = on_line
    sys.settrace(lambda *_: None)
    try:
        yield
    except _BodyHasRun:
        pass
    finally:
        sys.settrace(earlier)
        frame.f_trace = earlier_of_frame


def _can_move(statement: ast.With) -> bool:
    """An exception at the line of a `try` passes by the `with` statement in some Pythons."""
    first = statement.body[0]
    if isinstance(first, ast.Try | ast.TryStar | ast.Pass) or first.lineno == statement.lineno:
        return False
    waiting: list[ast.AST] = list(statement.body)
    for node in waiting:
        if not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda):
            waiting += ast.iter_child_nodes(node)
    return not any(isinstance(node, _ONLY_IN_PLACE) for node in waiting)
