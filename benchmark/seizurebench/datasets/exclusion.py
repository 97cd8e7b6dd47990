"""Leaves records out of a dataset that is already open."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.reading import Reading


def without(dataset: Dataset, exclude: str | Iterable[str]) -> Dataset:
    """The dataset without the records or subjects named, and with a note that says so."""
    reading, records = Reading(exclude), dataset.records
    names = zip(records["record"].tolist(), records["subject"].tolist(), strict=True)
    kept = pd.Series([reading.wants(record, subject) for record, subject in names])
    if kept.all():
        return reading.finish(dataset)
    seizures = dataset.seizures
    gone = seizures.merge(records[~kept], on="record").dropna(subset="start")
    gone = gone.assign(onset=gone["start"] + gone["onset"])[["subject", "onset", "duration"]]
    smaller = replace(
        dataset,
        records=records[kept],
        seizures=seizures[seizures["record"].isin(records["record"][kept])],
        unrecorded_seizures=pd.concat([dataset.unrecorded_seizures, gone], ignore_index=True),
    )
    return reading.finish(smaller)
