"""The tracks that an inflation audit compares: one set of examples, split and labelled anew."""

from dataclasses import replace

import numpy as np
import pandas as pd

from seizurebench.errors import InputError
from seizurebench.metrics.resampling import permuted_labels
from seizurebench.prepared.folds import Fold, safest_split
from seizurebench.prepared.track import PreparedTrack, prepare, with_examples
from seizurebench.splits.table import SPLITS, is_leaky
from seizurebench.tasks.examples import Examples
from seizurebench.tasks.table import is_continuous

_MOST_FOLDS = 10
#: Shuffling with the seed that a table was shuffled with would put its rows back in order.
_UNCOMMON_SEED = 582_947


def safe_track(prepared: PreparedTrack) -> PreparedTrack:
    """The track's own cross-validation, or the safest one of its training examples."""
    table, split = prepared.examples.table, str(prepared.track.split)
    if prepared.split.by_role or is_leaky(split):
        training = _with_rows(prepared.examples, table["role"] != "test")
        split = safest_split(training, prepared.track.task)
        if split == "grouped" and prepared.examples.classes[-1] == "preictal":
            split = "sequence" if training.table["grouped"].all() else split
        prepared = replace(prepared, examples=training)
    metric = "pooled-auc" if len(prepared.examples.classes) == 2 else "accuracy"
    prepared = replace(prepared, track=prepared.track.model_copy(update={"metric": metric}))
    safe = resplit(prepared, split, _scored_alone(prepared.examples))
    # All splits must test the same subjects.
    subjects = safe.examples.table["subject"]
    tested = subjects.iloc[np.concatenate([fold.test for fold in safe.folds])]
    if subjects.isin(tested).all() or safe.split.cross_subject:
        return safe
    narrowed = resplit(safe, split, _with_rows(safe.examples, subjects.isin(tested)))
    return replace(narrowed, left_out=safe.left_out)


def held_out_track(prepared: PreparedTrack, safe: PreparedTrack) -> PreparedTrack | None:
    """The dataset's own test set, if it has labels and the cross-validation leaves it alone."""
    has_test = (prepared.dataset.records["role"] == "test").any()
    if not has_test or (safe.examples.table["role"] == "test").any():
        return None
    track = prepared.track.model_copy(update={"role": None, "split": "holdout"})
    try:
        whole = prepare(track, dataset=prepared.dataset)
        examples = _scored_alone(whole.examples)
        if whole.examples.table.groupby("subject")["role"].nunique().max() > 1:
            kept = examples.table["subject"].isin(safe.examples.table["subject"])
            examples = _with_rows(examples, kept)
        whole = replace(whole, track=whole.track.model_copy(update={"metric": safe.track.metric}))
        return resplit(whole, "holdout", examples)
    except InputError:
        return None


def leaky_splits(safe: PreparedTrack) -> list[str]:
    """Those that part what the safe split keeps together, leakiest first."""
    table = safe.examples.table
    unit = "person" if safe.split.cross_subject else "group"
    records = table["record"].nunique()
    splits = ["random-windows"] if len(table) > records else []
    if not is_continuous(safe.track.task) and records > table[unit].nunique():
        splits += ["random-clips", "ordered-clips"]
    return splits


def resplit(prepared: PreparedTrack, split: str, examples: Examples) -> PreparedTrack:
    """The track under another split, on these examples."""
    changes: dict[str, object] = {"split": split}
    if split != prepared.track.split:
        changes.update(folds=_as_many_folds(prepared), first_fold_only=False)
    track = prepared.track.model_copy(update=changes)
    is_table = any(info.is_table_row for info in examples.info.values())
    reshuffled = is_table and split == "random-clips"
    if not (reshuffled or (is_leaky(split) and prepared.split.cross_subject)):
        return with_examples(track, prepared.dataset, examples)
    options = {"folds": track.folds} if track.folds else {}
    if reshuffled:
        options["seed"] = _UNCOMMON_SEED
    # The leaky twin of a cross-subject split mixes all subjects in one model.
    table, folds = examples.table, []
    pools = [("all", table)] if prepared.split.cross_subject else table.groupby("subject")
    for name, own in pools:
        rows = own.index.to_numpy("<i8")
        pairs = SPLITS[split].splitter(**options).split(None, own["label"], own["record"])
        for number, (train, test) in enumerate(pairs, 1):
            folds.append(Fold(f"{name}/{number}", rows[train], rows[test]))
    return PreparedTrack(track, prepared.dataset, examples, folds, {})


def _as_many_folds(safe: PreparedTrack) -> int | None:
    """A leaky split with more folds would also train on more rows, which is no leak."""
    models = 1 if safe.split.cross_subject else safe.examples.table["subject"].nunique()
    is_other = safe.split.by_role or safe.split.leaky or safe.track.first_fold_only
    # Under `sequence`, the leaky splits are the ten folds of the published comparison.
    if is_other or safe.track.split == "sequence":
        return None
    return int(np.clip(round(len(safe.folds) / models), 2, _MOST_FOLDS))


def fake_seizures(safe: PreparedTrack, draw: int) -> Examples:
    """The examples with labels dealt to each subject's groups at random."""
    table, random = safe.examples.table, np.random.default_rng(draw)
    labels, groups = table["label"].to_numpy().copy(), pd.factorize(table["group"])[0]
    if is_continuous(safe.track.task):
        # A seizure's group holds its surroundings too, so the whole group stands for it.
        labels = table.groupby("group")["label"].transform("max").to_numpy().copy()
    pools = list(table.groupby("subject", sort=False).indices.values())
    if table.groupby("subject")["label"].nunique().max() == 1:
        pools, groups = [np.arange(len(table))], pd.factorize(table["person"])[0]
    for rows in pools:
        cell_of, dealt = permuted_labels(labels[rows], groups[rows], 1, random)
        labels[rows] = dealt[0][cell_of]
    relabelled = table.assign(label=labels).drop(columns="seizure", errors="ignore")
    return replace(safe.examples, table=relabelled)


def _scored_alone(examples: Examples) -> Examples:
    """Windows as plain examples: without alarms, events or the margins around seizures."""
    if "clear" in examples.table:
        examples = _with_rows(examples, examples.table["clear"])
    return replace(
        examples, table=examples.table.drop(columns="period", errors="ignore"), timeline=None
    )


def _with_rows(examples: Examples, kept: pd.Series) -> Examples:
    return replace(examples, table=examples.table[kept].reset_index(drop=True))
