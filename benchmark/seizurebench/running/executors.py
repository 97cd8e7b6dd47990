"""Where jobs run on this machine: in this process, in its threads, or in worker processes.

Starting a process takes seconds, which is longer than many whole runs. So by default the first jobs
run here and are timed, and the rest move to workers only if that pays. A job's `Placement`
overrides this where it must, as for a framework that may not enter this process.
"""

import time
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import Any

import psutil

from seizurebench.common.machine import usable_cores, visible_gpus
from seizurebench.errors import InputError, MethodFailure
from seizurebench.running.jobs import WORKER_DIED, Job, Outcome, outcome_of
from seizurebench.running.workers import Worker

_RETRIES = 2
#: More processes are started once this much work is left. A framework takes longer to import.
_WORTH_SECONDS, _WORTH_FRAMEWORK_SECONDS = 8, 30
_BYTES_PER_WORKER = 2 << 30

#: The last worker of each framework that ran only our baselines. It spares the next run an import.
_kept: dict[str | None, Worker] = {}


@dataclass
class _JobsInHand:
    """The jobs of one call of `run`."""

    left: int
    running: dict[Future[Any], tuple[Job, Worker | None, float]] = field(default_factory=dict)
    seconds: list[float] = field(default_factory=list)
    large: bool = False

    def record(self, job: Job, seconds: float) -> None:
        self.left -= 1
        self.seconds.append(seconds)
        worth = _WORTH_FRAMEWORK_SECONDS if job.placement.framework else _WORTH_SECONDS
        # A first job also pays for imports, so alone it says little unless it is long.
        if len(self.seconds) > 1 or self.seconds[0] > worth:
            self.large |= self.left > 1 and min(self.seconds[-2:]) * self.left > worth


