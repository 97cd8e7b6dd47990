"""Watches how rows are read, shuffled and split: scikit-learn's helpers, pandas and joblib.

Cross-validation is read from the tasks that scikit-learn hands to joblib, so its folds still run
in parallel. A task fits a fresh copy on its training rows alone, so nothing within it can leak.
"""

import inspect
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial, wraps
from itertools import chain, islice
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from seizurebench.audit.of_script.following.record import SetAside
from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.hooks import fit_arguments
from seizurebench.audit.of_script.hooks.patching import (
    LOOK_INSIDE,
    WATCHERS,
    Handling,
    HookedCall,
    Patches,
)
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.ledger import Derivation
from seizurebench.audit.of_script.rows.records import (
    NO_INFLUENCES,
    FittedStep,
    Influences,
    Look,
    Sample,
    Score,
    ScriptMetric,
    clock,
    distinct,
)

_FOLD_TASKS = ("_fit_and_score", "_fit_and_predict")
_TRAINING_CALLS = {"fit", "partial_fit", "backward", "cross_val_score", "cross_validate"}

_MOST_TASKS_FOLLOWED = 100

#: The tasks of the search in progress, until its own call of joblib claims the list.
_unclaimed: list[list[dict[str, Any]]] = []


def watch_splitters(patches: Patches, module: ModuleType) -> None:
    patches.watch(module, "_safe_indexing", _index)
    for name, splitter in vars(module).items():
        if "Group" in name and hasattr(splitter, "get_n_splits") and "split" in vars(splitter):
            patches.replace(splitter, "split", _noting_sizes(splitter.split))


def watch_shuffling(patches: Patches, module: ModuleType) -> None:
    patches.watch(module, "_safe_indexing", _index)


def watch_cross_validation(patches: Patches, module: ModuleType) -> None:
    patches.watch(module.Parallel, "__call__", _run_folds)
    watched = module.Parallel.__call__

    @wraps(watched)
    def call(self: Any, tasks: Iterable[Any]) -> Any:
        if _unclaimed and sys._getframe(1).f_code.co_name == "evaluate_candidates":
            # Searches within this one's folds must not add theirs.
            noted = _unclaimed.pop()
            try:
                return watched(self, _noting(tasks, noted))
            finally:
                _unclaimed.append(noted)
        return watched(self, tasks)

    patches.replace(module.Parallel, "__call__", call)


def watch_joblib(patches: Patches, module: ModuleType) -> None:
    patches.watch(module.Parallel, "__call__", _run_own_tasks)


def watch_pandas(patches: Patches, module: ModuleType) -> None:
    for name in ("read_csv", "read_table", "read_parquet", "read_excel", "read_pickle"):
        patches.watch(module, name, _read_frame)
    patches.watch(module.core.generic.NDFrame, "sample", _sample_frame)


@contextmanager
def noting_folds(watcher: Watcher, search: Any, sample: Sample) -> Iterator[None]:
    """Record the folds of a search that is fitted in the block."""
    tasks: list[dict[str, Any]] = []
    _unclaimed.append(tasks)
    try:
        yield
    finally:
        _unclaimed.pop()
    _record_folds(watcher, tasks, sample, search.estimator, "search")


def _run_folds(watcher: Watcher, call: HookedCall) -> Handling:
    first, call.args[1] = _peeked(call.args[1])
    if first is None or getattr(first[0], "__name__", "") not in _FOLD_TASKS:
        yield None
        return
    given = _arguments(first)
    sample = watcher.sample(given["X"], given["y"])
    tasks: list[dict[str, Any]] = []
    call.args[1] = _noting(call.args[1], tasks)
    # The task holds a copy of the estimator, and only the original has influences.
    caller = sys._getframe()
    while caller.f_back and "estimator" not in caller.f_code.co_varnames[:1]:
        caller = caller.f_back
    estimator, scoring = (
        caller.f_locals.get("estimator", given["estimator"]),
        caller.f_locals.get("scoring"),
    )
    unknown = fit_arguments.not_understood(
        watcher, (), given.get("fit_params") or {}, is_of_folds=True
    )
    results = yield None
    if not sample:
        return
    looks = _record_folds(watcher, tasks, sample, estimator, "model", unknown)
    if first[0].__name__ == "_fit_and_predict":
        watcher.returns(sample.rows, frozenset(looks))
        return
    watcher.returns(None, frozenset([_scores_of(watcher, sample), Score(frozenset(looks))]))
    for look, result in zip(looks, results if isinstance(results, list) else (), strict=False):
        scores = result["test_scores"]
        score = next(iter(scores.values())) if isinstance(scores, dict) else scores
        if look.evaluation and (metric := metric_of(scoring, score)):
            look.evaluation.metrics.append(metric)


