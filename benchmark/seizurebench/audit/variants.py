"""The contests that an inflation audit compares: one set of examples, split and labelled anew."""

from dataclasses import replace

import numpy as np
import pandas as pd

from seizurebench.errors import InputError
from seizurebench.scoring.resampling import permuted_labels
from seizurebench.splits import splitters
from seizurebench.splits.folds import LEAKY_SPLITS, Fold, safest_split
from seizurebench.tasks.examples import Examples
from seizurebench.tracks.contest import Contest, prepare, with_examples

_LEAKY_SPLITTERS = {
    "random-windows": splitters.RandomWindows,
    "random-clips": splitters.RandomClips,
    "ordered-clips": splitters.OrderedClips,
}


def safe_contest(contest: Contest) -> Contest:
    """The track's own cross-validation, or the safest one of its training examples."""
    table, split = contest.examples.table, str(contest.track.split)
    if split == "holdout" or split in LEAKY_SPLITS:
        training = _with_rows(contest.examples, table["role"] != "test")
        split = safest_split(training, contest.track.task)
        if split == "grouped" and contest.examples.classes[-1] == "preictal":
            split = "sequence" if training.table["grouped"].all() else split
        contest = replace(contest, examples=training)
    safe = resplit(contest, split, _scored_alone(contest.examples))
    # All splits must test the same subjects.
    subjects = safe.examples.table["subject"]
    tested = subjects.iloc[np.concatenate([fold.test for fold in safe.folds])]
    if subjects.isin(tested).all() or split == "leave-one-subject-out":
        return safe
    narrowed = resplit(safe, split, _with_rows(safe.examples, subjects.isin(tested)))
    return replace(narrowed, left_out=safe.left_out)


def held_out_contest(contest: Contest, safe: Contest) -> Contest | None:
    """The dataset's own test set, if it has labels and the cross-validation leaves it alone."""
    has_test = (contest.dataset.records["role"] == "test").any()
    if not has_test or (safe.examples.table["role"] == "test").any():
        return None
    track = contest.track.model_copy(update={"role": None, "split": "holdout"})
    try:
        whole = prepare(track, dataset=contest.dataset)
        examples = _scored_alone(whole.examples)
        if whole.examples.table.groupby("subject")["role"].nunique().max() > 1:
            kept = examples.table["subject"].isin(safe.examples.table["subject"])
            examples = _with_rows(examples, kept)
        return resplit(whole, "holdout", examples)
    except InputError:
        return None


def leaky_splits(safe: Contest) -> list[str]:
    """Those that part what the safe split keeps together, leakiest first."""
    table = safe.examples.table
    unit = "person" if safe.track.split == "leave-one-subject-out" else "group"
    records = table["record"].nunique()
    has_clips = safe.track.task == "clips" and records > table[unit].nunique()
    return ["random-windows"] * (len(table) > records) + [
        "random-clips",
        "ordered-clips",
    ] * has_clips


def resplit(contest: Contest, split: str, examples: Examples) -> Contest:
    """The contest under another split, scored by one pooled figure."""
    metric = "pooled-auc" if len(examples.classes) == 2 else "accuracy"
    changes: dict[str, object] = {"split": split, "metric": metric}
    if split != contest.track.split:
        changes.update(folds=None, first_fold_only=False)
    track = contest.track.model_copy(update=changes)
    if split not in LEAKY_SPLITS or contest.track.split != "leave-one-subject-out":
        return with_examples(track, contest.dataset, examples)
    # The leaky twin of a cross-subject split mixes all subjects in one model.
    table = examples.table
    pairs = _LEAKY_SPLITTERS[split]().split(None, table["label"], table["record"])
    folds = [Fold(f"all/{number}", *pair) for number, pair in enumerate(pairs, 1)]
    return Contest(track, contest.dataset, examples, folds, {})


def fake_seizures(safe: Contest, draw: int) -> Examples:
    """The examples with labels dealt to each subject's groups at random."""
    table, random = safe.examples.table, np.random.default_rng(draw)
    labels, groups = table["label"].to_numpy().copy(), pd.factorize(table["group"])[0]
    if safe.track.task != "clips":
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
    return replace(examples, timeline=None)


def _with_rows(examples: Examples, kept: pd.Series) -> Examples:
    return replace(examples, table=examples.table[kept].reset_index(drop=True))
