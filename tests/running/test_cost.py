"""What a result records of the time that it took."""

import time

import numpy as np
import pytest

import seizurebench as sb

pytestmark = pytest.mark.slow


class Waiting(sb.Method):
    view = sb.views.Nothing()

    def fit(self, train):
        self.work()

    def work(self):
        time.sleep(0.1)

    def predict(self, x):
        return np.full(len(x), 0.5)


class Working(Waiting):
    def work(self):
        until = time.process_time() + 0.1
        while time.process_time() < until:
            pass


def test_processor_time_counts_work_and_not_waiting():
    waiting, working = sb.run("sim-holdout", [Waiting, Working], jobs=1)
    least = 0.1 * working.about_track.folds
    assert waiting.cpu_seconds < least <= min(waiting.fit_seconds, working.cpu_seconds)
