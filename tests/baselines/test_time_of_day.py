"""The forecast from the clock alone."""

import numpy as np
import pytest
from scipy.stats import vonmises

import seizurebench as sb
from seizurebench_baselines.trivial.clock import TimeOfDay


def fitted(clock):
    """On windows of 10 minutes: a long seizure after 03:00 and a short one after 22:00."""
    index = np.arange(144)
    y = np.isin(index, [18, 19, 20, 21, 133]) * 1
    method = TimeOfDay()
    method.fit(
        sb.TrainingData(index, y, index // 6, index, clock, index * 0, time_of_day_seconds=clock)
    )
    return method


def test_the_profile_is_a_von_mises_mixture_over_the_hours():
    method, counts = fitted(np.arange(144) * 600.0), np.ones(24)
    counts[[3, 22]] += 1
    for hour in (0, 3.5, 12, 23.9):
        kernels = vonmises.pdf(2 * np.pi * (hour - np.arange(24) - 0.5) / 24, 1 / 0.6)
        expected = 5 / 144 * 2 * np.pi * kernels @ counts / 26
        assert method.step(None, sb.Now(0, 0, hour * 3600)) == pytest.approx(expected)
    assert method.step(None, sb.Now(0)) == 5 / 144


def test_it_needs_the_clock():
    with pytest.raises(sb.NotApplicable, match="time of day"):
        fitted(np.full(144, np.nan))
