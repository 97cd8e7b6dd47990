"""Inception v3 on spectrograms, as in Suchak's report."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import seizurebench as sb
from seizurebench_baselines.logistic import logistic_regression

from .pieces import count_pieces
from .spectrogram import IMAGE_PIXELS, Spectrogram
from .weights import Source, describe_weights, find_weights, inception_v3

#: The smallest image that Inception v3 takes.
LEAST_PIXELS = 75
_QUICK_EXAMPLES = 256
_QUICK_BATCH = 64
#: A z-score of this size is drawn as white or black.
_CONTRAST = 3.0


class Inception(sb.KerasMethod):
    """`weights` is `auto` (ImageNet's if Keras has them), `download`, `random` or an .h5 file."""

    view = Spectrogram()
    time_first = False
    learning_rate = 1e-4
    balanced = False
    quick_windows = 2
    pixels = IMAGE_PIXELS
    #: His random rotations, shifts, zooms and flips.
    augment = True

    def __init__(self, weights: str | Path | None = "auto", **settings: Any) -> None:
        super().__init__(**settings)
        if not isinstance(self.pixels, int) or self.pixels < LEAST_PIXELS:
            raise sb.InputError(f"`pixels` is {self.pixels!r}. It must be {LEAST_PIXELS} or more.")
        self._source = find_weights(weights)

    def __fingerprint__(self) -> object:
        # A path counts by its file's content, so other weights never reuse a stored fit.
        return [super().__fingerprint__(), self._source]

    def network(self, shape: Any, classes: int) -> Any:
        from keras import Input, Sequential, layers

        from seizurebench_baselines.keras_on_cpu import speed_up

        body = inception_v3(self._source, self.pixels)
        speed_up(body, self)
        for layer in body.layers:
            if isinstance(layer, layers.BatchNormalization):
                layer.momentum = 0.9  # so that the statistics settle on small data too
        augmentation = [
            layers.RandomRotation(40 / 360, fill_mode="nearest"),
            layers.RandomTranslation(0.2, 0.2, fill_mode="nearest"),
            layers.RandomZoom(0.2, 0.2, fill_mode="nearest"),
            layers.RandomFlip("horizontal"),
        ]
        return Sequential(
            [
                Input(shape),
                layers.Lambda(_as_image, arguments={"pixels": self.pixels}),
                *(augmentation if self.augment else []),
                body,
                layers.Dropout(0.4),
                layers.Dense(classes, activation="softmax"),
            ]
        )

    def optimizer(self) -> Any:
        from seizurebench_baselines.keras_on_cpu import Adam, trains_on_one_core

        return Adam(self.learning_rate) if trains_on_one_core(self) else super().optimizer()

    def fit(self, train: sb.TrainingData) -> None:
        self.note(describe_weights(self._source))
        self._head = None
        if self.context.budget == "quick":
            self._fit_head(train)
            return
        if self.pixels != IMAGE_PIXELS:
            self.note(
                f"Its images had {self.pixels} pixels a side, not Inception's {IMAGE_PIXELS}."
            )
        example = self.context.example
        self.window_seconds = example.seconds / count_pieces(example)
        super().fit(train)

    def predict(self, x: Any) -> np.ndarray:
        if self._head is None:
            return super().predict(x)
        per_piece = self._head.predict_proba(self._frozen_features(x, self.quick_windows))
        per_example = per_piece.reshape(len(x), -1, per_piece.shape[1]).mean(axis=1)
        probabilities = np.zeros((len(x), len(self.context.classes)))
        probabilities[:, self._head.classes_] = per_example
        return probabilities

    def _fit_head(self, train: sb.TrainingData) -> None:
        """The output layer alone: tracing the whole network's gradient takes half a minute."""
        self.note(f"Inception v3 stayed frozen, on images of {LEAST_PIXELS} pixels a side.")
        order = np.random.default_rng(self.context.seed).permutation(len(train))
        labels = np.unique(train.y)
        chosen = [order[train.y[order] == y][: _QUICK_EXAMPLES // len(labels)] for y in labels]
        sample = train.subset(np.sort(np.concatenate(chosen)))
        self._z_score = sb.adapters.Scaling.of(sample.x)
        head = make_pipeline(StandardScaler(), logistic_regression(0.01, max_iter=300))
        self._head = head.fit(self._frozen_features(sample.x, 1), sample.y)

    def _frozen_features(self, x: Any, most_pieces: int) -> np.ndarray:
        frames = x.shape[-1]
        length = frames // count_pieces(self.context.example)
        windows = sb.adapters.Windows.tiling(len(x), frames, length, most_pieces)
        batches = sb.adapters.Batches(x, windows, {"": self._z_score}, _QUICK_BATCH)
        with self.session():
            changed = self._source.stat().st_mtime_ns if isinstance(self._source, Path) else 0
            body = _frozen_body(self._source, changed, self.on_gpu)
            features = [body(_as_image(batch, LEAST_PIXELS)) for batch, _ in batches.in_order()]
        return np.concatenate(features, dtype=float)


def _as_image(z_scores: Any, pixels: int) -> Any:
    from keras import ops

    grey = ops.expand_dims(ops.clip(z_scores / _CONTRAST, -1, 1), -1)
    return ops.repeat(ops.image.resize(grey, (pixels, pixels), antialias=True), 3, axis=-1)


@lru_cache(maxsize=1)
def _frozen_body(source: Source, _changed_ns: int, _on_gpu: bool) -> Callable[[Any], Any]:
    """One network for all folds of a process, as building it takes longer than a fit."""
    import keras
    import tensorflow as tf

    keras.utils.set_random_seed(0)
    images = tf.TensorSpec((None, LEAST_PIXELS, LEAST_PIXELS, 3))
    body = inception_v3(source, LEAST_PIXELS)
    return tf.function(lambda x: body(x, training=False), [images], autograph=False)
