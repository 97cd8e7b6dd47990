"""Seizures among annotations: in events.tsv, in EDF+ files and in MNE objects.

People mark seizures in many ways: with a duration, as an onset and an end, or once for each
channel. All are brought to one list of spans. An annotation that may be a seizure but does not
clearly say so is never dropped in silence, since a missed seizure would count against every
detector.
"""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from seizurebench.datasets.formats.marks import MARKS, channel_of, is_bare_edge, is_join, kind_of
from seizurebench.datasets.formats.sidecar import Sidecar
from seizurebench.datasets.reading import Reading
from seizurebench.errors import InputError, some_of
from seizurebench.settings import PathLike
from seizurebench.tables.columns import EVENTS, ColumnChoice, unfit
from seizurebench.tables.verdicts import denies, truth_of

# SzCORE's background, and SeizeIT2's impedance checks.
_NO_SEIZURE = ("bckg", "impd")
# Clinical and electrographic onsets of one seizure lie closer together than this.
_ONE_ONSET_SECONDS = 120
_ALIASES = {
    "event_type": "eventtype",
    "date_time": "datetime",
    "recording_duration": "recordingduration",
}
_VIEWS = ("channel", "channels", "rater", "annotator")
_TEXT_COLUMNS = (
    *("eventtype", "trial_type", "description", "label", "value"),
    *("event", "type", "annotation"),
)
_ENDS = ("end", "offset", "stop")
JOINED = "joined from several segments, and read as if without gaps"


class Event(NamedTuple):
    onset: float
    #: Zero or NaN for an instant.
    duration: float
    text: str


class Seizure(NamedTuple):
    onset: float
    duration: float


@dataclass(frozen=True)
class EventsFile:
    seizures: list[Seizure]
    #: What SzCORE's columns say of the recording, in seconds; NaN where they say nothing.
    start: float
    recording_seconds: float


