"""Atomic writes and content hashes."""

import hashlib
import json
import os
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from seizurebench.common.machine_faults import with_folder_advice
from seizurebench.settings import cache_root

PARTIAL_SUFFIX = ".partial"
_REMEMBER_FROM_BYTES = 1 << 20
_CLOCK_TICK_SECONDS = 2


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """Open a file that appears whole under `path`, or not at all."""
    partial = path.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    except OSError as error:
        # A failed write names no file by itself.
        error.filename = error.filename or str(path)
        with_folder_advice(error)
        raise
    finally:
        # On a read-only disk even this fails, and would hide the first error.
        with suppress(OSError):
            partial.unlink()


def write_atomically(path: Path, content: str | bytes) -> None:
    with atomic_file(path) as stream:
        stream.write(content.encode() if isinstance(content, str) else content)


def digest(*parts: object) -> str:
    """A hash of bytes and of values that JSON can hold."""
    state = hashlib.sha256()
    for part in parts:
        data = part if isinstance(part, bytes) else json.dumps(part, sort_keys=True).encode()
        state.update(len(data).to_bytes(8, "little"))
        state.update(data)
    return state.hexdigest()[:32]


def file_digest(path: Path) -> str:
    """A hash of a file's content. For a large file it is remembered until the file changes."""
    status = path.stat()
    # A file changed twice within one tick of the clock would look unchanged.
    settled = time.time() - status.st_ctime > _CLOCK_TICK_SECONDS
    if status.st_size < _REMEMBER_FROM_BYTES or not settled:
        return _read_digest(path)
    stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]
    memo = cache_root() / "digests" / digest(str(path.resolve()), stamp)
    with suppress(OSError, ValueError):
        value, check = memo.read_text().split()
        if digest(value) == check:
            return value
    value = _read_digest(path)
    with suppress(OSError):
        write_atomically(memo, f"{value} {digest(value)}")
    return value


def _read_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:32]


def slug(label: str) -> str:
    """A file name for any label. Different labels differ, also where letter case does not count."""
    safe = re.sub(r"[^a-z0-9]+", "-", label.lower()).strip("-")[:80]
    return safe if safe and safe == label else f"{safe or 'x'}-{digest(label)[:8]}"
