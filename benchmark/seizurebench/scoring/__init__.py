"""Calibration, metrics and their uncertainty."""

from seizurebench.metrics.alarms import firing_power, raise_alarms, score_alarms
from seizurebench.metrics.auc import auc, bootstrap_auc
from seizurebench.metrics.calibration import USES_TEST_SCORES, calibrate
from seizurebench.metrics.chance import schelter_p_value, schelter_sensitivity, snyder_sensitivity
from seizurebench.metrics.events import EventCounts, SampleCounts, score_events, score_samples
from seizurebench.metrics.per_example import corner_threshold, example_metrics
from seizurebench.scoring.arrays import score_arrays
from seizurebench.scoring.best import Verdict
from seizurebench.scoring.comparison import compare, holm, leader_interval, weighted_t_test
from seizurebench.scoring.pairs import Pair
from seizurebench.scoring.ranking import Ranking, rank
from seizurebench.scoring.seeds import over_seeds

__all__ = [
    "USES_TEST_SCORES",
    "EventCounts",
    "Pair",
    "Ranking",
    "SampleCounts",
    "Verdict",
    "auc",
    "bootstrap_auc",
    "calibrate",
    "compare",
    "corner_threshold",
    "example_metrics",
    "firing_power",
    "holm",
    "leader_interval",
    "over_seeds",
    "raise_alarms",
    "rank",
    "schelter_p_value",
    "schelter_sensitivity",
    "score_alarms",
    "score_arrays",
    "score_events",
    "score_samples",
    "snyder_sensitivity",
    "weighted_t_test",
]
