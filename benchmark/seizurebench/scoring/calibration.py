"""Calibration of one subject's scores."""

from typing import Any

import numpy as np

from seizurebench.errors import InputError, unknown_name
from seizurebench.scoring.auc import midranks

#: These need every test score at once, which no device has. They never decide a rank.
USES_TEST_SCORES = ("minmax", "softmax", "median", "rank")
TRAINED = ("platt", "isotonic")
CALIBRATIONS = ("none", *TRAINED, *USES_TEST_SCORES)


def calibrate(
    scores: Any, name: str, training_scores: Any = None, training_y: Any = None
) -> np.ndarray:
    """Calibrated scores. `platt` and `isotonic` need out-of-fold training scores and labels."""
    scores = np.asarray(scores, dtype=float)
    if name not in CALIBRATIONS:
        raise unknown_name("calibration", name, CALIBRATIONS)
    if name in TRAINED:
        if training_scores is None or training_y is None:
            raise InputError(f"{name} calibration needs `training_scores` and `training_y`.")
        fit = _platt if name == "platt" else _isotonic
        return fit(scores, np.asarray(training_scores, dtype=float), np.asarray(training_y))
    if name == "none":
        return scores
    if name == "rank":
        return midranks(scores) / len(scores)
    if np.ptp(scores) == 0:
        return np.full_like(scores, 0.5)
    if name == "median":
        return np.asarray((scores - np.median(scores)) / 2 + 0.5)
    unit = (scores - scores.min()) / np.ptp(scores)
    return np.asarray(
        unit if name == "minmax" else 1 / (1 + np.exp((unit.mean() - unit) / unit.std()))
    )


def _platt(scores: np.ndarray, training_scores: np.ndarray, y: np.ndarray) -> np.ndarray:
    from sklearn.linear_model import LogisticRegression

    # Platt's smoothed targets keep the fit finite where the classes separate.
    positives, negatives = np.sum(y == 1), np.sum(y != 1)
    targets = np.where(y == 1, (positives + 1) / (positives + 2), 1 / (negatives + 2))
    centre, spread = training_scores.mean(), training_scores.std() or 1.0
    model = LogisticRegression(C=1e8, tol=1e-8).fit(
        np.tile((training_scores - centre) / spread, 2)[:, None],
        np.repeat([1, 0], len(y)),
        sample_weight=np.concatenate([targets, 1 - targets]),
    )
    return np.asarray(model.predict_proba((scores[:, None] - centre) / spread)[:, 1])


def _isotonic(scores: np.ndarray, training_scores: np.ndarray, y: np.ndarray) -> np.ndarray:
    from sklearn.isotonic import IsotonicRegression

    return np.asarray(
        IsotonicRegression(out_of_bounds="clip").fit(training_scores, y).predict(scores)
    )
