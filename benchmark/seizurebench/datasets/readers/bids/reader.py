"""Makes a dataset of a BIDS folder's recordings and their sidecars."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from seizurebench.datasets.dataset import Dataset, SignalInfo, numbered_channels
from seizurebench.datasets.formats.edf.file import EDF_SUFFIXES, EdfFile
from seizurebench.datasets.formats.events import (
    JOINED,
    EventsFile,
    read_events_file,
    seizures_among,
)
from seizurebench.datasets.formats.mne_file import MNE_SUFFIXES, MneFile
from seizurebench.datasets.limits import MAX_CHANNELS, MAX_RATE_HZ
from seizurebench.datasets.readers.bids.channels import ChannelTable, apply_channels, read_channels
from seizurebench.datasets.readers.bids.times import Times
from seizurebench.datasets.readers.bids.tree import RecordingPlace, Tree
from seizurebench.datasets.readers.recordings import AbsentSource, Recording, Records, by_subject
from seizurebench.datasets.reading import SIMULATED_FILE, Reading
from seizurebench.errors import InputError, some_of

_NO_EVENTS = EventsFile([], math.nan, math.nan)
# Lengths are rounded, and EDF pads a recording to whole data records.
_LENGTH_SLACK_SECONDS = 2.0


def read_bids(folder: Path, files: Sequence[Path], reading: Reading) -> Dataset:
    tree = Tree(folder, files, reading)
    about = tree.description()
    title = str(about.get("Name") or folder.resolve().name)
    reader = _BidsReader(tree, reading)
    recordings = [reader.recording(place) for place in tree.places]
    times = Times(tree, reading, trusted=any(path.name == SIMULATED_FILE for path in files))
    places, subjects = {place.name: place for place in tree.places}, by_subject(recordings)
    for own in subjects.values():
        times.set_starts(own, places, [reader.dated.get(r.name, math.nan) for r in own])
    _join_chbmit_cases(title, subjects, reading)
    reader.tell()
    tree.warn_of_unread()
    return Records(recordings, reading).dataset(
        folder,
        title,
        citation=str(about.get("DatasetDOI") or ""),
        terms=str(about.get("License") or ""),
    )


class _BidsReader:
    def __init__(self, tree: Tree, reading: Reading) -> None:
        self._tree, self._reading = tree, reading
        self._has_signals = any(place.signal for place in tree.places)
        self._absent: list[str] = []
        self._without_events: list[str] = []
        self._tables_of_seizures: Counter[str] = Counter()
        #: SzCORE's `dateTime` of each recording.
        self.dated: dict[str, float] = {}

    def recording(self, place: RecordingPlace) -> Recording:
        tree, reading = self._tree, self._reading
        recording = Recording(place.name, place.subject, path=place.signal)
        wanted = reading.wants(place.name, place.subject, place.signal)
        marks, listing = tree.table(place, "events.tsv"), tree.table(place, "channels.tsv")
        with reading.record(place.name) if wanted else suppress(InputError):
            events = _NO_EVENTS
            if marks:
                events = read_events_file(marks, reading, tree.metadata(place, "events.json"))
                self._tables_of_seizures[marks.name] += bool(events.seizures)
            recording.seizures, self.dated[place.name] = events.seizures, events.start
            if wanted and self._has_signals and not place.signal:
                self._absent.append(place.name)
            elif wanted:
                channels = read_channels(listing, reading) if listing else None
                about = tree.metadata(place, f"{place.datatype}.json")
                if place.signal:
                    self._open(recording, place.signal, channels, annotated=marks is None)
                    self._compare(recording, about, events)
                else:
                    recording.file = _described(place, about, events, channels)
                if not marks and not recording.seizures:
                    self._without_events.append(place.name)
        return recording

    def tell(self) -> None:
        reading = self._reading
        reading.absent(self._absent, "the sidecars")
        if not self._has_signals:
            reading.warn("The folder holds annotations only, and no signal.")
        if bare := self._without_events:
            reading.warn(f"Without events.tsv, and taken to hold no seizure: {some_of(bare, 3)}.")
        for name, count in self._tables_of_seizures.items():
            if count > 1:
                reading.warn_of(name, "is inherited, so its seizures count in several recordings")

    def _open(
        self, recording: Recording, path: Path, channels: ChannelTable | None, annotated: bool
    ) -> None:
        reading, name = self._reading, recording.name
        if path.suffix.lower() not in (*EDF_SUFFIXES, *MNE_SUFFIXES):
            raise InputError(
                f"{path}: is not EDF, BDF, BrainVision, EEGLAB or FIF, the formats read from BIDS "
                "folders. Export it as EDF, or pass it to seizurebench.datasets.from_mne."
            )
        file = (EdfFile if path.suffix.lower() in EDF_SUFFIXES else MneFile)(path, name)
        if isinstance(file, MneFile) and file.joins:
            reading.warn_of(name, JOINED)
        if channels:
            recording.stated_channels = apply_channels(channels, file, reading)
        if annotated:
            recording.seizures = seizures_among(file.annotations(reading), path, reading)
            if recording.seizures:
                reading.warn_of(name, "without events.tsv, so the file's own marks give seizures")
        recording.file = file

    def _compare(self, recording: Recording, about: Mapping[str, Any], events: EventsFile) -> None:
        """A sidecar of another length may be that of another recording."""
        stated = (events.recording_seconds, _positive(about.get("RecordingDuration")))
        if isinstance(file := recording.file, EdfFile):
            lengths = (file.seconds, sum(map(file.seconds_of, file.stretches)))
            if any(all(abs(s - n) > _LENGTH_SLACK_SECONDS for n in lengths) for s in stated):
                self._reading.warn_of(
                    recording.name, "the sidecars give another length than the signal has"
                )
        if about.get("RecordingType") == "epoched":
            self._reading.warn_of(recording.name, "cut into epochs, but read as continuous")


def _positive(value: object) -> float:
    with suppress(ValueError, OverflowError):
        if isinstance(value, int | float | str) and 0 < float(value) < 1e10:
            return float(value)
    return math.nan


def _described(
    place: RecordingPlace,
    about: Mapping[str, Any],
    events: EventsFile,
    channels: ChannelTable | None,
) -> AbsentSource:
    rate, seconds = _positive(about.get("SamplingFrequency")), _positive(events.recording_seconds)
    if math.isnan(seconds):
        seconds = _positive(about.get("RecordingDuration"))
        # MNE-BIDS gives the time of the last sample, which is one short of the length.
        if abs((seconds + 1 / rate + 0.5) % 1 - 0.5) < 0.01 / rate:
            seconds = round(seconds + 1 / rate)
    count = _positive(about.get("EEGChannelCount"))
    names = numbered_channels(int(count)) if count <= MAX_CHANNELS else ()
    if not rate <= MAX_RATE_HZ:
        # The length is then given in milliseconds.
        rate, names, channels = 1000.0, (), None
    samples = round(seconds * rate) if seconds > 0 else 0
    size = SignalInfo(rate, channels.eeg if channels else names, samples)
    path = place.folder / f"{place.name}_{place.datatype}.edf"
    return AbsentSource(str(path), size, "Download the signal files.")


def _join_chbmit_cases(
    title: str, subjects: Mapping[str, Sequence[Recording]], reading: Reading
) -> None:
    """CHB-MIT's case 21 is its case 1 again, which conversions to BIDS do not say."""
    prefixes = ["sub-chb", *(["sub-"] if re.search(r"(?i)chb.?mit", title) else [])]
    for first, again in ((f"{prefix}01", f"{prefix}21") for prefix in prefixes):
        if first in subjects and again in subjects:
            reading.note(f"{again} is counted as the same person as {first}, as CHB-MIT says.")
            for recording in subjects[again]:
                recording.columns["person"] = first
