"""Finds out whether a framework can really compute on the GPU that it lists.

A build may list a card that it has no code for, as torch for CUDA 13 does with a V100. Only a real
operation shows that. It runs in a process of its own, because a failed one can abort its process,
or leave CUDA unusable there.
"""

import subprocess
import sys
from functools import cache

_TIME_LIMIT_SECONDS = 300
_LONGEST_CAUSE = 200
# A product and a convolution, which need the build's own kernels, cuBLAS and cuDNN.
_OPERATIONS = {
    "torch": """
import torch
x = torch.ones(2, 8, 8, device="cuda")
assert torch.nn.functional.conv1d(x @ x, x).sum().item() == 2048
""",
    "tensorflow": """
import tensorflow as tf
tf.config.set_soft_device_placement(False)
for gpu in tf.config.list_physical_devices("GPU"):
    tf.config.experimental.set_memory_growth(gpu, True)
with tf.device("/GPU:0"):
    x = tf.ones((8, 8, 8))
    assert float(tf.reduce_sum(tf.nn.conv1d(x @ x, x, 1, "VALID"))) == 32768
""",
}


@cache
def gpu_fault(framework: str) -> str:
    """Why `torch` or `tensorflow` cannot compute on the GPU, as a sentence. Empty if it can."""
    command = [sys.executable, "-P", "-c", _OPERATIONS[framework]]
    try:
        trial = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=_TIME_LIMIT_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        cause = type(error).__name__
    else:
        if trial.returncode == 0:
            return ""
        errors = [line for line in trial.stderr.splitlines() if "Error: " in line]
        cause = errors[-1].strip() if errors else f"exit status {trial.returncode}"
    return (
        f"{framework} lists a GPU, but a trial operation on it failed ({cause[:_LONGEST_CAUSE]}). "
        "Install a build that supports this card."
    )
