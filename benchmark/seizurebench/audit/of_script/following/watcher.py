"""Keeps an audit's `Record`: decides which calls belong to the audited code, and notes them.

A library calls its own watched functions too, and those calls are no business of the script's. So a
thread is marked as busy while it is inside a watched call, and hooks record only the calls of a
thread that is idle. The exception is the user's code that a library calls back, such as a generator
of batches, which is followed again.
"""

import mmap
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from seizurebench.audit.of_script.following.call import Call
from seizurebench.audit.of_script.following.record import Gap, Record
from seizurebench.audit.of_script.following.traces import Traces
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.columns import link_chosen_columns
from seizurebench.audit.of_script.rows.ledger import Derivation
from seizurebench.audit.of_script.rows.records import (
    NO_INFLUENCES,
    CodePlace,
    Evaluation,
    FittedStep,
    Influences,
    Look,
    Sample,
    Score,
    Stack,
    TrackedRows,
    Training,
)

#: A line that fits more steps than this, with no model between, treats record by record.
_MOST_STEPS_A_LINE = 48
#: The functions of these modules reach a watched function only through others.
_INDIRECT = ("sklearn.model_selection", "sklearn.utils", "sklearn.metrics")


class Watcher:
    def __init__(self) -> None:
        self.record = Record()
        self.sources, self.ledger = self.record.sources, self.record.ledger
        self.traces = Traces(self.ledger)
        #: The calls that followed code is making, outermost first.
        self.calls: list[Call] = []
        #: The name of the watched function that is being called.
        self.watched_name = ""
        #: Counts new models, evaluations and scores: a loop that makes them stays followed.
        self.news = 0
        #: Follows the next calls of a user's function that a library will make.
        self.follow: Callable[[Any, int], object] = lambda function, calls: None
        #: Called after each statement, to save the findings so far.
        self.after_step: Callable[[], None] = lambda: None
        #: Complete the record of hooks that gather batches.
        self.flushes: list[Callable[[bool], None]] = []
        self.thread, self.lock = threading.get_ident(), threading.RLock()
        self.is_forked = False
        self._visits: dict[CodePlace | None, tuple[int, int]] = {}
        self._followed_stacks: set[Stack] = set()
        self._busy: set[int] = set()
        self._in_callback: set[int] = set()
        # Shared with forked processes, which can say that they trained a model and no more.
        self._trained_elsewhere = mmap.mmap(-1, 1)

    @property
    def is_idle(self) -> bool:
        """Whether a call comes from the audited code, and not from within a watched call."""
        thread = threading.get_ident()
        if thread in self._in_callback:
            return thread not in self._busy
        if self.thread in self._busy:
            return False
        if thread == self.thread:
            return True
        return thread not in self._busy and any(self.sources.frames(sys._getframe()))

    @property
    def is_in_callback(self) -> bool:
        return threading.get_ident() in self._in_callback

    @property
    def trained_elsewhere(self) -> bool:
        return bool(self._trained_elsewhere[0])

    def note_training_elsewhere(self) -> None:
        self._trained_elsewhere[0] = 1

    def busy(self) -> "_Busy":
        """What a library does inside itself is its own affair, and runs at full speed."""
        return _Busy(self._busy)

    @contextmanager
    def following_callback(self) -> Iterator[None]:
        """Follow the user's code that a library calls back, such as a generator of batches."""
        thread = threading.get_ident()
        was_busy = thread in self._busy
        self._in_callback.add(thread)
        self._busy.discard(thread)
        try:
            yield
        finally:
            self._in_callback.discard(thread)
            if was_busy:
                self._busy.add(thread)

    def recording(self, what: str, place: CodePlace | None = None) -> "_AuditWork":
        """The audit's own work. An error in it never reaches the audited code, and is a gap."""
        return _AuditWork(self, what, place)

    def add_gap(self, message: str, fix: str, place: CodePlace | None = None) -> None:
        self.record.gaps[Gap(message, place or self.place(), fix)] = None

    def stack(self) -> Stack:
        frames = self.sources.frames(sys._getframe())
        return tuple((frame.f_code.co_filename, frame.f_lineno) for frame in frames)[::-1]

    def place(self) -> CodePlace | None:
        frame = next(self.sources.frames(sys._getframe()), None)
        return self.sources.place(frame.f_code.co_filename, frame.f_lineno) if frame else None

    def call_in_progress(self, is_direct: bool = True) -> Call | None:
        """The followed code's call that has led to the watched function, or that is of it."""
        call = self.calls[-1] if self.calls and self.calls[-1].is_made else None
        if call is None:
            return None
        frames = self.sources.frames(sys._getframe(1))
        frame = next((each for each in frames if each.f_code.co_name != "forward"), None)
        if id(frame) != call.frame_identity:
            return None
        is_of_object = call.name == "forward" or not hasattr(call.function, "__name__")
        is_same = call.name == self.watched_name or (
            is_of_object and self.watched_name == "__call__"
        )
        return call if is_same or not is_direct or call.is_of(_INDIRECT) else None

    def is_routine(self) -> bool:
        """Whether this line keeps being reached while no model is: it treats record by record."""
        place = self.place()
        calls, count = self._visits.get(place, (0, 0))
        count = count + 1 if calls == self.record.model_calls else 1
        self._visits[place] = self.record.model_calls, count
        return count > _MOST_STEPS_A_LINE and self.call_in_progress() is None

    def rows(self, table: Any, guess: TrackedRows | None = None) -> TrackedRows:
        """The rows of a table that the call in progress was passed."""
        if guess is not None and not self.ledger.current(table):
            self.ledger.settle(table, Derivation([guess]))
        return self.traces.rows(table)

    def sample(self, table: Any, labels: Any = None) -> Sample | None:
        """A table with its labels, or the one that a library's own matrix was made from."""
        if (note := self.ledger.find(table)) and note.sample:
            return note.sample
        if isinstance(table, list | tuple) and table and not tables.is_table(table):
            trace, table = self.traces.complete(table, self.traces.of(table)), np.asarray(table)
            self.traces.put(table, trace)
        if not tables.is_table(table):
            return None
        if self.call_in_progress(is_direct=False) is None and not self.ledger.current(table):
            link_chosen_columns(self.ledger, table)
        roots = len(self.ledger.roots)
        rows = self.rows(table)
        self._note_if_unfollowed(is_new=len(self.ledger.roots) > roots)
        beside = self.traces.of(labels).rows
        if beside is not None and len(beside) == len(rows):
            self.ledger.alias(rows.origins, beside.origins)
        return Sample(rows, self.record.keep(table, rows), tables.as_labels(labels, len(rows)))

    def note_output(
        self, output: Any, rows: TrackedRows | None, influences: Influences = NO_INFLUENCES
    ) -> None:
        """The call in progress returns this output, which follows these rows one for one."""
        if rows is not None and tables.is_table(output) and tables.length(output) == len(rows):
            self.ledger.assign(output, rows.influenced_by(influences), is_read=False)
            self.ledger.known(output)
        self.returns(rows, influences)

    def returns(self, rows: TrackedRows | None, influences: Influences = NO_INFLUENCES) -> None:
        if call := self.call_in_progress():
            call.given = rows, influences

    def fit_of(self, estimator: Any) -> FittedStep | None:
        note = self.ledger.find(estimator)
        return note.fit if note else None

    def train(
        self, name: str, sample: Sample, earlier: FittedStep | None = None, **details: Any
    ) -> Training:
        self.news += 1
        details = {"stack": self.stack(), "place": self.place(), **details}
        return self.record.train(name, sample, earlier, **details)

    def evaluate(self, model: FittedStep | None, sample: Sample, **details: Any) -> Evaluation:
        self.news += 1
        details = {"is_followed": self.call_in_progress() is not None, **details}
        return self.record.evaluate(
            model, sample, details.pop("stack", None) or self.stack(), **details
        )

    def outputs_of(self, evaluation: Evaluation, is_score: bool = False) -> Influences:
        """The influences of what a model has just given: predictions, or a score."""
        look = Look(evaluation, evaluation.state)
        if is_score:
            return frozenset([Score(frozenset([look]), self.place())])
        return frozenset(filter(None, [look, evaluation.training]))

    def history_of(self, evaluation: Evaluation, epochs: int) -> Influences:
        """The influences of the scores that a library has kept of every epoch."""
        evaluation.epochs = max(evaluation.epochs, epochs)
        return frozenset([Score(frozenset([Look(evaluation, is_curve=True)]), self.place())])

    def _note_if_unfollowed(self, is_new: bool) -> None:
        stack = self.stack()
        if self.call_in_progress(is_direct=False):
            self._followed_stacks.add(stack)
        elif is_new and stack not in self._followed_stacks:
            self.add_gap(
                "These rows were made by code that could not be followed.",
                "Make them in the script's main thread, in code whose file can be read.",
            )


