"""The tests that import TensorFlow get a process of their own, away from torch."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

# Taken on import, since tests see the variable only by asking for `data_root`.
DATA = os.environ.get("SEIZUREBENCH_DATA")
ENVIRONMENT = {"SEIZUREBENCH_DATA": str(Path(DATA).resolve())} if DATA else {}


def test_keras_methods(tmp_path):
    folder = Path(__file__).with_name("keras_methods")
    options = ["-q", "-p", "no:cacheprovider", "--basetemp", tmp_path / "inner"]
    finished = subprocess.run(
        [sys.executable, "-m", "pytest", *options, folder],
        env=os.environ | ENVIRONMENT,
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stdout + finished.stderr
