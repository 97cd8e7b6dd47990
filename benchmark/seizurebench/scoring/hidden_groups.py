"""Stands in for the groups of test records that have none, such as the 2014 test clips.

Records from one hour resemble each other, and counting each as independent makes an interval far
too narrow. So like records are gathered by Ward's clustering of their mean band amplitudes. No
method has a say in it, so that all rows of a track get the same groups.
"""

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from seizurebench.errors import InputError, NotApplicable
from seizurebench.metrics.spread import rows_by
from seizurebench.prepared.descriptions import descriptions
from seizurebench.prepared.track import PreparedTrack

#: Where no record has a group: an hour of ten-minute clips, as in the 2014 and 2016 contests.
_USUAL_SIZE = 6
# Ward's clustering takes quadratic time, so larger sets are halved first.
_CLUSTERED_AT_ONCE = 1000
_SAMPLED_RECORDS = 2000
# Clusters stand in for groups if they rejoin this share of the training groups, beyond chance.
_LEAST_RECOVERY = 1 / 3
# Records come in clumps if their clusters are tighter, by this log ratio, than a Gaussian's.
_LEAST_GAP = 0.2
_LACKING = "Test records have no groups"


class HiddenGroups(NamedTuple):
    #: For every example of the track.
    groups: np.ndarray
    #: As `Tested.alike`.
    parts_per_group: float = 1.0
    #: What was done, in words. Empty if every tested record has a group.
    note: str = ""


_FOUND: WeakKeyDictionary[PreparedTrack, HiddenGroups] = WeakKeyDictionary()


def groups_of(prepared: PreparedTrack) -> HiddenGroups:
    if prepared not in _FOUND:
        _FOUND[prepared] = _find(prepared)
    return _FOUND[prepared]


def _find(prepared: PreparedTrack) -> HiddenGroups:
    table = prepared.examples.table
    groups = table.groupby(["subject", "group"]).ngroup().to_numpy(copy=True)
    fold_of = np.full(len(table), -1)
    for number, fold in enumerate(prepared.folds):
        fold_of[fold.test] = number
    # The first example of each record stands for it.
    records = table.assign(fold=fold_of).drop_duplicates("record")
    loose = records[~records["grouped"] & (records["fold"] >= 0)]
    if prepared.examples.timeline or loose.empty:
        return HiddenGroups(groups)

    known = records[records["grouped"]]
    size = _USUAL_SIZE if known.empty else round(known.groupby("group").size().median())
    if size == 1:
        return HiddenGroups(groups, note=f"{_LACKING}. Each counts alone, as the others do.")
    features = _BandAmplitudes(prepared, records[records["grouped"] | (records["fold"] >= 0)])
    try:
        if known.empty and not _come_in_clumps(loose, features):
            note = f"{_LACKING} and show no sign of any, so each counts as independent."
            return HiddenGroups(groups, note=note)
        if known.empty or _recovery(known, size, features) >= _LEAST_RECOVERY:
            inferred = _inferred(prepared, loose, size, features, 2 if known.empty else 1)
            note = f"{_LACKING}, so groups of about {size} were inferred from their signals."
            return HiddenGroups(np.where(inferred < 0, groups, len(groups) + inferred), note=note)
    except (NotApplicable, InputError):
        # Predictions can be scored even where the signals have no bands, or cannot be read.
        pass
    note = f"{_LACKING}, and their signals do not tell them, so {size} records count as one."
    return HiddenGroups(groups, size, note)


def _inferred(
    prepared: PreparedTrack,
    loose: pd.DataFrame,
    size: int,
    features: "_BandAmplitudes",
    fewest: int,
) -> np.ndarray:
    """Each example's cluster, within its subject and class. -1 unless its record is `loose`."""
    within = ["subject", "label", *({"fold"} & set(prepared.metric.within))]
    cluster_of, taken = pd.Series(-1, loose["record"]), 0
    for _, own in loose.groupby(within, sort=False):
        count = max(round(len(own) / size), fewest)
        cluster_of[own["record"]] = taken + _clusters(features.of(own), count)
        taken += len(own)
    return np.asarray(prepared.examples.table["record"].map(cluster_of).fillna(-1).astype(int))


