"""The finding that all checks of a method have in common: scores that changed."""

import numpy as np

from seizurebench.audit.report import Finding, Outcome, Passed, Severity
from seizurebench.audit.trials import Probe, Trials

NOT_REPEATABLE = "Scores differ from run to run anyway, which hides any other cause."
SEED_IT = "Draw all randomness from `self.context.seed`, and use none in `predict`."


def compare(
    trials: Trials,
    probes: list[Probe],
    check: str,
    sound: str,
    fault: str,
    fix: str,
    severity: Severity = "leak",
) -> Outcome:
    changed = [probe for probe in probes if trials.differs(probe)]
    if not changed:
        return Passed(check, sound)
    moved = np.unique(np.concatenate([p.examples[trials.changes(p) > 0] for p in changed]))
    return Finding(
        check=check,
        severity=severity,
        message=f"{len(moved)} of {len(trials.first)} scores {fault}",
        fix=fix,
        count=len(moved),
        examples=[_worst(trials, probe) for probe in changed],
    )


def predict_is_random(trials: Trials) -> bool:
    """Whether neither a second call nor a second process gives the same scores."""
    return trials.differs(trials.again) and trials.differs(trials.in_second_process)


def _worst(trials: Trials, probe: Probe) -> str:
    if probe.probabilities is None:
        return f"`predict` failed on examples {probe.how}"
    index = int(trials.changes(probe).argmax())
    before, after = trials.first[probe.examples[index]], probe.probabilities[index]
    column = -1 if len(before) == 2 else int(np.abs(after - before).argmax())
    return f"one example scored {before[column]:.4g}, and {after[column]:.4g} {probe.how}"
