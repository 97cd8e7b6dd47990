"""`lda` on a table with ten times as many columns as rows."""

import time

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from threadpoolctl import threadpool_limits

import seizurebench as sb
from seizurebench_baselines.general.linear import Lda


def test_lda_on_10_000_columns_against_scikit_learns_default(speed_up):
    y = np.arange(1000) % 2
    x = np.random.default_rng(0).normal(0.05 * y[:, None], 1, (1000, 10_000)).astype(np.float32)
    unknown = np.full(len(y), np.nan)
    train = sb.TrainingData(x, y, np.arange(len(y)), unknown, unknown, 0 * y)
    ours = Lda()
    ours.context = sb.Context(("a", "b"), 0, sb.ExampleInfo(1.0, ("a",), 1), {})
    with threadpool_limits(1):
        ratio = speed_up(
            lambda: ours.fit(train),
            lambda: LinearDiscriminantAnalysis().fit(x, y),
            rounds=3,
            clock=time.thread_time,
        )
    assert ratio >= 1
