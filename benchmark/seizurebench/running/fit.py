"""One fit: a new instance learns one training part and predicts its test part.

The job holds no test label and no name that the method can see, and its test examples are shuffled.
The fit notes whether the method read its seed, budget or device. A stored fit that never read one
of these serves every value of it.
"""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from seizurebench.common.machine import visible_gpus
from seizurebench.common.machine_faults import is_out_of_room, with_folder_advice
from seizurebench.common.storage import digest
from seizurebench.common.tracebacks import describe_error
from seizurebench.errors import MethodFailure, NotApplicable
from seizurebench.methods.context import Context, FitLog
from seizurebench.methods.protocol import Method, as_probabilities
from seizurebench.methods.randomness import noticing_draws, seed_generators
from seizurebench.methods.training import TrainingData, count_rows, take_rows
from seizurebench.results.environment import gpu_allocations, hardware, libraries
from seizurebench.results.predictions import Fit, FitRecord, save_fit
from seizurebench.running.dependence import Checked, Predict, confirm_by_refit, predict_checked
from seizurebench.running.streams import Streams, stream

_MOST_BAND_WEIGHTS = 100_000


@dataclass(frozen=True, eq=False)
class FitJob:
    """All that one fit is given, in a form that can be sent to another process."""

    key: str
    out: Path
    method: Method
    context: Context
    train: TrainingData
    #: Shuffled test examples. Row `i` is example `order[i]` of `names`.
    test_x: Any
    order: np.ndarray
    names: np.ndarray
    #: Train a second time, to check the first for dependence on other test examples.
    refit: bool = False
    #: For a streaming method, whose test examples are in time order instead.
    streams: Streams | None = None
    #: Check whether a score depends on the other test examples.
    checks_dependence: bool = True


def stored_key(key: str, budget: str | None, device: str | None = None) -> str:
    """A fit that read the budget or the device is stored for that one. Any other serves all."""
    return digest(key, budget, device) if budget or device else key


def run_fit(job: FitJob) -> str:
    """Fit, predict and store, and return the device that it used.

    It raises `MethodFailure` or `NotApplicable` for the method's faults.
    """
    shuffled, record = fit_and_predict(job)
    probabilities = np.empty_like(shuffled)
    probabilities[job.order] = shuffled
    save_fit(
        job.out,
        stored_key(job.key, record.budget, record.serves_device),
        Fit(job.names, probabilities, record),
    )
    return record.device


def fit_and_predict(job: FitJob) -> tuple[np.ndarray, FitRecord]:
    prototype, context, train, test_x = job.method, job.context, job.train, job.test_x

    @contextmanager
    def second_fit() -> Iterator[Predict]:
        with fitted(prototype, context, train) as (again, _):
            yield partial(predict_examples, again, test_x)

    gpu_uses = gpu_allocations()
    try:
        with fitted(prototype, context, train) as (method, fitting):
            predictor = _TimedPredictor(method, test_x)
            if job.streams:
                with _timed() as predictor.time:
                    checked = Checked(stream(method, test_x, job.streams))
            elif job.checks_dependence:
                checked = predict_checked(predictor, count_rows(test_x))
            else:
                checked = Checked(predictor(np.arange(count_rows(test_x))))
            band_weights = _band_weights(method)
        if job.refit and not (job.streams or checked.dependence or prototype.uses_test_scores):
            checked = confirm_by_refit(checked, second_fit)
    except NotApplicable:
        raise
    except (Exception, SystemExit) as error:
        if isinstance(error, OSError) and is_out_of_room(error):
            raise with_folder_advice(error) from None
        raise MethodFailure(describe_error(error)) from error
    log = method.context.log
    log.on_gpu |= gpu_allocations() > gpu_uses
    record = FitRecord(
        order_dependent=checked.order_dependent,
        drew_random=log.drew_random,
        **_device_fields(context.device, log),
        budget=context._budget if log.budget_read else None,
        fit_seconds=fitting.seconds,
        predict_seconds=predictor.time.seconds,
        notes=list(dict.fromkeys(map(str, [*log.notes, *checked.notes]))),
        dependence=checked.dependence,
        band_weights=band_weights,
        training=log.training,
        libraries=libraries(),
        hardware=hardware(),
    )
    method._amend_record(record)
    if not (method._is_isolated or log.on_gpu):
        record.cpu_seconds = fitting.cpu_seconds + predictor.time.cpu_seconds
    if not log.on_gpu:
        record.hardware.pop("gpu", None)
    return checked.probabilities, record


def _device_fields(asked: str, log: FitLog) -> dict[str, Any]:
    if log.on_gpu:
        return {"device": "cuda", "serves_device": "cuda"}
    if not log.device_read:
        return {}
    expected = asked == "cuda" or (asked == "auto" and visible_gpus())
    return {
        "serves_device": "cuda" if asked == "cuda" else "cpu",
        "why_not_gpu": log.why_not_gpu if expected else "",
    }


@dataclass
class _TimeTaken:
    seconds: float = 0.0
    cpu_seconds: float = 0.0


@contextmanager
def _timed() -> Iterator[_TimeTaken]:
    taken, began, began_cpu = _TimeTaken(), time.perf_counter(), time.process_time()
    yield taken
    taken.seconds, taken.cpu_seconds = time.perf_counter() - began, time.process_time() - began_cpu


@contextmanager
def fitted(
    prototype: Method, context: Context, train: TrainingData
) -> Iterator[tuple[Method, _TimeTaken]]:
    """A new, trained instance, and the time that it took."""
    # Only libraries that are loaded get the limit, and a method may load SciPy's BLAS later.
    import scipy.linalg  # noqa: F401

    with threadpool_limits(context.threads), ExitStack() as ending:
        with _timed() as taken:
            method = trained(prototype, context, train, ending)
        yield method, taken


def trained(
    prototype: Method, context: Context, train: TrainingData, ending: ExitStack | None = None
) -> Method:
    """A new, seeded and trained instance. It is watched until `ending` closes."""
    log = FitLog()
    seed_generators(context.seed)
    if ending:
        ending.enter_context(noticing_draws(log))
    method = prototype.clone()
    method.context = replace(context, log=log)
    if ending:
        ending.callback(method._end_process)
    method.fit(train)
    return method


@dataclass
class _TimedPredictor:
    method: Method
    x: Any
    #: Of the call for the whole test set. The checks around it do not count.
    time: _TimeTaken = field(default_factory=_TimeTaken)

    def __call__(self, examples: np.ndarray) -> np.ndarray:
        with _timed() as taken:
            probabilities = predict_examples(self.method, self.x, examples)
        if np.array_equal(examples, np.arange(count_rows(self.x))):
            self.time = taken
        return probabilities


def predict_examples(method: Method, x: Any, examples: np.ndarray) -> np.ndarray:
    output = method.predict(take_rows(x, examples))
    return as_probabilities(output, len(examples), len(method.context.classes))


def _band_weights(method: Method) -> list[list[float]] | None:
    given = method.band_weights()
    if given is None:
        return None
    weights = np.asarray(given, dtype=float)
    if weights.ndim != 2 or weights.size > _MOST_BAND_WEIGHTS or not np.isfinite(weights).all():
        method.note("Its band weights are left out: they must be finite, as (channels, bands).")
        return None
    return weights.tolist()
