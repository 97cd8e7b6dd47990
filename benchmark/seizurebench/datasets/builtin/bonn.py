"""The Bonn sets of Andrzejak et al. (2001), from their zips or unpacked."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from seizurebench.common.storage import digest
from seizurebench.common.text import decode
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.entry import DatasetEntry, Download, FetchRequest, Layout
from seizurebench.datasets.formats.arrays import MemorySource
from seizurebench.datasets.reading import SIMULATED_MARK, Reading, damaged
from seizurebench.errors import InputError, MissingData, unknown_name
from seizurebench.tables import read_matrix

RATE_HZ = 173.61
SETS = {"Z": "A", "O": "B", "N": "C", "F": "D", "S": "E"}
_RECORDS_PER_SET = 100
_SAMPLES = 4097
_MAX_RECORD_BYTES = 1 << 18
_MAX_ZIP_BYTES = 1 << 26
_SET_ZIP = re.compile(r"[ZONFS]\.zip", re.IGNORECASE)
_RECORD_FILE = re.compile(r"[ZONFS]\d{3}\.txt", re.IGNORECASE)
_FILES = {
    "Z": ("21874/z.zip", "dd7dd53b84fdbdfde16915c608b8333e926112944861aab933f1b76cedb8ad05"),
    "O": ("21872/o.zip", "82b806f39aa04bf010640154dc1bbd548fc8defc2f267653070aaf09129e72da"),
    "N": ("21871/n.zip", "98ab85976b5cc8e0b77cc4d4f76a98c6457ea58184751f6f4141a8c30ff5a2c1"),
    "F": ("21870/f.zip", "f6cc5a5ce9bcb1f16a00cbfde7bb501cd7fe3874b549118182501aa3d509d578"),
    "S": ("21875/s.zip", "befda5a0f352e3bd222b2a8dafa715eb4dc6337ac2bf7a050de62a467615fc3a"),
}
_SAMPLES_DIGESTS = {
    "Z": "10d84feb3d169c21ea0d09f5cd188117",
    "O": "d4cd8726d0be0c77a0c0a522b8e56d63",
    "N": "11e905a90c4c92c0600aba741ee3ea23",
    "F": "916d528deb968d2d53071bab75906934",
    "S": "72e6f443950e0c2a4e3e978088d04453",
}

#: A record's name, where it is, and a function that reads it.
_Record = tuple[str, str, Callable[[], bytes]]


def is_bonn_file(path: Path) -> bool:
    return bool(_RECORD_FILE.fullmatch(path.name) or _SET_ZIP.fullmatch(path.name))


def read_bonn(folder: Path, files: Sequence[Path], reading: Reading) -> Dataset:
    """Whichever sets the folder holds, labelled A to E."""
    sources: dict[str, MemorySource] = {}
    seen: set[str] = set()
    simulated = False
    for path in files:
        is_zip = path.suffix.lower() == ".zip"
        if not (reading.wants(path.name, "bonn", path) if is_zip else is_bonn_file(path)):
            continue
        with reading.record(path.name), _records_in(path) as (records, marked):
            simulated |= marked
            for name, where, read in records:
                if name not in seen and reading.wants(name, "bonn", PurePosixPath(f"{name}.txt")):
                    content = read()
                    with reading.record(name):
                        sources[name] = MemorySource(_samples(content, where), RATE_HZ, where)
                seen.add(name)
    if not sources:
        raise MissingData(
            f"{folder}: holds no Bonn records. Run `seizurebench data fetch bonn`, or put z.zip, "
            "o.zip, n.zip, f.zip and s.zip there."
        )
    for letter in SETS:
        count = sum(name[0] == letter for name in seen)
        if count not in (0, _RECORDS_PER_SET):
            raise InputError(
                f"{folder}: set {letter} has {count} records, not {_RECORDS_PER_SET}. "
                f"Download {letter.lower()}.zip again."
            )
    names = sorted(sources, key=lambda name: (SETS[name[0]], name))
    labels = [SETS[name[0]] for name in names]
    return Dataset(
        name="bonn",
        title=DATASET.title,
        records=pd.DataFrame({"record": names, "subject": "bonn", "label": labels, "group": names}),
        sources=sources,
        citation=DATASET.citation,
        terms=DATASET.terms,
        simulated=simulated,
        where=str(folder),
        notes=(
            "Bonn has no patient ids, so one person's records may be on both sides of a split.",
        ),
    )


@contextmanager
def _records_in(path: Path) -> Iterator[tuple[list[_Record], bool]]:
    """The records of a zip or a text file, and whether they are simulated."""
    is_zip, size = path.suffix.lower() == ".zip", path.stat().st_size
    if size > (_MAX_ZIP_BYTES if is_zip else _MAX_RECORD_BYTES):
        raise damaged(path, f"has {size:,} bytes, far more than any Bonn file", path.name)
    if not is_zip:
        yield [(path.stem.upper(), str(path), path.read_bytes)], False
        return
    try:
        with zipfile.ZipFile(path) as archive:
            yield _zipped_records(path, archive), SIMULATED_MARK.encode() in archive.comment
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise damaged(path, f"is not a whole zip file ({error})", path.name) from error


def _zipped_records(path: Path, archive: zipfile.ZipFile) -> list[_Record]:
    def read(member: zipfile.ZipInfo) -> bytes:
        with archive.open(member) as stream:
            return stream.read(_MAX_RECORD_BYTES)

    records: list[_Record] = []
    for member in archive.infolist():
        name = PurePosixPath(member.filename.replace("\\", "/"))
        if not _RECORD_FILE.fullmatch(name.name):
            continue
        if member.file_size > _MAX_RECORD_BYTES:
            cause = (
                f"would unpack {name.name} to {member.file_size:,} bytes, over the 256 KiB limit"
            )
            raise damaged(path, cause, path.name)
        # With other methods, zipfile unpacks without any bound.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{path}: is compressed in an unusual way. Unpack it into the folder.")
        records.append((name.stem.upper(), f"{path}: {member.filename}", partial(read, member)))
    if len(records) > 2 * len(SETS) * _RECORDS_PER_SET:
        raise damaged(path, f"holds {len(records):,} records, where Bonn has 500", path.name)
    return records


def _samples(content: bytes, where: str) -> np.ndarray:
    try:
        samples = np.array(content.split(), dtype=np.float32)
    except ValueError:
        samples = read_matrix(Path(where), decode(content, where))[0].astype(np.float32)
    if samples.size != _SAMPLES:
        cause = f"has {samples.size} samples, not {_SAMPLES}"
        raise damaged(PurePosixPath(where), cause, where[-8:-4].upper())
    return samples.reshape(1, -1)


def _downloads(request: FetchRequest) -> list[Download]:
    if request.annotations_only:
        raise InputError("Bonn has no annotations. Fetch it without --annotations-only.")
    chosen = request.subjects
    letters = {**{label: letter for letter, label in SETS.items()}, **{s: s for s in SETS}}
    for name in chosen:
        if name.upper() not in letters:
            raise unknown_name("Bonn set", name, letters)
    downloads = []
    for letter in dict.fromkeys(letters[name.upper()] for name in chosen or SETS):
        remote, sha256 = _FILES[letter]
        accepts = partial(_holds_set, letter)
        downloads.append(
            Download(remote, Path(remote).name, sha256, accepts, expected_bytes=640_000)
        )
    return downloads


def _holds_set(letter: str, path: Path) -> bool:
    """Mirrors repack the zips, so the samples decide where the published checksum fails."""
    try:
        return _samples_digest(path) == _SAMPLES_DIGESTS[letter]
    except (InputError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError):
        return False


def _samples_digest(path: Path) -> str:
    with zipfile.ZipFile(path) as archive:
        records = sorted(_zipped_records(path, archive), key=lambda record: record[0])
        samples = [_samples(read(), where).astype("<f4").tobytes() for _, where, read in records]
    return digest([name for name, _, _ in records], *samples)


DATASET = DatasetEntry(
    "bonn",
    "Bonn University EEG sets A to E",
    "Andrzejak et al. (2001), Physical Review E 64, 061907",
    "Research and education use",
    Layout("bonn", is_bonn_file, read_bonn),
    "https://www.ukbonn.de/site/assets/files/",
    _downloads,
)
