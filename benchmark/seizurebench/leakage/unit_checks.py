"""Checks for a record, group, seizure or person on both sides of a split."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from seizurebench.leakage.evidence import SplitEvidence
from seizurebench.leakage.findings import (
    NOTHING_GIVEN,
    Finding,
    Outcome,
    Passed,
    Severity,
    counted,
    unchecked,
)
from seizurebench.leakage.labels import is_ictal, is_positive
from seizurebench.leakage.seizures import positive_stretches
from seizurebench.leakage.time_axis import combined

_GROUP_HARM = "Neighbours resemble each other, so a model can score by recognising the group."
_SEIZURE_HARM = "The score then says nothing about a seizure that the model has not seen."
_FIX = "Hold out whole seizures, as leave-one-seizure-out does."
_NEEDS = "Give each row's `seizure`, or its `label`, `start` and `duration`."


def record_units(evidence: SplitEvidence) -> np.ndarray:
    """Records; or, where a recording may be cut in time, windows that start at the same time."""
    if not evidence.has("record"):
        return np.arange(len(evidence.rows))
    records = evidence.units("record")
    records = np.where(records < 0, records.max() + 1 + np.arange(len(records)), records)
    if not evidence.continuous:
        return records
    if "example" in evidence.rows:
        return np.arange(len(records)) if "line" not in evidence.rows else evidence.units("example")
    return combined(records, pd.factorize(evidence.numbers("start"), use_na_sentinel=False)[0])


def check_record(evidence: SplitEvidence) -> Iterator[Outcome]:
    """Leak: a record on both sides."""
    named = evidence.has("record") and not evidence.continuous
    noun = "record" if named else "example"
    yield on_both_sides(
        evidence,
        "record",
        record_units(evidence),
        lambda row: f"record {evidence.value('record', row)}" if named else "one example",
        "A model can recognise the signal that it was trained on.",
        "Split whole records, and cut them into windows afterwards."
        if named
        else "Take the test examples out of the training part.",
        noun,
    )
    yield from lacking(
        evidence,
        "record",
        evidence.codes("record") >= 0,
        "a record, so windows of one record cannot be recognised",
        "Name the record that each row was cut from.",
    )


def check_group(evidence: SplitEvidence) -> Iterator[Outcome]:
    """Leak: a group, such as an hour of clips, on both sides."""
    if evidence.has("group"):
        yield on_both_sides(
            evidence,
            "group",
            evidence.units("group"),
            lambda row: f"group {evidence.value('group', row)}",
            _GROUP_HARM,
            "Keep each group in one fold, as sb.splits.Sequence and GroupKFold do.",
        )
    if evidence.has("dataset_group"):
        yield on_both_sides(
            evidence,
            "group",
            evidence.units("dataset_group"),
            lambda row: f"group {evidence.value('dataset_group', row)}",
            f"These are the dataset's groups, which differ from the table's. {_GROUP_HARM}",
            "Split by the dataset's groups.",
        )
    yield from lacking(
        evidence,
        "group",
        (evidence.codes("group") >= 0) | (evidence.codes("dataset_group") >= 0),
        "a group",
        "Give each row's `group`, such as its hour, or name a track whose dataset has groups.",
    )


def seizure_units(evidence: SplitEvidence) -> np.ndarray:
    return evidence.units("seizure") if evidence.has("seizure") else positive_stretches(evidence)


def seizures_are_certain(evidence: SplitEvidence) -> bool:
    """Stated groups claim independence, which times alone cannot refute for preictal rows."""
    if evidence.has("seizure") or evidence.labelled(is_ictal).any():
        return True
    groups = evidence.units("group")
    return bool(np.bincount(groups[groups >= 0]).max(initial=0) <= 1)


def check_seizure(evidence: SplitEvidence) -> Iterator[Outcome]:
    """Leak: a seizure, or the time that leads up to it, on both sides."""
    if evidence.has("seizure"):
        yield on_both_sides(
            evidence,
            "seizure",
            seizure_units(evidence),
            lambda row: f"seizure {evidence.value('seizure', row).removesuffix('.0')}",
            _SEIZURE_HARM,
            _FIX,
        )
        known = (evidence.codes("seizure") >= 0) | ~evidence.positive
        yield from lacking(evidence, "seizure", known, "the seizure behind the label", _NEEDS)
        return
    timed = ~np.isnan(evidence.numbers("start") + evidence.numbers("duration"))
    if not (evidence.positive & timed).any():
        fix = _NEEDS
        if timed.any() and evidence.has("label") and not evidence.labelled(is_positive).any():
            fix = "No label is known as a seizure's. Write those as `seizure`, `preictal` or 1."
        yield unchecked("seizure", "Nothing tells which rows belong to which seizure.", fix)
        return
    doubtful = not seizures_are_certain(evidence)
    severity: Severity = "warning" if doubtful else "leak"
    yield on_both_sides(
        evidence,
        "seizure",
        seizure_units(evidence),
        lambda row: "one unbroken stretch of positive rows",
        f"An unbroken stretch of positive rows was taken for one seizure. {_SEIZURE_HARM}",
        f"{_FIX} A `seizure` column settles the matter." if doubtful else _FIX,
        severity=severity,
    )
    known = (evidence.codes("label") >= 0) & (timed | ~evidence.positive)
    yield from lacking(evidence, "seizure", known, "a label or a time", _NEEDS)


def new_people_are_claimed(evidence: SplitEvidence) -> bool:
    """Folds that keep all subjects apart make the claim by themselves."""
    if evidence.cross_subject is not None:
        return evidence.cross_subject
    subjects = evidence.codes("subject") if evidence.has("subject") else evidence.persons
    return bool(subjects.max() > 0) and not len(evidence.sharing(subjects))


def check_person(evidence: SplitEvidence) -> Iterator[Outcome]:
    """Leak: a person on both sides, where results are claimed to hold for new people."""
    known = evidence.persons >= 0
    if known.any() and not new_people_are_claimed(evidence):
        shared = len(np.unique(evidence.persons[evidence.sharing(evidence.persons).test]))
        evidence.notes.append(
            "The folds were judged as within-subject ones, which may share a person. People on "
            f"both sides: {shared:,}. If the results are claimed for new people, add "
            "--cross-subject."
        )
        return
    if evidence.cross_subject is not False:
        fix = "Give each row's `subject`, and its `person` where one person has two subject ids."
        yield from lacking(evidence, "person", known, "a subject or a person", fix)
    if known.any():
        yield on_both_sides(
            evidence,
            "person",
            evidence.persons,
            lambda row: f"person {evidence.value('person', row) or evidence.value('subject', row)}",
            "A cross-subject score must come from people whom the model has not seen.",
            "Split by person, as sb.splits.LeaveOneSubjectOut does.",
        )


def on_both_sides(
    evidence: SplitEvidence,
    check: str,
    units: np.ndarray,
    name_of: Callable[[int], str],
    harm: str,
    fix: str,
    noun: str = "",
    severity: Severity = "leak",
) -> Outcome:
    """Whether any unit has rows on both sides of a fold. `name_of` names a row's unit."""
    noun, hits = noun or check, evidence.sharing(units)
    if not len(hits):
        return Passed(check, f"No {noun} is on both sides of a fold.")
    if severity == "leak":
        evidence.faults.setdefault(check, hits)
    first = np.sort(np.unique(units[hits.test], return_index=True)[1])
    shown = evidence.with_nearest(hits.where(first), units)
    return Finding(
        check=check,
        severity=severity,
        message=f"{counted(len(first), noun, 'is/are')} on both sides of a fold, which affects "
        f"{evidence.share(hits)}. {harm}",
        fix=fix,
        count=len(first),
        examples=evidence.describe(shown, lambda test, _: f"both of {name_of(test)}"),
    )


def lacking(
    evidence: SplitEvidence, check: str, known: np.ndarray, what: str, fix: str
) -> Iterator[Finding]:
    """An `unchecked` finding, if any row of the folds lacks what the check needs."""
    missing = int(np.count_nonzero(evidence.used & ~known))
    if missing == evidence.used.sum():
        yield unchecked(check, f"{NOTHING_GIVEN} {what}.", fix)
    elif missing:
        message = f"{counted(missing, 'row', 'lacks/lack')} {what}; only the others were checked."
        yield Finding(check=check, severity="unchecked", message=message, fix=fix, count=missing)
