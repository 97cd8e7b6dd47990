"""Opens the labelled dataset and the new recordings, in any form that a user has them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from seizurebench.datasets.catalog import described_folder, is_table_file, load_dataset
from seizurebench.datasets.channel_choice import with_channels
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.exclusion import without
from seizurebench.datasets.readers.arrays import from_arrays
from seizurebench.datasets.readers.feature_table import from_table, read_unlabelled_table
from seizurebench.datasets.single_file import read_file
from seizurebench.errors import InputError
from seizurebench.prepared.loading import load_track, track_of_dataset
from seizurebench.prepared.track import open_dataset
from seizurebench.running.runner import TrackChoice
from seizurebench.settings import PathLike
from seizurebench.tasks.examples import select_records
from seizurebench.tasks.table import settled
from seizurebench.tracks.spec import Track

Recordings: TypeAlias = PathLike | Dataset | pd.DataFrame | np.ndarray


def open_training(
    train: TrackChoice,
    settings: Mapping[str, Any],
    data: PathLike | None,
    columns: Mapping[str, str] | None,
) -> tuple[Track, Dataset]:
    """The track with its task chosen, and the records that it uses."""
    if isinstance(train, pd.DataFrame):
        train = from_table(train, columns)
    if isinstance(train, Dataset):
        track = track_of_dataset(train.name, train.name, settings)
        dataset = without(train, track.exclude or ())
    else:
        track = load_track(train, settings, data)
        dataset = (
            load_dataset(track.dataset, data, track.exclude or (), columns=columns)
            if columns
            else open_dataset(track, data)
        )
    if (dataset.records["label"] == "").all() and dataset.seizures.empty:
        raise InputError(
            f"{dataset.where}: has neither labels nor marked seizures, so nothing can be learnt "
            "from it. The labelled data goes after --train, and the new recordings before it."
        )
    used = select_records(dataset, track.subjects, track.role)["record"]
    dataset = with_channels(only(dataset, dataset.records["record"].isin(used)), track.channels)
    return track.model_copy(update={"task": settled(track, dataset).task}), dataset


def open_new(
    new: Recordings, training: Dataset, data: PathLike | None, columns: Mapping[str, str] | None
) -> Dataset:
    """The new records. The training data says which columns of a table are the features."""
    first = training.sources[training.records["record"].iloc[0]].info()
    is_table = bool(training.features and training.features.is_columns)
    if isinstance(new, Dataset):
        is_table = is_table and bool(new.features and new.features.is_columns)
        return read_unlabelled_table(_as_frame(new), {}, training) if is_table else new
    if isinstance(new, np.ndarray) and not is_table:
        clips = from_arrays(new, np.zeros(len(new), int), rate=first.rate)
        return replace(clips, notes=(), warnings=())
    if isinstance(new, np.ndarray):
        if new.ndim != 2 or new.shape[1] != len(first.channels):
            raise InputError(
                f"The new array has the shape {new.shape}. Give a row for each example, with the "
                f"{len(first.channels)} features of the training data."
            )
        new = pd.DataFrame(new, columns=list(first.channels))
    if isinstance(new, pd.DataFrame):
        if not is_table:
            raise InputError("A table of features needs training data that is such a table too.")
        return read_unlabelled_table(new, columns or {}, training)
    path = described_folder(Path(new).expanduser())
    if is_table and is_table_file(path):
        return read_unlabelled_table(path, columns or {}, training)
    if path.is_file():
        dataset = read_file(path, first.rate)
        # A patient's folder holds the file, whether or not the path names it.
        return replace(dataset, records=dataset.records.assign(subject=_home(path), person=""))
    return load_dataset(new, data)


def _as_frame(table: Dataset) -> pd.DataFrame:
    """A dataset of feature columns as it was given, before float32 needed an offset taken off."""
    records = table.records
    sources = [table.sources[name] for name in records["record"].tolist()]
    values = np.array([source.read().ravel() for source in sources], float)
    frame = pd.DataFrame(values, columns=list(sources[0].info().channels))
    for column, offset in getattr(sources[0], "offsets", {}).items():
        frame[column] += offset
    known = ["record", "subject", *["start"] * bool(records["start"].notna().all())]
    return pd.concat([records[known], frame], axis=1)


def _home(path: Path) -> str:
    return path.absolute().parent.name or path.stem


def split_by_role(dataset: Dataset) -> tuple[Dataset, Dataset]:
    """One dataset as its training part and its new records: a test set, or unlabelled clips."""
    records = dataset.records
    is_new = records["role"] == "test"
    if not is_new.any() and (records["label"] != "").any():
        is_new = records["label"] == ""
    if is_new.all() or not is_new.any():
        raise InputError(
            f"{dataset.where}: does not say which of its records are new, as the role `test` "
            "would. Name a separate, labelled dataset with --train."
        )
    return only(dataset, ~is_new), replace(only(dataset, is_new), notes=(), warnings=())


def only(dataset: Dataset, kept: pd.Series) -> Dataset:
    """The dataset with these of its records, and their seizures."""
    records, seizures = dataset.records[kept], dataset.seizures
    return replace(
        dataset,
        records=records,
        sources={name: dataset.sources[name] for name in records["record"].tolist()},
        seizures=seizures[seizures["record"].isin(records["record"])],
    )
