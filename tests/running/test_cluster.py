"""A real Dask scheduler and two worker processes, on loopback."""

import os
import signal
import socket
from pathlib import Path

import numpy as np
import pytest

import seizurebench as sb
from folders import write_folder

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")

SUBMISSION = """
import numpy as np
import seizurebench as sb

EARLIER_FOLDS = []

class Counting(sb.Method):
    def fit(self, train):
        EARLIER_FOLDS.append(len(train))

    def predict(self, x):
        return np.full(len(x), 0.5 / len(EARLIER_FOLDS))
"""


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as started:
        yield started


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path / "mine", groups=10, subjects=("anna", "bo"))


def test_a_cluster_gives_the_scores_of_a_local_run(cli, cluster, folder, tmp_path, monkeypatch):
    arguments = ("run", folder, "-m", "random-forest:trees=5", "-m", "logistic:c=-1", "--json")
    local = cli(*arguments).json
    monkeypatch.setenv("SEIZUREBENCH_CACHE", str(tmp_path / "cluster-cache"))
    remote = cli(*arguments, "--scheduler", cluster.scheduler_address, "--out", "remote").json
    assert [result["status"] for result in remote] == ["ok", "failed"]
    assert remote[0]["metrics"] == local[0]["metrics"]
    assert remote[1]["reason"] == local[1]["reason"]


def test_folds_run_on_the_workers_and_outlive_the_death_of_one(cluster, folder, tmp_path):
    class DiesOnce(sb.Method):
        def __init__(self, place):
            self.place = place

        def fit(self, train):
            Path(self.place, f"{os.getpid()}.pid").touch()
            try:
                Path(self.place, "died").touch(exist_ok=False)
            except FileExistsError:
                return
            os.kill(os.getpid(), signal.SIGKILL)

        def predict(self, x):
            return np.tanh(np.abs(x[:]).mean(axis=(1, 2, 3)))

    [result] = sb.run(folder, DiesOnce(str(tmp_path)), scheduler=cluster.scheduler_address)
    assert (result.status, result.score) == ("ok", 1)
    workers = {int(path.stem) for path in tmp_path.glob("*.pid")}
    assert len(workers) >= 2 and os.getpid() not in workers


def test_a_submission_is_isolated_on_a_cluster_too(cluster, tmp_path):
    (tmp_path / "counting").mkdir()
    (tmp_path / "counting" / "method.py").write_text(SUBMISSION)
    (tmp_path / "counting" / "submission.toml").write_text(
        'name = "counting"\nauthors = ["A test"]\ndescription = "Counts the folds it sees."\n'
    )
    folder = write_folder(tmp_path / "few")
    [result] = sb.run(folder, tmp_path / "counting", scheduler=cluster.scheduler_address)
    assert result.metrics["brier"] == 0.25


def test_a_scheduler_that_does_not_answer_is_bad_input(cli, folder):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        finished = cli("run", folder, "--scheduler", f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert finished.status == 2 and "No Dask scheduler answers" in finished.stderr


def test_a_framework_gets_a_process_of_its_own_on_a_cluster(cluster, folder):
    class Network(sb.Method):
        _framework = "torch"

        def fit(self, train):
            self.note(str(os.getppid()))

        def predict(self, x):
            return [0.5] * len(x)

    [result] = sb.run(folder, Network, scheduler=cluster.scheduler_address)
    assert {int(parent) for parent in result.notes} <= {n.pid for n in cluster.workers.values()}
    assert result.notes


def test_a_scheduler_without_workers_is_told_and_waited_for(folder, caplog):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with distributed.LocalCluster(n_workers=0, protocol="tcp", **options) as empty:

        def start_one_when_told(record):
            if "has no workers" in record.getMessage():
                empty.scale(1)
            return True

        caplog.handler.addFilter(start_one_when_told)
        try:
            [result] = sb.run(folder, "base-rate", scheduler=empty.scheduler_address)
        finally:
            caplog.handler.removeFilter(start_one_when_told)
    assert "has no workers" in caplog.text
    assert result.status == "ok"
