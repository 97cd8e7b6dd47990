"""The libraries and hardware behind a fit. No host or user name is recorded."""

import os
import platform
import re
import sys
from functools import cache
from pathlib import Path

import psutil

from seizurebench.results.machine_speed import WORKLOAD_KEY, workload_seconds

_LIBRARIES = (
    *("seizurebench", "numpy", "scipy", "pandas", "sklearn", "xgboost", "lightgbm"),
    *("pyriemann", "torch", "tensorflow", "keras"),
)


def libraries() -> dict[str, str]:
    """The versions of Python and of the numerical libraries that are loaded."""
    loaded = {name: getattr(sys.modules.get(name), "__version__", None) for name in _LIBRARIES}
    if build_info := getattr(sys.modules.get("xgboost"), "build_info", None):
        # The wheels `xgboost` and `xgboost-cpu` share a version, yet fit other trees from one seed.
        build = "cuda" if build_info().get("USE_CUDA") else "cpu"
        loaded["xgboost"] = f"{loaded['xgboost']}+{build}"
    return {"python": platform.python_version(), **{n: str(v) for n, v in loaded.items() if v}}


def hardware() -> dict[str, str | int | float]:
    """The machine, with its speed, and the GPU if torch has used one."""
    gpu = gpu_name()
    return {**_machine(), **({"gpu": gpu} if gpu else {})}


def gpu_name() -> str | None:
    torch = sys.modules.get("torch")
    return torch.cuda.get_device_name() if torch and torch.cuda.is_initialized() else None


def gpu_allocations() -> int:
    """How often torch has taken GPU memory in this process."""
    torch = sys.modules.get("torch")
    if not (torch and torch.cuda.is_initialized()):
        return 0
    return int(torch.cuda.memory_stats().get("allocation.all.allocated", 0))


@cache
def _machine() -> dict[str, str | int | float]:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "cpu": model[1] if model else platform.processor(),
        "cores": os.cpu_count() or 1,
        "memory_gib": round(psutil.virtual_memory().total / 2**30, 1),
        WORKLOAD_KEY: workload_seconds(),
    }
