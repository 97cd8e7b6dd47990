"""The CHB-MIT scalp EEG database, as PhysioNet serves it."""

import math
import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import pandas as pd

from seizurebench.common.storage import write_atomically
from seizurebench.common.text import read_text
from seizurebench.datasets.dataset import Dataset, SignalInfo
from seizurebench.datasets.entry import DatasetEntry, Download, FetchRequest, Layout
from seizurebench.datasets.formats.chbmit_summary import SummaryEntry, read_summary
from seizurebench.datasets.formats.labels import is_dummy
from seizurebench.datasets.readers.recordings import (
    AbsentSource,
    Recording,
    Records,
    header_clock,
    open_edf,
    set_clock,
)
from seizurebench.datasets.reading import Reading
from seizurebench.errors import InputError, some_of, unknown_name

SUMMARY_FILE = re.compile(r"(chb\d+)-summary\.txt", re.IGNORECASE)
SIGNAL_FILE = re.compile(r"(chb\d+)[a-z]?_\d+\+?\.edf", re.IGNORECASE)
_CHECKSUMS = "SHA256SUMS.txt"
# A name is a plain file, at most one folder down, so none can lead out of the dataset's folder.
_CHECKSUM_LINE = re.compile(r"([0-9a-fA-F]{64})\s+\*?((?:\w[\w-]*/)?\w[\w.+-]*)")
_INDEX = ("RECORDS", "RECORDS-WITH-SEIZURES", "SUBJECT-INFO")
_SAME_PERSON = {"chb21": "chb01"}


def read_chbmit(folder: Path, files: Sequence[Path], reading: Reading) -> Dataset:
    summaries = {m[1].lower(): path for path in files if (m := SUMMARY_FILE.fullmatch(path.name))}
    signals = {path.stem.lower(): path for path in files if SIGNAL_FILE.fullmatch(path.name)}
    listed, marked = (_index(files, name) for name in ("RECORDS", "RECORDS-WITH-SEIZURES"))
    present = {_subject(name) for name in signals}
    if lacking := sorted(present - summaries.keys()):
        raise InputError(
            f"{folder}: lacks {lacking[0]}-summary.txt, which says where the seizures are. "
            f"Run `seizurebench data fetch chbmit --subject {lacking[0]}`."
        )
    if not signals:
        reading.warn("The folder holds annotations only, and no signal.")
    elif unfetched := sorted(summaries.keys() - present):
        reading.warn(f"Subjects with a summary but no signals are left out: {some_of(unfetched)}.")
    recordings, absent = [], []
    for subject in sorted(present or summaries):
        own = {name for name in (*signals, *listed) if _subject(name) == subject}
        entries = _entries(summaries[subject], own, marked, reading)
        found = [Recording(entry.name, subject, seizures=entry.seizures) for entry in entries]
        for recording, entry in zip(found, entries, strict=True):
            recording.columns["person"] = _SAME_PERSON.get(subject, subject)
            path = recording.path = signals.get(entry.name.lower())
            expected = summaries[subject].with_name(f"{entry.name}.edf")
            if not reading.wants(entry.name, subject, path or expected):
                continue
            if path:
                open_edf(recording, path, annotated=False, reading=reading)
            elif signals:
                absent.append(entry.name)
            else:
                recording.file = _described(expected, subject, entry)
        set_clock(found, _clocks(found, entries), reading, trusted=True)
        recordings += found
    reading.absent(absent, "the summaries")
    return Records(recordings, reading).dataset(
        folder,
        DATASET.title,
        citation=DATASET.citation,
        terms=DATASET.terms,
    )


def _subject(name: str) -> str:
    return re.split(r"(?<=\d)\D", name)[0]


def _index(files: Sequence[Path], name: str) -> set[str]:
    lines = [line for path in files if path.name == name for line in read_text(path).split()]
    return {PurePosixPath(line).stem.lower() for line in lines}


