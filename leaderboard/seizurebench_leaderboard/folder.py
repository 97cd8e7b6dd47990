"""Writes a site's files, and removes those that an earlier board left."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from seizurebench import InputError
from seizurebench.board_interface import write_atomically

#: Lists the files that are ours to replace. No other file in the folder is touched.
MANIFEST = ".seizurebench-site.json"
MANIFEST_FORMAT = 1


def write_site(out: Path, files: Mapping[str, str]) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: is a file. Name a folder for the site.")
    earlier = _listed(out)
    contents = {name: text.encode(errors="replace") for name, text in files.items()}
    changed = [name for name in contents if not _holds(out / name, contents[name])]
    for name in changed:
        if name not in earlier and (out / name).exists():
            raise InputError(
                f"{out / name}: is not part of an earlier board, and would be overwritten. "
                "Move it, or name another folder for the site."
            )
    # Listed first, so that the next render can finish one that was interrupted.
    _list(out, earlier | contents.keys())
    for name in changed:
        (out / name).parent.mkdir(exist_ok=True)
        (out / name).write_bytes(contents[name])
    for name in earlier - contents.keys():
        if (out / name).is_file() and (out / name).resolve().is_relative_to(out.resolve()):
            (out / name).unlink()
    _list(out, contents)


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def _listed(out: Path) -> set[str]:
    try:
        return {str(name) for name in json.loads((out / MANIFEST).read_bytes())["files"]}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _list(out: Path, names: Iterable[str]) -> None:
    manifest = {"format": MANIFEST_FORMAT, "files": sorted(names)}
    write_atomically(out / MANIFEST, json.dumps(manifest, indent=0) + "\n")
