"""Runs a notebook's cells in IPython, followed like a script, and goes on past one that fails."""

import ast
import os
import re
import sys
from collections.abc import Callable
from importlib.util import decode_source
from pathlib import Path
from tempfile import gettempdir
from types import ModuleType
from typing import Any

from IPython.core.compilerop import CachingCompiler
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from seizurebench.audit.of_script.following.record import Record
from seizurebench.audit.of_script.following.source import SourceFile
from seizurebench.audit.of_script.following.tracer import Tracer

_INSTALLS = re.compile(r"\b(pip3?|conda|mamba|apt|apt-get|uv)\b.*\b(install|uninstall|update)\b")
#: These magics compile their code apart from the cell, where it could not be followed.
_TIMED_LINE = re.compile(r"^(\s*(?:[\w, ]+=\s*)?)%(?:time|timeit|prun|memit) +(?:-[a-z] *\d* +)*")
_TIMED_CELL = re.compile(r"^\s*%%(?:time|timeit|prun|memit)\b")
_ONLY_FOR_JUPYTER = ("matplotlib", "config", "autoreload", "tensorboard", "tensorflow_version")
_ON_FAILED_IMPORT = "__seizurebench_failed_import__"


class Notebook:
    """`on_error` is given each error, and whether it ended its cell."""

    def __init__(
        self,
        name: str,
        main: ModuleType,
        tracer: Tracer,
        record: Record,
        on_error: Callable[[BaseException, bool], None],
    ) -> None:
        self.name, self.tracer, self.record, self.on_error = name, tracer, record, on_error
        self.cell, self.text = 0, ""
        config = Config({"HistoryManager": {"enabled": False}})
        # IPython would otherwise make a profile in the user's home.
        folder = Path(os.environ.get("SEIZUREBENCH_SCRATCH", gettempdir()))
        _Shell.notebook = self
        self.shell = _Shell.instance(
            config=config, user_module=main, ipython_dir=str(folder), compiler_class=_Compiler
        )
        self.shell.cache_size = self.shell.displayhook.cache_size = 0
        self.shell.displayhook.do_full_cache = False
        vars(main)[_ON_FAILED_IMPORT] = lambda: on_error(sys.exception(), False)  # type: ignore[arg-type]

    def run(self, number: int, text: str) -> None:
        lines = text.replace("\r\n", "\n").split("\n")
        lines = ["#" if _TIMED_CELL.match(each) else _TIMED_LINE.sub(r"\1", each) for each in lines]
        self.cell, self.text = number, "\n".join(lines)
        self.shell.run_cell(self.text, store_history=False)


class _Compiler(CachingCompiler):
    def cache(self, transformed_code: str, number: int = 0, raw_code: str | None = None) -> str:
        # Two cells with the same text are still two places.
        self._raw = raw_code or transformed_code
        return str(super().cache(transformed_code, _Shell.notebook.cell, raw_code))

    def ast_parse(self, source: str, filename: str = "<unknown>", symbol: str = "exec") -> Any:
        notebook, tree = _Shell.notebook, super().ast_parse(source, filename, symbol)
        if symbol != "exec" or not filename.startswith("<ipython-input"):
            return tree
        before = notebook.text[: max(notebook.text.find(self._raw.strip()), 0)].count("\n")
        cell = SourceFile(notebook.name, source, notebook.cell, before)
        notebook.record.sources.add(filename, cell)
        body = [_going_on(each) for each in cell.tree.body]
        ends_with_a_value = bool(body) and isinstance(body[-1], ast.Expr)
        rewritten = notebook.tracer.rewrite(cell, body, notebook.shell.user_global_ns)
        if body and not ends_with_a_value:
            # IPython would print the value of the tracer's call that follows an assignment.
            rewritten.body.append(ast.copy_location(ast.Pass(), body[-1]))
        return rewritten


class _Shell(InteractiveShell):
    notebook: Notebook

    def showtraceback(self, exc_tuple: Any = None, *args: Any, **options: Any) -> None:
        error = exc_tuple[1] if exc_tuple else sys.exception()
        if error is not None:
            self.notebook.on_error(error, True)

    def showsyntaxerror(self, *args: Any, **options: Any) -> None:
        self.showtraceback()

    showindentationerror = showsyntaxerror

    def run_line_magic(self, magic_name: str, line: str, _stack_depth: int = 1) -> Any:
        if magic_name in _ONLY_FOR_JUPYTER or not self._without_installs(f"{magic_name} {line}"):
            return None
        try:
            return super().run_line_magic(magic_name, line, _stack_depth + 1)
        except (UsageError, ImportError):
            if magic_name == "run":
                raise
            self.notebook.record.notes.append(f"A %{magic_name} line could not be run.")
            return None

    def run_cell_magic(self, magic_name: str, line: str, cell: str) -> Any:
        if magic_name in ("bash", "sh", "script", "system"):
            cell = self._without_installs(cell) or "true\n"
        return super().run_cell_magic(magic_name, line, cell)

    def system(self, cmd: str) -> None:
        if command := self._without_installs(cmd):
            sys.stdout.flush()
            os.system(self.var_expand(command, depth=1))

    def getoutput(self, cmd: str, split: bool = True, depth: int = 0) -> Any:
        return super().getoutput(self._without_installs(cmd) or "true", split, depth + 1)

    def safe_execfile(self, fname: Any, *where: Any, **options: Any) -> None:
        """What `%run` calls for a script."""
        path = Path(fname).expanduser().absolute()
        source = SourceFile(path.name, decode_source(path.read_bytes()))
        sys.path.insert(0, str(path.parent))
        exec(self.notebook.tracer.compile(source, str(path), where[0]), where[0])

    def enable_gui(self, gui: Any = None) -> None:
        """Plots stay off screen."""

    def _without_installs(self, commands: str) -> str:
        lines = commands.split("\n")
        if any(map(_INSTALLS.search, lines)):
            self.notebook.record.notes.append("Lines that install packages were not run.")
        kept = "\n".join(line for line in lines if not _INSTALLS.search(line))
        return kept if kept.strip() else ""


def _going_on(node: ast.stmt) -> ast.stmt:
    """A package that is missing does not keep the rest of a cell of imports from running."""
    if (
        not isinstance(node, ast.Import | ast.ImportFrom)
        or getattr(node, "module", "") == "__future__"
    ):
        return node
    tried: Any = ast.parse(f"try: pass\nexcept ImportError: {_ON_FAILED_IMPORT}()").body[0]
    for each in ast.walk(tried):
        ast.copy_location(each, node)
    tried.body = [node]
    return tried
