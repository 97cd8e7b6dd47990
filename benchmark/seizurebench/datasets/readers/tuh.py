"""The Temple University Hospital seizure corpus, in its own tree."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from seizurebench.common.text import read_text
from seizurebench.datasets.dataset import Dataset, SignalInfo
from seizurebench.datasets.formats.events import Event, Seizure, is_known_type, seizures_among
from seizurebench.datasets.formats.marks import MARKS, kind_of
from seizurebench.datasets.formats.sidecar import Sidecar
from seizurebench.datasets.readers.recordings import (
    AbsentSource,
    Recording,
    Records,
    by_subject,
    header_clock,
    open_edf,
    set_clock,
)
from seizurebench.datasets.reading import Reading, natural_order
from seizurebench.errors import InputError, some_of
from seizurebench.tables.columns import EVENTS
from seizurebench.tables.usage import count_as_read

_NAME = re.compile(r"([a-z0-9]+)_s\d{2,3}_t\d{3}", re.IGNORECASE)
# In order of preference: whole-recording terms before those of single channels or types.
_ANNOTATIONS = (".csv_bi", ".tse_bi", ".csv", ".tse")
_SETS = ("train", "dev", "dev_test", "eval")
_COLUMNS = ["start_time", "stop_time", "label"]
_NOT_NEEDED = ("channel", "confidence")
_GET_SIGNALS = "Download the EDF files."
_DURATION = re.compile(r"#\s*duration\s*=\s*(\d{1,9}(?:\.\d+)?)")


def is_tuh_file(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix in _ANNOTATIONS[:2] or (suffix == ".tse" and bool(_NAME.fullmatch(path.stem)))


def has_tuh_names(files: Sequence[Path]) -> bool:
    """Whether all signals are named as TUH's, and no table of the user's own lists seizures."""
    signals = [path for path in files if path.suffix.lower() == ".edf"]
    tables = [path for path in files if path.name.lower().startswith("seizures.")]
    return bool(signals) and not tables and all(_NAME.fullmatch(path.stem) for path in signals)


def read_tuh(folder: Path, files: Sequence[Path], reading: Reading) -> Dataset:
    """A file's name gives its patient, and the annotation file beside it gives its seizures."""
    pairs = _pairs(folder, files, reading)
    has_signals = any(pair.signal for pair in pairs)
    recordings, absent, bare = [], [], []
    sets: set[str] = set()
    for path, signal, marks in pairs:
        name, subject = path.stem, _subject(folder, path, reading)
        recording = Recording(name, subject, path=signal)
        recordings.append(recording)
        sets.update(part for part in path.parts[-6:-1] if part in _SETS)
        wanted = reading.wants(name, subject, path)
        with reading.record(name) if wanted else suppress(InputError):
            recording.seizures, seconds = _annotations(marks, reading) if marks else ([], 0.0)
            if wanted and signal:
                open_edf(recording, signal, marks is None, reading)
                bare += [] if marks or recording.seizures else [name]
            elif wanted and has_signals:
                absent.append(name)
            elif wanted:
                size = SignalInfo(1000.0, (), round(seconds * 1000))
                recording.file = AbsentSource(str(path.with_suffix(".edf")), size, _GET_SIGNALS)
    for own in by_subject(recordings).values():
        set_clock(own, [header_clock(own)], reading)
    reading.absent(absent, "the annotations")
    if bare:
        reading.warn(f"Without a .csv_bi file, and taken to hold no seizure: {some_of(bare, 3)}.")
    if not has_signals:
        reading.warn("The folder holds annotations only, and no signal.")
    if len(sets) > 1:
        reading.note("TUH's own train, dev and eval sets are pooled; the track chooses the split.")
    return Records(recordings, reading).dataset(
        folder,
        "TUH EEG seizure corpus",
        citation="Shah et al. (2018), Frontiers in Neuroinformatics 12, 83",
        terms="Temple University's data use agreement",
    )


class _AnnotatedFile(NamedTuple):
    #: The signal, or else the annotations.
    path: Path
    signal: Path | None
    marks: Path | None


