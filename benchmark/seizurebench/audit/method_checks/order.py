"""Leak: an example's score depends on the order of the test examples."""

from seizurebench.audit.method_checks import wording
from seizurebench.audit.report import Outcome, unchecked
from seizurebench.audit.trials import Trials


def check(trials: Trials) -> Outcome:
    if wording.predict_is_random(trials):
        return unchecked("test-order", wording.NOT_REPEATABLE, wording.SEED_IT)
    return wording.compare(
        trials,
        trials.in_other_order,
        "test-order",
        "Scores are the same in any order.",
        "change with the order of the test examples. File order often gives labels away.",
        "Do not smooth scores or carry state from one example to the next in `predict`.",
    )
