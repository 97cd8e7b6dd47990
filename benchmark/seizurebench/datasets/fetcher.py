"""Brings one dataset's files into its folder. Until they are checked, they lie elsewhere."""

import hashlib
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from urllib.parse import quote, urlsplit

from filelock import FileLock, Timeout

from seizurebench.common.progress import Steps, progress_bar
from seizurebench.common.storage import PARTIAL_SUFFIX, digest
from seizurebench.datasets import rebuilding
from seizurebench.datasets.catalog import known_datasets
from seizurebench.datasets.entry import Borrowed, DatasetEntry, Download, FetchRequest, Rebuild
from seizurebench.datasets.transfer import Client, TransferFailed
from seizurebench.errors import InputError
from seizurebench.settings import cache_root

_MAX_INDEX_BYTES = 1 << 24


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
        statuses = {}
        with progress_bar(self.entry.name, len(downloads), self.shown) as steps:
            for download in downloads:
                path = self.folder / download.local
                if _is_right(download, path):
                    statuses[path] = "present"
                else:
                    statuses[path] = _status_once_written(path)
                    self._retrieve(download, self.addresses, path, steps)
                steps(download.local)
        return statuses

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


def _url(address: str, remote: str) -> str:
    return f"{address.rstrip('/')}/{quote(remote)}"


def _is_right(download: Download, path: Path) -> bool:
    if not path.is_file():
        return False
    if download.sha256:
        with path.open("rb") as stream:
            if hashlib.file_digest(stream, "sha256").hexdigest() == download.sha256.lower():
                return True
    # With neither a checksum nor a test, there is nothing to hold it to.
    return download.accepts(path) if download.accepts else not download.sha256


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