def _pairs(folder: Path, files: Sequence[Path], reading: Reading) -> list[_AnnotatedFile]:
    """Each recording's files. Annotations count only for the signal in their own folder."""
    beside: dict[Path, dict[str, Path]] = defaultdict(dict)
    for path in files:
        beside[path.with_name(path.stem.lower())][path.suffix.lower()] = path
    pairs: dict[str, _AnnotatedFile] = {}
    unread = []
    for own in sorted(beside.values(), key=lambda own: ".edf" not in own):
        signal, marks = own.get(".edf"), next((own[s] for s in _ANNOTATIONS if s in own), None)
        first = signal or (marks if marks and (is_tuh_file(marks) or _named(marks)) else None)
        if first and first.stem in pairs:
            unread.append(first)
        elif first:
            pairs[first.stem] = _AnnotatedFile(first, signal, marks)
    if unread:
        names = some_of((path.relative_to(folder).as_posix() for path in unread), 3)
        reading.warn(f"Not read, since they repeat a name in another folder: {names}.")
    return [pairs[name] for name in sorted(pairs, key=natural_order)]


def _named(path: Path) -> bool:
    return bool(_NAME.fullmatch(path.stem))


def _subject(folder: Path, path: Path, reading: Reading) -> str:
    if match := _NAME.fullmatch(path.stem):
        return match[1]
    parts = [part for part in path.relative_to(folder).parts[:-1] if part not in ("edf", *_SETS)]
    reading.warn_of(path.name, "not named as TUH's files are, so the folder gives the subject")
    return parts[0] if parts else folder.resolve().name


def _annotations(path: Path, reading: Reading) -> tuple[list[Seizure], float]:
    """The seizures, and the recording's length in seconds, or 0."""
    count_as_read(path)
    starts, stops, labels, stated = (
        _terms(path) if ".tse" in path.suffix.lower() else _rows(path, reading)
    )
    if not labels:
        reading.warn_of(path.name, "lists nothing, and is taken to hold no seizure")
    if unknown := sorted({repr(label) for label in labels if not is_known_type(label)}):
        reading.warn(f"The labels {some_of(unknown)} are not read as seizures.")
    events = [Event(a, b - a, label) for a, b, label in zip(starts, stops, labels, strict=True)]
    return seizures_among(events, path, reading), stated or max(stops, default=0.0)


_Spans = tuple[list[float], list[float], list[str], float]


def _rows(path: Path, reading: Reading) -> _Spans:
    table = Sidecar(path, _COLUMNS, choice=reading.choice)
    marked = [kind_of(label) in MARKS for label in table.text("label")]
    read = {name: name for name in _COLUMNS}
    notes = table.settle(read, EVENTS, "the annotation files", _NOT_NEEDED, marked)
    # That the corpus's own further columns are not read goes without saying.
    for note in notes if set(table.columns) - {*read, *_NOT_NEEDED} else ():
        reading.note(note)
    starts, stops = table.numbers("start_time"), table.numbers("stop_time")
    table.refuse("start_time", list(map(math.isnan, starts)), "Give it in seconds.")
    backwards = [not stop > start for start, stop in zip(starts, stops, strict=True)]
    table.refuse("stop_time", backwards, "Give a time after `start_time`, in seconds.")
    table.refuse("label", [not label for label in table.text("label")], "Write seiz or bckg.")
    stated = next(filter(None, map(_DURATION.search, table.lines)), None)
    return starts, stops, table.text("label"), float(stated[1]) if stated else 0.0


def _terms(path: Path) -> _Spans:
    """Releases before 2.0 give `start stop label confidence`, with spaces and no header."""
    starts, stops, labels = [], [], []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if not line.strip() or line.lstrip().startswith(("#", "version")):
            continue
        match = re.match(r"\s*(\d{1,9}(?:\.\d*)?)\s+(\d{1,9}(?:\.\d*)?)\s+(\S+)", line)
        if not match or float(match[2]) <= float(match[1]):
            raise InputError(
                f"{path}, line {number}: is not a start, a later stop and a label. Correct it."
            )
        starts.append(float(match[1]))
        stops.append(float(match[2]))
        labels.append(match[3])
    return starts, stops, labels, 0.0
