"""Runs the checks of a split, and decides which of them its verdict rests on."""

from functools import partial
from typing import Any

import numpy as np

from seizurebench.audit.of_split.adjacent import check_adjacent
from seizurebench.audit.of_split.by_content import check_duplicates, check_resemblance, values_of
from seizurebench.audit.reports.report import Report
from seizurebench.audit.reports.verdicts import required_of_split
from seizurebench.leakage.checks import check_split
from seizurebench.leakage.evidence import SplitEvidence
from seizurebench.leakage.findings import Finding, Outcome


def split_report(evidence: SplitEvidence, target: str, X: Any = None) -> Report:
    sizes = {"rows": len(evidence.rows), "folds": len(evidence.folds.names)}
    report = Report(kind="split", target=target, sizes=sizes).add(check_split(evidence))
    values = values_of(X)
    if values is not None:
        report.add(check_duplicates(evidence, values))
    # Parted neighbours follow from most other leaks, which say more about the cause.
    if not any(leak.check != "duplicates" for leak in report.leaks):
        report.add(_neighbours(evidence, values, report))
    report.required = _required(evidence, report)
    report.notes = evidence.notes
    report._pictures.append(partial(_picture, evidence))
    return report


def _neighbours(
    evidence: SplitEvidence, values: np.ndarray | None, report: Report
) -> list[Outcome]:
    """By the rows' times where all are known, and else by their values."""
    if "person" in report.passed:
        return []
    if _is_timed(evidence):
        outcome = check_adjacent(evidence)
    elif values is not None:
        outcome = check_resemblance(evidence, values)
    else:
        return []
    is_doubt = isinstance(outcome, Finding) and outcome.severity != "leak"
    return [] if is_doubt and "group" in report.passed and _has_groups(evidence) else [outcome]


def _required(evidence: SplitEvidence, report: Report) -> list[str]:
    passed = set(report.passed)
    if "group" in passed and not _has_groups(evidence):
        passed.remove("group")
        evidence.notes.append("Every group is a single row, so whole groups show nothing.")
    if _is_timed(evidence):
        # Neighbours were judged by time, which must then settle overlaps and seizures too.
        passed.discard("duplicates")
    required = required_of_split(passed, report.findings)
    if evidence.cross_subject and "person" not in required:
        required.append("person")
    return required


def _is_timed(evidence: SplitEvidence) -> bool:
    times = evidence.numbers("start") + evidence.numbers("duration")
    return not np.isnan(times[evidence.used]).any()


def _has_groups(evidence: SplitEvidence) -> bool:
    """Whether any group has two rows, without which no split can part one."""
    units = [evidence.scoped(evidence.units(column)) for column in ("group", "dataset_group")]
    return any(np.bincount(each[each >= 0]).max(initial=0) > 1 for each in units)


def _picture(evidence: SplitEvidence) -> Any:
    from seizurebench.audit.of_split.picture import fold_picture

    return fold_picture(evidence)
