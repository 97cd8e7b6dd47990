"""Runs methods on one track: views first, then the fits that are not yet stored."""

import logging
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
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
from seizurebench.methods.parameters import BadParameter, shown_parameters
from seizurebench.methods.protocol import Method, views_of
from seizurebench.prepared.reader_code import source_kinds
from seizurebench.prepared.track import PreparedTrack
from seizurebench.prepared.view_cache import Shard, ViewCache
from seizurebench.registry.choosing import Candidate
from seizurebench.results.predictions import Fit, load_fit
from seizurebench.results.result import Result
from seizurebench.results.store import save_result
from seizurebench.running.assembly import blank_result, complete_result
from seizurebench.running.executors import Executor
from seizurebench.running.failures import fill_views, fit_with_traceback
from seizurebench.running.fit import stored_key
from seizurebench.running.jobs import Job
from seizurebench.running.options import RunOptions
from seizurebench.running.placement import Placement, fit_placement, together, view_placement
from seizurebench.running.planning import Part, PlannedFit, PlannedFold, Planner, is_declared_random
from seizurebench.running.probes import probes_for
from seizurebench.settings import threads_per_fit
from seizurebench.views.base import View

_log = logging.getLogger("seizurebench")


@dataclass(eq=False)
class _Entrant:
    candidate: Candidate
    result: Result
    method: Method = field(init=False)
    planner: Planner = field(init=False)
    #: The folds of each seed.
    per_seed: list[list[PlannedFold]] = field(default_factory=list)
    #: Fits beside their twins under the next seed, which show whether the seed matters.
    twins: list[tuple[PlannedFit, PlannedFit]] | None = None
    #: The fits still to come, by key.
    missing: dict[str, PlannedFit] = field(default_factory=dict)
    finished: bool = False

    @property
    def has_row(self) -> bool:
        return not (self.candidate.optional and self.result.status == "not-applicable")


