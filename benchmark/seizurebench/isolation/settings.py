"""How a submission's processes are confined."""

import math
from dataclasses import dataclass
from pathlib import Path

from seizurebench.errors import InputError

TIME_LIMIT_SECONDS = 7200.0
CHECK_TIME_LIMIT_SECONDS = 120.0
MEMORY_LIMIT_GIB = 8.0


@dataclass(frozen=True)
class Isolation:
    sandbox: bool = False
    #: The limits hold for each process: one fold, or one view of a part of the examples.
    time_limit_seconds: float = TIME_LIMIT_SECONDS
    memory_limit_gib: float = MEMORY_LIMIT_GIB
    #: The data, the cache and the results. The sandbox hides them wherever they lie.
    private: tuple[Path, ...] = ()

    def __post_init__(self) -> None:
        limits = {"time": self.time_limit_seconds, "memory": self.memory_limit_gib}
        for kind, limit in limits.items():
            if not (math.isfinite(limit) and limit > 0):
                raise InputError(f"The {kind} limit is {limit:g}. Give a number above 0.")
