"""A result's predictions as a table of examples."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from seizurebench.datasets.catalog import load_dataset
from seizurebench.datasets.dataset import Dataset
from seizurebench.errors import InputError
from seizurebench.prepared.track import PreparedTrack, prepare
from seizurebench.settings import PathLike
from seizurebench.tracks.spec import Track


def prepared_again(
    rules: dict[str, Any],
    columns: dict[str, Any],
    split_version: int,
    data: PathLike | Dataset | None,
) -> PreparedTrack:
    """The track that a stored result was scored on, from its data root or its dataset."""
    track = Track.model_validate(rules)
    if isinstance(data, Dataset):
        return prepare(track, None, data, split_version)
    table = load_dataset(track.dataset, data, columns=columns) if columns else None
    return prepare(track, data, table, split_version)


def example_table(
    prepared: PreparedTrack, read: Callable[[str], np.ndarray], fits: list[str]
) -> pd.DataFrame:
    """One row per tested example, in the dataset's order. `fits` has one key for each fold."""
    if len(fits) != len(prepared.folds):
        raise InputError("The result's folds are not those of its track. Run the method again.")
    rows = np.concatenate([fold.test for fold in prepared.folds])
    examples = prepared.examples.table.iloc[rows]
    probabilities = np.concatenate([read(key) for key in fits])
    table = examples[["example", "subject"]].assign(
        fold=np.repeat([f.name for f in prepared.folds], [len(f.test) for f in prepared.folds]),
        label=examples["label"],
        score=probabilities[:, -1],
    )
    if probabilities.shape[1] > 2:
        table["predicted"] = probabilities.argmax(axis=1)
        for index, column in enumerate(probabilities.T):
            table[f"score_{index}"] = column
    table["record"] = examples["record"]
    if examples["grouped"].any():
        table["group"] = examples["group"]
    if examples["start"].notna().any():
        table["start_seconds"] = examples["start"]
    if prepared.examples.timeline or (examples["first_sample"] > 0).any():
        rates = {subject: info.rate for subject, info in prepared.examples.info.items()}
        table["onset_seconds"] = examples["first_sample"] / examples["subject"].map(rates)
    if {"start_seconds", "onset_seconds"} & set(table):
        table["duration_seconds"] = examples["duration"]
    if "clear" in examples:
        table["in_margin"] = ~examples["clear"]
    if prepared.examples.timeline and "start_seconds" in table:
        table["time_seconds"] = examples["start"] + examples["duration"]
    return table.sort_index(kind="stable").reset_index(drop=True)
