"""Mends a fold table. Rows that belong together move to one fold; those still too near go.

Rows that share a record, a group or a seizure are linked, and each chain of links is one unit. A
unit that the folds part goes whole to the fold that most lacks its class. Moving comes first
because it loses no data. Only training rows that still lie within the embargo are dropped.
"""

import heapq
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from seizurebench.audit.of_split.fold_table import FoldTable
from seizurebench.errors import InputError
from seizurebench.leakage.evidence import SplitEvidence
from seizurebench.leakage.fold_rows import Folds, Partition, RoleFolds, distinct
from seizurebench.leakage.time_axis import combined
from seizurebench.leakage.unit_checks import (
    new_people_are_claimed,
    record_units,
    seizure_units,
    seizures_are_certain,
)

#: If dropping rows would cost more than this share, the folds are dealt anew.
_AFFORDABLE_LOSS = 0.25
_PLAIN_NUMBER = r"-?(0|[1-9]\d{0,14})(\.\d*[1-9])?"


def repaired_table(read: FoldTable, evidence: SplitEvidence) -> pd.DataFrame:
    links = [record_units(evidence), evidence.units("group"), evidence.units("dataset_group")]
    links += [seizure_units(evidence)] if seizures_are_certain(evidence) else []
    links += [evidence.persons] if new_people_are_claimed(evidence) else []
    units = _joined(links)
    per_fold = evidence.folds.scopes is not None
    # Where each fold lists its own training rows, dropping the offenders changes least.
    folds = evidence.folds if per_fold else _dealt(evidence, units)
    kept = _kept(evidence, folds, units)
    if per_fold and 1 - kept.mean() > _AFFORDABLE_LOSS:
        folds = _dealt(evidence, units)
        kept = _kept(evidence, folds, units)
    if 1 - kept.mean() > _AFFORDABLE_LOSS and evidence.timeline.known.any():
        blocks = _joined([units, _time_blocks(evidence, units)])
        in_blocks = _dealt(evidence, blocks)
        kept_in_blocks = _kept(evidence, in_blocks, blocks)
        if _is_split(in_blocks, kept_in_blocks) and kept_in_blocks.sum() > kept.sum():
            folds, kept = in_blocks, kept_in_blocks
    if not _is_split(folds, kept):
        raise InputError(
            f"{read.table.path}: cannot be repaired, because too many of its rows belong together "
            "to fill both sides of a fold. Add records, shorten --embargo, or add --continuous if "
            "records are long recordings."
        )
    return _rewritten(read, folds, kept)


