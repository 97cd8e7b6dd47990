"""The built wheel works outside the checkout."""

import json
import os
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

CHECKOUT = Path(__file__).parents[2]


def call(*command):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    finished = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


def test_the_wheel_runs_a_track_and_renders_it_beside_the_standing_board(tmp_path):
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", CHECKOUT)
    venv.create("fresh")
    python = tmp_path / "fresh" / "bin" / "python"
    [wheel] = Path("dist").glob("*.whl")
    assert wheel.stat().st_size < 25e6
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", wheel)
    # It borrows the dependencies, but not the editable install: a .pth file is not recursive.
    [packages] = tmp_path.glob("fresh/lib/*/site-packages")
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    assert str(packages) in call(python, "-c", "import seizurebench; print(seizurebench.__file__)")
    for source in ("korshunova/step.c", "terbouche/block.c", "winograd.c"):
        assert (packages / "seizurebench_baselines" / source).is_file()

    command = python.with_name("seizurebench")
    [result] = json.loads(call(command, "run", "sim-holdout", "-m", "lda", "--json"))
    assert result["ranked"] and result["simulated"] and result["score"] > 0.6
    call(command, "leaderboard")
    front_page = Path("site/index.html").read_text()
    assert "sim-holdout" in front_page and "aes2014-holdout" in front_page
