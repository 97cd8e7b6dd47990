"""The audited code's text: which files are the user's, and where a line of them lies."""

import ast
import linecache
import os
import re
import sysconfig
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import FrameType

from seizurebench.audit.of_script.rows.records import CodePlace

_NOT_THE_USERS = re.compile(
    r"[/\\](site|dist)-packages[/\\]|^<(frozen|eval_with_key|decorator)|__autograph_generated"
)
_LIBRARY_FOLDERS = (sysconfig.get_path("stdlib") + os.sep, f"{Path(__file__).parents[3]}{os.sep}")


@dataclass(eq=False)
class SourceFile:
    """A file, or a notebook's cell."""

    name: str
    text: str
    cell: int | None = None
    #: The lines of the cell that come before this text, such as a cell magic.
    lines_before: int = 0

    @cached_property
    def tree(self) -> ast.Module:
        return ast.parse(self.text, self.name)

    def place(self, line: int) -> CodePlace:
        return CodePlace(self.name, self.cell, line + self.lines_before)

    def statement_at(self, line: int) -> ast.stmt | None:
        """The innermost statement that holds the line."""
        holding = [
            node
            for node in ast.walk(self.tree)
            if isinstance(node, ast.stmt) and node.lineno <= line <= (node.end_lineno or 0)
        ]
        return holding[-1] if holding else None


class SourceFiles:
    """The user's files, by the names that their code objects carry."""

    def __init__(self) -> None:
        self._sources: dict[str, SourceFile | None] = {}
        self._is_users: dict[str, bool] = {}

    def add(self, filename: str, source: SourceFile) -> None:
        self._sources[filename], self._is_users[filename] = source, True

    def is_users(self, filename: str) -> bool:
        if filename not in self._is_users:
            is_library = _NOT_THE_USERS.search(filename) or filename.startswith(_LIBRARY_FOLDERS)
            self._is_users[filename] = not is_library
        return self._is_users[filename]

    def get(self, filename: str) -> SourceFile | None:
        if filename not in self._sources:
            text = "".join(linecache.getlines(filename)) if self.is_users(filename) else ""
            source = SourceFile(Path(filename).name, text)
            try:
                self._sources[filename] = source if source.tree.body else None
            except SyntaxError:
                self._sources[filename] = None
        return self._sources[filename]

    def place(self, filename: str, line: int) -> CodePlace:
        source = self.get(filename)
        return source.place(line) if source else CodePlace(Path(filename).name, None, line)

    def statement_at(self, place: CodePlace) -> tuple[ast.stmt, str] | None:
        """The statement at a place with its text. Of a loop or branch, only the line itself."""
        for source in reversed(self._sources.values()):
            if source and (source.name, source.cell) == place[:2]:
                line = place.line - source.lines_before
                if node := source.statement_at(line):
                    lines = source.text.split("\n")
                    first, last = (
                        (line, line) if hasattr(node, "body") else (node.lineno, node.end_lineno)
                    )
                    quoted = (
                        each[node.col_offset :] if each[: node.col_offset].isspace() else each
                        for each in lines[first - 1 : last]
                    )
                    return node, "\n".join(quoted).strip()
        return None

    def frames(self, frame: FrameType | None) -> Iterator[FrameType]:
        """The user's frames, from this one outwards."""
        while frame:
            if self.is_users(frame.f_code.co_filename):
                yield frame
            frame = frame.f_back