def read_events(path: PathLike, columns: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Read the seizures in a BIDS or SzCORE `events.tsv`.

    Notes that may be seizures but are not counted are logged as warnings.

    Parameters
    ----------
    path : str or Path
        The table.
    columns : mapping, optional
        `type` names the column that says which rows are seizures, and `ignore` those that are not
        to be read.

    Returns
    -------
    DataFrame
        `onset` and `duration` in seconds, one row per seizure. Overlapping ones are merged.
    """
    reading = Reading()
    reading.choice = ColumnChoice(columns, shared=True)
    listed = read_events_file(Path(path), reading).seizures
    reading.choice.check_used(path)
    seizures = _merged([(onset, onset + duration) for onset, duration in listed])
    warnings = {problem.message for problem in reading.problems}
    for note in reading.notes:
        level = logging.WARNING if note in warnings else logging.INFO
        logging.getLogger("seizurebench").log(level, note)
    return pd.DataFrame(seizures, columns=["onset", "duration"], dtype=float)


def read_events_file(
    path: Path, reading: Reading, described: Mapping[str, Any] | None = None
) -> EventsFile:
    """`described` is the table's events.json, whose `Levels` say what its codes mean."""
    table = Sidecar(path, ["onset"], _ALIASES, reading.choice)
    if table.empty:
        reading.warn(f"{path.name}: is empty, and is taken to hold no seizure.")
    chosen = table.chosen(("type", "eventtype", "trial_type"))
    named = [chosen] if chosen else [name for name in _TEXT_COLUMNS if name in table.columns]
    texts = _event_texts(table, named, _levels(described or {}), reading, bool(chosen))
    is_mark = [kind_of(text) in MARKS for text in texts]
    _refuse_disagreement(table, named, is_mark)
    end = next((name for name in _ENDS if name in table.columns), "")
    onsets = table.numbers("onset")
    durations = _durations(table, onsets, end, is_mark)
    events = list(map(Event, onsets, durations, texts))
    untimed = [kind_of(event.text) in MARKS and math.isnan(event.onset) for event in events]
    table.refuse("onset", untimed, "Give the seizure's time in seconds.")
    backwards = [kind_of(event.text) in MARKS and event.duration < 0 for event in events]
    table.refuse("duration", backwards, "Give the seizure's length in seconds.")
    start = _first_known(table.dates("datetime"))
    if math.isnan(start) and any(re.search(r"\d", cell) for cell in table.text("datetime")):
        reading.warn("`dateTime` in the events is not used. Write it as 2024-01-31 13:45:00.")
    # Rows that differ in channel, rater or the like may be one seizure. Otherwise each row counts.
    marked = [row for row, counts in enumerate(is_mark) if counts]
    one_view = all(len({table.text(name)[row] for row in marked}) < 2 for name in _VIEWS)
    read = {name: name for name in ("onset", "duration", *named, "datetime", "recordingduration")}
    # SzCORE's format lets the type decide, whatever the confidence.
    harmless = ["confidence"] if "eventtype" in named else []
    read |= {end: "end"} | {chosen: "type"}
    for note in table.settle(read, EVENTS, "the events files", harmless, is_mark, "type"):
        reading.note(note)
    return EventsFile(
        seizures_among(events, path, reading, keep_apart=one_view and "eventtype" in table.columns),
        start,
        _first_known(table.numbers("recordingduration")),
    )


def seizures_among(
    events: Iterable[Event], where: Path | str, reading: Reading, keep_apart: bool = False
) -> list[Seizure]:
    """Seizures marked with a duration, or by onset and offset.

    Overlapping ones are merged. With `keep_apart`, only one that lies within another is.
    """
    kinds = [(event, kind_of(event.text)) for event in events]
    if unclear := [repr(event.text) for event, kind in kinds if kind == "mention"]:
        reading.warn(
            f"{Path(where).name}: the notes {some_of(dict.fromkeys(unclear), 3)} are not read as "
            "seizures. If they are, call them `seizure`."
        )
    marks = [(event, kind) for event, kind in kinds if kind in MARKS]
    # A channel that has onsets and ends of its own pairs them among themselves.
    ended = {channel_of(event.text) for event, kind in marks if kind == "offset"}
    paired = ended & {channel_of(event.text) for event, kind in marks if kind != "offset"}
    by_channel = defaultdict(list)
    for event, kind in marks:
        channel = channel_of(event.text)
        by_channel[channel if channel in paired else ""].append((event, kind))
    spans: list[tuple[float, float]] = []
    for channel in sorted(by_channel, reverse=True):
        _add_spans(by_channel[channel], spans, where, reading)
    return _merged(spans, keep_apart)


def joins_among(events: Iterable[Event], seconds: float) -> list[float]:
    """Where a recording of this length was paused, or a part was cut out."""
    return [event.onset for event in events if 0 < event.onset < seconds and is_join(event.text)]


def _add_spans(
    marks: Sequence[tuple[Event, str]],
    spans: list[tuple[float, float]],
    where: Path | str,
    reading: Reading,
) -> None:
    """Adds each seizure's onset and end. A lone mark within a known seizure belongs to that."""
    began: list[Event] = []
    for event, kind in sorted(marks, key=lambda mark: (mark[0].onset, mark[1] != "offset")):
        if kind == "offset" and began:
            spans.append((began[0].onset, event.onset))
            if _seem_two(began[0], began[-1]):
                reading.warn(
                    f"{Path(where).name}: the onsets at {began[0].onset:g} s and "
                    f"{began[-1].onset:g} s share one end, and are read as one seizure. "
                    "If they are two, end the first."
                )
            began = []
        elif kind == "offset":
            if not any(event.onset <= end + 1 for _, end in spans):
                raise InputError(
                    f"{where}: {event.text!r} at {event.onset:g} s ends a seizure that has no "
                    "onset. Add the onset."
                )
        elif kind == "whole" and event.duration > 0:
            spans.append((event.onset, event.onset + event.duration))
        else:
            began.append(event)
    for event in began:
        if event.duration > 0:
            spans.append((event.onset, event.onset + event.duration))
        elif not any(start - 1 <= event.onset <= end for start, end in spans):
            raise InputError(
                f"{where}: the seizure marked {event.text!r} at {event.onset:g} s has no end. "
                "Give it a duration, or add an `offset` after it."
            )


def is_known_type(text: str) -> bool:
    """Whether an event's type is known to be a seizure, or known to be none."""
    return bool(kind_of(text)) or text.lower() in _NO_SEIZURE


def _seem_two(first: Event, last: Event) -> bool:
    apart = last.onset - first.onset
    return apart > _ONE_ONSET_SECONDS or (apart > 1 and first.text == last.text)


def _merged(spans: list[tuple[float, float]], keep_apart: bool = False) -> list[Seizure]:
    joined: list[list[float]] = []
    for start, end in sorted(spans, key=lambda span: (span[0], -span[1])):
        if joined and start < joined[-1][1] and (end <= joined[-1][1] or not keep_apart):
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end])
    return [Seizure(start, round(end - start, 9)) for start, end in joined]


