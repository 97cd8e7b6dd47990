"""What the audit writes down while the code runs.

`TrackedRows` says which rows a table holds. A `FittedStep` is anything that learnt from rows, and a
`Training` is one that is a model. An `Evaluation` applies a model to rows. Its outputs carry a
`Look`, and what is computed from those carries a `Score`. These travel with values as their
influences, so that a `ScoreChoice` can name the test set that decided it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

#: A row keeps its origin through every step. Origins are numbered in the order first seen.
Origins = NDArray[np.int64]
NO_ORIGIN = -1

#: What a value depends on: any `FittedStep`, `Look` or `Score`, and the two influences below.
Influences = frozenset[object]
NO_INFLUENCES: Influences = frozenset()
SHUFFLED = "a random order"
DRAWN = "random numbers"

#: Orders all that happens in an audit.
clock = count()


class CodePlace(NamedTuple):
    file: str
    cell: int | None
    line: int

    def __str__(self) -> str:
        cell = f"cell {self.cell}, " if self.cell else ""
        return f"{cell}line {self.line}"


#: The audited code's frames, outermost first: each a file name and a line.
Stack = tuple[tuple[str, int], ...]


@dataclass(frozen=True, eq=False)
class TrackedRows:
    """For each row of a table: its origin, its content's key, and its influences."""

    origins: Origins
    keys: NDArray[np.int64]
    influences: NDArray[np.object_]
    width: int
    is_one_recording: bool = False
    #: Of a frame: the influences of columns that were assigned one by one.
    by_column: dict[Any, Influences] = field(default_factory=dict)
    #: The line that gave the table the columns that it has.
    made_at: CodePlace | None = None

    def __len__(self) -> int:
        return len(self.origins)

    def take(self, index: Any) -> "TrackedRows":
        parts = self.origins[index], self.keys[index], self.influences[index]
        return TrackedRows(*parts, self.width, self.is_one_recording, self.by_column, self.made_at)

    def influenced_by(self, influences: Influences) -> "TrackedRows":
        if not influences:
            return self
        joined = {own: own | influences for own in set(self.influences)}
        return replace(
            self, influences=influences_array(map(joined.__getitem__, self.influences), len(self))
        )

    @cached_property
    def all_influences(self) -> Influences:
        return NO_INFLUENCES.union(*set(self.influences), *self.by_column.values())

    @staticmethod
    def of(origins: Origins, width: int = 1) -> "TrackedRows":
        """Rows whose content has not been read."""
        count = len(origins)
        return TrackedRows(
            origins, np.zeros(count, np.int64), np.full(count, NO_INFLUENCES, object), width
        )

    @staticmethod
    def joined(parts: Sequence["TrackedRows"]) -> "TrackedRows":
        by_column: dict[Any, Influences] = {}
        for part in parts:
            for name, influences in part.by_column.items():
                by_column[name] = by_column.get(name, NO_INFLUENCES) | influences
        return replace(
            parts[0],
            by_column=by_column,
            origins=np.concatenate([part.origins for part in parts]),
            keys=np.concatenate([part.keys for part in parts]),
            influences=np.concatenate([part.influences for part in parts]),
        )


@dataclass(frozen=True, eq=False)
class Root:
    """Rows that were first seen together."""

    start: int
    count: int
    #: The rows that these were cut or computed from, where that was not one for one.
    parents: Origins | None
    influences: Influences
    is_synthetic: bool = False
    #: The one parent of each row, where that is known.
    parent_of: Origins | None = None


@dataclass(eq=False)
class Sample:
    """Rows as a model got them."""

    rows: TrackedRows
    #: None once the audit holds too much memory.
    table: NDArray | None
    labels: NDArray | None = None
    #: Which rows of `table` these are, if not all.
    index: NDArray[np.intp] | None = None

    def take(self, index: Any) -> "Sample":
        places = np.arange(len(self.rows))[index]
        labels = None if self.labels is None else self.labels[places]
        within = places if self.index is None else self.index[places]
        return Sample(self.rows.take(places), self.table, labels, within)

    @property
    def values(self) -> NDArray | None:
        return self.table if self.table is None or self.index is None else self.table[self.index]

    @staticmethod
    def joined(parts: Sequence["Sample"]) -> "Sample":
        if len(parts) == 1:
            return parts[0]
        return Sample(
            TrackedRows.joined([part.rows for part in parts]),
            _stacked([part.values for part in parts]),
            _stacked([part.labels for part in parts]),
        )


