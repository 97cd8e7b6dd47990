"""The splitters. Each works on one subject's examples, in time order, unless it says otherwise.

A splitter answers one question: which fold tests each example? Training sets follow from that
answer, and the embargo is added apart. So a new split is a few lines, and cannot put an example on
both sides.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from seizurebench.common.printing import prints_briefly
from seizurebench.errors import InputError
from seizurebench.splits.blocks import clear_of, deal, grouped_folds

_NEVER_TESTED = -1


class TooFewGroups(InputError):
    """The examples have too few groups or seizures for this split."""


class Splitter(ABC):
    """Drops into scikit-learn's `cv=` argument. The highest label is the positive class."""

    #: Whether it parts groups on purpose.
    leaky: ClassVar[bool] = False
    needs_groups: ClassVar[bool] = True

    @abstractmethod
    def test_folds(self, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """The fold that tests each example, or -1. Groups are numbered in order of appearance."""

    def training_part(self, fold_of: np.ndarray, fold: int) -> np.ndarray:
        return np.flatnonzero(fold_of != fold)

    def split(
        self, X: Any, y: Any = None, groups: Any = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield (train, test) indices.

        Parameters
        ----------
        X : array
            The examples. Only their number counts.
        y, groups : array
            Each example's class and group.
        """
        count = len(y) if y is not None else np.shape(X)[0]
        if groups is None and self.needs_groups:
            raise InputError(f"{type(self).__name__} needs `groups`, one per example.")
        codes = np.arange(count) if groups is None else pd.factorize(np.asarray(groups))[0]
        if len(codes) != count or (codes < 0).any():
            raise InputError("`groups` must give a group for every example.")
        fold_of = self.test_folds(np.zeros(count, int) if y is None else np.asarray(y), codes)
        for fold in np.unique(fold_of[fold_of != _NEVER_TESTED]):
            yield self.training_part(fold_of, fold), np.flatnonzero(fold_of == fold)

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """The number of folds, for the arguments of `split`."""
        if X is None and y is None and hasattr(self, "folds"):
            return int(self.folds)
        return sum(1 for _ in self.split(groups if X is None else X, y, groups))

    def get_metadata_routing(self) -> Any:
        """Ask for `groups` where scikit-learn routes metadata."""
        from sklearn.utils.metadata_routing import MetadataRequest

        request = MetadataRequest(owner=type(self).__name__)
        request.split.add_request(param="groups", alias=True)
        return request


@prints_briefly
@dataclass(eq=False)
class Holdout(Splitter):
    """One fold: the examples whose role is `test`.

    Parameters
    ----------
    roles : array
        Each example's role, `train` or `test`.
    """

    roles: Any
    needs_groups = False

    def test_folds(self, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
        tested = np.asarray(self.roles) == "test"
        if tested.all() or not tested.any():
            raise TooFewGroups(f"It has no {'training' if tested.all() else 'test'} records.")
        return np.where(tested, 0, _NEVER_TESTED)


@dataclass
class Grouped(Splitter):
    """Stratified folds of whole groups, unshuffled.

    Parameters
    ----------
    folds : int
        How many folds. There are fewer if a class has fewer groups.
    """

    folds: int = 5

    def test_folds(self, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
        return grouped_folds(y, groups, min(self.folds, _groups_in_rarest_class(y, groups)))


@dataclass
class Sequence(Splitter):
    """Korshunova (2015): one fold per positive group, stratified over whole groups."""

    def test_folds(self, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
        _groups_in_rarest_class(y, groups)
        seizures = np.unique(groups[y == np.unique(y)[-1]])
        return deal([seizures, np.setdiff1d(groups, seizures)], groups, len(seizures))


@prints_briefly
@dataclass(eq=False)
class LeaveOneSeizureOut(Sequence):
    """Terbouche (2020): each seizure once, with one of as many blocks of the other groups.

    Groups that share a seizure stay in one fold. Where none do, the folds are `Sequence`'s.

    Parameters
    ----------
    seizures : array, optional
        Each example's seizure number, or -1. Without it, an unbroken run of positive examples
        is one seizure. Where every group holds one class, as with hours of clips, each
        positive group is one.
    """

    seizures: Any = None

    def test_folds(self, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
        seizures = _runs(y, groups) if self.seizures is None else np.asarray(self.seizures)
        if seizures.shape != groups.shape:
            raise InputError("`seizures` must give a number, or -1, for every example.")
        joined, within = np.arange(groups.max() + 1), seizures >= 0
        for own in pd.Series(groups[within]).groupby(seizures[within]).unique():
            if len(own) > 1:
                joined[np.isin(joined, joined[own])] = joined[own].min()
        return super().test_folds(y, pd.factorize(joined[groups])[0])


@dataclass
class Forward(Splitter):
    """Trains on the past alone, from `training_seizures` on. A seizure is a positive group.

    Each fold tests up to the end of the next seizure's group, and the last one all that is left.
    It knows no times. Where scores are given in time order, the groups must not be formed around
    the seizures, or a fold's start gives one away; the `forward` split of a track sees to that.

    Parameters
    ----------
    training_seizures : int
        How many seizures the first fold trains on.
    """

    training_seizures: int = 3

    def test_folds(self, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
        seizures = np.unique(groups[y == np.unique(y)[-1]])
        if self.training_seizures < 1:
            raise InputError("Forward needs `training_seizures` of 1 or more.")
        if len(seizures) <= self.training_seizures:
            raise TooFewGroups(
                f"The split needs {self.training_seizures + 1} usable seizures, and it has "
                f"{len(seizures)}."
            )
        return np.searchsorted(seizures[self.training_seizures - 1 : -1], groups) - 1

    def training_part(self, fold_of: np.ndarray, fold: int) -> np.ndarray:
        # Where groups interleave, an earlier group may run on past the first test example.
        return np.flatnonzero(fold_of[: np.argmax(fold_of == fold)] < fold)


@dataclass
class LeaveOneSubjectOut(Splitter):
    """Each person once. Pass the persons as `groups`."""

    def test_folds(self, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
        if groups.max() < 1:
            raise TooFewGroups("It has one person, and the split needs two.")
        return groups


@dataclass
class GroupedSubjects(Splitter):
    """Folds of whole people, stratified by the classes that each has. Pass persons as `groups`.

    Parameters
    ----------
    folds : int
        How many folds. There must be as many people.
    """

    folds: int = 5

    def test_folds(self, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
        if (people := groups.max() + 1) < self.folds:
            raise TooFewGroups(
                f"{self.folds} folds need as many people, and it has {people}. Lower `folds`."
            )
        return grouped_folds(y, groups, self.folds)


@dataclass
class OrderedClips(Splitter):
    """Leaky: stratified folds of clips in order. `groups`, if given, names each example's clip.

    Parameters
    ----------
    folds : int
        How many folds.
    """

    folds: int = 10
    leaky = True
    needs_groups = False

    def test_folds(self, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
        return Grouped(self.folds).test_folds(y, groups)


@dataclass
class RandomClips(OrderedClips):
    """Leaky: stratified folds of shuffled clips.

    Parameters
    ----------
    folds : int
        How many folds.
    seed : int
        Of the shuffle.
    """

    seed: int = 0

    def test_folds(self, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
        shuffled = np.random.default_rng(self.seed).permutation(groups.max() + 1)
        return super().test_folds(y, shuffled[groups])


@dataclass
class RandomWindows(RandomClips):
    """Leaky: stratified folds of shuffled examples, even of one clip.

    Parameters
    ----------
    folds : int
        How many folds.
    seed : int
        Of the shuffle.
    """

    def test_folds(self, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
        return super().test_folds(y, np.arange(len(y)))


@prints_briefly
@dataclass(eq=False)
class Embargoed(Splitter):
    """Another splitter, less the training examples that overlap or lie near a test example.

    Parameters
    ----------
    splitter : Splitter
        Makes the folds.
    start_seconds : array
        Each example's start, on one clock.
    duration_seconds : float or array
        The examples' length.
    embargo_seconds : float
        Training examples that come this near a test example are dropped.
    """

    splitter: Splitter
    start_seconds: Any
    duration_seconds: Any
    embargo_seconds: float = 0.0

    def test_folds(self, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
        return self.splitter.test_folds(y, groups)

    def split(
        self, X: Any, y: Any = None, groups: Any = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        starts = np.asarray(self.start_seconds, dtype=float)
        durations = np.broadcast_to(np.asarray(self.duration_seconds, dtype=float), starts.shape)
        one_clock = np.zeros(len(starts))
        for train, test in self.splitter.split(X, y, groups):
            yield clear_of(train, test, starts, durations, self.embargo_seconds, one_clock), test


def _groups_in_rarest_class(y: np.ndarray, groups: np.ndarray) -> int:
    fewest = min(len(np.unique(groups[y == label])) for label in np.unique(y))
    if fewest < 2:
        raise TooFewGroups(
            "One of its classes has a single group or seizure, and the split needs two."
        )
    return fewest


def _runs(y: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Each example's unbroken run of positives, or -1 where the order does not tell seizures."""
    positive = y == np.unique(y)[-1]
    number = np.cumsum(positive & ~np.r_[False, positive[:-1]])
    in_order = (np.diff(groups) >= 0).all()
    mixed = np.isin(groups[positive], groups[~positive]).any()
    return np.where(positive & in_order & mixed, number, -1)
