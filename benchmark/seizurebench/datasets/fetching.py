"""`data fetch`: downloads, each checked against its SHA-256 before it is kept."""

import logging
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import pandas as pd
import pooch
from rich import progress as bars
from rich.console import Console

from seizurebench.dataset_names import KNOWN_DATASETS
from seizurebench.datasets.bonn import SETS
from seizurebench.datasets.limits import MAX_DOWNLOAD_BYTES
from seizurebench.errors import InputError, MissingData, unknown_name
from seizurebench.settings import PathLike, data_root
from seizurebench.storage import write_atomically

ADDRESSES = {
    "bonn": "https://www.ukbonn.de/site/assets/files/",
    "chbmit": "https://physionet.org/files/chbmit/1.0.0/",
}
_BONN_FILES = {
    "Z": ("21874/z.zip", "dd7dd53b84fdbdfde16915c608b8333e926112944861aab933f1b76cedb8ad05"),
    "O": ("21872/o.zip", "82b806f39aa04bf010640154dc1bbd548fc8defc2f267653070aaf09129e72da"),
    "N": ("21871/n.zip", "98ab85976b5cc8e0b77cc4d4f76a98c6457ea58184751f6f4141a8c30ff5a2c1"),
    "F": ("21870/f.zip", "f6cc5a5ce9bcb1f16a00cbfde7bb501cd7fe3874b549118182501aa3d509d578"),
    "S": ("21875/s.zip", "befda5a0f352e3bd222b2a8dafa715eb4dc6337ac2bf7a050de62a467615fc3a"),
}
_CHECKSUMS = "SHA256SUMS.txt"
# A name is a plain file, at most one folder down, so none can lead out of the dataset's folder.
_CHECKSUM_LINE = re.compile(r"([0-9a-fA-F]{64})\s+\*?((?:\w[\w-]*/)?\w[\w.+-]*)")
_CHBMIT_INDEX = ("RECORDS", "RECORDS-WITH-SEIZURES", "SUBJECT-INFO")
_MAX_LIST_BYTES = 1 << 24
_CHUNK_BYTES = 1 << 16


@dataclass(frozen=True)
class _Download:
    remote: str
    local: str
    sha256: str


