"""Makes a method of a Keras model."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numpy as np
from scipy.special import softmax

from seizurebench.adapters.keras_runtime import choose_device, frameworks
from seizurebench.adapters.network import NetworkMethod
from seizurebench.errors import MethodFailure, require_extra

require_extra("tensorflow", "sb.KerasMethod")

# At Keras's 0.99, batch statistics need hundreds of updates to leave their initial values.
_QUICK_MOMENTUM = 0.5


class KerasMethod(NetworkMethod):
    """Subclass it and define `network`. `NetworkMethod` lists the other settings.

    After `fit`, `self.model` is the trained model.

    Parameters
    ----------
    **settings
        Values for the settings that `NetworkMethod` lists, and for `time_first` and `eager`.
    """

    _framework = "tensorflow"

    #: Move the view's last axis to the front, as Keras layers expect: (time, channels).
    time_first: bool = True
    #: Run without building a graph: for debugging, and cheaper for a handful of updates.
    eager: bool = False

    @abstractmethod
    def network(self, shape: Any, classes: int) -> Any:
        """A new `keras.Model` for batches of (windows, *shape); with named views, both are dicts.

        It returns (windows, classes), as logits or from a softmax. For two classes, one logit
        or sigmoid will do.
        """

    def optimizer(self) -> Any:
        """The model's own if it was compiled, else Adam at `learning_rate`."""
        _, keras = frameworks()
        return getattr(self.model, "optimizer", None) or keras.optimizers.Adam(self.learning_rate)

    @contextmanager
    def session(self) -> Iterator[None]:
        """The run's device and threads, for Keras work of your own. It sets `self.on_gpu`."""
        device, why_not_gpu = choose_device(self.context.device, self.context.threads)
        self.on_gpu = "GPU" in device
        self.context.report_device(self.on_gpu, why_not_gpu)
        with frameworks()[0].device(device):
            yield

    def _session(self) -> AbstractContextManager[None]:
        return self.session()

    def _start(self, shape: Any) -> None:
        tf, keras = frameworks()
        keras.utils.set_random_seed(self.context.seed)
        blank = self._arranged(_map(lambda sizes: np.zeros((2, *sizes), np.float32), shape))
        shape = _map(lambda batch: batch.shape[1:], blank)
        self.model = self.network(shape, len(self.context.classes))
        if not isinstance(self.model, keras.Model):
            raise MethodFailure(
                f"`network` returned {type(self.model).__name__}, not a keras.Model."
            )
        if not self.model.built:
            self.model(blank)
        for layer in _layers(self.model) if self.context.budget == "quick" else ():
            if isinstance(layer, keras.layers.BatchNormalization):
                layer.momentum = min(layer.momentum, _QUICK_MOMENTUM)
        self._optimizer = self.optimizer()
        # Variables made ahead and an open batch size each save tracing the step once more.
        if not self._optimizer.built:
            self._optimizer.build(self.model.trainable_variables)
        x = _map(lambda sizes: tf.TensorSpec((None, *sizes), "float32"), shape)
        y, weights = tf.TensorSpec((None,), "int32"), tf.TensorSpec((None,), "float32")
        self._step = self._graph(self._descend, x, y, weights)
        self._infer = self._graph(lambda batch: self._logits(batch, training=False), x)

    def _update(self, x: Any, y: np.ndarray, weights: np.ndarray) -> Any:
        return self._step(self._arranged(x), y.astype(np.int32), weights.astype(np.float32))

    def _probabilities(self, x: Any) -> np.ndarray:
        # In single precision, confident scores would tie at 1.
        return np.asarray(softmax(np.asarray(self._infer(self._arranged(x)), float), axis=1))

    def _save_weights(self) -> Any:
        return self.model.get_weights()

    def _load_weights(self, saved: Any) -> None:
        self.model.set_weights(saved)

    def _arranged(self, x: Any) -> Any:
        return _map(lambda batch: np.moveaxis(batch, -1, 1), x) if self.time_first else x

    def _graph(self, function: Callable[..., Any], *signature: Any) -> Callable[..., Any]:
        tf, _ = frameworks()
        if self.eager:
            return lambda *arguments: function(*tf.nest.map_structure(tf.constant, arguments))
        # XLA stays off: on a CPU it slows recurrent layers down.
        return tf.function(function, input_signature=signature, autograph=False)

    def _descend(self, x: Any, y: Any, weights: Any) -> Any:
        tf, _ = frameworks()
        with tf.GradientTape() as tape:
            losses = tf.nn.sparse_softmax_cross_entropy_with_logits(y, self._logits(x, True))
            penalty = sum(tf.reduce_sum(term) for term in self.model.losses)
            loss = tf.reduce_mean(losses * weights)
            objective = self._optimizer.scale_loss(loss + penalty)
        variables = self.model.trainable_variables
        self._optimizer.apply(tape.gradient(objective, variables), variables)
        return loss

    def _logits(self, x: Any, training: bool) -> Any:
        tf, _ = frameworks()
        output = self.model(x, training=training)
        classes = len(self.context.classes)
        found = tuple(output.shape[1:]) if tf.is_tensor(output) else type(output).__name__
        single = classes == 2 and found in ((), (1,))
        if not single and found != (classes,):
            raise MethodFailure(
                f"The model returned {found} per window, where ({classes},) is expected."
            )
        # A softmax or sigmoid leaves its input on its output, for Keras's own losses.
        logits = getattr(output, "_keras_logits", None)
        values = tf.cast(output if logits is None else logits, "float32")
        if single:
            return tf.pad(tf.reshape(values, (-1, 1)), ((0, 0), (1, 0)))
        if logits is not None:
            return values
        # Probabilities of another making, such as a mean of softmaxes.
        sum_to_one = tf.abs(tf.reduce_sum(values, 1) - 1) < 1e-5
        are_probabilities = tf.reduce_all(sum_to_one) & tf.reduce_all(values >= 0)
        return tf.where(are_probabilities, tf.math.log(tf.maximum(values, 1e-30)), values)


def _map(function: Callable[[Any], Any], x: Any) -> Any:
    if isinstance(x, dict):
        return {name: function(part) for name, part in x.items()}
    return function(x)


def _layers(layer: Any) -> Iterator[Any]:
    """The layer and all those inside it."""
    yield layer
    wrapped = [layer.layer] if hasattr(layer, "layer") else []
    for inner in getattr(layer, "layers", wrapped):
        yield from _layers(inner)
