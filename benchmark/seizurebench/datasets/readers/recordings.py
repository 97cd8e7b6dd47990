"""Turns EDF recordings into records: one montage and one clock for each subject.

A subject's files may differ in channels and rate, and their dates are often anonymised. A model
needs the same channels throughout, and an embargo needs true distances in time. So every layout of
recordings ends here, where the channels are matched, and a clock is believed only if it can be
true.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from seizurebench.datasets.dataset import Dataset, SignalInfo, Source
from seizurebench.datasets.formats.edf.file import EdfFile
from seizurebench.datasets.formats.edf.header import peek
from seizurebench.datasets.formats.edf.montage import Montage, shared_montage
from seizurebench.datasets.formats.edf.offer import offer_of
from seizurebench.datasets.formats.edf.plausibility import doubts_about_values
from seizurebench.datasets.formats.edf.source import EdfSource
from seizurebench.datasets.formats.events import JOINED, Seizure, joins_among, seizures_among
from seizurebench.datasets.readers.clocks import (
    ABSENT_OR_OVERLAPPING,
    DAY_SECONDS,
    ClockReading,
    judge,
    times_of_day,
    without_overlap,
)
from seizurebench.datasets.reading import Reading
from seizurebench.errors import InputError, MissingData, some_of


@dataclass(eq=False)
class AbsentSource(Source):
    """A recording known from its annotations alone. An unknown length is 0 samples."""

    where: str
    size: SignalInfo
    advice: str

    def info(self) -> SignalInfo:
        return self.size

    def missing(self) -> MissingData:
        return MissingData(f"{self.where}: is absent; only annotations are here. {self.advice}")

    def digest(self) -> str:
        raise self.missing()

    def load(self, start: int, stop: int) -> np.ndarray:
        raise self.missing()


@dataclass(eq=False)
class Recording:
    name: str
    subject: str
    #: None for one that is absent or left out. Its seizures still happened.
    file: EdfFile | AbsentSource | None = None
    seizures: Sequence[Seizure] = ()
    #: Seconds on the subject's clock, or NaN.
    start: float = math.nan
    #: Other columns of its records.
    columns: dict[str, Any] = field(default_factory=dict)
    #: For the signals that a sidecar describes, by index: whether each is good EEG.
    stated_channels: Mapping[int, bool] = field(default_factory=dict)
    #: Where its file is, even if that is left out.
    path: Path | None = None
    #: Seconds since local midnight at its start, or NaN.
    time_of_day_seconds: float = math.nan
    #: Where a list gives each of its seizures, for messages.
    listed_at: Mapping[Seizure, str] = field(default_factory=dict)

    @property
    def seconds(self) -> float:
        if isinstance(self.file, AbsentSource):
            return self.file.size.seconds
        return self.file.seconds if self.file else 0.0


def open_edf(recording: Recording, path: Path, annotated: bool, reading: Reading) -> None:
    """Give the recording its file and, if `annotated`, the seizures that the file marks."""
    with reading.record(recording.name):
        file = EdfFile(path, recording.name)
        if annotated:
            events = file.annotations(reading)
            recording.seizures = seizures_among(events, path, reading)
            if joins_among(events, file.seconds) and len(file.stretches) == 1:
                reading.warn_of(recording.name, JOINED)
        recording.file = file


def by_subject(recordings: Sequence[Recording]) -> dict[str, list[Recording]]:
    grouped = defaultdict(list)
    for recording in recordings:
        grouped[recording.subject].append(recording)
    return grouped


def header_clock(recordings: Sequence[Recording]) -> list[float]:
    """The start times in the files' headers, which even a truncated file still has."""
    return [r.file.start if isinstance(r.file, EdfFile) else peek(r.path).start for r in recordings]