@dataclass(eq=False, kw_only=True)
class FittedStep:
    """Something that learnt from rows: a library's step, a model, or a statistic taken by hand.

    A `filter` kept rows by such a statistic. A `running` step, such as a moving mean, lets each
    row shape the rows beside it. An `unknown` step took in the rows, and could not be shown to
    treat them apart or together.
    """

    name: str
    kind: Literal[
        "step", "statistic", "filter", "running", "unknown", "resampler", "model", "search"
    ]
    place: CodePlace | None
    origins: Origins
    uses_labels: bool = False
    width: int = 0
    is_one_recording: bool = False
    #: Of a resampler: the rows that it gave.
    output: Origins | None = None
    #: Whether it is of whole numbers in one column, which may be ids and not measurements.
    is_of_ids: bool = False
    #: Whether all its rows are parts of one row of another table, as a clip's channels are.
    is_within_row: bool = False
    #: Of a running step: its rows in their order, and whether a row reaches those before it.
    sequence: Origins | None = None
    reaches_back: bool = False
    chooses_columns: bool = False
    is_for_one_class: bool = False
    estimator: Any = None
    #: Of a library's step: what it was given, with which to fit it again.
    given: Sample | None = None
    #: The influences of the validation scores that the estimator has kept.
    history: Influences = NO_INFLUENCES
    time: int = field(default_factory=clock.__next__)

    def influences_of(self, attribute: str) -> Influences:
        """What one of the estimator's attributes or methods owes to this fit."""
        is_history = "evals_result" in attribute or "history" in attribute
        return self.history if is_history else frozenset([self])


@dataclass(eq=False, kw_only=True)
class Training(FittedStep):
    """A model. One that goes on learning grows by phases, which evaluations set apart."""

    samples: list[Sample] = field(default_factory=list)
    stack: Stack = ()
    phase: int = 0
    #: The rows of the latest phase.
    recent: Origins = field(default_factory=lambda: np.empty(0, np.int64))
    #: Fits that chose its settings or its layers' weights.
    inherited: Influences = NO_INFLUENCES
    #: How many models this stands for, as a search tries many.
    candidates: int = 1
    #: The same for two models of one kind and the same settings.
    settings: str | None = None
    #: Of a network: the arguments with which to train a copy.
    fit_options: dict[str, Any] | None = None


@dataclass(eq=False)
class Look:
    """The influence of what a model gave for some rows, in one state of its training.

    Of a network's batch, the evaluation is known only once the batches are sorted.
    """

    evaluation: "Evaluation | None" = None
    state: Any = None
    is_scored: bool = False
    #: Whether the code that received it was being followed.
    is_followed: bool = True
    #: Whether it stands for all epochs, as a library's history of scores does.
    is_curve: bool = False
    #: What it was scored against and by, until its evaluation is known.
    labels: NDArray | None = None
    metrics: list["ScriptMetric"] = field(default_factory=list)


@dataclass(frozen=True)
class Score:
    """The influence of a value that sums up predictions."""

    looks: frozenset[Look]
    place: CodePlace | None = None
    #: Digests of the rows or labels, and of the predictions. Thresholds differ in the second.
    of_rows: int = 0
    of_predictions: int = 0
    uses_labels: bool = True
    #: Whether it has an entry for each of many thresholds, as a ROC curve does.
    is_curve: bool = False


@dataclass(frozen=True)
class ScoreChoice:
    """A place where code acted on scores.

    It picked the `best` of them, `tuned` predictions with one, left a loop on one (`stop`), took
    a `branch` on one, or `handed` one to a library that may do any of that.
    """

    kind: Literal["best", "tuned", "stop", "branch", "handed"]
    place: CodePlace
    scores: frozenset[Score]
    #: The function that was handed the scores.
    name: str = ""


@dataclass(frozen=True)
class ScriptMetric:
    """How the script scored a model, with the value that it got, if that was seen."""

    name: str
    function: Callable[..., float]
    #: Whether it takes probabilities or margins, and not classes.
    takes_scores: bool = False
    value: float | None = None

    @property
    def is_a_loss(self) -> bool:
        return self.name.endswith(("loss", "error"))


@dataclass(eq=False, kw_only=True)
class Evaluation:
    """A model applied to rows. `training` is None if the model's training was not seen."""

    training: Training | None
    sample: Sample
    place: CodePlace | None
    stack: Stack
    #: The model's state at the time.
    trained: Origins
    recent: Origins
    samples_trained: int
    #: The model's latest state when it was applied to these rows, and all of them.
    state: Any = None
    states: set[Any] = field(default_factory=set)
    #: Whether the outputs were compared with labels.
    is_scored: bool = False
    #: Whether it is one of a search's own folds.
    is_of_search: bool = False
    #: How the outcome steers training, if a library's callback does that.
    steers: str | None = None
    #: How often a library has scored these rows within one fit.
    epochs: int = 0
    #: Whether what became of its outputs was followed.
    is_followed: bool = False
    metrics: list[ScriptMetric] = field(default_factory=list)
    time: int = field(default_factory=clock.__next__)


def distinct(origins: Origins) -> Origins:
    ordered = np.sort(origins[origins >= 0])
    return ordered[np.diff(ordered, prepend=NO_ORIGIN) > 0]


def influences_array(influences: Iterable[Influences], size: int) -> NDArray[np.object_]:
    return np.fromiter(influences, object, size)


def _stacked(arrays: list[Any]) -> NDArray | None:
    if any(array is None for array in arrays) or len({a.shape[1:] for a in arrays}) > 1:
        return None
    return np.concatenate(arrays)
