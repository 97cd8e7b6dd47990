"""The same discriminant for a table with more columns than rows.

With shrinkage, the pooled covariance is a diagonal matrix plus the product of the centred rows with
themselves. Woodbury's identity then solves it through a matrix of rows by rows, so the far larger
one of columns by columns is never formed.
"""

import numpy as np

from seizurebench_baselines.general.discriminant import Discriminant

# If the diagonal falls below this share of the trace, the covariance is all but singular.
_LEAST_DIAGONAL_SHARE = 1e-12


def fit_wide_discriminant(
    rows: np.ndarray, labels: np.ndarray, shrinkage: float | str
) -> Discriminant | None:
    """The model, or None if shrinkage leaves the covariance singular.

    `labels` count the classes from 0. `shrinkage` is a share from 0 to 1, or "auto" for Ledoit and
    Wolf's (2004).
    """
    from scipy.linalg import solve

    counts = np.bincount(labels)
    priors = counts / len(labels)
    centred = rows[np.argsort(labels, kind="stable")]
    of_classes = np.split(centred, np.cumsum(counts)[:-1])
    means = np.array([_centre(own) for own in of_classes])
    variances = np.array([np.einsum("ij,ij->j", own, own) / len(own) for own in of_classes])
    mean = means[0] + priors @ (means - means[0])
    total_variance = priors @ (variances + (means - mean) ** 2)
    scale = np.sqrt(np.where(total_variance > 0, total_variance, 1))

    diagonal = np.zeros(len(scale))
    for own, variance, prior in zip(of_classes, variances, priors, strict=True):
        if isinstance(shrinkage, str):
            unit = np.where(variance > 0, np.sqrt(variance), scale)
            share = _ledoit_wolf_share(own / unit)
        else:
            unit, share = scale, shrinkage
        diagonal += prior * share * np.mean(variance / unit**2) * (unit / scale) ** 2
        own *= np.sqrt(prior * (1 - share) / len(own))
    if diagonal.min() <= _LEAST_DIAGONAL_SHARE * len(scale):
        return None

    # In these units the diagonal is the identity, and the covariance is I + centred' centred.
    root = np.sqrt(diagonal)
    centred /= scale * root
    centres = (means - mean) / scale
    targets = centres / root
    inner = centred @ centred.T + np.eye(len(centred))
    weights = (targets - solve(inner, centred @ targets.T, assume_a="pos").T @ centred) / root
    offsets = np.log(priors) - np.vecdot(centres, weights) / 2
    if len(counts) == 2:
        weights, offsets = np.diff(weights, axis=0), np.diff(offsets)
    return Discriminant(mean, scale, weights, offsets)


def _centre(rows: np.ndarray) -> np.ndarray:
    """Subtracts the mean in place and returns it. A constant column becomes exactly zero."""
    first = rows[0].copy()
    rows -= first
    offset = rows.mean(axis=0)
    rows -= offset
    return np.asarray(first + offset)


def _ledoit_wolf_share(z_scored: np.ndarray) -> float:
    """How far a class's correlation matrix is drawn to the identity, from its rows' products."""
    count, width = z_scored.shape
    products = z_scored @ z_scored.T
    squared_lengths = products.diagonal()
    squared_norm = np.square(products).sum() / count**2
    distance = squared_norm - (squared_lengths.sum() / count) ** 2 / width
    noise = min((squared_lengths @ squared_lengths / count - squared_norm) / count, distance)
    return float(noise / distance) if noise > 0 else 0.0
