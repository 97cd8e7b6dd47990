"""Peak memory and time on one subject of full-size simulated 2014 clips.

It needs 50 GB of temporary disk. SEIZUREBENCH_BENCH_GB gives other sizes than "2,20".
"""

import json
import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from scipy.io import savemat

import seizurebench as sb

RATE, SAMPLES, CHANNELS = 399.6097561, 239_766, 16
SIZES_GB = [float(size) for size in os.environ.get("SEIZUREBENCH_BENCH_GB", "2,20").split(",")]
METHODS = ["korshunova-lda", "terbouche-fcn:max_steps=5,test_windows=1,patience=none"]


def write_clips(folder, gigabytes):
    """Each clip is one simulated signal, shifted by its own lag: simulating all takes too long."""
    signal = sb.datasets.Simulation(channels=CHANNELS, rate=RATE).signal(0, 0, SAMPLES, [], [])
    signal = np.asfortranarray(signal, dtype=np.int16)
    hours = round(gigabytes * 1e9 / signal.nbytes / 6)
    (folder / "Dog_1").mkdir(parents=True)
    lag = 0
    for label, count in (("interictal", hours - hours // 8), ("preictal", hours // 8)):
        for number in range(1, 6 * count + 1):
            lag += 37
            clip = {
                "data": np.roll(signal, lag, axis=1),
                "data_length_sec": 600,
                "sampling_frequency": RATE,
                "channels": np.array([f"c{channel}" for channel in range(CHANNELS)], object),
                "sequence": (number - 1) % 6 + 1,
            }
            path = folder / "Dog_1" / f"Dog_1_{label}_segment_{number:04}.mat"
            savemat(path, {f"{label}_segment_{number}": clip})


def measure(folder, method):
    """Seconds, and the peak resident memory in GB, of one cold run."""
    command = [
        sys.executable,
        "-m",
        "seizurebench",
        "run",
        folder / "clips",
        "-m",
        method,
        "--json",
    ]
    command += ["--set", "first_fold_only=true", "--out", folder / "results"]
    began = time.perf_counter()
    environment = os.environ | {"SEIZUREBENCH_CACHE": str(folder / "cache")}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as process:
        [result] = json.load(process.stdout)
        _, _, usage = os.wait4(process.pid, 0)
    assert result["status"] == "ok", result["reason"]
    seconds = time.perf_counter() - began
    shutil.rmtree(folder / "cache")
    return seconds, usage.ru_maxrss * 1024 / 1e9


@pytest.mark.skipif(sys.platform != "linux", reason="It reads peak memory as Linux counts it.")
def test_memory_is_bounded_and_time_is_linear(benchmark, tmp_path):
    figures = {}

    def measure_all():
        for size in SIZES_GB:
            try:
                write_clips(tmp_path / "run" / "clips", size)
                for method in METHODS:
                    figures[method, size] = seconds, peak = measure(tmp_path / "run", method)
                    print(f"\n{method} on {size:g} GB: {seconds:.0f} s, peak {peak:.2f} GB")
            finally:
                shutil.rmtree(tmp_path / "run")

    benchmark.pedantic(measure_all, rounds=1)
    small, large = SIZES_GB
    assert max(peak for _, peak in figures.values()) < 3
    for method in METHODS:
        assert figures[method, large][0] / figures[method, small][0] <= 1.25 * large / small
