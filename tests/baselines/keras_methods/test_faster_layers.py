"""The forms that Terbouche's and Suchak's networks take on one core, against Keras's own."""

import hashlib

import numpy as np
import pytest

import seizurebench as sb

keras = pytest.importorskip("keras")

import tensorflow as tf  # noqa: E402

from seizurebench_baselines import keras_on_cpu, winograd  # noqa: E402
from seizurebench_baselines.terbouche import compiled_block  # noqa: E402
from seizurebench_baselines.terbouche.fcn import FCN  # noqa: E402
from seizurebench_baselines.terbouche.lrcn import BLOCKS, LRCN  # noqa: E402

needs_compiler = pytest.mark.skipif(winograd.library() is None, reason="no C compiler")
INFO = sb.ExampleInfo(256, tuple("abcdefg"), 256)


def noise(*shape, seed=0):
    return tf.constant(np.random.default_rng([seed, *shape]).standard_normal(shape, np.float32))


def value_and_gradients(function, x, weights):
    with tf.GradientTape() as tape:
        tape.watch([x, *weights])
        output = function(x)
    return [output, *tape.gradient(output, [x, *weights], noise(*output.shape, seed=1))]


def assert_equal_up_to_rounding(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        assert ours.shape == theirs.shape
        assert np.abs(ours - theirs).max() <= 5e-5 * np.abs(theirs).max()


def assert_same_layer(ours, theirs, x, **options):
    ours.build(x.shape)
    theirs.build(x.shape)
    ours.set_weights([0.1 * noise(*w.shape, seed=i) for i, w in enumerate(ours.weights)])
    theirs.set_weights(ours.get_weights())
    results = []
    for layer in (ours, theirs):
        weights = [weight.value for weight in layer.trainable_weights]
        computed = value_and_gradients(lambda x, f=layer: f(x, **options), x, weights)
        results.append([*computed, *layer.get_weights()])
    assert_equal_up_to_rounding(*results)


def started(method, on_gpu=False, threads=1):
    """As within a fit."""
    method.context = sb.Context(("no", "yes"), 0, INFO, {}, "cpu", threads=threads)
    method.on_gpu = on_gpu
    return method


def own_layers(model):
    return [layer for layer in model.layers if type(layer).__module__.startswith("seizurebench")]


@pytest.mark.parametrize("module", [winograd, compiled_block])
def test_a_change_to_the_c_code_outdates_stored_fits(module):
    digest = hashlib.sha256(module.SOURCE.read_text().encode()).hexdigest()[:16]
    assert digest == module.SOURCE_DIGEST


@needs_compiler
@pytest.mark.parametrize("padding", ["same", "valid"])
@pytest.mark.parametrize("taps", [(3, 3), (5, 5), (7, 1), (1, 7), (1, 3), (1, 8), (2, 4)])
@pytest.mark.parametrize("sides", [(8, 8), (17, 17), (35, 41)])
def test_winograds_convolution_is_tensorflows(sides, taps, padding):
    x, kernel = noise(3, *sides, 16), noise(*taps, 16, 48)
    assert_equal_up_to_rounding(
        value_and_gradients(lambda x: winograd.convolve(x, kernel, padding), x, [kernel]),
        value_and_gradients(lambda x: tf.nn.conv2d(x, kernel, 1, padding.upper()), x, [kernel]),
    )


@needs_compiler
@pytest.mark.parametrize(
    ("name", "shape", "options"),
    [
        ("Conv1D", (2, 101, 128), {"kernel_size": 5, "padding": "same", "activation": "relu"}),
        ("Conv1D", (2, 101, 17), {"kernel_size": 8, "padding": "same"}),
        ("Conv1D", (2, 101, 16), {"kernel_size": 5, "padding": "causal"}),
        ("Conv2D", (2, 3, 3, 160), {"kernel_size": (7, 1), "padding": "same"}),
        ("Conv2D", (1, 8, 8, 448), {"kernel_size": 3, "padding": "same"}),
        ("Conv2D", (2, 9, 7, 20), {"kernel_size": 1}),
        ("Conv2D", (2, 17, 17, 16), {"kernel_size": 3, "strides": 2}),
    ],
)
def test_the_convolutions_are_kerass(name, shape, options):
    layers = (getattr(module, name)(32, **options) for module in (keras_on_cpu, keras.layers))
    assert_same_layer(*layers, noise(*shape))


@pytest.mark.parametrize(("shape", "scale"), [((4, 50, 8), True), ((3, 1, 1, 8), False)])
def test_batch_normalisation_and_its_moving_statistics_are_kerass(shape, scale):
    modules = (keras_on_cpu, keras.layers)
    layers = (module.BatchNormalization(momentum=0.9, scale=scale) for module in modules)
    assert_same_layer(*layers, 2 * noise(*shape) + 1, training=True)


def test_adam_is_kerass():
    moves = []
    for module in (keras_on_cpu, keras.optimizers):
        variable, adam = keras.Variable(tf.zeros((5, 3))), module.Adam(0.01)
        for step in range(4):
            adam.apply([noise(4, 5, 3)[step] * [1, 1e-6, 0]], [variable])  # near epsilon, and 0
        moves.append([variable.numpy()])
    assert_equal_up_to_rounding(*moves)


@needs_compiler
@pytest.mark.parametrize(("channels", "block"), list(zip((1, 16, 32), BLOCKS, strict=True)))
@pytest.mark.parametrize("sides", [(4, 4), (19, 22), (22, 13)])
@pytest.mark.parametrize("tied", [False, True])
def test_the_lrcns_block_is_a_convolution_and_a_pool(channels, block, sides, tied):
    filters, pool, stride = block
    convolution = keras.layers.Conv2D(filters, 3, padding="same", activation="relu")
    plain = keras.Sequential([convolution, keras.layers.MaxPooling2D(pool, stride)])
    x = noise(3, *sides, channels) * (not tied)
    assert_same_layer(compiled_block.CompiledBlock(*block), plain, x)


@needs_compiler
@pytest.mark.parametrize("network", [FCN, LRCN])
def test_a_seeded_fit_is_the_one_that_kerass_layers_give(network, monkeypatch, tmp_path):
    x, index = noise(6, 7, 256).numpy(), np.arange(6)
    train = sb.TrainingData(x, index % 2, index, index * np.nan, index * np.nan, index * 0)
    faster, plain = (started(network(batch_size=4, epochs=2, patience=None)) for _ in range(2))
    faster.fit(train)
    monkeypatch.setattr(keras_on_cpu, "trains_on_one_core", lambda method: False)
    plain.fit(train)
    assert own_layers(faster.model) and not own_layers(plain.model)
    # Adam takes whole steps on mere rounding where a gradient is 0, as for a bias before a batch
    # normalisation. Outputs in training do not depend on such weights.
    windows = x.swapaxes(1, 2)
    outputs = [method.model(windows, training=True) for method in (faster, plain)]
    np.testing.assert_allclose(*outputs, atol=1e-4)

    faster.model.save(tmp_path / "model.keras")
    loaded = keras.models.load_model(tmp_path / "model.keras")
    np.testing.assert_array_equal(loaded(windows), faster.model(windows))


@pytest.mark.parametrize("network", [FCN, LRCN])
@pytest.mark.parametrize("setting", [{"on_gpu": True}, {"threads": 2}])
def test_a_gpu_or_several_threads_get_kerass_layers(network, setting):
    assert not own_layers(started(network(), **setting).network((256, 7), 2))


@pytest.mark.parametrize("network", [FCN, LRCN])
def test_without_a_compiler_kerass_convolutions_serve_and_a_note_says_so(network, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    method = started(network())
    assert method.network((256, 7), 2)(noise(2, 256, 7)).shape == (2, 1)
    assert "the faster ones need a C compiler" in " ".join(method.context.log.notes)
