"""Brings one dataset's files into its folder. Until they are checked, they lie elsewhere.

A download may be cut at any time, and several jobs may start the same one. So files are fetched
under a lock, into a place of their own, and moved to the dataset's folder only when they are whole.
A second fetch then needs to get only what is absent or damaged.
"""

import hashlib
import logging
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from urllib.parse import quote, urlsplit

from filelock import FileLock, Timeout
from rich.filesize import decimal

from seizurebench.common.progress import Steps, progress_bar
from seizurebench.common.storage import PARTIAL_SUFFIX, digest
from seizurebench.datasets import rebuilding
from seizurebench.datasets.catalog import known_datasets
from seizurebench.datasets.entry import Borrowed, DatasetEntry, Download, FetchRequest, Rebuild
from seizurebench.datasets.transfer import Client, TransferFailed, require_room
from seizurebench.datasets.unpacking import DamagedArchive, unpack
from seizurebench.datasets.upstream import ARCHIVE
from seizurebench.errors import InputError
from seizurebench.settings import cache_root

_MAX_INDEX_BYTES = 1 << 24

_log = logging.getLogger("seizurebench")


class Fetcher:
    """Unless `only_mirror`, the publisher is asked for what the mirror lacks."""

    def __init__(
        self,
        entry: DatasetEntry,
        root: Path,
        mirror: str | None,
        only_mirror: bool,
        shown: bool | None,
    ) -> None:
        self.entry, self.root, self.mirror, self.shown = entry, root, mirror, shown
        self.folder = root / entry.name
        self.scratch = root / ".fetching" / entry.name
        self.addresses = [mirror or entry.address]
        if mirror and not only_mirror:
            self.addresses.append(entry.address)
        self.client = Client()

    def fetch(self, subjects: list[str], annotations_only: bool) -> dict[Path, str]:
        """Each file's status."""
        with self.client.session, self._alone():
            try:
                if self.entry.rebuild:
                    return self._rebuild(self.entry.rebuild)
                return self._download(self._choose(subjects, annotations_only))
            finally:
                _remove_empty_folders(self.scratch)

    def lacking(self) -> list[Download]:
        """What a fetch of the whole dataset would download, going by the names in its folder."""
        if not (rebuild := self.entry.rebuild):
            downloads = self._choose([], annotations_only=False)
            return [each for each in downloads if not (self.folder / each.local).exists()]
        is_there = all((self.folder / name).exists() for name in rebuild.digests)
        return [] if is_there else _own_downloads(rebuild)

    def _announce(self, downloads: Sequence[Download]) -> None:
        """Say how large they are, and refuse if they will not fit."""
        if size := size_in_words(downloads):
            self._steps().announce(f"{self.entry.name}: downloading {size}.")
        parts = (self._part_of(download) for download in downloads)
        begun = sum(part.stat().st_size for part in parts if part.exists())
        needed = sum(download.expected_bytes for download in downloads) - begun
        require_room(self.folder, needed, f"The download of {self.entry.name}")

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """Jobs that start together must not write into each other's unfinished files."""
        with ExitStack() as stack:
            # Some cluster file systems have no locks.
            with suppress(OSError, NotImplementedError):
                path = cache_root() / "locks" / digest(str(self.folder.resolve()))
                path.parent.mkdir(parents=True, exist_ok=True)
                lock = FileLock(path)
                try:
                    stack.enter_context(lock.acquire(timeout=0))
                except Timeout:
                    self._steps().announce(f"Waiting for another fetch of {self.folder} to end.")
                    stack.enter_context(lock.acquire())
            yield

    def _steps(self) -> Steps:
        return Steps(self.entry.name, 1, self.shown)

    def _choose(self, subjects: list[str], annotations_only: bool) -> Sequence[Download]:
        if not callable(self.entry.downloads):
            return self.entry.downloads
        address = _url(self.addresses[0], "")
        request = FetchRequest(address, self.folder, subjects, annotations_only, self._read_index)
        return list(self.entry.downloads(request))

    def _read_index(self, name: str) -> bytes:
        path = self.scratch / "index"
        index = Download(name, path.name, "", Path.is_file, _MAX_INDEX_BYTES)
        try:
            self._retrieve(index, self.addresses, path, self._steps())
            return path.read_bytes()
        finally:
            # Without a checksum, a later call could not tell whether it resumes the same file.
            path.unlink(missing_ok=True)
            self._part_of(index).unlink(missing_ok=True)

    def _download(self, downloads: Sequence[Download]) -> dict[Path, str]:
        statuses: dict[Path, str] = {}
        self._announce([each for each in downloads if not self._is_there(each)])
        with progress_bar(self.entry.name, len(downloads), self.shown) as steps:
            for download in downloads:
                path = self.folder / download.local
                if download.unpack:
                    statuses |= self._download_and_unpack(download, steps)
                elif _is_right(download, path):
                    statuses[path] = "present"
                else:
                    statuses[path] = _status_once_written(path)
                    self._retrieve(download, self.addresses, path, steps)
                steps(download.local)
        return statuses

    def _is_there(self, download: Download) -> bool:
        return (self.folder / download.local).exists() or (download.unpack and bool(self._files()))

    def _files(self) -> list[Path]:
        """What the dataset's folder holds, but for archives and hidden files."""
        found = (path for path in self.folder.rglob("[!.]*") if path.is_file())
        return sorted(path for path in found if path.suffix.lower() != ".zip")

    def _download_and_unpack(self, download: Download, steps: Steps) -> dict[Path, str]:
        """The files appear all at once, so a folder that has some is whole or the user's own."""
        if present := self._files():
            return dict.fromkeys(present, "present")
        own_copy = self.folder / download.local
        archive = own_copy if _is_right(download, own_copy) else self.scratch / download.local
        if archive != own_copy and not _is_right(download, archive):
            self._retrieve(download, self.addresses, archive, steps)
        if download.sha256 and not _has_checksum(download, archive):
            _log.warning(
                "%s does not have the publisher's checksum. It is kept, since it holds such a "
                "dataset, but its scores may not compare with other people's.",
                download.local,
            )
        unpacked = self.scratch / "unpacked"
        try:
            unpack(archive, unpacked, steps)
        except DamagedArchive as error:
            shutil.rmtree(self.scratch)
            advice = f"Remove {own_copy}, and run" if archive == own_copy else "Run"
            raise InputError(f"{error} Nothing was kept. {advice} the command again.") from error
        for path in list(unpacked.iterdir()):
            _move(path, self.folder / path.name)
        shutil.rmtree(self.scratch)
        return dict.fromkeys(self._files(), "downloaded")

    def _rebuild(self, rebuild: Rebuild) -> dict[Path, str]:
        stale = rebuilding.stale_files(rebuild, self.folder)
        described = rebuilding.is_described(rebuild, self.folder)
        description = self.folder / rebuild.described_in
        statuses = {self.folder / name: "present" for name in rebuild.digests}
        if description.is_file():
            statuses[description] = "present"
        if described and not stale:
            return statuses
        rebuilding.refuse_foreign(self.entry, rebuild, self.folder, stale)
        # A table is whole without its description, but that shows later that it was fetched.
        described = described and description.is_file()
        for name in stale if described else [*stale, description.name]:
            statuses[self.folder / name] = _status_once_written(self.folder / name)
        if stale:
            built = self._build(rebuild)
            for name in stale:
                _move(built / name, self.folder / name)
        if not described:
            rebuilding.write_description(self.entry, rebuild, self.folder)
        shutil.rmtree(self.scratch, ignore_errors=True)
        return statuses

    def _build(self, rebuild: Rebuild, may_start_over: bool = True) -> Path:
        try:
            return self._download_and_build(rebuild)
        except rebuilding.WrongContent as error:
            shutil.rmtree(self.scratch)
            # An archive's bytes may change between two requests, and then its parts do not fit.
            if self.client.has_resumed and may_start_over:
                return self._build(rebuild, may_start_over=False)
            raise InputError(
                f"{error} Nothing was kept. Run the command again, or try another --mirror."
            ) from error

    def _download_and_build(self, rebuild: Rebuild) -> Path:
        upstream, built = self.scratch / "upstream", self.scratch / "built"
        self._announce([d for d in _own_downloads(rebuild) if not (upstream / d.local).exists()])
        with progress_bar(self.entry.name, len(rebuild.downloads) + 1, self.shown) as steps:
            for wanted in rebuild.downloads:
                if isinstance(wanted, Borrowed):
                    self._borrow(wanted, upstream / wanted.download.local, steps)
                elif not _is_right(wanted, upstream / wanted.local):
                    self._retrieve(wanted, self.addresses, upstream / wanted.local, steps)
                steps("")
            steps.describe("rebuilding")
            rebuilding.build(rebuild, upstream, built)
            steps("")
        return built

    def _borrow(self, borrowed: Borrowed, path: Path, steps: Steps) -> None:
        """From that dataset's own folder, else from the mirror, else from its publisher."""
        own_copy = self.root / borrowed.dataset / borrowed.download.local
        if _is_right(borrowed.download, own_copy):
            path.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(own_copy, path)
            return
        addresses = [known_datasets()[borrowed.dataset].address]
        if self.mirror:
            # The mirror may stand for that dataset's address, or for its publisher's whole site.
            addresses[:0] = [self.mirror, self.mirror.rstrip("/") + urlsplit(addresses[0]).path]
        try:
            self._retrieve(borrowed.download, addresses, path, steps)
        except InputError as error:
            raise InputError(f"{error} A copy of that file at {own_copy} will do too.") from error

    def _retrieve(self, download: Download, addresses: list[str], path: Path, steps: Steps) -> None:
        part, causes = self._part_of(download), []
        for address in addresses:
            url, is_right = _url(address, download.remote), partial(_is_right, download)
            try:
                self.client.download(url, part, is_right, download.max_bytes, steps)
                return _move(part, path)
            except TransferFailed as error:
                causes.append(str(error))
        raise InputError(f"{' '.join(causes)} Finished files are kept; run the command again.")

    def _part_of(self, download: Download) -> Path:
        return self.scratch / (digest(download.remote, download.sha256) + PARTIAL_SUFFIX)


