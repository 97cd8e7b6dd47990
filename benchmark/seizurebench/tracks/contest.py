"""A track made concrete on its data: examples, folds and their hashes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seizurebench.datasets.catalog import load_dataset
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.simulated_clips import simulate_clips
from seizurebench.errors import InputError
from seizurebench.settings import PathLike
from seizurebench.splits.folds import Fold, make_folds, safest_split
from seizurebench.storage import digest
from seizurebench.tasks.clips import clip_examples
from seizurebench.tasks.examples import Examples
from seizurebench.tracks.spec import Track


@dataclass(frozen=True, eq=False)
class Contest:
    #: With its split and metric settled.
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
        return simulate_clips(**track.simulation)
    return load_dataset(track.dataset, data)


def prepare(track: Track, data: PathLike | None = None, dataset: Dataset | None = None) -> Contest:
    """Make the track's examples and folds, from `dataset` if given. Decodes no signal."""
    dataset = dataset or open_dataset(track, data)
    return with_examples(track, dataset, clip_examples(dataset, track))


def with_examples(track: Track, dataset: Dataset, examples: Examples) -> Contest:
    """The contest on given examples, such as the same ones relabelled."""
    track = track.model_copy(update={"split": track.split or safest_split(examples)})
    folds, left_out = make_folds(examples, track, dataset.where)
    metric = track.metric or _default_metric(examples, folds)
    if len(examples.classes) > 2 and metric != "accuracy":
        raise InputError(f"Track {track.name}: {metric} needs two classes. Rank by accuracy.")
    return Contest(track.model_copy(update={"metric": metric}), dataset, examples, folds, left_out)


def _default_metric(examples: Examples, folds: list[Fold]) -> str:
    if len(examples.classes) > 2:
        return "accuracy"
    tested = examples.table.iloc[np.concatenate([fold.test for fold in folds])]
    has_both = tested.groupby("subject")["label"].nunique() == 2
    return "mean-subject-auc" if has_both.any() else "pooled-auc"
