"""Watches XGBoost, LightGBM and CatBoost, and the sets with which any estimator stops early."""

from types import ModuleType
from typing import Any

from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.hooks.fit_arguments import callbacks_in, final_step
from seizurebench.audit.of_script.hooks.patching import Handling, HookedCall, Patches
from seizurebench.audit.of_script.rows.records import FittedStep, Sample, Training

_STOPS = "early stopping"
_KNOWN = ("xgboost", "lightgbm", "catboost", "skorch", "sklearn")
#: A library that keeps a score of every round has at least so many, which is all that matters.
_SEVERAL_ROUNDS = 2


def watch_xgboost(patches: Patches, module: ModuleType) -> None:
    for matrix in (module.DMatrix, module.QuantileDMatrix):
        patches.watch(matrix, "__init__", _wrap_rows)
    patches.watch(module.DMatrix, "slice", _take_rows)
    _watch_training(patches, module, module.training)
    patches.watch(module.Booster, "inplace_predict", _predict)


def watch_lightgbm(patches: Patches, module: ModuleType) -> None:
    patches.watch(module.Dataset, "__init__", _wrap_rows)
    patches.watch(module.Dataset, "create_valid", _wrap_more_rows)
    patches.watch(module.Dataset, "subset", _take_rows)
    _watch_training(patches, module, module.engine)


def watch_catboost(patches: Patches, module: ModuleType) -> None:
    patches.watch(module.Pool, "__init__", _wrap_rows)
    patches.watch(module.Pool, "slice", _take_rows)


def _watch_training(patches: Patches, module: ModuleType, home: ModuleType) -> None:
    for owner in (module, home):
        patches.watch(owner, "train", _train, trains=True)
        patches.watch(owner, "cv", _cross_validate, trains=True)
    patches.watch(module.Booster, "predict", _predict)


def evaluate_sets(
    watcher: Watcher, training: FittedStep, sets: list[Sample], model: Any, options: dict[str, Any]
) -> None:
    """Record the sets that a fit has scored after every round."""
    if not sets:
        return
    model = final_step(model)
    steering, rounds = _steering_sets(model, sets), _rounds(model)
    callbacks = [*_listed(vars(model).get("callbacks")), *callbacks_in(options)]
    # What the user's own callback does with the scores is out of sight.
    is_followed = not any(_is_users(watcher, each) for each in callbacks)
    is_followed &= type(model).__module__.startswith(_KNOWN)
    for sample in sets:
        steers = _STOPS if sample in steering else None
        details = {"is_scored": True, "steers": steers, "is_followed": is_followed}
        training.history |= watcher.history_of(
            watcher.evaluate(training, sample, **details), rounds
        )
    kept = (value for name, value in options.items() if name == "evals_result")
    for history in kept:
        watcher.ledger.note(history).influences |= training.history


def _steering_sets(model: Any, sets: list[Sample]) -> list[Sample]:
    """LightGBM stops on any set, and the others on the last."""
    library = type(model).__module__
    if library.startswith("lightgbm"):
        return sets if getattr(model, "booster_", model).best_iteration > 0 else []
    if library.startswith("catboost"):
        settings = model.get_all_params()
        stops = settings.get("use_best_model") or "od_type" in settings
    elif hasattr(model, "callbacks_"):
        watching = (str(getattr(each, "monitor", "")) for _, each in model.callbacks_)
        stops = any(monitor.startswith("valid") for monitor in watching)
    else:
        stops = hasattr(model, "best_iteration") or getattr(model, "do_early_stopping_", False)
    return sets[-1:] if stops else []


def _rounds(model: Any) -> int:
    booster = getattr(model, "_Booster", model)
    for name in ("num_boosted_rounds", "current_iteration"):
        if hasattr(booster, name):
            return int(getattr(booster, name)())
    rounds = getattr(model, "tree_count_", None) or len(getattr(model, "history", ()))
    return max(rounds, _SEVERAL_ROUNDS)


def _listed(callbacks: Any) -> list[Any]:
    listed = callbacks if isinstance(callbacks, list | tuple) else []
    return [each[1] if isinstance(each, tuple) else each for each in listed]


def _is_users(watcher: Watcher, callback: Any) -> bool:
    functions = [callback, *vars(type(callback)).values()]
    codes = filter(None, (getattr(each, "__code__", None) for each in functions))
    return any(watcher.sources.is_users(code.co_filename) for code in codes)


def _wrap_rows(watcher: Watcher, call: HookedCall) -> Handling:
    sample = watcher.sample(call.get(1, "data"), call.get(2, "label"))
    yield None
    watcher.ledger.note(call.args[0]).sample = sample


def _wrap_more_rows(watcher: Watcher, call: HookedCall) -> Handling:
    sample = watcher.sample(call.get(1, "data"), call.get(2, "label"))
    wrapped = yield None
    watcher.ledger.note(wrapped).sample = sample


def _take_rows(watcher: Watcher, call: HookedCall) -> Handling:
    sample = _sample(watcher, call.args[0])
    part = yield None
    watcher.ledger.note(part).sample = sample and sample.take(call.get(1, "rindex", "used_indices"))


def _sample(watcher: Watcher, data: Any) -> Sample | None:
    sample = watcher.sample(data)
    if sample is None:
        watcher.add_gap(
            f"The rows of a {type(data).__name__} were not seen.",
            "Make it from an array or a frame, within the audited code.",
        )
    return sample


def _train(watcher: Watcher, call: HookedCall) -> Handling:
    sample = _sample(watcher, call.get(1, "dtrain", "train_set"))
    listed = call.get(3, "evals", "valid_sets") or []
    listed = listed if isinstance(listed, list | tuple) else [listed]
    sets = [_sample(watcher, each[0] if isinstance(each, tuple) else each) for each in listed]
    earlier = watcher.fit_of(call.get(None, "xgb_model", "init_model"))
    booster = yield None
    if sample:
        settings = call.get(0, "params")
        inherited = watcher.traces.complete(settings, watcher.traces.of(settings)).influences
        training = watcher.train("Booster", sample, earlier, inherited=inherited)
        watcher.ledger.note(booster).fit = training
        evaluate_sets(watcher, training, [each for each in sets if each], booster, call.kwargs)


def _cross_validate(watcher: Watcher, call: HookedCall) -> Handling:
    """The folds are read where the library cuts its matrix, in pairs of training and test rows."""
    data = call.get(1, "dtrain", "train_set")
    sample = _sample(watcher, data)
    method = "slice" if hasattr(data, "slice") else "subset"
    cut, indices = getattr(data, method), []

    def noting(index: Any, *args: Any, **kwargs: Any) -> Any:
        indices.append(index)
        return cut(index, *args, **kwargs)

    setattr(data, method, noting)
    try:
        yield None
    finally:
        delattr(data, method)
    for train, test in zip(indices[::2], indices[1::2], strict=True):
        if sample:
            training = watcher.train(
                "Booster", sample.take(train), kind="search", candidates=_SEVERAL_ROUNDS
            )
            watcher.evaluate(training, sample.take(test), is_scored=True, is_of_search=True)


def _predict(watcher: Watcher, call: HookedCall) -> Handling:
    sample = _sample(watcher, call.get(1, "data"))
    returned = yield None
    if sample:
        models = (fit for fit in reversed(watcher.record.fits) if isinstance(fit, Training))
        training = watcher.fit_of(call.args[0]) or next(models, None)
        evaluation = watcher.evaluate(training, sample)
        watcher.note_output(returned, sample.rows, watcher.outputs_of(evaluation))