def size_in_words(downloads: Sequence[Download]) -> str:
    """As in "about 4.5 GB". Empty if nothing is known."""
    total = sum(download.expected_bytes for download in downloads)
    # An archive of GitHub's holds its whole repository, and we know only our part of that.
    more = ", or more: GitHub's archives also hold files that are not needed"
    has_archive = any(download.local == ARCHIVE for download in downloads)
    precision = 0 if 10**7 <= total < 10**9 else 1
    return f"about {decimal(total, precision=precision)}{more * has_archive}" if total else ""


def _own_downloads(rebuild: Rebuild) -> list[Download]:
    return [each for each in rebuild.downloads if isinstance(each, Download)]


def _url(address: str, remote: str) -> str:
    return f"{address.rstrip('/')}/{quote(remote)}"


def _is_right(download: Download, path: Path) -> bool:
    if not path.is_file():
        return False
    if download.sha256 and _has_checksum(download, path):
        return True
    # With neither a checksum nor a test, there is nothing to hold it to.
    return download.accepts(path) if download.accepts else not download.sha256


def _has_checksum(download: Download, path: Path) -> bool:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest() == download.sha256.lower()


def _status_once_written(path: Path) -> str:
    return "replaced" if path.exists() else "downloaded"


def _move(source: Path, target: Path) -> None:
    """The target appears whole, even if its folder is a link to another disk."""
    target.parent.mkdir(parents=True, exist_ok=True)
    beside = target.with_name(f".{target.name}{PARTIAL_SUFFIX}")
    shutil.move(source, beside)
    beside.replace(target)


def _remove_empty_folders(scratch: Path) -> None:
    for folder in (*sorted(scratch.rglob("*"), reverse=True), scratch, scratch.parent):
        with suppress(OSError):
            folder.rmdir()
