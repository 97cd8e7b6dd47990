"""Drop-outs: times at which a device recorded nothing."""

import numpy as np

_SHORTEST_SECONDS = 0.1


def dropout_share(signal: np.ndarray, rate: float) -> float:
    """The share of a (channels, time) signal in which no channel changes for 0.1 s or more.

    That covers zeros as well as the constant that they become when a mean is subtracted.
    """
    changes = (signal[:, 1:] != signal[:, :-1]).any(axis=0)
    lengths = np.diff(np.flatnonzero(np.concatenate([[True], changes, [True]])))
    shortest = max(2, round(_SHORTEST_SECONDS * rate))
    return float(lengths[lengths >= shortest].sum() / max(signal.shape[-1], 1))
