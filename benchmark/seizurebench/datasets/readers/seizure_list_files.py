"""Tells which of the tables beside the recordings are lists of seizures, and whose."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from string import digits

from seizurebench.datasets.readers import seizure_list_columns as headers
from seizurebench.datasets.readers.seizure_list_names import plain_name
from seizurebench.datasets.readers.seizure_list_placing import Target
from seizurebench.datasets.readers.siena_list import is_siena_list
from seizurebench.errors import InputError
from seizurebench.tables import TABLE_SUFFIXES, NoSuchTable, Table, read_tables
from seizurebench.tables.columns import ColumnChoice, with_column_advice

# A detector's output has the same columns as the truth, so the name must tell them apart.
NOT_THE_TRUTH = re.compile(
    r"detect|predict|hyp|output|result|alarm|auto|model|feature|template|example"
    r"|\b(?:preds?|old|backup|bak|copy|draft)\b"
)
_FOLDER_OF_LISTS = re.compile(r"annot|label|seiz|event|meta|info|doc|table|list|csv|excel")
_OF_A_DETECTOR = re.compile(r"score|probability|proba?|prediction")
_PLAIN_NAMES = re.compile(r"|annotations?|labels?|events?|onsets?|list")
# A table under another name is opened only if it is small, as lists are.
_LARGEST_GUESS_BYTES = 2 << 20


@dataclass(eq=False)
class SeizureList:
    path: Path
    #: Empty for a list in the form of Siena's, which is no table.
    tables: list[Table]
    #: The recordings that it speaks for: those below its folder, or those in its name.
    targets: Sequence[Target]
    #: 0 if it is called `seizures`, 1 if its name mentions them, and 2 if only its content fits.
    rank: int


def find_lists(
    folder: Path, files: Iterable[Path], targets: Sequence[Target], choice: ColumnChoice
) -> list[SeizureList]:
    """The seizure lists among the files. Of several for the same recordings, the best named."""
    tables = [path for path in files if path.suffix.lower() in TABLE_SUFFIXES]
    if not tables:
        return []
    reach = _Reach(folder, targets)
    rivals: dict[frozenset[str], list[SeizureList]] = defaultdict(list)
    for path in sorted(tables, key=lambda path: TABLE_SUFFIXES.index(path.suffix.lower())):
        if found := _as_list(path, *reach.of(path), choice):
            rivals[frozenset(target.name for target in found.targets)].append(found)
    chosen = []
    for own in rivals.values():
        best = [each for each in own if each.rank == min(each.rank for each in own)]
        if len(best) == 1 or best[0].rank == 0:
            chosen.append(best[0])
    sure = {target.name for each in chosen if each.rank == 0 for target in each.targets}
    return [
        each
        for each in chosen
        if each.rank == 0 or not sure.issuperset(target.name for target in each.targets)
    ]


class _Reach:
    def __init__(self, root: Path, targets: Sequence[Target]) -> None:
        self._below: dict[Path, list[Target]] = defaultdict(list)
        self._named: dict[Path, dict[str, list[Target]]] = {}
        above = {path: list(path.parents) for path in {target.path for target in targets}}
        for target in targets:
            for folder in above[target.path]:
                self._below[folder].append(target)
        self._below[root] = list(targets)
        subjects = {plain_name(target.subject) for target in targets}
        self._series = {name.rstrip(digits) for name in subjects if name[-1:].isdigit()} - {""}

    def of(self, path: Path) -> tuple[Sequence[Target], str]:
        """The recordings that a table would speak for, and its name without theirs."""
        folder = next((parent for parent in path.parents if parent in self._below), path.parent)
        name = plain_name(path.stem)
        # A folder without recordings, such as `annotations`, speaks for those beside it.
        between = plain_name(" ".join(path.parent.relative_to(folder).parts))
        if name == "seizures" and not between:
            return self._below[folder], name
        if folder not in self._named:
            self._named[folder] = defaultdict(list)
            for target in self._below[folder]:
                subject, stem = plain_name(target.subject), plain_name(target.path.stem)
                for key in {subject, stem, f"{subject} {stem}"}:
                    self._named[folder][key].append(target)
        words = f"{between} {name}".split()
        for size in range(len(words), 0, -1):
            for first in range(len(words) - size + 1):
                if own := self._named[folder].get(" ".join(words[first : first + size])):
                    return own, " ".join(words[:first] + words[first + size :])
        # Such a list is of a patient whose recordings are not here.
        elsewhere = any(re.search(rf"\b{series}\d", " ".join(words)) for series in self._series)
        if elsewhere or (between and not _FOLDER_OF_LISTS.search(between)):
            return [], ""
        return self._below[folder], " ".join(words)


def _as_list(
    path: Path, targets: Sequence[Target], name: str, choice: ColumnChoice
) -> SeizureList | None:
    meaning = headers.meaning_by(choice)
    if name == "seizures" == path.stem.lower() and path.suffix.lower() != ".txt":
        try:
            return SeizureList(path, read_tables(path, headers.REQUIRED, meaning), targets, 0)
        except NoSuchTable as error:
            raise with_column_advice(error) from error
    if not targets or NOT_THE_TRUTH.search(name) or not path.is_file():
        return None
    if is_siena_list(path):
        return SeizureList(path, [], targets, 1)
    if path.stat().st_size > _LARGEST_GUESS_BYTES:
        return None
    try:
        tables = read_tables(path, headers.REQUIRED, meaning)
    except InputError:
        return None
    first = tables[0]
    settled = {name for _, name in choice.entries}
    if any(map(_OF_A_DETECTOR.fullmatch, set(first.cells) - settled)):
        return None
    if headers.SEIZURE.search(name):
        return SeizureList(path, tables, targets, 1)
    kinds = [column for column in first.cells if meaning(column) == "type"]
    words = [first.sheet, *first.cells, *(first.cells[kinds[0]] if kinds else ())]
    plain = all(map(_PLAIN_NAMES.fullmatch, name.split())) and (kinds or "onset" in " ".join(words))
    if plain or headers.SEIZURE.search(" ".join(words)):
        return SeizureList(path, tables, targets, 2)
    return None
