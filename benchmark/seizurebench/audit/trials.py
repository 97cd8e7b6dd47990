"""The fits of a method audit. Each trial has a fresh process, which its folds share."""

import random
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from seizurebench.errors import MethodFailure, NotApplicable
from seizurebench.isolation.stand_in import SubmittedMethod
from seizurebench.methods.context import FitLog
from seizurebench.methods.protocol import as_probabilities
from seizurebench.methods.training import count_rows, take_rows
from seizurebench.running.executors import Job, ProcessExecutor
from seizurebench.running.fit import FitJob
from seizurebench.tracebacks import describe_error

_ALONE = 8
# Batched float32 arithmetic moves the last digits of a score.
_ROUNDING, _ROUNDING_OF_RANGE = 2e-6, 1e-3

#: The probabilities of the test examples with these indices, from one call of `predict`.
Predict = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Probe:
    """Some test examples, scored in another way than the first time."""

    how: str
    examples: np.ndarray
    #: None if `predict` failed on them.
    probabilities: np.ndarray | None


@dataclass(eq=False)
class Trials:
    #: Of all test examples, from the first call after the first fit of a process.
    first: np.ndarray
    again: Probe
    in_other_company: list[Probe]
    in_other_order: list[Probe]
    after_earlier_fold: Probe | None = None
    #: A second process's first fit. It is made only if some score has changed.
    in_second_process: Probe | None = None

    def changes(self, probe: Probe) -> np.ndarray:
        """By how much each probed score differs from the first, or 0 if rounding explains it."""
        if probe.probabilities is None:
            return np.full(len(probe.examples), np.inf)
        change = np.abs(probe.probabilities - self.first[probe.examples]).max(axis=1)
        allowed = _ROUNDING + _ROUNDING_OF_RANGE * np.ptp(self.first, axis=0).max()
        return np.where(change > allowed, change, 0)

    def differs(self, probe: Probe | None) -> bool:
        return probe is not None and bool(self.changes(probe).any())


def run_trials(audited: FitJob, earlier: FitJob) -> Trials:
    trials: Trials = _apart(_probed, audited)
    everything = np.arange(len(trials.first))
    later = _apart(_last_of, earlier, audited)
    trials.after_earlier_fold = Probe("after another fold in the same process", everything, later)
    if trials.differs(trials.after_earlier_fold):
        second = _apart(_last_of, audited)
        trials.in_second_process = Probe("in a second fit with the same seed", everything, second)
    return trials


def _apart(trial: Callable[..., Any], *jobs: FitJob) -> Any:
    if isinstance(jobs[0].method, SubmittedMethod):
        return trial(*jobs)
    with closing(ProcessExecutor(1)) as executor:
        ((_, outcome),) = executor.run([Job(None, partial(_guarded, trial, *jobs))])
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _guarded(trial: Callable[..., Any], *jobs: FitJob) -> Any:
    """A traceback does not leave its process, so the failure is put in words there."""
    try:
        return trial(*jobs)
    except NotApplicable:
        raise
    except (Exception, SystemExit) as error:
        raise MethodFailure(describe_error(error)) from None


def _probed(job: FitJob) -> Trials:
    with _trainer(job) as fit:
        predict, everything = fit(job), np.arange(count_rows(job.test_x))
        first = predict(everything)

        def probe(how: str, *batches: np.ndarray) -> Probe:
            try:
                with np.errstate(all="ignore"):
                    scores = np.concatenate([predict(batch) for batch in batches])
            except Exception:
                scores = None
            return Probe(how, np.concatenate(batches), scores)

        by_score, half = np.argsort(first[:, -1], kind="stable"), (len(first) + 1) // 2
        # Each comes twice, since honest code often squeezes a batch of one into a scalar.
        alone = [np.array([row, row]) for row in by_score[:: -(-len(first) // _ALONE)]]
        shuffled = np.random.default_rng(0).permutation(len(first))
        trials = Trials(
            first,
            probe("in a second call", everything),
            [
                probe("among the higher-scoring half", np.sort(by_score[-half:])),
                probe("among the lower-scoring half", np.sort(by_score[:half])),
                probe("alone", *alone),
            ],
            [probe("in reverse order", everything[::-1]), probe("in shuffled order", shuffled)],
        )
    return trials


def _last_of(*jobs: FitJob) -> np.ndarray:
    with _trainer(jobs[0]) as fit:
        return [fit(job)(np.arange(count_rows(job.test_x))) for job in jobs][-1]


@contextmanager
def _trainer(first: FitJob) -> Iterator[Callable[[FitJob], Predict]]:
    """Gives a function that fits a new instance. Those of a submission share one process."""
    if not isinstance(first.method, SubmittedMethod):
        with threadpool_limits(first.context.threads):
            yield _fit_here
        return
    with closing(first.method.clone()) as stand_in:

        def fit(job: FitJob) -> Predict:
            stand_in.context = job.context
            stand_in.fit_again(job.train)
            return partial(_predict, stand_in.predict, job)

        yield fit


def _fit_here(job: FitJob) -> Predict:
    random.seed(job.context.seed)
    np.random.seed(job.context.seed)
    method = job.method.clone()
    method.context = replace(job.context, log=FitLog())
    method.fit(job.train)
    return partial(_predict, method.predict, job)


def _predict(predict: Callable[[Any], Any], job: FitJob, examples: np.ndarray) -> np.ndarray:
    output = predict(take_rows(job.test_x, examples))
    return as_probabilities(output, len(examples), len(job.context.classes))
