"""The key by which a row is known again, and the interval of a refit."""

import numpy as np
import pytest
from sklearn.metrics import accuracy_score, roc_auc_score

from seizurebench.audit.of_script.checks.intervals import score_with_interval
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.records import ScriptMetric


@pytest.mark.parametrize(("width", "limit"), [(3, 50), (8, 3), (16, 1), (64, 100), (178, 20)])
def test_distinct_rows_of_whole_numbers_have_distinct_keys(width, limit):
    rows = np.unique(np.random.default_rng(0).integers(-limit, limit + 1, (8000, width)), axis=0)
    rows = rows[np.ptp(rows, axis=1) > 0]
    keys = tables.row_keys(rows, rows)
    assert len(set(keys.tolist())) == len(rows)
    assert (tables.row_keys(rows, rows.astype(np.float32)[:, :, None]) == keys).all()


@pytest.mark.parametrize(
    ("is_auc", "records", "gap"), [(False, 40, 1), (False, 100, 3), (True, 40, 1)]
)
def test_the_interval_holds_its_level_on_windows_of_records(is_auc, records, gap):
    """Ten windows share most of a record's score. The truth follows from the normal law."""
    from scipy.stats import norm

    metric = (
        ScriptMetric("roc_auc_score", roc_auc_score, True)
        if is_auc
        else ScriptMetric("a", accuracy_score)
    )
    quick = ScriptMetric(metric.name, _auc if is_auc else lambda a, b: np.mean(a == b), is_auc)
    truth = norm.cdf(gap / 2**0.5 if is_auc else gap / 2)
    classes, held = np.repeat([0, 1], 5 * records), []
    for seed in range(300):
        rng = np.random.default_rng(seed)
        noise = 0.8 * rng.normal(size=records).repeat(10) + 0.6 * rng.normal(size=len(classes))
        scores = noise + gap * (classes - 0.5)
        given = scores if is_auc else (scores > 0).astype(int)
        value, interval = score_with_interval(quick, classes, [np.arange(len(classes))], [given])
        held += [interval[0] <= truth <= interval[1]] if interval else []
    print(f"{np.mean(held):.3f} of {len(held)} intervals hold the truth")
    assert value == pytest.approx(metric.function(classes, given))
    assert len(held) > 280 and 0.92 <= np.mean(held) <= 0.99


def _auc(classes, scores):
    return np.mean(scores[classes == 1][:, None] > scores[classes == 0])
