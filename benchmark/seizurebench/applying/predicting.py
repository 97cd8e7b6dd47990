"""`seizurebench.predict`."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from seizurebench.applying.exported import exported_holdouts, is_export
from seizurebench.applying.fitting import fit_holdout
from seizurebench.applying.holdouts import UnlabelledHoldout, holdouts_of
from seizurebench.applying.inputs import Recordings, open_new, open_training, split_by_role
from seizurebench.applying.prediction import Prediction
from seizurebench.applying.reporting import report
from seizurebench.datasets.dataset import Dataset
from seizurebench.errors import InputError, NotApplicable
from seizurebench.isolation.settings import MEMORY_LIMIT_GIB, TIME_LIMIT_SECONDS, Isolation
from seizurebench.methods.context import Budget, Device
from seizurebench.registry.choosing import MethodChoice, choose_methods
from seizurebench.results.detections import check_events_folder, event_paths, recording_files
from seizurebench.running.executors import open_executor
from seizurebench.running.options import RunOptions
from seizurebench.running.planning import is_streaming
from seizurebench.running.runner import TrackChoice, check_isolation, several
from seizurebench.settings import PathLike, cache_root, data_root
from seizurebench.splits.table import SPLITS
from seizurebench.tracks.spec import full_names

_log = logging.getLogger("seizurebench")


def predict(
    new: Recordings,
    train: TrackChoice | None = None,
    method: MethodChoice = "lda",
    *,
    predictions: PathLike | None = None,
    data: PathLike | None = None,
    task: str | None = None,
    settings: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    one_model: bool = False,
    inner_folds: bool = True,
    budget: Budget = "paper",
    device: Device = "auto",
    seed: int = 0,
    progress: bool | None = None,
    sandbox: bool = False,
    time_limit_seconds: float = TIME_LIMIT_SECONDS,
    memory_limit_gib: float = MEMORY_LIMIT_GIB,
) -> Prediction:
    """Train a method on labelled data, and apply it to recordings that have no labels.

    The scores are those that a holdout run would give with the new records as its test set. So a
    subject who has training records gets a model of their own, and any other one the model of all.
    This is a research tool and no medical device.

    Parameters
    ----------
    new : path, Dataset, DataFrame or array
        A dataset folder, one signal file, a table of features, or the folds of `export_folds`.
        Any labels and seizures in it are not read.
    train : str, path, Track, Dataset or DataFrame, optional
        The labelled data: anything that `run` takes. Without it, `new` must hold both, as exported
        folds do, or a dataset whose new records have the role `test`.
    method : str, path, Method or estimator
        One method, as for `run`.
    predictions : path, optional
        A folder to save it in, as `Prediction.save` does.
    data : path, optional
        The data root. By default SEIZUREBENCH_DATA, or ./data.
    task, settings, columns
        As for `run`, for the training data. The setting `threshold`, `false_alarms_per_day` or
        `time_in_warning` fixes the operating point.
    one_model : bool
        Use the model of all subjects also for those who have training records.
    inner_folds : bool
        Whether to choose the threshold on inner folds, at up to five more fits. Else it is 0.5.
    budget, device, seed, progress, sandbox, time_limit_seconds, memory_limit_gib
        As for `run`.

    Returns
    -------
    Prediction
        With the `scores`, the `events` and the fitted `method`.

    Examples
    --------
    >>> prediction = sb.predict("new", train="ward", method="lda")  # doctest: +SKIP
    >>> prediction.events, prediction.method, prediction.plot()  # doctest: +SKIP
    """
    folder = None if predictions is None else Path(predictions).expanduser()
    if folder:
        check_events_folder(folder)
    candidates = choose_methods(several(method))
    if len(candidates) != 1:
        raise InputError(f"`predict` applies one method, and {len(candidates)} are named.")
    isolation = Isolation(sandbox, time_limit_seconds, memory_limit_gib)
    options = RunOptions(Path(), budget, device, seed, isolation=isolation)
    rules = {**full_names(settings or {}), **({"task": task} if task else {})}
    holdouts, recordings, notes = _holdouts(new, train, rules, data, columns, one_model)
    if folder:
        # Before any training, so that a slip costs no time.
        is_continuous = holdouts[0].prepared.examples.timeline
        paths = event_paths(recording_files(recordings)) if recordings and is_continuous else {}
        check_events_folder(folder, {folder / path for path in paths.values()})

    given = [Path(each).expanduser() for each in (new, train) if isinstance(each, str | Path)]
    folders = [each.absolute() if each.is_dir() else each.absolute().parent for each in given]
    private = (data_root(data), cache_root(), *(each for each in given if each.is_dir()))
    check_isolation(candidates, replace(isolation, private=private))
    label = candidates[0].label
    prototype = candidates[0].build(replace(isolation, private=(*private, *folders)))
    if recordings is None and is_streaming(prototype):
        raise InputError(f"{label} is a streaming method, and exported windows are shuffled.")
    fits = []
    with open_executor(device=device) as executor:
        for holdout in holdouts:
            has_rule = len(holdout.prepared.examples.classes) == 2
            is_fixed = (holdout.in_time or holdout.prepared).track.threshold is not None
            inner = inner_folds and has_rule and not is_fixed
            try:
                fit = fit_holdout(holdout.prepared, prototype, options, executor, inner, progress)
            except NotApplicable as error:
                raise InputError(f"{label} cannot be applied here. {error}") from error
            fits.append(fit)
    made = report(label, holdouts, fits, recordings)
    made.notes += notes
    for warning in made.warnings:
        _log.warning("%s", warning)
    if folder:
        made.save(folder)
    return made


def _holdouts(
    new: Recordings,
    train: TrackChoice | None,
    settings: dict[str, Any],
    data: PathLike | None,
    columns: Mapping[str, str] | None,
    one_model: bool,
) -> tuple[list[UnlabelledHoldout], Dataset | None, list[str]]:
    """With the new records, unless they are exported ones, and what their readers noted."""
    are_paths = isinstance(new, str | Path) and isinstance(train, str | Path)
    if train is new or (are_paths and Path(str(new)).resolve() == Path(str(train)).resolve()):
        train = None
    if is_export(new) and train is None:
        return exported_holdouts(Path(str(new)).expanduser(), settings), None, []
    if is_export(new) or is_export(train):
        raise InputError("Exported folds hold their own training examples. Leave --train out.")
    track, training = open_training(new if train is None else train, settings, data, columns)
    if train is None:
        training, recordings = split_by_role(training)
    else:
        recordings = open_new(new, training, data, columns)
    one_model |= track.split is not None and SPLITS[track.split].cross_subject
    notes = [f"Training data: {note}" for note in training.notes]
    notes += [f"New data: {note}" for note in recordings.notes]
    return holdouts_of(track, training, recordings, one_model), recordings, notes
