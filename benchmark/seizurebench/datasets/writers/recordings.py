"""Simulated recordings as EDF, in three layouts. Each writer yields once per record."""

import datetime
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from seizurebench.common.storage import atomic_file, write_atomically
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.formats.events import Seizure
from seizurebench.datasets.reading import SIMULATED_MARK
from seizurebench.datasets.writers.clips import to_int16
from seizurebench.errors import InputError

# Late in the day, so that even a short recording passes midnight.
_FIRST_START = datetime.datetime(2001, 1, 1, 23, 30)
_STEPS_PER_MICROVOLT = 8
_BIPOLAR = (
    "FP1-F7 F7-T7 T7-P7 P7-O1 FP1-F3 F3-C3 C3-P3 P3-O1 FP2-F4 F4-C4 C4-P4 P4-O2 FP2-F8 F8-T8 "
    "T8-P8 P8-O2 FZ-CZ CZ-PZ"
)
_EVENT_COLUMNS = "onset duration eventType confidence channels dateTime recordingDuration"


class _SimulatedFile:
    """One simulated record, and what the formats say of it."""

    def __init__(self, dataset: Dataset, row: Any, number: int) -> None:
        self._source, self.number = dataset.sources[row.record], number
        self.subject = dataset.subjects.index(row.subject) + 1
        self.info = self._source.info()
        if self.info.rate % 1:
            raise InputError(f"EDF is written at whole rates, not {self.info.rate:g} Hz. Round it.")
        self.start = _FIRST_START + datetime.timedelta(seconds=row.start)
        self.end = self.start + datetime.timedelta(seconds=self.info.seconds)
        own = dataset.seizures[dataset.seizures["record"] == row.record]
        self.seizures = list(map(Seizure, own["onset"], own["duration"]))
        named = _BIPOLAR.split()
        self.labels = [
            named[i] if i < len(named) else f"E{i + 1}" for i in range(len(self.info.channels))
        ]

    def write(self, path: Path, extra: Sequence[str] = (), annotated: bool = False) -> None:
        """`extra` labels add a copy of the channel so named, or else an empty one."""
        rows = dict(
            zip(self.labels, to_int16(self._source.read() * _STEPS_PER_MICROVOLT), strict=True)
        )
        empty = np.zeros(self.info.samples, np.int16)
        top = 32760
        signals = [
            edfio.EdfSignal.from_digital(
                rows.get(label, empty),
                self.info.rate,
                label=label,
                physical_dimension="uV",
                physical_range=(-top // _STEPS_PER_MICROVOLT, top // _STEPS_PER_MICROVOLT),
                digital_range=(-top, top),
            )
            for label in (*self.labels, *extra)
        ]
        edf = edfio.Edf(
            signals,
            recording=edfio.Recording(startdate=self.start.date(), equipment_code=SIMULATED_MARK),
            starttime=self.start.time(),
            annotations=[edfio.EdfAnnotation(*s, "seizure") for s in self.seizures]
            if annotated
            else None,
        )
        with atomic_file(path) as stream:
            stream.write(edf.to_bytes())


def _files(dataset: Dataset) -> Iterator[_SimulatedFile]:
    for _, own in dataset.records.groupby("subject", sort=False):
        for number, row in enumerate(own.itertuples(), 1):
            yield _SimulatedFile(dataset, row, number)


def write_chbmit(dataset: Dataset, folder: Path) -> Iterator[None]:
    """With the real one's duplicate channel, and a montage change after each first file."""
    names, marked = [], []
    lines: list[str] = []
    for file in _files(dataset):
        # The real chb21 is chb01 again, which a simulated one is not.
        case = f"chb{file.subject + (file.subject >= 21):02}"
        name = f"{case}_{file.number:02}.edf"
        extra = [file.labels[-1], *(["-", "ECG"] if file.number > 1 else [])]
        file.write(folder / case / name, extra)
        if file.number == 1:
            lines = [f"Data Sampling Rate: {file.info.rate:g} Hz", "*" * 25, ""]
        if file.number <= 2:
            heading = "Channels in EDF Files:" if file.number == 1 else "Channels changed:"
            channels = [f"Channel {n}: {label}" for n, label in enumerate(file.labels + extra, 1)]
            lines += [heading, "*" * len(heading), *channels, ""]
        lines += [*_summary_block(name, file), ""]
        write_atomically(folder / case / f"{case}-summary.txt", "\n".join(lines))
        names.append(f"{case}/{name}\n")
        marked += names[-1:] if file.seizures else []
        yield
    write_atomically(folder / "RECORDS", "".join(names))
    write_atomically(folder / "RECORDS-WITH-SEIZURES", "".join(marked))


def _summary_block(name: str, file: _SimulatedFile) -> Iterator[str]:
    yield f"File Name: {name}"
    yield f"File Start Time: {file.start:%H:%M:%S}"
    days = (file.end.date() - file.start.date()).days
    yield f"File End Time: {file.end.hour + 24 * days}:{file.end:%M:%S}"
    yield f"Number of Seizures in File: {len(file.seizures)}"
    for number, (onset, duration) in enumerate(file.seizures, 1):
        yield f"Seizure {number} Start Time: {onset:.0f} seconds"
        yield f"Seizure {number} End Time: {onset + duration:.0f} seconds"


def write_bids(dataset: Dataset, folder: Path) -> Iterator[None]:
    """As SzCORE lays it out."""
    description = {"Name": dataset.title, "BIDSVersion": "1.8.0", "DatasetType": "raw"}
    write_atomically(folder / "dataset_description.json", json.dumps(description, indent=2))
    for file in _files(dataset):
        subject, seconds = f"sub-{file.subject:02}", file.info.seconds
        place = folder / subject / "ses-01" / "eeg"
        name = f"{subject}_ses-01_task-szMonitoring_run-{file.number:02}"
        file.write(place / f"{name}_eeg.edf")
        sidecar = {
            "TaskName": "szMonitoring",
            "SamplingFrequency": file.info.rate,
            "EEGReference": "bipolar",
            "PowerLineFrequency": "n/a",
            "SoftwareFilters": "n/a",
        }
        write_atomically(place / f"{name}_eeg.json", json.dumps(sidecar, indent=2))
        events = [(*seizure, "sz") for seizure in file.seizures] or [(0, seconds, "bckg")]
        rows = [
            f"{onset:.2f}\t{duration:.2f}\t{kind}\tn/a\tn/a\t{file.start}\t{seconds:.2f}\n"
            for onset, duration, kind in events
        ]
        header = "\t".join(_EVENT_COLUMNS.split())
        write_atomically(place / f"{name}_events.tsv", f"{header}\n{''.join(rows)}")
        yield


def write_edf_folder(dataset: Dataset, folder: Path) -> Iterator[None]:
    """One folder per subject, with the seizures as EDF+ annotations."""
    for file in _files(dataset):
        subject = f"sim_{file.subject}"
        file.write(folder / subject / f"{subject}_{file.number:02}.edf", annotated=True)
        yield
