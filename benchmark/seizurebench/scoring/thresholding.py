"""Says in words where a result's thresholds came from, and what became of a target."""

from collections.abc import Sequence

from seizurebench.errors import some_of
from seizurebench.metrics.scores import AlarmRule, Scores
from seizurebench.prepared.track import PreparedTrack
from seizurebench.scoring.fold_scores import FoldScores
from seizurebench.tasks.judging.operating import target_of

#: How `thresholding` begins if the rules were not the harness's own, so that `rescore` keeps them.
GIVEN = "The threshold came with the predictions"
#: How the sentences begin that concern one result, and not how all thresholds were chosen.
ON_THE_TEST_TIME = "The test time"
_DAY_SECONDS = 86400


def thresholding_in_words(
    scores: Scores, prepared: PreparedTrack, folds: Sequence[FoldScores]
) -> str:
    """`scores` must hold the folds' rules, and the metrics that they gave."""
    track, task = prepared.track, prepared.task.judge
    assert task is not None
    if any(each.rule for each in folds):
        thresholds = sorted({rule.threshold for rule in scores.alarm_rules.values()})
        return (
            f"{GIVEN}: {some_of(map(threshold_text, thresholds), 4)}. If it was chosen with the "
            "test time in view, the figures are optimistic."
        )
    if track.threshold is not None:
        return (
            f"The threshold is fixed at {threshold_text(track.threshold)}. If it was read off the "
            "test curve, the figures are optimistic."
        )
    lacking = [each.fold.name for each in folds if isinstance(each.inner, str)]
    if len(lacking) == len(folds):
        unused = " The target was therefore not applied." if target_of(track) else ""
        return f"The threshold is 0.5: there were no inner folds to choose one on.{unused}"
    fixed = f" It is 0.5 where there were none: {some_of(lacking)}." if lacking else ""
    if not (target := target_of(track)):
        return task.how_chosen + fixed
    chosen = (
        f"Each fold took the lowest threshold that kept to {_cost(*target)} on its inner folds."
    )
    return " ".join(
        [chosen + fixed, _what_the_test_gave(scores, *target), *_limits(scores, prepared, folds)]
    )


def how_chosen(thresholding: str) -> str:
    """The words without what became of one method's target, and without advice."""
    return thresholding.partition(f" {ON_THE_TEST_TIME}")[0].partition(" If it was")[0]


def rule_in_words(rule: AlarmRule, prepared: PreparedTrack, fold: FoldScores) -> str:
    """For a model that is applied to unlabelled time, which cannot show what became of a target."""
    track = prepared.track
    held = f" for {rule.windows} windows in a row" * (rule.windows > 1)
    said = f"Its threshold is {threshold_text(rule.threshold)}{held}"
    target = target_of(track)
    if track.threshold is not None:
        return f"{said}, as was set."
    if isinstance(fold.inner, str):
        unused = " The target was therefore not applied." if target else ""
        return f"{said}, since there were no inner folds to choose one on.{unused}"
    if not target:
        return f"{said}, chosen on inner folds."
    kept = f"{said}, the lowest that kept to {_cost(*target)} on inner folds."
    return " ".join([kept, *_limits(Scores(alarm_rules={fold.fold.name: rule}), prepared, [fold])])


def threshold_text(threshold: float) -> str:
    """Four significant digits, counted from 1 if that is nearer, so that 0.99999 is not 1."""
    nines = len(text := f"{threshold:.17f}"[2:]) - len(text.lstrip("9")) if threshold < 1 else 0
    return f"{threshold:.{min(16, 4 + nines)}g}"


def _what_the_test_gave(scores: Scores, cost: str, limit: float) -> str:
    value, hourly = scores.metrics.get(cost), scores.metrics.get("false_alarms_per_hour")
    if cost == "false_alarms_per_day" and hourly is not None:
        value = 24 * hourly
    if value is None:
        return f"{ON_THE_TEST_TIME} cannot show whether that holds."
    over = ", which is over the target" if value > limit + 1e-9 else ""
    return f"{ON_THE_TEST_TIME} gave {_cost(cost, value)}{over}."


def _cost(name: str, value: float) -> str:
    amount = f"{value:.3g}" if value < 100 else f"{value:.0f}"
    if name == "time_in_warning":
        return f"a time in warning of {amount}"
    return f"{amount} false alarm{'' if amount == '1' else 's'} a day"


def _limits(scores: Scores, prepared: PreparedTrack, folds: Sequence[FoldScores]) -> list[str]:
    """Where the inner folds could not do what was asked of them."""
    table, rate = prepared.examples.table, prepared.track.false_alarms_per_day
    seconds = (table["until"] - table["end"]).to_numpy()
    inner = {each.fold.name: each.inner for each in folds if not isinstance(each.inner, str)}
    said = []
    least = min(seconds[rows].sum() for rows, _ in inner.values())
    if rate and least * rate < _DAY_SECONDS:
        said.append(
            f"Inner folds held as little as {least / 3600:.1f} h, which is too short to show a "
            "rate this low."
        )
    silent = [
        name
        for name, (_, probabilities) in inner.items()
        if scores.alarm_rules[name].threshold > float(probabilities[:, 1].max())
    ]
    if silent:
        said.append(f"In {some_of(silent)}, only a threshold above every inner score kept to it.")
    return said
