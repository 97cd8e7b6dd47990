"""All that one audit has seen: every fit, every evaluation of a model, and what it missed."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from seizurebench.audit.of_script.following.choices import Choices
from seizurebench.audit.of_script.following.source import SourceFiles
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.ledger import RowLedger
from seizurebench.audit.of_script.rows.people import People
from seizurebench.audit.of_script.rows.records import (
    CodePlace,
    Evaluation,
    FittedStep,
    Origins,
    Sample,
    Stack,
    TrackedRows,
    Training,
    distinct,
)

#: Beyond this, the audit keeps which rows a model got and lets go of their values.
_MOST_BYTES_KEPT = 1 << 30
#: So many tables are kept whatever their size: both sides of a split, twice.
_FEWEST_TABLES_KEPT = 4
_NO_ORIGINS = np.empty(0, np.int64)


class Gap(NamedTuple):
    """Something that could not be watched, and what to do about it."""

    message: str
    place: CodePlace | None
    fix: str


class SetAside(NamedTuple):
    """The rows that one call of `train_test_split` set aside."""

    rows: TrackedRows
    place: CodePlace | None
    time: int


@dataclass(eq=False)
class Record:
    sources: SourceFiles = field(default_factory=SourceFiles)
    ledger: RowLedger = field(default_factory=RowLedger)
    choices: Choices = field(default_factory=Choices)
    people: People = field(default_factory=People)
    #: The libraries' steps and models. Statistics are known only as influences.
    fits: list[FittedStep] = field(default_factory=list)
    #: What had shaped the tables that were written to files.
    saved: list[FittedStep] = field(default_factory=list)
    evaluations: list[Evaluation] = field(default_factory=list)
    gaps: dict[Gap, None] = field(default_factory=dict)
    held_out: list[SetAside] = field(default_factory=list)
    #: The test sets that group splitters gave: their size, their rows if those were known, and
    #: whether the groups merely numbered the rows.
    grouped: list[tuple[int, Origins | None, bool]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    model_calls: int = 0
    _repeats: dict[tuple[Training | None, Stack, int], Evaluation] = field(default_factory=dict)
    _kept: dict[int, np.ndarray] = field(default_factory=dict)
    _bytes_kept: int = 0

    def train(
        self, name: str, sample: Sample, earlier: FittedStep | None, **details: Any
    ) -> Training:
        """A model's training, or one more phase of it."""
        self.model_calls += 1
        origins = distinct(sample.rows.origins)
        if not isinstance(earlier, Training):
            details = {"kind": "model", "uses_labels": True, **details}
            training = Training(
                name=name, origins=origins, recent=origins, width=sample.rows.width, **details
            )
            training.samples.append(sample)
            self.fits.append(training)
            return training
        joined = distinct(np.concatenate([earlier.origins, origins]))
        if len(joined) > len(earlier.origins):
            earlier.origins = joined
            earlier.samples.append(sample)
        earlier.recent, earlier.phase, earlier.stack = origins, earlier.phase + 1, details["stack"]
        return earlier

    def evaluate(
        self,
        model: FittedStep | None,
        sample: Sample,
        stack: Stack,
        state: Any = None,
        **details: Any,
    ) -> Evaluation:
        """A model applied to rows. Doing so each epoch is one evaluation, in several states."""
        self.model_calls += 1
        training = model if isinstance(model, Training) else None
        key = training, stack, hash(np.sort(sample.rows.origins).tobytes())
        if key not in self._repeats:
            self._repeats[key] = Evaluation(
                training=training,
                sample=sample,
                place=self.sources.place(*stack[-1]) if stack else None,
                stack=stack,
                trained=training.origins if training else _NO_ORIGINS,
                recent=training.recent if training else _NO_ORIGINS,
                samples_trained=len(training.samples) if training else 0,
            )
            self.evaluations.append(self._repeats[key])
        evaluation = self._repeats[key]
        for name, detail in details.items():
            setattr(evaluation, name, getattr(evaluation, name) or detail)
        evaluation.state = state if state is not None or training is None else training.phase
        evaluation.states.add(evaluation.state)
        return evaluation

    def keep(self, table: Any, rows: TrackedRows, copy: bool = False) -> np.ndarray | None:
        """The table's values for the checks, if there is room for them."""
        key = hash(rows.keys.tobytes() + rows.origins.tobytes())
        has_room = self._bytes_kept < _MOST_BYTES_KEPT or len(self._kept) < _FEWEST_TABLES_KEPT
        if key not in self._kept and has_room:
            is_exact = tables.is_frame(table) and all(each == np.float64 for each in table.dtypes)
            values = np.asarray(table) if is_exact else tables.numbers(table)
            self._kept[key] = values.copy() if copy else values
            self._bytes_kept += values.nbytes
        return self._kept.get(key)
