"""Reads a table of `subject`, `time` and `risk`, and gives each tested window its risk.

The table may have any regular step, and need know nothing of the track's windows. A risk counts
from its time until the next row, so each window takes the latest risk at its end. That is what a
device would have shown at that moment, and no window ever gets a later one.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from seizurebench.errors import InputError, some_of
from seizurebench.prepared.track import PreparedTrack
from seizurebench.submissions.forecast_times import (
    ROUNDING_SECONDS,
    TIME_SPELLINGS,
    Placed,
    place_rows,
)
from seizurebench.submissions.given_rules import RULE_SPELLINGS, Forecast, rule_columns
from seizurebench.submissions.run_tables import RUN_COLUMNS, one_run
from seizurebench.tables.columns import SCORES, ColumnAccount, ColumnChoice, read_columns
from seizurebench.tables.content import numbers_in
from seizurebench.tables.table import UNKNOWN

RISKS = [
    *("score", "probability", "prob", "proba", "p", "forecast", "likelihood", "preictal"),
    *("seizure_risk", "risk_score", "seizure_probability", "p_seizure", "y_score", "y_prob"),
]
_SPELLINGS = {**TIME_SPELLINGS, "risk": RISKS, **RULE_SPELLINGS}
#: Beside a risk, the truth and the decision change nothing.
_HARMLESS = ("label", "y_true", "in_margin", "alarm")
#: A row that comes up to this many steps after the last is late, and leaves no hole.
_LATEST_STEPS = 1.5
_LEAST_COVERED = 0.5


def read_risks(path: Path, prepared: PreparedTrack, method: str, choice: ColumnChoice) -> Forecast:
    columns = read_columns(path, _SPELLINGS, [("time", "elapsed"), "risk"], choice)
    columns.table, of_run = one_run(columns.table, prepared.track.name, method)
    table, windows = columns.table, prepared.examples.table
    placed = place_rows(columns, prepared)
    name = columns.find("risk")
    risks, rules = _risks(columns, name), rule_columns(columns)
    columns.clear(*_HARMLESS, *RUN_COLUMNS)
    of_columns = columns.settle(SCORES, offer="risk")

    tested = np.sort(np.concatenate([fold.test for fold in prepared.folds]))
    row_of, steps = np.full(len(windows), -1), {}
    for subject, own in windows.iloc[tested].groupby("subject", sort=False):
        rows = _in_time_order(columns, placed, risks, str(subject), prepared)
        times, stride = (
            placed.seconds[rows],
            (prepared.examples.timeline or {})[subject].stride_seconds,
        )
        steps[subject] = step = float(np.median(np.diff(times)))
        highest = risks[rows] if prepared.track.task == "detection" else None
        taken = _rows_at(own["end"].to_numpy(), times, step, stride, highest)
        row_of[own.index] = np.where(taken < 0, -1, rows[taken])

    scores = np.full(len(windows), np.nan)
    scores[tested] = np.r_[risks, np.nan][row_of[tested]]
    notes = [_reading(placed, steps, prepared), *_holes(path, prepared, tested, scores)]
    scores[tested] = np.nan_to_num(scores[tested])
    return Forecast(
        np.column_stack([1 - scores, scores]),
        rules.reindex(row_of).reset_index(drop=True),
        [*notes, *of_run, *of_columns, *table.notes],
    )


def _risks(columns: ColumnAccount, name: str) -> np.ndarray:
    """NaN where a cell is empty, as while a model warms up."""
    cells = columns.table.text(name)
    risks, given = numbers_in(cells), ~cells.str.lower().isin(UNKNOWN).to_numpy()
    in_per_cent = "If it is in per cent, divide it by 100." * bool(np.nanmax(risks, initial=0) > 1)
    advice = f"Give a probability from 0 to 1. {in_per_cent}".strip()
    columns.table.refuse(name, given & ~((risks >= 0) & (risks <= 1)), advice)
    # `float` is exact, and a risk that equals its threshold must stay so.
    plain = given & cells.str.fullmatch(r"[\d.eE+-]+").to_numpy(bool)
    risks[plain] = [float(text) for text in cells[plain]]
    return risks


def _in_time_order(
    columns: ColumnAccount, placed: Placed, risks: np.ndarray, subject: str, prepared: PreparedTrack
) -> np.ndarray:
    """One subject's rows, without repeats."""
    table = columns.table
    rows = np.flatnonzero((placed.subjects == subject) & ~np.isnan(placed.seconds))
    rows = rows[np.argsort(placed.seconds[rows], kind="stable")]
    repeats = np.diff(placed.seconds[rows], prepend=-np.inf) < ROUNDING_SECONDS
    differs = ~np.isclose(risks[rows], np.roll(risks[rows], 1), rtol=1e-9, atol=0, equal_nan=True)
    for second in np.flatnonzero(repeats & differs)[:1]:
        raise InputError(
            f"{table.place(rows[second])}: {subject} has another risk at the same time, on "
            f"{table.row_word} {table.cells.index[rows[second - 1]]}. Keep one method's rows. If "
            "times begin anew in each recording, add a column record."
        )
    if np.count_nonzero(~repeats) < 2:
        raise InputError(
            f"{table.path}: has no series of risks for {subject}, whom {prepared.track.name} "
            "tests. Add its rows, or choose the subjects with --set subjects=NAME,NAME."
        )
    return np.asarray(rows[~repeats])


