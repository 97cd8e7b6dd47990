"""`audit method`: does a method score each example on its own, and always alike?"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seizurebench.audit.candidates import candidate_and_options
from seizurebench.audit.given_data import command
from seizurebench.audit.of_method.checks import CHECKS, STREAM_CHECKS, check_method
from seizurebench.audit.of_method.trials import in_fresh_process, run_trials
from seizurebench.audit.reports.report import Report
from seizurebench.common.tracebacks import describe_error
from seizurebench.datasets.simulator.clips import simulate_clips
from seizurebench.errors import InputError, MethodFailure, NotApplicable
from seizurebench.fingerprint.values import fingerprint
from seizurebench.isolation.settings import MEMORY_LIMIT_GIB, TIME_LIMIT_SECONDS
from seizurebench.leakage.findings import Finding, unchecked
from seizurebench.methods.context import Budget, Device
from seizurebench.methods.protocol import Method, plan_views
from seizurebench.prepared.folds import Fold
from seizurebench.prepared.track import PreparedTrack
from seizurebench.prepared.view_cache import Shard, ViewCache, fill_shard
from seizurebench.registry.choosing import Candidate, MethodChoice
from seizurebench.running.fit import FitJob
from seizurebench.running.jobs import Placement
from seizurebench.running.options import RunOptions
from seizurebench.running.placement import view_placement
from seizurebench.running.planning import FoldData, PlannedFit, is_streaming
from seizurebench.running.runner import TrackChoice, open_track
from seizurebench.settings import PathLike
from seizurebench.views.base import View

# A weak signature keeps scores away from 0 and 1, where a change would not show.
_SMALL_DATASET: Mapping[str, Any] = {
    "subjects": 1,
    "clips_per_group": 3,
    "interictal_groups": 14,
    "preictal_groups": 10,
    "signature": 0.2,
    "test_share": 0.4,
}
_SMALL_RECORDINGS: Mapping[str, Any] = {
    "simulation.subjects": 1,
    "files": 2,
    "file_seconds": 600,
    "seizures": 3,
    "seizure_seconds": 24,
    "split": "forward",
    "training_seizures": 2,
    "embargo_seconds": 8,
    "group_seconds": 60,
}
_SEED = 1


def method(
    method: MethodChoice | Candidate,
    *,
    track: TrackChoice | None = None,
    data: PathLike | None = None,
    budget: Budget = "quick",
    device: Device = "auto",
    sandbox: bool = False,
    time_limit_seconds: float = TIME_LIMIT_SECONDS,
    memory_limit_gib: float = MEMORY_LIMIT_GIB,
) -> Report:
    """Check that a method scores each example on its own, and repeatably.

    The method is fitted three or four times, each in a fresh process.

    Parameters
    ----------
    method : str, path, Method or scikit-learn estimator
        A submission folder, a registered name, or a class or instance.
    track : str, path, Track or Dataset, optional
        Its first fold is used. By default small simulated clips, or recordings for a stream.
    data : path, optional
        The data root.
    budget : {"quick", "paper"}
        How long the method trains.
    device : str
        Where a network runs, as in `seizurebench.run`.
    sandbox : bool
        Whether a submission runs confined.
    time_limit_seconds : float
        How long a submission may run.
    memory_limit_gib : float
        How much memory a submission may take.

    Returns
    -------
    Report
        Its verdict is ``clear`` if no score depends on other test examples or an earlier fold.
    """
    limits = (sandbox, time_limit_seconds, memory_limit_gib)
    candidate, options = candidate_and_options(method, data, budget, device, *limits)
    streams = _is_streaming(candidate, options)
    if streams and not track:
        prepared = open_track("sim-detection", _SMALL_RECORDINGS, data)
    else:
        prepared = open_track(track or simulate_clips(**_SMALL_DATASET), data=data)
    fold = prepared.folds[0]
    on_track = ["--track", prepared.track.name] if track else []
    report = Report(
        kind="method",
        target=prepared.track.name,
        method=candidate.label,
        simulated=prepared.dataset.simulated,
        command=command("method", candidate.label, *on_track),
        sizes={"training examples": len(fold.train), "test examples": len(fold.test)},
    )
    checks = STREAM_CHECKS if streams else CHECKS
    if streams:
        report.required = ["earlier-fold"]
        report.notes.append("It streams, so no score can depend on a later window.")
    try:
        built = candidate.build(options.isolation)
        if streams and not prepared.examples.timeline:
            raise NotApplicable("It is a streaming method, and this track has clips.")
        audited, earlier = _jobs(built, prepared, fold, options)
        report.add(check_method(run_trials(audited, earlier), streams))
        if built.uses_test_scores:
            message = "It declares `uses_test_scores`, so its scores depend on each other."
            report.add([Finding(check="test-examples", severity="leak", message=message)])
    except InputError:
        raise
    except NotApplicable as reason:
        fix = "Name a track that it can run on with --track."
        report.add(
            unchecked(check, f"It cannot run on this data. {reason}", fix) for check in checks
        )
    except (Exception, SystemExit) as error:
        report.failure = describe_error(error)
        if "keep no state" in report.failure:
            fix = "Compute a view from its one example alone."
            report.add(
                [Finding(check="view-state", severity="leak", message=report.failure, fix=fix)]
            )
        report.add(unchecked(check, "The method failed.") for check in checks)
    return report


def _is_streaming(candidate: Candidate, options: RunOptions) -> bool:
    try:
        return is_streaming(candidate.build(options.isolation))
    except (Exception, SystemExit):
        # The audit builds it again, and reports the failure.
        return False


def _jobs(
    method: Method, prepared: PreparedTrack, fold: Fold, options: RunOptions
) -> tuple[FitJob, FitJob]:
    """The audited fold, and an earlier one that trains on its test examples, as folds do."""
    groups = prepared.examples.table["group"].to_numpy()[fold.train]
    set_aside = np.isin(groups, np.unique(groups)[::5])
    other = Fold(
        "earlier", np.sort(np.r_[fold.test, fold.train[~set_aside]]), fold.train[set_aside]
    )
    parts = FoldData(prepared, fold), FoldData(prepared, other)
    plans, _ = plan_views(method, parts[0].info)
    keys = {name: fingerprint(plan.view) for name, plan in plans.items()}
    cache = ViewCache(prepared.dataset, prepared.examples)
    wanted = [
        (shard, {cache.path(shard, keys[name]): plan.view for name, plan in plans.items()})
        for shard in cache.shards_of(np.r_[fold.train, fold.test])
    ]
    # A method's own view may import a framework, which must not enter this process.
    apart = Placement(place="apart")
    own_view = any(view_placement(plan.view, apart, True) is apart for plan in plans.values())
    if own_view and not method._is_isolated:
        in_fresh_process(partial(_fill, wanted))
    else:
        _fill(wanted)
    planned = PlannedFit("", _SEED, method, parts[0], plans, keys)
    earlier = replace(planned, seed=_SEED + 1, part=parts[1])
    return planned.job(cache, options), earlier.job(cache, options)


def _fill(wanted: list[tuple[Shard, dict[Path, View]]]) -> None:
    for shard, views in wanted:
        for cause in fill_shard(shard, views).values():
            raise MethodFailure(cause)
