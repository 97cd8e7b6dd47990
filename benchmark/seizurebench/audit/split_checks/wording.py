"""The findings that several checks of a split have in common."""

from collections.abc import Callable, Iterator

import numpy as np

from seizurebench.audit.evidence import Evidence
from seizurebench.audit.report import Finding, Outcome, Passed, Severity, counted, unchecked


def on_both_sides(
    evidence: Evidence,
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
    return Finding(
        check=check,
        severity=severity,
        message=f"{counted(len(first), noun, 'is/are')} on both sides of a fold, which affects "
        f"{evidence.share(hits)}. {harm}",
        fix=fix,
        count=len(first),
        examples=evidence.describe(hits.where(first), lambda test, _: f"both of {name_of(test)}"),
    )


def lacking(
    evidence: Evidence, check: str, known: np.ndarray, what: str, fix: str
) -> Iterator[Finding]:
    """An `unchecked` finding, if any row of the folds lacks what the check needs."""
    missing = int(np.count_nonzero(evidence.used & ~known))
    if missing == evidence.used.sum():
        yield unchecked(check, f"No row has {what}.", fix)
    elif missing:
        message = f"{counted(missing, 'row', 'lacks/lack')} {what}; only the others were checked."
        yield Finding(check=check, severity="unchecked", message=message, fix=fix, count=missing)
