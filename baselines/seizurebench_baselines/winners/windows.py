"""Cuts an example into equal windows."""

import numpy as np

import seizurebench as sb


def window_seconds(method: sb.Method, info: sb.ExampleInfo, published: float) -> float:
    """The published window, or the whole example where that is shorter."""
    if info.seconds >= published:
        return published
    method.note(f"Examples last {info.seconds:.3g} s, so each is one window, not {published:g} s.")
    return info.seconds


def windows(data: np.ndarray, rate: float, seconds: float) -> list[np.ndarray]:
    count = max(1, int((data.shape[-1] + 0.5) / rate / seconds))
    length = min(round(seconds * rate), data.shape[-1] // count)
    return [data[:, index * length : (index + 1) * length] for index in range(count)]
