"""Trains a fresh copy of a script's model: one of scikit-learn's kind, of Keras or of torch."""

import sys
from collections.abc import Callable
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seizurebench.audit.of_script.rows.records import Training


class Outputs(NamedTuple):
    classes: NDArray
    #: Of two classes the second one's probability or margin, and of more each one's probability.
    scores: NDArray


#: Trains on rows and their classes, which count from 0, and is applied to other rows.
Learner = Callable[[NDArray, NDArray, NDArray], Outputs]


def learner_of(training: Training, is_cancelled: Callable[[], bool]) -> Learner | None:
    model, options = training.estimator, training.fit_options
    if hasattr(model, "named_parameters") and options and not hasattr(model, "compile_from_config"):
        is_known = options.get("optimiser") and options.get("loss")
        return _torch_network(model, options, is_cancelled) if is_known else None
    if model is not None and options is not None:
        return _keras_network(training)
    # skorch's copy of a module that was passed to it would keep the trained weights.
    has_weights = hasattr(getattr(model, "module", None), "_parameters")
    return _estimator(model) if hasattr(model, "get_params") and not has_weights else None


def _estimator(original: Any) -> Learner:
    from sklearn.base import clone

    def learn(X: NDArray, y: NDArray, tested: NDArray) -> Outputs:
        model = clone(original)
        stopping = [name for name in model.get_params() if name.endswith("early_stopping_rounds")]
        model.set_params(**dict.fromkeys(stopping)).fit(X, y)
        classes = np.ravel(model.predict(tested))
        for method in ("predict_proba", "decision_function"):
            if hasattr(model, method):
                return Outputs(classes, _of_second_class(getattr(model, method)(tested)))
        return Outputs(classes, classes)

    return learn


def _keras_network(training: Training) -> Learner:
    original = training.estimator
    libraries = {each.__module__.split(".")[0] for each in type(original).__mro__}
    keras = sys.modules["tf_keras" if "tf_keras" in libraries else "keras"]
    labels = training.samples[0].labels
    is_one_hot = labels is not None and labels.ndim == 2 and labels.shape[1] > 1
    # A script may leave a class number unused, as one that counts from 1 does.
    names = np.unique(labels.argmax(axis=1) if is_one_hot else labels)  # type: ignore[union-attr, arg-type]

    def learn(X: NDArray, y: NDArray, tested: NDArray) -> Outputs:
        model = keras.models.clone_model(original)
        for layer, source in zip(model.layers, original.layers, strict=False):
            if hasattr(layer, "adapt") and source.weights:
                layer.adapt(X)
        model.compile_from_config(original.get_compile_config())
        targets = np.eye(labels.shape[1])[names[y]] if is_one_hot else names[y]  # type: ignore[union-attr]
        model.fit(X, targets, verbose=0, **(training.fit_options or {}))
        outputs = model.predict(tested, verbose=0)
        return _of_network(outputs[:, names.astype(int)] if outputs.shape[-1] > 1 else outputs)

    return learn


def _torch_network(
    untrained: Any, options: dict[str, Any], is_cancelled: Callable[[], bool]
) -> Learner:
    torch = sys.modules["torch"]
    kind, settings = options["optimiser"]
    loss = options["loss"]
    is_binary = "binary" in loss.func.__name__

    def learn(X: NDArray, y: NDArray, tested: NDArray) -> Outputs:
        network = deepcopy(untrained).train()
        weight = next(network.parameters())
        optimiser = (
            kind(network.parameters())
            if "lr" not in settings
            else kind(network.parameters(), lr=settings["lr"])
        )
        for group in optimiser.param_groups:
            group.update(settings)
        inputs, targets = torch.as_tensor(X).to(weight), torch.as_tensor(y).to(weight.device)
        size, generator = min(options["batch_size"], len(X)), np.random.default_rng(0)
        waiting = np.empty(0, int)
        for _ in range(options["steps"]):
            if is_cancelled():
                raise TimeoutError
            waiting = waiting if len(waiting) >= size else generator.permutation(len(X))
            batch, waiting = waiting[:size], waiting[size:]
            outputs = network(inputs[batch])
            wanted = (
                targets[batch].to(outputs).reshape(outputs.shape) if is_binary else targets[batch]
            )
            optimiser.zero_grad()
            loss(outputs, wanted).backward()
            optimiser.step()
        with torch.no_grad():
            parts = torch.as_tensor(tested).to(weight).split(max(size, 2))
            outputs = torch.cat([network.eval()(part).reshape(len(part), -1) for part in parts])
        return _of_network((outputs.softmax(1) if outputs.shape[1] > 1 else outputs).cpu().numpy())

    return learn


def _of_network(outputs: NDArray) -> Outputs:
    if outputs.shape[-1] > 1:
        return Outputs(outputs.argmax(axis=-1), _of_second_class(outputs))
    is_probability = outputs.min() >= 0 and outputs.max() <= 1
    return Outputs((outputs.ravel() > (0.5 if is_probability else 0)).astype(int), outputs.ravel())


def _of_second_class(scores: NDArray) -> NDArray:
    return scores[:, 1] if scores.ndim == 2 and scores.shape[1] == 2 else scores
