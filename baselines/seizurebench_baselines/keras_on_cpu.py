"""Keras layers and Adam, with the same results up to rounding, and faster on one core.

It imports TensorFlow, so import it only where a fit needs it.
"""

from typing import Any

import keras
import tensorflow as tf

import seizurebench as sb

from . import winograd

NO_COMPILER = "It trained through Keras's convolutions: the faster ones need a C compiler."
_registered = keras.saving.register_keras_serializable("seizurebench_baselines")


def trains_on_one_core(method: sb.KerasMethod) -> bool:
    """Only then are these forms faster. Outside a fit the device is unknown, so this is false."""
    return not getattr(method, "on_gpu", True) and method.context.threads == 1


def speed_up(model: Any, method: sb.KerasMethod) -> None:
    """Give the model's convolutions and batch normalisations the forms that suit the method's fit.

    Changing a layer's class leaves its weights, name and connections as they are.
    """
    if not trains_on_one_core(method):
        return
    faster: dict[type, type] = {keras.layers.BatchNormalization: BatchNormalization}
    if winograd.library():
        faster |= {keras.layers.Conv1D: Conv1D, keras.layers.Conv2D: Conv2D}
    else:
        method.note(NO_COMPILER)
    for layer in model.layers:
        layer.__class__ = faster.get(type(layer), type(layer))


def _is_ordinary(convolution: Any) -> bool:
    return (
        {*convolution.strides, *convolution.dilation_rate, convolution.groups} == {1}
        and convolution.data_format == "channels_last"
        and convolution.padding in ("same", "valid")
    )


@_registered
class Conv1D(keras.layers.Conv1D):
    """Convolves by Winograd's method where that pays."""

    def call(self, inputs: Any) -> Any:
        image, kernel = tf.expand_dims(inputs, 1), tf.expand_dims(self.kernel, 0)
        if not (_is_ordinary(self) and winograd.pays(image, kernel, self.padding)):
            return super().call(inputs)
        sums = tf.squeeze(winograd.convolve(image, kernel, self.padding), 1)
        return self.activation(tf.nn.bias_add(sums, self.bias) if self.use_bias else sums)


@_registered
class Conv2D(keras.layers.Conv2D):
    """Convolves by Winograd's method where that pays."""

    def convolution_op(self, inputs: Any, kernel: Any) -> Any:
        if _is_ordinary(self) and self.kernel_size == (1, 1):
            # TensorFlow's gradients of a convolution copy every patch, even one of a single pixel.
            sums = tf.reshape(inputs, (-1, inputs.shape[-1])) @ tf.reshape(kernel, kernel.shape[2:])
            return tf.reshape(sums, (-1, *inputs.shape[1:3], self.filters))
        if _is_ordinary(self) and winograd.pays(inputs, kernel, self.padding):
            return winograd.convolve(inputs, kernel, self.padding)
        return super().convolution_op(inputs, kernel)


@_registered
class BatchNormalization(keras.layers.BatchNormalization):
    """Trains through TensorFlow's fused operation, where Keras passes over the batch 20 times."""

    def call(self, inputs: Any, training: bool | None = None, mask: Any = None) -> Any:
        on_last_axis = self.axis in (-1, len(inputs.shape) - 1)
        if not (training and self.trainable and on_last_axis and mask is None):
            return super().call(inputs, training=training, mask=mask)
        channels = inputs.shape[-1]
        rows = tf.reshape(inputs, (-1, 1, 1, channels))
        outputs, mean, sample_variance = tf.compat.v1.nn.fused_batch_norm(
            rows,
            self.gamma if self.scale else tf.ones(channels),
            self.beta if self.center else tf.zeros(channels),
            epsilon=self.epsilon,
        )
        variance = sample_variance * (1 - 1 / tf.cast(tf.shape(rows)[0], "float32"))
        for moving, value in ((self.moving_mean, mean), (self.moving_variance, variance)):
            moving.assign(moving * self.momentum + value * (1 - self.momentum))
        return tf.reshape(outputs, (-1, *inputs.shape[1:]))


@_registered
class Adam(keras.optimizers.Adam):
    """Updates each variable in one operation, where Keras takes a dozen."""

    def update_step(self, gradient: Any, variable: Any, learning_rate: Any) -> None:
        index, step = self._get_variable_index(variable), tf.cast(self.iterations + 1, "float32")
        tf.raw_ops.ResourceApplyAdam(
            var=variable.handle,
            m=self._momentums[index].value.handle,
            v=self._velocities[index].value.handle,
            beta1_power=self.beta_1**step,
            beta2_power=self.beta_2**step,
            lr=learning_rate,
            beta1=self.beta_1,
            beta2=self.beta_2,
            epsilon=self.epsilon,
            grad=gradient,
        )
