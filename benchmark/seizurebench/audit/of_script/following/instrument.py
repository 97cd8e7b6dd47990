"""Rewrites code so that it shows the audit the value of each expression.

`f(x) + 1` becomes, in effect, `value(3, value(2, value(0, f)(value(1, x))) + 1)`. The tracer gives
back what it is given, so the code computes what it did before, in the same order and frame. The
numbers are those of `CodeSite`s, which say how the expressions nest.

A loop keeps its plain body beside the followed one, and changes to it after some turns, so a tight
loop pays for one test a turn. In the plain body each branch is still followed the first times that
it is taken. Functions stay plain: `twins` gives them followed code for the time of a call.
"""

import ast
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field
from typing import Any

from seizurebench.audit.of_script.following.source import SourceFile
from seizurebench.audit.of_script.following.traces import NOTHING, Trace
from seizurebench.audit.of_script.rows.records import NO_INFLUENCES, CodePlace, Influences

#: The global variable through which rewritten code reaches the tracer.
TRACER = "__seizurebench__"

Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Lambda)
_DECLARATIONS = (ast.Global, ast.Nonlocal)
_EXITS = (ast.Break, ast.Continue, ast.Return)


@dataclass(eq=False)
class CodeSite:
    """An expression, assignment, branch or loop of the code, with what it last gave."""

    node: Any
    number: int
    place: CodePlace
    #: The function that it is in, and those around that. None stands for the module.
    scopes: tuple[object, ...]
    #: The tests of the branches that decide whether it runs.
    controls: tuple["CodeSite", ...]
    #: The sites of the expressions within it.
    parts: dict[ast.AST, "CodeSite"] = field(default_factory=dict)
    #: The call that is about to be made once this expression has its value.
    completes: "CodeSite | None" = None
    #: The call of which it is the function.
    starts: "CodeSite | None" = None
    value: Any = None
    trace: Trace | None = None
    #: Of a branch's test: what its latest outcome depended on, and the variables that it governs.
    influences: Influences = NO_INFLUENCES
    governed: frozenset[str] = frozenset()
    leaves_loop: bool = False
    runs: int = 0
    #: What experiments showed of the functions that were called here.
    findings: dict[Any, Any] = field(default_factory=dict)

    def take(self, node: ast.AST | None) -> tuple[Any, Trace]:
        """The value and trace of an expression within this one."""
        if isinstance(node, ast.Constant):
            return node.value, NOTHING
        part = self.parts.get(node) if node else None
        return (part.value, part.trace or NOTHING) if part else (None, NOTHING)

    def release(self) -> None:
        """Let go of the parts' values, which may be large."""
        for part in self.parts.values():
            part.value = part.trace = None


