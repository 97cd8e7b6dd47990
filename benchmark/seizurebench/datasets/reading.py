"""What a reader keeps track of: the user's exclusions, notes for results, and problems found.

A user with five broken files should hear of all five in one go. So readers report to a `Reading`,
which keeps each record's error and raises them together at the end. Its notes go on to every result
on that dataset.
"""

import logging
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Literal

from seizurebench.datasets.dataset import Dataset
from seizurebench.errors import InputError, some_of, unknown_name
from seizurebench.tables.columns import ColumnChoice

#: Stands in the header of every simulated file, so that no copy can pass for real data.
SIMULATED_MARK = "simulated-by-seizurebench"
SIMULATED_FILE = "SIMULATED.txt"
_ERRORS_SHOWN = 5

_log = logging.getLogger("seizurebench")


@dataclass(frozen=True)
class Problem:
    severity: Literal["error", "warning"]
    message: str
    record: str = ""


def damaged(path: PurePath, cause: str, record: str = "") -> InputError:
    """An error for a signal file that cannot be used."""
    return InputError(
        f"{path}: {cause}. Download or save it again, or leave it out with "
        f"--set exclude={record or path.stem}."
    )


class Reading:
    """One pass over a dataset. A broken record does not stop it, so that all are named at once."""

    def __init__(self, exclude: str | Iterable[str] = (), quiet: bool = False) -> None:
        self._quiet = quiet
        self.excluded = [exclude] if isinstance(exclude, str) else list(map(str, exclude))
        self._asked = {loose_name(name): name for name in self.excluded}
        self._matched: set[str] = set()
        self._known: list[str] = []
        self._left_out: list[str] = []
        self._doubted: dict[str, list[str]] = {}
        #: What the user says of the columns of the folder's tables.
        self.choice = ColumnChoice(shared=True)
        self.notes: list[str] = []
        self.problems: list[Problem] = []

    def wants(self, record: str, subject: str, file: PurePath | None = None) -> bool:
        """False if the user left out this record, its subject or its file."""
        if not self._asked:
            return True
        self._known.append(record)
        names = [record, subject]
        if file is not None:
            names += [file.stem, *("/".join(file.parts[i:]) for i in range(1, len(file.parts)))]
            names += [str(file), file.name]
        found = self._asked.keys() & map(loose_name, names)
        if found:
            self._matched |= found
            self._left_out.append(subject if loose_name(subject) in found else record)
        return not found

    @contextmanager
    def record(self, name: str) -> Iterator[None]:
        """Keeps an error in one record for later, and goes on."""
        try:
            yield
        except InputError as error:
            self.fail(name, error)

    def fail(self, record: str, error: InputError) -> None:
        self.problems.append(Problem("error", str(error), record))

    def note(self, text: str) -> None:
        """Something that every result on this dataset should say."""
        self.notes.append(text)

    def warn(self, text: str) -> None:
        """A note about something amiss that does not stop the reading."""
        self.notes.append(text)
        self.problems.append(Problem("warning", text))

    def warn_of(self, name: str, text: str) -> None:
        """A warning about a subject or a record. Those with the same text are told as one."""
        self._doubted.setdefault(text, []).append(name)

    def absent(self, names: Sequence[str], lister: str) -> None:
        """Tell of records that `lister` names and the folder lacks."""
        if names:
            text = f"Listed in {lister}, but absent: {some_of(names, 3)}."
            self.warn(text)
            if not self._quiet:
                _log.warning("%s Scores on part of a dataset do not compare with others.", text)

    def finish(self, dataset: Dataset) -> Dataset:
        """The dataset with this reading's notes."""
        for plain, name in self._asked.items():
            if plain not in self._matched:
                hint = "`exclude` takes the name of a record, a file or a subject."
                raise unknown_name("record", name, self._known, hint)
        for text, names in self._doubted.items():
            self.warn(f"{some_of(dict.fromkeys(names))}: {text}.")
        self._doubted.clear()
        left_out = ", ".join(sorted(set(self._left_out)))
        notes = [f"Left out on request: {left_out}."] if left_out else []
        if not notes and not self.notes:
            return dataset
        warnings = [problem.message for problem in self.problems if problem.severity == "warning"]
        return replace(
            dataset,
            notes=tuple(dict.fromkeys([*dataset.notes, *self.notes, *notes])),
            warnings=tuple(dict.fromkeys([*dataset.warnings, *warnings])),
        )

    @contextmanager
    def errors_first(self) -> Iterator[None]:
        """Raises the kept errors at the end, in place of any that merely follows from them."""
        try:
            yield
        except InputError:
            self._raise_errors()
            raise
        self._raise_errors()

    def _raise_errors(self) -> None:
        errors = [problem for problem in self.problems if problem.severity == "error"]
        lines = list(dict.fromkeys(problem.message for problem in errors))[:_ERRORS_SHOWN]
        if len(errors) > 1:
            names = [problem.record for problem in errors]
            choice = ",".join(names) if len(names) <= 20 else "NAME,NAME"
            lines.append(
                f"{len(errors)} records cannot be read; `seizurebench data check` lists them. "
                f"To leave all out: --set exclude={choice}"
            )
        if lines:
            raise InputError("\n".join(lines))


def loose_name(name: str) -> str:
    """The form in which names that users type are compared with those on disk."""
    return unicodedata.normalize("NFC", name).strip().replace("\\", "/").casefold()


def natural_order(name: str) -> list[tuple[int, str]]:
    """Sorts run-2 before run-10."""
    return [(int(digits or 0), text) for digits, text in re.findall(r"(\d*)(\D*)", name)]
