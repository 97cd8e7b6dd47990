"""Curves on fixed grids, from which no single example's label can be read."""

import numpy as np

from seizurebench.metrics.per_example import counts_above, reliability_bins

#: Among a continuous track's `curves`: sensitivity and its costs, at each of many thresholds.
OPERATING = "operating"
OPTIMISTIC = (
    "A point picked from a test curve is optimistic, since it is picked with the test time in view."
)

_GRID = np.linspace(0, 1, 101)
_HISTOGRAM_EDGES = np.linspace(0, 1, 21)


def curves(y: np.ndarray, scores: np.ndarray) -> dict[str, dict[str, np.ndarray]]:
    """For the positive class (label 1) against the rest, pooled over subjects."""
    _, true, false = counts_above(y, scores)
    if not (true[-1] and false[-1]):
        return {}
    recall, fallout = true / true[-1], false / false[-1]
    reached = np.searchsorted(recall, _GRID).clip(max=len(recall) - 1)
    positive, negative = scores[y == 1], scores[y != 1]
    forecast, observed, count = reliability_bins(y, scores)
    return {
        "roc": {
            "false_positive_rate": _GRID,
            "sensitivity": np.interp(_GRID, np.r_[0, fallout], np.r_[0, recall]),
        },
        "precision_recall": {"recall": _GRID, "precision": (true / (true + false))[reached]},
        "thresholds": threshold_curve(y, scores, len(_GRID)),
        "reliability": {"forecast": forecast, "observed": observed, "count": count},
        "distribution": {
            "from": _HISTOGRAM_EDGES[:-1],
            "to": _HISTOGRAM_EDGES[1:],
            "positive": np.histogram(positive, _HISTOGRAM_EDGES)[0] / len(positive),
            "negative": np.histogram(negative, _HISTOGRAM_EDGES)[0] / len(negative),
        },
    }


def threshold_curve(y: np.ndarray, scores: np.ndarray, points: int) -> dict[str, np.ndarray]:
    grid = np.linspace(0, 1, points)
    positive, negative = np.sort(scores[y == 1]), np.sort(scores[y != 1])
    return {
        "threshold": grid,
        "sensitivity": 1 - np.searchsorted(positive, grid) / len(positive),
        "specificity": np.searchsorted(negative, grid) / len(negative),
    }
