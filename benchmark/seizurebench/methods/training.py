"""The training part of a fold, as a method gets it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from seizurebench.common.printing import prints_briefly
from seizurebench.errors import NotApplicable
from seizurebench.splits.blocks import clear_of, grouped_folds, strata
from seizurebench.views.rows import Rows


def take_rows(x: Any, indices: Any) -> Any:
    """Some examples of `x`, or of each view in it, without loading them."""
    if isinstance(x, dict):
        return {name: take_rows(rows, indices) for name, rows in x.items()}
    return x.subset(indices) if isinstance(x, Rows) else x[indices]


def count_rows(x: Any) -> int:
    return len(next(iter(x.values())) if isinstance(x, dict) else x)


@prints_briefly
@dataclass(frozen=True, eq=False)
class TrainingData:
    """What `fit` is given: the training examples, in the dataset's order.

    Parameters
    ----------
    x : Rows or dict of Rows
        The view of each example, on disk. `np.asarray` reads it. A dict for named views.
    y : array of int
        Class indices.
    groups : array of int
        A number per group, rising with time where that is known.
    positions : array
        Order within the group. Examples one apart follow each other directly. NaN where unknown.
    times : array
        Each example's start in seconds on its subject's clock. NaN where unknown.
    subjects : array of int
        A number per subject. They differ only on cross-subject tracks.
    example_seconds, embargo_seconds : float
        The examples' length, and the distance that inner splits keep between their parts.
    time_of_day_seconds : array, optional
        Each example's start, since local midnight. NaN where unknown.
    """

    x: Any
    y: np.ndarray
    groups: np.ndarray
    positions: np.ndarray
    times: np.ndarray
    subjects: np.ndarray
    example_seconds: float = 0.0
    embargo_seconds: float = 0.0
    time_of_day_seconds: Any = None

    def __post_init__(self) -> None:
        if self.time_of_day_seconds is None:
            object.__setattr__(self, "time_of_day_seconds", np.full(len(self.y), np.nan))

    def __len__(self) -> int:
        return len(self.y)

    def subset(self, indices: Any) -> "TrainingData":
        """The examples at these `indices`, without loading them."""
        columns = (self.y, self.groups, self.positions, self.times, self.subjects)
        y, groups, positions, times, subjects = (column[indices] for column in columns)
        return TrainingData(
            take_rows(self.x, indices),
            *(y, groups, positions, times, subjects),
            example_seconds=self.example_seconds,
            embargo_seconds=self.embargo_seconds,
            time_of_day_seconds=self.time_of_day_seconds[indices],
        )

    def validation_split(self, share: float = 0.2) -> tuple["TrainingData", "TrainingData"]:
        """(fit, validation): the latest `share` of each class's groups validates.

        A class with one group stays in `fit`, so validation may lack it.
        """
        held_out: list[int] = []
        for groups in strata(self.y, self.groups):
            ordered = np.sort(groups)
            count = min(max(1, round(share * len(ordered))), len(ordered) - 1)
            held_out.extend(ordered[len(ordered) - count :])
        if not held_out:
            raise NotApplicable("It needs validation data, and no class has two training groups.")
        validation = np.flatnonzero(np.isin(self.groups, held_out))
        return self.subset(self._rest(validation)), self.subset(validation)

    def inner_folds(self, folds: int = 5) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """(fit, validation) indices of up to `folds` stratified folds of whole groups."""
        fewest = min(len(np.unique(self.groups[self.y == label])) for label in np.unique(self.y))
        if fewest < 2:
            raise NotApplicable("It needs inner folds, and a class has only one training group.")
        fold_of = grouped_folds(self.y, self.groups, min(folds, fewest))
        for fold in np.unique(fold_of):
            validation = np.flatnonzero(fold_of == fold)
            yield self._rest(validation), validation

    def _rest(self, validation: np.ndarray) -> np.ndarray:
        rest = np.setdiff1d(np.arange(len(self)), validation)
        durations = np.full(len(self), self.example_seconds)
        return clear_of(
            rest, validation, self.times, durations, self.embargo_seconds, self.subjects
        )
