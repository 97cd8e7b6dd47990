"""What the scores of an inflation audit mean. The leaky splits are its own, so it only warns."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from seizurebench.audit.of_inflation.plan import NEGLIGIBLE_BIAS, Plan
from seizurebench.audit.reports.report import Report
from seizurebench.leakage.findings import EXAMPLES_SHOWN, Finding, Outcome, Passed, unchecked
from seizurebench.results.result import Result
from seizurebench.scoring.comparison import paired_test

#: From here on, most held-out examples are stranger to the model than most cross-validated ones.
SHIFTED = 0.75
#: A leak is ruled out only if the interval of its gain ends below this.
_NOTABLE_GAIN = 0.05
_NOTABLE_DROP = 0.2
_SAFE_FIX = "Report the score of the safe split."
_GROUPS_FIX = "Give each row's `group`, such as its recording or hour, or else its `start`."

#: The results on each draw of fake seizures, by split.
Draws = Sequence[Mapping[str, Result]]


def check_inflation(
    report: Report, plan: Plan, real: Mapping[str, Result], drawn: Draws
) -> Iterator[Outcome]:
    safe = plan.splits[-1]
    if plan.leaky:
        yield _inflation(report, plan, real)
        yield _fake_seizures(report, plan, drawn)
    else:
        message = "Each group is a single example, so no split can part one."
        yield unchecked("inflation", message, "Give the dataset's records their `group`.")
    yield _held_out(report, real[safe], safe)
    yield _shift(report)


def _inflation(report: Report, plan: Plan, real: Mapping[str, Result]) -> Outcome:
    worst, safe = max(plan.leaky, key=lambda name: report.splits[name].real), plan.splits[-1]
    high, low = report.splits[worst].real, report.splits[safe].real
    paired = paired_test(real[worst], real[safe])
    gain = f"{worst} scores {high:.3f} and {safe} {low:.3f}, a difference of {high - low:z.3f}"
    if not paired.low <= paired.high:
        fix = "Add groups of each class, so that the difference has an interval."
        return unchecked("inflation", f"{gain}, which has no interval. {paired.note}".strip(), fix)
    gain += f" ({paired.low:z.3f} to {paired.high:z.3f})."
    if paired.low > plan.bias:
        if str(report.metric).endswith("auc") and low >= 0.5:
            share = (high - low) / (high - 0.5)
            gain += f" The leak explains {share:.0%} of the leaky score's lead over 0.5."
        fix = _GROUPS_FIX if plan.unverified else _SAFE_FIX
        return Finding(check="inflation", severity="warning", message=gain, fix=fix)
    if plan.unverified:
        doubt = "No row resembles the next, so the rows may be shuffled, and then both splits leak."
        return unchecked("inflation", f"{gain} {doubt}", _GROUPS_FIX)
    if paired.high < _NOTABLE_GAIN:
        return Passed("inflation", f"No leaky split adds as much as {_NOTABLE_GAIN}: {gain}")
    doubt = "That neither shows a leak nor rules one out."
    if plan.bias > NEGLIGIBLE_BIAS:
        doubt += f" Pooling folds of one class may cost the safe split up to {plan.bias:.2f}."
    return unchecked("inflation", f"{gain} {doubt}", f"{_SAFE_FIX} More groups would settle it.")


def _fake_seizures(report: Report, plan: Plan, drawn: Draws) -> Outcome:
    safe = plan.splits[-1]
    honest = report.splits[safe]
    if honest.fake is None:
        message = "No usable draw of fake seizures was made."
        return unchecked("fake-seizures", message, "Raise --draws, or add groups.")
    floor = f"{safe} scores {honest.fake:.3f}"
    if report.sizes["subjects"] > 1 and honest.fake_subject_mean is not None:
        floor += (
            f" ({honest.fake_subject_mean:.3f} as a mean over subjects, which gains nothing from "
            "their base rates)"
        )
    # A safe score below chance is bad luck, which no leaky split should get the credit for.
    chance = max(honest.fake, plan.chance)
    lows = {name: _mean_lower_end(drawn, name) for name in plan.leaky}
    learnt = [f"{n} scores {report.splits[n].fake:.3f}" for n in plan.leaky if lows[n] > chance]
    if learnt:
        return Finding(
            check="fake-seizures",
            severity="warning",
            message=f"With labels given to groups at random, {' and '.join(learnt)}, while "
            f"{floor}. Under a leaky split the method can score by recognising groups.",
            fix=_SAFE_FIX,
            count=len(learnt),
        )
    best = max(report.splits[name].fake or 0 for name in plan.leaky)
    scores = f"On random labels the leaky splits reach {best:.3f}, and {floor}."
    if plan.unverified or np.isnan([*lows.values()]).any() or best - chance > _NOTABLE_GAIN:
        return unchecked("fake-seizures", f"{scores} That settles nothing either way.")
    return Passed("fake-seizures", scores)


def _mean_lower_end(drawn: Draws, split: str) -> float:
    """Each draw is a test of its own against chance. NaN if one has no interval."""
    return float(np.mean([(each[split].interval or [np.nan])[0] for each in drawn]))


def _held_out(report: Report, crossed: Result, safe: str) -> Outcome:
    if report.holdout is None:
        return unchecked("held-out", "There is no labelled test set apart from these folds.")
    tested, scores = report.holdout, report.splits[safe]
    drops = [
        f"{subject}: {before:.2f} under {safe}, {after:.2f} on its test set"
        for subject, after in tested.subjects.items()
        if after is not None
        and (before := crossed.subjects.get(subject)) is not None
        and before - after > _NOTABLE_DROP
    ]
    both = f"The held-out test set scores {tested.real:.3f}, and {safe} {scores.real:.3f}."
    if not drops and scores.real_interval is None:
        return unchecked("held-out", f"{both} Without an interval, they cannot be compared.")
    if not drops and scores.real_interval and tested.real >= scores.real_interval[0]:
        return Passed("held-out", f"{both} It lies within or above the latter's interval.")
    return Finding(
        check="held-out",
        severity="warning",
        message=f"{both} Safe folds can still mislead: they test the period that they train on.",
        fix="Report the held-out score beside the cross-validated one, subject by subject.",
        examples=drops[:EXAMPLES_SHOWN],
    )


def _shift(report: Report) -> Outcome:
    if not report.shift:
        return unchecked("shift", "There is no test set to compare with the training data.")
    worst_first = sorted(report.shift.items(), key=lambda item: -item[1])
    shifted = [f"{name}: {value:.2f}" for name, value in worst_first if value >= SHIFTED]
    if not shifted:
        return Passed("shift", f"The largest shift is {worst_first[0][1]:.2f}, where 0.5 is none.")
    return Finding(
        check="shift",
        severity="warning",
        message=f"For {len(shifted)} of {len(report.shift)} subjects, held-out examples lie "
        "farther from the training data than cross-validated ones do (0.5 is no shift).",
        fix="Expect cross-validation to flatter these subjects, and validate forward in time.",
        count=len(shifted),
        examples=shifted[:EXAMPLES_SHOWN],
    )