def _joined(links: list[np.ndarray]) -> np.ndarray:
    """A number per set of rows that any chain of these links connects."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    count = nodes = len(links[0])
    rows, hubs = [], []
    for link in links:
        rows.append(np.flatnonzero(link >= 0))
        hubs.append(link[rows[-1]] + nodes)
        nodes += int(link.max()) + 1
    edges = np.concatenate(rows), np.concatenate(hubs)
    graph = coo_array((np.ones(len(edges[0]), bool), edges), shape=(nodes, nodes))
    return np.asarray(pd.factorize(connected_components(graph, directed=False)[1][:count])[0])


def _time_blocks(evidence: SplitEvidence, units: np.ndarray) -> np.ndarray:
    """Each clock cut into one block per fold, between units."""
    times = pd.DataFrame({"start": evidence.numbers("start"), "clock": evidence.clocks})
    times["start"] = times.groupby(units)["start"].transform("min")
    share = times.groupby("clock")["start"].rank(method="max", pct=True).to_numpy()
    folds = len(evidence.folds.names)
    blocks = np.ceil(share * (folds if folds > 1 else 10) - 1e-9)
    return combined(evidence.clocks, np.nan_to_num(blocks, nan=-1).astype(int))


def _places(folds: Folds) -> np.ndarray:
    if isinstance(folds, Partition):
        return folds.fold_of + 1
    assert isinstance(folds, RoleFolds)
    return folds.tested.astype(int)


def _dealt(evidence: SplitEvidence, units: np.ndarray) -> Folds:
    folds = evidence.folds
    strata = combined(evidence.codes("subject"), evidence.codes("label") + 1)
    if new_people_are_claimed(evidence):
        strata = np.zeros_like(strata)
    if isinstance(folds, Partition):
        return replace(folds, fold_of=_gathered(_places(folds), units, strata) - 1)
    assert isinstance(folds, RoleFolds)
    if folds.scopes is None:
        return replace(folds, tested=_gathered(_places(folds), units, strata) == 1)
    fold_of_unit, tested = np.full(units.max() + 1, -1), folds.tested
    fold_of_unit[units[tested]] = _gathered(folds.fold_of[tested], units[tested], strata[tested])
    return replace(folds, tested=fold_of_unit[units] == folds.fold_of)


def _gathered(places: np.ndarray, units: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """Each parted unit goes, whole, to the place that then lacks most rows of its stratum."""
    parted = (distinct(units, places, 0) > 1)[units]
    names, first, sizes = np.unique(units[parted], return_index=True, return_counts=True)
    # A unit of several classes counts as its rarest, which is the one that must be spread.
    rarity = np.bincount(strata)[strata[parted]]
    order = np.lexsort((rarity, units[parted]))
    of_unit = np.zeros(units.max() + 1, int)
    of_unit[names] = strata[parted][order[np.cumsum(sizes) - sizes]]
    lacking: dict[int, list[tuple[int, int]]] = defaultdict(list)
    vacated = pd.Series(places[parted]).groupby(of_unit[units[parted]]).value_counts()
    for (stratum, place), rows in vacated.items():
        heapq.heappush(lacking[stratum], (-rows, place))
    new_place = np.zeros(units.max() + 1, int)
    for index in np.lexsort((first, -sizes)).tolist():
        heap = lacking[of_unit[names[index]]]
        surplus, new_place[names[index]] = heap[0]
        heapq.heapreplace(heap, (surplus + int(sizes[index]), heap[0][1]))
    return np.where(parted, new_place[units], places)


def _kept(evidence: SplitEvidence, folds: Folds, units: np.ndarray) -> np.ndarray:
    """All rows but the training rows that share a unit with a test row, or lie too near one."""
    kept, timeline = np.ones(len(units), bool), evidence.timeline
    scoped = units if folds.scopes is None else combined(folds.scopes, units)
    for train, test in folds.passes:
        train, test = train[kept[train]], test[kept[test]]
        kept[train[np.isin(scoped[train], scoped[test])]] = False
        ordered = timeline.in_order(test), timeline.in_order(train)
        kept[timeline.within(*ordered, evidence.embargo_seconds)[0]] = False
    return kept


def _is_split(folds: Folds, kept: np.ndarray) -> bool:
    scopes = np.zeros(len(kept), int) if folds.scopes is None else folds.scopes
    return bool((distinct(scopes[kept], _places(folds)[kept], scopes.max() + 1) > 1).all())


def _rewritten(read: FoldTable, folds: Folds, kept: np.ndarray) -> pd.DataFrame:
    """The table's own cells, where a moved row takes the wording of a row of its new place."""
    cells = read.table.cells.reset_index(drop=True)
    old, new = _places(read.folds), _places(folds)
    places, first = np.unique(old, return_index=True)
    models = np.where(old == new, np.arange(len(old)), first[np.searchsorted(places, new)])
    for ours in ("fold", "role") if isinstance(folds, Partition) else ("role",):
        if ours in read.columns:
            cells[read.columns[ours]] = cells[read.columns[ours]].to_numpy()[models]
    for column in cells:
        if cells[column].str.fullmatch(_PLAIN_NUMBER).all():
            cells[column] = pd.to_numeric(cells[column])
        elif read.table.delimiter != "," and cells[column].str.contains(",").any():
            # Between commas, a decimal comma could be taken for a thousands mark.
            for ours in (
                name for name in ("start", "duration") if read.columns.get(name) == column
            ):
                cells[column] = read.rows[ours]
    repaired = cells[kept].reset_index(drop=True)
    repaired.attrs.update(moved=int(((old != new) & kept).sum()), dropped=int((~kept).sum()))
    return repaired
