"""How both networks of Terbouche (2020) are fed and trained: sections 2.6 to 2.9."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

import seizurebench as sb

RATE_HZ = 256.0


class WindowNetwork(sb.KerasMethod):
    """Learns from windows at 256 Hz, of which those of the positive class overlap."""

    epochs = 100
    patience = 10
    learning_rate = 5e-4
    # Overlap is his remedy for imbalance.
    balanced = False
    #: The share of their length that training windows of the positive class have in common.
    positive_overlap: float

    def view_for(self, info: sb.ExampleInfo) -> Any:
        if info.rate < RATE_HZ and not info.features:
            self.note(f"The signal keeps its {info.rate:g} Hz, under the thesis's 256 Hz.")
            return sb.views.Raw()
        return sb.views.Raw(RATE_HZ)

    def fit(self, train: sb.TrainingData) -> None:
        if "overlap" not in vars(self):
            self.overlap = (*[0.0] * (len(self.context.classes) - 1), self.positive_overlap)
        if (self.window_seconds or math.inf) < self.context.example.seconds:
            # Without positions, no example is known to follow another, so no window leaves its own.
            train = replace(train, positions=np.full(len(train), np.nan))
        super().fit(train)


def output_layer(classes: int) -> Any:
    from keras import layers

    return layers.Dense(1, "sigmoid") if classes == 2 else layers.Dense(classes, "softmax")
