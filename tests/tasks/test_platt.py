import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from seizurebench.scoring import calibrate


@pytest.mark.parametrize(("share", "distance"), [(0.5, 1), (0.003, 3), (0.003, 50), (0.3, -2)])
def test_platt_agrees_with_scikit_learn_on_rare_and_on_separate_classes(share, distance):
    random = np.random.default_rng(0)
    y = (random.random(3000) < share) * 1
    scores = random.normal(distance * y)
    targets = np.where(y, (y.sum() + 1) / (y.sum() + 2), 1 / (len(y) - y.sum() + 2))
    model = LogisticRegression(C=1e10, tol=1e-12, solver="newton-cholesky").fit(
        np.tile(scores, 2)[:, None], np.repeat([1, 0], len(y)), np.r_[targets, 1 - targets]
    )
    expected = model.predict_proba(scores[:, None])[:, 1]
    assert calibrate(scores, "platt", scores, y) == pytest.approx(expected, abs=1e-5)
