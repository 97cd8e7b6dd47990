"""The rule by which scores from elsewhere become alarms. They have no inner folds to choose it on.

It is the `threshold` option, or else the track's, or else the table's own columns, as a run writes
them. Without any of these it is 0.5, which calibrated risks of rare events never reach.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from seizurebench.errors import InputError
from seizurebench.metrics.scores import AlarmRule
from seizurebench.prepared.track import PreparedTrack
from seizurebench.tables.columns import ColumnAccount
from seizurebench.tables.content import numbers_in
from seizurebench.tasks.judging.operating import run_length, target_of
from seizurebench.tasks.judging.verdict import DEFAULT_THRESHOLD
from seizurebench.tracks.spec import OPERATING_POINTS, full_names

RULE_SPELLINGS: dict[str, list[str]] = {"threshold": [], "hold_seconds": []}


@dataclass(frozen=True)
class Forecast:
    """What a table says of each of a track's examples. NaN where it says nothing."""

    #: (examples, classes).
    probabilities: np.ndarray
    #: `threshold` and `hold_seconds`.
    rules: pd.DataFrame
    notes: list[str]


def rule_columns(columns: ColumnAccount) -> pd.DataFrame:
    """Each row's `threshold` and `hold_seconds`."""
    table = columns.table
    threshold, hold = map(columns.find, RULE_SPELLINGS)
    cells = table.text(threshold)
    levels = numbers_in(cells)
    # A run's own threshold lies just above 1 where no score kept to its target.
    valid = (levels >= 0) & (levels <= 1 + 1e-9)
    table.refuse(threshold, (cells != "") & ~valid, "Give a threshold from 0 to 1.")
    plain = valid & cells.str.fullmatch(r"[\d.eE+-]+").to_numpy(bool)
    levels[plain] = [float(text) for text in cells[plain]]
    holds = table.numbers(hold)
    table.refuse(hold, holds < 0, "Give seconds, from 0 up.")
    return pd.DataFrame({"threshold": levels, "hold_seconds": holds})


def check_threshold(threshold: float | None, prepared: PreparedTrack) -> None:
    if threshold is None:
        return
    if not 0 <= threshold <= 1:
        raise InputError(f"The threshold is {threshold}. Give one from 0 to 1, as the risks are.")
    if not prepared.examples.timeline:
        raise InputError(
            f"Track {prepared.track.name} has clips, and a threshold raises alarms on continuous "
            "recordings. Leave it out. The result's curves give every threshold."
        )
    if prepared.track.threshold not in (None, threshold):
        raise InputError(
            f"Track {prepared.track.name} fixes the threshold at {prepared.track.threshold}. Leave "
            f"--threshold out, or vary the track with --set threshold={threshold}."
        )


def refuse_a_threshold(path: Path, threshold: float | None, settings: Mapping[str, Any]) -> None:
    """For a list of alarms or detections, on which it would have no effect."""
    if threshold is not None or not full_names(settings).keys().isdisjoint(OPERATING_POINTS):
        raise InputError(
            f"{path}: lists alarms or detections, which have passed their threshold already. Leave "
            "the threshold or target out, or give a table of subject, time and risk."
        )


def fold_rules(
    forecast: Forecast, threshold: float | None, prepared: PreparedTrack
) -> tuple[list[AlarmRule | None], list[str]]:
    """Each fold's rule, or None where the track's or the default holds, and notes."""
    track, timeline = prepared.track, prepared.examples.timeline
    if not timeline:
        return [None] * len(prepared.folds), []
    in_table = forecast.rules["threshold"].notna().any()
    is_fixed = threshold is not None or track.threshold is not None
    notes = ["The table's own threshold gives way to the one that was set."] * int(
        in_table and is_fixed
    )
    if not (in_table or is_fixed):
        _refuse_a_target(prepared)
        notes += _if_never_reached(forecast)
    rules: list[AlarmRule | None] = []
    for fold in prepared.folds:
        level, hold = threshold, track.hold_seconds
        if in_table and not is_fixed:
            level, own_hold = (
                _one(forecast.rules[n].iloc[fold.test], fold.name) for n in RULE_SPELLINGS
            )
            hold = own_hold if hold is None and track.task == "detection" else hold
        stride = timeline[prepared.examples.table["subject"].iloc[fold.test[0]]].stride_seconds
        rules.append(
            None if level is None else AlarmRule(threshold=level, windows=run_length(hold, stride))
        )
    return rules, notes


def _one(values: pd.Series, fold: str) -> float | None:
    if values.nunique() > 1:
        raise InputError(
            f"The column {values.name} changes within the fold {fold}, which takes one rule. Give "
            "--threshold, or score the list of alarms that your own rule raised."
        )
    return None if values.isna().all() else float(values.dropna().iloc[0])


def _refuse_a_target(prepared: PreparedTrack) -> None:
    if target := target_of(prepared.track):
        raise InputError(
            f"`{target[0]}` is met on inner folds, which predictions from elsewhere lack. To meet "
            "it on the test time would flatter them. Choose a threshold on your training data, and "
            "give it with --threshold."
        )


def _if_never_reached(forecast: Forecast) -> list[str]:
    highest = np.nanmax(forecast.probabilities[:, -1])
    note = (
        f"No score reaches the threshold of {DEFAULT_THRESHOLD}, so there is no alarm: the highest "
        f"is {highest:.3g}. Give your own with --threshold."
    )
    return [note] if highest < DEFAULT_THRESHOLD else []
