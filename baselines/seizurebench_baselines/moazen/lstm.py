"""The LSTM of Moazen (2021), section 3.4.6, which follows Hussein's."""

from typing import Any

import numpy as np

import seizurebench as sb

LONGEST_SAMPLES = 4096
QUICK_SAMPLES = 256
#: Standard deviations that a signal in microvolts may have.
MICROVOLT_SPREAD = (5, 2000)


class LSTM(sb.KerasMethod):
    """An LSTM that returns its sequence, a dense layer per step, the mean over time, a softmax."""

    view = sb.views.Raw()
    epochs = 40
    batch_size = 64
    patience = None
    balanced = False
    quick_updates = 60
    quick_settings = {"batch_size": 32, "learning_rate": 5e-3}

    units = 100
    dropout = 0.1
    #: Her algorithm runs M = 2048 steps over d = 4096 samples.
    samples_per_step = 2

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for name in ("units", "samples_per_step"):
            value = getattr(self, name)
            if not isinstance(value, int) or value < 1:
                raise sb.InputError(f"`{name}` is {value!r}. It must be a whole number from 1 up.")

    def fit(self, train: sb.TrainingData) -> None:
        example = self.context.example
        longest = QUICK_SAMPLES if self.context.budget == "quick" else LONGEST_SAMPLES
        if self.window_seconds is None and example.samples > longest:
            self.window_seconds = longest / example.rate
            self.note(f"Examples were cut into windows of {longest} samples, and scores averaged.")
        if "scaling" not in vars(self):
            self.scaling = None if _is_like_bonn(train.x) else "row"
            if self.scaling:
                self.note("Channels were z-scored: the thesis has one channel, in microvolts.")
        super().fit(train)

    def network(self, shape: Any, classes: int) -> Any:
        from keras import Input, Sequential, layers

        from seizurebench_baselines.moazen.fused import FusedLSTM

        samples, channels = shape
        per_step = min(self.samples_per_step, samples)
        steps, unused = divmod(samples, per_step)
        on_gpu = getattr(self, "on_gpu", False)
        return Sequential(
            [
                Input(shape),
                *([layers.Cropping1D((unused, 0))] if unused else []),
                layers.Reshape((steps, per_step * channels)),
                layers.LSTM(self.units, return_sequences=True) if on_gpu else FusedLSTM(self.units),
                layers.Dropout(self.dropout),
                # The dense layer is linear, so once after the mean equals once per step before it.
                layers.GlobalAveragePooling1D(),
                layers.Dense(self.units),
                layers.Dense(classes, activation="softmax"),
            ]
        )


def _is_like_bonn(x: Any) -> bool:
    if x.shape[1] > 1:
        return False
    spread = np.std(x[:: max(1, len(x) // 128), :, :LONGEST_SAMPLES])
    return bool(MICROVOLT_SPREAD[0] <= spread <= MICROVOLT_SPREAD[1])
