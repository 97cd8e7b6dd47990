"""The audit of a run's own split."""

from typing import Any

import numpy as np

from seizurebench.audit.evidence import DEFAULT_EMBARGO_SECONDS, ICTAL_LABELS, Evidence
from seizurebench.audit.folds import ListedFolds
from seizurebench.audit.report import Report
from seizurebench.audit.split_checks import check_split
from seizurebench.tracks.contest import Contest
from seizurebench.tracks.spec import Track

#: A group of clips with one of these labels is one seizure's.
SEIZURE_LABELS = (*ICTAL_LABELS, "preictal")
_COLUMNS = ["example", "record", "subject", "person", "label", "start", "duration"]


def audit_contest(contest: Contest) -> list[dict[str, Any]]:
    """Findings, each with `check`, `severity` and `message`. A leak keeps a run unranked."""
    report = Report(kind="split", target=contest.track.name)
    report.add(check_split(contest_evidence(contest)))
    return [finding.model_dump(exclude_defaults=True) for finding in report.findings]


def contest_evidence(contest: Contest) -> Evidence:
    examples, table = contest.examples, contest.examples.table
    of_seizure = np.array([name.lower() in SEIZURE_LABELS for name in examples.classes])
    rows = table[_COLUMNS].assign(
        group=table["group"].where(table["grouped"]),
        positive=of_seizure[table["label"].to_numpy()],
    )
    if "seizure" in table:
        rows["seizure"] = (table["seizure"] + 1).where(table["seizure"] >= 0)
    else:
        rows["seizure"] = rows["group"].where(rows["positive"])
    names = [fold.name for fold in contest.folds]
    return Evidence(
        rows,
        ListedFolds(names, [(fold.train, fold.test) for fold in contest.folds]),
        cross_subject=contest.track.split == "leave-one-subject-out" or None,
        continuous=examples.timeline is not None,
        embargo_seconds=embargo_of(contest.track),
    )


def embargo_of(track: Track | None) -> float:
    stated = track.embargo_seconds if track else None
    return DEFAULT_EMBARGO_SECONDS if stated is None else stated
