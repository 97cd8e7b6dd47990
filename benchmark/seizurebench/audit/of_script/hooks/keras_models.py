"""Watches Keras models: `fit` and its callbacks, and loops written with a gradient tape."""

import sys
from contextlib import ExitStack
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from seizurebench.audit.of_script.following.traces import Trace, named_by
from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.hooks.batches import Batch, Network, PendingBatches, Weights
from seizurebench.audit.of_script.hooks.keras_data import Feed, note_slices
from seizurebench.audit.of_script.hooks.patching import Handling, HookedCall, Patches
from seizurebench.audit.of_script.hooks.torch_data import Loaders, split_batch
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.records import (
    NO_INFLUENCES,
    Evaluation,
    FittedStep,
    Influences,
    Sample,
    Score,
    Stack,
    distinct,
)

_MOST_EPOCHS_FOLLOWED = 200


@dataclass(eq=False)
class _FitCall:
    """A call of `fit` that is in progress."""

    call: HookedCall
    feed: Feed
    watched: Feed | None
    #: The model's weights when it was last recorded.
    weights: Weights
    stack: Stack
    steers: str | None
    is_followed: bool = False


class KerasModels:
    def __init__(self, watcher: Watcher, batches: PendingBatches, loaders: Loaders) -> None:
        self._watcher, self._batches, self._loaders = watcher, batches, loaders
        self._networks: dict[int, tuple[Any, Network]] = {}

    def watch(self, patches: Patches, keras: ModuleType) -> None:
        for owner in keras.Model.__mro__:
            if owner.__module__.startswith(("keras", "tf_keras")):
                patches.watch(owner, "fit", self._fit, trains=True)
                for name in ("evaluate", "predict"):
                    patches.watch(owner, name, self._apply)
                for name in ("train_on_batch", "test_on_batch", "predict_on_batch", "__call__"):
                    patches.watch(owner, name, self._take_batch)
        patches.watch(keras.layers.Normalization, "adapt", self._adapt)

    def watch_slices(self, patches: Patches, module: ModuleType) -> None:
        patches.watch(module._TensorSliceDataset, "__init__", note_slices)

    def watch_graphs(self, patches: Patches, module: ModuleType) -> None:
        patches.watch(module.Function, "__call__", self._run_graph)

    def _fit(self, watcher: Watcher, call: HookedCall) -> Handling:
        model, held_out = call.args[0], call.get(8, "validation_data")
        self._batches.flush()
        if epochs := call.get(4, "epochs"):
            first = call.get(12, "initial_epoch") or 0
            call.replace(4, "epochs", first + self._batches.limit.cut(epochs - first))
        callbacks = _listed(call.get(6, "callbacks"))
        with ExitStack() as cleanup:
            feed, watched = (
                Feed(watcher, self._loaders, call.get(1, "x"), call.get(2, "y"), cleanup),
                None,
            )
            call.replace(1, "x", feed.data)
            if isinstance(held_out, tuple | list):
                watched = Feed(watcher, self._loaders, held_out[0], held_out[1], cleanup)
            elif held_out is not None:
                watched = Feed(watcher, self._loaders, held_out, None, cleanup)
                call.replace(8, "validation_data", watched.data)
            fit = _FitCall(
                call, feed, watched, _state(model), watcher.stack(), _steering(callbacks)
            )
            fit.is_followed = watcher.call_in_progress() is not None
            for callback in callbacks:
                self._follow_callback(callback, fit, cleanup)
            history = yield None
        if evaluation := self._record(fit, len(history.epoch)):
            influences = watcher.history_of(evaluation, len(history.epoch))
            for name, scores in history.history.items():
                watcher.traces.put(
                    scores,
                    Trace(influences=influences if name.startswith("val_") else NO_INFLUENCES),
                )

    def _record(self, fit: "_FitCall", epochs: int) -> Evaluation | None:
        """Record the training so far, and the evaluation of its validation rows."""
        watcher, call, model = self._watcher, fit.call, fit.call.args[0]
        sample, validation = fit.feed.sample(), fit.watched.sample() if fit.watched else None
        if sample is None:
            return None
        if fit.watched is None and (share := call.get(7, "validation_split")):
            cut = int(len(sample.rows) * (1 - share))
            sample, validation = sample.take(slice(cut)), sample.take(slice(cut, None))
        options = {"batch_size": call.get(3, "batch_size"), "epochs": epochs}
        options["class_weight"] = call.get(10, "class_weight")
        details = {"estimator": model, "fit_options": options, "stack": fit.stack}
        training = self._batches.train(self._network(model), fit.weights, sample, **details)
        training.uses_labels, fit.weights = sample.labels is not None, _state(model)
        if training.fit_options and training.stack == fit.stack:
            training.fit_options["epochs"] = max(epochs, training.fit_options["epochs"])
        self._batches.trained_to(fit.weights, training)
        watcher.ledger.note(model).fit = training
        if validation is None:
            return None
        details = {"is_scored": True, "steers": fit.steers, "is_followed": fit.is_followed}
        return watcher.evaluate(training, validation, stack=fit.stack, state=fit.weights, **details)

    def _follow_callback(self, callback: Any, fit: "_FitCall", cleanup: ExitStack) -> None:
        """The user's own callback is shown each epoch's scores with their influences."""
        watcher, original = self._watcher, getattr(callback, "on_epoch_end", None)
        if not watcher.follow(original, _MOST_EPOCHS_FOLLOWED):
            return

        def on_epoch_end(epoch: int, logs: Any = None) -> Any:
            with watcher.recording("A Keras callback"):
                if evaluation := self._record(fit, epoch + 1):
                    influences = watcher.outputs_of(evaluation, is_score=True)
                    for name in (name for name in logs or () if name.startswith("val_")):
                        watcher.traces.put(logs[name], Trace(influences=influences))
            with watcher.following_callback():
                return original(epoch, logs)  # type: ignore[misc]

        own = vars(callback)
        cleanup.callback(
            own.update, on_epoch_end=original
        ) if "on_epoch_end" in own else cleanup.callback(own.pop, "on_epoch_end")
        own["on_epoch_end"] = on_epoch_end

    def _apply(self, watcher: Watcher, call: HookedCall) -> Handling:
        model, is_scored = call.args[0], call.function.__name__ == "evaluate"
        self._batches.flush()
        with ExitStack() as cleanup:
            labels = call.get(2, "y") if is_scored else None
            feed = Feed(watcher, self._loaders, call.get(1, "x"), labels, cleanup)
            call.replace(1, "x", feed.data)
            returned = yield None
        if sample := feed.sample():
            weights = _state(model)
            training = self._batches.finished(self._network(model), weights)
            evaluation = watcher.evaluate(training, sample, is_scored=is_scored, state=weights)
            influences = watcher.outputs_of(evaluation, is_scored)
            watcher.note_output(None if is_scored else returned, sample.rows, influences)

    def _take_batch(self, watcher: Watcher, call: HookedCall) -> Handling:
        model, name = call.args[0], call.function.__name__
        inputs, _ = split_batch(call.get(1, "x", "inputs"))
        if inputs is None or not hasattr(model, "fit"):
            self._mark_if_adapted(watcher, call, inputs)
            yield None
            return
        is_trained_on = name == "train_on_batch" or (name == "__call__" and _is_taping())
        labels = call.get(2, "y") if name in ("train_on_batch", "test_on_batch") else None
        batch = self._batch(model, inputs, labels, is_trained_on)
        output = yield None
        batch.output.is_followed = watcher.call_in_progress() is not None
        influences: Influences = frozenset([batch.output])
        if name == "test_on_batch":
            batch.output.is_scored, influences = True, frozenset([Score(frozenset([batch.output]))])
        watcher.returns(batch.sample.rows, influences)
        if getattr(output, "grad_fn", None) is not None:
            output.grad_fn.register_prehook(lambda _: setattr(batch, "is_trained_on", True))

    def _mark_if_adapted(self, watcher: Watcher, call: HookedCall, inputs: Any) -> None:
        """A layer that was adapted shapes the rows that it is applied to."""
        if inputs is not None and (fit := watcher.fit_of(call.args[0])):
            watcher.returns(watcher.rows(inputs), frozenset([fit]))

    def _run_graph(self, watcher: Watcher, call: HookedCall) -> Handling:
        """A step compiled by `tf.function` is given its batch in the open."""
        function = getattr(call.args[0].python_function, "__func__", call.args[0].python_function)
        inputs, labels = split_batch(call.args[1:])
        code = getattr(function, "__code__", None)
        if inputs is not None and code and watcher.sources.is_users(code.co_filename):
            cells = [cell.cell_contents for cell in function.__closure__ or ()]
            reached = [*call.args[1:], *cells, *map(function.__globals__.get, code.co_names)]
            models = [each for each in reached if hasattr(each, "train_on_batch")]
            if models:
                self._batch(models[0], inputs, labels, _takes_gradients(function))
        yield None

    def _batch(self, model: Any, inputs: Any, labels: Any, is_trained_on: bool) -> Batch:
        rows = self._watcher.rows(inputs)
        values = self._watcher.record.keep(inputs, rows, copy=True)
        sample = Sample(rows, values, tables.as_labels(labels, len(rows)))
        batch = Batch(self._network(model), sample, self._watcher.stack(), _state(model))
        batch.is_trained_on, batch.output.is_followed = is_trained_on, False
        self._batches.add(batch)
        return batch

    def _adapt(self, watcher: Watcher, call: HookedCall) -> Handling:
        with ExitStack() as cleanup:
            feed = Feed(watcher, self._loaders, call.get(1, "data"), None, cleanup)
            call.replace(1, "data", feed.data)
            yield None
        if sample := feed.sample():
            origins = distinct(sample.rows.origins)
            fit = FittedStep(
                name="Normalization", kind="step", place=watcher.place(), origins=origins
            )
            watcher.ledger.note(call.args[0]).fit = fit
            watcher.record.fits.append(fit)

    def _network(self, model: Any) -> Network:
        """A model is known by its first layer with weights, which its own encoder shares."""
        layers = model._flatten_layers(include_self=False)
        first = next((layer for layer in layers if layer.trainable_weights), model)
        if id(first) not in self._networks:
            fits = map(self._watcher.fit_of, model._flatten_layers(include_self=False))
            adapted = NO_INFLUENCES.union(fit for fit in fits if fit and fit.kind == "step")
            built = map(self._watcher.traces.of, model._flatten_layers())
            adapted = adapted.union(*(trace.influences for trace in built))
            self._networks[id(first)] = first, Network(type(model).__name__, inherited=adapted)
        return self._networks[id(first)][1]


