"""The time to render a board grows linearly with its rows."""

import time

from leaderboard.made_results import made, saved
from seizurebench_leaderboard import render

TRACKS = 10
FEW, MANY = 50, 200


def cpu_seconds(results, out):
    started = time.process_time()
    render(results, out, standing=False)
    return time.process_time() - started


def test_four_times_the_methods_take_four_times_as_long(benchmark, tmp_path):
    for method in range(MANY):
        score = 0.5 + 0.4 * (method * 37 % MANY) / MANY
        rows = [made(f"method-{method}", score, f"track-{track}") for track in range(TRACKS)]
        saved(rows, tmp_path / "results" / ("few" if method < FEW else "rest"))
    # Imports and the axes are paid for once, and would flatter the ratio.
    render(rows, tmp_path / "warm", standing=False)

    few = cpu_seconds(tmp_path / "results" / "few", tmp_path / "few")
    many = benchmark.pedantic(cpu_seconds, (tmp_path / "results", tmp_path / "many"), rounds=1)
    size = sum(path.stat().st_size for path in (tmp_path / "many").rglob("*") if path.is_file())
    benchmark.extra_info.update(few_cpu_seconds=few, many_cpu_seconds=many, ratio=many / few)
    print(f"\n{FEW} methods: {few:.1f} s; {MANY}: {many:.1f} s and {size / 1e6:.0f} MB")
    # Linear growth gives 4, and quadratic growth 16.
    assert many / few < 5.5
