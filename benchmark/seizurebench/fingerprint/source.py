"""Hashes a definition together with all the code that it uses, without running any.

The hash knows definitions by their own names, and never by the file that they lie in. So moving
code changes no hash, and nor do comments, docstrings, annotations, layout or error messages.
"""

import ast
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from seizurebench.common.storage import digest, file_digest
from seizurebench.fingerprint.memo import OUR_PACKAGES, remembered
from seizurebench.fingerprint.syntax import EFFECTS, ParsedModule, matters, without_printing

#: Our own code is followed definition by definition. Of other code, whole modules count, since it
#: may reach a definition in ways that no reading shows.
_OURS = OUR_PACKAGES
_UNHASHED_FIELDS = ("annotation", "returns", "type_comment", "ctx", "kind")
_NATIVE_FILE = re.compile(r"[\w-]+\.(c|h|cpp|cu|pyx)")
#: What a method's version leaves out of the harness. A result has probes of these instead.
PROBED = (
    *("Method", "Context", "TrainingData", "ExampleInfo", "Rows"),
    *("View", "ViewPlan", "Bands", "Features", "Raw", "Function", "Nothing"),
)
#: It leaves out the adapters too. A result has the numbers of a short fit through them instead.
ADAPTERS = (
    *("SklearnMethod", "TorchMethod", "KerasMethod", "TrainingHistory", "repeatable_torch"),
    *("Batches", "Scaling", "Windows", "balanced_weights"),
)

#: A definition's module and name. Without a name, the whole module.
_Place = tuple[ParsedModule, str | None]


@dataclass(frozen=True)
class Code:
    digest: str
    #: The definitions and attributes that the code mentions.
    names: frozenset[str]


def code_of(
    module: str, name: str | None = None, file: Path | None = None, without: tuple[str, ...] = ()
) -> Code | None:
    """The code behind a module's definition or the whole module, or None if it has no source.

    The harness's definitions that are named in `without` count by their name alone.
    """
    file = file or _find(module)
    if file is None or file.suffix != ".py" or not file.is_file():
        return None
    return (_our_code if _is_ours(module) else _code)(module, name, file, without)


def code_digest(*values: object) -> str:
    """A hash of the harness's own classes, functions and `module:NAME` definitions."""
    places = (
        value.split(":") if isinstance(value, str) else (value.__module__, value.__name__)  # type: ignore[attr-defined]
        for value in values
    )
    return digest([(code := code_of(module, name)) and code.digest for module, name in places])


@cache
def _our_code(module: str, name: str | None, file: Path, without: tuple[str, ...]) -> Code:
    def compute() -> tuple[str, list[str]]:
        code = _code(module, name, file, without)
        return code.digest, sorted(code.names)

    found, names = remembered(["code", module, name, without], compute)
    return Code(found, frozenset(names))


def _code(module: str, name: str | None, file: Path, without: tuple[str, ...]) -> Code:
    depth = module.count(".") + (file.name == "__init__.py")
    reader = _CodeFinder(module, file.parents[min(depth, len(file.parents) - 1)])
    start = _parsed(module, file)
    found = reader.locate([*module.split("."), name])[0] if name and _is_ours(module) else None
    queue: list[_Place] = [found or (start, None)]
    seen: set[_Place] = set()
    hashes, names = set(), set()
    while queue:
        parsed, defined = place = queue.pop()
        if place in seen:
            continue
        seen.add(place)
        names.add(defined or "")
        if defined in without and parsed.name.partition(".")[0] == "seizurebench":
            continue
        if defined is None:
            queue += [(parsed, each) for each in (*parsed.definitions, *parsed.imports)]
            continue
        own, uses, attributes = (_our_definition if _is_ours(parsed.name) else _definition)(
            parsed, defined, reader
        )
        hashes.add(own)
        names |= attributes
        queue += [*uses, (parsed, EFFECTS if _is_ours(parsed.name) else None)]
    return Code(digest(sorted(hashes - {""})), frozenset(names))


