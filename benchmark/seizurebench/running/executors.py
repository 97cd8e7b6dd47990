"""Where jobs run: in this process, in a pool of processes, or on a Dask cluster."""

import os
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from seizurebench.errors import InputError, MethodFailure, require_extra

_WORKER_DIED = "Its worker process died, as after a crash in native code or a lack of memory."
_RETRIES_ALONE = 2


@dataclass(frozen=True, eq=False)
class Job:
    #: Stays with the caller, to tell jobs apart.
    tag: Any
    call: Callable[[], Any]


#: A job with what it returned, or with the exception that it raised.
Outcome = tuple[Job, Any]


class Executor:
    """Runs jobs one by one in this process."""

    def run(self, jobs: Iterable[Job]) -> Iterator[Outcome]:
        """Yield each job as it ends. Jobs are drawn only as workers come free."""
        for job in jobs:
            yield job, _outcome(job.call)

    def close(self) -> None:
        """Stop all work."""


class ProcessExecutor(Executor):
    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._pool: Any = None

    def run(self, jobs: Iterable[Job]) -> Iterator[Outcome]:
        waiting = iter(jobs)
        running: dict[Future[Any], Job] = {}
        while True:
            while len(running) <= self._workers and (job := next(waiting, None)):
                running[self._submit(job)] = job
            if not running:
                return
            done, _ = wait(running, return_when=FIRST_COMPLETED)
            if any(isinstance(future.exception(), BrokenExecutor) for future in done):
                # One death ends the whole pool, so each job gets its own chance to show who it was.
                done, _ = wait(running)
            for future in done:
                job, outcome = running.pop(future), _outcome(future.result)
                yield job, self._alone(job) if isinstance(outcome, BrokenExecutor) else outcome

    def _alone(self, job: Job) -> Any:
        for _ in range(_RETRIES_ALONE):
            outcome = _outcome(self._submit(job).result)
            if not isinstance(outcome, BrokenExecutor):
                return outcome
        return MethodFailure(_WORKER_DIED)

    def _submit(self, job: Job) -> Future[Any]:
        from joblib.externals.loky import ProcessPoolExecutor

        if self._pool is not None:
            try:
                return self._pool.submit(job.call)
            except BrokenExecutor:
                self.close()
        # The pool replaces a worker that has grown, as by importing a framework. No job is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
        self._pool = ProcessPoolExecutor(
            self._workers, initializer=_follow, initargs=(os.getpid(),)
        )
        return self._pool.submit(job.call)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None


class DaskExecutor(Executor):
    """Workers must see the data, the cache and the results under the same paths as this process."""

    def __init__(self, address: str) -> None:
        require_extra("dask", "--scheduler")
        from distributed import Client

        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Check the address."
            ) from error

    def run(self, jobs: Iterable[Job]) -> Iterator[Outcome]:
        import cloudpickle
        from distributed import KilledWorker, as_completed

        waiting, finished = iter(jobs), as_completed(loop=self._client.loop)
        running: dict[Any, Job] = {}
        while True:
            # Twice the workers keeps all busy, and follows a cluster that grows.
            room = 2 * max(1, len(self._client.nthreads()))
            while len(running) < room and (job := next(waiting, None)):
                future = self._client.submit(
                    _run_on_worker, cloudpickle.dumps(job.call), pure=False
                )
                running[future] = job
                finished.add(future)
            if not running:
                return
            future = next(finished)
            outcome = _outcome(future.result)
            yield (
                running.pop(future),
                MethodFailure(_WORKER_DIED) if isinstance(outcome, KilledWorker) else outcome,
            )

    def close(self) -> None:
        self._client.close()


@contextmanager
def open_executor(jobs: int = 1, scheduler: str | None = None) -> Iterator[Executor]:
    """`jobs` counts processes; 0 means one per core."""
    if jobs < 0:
        raise InputError(f"--jobs is {jobs}. Give a number of processes, or 0 for one per core.")
    workers = jobs or os.cpu_count() or 1
    executor = (
        DaskExecutor(scheduler)
        if scheduler
        else ProcessExecutor(workers)
        if workers > 1
        else Executor()
    )
    try:
        yield executor
    finally:
        executor.close()


def _outcome(call: Callable[[], Any]) -> Any:
    try:
        return call()
    except Exception as error:
        return error


def _follow(parent: int) -> None:
    """Make a worker end with its run, also when that is killed, and leave Ctrl-C to the run."""
    import signal

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


_one_job_per_process = threading.Lock()


def _run_on_worker(pickled: bytes) -> Any:
    import cloudpickle

    # Seeds are global to a process, so the threads of one worker must take turns.
    with _one_job_per_process:
        return cloudpickle.loads(pickled)()
