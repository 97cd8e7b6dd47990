"""A newcomer's first commands work, and print no library's warning.

`tox -e oldest,newest` runs this at both ends of the supported versions.
"""

import json
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

SMALL = ("--set", "simulation.subjects=1,interictal_groups=12,preictal_groups=12")


def command(*words, statuses=(0,)):
    """In a process of its own, where warnings show as they do to users."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONWARNINGS"}
    finished = subprocess.run(
        [sys.executable, "-m", "seizurebench", *words],
        capture_output=True,
        text=True,
        env=environment,
    )
    assert finished.returncode in statuses, finished.stdout + finished.stderr
    assert re.findall(r".*\w+Warning: .*", finished.stderr) == []
    return finished.stdout


def failures(output):
    return {r["method"]: r["reason"] for r in json.loads(output) if r["status"] == "failed"}


def needs(framework):
    if framework and not find_spec(framework):
        pytest.skip(f"It needs {framework}.")


@pytest.mark.parametrize(
    ("template", "framework"), [("sklearn", None), ("torch", "torch"), ("keras", "tensorflow")]
)
def test_a_new_submission_passes_its_check(template, framework):
    needs(framework)
    if os.name != "posix":
        pytest.skip("Submissions need a POSIX system.")
    command("new", "mine", "--template", template)
    command("check", "submissions/mine")


def test_the_fast_methods_run_and_the_board_renders():
    methods = ["fast", "ruggeri-svm", "ruggeri-boosting", "barachant-xgboost", "hills-svm"]
    chosen = [word for method in methods for word in ("-m", method)]
    run = ("run", "sim-holdout", *chosen, *SMALL, "--budget", "quick", "--json")
    assert failures(command(*run)) == {}
    command("leaderboard")
    assert "sim-holdout" in Path("site/index.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("method", "framework"), [("eegnet", "torch"), ("moazen-lstm", "tensorflow")]
)
def test_a_network_trains(method, framework):
    needs(framework)
    output = command("run", "sim-holdout", "-m", method, *SMALL, "--budget", "quick", "--json")
    assert [result["status"] for result in json.loads(output)] == ["ok"]


def test_edf_files_are_read_scored_and_audited():
    small = "subjects=1,files=3,file_seconds=600,seizures=3,rate=64,channels=4"
    command("data", "simulate", "chbmit", "--out", "scalp", "--set", small)
    output = command("run", "./scalp", "-m", "lda", "--set", "embargo=30", "--calibrate", "--json")
    assert [result["status"] for result in json.loads(output)] == ["ok"]
    command("audit", "data", "./scalp", "--html", "audit.html", statuses=(0, 1))