class _Busy:
    """A class and not a generator, since a training loop enters it several times a batch."""

    def __init__(self, threads: set[int]) -> None:
        self._threads, self._thread = threads, threading.get_ident()

    def __enter__(self) -> None:
        self._is_outermost = self._thread not in self._threads
        self._threads.add(self._thread)

    def __exit__(self, *error: Any) -> None:
        if self._is_outermost:
            self._threads.discard(self._thread)


class _AuditWork:
    def __init__(self, watcher: Watcher, what: str, place: CodePlace | None) -> None:
        self._watcher, self._what, self._place = watcher, what, place
        self._busy, self._quiet = watcher.busy(), np.errstate(all="ignore")

    def __enter__(self) -> None:
        self._busy.__enter__()
        self._watcher.lock.acquire()
        self._quiet.__enter__()

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> bool:
        self._quiet.__exit__(None, None, None)
        self._watcher.lock.release()
        self._busy.__exit__()
        if not isinstance(error, Exception) or os.environ.get("SEIZUREBENCH_DEBUG"):
            return False
        self._watcher.add_gap(
            f"{self._what} could not be followed ({kind.__name__}: {str(error)[:120]}).",
            "Write it in plain steps on arrays or frames, or check by eye that no tested row "
            "shapes what is trained on.",
            self._place,
        )
        return True
