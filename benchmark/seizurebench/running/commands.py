"""The command that makes a result again, from the folder in which it was first run."""

import os
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from seizurebench.common.assignments import format_assignments
from seizurebench.isolation.folder import SUBMISSIONS
from seizurebench.prepared.track import PreparedTrack
from seizurebench.registry.choosing import Candidate
from seizurebench.running.options import RunOptions
from seizurebench.settings import PathLike
from seizurebench.tracks.known import known_tracks


def run_command(prepared: PreparedTrack, candidate: Candidate, options: RunOptions) -> str:
    track, place = prepared.track, prepared.path or prepared.track.name
    words = ["seizurebench", "run", place, "-m", _method_word(candidate)]
    if candidate.submission and options.isolation.sandbox:
        words.append("--sandbox")
    if place not in known_tracks() and not _is_track_file(place):
        words += ["--task", str(track.task), "--split", str(track.split)]
    for name, value in sorted(track.variation.items()):
        words += ["--set", format_assignments({name: value})]
    words += column_options(options.columns)
    if options.seed:
        words += ["--seed", str(options.seed)]
    if options.calibrate:
        words.append("--calibrate")
    return shlex.join(words)


def is_track_object(name: str, path: str) -> bool:
    """Whether the track came from Python, so that it has no known name or path for a command."""
    return not path and name not in known_tracks()


def column_options(columns: Mapping[str, Any] | None, option: str = "--column") -> list[str]:
    """The words of a command that give this mapping of columns."""
    words = []
    for ours, yours in (columns or {}).items():
        names = yours if isinstance(yours, str) else ",".join(map(str, np.ravel(yours)))
        words += [option, f"{ours}={names}"]
    return words


def track_path(track: object) -> str:
    """The folder or file that a track was given as. Empty for a named track, or an object."""
    if not isinstance(track, str | os.PathLike):
        return ""
    return "" if str(track).lower() in map(str.lower, known_tracks()) else path_word(track)


def path_word(path: PathLike) -> str:
    """A path from the working folder if it lies below that, and else as it was given."""
    place, here = Path(path), Path.cwd()
    text = str(place.relative_to(here) if place.is_relative_to(here) else place)
    is_ambiguous = text.startswith("-") or text.lower() in map(str.lower, known_tracks())
    return f".{os.sep}{text}" if is_ambiguous else text


def _is_track_file(place: str) -> bool:
    """It has its own task and split. To name those that it leaves open would vary it."""
    return Path(place).suffix == ".toml" and Path(place).name != "dataset.toml"


def _method_word(candidate: Candidate) -> str:
    """A submission is found by its name only under ./submissions."""
    if not (entry := candidate.submission):
        return candidate.label
    if entry.folder.resolve().parent == SUBMISSIONS.resolve():
        return candidate.label
    place = path_word(entry.folder)
    if os.sep not in place:
        # A bare name could be taken for that of an installed method.
        place = f".{os.sep}{place}"
    return place + candidate.label.removeprefix(entry.name)
