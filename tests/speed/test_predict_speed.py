"""`predict` on simulated scalp EDF of 22 channels at 256 Hz: 3 new hours, and 30."""

import shutil
import tempfile
import time

from commands import peak_gb, python
from long_data import write_hours


def test_ten_times_the_recording_against_one(benchmark, tmp_path):
    write_hours(tmp_path / "known", 3, seizures=3)

    def measure(hours):
        write_hours(new := tmp_path / "new", hours, seizures=0)
        (new / "patient").rename(new / "newcomer")
        with tempfile.TemporaryDirectory() as folder:
            command = ("-m", "seizurebench", "predict", new, "--train", tmp_path / "known")
            command += ("--predictions", f"{folder}/out")
            began = time.perf_counter()
            peak = peak_gb(lambda: python(*command, SEIZUREBENCH_CACHE=f"{folder}/cache"))
            seconds = time.perf_counter() - began
        shutil.rmtree(new)
        print(f"\npredict on {hours} hours: {seconds:.1f} s, peak {peak:.2f} GB")
        return seconds, peak

    short_seconds, short_peak = measure(3)
    long_seconds, long_peak = benchmark.pedantic(measure, (30,), rounds=1)
    assert long_seconds / short_seconds <= 11
    # The new signal grows from 0.24 to 2.4 GB as float32.
    assert long_peak / short_peak <= 1.2
