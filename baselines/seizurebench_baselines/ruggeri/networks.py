"""Ruggeri's five networks (2019, sections 4.4.4 to 4.4.8).

Torch is imported only where a fit needs it, so that planning a run loads no framework.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

import seizurebench as sb

from .graphs import GRAPHS, MEAN, VARIANCE, Graphs

if TYPE_CHECKING:
    from torch import nn

THESIS_RATE_HZ = 500


class Network(sb.TorchMethod):
    """What the five have in common."""

    patience = None
    overlap = 1.0  # a window starts at every time step
    epoch_windows = 200_000
    test_windows = 100
    #: Windows scored at once.
    test_batch_size = 256
    #: The factor on the sum of squared kernel weights.
    l2: float = 0.0
    #: Train on at most this many negative examples per positive one.
    negatives: float | None = 2

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        if not self.l2 >= 0:
            raise sb.InputError(f"`l2` is {self.l2!r}. It must be 0 or more.")
        if self.negatives is not None and not self.negatives > 0:
            raise sb.InputError(f"`negatives` is {self.negatives!r}. It must be above 0.")
        if settings.get("depth", 2) not in (1, 2, 3, 4):
            raise sb.InputError(f"`depth` is {settings['depth']!r}. It must be from 1 to 4.")

    @abstractmethod
    def stack(self, shape: tuple[int, ...], classes: int) -> list[nn.Module]:
        """The layers, in order."""

    def module(self, shape: tuple[int, ...], classes: int) -> nn.Module:
        from torch import nn

        from . import layers

        model = layers.initialise_as_keras(nn.Sequential(*self.stack(shape, classes)))
        self._kernels = layers.penalised_kernels(model)
        return model

    def optimizer(self, parameters: Iterator[nn.Parameter]) -> Any:
        from .adam import PenalisedAdam

        return PenalisedAdam(list(parameters), self._kernels, self.learning_rate, self.l2)

    def class_weights(self, counts: np.ndarray) -> np.ndarray:
        """N / N_class."""
        return (
            np.asarray(counts.sum() / np.maximum(counts, 1))
            if self.balanced
            else np.ones(len(counts))
        )

    def fit(self, train: sb.TrainingData) -> None:
        if self.negatives is not None:
            negative = np.random.default_rng(self.context.seed).permutation(
                np.flatnonzero(train.y == 0)
            )
            kept = max(1, round(self.negatives * (len(train) - len(negative))))
            train = train.subset(np.setdiff1d(np.arange(len(train)), negative[kept:]))
        super().fit(train)
        self.batch_size = self.test_batch_size


class Dense(Network):
    """Table 4.4: three dense layers on one time step."""

    epochs, batch_size, l2, negatives = 20, 32, 5e-2, None
    window_seconds = 1e-9  # rounds up to one step at any rate
    quick_updates, quick_windows = 100, 32
    quick_settings = {"l2": 1e-4}

    def stack(self, shape: tuple[int, ...], classes: int) -> list[nn.Module]:
        from torch import nn

        from . import layers
        from .dense_layers import DenseLayers

        hidden = DenseLayers(shape[0] * shape[1], 512, 512, 256)
        return [nn.Flatten(), hidden, layers.logits(256, classes)]


class Cnn(Network):
    """Table 4.5, looking back 100 of her samples."""

    epochs, batch_size, l2 = 10, 64, 5e-1
    window_seconds = 100 / THESIS_RATE_HZ
    #: Convolutional layers: she used three for some of her look-aheads.
    depth = 2
    quick_updates, quick_windows = 60, 8
    quick_settings = {"batch_size": 32, "l2": 1e-4}

    def stack(self, shape: tuple[int, ...], classes: int) -> list[nn.Module]:
        from . import layers

        convolutions, features = layers.convolutions(shape[0], shape[1], self.depth)
        return [*convolutions, *layers.head(features, 256, classes, batch_norm=True)]


class Lstm(Network):
    """Table 4.6, looking back 200 of her samples."""

    epochs, batch_size, l2 = 15, 64, 5e-1
    window_seconds = 200 / THESIS_RATE_HZ
    quick_updates, quick_windows = 50, 8
    quick_settings = {"batch_size": 32, "window_seconds": 0.04, "l2": 1e-4, "learning_rate": 3e-3}

    def stack(self, shape: tuple[int, ...], classes: int) -> list[nn.Module]:
        from . import layers

        return [
            layers.LastState(shape[0]),
            *layers.between(layers.LSTM_UNITS, batch_norm=True),
            *layers.head(layers.LSTM_UNITS, 256, classes, batch_norm=True),
        ]


class GraphNetwork(Network):
    """A network on sequences of ten graphs."""

    view = Graphs()
    batch_size, l2, overlap = 32, 5e-3, 0.0
    test_batch_size = 32
    scaling = None  # edges stay correlations; the module z-scores the nodes
    quick_updates = 50
    quick_settings = {"batch_size": 8, "l2": 1e-4, "learning_rate": 3e-3}

    def fit(self, train: sb.TrainingData) -> None:
        self.window_seconds = self.context.example.seconds * (GRAPHS / train.x.shape[-1])
        self._node_statistics = _channel_statistics(train.x)
        super().fit(train)

    def graph_features(self) -> nn.Module:
        import torch

        from . import layers

        return layers.GraphFeatures(*map(torch.from_numpy, self._node_statistics))


def _channel_statistics(graphs: Any) -> tuple[np.ndarray, np.ndarray]:
    """The mean and std of each channel's signal, from those of its windows."""
    means, variances = graphs[:, :, MEAN], graphs[:, :, VARIANCE]
    std = np.sqrt(variances.mean((0, 2), float) + means.var((0, 2), float))
    return means.mean((0, 2), float).astype(np.float32), np.where(std > 0, std, 1).astype(
        np.float32
    )


class GraphCnn(GraphNetwork):
    """Table 4.7."""

    epochs, negatives = 200, 1

    def stack(self, shape: tuple[int, ...], classes: int) -> list[nn.Module]:
        from . import layers

        convolutions, features = layers.convolutions(layers.GRAPH_FILTERS, shape[-1], depth=3)
        return [
            self.graph_features(),
            *convolutions,
            *layers.head(features, 128, classes, batch_norm=False),
        ]


class GraphLstm(GraphNetwork):
    """Table 4.8."""

    epochs = 150

    def stack(self, shape: tuple[int, ...], classes: int) -> list[nn.Module]:
        from . import layers

        return [
            self.graph_features(),
            layers.LastState(layers.GRAPH_FILTERS),
            *layers.between(layers.LSTM_UNITS, batch_norm=False),
            *layers.head(layers.LSTM_UNITS, 128, classes, batch_norm=False),
        ]
