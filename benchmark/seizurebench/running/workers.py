"""Worker processes. Each serves one framework, and sees one GPU at most."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from typing import Any

from seizurebench.common.machine import WITHOUT_TF32

_IDLE_SECONDS = 120


class Worker:
    """One process, started on first use and again after its death.

    Torch and TensorFlow can crash each other, so `framework` says which one it is for.
    """

    def __init__(self, framework: str | None, gpu: str | None) -> None:
        #: `gpu` is empty to hide all, and None to leave them as they are.
        self.framework, self.gpu = framework, gpu
        self.environment = _environment()
        self._process: Any = None

    @property
    def current(self) -> bool:
        """Whether a process started now would have the same environment."""
        return self.environment == _environment()

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        from joblib.externals.loky import ProcessPoolExecutor

        if self._process is not None:
            with suppress(BrokenExecutor):
                return self._process.submit(_call_in, os.getcwd(), call)  # noqa: PTH109
            self.close()
        # Loky replaces a process that has grown, as by importing a framework. No job is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
        shown_gpu = {} if self.gpu is None else {"CUDA_VISIBLE_DEVICES": self.gpu}
        self._process = ProcessPoolExecutor(
            1,
            timeout=_IDLE_SECONDS,
            initializer=_follow,
            initargs=(os.getpid(),),
            env=WITHOUT_TF32 | shown_gpu,
        )
        return self.submit(call)

    def close(self) -> None:
        if self._process is not None:
            self._process.shutdown(kill_workers=True)
            self._process = None


def _environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name != "PYTEST_CURRENT_TEST"}


def _call_in(folder: str, call: Callable[[], Any]) -> Any:
    os.chdir(folder)
    return call()


def _follow(parent: int) -> None:
    """Make a worker end with its run, also when that is killed, and leave Ctrl-C to the run."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
