"""Applies a track's split to its examples."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from seizurebench.errors import InputError, some_of
from seizurebench.splits import splitters
from seizurebench.splits.blocks import clear_of
from seizurebench.splits.splitters import Splitter, TooFewGroups
from seizurebench.tasks.examples import Examples
from seizurebench.tracks.spec import Track

LEAKY_SPLITS = ("random-clips", "ordered-clips", "random-windows")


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
    if examples.timeline and task == "prediction":
        return "forward"
    groups = table.groupby(["subject", "label"])["group"].nunique().unstack(fill_value=0)
    within_subjects = (groups >= 2).all(axis=1).any()
    # Without groups, nothing but the person keeps neighbouring clips together.
    alike = (
        len({(info.rate, len(info.channels), info.samples) for info in examples.info.values()}) == 1
    )
    persons = table.groupby("label")["person"].nunique().min() > 1
    if alike and persons and not (within_subjects and table["grouped"].any()):
        return "leave-one-subject-out"
    return "leave-one-seizure-out" if examples.timeline else "grouped"


def make_folds(examples: Examples, track: Track, where: str) -> tuple[list[Fold], dict[str, str]]:
    """The folds, and the subjects that they leave out, each with the reason."""
    table = examples.table
    if track.split == "holdout" and not (table["role"] == "test").any():
        raise InputError(
            f"{where}: has no labelled record with the role `test`, which the holdout split needs. "
            "Add them, or choose another split."
        )
    folds: list[Fold] = []
    left_out = {}
    across = _across_subjects(table, track)
    for name, part in [("all", table)] if across else table.groupby("subject", sort=False):
        try:
            folds += _folds_of(str(name), part, track, len(examples.classes))
        except TooFewGroups as error:
            left_out[str(name)] = str(error)
    if not folds:
        reasons = some_of((f"{name}: {reason}" for name, reason in left_out.items()), 3)
        rules = {
            "detection": "shorten `embargo_seconds`, ",
            "prediction": "lower `lead_seconds`, `interictal_seconds` or `training_seizures`, ",
        }.get(str(track.task), "")
        if len(examples.classes) > 2:
            # A misspelt label makes a class of its own.
            sizes = table["label"].value_counts(ascending=True)
            listed = (f"{examples.classes[label]} ({sizes[label]})" for label in sizes.index)
            reasons += f" The classes and their examples are {some_of(listed, 6)}."
        raise TooFewGroups(
            f"{where}: cannot be split by `{track.split}`. {reasons} "
            f"Add records, {rules}or choose another split."
        )
    return folds, left_out


def _across_subjects(table: pd.DataFrame, track: Track) -> bool:
    if track.split == "holdout":
        return bool(table.groupby("subject")["role"].nunique().max() == 1)
    return track.split == "leave-one-subject-out"


def _folds_of(name: str, part: pd.DataFrame, track: Track, classes: int) -> list[Fold]:
    if part["start"].notna().all():
        part = part.sort_values("start", kind="stable")
    elif track.split == "forward":
        raise TooFewGroups("Some of its records have no `start`, so their order is unknown.")
    rows = part.index.to_numpy("<i8")
    clear = part["clear"].to_numpy() if "clear" in part else np.ones(len(part), bool)
    # A seizure with no window to train on must not count as one.
    y = part["label"].to_numpy() * clear
    if len(np.unique(y[clear])) < classes:
        raise TooFewGroups(_lacking(track, y[clear]))
    splitter, unit = _splitter(track, part)
    times = part["start"].to_numpy(), part["duration"].to_numpy()
    clocks = pd.factorize(part["subject"])[0]
    folds: list[Fold] = []
    for number, (train, test) in enumerate(splitter.split(None, y, part[unit].to_numpy()), 1):
        train = train[clear[train]]
        if not splitter.leaky:
            train = clear_of(train, test, *times, track.embargo_seconds or 0, clocks)
        if len(np.unique(y[train])) < 2:
            if track.split == "forward":
                continue
            raise TooFewGroups(f"The training part of its fold {number} has one class only.")
        label = part["person"].iloc[test[0]] if unit == "person" else f"{name}/{number}"
        folds.append(Fold(label, np.sort(rows[train]), np.sort(rows[test])))
    if not folds:
        raise TooFewGroups("Before its last seizure it has training examples of one class only.")
    return folds[:1] if track.first_fold_only else folds


def _lacking(track: Track, y: np.ndarray) -> str:
    if track.task == "detection" and not y.any():
        return "It has no ictal window."
    if track.task == "prediction":
        if y.any():
            return "No window lies far enough from its seizures to be interictal."
        return "It has no lead seizure with recorded time before it."
    return "It lacks one of the classes."


def _splitter(track: Track, part: pd.DataFrame) -> tuple[Splitter, str]:
    """The splitter, and the column whose values it keeps together."""
    size = {"folds": track.folds} if track.folds else {}
    past = {"training_seizures": track.training_seizures} if track.training_seizures else {}
    return {
        "forward": (splitters.Forward(**past), "group"),
        "holdout": (splitters.Holdout(part["role"]), "group"),
        "sequence": (splitters.Sequence(), "group"),
        "leave-one-seizure-out": (splitters.LeaveOneSeizureOut(), "group"),
        "grouped": (splitters.Grouped(**size), "group"),
        "leave-one-subject-out": (splitters.LeaveOneSubjectOut(), "person"),
        "ordered-clips": (splitters.OrderedClips(**size), "record"),
        "random-clips": (splitters.RandomClips(**size), "record"),
        "random-windows": (splitters.RandomWindows(**size), "example"),
    }[str(track.split)]
