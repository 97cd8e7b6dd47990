"""Pairs the names and files under which detections come with a dataset's recordings."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

import pandas as pd

from seizurebench.datasets.limits import MAX_FILES
from seizurebench.datasets.reading import loose_name
from seizurebench.errors import InputError, some_of
from seizurebench.results.detections import EVENTS_TABLE, SCORES_TABLE, has_event_files
from seizurebench.tables import TABLE_SUFFIXES

_FILE_ENDING = re.compile(r"(?:[_-]events|_i?eeg)?(?:\.(?:tsv|csv|txt|xls[xm]|edf|bdf|npy|mat))?$")


class FileNames:
    """Finds a dataset's recording by any name or path that fits it alone."""

    def __init__(self, records: pd.DataFrame) -> None:
        self.files: list[str] = records["file"].unique().tolist()
        self._exact = {file: file for file in self.files}
        fitting = defaultdict(set)
        for file, subject, where in records[["file", "subject", "where"]].itertuples(index=False):
            for name in (file, f"{subject}/{file}", file.rpartition("/")[2], Path(where).name):
                for spelling in _spellings(name):
                    fitting[spelling].add(file)
        self._loose = {spelling: own.pop() for spelling, own in fitting.items() if len(own) == 1}

    def find(self, name: str) -> str | None:
        parts = name.replace("\\", "/").split("/")
        for tail in ("/".join(parts[first:]) for first in range(len(parts))):
            loosely = (self._loose.get(spelling) for spelling in _spellings(tail))
            exactly = self._exact.get(tail) or self._exact.get(tail.removesuffix("_events.tsv"))
            if found := exactly or next(filter(None, loosely), None):
                return found
        return None


def _spellings(name: str) -> tuple[str, str]:
    """Without case and ending, and then without leading zeros too: run-01 is run-1."""
    plain = _FILE_ENDING.sub("", loose_name(name), count=1)
    return plain, "#" + re.sub(r"(?<!\d)0+(?=\d)", "", plain)


def _event_files(folder: Path) -> Iterator[Path]:
    count = 0
    for parent, folders, names in os.walk(folder, followlinks=True):
        here = Path(parent)
        folders[:] = sorted(name for name in folders if name[0] != "." and name != "__MACOSX")
        # Links can form a loop.
        if here.is_symlink() and here.parent.resolve().is_relative_to(here.resolve()):
            folders.clear()
            continue
        if (count := count + len(names) + 1) > MAX_FILES:
            raise InputError(f"{folder}: holds over {MAX_FILES:,} files. Name the detections' own.")
        for name in sorted(names):
            is_table = name.lower().endswith(TABLE_SUFFIXES)
            if is_table and not name.startswith((".", "~$")) and (here / name).is_file():
                yield here / name


def pair_files(folder: Path, names: FileNames) -> tuple[dict[Path, str], list[str]]:
    """Each file below the folder with its recording, and a note on those that fit none."""
    path_of: dict[str, Path] = {}
    strangers = []
    for path in _event_files(folder):
        relative = path.relative_to(folder).as_posix()
        file = names.find(f"{folder.resolve().name}/{unquote(relative)}")
        if file is None:
            is_sidecar = re.search(r"(participants|_scans|_sessions|_channels)\.tsv$", relative)
            # `predict` writes these beside the event files, and they say the same.
            is_own_table = relative in (SCORES_TABLE, EVENTS_TABLE) and has_event_files(folder)
            strangers += [] if is_sidecar or is_own_table else [relative]
        elif path_of.setdefault(file, path) != path:
            raise InputError(
                f"{path}: is for the same recording as {path_of[file]}. Name one detector's "
                "folder, or remove one of them."
            )
    if not path_of:
        found = f"It has {some_of(strangers, 3)}." if strangers else "It has no table."
        raise InputError(
            f"{folder}: has no file for any recording of the dataset, such as "
            f"{names.files[0]}_events.tsv. {found} Check --track, or rename the files."
        )
    notes = [f"Files that fit no recording are not read: {some_of(strangers, 3)}."]
    return {path: file for file, path in path_of.items()}, notes if strangers else []
