"""The Bonn sets of Andrzejak et al. (2001), from their zips or unpacked."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from seizurebench.datasets.arrays import MemorySource
from seizurebench.datasets.dataset import Dataset
from seizurebench.errors import InputError, MissingData
from seizurebench.tables import read_matrix
from seizurebench.text import decode

RATE_HZ = 173.61
SETS = {"Z": "A", "O": "B", "N": "C", "F": "D", "S": "E"}
_RECORDS_PER_SET = 100
_SAMPLES = 4097
_MAX_RECORD_BYTES = 1 << 20
_RECORD_FILE = re.compile(r"[ZONFS]\d{3}\.txt", re.IGNORECASE)


def read_bonn(folder: Path) -> Dataset:
    """Whichever sets the folder holds, labelled A to E."""
    sources: dict[str, MemorySource] = {}
    for name, where, content in _record_files(folder):
        if name not in sources:
            sources[name] = MemorySource(_samples(content, where), RATE_HZ, where)
    if not sources:
        raise MissingData(
            f"{folder}: holds no Bonn records. Put z.zip, o.zip, n.zip, f.zip and s.zip there."
        )
    names = sorted(sources, key=lambda name: (SETS[name[0]], name))
    labels = [SETS[name[0]] for name in names]
    for letter, label in SETS.items():
        if labels.count(label) not in (0, _RECORDS_PER_SET):
            raise InputError(
                f"{folder}: set {letter} has {labels.count(label)} records, not "
                f"{_RECORDS_PER_SET}. Download {letter.lower()}.zip again."
            )
    return Dataset(
        name="bonn",
        title="Bonn University EEG sets A to E",
        records=pd.DataFrame({"record": names, "subject": "bonn", "label": labels, "group": names}),
        sources=sources,
        citation="Andrzejak et al. (2001), Physical Review E 64, 061907",
        terms="Research and education use",
        where=str(folder),
        notes=(
            "Bonn has no patient ids, so one person's records may be on both sides of a split.",
        ),
    )


def _record_files(folder: Path) -> Iterator[tuple[str, str, bytes]]:
    for path in sorted(folder.rglob("*")):
        if _RECORD_FILE.fullmatch(path.name):
            with path.open("rb") as stream:
                yield path.stem.upper(), str(path), stream.read(_MAX_RECORD_BYTES)
        elif path.suffix.lower() == ".zip" and not path.name.startswith("."):
            yield from _zipped_records(path)


def _zipped_records(path: Path) -> Iterator[tuple[str, str, bytes]]:
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.namelist():
                name = PurePosixPath(member.replace("\\", "/"))
                if _RECORD_FILE.fullmatch(name.name):
                    with archive.open(member) as stream:
                        yield name.stem.upper(), f"{path}: {member}", stream.read(_MAX_RECORD_BYTES)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(
            f"{path}: is not a whole zip file ({error}). Download it again."
        ) from error


def _samples(content: bytes, where: str) -> np.ndarray:
    try:
        samples = np.array(content.split(), dtype=np.float32)
    except ValueError:
        samples = read_matrix(Path(where), decode(content, where))[0].astype(np.float32)
    if samples.size != _SAMPLES:
        raise InputError(f"{where}: has {samples.size} samples, not {_SAMPLES}. Download it again.")
    return samples.reshape(1, -1)
