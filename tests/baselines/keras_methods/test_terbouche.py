"""Terbouche's networks against the thesis."""

from itertools import pairwise

import numpy as np
import pytest

import seizurebench as sb

keras = pytest.importorskip("keras")

from seizurebench_baselines.terbouche.fcn import FCN  # noqa: E402
from seizurebench_baselines.terbouche.lrcn import LRCN  # noqa: E402
from seizurebench_baselines.terbouche.signal_image import image_rows  # noqa: E402


def shapes(model, *kinds):
    return [layer.output.shape[1:] for layer in model.layers if isinstance(layer, kinds)]


def test_the_signal_image_is_that_of_the_thesis():
    assert "".join(str(row + 1) for row in image_rows(5)) == "12345135241"
    assert [len(image_rows(channels)) for channels in (1, 15, 16, 24)] == [1, 106, 114, 266]
    neighbours = [frozenset(pair) for pair in pairwise(image_rows(16))]
    assert len(set(neighbours)) == len(neighbours) == 16 * 15 // 2 - 7


def test_the_fcn_has_the_published_layers():
    model = FCN().network((1280, 16), 2)
    assert shapes(model, keras.layers.Conv1D) == [(1280, 128), (1280, 256), (1280, 128)]
    convolutions = (8 * 16 + 1) * 128 + (5 * 128 + 1) * 256 + (3 * 256 + 1) * 128
    assert model.count_params() == convolutions + 4 * (128 + 256 + 128) + 129


def test_the_lrcn_has_the_published_layers():
    method = LRCN()
    model = method.network((15360, 16), 2)
    assert shapes(model, keras.layers.Conv2D)[0] == (114, 1280, 16)
    assert shapes(model, keras.layers.MaxPooling2D) == [(57, 640, 16), (28, 319, 32), (9, 106, 32)]
    (lstm,) = [layer for layer in model.layers if isinstance(layer, keras.layers.LSTM)]
    assert lstm.input.shape[1:] == (12, 9 * 106 * 32)
    convolutions = 10 * 16 + (9 * 16 + 1) * 32 + (9 * 32 + 1) * 32
    assert model.count_params() == convolutions + 4 * 32 * (9 * 106 * 32 + 33) + 33 * 16 + 17
    assert method._view_notes == ()


def test_the_lrcn_sees_each_windows_images_in_order():
    model = LRCN().network((240, 5), 3)
    first = next(layer for layer in model.layers if isinstance(layer, keras.layers.Conv2D))
    signal = np.random.default_rng(0).normal(size=(2, 240, 5)).astype(np.float32)
    images = np.asarray(keras.Model(model.input, first.input)(signal))
    assert images.shape == (24, 11, 20, 1)
    assert np.array_equal(
        images[12 + 3, ..., 0], signal[1, 60:80, [0, 1, 2, 3, 4, 0, 2, 4, 1, 3, 0]]
    )


@pytest.mark.parametrize(
    ("shape", "image", "remark"),
    [
        ((512, 76), (266, 42), "first 266 of 2,814 rows"),
        ((256, 1), (1, 21), "padded"),
        ((40, 16), (114, 20), "2 of the 12 images"),
    ],
)
def test_the_lrcn_fits_other_examples_and_says_how(shape, image, remark):
    method = LRCN()
    assert shapes(method.network(shape, 2), keras.layers.Conv2D)[0][:2] == image
    assert remark in " ".join(method._view_notes)


class Counted(FCN):
    """The FCN's training with the cheapest of models."""

    def network(self, shape, classes):
        return keras.Sequential([keras.layers.Flatten(), keras.layers.Dense(1)])

    def class_weights(self, counts):
        self.windows = counts.tolist()
        return super().class_weights(counts)

    def optimizer(self):
        self.adam = super().optimizer()
        return self.adam


def counted(consecutive=False, **settings):
    index = np.arange(10)
    x = np.random.default_rng(0).normal(size=(10, 1, 2560)).astype(np.float32)
    method = Counted(batch_size=4, patience=None, **settings)
    method.context = sb.Context(
        ("interictal", "preictal"), 0, sb.ExampleInfo(256, ("a",), 2560), {}
    )
    groups, positions = (index // 5, index % 5.0) if consecutive else (index, index * np.nan)
    method.fit(sb.TrainingData(x, groups % 2, groups, positions, index * np.nan, index * 0))
    return method


def test_only_preictal_windows_overlap():
    assert counted(epochs=1).windows == [5 * 2, 5 * 3]


def test_windows_leave_their_clip_only_if_it_holds_no_more_than_one():
    assert counted(consecutive=True, epochs=1).windows == [5 * 2, 5 * 3]
    assert counted(consecutive=True, epochs=1, window_seconds=10).windows == [5, 9]


@pytest.mark.parametrize(("cap", "steps"), [(3, 3), (15, 15)])
def test_max_steps_caps_the_updates(cap, steps):
    assert int(counted(max_steps=cap).adam.iterations) == steps
    with pytest.raises(sb.InputError, match="`max_steps` is 0"):
        FCN(max_steps=0)
