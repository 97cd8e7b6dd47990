"""`seizurebench.submit`: run a submission wherever there is data, audit it, and compare it."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from seizurebench import audit
from seizurebench.common.printing import Summary, prints_briefly
from seizurebench.errors import InputError, some_of
from seizurebench.isolation.folder import find_submission
from seizurebench.isolation.settings import MEMORY_LIMIT_GIB, TIME_LIMIT_SECONDS
from seizurebench.methods.context import Budget, Device
from seizurebench.registry.installed import is_baseline, registered_methods
from seizurebench.registry.listing import track_rows
from seizurebench.results.result import Result, Results
from seizurebench.results.store import load_results, save_result
from seizurebench.running.eligibility import reasons_not_to_rank
from seizurebench.running.runner import TrackChoice, open_track, run, several_tracks
from seizurebench.scoring.comparison import Paired
from seizurebench.scoring.ranking import rank
from seizurebench.settings import PathLike

if TYPE_CHECKING:
    from seizurebench.audit.reports.report import Report

SUBMITTED_SEEDS = 3
_COLUMNS = (
    *("track", "contest", "score", "baseline", "baseline_score"),
    *("difference", "low", "high", "p", "differs", "note", "outcome"),
)

_log = logging.getLogger("seizurebench")


@prints_briefly
@dataclass(frozen=True, eq=False)
class SubmissionReport:
    #: One per track, as stored.
    results: Results
    #: None if the method ran on no track.
    audit: "Report | None"
    #: Per scored track: its pair with the best baseline, as `seizurebench.scoring.rank` gives it.
    comparison: pd.DataFrame
    #: The tracks that were not run, each with the reason.
    skipped: dict[str, str]

    def _summary(self) -> Summary:
        shown = self.results._summary()
        audit = f"The audit's verdict: {self.audit.verdict}." if self.audit else ""
        skipped = self.skipped and f"Not run: {some_of(self.skipped)}. `skipped` says why."
        return replace(shown, notes=[audit, skipped or "", *shown.notes])


def submit(
    path: PathLike,
    tracks: TrackChoice | Iterable[TrackChoice] | None = None,
    *,
    against: Iterable[Result] = (),
    data: PathLike | None = None,
    out: PathLike = "results",
    budget: Budget = "paper",
    device: Device = "auto",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    sandbox: bool = False,
    time_limit_seconds: float = TIME_LIMIT_SECONDS,
    memory_limit_gib: float = MEMORY_LIMIT_GIB,
    seeds: int = SUBMITTED_SEEDS,
) -> SubmissionReport:
    """Run a submission, audit it, and compare it with the best baseline on each track.

    Parameters
    ----------
    path : path
        The submission's folder, or its name.
    tracks : str, path, Track, Dataset, or a list of these, optional
        As in `run`. By default, every track whose data is present.
    against : iterable of Result
        Where the best baseline is sought besides `out`, such as the standing board. On a track
        where neither holds one, the fast baselines run too.
    data, out, budget, device, jobs, scheduler, progress
        As in `run`.
    sandbox, time_limit_seconds, memory_limit_gib
        How its processes are confined, as in `run`.
    seeds : int
        How many seeds it gets, if it turns out to be random.

    Returns
    -------
    SubmissionReport
        Its `results`, its `audit`, the `comparison` as a table, and the tracks `skipped`.
    """
    entry = find_submission(path)
    entry.require_packages()
    folder = Path(out).expanduser()
    confinement: dict[str, Any] = {
        "sandbox": sandbox,
        "time_limit_seconds": time_limit_seconds,
        "memory_limit_gib": memory_limit_gib,
    }
    shared: dict[str, Any] = {"data": data, "out": folder, "budget": budget, "device": device}
    shared |= {"jobs": jobs, "scheduler": scheduler, "progress": progress, "seeds": seeds}
    chosen, skipped = _usable_tracks(tracks, data)

    results = Results()
    for track in chosen:
        # A method that fails before it has worked anywhere would fail on each track in turn.
        if {result.status for result in results} - {"not-applicable"} == {"failed"}:
            skipped[str(getattr(track, "name", track))] = "The method failed on an earlier track."
        else:
            results += run(track, entry, **shared, **confinement)
    scored = [(track, r) for track, r in zip(chosen, results, strict=False) if r.status == "ok"]

    report = audit.method(entry, device=device, **confinement) if scored else None
    if report:
        report.save(folder)
        # Nothing passes from fold to fold in the sandbox, whatever a method tries to keep.
        leaks = [leak for leak in report.leaks if not (sandbox and leak.check == "earlier-fold")]
        for _, result in scored:
            _record_leaks(folder, result, [leak.message for leak in leaks])

    known, rows = [*against, *load_results(folder)], []
    for track, result in (pair for pair in scored if pair[1].score is not None):
        best = _best_baseline(known, result) or _best_baseline(run(track, "fast", **shared), result)
        rows += [_compared(result, best)] if best else []
    return SubmissionReport(results, report, pd.DataFrame(rows, columns=_COLUMNS), skipped)


def _usable_tracks(tracks: Any, data: PathLike | None) -> tuple[list[TrackChoice], dict[str, str]]:
    """Tracks that were named must be usable. Of the others, a broken one stops no other."""
    named, skipped = several_tracks(() if tracks is None else tracks, data)
    if named:
        for track in named:
            open_track(track, data=data)
        return named, skipped
    usable: list[TrackChoice] = []
    # The smallest comes first, so that a fault shows at once.
    for row in sorted(
        track_rows(data), key=lambda r: (r["name"] != "sim-holdout", not r["simulated"])
    ):
        name = row["name"]
        try:
            if not row["available"]:
                skipped[name] = f"The dataset {row['dataset']} is not under the data root."
            elif row["simulated"] or open_track(name, data=data):
                usable.append(name)
        except InputError as error:
            _log.warning("%s is skipped. %s", name, error)
            skipped[name] = str(error)
    return usable, skipped


def _record_leaks(folder: Path, result: Result, leaks: list[str]) -> None:
    if leaks == result.audit_leaks:
        return
    others = [why for why in result.unranked_because if why not in reasons_not_to_rank(result)]
    result.audit_leaks = leaks
    result.unranked_because = [*reasons_not_to_rank(result), *others]
    result.ranked = not result.unranked_because
    save_result(folder, result)


def _best_baseline(known: Iterable[Result], result: Result) -> Result | None:
    names = {name for name, entry in registered_methods().items() if is_baseline(entry)}
    # As on the board, a run with more seeds replaces one with fewer, and else the later one does.
    rows = {
        (other.method, other.budget, other.contest): other
        for other in sorted(known, key=lambda other: len(other.seed_scores))
        if other.is_comparable_with(result) and other.ranked and other.isolation is None
        if other.about_method.name in names and not other.ignores_the_signal
        if other.budget != "quick" or other.simulated
    }
    return max(rows.values(), key=lambda other: other.score or 0, default=None)


def _compared(result: Result, best: Result) -> tuple[object, ...]:
    pair = rank([result, best]).pair(result, best)
    *figures, note = Paired.of(pair)
    return (
        *(result.track, result.contest, result.score, best.method, best.score, *figures),
        *(pair.outcome in ("higher", "lower"), note, pair.outcome),
    )
