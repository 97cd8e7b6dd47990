"""Remembers what follows from our own source alone, as Python remembers its bytecode."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import psutil

from seizurebench.common.storage import digest, write_atomically
from seizurebench.settings import cache_root

OUR_PACKAGES = ("seizurebench", "seizurebench_baselines")
_SOURCE_SUFFIXES = (".py", ".c", ".h")


def remembered(name: object, compute: Callable[[], Any], depends_on: str | None = None) -> Any:
    """What `compute` gives, as JSON holds it.

    Any edit to our source computes it again, unless `depends_on` gives a hash of the part that
    matters.
    """
    stamp, loaded_as_it_is = _source_stamp()
    stamp = depends_on or stamp
    # The package's own folder may be read-only.
    folders = (Path(__file__).parent / "__pycache__", cache_root() / "digests")
    paths = [folder / digest(name) for folder in folders]
    for path in paths if loaded_as_it_is else ():
        with suppress(OSError, ValueError, TypeError):
            value, check = json.loads(path.read_bytes())
            if check == digest(value, stamp):
                return value
    value = compute()
    for path in paths if loaded_as_it_is else ():
        with suppress(OSError):
            write_atomically(path, json.dumps([value, digest(value, stamp)]))
            break
    return value


@cache
def _source_stamp() -> tuple[str, bool]:
    """A hash of our files, and whether all are older than this process."""
    state, newest = hashlib.blake2b(digest_size=16), 0.0
    for spec in filter(None, map(find_spec, OUR_PACKAGES)):
        root = Path(str(spec.origin)).parent
        for path in sorted(p for p in root.rglob("*") if p.suffix in _SOURCE_SUFFIXES):
            state.update(path.relative_to(root).as_posix().encode() + path.read_bytes())
            newest = max(newest, path.stat().st_mtime)
    return state.hexdigest(), newest < psutil.Process().create_time()
