"""Leak: a group, such as an hour of clips, on both sides."""

from collections.abc import Iterator

from seizurebench.audit.evidence import Evidence
from seizurebench.audit.report import Outcome
from seizurebench.audit.split_checks.wording import lacking, on_both_sides

_HARM = "Neighbours resemble each other, so a model can score by recognising the group."


def check(evidence: Evidence) -> Iterator[Outcome]:
    if evidence.has("group"):
        yield on_both_sides(
            evidence,
            "group",
            evidence.units("group"),
            lambda row: f"group {evidence.value('group', row)}",
            _HARM,
            "Keep each group in one fold, as sb.splits.Sequence and GroupKFold do.",
        )
    if evidence.has("dataset_group"):
        yield on_both_sides(
            evidence,
            "group",
            evidence.units("dataset_group"),
            lambda row: f"group {evidence.value('dataset_group', row)}",
            f"These are the dataset's groups, which differ from the table's. {_HARM}",
            "Split by the dataset's groups.",
        )
    yield from lacking(
        evidence,
        "group",
        (evidence.codes("group") >= 0) | (evidence.codes("dataset_group") >= 0),
        "a group",
        "Give each row's `group`, such as its hour, or name a track whose dataset has groups.",
    )
