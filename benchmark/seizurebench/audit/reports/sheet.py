"""An audit's checks, sorted into eight kinds of leakage.

The kinds and their codes are those of Kapoor and Narayanan (2023), "Leakage and the
reproducibility crisis in machine-learning-based science", Patterns 4(9).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel

from seizurebench.leakage.findings import Finding

Status = Literal["found", "warning", "cleared", "not checkable"]


class SheetRow(BaseModel):
    """One kind of leakage, and what an audit knows of it."""

    code: str
    name: str
    status: Status
    evidence: list[str]


@dataclass(frozen=True)
class _Kind:
    code: str
    name: str
    #: The checks that can find it.
    checks: tuple[str, ...]
    #: Those that can rule it out. A check may find a kind without being able to clear it.
    clearing: tuple[str, ...]
    #: What else can tell, where this audit cannot.
    advice: str
    #: Checks that never fail an audit, but whose warning is this very kind.
    found_by_warning: tuple[str, ...] = ()
    #: Why such a warning is not simply a leak.
    condition: str = ""


_SCRIPT = "`seizurebench audit script` checks this."
_UNFINISHED = "Not all of the code could be checked. The findings say why."
_SAME_PEOPLE = "People were not shown to be apart, so this does not cover a claim about new people."
_INDEPENDENCE = ("record", "group", "seizure", "overlap", "person", "neighbours", "embargo")
_OF_METHOD = ("test-examples", "test-order", "view-state")
_COPIES = ("duplicates", "near-duplicates", "overlapping-chunks")
_SHORTCUTS = tuple(
    f"shortcut-{name}" for name in ("scale", "drop-outs", "length", "file-order", "time", "feature")
)
_KINDS = (
    _Kind(
        "L1.1",
        "No test set",
        ("test-set", "steering", "many-models", "refit-score", "earlier-fold"),
        ("steering",),
        f"Only the code shows whether the test rows stay unseen. {_SCRIPT}",
    ),
    _Kind(
        "L1.2",
        "Pre-processing on training and test set",
        ("preprocessing", "resampling", *_OF_METHOD),
        ("preprocessing",),
        f"Only the code shows what was fitted on which rows. {_SCRIPT}",
    ),
    _Kind(
        "L1.3",
        "Feature selection on training and test set",
        ("selection",),
        ("selection",),
        f"Only the code shows how features were chosen. {_SCRIPT}",
    ),
    _Kind(
        "L1.4",
        "Duplicates in datasets",
        _COPIES,
        ("duplicates",),
        "It takes the rows' values. `seizurebench audit data` checks this.",
        _COPIES,
        "These copies leak only under a split that parts their group.",
    ),
    _Kind(
        "L2",
        "Model uses features that are not legitimate",
        ("label", *_SHORTCUTS),
        (),
        "No program can clear this: say why each feature would be known when the model is used.",
    ),
    _Kind(
        "L3.1",
        "Temporal leakage",
        ("future",),
        ("future",),
        "It takes each row's time. `seizurebench audit split` checks this, given `start`.",
        ("future",),
        "This is a leak only where the claim is to forecast, so it does not decide the verdict.",
    ),
    _Kind(
        "L3.2",
        "Nonindependence between training and test samples",
        (*_INDEPENDENCE, "validation", "dependence", "inflation", "fake-seizures"),
        ("group", "person", "neighbours", "embargo"),
        "It takes the split, with groups or times. `seizurebench audit split` checks this.",
        ("inflation", "fake-seizures"),
        "This holds for the leaky splits that the audit made, and for any like them.",
    ),
    _Kind(
        "L3.3",
        "Sampling bias in test distribution",
        ("held-out", "shift", "one-class"),
        (),
        "No program can clear this: say how the test set was chosen, and whom it stands for.",
    ),
)


def sheet_rows(
    findings: Sequence[Finding], passed: Mapping[str, str], required: Sequence[str], is_leak: bool
) -> list[SheetRow]:
    """Nothing is `found` unless the verdict is a leak, so that the sheet and the banner agree."""
    rows = [_row(kind, findings, passed, required) for kind in _KINDS]
    for row in rows:
        row.status = "warning" if row.status == "found" and not is_leak else row.status
    return rows


def _row(
    kind: _Kind, findings: Sequence[Finding], passed: Mapping[str, str], required: Sequence[str]
) -> SheetRow:
    own = [finding for finding in findings if (finding.step or finding.check) in kind.checks]
    found = [
        finding
        for finding in own
        if finding.severity == "leak"
        or (finding.severity == "warning" and finding.check in kind.found_by_warning)
    ]
    if found:
        evidence = _told(found)
        if all(finding.severity == "warning" for finding in found):
            evidence.append(kind.condition)
        return SheetRow(code=kind.code, name=kind.name, status="found", evidence=evidence)
    evidence = [f"{check}: {passed[check]}" for check in kind.checks if check in passed]
    evidence += _told([finding for finding in own if finding.severity == "warning"])
    unmet = [check for check in required if check in kind.checks and check not in passed]
    if not unmet and any(check in passed for check in kind.clearing):
        if "person" in kind.checks and "person" not in passed:
            evidence.append(_SAME_PEOPLE)
        return SheetRow(code=kind.code, name=kind.name, status="cleared", evidence=evidence)
    lacking = [f for f in own if f.severity == "unchecked" and f.check in (*unmet, *kind.clearing)]
    is_of_code = "steering" in required and _SCRIPT in kind.advice
    why = _told(lacking) if lacking else [_UNFINISHED if is_of_code else kind.advice]
    return SheetRow(code=kind.code, name=kind.name, status="not checkable", evidence=why + evidence)


def _told(findings: Sequence[Finding]) -> list[str]:
    return [f"{finding.heading}: {finding.message}" for finding in findings]
