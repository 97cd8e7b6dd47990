"""The fully convolutional network of Terbouche (2020), section 3.2."""

from typing import Any

from .training import WindowNetwork, output_layer

#: Filters and kernel size per block.
BLOCKS = ((128, 8), (256, 5), (128, 3))


class FCN(WindowNetwork):
    """Three blocks of convolution, batch normalisation and ReLU, then the mean over time."""

    window_seconds = 5.0
    positive_overlap = 0.5
    batch_size = 32
    quick_updates = 20
    quick_settings = {"window_seconds": 1.0, "batch_size": 16, "learning_rate": 2e-3}

    def network(self, shape: Any, classes: int) -> Any:
        from keras import Input, Sequential, layers

        from seizurebench_baselines.keras_on_cpu import speed_up

        blocks = [
            layer
            for filters, size in BLOCKS
            for layer in (
                layers.Conv1D(filters, size, padding="same"),
                layers.BatchNormalization(momentum=0.9),
                layers.ReLU(),
            )
        ]
        model = Sequential(
            [Input(shape), *blocks, layers.GlobalAveragePooling1D(), output_layer(classes)]
        )
        speed_up(model, self)
        return model
