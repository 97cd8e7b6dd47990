"""`seizurebench.run`."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from seizurebench.adapters.estimators import is_estimator
from seizurebench.common.storage import slug
from seizurebench.datasets.catalog import load_dataset
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.readers.feature_table import from_table
from seizurebench.errors import InputError, some_of
from seizurebench.isolation.folder import read_code
from seizurebench.isolation.settings import MEMORY_LIMIT_GIB, TIME_LIMIT_SECONDS, Isolation
from seizurebench.methods.context import Budget, Device
from seizurebench.prepared.loading import load_track, track_of_dataset
from seizurebench.prepared.track import PreparedTrack, prepare
from seizurebench.registry.choosing import Candidate, MethodChoice, choose_methods
from seizurebench.registry.installed import is_baseline
from seizurebench.registry.names import former_names
from seizurebench.results.result import Results
from seizurebench.running.commands import track_path
from seizurebench.running.core_tracks import core_tracks, stands_for_core
from seizurebench.running.executors import open_executor
from seizurebench.running.options import RunOptions
from seizurebench.running.sweep import swept
from seizurebench.running.track_run import TrackRun
from seizurebench.settings import PathLike, cache_root, data_root
from seizurebench.tracks.spec import Track, full_names

TrackChoice: TypeAlias = PathLike | Track | Dataset | pd.DataFrame

_log = logging.getLogger("seizurebench")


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
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    sandbox: bool = False,
    time_limit_seconds: float = TIME_LIMIT_SECONDS,
    memory_limit_gib: float = MEMORY_LIMIT_GIB,
    seeds: int = 1,
    columns: Mapping[str, str] | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    raise_errors: bool = False,
) -> Results:
    """Run each method on each track, store the results, and return them.

    Fits that are already stored are reused, unless the data or the code behind them has changed.
    A method that fails gets a result that says why, and stops no other.

    Parameters
    ----------
    tracks : str, path, Track, Dataset, DataFrame, or a list of these
        A track's name or file, a dataset folder, or a table of features. `core` stands for the
        five core tracks, or with a warning for the other four until `chbmit-clips` is fetched.
    methods : str, path, Method, estimator, or a list of these
        A name such as `lda` or `korshunova-lda:bands=6`, `fast` or `all`, a submission folder,
        a `Method` class or instance, or a scikit-learn estimator.
    data : path, optional
        The folder that holds datasets. By default SEIZUREBENCH_DATA, or ./data.
    out : path
        The results folder.
    task, split : str, optional
        Another task or split than the track's, such as `detection` and `forward`.
    settings : mapping, optional
        Other values for the track's settings. A varied track is not ranked.
    budget : {"paper", "quick"}
        How long networks train. `quick` only shows that they run.
    device : {"auto", "cpu", "cuda"}
        Where methods train. `auto` takes a GPU where the method can use one.
    seed : int
        The first seed. Only 0 is ranked.
    calibrate : bool
        Also fit the inner folds that trained calibrations and thresholds need on clip tracks.
    jobs : int, optional
        How many processes, or 0 for one per core. By default the cores are used once the work
        is large enough to pay, and methods given as objects stay in this process. Scores are the
        same either way.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    progress : bool, optional
        Whether to show progress on standard error. By default it shows once the work has taken a
        few seconds.
    sandbox : bool
        Run submissions under bubblewrap, without the network or your files.
    time_limit_seconds, memory_limit_gib : float
        The limits of each of a submission's processes.
    seeds : int
        For a method that is random: how many seeds its result is the mean of.
    columns : mapping, optional
        For a table of features: its column for each of our names, as in `{"label": "Class"}`.
    sweep : mapping, optional
        Several values for a method's parameter or a track's setting, as in `{"C": [0.1, 1, 10]}`.
        Every combination is run, and a method without that parameter runs once. Each counts as a
        try: to choose without the test set, use `sb.ensembles.GridSearch`.
    raise_errors : bool
        Raise a method's exception where it happened, so that a debugger can stop there.

    Returns
    -------
    Results
        One `Result` per track and method. They print as a table, and `plot()` draws them.

    Examples
    --------
    >>> results = sb.run("sim-holdout", ["lda", "chance"])
    >>> results.frame()[["method", "score", "low", "high"]]
    >>> sb.run("sim-holdout", "logistic", sweep={"c": [0.1, 1, 10]}).table()
    """
    folder = Path(out).expanduser().absolute()
    private = (data_root(data), cache_root(), folder)
    isolation = Isolation(sandbox, time_limit_seconds, memory_limit_gib, private)
    options = RunOptions(
        folder, budget, device, seed, calibrate, isolation, seeds, dict(columns or {}), raise_errors
    )
    candidates = choose_methods(several(methods))
    check_isolation(candidates, isolation)
    chosen = {name: value for name, value in (("task", task), ("split", split)) if value}
    # All tracks are checked before the first one takes any time.
    wanted, _ = several_tracks(tracks, data)
    candidates, variations = swept(sweep or {}, candidates, wanted, data, isolation)
    candidates = [_under_its_stored_name(candidate, folder) for candidate in candidates]
    all_prepared = [
        open_track(track, {**full_names(settings or {}), **chosen, **variation}, data, columns)
        for track in wanted
        for variation in variations
    ]
    if raise_errors and jobs is None:
        # A debugger reaches no other process.
        jobs = 1
    results = Results()
    with open_executor(jobs, scheduler, device) as executor:
        for prepared in all_prepared:
            results += TrackRun(prepared, options, executor, progress).run(candidates)
    return results


def _under_its_stored_name(candidate: Candidate, folder: Path) -> Candidate:
    """A method that an earlier release stored under a hash stays one row, with that name."""
    for name in former_names(candidate.given) if candidate.given else ():
        if any(folder.glob(f"*/{slug(name)}.*json")):
            return replace(candidate, given_label=name)
    return candidate


def open_track(
    track: TrackChoice,
    settings: Mapping[str, Any] | None = None,
    data: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
) -> PreparedTrack:
    """The examples and folds of anything that `run` takes as a track."""
    if isinstance(track, pd.DataFrame):
        track, columns = from_table(track, columns), None
    if not isinstance(track, Dataset):
        rules = load_track(track, settings, data)
        table = load_dataset(rules.dataset, data, columns=columns) if columns else None
        return replace(prepare(rules, data, table), path=track_path(track))
    if columns:
        raise InputError("`columns` is for a table of features, and this is a dataset already.")
    return prepare(track_of_dataset(track.name, track.name, settings or {}), dataset=track)


def check_isolation(candidates: list[Candidate], isolation: Isolation) -> None:
    """Refuse what would hand a submission private files, or run unconfined under `--sandbox`."""
    for entry in filter(None, (candidate.submission for candidate in candidates)):
        files = read_code(entry.folder).files
        copied = {entry.folder / parent for file in files for parent in file.parents}
        for folder in (folder.resolve() for folder in isolation.private):
            if folder in copied:
                raise InputError(
                    f"{folder}: holds data, the cache or results, and is part of the submission "
                    f"{entry.name}, whose processes get a copy of it. Move one of the two."
                )
    others = [candidate for candidate in candidates if not candidate.submission]
    if not (isolation.sandbox and others):
        return
    if foreign := [other.label for other in others if other.given or not is_baseline(other.entry)]:
        raise InputError(
            f"--sandbox confines submission folders, and {some_of(foreign)} would run in the "
            "harness's own process. Make a submission of it, or run it without --sandbox."
        )
    labels = some_of(other.label for other in others)
    _log.warning("The harness's own baselines run outside the sandbox: %s.", labels)


def several_tracks(choice: Any, data: PathLike | None) -> tuple[list[TrackChoice], dict[str, str]]:
    """The tracks, with the core ones for `core`, and why any of those is left out."""
    tracks: list[TrackChoice] = []
    left_out: dict[str, str] = {}
    for track in several(choice):
        if stands_for_core(track, data):
            present, left_out = core_tracks(data)
            tracks += present
        else:
            tracks.append(track)
    for track, reason in left_out.items():
        _log.warning("%s is left out of `core`. %s", track, reason)
    return tracks, left_out


def several(choice: Any) -> list[Any]:
    """A forest and a frame can be iterated too, but each is one choice."""
    single = isinstance(choice, str | Track | pd.DataFrame) or is_estimator(choice)
    return list(choice) if isinstance(choice, Iterable) and not single else [choice]
