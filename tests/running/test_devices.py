"""Devices and frameworks. GPUs are stubs here: no test has run on a real one."""

import json
import os
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import seizurebench as sb
from folders import write_folder

pytestmark = pytest.mark.slow


@pytest.fixture
def clips(tmp_path):
    return write_folder(tmp_path / "clips", groups=8)


@pytest.fixture
def two_gpus(tmp_path, monkeypatch):
    tool = tmp_path / "bin" / "nvidia-smi"
    tool.parent.mkdir()
    tool.write_text("#!/bin/sh\necho 'GPU 0: Stub'\necho 'GPU 1: Stub'\n")
    tool.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tool.parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)


class PrefersTheGpu(sb.Method):
    view = sb.views.Nothing()

    def fit(self, train):
        self.on_gpu = self.context.device != "cpu"
        self.context.report_device(self.on_gpu)
        self.note(f"sees {os.environ.get('CUDA_VISIBLE_DEVICES')!r}")

    def predict(self, x):
        return np.full(len(x), 0.9 if self.on_gpu else 0.1)


def test_a_fit_on_a_gpu_never_passes_for_one_on_the_cpu(clips):
    runs = [sb.run(clips, PrefersTheGpu, device=d)[0] for d in ("auto", "cpu", "cuda")]
    assert [run.provenance.device for run in runs] == ["cuda", "cpu", "cuda"]
    assert [run.predictions().score[0] for run in runs] == [0.9, 0.1, 0.9]


def test_workers_get_a_gpu_each_or_none(clips, two_gpus):
    assert sorted(sb.run(clips, PrefersTheGpu, jobs=2)[0].notes) == ["sees '0'", "sees '1'"]
    assert sb.run(clips, PrefersTheGpu, jobs=2, device="cpu")[0].notes == ["sees ''"]


class Timed(PrefersTheGpu):
    def __init__(self, uses_gpu):
        self.on_gpu = uses_gpu

    def fit(self, train):
        self.context.report_device(self.on_gpu and self.context.device != "cpu")
        began = time.time()
        time.sleep(0.2)
        self.note(f"{began} {time.time()} {os.getpid()} {os.environ['NVIDIA_TF32_OVERRIDE']}")


def test_one_process_per_core_still_gives_a_gpu_one_fit_at_a_time(clips, two_gpus, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "0")
    monkeypatch.setattr("seizurebench.running.executors.usable_cores", lambda: 2)
    on_gpu, on_cpu = (
        sorted(tuple(map(float, note.split())) for note in sb.run(clips, method, jobs=0)[0].notes)
        for method in (Timed(True), Timed(False))
    )
    assert len(on_gpu) == 4 and all(done[1] <= next_one[0] for done, next_one in pairwise(on_gpu))
    assert len({fit[2] for fit in on_gpu}) == 1 and len({fit[2] for fit in on_cpu}) == 2
    assert {fit[3] for fit in on_gpu} == {0}


@pytest.fixture
def gpu_check(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "tools")
    import gpu_check

    return gpu_check


def test_the_gpu_check_refuses_without_a_card(gpu_check, monkeypatch, capsys):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr("sys.argv", ["gpu_check.py", "xgboost"])
    assert gpu_check.main() == 2 and "nothing was checked" in capsys.readouterr().err


def test_the_gpu_check_never_passes_a_fit_that_stayed_on_the_cpu(gpu_check, tmp_path):
    faults, figures = gpu_check.check("xgboost", tmp_path, "cpu")
    assert faults == ["It did not run on the GPU."] and "AUC 1.000 on the CPU" in figures


def test_the_gpu_check_knows_every_method_that_trains_with_xgboost(gpu_check):
    from seizurebench.registry.installed import is_baseline, method_code, registered_methods

    baselines = [entry for entry in registered_methods().values() if is_baseline(entry)]
    boosted = {e.name for e in baselines if "xgboost_classifier" in method_code(e).names}
    assert boosted <= set(gpu_check.methods_of(["torch", "tensorflow", "xgboost"]))


def test_lightgbm_falls_back_to_the_cpu_with_a_note(clips, cli):
    finished = cli("run", clips, "-m", "lightgbm", "--device", "cuda", "--json")
    (result,) = sb.load_results()
    assert (finished.status, result.provenance.device) == (0, "cpu")
    assert "LightGBM needs a build with CUDA" in result.notes[-1]
    assert "Device: CPU. LightGBM needs" in finished.stderr


def test_a_run_says_why_it_left_a_gpu_unused(clips, cli, two_gpus):
    said = cli("run", clips, "-m", "xgboost", "-m", "base-rate").stderr
    assert "Device for xgboost: CPU. XGBoost finds no GPU." in said
    assert "base-rate" not in said


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="It needs CPU affinity.")
def test_one_process_per_core_means_the_cores_that_may_be_used(clips):
    class Where(PrefersTheGpu):
        def fit(self, train):
            self.on_gpu = False
            self.note(str(os.getpid()))

    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert sb.run(clips, Where, jobs=0)[0].notes == [str(os.getpid())]
    finally:
        os.sched_setaffinity(0, allowed)


CRASHES = """
import os
import seizurebench as sb

class Crashes(sb.Method):
    def fit(self, train):
        os.kill(os.getpid(), 11)

    def predict(self, x):
        pass
"""
BOTH = """
import json, sys
import seizurebench as sb

crashes = sb.MethodEntry("crashes", "crashes:Crashes", extra="torch")
methods = ["moazen-lstm:quick_updates=1", crashes, "ruggeri-dense:quick_updates=1"]
methods.append("korshunova-cnn4:updates=1")
results = sb.run("clips", methods, budget="quick", jobs=1)
loaded = [result.provenance.libraries for result in results] + [sys.modules]
print(json.dumps({
    "reasons": [result.reason for result in results],
    "loaded": [[name for name in ("torch", "tensorflow") if name in each] for each in loaded],
}))
"""


def test_torch_and_tensorflow_never_meet_and_a_crash_fails_one_method(tmp_path):
    write_folder(tmp_path / "clips", roles=True)
    (tmp_path / "crashes.py").write_text(CRASHES)
    finished = subprocess.run([sys.executable, "-c", BOTH], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    found = json.loads(finished.stdout)
    assert found["loaded"] == [["tensorflow"], [], ["torch"], ["torch"], []]
    assert [reason and reason[:23] for reason in found["reasons"]] == [
        None,
        "Its worker process died",
        None,
        None,
    ]