def _definition(
    parsed: ParsedModule, name: str, reader: "_CodeFinder"
) -> tuple[str, list[_Place], set[str]]:
    """The hash of one definition, the definitions that it uses, and the attributes it names."""
    uses: list[_Place] = []
    attributes: set[str] = set()

    def mention(local: str, rest: list[str]) -> object:
        attributes.update(rest)
        meanings: list[object] = []
        if local in parsed.definitions:
            uses.append((parsed, local))
        for dotted in parsed.imports.get(local, ()):
            place, remainder = reader.locate([*dotted.split("."), *rest])
            uses.extend([place] if place else [])
            meanings.append([place[1], *remainder] if place else remainder)
        return meanings or [[local, *rest]]

    def plain(node: object) -> object:
        """The tree without empty fields, which are what differs between Python versions."""
        if isinstance(node, list):
            return [plain(item) for item in node if not isinstance(item, ast.stmt) or matters(item)]
        if isinstance(node, ast.ClassDef) and _is_ours(parsed.name):
            node = without_printing(node)
        if isinstance(node, ast.Constant):
            if isinstance(node.value, str) and _NATIVE_FILE.fullmatch(node.value):
                native = parsed.path.with_name(node.value)
                return file_digest(native) if native.is_file() else node.value
            return ascii(node.value)
        if isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call):
            return ["Raise", plain(node.exc.func)]
        base: Any = node
        rest: list[str] = []
        while isinstance(base, ast.Attribute):
            rest.insert(0, base.attr)
            base = base.value
        if isinstance(base, ast.Name):
            return mention(base.id, rest)
        if not isinstance(node, ast.AST):
            return node
        attributes.update(rest)
        fields = ((key, value) for key, value in ast.iter_fields(node) if value)
        return [type(node).__name__, {k: plain(v) for k, v in fields if k not in _UNHASHED_FIELDS}]

    hashed = [plain(statement) for statement in parsed.definitions.get(name, [])]
    # In others' modules an import counts by itself: it may be what names the method.
    for dotted in () if _is_ours(parsed.name) else parsed.imports.get(name, ()):
        place, remainder = reader.locate(dotted.split("."))
        hashed.append([name, place[1] if place else remainder])
        if place and (place[1] or not _is_ours(place[0].name) or name == "*"):
            uses.append(place)
    return digest(hashed) if hashed else "", uses, attributes


@dataclass(frozen=True)
class _CodeFinder:
    """Finds the code that belongs with a module: its package, its neighbours, and ours."""

    module: str
    root: Path

    def locate(self, parts: list[str], depth: int = 0) -> tuple[_Place | None, list[str]]:
        """What a dotted name leads to, and the attributes of it that are left over."""
        parsed: ParsedModule | None = None
        used = 0
        for count, part in enumerate(parts, 1):
            here = ".".join(parts[:count])
            if parsed and part in parsed.definitions:
                return (parsed, part), parts[count:]
            passed_on = [d for d in parsed.imports.get(part, ()) if d != here] if parsed else []
            if passed_on and part != "*" and depth < 20:
                return self.locate([*passed_on[0].split("."), *parts[count:]], depth + 1)
            if file := self._file(here):
                parsed, used = _parsed(here, file), count
            elif parsed:
                break
        return ((parsed, None), parts[used:]) if parsed else (None, parts)

    def _file(self, module: str) -> Path | None:
        if _is_ours(module):
            return _our_file(module)
        same_package = module.partition(".")[0] == self.module.partition(".")[0]
        installed = self.root.name.endswith("-packages") or _is_ours(self.module)
        return _file_of(module, self.root) if same_package or not installed else None


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] in _OURS


def _find(module: str) -> Path | None:
    try:
        spec = find_spec(module.partition(".")[0])
    except (ValueError, ImportError):
        return None
    if spec is None or spec.origin is None:
        return None
    origin = Path(spec.origin)
    return _file_of(module, origin.parents[origin.name == "__init__.py"])


def _file_of(module: str, root: Path) -> Path | None:
    base = root.joinpath(*module.split("."))
    return next((p for p in (base / "__init__.py", base.with_suffix(".py")) if p.is_file()), None)


def _parsed(module: str, path: Path) -> ParsedModule:
    if _is_ours(module):
        return _our_module(module, path)
    status = path.stat()
    return _stamped_module(module, path, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=512)
def _stamped_module(module: str, path: Path, *_stamp: int) -> ParsedModule:
    return ParsedModule(module, path)


def _our_definition(
    parsed: ParsedModule, name: str, _: _CodeFinder
) -> tuple[str, list[_Place], set[str]]:
    return _kept_definition(parsed, name, _CodeFinder("seizurebench", Path()))


# Our code is read once, since an edit to it does not reach a process that has loaded it.
_our_file, _our_module, _kept_definition = cache(_find), cache(ParsedModule), cache(_definition)