def metric_of(scoring: Any, value: Any) -> ScriptMetric | None:
    """What a `scoring` argument of scikit-learn's stands for. Of several, the first."""
    from sklearn.metrics import get_scorer

    while isinstance(scoring, dict | list | tuple) and scoring:
        scoring = next(iter(scoring.values() if isinstance(scoring, dict) else scoring))
    scorer = get_scorer(scoring or "accuracy")
    if not (hasattr(scorer, "_score_func") and isinstance(value, float | np.floating)):
        return None
    function = partial(scorer._score_func, **{**scorer._kwargs})
    takes_scores = scorer._response_method != "predict"
    return ScriptMetric(
        scorer._score_func.__name__, function, takes_scores, scorer._sign * float(value)
    )


def settings_of(estimator: Any) -> str | None:
    """Several metrics of one model may each fit it again, and are one look all the same."""
    is_known = type(estimator).__module__.startswith(("sklearn", "imblearn", "xgboost", "lightgbm"))
    return f"{type(estimator)}{estimator.get_params()}" if is_known else None


def _scores_of(watcher: Watcher, sample: Sample) -> FittedStep:
    """Scores have learnt from every row, which matters if they go on to choose features."""
    origins, place = distinct(sample.rows.origins), watcher.place()
    name = "the cross-validated scores"
    return FittedStep(name=name, kind="statistic", place=place, origins=origins, uses_labels=True)


def _record_folds(
    watcher: Watcher,
    tasks: list[dict[str, Any]],
    sample: Sample,
    estimator: Any,
    kind: str,
    inherited: Influences = NO_INFLUENCES,
) -> list[Look]:
    folds: dict[int, list[dict[str, Any]]] = {}
    for task in tasks:
        folds.setdefault(hash(np.asarray(task["test"]).tobytes()), []).append(task)
    note = watcher.ledger.find(estimator)
    inherited |= note.influences if note else NO_INFLUENCES
    looks, settings = [], settings_of(estimator)
    if note and note.fit and note.fit.kind == "search" and not hasattr(estimator, "refit"):
        inherited |= {note.fit}
    for same in folds.values():
        training = watcher.train(
            type(estimator).__name__,
            sample.take(same[0]["train"]),
            kind=kind,
            candidates=len(same),
            inherited=inherited,
            estimator=estimator,
            settings=settings,
        )
        tested = sample.take(same[0]["test"])
        evaluation = watcher.evaluate(
            training, tested, is_scored=True, is_of_search=kind == "search"
        )
        looks.append(Look(evaluation, evaluation.state, is_curve=len(same) > 1))
    return looks


def _noting(tasks: Iterable[Any], noted: list[dict[str, Any]]) -> Iterator[Any]:
    for task in tasks:
        if getattr(task[0], "__name__", "") in _FOLD_TASKS:
            given = task[2] if "test" in task[2] else _arguments(task)
            noted.append({"train": given["train"], "test": given["test"]})
        yield task


def _arguments(task: Any) -> dict[str, Any]:
    function, args, kwargs = task
    return {**dict(zip(inspect.signature(function).parameters, args, strict=False)), **kwargs}


def _peeked(tasks: Iterable[Any]) -> tuple[Any, Iterable[Any]]:
    """The first task, and all of them. An error in making them is left for the caller to meet."""
    if isinstance(tasks, list | tuple):
        return (tasks[0] if tasks else None), tasks
    rest = iter(tasks)
    try:
        first = list(islice(rest, 1))
    except Exception as error:
        return None, _raising(error)
    return (first[0] if first else None), chain(first, rest)


