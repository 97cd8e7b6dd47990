"""Calibration, metrics and their uncertainty."""

from seizurebench.scoring.alarms import firing_power, raise_alarms, score_alarms
from seizurebench.scoring.auc import auc, bootstrap_auc
from seizurebench.scoring.calibration import USES_TEST_SCORES, calibrate
from seizurebench.scoring.chance import schelter_p_value, schelter_sensitivity, snyder_sensitivity
from seizurebench.scoring.comparison import compare, holm, weighted_t_test
from seizurebench.scoring.events import EventCounts, score_events
from seizurebench.scoring.metrics import corner_threshold, example_metrics

__all__ = [
    "USES_TEST_SCORES",
    "EventCounts",
    "auc",
    "bootstrap_auc",
    "calibrate",
    "compare",
    "corner_threshold",
    "example_metrics",
    "firing_power",
    "holm",
    "raise_alarms",
    "schelter_p_value",
    "schelter_sensitivity",
    "score_alarms",
    "score_events",
    "snyder_sensitivity",
    "weighted_t_test",
]
