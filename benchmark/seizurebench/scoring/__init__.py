"""Calibration, metrics and their uncertainty."""

from seizurebench.scoring.auc import auc, bootstrap_auc
from seizurebench.scoring.calibration import USES_TEST_SCORES, calibrate
from seizurebench.scoring.comparison import compare, holm, weighted_t_test
from seizurebench.scoring.metrics import corner_threshold, example_metrics

__all__ = [
    "USES_TEST_SCORES",
    "auc",
    "bootstrap_auc",
    "calibrate",
    "compare",
    "corner_threshold",
    "example_metrics",
    "holm",
    "weighted_t_test",
]