def set_clock(
    own: Sequence[Recording],
    clocks: Sequence[Sequence[float]],
    reading: Reading,
    trusted: bool = False,
) -> None:
    """Give one subject's recordings the first of these start times that can be true.

    Times are seconds since 1970. Only `trusted` clocks are known to hold no placeholder.
    """
    present = [index for index, recording in enumerate(own) if recording.file]
    if not present:
        return
    seconds = np.array([recording.seconds for recording in own])
    trusted = trusted or any(isinstance(r.file, EdfFile) and r.file.header.simulated for r in own)
    stated = [np.array(clock, float) for clock in clocks]
    for starts in stated:
        times = starts % DAY_SECONDS if trusted else times_of_day(starts, seconds)
        for recording, time in zip(own, times.tolist(), strict=True):
            if math.isnan(recording.time_of_day_seconds):
                recording.time_of_day_seconds = time
    doubt = ABSENT_OR_OVERLAPPING
    for starts in stated:
        if trusted:
            verdict = ClockReading(without_overlap(starts[present], seconds[present]))
        else:
            verdict = judge(starts[present], seconds[present], _dates_hidden(own, starts))
        if verdict.starts is not None:
            starts[present] = verdict.starts
            for recording, start in zip(own, starts - verdict.starts.min(), strict=True):
                recording.start = float(start)
            if verdict.doubt:
                reading.warn_of(own[0].subject, verdict.doubt)
            return
        if verdict.doubt and doubt == ABSENT_OR_OVERLAPPING:
            doubt = verdict.doubt
    if len(present) == 1:
        own[present[0]].start = 0.0
    else:
        reading.warn_of(own[0].subject, doubt)


def _dates_hidden(own: Sequence[Recording], starts: np.ndarray) -> bool:
    """Whether these starts repeat a header that calls its own date unknown."""
    return any(
        isinstance(r.file, EdfFile) and r.file.header.date_hidden and r.file.start == start
        for r, start in zip(own, starts, strict=True)
    )


