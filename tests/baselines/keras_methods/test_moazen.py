"""Moazen's LSTM against the thesis and against plain Keras."""

import numpy as np
import pytest

import seizurebench as sb

keras = pytest.importorskip("keras")

from seizurebench_baselines.moazen.lstm import LSTM  # noqa: E402


def test_outputs_and_gradients_equal_those_of_the_published_layers():
    import tensorflow as tf

    layers = keras.layers
    ours = LSTM().network((16, 1), 3)
    published = keras.Sequential(
        [
            keras.Input((16, 1)),
            layers.Reshape((8, 2)),
            layers.LSTM(100, return_sequences=True),
            layers.Dense(100),
            layers.GlobalAveragePooling1D(),
            layers.Dense(3, activation="softmax"),
        ]
    )
    published.set_weights(ours.get_weights())
    assert ours.count_params() == 4 * 100 * (2 + 100 + 1) + 100 * 101 + 3 * 101
    x = tf.constant(np.random.default_rng(0).normal(0, 5, (4, 16, 1)), "float32")
    found = []
    for model in (ours, published):
        with tf.GradientTape() as tape:
            scores = model(x)[:, 0]
        found.append([scores, *tape.gradient(scores, model.trainable_variables)])
    for first, second in zip(*found, strict=True):
        np.testing.assert_allclose(first, second, atol=1e-5)


@pytest.mark.parametrize("samples", [1, 2, 7, 4096])
def test_any_segment_length_fits(samples):
    assert LSTM().network((samples, 1), 2)(np.ones((1, samples, 1))).shape == (1, 2)


def test_it_tells_three_bonn_classes_apart_on_the_recorded_values(data_root):
    settings = {"segment": 64, "first_fold_only": True}
    (result,) = sb.run(
        "bonn-A-D-E", "moazen-lstm", data=data_root, settings=settings, budget="quick"
    )
    assert result.score > 0.6
    assert result.notes == []


def test_other_signals_are_scaled_and_cut_and_the_result_says_so():
    clips = sb.datasets.simulate_clips(subjects=1, test_share=0.4, clip_seconds=1)
    (result,) = sb.run(clips, LSTM(quick_updates=1), budget="quick")
    assert "z-scored" in " ".join(result.notes)
    assert "windows of 256 samples" in " ".join(result.notes)


def test_a_step_needs_a_sample():
    with pytest.raises(sb.InputError, match="`samples_per_step` is 0"):
        LSTM(samples_per_step=0)
