"""Watches every class with scikit-learn's `fit`, `transform`, `fit_resample` or `predict`."""

from copy import copy
from typing import Any

import numpy as np

from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.hooks import boosters, fit_arguments, splitting
from seizurebench.audit.of_script.hooks.patching import LOOK_INSIDE, Handling, HookedCall, Patches
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.ledger import Derivation
from seizurebench.audit.of_script.rows.records import (
    NO_INFLUENCES,
    FittedStep,
    Influences,
    Sample,
    TrackedRows,
    Training,
    distinct,
)

_FITS = ("fit", "partial_fit", "fit_transform", "fit_predict")
_PREDICTS = (
    "predict",
    "predict_proba",
    "predict_log_proba",
    "decision_function",
    "score",
    "staged_predict",
    "staged_predict_proba",
    "staged_score",
)
_LEARN_NOTHING = {
    *("FunctionTransformer", "PolynomialFeatures", "Normalizer", "Binarizer", "RBFSampler"),
    *("OneHotEncoder", "OrdinalEncoder", "LabelEncoder", "LabelBinarizer", "DictVectorizer"),
    *("GaussianRandomProjection", "SparseRandomProjection", "FeatureExtractor"),
}
_LABEL_FREE = ("preprocessing", "decomposition", "impute", "manifold", "cluster", "_variance")
_NOT_LEARNT = {"n_features_in_", "feature_names_in_", "classes_"}


def watch_class(patches: Patches, estimator_class: type) -> None:
    handlers = {"transform": _transform, "fit_resample": _resample}
    handlers |= dict.fromkeys(_FITS, _fit) | dict.fromkeys(_PREDICTS, _predict)
    is_model = hasattr(estimator_class, "predict")
    for owner in estimator_class.__mro__[:-1]:
        for name in handlers.keys() & vars(owner):
            patches.watch(owner, name, handlers[name], trains=is_model and name in _FITS)


def _fit(watcher: Watcher, call: HookedCall) -> Handling:
    estimator, method = call.args[0], call.function.__name__
    is_own = _is_users(watcher, call)
    is_model = hasattr(estimator, "predict") or method == "fit_predict"
    labels = call.get(2, "y", "Y", "label")
    if not is_model and method != "partial_fit" and watcher.is_routine():
        watcher.ledger.note(estimator).fit = None
        yield None
        return
    # The user's own transformer is followed statement by statement.
    sample = watcher.sample(call.get(1, "X", "x"), labels) if is_model or not is_own else None
    if sample is None and is_model and hasattr(given := call.get(1, "X"), "__getitem__"):
        sample = fit_arguments.sample_of_dataset(watcher, given)
    if sample is None:
        return
    is_search = hasattr(estimator, "cv") and hasattr(estimator, "refit") and _wraps_one(estimator)
    validations = fit_arguments.validations(watcher, estimator, call.kwargs)
    unknown = fit_arguments.not_understood(watcher, call.args[3:], call.kwargs)
    fit_count = len(watcher.record.fits)
    if is_search:
        with splitting.noting_folds(watcher, estimator, sample):
            returned = yield None
    else:
        returned = yield LOOK_INSIDE if is_own else None
    if is_own and any(isinstance(fit, Training) for fit in watcher.record.fits[fit_count:]):
        return
    earlier = watcher.fit_of(estimator) if method == "partial_fit" else None
    note = watcher.ledger.note(estimator)
    name = type(estimator).__name__
    if is_model or is_search:
        note.fit = watcher.train(
            name,
            sample,
            earlier,
            kind="search" if is_search else "model",
            uses_labels=labels is not None or sample.labels is not None,
            inherited=_inherited(watcher, estimator) | unknown,
            estimator=_as_it_is_now(getattr(estimator, "best_estimator_", estimator)),
            settings=splitting.settings_of(estimator),
        )
        boosters.evaluate_sets(watcher, note.fit, validations, estimator, call.kwargs)
    else:
        note.fit = _step(watcher, estimator, sample, earlier)
    for part in _parts(estimator):
        watcher.ledger.note(part).fit = note.fit
    influences = _influences(note.fit)
    watcher.note_output(None if returned is estimator else returned, sample.rows, influences)


def _step(
    watcher: Watcher, estimator: Any, sample: Sample, earlier: FittedStep | None
) -> FittedStep | None:
    learning = [part for part in _leaves(estimator) if _has_learnt(part)]
    if not learning:
        return None
    origins = distinct(sample.rows.origins)
    if earlier:
        earlier.origins = distinct(np.concatenate([earlier.origins, origins]))
        return earlier
    modules = [type(part).__module__ for part in learning]
    takes_labels = not all(any(word in module for word in _LABEL_FREE) for module in modules)
    fit = FittedStep(
        name=" and ".join(dict.fromkeys(type(part).__name__ for part in learning)),
        kind="step",
        place=watcher.place(),
        origins=origins,
        uses_labels=takes_labels and sample.labels is not None,
        width=sample.rows.width,
        is_one_recording=sample.rows.is_one_recording,
        estimator=_as_it_is_now(estimator),
        given=sample,
    )
    watcher.record.fits.append(fit)
    return fit


def _transform(watcher: Watcher, call: HookedCall) -> Handling:
    estimator, table = call.args[0], call.get(1, "X", "x")
    fit = watcher.fit_of(estimator) or watcher.fit_of(vars(estimator).get("estimator"))
    if not tables.is_table(table) or (fit is None and _is_transparent(watcher, call)):
        return
    if fit is None and watcher.is_routine():
        yield None
        return
    rows = watcher.rows(table)
    returned = yield None
    watcher.note_output(returned, rows, _influences(fit))


