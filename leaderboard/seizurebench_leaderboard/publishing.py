"""Publishes results as a board's folder, without anything that may not be shared.

A results folder can name recordings, times of seizures and paths on its machine. A published file
is rebuilt from its result without those. All files are read and checked before the first is
written, since a new row may replace the file of an old one.
"""

import logging
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from seizurebench import InputError, Result, load_track
from seizurebench.audit import Report
from seizurebench.board_interface import (
    CORE_TRACKS,
    PathLike,
    builtin_names,
    builtin_tracks,
    kept_path,
    packed,
    prints_briefly,
    result_path,
    revealed,
    score_file_text,
    write_atomically,
)
from seizurebench_leaderboard import sources as sources_module
from seizurebench_leaderboard.anonymising import anonymised
from seizurebench_leaderboard.sources import (
    Sources,
    latest_audits,
    latest_runs,
    read_audits,
    read_results,
)

# The folders of an absolute path, also with spaces in them, but not those of a web address.
_FOLDERS = re.compile(
    r"""(?<![^\s"'`(\[=,])(?:~?/|[A-Za-z]:[\\/])(?:[^\s"'\\/:,]+(?: [^\s"'\\/:,]+)?[\\/])+"""
)

_log = logging.getLogger("seizurebench")


@prints_briefly
@dataclass
class Publication:
    """What `publish` did.

    Parameters
    ----------
    published : list of Path
        Every file that the standing board now holds.
    removed : list of Path
        Files that it held, and that were outdated or replaced.
    left_out : dict
        The files that were not published, each with the reason.
    """

    published: list[Path] = field(default_factory=list)
    removed: list[Path] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)


def publish(
    results: PathLike | Sequence[PathLike],
    into: PathLike,
    *,
    reveal: bool = False,
    keep_subjects: bool = False,
) -> Publication:
    """Add score and audit files to a board's folder, without what may not be shared.

    The names of examples, timelines and the machine's paths always stay behind. A result on a
    built-in track takes its probabilities along, so that it can be scored again, unless they were
    made elsewhere. One on a track of your own goes without predictions, audits and every remark
    that could name a recording, and a challenge without the private part of its test set.

    Files of a track's earlier rules or data are removed from `into`, and its other rows stay unless
    `results` has run them again.

    Parameters
    ----------
    results : path or list of paths
        Results folders, score files or audit files.
    into : path
        The board's folder. The standing board's own takes built-in tracks alone.
    reveal : bool
        Whether to publish a challenge's scores on the private part, in place of the public one.
    keep_subjects : bool
        Whether the subjects of your own tracks keep their names. By default they are numbered.

    Returns
    -------
    Publication
    """
    given = [results] if isinstance(results, str | os.PathLike) else results
    places = [Path(place).expanduser() for place in given]
    folder = Path(into).expanduser()
    _check_folder(folder, places)
    sources, done = Sources(), Publication()
    existing = [folder] if folder.is_dir() else []
    results_held, results_offered = (
        {path: result for place in each for path, result in read_results(place, sources)}
        for each in (existing, places)
    )
    audits_held, audits_offered = (
        {path: report for place in each for path, report in read_audits(place, sources)}
        for each in (existing, places)
    )
    check_revealing(list(results_offered.values()), reveal)
    if reveal:
        results_offered = {path: revealed(result) for path, result in results_offered.items()}
    held = results_held.keys() | audits_held.keys()
    all_results, all_audits = results_held | results_offered, audits_held | audits_offered
    is_standing = folder.resolve() == sources_module.standing_folder().resolve()
    refused = _refusals(all_results, is_standing) | {
        path: reason for path, report in all_audits.items() if (reason := _audit_refusal(report))
    }
    done.left_out = {str(damage.path): damage.cause for damage in sources.damaged}
    done.left_out |= {str(path): reason for path, reason in refused.items() if path not in held}

    def admitted(items: dict[Path, Any]) -> list[tuple[Any, bool]]:
        return [(item, path in held) for path, item in items.items() if path not in refused]

    # All is read before anything is written, since a new row may replace the file of an old one.
    files: dict[Path, bytes] = {}
    for run in latest_runs(admitted(all_results)):
        shared = shared_form(run.result, keep_subjects=keep_subjects)
        files[result_path(folder, shared)] = score_file_text(shared).encode()
        if predictions := _kept_predictions(run.result):
            files[kept_path(result_path(folder, shared))] = predictions
    for path, content in files.items():
        if not (path.is_file() and path.read_bytes() == content):
            write_atomically(path, content)
        done.published.append(path)
    for report in latest_audits(admitted(all_audits)):
        done.published.append(Report(**_shareable(report)).save(folder))
    held_predictions = {kept_path(path) for path in results_held if kept_path(path).is_file()}
    done.removed = sorted((held | held_predictions) - set(done.published))
    for path in done.removed:
        path.unlink()
        if path.parent != folder and not any(path.parent.iterdir()):
            path.parent.rmdir()
    return done


def shared_form(result: Result, reveal: bool = False, keep_subjects: bool = False) -> Result:
    """The result as it may be shown to anyone."""
    result = revealed(result) if reveal else result
    if _is_own(result):
        return anonymised(result, _shareable(result), keep_subjects)
    return Result(**_shareable(result))


