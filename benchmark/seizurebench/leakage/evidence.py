"""A split as the checks see it: what is known of each row, the folds, and what is claimed."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from seizurebench.errors import InputError
from seizurebench.leakage.findings import EXAMPLES_SHOWN
from seizurebench.leakage.fold_rows import Folds, Pass
from seizurebench.leakage.labels import is_positive
from seizurebench.leakage.time_axis import TimeAxis, combined

DEFAULT_EMBARGO_SECONDS = 300.0


@dataclass(frozen=True, eq=False)
class Hits:
    """Test rows, each with a training row of its fold that it should be apart from."""

    test: np.ndarray
    train: np.ndarray
    fold: np.ndarray

    def __len__(self) -> int:
        return len(self.test)

    def where(self, chosen: np.ndarray) -> "Hits":
        return Hits(self.test[chosen], self.train[chosen], self.fold[chosen])


@dataclass(eq=False)
class SplitEvidence:
    """`rows` has any of these columns, empty or NaN where unknown.

    example, record, subject, person, group, seizure, label, start, duration; `dataset_group`,
    where the dataset's groups stand beside a table's own; `positive`, where labels do not tell;
    `line`, the line in a file.
    """

    rows: pd.DataFrame
    folds: Folds
    #: None: claimed if the folds keep subjects apart.
    cross_subject: bool | None = None
    #: Whether records are long recordings, which a safe split may cut in time.
    continuous: bool = False
    embargo_seconds: float = DEFAULT_EMBARGO_SECONDS
    #: Whether `start` counts from each record's beginning, and not on the subject's clock.
    record_clock: bool = False
    #: Whether `duration` was worked out from the starts, so that the true one may be longer.
    durations_inferred: bool = False
    notes: list[str] = field(default_factory=list)
    #: The test rows at fault, by check, for the picture of the folds.
    faults: dict[str, Hits] = field(default_factory=dict)
    _codes: dict[str, tuple[np.ndarray, pd.Index]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 0 <= self.embargo_seconds < math.inf:
            raise InputError(f"The embargo is {self.embargo_seconds}. Give seconds from 0 up.")

    def codes(self, column: str) -> np.ndarray:
        """A number per value of the column, and -1 where it is unknown."""
        if column not in self._codes:
            self._codes[column] = np.full(len(self.rows), -1), pd.Index([])
            if column in self.rows:
                codes, values = pd.factorize(self.rows[column])
                if len(values):
                    codes[np.asarray(values == "")[codes]] = -1
                self._codes[column] = codes, values
        return self._codes[column][0]

    def has(self, column: str) -> bool:
        return bool((self.codes(column) >= 0).any())

    def labelled(self, is_wanted: Callable[[object], bool]) -> np.ndarray:
        """Whether each row's label is a wanted one."""
        codes = self.codes("label")
        return np.array([*map(is_wanted, self._codes["label"][1]), False])[codes]

    def numbers(self, column: str) -> np.ndarray:
        if column not in self.rows:
            return np.full(len(self.rows), np.nan)
        return np.asarray(self.rows[column], dtype=float)

    @cached_property
    def positive(self) -> np.ndarray:
        if "positive" in self.rows:
            return np.asarray(self.rows["positive"], dtype=bool)
        return self.labelled(is_positive)

    @cached_property
    def persons(self) -> np.ndarray:
        """Each row's person: the one named for its subject, else the subject."""
        persons, subjects = self.codes("person"), self.codes("subject")
        of_subject = np.full(subjects.max() + 2, -1)
        named = (persons >= 0) & (subjects >= 0)
        of_subject[subjects[named]] = persons[named]
        if self.has("person"):
            # A person may go by the name of their first subject id, whose own cell is empty.
            same_name = self._codes["person"][1].astype(str).get_indexer_for
            spare = np.flatnonzero(of_subject[:-1] < 0)
            of_subject[spare] = same_name(self._codes["subject"][1].astype(str)[spare])
        persons = np.where(persons >= 0, persons, of_subject[subjects])
        return np.where((persons < 0) & (subjects >= 0), persons.max() + 1 + subjects, persons)

    def units(self, column: str) -> np.ndarray:
        """Like `codes`, for names that count within a subject (records) or a person."""
        owners = self.persons if column.endswith("group") else self.codes("subject")
        if not self.has(column) or (owners < 0).any():
            return self.codes(column)
        return combined(owners, self.codes(column))

    @cached_property
    def clocks(self) -> np.ndarray:
        subjects = self.codes("subject") if self.has("subject") else self.codes("person")
        return (self.units("record") if self.record_clock else subjects) + 1

    @cached_property
    def timeline(self) -> TimeAxis:
        times = self.numbers("start"), self.numbers("duration")
        return TimeAxis(*times, self.scoped(self.clocks), self.embargo_seconds)

    @cached_property
    def timed_passes(self) -> list[Pass]:
        in_order = self.timeline.in_order
        return [(in_order(train), in_order(test)) for train, test in self.folds.passes]

    @cached_property
    def used(self) -> np.ndarray:
        """Whether each row is in any fold."""
        used = np.zeros(len(self.rows), bool)
        for train, test in self.folds.passes:
            used[train] = used[test] = True
        return used

    @cached_property
    def tested(self) -> int:
        tested = np.zeros(len(self.rows), bool)
        for _, test in self.folds.passes:
            tested[test] = True
        return int(tested.sum())

    def sharing(self, units: np.ndarray) -> Hits:
        """The test rows whose unit also has a training row in their fold."""
        units = self.scoped(units)
        # The last place takes the rows whose unit is unknown.
        trainer = np.full(units.max() + 2, -1)

        def find(train: np.ndarray, test: np.ndarray) -> Pass:
            trained = units[train]
            trainer[trained], trainer[-1] = train, -1
            partners = trainer[units[test]]
            trainer[trained] = -1
            return test[partners >= 0], partners[partners >= 0]

        return self.collect(find, self.folds.passes)

    def with_nearest(self, hits: Hits, units: np.ndarray) -> Hits:
        """The first few hits, each with the nearest training row of its unit, by time or order."""
        first = hits.where(np.arange(min(len(hits), EXAMPLES_SHOWN)))
        starts = self.numbers("start")
        for number, (test, fold) in enumerate(zip(first.test, first.fold, strict=True)):
            train = self.folds.sides(fold)[0]
            train = train[units[train] == units[test]]
            seconds = np.nan_to_num(np.abs(starts[train] - starts[test]), nan=np.inf)
            first.train[number] = train[np.lexsort((np.abs(train - test), seconds))[0]]
        return first

    def nearest_in_time(self, find: Callable[[np.ndarray, np.ndarray], Pass]) -> Hits:
        """Like `collect`, with each test row's nearest partner, and the closest pairs first."""
        hits = self.collect(find, self.timed_passes, self.timeline.gaps)
        # Rounded, so that pairs that are as close keep the table's order.
        gaps = self.timeline.gaps(hits.test, hits.train).round(3)
        return hits.where(np.argsort(gaps, kind="stable"))

    def collect(
        self,
        find: Callable[[np.ndarray, np.ndarray], Pass],
        passes: Iterable[Pass],
        distance: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None,
    ) -> Hits:
        """What `find(train, test)` gives over all passes, with each test row once.

        Of a row's partners in several passes, the one at the least `distance` is kept.
        """
        partner, fold = np.full((2, len(self.rows)), -1)
        least = np.full(len(self.rows), np.inf)
        for number, (train, test) in enumerate(passes):
            rows, partners = find(train, test)
            if distance:
                distances = distance(rows, partners)
                nearer = distances < least[rows]
                rows, partners = rows[nearer], partners[nearer]
                least[rows] = distances[nearer]
            partner[rows], fold[rows] = partners, self.folds.testing(number, rows)
        rows = np.flatnonzero(partner >= 0)
        return Hits(rows, partner[rows], fold[rows])

    def value(self, column: str, row: int) -> str:
        known = column in self.rows and pd.notna(self.rows[column].iloc[row])
        return str(self.rows[column].iloc[row]) if known else ""

    def name(self, row: int) -> str:
        name = self.value("example", row) or self.value("record", row)
        if "line" in self.rows:
            return f"{name} (line {self.value('line', row)})"
        if self.value("example", row):
            return name
        return f"{name} (row {row})" if name else f"row {row}"

    def describe(self, hits: Hits, relation: Callable[[int, int], str]) -> list[str]:
        """The first few hits in words. `relation(test, train)` joins the two rows."""
        first = hits.where(np.arange(min(len(hits), EXAMPLES_SHOWN)))
        return [
            f"fold {self.folds.names[fold]} tests {self.name(test)} and trains on "
            f"{self.name(train)}, {relation(test, train)}"
            for test, train, fold in zip(first.test, first.train, first.fold, strict=True)
        ]

    def share(self, hits: Hits) -> str:
        return f"{len(hits):,} of {self.tested:,} test rows"

    def scoped(self, codes: np.ndarray) -> np.ndarray:
        """The codes, made to differ between rows that never meet in a fold."""
        return codes if self.folds.scopes is None else combined(self.folds.scopes, codes)