class Rewriter:
    """Rewrites one file, cell or function. `sites` is shared by all, and grows."""

    def __init__(
        self, source: SourceFile, sites: list[CodeSite], scopes: tuple[object, ...] = (None,)
    ):
        self._source, self._sites, self._scopes = source, sites, scopes
        self._controls: tuple[CodeSite, ...] = ()
        self._followed_bodies: dict[int, list[ast.stmt]] = {}

    def module(self, body: list[ast.stmt]) -> ast.Module:
        return ast.fix_missing_locations(ast.Module(self._body(body), []))

    def function(self, original: Function) -> Any:
        """The function with a followed body, which starts by showing its arguments."""
        node, site = copy(original), self._site(original)
        names = [ast.Name(name, ast.Load()) for name in parameters(original)]
        entry = _tracer_call("enter", site, original, *names)
        if isinstance(node, ast.Lambda):
            given = self._given(node.body, "give")
            node.body = ast.copy_location(ast.BoolOp(ast.Or(), [entry, given]), node.body)
        else:
            # Python refuses a declaration that follows a use, as one in a second copy would.
            declared = [each for each in _own_nodes(node.body) if isinstance(each, _DECLARATIONS)]
            node.body = [*declared, _statement(entry), *self._body(node.body)]
        return node

    def _site(self, node: Any) -> CodeSite:
        place = self._source.place(getattr(node, "lineno", 1))
        self._sites.append(CodeSite(node, len(self._sites), place, self._scopes, self._controls))
        return self._sites[-1]

    def _body(self, body: list[ast.stmt]) -> list[ast.stmt]:
        if id(body) not in self._followed_bodies:
            controls, rewritten = self._controls, []
            for position, node in enumerate(body):
                rewritten += self._statement(node, body[position + 1 :])
            self._controls, self._followed_bodies[id(body)] = controls, rewritten
        return self._followed_bodies[id(body)]

    def _statement(self, original: Any, later: list[ast.stmt]) -> list[ast.stmt]:
        node = copy(original)
        match original:
            case ast.Global() | ast.Nonlocal():
                return [ast.copy_location(ast.Pass(), node)]
            case ast.ImportFrom(module="__future__") | ast.Expr(value=ast.Constant()):
                pass
            case ast.Import() | ast.ImportFrom():
                return [node, _statement(_tracer_call("imported", self._site(node), node))]
            case ast.Expr():
                node.value = self._given(node.value, "finish")
            case ast.Return(value=ast.expr()):
                node.value = self._given(node.value, "give")
            case ast.Assign() | ast.AugAssign() | ast.AnnAssign(value=ast.expr()) | ast.Delete():
                return self._assignment(original)
            case ast.If():
                self._branch(node, later)
            case ast.For():
                site = self._site(original)
                node.iter = _tracer_call("each", site, node.iter, self._part(site, node.iter))
                self._loop(node, _flag(site, node))
            case ast.While():
                site, controls = self._site(original), self._controls
                test = self._test(node.test, node.body, leaves_loop=True)
                self._controls = controls
                turn = _tracer_call("turn", site, node.test)
                is_followed = ast.BoolOp(ast.And(), [_flag(site, node), turn])
                node.test = ast.copy_location(ast.IfExp(is_followed, test, node.test), node.test)
                self._loop(node, _flag(site, node))
                return [_statement(_tracer_call("start", site, node)), node]
            case ast.With() | ast.Try() | ast.TryStar() | ast.Match() | ast.AsyncWith():
                _rewrite_bodies(node, self._body)
        return [node]

    def _assignment(self, original: Any) -> list[ast.stmt]:
        node, site, before = copy(original), self._site(original), []
        if not isinstance(node, ast.Delete):
            node.value = self._part(site, node.value)
        if hasattr(node, "targets"):
            node.targets = [self._target(site, target) for target in node.targets]
        else:
            node.target = self._target(site, node.target)
        if isinstance(original, ast.AugAssign) and isinstance(original.target, ast.Name):
            read = ast.copy_location(ast.Name(original.target.id, ast.Load()), original)
            before = [_statement(self._part(site, read))]
            site.parts[original.target] = site.parts[read]
        names = [ast.Name(name, ast.Load()) for name in assigned_names(original)]
        return [*before, node, _statement(_tracer_call("assigned", site, node, *names))]

    def _target(self, site: CodeSite, original: Any) -> Any:
        node = copy(original)
        if isinstance(node, ast.Tuple | ast.List):
            node.elts = [self._target(site, each) for each in node.elts]
        elif isinstance(node, ast.Attribute | ast.Subscript):
            node.value = self._part(site, node.value)
            if isinstance(node, ast.Subscript):
                node.slice = self._part(site, node.slice)
        return node

    def _branch(self, node: Any, later: list[ast.stmt]) -> None:
        controls, governed = self._controls, [*node.body, *node.orelse]
        exits = [each for each in _own_nodes(governed) if isinstance(each, _EXITS)]
        leaves_loop = any(isinstance(each, ast.Break) for each in exits)
        node.test = self._test(node.test, [*governed, *later] if exits else governed, leaves_loop)
        _rewrite_bodies(node, self._body)
        # After `if weak: continue`, the test also decides whether the later statements run.
        self._controls = self._controls if exits else controls

    def _test(self, test: ast.expr, governed: list[Any], leaves_loop: bool = False) -> ast.expr:
        rewritten = self._given(test, "branch")
        site = self._sites[rewritten.args[0].value]
        site.governed, site.leaves_loop = frozenset(_changed_names(governed)), leaves_loop
        self._controls = (*self._controls, site)
        return rewritten

    def _loop(self, node: Any, is_followed: ast.expr) -> None:
        choice = ast.If(is_followed, self._body(node.body), self._plain(node.body))
        node.body = [ast.copy_location(choice, node.body[0])]
        node.orelse = self._body(node.orelse) if node.orelse else []

    def _plain(self, body: list[ast.stmt]) -> list[ast.stmt]:
        """The statements as written, but that a branch is followed when it is first taken."""
        rewritten: list[ast.stmt] = []
        for node in map(copy, body):
            if isinstance(node, _DECLARATIONS):
                node = ast.copy_location(ast.Pass(), node)
            elif not isinstance(node, _DEFINITIONS):
                _rewrite_bodies(node, self._rare if isinstance(node, ast.If) else self._plain)
            rewritten.append(node)
        return rewritten

    def _rare(self, body: list[ast.stmt]) -> list[ast.stmt]:
        site = self._site(body[0])
        is_new = ast.BoolOp(ast.And(), [_flag(site, body[0]), _tracer_call("rare", site, body[0])])
        return [ast.copy_location(ast.If(is_new, self._body(body), self._plain(body)), body[0])]

    def _given(self, node: ast.expr, method_name: str) -> Any:
        """The expression, passed to the tracer from a site that holds it as its only part."""
        site = self._site(node)
        return _tracer_call(method_name, site, node, self._part(site, node))

    def _part(self, parent: CodeSite, original: Any) -> Any:
        if original is None or isinstance(original, ast.Constant):
            return original
        node = copy(original)
        if isinstance(node, ast.Starred | ast.keyword | ast.FormattedValue):
            node.value = self._part(parent, node.value)
            return node
        site = parent.parts[original] = self._site(original)
        if isinstance(node, _COMPREHENSIONS):
            self._comprehension(site, node)
        elif isinstance(node, ast.Yield) and node.value:
            node.value = self._given(node.value, "give")
        elif isinstance(node, ast.NamedExpr):
            node.value = self._part(site, node.value)
        elif not isinstance(node, ast.Lambda):
            for name, child in ast.iter_fields(original):
                if isinstance(child, ast.expr):
                    setattr(node, name, self._part(site, child))
                elif isinstance(child, list) and name != "ops":
                    setattr(node, name, [self._part(site, each) for each in child])
        if isinstance(node, ast.Call) and site.parts:
            first, *_ = parts = list(site.parts.values())
            first.starts, parts[-1].completes = site, site
        return _tracer_call("value", site, original, node)

    def _comprehension(self, site: CodeSite, node: Any) -> None:
        controls = self._controls
        is_followed: list[ast.expr] = []
        generators: list[ast.comprehension] = []
        for original in node.generators:
            generator = copy(original)
            if not generator.is_async:
                loop = self._site(original)
                loop.place, loop.starts = site.place, None if generators else site
                each = _tracer_call("each", loop, node, self._part(loop, generator.iter))
                generator.iter = _either(is_followed, each, generator.iter)
                is_followed = [*is_followed, _flag(loop, node)]
            tests = generator.ifs
            generator.ifs = [_either(is_followed, self._test(test, []), test) for test in tests]
            site.controls = self._controls
            generators.append(generator)
        node.generators = generators
        name = "value" if isinstance(node, ast.DictComp) else "elt"
        item = self._given(getattr(node, name), "collect")
        self._sites[item.args[0].value].completes = site
        setattr(node, name, _either(is_followed, item, getattr(node, name)))
        self._controls = controls


