"""Decides whether an edit to an adapter outdates a result, by a short seeded fit through it.

A result stores that fit's numbers, and a hash of the code behind them. While the hash is the same,
nothing needs to be fitted, so showing the board loads neither torch nor TensorFlow.
"""

import json
import os
import subprocess
import sys
from functools import cache
from importlib.util import find_spec
from typing import NamedTuple

from seizurebench.fingerprint.memo import remembered
from seizurebench.fingerprint.source import code_digest
from seizurebench.running import adapter_fits
from seizurebench.running.probe_inputs import summary

#: The key under which a probe holds the hash of its code, as a number.
CODE = "code"


class _Adapter(NamedTuple):
    #: The function of `adapter_fits` that tries it.
    fit: str
    #: A method depends on it if its code mentions this name.
    mentioned_as: tuple[str, ...]
    framework: str | None = None


_ADAPTERS = {
    "sklearn": _Adapter("fit_sklearn", ("SklearnMethod",)),
    "batches": _Adapter("read_batches", ("Batches", "Scaling", "Windows", "balanced_weights")),
    "torch": _Adapter("fit_torch", ("TorchMethod",), "torch"),
    "keras": _Adapter("fit_keras", ("KerasMethod",), "tensorflow"),
}


def adapters_among(names: frozenset[str]) -> list[str]:
    """The adapters of a method whose code mentions these names."""
    return [kind for kind, adapter in _ADAPTERS.items() if names & set(adapter.mentioned_as)]


def needs_a_fit(kind: str, stored: dict[str, float]) -> bool:
    """Whether the adapter has been edited since, and its framework is here to try it."""
    if kind not in _ADAPTERS:
        return True
    framework = _ADAPTERS[kind].framework
    return stored.get(CODE) != _code(kind) and (framework is None or _can_load(framework))


@cache
def _can_load(framework: str) -> bool:
    """One that is installed but broken must not outdate its rows."""
    if find_spec(framework) is None:
        return False
    command = [sys.executable, "-P", "-c", f"import {framework}"]
    return subprocess.run(command, capture_output=True).returncode == 0


def adapter_probe(kind: str) -> dict[str, float]:
    """One number for each output of the adapter's fit. Raises ValueError if the fit fails."""
    fit = _in_a_new_process if _ADAPTERS[kind].framework else fit_here
    # It takes seconds, so edits elsewhere in the source must not make it run again.
    numbers = remembered(["adapter", kind], lambda: fit(kind), depends_on=str(_code(kind)))
    return {**numbers, CODE: _code(kind)}


def fit_here(kind: str) -> dict[str, float]:
    return {key: summary(values) for key, values in getattr(adapter_fits, _ADAPTERS[kind].fit)()}


def _in_a_new_process(kind: str) -> dict[str, float]:
    """Torch and TensorFlow may crash a process that holds both."""
    code = f"import json, {__name__} as probes; print(json.dumps(probes.fit_here({kind!r})))"
    finished = subprocess.run(
        [sys.executable, "-P", "-c", code],
        env={**os.environ, "CUDA_VISIBLE_DEVICES": ""},
        capture_output=True,
        text=True,
        errors="replace",
    )
    if finished.returncode:
        raise ValueError(finished.stderr)
    return dict(json.loads(finished.stdout.splitlines()[-1]))


@cache
def _code(kind: str) -> float:
    return float(int(code_digest(f"{adapter_fits.__name__}:{_ADAPTERS[kind].fit}")[:12], 16))