def _levels(described: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    """For each column, what its codes mean."""
    found = {}
    for column, about in described.items():
        if isinstance(about, dict) and isinstance(levels := about.get("Levels"), dict):
            found[column.lower()] = {
                code: str(meaning.get("Description", "") if isinstance(meaning, dict) else meaning)
                for code, meaning in levels.items()
            }
    return found


def _event_texts(
    table: Sidecar,
    named: Sequence[str],
    levels: Mapping[str, Mapping[str, str]],
    reading: Reading,
    by_choice: bool,
) -> list[str]:
    """What each event is. Says so where seizures might hide in values that mean nothing here."""
    columns = [[_meaning(cell, levels.get(n, {})) for cell in table.text(n)] for n in named]
    texts = [_row_text(row) for row in zip(*columns, strict=True)] or [""] * len(table)
    if by_choice:
        flags = {True: "seizure", False: "bckg"}
        texts = [text if (truth := truth_of(text)) is None else flags[truth] for text in texts]
    if "eventtype" in named:
        pairs = zip(texts, table.text("eventtype"), strict=True)
        blank = [not text and not cell for text, cell in pairs]
        table.refuse("eventtype", blank, "Write sz for a seizure, or bckg.")
        known = {*_NO_SEIZURE, *levels.get("eventtype", ())}
        unknown = {t or "n/a" for t in texts if not kind_of(t) and t.lower() not in known}
    else:
        unknown = set() if any(re.search(r"[^\W\d]", text) for text in texts) else set(texts)
    if unknown == {""}:
        reading.warn(
            "Events with no type are not read as seizures. If they are, add a column "
            "`trial_type` that says `seizure`."
        )
    elif unknown:
        reading.warn(
            f"The event types {some_of(map(repr, sorted(unknown)))} are not read as seizures."
        )
    if texts and not any(kind_of(text) for text in texts):
        _warn_of_other_columns(table, named, reading)
    return texts


def _refuse_disagreement(table: Sidecar, named: Sequence[str], is_mark: list[bool]) -> None:
    """One column must not call a row a seizure while another says that it is none."""
    if len(named) < 2:
        return
    cells = {name: table.text(name) for name in named}
    for name, own in cells.items():
        of_marks = {cell for cell, counts in zip(own, is_mark, strict=True) if counts}
        # A trigger code may be 0. It is a flag only where the seizures have both 0 and 1.
        is_code = name == "value" and {*map(truth_of, of_marks)} != {True, False}
        against = {c for c in set(own) if denies(c) or (truth_of(c) is False and not is_code)}
        for other in (other for other in named if other != name and against):
            differ = [
                cell in against and kind_of(said) in MARKS
                for cell, said in zip(own, cells[other], strict=True)
            ]
            table.require_agreement(other, name, differ)


def _durations(table: Sidecar, onsets: list[float], end: str, is_mark: list[bool]) -> list[float]:
    durations = table.numbers("duration")
    if not end or not any(is_mark):
        return durations
    to_end = [last - first for first, last in zip(onsets, table.numbers(end), strict=True)]
    table.require_agreement("duration", end, list(unfit(durations, to_end) & is_mark))
    pairs = zip(durations, to_end, strict=True)
    return [found if math.isnan(stated) else stated for stated, found in pairs]


def _meaning(cell: str, levels: Mapping[str, str]) -> str:
    if cell.lower() in ("n/a", "na", "nan"):
        return ""
    if cell not in levels or kind_of(cell) or cell.lower() in _NO_SEIZURE:
        return cell
    is_code = not re.search(r"[^\W\d]", cell)
    return levels[cell] if is_code or kind_of(levels[cell]) in MARKS else cell


def _row_text(cells: Sequence[str]) -> str:
    """The cell that tells most. A seizure may be named in any, as in `value` beside `Comment`."""
    first, *others = [cell for cell in cells if cell] or [""]
    if first.lower() in _NO_SEIZURE:
        return first
    pairs = [f"{first} {other}" for other in others] if kind_of(first) == "whole" else []
    edges = [pair for pair in pairs if kind_of(pair) in ("onset", "offset")]
    # Beside another type, a bare `onset` is that of something else.
    naming = [other for other in others if kind_of(other) and not is_bare_edge(first, other)]
    marks = [text for text in (*edges, first, *naming) if kind_of(text) in MARKS]
    return next(iter(marks or [text for text in (first, *naming) if kind_of(text)]), first)


def _warn_of_other_columns(table: Sidecar, read: Sequence[str], reading: Reading) -> None:
    for name, cells in table.columns.items():
        if name not in read and any(kind_of(text) for text in {name, *cells} - {"onset", "offset"}):
            reading.warn(
                f"The column `{name}` of the events mentions seizures, and is not read. "
                "Name them in `trial_type`."
            )


def _first_known(values: Sequence[float]) -> float:
    return next((value for value in values if not math.isnan(value)), math.nan)
