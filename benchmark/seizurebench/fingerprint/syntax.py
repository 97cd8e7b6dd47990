"""A Python file as its top-level definitions and imports, read without running it."""

import ast
import copy
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

#: The name under which a module keeps the statements that define nothing, but may change anything.
EFFECTS = ""
_NEVER_RUN = ("TYPE_CHECKING", "typing.TYPE_CHECKING", "__name__ == '__main__'")


class ParsedModule:
    """Its statements by the names that they define, and what each imported name stands for."""

    def __init__(self, name: str, path: Path) -> None:
        self.name, self.path = name, path
        self.definitions: dict[str, list[ast.stmt]] = defaultdict(list)
        #: Dotted names by their local name, wherever in the file they are imported.
        self.imports: dict[str, list[str]] = defaultdict(list)
        tree = ast.parse(path.read_bytes())
        package = name if path.name == "__init__.py" else name.rpartition(".")[0]
        for local, dotted in _imports(tree.body, package):
            if dotted not in self.imports[local]:
                self.imports[local].append(dotted)
        for statement in filter(matters, tree.body):
            for defined in _defined_by(statement):
                self.definitions[defined].append(statement)


def matters(statement: ast.AST) -> bool:
    """False for docstrings and imports. An import counts where its name is used."""
    if isinstance(statement, ast.Expr):
        return not isinstance(statement.value, ast.Constant)
    if isinstance(statement, ast.If) and isinstance(statement.test, ast.Name | ast.Compare):
        return ast.unparse(statement.test) not in _NEVER_RUN
    return not isinstance(statement, ast.Import | ast.ImportFrom | ast.Pass)


def without_printing(definition: ast.ClassDef) -> ast.ClassDef:
    """The class without `@prints_briefly`, since how an object prints changes no number."""
    plain = copy.copy(definition)
    plain.decorator_list = [
        each for each in definition.decorator_list if ast.unparse(each) != "prints_briefly"
    ]
    return plain


def _defined_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        return [statement.name]
    targets = getattr(statement, "targets", None) or [getattr(statement, "target", None)]
    parts = [part for target in targets for part in getattr(target, "elts", [target])]
    if isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign):
        return [part.id if isinstance(part, ast.Name) else EFFECTS for part in parts]
    return [EFFECTS]


def _imports(body: list[ast.stmt], package: str) -> Iterator[tuple[str, str]]:
    for node in body:
        if isinstance(node, ast.Import):
            for alias in node.names:
                top = alias.name.partition(".")[0]
                yield (alias.asname, alias.name) if alias.asname else (top, top)
                # It may be imported only for what it does on loading.
                yield EFFECTS, alias.name
        elif isinstance(node, ast.ImportFrom):
            parts = package.split(".")
            parents = parts[: len(parts) - node.level + 1] if node.level else []
            base = ".".join(filter(None, [*parents, node.module]))
            for alias in node.names:
                yield alias.asname or alias.name, f"{base}.{alias.name}".lstrip(".")
        for block in ("body", "orelse", "finalbody", "handlers", "cases"):
            yield from _imports(getattr(node, block, []), package)