def fetch(
    name: str,
    data: PathLike | None = None,
    *,
    subjects: str | Iterable[str] = (),
    annotations_only: bool = False,
    mirror: str | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Download `bonn` or `chbmit` into the data root, and return each `file` with its `status`.

    `subjects` are CHB-MIT's cases or Bonn's sets. `mirror` replaces the publisher's address.
    Files that are already right stay. For other datasets, `MissingData` gives the steps.
    """
    if name not in KNOWN_DATASETS:
        raise unknown_name("dataset", name, KNOWN_DATASETS)
    folder = data_root(data) / name
    if name not in ADDRESSES:
        raise MissingData(KNOWN_DATASETS[name].steps_for(folder))
    if mirror is not None and not re.match(r"https?://", mirror):
        raise InputError(f"The mirror {mirror!r} is no web address. Begin it with https://.")
    if annotations_only and name == "bonn":
        raise InputError("Bonn has no annotations. Fetch it without --annotations-only.")
    address = (mirror or ADDRESSES[name]).rstrip("/") + "/"
    chosen = [subjects] if isinstance(subjects, str) else list(subjects)
    with _quiet_pooch():
        downloads = _bonn(chosen) if name == "bonn" else _chbmit(address, folder, chosen)
        downloads = [d for d in downloads if not (annotations_only and d.local.endswith(".edf"))]
        statuses = _download_all(address, folder, downloads, progress)
    return pd.DataFrame({"file": [str(folder / d.local) for d in downloads], "status": statuses})


def _bonn(chosen: list[str]) -> list[_Download]:
    letters = {**{label: letter for letter, label in SETS.items()}, **{s: s for s in SETS}}
    for name in chosen:
        if name.upper() not in letters:
            raise unknown_name("Bonn set", name, letters)
    files = (_BONN_FILES[s] for s in dict.fromkeys(letters[n.upper()] for n in chosen or SETS))
    return [_Download(remote, Path(remote).name, sha256) for remote, sha256 in files]


def _chbmit(address: str, folder: Path, chosen: list[str]) -> list[_Download]:
    with tempfile.TemporaryDirectory() as scratch:
        listing = Path(scratch) / _CHECKSUMS
        _retrieve(address + _CHECKSUMS, listing, None, _Meter(_MAX_LIST_BYTES))
        content = listing.read_bytes()
    lines = [line.strip() for line in content.decode("latin-1").splitlines() if line.strip()]
    matches = [match for line in lines if (match := _CHECKSUM_LINE.fullmatch(line))]
    if not matches or len(matches) < len(lines):
        raise InputError(
            f"{address}{_CHECKSUMS}: is not a list of checksums; it may be an error or login "
            "page. Nothing was kept. Open the address in a browser, or try again later."
        )
    hashes = {match[2]: match[1].lower() for match in matches}
    cases = sorted({name.split("/")[0] for name in hashes if re.match(r"chb\d+/", name)})
    wanted = [
        f"chb{int(m[1]):02}" if (m := re.fullmatch(r"(?i)(?:chb)?(\d{1,4})", n)) else n
        for n in chosen
    ]
    for case in wanted:
        if case not in cases:
            raise unknown_name("CHB-MIT subject", case, cases)
    write_atomically(folder / _CHECKSUMS, content)
    names = [name for name in _CHBMIT_INDEX if name in hashes]
    for case in dict.fromkeys(wanted or cases):
        for ending in ("-summary.txt", ".edf"):
            names += sorted(n for n in hashes if n.startswith(f"{case}/") and n.endswith(ending))
    return [_Download(name, name, hashes[name]) for name in names]


class _Meter:
    """Counts a download's bytes for pooch, and stops one that has no end."""

    def __init__(self, limit: int, bar: bars.Progress | None = None, title: str = "") -> None:
        self.total, self._limit, self._count, self._bar = 0, limit, 0, bar
        if bar:
            bar.reset(bar.task_ids[1], description=title)

    def update(self, size: int) -> None:
        self._count += size
        if max(self._count, self.total) > self._limit:
            raise OSError(f"it is larger than the limit of {self._limit >> 20} MiB")
        if self._bar:
            total = max(self.total, self._count)
            self._bar.update(self._bar.task_ids[1], completed=self._count, total=total)

    def reset(self) -> None:
        self._count = 0

    def close(self) -> None:
        pass


def _download_all(address: str, folder: Path, downloads: list[_Download], shown: bool) -> list[str]:
    title = bars.TextColumn("{task.description}", markup=False)
    columns = (title, bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeRemainingColumn())
    statuses = []
    with bars.Progress(*columns, console=Console(stderr=True), disable=not shown) as bar:
        whole = bar.add_task(f"{len(downloads)} files", total=len(downloads))
        bar.add_task("")
        for download in downloads:
            path = folder / download.local
            if path.is_file() and pooch.file_hash(path) == download.sha256:
                statuses.append("present")
            else:
                statuses.append("replaced" if path.exists() else "downloaded")
                meter = _Meter(MAX_DOWNLOAD_BYTES, bar, download.local)
                _retrieve(address + quote(download.remote), path, download.sha256, meter)
            bar.advance(whole)
    return statuses


def _retrieve(url: str, path: Path, sha256: str | None, meter: _Meter) -> None:
    downloader = pooch.HTTPDownloader(progressbar=meter, chunk_size=_CHUNK_BYTES, timeout=60)
    kept = "Finished files are kept; run the command again."
    try:
        pooch.retrieve(
            url, sha256 and f"sha256:{sha256}", path.name, path.parent, downloader=downloader
        )
    except OSError as error:
        raise InputError(f"{url}: could not be downloaded ({error}). {kept}") from error
    except ValueError as error:
        raise InputError(
            f"{url}: does not match its checksum, and was discarded; it may be an error page or a "
            f"broken transfer. {kept}"
        ) from error


@contextmanager
def _quiet_pooch() -> Iterator[None]:
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.setLevel(level)