def _raising(error: Exception) -> Iterator[Any]:
    raise error
    yield


def _run_own_tasks(watcher: Watcher, call: HookedCall) -> Handling:
    """The user's tasks stay in this process if they train models, which could not be seen else."""
    first, call.args[1] = _peeked(call.args[1])
    function = getattr(first[0], "func", first[0]) if first else None
    if not _TRAINING_CALLS & set(_names_used(function, set())):
        return
    import joblib

    watcher.follow(function, _MOST_TASKS_FOLLOWED)
    with joblib.parallel_config(backend="sequential"):
        call.args[0] = joblib.Parallel(return_as=call.args[0].return_as)
    yield LOOK_INSIDE


def _names_used(function: Any, seen: set[Any]) -> Iterator[str]:
    """The attributes that a user's function uses, and the own names of libraries' functions."""
    function = getattr(function, "__func__", function)
    is_users = isinstance(function, FunctionType) and WATCHERS[-1].sources.is_users(
        function.__code__.co_filename
    )
    yield "" if is_users else getattr(function, "__name__", "")
    if not isinstance(function, FunctionType) or function in seen:
        return
    seen.add(function)
    codes = [function.__code__]
    for code in codes if WATCHERS[-1].sources.is_users(codes[0].co_filename) else ():
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        for name in code.co_names:
            yield name
            yield from _names_used(function.__globals__.get(name), seen)


def _index(watcher: Watcher, call: HookedCall) -> Handling:
    """`train_test_split`, `shuffle` and `resample` take rows through this function."""
    table, index = call.args[:2] if len(call.args) > 1 else (None, None)
    if call.kwargs.get("axis") or not isinstance(index, np.ndarray):
        return
    is_table = tables.is_table(table)
    rows = watcher.rows(table) if is_table else watcher.traces.of(table).rows
    if rows is None:
        return
    if is_table and tables.is_frame(table):
        rows = watcher.ledger.rows(table)
    rows = (
        rows.take(index)
        if is_table
        else rows.take(index).influenced_by(watcher.traces.of(table).influences)
    )
    caller = sys._getframe()
    while caller.f_back and "train_test_split" not in caller.f_code.co_qualname:
        caller = caller.f_back
    if caller.f_locals.get("test") is index and is_table:
        watcher.record.held_out.append(SetAside(rows, watcher.place(), next(clock)))
    part = yield None
    if len(rows):
        watcher.ledger.assign(part, rows, is_read=is_table)


def _noting_sizes(split: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(split)
    def noting(self: Any, X: Any = None, y: Any = None, groups: Any = None) -> Iterator[Any]:
        for train, test in split(self, X, y, groups):
            if WATCHERS:
                rows = WATCHERS[-1].traces.of(X).rows if tables.is_table(X) else None
                are_row_numbers = np.array_equal(np.ravel(groups), np.arange(len(groups)))
                origins = None if rows is None else distinct(rows.origins[test])
                WATCHERS[-1].record.grouped.append((len(test), origins, are_row_numbers))
            yield train, test

    return noting


def _read_frame(watcher: Watcher, call: HookedCall) -> Handling:
    """A file's order and ids are seen before the same statement can drop them."""
    frame = yield None
    if tables.is_frame(frame) and frame.size and watcher.call_in_progress():
        watcher.record.people.note(frame, watcher.ledger.settle(frame, Derivation()))


def _sample_frame(watcher: Watcher, call: HookedCall) -> Handling:
    frame = call.args[0]
    if not (tables.is_frame(frame) and frame.size):
        return
    watcher.rows(frame)
    rows = watcher.ledger.rows(frame)
    part = yield None
    if part.size and frame.index.is_unique and not call.kwargs.get("ignore_index"):
        is_of_rows = part.shape[1] == frame.shape[1]
        taken = rows.take(frame.index.get_indexer(part.index)) if is_of_rows else rows
        watcher.ledger.assign(part, taken)
    elif part.size:
        watcher.ledger.assign(part, replace(watcher.ledger.rows(part), by_column=rows.by_column))
