"""The long-term recurrent convolutional network of Terbouche (2020), section 3.3."""

from typing import Any

import seizurebench as sb

from .signal_image import image_rows
from .training import WindowNetwork, output_layer

IMAGES = 12
#: Filters, pool size and pool stride per block.
BLOCKS = ((16, 2, 2), (32, 3, 2), (32, 4, 3))
#: The least side, in pixels, that survives the three poolings without padding.
LEAST_SIDE = 18


class LRCN(WindowNetwork):
    """One convnet for each of a window's twelve signal images, and an LSTM over them."""

    window_seconds = 60.0
    positive_overlap = 0.75
    # One window of 16 channels takes over 100 MB in the first layer alone.
    batch_size = 4
    quick_updates = 24
    quick_settings = {
        "window_seconds": 2.0,
        "batch_size": 12,
        "learning_rate": 3e-3,
        "max_rows": 32,
    }
    #: Rows grow with the square of the channels: 266 for 24, and 2,814 for 76. None keeps all.
    max_rows: int | None = 266

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        if self.max_rows is not None and (not isinstance(self.max_rows, int) or self.max_rows < 1):
            raise sb.InputError(
                f"`max_rows` is {self.max_rows!r}. It must be a whole number from 1 up."
            )

    def network(self, shape: Any, classes: int) -> Any:
        from keras import Input, Model, layers, ops

        samples, channels = shape
        rows = self._rows(channels)
        images = min(IMAGES, max(1, samples // LEAST_SIDE))
        width = samples // images
        if images < IMAGES:
            self.note(f"A window of {samples} samples gives {images} of the {IMAGES} images.")
        padding = "valid" if min(len(rows), width) >= LEAST_SIDE else "same"
        if padding == "same":
            self.note(f"Images of {len(rows)} x {width} pixels were padded for pooling.")

        # Images are built here, per batch: stored, they would take seven times the signal's room.
        signal = Input(shape)
        pieces = ops.reshape(signal[:, samples - images * width :], (-1, width, channels))
        x = ops.expand_dims(ops.take(ops.transpose(pieces, (0, 2, 1)), rows, axis=1), -1)
        if padding == "valid" and self._can_compile():
            from .compiled_block import CompiledBlock

            for block in BLOCKS:
                x = CompiledBlock(*block)(x)
        else:
            for filters, size, stride in BLOCKS:
                x = layers.Conv2D(filters, 3, padding="same", activation="relu")(x)
                x = layers.MaxPooling2D(size, stride, padding)(x)
        x = layers.Flatten()(x)
        x = layers.LSTM(32)(ops.reshape(x, (-1, images, x.shape[-1])))
        return Model(signal, output_layer(classes)(layers.Dense(16, activation="relu")(x)))

    def _can_compile(self) -> bool:
        """The blocks in C run on one core, so a GPU or several threads get Keras's layers."""
        from seizurebench_baselines.keras_on_cpu import NO_COMPILER, trains_on_one_core

        from .compiled_block import library_for

        if not trains_on_one_core(self):
            return False
        channels = [1, *(filters for filters, _, _ in BLOCKS)]
        if all(
            library_for(inputs, *block) for inputs, block in zip(channels, BLOCKS, strict=False)
        ):
            return True
        self.note(NO_COMPILER)
        return False

    def _rows(self, channels: int) -> list[int]:
        rows = image_rows(channels)
        kept = rows[: max(self.max_rows or len(rows), channels)]
        if len(kept) < len(rows):
            self.note(f"The signal image was cut to the first {len(kept)} of {len(rows):,} rows.")
        return kept