def check_revealing(results: Sequence[Result], reveal: bool) -> None:
    """Refuse to pass the public part's scores off as the final ones."""
    abouts = [result.about_track for result in results if result.about_track.private_examples]
    if reveal and not abouts:
        raise InputError(
            "There is nothing to reveal: these results hold no challenge, or its test records "
            "have no `usage` of `private`."
        )
    if reveal and any(about.anonymised and about.scored_part == "public" for about in abouts):
        raise InputError(
            "Published files hold nothing of the private part. Reveal it from the results folder."
        )


def _is_own(result: Result) -> bool:
    return result.track not in builtin_tracks() or result.is_challenge


def keeps_predictions(result: Result) -> bool:
    """Whether a standing board should hold this result's predictions."""
    # Bonn's other tasks would double the board's size, and are fitted again in minutes.
    is_minor = result.track.startswith("bonn-") and result.track not in chain(*CORE_TRACKS.values())
    return bool(result.provenance.folds) and not (
        result.self_reported or is_minor or _is_own(result)
    )


def _kept_predictions(result: Result) -> bytes | None:
    """The content of the file with the result's predictions, unless it goes without."""
    origin, made = result._origin, result.provenance
    if not keeps_predictions(result) or origin.lacks_predictions:
        return None
    if origin.kept:
        return origin.kept.read_bytes()
    keys = [
        key
        for fold in chain(made.folds, *made.further_seeds)
        for key in chain([fold.combined] if fold.combined else fold.fits, *fold.inner)
    ]
    read = origin.reader()
    try:
        return packed({key: read(key) for key in keys})
    except InputError as error:
        _log.warning("%s on %s goes without predictions. %s", result.method, result.track, error)
        return None


def _shareable(item: Result | Report) -> dict[str, Any]:
    """Timelines hold annotations, a traceback code, and a finding's examples records and labels."""
    private: Any = {"timelines": True, "traceback": True, "findings": {"__all__": {"examples"}}}
    private["private"] = True
    if isinstance(item, Result) and not item.has_old_interval:
        private["replicates"] = True
    return dict(_without_paths(item.model_dump(mode="json", exclude=private)))


def _without_paths(value: Any) -> Any:
    """The value with every absolute path in its text cut to the file's name."""
    if isinstance(value, dict):
        return {name: _without_paths(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_without_paths(item) for item in value]
    return _FOLDERS.sub("", value) if isinstance(value, str) else value


def _check_folder(folder: Path, places: Sequence[Path]) -> None:
    """Publishing strips and removes files, which must never happen to anyone's own results."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name the standing board's folder.")
    target = folder.resolve()
    nested = any(
        target.is_relative_to(place.resolve()) or place.resolve().is_relative_to(target)
        for place in places
    )
    if nested or any(folder.rglob("predictions")):
        raise InputError(
            f"{folder}: is a results folder, or overlaps one, and publishing would remove files "
            "from it. Name a separate folder, such as leaderboard/results."
        )


def _refusals(results: dict[Path, Result], is_standing: bool) -> dict[Path, str]:
    """Why each result that may not stand may not. Those that are held already come first."""
    hidden = {
        result.about_track.rules.get("dataset")
        for result in results.values()
        if result.about_track.private_examples and not result.about_track.anonymised
    }
    reasons = {path: _refusal(result, is_standing, hidden) for path, result in results.items()}
    refused = {path: reason for path, reason in reasons.items() if reason}
    rest = {path: result for path, result in results.items() if path not in refused}
    # Where a track's data has changed, the data of its latest run is the current one.
    latest: dict[str, list[Result]] = defaultdict(list)
    # A revealed row has the time of the one that it replaces, and then the offered one counts.
    for result in sorted(rest.values(), key=lambda each: each.provenance.created)[::-1]:
        current = latest[result.provenance.track_hash]
        # Raw signals and their features stand together, each in its latest form.
        is_twin = len(current) == 1 and current[0].contest != result.contest
        if not current or (is_twin and result.is_comparable_with(current[0])):
            current.append(result)
    return refused | {
        path: "A later run had other data."
        for path, result in rest.items()
        if all(each.contest != result.contest for each in latest[result.provenance.track_hash])
    }


def _audit_refusal(report: Report) -> str | None:
    if report.simulated:
        return "Its data is simulated."
    built_in = report.target in builtin_tracks() or report.target in builtin_names()
    return None if built_in else "It is not of a built-in track or dataset."


def _refusal(result: Result, is_standing: bool, hidden: set[str | None]) -> str | None:
    """`hidden` holds the datasets of challenges that have a private part."""
    if _is_own(result) and is_standing:
        return "Its track is not built in. Publish it into a folder of your own."
    if _is_own(result):
        shares_data = result.about_track.rules.get("dataset") in hidden and not result.is_challenge
        return "It may have tested a challenge's private records." if shares_data else None
    if result.simulated:
        return "Its data is simulated."
    try:
        track = load_track(result.track, result.variation)
    except InputError:
        return "Its track no longer has these settings."
    if result.about_track.rules.get("dataset") != track.dataset:
        return "Its dataset is not the built-in track's."
    return (
        None if result.provenance.track_hash == track.digest() else "Its track has changed since."
    )
