"""Names and opens the files on GitHub that datasets are rebuilt from."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from seizurebench.datasets.entry import Download

GITHUB = "https://github.com/"
ARCHIVE = "archive.zip"
#: An archive holds its whole repository, of which the clips are only a part.
_MAX_ARCHIVE_BYTES = 8 << 30
#: A single clip in an archive takes about 100 kB.
_MAX_MEMBER_BYTES = 1 << 22
_MAX_FILE_BYTES = 1 << 26


@dataclass(frozen=True)
class Repository:
    """A repository at one commit. Its files have no checksum: what is made of them is checked."""

    name: str
    commit: str

    def __str__(self) -> str:
        return f"github.com/{self.name} at {self.commit[:8]}"

    def file(self, name: str, expected_bytes: int = 0) -> Download:
        remote = f"{self.name}/raw/{self.commit}/{name}"
        accepts = _is_whole_matlab if name.endswith(".mat") else is_no_web_page
        return Download(remote, name, "", accepts, _MAX_FILE_BYTES, expected_bytes)

    def archive(self, needed_bytes: int) -> Download:
        """`needed_bytes` is what the files that we take add to it. Its whole size is not known."""
        remote = f"{self.name}/archive/{self.commit}.zip"
        return Download(remote, ARCHIVE, "", zipfile.is_zipfile, _MAX_ARCHIVE_BYTES, needed_bytes)


def is_no_web_page(path: Path) -> bool:
    with path.open("rb") as stream:
        head = stream.read(256).strip()
    return bool(head) and not head.startswith(b"<")


def _is_whole_matlab(path: Path) -> bool:
    try:
        return bool(matlab_arrays(path.read_bytes()))
    # SciPy has no one error for a damaged file.
    except Exception:
        return False


def archived(
    folder: Path, pattern: str, max_bytes: int = _MAX_MEMBER_BYTES
) -> Iterator[tuple[re.Match[str], bytes]]:
    """The archive's files whose path in the repository matches. Nothing is unpacked to disk."""
    with zipfile.ZipFile(folder / ARCHIVE) as archive:
        for member in archive.infolist():
            inside = "/".join(PurePosixPath(member.filename).parts[1:])
            if not (match := re.fullmatch(pattern, inside)):
                continue
            # With other methods, zipfile unpacks without any bound.
            bounded = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            if not bounded or member.file_size > max_bytes:
                raise ValueError(f"{inside} is too large, or compressed in an unusual way")
            with archive.open(member) as stream:
                yield match, stream.read(max_bytes)


def matlab_arrays(content: bytes) -> dict[str, np.ndarray]:
    from scipy.io import loadmat

    variables: dict[str, Any] = loadmat(io.BytesIO(content))
    return {name: value for name, value in variables.items() if not name.startswith("__")}
