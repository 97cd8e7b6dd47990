"""The `clips` task: each labelled record is one example, or is cut into equal segments."""

import numpy as np
import pandas as pd

from seizurebench.datasets.dataset import Dataset, common_shape
from seizurebench.datasets.joining import joined
from seizurebench.errors import InputError, some_of
from seizurebench.tasks.examples import Examples, example_keys, select_records, times_at
from seizurebench.tasks.limits import TrackSize
from seizurebench.tracks.spec import Track
from seizurebench.views.base import ExampleInfo

# Clips this close in length are cut to the shortest.
LENGTH_TOLERANCE = 0.01
_POSITIVE_BY_DEFAULT = ("ictal", "preictal", "pre-ictal", "seizure", "sz", "1", "true", "yes")


def clip_examples(dataset: Dataset, track: Track) -> Examples:
    dataset, notes = joined(dataset, track.keep_together)
    records = select_records(dataset, track.subjects, track.role)
    unlabelled = records["label"] == ""
    if unlabelled.all():
        raise InputError(
            f"{dataset.where}: gives no labels. Add a `label` column for clips, or seizures.csv "
            "for continuous records."
        )
    if unlabelled.any():
        names = some_of(records["record"][unlabelled], 3)
        notes.append(f"{unlabelled.sum()} records have no label and are left out: {names}.")
    records, classes = _with_class_indices(records[~unlabelled], track, dataset.where)
    chosen = track.positive or track.classes or classes[-1].lower() in _POSITIVE_BY_DEFAULT
    if len(classes) == 2 and not chosen:
        notes.append(
            f"{classes[1]} is taken as the positive class, by the alphabet alone. If it is "
            f"{classes[0]}, say so with `positive` in a track file, or with --set."
        )

    info, planned = {}, []
    size = TrackSize(dataset.where, "segment_seconds")
    for subject, own in records.groupby("subject", sort=False):
        rate, channels, lengths = common_shape(dataset, own["record"].tolist())
        samples = _example_samples(dataset, own, lengths, rate, track)
        info[subject] = ExampleInfo(rate, channels, samples, dataset.features)
        is_cut = track.segment or track.segment_seconds
        size.add(int((lengths // samples).sum()), info[subject], samples if is_cut else None)
        planned.append((own, lengths // samples, samples, rate))
    parts = [_cut(*subject, track) for subject in planned]
    table = pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
    table["key"] = example_keys(dataset, table, info)
    return Examples(table, classes, info, tuple(notes))


def _with_class_indices(
    records: pd.DataFrame, track: Track, where: str
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    found = sorted(records["label"].unique())
    members = track.classes or {label: (label,) for label in found}
    listed = [label.lower() for labels in members.values() for label in labels]
    if absent := sorted(set(listed) - {label.lower() for label in found}):
        raise InputError(
            f"{where}: has no record labelled {some_of(absent)}, which track {track.name} needs. "
            f"Its labels are {some_of(found, 10)}. Add the records, or correct the track."
        )
    if len(set(listed)) < len(listed):
        raise InputError(f"Track {track.name}: a label is in two classes. List each once.")
    if len(members) < 2:
        raise InputError(f"{where}: has one class only, {some_of(members)}. Add a second class.")
    classes = list(members)
    by_name = {name.lower(): name for name in classes}
    if track.positive and track.positive.lower() not in by_name:
        raise InputError(
            f"Track {track.name}: `positive` is {track.positive!r}. Choose from {some_of(classes)}."
        )
    preferred = [track.positive.lower()] if track.positive else _POSITIVE_BY_DEFAULT
    positive = next((by_name[name] for name in preferred if name in by_name), classes[-1])
    classes.sort(key=lambda name: name == positive)
    index = {label.lower(): classes.index(name) for name in classes for label in members[name]}
    labels = records["label"].str.lower().map(index)
    return records[labels.notna()].assign(label=labels.dropna().astype("<i8")), tuple(classes)


def _example_samples(
    dataset: Dataset, records: pd.DataFrame, lengths: np.ndarray, rate: float, track: Track
) -> int:
    shortest, longest = (
        dataset.sources[records["record"].iloc[index]].where
        for index in (lengths.argmin(), lengths.argmax())
    )
    if track.segment_seconds is None and track.segment is None:
        if lengths.max() > lengths.min() * (1 + LENGTH_TOLERANCE):
            raise InputError(
                f"{shortest}: has {lengths.min()} samples, and {longest} has {lengths.max()}. "
                "Make a subject's clips equally long, or cut them with --set segment_seconds=N."
            )
        return int(lengths.min())
    samples = track.segment or round(min((track.segment_seconds or 0) * rate, 2**53))
    if not 1 <= samples <= lengths.min():
        raise InputError(
            f"{shortest}: has {lengths.min()} samples, so it cannot give segments of {samples}. "
            "Choose another segment length."
        )
    return samples


def _cut(
    records: pd.DataFrame, counts: np.ndarray, samples: int, rate: float, track: Track
) -> pd.DataFrame:
    table = records.loc[records.index.repeat(counts)]
    segment = np.arange(len(table)) - np.repeat(np.cumsum(counts) - counts, counts)
    table = table.assign(
        example=table["record"],
        first_sample=segment * samples,
        duration=samples / rate,
        **times_at(table, segment * samples / rate),
    )
    if track.segment or track.segment_seconds:
        # One position stays free between records, which need not follow each other.
        order = (
            records.sort_values(["position", "start"], kind="stable").groupby("group").cumcount()
        )
        table["position"] = order[table.index].to_numpy() * (counts.max() + 1.0) + segment
        table["example"] = [f"{name}#{n}" for name, n in zip(table["record"], segment, strict=True)]
    return table
