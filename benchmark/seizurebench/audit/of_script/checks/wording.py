"""Findings that name a place in the audited code."""

from typing import Any

import numpy as np

from seizurebench.audit.of_script.checks.trials import Trial
from seizurebench.audit.of_script.following.record import Record
from seizurebench.audit.of_script.rows.records import CodePlace
from seizurebench.leakage.findings import Finding, Severity


def found(
    check: str, severity: Severity, place: CodePlace | None, message: str, fix: str, **details: Any
) -> Finding:
    where = place._asdict() if place else {}
    return Finding(check=check, severity=severity, message=message, fix=fix, **where, **details)


def at(place: CodePlace | None) -> str:
    return f" ({place})" if place else ""


def split_place(trial: Trial, record: Record) -> CodePlace | None:
    """The line that split off the very rows that were tested, or else the line that tests them."""
    tested = trial.evaluation.sample.rows
    training = trial.evaluation.training
    splits = [
        each
        for each in record.held_out
        if each.place and np.isin(trial.applied, each.rows.origins).all()
    ]
    # Two splits with one seed set aside the same rows. The one that is used gave their values.
    same = [each for each in splits if np.isin(tested.keys, each.rows.keys).all()]
    earlier = [each for each in same or splits if training is None or each.time < training.time]
    return (earlier or same or splits)[-1].place if splits else trial.evaluation.place
