"""Leak: an example's score depends on which other examples are tested."""

from seizurebench.audit.method_checks import wording
from seizurebench.audit.report import Outcome, unchecked
from seizurebench.audit.trials import Trials


def check(trials: Trials) -> Outcome:
    if wording.predict_is_random(trials):
        return unchecked("test-examples", wording.NOT_REPEATABLE, wording.SEED_IT)
    return wording.compare(
        trials,
        [trials.again, *trials.in_other_company],
        "test-examples",
        "Scores are the same alone, and among other test examples.",
        "change with the other test examples. A device scores each moment without seeing the rest.",
        "Learn means, scales and ranks in `fit`, only apply them in `predict`, and put networks "
        "in evaluation mode.",
    )
