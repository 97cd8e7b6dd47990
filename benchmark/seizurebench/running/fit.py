"""One fit: a new instance learns one training part and predicts its test part."""

import random
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from seizurebench.errors import MethodFailure, NotApplicable
from seizurebench.methods.context import Context, FitLog
from seizurebench.methods.protocol import Method, as_probabilities
from seizurebench.methods.training import TrainingData, count_rows, take_rows
from seizurebench.results.environment import hardware, libraries
from seizurebench.results.predictions import Fit, FitRecord, save_fit
from seizurebench.storage import digest
from seizurebench.tracebacks import describe_error

_PROBED_EXAMPLES = 8


@dataclass(frozen=True, eq=False)
class FitJob:
    key: str
    out: Path
    method: Method
    context: Context
    train: TrainingData
    #: Shuffled test examples. Row `i` is example `order[i]` of `names`.
    test_x: Any
    order: np.ndarray
    names: np.ndarray


def stored_key(key: str, budget: str | None) -> str:
    """A fit that read the budget is stored per budget; any other serves both."""
    return digest(key, budget) if budget else key


def run_fit(job: FitJob) -> None:
    """Fit, predict and store. Raises `MethodFailure` or `NotApplicable` for the method's faults."""
    shuffled, record = fit_and_predict(job.method, job.context, job.train, job.test_x)
    probabilities = np.empty_like(shuffled)
    probabilities[job.order] = shuffled
    save_fit(job.out, stored_key(job.key, record.budget), Fit(job.names, probabilities, record))


def fit_and_predict(
    prototype: Method, context: Context, train: TrainingData, test_x: Any
) -> tuple[np.ndarray, FitRecord]:
    context = replace(context, log=FitLog())
    random.seed(context.seed)
    np.random.seed(context.seed)
    try:
        with threadpool_limits(context.threads):
            method = prototype.clone()
            method.context = context
            began = time.perf_counter()
            method.fit(train)
            fitted = time.perf_counter()
            probabilities = _predict(method, test_x)
            predicted = time.perf_counter()
            dependence = _dependence(method, test_x, probabilities)
            weights = method.band_weights()
            band_weights = None if weights is None else np.asarray(weights, dtype=float).tolist()
    except NotApplicable:
        raise
    except (Exception, SystemExit) as error:
        raise MethodFailure(describe_error(error)) from error
    return probabilities, FitRecord(
        budget=context._budget if context.log.budget_read else None,
        fit_seconds=fitted - began,
        predict_seconds=predicted - fitted,
        notes=list(dict.fromkeys(map(str, context.log.notes))),
        dependence=dependence,
        band_weights=band_weights,
        libraries=libraries(),
        hardware=hardware(),
    )


def _predict(method: Method, x: Any) -> np.ndarray:
    return as_probabilities(method.predict(x), count_rows(x), len(method.context.classes))


def _dependence(method: Method, x: Any, probabilities: np.ndarray) -> str | None:
    """Predict a few examples again, apart from the rest and in another order."""
    probed = np.arange(min(_PROBED_EXAMPLES, (len(probabilities) + 1) // 2))[::-1] * 2
    change = np.abs(_predict(method, take_rows(x, probed)) - probabilities[probed]).max()
    # Batched float32 arithmetic moves the last digits.
    if change <= 1e-6 + 1e-3 * np.ptp(probabilities, axis=0).max():
        return None
    return f"A score changed by {change:.2g} with the other test examples or their order."
