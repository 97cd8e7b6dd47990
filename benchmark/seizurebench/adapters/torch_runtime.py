"""Puts torch on the device that a run asks for, with arithmetic that repeats."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from seizurebench.adapters.gpu_trial import gpu_fault
from seizurebench.errors import InputError


def choose_device(asked: str) -> tuple[str, str]:
    """`cuda` or `cpu` for `auto`, `cpu` or `cuda`, and the reason if no GPU can be used."""
    if asked == "cpu":
        return "cpu", ""
    why_not = _why_no_gpu()
    if why_not and asked == "cuda":
        raise InputError(f"--device cuda: {why_not} Or use --device cpu.")
    return "cpu" if why_not else "cuda", why_not


def _why_no_gpu() -> str:
    import torch

    if torch.cuda.is_available():
        return gpu_fault("torch")
    if torch.version.cuda is None:
        return "torch finds no GPU, since this is its CPU build. Install its CUDA build."
    return f"torch finds no GPU. Check that the driver supports CUDA {torch.version.cuda}."


@contextmanager
def repeatable_torch() -> Iterator[None]:
    """A context in which torch computes on a GPU in full single precision, and alike each time.

    Recent GPUs multiply in TF32 by default, which keeps ten bits of each number. A score then
    changes with the size of its batch by more than the harness allows, as if it depended on the
    other test examples. `sb.TorchMethod` uses this context; use it in a method with its own loop.
    """
    import torch

    cudnn, matmul = torch.backends.cudnn, torch.backends.cuda.matmul
    # From torch 2.9 on, each kind of operation has a switch of its own beside the older two.
    newer = [matmul, cudnn.conv, cudnn.rnn] if hasattr(cudnn, "conv") else []
    switches: list[tuple[Any, str, object]] = [
        (cudnn, "deterministic", True),
        (cudnn, "benchmark", False),
        (cudnn, "allow_tf32", False),
        (matmul, "allow_tf32", False),
        *((owner, "fp32_precision", "ieee") for owner in newer),
    ]
    with ExitStack() as restoring:
        for owner, name, _ in reversed(switches):
            # torch refuses to read an older switch once the caller has set a newer one.
            with suppress(RuntimeError):
                restoring.callback(setattr, owner, name, getattr(owner, name))
        for owner, name, value in switches:
            setattr(owner, name, value)
        yield
