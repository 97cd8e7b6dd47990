"""A machine's speed on a fixed small workload, so that costs from different machines compare.

Processors differ several times over, and a board's rows come from many. Each process that fits a
method therefore times the same few milliseconds of work, of the three kinds that fits consist of:
matrix products, passes over arrays, and Python itself. A fit's time, divided by the workload's,
hardly depends on the machine. It is a rough guide, since every method has its own mix of the three.
"""

import sys
import time
from collections.abc import Mapping
from functools import cache

import numpy as np
from threadpoolctl import threadpool_limits

#: The key of the workload's time in a result's `hardware`. Another workload needs another key.
WORKLOAD_KEY = "workload_seconds"
#: The reference machine is one that takes this long, as a server core of 2021 about does.
REFERENCE_WORKLOAD_SECONDS = 0.005
# The fastest repeat counts, because other programs can only ever make one slower.
_REPEATS = 7
# Processor time leaves out the waits on a busy machine. Windows counts it in steps of 16 ms.
_clock = time.perf_counter if sys.platform == "win32" else time.thread_time


@cache
def workload_seconds() -> float:
    """How long one core of this machine takes for the workload."""
    matrix = np.sin(np.arange(256 * 256, dtype=np.float32)).reshape(256, 256)
    product, times = np.empty_like(matrix), []
    with threadpool_limits(1):
        for _ in range(_REPEATS):
            began = _clock()
            for _ in range(6):
                np.matmul(matrix, matrix, out=product)
            for _ in range(64):
                np.multiply(matrix, matrix, out=product)
                np.add(product, matrix, out=product)
            sum(number % 7 for number in range(20_000))
            times.append(_clock() - began)
    return round(min(times), 6)


def reference_seconds(seconds: float | None, hardware: Mapping[str, object]) -> float | None:
    """What a time on this `hardware` comes to on the reference machine, if both are known."""
    workload = hardware.get(WORKLOAD_KEY)
    if seconds is None or not isinstance(workload, float) or workload <= 0:
        return None
    return seconds * REFERENCE_WORKLOAD_SECONDS / workload
