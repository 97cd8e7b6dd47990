"""Fits a method on one holdout as a run would, and keeps the fitted method.

Nothing is stored. The new examples are scored a block at a time, so that the memory needed does not
grow with the length of a recording.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from seizurebench.common.progress import tracked
from seizurebench.common.tracebacks import describe_error
from seizurebench.errors import InputError, MethodFailure, NotApplicable
from seizurebench.methods.combination import Combination
from seizurebench.methods.protocol import Method
from seizurebench.methods.training import take_rows
from seizurebench.prepared.track import PreparedTrack
from seizurebench.prepared.view_cache import ViewCache
from seizurebench.results.predictions import Fit, FitRecord
from seizurebench.running.assembly import ORDER_DEPENDENT, fold_scores
from seizurebench.running.dependence import predict_checked
from seizurebench.running.executors import Executor
from seizurebench.running.failures import fill_views
from seizurebench.running.fit import FitJob, fit_and_predict, fitted, predict_examples
from seizurebench.running.jobs import Job, Placement
from seizurebench.running.options import RunOptions
from seizurebench.running.placement import together, view_placement
from seizurebench.running.planning import FoldData, PlannedFit, Planner
from seizurebench.running.streams import stream
from seizurebench.scoring.fold_scores import FoldScores
from seizurebench.settings import threads_per_fit

#: The most of the new examples' views that a method is given at once.
_BLOCK_BYTES = 1 << 24


@dataclass(frozen=True, eq=False)
class Fitted:
    method: Method
    #: Of the new examples, with the out-of-fold scores of the training ones.
    scores: FoldScores
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def fit_holdout(
    prepared: PreparedTrack,
    prototype: Method,
    options: RunOptions,
    executor: Executor,
    with_inner_folds: bool,
    progress: bool | None,
) -> Fitted:
    """It raises `MethodFailure` or `NotApplicable` for the method's faults."""
    planner, cache = Planner(prototype, options), ViewCache(prepared.dataset, prepared.examples)
    with _faults_of_the_method():
        fold = planner.fold(FoldData(prepared, prepared.folds[0]), options.seed, with_inner_folds)
    _cache_views(fold.fits, cache, executor, progress)
    fits, members, every_fit = {}, [], fold.every_fit()
    for planned in tracked(every_fit, "fits", len(every_fit), progress):
        job = planned.job(cache, options)
        if planned.part.is_inner:
            shuffled, record = fit_and_predict(job)
        else:
            member, shuffled, record = _fit_and_score_in_blocks(job)
            members.append(member)
        fits[planned.key] = Fit(job.names, shuffled[np.argsort(job.order)], record)
    records = [fits[planned.key].record for planned in fold.fits]
    if any(record.order_dependent for record in records):
        raise MethodFailure(ORDER_DEPENDENT)
    method = members[0]
    if isinstance(prototype, Combination):
        method = prototype.clone()
        method.context, method._fitted = members[0].context, members
    with _faults_of_the_method():
        scores = fold_scores(prototype, fold, fits)
    notes = [*planner.notes, *(note for record in records for note in record.notes)]
    warnings = [
        f"A score depends on the other new examples that come with it. {record.dependence}"
        for record in records
        if record.dependence and not prototype.uses_test_scores
    ]
    return Fitted(method, scores, notes, warnings)


@contextmanager
def _faults_of_the_method() -> Iterator[None]:
    try:
        yield
    except (InputError, MethodFailure, NotApplicable):
        raise
    except (Exception, SystemExit) as error:
        raise MethodFailure(describe_error(error)) from error


def _cache_views(
    fits: list[PlannedFit], cache: ViewCache, executor: Executor, progress: bool | None
) -> None:
    fold = fits[0].part.fold
    views = {key: fit.views[name].view for fit in fits for name, key in fit.view_keys.items()}
    sources = fits[0].part.prepared.dataset.sources.values()
    ours = all(type(source).__module__.startswith("seizurebench.") for source in sources)
    place = together(view_placement(view, Placement(place="here"), ours) for view in views.values())
    shards = cache.shards_of(np.r_[fold.train, fold.test])
    jobs = (
        Job(None, partial(fill_views, s, {cache.path(s, k): v for k, v in views.items()}), place)
        for s in shards
    )
    with threadpool_limits(threads_per_fit()):
        for _, outcome in tracked(executor.run(jobs, len(shards)), "views", len(shards), progress):
            for failure in [outcome] if isinstance(outcome, Exception) else outcome.values():
                raise failure


def _fit_and_score_in_blocks(job: FitJob) -> tuple[Method, np.ndarray, FitRecord]:
    """The fitted method, and its probabilities in the order of `job.test_x`."""
    record = FitRecord()
    with _faults_of_the_method(), fitted(job.method, job.context, job.train) as (method, _):
        if job.streams:
            probabilities = stream(method, job.test_x, job.streams)
        else:
            probabilities = np.empty((len(job.order), len(job.context.classes)))
            for number, block in enumerate(_blocks(job)):
                predict = partial(predict_examples, method, take_rows(job.test_x, block))
                if number:
                    probabilities[block] = predict(np.arange(len(block)))
                    continue
                checked = predict_checked(predict, len(block))
                probabilities[block], record.notes = checked.probabilities, list(checked.notes)
                record.dependence = checked.dependence
                record.order_dependent = checked.order_dependent
        # A submission's answer to this brings its notes along.
        method.band_weights()
    record.notes += map(str, method.context.log.notes)
    return method, probabilities, record


def _blocks(job: FitJob) -> list[np.ndarray]:
    """Each is a stretch of the new examples, so that it reads few files, in shuffled order."""
    named = job.test_x if isinstance(job.test_x, dict) else {"": job.test_x}
    count = math.ceil(sum(rows.nbytes for rows in named.values()) / _BLOCK_BYTES)
    if job.method.uses_test_scores:
        count = 1
    # Honest code often squeezes a batch of one into a scalar.
    count = max(1, min(count, len(job.order) // 2))
    return [np.sort(block) for block in np.array_split(np.argsort(job.order), count)]
