"""Runs several methods on one track, and shares the work between them.

Each method's `MethodRun` names the fits that it needs next. `TrackRun` loads those that are stored,
and then goes round: it computes the views that the missing fits lack, hands those fits to the
executor, and resumes each method whose fits are all in. Views and fits are named by hashes of all
that they depend on, so two methods that need the same one share it, and a rerun computes nothing.
"""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from seizurebench.common.machine_faults import folder_advice, is_out_of_room
from seizurebench.common.progress import Steps, if_long, progress_bar
from seizurebench.common.tracebacks import describe_error, original_error, traceback_of
from seizurebench.errors import InputError, MethodFailure, NotApplicable
from seizurebench.leakage.own_split import audit_track
from seizurebench.methods.parameters import BadParameter
from seizurebench.prepared.reader_code import source_kinds
from seizurebench.prepared.track import PreparedTrack
from seizurebench.prepared.view_cache import Shard, ViewCache
from seizurebench.registry.choosing import Candidate
from seizurebench.results.predictions import Fit, load_fit
from seizurebench.results.result import Result
from seizurebench.results.store import save_result
from seizurebench.running.assembly import blank_result
from seizurebench.running.executors import Executor
from seizurebench.running.failures import fill_views, fit_with_traceback
from seizurebench.running.fit import stored_key
from seizurebench.running.jobs import Job, Placement
from seizurebench.running.method_run import MethodRun
from seizurebench.running.options import RunOptions
from seizurebench.running.placement import fit_placement, together, view_placement
from seizurebench.running.planning import FoldData, PlannedFit
from seizurebench.settings import threads_per_fit
from seizurebench.views.base import View

_log = logging.getLogger("seizurebench")


