"""The audit of a run's own split."""

from typing import Any

import numpy as np

from seizurebench.leakage.checks import check_split
from seizurebench.leakage.evidence import DEFAULT_EMBARGO_SECONDS, SplitEvidence
from seizurebench.leakage.findings import SEVERITIES, Finding
from seizurebench.leakage.fold_rows import ListedFolds
from seizurebench.leakage.labels import is_of_seizure
from seizurebench.prepared.track import PreparedTrack
from seizurebench.tracks.spec import Track

_COLUMNS = ["example", "record", "subject", "person", "label", "start", "duration"]


def audit_track(prepared: PreparedTrack) -> list[dict[str, Any]]:
    """Findings, each with `check`, `severity` and `message`. A leak keeps a run unranked."""
    found = [each for each in check_split(track_evidence(prepared)) if isinstance(each, Finding)]
    if prepared.split.by_time and prepared.examples.timeline:
        # The time after the last seizure is a fold on purpose, and its false alarms count.
        found = [finding for finding in found if finding.check != "one-class"]
    found.sort(key=lambda finding: SEVERITIES.index(finding.severity))
    return [finding.model_dump(exclude_defaults=True) for finding in found]


def track_evidence(prepared: PreparedTrack) -> SplitEvidence:
    examples, table = prepared.examples, prepared.examples.table
    of_seizure = np.array([is_of_seizure(name) for name in examples.classes])
    rows = table[_COLUMNS].assign(
        group=table["group"].where(table["grouped"]),
        positive=of_seizure[table["label"].to_numpy()],
    )
    if "seizure" in table:
        rows["seizure"] = (table["seizure"] + 1).where(table["seizure"] >= 0)
    else:
        rows["seizure"] = rows["group"].where(rows["positive"])
    names = [fold.name for fold in prepared.folds]
    return SplitEvidence(
        rows,
        ListedFolds(names, [(fold.train, fold.test) for fold in prepared.folds]),
        cross_subject=prepared.split.cross_subject or None,
        continuous=examples.timeline is not None,
        embargo_seconds=embargo_of(prepared.track),
    )


def embargo_of(track: Track | None) -> float:
    stated = track.embargo_seconds if track else None
    return DEFAULT_EMBARGO_SECONDS if stated is None else stated
