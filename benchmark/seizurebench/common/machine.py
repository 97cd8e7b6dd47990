"""The cores and GPUs that this process may use. No framework is imported to find them."""

import os
import shutil
import subprocess
import sys
from functools import cache

#: NVIDIA's own switch, which also reaches a method that uses neither of the network adapters.
WITHOUT_TF32 = {"NVIDIA_TF32_OVERRIDE": "0"}
_COUNT_GPUS = (
    "import ctypes; cuda = ctypes.CDLL('libcuda.so.1'); count = ctypes.c_int(); cuda.cuInit(0); "
    "cuda.cuDeviceGetCount(ctypes.byref(count)); print('GPU \\n' * count.value)"
)


def usable_cores() -> int:
    """Within the CPU affinity that a batch system has set, and a container's quota."""
    from joblib import cpu_count

    return int(cpu_count())


def visible_gpus() -> list[str]:
    """The NVIDIA GPUs, under the names that CUDA_VISIBLE_DEVICES takes."""
    count = _gpu_count(shutil.which("nvidia-smi"))
    chosen = os.environ.get("CUDA_VISIBLE_DEVICES")
    if chosen is None or not count:
        return [str(number) for number in range(count)]
    return [name for name in map(str.strip, chosen.split(",")) if name and name[0] != "-"]


@cache
def _gpu_count(tool: str | None) -> int:
    if not (tool or _has_driver()):
        return 0
    # In a process of its own, since CUDA reads which GPUs to show only once.
    command = [tool, "-L"] if tool else [sys.executable, "-I", "-c", _COUNT_GPUS]
    try:
        listed = subprocess.run(command, capture_output=True, text=True, timeout=20).stdout
    except (OSError, subprocess.TimeoutExpired):
        return 0
    return sum(line.startswith("GPU ") for line in listed.splitlines())


def _has_driver() -> bool:
    import ctypes

    try:
        ctypes.CDLL("libcuda.so.1")
    except OSError:
        return False
    return True
