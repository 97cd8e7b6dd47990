"""Applies a track's split to its examples."""

import inspect
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seizurebench.errors import InputError, some_of
from seizurebench.prepared.periods import settled_before
from seizurebench.splits.blocks import clear_of
from seizurebench.splits.splitters import Forward, Splitter, TooFewGroups
from seizurebench.splits.table import SPLITS, Split
from seizurebench.tasks.examples import Examples
from seizurebench.tasks.groups import surroundings_seconds
from seizurebench.tasks.table import TASKS
from seizurebench.tracks.spec import Track


@dataclass(frozen=True, eq=False)
class Fold:
    name: str
    #: Sorted row numbers of the examples table.
    train: np.ndarray
    test: np.ndarray


def safest_split(examples: Examples, task: str | None = None) -> str:
    """The dataset's own test set, else whole groups within subjects, else whole persons."""
    table = examples.table
    if (table["role"] == "test").any():
        return "holdout"
    if examples.timeline and (own := TASKS[str(task)].split):
        return own
    groups = table.groupby(["subject", "label"])["group"].nunique().unstack(fill_value=0)
    within_subjects = (groups >= 2).all(axis=1).any()
    # Without groups, nothing but the person keeps neighbouring clips together.
    same_signals = (
        len({(info.rate, len(info.channels), info.samples) for info in examples.info.values()}) == 1
    )
    persons = table.groupby("label")["person"].nunique().min() > 1
    if same_signals and persons and not (within_subjects and table["grouped"].any()):
        return "leave-one-subject-out"
    return "leave-one-seizure-out" if examples.timeline else "grouped"


def make_folds(examples: Examples, track: Track, where: str) -> tuple[list[Fold], dict[str, str]]:
    """The folds, and the subjects that they leave out, each with the reason."""
    table, split = examples.table, SPLITS[str(track.split)]
    if split.by_role and not (table["role"] == "test").any():
        raise InputError(
            f"{where}: has no labelled record with the role `test`, which the holdout split needs. "
            "Add them, or choose another split."
        )
    folds: list[Fold] = []
    left_out = {}
    one_role_each = table.groupby("subject")["role"].nunique().max() == 1
    across = one_role_each if split.by_role else split.cross_subject
    for name, part in [("all", table)] if across else table.groupby("subject", sort=False):
        try:
            folds += _folds_of(str(name), part, track, len(examples.classes))
        except TooFewGroups as error:
            left_out[str(name)] = str(error)
    # A subject is tested whether or not a seizure follows, or its being tested would promise one.
    # Only a track without any has nothing to score.
    positive = table["label"].to_numpy() == 1
    if split.by_time and "period" in table and not any(positive[f.test].any() for f in folds):
        unscored = (table["subject"].iloc[fold.test[0]] for fold in folds)
        why = "No seizure is left to test after those that it trains on (`training_seizures`)."
        left_out, folds = {**dict.fromkeys(unscored, why), **left_out}, []
    if not folds:
        reasons = some_of((f"{name}: {reason}" for name, reason in left_out.items()), 3)
        if len(examples.classes) > 2:
            # A misspelt label makes a class of its own.
            sizes = table["label"].value_counts(ascending=True)
            listed = (f"{examples.classes[label]} ({sizes[label]})" for label in sizes.index)
            reasons += f" The classes and their examples are {some_of(listed, 6)}."
        raise TooFewGroups(
            f"{where}: cannot be split by `{track.split}`. {reasons} "
            f"Add records, {TASKS[str(track.task)].remedy}or choose another split."
        )
    return folds, left_out


def fold_notes(examples: Examples, track: Track, folds: list[Fold]) -> tuple[str, ...]:
    """What a result must say where there are fewer folds than the track asks for."""
    split = SPLITS[str(track.split)]
    if track.folds is None or "folds" not in inspect.signature(split.splitter).parameters:
        return ()
    if track.first_fold_only:
        every_fold = track.model_copy(update={"first_fold_only": False})
        folds, _ = make_folds(examples, every_fold, track.dataset)
    subjects = examples.table["subject"]
    counts = Counter(
        "the dataset" if split.cross_subject else subjects.iloc[fold.test[0]] for fold in folds
    )
    fewer = [f"{count} for {name}" for name, count in counts.items() if count < track.folds]
    if not fewer:
        return ()
    units = "people" if split.cross_subject else f"{split.unit}s in the rarest class"
    return (
        f"The track asks for {track.folds} folds, and there are only enough {units} to make "
        f"{some_of(fewer, 5)}.",
    )


