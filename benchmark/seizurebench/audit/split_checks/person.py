"""Leak: a person on both sides, where results are claimed to hold for new people."""

from collections.abc import Iterator

from seizurebench.audit.evidence import Evidence
from seizurebench.audit.report import Outcome
from seizurebench.audit.split_checks.wording import lacking, on_both_sides


def is_claimed(evidence: Evidence) -> bool:
    """Folds that keep all subjects apart make the claim by themselves."""
    if evidence.cross_subject is not None:
        return evidence.cross_subject
    subjects = evidence.codes("subject") if evidence.has("subject") else evidence.persons
    return bool(subjects.max() > 0) and not len(evidence.sharing(subjects))


def check(evidence: Evidence) -> Iterator[Outcome]:
    known = evidence.persons >= 0
    if known.any() and not is_claimed(evidence):
        evidence.notes.append(
            "The folds were judged as within-subject ones, which may share a person. "
            "If the results are claimed for new people, add --cross-subject."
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
