"""A track made concrete on its data: examples, folds and their hashes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from seizurebench.common.storage import digest
from seizurebench.datasets.catalog import load_dataset
from seizurebench.datasets.channel_choice import with_channels
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.exclusion import without
from seizurebench.datasets.simulator.clips import simulate_clips
from seizurebench.datasets.simulator.recordings import simulate_recordings
from seizurebench.errors import InputError
from seizurebench.metrics.table import METRICS, Metric
from seizurebench.prepared.folds import Fold, fold_notes, make_folds, safest_split
from seizurebench.prepared.loading import vary
from seizurebench.prepared.periods import in_periods
from seizurebench.prepared.reader_code import reader_code
from seizurebench.settings import PathLike
from seizurebench.splits.splitters import TooFewGroups
from seizurebench.splits.table import SPLIT_VERSION, SPLITS, Split
from seizurebench.tasks.examples import Examples
from seizurebench.tasks.labels import ICTAL_WITH_HINDSIGHT
from seizurebench.tasks.table import TASKS, Task, is_continuous, settled
from seizurebench.tasks.windows import window_examples
from seizurebench.tracks.spec import Track


@dataclass(frozen=True, eq=False)
class PreparedTrack:
    #: With its task, rules, split and metric settled.
    track: Track
    dataset: Dataset
    examples: Examples
    folds: list[Fold]
    #: Subjects that are not tested, each with the reason.
    left_out: dict[str, str]
    #: The folder or file that the user gave for it, if any.
    path: str = ""

    @property
    def task(self) -> Task:
        return TASKS[str(self.track.task)]

    @property
    def split(self) -> Split:
        return SPLITS[str(self.track.split)]

    @property
    def metric(self) -> Metric:
        return METRICS[str(self.track.metric)]

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        """The examples table as arrays, which every fold slices. Text is numbered or hashed."""
        table = self.examples.table
        numbers = ("label", "position", "start", "time_of_day_seconds")
        names = table["example"].to_numpy(object)
        return {
            **{name: table[name].to_numpy() for name in numbers},
            **{name: pd.factorize(table[name])[0] for name in ("group", "subject")},
            "example": names,
            "example_hash": pd.util.hash_array(names, categorize=False).astype("<u8"),
        }

    @cached_property
    def reader_code(self) -> str:
        """No part of `digest`, since a reader's repair must not part results on the same data."""
        return reader_code(self.dataset)

    @cached_property
    def data_digest(self) -> str:
        """A hash of the examples' signals, labels and groups."""
        table = self.examples.table
        names = [table[column].tolist() for column in ("example", "subject", "group")]
        numbers = [table[column].to_numpy().tobytes() for column in ("key", "label")]
        # Alarms and events are scored against the annotations themselves.
        for time in (self.examples.timeline or {}).values():
            numbers += [time.seizures.starts.tobytes(), time.seizures.stops.tobytes()]
        if self.examples.timeline:
            numbers.append(table["end"].to_numpy().tobytes())
        if self.track.ranks_predictions:
            # Scores on different public parts do not compare.
            names.append(table["usage"].tolist())
        return digest(*names, *numbers, self.examples.classes)

    @cached_property
    def split_digest(self) -> str:
        return digest(*(part.tobytes() for fold in self.folds for part in (fold.train, fold.test)))

    @property
    def digest(self) -> str:
        """Results are comparable exactly when this is the same."""
        return digest(self.track.digest(), self.data_digest, self.split_digest)


def open_dataset(track: Track, data: PathLike | None = None) -> Dataset:
    if track.dataset == "simulated":
        simulate = simulate_recordings if is_continuous(track.task) else simulate_clips
        return without(simulate(**track.simulation), track.exclude or ())
    return load_dataset(track.dataset, data, exclude=track.exclude or ())


def prepare(
    track: Track,
    data: PathLike | None = None,
    dataset: Dataset | None = None,
    split_version: int = SPLIT_VERSION,
) -> PreparedTrack:
    """Make the track's examples and folds, from `dataset` if given. Decodes no signal.

    An earlier `split_version` gives the folds of a stored result again.
    """
    dataset = without(dataset, track.exclude or ()) if dataset else open_dataset(track, data)
    dataset = with_channels(dataset, track.channels)
    try:
        return _prepared(track, dataset, split_version)
    except TooFewGroups:
        short_rules = TASKS[track.task].short_rules if track.task else {}
        if not short_rules or track.lead_seconds is not None:
            raise
    shorter = {name: v for name, v in short_rules.items() if getattr(track, name) is None}
    prepared = _prepared(vary(track, shorter), dataset, split_version)
    note = "No subject has enough lead seizures under the 4 h rule, so shorter rules were used."
    return replace(
        prepared, examples=replace(prepared.examples, notes=(note, *prepared.examples.notes))
    )


def _prepared(track: Track, dataset: Dataset, split_version: int) -> PreparedTrack:
    track = settled(track, dataset)
    if split_version == 1 and track.task == "detection":
        examples = window_examples(dataset, track, ICTAL_WITH_HINDSIGHT)
    else:
        examples = TASKS[str(track.task)].examples(dataset, track)
    track = track if track.split else track.model_copy(update=_default_split(examples, track))
    examples = examples if split_version == 1 else in_periods(examples, track)
    return with_examples(track, dataset, examples)


def with_examples(track: Track, dataset: Dataset, examples: Examples) -> PreparedTrack:
    """The track, whose split is settled, on given examples, such as the same ones relabelled."""
    folds, left_out = make_folds(examples, track, dataset.where)
    metric = track.metric or _default_metric(examples, folds, track)
    if len(examples.classes) > 2 and METRICS[metric].two_classes_only:
        raise InputError(f"Track {track.name}: {metric} needs two classes. Rank by accuracy.")
    left_out = {**examples.left_out, **left_out}
    notes = (*examples.notes, *fold_notes(examples, track, folds))
    examples = replace(examples, notes=tuple(dict.fromkeys(notes)))
    return PreparedTrack(
        track.model_copy(update={"metric": metric}), dataset, examples, folds, left_out
    )


def _default_split(examples: Examples, track: Track) -> dict[str, object]:
    if track.ranks_predictions:
        return {"split": "holdout"}
    split, table = safest_split(examples, track.task), examples.table
    if SPLITS[split].cross_subject and table.groupby("person")["label"].nunique().max() == 1:
        # A person who is left out alone has no other class to be compared with.
        fewest = int(table.groupby("label")["person"].nunique().min())
        return {"split": "grouped-subjects", "folds": track.folds or min(5, fewest)}
    return {"split": split}


def _default_metric(examples: Examples, folds: list[Fold], track: Track) -> str:
    if examples.timeline:
        return str(TASKS[str(track.task)].metric)
    if len(examples.classes) > 2:
        return "accuracy"
    tested = examples.table[["subject", "label"]].iloc[np.concatenate([f.test for f in folds])]
    fold_numbers = np.repeat(np.arange(len(folds)), [len(fold.test) for fold in folds])
    kinds = tested.assign(fold=fold_numbers).drop_duplicates()
    scorable = (kinds.groupby(["subject", "fold"]).size() == 2).groupby("subject").sum()
    # Scores of different folds come from different models. Pooled, they reward a base rate.
    if scorable.max() > 1:
        return "mean-fold-auc"
    has_both = kinds.groupby("subject")["label"].nunique() == 2
    if has_both.any():
        return "mean-subject-auc"
    return (
        "within-fold-auc" if kinds.groupby("fold")["label"].nunique().max() == 2 else "pooled-auc"
    )
