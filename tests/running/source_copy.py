"""A copy of the source that a test may edit, and a way to run Python against it."""

import ast
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import seizurebench
import seizurebench_baselines
import seizurebench_leaderboard


class SourceCopy:
    def __init__(self, folder):
        self.root = folder / "source"
        for package in (seizurebench, seizurebench_baselines, seizurebench_leaderboard):
            # With its bytecode, so that only what a test edits is compiled again.
            shutil.copytree(Path(package.__file__).parent, self.root / package.__name__)
        # The wheel has it there too.
        glossary = Path(__file__).parents[2] / "docs" / "glossary.md"
        shutil.copy(glossary, self.root / "seizurebench_leaderboard")
        self.harness = self.root / "seizurebench"

    def replace(self, file, old, new):
        path = self.harness / file
        assert path.read_text().count(old) == 1, old
        path.write_text(path.read_text().replace(old, new))

    def wrap_result(self, file, name, expression):
        """Make a function or `Class.method` return `expression`, in which `it` is its result."""
        path = self.harness / file
        node = tree = ast.parse(path.read_text())
        for part in name.split("."):
            node = next(each for each in node.body if getattr(each, "name", None) == part)
        for each in ast.walk(node):
            if isinstance(each, ast.Return):
                wrapped = f"(lambda it: {expression})({ast.unparse(each.value)})"
                each.value = ast.parse(wrapped, mode="eval").body
        path.write_text(ast.unparse(tree))

    def run(self, code, folder):
        """What `code` prints, as JSON."""
        paths = {"PYTHONPATH": str(self.root), "SEIZUREBENCH_CACHE": str(folder / "cache")}
        finished = subprocess.run(
            [sys.executable, "-c", code],
            env=os.environ | paths,
            cwd=folder,
            capture_output=True,
            text=True,
        )
        assert finished.returncode == 0, finished.stderr
        return json.loads(finished.stdout)
