"""Convolutions for TensorFlow on a CPU, with a half to a quarter of the multiplications.

A convolution is akin to a product of polynomials, so it can be done by taking the input and the
kernel to a few points, multiplying there, and coming back (the method of Toom, Cook and Winograd).
For a kernel of `taps`, a tile of n outputs takes n + taps - 1 points in place of n * taps products.
The sum over channels happens at the points, as one matrix product for each, so that going there
and back costs little. The gradients gain as much. The loops are in winograd.c.
"""

import ctypes
from collections.abc import Callable
from functools import cache, partial
from math import ceil, prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tensorflow as tf

from . import c_code

SOURCE = Path(__file__).with_name("winograd.c")
#: See `c_code.library_of`.
SOURCE_DIGEST = "1205b965a652afac"
#: With infinity, these are the points. Each further one makes rounding errors larger.
_POINTS = (0, 1, -1, 2, -2, 1 / 2, -1 / 2, 1 / 4)
#: The most points along an axis, by the number of axes that the kernel spans.
_MOST_POINTS = {1: 9, 2: 8}
#: With a smaller saving in products, the way to the points costs more than it gains.
_LEAST_SAVING = 1.8
#: The C code takes whole vectors of channels, and keeps a tile of them on its stack.
_CHANNELS = range(16, 513, 16)
_FLOATS = ctypes.POINTER(ctypes.c_float)


class _CAxis(ctypes.Structure):
    _fields_ = (
        *(
            (name, ctypes.c_int64)
            for name in ("length", "padding", "tile", "tiles", "span", "points")
        ),
        ("to_points", _FLOATS),
    )


class _CSide(ctypes.Structure):
    _fields_ = (
        ("pixels", _FLOATS),
        *((name, ctypes.c_int64) for name in ("count", "channels")),
        *((name, _CAxis) for name in ("down", "across")),
    )


class _Axis(NamedTuple):
    """One axis of a convolution, cut into tiles of `tile` outputs."""

    length: int
    taps: int
    padding: int  # in all; the larger half comes after the input
    tile: int

    @property
    def outputs(self) -> int:
        return self.length + self.padding - self.taps + 1

    @property
    def points(self) -> int:
        return self.tile + self.taps - 1

    @property
    def tiles(self) -> int:
        return ceil(self.outputs / self.tile)

    def powers(self, count: int) -> np.ndarray:
        """The matrix that evaluates a polynomial of `count` coefficients at the points."""
        finite = np.vander(_POINTS[: self.points - 1], count, increasing=True)
        return np.vstack([finite, np.eye(count)[-1]])


@cache
def _c_axis(axis: _Axis, is_input: bool) -> _CAxis:
    """A convolution is the transpose of a product, so it is the input that is interpolated."""
    if is_input:
        length, before = axis.length, axis.padding // 2
        matrix = np.linalg.inv(axis.powers(axis.points)).T
    else:
        length, before, matrix = axis.outputs, 0, axis.powers(axis.tile)
    to_points = (ctypes.c_float * matrix.size)(*matrix.ravel())
    return _CAxis(length, before, axis.tile, axis.tiles, matrix.shape[1], axis.points, to_points)


def _axes(image: Any, kernel: Any, padding: str) -> list[_Axis]:
    """Height and width, each with the tile that takes the fewest products."""
    most_points = _MOST_POINTS[2 if min(kernel.shape[:2]) > 1 else 1]
    axes = []
    for length, taps in zip(image.shape[1:3], kernel.shape[:2], strict=True):
        tiles = range(1, max(1, most_points - taps + 1) + 1)
        options = [_Axis(length, taps, (taps - 1) * (padding == "same"), tile) for tile in tiles]
        axes.append(min(options, key=lambda axis: axis.tiles * axis.points))
    return axes


def library() -> ctypes.CDLL | None:
    """The compiled loops, or None if they cannot be built."""
    return c_code.library_of(SOURCE, SOURCE_DIGEST)


def pays(image: Any, kernel: Any, padding: str) -> bool:
    """Whether `convolve` takes these sizes, and is faster than a direct convolution."""
    axes = _axes(image, kernel, padding)
    saving = prod(axis.outputs * axis.taps / (axis.tiles * axis.points) for axis in axes)
    return saving >= _LEAST_SAVING and all(size in _CHANNELS for size in kernel.shape[2:])


def convolve(image: Any, kernel: Any, padding: str) -> Any:
    """`tf.nn.conv2d` of float32 with a stride of 1, and a `padding` of "same" or "valid"."""
    down, across = axes = _axes(image, kernel, padding)
    channels, filters = kernel.shape[2:]
    taps_to_points = np.kron(down.powers(down.taps), across.powers(across.taps)).astype(np.float32)

    def at_points(kernel: Any) -> Any:
        values = tf.matmul(taps_to_points, tf.reshape(kernel, (-1, channels * filters)))
        return tf.reshape(values, (-1, *kernel.shape[2:]))

    @tf.custom_gradient
    def convolution(image: Any, kernel: Any) -> Any:
        def gradients(of_output: Any) -> tuple[Any, Any]:
            arguments = [image, at_points(tf.transpose(kernel, (0, 1, 3, 2))), of_output]
            of_image, of_points = _from_graph(partial(_backward, axes), arguments, 2)
            of_kernel = tf.reshape(tf.matmul(taps_to_points.T, of_points), kernel.shape)
            return tf.ensure_shape(of_image, image.shape), of_kernel

        output = _from_graph(partial(_forward, axes), [image, at_points(kernel)], 1)
        shape = (image.shape[0], down.outputs, across.outputs, filters)
        return tf.ensure_shape(output, shape), gradients

    return convolution(tf.convert_to_tensor(image), tf.convert_to_tensor(kernel))


def _from_graph(function: Callable[..., Any], arguments: list[Any], results: int) -> Any:
    types = ["float32"] * results if results > 1 else "float32"
    return tf.numpy_function(function, arguments, types, stateful=False)


def _forward(axes: list[_Axis], image: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    output = c_code.aligned_zeros((len(image), *(axis.outputs for axis in axes), kernel.shape[-1]))
    source, target = _side(image, axes, is_input=True), _side(output, axes, is_input=False)
    c_code.run(library(), "convolve", source, kernel, target, None, None)
    return output


def _backward(
    axes: list[_Axis], image: np.ndarray, transposed_kernel: np.ndarray, of_output: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    of_image = c_code.aligned_zeros(image.shape)
    of_points = c_code.aligned_zeros((len(transposed_kernel), transposed_kernel[0].size))
    source = _side(of_output, axes, is_input=False)
    target, inputs = (_side(pixels, axes, is_input=True) for pixels in (of_image, image))
    c_code.run(library(), "convolve", source, transposed_kernel, target, inputs, of_points)
    return of_image, of_points


def _side(pixels: np.ndarray, axes: list[_Axis], is_input: bool) -> Any:
    """A pointer to a `Side` of winograd.c, which keeps its pixels alive."""
    address = np.ascontiguousarray(pixels).ctypes.data_as(_FLOATS)
    side = _CSide(
        address, len(pixels), pixels.shape[-1], *(_c_axis(axis, is_input) for axis in axes)
    )
    side.address = address
    return ctypes.pointer(side)
