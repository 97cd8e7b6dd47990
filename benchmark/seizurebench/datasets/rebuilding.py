"""Makes a dataset folder from upstream files, and keeps it only if its content is right."""

from pathlib import Path

import numpy as np
import tomli_w

from seizurebench.common.storage import file_digest, write_atomically
from seizurebench.common.text import read_toml
from seizurebench.datasets.entry import DatasetEntry, FolderFiles, Rebuild
from seizurebench.datasets.readers.folder import FOLDER_FORMAT
from seizurebench.datasets.writers.folder import write_array
from seizurebench.errors import InputError, some_of


class WrongContent(InputError):
    """The upstream files do not give the dataset."""


def stale_files(rebuild: Rebuild, folder: Path) -> list[str]:
    """The dataset's arrays and tables that the folder lacks, or holds with other content."""
    return [
        name
        for name, digest in rebuild.digests.items()
        if not (folder / name).is_file() or file_digest(folder / name) != digest
    ]


def description_of(entry: DatasetEntry, rebuild: Rebuild) -> dict[str, object]:
    return {
        "format": FOLDER_FORMAT,
        "title": entry.title,
        "citation": entry.citation,
        "terms": f"{entry.terms}. Rebuilt from {rebuild.source}.",
        **rebuild.description,
    }


def is_described(rebuild: Rebuild, folder: Path) -> bool:
    """Whether dataset.toml says what the values mean. Its wording may be the user's."""
    found = _description_in(rebuild, folder)
    return all(found.get(key) == rebuild.description.get(key) for key in ("rate", "features"))


def refuse_foreign(entry: DatasetEntry, rebuild: Rebuild, folder: Path, stale: list[str]) -> None:
    """Only a folder that was fetched is repaired. Any other may be the user's one copy."""
    if not folder.is_dir():
        if folder.exists():
            raise InputError(f"{folder}: is a file. Move it away, or choose another --data.")
        return
    if _description_in(rebuild, folder).get("terms") == description_of(entry, rebuild)["terms"]:
        return
    right = set(rebuild.digests) - set(stale)
    if not stale:
        right.add(rebuild.described_in)
    elif is_described(rebuild, folder) and any(name.endswith(".npy") for name in right):
        # It is this dataset in other words. A table alone would not show that: `data pack` can
        # write the same one.
        return
    names = sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))
    if foreign := [name for name in names if name not in right]:
        raise InputError(
            f"{folder}: holds other data ({some_of(foreign, 3)}), which fetching would overwrite "
            "or hide. Move that folder away, or choose another --data."
        )


def build(rebuild: Rebuild, upstream: Path, out: Path) -> None:
    """Write the arrays and tables to `out`, or raise `WrongContent`."""
    for name, content in _files(rebuild, upstream):
        if name not in rebuild.digests:
            raise WrongContent(f"The files of {rebuild.source} give an unknown file, {name}.")
        if isinstance(content, np.ndarray):
            # A file's bytes enter the contest's hash, so they must be the same on any machine.
            write_array(out / name, np.ascontiguousarray(content, content.dtype.newbyteorder("<")))
        else:
            write_atomically(out / name, content.to_csv(index=False, lineterminator="\n"))
    if wrong := stale_files(rebuild, out):
        raise WrongContent(
            f"What the files of {rebuild.source} give for {some_of(wrong, 3)} does not match the "
            "built-in digest."
        )


def write_description(entry: DatasetEntry, rebuild: Rebuild, folder: Path) -> None:
    write_atomically(folder / rebuild.described_in, tomli_w.dumps(description_of(entry, rebuild)))


def _files(rebuild: Rebuild, upstream: Path) -> FolderFiles:
    try:
        yield from rebuild.build(upstream)
    # Damaged files make SciPy, edfio and zipfile raise almost anything.
    except Exception as error:
        raise WrongContent(f"The files of {rebuild.source} cannot be read ({error}).") from error


def _description_in(rebuild: Rebuild, folder: Path) -> dict[str, object]:
    try:
        return read_toml(folder / rebuild.described_in)
    except (InputError, OSError):
        return {}