def _folds_of(name: str, part: pd.DataFrame, track: Track, classes: int) -> list[Fold]:
    split = SPLITS[str(track.split)]
    if part["start"].notna().all():
        part = part.sort_values("start", kind="stable")
    elif split.by_time:
        raise TooFewGroups("Some of its records have no `start`, so their order is unknown.")
    rows = part.index.to_numpy("<i8")
    clear = part["clear"].to_numpy() if "clear" in part else np.ones(len(part), bool)
    # A seizure with no window to train on must not count as one.
    y = part["label"].to_numpy() * clear
    if len(np.unique(y[clear])) < classes:
        raise TooFewGroups(TASKS[str(track.task)].lacking[not y[clear].any()])
    if split.by_time and "period" in part:
        return _forward_folds(name, part, track)
    splitter, unit = _splitter(split, track, part), split.unit
    times = part["start"].to_numpy(), part["duration"].to_numpy()
    clocks = pd.factorize(part["subject"])[0]
    folds: list[Fold] = []
    units = part[unit].to_numpy()
    for number, (train, test) in enumerate(splitter.split(None, y, units), 1):
        train = train[clear[train]]
        if split.by_role and "period" in part and part["period"].any():
            train = train[settled_before(part, test[0])[train]]
        if not splitter.leaky:
            train = clear_of(train, test, *times, track.embargo_seconds or 0, clocks)
        if len(np.unique(y[train])) < 2:
            if split.by_time:
                continue
            raise TooFewGroups(f"The training part of its fold {number} has one class only.")
        one_person = split.cross_subject and (units[test] == units[test[0]]).all()
        label = (
            units[test[0]] if one_person and not hasattr(splitter, "folds") else f"{name}/{number}"
        )
        folds.append(Fold(label, np.sort(rows[train]), np.sort(rows[test])))
    if not folds:
        raise TooFewGroups("Before its last seizure it has training examples of one class only.")
    return folds[:1] if track.first_fold_only else folds


def _forward_folds(name: str, windows: pd.DataFrame, track: Track) -> list[Fold]:
    """One fold for each period, from the first whose past holds enough seizures."""
    needed, most = track.training_seizures or Forward.training_seizures, 0
    rows, labels = windows.index.to_numpy("<i8"), windows["label"].to_numpy()
    folds: list[Fold] = []
    for train, test in _past_and_period(windows, track):
        most = max(most, _seizures_in(windows.iloc[train[labels[train] == 1]]))
        if most >= needed and not labels[train].all():
            folds.append(Fold(f"{name}/{len(folds) + 1}", rows[train], rows[test]))
    if folds:
        return folds[:1] if track.first_fold_only else folds
    if most >= needed:
        raise TooFewGroups("Up to its last seizure it has training examples of one class only.")
    usable = _seizures_in(windows[windows["clear"] & (windows["label"] == 1)])
    if usable <= needed:
        raise TooFewGroups(f"The split needs {needed + 1} usable seizures, and it has {usable}.")
    raise TooFewGroups(
        f"Testing begins after {needed} usable seizures, once {surroundings_seconds(track):g} s "
        "have passed without one and a new group begins. Its recording ends before that."
    )


def _past_and_period(
    windows: pd.DataFrame, track: Track
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each period but the first: the windows that may be trained on by then, and its own."""
    periods, clear = windows["period"].to_numpy(), windows["clear"].to_numpy()
    times = windows["start"].to_numpy(), windows["duration"].to_numpy()
    one_clock = np.zeros(len(windows))
    for period in range(1, periods.max() + 1):
        test = np.flatnonzero(periods == period)
        train = np.flatnonzero(clear & settled_before(windows, test[0]))
        yield clear_of(train, test[:1], *times, track.seconds("embargo"), one_clock), test


def _seizures_in(positives: pd.DataFrame) -> int:
    """Seizures that share a group count as one."""
    return min(positives["seizure"].nunique(), positives["group"].nunique())


def _splitter(split: Split, track: Track, part: pd.DataFrame) -> Splitter:
    known = {**track.model_dump(include={"folds", "training_seizures"}), "roles": part["role"]}
    taken = inspect.signature(split.splitter).parameters
    if "seizures" in taken:
        known["seizures"] = part["seizure"].to_numpy() if "seizure" in part else _touching(part)
    return split.splitter(**{k: v for k, v in known.items() if k in taken and v is not None})


def _touching(clips: pd.DataFrame) -> np.ndarray:
    """Each clip's seizure, or -1: positive clips that touch in time belong to one."""
    positive = np.flatnonzero(clips["label"] == clips["label"].max())
    positive = positive[np.argsort(clips["start"].to_numpy()[positive], kind="stable")]
    starts, durations = (clips[column].to_numpy()[positive] for column in ("start", "duration"))
    # Starts are rounded, and clips are cut to the shortest.
    reach = np.maximum.accumulate(starts + 1.02 * durations)
    seizures = np.full(len(clips), -1)
    seizures[positive] = np.cumsum(np.r_[False, ~(starts[1:] <= reach[:-1])])
    return seizures
