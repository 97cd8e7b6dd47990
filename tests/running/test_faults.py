"""Kills, a full disk, damaged files and concurrent runs lose nothing and corrupt nothing."""

import errno
import itertools
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
import slow_run

import seizurebench as sb
from folders import write_folder

pytestmark = pytest.mark.slow

FOLDS = 10


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SEIZUREBENCH_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_folder(tmp_path_factory.mktemp("data") / "mine", groups=2 * FOLDS)


def figures(result):
    assert result.status == "ok", result.reason
    return result.score, result.metrics, result.replicates


@pytest.fixture(scope="module")
def undisturbed(folder, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("undisturbed"))
        return figures(slow_run.run(folder))


def start(folder, jobs):
    command = [sys.executable, slow_run.__file__, str(folder), str(jobs)]
    return subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # Tests that a shell started in the background ignore Ctrl-C, and their children would too.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def fits_begun():
    log = Path("fits.log")
    return log.read_text().splitlines() if log.exists() else []


def wait_for_a_random_moment(process, seed):
    chance, deadline = random.Random(seed), time.monotonic() + 180
    wanted = len(fits_begun()) + chance.randint(2, 3)
    while len(fits_begun()) < wanted:
        assert process.poll() is None, process.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.005)
    time.sleep(chance.uniform(0, 0.11))


def finished_folds():
    return {path: path.stat().st_ino for path in Path("results").rglob("*.npz")}


@pytest.mark.parametrize(
    ("ending", "jobs", "seed"),
    [(signal.SIGKILL, 1, 0), (signal.SIGKILL, 2, 1), (signal.SIGINT, 2, 2)],
)
def test_a_run_that_is_ended_resumes_without_redoing_a_fold(
    folder, undisturbed, ending, jobs, seed
):
    with start(folder, jobs) as process:
        wait_for_a_random_moment(process, seed)
        workers = psutil.Process(process.pid).children(recursive=True)
        # Ctrl-C reaches every process of the run; a kill reaches only the first.
        (os.killpg if ending == signal.SIGINT else os.kill)(process.pid, ending)
        # This returns once no worker holds the pipe open.
        process.communicate(timeout=120)
    _, alive = psutil.wait_procs(workers, timeout=2)
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)
    finished, begun = finished_folds(), len(fits_begun())
    assert len(finished) < FOLDS
    assert figures(slow_run.run(folder)) == undisturbed
    assert len(fits_begun()) - begun == FOLDS - len(finished)
    assert finished.items() <= finished_folds().items()


def test_a_killed_worker_is_replaced(folder, undisturbed):
    with start(folder, 2) as process:
        wait_for_a_random_moment(process, 3)
        os.kill(int(fits_begun()[-1].split()[1]), signal.SIGKILL)
        finished = finished_folds()
        _, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    assert figures(*sb.load_results()) == undisturbed
    assert finished.items() <= finished_folds().items()


def test_a_method_that_kills_its_worker_fails_alone(tmp_path):
    class Fatal(sb.Method):
        def fit(self, train):
            os.abort()

        def predict(self, x):
            raise NotImplementedError

    fatal, fine = sb.run(write_folder(tmp_path / "few", roles=True), [Fatal, "chance"], jobs=2)
    assert fatal.status == "failed" and "died" in fatal.reason
    assert fine.status == "ok"


def test_a_worker_that_has_grown_is_replaced_in_silence(tmp_path, recwarn):
    class Heavy(sb.Method):
        def __init__(self, place):
            self.place = place

        def fit(self, train):
            # As a framework's import does, this stays with the process.
            sys.ballast = [*getattr(sys, "ballast", []), b"x" * 350_000_000]
            Path(self.place, f"{os.getpid()}.pid").touch()
            time.sleep(1.1)  # the pool looks at memory once a second

        def predict(self, x):
            return [0.5] * len(x)

    [result] = sb.run(write_folder(tmp_path / "mine", groups=10), Heavy(str(tmp_path)), jobs=2)
    assert result.status == "ok"
    assert len(list(tmp_path.glob("*.pid"))) > 2
    assert [str(warning.message) for warning in recwarn] == []


def test_two_runs_share_a_cache_and_a_results_folder(folder, undisturbed):
    processes = [start(folder, 1), start(folder, 1)]
    assert [process.communicate(timeout=300)[1] for process in processes] == ["", ""]
    assert figures(*sb.load_results()) == undisturbed
    begun = len(fits_begun())
    assert figures(slow_run.run(folder)) == undisturbed
    assert len(fits_begun()) == begun


@pytest.mark.parametrize("files_that_fit", [0, 2, 4], ids=["view", "fold", "scores"])
def test_a_full_disk_stops_the_run_and_leaves_only_whole_files(
    cli, tmp_path, monkeypatch, files_that_fit
):
    arguments = ("run", write_folder(tmp_path / "few"), "-m", "lda", "--json")
    written = itertools.count()

    def full(descriptor):
        if next(written) >= files_that_fit:
            os.ftruncate(descriptor, 10)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        stopped = cli(*arguments)
    assert stopped.status == 2 and "No space left" in stopped.stderr
    assert not list(tmp_path.rglob("*.partial")) and not list(tmp_path.rglob("*.score.json"))
    finished = finished_folds()
    assert len(finished) == max(0, files_that_fit - 1)
    assert cli(*arguments).json[0]["score"] == 1
    assert finished.items() <= finished_folds().items()


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-50], lambda data: data[:300] + b"\xff" * 4 + data[304:]],
)
def test_a_damaged_cache_entry_is_computed_again(folder, cache, damage):
    first = slow_run.run(folder, seconds=0)
    [entry] = cache.rglob("*.npy")
    whole = entry.read_bytes()
    entry.write_bytes(damage(whole))
    assert figures(slow_run.run(folder, seconds=0, out="elsewhere")) == figures(first)
    assert entry.read_bytes() == whole


def test_pruning_removes_the_oldest_views_and_nothing_else(cli, folder, cache):
    sb.run(folder, "korshunova-lda")
    [old] = cache.rglob("*.npy")
    first = sb.run(folder, "lda")
    [recent] = set(cache.rglob("*.npy")) - {old}
    os.utime(old, (1e9, 1e9))
    (cache / "views" / "notes.txt").write_text("Someone's own file")
    assert cli("cache", "--json").json["bytes"] == old.stat().st_size + recent.stat().st_size
    assert cli("cache", "--unused-days", "30").status == 0
    assert (old.exists(), recent.exists()) == (False, True)
    assert cli("cache", "--max-gb", "0", "--json").json["bytes"] == 0
    assert (cache / "views" / "notes.txt").exists()
    assert sb.run(folder, "lda") == first


def test_each_record_is_decoded_once_for_all_views(monkeypatch):
    dataset = sb.datasets.simulate_clips(subjects=1, channels=2, clips_per_group=1, test_share=0.3)
    source_class, decoded = type(next(iter(dataset.sources.values()))), []
    load = source_class.load
    monkeypatch.setattr(source_class, "load", lambda *a: decoded.append(a[0]) or load(*a))
    results = sb.run(dataset, ["lda", "korshunova-lda", "hills-svm", "chance"])
    assert {result.status for result in results} == {"ok"}
    assert len(decoded) == len(set(decoded)) == len(dataset.records)
