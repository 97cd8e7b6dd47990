"""Reads a list of alarms that were raised elsewhere, onto the time axis of each subject."""

from pathlib import Path

import numpy as np
import pandas as pd

from seizurebench.errors import InputError
from seizurebench.prepared.track import PreparedTrack
from seizurebench.submissions.detection_files import read_detections
from seizurebench.submissions.forecast_times import (
    ONSETS,
    TIME_SPELLINGS,
    in_files,
    place_rows,
    records_on_axis,
    seconds_in,
    with_units,
)
from seizurebench.submissions.run_tables import RUN_COLUMNS, one_run
from seizurebench.tables.columns import (
    EVENTS,
    ColumnAccount,
    ColumnChoice,
    read_columns,
    rows_left_out,
)
from seizurebench.tables.content import Content
from seizurebench.tables.verdicts import denies, plain_cell, truth_of

_SPELLINGS = {
    **TIME_SPELLINGS,
    "duration": with_units("duration length"),
    "end": with_units("end stop end_time stop_time"),
    "alarm": ["warning", "prediction", "predicted", "detected", "eventtype", "event_type"],
    # It is never read here, but the refusal of such a column offers it.
    "risk": [],
}
_ALARM_WORDS = ("alarm", "warning", "sz", "seizure", "detection", "preictal")
_ROUNDING_SECONDS = 1.5


def read_alarms(
    path: Path, prepared: PreparedTrack, method: str, choice: ColumnChoice, by_onset: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Each alarm's `subject`, `start` and `stop`, which is NaN if it is not given, and notes.

    With `by_onset`, the table has no `time`, and its `onset` is that.
    """
    spellings = _SPELLINGS | ({"time": ONSETS} if by_onset else {})
    columns = read_columns(path, spellings, [("time", "elapsed")], choice)
    columns.table, of_run = one_run(columns.table, prepared.track.name, method)
    columns.clear(*RUN_COLUMNS)
    table, placed = columns.table, place_rows(columns, prepared)
    raised, of_rows = _raised(columns)
    lengths = _lengths(columns) if prepared.track.task == "detection" else np.nan
    graded = {Content.PROBABILITY, Content.HIGH_PROBABILITY}
    is_graded = any(columns.content(name) in graded for name in columns.free)
    # A row at every step is a series of risks, whatever its values are called.
    is_series = raised.all() and _is_regular(placed.seconds)
    dangers = EVENTS | {Content.MEASURE, *graded} if is_series else EVENTS
    of_columns = columns.settle(dangers, "risk" if is_graded or is_series else "alarm", raised)
    alarms = pd.DataFrame(
        {"subject": placed.subjects, "start": placed.seconds, "stop": placed.seconds + lengths}
    )[raised]
    _refuse_another_unit(path, alarms, prepared)
    reading = [f"Times are read {placed.reading}."] * bool(len(alarms))
    return alarms, [*reading, *of_run, *of_columns, *of_rows, *table.notes]


def read_events_as_alarms(
    path: Path, prepared: PreparedTrack, choice: ColumnChoice
) -> tuple[pd.DataFrame, list[str]]:
    """The same from SzCORE's files, or a table like them. Each event's onset is an alarm."""
    records = records_on_axis(prepared)
    found = read_detections(path, records, bool(prepared.track.exclude), choice)
    onsets = found.events["onset"].to_numpy(float)
    own = in_files(found.events["file"].to_numpy(object), onsets, records)
    starts = onsets - own["offset"] + own["origin"]
    note = f"{prepared.track.name} is about prediction, so each event's onset counts as an alarm."
    return own[["subject"]].assign(start=starts, stop=np.nan), [note, *found.notes]


def _raised(columns: ColumnAccount) -> tuple[np.ndarray, list[str]]:
    """Which rows are alarms: all, unless a column says otherwise."""
    table = columns.table
    if not (name := columns.find("alarm")):
        return np.ones(len(table), bool), []

    def said(cell: str) -> bool | None:
        return (
            True if plain_cell(cell) in _ALARM_WORDS else False if denies(cell) else truth_of(cell)
        )

    cells = table.text(name, required=True)
    answers = cells.map({cell: said(cell) for cell in cells.unique()})
    advice = f"Write 1 for an alarm and 0 for none. If it is a risk, give --column risk={name}."
    table.refuse(name, answers.isna(), advice)
    raised = answers.to_numpy(bool)
    return raised, rows_left_out(table, ~raised, f"{columns.header(name)} marks no alarm")


def _lengths(columns: ColumnAccount) -> np.ndarray:
    duration, end = columns.find("duration"), columns.find("end")
    time = next(name for name, meaning in columns.read.items() if meaning in ("time", "elapsed"))
    lengths, to_end = (
        seconds_in(columns, duration),
        seconds_in(columns, end) - seconds_in(columns, time),
    )
    if duration and end:
        columns.require_agreement(duration, end, np.abs(lengths - to_end) > _ROUNDING_SECONDS)
    lengths = np.where(np.isnan(lengths), to_end, lengths)
    columns.table.refuse(duration or end, lengths < 0, "A detection cannot end before its time.")
    return lengths


def _is_regular(seconds: np.ndarray) -> bool:
    steps = np.diff(seconds).round(2)
    return len(steps) >= 10 and bool(np.mean(steps == np.nanmedian(steps)) > 0.5)


def _refuse_another_unit(path: Path, alarms: pd.DataFrame, prepared: PreparedTrack) -> None:
    """Hours or minutes that are taken for seconds put every alarm into the first moments."""
    timeline = prepared.examples.timeline or {}
    lengths = alarms["subject"].map({s: time.recorded.stops[-1] for s, time in timeline.items()})
    shares = (alarms["start"] / lengths).dropna()
    if len(shares) > 2 and shares.max() <= 1 / 60:
        raise InputError(
            f"{path}: every alarm lies within {alarms['start'].max():.0f} s of the start of "
            f"{lengths.max() / 3600:.0f} h of recordings. If its times are hours or minutes, name "
            "the column time_hours or time_min. If they count within each recording, add a column "
            "record."
        )
