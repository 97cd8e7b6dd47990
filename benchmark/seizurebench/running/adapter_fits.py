"""A short seeded fit through each adapter, which shows whether an edit to it changes any number.

A method's version covers its own code, and leaves out the adapter that trains it. Its result stores
what these fits gave instead. They use the adapters' settings in several combinations, on inputs and
initial weights that are made by arithmetic, so that no library's generator can change them. Editing
one outdates every result that has its probe.
"""

import random
import zlib
from typing import Any

import numpy as np

from seizurebench.adapters import Batches, NetworkMethod, Scaling, Windows, balanced_weights
from seizurebench.adapters.sklearn import SklearnMethod
from seizurebench.methods.context import Budget, Context
from seizurebench.methods.protocol import Method
from seizurebench.methods.training import TrainingData
from seizurebench.running.probe_inputs import Outputs, noise
from seizurebench.views.base import ExampleInfo

_EXAMPLES, _TESTED, _CHANNELS, _SAMPLES, _SEED = 60, 12, 2, 8, 5
_HIDDEN_UNITS = 4
#: By name: the number of classes, the number of outputs, the budget and the settings.
_NETWORK_FITS: dict[str, tuple[int, int, Budget, dict[str, Any]]] = {
    "stopping early": (
        *(2, 1, "paper"),
        {"epochs": 12, "patience": 2, "batch_size": 13, "learning_rate": 0.1},
    ),
    "windows": (
        *(3, 3, "paper"),
        {"epochs": 3, "patience": None, "learning_rate": 0.03, "max_steps": 5}
        | {"window_seconds": 0.25, "overlap": (0, 0.5, 1), "epoch_windows": 50, "test_windows": 3},
    ),
    "quick": (
        *(2, 2, "quick"),
        {"balanced": False, "scaling": "value", "quick_updates": 5}
        | {"quick_settings": {"learning_rate": 0.03}},
    ),
}


def fit_torch() -> Outputs:
    """Through `TorchMethod`, with a penalty, a constraint and batch normalisation."""
    import torch

    from seizurebench.adapters.torch import TorchMethod

    class Network(TorchMethod):
        outputs = 1

        def module(self, shape: Any, classes: int) -> Any:
            self.first_draw = torch.initial_seed() % 97
            # A bias before the normalisation would get gradients of pure rounding error.
            first = torch.nn.Linear(int(np.prod(shape)), _HIDDEN_UNITS, bias=False)
            last = torch.nn.Linear(_HIDDEN_UNITS, self.outputs, bias=False)
            for layer in (first, last):
                layer.weight.data = torch.tensor(noise(*layer.weight.shape), dtype=torch.float32)
            normalise = torch.nn.BatchNorm1d(_HIDDEN_UNITS)
            return torch.nn.Sequential(torch.nn.Flatten(), first, normalise, torch.nn.Tanh(), last)

        def penalty(self) -> Any:
            return 0.05 * self.model[1].weight.square().sum()

        def after_update(self) -> None:
            self.model[-1].weight.clamp_(-0.5, 0.5)

    yield from _network_fits(Network)


def fit_keras() -> Outputs:
    """Through `KerasMethod`, with a regulariser and batch normalisation."""
    from seizurebench.adapters.keras import KerasMethod

    class Network(KerasMethod):
        outputs = 1

        def network(self, shape: Any, classes: int) -> Any:
            from keras import Input, Sequential, layers, regularizers

            self.first_draw = random.random()
            # A bias before the normalisation would get gradients of pure rounding error.
            penalty = regularizers.L2(0.05)
            first = layers.Dense(_HIDDEN_UNITS, use_bias=False, kernel_regularizer=penalty)
            ending = {1: "sigmoid", 2: None, 3: "softmax"}[self.outputs]
            last = layers.Dense(self.outputs, ending, use_bias=False)
            between = [layers.BatchNormalization(), layers.Activation("tanh")]
            model = Sequential([Input(shape), layers.Flatten(), first, *between, last])
            for layer in (first, last):
                layer.set_weights([noise(*layer.kernel.shape)])
            return model

    yield from _network_fits(Network)


def fit_sklearn() -> Outputs:
    """Through `SklearnMethod`, for each way in which an estimator can give its scores."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.linear_model import Ridge, RidgeClassifier
    from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut

    search = GridSearchCV(
        Ridge(), {"alpha": [1, 100]}, scoring="neg_mean_squared_error", cv=LeaveOneGroupOut()
    )
    fits = {
        "probabilities": (LinearDiscriminantAnalysis(), 3, False),
        "margins": (RidgeClassifier(), 2, False),
        "frames": (RidgeClassifier(), 3, True),
        "regression": (search, 2, False),
    }
    for name, (estimator, classes, per_frame) in fits.items():
        method = SklearnMethod(estimator)
        method.per_frame = per_frame
        yield name, _fit_and_predict(method, classes)
        if name == "margins":
            yield "seed", method.model.random_state
    yield "inner scores", method.model.cv_results_["mean_test_score"]


def read_batches() -> Outputs:
    """The parts of the network adapters that a method may also use in a loop of its own."""
    train = _training_data(2)
    tiled = Windows.tiling(len(train), _SAMPLES, 2, 3)
    overlapping = Windows.overlapping(train, _SAMPLES, 4, 0.5)
    for kind, windows in (("row", tiled), ("global", overlapping)):
        batches = Batches(train.x, windows, {"": Scaling.of(train.x, kind, 20)}, 7)  # type: ignore[arg-type]
        yield f"{kind} in order", np.concatenate([x for x, _ in batches.in_order()])
        epoch = batches.shuffled(np.random.default_rng(_SEED), 22)
        yield f"{kind} shuffled", np.concatenate([examples for _, examples in epoch])
    yield "weights", balanced_weights(np.array([3, 0, 9]))


def _network_fits(network: Any) -> Outputs:
    for name, (classes, outputs, budget, settings) in _NETWORK_FITS.items():
        method = network(outputs=outputs, **settings)
        yield name, _fit_and_predict(method, classes, budget)
        yield f"{name}: validation", method.validation_losses
        yield f"{name}: seed", method.first_draw
    # A short fit cannot reach every default, such as the thirtieth epoch.
    for setting in NetworkMethod.__annotations__:
        default = getattr(network, setting)
        if isinstance(default, int | float | str | None):
            yield f"default {setting}", zlib.crc32(str(default).encode()) % 251


def _fit_and_predict(method: Method, classes: int, budget: Budget = "paper") -> np.ndarray:
    info = ExampleInfo(_SAMPLES, ("1", "2"), _SAMPLES)
    method.context = Context(tuple("abc"[:classes]), _SEED, info, {}, "cpu", _budget=budget)
    method.fit(_training_data(classes))
    tested = 9 * noise(_TESTED, _SAMPLES, _CHANNELS).swapaxes(1, 2) + 3
    # As logarithms, so that a change in a probability near 0 counts too.
    return np.log(method.predict(tested.astype(np.float32))[:, -1])


def _training_data(classes: int) -> TrainingData:
    number = np.arange(_EXAMPLES)
    y = (number // 4 % (classes + 1)).clip(max=classes - 1)
    x = 9 * noise(_EXAMPLES, _CHANNELS, _SAMPLES) + 3 + y[:, None, None] * np.array([[1], [0]])
    return TrainingData(
        x.astype(np.float32), y, number // 4, number % 4 * 1.0, number * 1.0, number * 0
    )
