"""The checks of a method. Each looks for scores that changed between two trials."""

import numpy as np

from seizurebench.audit.of_method.trials import MethodTrials, Rescoring
from seizurebench.leakage.findings import Finding, Outcome, Passed, Severity, unchecked

CHECKS = ("test-examples", "test-order", "earlier-fold", "repeatable")
#: A stream hands over one window at a time, which leaves only these to check.
STREAM_CHECKS = ("earlier-fold", "repeatable")
NOT_REPEATABLE = "Scores differ from run to run anyway, which hides any other cause."
SEED_IT = "Draw all randomness from `self.context.seed`, and use none in `predict`."


def check_method(trials: MethodTrials, streams: bool) -> list[Outcome]:
    if streams:
        return [check_earlier_fold(trials), check_repeatable(trials)]
    checks = (check_other_examples, check_order, check_earlier_fold, check_repeatable)
    return [check(trials) for check in checks]


def check_other_examples(trials: MethodTrials) -> Outcome:
    """Leak: an example's score depends on which other examples are tested."""
    if predict_is_random(trials):
        return unchecked("test-examples", NOT_REPEATABLE, SEED_IT)
    return compare(
        trials,
        [trials.again, *trials.in_other_company],
        "test-examples",
        "Scores are the same alone, and among other test examples.",
        "change with the other test examples. A device scores each moment without seeing the rest.",
        "Learn means, scales and ranks in `fit`, only apply them in `predict`, and put networks "
        "in evaluation mode.",
    )


def check_order(trials: MethodTrials) -> Outcome:
    """Leak: an example's score depends on the order of the test examples."""
    if predict_is_random(trials):
        return unchecked("test-order", NOT_REPEATABLE, SEED_IT)
    return compare(
        trials,
        trials.in_other_order,
        "test-order",
        "Scores are the same in any order.",
        "change with the order of the test examples. File order often gives labels away.",
        "Do not smooth scores or carry state from one example to the next in `predict`.",
    )


def check_earlier_fold(trials: MethodTrials) -> Outcome:
    """Leak: a fit remembers an earlier fold, which trained on this fold's test examples."""
    if trials.after_earlier_fold is None or trials.differs(trials.in_second_process):
        return unchecked("earlier-fold", NOT_REPEATABLE, SEED_IT)
    return compare(
        trials,
        [trials.after_earlier_fold],
        "earlier-fold",
        "Scores are the same after another fold has run in the same process.",
        "change if another fold ran first. That fold trained on this one's test examples.",
        "Build the model anew in `fit`. Keep no model, scaler or random generator in a class "
        "attribute, a global or a default argument.",
    )


def check_repeatable(trials: MethodTrials) -> Outcome:
    """Warning: the same data and seed give other scores."""
    return compare(
        trials,
        [trials.in_second_process] if trials.in_second_process else [],
        "repeatable",
        "Two processes gave the same scores from the same data and seed.",
        "differ between two processes with the same data and seed, so no result can be reproduced.",
        f"{SEED_IT} Read no file that an earlier fit wrote.",
        "warning",
    )


def compare(
    trials: MethodTrials,
    rescorings: list[Rescoring],
    check: str,
    sound: str,
    fault: str,
    fix: str,
    severity: Severity = "leak",
) -> Outcome:
    changed = [rescoring for rescoring in rescorings if trials.differs(rescoring)]
    if not changed:
        return Passed(check, sound)
    moved = np.unique(np.concatenate([p.examples[trials.changes(p) > 0] for p in changed]))
    return Finding(
        check=check,
        severity=severity,
        message=f"{len(moved)} of {len(trials.first)} scores {fault}",
        fix=fix,
        count=len(moved),
        examples=[_worst(trials, rescoring) for rescoring in changed],
    )


def predict_is_random(trials: MethodTrials) -> bool:
    """Whether neither a second call nor a second process gives the same scores."""
    return trials.differs(trials.again) and trials.differs(trials.in_second_process)


def _worst(trials: MethodTrials, rescoring: Rescoring) -> str:
    if rescoring.probabilities is None:
        return f"`predict` failed on examples {rescoring.how}"
    index = int(trials.changes(rescoring).argmax())
    before, after = trials.first[rescoring.examples[index]], rescoring.probabilities[index]
    column = -1 if len(before) == 2 else int(np.abs(after - before).argmax())
    return f"one example scored {before[column]:.4g}, and {after[column]:.4g} {rescoring.how}"
