"""Where Inception's first weights come from. Nothing is downloaded unless asked for."""

import hashlib
import os
from pathlib import Path
from typing import Any

import seizurebench as sb

KERAS_FILE = "inception_v3_weights_tf_dim_ordering_tf_kernels_notop.h5"
#: Of that file, as Keras checks it.
IMAGENET_MD5 = "bcbd6486424b2319ff4ef7d526e38f63"

#: A file, "imagenet" for Keras to download, or None for random weights.
Source = Path | str | None


def find_weights(choice: object) -> Source:
    """The source for `auto`, `download`, `random` or a file's path."""
    if choice is None or choice == "random":
        return None
    if choice == "download":
        return "imagenet"
    if choice == "auto":
        cached = Path(os.environ.get("KERAS_HOME", "~/.keras")).expanduser() / "models" / KERAS_FILE
        return cached if cached.is_file() else None
    path = Path(str(choice)).expanduser()
    if not path.is_file() or path.suffix != ".h5":
        raise sb.InputError(
            f"{path}: is no .h5 file of weights. Give one such as {KERAS_FILE}, "
            "or auto, download or random."
        )
    return path.absolute()


def describe_weights(source: Source) -> str:
    if source is None:
        return "Inception v3 had random weights, not ImageNet's. `weights=download` fetches those."
    if isinstance(source, Path):
        content = source.read_bytes()
        if hashlib.md5(content, usedforsecurity=False).hexdigest() != IMAGENET_MD5:
            return (
                f"Inception v3 had the weights of {source.name} (SHA-256 "
                f"{hashlib.sha256(content).hexdigest()[:12]}), which is not Keras's ImageNet file."
            )
    return "Inception v3 had Keras's ImageNet weights."


def inception_v3(source: Source, pixels: int) -> Any:
    """The network without its top: an RGB image from -1 to 1 gives 2,048 features."""
    from keras.applications import InceptionV3

    model = InceptionV3(
        include_top=False,
        weights=source if isinstance(source, str) else None,
        input_shape=(pixels, pixels, 3),
        pooling="avg",
    )
    if isinstance(source, Path):
        try:
            model.load_weights(source)
        except (OSError, ValueError, KeyError) as error:
            raise sb.InputError(
                f"{source}: holds no weights of Inception v3 without its top. "
                f"Give a file such as {KERAS_FILE}."
            ) from error
    return model
