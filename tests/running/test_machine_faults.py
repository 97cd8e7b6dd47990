"""A library that cannot load, and folders that are full or read-only."""

import errno
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import seizurebench as sb

SMALL = ("--set", "simulation.subjects=1,interictal_groups=6,preictal_groups=6")
NO_LIBOMP = (
    "dlopen(/opt/lib_lightgbm.dylib, 0x0006): Library not loaded: @rpath/libomp.dylib\n"
    "  Reason: tried: '/usr/local/opt/libomp/lib/libomp.dylib' (no such file)"
)


@pytest.mark.slow
def test_a_library_that_cannot_load_costs_only_its_own_rows(tmp_path):
    complaints = {
        "lightgbm": f"OSError({NO_LIBOMP!r})",
        "xgboost": "ValueError('libgomp.so.1: cannot open shared object file')",
        "torch": "ImportError('undefined symbol: iJIT_NotifyEvent')",
    }
    for library, complaint in complaints.items():
        (tmp_path / "broken" / library).mkdir(parents=True)
        (tmp_path / "broken" / library / "__init__.py").write_text(f"raise {complaint}")
    methods = [word for name in ("lightgbm", "xgboost", "eegnet", "lda") for word in ("-m", name)]
    finished = subprocess.run(
        [sys.executable, "-m", "seizurebench", "run", "sim-holdout", *methods, *SMALL, "--json"],
        env={**os.environ, "PYTHONPATH": str(tmp_path / "broken")},
        capture_output=True,
        text=True,
    )
    results = {result["method"]: result for result in json.loads(finished.stdout)}
    assert (finished.returncode, results["lda"]["status"]) == (1, "ok")
    assert results["lightgbm"]["reason"].endswith("run: brew install libomp")
    assert results["xgboost"]["reason"].endswith("run: sudo apt-get install libgomp1")
    assert results["eegnet"]["reason"].endswith("run: pip install --force-reinstall torch")
    assert "Traceback" not in finished.stderr


def test_a_full_cache_stops_with_status_2_and_blames_no_method(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("SEIZUREBENCH_CACHE", str(tmp_path / "cache"))
    usage = shutil.disk_usage(tmp_path)._replace(free=2000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    stopped = cli("run", "sim-holdout", "-m", "lda", *SMALL)
    assert stopped.status == 2 and not list(tmp_path.rglob("*.score.json"))
    for expected in (
        "kB in the cache",
        "2.0 kB free",
        str(tmp_path / "cache"),
        "SEIZUREBENCH_CACHE",
    ):
        assert expected in stopped.stderr


def test_a_method_that_meets_a_full_temporary_folder_stops_the_run():
    class WritesAFile(sb.Method):
        def fit(self, train):
            file = Path(tempfile.gettempdir(), "tmp1234")
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(file))

        def predict(self, x):
            return np.zeros(len(x))

    with pytest.raises(OSError, match="Set TMPDIR"):
        sb.run("sim-holdout", WritesAFile, settings={"simulation.subjects": 1})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variable", "mount", "expected"),
    [
        ("HOME", ["--tmpfs", "{}", "--remount-ro", "{}"], "SEIZUREBENCH_CACHE"),
        ("TMPDIR", ["--size", "8192", "--tmpfs", "{}"], "TMPDIR"),
    ],
)
def test_real_folders_that_take_no_file(bubblewrap, cli, tmp_path, variable, mount, expected):
    cli("new", "mine")
    Path("submissions/mine/weights.bin").write_bytes(bytes(100_000))
    (folder := tmp_path / "folder").mkdir()
    environment = {**os.environ, variable: str(folder)}
    for name in ("SEIZUREBENCH_CACHE", "XDG_CACHE_HOME") if variable == "HOME" else ():
        environment.pop(name, None)
    confined = ["bwrap", "--dev-bind", "/", "/", *(word.format(folder) for word in mount)]
    command = [sys.executable, "-m", "seizurebench", "run", "sim-holdout", "-m", "mine", *SMALL]
    stopped = subprocess.run([*confined, *command], env=environment, capture_output=True, text=True)
    assert stopped.returncode == 2, stopped.stdout + stopped.stderr
    assert str(folder) in stopped.stderr and f"Set {expected}" in stopped.stderr
