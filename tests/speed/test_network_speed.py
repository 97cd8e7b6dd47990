"""The seven costliest methods on Siena, against the same methods of a release.

Each version runs in a process of its own, and the two take turns of a few steps, so that other
load slows both alike. Their CPU times are scaled to the steps and clips of one fold of Siena.
"""

import os
import shutil
import subprocess
import sys
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import NamedTuple

import pytest

RELEASE = "27cee14"
ROOT = Path(__file__).parents[2]
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


class Network(NamedTuple):
    target: str
    #: One seed's CPU seconds on Siena, on the release's board: the method's weight in the total.
    board_seconds: int
    #: In one fold: the updates, and the clips scored for validation and for the test.
    steps: int
    scored_clips: int
    #: What is timed.
    steps_per_turn: int
    turns: int


# Terbouche's two stop early. Their 12 and 16 epochs are what their costs on the board imply.
NETWORKS = {
    "terbouche-lrcn": Network("terbouche.lrcn:LRCN", 4046, 1750, 2000, 2, 5),
    "ruggeri-dense": Network("ruggeri.networks:Dense", 2673, 125_000, 240, 60, 9),
    "korshunova-ensemble": Network("korshunova.ensemble:Ensemble", 2471, 175_000, 0, 1000, 3),
    "suchak-inception": Network("suchak.inception:Inception", 2234, 20, 530, 1, 2),
    "terbouche-fcn": Network("terbouche.fcn:FCN", 2185, 300, 2550, 1, 5),
    "ruggeri-cnn": Network("ruggeri.networks:Cnn", 1351, 31_250, 240, 30, 9),
}
#: The seventh, suchak-ensemble, is suchak-inception and these seconds of unchanged trees.
TREE_SECONDS = 44


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    export = ["git", "-C", ROOT, "archive", "-o", folder / "source.tar", RELEASE]
    if not shutil.which("git") or subprocess.run([*export, "benchmark", "baselines"]).returncode:
        pytest.skip(f"needs a git clone that holds the release {RELEASE}")
    subprocess.run(["tar", "-xf", "source.tar"], cwd=folder, check=True)
    return folder


def start(network, source):
    script, target = Path(__file__).with_name("timed_fit.py"), network.target
    counts = str(network.steps_per_turn), str(network.turns)
    packages = os.pathsep.join(str(source / part) for part in ("benchmark", "baselines"))
    # A test that started TensorFlow in this process has left today's settings for it behind.
    usual = {name: value for name, value in os.environ.items() if not name.startswith("TF_")}
    return subprocess.Popen(
        [sys.executable, script, f"seizurebench_baselines.{target}", *counts],
        env=usual | ONE_THREAD | {"PYTHONPATH": packages},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def time_in_turns(network, sources):
    """For each source, the median CPU seconds of each kind of work."""
    timings = [defaultdict(list) for _ in sources]
    with ExitStack() as running:
        processes = [running.enter_context(start(network, source)) for source in sources]
        answers = [True]
        while any(answers):
            answers = []
            for process, seconds in zip(processes, timings, strict=True):
                print(file=process.stdin, flush=True)
                answers.append(process.stdout.readline())
                if answers[-1]:
                    kind, value = answers[-1].split()
                    seconds[kind].append(float(value))
    assert [process.returncode for process in processes] == [0] * len(sources)
    return [defaultdict(float, {kind: median(s) for kind, s in t.items()}) for t in timings]


def fold_seconds(network, seconds):
    training = seconds["first-step"] + (network.steps - 1) * seconds["step"]
    return training + seconds["first-score"] + network.scored_clips * seconds["score"]


def share_of_release(name, release):
    network = NETWORKS[name]
    before, now = time_in_turns(network, (release, ROOT))
    share = fold_seconds(network, now) / fold_seconds(network, before)
    parts = (f"{kind} {now[kind]:.3g} s ({before[kind]:.3g})" for kind in now if now[kind])
    print(f"\n{name}: {share:.2f} of the release; {', '.join(parts)}", flush=True)
    return share


def test_the_seven_take_six_tenths_of_the_releases_time(release, benchmark):
    shares = benchmark.pedantic(
        lambda: {name: share_of_release(name, release) for name in NETWORKS}, rounds=1
    )
    rows = [(NETWORKS[name].board_seconds, shares[name]) for name in (*shares, "suchak-inception")]
    rows.append((TREE_SECONDS, 1))
    total = sum(seconds * share for seconds, share in rows) / sum(seconds for seconds, _ in rows)
    benchmark.extra_info.update(shares, together=total)
    print(f"The seven together: {total:.2f} of the release")
    assert total <= 0.6
