"""The fits of a method audit. Each trial has a fresh process, which its folds share."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from seizurebench.common.tracebacks import describe_error
from seizurebench.errors import MethodFailure, NotApplicable
from seizurebench.isolation.stand_in import SubmittedMethod
from seizurebench.methods.protocol import Method
from seizurebench.methods.training import count_rows
from seizurebench.running.dependence import Predict, attempt, changes, score_alone
from seizurebench.running.executors import Job, ProcessExecutor
from seizurebench.running.fit import FitJob, predict_examples, trained
from seizurebench.running.streams import stream

_ALONE = 8


@dataclass(frozen=True, eq=False)
class Rescoring:
    """Some test examples, scored in another way than the first time."""

    how: str
    examples: np.ndarray
    #: None if `predict` failed on them.
    probabilities: np.ndarray | None


@dataclass(eq=False)
class MethodTrials:
    #: Of all test examples, from the first call after the first fit of a process.
    first: np.ndarray
    again: Rescoring
    in_other_company: list[Rescoring]
    in_other_order: list[Rescoring]
    after_earlier_fold: Rescoring | None = None
    #: A second process's first fit. It is made only if some score has changed.
    in_second_process: Rescoring | None = None

    def changes(self, rescoring: Rescoring) -> np.ndarray:
        """By how much each new score differs from the first, or 0 if rounding explains it."""
        if rescoring.probabilities is None:
            return np.full(len(rescoring.examples), np.inf)
        return changes(self.first, rescoring.examples, rescoring.probabilities)

    def differs(self, rescoring: Rescoring | None) -> bool:
        return rescoring is not None and bool(self.changes(rescoring).any())


def run_trials(audited: FitJob, earlier: FitJob) -> MethodTrials:
    trials: MethodTrials = _apart(_rescored, audited)
    everything = np.arange(len(trials.first))
    later = _apart(_last_of, earlier, audited)
    trials.after_earlier_fold = Rescoring(
        "after another fold in the same process", everything, later
    )
    if trials.differs(trials.after_earlier_fold):
        second = _apart(_last_of, audited)
        trials.in_second_process = Rescoring(
            "in a second fit with the same seed", everything, second
        )
    return trials


def _apart(trial: Callable[..., Any], *jobs: FitJob) -> Any:
    if jobs[0].method._is_isolated:
        return trial(*jobs)
    return in_fresh_process(partial(_guarded, trial, *jobs))


def in_fresh_process(call: Callable[[], Any]) -> Any:
    with closing(ProcessExecutor(1)) as executor:
        ((_, outcome),) = executor.run([Job(None, call)])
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


def _rescored(job: FitJob) -> MethodTrials:
    with _trainer(job) as fit:
        predict, everything = fit(job), np.arange(count_rows(job.test_x))
        first = predict(everything)
        if job.streams:
            # A stream has one order, and no window is known before its time.
            return MethodTrials(first, Rescoring("in the first call", everything, first), [], [])

        def rescoring(how: str, examples: np.ndarray) -> Rescoring:
            return Rescoring(how, examples, attempt(lambda: predict(examples)))

        by_score, half = np.argsort(first[:, -1], kind="stable"), (len(first) + 1) // 2
        alone = by_score[:: -(-len(first) // _ALONE)]
        shuffled = np.random.default_rng(0).permutation(len(first))
        trials = MethodTrials(
            first,
            rescoring("in a second call", everything),
            [
                rescoring("among the higher-scoring half", np.sort(by_score[-half:])),
                rescoring("among the lower-scoring half", np.sort(by_score[:half])),
                Rescoring("alone", alone, attempt(lambda: score_alone(predict, alone))),
            ],
            [
                rescoring("in reverse order", everything[::-1]),
                rescoring("in shuffled order", shuffled),
            ],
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
            yield lambda job: _predictor(trained(job.method, job.context, job.train), job)
        return
    with closing(first.method.clone()) as stand_in:

        def fit(job: FitJob) -> Predict:
            stand_in.context = job.context
            stand_in.fit_again(job.train)
            return _predictor(stand_in, job)

        yield fit


def _predictor(method: Method, job: FitJob) -> Predict:
    if (streams := job.streams) is None:
        return partial(predict_examples, method, job.test_x)
    return lambda examples: stream(method, job.test_x, streams)[examples]