def parameters(function: Function) -> list[str]:
    given = function.args
    listed = [*given.posonlyargs, *given.args, given.vararg, *given.kwonlyargs, given.kwarg]
    return [each.arg for each in listed if each]


def assigned_names(node: Any) -> list[str]:
    """The variables that an assignment binds."""
    targets = list(getattr(node, "targets", None) or [node.target])
    for target in targets:
        targets += getattr(
            target, "elts", [target.value] if isinstance(target, ast.Starred) else []
        )
    names = (each for each in targets if isinstance(each, ast.Name))
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


def _changed_names(body: list[Any]) -> Iterator[str]:
    """The variables that statements assign, fill or call a method of."""
    for node in _own_nodes(body):
        changed = node.value if isinstance(node, ast.Expr) else node
        is_called = isinstance(node, ast.Expr) and isinstance(changed, ast.Call)
        if is_called or isinstance(getattr(node, "ctx", None), ast.Store | ast.Del):
            changed = getattr(changed, "func", changed)
            while isinstance(changed, ast.Attribute | ast.Subscript):
                changed = changed.value
            if isinstance(changed, ast.Name):
                yield changed.id


def _own_nodes(body: list[Any]) -> Iterator[ast.AST]:
    """All nodes but those of the functions and classes that are defined within."""
    for node in body:
        if not isinstance(node, _DEFINITIONS):
            yield node
            yield from _own_nodes(list(ast.iter_child_nodes(node)))


def _rewrite_bodies(node: Any, rewrite: Any) -> None:
    for name in ("body", "orelse", "finalbody"):
        if body := getattr(node, name, None):
            setattr(node, name, rewrite(body))
    for name in ("handlers", "cases"):
        if clauses := [copy(clause) for clause in getattr(node, name, ())]:
            setattr(node, name, clauses)
            for clause in clauses:
                clause.body = rewrite(clause.body)


def _either(flags: list[ast.expr], followed: ast.expr, plain: ast.expr) -> ast.expr:
    if not flags:
        return followed
    test = flags[0] if len(flags) == 1 else ast.BoolOp(ast.And(), flags)
    return ast.copy_location(ast.IfExp(test, followed, plain), plain)


def _tracer_call(name: str, site: CodeSite, at: ast.AST, *arguments: ast.expr) -> Any:
    method = ast.Attribute(ast.Name(TRACER, ast.Load()), name, ast.Load())
    return ast.copy_location(ast.Call(method, [ast.Constant(site.number), *arguments], []), at)


def _flag(site: CodeSite, at: ast.AST) -> ast.expr:
    flags = ast.Attribute(ast.Name(TRACER, ast.Load()), "is_followed", ast.Load())
    return ast.copy_location(ast.Subscript(flags, ast.Constant(site.number), ast.Load()), at)


def _statement(expression: ast.expr) -> ast.stmt:
    return ast.copy_location(ast.Expr(expression), expression)
