"""The audit of a block of code in the running process, as in a notebook or a test."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from seizurebench.audit.of_script.checks.judging import Judgement
from seizurebench.audit.of_script.following.block import followed
from seizurebench.audit.of_script.following.tracer import Tracer
from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.hooks.installing import watching
from seizurebench.audit.of_script.options import Options
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.reports.report import Report


class Guard:
    """What `guard` gives. Read `report` in or after the block."""

    def __init__(self) -> None:
        self._watcher = Watcher()

    def tested(self, X: Any) -> None:
        """Name the test rows of a model that no watched library runs.

        Parameters
        ----------
        X : array, frame or tensor
            The test rows, as the model gets them.
        """
        with self._watcher.recording("The table passed to `tested`"):
            if sample := self._watcher.sample(X):
                self._watcher.evaluate(None, sample, is_scored=True)

    @property
    def report(self) -> Report:
        """The findings so far."""
        return self._judge().report

    def refit(self) -> Report:
        """Train the block's model again without its leaks, where that can be done.

        Returns
        -------
        Report
            The findings so far, with both scores as `refit`.
        """
        judgement = self._judge()
        judgement.add_refit()
        return judgement.report

    def _judge(self) -> Judgement:
        return Judgement(
            self._watcher, Report(kind="pipeline", target="the guarded code"), Options()
        )


@contextmanager
def guard() -> Iterator[Guard]:
    """Audit the code in a `with` block, as `script` audits a file.

    Put the loading and splitting in the block too: what came before it cannot be seen. A debugger
    or coverage tool sees nothing of the block. A block that holds `return`, `yield` or `global`, or
    starts with `try`, is watched only where it calls a library, and is seldom ``clear``.

    Yields
    ------
    Guard
        Its `report` holds the findings.

    Examples
    --------
    >>> with sb.audit.guard() as watch:
    ...     scaled = StandardScaler().fit_transform(X)
    ...     cross_val_score(SVC(), scaled, y, groups=records, cv=GroupKFold(5))
    >>> watch.report.verdict
    'leak'
    """
    watch = Guard()
    watcher = watch._watcher
    # The frames between are this generator's and contextlib's.
    caller = next(watcher.sources.frames(sys._getframe()), sys._getframe(2))
    tracer = Tracer(watcher)
    with watching(watcher, tracer) as hooks:
        hooks.patch_variables(caller)
        _read_variables(watcher, caller)
        with followed(caller, watcher.sources, tracer, hooks.patch_variables):
            yield watch


def _read_variables(watcher: Watcher, frame: FrameType) -> None:
    """Longest first: a table from before a split gives the order of the parts cut from it."""
    with watcher.recording("A variable"):
        variables = {**frame.f_globals, **frame.f_locals}
        named = [value for name, value in variables.items() if not name.startswith("_")]
        found = [value for value in named if tables.is_table(value)]
        for table in sorted(found, key=tables.length, reverse=True):
            watcher.ledger.rows(table)
