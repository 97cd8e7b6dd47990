"""`audit inflation`: how much of a score does a leaky split explain?"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from seizurebench.audit.candidates import candidate_and_options
from seizurebench.audit.given_data import command, name_to_type, with_table_read
from seizurebench.audit.of_inflation.measuring import measure
from seizurebench.audit.of_inflation.plan import Plan, plan_inflation
from seizurebench.audit.reports.report import Report
from seizurebench.common.assignments import format_assignments
from seizurebench.common.progress import progress_bar
from seizurebench.errors import InputError, MethodFailure, NotApplicable
from seizurebench.isolation.settings import MEMORY_LIMIT_GIB, TIME_LIMIT_SECONDS
from seizurebench.leakage.findings import unchecked
from seizurebench.methods.context import Budget, Device
from seizurebench.prepared.track import PreparedTrack
from seizurebench.registry.choosing import MethodChoice
from seizurebench.results.result import Result
from seizurebench.running.commands import column_options
from seizurebench.running.executors import open_executor
from seizurebench.running.runner import TrackChoice, open_track
from seizurebench.running.track_run import TrackRun
from seizurebench.settings import PathLike

DRAWS = 3


def inflation(
    track: TrackChoice | pd.DataFrame,
    method: MethodChoice | None = None,
    *,
    draws: int = DRAWS,
    columns: Mapping[str, str] | None = None,
    settings: Mapping[str, Any] | None = None,
    data: PathLike | None = None,
    budget: Budget = "paper",
    device: Device = "auto",
    jobs: int | None = None,
    progress: bool | None = None,
    sandbox: bool = False,
    time_limit_seconds: float = TIME_LIMIT_SECONDS,
    memory_limit_gib: float = MEMORY_LIMIT_GIB,
) -> Report:
    """Measure how much of a method's score a leaky split explains.

    The method runs under leaky splits and a safe one, on the true labels and on fake seizures:
    labels dealt to groups at random. Rows without groups are tested in unbroken blocks, by time
    or else in their order. Fits are kept in the cache, and enter no results folder.

    Parameters
    ----------
    track : str, path, Track, Dataset or DataFrame
        A track, a dataset, or a table of features.
    method : str, path, Method or scikit-learn estimator, optional
        By default ``korshunova-lda``, or ``random-forest`` on a table of features.
    draws : int
        How often fake seizures are drawn. 0 leaves them out.
    columns : mapping, optional
        A table's names for our columns, as in ``{"label": "Class", "group": "Hour"}``.
    settings : mapping, optional
        Settings of the track to change.
    data : path, optional
        The data root.
    budget : {"paper", "quick"}
        How long the method trains.
    device : str
        Where a network runs, as in `seizurebench.run`.
    jobs : int, optional
        How many processes, or 0 for one per core. By default as many as pay.
    progress : bool, optional
        Whether to show progress. By default it shows once the work has taken a few seconds.
    sandbox : bool
        Whether a submission runs confined.
    time_limit_seconds : float
        How long a submission may run.
    memory_limit_gib : float
        How much memory a submission may take.

    Returns
    -------
    Report
        `Report.scores` gives the scores. The verdict is ``leak`` if the method gains from a leaky
        split, and ``clear`` if a gain of 0.05 is ruled out.

    Examples
    --------
    >>> import seizurebench as sb
    >>> from sklearn.svm import SVC
    >>> data = sb.datasets.from_arrays(X, y, groups=hours)  # doctest: +SKIP
    >>> print(sb.audit.inflation(data, SVC()))  # doctest: +SKIP
    """
    if draws < 0:
        raise InputError(f"--draws is {draws}. Give a number of draws, or 0 for none.")
    prepared = open_track(with_table_read(track, columns, data), settings, data)
    chosen = _default_method(prepared) if method is None else method
    limits = (sandbox, time_limit_seconds, memory_limit_gib)
    candidate, options = candidate_and_options(chosen, data, budget, device, *limits)
    plan = plan_inflation(prepared)
    report = _blank_report(prepared, plan, candidate.label, draws)
    words = [name_to_type(track, prepared.track.name), *column_options(columns)]
    report.command = _command(words, prepared, candidate.label, draws, budget)
    runs = len(plan.splits) * (1 + draws) + bool(plan.held_out)
    with (
        open_executor(jobs, device=device) as executor,
        progress_bar("runs", runs, progress) as step,
    ):

        def run(variant: PreparedTrack, seeds: int) -> Result:
            (result,) = TrackRun(variant, replace(options, seeds=seeds), executor, False).run(
                [candidate]
            )
            step(str(variant.track.split))
            if result.status != "ok":
                raise (MethodFailure if result.status == "failed" else NotApplicable)(result.reason)
            return result

        try:
            measure(report, plan, run)
        except MethodFailure as failure:
            report.failure = str(failure)
        except NotApplicable as reason:
            message = f"The method cannot be scored here. {reason}"
            report.add([unchecked("inflation", message, "Choose another method or track.")])
    if report.splits:
        report._pictures.append(partial(_picture, plan.safe))
    return report


def _default_method(prepared: PreparedTrack) -> str:
    is_table = any(info.is_table_row for info in prepared.examples.info.values())
    return "random-forest" if is_table else "korshunova-lda"


def _command(
    words: list[str], prepared: PreparedTrack, method: str, draws: int, budget: str
) -> str:
    words = ["inflation", *words, "-m", method]
    if varied := format_assignments(prepared.track.variation):
        words += ["--set", varied]
    if draws != DRAWS:
        words += ["--draws", str(draws)]
    if budget != "paper":
        words += ["--budget", budget]
    return command(*words)


def _blank_report(prepared: PreparedTrack, plan: Plan, method: str, draws: int) -> Report:
    track, table = prepared.track, plan.safe.examples.table
    varied = format_assignments(track.variation)
    left_out = [f"{name} is left out. {reason}" for name, reason in plan.safe.left_out.items()]
    return Report(
        kind="inflation",
        target=f"{track.name} ({varied})" if varied else track.name,
        method=method,
        simulated=prepared.dataset.simulated,
        metric=plan.safe.track.metric,
        draws=draws,
        required=["inflation"],
        sizes={
            "examples": len(table),
            "groups": table["group"].nunique(),
            "subjects": table["subject"].nunique(),
        },
        notes=[*prepared.dataset.notes, *left_out, *plan.notes],
    )


def _picture(safe: PreparedTrack) -> Any:
    from seizurebench.audit.embedding_picture import embedding_picture

    return embedding_picture(safe)