class _BandAmplitudes:
    """Each record's mean band amplitudes, read a subject at a time."""

    def __init__(self, prepared: PreparedTrack, records: pd.DataFrame) -> None:
        self._prepared = prepared
        self._rows = records.groupby(["subject", "grouped"]).groups
        self._known: dict[tuple[str, bool], np.ndarray] = {}

    def of(self, records: pd.DataFrame) -> np.ndarray:
        """Standard scores, for records of one subject that all have a group or all lack one."""
        key = records["subject"].iloc[0], records["grouped"].iloc[0]
        rows = self._rows[key].to_numpy()
        if key not in self._known:
            self._known[key] = descriptions(self._prepared, rows)
        values = self._known[key][np.searchsorted(rows, records.index)].astype(float)
        # Rounding keeps the last digits of another machine's arithmetic from moving a record.
        return np.asarray(((values - values.mean(axis=0)) / (values.std(axis=0) + 1e-9)).round(2))


def _clusters(values: np.ndarray, count: int) -> np.ndarray:
    """Numbers below `len(values)`, in the order of each cluster's first record."""
    from scipy.cluster.hierarchy import fcluster, linkage

    if count >= len(values):
        return np.arange(len(values))
    if len(values) <= _CLUSTERED_AT_ONCE:
        tree = linkage(values, "ward")
        # By the order of merges, not their heights, which are all 0 for equal records.
        tree[:, 2] = np.arange(len(tree))
        return np.asarray(pd.factorize(fcluster(tree, count, "maxclust"))[0])
    centred = values - values.mean(axis=0)
    longest_axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    halves = np.array_split(np.argsort(centred @ longest_axis, kind="stable"), 2)
    found = np.empty(len(values), int)
    for half, first in zip(halves, (0, len(values)), strict=True):
        found[half] = first + _clusters(values[half], max(1, round(count / 2)))
    return np.asarray(pd.factorize(found)[0])


def _trial_samples(records: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Some of the sets of one subject and class, the smallest first: they decide the variance."""
    left = _SAMPLED_RECORDS
    for own in sorted((own for _, own in records.groupby(["subject", "label"])), key=len):
        if left > 0 and len(own) >= _USUAL_SIZE:
            yield own.sort_values("group", kind="stable").iloc[:_CLUSTERED_AT_ONCE]
            left -= len(own)


def _recovery(known: pd.DataFrame, size: int, features: _BandAmplitudes) -> float:
    """How much of the known groups clustering finds again: 0 by chance, and 1 for all."""

    def pairs(*labels: np.ndarray) -> int:
        sizes = pd.DataFrame(np.column_stack(labels)).value_counts().to_numpy()
        return int(sizes @ (sizes - 1))

    shares, weights = [], []
    for own in _trial_samples(known):
        true = pd.factorize(own["group"])[0]
        found = _clusters(features.of(own), max(1, round(len(own) / size)))
        by_chance = pairs(found) / (len(own) * (len(own) - 1))
        if pairs(true) and by_chance < 1:
            shares.append((pairs(true, found) / pairs(true) - by_chance) / (1 - by_chance))
            weights.append(1 / len(own))
    return float(np.average(shares, weights=weights)) if shares else 0.0


def _come_in_clumps(records: pd.DataFrame, features: _BandAmplitudes) -> bool:
    """Tibshirani's gap statistic, against a Gaussian cloud of the same shape."""
    from scipy.special import ndtri

    def scatter(values: np.ndarray) -> float:
        found = _clusters(values, len(values) // 3)
        return sum(len(own) * values[own].var(axis=0).sum() for own in rows_by(found)) + 1e-9

    random, gaps, weights = np.random.default_rng(0), [], []
    for own in _trial_samples(records):
        # Normal scores, so that a skewed feature does not pass for clumps.
        values = ndtri(pd.DataFrame(features.of(own)).rank().to_numpy() / (len(own) + 1))
        axes = np.linalg.svd(values, compute_uv=False) / np.sqrt(len(own))
        cloud = random.standard_normal((len(own), len(axes))) * axes
        gaps.append(np.log(scatter(cloud) / scatter(values)))
        weights.append(len(own))
    return bool(gaps) and np.average(gaps, weights=weights) > _LEAST_GAP