class Records:
    """The tables and sources of a dataset, gathered from recordings."""

    def __init__(
        self, recordings: Sequence[Recording], reading: Reading, channels: Sequence[str] = ()
    ) -> None:
        self.rows: list[dict[str, Any]] = []
        self.sources: dict[str, Source] = {}
        self.seizures: list[tuple[str, float, float]] = []
        self.unrecorded: list[tuple[str, float, float]] = []
        self._reading = reading
        files = {r.name: r.file for r in recordings if isinstance(r.file, EdfFile)}
        self.simulated = any(file.header.simulated for file in files.values())
        # Three recordings hardly begin at the same second of the day, so that is a placeholder.
        times = [recording.time_of_day_seconds for recording in recordings]
        self._one_time_for_all = len(times) > 2 and len(set(times)) == 1 and not self.simulated
        subjects_of_note = defaultdict(list)
        for subject, own in by_subject(recordings).items():
            for note in self._add_subject(subject, own, channels):
                subjects_of_note[note].append(subject)
        for note, subjects in subjects_of_note.items():
            reading.note(f"{some_of(subjects, 8)}: {note}.")
        if long := [name for name, file in files.items() if file.header.surplus_bytes]:
            reading.warn(f"Longer than the header says, and read only that far: {some_of(long)}.")
        if gapped := [name for name, file in files.items() if len(file.stretches) > 1]:
            reading.note(f"Discontinuous, and read as one record per stretch: {some_of(gapped)}.")

    def dataset(self, folder: Path, title: str, **details: Any) -> Dataset:
        records = pd.DataFrame(self.rows, columns=None if self.rows else ["record", "subject"])
        details = {"records": records, "simulated": self.simulated, "where": str(folder), **details}
        return Dataset(
            name=folder.resolve().name,
            title=title,
            sources=self.sources,
            seizures=_spans(self.seizures, "record"),
            unrecorded_seizures=_spans(self.unrecorded, "subject").dropna(),
            **details,
        )

    def _add_subject(
        self, subject: str, own: Sequence[Recording], channels: Sequence[str]
    ) -> tuple[str, ...]:
        offers = {}
        for recording in own:
            if isinstance(recording.file, EdfFile):
                with self._reading.record(recording.name):
                    offers[recording.name] = offer_of(
                        recording.file, channels, recording.stated_channels
                    )
            elif recording.file:
                self._add_row(recording, recording.name, recording.file, 0.0)
                self.add_seizures(recording, recorded=True)
            else:
                self.add_seizures(recording, recorded=False)
        montage = None
        if offers:
            with self._reading.record(subject):
                montage = shared_montage(subject, offers, channels)
        if montage is None:
            return ()
        for doubt in montage.doubts:
            self._reading.warn_of(subject, doubt)
        for recording in own:
            if recording.name in offers:
                file, ways = offers[recording.name].file, montage.derivations[recording.name]
                with self._reading.record(recording.name):
                    sources = [
                        EdfSource(file, stretch, montage.channels, ways, montage.rate)
                        for stretch in file.stretches
                    ]
                    self._check_values(recording.name, file, montage)
                    self._add_stretches(recording, file, sources)
        return montage.notes

    def _check_values(self, name: str, file: EdfFile, montage: Montage) -> None:
        read = {index for way in montage.derivations[name] for index in way if index is not None}
        if indices := [index for index in sorted(read) if file.header.signals[index].calibrated]:
            for doubt in doubts_about_values(file, indices):
                self._reading.warn_of(name, doubt)

    def add_seizures(self, recording: Recording, recorded: bool) -> None:
        """Those of a recording that is one record, or that is none."""
        for onset, duration in recording.seizures:
            if recorded and onset + duration > 0:
                # BIDS lets an event begin before its recording.
                self.seizures.append((recording.name, max(onset, 0), duration + min(onset, 0)))
            else:
                self.unrecorded.append((recording.subject, recording.start + onset, duration))

    def _add_row(self, recording: Recording, name: str, source: Source, onset: float) -> None:
        row = {"record": name, "subject": recording.subject, "start": recording.start + onset}
        time = recording.columns.get("time_of_day_seconds", math.nan)
        if math.isnan(time) and not self._one_time_for_all:
            time = recording.time_of_day_seconds
        row["time_of_day_seconds"] = (time + onset) % DAY_SECONDS
        self.rows.append({**recording.columns, **row})
        self.sources[name] = source

    def _add_stretches(self, recording: Recording, file: EdfFile, sources: list[EdfSource]) -> None:
        for onset, duration in recording.seizures:
            if onset >= file.seconds or onset + duration <= 0:
                raise InputError(
                    f"{file.path}: lasts {file.seconds:g} s, but a seizure is marked at "
                    f"{onset:g} s. Correct the time, or leave the file out with "
                    f"--set exclude={recording.name}."
                )
        names = [f"{recording.name}~{number}" for number in range(1, len(sources) + 1)]
        names = names if len(names) > 1 else [recording.name]
        begins = np.array([source.stretch.onset for source in sources])
        ends = begins + [file.seconds_of(source.stretch) for source in sources]
        # A seizure may outlast its file.
        ends[-1] = math.inf
        for name, source, begin in zip(names, sources, begins, strict=True):
            self._add_row(recording, name, source, begin)
        for onset, duration in recording.seizures:
            touched = np.flatnonzero((begins < onset + duration) & (ends > onset))
            for index in touched:
                begin, end = max(onset, begins[index]), min(onset + duration, ends[index])
                self.seizures.append((names[index], begin - begins[index], round(end - begin, 9)))
            if not len(touched):
                place = recording.listed_at.get(Seizure(onset, duration), file.path.name)
                self._reading.warn(
                    f"{place}: the seizure at {onset:g} s lies in a gap of {recording.name}, where "
                    "nothing was recorded, so it is not scored. Check its time."
                )
                self.unrecorded.append((recording.subject, recording.start + onset, duration))


def _spans(rows: list[tuple[str, float, float]], owner: str) -> pd.DataFrame:
    types = {owner: str, "onset": float, "duration": float}
    return pd.DataFrame(rows, columns=list(types)).astype(types)
