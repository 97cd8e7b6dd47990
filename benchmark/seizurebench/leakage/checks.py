"""All checks of a split."""

from collections.abc import Iterator

import numpy as np

from seizurebench.leakage.evidence import SplitEvidence
from seizurebench.leakage.findings import EXAMPLES_SHOWN, Finding, Outcome, Passed, counted
from seizurebench.leakage.time_checks import check_embargo, check_future, check_overlap
from seizurebench.leakage.unit_checks import (
    check_group,
    check_person,
    check_record,
    check_seizure,
    lacking,
)


def check_split(evidence: SplitEvidence) -> Iterator[Outcome]:
    leaks = (check_record, check_group, check_seizure, check_overlap, check_person)
    for check in (*leaks, check_embargo, check_future, check_one_class):
        yield from check(evidence)


def check_one_class(evidence: SplitEvidence) -> Iterator[Outcome]:
    """Warning: a fold that trains on one class, or tests one class."""
    labels = evidence.codes("label")
    yield from lacking(evidence, "one-class", labels >= 0, "a label", "Give each row's `label`.")
    if not evidence.has("label"):
        return
    trains, tests = evidence.folds.class_counts(labels, evidence.codes("subject")) == 1
    poor = np.flatnonzero(trains | tests)
    if not len(poor):
        yield Passed("one-class", "Every fold has two or more classes on each side.")
        return

    def fault(fold: int) -> str:
        verbs = [verb for verb, side in (("trains on", trains), ("tests", tests)) if side[fold]]
        return f"fold {evidence.folds.names[fold]} {' and '.join(verbs)} one class"

    yield Finding(
        check="one-class",
        severity="warning",
        message=f"{counted(len(poor), 'fold', 'has/have')} a single class on one side. Such a "
        "fold has no AUC, and pooling it with others compares scores of different models.",
        fix="Stratify the folds over whole groups, or use fewer folds.",
        count=len(poor),
        examples=[fault(fold) for fold in poor[:EXAMPLES_SHOWN]],
    )
