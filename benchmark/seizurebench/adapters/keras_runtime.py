"""Starts TensorFlow quietly, on the device and threads that a run asks for."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from seizurebench.adapters.gpu_trial import gpu_fault
from seizurebench.errors import InputError


@cache
def frameworks() -> tuple[Any, Any]:
    """(tensorflow, keras). They take seconds to import, which a stored fit should not cost."""
    verbose = os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3") == "0"
    os.environ.setdefault("KERAS_BACKEND", "tensorflow")
    # Keep large buffers between steps, as the system would clear their pages anew each time.
    os.environ.setdefault("TF_CPU_ALLOCATOR_USE_BFC", "true")
    with _stderr_held_back(not verbose):
        import keras
        import tensorflow

        tensorflow.config.list_physical_devices()
    if keras.backend.backend() != "tensorflow":
        raise InputError(
            f"Keras runs on {keras.backend.backend()}, and sb.KerasMethod needs TensorFlow. "
            "Set KERAS_BACKEND=tensorflow."
        )
    if not verbose:
        tensorflow.get_logger().setLevel("ERROR")
    return tensorflow, keras


def choose_device(asked: str, threads: int) -> tuple[str, str]:
    """TensorFlow's device for `auto`, `cpu` or `cuda`, and the reason if no GPU can be used."""
    tf, _ = frameworks()
    why_not = "" if asked == "cpu" else _why_no_gpu()
    if why_not and asked == "cuda":
        raise InputError(f"--device cuda: {why_not} Or use --device cpu.")
    gpus = [] if asked == "cpu" or why_not else tf.config.get_visible_devices("GPU")
    if not gpus:
        # Or it would take all their memory, even for work that is placed on the CPU.
        with suppress(RuntimeError):
            tf.config.set_visible_devices([], "GPU")
    # TF32 rounds so coarsely that a score would seem to depend on the rest of its batch.
    tf.config.experimental.enable_tensor_float_32_execution(False)
    # TensorFlow takes these only before its first operation, and keeps them for the process.
    with suppress(RuntimeError):
        tf.config.threading.set_intra_op_parallelism_threads(threads)
        tf.config.threading.set_inter_op_parallelism_threads(1)
        for gpu in gpus:
            tf.config.experimental.set_memory_growth(gpu, True)
    if gpus:
        tf.config.experimental.enable_op_determinism()
    return "/GPU:0" if gpus else "/CPU:0", why_not


def _why_no_gpu() -> str:
    config = frameworks()[0].config
    if config.get_visible_devices("GPU"):
        return gpu_fault("tensorflow")
    if config.list_physical_devices("GPU"):
        hidden = "An earlier run on the CPU hid the GPUs from TensorFlow. Start a new process."
        return gpu_fault("tensorflow") or hidden
    return 'TensorFlow finds no GPU. For its CUDA libraries, run pip install ".[tensorflow-gpu]".'


@contextmanager
def _stderr_held_back(wanted: bool) -> Iterator[None]:
    """TensorFlow's C++ start-up notices obey no log level. They are shown only if it fails."""
    if not wanted:
        yield
        return
    sys.stderr.flush()
    terminal = os.dup(2)
    with tempfile.TemporaryFile() as held:
        os.dup2(held.fileno(), 2)
        try:
            yield
        except Exception:
            held.seek(0)
            os.write(terminal, held.read())
            raise
        finally:
            sys.stderr.flush()
            os.dup2(terminal, 2)
            os.close(terminal)
