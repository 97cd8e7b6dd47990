"""What the columns of a table of detections mean, and which of its rows are detections."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from seizurebench.tables.columns import (
    EVENTS,
    ROUNDING_SECONDS,
    ColumnAccount,
    rows_left_out,
    unfit,
)
from seizurebench.tables.content import Content, numbers_in
from seizurebench.tables.verdicts import truth_of

_UNITS = ("", "_s", "_sec", "_seconds", "_(s)", "(s)", "_[s]", "_(sec)", "_(seconds)")
_NAMES = {
    "record": "recording file filename file_name record_name record_id recording_id edf",
    "subject": "patient patient_id subject_id participant_id",
    "onset": "start begin start_time onset_time seizure_start seizure_onset",
    "end": "stop offset end_time stop_time seizure_end",
    "duration": "length",
    "recordingduration": "recording_duration",
}
#: Only in these may an event be something else than a seizure or background.
_BIDS_TYPES = ("eventtype", "event_type", "trial_type")
_DECISIONS = ("prediction", "predicted", "pred", "y_pred", "detected", "detection")
#: Beside a detector's decision, such a column is the truth, with which it need not agree.
_TRUTHS = ("label", "true_label", "y_true", "y", "truth", "ground_truth", "target", "actual")
_TYPES = (*_BIDS_TYPES, *_DECISIONS, "label", "type")
SPELLINGS = {
    **{
        ours: [theirs + unit for theirs in (ours, *others.split()) for unit in _UNITS]
        for ours, others in _NAMES.items()
    },
    "type": _TYPES,
    # It is read only on request: to count the rows over a threshold is the user's decision.
    "score": (),
}
REQUIRED = ("onset", ("duration", "end"))
_SEIZURE = r"(?:sz|seiz|seizure|ictal)(?:[_ -]?\d+)?|sz[_-].*|detection|alarm"
_BACKGROUND = r"bckg|background|(?:non?[_ -]?)(?:sz|seizure|ictal)|interictal"
_THRESHOLD = 0.5
#: So many rows that follow on each other are a detector's windows, and not its events.
_FEWEST_WINDOWS, _SHARE_THAT_FOLLOW = 10, 0.9


@dataclass(frozen=True)
class Events:
    """A table's rows."""

    onsets: np.ndarray
    stops: np.ndarray
    #: Each row's type as it is written.
    types: np.ndarray
    #: `seizure`, `background` or `other`.
    kinds: np.ndarray
    #: The length of its recording, where a row states it.
    stated_seconds: np.ndarray
    #: On the columns, and on the rows that a column leaves out.
    column_notes: list[str]
    row_notes: list[str]


def read_events(columns: ColumnAccount, title: str = "") -> Events:
    """The rows' times and kinds. Any columns that name the recording must be read already."""
    table = columns.table
    type_column = _type_column(columns)
    kinds = _kinds(columns, type_column)
    is_szcore = type_column in _BIDS_TYPES
    why = f"{columns.header(type_column)} marks no detection"
    # SzCORE's format has a row of background for each recording without a detection.
    row_notes = [] if is_szcore else rows_left_out(table, kinds == "background", why)
    if score := columns.use(columns.chosen.get("score", ""), "score"):
        scores = numbers_in(table.text(score))
        outside = (kinds == "seizure") & ~((scores >= 0) & (scores <= 1))
        table.refuse(score, outside, "Give a probability from 0 to 1.")
        low = (kinds == "seizure") & (scores < _THRESHOLD)
        row_notes += rows_left_out(table, low, f"{columns.header(score)} is below {_THRESHOLD}")
        kinds = np.where(low, "background", kinds)
    counted = kinds == "seizure"
    onsets, stops = _times(columns, counted)
    stated = table.numbers(columns.find("recordingduration"))
    if score or type_column in _DECISIONS:
        columns.clear(*_TRUTHS)
    # A detector may decide by more than a threshold, and SzCORE's format lets its type decide.
    decided = type_column in _BIDS_TYPES[:2] or (type_column in _DECISIONS and not counted.all())
    dangers = EVENTS - {Content.PROBABILITY} if decided else EVENTS
    if not decided and not score and _are_windows(onsets, stops):
        dangers |= {Content.MEASURE}
    graded = any(columns.content(name) is Content.PROBABILITY for name in columns.free)
    offer = "score" if graded and not decided else "type"
    column_notes = columns.settle(dangers, offer, counted, title)
    types = table.text(type_column).to_numpy(object)
    return Events(onsets, stops, types, kinds, stated, column_notes, row_notes)


def _type_column(columns: ColumnAccount) -> str:
    if "type" in columns.chosen or "score" in columns.chosen:
        default = next((name for name in _BIDS_TYPES if name in columns.free), "")
        return columns.use(columns.chosen.get("type", default), "type")
    text = columns.table.text
    for name in (name for name in _TYPES if name in columns.free):
        graded = columns.content(name) in (Content.PROBABILITY, Content.HIGH_PROBABILITY)
        if not graded and (name in _BIDS_TYPES[:2] or (text(name) != "").any()):
            return columns.use(name, "eventType" if name == "eventtype" else "type")
    return ""


def _kinds(columns: ColumnAccount, name: str) -> np.ndarray:
    """Without a column for that, all rows are detections."""
    table = columns.table
    if not name:
        return np.full(len(table), "seizure", object)
    words = table.text(name, required=True).str.normalize("NFKC").str.lower().str.rstrip(".")
    kinds = _kinds_of(words)
    unclear = words.str.contains("sz|seiz").to_numpy(bool) | (name not in _BIDS_TYPES)
    table.refuse(name, (kinds == "other") & unclear, "Write sz for a detection, or bckg for none.")
    is_decision = name in _DECISIONS or "type" in columns.chosen
    for rival in columns.free:
        if is_decision and rival in _TRUTHS:
            columns.clear(rival)
        elif rival in _TYPES:
            others = _kinds_of(table.text(rival).str.lower())
            if not (others == "other").any():
                differ = (others == "seizure") != (kinds == "seizure")
                columns.require_agreement(name, rival, differ, "type")
    return kinds


def _kinds_of(words: pd.Series) -> np.ndarray:
    truths = words.map({word: truth_of(word) for word in words.unique()}).to_numpy(object)
    matches = [
        words.str.fullmatch(pattern).to_numpy(bool) | (truths == truth)
        for pattern, truth in ((_SEIZURE, True), (_BACKGROUND, False))
    ]
    return np.select(matches, ["seizure", "background"], "other").astype(object)


def _times(columns: ColumnAccount, counted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    table = columns.table
    onset, duration, end = map(columns.find, ("onset", "duration", "end"))
    onsets = table.seconds(onset)
    table.refuse(onset, counted & np.isnan(onsets), "Give seconds from the recording's start.")
    by_length, ends = onsets + table.seconds(duration), table.seconds(end)
    stops = np.where(np.isnan(by_length), ends, by_length)
    advice = "Give the detection's length in seconds, or an end after its onset."
    table.refuse(duration or end, counted & ~(stops >= onsets), advice)
    if duration and end:
        columns.require_agreement(duration, end, unfit(by_length, ends))
    return onsets, stops


def _are_windows(onsets: np.ndarray, stops: np.ndarray) -> bool:
    follow = (onsets[1:] > onsets[:-1]) & (onsets[1:] <= stops[:-1] + ROUNDING_SECONDS)
    return len(onsets) >= _FEWEST_WINDOWS and bool(follow.mean() >= _SHARE_THAT_FOLLOW)
