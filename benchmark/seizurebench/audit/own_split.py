"""The audit of a run's own split."""

from typing import Any

from seizurebench.errors import some_of
from seizurebench.tracks.contest import Contest


def audit_contest(contest: Contest) -> list[dict[str, Any]]:
    """Findings, each with `check`, `severity` and `message`. A leak keeps a run unranked."""
    groups = contest.examples.table["group"].to_numpy()
    parted = sorted(
        {g for fold in contest.folds for g in set(groups[fold.train]) & set(groups[fold.test])}
    )
    message = f"{len(parted)} groups are on both sides of a fold: {some_of(parted, 3)}."
    return [{"check": "group", "severity": "leak", "message": message}] if parted else []
