"""Hashes a module's source together with the local code that it imports, without running it."""

import ast
from collections.abc import Iterator
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import seizurebench
from seizurebench.storage import digest

# The parts of the harness whose code becomes part of a method, and of a view.
_METHOD_CODE = ("seizurebench.adapters.", "seizurebench.ensembles")
_VIEW_CODE = ("seizurebench.views.",)
_HARNESS_ROOT = Path(seizurebench.__file__).parent.parent


def source_digest(module: str, file: Path | None = None) -> str | None:
    """A hash of the module and its local imports, or None if it has no source file.

    Comments, docstrings and layout do not count.
    """
    file = file or _find(module)
    if file is None or file.suffix != ".py" or not file.is_file():
        return None
    depth = module.count(".") + (file.name == "__init__.py")
    root = file.parents[min(depth, len(file.parents) - 1)]
    harness_parts = _VIEW_CODE if module.startswith(_VIEW_CODE) else _METHOD_CODE
    code: dict[str, str] = {}
    queue = [(module, file)]
    while queue:
        name, path = queue.pop()
        if name in code:
            continue
        status = path.stat()
        code[name], imports = _parse(name, path, (status.st_mtime_ns, status.st_size))
        for imported in imports:
            top = imported.partition(".")[0]
            if top == "seizurebench":
                found = (
                    _file_of(imported, _HARNESS_ROOT)
                    if imported.startswith(harness_parts)
                    else None
                )
            elif top == module.partition(".")[0] or not root.name.endswith("-packages"):
                found = _file_of(imported, root)
            else:
                found = None
            if found:
                queue.append((imported, found))
    return digest(code)


def _find(module: str) -> Path | None:
    top = module.partition(".")[0]
    try:
        spec = find_spec(top)
    except ValueError:
        return None
    if spec is None or spec.origin is None:
        return None
    origin = Path(spec.origin)
    return _file_of(module, origin.parents[origin.name == "__init__.py"])


def _file_of(module: str, root: Path) -> Path | None:
    base = root.joinpath(*module.split("."))
    return next((p for p in (base / "__init__.py", base.with_suffix(".py")) if p.is_file()), None)


@lru_cache(maxsize=512)
def _parse(module: str, path: Path, _stamp: tuple[int, int]) -> tuple[str, frozenset[str]]:
    tree = ast.parse(path.read_bytes())
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    imports = frozenset(name for node in ast.walk(tree) for name in _imported(node, package))
    for node in ast.walk(tree):
        has_body = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
        if has_body and ast.get_docstring(node) is not None:  # type: ignore[arg-type]
            del node.body[0]  # type: ignore[attr-defined]
    return digest(_plain(tree)), imports


def _plain(node: object) -> object:
    """The tree without empty fields, which are what differs between Python versions."""
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.AST):
        fields = {name: _plain(value) for name, value in ast.iter_fields(node) if value}
        return [type(node).__name__, fields]
    return [_plain(item) for item in node] if isinstance(node, list) else node


def _imported(node: ast.AST, package: str) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        parts = package.split(".")
        parents = parts[: len(parts) - node.level + 1] if node.level else []
        base = ".".join(filter(None, [*parents, node.module]))
        if base:
            yield base
        for alias in node.names:
            yield (
                _home(alias.name) if base == "seizurebench" else f"{base}.{alias.name}".lstrip(".")
            )
    elif isinstance(node, ast.Attribute):
        top, _, rest = ast.unparse(node).partition(".")
        if top in ("sb", "seizurebench") and rest.replace(".", "").isidentifier():
            yield _home(rest)


def _home(public_name: str) -> str:
    package, _, name = public_name.partition(".")
    if package == "adapters" and name in seizurebench.adapters.__all__:
        return str(getattr(seizurebench.adapters, name).__module__)
    return f"seizurebench.{seizurebench._HOMES.get(public_name, public_name)}"