class Executor:
    """Runs up to `workers` jobs at once. If `automatic`, one at a time until the work is large.

    Many fits on one GPU run out of its memory. So unless `shares_gpus`, a fit waits for a GPU of
    its own, until a fit of its method has shown that the method stays on the CPU.
    """

    def __init__(
        self,
        workers: int = 1,
        automatic: bool = False,
        device: str = "auto",
        shares_gpus: bool = True,
    ) -> None:
        self._most, self._automatic, self._device = workers, automatic, device
        self._shares_gpus = shares_gpus
        #: The devices on which each method's fits have run.
        self._devices_used: dict[Hashable, set[str]] = defaultdict(set)
        self._workers: list[Worker] = []
        self._busy: set[Worker] = set()
        self._foreign: set[Worker] = set()
        self._threads = ThreadPoolExecutor(workers)

    def run(self, jobs: Iterable[Job], count: int = 0) -> Iterator[Outcome]:
        """Yield each job as it ends. `count` is about how many there are."""
        batch = _JobsInHand(count)
        for job in jobs:
            width, ended = self._width(job, batch), []
            while len(batch.running) >= width or self._waits_for_a_gpu(job, batch):
                ended += self._collect(batch)
            began = time.perf_counter()
            if width == 1 and not self._is_apart(job):
                # More processes do not help on a machine that is busy with other things.
                clock = time.process_time if job.placement.ours else time.perf_counter
                began = clock()
                ended.append(self._noted(job, outcome_of(job.call)))
                batch.record(job, clock() - began)
            elif job.placement.place == "thread" and self._automatic:
                batch.running[self._threads.submit(job.call)] = job, None, began
            else:
                worker = self._free_worker(job, batch)
                batch.running[worker.submit(job.call)] = job, worker, began
                # The next job is then drawn knowing how this one went.
                ended += self._collect(batch) if width == 1 else []
            yield from ended
        while batch.running:
            yield from self._collect(batch)

    def close(self) -> None:
        """Stop all work."""
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            # One that has used a GPU would hold on to its memory.
            reusable = worker.framework and not (worker.gpu or worker in self._foreign | self._busy)
            if not (reusable and _kept.setdefault(worker.framework, worker) is worker):
                worker.close()
        self._workers = []

    def _is_apart(self, job: Job) -> bool:
        return job.placement.place == "apart"

    def _width(self, job: Job, batch: _JobsInHand) -> int:
        if not self._automatic:
            return self._most
        if job.placement.place == "thread":
            return self._most if batch.left > 1 or batch.running else 1
        if job.placement.place == "here" or not batch.large:
            return 1
        return self._most

    def _needs_its_own_gpu(self, job: Job) -> bool:
        if self._shares_gpus or job.method is None or self._device == "cpu":
            return False
        return self._devices_used[job.method] != {"cpu"} and bool(visible_gpus())

    def _free_gpus(self, batch: _JobsInHand) -> list[str]:
        taken = {
            worker.gpu
            for job, worker, _ in batch.running.values()
            if worker and self._needs_its_own_gpu(job)
        }
        return [gpu for gpu in visible_gpus() if gpu not in taken]

    def _waits_for_a_gpu(self, job: Job, batch: _JobsInHand) -> bool:
        return self._needs_its_own_gpu(job) and not self._free_gpus(batch)

    def _noted(self, job: Job, outcome: Any) -> Outcome:
        if job.method is not None and isinstance(outcome, str):
            self._devices_used[job.method].add(outcome)
        return job, outcome

    def _free_worker(self, job: Job, batch: _JobsInHand) -> Worker:
        own = [worker for worker in self._workers if worker.framework == job.placement.framework]
        idle = [worker for worker in own if worker not in self._busy]
        gpus = [""] if self._device == "cpu" else visible_gpus()
        if self._needs_its_own_gpu(job):
            gpus = self._free_gpus(batch)
            idle = [worker for worker in idle if worker.gpu in gpus]
        worker = next(iter(idle), None)
        if worker is None:
            gpu = gpus[len(own) % len(gpus)] if gpus else None
            worker = _kept.pop(job.placement.framework, None)
            if worker and not (worker.current and worker.gpu == gpu):
                worker.close()
                worker = None
            worker = worker or Worker(job.placement.framework, gpu)
            self._workers.append(worker)
        self._busy.add(worker)
        if not job.placement.ours:
            self._foreign.add(worker)
        return worker

    def _collect(self, batch: _JobsInHand) -> list[Outcome]:
        ended = []
        for future in wait(batch.running, return_when=FIRST_COMPLETED).done:
            job, worker, began = batch.running.pop(future)
            outcome = outcome_of(future.result)
            for _ in range(_RETRIES):
                if worker and isinstance(outcome, BrokenExecutor):
                    outcome = outcome_of(worker.submit(job.call).result)
            self._busy -= {worker}
            batch.record(job, time.perf_counter() - began)
            died = isinstance(outcome, BrokenExecutor)
            ended.append(self._noted(job, MethodFailure(WORKER_DIED) if died else outcome))
        return ended


class ProcessExecutor(Executor):
    """Runs every job in a worker process."""

    def _is_apart(self, job: Job) -> bool:
        return True


@contextmanager
def open_executor(
    jobs: int | None = None, scheduler: str | None = None, device: str = "auto"
) -> Iterator[Any]:
    """`jobs` counts processes. 0 is one per core, and None as many as pay.

    Only a number that the user chose puts several fits on one GPU.
    """
    if jobs is not None and jobs < 0:
        raise InputError(f"--jobs is {jobs}. Give a number of processes, or 0 for one per core.")
    executor: Any
    if scheduler:
        from seizurebench.running.cluster import DaskExecutor

        executor = DaskExecutor(scheduler, device)
    elif jobs is None:
        room = max(1, psutil.virtual_memory().available // _BYTES_PER_WORKER)
        executor = Executor(
            min(usable_cores(), room), automatic=True, device=device, shares_gpus=False
        )
    else:
        executor = Executor(jobs or usable_cores(), device=device, shares_gpus=jobs > 0)
    with closing(executor):
        yield executor
