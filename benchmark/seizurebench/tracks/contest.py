"""A track made concrete on its data: examples, folds and their hashes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seizurebench.datasets.catalog import load_dataset
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.exclusion import without
from seizurebench.datasets.simulated_clips import simulate_clips
from seizurebench.datasets.simulated_recordings import simulate_recordings
from seizurebench.errors import InputError
from seizurebench.settings import PathLike
from seizurebench.splits.folds import Fold, make_folds, safest_split
from seizurebench.splits.splitters import TooFewGroups
from seizurebench.storage import digest
from seizurebench.tasks.clips import clip_examples
from seizurebench.tasks.continuous import window_examples
from seizurebench.tasks.examples import Examples
from seizurebench.tracks.loading import vary
from seizurebench.tracks.rules import SHORT_RECORDING_RULES, settled
from seizurebench.tracks.spec import TASK_METRICS, Track


@dataclass(frozen=True, eq=False)
class Contest:
    #: With its task, rules, split and metric settled.
    track: Track
    dataset: Dataset
    examples: Examples
    folds: list[Fold]
    #: Subjects that are not tested, each with the reason.
    left_out: dict[str, str]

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
        simulate = simulate_recordings if track.task in TASK_METRICS else simulate_clips
        return without(simulate(**track.simulation), track.exclude or ())
    return load_dataset(track.dataset, data, exclude=track.exclude or ())


def prepare(track: Track, data: PathLike | None = None, dataset: Dataset | None = None) -> Contest:
    """Make the track's examples and folds, from `dataset` if given. Decodes no signal."""
    dataset = without(dataset, track.exclude or ()) if dataset else open_dataset(track, data)
    try:
        return _contest(track, dataset)
    except TooFewGroups:
        if track.task != "prediction" or track.lead_seconds is not None:
            raise
    shorter = {name: v for name, v in SHORT_RECORDING_RULES.items() if getattr(track, name) is None}
    contest = _contest(vary(track, shorter), dataset)
    note = "No subject has enough lead seizures under the 4 h rule, so shorter rules were used."
    return replace(
        contest, examples=replace(contest.examples, notes=(note, *contest.examples.notes))
    )


def _contest(track: Track, dataset: Dataset) -> Contest:
    track = settled(track, dataset)
    examples = (clip_examples if track.task == "clips" else window_examples)(dataset, track)
    return with_examples(track, dataset, examples)


def with_examples(track: Track, dataset: Dataset, examples: Examples) -> Contest:
    """The contest on given examples, such as the same ones relabelled."""
    track = track.model_copy(update={"split": track.split or safest_split(examples, track.task)})
    folds, left_out = make_folds(examples, track, dataset.where)
    metric = track.metric or _default_metric(examples, folds, track)
    if len(examples.classes) > 2 and metric != "accuracy":
        raise InputError(f"Track {track.name}: {metric} needs two classes. Rank by accuracy.")
    left_out = {**examples.left_out, **left_out}
    return Contest(track.model_copy(update={"metric": metric}), dataset, examples, folds, left_out)


def _default_metric(examples: Examples, folds: list[Fold], track: Track) -> str:
    if examples.timeline:
        return TASK_METRICS[str(track.task)]
    if len(examples.classes) > 2:
        return "accuracy"
    tested = examples.table.iloc[np.concatenate([fold.test for fold in folds])]
    has_both = tested.groupby("subject")["label"].nunique() == 2
    return "mean-subject-auc" if has_both.any() else "pooled-auc"
