"""Fills in what a fold table leaves out, from a track's dataset or from the table's own times."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from seizurebench.audit.of_split.fold_table import FoldTable
from seizurebench.audit.of_split.record_names import stems
from seizurebench.datasets.dataset import Dataset
from seizurebench.leakage.evidence import SplitEvidence
from seizurebench.leakage.labels import is_of_seizure, is_positive
from seizurebench.leakage.seizures import annotated_seizures
from seizurebench.leakage.time_axis import ROUNDING_SECONDS, combined
from seizurebench.tracks.spec import Track


def with_dataset(
    read: FoldTable, track: Track, dataset: Dataset, clock: str | None
) -> pd.DataFrame:
    """The table's rows with the dataset's columns. The table's own values stand."""
    rows = read.rows.copy()
    index, parts = _matched(read, dataset)
    records = dataset.records.iloc[index].reset_index(drop=True)
    names = records["record"]
    if parts:
        rows["example"] = rows["record"]
    rows["record"] = names
    if "group" in rows and (records["group"] != "").any() and _differ(rows["group"], records):
        rows["dataset_group"] = records["group"]
    # The dataset knows best who is who, and on whose clock a record lies.
    rows["subject"] = records["subject"]
    own_labels = "label" in rows
    for column in ("person", "group", "label"):
        if column not in rows:
            rows[column] = records[column]
    _add_times(rows, records, dataset, clock, parts)
    if "seizure" not in rows and len(dataset.seizures):
        positive = _labelled(rows["label"], is_positive)
        before = (track.horizon_seconds or 0) + (track.preictal_seconds or 0)
        rows["seizure"] = annotated_seizures(
            dataset, rows, positive if own_labels else None, before
        )
    elif "seizure" not in rows:
        rows["seizure"] = records["group"].where(_labelled(records["label"], is_of_seizure))
    read.notes.append(f"Missing columns came from the dataset {dataset.name}.")
    return rows


def _labelled(labels: pd.Series, is_wanted: Callable[[object], bool]) -> np.ndarray:
    return np.asarray(labels.isin([label for label in labels.unique() if is_wanted(label)]))


def _matched(read: FoldTable, dataset: Dataset) -> tuple[np.ndarray, bool]:
    """Each row's index among the dataset's records, and whether rows name segments (`Z001#3`)."""
    names, known = read.rows["record"].cat.categories, pd.Index(dataset.records["record"])
    index, whole = known.get_indexer(names), names.str.replace(r"#\d+$", "", regex=True)
    parts = bool(((index < 0) & (whole != names)).any())
    index = np.where(index < 0, known.get_indexer(whole), index)
    if (index < 0).any():
        by_stem = pd.Series(np.arange(len(known)), stems(known))
        by_stem = by_stem[~by_stem.index.duplicated(keep=False)]
        index = np.where(index < 0, by_stem.reindex(stems(whole), fill_value=-1), index)
    index = index[read.rows["record"].cat.codes.to_numpy()]
    read.table.refuse(
        read.columns["record"],
        index < 0,
        f"The dataset {dataset.name} has no such record; its names look like {known[0]}. "
        "Correct the name, or leave out --track.",
    )
    return index, parts


def _differ(groups: pd.Series, records: pd.DataFrame) -> bool:
    """Whether the table's groups fail to keep some group of the dataset whole."""
    known = (records["group"] != "").to_numpy()
    pairs = pd.DataFrame({"own": groups.cat.codes, **records[["person", "group"]]})[known]
    whole = pairs.groupby(["person", "group"])["own"].nunique().max() == 1
    return bool(not whole or groups[known].isna().any())


def _add_times(
    rows: pd.DataFrame, records: pd.DataFrame, dataset: Dataset, clock: str | None, parts: bool
) -> None:
    origins = records["start"].to_numpy()
    if parts and "start" not in rows:
        # A segment's place in its record depends on a length that the table does not give.
        rows["start"] = rows["duration"] = np.nan
        return
    timed = records["record"][~np.isnan(origins)].unique()
    seconds = records["record"].map({name: dataset.sources[name].info().seconds for name in timed})
    seconds = seconds.to_numpy(float)
    if "start" not in rows:
        rows["start"], rows["duration"] = origins, seconds
        return
    starts = rows["start"].to_numpy()
    if clock is None:
        on_subjects, on_records = (
            np.count_nonzero((offset >= -ROUNDING_SECONDS) & (offset < seconds))
            for offset in (starts - origins, starts)
        )
        clock = "record" if on_records > on_subjects else "subject"
    if clock == "record" and len(timed):
        rows["start"] = starts + origins
    if "duration" not in rows:
        rows["duration"] = np.where(records["record"].duplicated(keep=False), np.nan, seconds)


def starts_restart(evidence: SplitEvidence) -> bool:
    """Whether most records begin at the same time, as they do if each counts from its own start."""
    starts, records = evidence.numbers("start"), evidence.units("record")
    known = ~np.isnan(starts) & (records >= 0)
    if not known.any():
        return False
    subjects = evidence.codes("subject")[known]
    times = pd.DataFrame({"start": starts[known], "subject": subjects})
    firsts = times.groupby(records[known]).min()
    firsts = firsts[firsts["subject"].duplicated(keep=False)]
    together = firsts["start"] == firsts.groupby("subject")["start"].transform("min")
    # Each subject has one earliest record by necessity.
    subject_count = firsts["subject"].nunique()
    same_start, others = together.sum() - subject_count, len(firsts) - subject_count
    windows = combined(records[known], pd.factorize(starts[known])[0]).max() + 1
    is_cut = windows > len(np.unique(records[known]))
    return bool(same_start > others / 2 and (is_cut or same_start > 1))
