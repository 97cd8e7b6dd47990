"""The score of a refit, with a 95% interval.

Windows of one recording tend to be right or wrong together. So each class's tested rows are cut in
their order into stretches, and a jackknife leaves out one stretch of every class at a time.
"""

import numpy as np
from numpy.typing import NDArray

from seizurebench.audit.of_script.rows.records import ScriptMetric
from seizurebench.audit.reports.scores import Interval

#: The interval leaves out each of so many stretches of the tested rows in turn.
_STRETCHES = 10
#: Student's t at 97.5%, with one degree of freedom fewer than there are stretches.
_T_QUANTILE = 2.262


def score_with_interval(
    metric: ScriptMetric, classes: NDArray, tests: list[NDArray], given: list[NDArray]
) -> tuple[float, Interval | None]:
    """`tests` has each fold's tested rows, and `given` the model's outputs for them."""
    tested = np.sort(np.concatenate(tests))
    stretches = np.zeros(len(classes), int)
    sizes = []
    for each in np.unique(classes[tested]):
        own = np.unique(tested[classes[tested] == each])
        stretches[own] = np.arange(len(own)) * _STRETCHES // len(own)
        sizes.append(len(own))
    is_pooled = min(len(np.unique(classes[test])) for test in tests) < len(sizes)
    if is_pooled or not metric.takes_scores:
        tests, given = [np.concatenate(tests)], [np.concatenate(given)]

    def without(stretch: int) -> float:
        kept = [stretches[test] != stretch for test in tests]
        folds = zip(tests, given, kept, strict=True)
        return float(np.mean([metric.function(classes[t][k], own[k]) for t, own, k in folds]))

    value = without(-1)
    left_out = (
        np.array([without(each) for each in range(_STRETCHES)])
        if min(sizes) >= _STRETCHES
        else None
    )
    if left_out is None or not np.isfinite(left_out).all() or left_out.std() == 0:
        return value, None
    error = left_out.std() * (_STRETCHES - 1) ** 0.5
    if not 0 < value < 1 or metric.is_a_loss or left_out.min() < 0:
        return value, (value - _T_QUANTILE * error, value + _T_QUANTILE * error)
    # On the scale of log odds, since a score near 1 can fall much further than it can rise.
    odds, reach = np.log(value / (1 - value)), _T_QUANTILE * error / (value * (1 - value))
    low, high = 1 / (1 + np.exp(-(odds + np.array([-reach, reach]))))
    return value, (float(low), float(high))
