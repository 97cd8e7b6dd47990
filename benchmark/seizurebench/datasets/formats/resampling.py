"""Brings a signal to a lower rate by a causal filter, so that it never shows its future."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

MAX_RESAMPLING_FACTOR = 10_000


def resampled(
    read: Callable[[int, int], np.ndarray], ratio: Fraction, start: int, stop: int
) -> np.ndarray:
    """These samples of the signal at `ratio` times its rate. It comes ten samples late."""
    from scipy.signal import firwin, upfirdn

    up, down = ratio.numerator, ratio.denominator
    taps = firwin(20 * down + 1, 1 / down, window=("kaiser", 5.0)) * up
    # Begin early enough to fill the filter, at a sample that both rates have.
    first = max(start - 21, 0) // up * up
    own = read(first * down // up, (stop - 1) * down // up + 1)
    return np.asarray(upfirdn(taps, own, up, down)[:, start - first : stop - first])
