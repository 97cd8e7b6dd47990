"""Leak: a fit remembers an earlier fold, which trained on this fold's test examples."""

from seizurebench.audit.method_checks import wording
from seizurebench.audit.report import Outcome, unchecked
from seizurebench.audit.trials import Trials


def check(trials: Trials) -> Outcome:
    if trials.after_earlier_fold is None or trials.differs(trials.in_second_process):
        return unchecked("earlier-fold", wording.NOT_REPEATABLE, wording.SEED_IT)
    return wording.compare(
        trials,
        [trials.after_earlier_fold],
        "earlier-fold",
        "Scores are the same after another fold has run in the same process.",
        "change if another fold ran first. That fold trained on this one's test examples.",
        "Build the model anew in `fit`. Keep no model, scaler or random generator in a class "
        "attribute, a global or a default argument.",
    )
