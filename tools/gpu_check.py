"""Fits every method that can use a GPU on both devices, at the quick budget, and compares them.

The data is simulated: noise with a strong planted signal. A method passes if it really ran on the
GPU, stayed ranked there, gave the same scores twice, and found the signal as well as on the CPU.
Single scores are not held equal across devices, which draw other random numbers for dropout.
"""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from install import has_nvidia_gpu

NO_CARD = "No NVIDIA GPU is visible (`nvidia-smi -L`), so nothing was checked."
#: The contract of every method asks for the same AUC on such a signal.
LEAST_AUC, MOST_AUC_GAP = 0.9, 0.05
MOST_REPEAT_GAP = 1e-6
#: They train with XGBoost. LightGBM is left out, since PyPI's build of it has no GPU path.
BOOSTED = ("xgboost", "barachant-xgboost", "ruggeri-boosting", "suchak-xgboost")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "libraries",
        nargs="*",
        help="Any of torch, tensorflow and xgboost. With none, it only looks for a card.",
    )
    libraries = parser.parse_args().libraries
    if not has_nvidia_gpu():
        print(NO_CARD, file=sys.stderr)
        return 2
    faults = {}
    with tempfile.TemporaryDirectory() as scratch:
        for method in methods_of(libraries):
            faults[method], figures = check(method, Path(scratch))
            print(f"{method:28}{figures}  {' '.join(faults[method]) or 'Passed.'}", flush=True)
    return int(any(faults.values()))


def methods_of(libraries: Sequence[str]) -> list[str]:
    if not libraries:
        return []
    from seizurebench.registry.installed import is_baseline, registered_methods

    if unknown := set(libraries) - {"torch", "tensorflow", "xgboost"}:
        sys.exit(f"Unknown library {unknown.pop()!r}. Choose from torch, tensorflow and xgboost.")
    return [
        name
        for name, entry in registered_methods().items()
        if is_baseline(entry) and ("xgboost" if name in BOOSTED else entry.extra) in libraries
    ]


def check(method: str, scratch: Path, device: Any = "cuda") -> tuple[list[str], str]:
    """What is wrong with the method on `device`, and its figures."""
    import seizurebench as sb

    # Each run has a folder of its own, so that none reuses another's fit.
    devices: tuple[Any, ...] = ("cpu", device, device)
    on_cpu, first, second = (
        sb.run(_planted(), method, out=scratch / str(number), budget="quick", device=asked)[0]
        for number, asked in enumerate(devices)
    )
    if failures := [run.reason for run in (on_cpu, first, second) if run.status != "ok"]:
        return [f"It failed: {failures[0]}"], ""
    scores = [run.predictions()["score"] for run in (on_cpu, first, second)]
    cpu_auc, gpu_auc = on_cpu.score or 0, first.score or 0
    repeat_gap = (scores[1] - scores[2]).abs().max()
    rules = {
        f"It did not run on the GPU. {first.provenance.why_not_gpu}".strip(): (
            first.provenance.device == "cuda"
        ),
        f"It is unranked. {' '.join(first.unranked_because)}": first.ranked,
        f"Two fits differ by {repeat_gap:.2g}.": repeat_gap <= MOST_REPEAT_GAP,
        "It finds the signal less well than it should.": (
            gpu_auc >= max(LEAST_AUC, cpu_auc - MOST_AUC_GAP)
        ),
    }
    figures = (
        f"AUC {cpu_auc:.3f} on the CPU and {gpu_auc:.3f} on {first.provenance.device}; "
        f"scores differ by up to {(scores[0] - scores[1]).abs().max():.2g}."
    )
    return [fault for fault, holds in rules.items() if not holds], figures


def _planted() -> Any:
    """Noise whose preictal clips are louder, more correlated, and carry a 20 Hz rhythm."""
    import numpy as np

    import seizurebench as sb

    rate_hz, clip, random = 400, np.arange(128), np.random.default_rng(0)
    seconds, preictal = np.arange(4 * rate_hz) / rate_hz, clip // 4 % 2 == 1
    noise = random.normal(size=(len(clip), 4, len(seconds)))
    common = random.normal(size=(len(clip), 1, len(seconds)))
    rhythm = np.sin(2 * np.pi * (20 * seconds + random.uniform(size=(len(clip), 1, 1))))
    signals = np.where(preictal[:, None, None], 3 * noise + 2 * common + 3 * rhythm, noise)
    return sb.datasets.from_arrays(
        20 * signals,
        np.where(preictal, "preictal", "interictal"),
        groups=clip // 4,
        roles=np.where(clip < 96, "train", "test"),
        rate=rate_hz,
    )


if __name__ == "__main__":
    sys.exit(main())
