"""Runs jobs on a Dask cluster."""

import logging
import multiprocessing
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor
from typing import Any

import cloudpickle

from seizurebench.errors import InputError, MethodFailure, require_extra
from seizurebench.running.jobs import WORKER_DIED, Job, Outcome, outcome_of
from seizurebench.running.workers import Worker

_REMINDER_SECONDS = 60

_log = logging.getLogger("seizurebench")
_one_job_per_process = threading.Lock()
_framework_workers: dict[tuple[str, str | None], Worker] = {}


class DaskExecutor:
    """Workers must see the data, the cache and the results under the same paths as this process."""

    def __init__(self, address: str, device: str = "auto") -> None:
        require_extra("dask", "--scheduler")
        from distributed import Client

        self._address, self._gpu = address, "" if device == "cpu" else None
        self._next_reminder = 0.0
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Check the address."
            ) from error

    def run(self, jobs: Iterable[Job], count: int = 0) -> Iterator[Outcome]:
        """Yield each job as it ends. Jobs are drawn only as workers come free."""
        from distributed import KilledWorker, wait

        waiting = iter(jobs)
        running: dict[Any, Job] = {}
        while True:
            # Twice the workers keeps all busy, and follows a cluster that grows.
            workers = len(self._client.nthreads())
            while len(running) < 2 * max(1, workers) and (job := next(waiting, None)):
                arguments = cloudpickle.dumps(job.call), job.placement.framework, self._gpu
                running[self._client.submit(_run_on_worker, *arguments, pure=False)] = job
            if not running:
                return
            if not workers:
                self._say_no_workers()
            try:
                with self._client.as_current():
                    done = wait(list(running), timeout=5, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                continue
            for future in done:
                outcome = outcome_of(future.result)
                died = isinstance(outcome, KilledWorker)
                yield running.pop(future), MethodFailure(WORKER_DIED) if died else outcome

    def close(self) -> None:
        self._client.close()

    def _say_no_workers(self) -> None:
        # No error, since a cluster that adapts starts workers only once it has work.
        if time.monotonic() >= self._next_reminder:
            self._next_reminder = time.monotonic() + _REMINDER_SECONDS
            _log.warning(
                "The Dask scheduler has no workers, so the run waits. Start one with "
                "`dask worker %s`, or stop with Ctrl-C and drop --scheduler.",
                self._address,
            )


def _run_on_worker(pickled: bytes, framework: str | None, gpu: str | None) -> Any:
    # Seeds are global to a process, so the threads of one worker must take turns.
    with _one_job_per_process:
        if framework is None:
            return cloudpickle.loads(pickled)()
        # Dask marks its workers as daemons, which may have no children. Ours end with it.
        multiprocessing.current_process().daemon = False
        worker = _framework_workers.setdefault((framework, gpu), Worker(framework, gpu))
        try:
            return worker.submit(lambda: cloudpickle.loads(pickled)()).result()
        except BrokenExecutor:
            raise MethodFailure(WORKER_DIED) from None
