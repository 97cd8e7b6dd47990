"""The README's two commands, with stand-ins for the programs that they install."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# As `python -m venv DIR`, it fails where DIR is a file. As tox, it leaves the file of PEP 832.
STAND_IN = """#!/bin/sh -e
name=$(basename "$0")
echo "$name $1" >> calls
if [ "$2" = venv ]; then
    mkdir -p "$3/bin"
    for program in python tox seizurebench; do cp "$0" "$3/bin/$program"; done
elif [ "$name" = tox ] && [ ! -e .venv ]; then
    echo .tox/test > .venv
fi
"""


@pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="It needs make and sh.")
@pytest.mark.parametrize("targets", [["test", "leaderboard"], ["leaderboard", "test"]])
def test_the_two_commands_work_in_either_order(tmp_path, targets):
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    python = tmp_path / "python"
    python.write_text(STAND_IN)
    python.chmod(0o755)
    for target in targets:
        subprocess.run(["make", target, "PYTHON=./python"], cwd=tmp_path, check=True)
    assert {"tox ", "seizurebench leaderboard"} <= set((tmp_path / "calls").read_text().split("\n"))


@pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="It needs make and sh.")
@pytest.mark.parametrize(("status", "is_rendered"), [(1, True), (2, False)])
def test_a_failed_method_does_not_keep_the_site_from_being_written(tmp_path, status, is_rendered):
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    python = tmp_path / "python"
    python.write_text(f'{STAND_IN}[ "$1" != run ] || exit {status}\n')
    python.chmod(0o755)
    made = subprocess.run(["make", "leaderboard", "PYTHON=./python"], cwd=tmp_path)
    assert ("seizurebench leaderboard" in (tmp_path / "calls").read_text()) == is_rendered
    assert (made.returncode == 0) == is_rendered
