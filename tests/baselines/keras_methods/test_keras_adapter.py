"""sb.KerasMethod, through `sb.run` and through `fit` on arrays."""

import os
import subprocess
import sys

import numpy as np
import pytest

import seizurebench as sb

keras = pytest.importorskip("keras")
layers = keras.layers


class Linear(sb.KerasMethod):
    learning_rate = 0.1
    epochs = 15
    patience = None
    ending = "softmax"

    def network(self, shape, classes):
        endings = {
            "softmax": [layers.Dense(classes, activation="softmax")],
            "logits": [layers.Dense(classes)],
            "sigmoid": [layers.Dense(1, activation="sigmoid")],
            "logit": [layers.Dense(1)],
            "reshaped": [layers.Dense(classes), layers.Softmax(), layers.Lambda(lambda p: p * 1)],
            "too wide": [layers.Dense(classes + 1)],
            "batch norm": [layers.BatchNormalization(), layers.Dense(classes)],
        }
        self.shape = shape
        return keras.Sequential([layers.GlobalAveragePooling1D(), *endings[self.ending]])


def training(y, x):
    index = np.arange(len(y))
    return sb.TrainingData(x, y, index // 2, index % 2.0, index * 1.0, 0 * index)


def shifted(examples=40, shift=3.0, positive_every=2):
    y = (np.arange(examples) // 2 % positive_every == 0).astype(int)
    noise = np.random.default_rng(0).normal(size=(examples, 3, 8))
    return training(y, (noise + shift * y[:, None, None]).astype(np.float32))


def fitted(method, train, seed=0, budget="paper", device="auto"):
    info = sb.ExampleInfo(8.0, ("a", "b", "c"), 8)
    method.context = sb.Context(("no", "yes"), seed, info, {}, device).with_budget(budget)
    method.fit(train)
    return method


def test_a_model_becomes_a_method_in_five_lines():
    class Small(sb.KerasMethod):
        view = sb.views.Bands()
        learning_rate = 0.01

        def network(self, shape, classes):
            return keras.Sequential([layers.Flatten(), layers.Dense(classes)])

    clips = sb.datasets.simulate_clips(
        subjects=1, signature=2, test_share=0.4, clip_seconds=2, drift=0
    )
    (result,) = sb.run(clips, Small, budget="quick")
    assert (result.status, result.budget) == ("ok", "quick")
    assert result.score > 0.95


@pytest.mark.parametrize("ending", ["softmax", "logits", "sigmoid", "logit", "reshaped"])
def test_every_usual_ending_gives_the_models_own_probabilities(ending):
    train = shifted()
    method = fitted(Linear(ending=ending, scaling=None), train)
    own = method.model(np.moveaxis(train.x, -1, 1))
    own = {"logits": keras.ops.softmax, "logit": keras.ops.sigmoid}.get(ending, np.asarray)(own)
    scores = method.predict(train.x)[:, 1]
    np.testing.assert_allclose(scores, np.asarray(own)[:, -1], atol=1e-5)
    assert np.array_equal(scores > 0.5, train.y)
    assert method.shape == (8, 3)


def test_an_update_equals_one_of_plain_keras():
    class Penalised(Linear):
        def network(self, shape, classes):
            start = keras.initializers.Constant(np.linspace(-1, 1, 6).reshape(3, 2))
            dense = layers.Dense(2, "softmax", kernel_initializer=start, kernel_regularizer="l2")
            model = keras.Sequential([keras.Input(shape), layers.GlobalAveragePooling1D(), dense])
            model.compile(keras.optimizers.SGD(0.5), "sparse_categorical_crossentropy")
            return model

    train = shifted(positive_every=4)
    method = fitted(Penalised(epochs=1, batch_size=40, scaling=None), train)
    plain = Penalised().network((8, 3), 2)
    plain.train_on_batch(np.moveaxis(train.x, -1, 1), train.y, class_weight={0: 2 / 3, 1: 2})
    for ours, theirs in zip(method.model.get_weights(), plain.get_weights(), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-5)


def test_the_seed_decides_the_scores_with_or_without_a_graph():
    train = shifted()
    first, again, eager, other = (
        fitted(Linear(epochs=1, eager=eager), train, seed).predict(train.x)
        for seed, eager in ((1, False), (1, False), (1, True), (2, False))
    )
    assert np.array_equal(first, again)
    np.testing.assert_allclose(first, eager, atol=1e-5)
    assert np.abs(first - other).max() > 1e-3


def test_early_stopping_restores_the_best_epoch():
    train = shifted()
    train.x[-8:] = train.x[-8:][::-1].copy()  # the validation groups contradict the rest
    stopped = fitted(Linear(patience=2, ending="logit"), train)
    assert len(stopped.validation_losses) < Linear.epochs
    scores = stopped.predict(train.x[-8:])[np.arange(8), train.y[-8:]]
    assert -np.log(scores).mean() == pytest.approx(min(stopped.validation_losses), rel=1e-4)
    assert stopped.validation_losses[-1] > min(stopped.validation_losses)


def test_batch_statistics_settle_within_the_quick_budget():
    train = shifted()
    train.x[:] += 100
    method = Linear(ending="batch norm", scaling=None, quick_updates=20)
    scores = fitted(method, train, budget="quick").predict(train.x)[:, 1]
    assert np.array_equal(scores > 0.5, train.y)


def test_named_views_arrive_as_a_dict():
    class Two(Linear):
        def network(self, shape, classes):
            inputs = {name: keras.Input(sizes, name=name) for name, sizes in shape.items()}
            joined = layers.Concatenate()([layers.Flatten()(part) for part in inputs.values()])
            return keras.Model(inputs, layers.Dense(classes)(joined))

    train = shifted()
    x = {"signal": train.x, "means": train.x.mean(axis=2)}
    scores = fitted(Two(), training(train.y, x)).predict(x)[:, 1]
    assert np.array_equal(scores > 0.5, train.y)


def test_a_wrong_model_is_named():
    class NoModel(Linear):
        def network(self, shape, classes):
            return None

    with pytest.raises(Exception, match=r"returned NoneType, not a keras\.Model"):
        fitted(NoModel(), shifted())
    with pytest.raises(Exception, match=r"returned \(3,\) per window, where \(2,\)"):
        fitted(Linear(ending="too wide"), shifted())


def test_cuda_without_a_gpu_says_what_to_do():
    import tensorflow as tf

    if tf.config.list_physical_devices("GPU"):
        pytest.skip("This machine has a GPU.")
    with pytest.raises(sb.InputError, match=r"finds no GPU.*--device cpu"):
        fitted(Linear(), shifted(), device="cuda")


def test_a_run_prints_nothing_of_tensorflows():
    script = (
        "import seizurebench as sb\n"
        "clips = sb.datasets.simulate_clips(subjects=1, test_share=0.4, clip_seconds=1)\n"
        "method = 'moazen-lstm:quick_updates=1'\n"
        "print(sb.run(clips, method, budget='quick', progress=False)[0].status)"
    )
    environment = {k: v for k, v in os.environ.items() if not k.startswith("TF_")}
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=environment
    )
    assert (done.stdout, done.stderr) == ("ok\n", "")


def test_the_loss_by_epoch_is_recorded_with_tf32_off():
    import tensorflow as tf
    from sklearn.metrics import log_loss

    y = np.arange(24) // 2 % 2
    x = np.random.default_rng(0).normal(size=(24, 2, 8)).astype(np.float32)
    method = Linear(epochs=2, batch_size=10, learning_rate=1e-12)
    method.context = sb.Context(("a", "b"), 0, sb.ExampleInfo(8, ("1", "2"), 8), {})
    method.fit(training(y, x))
    (history,) = method.context.log.training
    assert history.training_loss == pytest.approx([log_loss(y, method.predict(x))] * 2, rel=1e-3)
    assert not tf.config.experimental.tensor_float_32_execution_enabled()
