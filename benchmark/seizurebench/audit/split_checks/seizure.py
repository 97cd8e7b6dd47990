"""Leak: a seizure, or the time that leads up to it, on both sides."""

from collections.abc import Iterator

import numpy as np

from seizurebench.audit.evidence import ICTAL_LABELS, Evidence
from seizurebench.audit.report import Outcome, Severity, unchecked
from seizurebench.audit.seizures import positive_stretches
from seizurebench.audit.split_checks.wording import lacking, on_both_sides

_HARM = "The score then says nothing about a seizure that the model has not seen."
_FIX = "Hold out whole seizures, as leave-one-seizure-out does."
_NEEDS = "Give each row's `seizure`, or its `label`, `start` and `duration`."


def units(evidence: Evidence) -> np.ndarray:
    return evidence.units("seizure") if evidence.has("seizure") else positive_stretches(evidence)


def is_certain(evidence: Evidence) -> bool:
    """Stated groups claim independence, which times alone cannot refute for preictal rows."""
    if evidence.has("seizure") or evidence.labelled(ICTAL_LABELS).any():
        return True
    groups = evidence.units("group")
    return bool(np.bincount(groups[groups >= 0]).max(initial=0) <= 1)


def check(evidence: Evidence) -> Iterator[Outcome]:
    if evidence.has("seizure"):
        yield on_both_sides(
            evidence,
            "seizure",
            units(evidence),
            lambda row: f"seizure {evidence.value('seizure', row).removesuffix('.0')}",
            _HARM,
            _FIX,
        )
        known = (evidence.codes("seizure") >= 0) | ~evidence.positive
        yield from lacking(evidence, "seizure", known, "the seizure behind the label", _NEEDS)
        return
    timed = ~np.isnan(evidence.numbers("start") + evidence.numbers("duration"))
    if not (evidence.positive & timed).any():
        yield unchecked("seizure", "Nothing tells which rows belong to which seizure.", _NEEDS)
        return
    doubtful = not is_certain(evidence)
    severity: Severity = "warning" if doubtful else "leak"
    yield on_both_sides(
        evidence,
        "seizure",
        units(evidence),
        lambda row: "one unbroken stretch of positive rows",
        f"An unbroken stretch of positive rows was taken for one seizure. {_HARM}",
        _FIX + " A `seizure` column settles the matter." * doubtful,
        severity=severity,
    )
    known = (evidence.codes("label") >= 0) & (timed | ~evidence.positive)
    yield from lacking(evidence, "seizure", known, "a label or a time", _NEEDS)