class TrackRun:
    """One method's failure ends its own work alone. Bad data and a full disk end the run."""

    def __init__(
        self,
        prepared: PreparedTrack,
        options: RunOptions,
        executor: Executor,
        progress: bool | None,
    ) -> None:
        self._prepared, self._options = prepared, options
        self._executor, self._progress = executor, progress
        self._cache = ViewCache(prepared.dataset, prepared.examples)
        self._fits: dict[str, Fit] = {}
        self._runs: list[MethodRun] = []
        #: The progress bar that is showing.
        self._steps = Steps("", 0, shown=False)
        #: The cached views that have been checked or computed.
        self._filled: set[Path] = set()
        kinds = (type(source) for source in source_kinds(prepared.dataset))
        self._own_readers = all(kind.__module__.startswith("seizurebench.") for kind in kinds)

    def run(self, candidates: Sequence[Candidate]) -> list[Result]:
        """Store and return a result for each method."""
        self._start(candidates)
        while any(run.missing for run in self._runs):
            self._cache_views()
            self._fit_missing()
        return [run.result for run in self._runs if run.has_row]

    def _start(self, candidates: Sequence[Candidate]) -> None:
        """Take each method as far as its stored fits allow, which on a rerun is to the end."""
        title = f"{self._prepared.track.name}: planning"
        folds = [FoldData(self._prepared, fold) for fold in self._prepared.folds]
        with progress_bar(title, len(candidates), if_long(self._progress)) as self._steps:
            findings = audit_track(self._prepared)
            for candidate in candidates:
                self._describe(candidate.label)
                result = blank_result(self._prepared, candidate, self._options, findings)
                run = MethodRun(candidate, result, folds, self._options, self._fits, self._describe)
                self._runs.append(run)
                self._resume(run)
                self._steps("")

    def _resume(self, run: MethodRun) -> None:
        """Go through a method's stages until it waits for a fit, fails or is done."""
        while not (run.finished or run.missing):
            try:
                needed = next(run.stages, None)
                run.missing = {fit.key: fit for fit in needed or () if not self._load(fit.key)}
            except BadParameter:
                raise
            except (Exception, SystemExit) as error:
                if is_out_of_room(error) or folder_advice(error):
                    raise
                self._fail(run, error)
            else:
                if needed is None:
                    self._save(run)

    def _describe(self, text: str) -> None:
        self._steps.describe(text)

    def _load(self, key: str) -> bool:
        asked = self._options.device
        devices = (None, "cuda", "cpu") if asked == "auto" else (None, asked)
        for budget, device in product((None, self._options.budget), devices):
            if fit := load_fit(self._options.out, stored_key(key, budget, device)):
                self._fits[key] = fit
                return True
        return False

    def _unfilled_views(self, run: MethodRun) -> Iterator[tuple[Shard, Path, View, Placement]]:
        for fit in run.missing.values():
            shards = self._cache.shards_of(np.r_[fit.part.fold.train, fit.part.fold.test])
            of_fit = self._placement(run, fit)
            for (name, key), shard in product(fit.view_keys.items(), shards):
                view, path = fit.views[name].view, self._cache.path(shard, key)
                if path not in self._filled:
                    yield shard, path, view, view_placement(view, of_fit, self._own_readers)

    def _cache_views(self) -> None:
        wanted: dict[tuple[Shard, str | None], dict[Path, View]] = defaultdict(dict)
        placements: dict[Path, Placement] = {}
        users: dict[Path, set[MethodRun]] = defaultdict(set)
        for run in self._runs:
            for shard, path, view, placement in self._unfilled_views(run):
                if not users[path]:
                    wanted[shard, placement.framework][path] = view
                    placements[path] = placement
                users[path].add(run)

        def jobs() -> Iterator[Job]:
            for (shard, _), views in wanted.items():
                needed = {p: v for p, v in views.items() if not all(e.finished for e in users[p])}
                yield Job(
                    needed,
                    partial(fill_views, shard, needed),
                    together(placements[p] for p in views),
                )

        title = f"{self._prepared.track.name}: views"
        # Threads that each set this limit could leave it set.
        with (
            progress_bar(title, len(wanted), self._progress) as step,
            threadpool_limits(threads_per_fit()),
        ):
            for job, outcome in self._executor.run(jobs(), len(wanted)):
                if isinstance(outcome, InputError | OSError):
                    raise outcome
                if isinstance(outcome, Exception):
                    outcome = dict.fromkeys(job.tag, outcome)
                self._filled |= job.tag.keys() - outcome.keys()
                for path, failure in outcome.items():
                    for run in users[path]:
                        self._fail(run, failure)
                step("")

    def _fit_missing(self) -> None:
        planned = {key: fit for run in self._runs for key, fit in run.missing.items()}
        title = f"{self._prepared.track.name}: fits"
        with progress_bar(title, len(planned), self._progress) as self._steps:
            for job, outcome in self._executor.run(self._fit_jobs(planned), len(planned)):
                waiting = self._waiting_for(job.tag)
                self._take_in(job.tag, outcome, waiting)
                self._steps(waiting[0].result.method if waiting else "")

    def _fit_jobs(self, planned: dict[str, PlannedFit]) -> Iterator[Job]:
        """Each is made when its turn comes, so that a method that has failed gets no more."""
        for key, fit in planned.items():
            if not (waiting := self._waiting_for(key)):
                continue
            is_refitted = any(run.refitted == key for run in waiting)
            try:
                call = partial(fit_with_traceback, fit.job(self._cache, self._options, is_refitted))
            except MethodFailure as failure:
                for run in waiting:
                    self._fail(run, failure)
            else:
                yield Job(key, call, self._placement(waiting[0], fit), waiting[0].result.method)

    def _take_in(self, key: str, outcome: object, waiting: list[MethodRun]) -> None:
        """Hand a finished fit, or its failure, to the methods that wait for it."""
        if isinstance(outcome, OSError):
            raise outcome
        if isinstance(outcome, Exception):
            for run in waiting:
                self._fail(run, outcome)
            return
        if not self._load(key):
            raise InputError(
                f"{self._options.out}: lacks predictions that a worker just wrote. "
                "Every worker must see this folder under the same path."
            )
        for run in waiting:
            del run.missing[key]
            self._resume(run)

    def _waiting_for(self, key: str) -> list[MethodRun]:
        return [run for run in self._runs if key in run.missing]

    def _placement(self, run: MethodRun, fit: PlannedFit) -> Placement:
        return fit_placement(run.candidate, fit.method, [each.candidate for each in self._runs])

    def _fail(self, run: MethodRun, error: BaseException) -> None:
        if run.finished:
            return
        result, failed = run.result, not isinstance(error, NotApplicable)
        result.status = "failed" if failed else "not-applicable"
        result.reason = describe_error(error)
        result.traceback = traceback_of(error) if failed else None
        self._save(run)
        if failed and self._options.raise_errors:
            raise original_error(error)
        if failed and run.candidate.given:
            # Its author is at a prompt, and may never print the result.
            _log.warning("%s failed on %s. %s", result.method, result.track_label, result.reason)

    def _save(self, run: MethodRun) -> None:
        if not run.finished:
            run.finished, run.missing = True, {}
            if run.has_row:
                run.result._record_try(self._options.out)
                save_result(self._options.out, run.result)