def _state(model: Any) -> Weights:
    # In tf_keras, a model that is not yet built refuses to list its weights.
    weights = model.weights if model.built else []
    matrix = next((weight for weight in weights if len(weight.shape) > 1), None)
    return (
        None if matrix is None else float(np.abs(tables.as_array(matrix.numpy())).sum(dtype=float))
    )


def _is_taping() -> bool:
    record = sys.modules.get("tensorflow.python.eager.record")
    return bool(record and record.could_possibly_record())


def _takes_gradients(function: Any) -> bool:
    tape = sys.modules["tensorflow"].GradientTape
    return "GradientTape" in function.__code__.co_names or any(
        e is tape for e in named_by(function)
    )


def _listed(callbacks: Any) -> list[Any]:
    listed = getattr(callbacks, "callbacks", callbacks) or []
    nested = listed if isinstance(listed, list | tuple) else [listed]
    return [each for part in nested for each in (part if isinstance(part, list) else [part])]


def _steering(callbacks: list[Any]) -> str | None:
    """The callbacks that act on a validation score."""
    acting = [
        type(callback).__name__
        for callback in callbacks
        if str(getattr(callback, "monitor", "")).startswith("val")
        and getattr(callback, "save_best_only", True)
    ]
    return " and ".join(acting) or None
