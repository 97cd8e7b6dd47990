"""Collects what a board shows: the standing results, the user's, and what could not be read."""

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from seizurebench import InputError, Result, Results, load_results
from seizurebench.audit import Report
from seizurebench.board_interface import (
    AUDIT_SUFFIX,
    SCORE_SUFFIX,
    PathLike,
    changed_since,
    method_version,
    read_audit,
    read_result,
    registered_methods,
    stored_files,
)
from seizurebench_leaderboard.soundness import flaw_of, flaw_of_audit

Given = PathLike | Result | Iterable[PathLike | Result] | None

_log = logging.getLogger("seizurebench")


@dataclass(frozen=True, eq=False)
class Run:
    """A result, with what the board knows about it besides."""

    result: Result
    from_standing: bool
    #: The installed method's version, if the method is installed.
    current_version: str | None

    @cached_property
    def outdated_because(self) -> list[str]:
        """What has changed since the run, and may give other numbers now."""
        made_by = not self.result.self_reported and self.result.about_method.version
        rewritten = made_by and self.current_version and made_by != self.current_version
        return [*(["Its code has changed."] if rewritten else []), *changed_since(self.result)]

    @property
    def outdated(self) -> bool:
        return bool(self.outdated_because)

    @property
    def key(self) -> tuple[str, str, str, int, bool]:
        """Runs with one key are reruns of each other."""
        result = self.result
        budget = result.budget or ""
        return result.contest, result.method, budget, result.provenance.seed, result.self_reported


@dataclass(frozen=True)
class Damage:
    path: Path
    #: The file's path within its results folder, so that a site holds no path of the machine.
    name: str
    cause: str
    #: With the whole path, for the terminal.
    message: str


@dataclass
class Sources:
    runs: list[Run] = field(default_factory=list)
    audits: list[Report] = field(default_factory=list)
    damaged: list[Damage] = field(default_factory=list)
    #: Whether they make a board of the user's own, with nothing of ours.
    is_own_board: bool = False

    def report(self, path: Path, place: Path, error: Exception) -> None:
        name = path.name if path == place else path.relative_to(place).as_posix()
        cause = str(error).removeprefix(f"{path}: ").replace(str(path), name)
        self.damaged.append(Damage(path, name, cause, str(error)))
        _log.warning("%s", error)


def standing_folder() -> Path:
    """Where the standing board's files are: in the package once installed, else in the checkout."""
    package = Path(__file__).parent
    return package / "standing" if (package / "standing").is_dir() else package.parent / "results"


def standing_results(track: str | None = None) -> Results:
    """The results of the standing board.

    Parameters
    ----------
    track : str, optional
        Only those on this track, with one for each method: `standing_results(track)["lda"]`.

    Returns
    -------
    Results
    """
    results = load_results(standing_folder()) if standing_folder().is_dir() else Results()
    if track is None:
        return results
    by_merit = sorted(results.on(track), key=lambda each: (each.ranked, len(each.seed_scores)))
    latest = {result.method: result for result in by_merit}.values()
    return Results(sorted(latest, key=lambda each: (each.score is None, -(each.score or 0))))


def gather(given: Given, standing: bool) -> Sources:
    """Read everything once. Of a row that was run more than once, one run is kept."""
    sources, found, audits = Sources(), [], []
    places = [(item, False) for item in _listed(given)]
    if standing and standing_folder().is_dir():
        places.insert(0, (standing_folder(), True))
    seen: set[Path] = set()
    for place, from_standing in places:
        if isinstance(place, Result):
            if flaw := flaw_of(place):
                raise InputError(f"The result of {place.method} on {place.track}: {flaw}.")
            found.append((place, False))
        elif place.resolve() not in seen:
            seen.add(place.resolve())
            found += [(result, from_standing) for _, result in read_results(place, sources)]
            audits += [(report, from_standing) for _, report in read_audits(place, sources)]

    sources.runs, sources.audits = latest_runs(found), latest_audits(audits)
    sources.damaged.sort(key=lambda damage: (damage.name, damage.cause))
    return sources


def latest_runs(found: Sequence[tuple[Result, bool]]) -> list[Run]:
    """One run per row, from results that are each marked as standing or not."""
    entries = registered_methods()
    names = {result.about_method.name for result, _ in found}
    versions = {name: method_version(entries[name]) for name in names & entries.keys()}
    runs = [Run(each, standing, versions.get(each.about_method.name)) for each, standing in found]

    def attempt(result: Result) -> tuple[object, ...]:
        version = result.about_method.version
        return result.contest, result.method, version, result.provenance.seed, result.self_reported

    # A failure has no budget, and so another key than the scores of the same code.
    scored = {attempt(run.result) for run in runs if run.result.status == "ok"}
    runs = [run for run in runs if run.result.status == "ok" or attempt(run.result) not in scored]
    kept = {run.key: run for run in sorted(runs, key=_precedence)}
    return [kept[key] for key in sorted(kept)]


def latest_audits(found: Sequence[tuple[Report, bool]]) -> list[Report]:
    """One audit per kind, target and method: the user's before ours, then the latest."""

    def place(report: Report) -> tuple[bool, bool, str, str, str]:
        kind = report.kind
        return report.simulated, kind != "inflation", kind, report.target, report.method or ""

    ordered = sorted(found, key=lambda each: (not each[1], each[0].created))
    kept = {place(report): report for report, _ in ordered}
    return [kept[key] for key in sorted(kept)]


def _listed(given: Given) -> list[Path | Result]:
    if given is None:
        return [Path("results")] if Path("results").is_dir() else []
    items = [given] if isinstance(given, str | os.PathLike | Result) else given
    return [item if isinstance(item, Result) else Path(item).expanduser() for item in items]


def read_results(place: Path, sources: Sources) -> Iterator[tuple[Path, Result]]:
    """The sound results in a folder or file. The others are reported to `sources`."""
    for path in stored_files([place], SCORE_SUFFIX):
        if path.name.endswith(AUDIT_SUFFIX):
            continue
        try:
            result = read_result(path)
            if flaw := flaw_of(result):
                raise InputError(f"{path}: is a damaged result ({flaw}). Run it again.")
        except InputError as error:
            sources.report(path, place, error)
        else:
            yield path, result


def read_audits(place: Path, sources: Sources) -> Iterator[tuple[Path, Report]]:
    """The same for saved audits."""
    for path in sorted(place.rglob(f"*{AUDIT_SUFFIX}")) if place.is_dir() else [place]:
        if not path.name.endswith(AUDIT_SUFFIX):
            continue
        try:
            report = read_audit(path)
            if flaw := flaw_of_audit(report):
                raise InputError(f"{path}: is a damaged audit ({flaw}). Run it again.")
        except InputError as error:
            sources.report(path, place, error)
        else:
            yield path, report


def _precedence(run: Run) -> tuple[bool, bool, int, bool, str, float]:
    """Current before outdated, scores before a failure, more seeds, the user's, then the latest."""
    result = run.result
    return (
        not run.outdated,
        result.status == "ok",
        len(result.provenance.further_seeds),
        not run.from_standing,
        result.provenance.created,
        # Only so that the order of the folders never decides.
        result.fit_seconds or 0,
    )
