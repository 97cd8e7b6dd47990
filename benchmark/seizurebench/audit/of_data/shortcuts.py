"""Warning: the label follows from scale, drop-outs, length, file order or time alone.

Each property is one number for a record, and is scored as if it were a method. With few groups,
some property will match the labels by luck. So its AUC is set beside those that it gets when the
labels are permuted over the groups.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from seizurebench.audit.of_data.survey import Surveyed
from seizurebench.datasets.dataset import Dataset
from seizurebench.errors import some_of
from seizurebench.leakage.findings import EXAMPLES_SHOWN, Finding, Outcome, Passed, unchecked
from seizurebench.metrics.auc import auc_from_ranks
from seizurebench.metrics.resampling import permuted_labels

TELLING_AUC = 0.8
_SIGNIFICANCE = 0.02
_PERMUTATIONS = 999
#: Every permutation holds a label per group, so a large table is sampled.
_MOST_OF_A_CLASS = 2500
_NEIGHBOURS = (-2, -1, 1, 2)
#: Each shortcut in words, with its fix.
_SHORTCUTS = {
    "scale": (
        "a record's overall amplitude",
        "Compare methods with a baseline that sees amplitude alone. Seizures are large by nature, "
        "but so is a changed gain.",
    ),
    "drop-outs": (
        "a record's share of drop-outs",
        "Score again without the records that have drop-outs.",
    ),
    "length": ("a record's length", "Cut all records to one length."),
    "file-order": (
        "a record's place in the list",
        "Shuffle examples before a method sees them, as the harness does, and hide their names.",
    ),
    "time": (
        "a record's time",
        "Take each class from the whole recording: otherwise slow drift passes for a signature.",
    ),
}


def properties(surveyed: list[Surveyed]) -> dict[str, list[float]]:
    """The shortcuts that a record's signal may hold."""
    return {
        "scale": [record.scale for record in surveyed],
        "drop-outs": [record.flat_share for record in surveyed],
        "length": [record.info.seconds for record in surveyed],
    }


def check(
    dataset: Dataset, of_signals: Mapping[str, list[float]]
) -> tuple[list[Outcome], dict[str, dict[str, float]]]:
    """The outcomes, and each shortcut's AUC by subject. File order and time are always tried."""
    order = np.arange(len(dataset.records), dtype=float)
    shortcuts = {**of_signals, "file-order": order, "time": dataset.records["start"]}
    records = dataset.records.assign(**shortcuts)
    records["group"] = records["group"].where(records["group"] != "", records["record"])
    records = records[records["label"] != ""]
    # Where no subject has two classes, the subjects are what a shortcut must tell apart.
    if len(records) and records.groupby("subject")["label"].nunique().max() == 1:
        records = records.assign(subject="all subjects", group=records["person"], time=np.nan)
    if records["role"].nunique() > 1:
        records["subject"] += " (" + records["role"] + ")"
    outcomes, table = [], {}
    for name in shortcuts:
        nulls = {
            str(subject): _aucs(own, name)
            for subject, own in records.dropna(subset=name).groupby("subject", sort=False)
            if own["label"].nunique() > 1
        }
        if nulls:
            table[name] = {subject: round(float(aucs[0]), 4) for subject, aucs in nulls.items()}
        outcomes.append(_judged(name, nulls))
    return outcomes, table


def _aucs(records: pd.DataFrame, name: str) -> np.ndarray:
    """How well the value tells some class from the rest: first truly, then on permuted labels.

    A group counts once per class, by its median. A class may lie at one end of the value's range
    or in a stretch of it, so both the value and the labels of the nearest groups are tried.
    """
    from scipy.stats import rankdata

    random = np.random.default_rng(0)
    cells = records.groupby(["group", "label"], sort=False)[name].median().reset_index()
    # Ties are shuffled, or file order would speak through them.
    cells = cells.iloc[random.permutation(len(cells))]
    cells = cells.groupby("label").head(_MOST_OF_A_CLASS).sort_values(name, kind="stable")
    y, groups = pd.factorize(cells["label"])[0], pd.factorize(cells["group"])[0]
    cell_of, permuted = permuted_labels(y, groups, _PERMUTATIONS, random)
    labels, ranks = np.vstack([y, permuted[:, cell_of]]), rankdata(cells[name])
    best = np.full(len(labels), 0.5)
    for label in range(1 if y.max() == 1 else y.max() + 1):
        members = labels == label
        count = members.sum(axis=1)
        by_value = auc_from_ranks(members @ ranks, count, len(y))
        best = np.fmax(best, np.maximum(by_value, 1 - by_value))
        if ranks.min() < ranks.max():
            best = np.fmax(best, _neighbour_auc(members))
    return best


def _neighbour_auc(members: np.ndarray) -> np.ndarray:
    reach = max(_NEIGHBOURS)
    padded = np.pad(members.astype(np.int8), ((0, 0), (reach, reach)))
    votes = sum(padded[:, reach + step :][:, : members.shape[1]] for step in _NEIGHBOURS)
    own, rest = (
        np.stack([((votes == n) & side).sum(axis=1) for n in range(len(_NEIGHBOURS) + 1)])
        for side in (members, ~members)
    )
    wins = (own * (np.cumsum(rest, axis=0) - rest / 2)).sum(axis=0)
    return np.asarray(wins / np.maximum(own.sum(axis=0) * rest.sum(axis=0), 1))


def _judged(name: str, nulls: dict[str, np.ndarray]) -> Outcome:
    check, (what, fix) = f"shortcut-{name}", _SHORTCUTS[name]
    if not nulls:
        needs = "a `start` and a `label`" if name == "time" else "a `label`"
        return unchecked(check, f"No subject has records of two classes with {needs}.")

    def p_value(aucs: np.ndarray) -> float:
        return float(np.mean(aucs >= aucs[0] - 1e-12))

    together = p_value(np.mean(list(nulls.values()), axis=0)) <= _SIGNIFICANCE
    best_first = sorted(nulls, key=lambda subject: -nulls[subject][0])
    telling = [
        subject
        for subject in best_first
        if nulls[subject][0] >= TELLING_AUC
        and p_value(nulls[subject]) <= (0.05 if together else _SIGNIFICANCE / len(nulls))
    ]
    if not telling and together:
        telling = [s for s in best_first if nulls[s][0] == 1]
    if telling:
        return Finding(
            check=check,
            severity="warning",
            message=f"The label follows from {what} alone, with an AUC of {TELLING_AUC} or more, "
            f"for {some_of(telling, 3)}.",
            fix=fix,
            count=len(telling),
            examples=[f"{s}: AUC {nulls[s][0]:.2f}" for s in telling[:EXAMPLES_SHOWN]],
        )
    highest = nulls[best_first[0]][0]
    reached = f"{what.capitalize()} reaches an AUC of {highest:.2f}"
    if highest >= TELLING_AUC:
        message = f"{reached} for {best_first[0]}, but its groups are too few to rule out chance."
        return unchecked(check, message)
    return Passed(check, f"{reached} at most.")
