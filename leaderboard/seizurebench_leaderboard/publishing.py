"""Publishes results as a standing board, without anything that may not be shared."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from seizurebench.errors import InputError
from seizurebench.results.model import Result
from seizurebench.results.store import result_path
from seizurebench.settings import PathLike
from seizurebench.storage import write_atomically
from seizurebench.tracks.builtin import builtin_tracks
from seizurebench.tracks.loading import load_track
from seizurebench_leaderboard.sources import Sources, latest_runs, read_results

# The folders of an absolute path, also with spaces in them, but not those of a web address.
_FOLDERS = re.compile(
    r"""(?<![^\s"'`(\[=,])(?:~?/|[A-Za-z]:[\\/])(?:[^\s"'\\/:,]+(?: [^\s"'\\/:,]+)?[\\/])+"""
)


@dataclass
class Publication:
    """What `publish` did."""

    #: Every file that the standing board now holds.
    published: list[Path] = field(default_factory=list)
    #: Files that it held, and that were outdated or replaced.
    removed: list[Path] = field(default_factory=list)
    #: The files that were not published, each with the reason.
    left_out: dict[str, str] = field(default_factory=dict)


def publish(results: PathLike | Sequence[PathLike], into: PathLike) -> Publication:
    """Add the score and audit files of real, built-in tracks to the standing board in `into`.

    Predictions, timelines and the machine's paths stay behind. Files of a track's earlier rules or
    data are removed from `into`, and its other rows stay unless `results` has run them again.
    """
    given = [results] if isinstance(results, str | os.PathLike) else results
    places = [Path(place).expanduser() for place in given]
    folder = Path(into).expanduser()
    _check_folder(folder, places)
    sources, done = Sources(), Publication()
    held = dict(read_results(folder, sources)) if folder.is_dir() else {}
    offered = {path: result for place in places for path, result in read_results(place, sources)}
    done.left_out = {str(damage.path): damage.cause for damage in sources.damaged}

    everything = held | offered
    refusals = {path: _refusal(result) for path, result in everything.items()}
    fit = [result for path, result in everything.items() if not refusals[path]]
    # Where a track's data has changed, the data of its latest run is the current one.
    contests = {
        result.provenance.track_hash: result.contest
        for result in sorted(fit, key=lambda result: result.provenance.created)
    }
    found = []
    for path, result in everything.items():
        if not refusals[path] and contests[result.provenance.track_hash] == result.contest:
            found.append((result, path in held))
        elif path in offered:
            done.left_out[str(path)] = refusals[path] or "A later run had other data."

    files = {}
    for run in latest_runs(found):
        shared = Result(**without_paths(run.result.model_dump(mode="json", exclude={"timelines"})))
        files[result_path(folder, shared)] = shared.model_dump_json() + "\n"
    for path, text in files.items():
        if not path.is_file() or path.read_bytes() != text.encode():
            write_atomically(path, text)
    done.published, done.removed = sorted(files), sorted(held.keys() - files.keys())
    for path in done.removed:
        path.unlink()
        if path.parent != folder and not any(path.parent.iterdir()):
            path.parent.rmdir()
    return done


def without_paths(value: Any) -> Any:
    """The value with every absolute path in its text cut to the file's name."""
    if isinstance(value, dict):
        return {name: without_paths(item) for name, item in value.items()}
    if isinstance(value, list):
        return [without_paths(item) for item in value]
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


def _refusal(result: Result) -> str | None:
    if result.simulated:
        return "Its data is simulated."
    if result.track not in builtin_tracks():
        return "Its track is not built in."
    try:
        track = load_track(result.track, result.variation)
    except InputError:
        return "Its track no longer has these settings."
    if result.about_track.rules.get("dataset") != track.dataset:
        return "Its dataset is not the built-in track's."
    return (
        None if result.provenance.track_hash == track.digest() else "Its track has changed since."
    )
