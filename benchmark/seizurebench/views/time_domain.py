"""Features of the signal in time. A flat channel gives zeros."""

from collections.abc import Sequence

import numpy as np

TIME_FEATURES = ("moments", "hjorth", "line-length", "correlations")
# Pairs grow with the square of the channels; wider montages keep the eigenvalues alone.
_MAX_CHANNELS_FOR_PAIRS = 32


def time_features(data: np.ndarray, names: Sequence[str]) -> list[np.ndarray]:
    """One flat array per name."""
    standard = np.zeros_like(data)
    # Channel by channel, the intermediate arrays stay in the processor's cache.
    table = np.array([_channel(row, out) for row, out in zip(data, standard, strict=True)])
    columns = {"moments": table[:, :4], "hjorth": table[:, 4:6], "line-length": table[:, 6]}
    return [columns[name].ravel() if name in columns else _correlations(standard) for name in names]


def _channel(signal: np.ndarray, standard: np.ndarray) -> tuple[float, ...]:
    """Mean, log std, skewness, kurtosis, mobility, complexity and log line length.

    Leaves the z-scored signal in `standard`.
    """
    if signal.size < 3 or signal.min() == signal.max():
        return (float(signal[0]), 0, 0, 0, 0, 0, 0)
    mean = signal.mean()
    np.subtract(signal, mean, out=standard)
    std = np.sqrt(_mean_square(standard))
    standard *= np.float32(1 / std)
    squares = standard * standard
    slope = np.diff(standard)
    mobility = np.sqrt(_mean_square(slope))
    return (
        mean,
        np.log10(std),
        float(squares @ standard) / signal.size,
        _mean_square(squares) - 3,
        mobility,
        np.sqrt(_mean_square(np.diff(slope))) / mobility**2,
        np.log10(np.abs(slope, out=slope).mean() * std),
    )


def _mean_square(values: np.ndarray) -> float:
    return float(values @ values) / values.size


def _correlations(standard: np.ndarray) -> np.ndarray:
    channels, samples = standard.shape
    if channels == 1:
        return np.empty(0)
    matrix = standard @ standard.T / samples
    eigenvalues = np.linalg.eigvalsh(matrix)
    if channels > _MAX_CHANNELS_FOR_PAIRS:
        return eigenvalues
    return np.concatenate([matrix[np.triu_indices(channels, 1)], eigenvalues])
