"""A block of the LRCN as a Keras layer whose loops are in C (block.c).

It imports TensorFlow, so import it only where a fit needs it.
"""

import ctypes
from pathlib import Path
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from seizurebench_baselines import c_code

SOURCE = Path(__file__).with_name("block.c")
#: See `c_code.library_of`.
SOURCE_DIGEST = "c07d1ae91be5edd5"
_BORDER = ((0, 0), (1, 1), (1, 1), (0, 0))


def library_for(channels: int, filters: int, pool: int, stride: int) -> ctypes.CDLL | None:
    """The code for a block of these sizes, or None if it cannot be built."""
    sizes = {"CHANNELS": channels, "FILTERS": filters, "POOL": pool, "STRIDE": stride}
    return None if filters % 16 else c_code.library_of(SOURCE, SOURCE_DIGEST, **sizes)


@keras.saving.register_keras_serializable("seizurebench_baselines")
class CompiledBlock(keras.layers.Conv2D):
    """A padded 3 x 3 `Conv2D` with a ReLU, then `MaxPooling2D(pool, stride)`."""

    def __init__(self, filters: int, pool: int, stride: int, **options: Any) -> None:
        super().__init__(filters, 3, padding="same", activation="relu", **options)
        self.pool, self.stride = pool, stride

    def get_config(self) -> dict[str, Any]:
        return {
            "filters": self.filters,
            "pool": self.pool,
            "stride": self.stride,
            "name": self.name,
        }

    def compute_output_shape(self, input_shape: Any) -> tuple[int, ...]:
        rows, columns = ((side - self.pool) // self.stride + 1 for side in input_shape[1:3])
        return input_shape[0], rows, columns, self.filters

    def call(self, inputs: Any) -> Any:
        @tf.custom_gradient
        def block(images: Any, kernel: Any, bias: Any) -> Any:
            pooled, winners = tf.numpy_function(
                self._forward, [images, kernel, bias], ["float32", "int32"], stateful=False
            )

            def gradients(of_pooled: Any) -> list[Any]:
                found = tf.numpy_function(
                    self._backward,
                    [images, kernel, winners, of_pooled],
                    ["float32"] * 3,
                    stateful=False,
                )
                shapes = images.shape, kernel.shape, bias.shape
                return list(map(tf.ensure_shape, found, shapes))

            return tf.ensure_shape(pooled, self.compute_output_shape(inputs.shape)), gradients

        weights = map(tf.convert_to_tensor, (self.kernel, self.bias))
        return block(tf.pad(inputs, _BORDER), *weights)

    def _forward(self, images: Any, kernel: Any, bias: Any) -> tuple[np.ndarray, np.ndarray]:
        count, rows, columns, _ = images.shape
        shape = self.compute_output_shape((count, rows - 2, columns - 2))
        pooled, winners = c_code.aligned_zeros(shape), c_code.aligned_zeros(shape, np.int32)
        self._run("forward", images, kernel, bias, pooled, winners)
        return pooled, winners

    def _backward(self, images: Any, kernel: Any, winners: Any, of_pooled: Any) -> Any:
        by_filter = np.moveaxis(kernel, -1, 0)
        of_kernels = np.zeros((len(images), *by_filter.shape), np.float32)
        of_biases = np.zeros((len(images), self.filters), np.float32)
        of_images = c_code.aligned_zeros(images.shape)
        gradients = of_kernels, of_biases, of_images
        self._run("backward", images, by_filter, winners, of_pooled, *gradients)
        return of_images, np.moveaxis(of_kernels.sum(0), 0, -1), of_biases.sum(0)

    def _run(self, function: str, images: np.ndarray, *others: np.ndarray) -> None:
        library = library_for(images.shape[-1], self.filters, self.pool, self.stride)
        c_code.run(library, function, *images.shape[:3], images, *others)
