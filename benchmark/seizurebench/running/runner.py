"""`seizurebench.run`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from seizurebench.datasets.dataset import Dataset
from seizurebench.methods.choosing import MethodChoice, choose_methods
from seizurebench.methods.context import Budget, Device
from seizurebench.results.model import Results
from seizurebench.running.contest_run import ContestRun
from seizurebench.running.executors import open_executor
from seizurebench.running.options import RunOptions
from seizurebench.settings import PathLike
from seizurebench.tracks.contest import Contest, prepare
from seizurebench.tracks.loading import load_track, track_of_dataset
from seizurebench.tracks.spec import Track

TrackChoice = PathLike | Track | Dataset


def run(
    tracks: TrackChoice | Iterable[TrackChoice] = "sim-holdout",
    methods: MethodChoice | Iterable[MethodChoice] = "fast",
    *,
    data: PathLike | None = None,
    out: PathLike = "results",
    task: str | None = None,
    split: str | None = None,
    settings: Mapping[str, Any] | None = None,
    budget: Budget = "paper",
    device: Device = "auto",
    seed: int = 0,
    calibrate: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> Results:
    """Run each method on each track, store the results under `out`, and return them.

    A track is a name, a track file, a dataset folder, a `Track` or a `Dataset`. A method is a
    name (`korshunova-lda:bands=6`, `fast`, `all`), a `Method` class or an instance. `calibrate`
    adds the inner folds that trained calibrations and thresholds need. Stored fits are reused.
    """
    options = RunOptions(Path(out).expanduser().absolute(), budget, device, seed, calibrate)
    candidates = choose_methods(_several(methods))
    chosen = {name: value for name, value in (("task", task), ("split", split)) if value}
    # All tracks are checked before the first one takes any time.
    contests = [
        open_contest(track, {**(settings or {}), **chosen}, data) for track in _several(tracks)
    ]
    results = Results()
    with open_executor(jobs, scheduler) as executor:
        for contest in contests:
            results += ContestRun(contest, options, executor, progress).run(candidates)
    return results


def open_contest(
    track: TrackChoice, settings: Mapping[str, Any] | None = None, data: PathLike | None = None
) -> Contest:
    """The examples and folds of anything that `run` takes as a track."""
    if not isinstance(track, Dataset):
        return prepare(load_track(track, settings, data), data)
    return prepare(track_of_dataset(track.name, track.name, settings or {}), dataset=track)


def _several(choice: Any) -> list[Any]:
    return (
        list(choice)
        if isinstance(choice, Iterable) and not isinstance(choice, str | Track)
        else [choice]
    )
