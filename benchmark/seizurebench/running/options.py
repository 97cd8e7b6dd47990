"""The choices that hold for a whole run."""

from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any, get_args

from seizurebench.errors import InputError, unknown_name
from seizurebench.isolation.sandbox import require_sandbox
from seizurebench.isolation.settings import Isolation
from seizurebench.methods.context import Budget, Device

MOST_SEEDS = 100


@dataclass(frozen=True)
class RunOptions:
    out: Path
    budget: Budget = "paper"
    device: Device = "auto"
    seed: int = 0
    calibrate: bool = False
    #: For submissions.
    isolation: Isolation = field(default_factory=Isolation)
    #: How many seeds a random method gets, from `seed` on.
    seeds: int = 1
    #: For a table of features: its column for each of our names.
    columns: dict[str, Any] = field(default_factory=dict)
    #: Whether a method's exception ends the run, for a debugger.
    raise_errors: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.seeds, Integral) or not 1 <= self.seeds <= MOST_SEEDS:
            raise InputError(
                f"--seeds is {self.seeds}. Give a whole number from 1 to {MOST_SEEDS}."
            )
        for kind, known in (("budget", get_args(Budget)), ("device", get_args(Device))):
            if getattr(self, kind) not in known:
                raise unknown_name(kind, getattr(self, kind), known)
        if self.out.exists() and not self.out.is_dir():
            raise InputError(f"{self.out}: is a file. Give a folder for the results.")
        if self.isolation.sandbox:
            require_sandbox()
            if self.device == "cuda":
                raise InputError("The sandbox has no GPU. Drop --sandbox or --device cuda.")