def _rows_at(
    ends: np.ndarray, times: np.ndarray, step: float, stride: float, risks: np.ndarray | None
) -> np.ndarray:
    """For each window's end, the row whose risk holds then, or -1.

    With `risks`, it is the highest since the window before, so that no short detection is lost.
    """
    latest = np.searchsorted(times, ends + ROUNDING_SECONDS, "right") - 1
    gaps = np.diff(times, append=np.inf)
    lasts = np.maximum(np.where(gaps <= _LATEST_STEPS * step, gaps, step), stride)
    rows = np.where(ends - times[latest] < lasts[latest] - ROUNDING_SECONDS / 2, latest, -1)
    if risks is not None and step < stride - ROUNDING_SECONDS:
        window = np.searchsorted(ends + ROUNDING_SECONDS, times).clip(max=len(ends) - 1)
        since = ends[window] - times
        within = (since >= -ROUNDING_SECONDS) & (since < stride - ROUNDING_SECONDS)
        highest = (
            pd.Series(risks)[within].dropna().groupby(window[within & ~np.isnan(risks)]).idxmax()
        )
        rows[highest.index] = highest
    return rows


def _reading(placed: Placed, steps: dict[str, float], prepared: PreparedTrack) -> str:
    spans = some_of(dict.fromkeys(f"{step:.6g} s" for step in steps.values()), 3)
    timeline = prepared.examples.timeline or {}
    finer = any(step < timeline[s].stride_seconds - ROUNDING_SECONDS for s, step in steps.items())
    taken = "the latest risk at its end"
    if finer and prepared.track.task == "detection":
        taken = "the highest risk since the window before"
    return f"Times are read {placed.reading}, {spans} apart. Each window takes {taken}."


def _holes(
    path: Path, prepared: PreparedTrack, tested: np.ndarray, scores: np.ndarray
) -> list[str]:
    windows = prepared.examples.table.iloc[tested]
    missing = pd.Series(np.isnan(scores[tested]), windows.index)
    shares = missing.groupby(windows["subject"], sort=False).mean()
    for subject, share in shares[shares > 1 - _LEAST_COVERED][:1].items():
        raise InputError(
            f"{path}: has no risk for {share:.0%} of the tested time of {subject}. Check the unit "
            "and the clock of its times: seconds, unless the column is named as time_hours is. If "
            "there was no warning in that time, write a risk of 0."
        )
    if not missing.any():
        return []
    minutes = (windows["until"] - windows["end"])[missing].sum() / 60
    return [
        f"{missing.sum():,} of the {len(missing):,} tested windows ({minutes:,.1f} min) have no "
        "risk, and count as a risk of 0."
    ]