def _predict(watcher: Watcher, call: HookedCall) -> Handling:
    estimator, is_score = call.args[0], call.function.__name__ == "score"
    fit = watcher.fit_of(estimator)
    if fit is None and _is_transparent(watcher, call):
        return
    outer = watcher.call_in_progress()
    # A scorer or a display of scikit-learn's predicts, and scores what it gets.
    is_for_metric = outer is not None and outer.is_of(["sklearn.metrics"])
    sample = watcher.sample(call.get(1, "X", "x"), call.get(2, "y") if is_score else None)
    sample = sample or fit_arguments.sample_of_dataset(watcher, call.get(1, "X", "x"))
    if sample is None:
        return
    returned = yield None
    if fit is None:
        # A copy, or a model saved and loaded again.
        name = type(estimator).__name__
        fit = next((each for each in reversed(watcher.record.fits) if each.name == name), None)
    influences = _influences(fit)
    if fit is None or isinstance(fit, Training):
        evaluation = watcher.evaluate(
            fit, sample, is_scored=is_score or is_for_metric, state=_state(fit, call)
        )
        influences = watcher.outputs_of(evaluation, is_score or is_for_metric)
        if is_score and (metric := splitting.metric_of(vars(estimator).get("scoring"), returned)):
            evaluation.metrics.append(metric)
    watcher.note_output(None if is_for_metric else returned, sample.rows, influences)


def _resample(watcher: Watcher, call: HookedCall) -> Handling:
    table = call.get(1, "X")
    if not tables.is_table(table):
        return
    sample = watcher.sample(table, call.get(2, "y"))
    rows = watcher.rows(table)
    returned = yield None
    output = returned[0]
    picked = getattr(call.args[0], "sample_indices_", None)
    if picked is not None and len(picked) == tables.length(output):
        given = watcher.ledger.settle(output, Derivation([rows.take(picked)]))
    else:
        derivation = Derivation(influences=rows.all_influences, is_synthetic=True)
        given = watcher.ledger.settle(output, derivation)
    watcher.returns(given)
    if not _are_same(rows, given):
        resampler = FittedStep(
            name=type(call.args[0]).__name__,
            kind="resampler",
            place=watcher.place(),
            origins=distinct(rows.origins),
            output=given.origins,
            estimator=call.args[0],
            given=sample,
        )
        watcher.record.fits.append(resampler)


def _state(fit: FittedStep | None, call: HookedCall) -> tuple[int, int] | None:
    """A model gives other outputs once it has learnt more, or is asked with other settings."""
    is_whole = fit is not None and fit.name == type(call.args[0]).__name__
    settings = splitting.settings_of(call.args[0]) if is_whole else getattr(fit, "settings", None)
    asked = {
        n: v
        for n, v in call.kwargs.items()
        if isinstance(v, int | float | tuple) and n != "verbose"
    }
    is_same = not asked and settings == getattr(fit, "settings", None)
    return (
        None
        if is_same or not isinstance(fit, Training)
        else (fit.phase, hash(f"{settings}{asked}"))
    )


def _inherited(watcher: Watcher, estimator: Any) -> Influences:
    """What chose the settings of an estimator or of its parts."""
    notes = filter(None, map(watcher.ledger.find, [estimator, *_parts(estimator)]))
    return NO_INFLUENCES.union(*(note.influences for note in notes))


def _as_it_is_now(estimator: Any) -> Any:
    """A loop may give the same object other settings, or fit it again."""
    try:
        return copy(estimator) if type(estimator).__module__.startswith("sklearn") else estimator
    except (TypeError, AttributeError):
        return estimator


def _are_same(rows: TrackedRows, others: TrackedRows) -> bool:
    return np.array_equal(np.sort(rows.origins), np.sort(others.origins))


def _influences(fit: FittedStep | None) -> Influences:
    return frozenset([fit]) if fit else NO_INFLUENCES


def _is_users(watcher: Watcher, call: HookedCall) -> bool:
    """Whether the class's own `fit` is among the code that is followed."""
    function = getattr(type(call.args[0]), "fit", call.function)
    while hasattr(function, "__wrapped__"):
        function = function.__wrapped__
    code = getattr(function, "__code__", None)
    return code is not None and watcher.sources.get(code.co_filename) is not None


def _is_transparent(watcher: Watcher, call: HookedCall) -> bool:
    """Whether an estimator that was not seen to be fitted may hold some that were."""
    return _is_users(watcher, call) or any(map(watcher.fit_of, _parts(call.args[0])))


def _wraps_one(estimator: Any) -> bool:
    return hasattr(vars(estimator).get("estimator"), "fit")


def _parts(estimator: Any) -> list[Any]:
    """The estimators within a pipeline, a union or a search, at any depth."""
    held = vars(estimator)
    listed = held.get("steps") or held.get("transformers_") or held.get("transformer_list") or []
    direct = [entry[1] for entry in listed if isinstance(entry, tuple | list)]
    direct = [part for part in (*direct, held.get("best_estimator_")) if hasattr(part, "fit")]
    return [each for part in direct for each in (part, *_parts(part))]


def _leaves(estimator: Any) -> list[Any]:
    return [part for part in (estimator, *_parts(estimator)) if not _parts(part)]


def _has_learnt(step: Any) -> bool:
    if type(step).__name__ in _LEARN_NOTHING:
        return False
    settings = step.get_params(deep=False) if hasattr(step, "get_params") else {}
    return any(
        isinstance(value, float | np.floating) or hasattr(value, "shape") or hasattr(value, "fit")
        for name, value in vars(step).items()
        if name not in settings and name not in _NOT_LEARNT
    )
