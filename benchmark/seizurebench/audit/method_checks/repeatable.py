"""Warning: the same data and seed give other scores."""

from seizurebench.audit.method_checks import wording
from seizurebench.audit.report import Outcome
from seizurebench.audit.trials import Trials


def check(trials: Trials) -> Outcome:
    return wording.compare(
        trials,
        [trials.in_second_process] if trials.in_second_process else [],
        "repeatable",
        "Two processes gave the same scores from the same data and seed.",
        "differ between two processes with the same data and seed, so no result can be reproduced.",
        f"{wording.SEED_IT} Read no file that an earlier fit wrote.",
        "warning",
    )
