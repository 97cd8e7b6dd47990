"""Works out which seizure a row belongs to."""

import numpy as np
import pandas as pd

from seizurebench.datasets.dataset import Dataset
from seizurebench.leakage.evidence import SplitEvidence
from seizurebench.leakage.time_axis import ROUNDING_SECONDS, TimeAxis


def annotated_seizures(
    dataset: Dataset, rows: pd.DataFrame, positive: np.ndarray | None, preictal_seconds: float
) -> np.ndarray:
    """Each row's seizure, numbered from 1 within its subject; NaN for none.

    A positive row belongs to the seizure that it lies in or leads up to. Without labels, a row
    belongs to a seizure that it overlaps, or that starts within `preictal_seconds` of its end.
    """
    records = dataset.records.set_index("record").loc[dataset.seizures["record"]]
    onsets = records["start"].to_numpy() + dataset.seizures["onset"].to_numpy()
    ends = onsets + dataset.seizures["duration"].to_numpy()
    starts, numbers = rows["start"].to_numpy(), np.full(len(rows), np.nan)
    stops = starts + np.nan_to_num(rows["duration"].to_numpy()) + preictal_seconds
    for subject, own in rows.groupby("subject", sort=False, observed=True).indices.items():
        seizures = np.flatnonzero((records["subject"] == subject).to_numpy() & ~np.isnan(onsets))
        seizures = seizures[np.argsort(ends[seizures])]
        coming = np.searchsorted(ends[seizures], starts[own] + ROUNDING_SECONDS)
        onset = np.append(onsets[seizures], np.nan)[coming]
        belongs = onset < stops[own] if positive is None else positive[own] & ~np.isnan(onset)
        numbers[own[belongs]] = coming[belongs] + 1
    return numbers


def positive_stretches(evidence: SplitEvidence) -> np.ndarray:
    """A number for each unbroken stretch of positive rows, and -1 for the other rows.

    A stretch ends at a negative row, or at a gap as long as a row.
    """
    durations = evidence.numbers("duration")
    longest = float(np.nan_to_num(durations).max())
    timeline = TimeAxis(evidence.numbers("start"), durations, evidence.clocks, longest)
    rows = timeline.in_order(np.flatnonzero(~np.isnan(durations)))
    positive = evidence.positive[rows]
    negatives_before, rows = np.cumsum(~positive)[positive], rows[positive]
    gaps = timeline.starts[rows[1:]] - np.maximum.accumulate(timeline.ends[rows])[:-1]
    broken = (gaps >= durations[rows[1:]] - ROUNDING_SECONDS) | (
        (gaps > ROUNDING_SECONDS) & (np.diff(negatives_before) > 0)
    )
    stretches = np.full(len(durations), -1)
    stretches[rows] = np.cumsum(np.r_[0, broken])[: len(rows)]
    return stretches