class TrackRun:
    """One method's failure ends its own work alone. Bad data and a full disk end the run."""

    def __init__(
        self,
        prepared: PreparedTrack,
        options: RunOptions,
        executor: Executor,
        progress: bool | None,
    ) -> None:
        self._prepared, self._options, self._executor, self._progress = (
            prepared,
            options,
            executor,
            progress,
        )
        self._cache = ViewCache(prepared.dataset, prepared.examples)
        self._parts = [Part(prepared, fold) for fold in prepared.folds]
        self._fits: dict[str, Fit] = {}
        self._entrants: list[_Entrant] = []
        #: The keys of the fits that are trained twice.
        self._refitted: set[str] = set()
        #: The cached views that have been checked or computed.
        self._filled: set[Path] = set()
        kinds = (type(source) for source in source_kinds(prepared.dataset))
        self._own_readers = all(kind.__module__.startswith("seizurebench.") for kind in kinds)

    def run(self, candidates: Sequence[Candidate]) -> list[Result]:
        title = f"{self._prepared.track.name}: planning"
        with progress_bar(title, len(candidates), if_long(self._progress)) as step:
            findings = audit_track(self._prepared)
            for candidate in candidates:
                step.describe(candidate.label)
                result = blank_result(self._prepared, candidate, self._options, findings)
                entrant = _Entrant(candidate, result)
                self._entrants.append(entrant)
                self._guarded(entrant, partial(self._plan, entrant))
                self._advance(entrant, step)
                step("")
        # Whether a method needs more seeds shows only once its first fits are in.
        while any(entrant.missing for entrant in self._entrants):
            self._cache_views()
            self._fit()
        return [entrant.result for entrant in self._entrants if entrant.has_row]

    def _plan(self, entrant: _Entrant) -> None:
        where, isolation = Path(self._prepared.dataset.where), self._options.isolation
        dataset = [where if where.is_dir() else where.parent] if os.path.exists(where) else []  # noqa: PTH110
        private = (*isolation.private, self._options.out, *dataset)
        entrant.method = entrant.candidate.build(replace(isolation, private=private))
        if not entrant.candidate.is_submission:
            # A sweep's table says which setting it was that failed.
            entrant.result.about_method.parameters = shown_parameters(entrant.method)
        entrant.planner = Planner(entrant.method, self._options)
        self._add_seeds(entrant, 1)
        entrant.result.notes = entrant.planner.notes
        fits = [fit for fold in entrant.per_seed[0] for fit in fold.fits]
        if any(is_declared_random(fit.method) for fit in fits):
            entrant.result.random = True
            self._add_seeds(entrant, self._options.seeds)
        if entrant.candidate.is_submission:
            # Keys hash the code, so its author does not choose the fold.
            self._refitted.add(min(fit.key for fit in fits))

    def _add_seeds(self, entrant: _Entrant, seeds: int) -> None:
        for number in range(len(entrant.per_seed), seeds):
            folds = entrant.planner.folds(self._parts, self._options.seed + number)
            entrant.per_seed.append(folds)
            # Member by member, so that one model's code stays loaded while its folds run.
            fits = [fit for fold in folds for fit in fold.every_fit()]
            members = list(dict.fromkeys(id(fit.method) for fit in fits))
            self._await(entrant, sorted(fits, key=lambda fit: members.index(id(fit.method))))

    def _await(self, entrant: _Entrant, fits: list[PlannedFit]) -> None:
        entrant.missing |= {fit.key: fit for fit in fits if not self._load(fit.key)}

    def _load(self, key: str) -> bool:
        asked = self._options.device
        devices = (None, "cuda", "cpu") if asked == "auto" else (None, asked)
        for budget, device in product((None, self._options.budget), devices):
            if fit := load_fit(self._options.out, stored_key(key, budget, device)):
                self._fits[key] = fit
                return True
        return False

    def _unfilled_views(self, entrant: _Entrant) -> Iterator[tuple[Shard, Path, View, Placement]]:
        for fit in entrant.missing.values():
            shards = self._cache.shards_of(np.r_[fit.part.fold.train, fit.part.fold.test])
            of_fit = self._placement(entrant, fit)
            for (name, key), shard in product(fit.view_keys.items(), shards):
                view, path = fit.views[name].view, self._cache.path(shard, key)
                if path not in self._filled:
                    yield shard, path, view, view_placement(view, of_fit, self._own_readers)

    def _cache_views(self) -> None:
        wanted: dict[tuple[Shard, str | None], dict[Path, View]] = defaultdict(dict)
        placements: dict[Path, Placement] = {}
        users: dict[Path, set[_Entrant]] = defaultdict(set)
        for entrant in self._entrants:
            for shard, path, view, placement in self._unfilled_views(entrant):
                if not users[path]:
                    wanted[shard, placement.framework][path] = view
                    placements[path] = placement
                users[path].add(entrant)

        def jobs() -> Iterator[Job]:
            for (shard, _), views in wanted.items():
                needed = {p: v for p, v in views.items() if not all(e.finished for e in users[p])}
                yield Job(
                    needed,
                    partial(fill_views, shard, needed),
                    *together(placements[p] for p in views),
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
                    for entrant in users[path]:
                        self._fail(entrant, failure)
                step("")

    def _fit(self) -> None:
        planned = {key: fit for entrant in self._entrants for key, fit in entrant.missing.items()}

        def waiting_for(key: str) -> list[_Entrant]:
            return [entrant for entrant in self._entrants if key in entrant.missing]

        def jobs() -> Iterator[Job]:
            for key, fit in planned.items():
                try:
                    if waiting := waiting_for(key):
                        job = fit.job(self._cache, self._options, key in self._refitted)
                        placement = self._placement(waiting[0], fit)
                        call = partial(fit_with_traceback, job)
                        yield Job(key, call, *placement, waiting[0].result.method)
                except MethodFailure as failure:
                    for entrant in waiting_for(key):
                        self._fail(entrant, failure)

        with progress_bar(
            f"{self._prepared.track.name}: fits", len(planned), self._progress
        ) as step:
            for job, outcome in self._executor.run(jobs(), len(planned)):
                if isinstance(outcome, OSError):
                    raise outcome
                if not isinstance(outcome, Exception) and not self._load(job.tag):
                    raise InputError(
                        f"{self._options.out}: lacks predictions that a worker just wrote. "
                        "Every worker must see this folder under the same path."
                    )
                entrants = waiting_for(job.tag)
                for entrant in entrants:
                    if isinstance(outcome, Exception):
                        self._fail(entrant, outcome)
                    else:
                        del entrant.missing[job.tag]
                        self._advance(entrant, step)
                step(entrants[0].result.method if entrants else "")

    def _placement(self, entrant: _Entrant, fit: PlannedFit) -> Placement:
        return fit_placement(entrant.candidate, fit.method, [e.candidate for e in self._entrants])

    def _advance(self, entrant: _Entrant, steps: Steps) -> None:
        """Take the next step of an entrant that waits for no fit."""
        while not (entrant.finished or entrant.missing):
            if entrant.result.random is None:
                self._guarded(entrant, partial(self._test_the_seed, entrant))
            else:
                steps.describe(f"scoring {entrant.result.method}")
                self._guarded(entrant, partial(self._complete, entrant))
                self._save(entrant)

    def _test_the_seed(self, entrant: _Entrant) -> None:
        """Many methods read a seed that changes nothing, so one fold is fitted with another."""
        if entrant.twins is None:
            entrant.twins = []
            for member, own in enumerate(zip(*(f.fits for f in entrant.per_seed[0]), strict=True)):
                if drew := [fit for fit in own if self._fits[fit.key].record.drew_random]:
                    # Scores that are all 0 or 1 could hide a difference.
                    fit = max(drew, key=lambda f: len(np.unique(self._fits[f.key].probabilities)))
                    again = entrant.planner.fold(fit.part, self._options.seed + 1)
                    entrant.twins.append((fit, again.fits[member]))
            self._await(entrant, [twin for _, twin in entrant.twins])
            return
        pairs = ([self._fits[fit.key].probabilities for fit in pair] for pair in entrant.twins)
        entrant.result.random = not all(np.allclose(a, b, rtol=1e-9, atol=0) for a, b in pairs)
        if entrant.result.random:
            self._add_seeds(entrant, self._options.seeds)

    def _complete(self, entrant: _Entrant) -> None:
        result, folds = entrant.result, entrant.per_seed[0]
        kinds = {(id(fit.method), fit.part.info): fit for fold in folds for fit in fold.fits}
        declared = (views_of(fit.method.clone(), fit.part.info) for fit in kinds.values())
        views = [view for named in declared for view in named.values()]
        names = entrant.candidate.mentioned_names()
        result.provenance.probes = probes_for(self._prepared, views, names, bool(result.random))
        arguments = (entrant.method, entrant.per_seed, self._fits, self._options.out)
        complete_result(result, self._prepared, *arguments)

    def _guarded(self, entrant: _Entrant, work: Callable[[], None]) -> None:
        try:
            work()
        except BadParameter:
            raise
        except (Exception, SystemExit) as error:
            if is_out_of_room(error) or folder_advice(error):
                raise
            self._fail(entrant, error)

    def _fail(self, entrant: _Entrant, error: BaseException) -> None:
        if entrant.finished:
            return
        result, failed = entrant.result, not isinstance(error, NotApplicable)
        result.status = "failed" if failed else "not-applicable"
        result.reason = describe_error(error)
        result.traceback = traceback_of(error) if failed else None
        self._save(entrant)
        if failed and self._options.raise_errors:
            raise original_error(error)
        if failed and entrant.candidate.given:
            # Its author is at a prompt, and may never print the result.
            _log.warning("%s failed on %s. %s", result.method, result.track_label, result.reason)

    def _save(self, entrant: _Entrant) -> None:
        if not entrant.finished:
            entrant.finished, entrant.missing = True, {}
            if entrant.has_row:
                entrant.result._record_try(self._options.out)
                save_result(self._options.out, entrant.result)
