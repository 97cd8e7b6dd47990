"""Says where a run's methods were fitted."""

import sys
from collections import defaultdict
from collections.abc import Iterable

from seizurebench.cli.common import printable
from seizurebench.common.machine import visible_gpus
from seizurebench.errors import some_of
from seizurebench.results.result import Result


def say_devices(results: Iterable[Result], asked: str) -> None:
    """One line on standard error for each device, and for each reason why it was no GPU.

    A method that has no use for a GPU gets none, unless one was asked for.
    """
    methods: dict[str, dict[str, None]] = defaultdict(dict)
    for result in results:
        if result.status == "ok":
            methods[_device(result, asked)][result.method] = None
    for device, names in ((device, names) for device, names in methods.items() if device):
        whose = f" for {some_of(names, 4)}" if len(methods) > 1 else ""
        print(printable(f"Device{whose}: {device}"), file=sys.stderr)


def _device(result: Result, asked: str) -> str:
    made = result.provenance
    if made.device == "cuda":
        return f"GPU ({made.hardware['gpu']})." if "gpu" in made.hardware else "GPU."
    if made.why_not_gpu:
        return f"CPU. {made.why_not_gpu}"
    is_network = bool(result.training)
    if asked == "cpu" or not (is_network or asked == "cuda"):
        return ""
    if visible_gpus() or asked == "cuda":
        return "CPU. The method has no GPU path, or its fits were stored from the CPU."
    return "CPU. No NVIDIA GPU is visible."