def _entries(
    summary: Path, known: set[str], marked: set[str], reading: Reading
) -> list[SummaryEntry]:
    """The summary's files, and those that it omits."""
    entries = read_summary(summary)
    subject = _subject(summary.name.lower())
    if omitted := sorted(known - {entry.name.lower() for entry in entries}):
        if doubtful := marked.intersection(omitted):
            raise InputError(
                f"{summary}: omits {some_of(sorted(doubtful))}, which RECORDS-WITH-SEIZURES "
                "lists. The summary is incomplete; download it again."
            )
        reading.warn(
            f"{subject}: its summary omits {len(omitted)} files, which are taken to hold no "
            f"seizure: {some_of(omitted, 3)}."
        )
        entries += [SummaryEntry(name, entries[0].channels, entries[0].rate) for name in omitted]
        if all(math.isnan(entry.start) for entry in entries):
            entries.sort(key=lambda entry: entry.name)
    with_seizures = {entry.name.lower() for entry in entries if entry.seizures}
    differing = with_seizures ^ {name for name in marked if _subject(name) == subject}
    if marked and differing:
        reading.warn(
            f"{subject}: RECORDS-WITH-SEIZURES and the summary disagree on "
            f"{some_of(sorted(differing))}. The summary is followed."
        )
    return entries


def _clocks(recordings: Sequence[Recording], entries: Sequence[SummaryEntry]) -> list[list[float]]:
    """The headers' dates come first, since a summary cannot show a gap of over a day."""
    headers = pd.Series(header_clock(recordings))
    summary = pd.Series([entry.start for entry in entries])
    # A file that is not here keeps its distance from its neighbour.
    dated = headers.fillna(summary + (headers - summary).ffill().bfill())
    return [dated.tolist(), summary.tolist()]


def _described(path: Path, subject: str, entry: SummaryEntry) -> AbsentSource:
    channels = tuple(dict.fromkeys(label for label in entry.channels if not is_dummy(label)))
    samples = 0 if math.isnan(entry.seconds) else round(entry.seconds * entry.rate)
    advice = f"Run `seizurebench data fetch chbmit --subject {subject}`."
    return AbsentSource(str(path), SignalInfo(entry.rate, channels, samples), advice)


#: 983 hours in 686 files, of 23 channels with 256 two-byte samples a second.
_MEAN_EDF_BYTES = 983 * 3600 * 23 * 256 * 2 // 686


def _downloads(request: FetchRequest) -> list[Download]:
    content = request.read_index(_CHECKSUMS)
    lines = [line.strip() for line in content.decode("latin-1").splitlines() if line.strip()]
    matches = [match for line in lines if (match := _CHECKSUM_LINE.fullmatch(line))]
    if not matches or len(matches) < len(lines):
        raise InputError(
            f"{request.address}{_CHECKSUMS}: is not a list of checksums; it may be an error or "
            "login page. Nothing was kept. Open the address in a browser, or try again later."
        )
    hashes = {match[2]: match[1].lower() for match in matches}
    cases = sorted({name.split("/")[0] for name in hashes if re.match(r"chb\d+/", name)})
    wanted = [
        f"chb{int(m[1]):02}" if (m := re.fullmatch(r"(?i)(?:chb)?(\d{1,4})", n)) else n
        for n in request.subjects
    ]
    for case in wanted:
        if case not in cases:
            raise unknown_name("CHB-MIT subject", case, cases)
    write_atomically(request.folder / _CHECKSUMS, content)
    names = [name for name in _INDEX if name in hashes]
    for case in dict.fromkeys(wanted or cases):
        for ending in ["-summary.txt"] if request.annotations_only else ["-summary.txt", ".edf"]:
            names += sorted(n for n in hashes if n.startswith(f"{case}/") and n.endswith(ending))
    return [
        Download(name, name, hashes[name], expected_bytes=_MEAN_EDF_BYTES * name.endswith(".edf"))
        for name in names
    ]


def _shows(path: Path) -> object:
    return SUMMARY_FILE.fullmatch(path.name) or SIGNAL_FILE.fullmatch(path.name)


DATASET = DatasetEntry(
    "chbmit",
    "CHB-MIT scalp EEG",
    "Shoeb (2009), MIT PhD thesis; Guttag (2010), PhysioNet, doi:10.13026/C2K01R",
    "ODC-By 1.0",
    Layout("chbmit", _shows, read_chbmit),
    "https://physionet.org/files/chbmit/1.0.0/",
    _downloads,
)
