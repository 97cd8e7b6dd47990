"""A test set that steers training, or by whose scores an epoch, a model or a threshold is chosen.

Each time that a model in a new state is applied to a test set is one look at it, however many
metrics are then computed. Many looks are no leak by themselves. They are one if the code compares
them and takes the best, and they leave a doubt if what became of the scores was not followed.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations, islice
from typing import Any

import numpy as np

from seizurebench.audit.of_script.checks.trials import Trial, by_line
from seizurebench.audit.of_script.checks.wording import found
from seizurebench.audit.of_script.following.record import Record
from seizurebench.audit.of_script.rows.records import Evaluation, Look, Score, ScoreChoice, distinct
from seizurebench.leakage.findings import Outcome, Passed, counted

CHECK = "steering"
_MANY_MODELS = 5
_MOST_PAIRS_COMPARED = 400
_FIX = (
    "Set aside validation recordings from the training rows for that, and score the test rows "
    "once, at the end."
)


def find_choices(trials: list[Trial], record: Record) -> None:
    """Tell each trial whether its scores chose anything, or may have."""
    of_evaluation = {each: trial for trial in trials for each in trial.evaluations}
    looks = count_looks(trials, record)
    for choice in record.choices.made:
        seen = [
            (score, look, of_evaluation[look.evaluation])
            for score in choice.scores
            for look in score.looks
            if look.evaluation in of_evaluation
        ]
        seen = [each for each in seen if each[2].is_mostly_unseen]
        if choice.kind == "best":
            chosen = _compared(seen)
            # The best point of a curve is a tuned threshold, but an equal error rate is a metric.
            for trial in (trial for score, _, trial in seen if score.is_curve):
                trial.doubt = "an extreme is taken over thresholds", choice.place
        else:
            again = [
                trial for *_, trial in seen if choice.kind == "tuned" or looks[trial.split[1]] > 1
            ]
            chosen = dict.fromkeys(again, _how(choice))
        for trial, how in chosen.items():
            if choice.kind in ("branch", "handed"):
                trial.doubt = trial.doubt or (how, choice.place)
            elif not trial.steers:
                trial.steers, trial.steers_at = how, choice.place


def check_steering(trials: list[Trial], inner: list[Trial], record: Record) -> Iterator[Outcome]:
    steering = [trial for trial in inner if trial.steers]
    if steering and not any(trial.is_scored for trial in trials):
        message = "The only rows that are scored steer training. Others are predicted, not scored."
        fix = "Score the other rows in this script. The score of the steering rows is optimistic."
        yield found(CHECK, "unchecked", steering[0].steers_at, message, fix)
    looks = count_looks(trials, record)
    is_only_search = all(trial.is_of_search for trial in trials)
    for trial in trials if is_only_search else ():
        if looks[trial.split[1]] > 1 and not trial.steers:
            trial.steers, trial.steers_at = "a search for the best settings", trial.evaluation.place
    by_choice = defaultdict(list)
    for trial in (trial for trial in trials if trial.steers):
        by_choice[trial.steers_at].append(trial)
    for place, group in by_choice.items():
        count = len(distinct(np.concatenate([trial.tested for trial in group])))
        times = max(looks[trial.split[1]] for trial in group)
        scored = f" They are scored {times:,} times." if times > 1 else ""
        message = (
            f"{counted(count, 'tested row', 'steers/steer')} {group[0].steers}, and no other rows "
            f"test the result.{scored}"
        )
        yield found(CHECK, "leak", place, message, _FIX, count=count)
    for group in () if by_choice else by_line(trials):
        times = max(looks[trial.split[1]] for trial in group)
        doubt = next((trial.doubt for trial in group if trial.doubt), None)
        if times > 1 and not any(each.is_followed for trial in group for each in trial.evaluations):
            doubt = doubt or (
                "what becomes of the scores was not followed",
                group[0].evaluation.place,
            )
        if doubt:
            often = f"{times:,} times" if times > 1 else "at many thresholds"
            message = f"The test rows are scored {often}, and {doubt[0]}."
            yield found(CHECK, "unchecked", doubt[1], message, _FIX, count=times)
    yield from _many_looks(trials, looks)


def count_looks(trials: list[Trial], record: Record) -> Counter[int]:
    """For each test set, how many models, epochs and thresholds were scored on it."""
    thresholds: dict[Any, set[int]] = defaultdict(set)
    for score in record.choices.scores:
        for look in score.looks:
            thresholds[look, score.place, score.of_rows].add(score.of_predictions)
    tried: Counter[Evaluation | None] = Counter()
    for (look, *_), variants in thresholds.items():
        tried[look.evaluation] = max(tried[look.evaluation], len(variants))
    states: dict[tuple[int, Any], set[Any]] = defaultdict(set)
    least: Counter[tuple[int, Any]] = Counter()
    for trial in trials:
        key = trial.split[1], _model(trial)
        candidates = getattr(trial.evaluation.training, "candidates", 1)
        for each in trial.evaluations:
            states[key] |= each.states
            least[key] = max(least[key], each.epochs, candidates, tried[each])
    looks: Counter[int] = Counter()
    for key, own in states.items():
        looks[key[0]] += max(len(own), least[key])
    return looks


def _model(trial: Trial) -> Any:
    """The same for a model that is fitted again on the same values with the same settings."""
    training = trial.evaluation.training
    if training is None or training.settings is None:
        return training
    return training.settings, hash(training.samples[0].rows.keys.tobytes())


def _compared(seen: list[tuple[Score, Look, Trial]]) -> dict[Trial, str]:
    """The trials among whose scores an extreme chooses. The folds of one model are no rivals."""
    chosen: dict[Trial, str] = {}
    variants: dict[Any, set[int]] = defaultdict(set)
    states: dict[Trial, set[Any]] = defaultdict(set)
    scores: dict[Trial, set[Score]] = defaultdict(set)
    for score, look, trial in seen:
        variants[look, score.place, score.of_rows].add(score.of_predictions)
        states[trial].add(look.state)
        scores[trial].add(score)
        if look.is_curve or len(states[trial]) > 1:
            phases = {each[0] if isinstance(each, tuple) else each for each in states[trial]}
            is_over_time = len(phases) > 1 or (look.is_curve and look.state is None)
            chosen[trial] = "the choice of epoch" if is_over_time else "the choice of settings"
        elif len(variants[look, score.place, score.of_rows]) > 1:
            chosen[trial] = "the choice of threshold"
    by_set: dict[int, list[Trial]] = defaultdict(list)
    for trial in scores:
        by_set[trial.split[1]].append(trial)
    rivals = [
        same for same in by_set.values() if len({each.evaluation.training for each in same}) > 1
    ]
    if not rivals:
        # Folds that are drawn anew for each model differ, and still test the same rows.
        pairs = islice(combinations(scores, 2), _MOST_PAIRS_COMPARED)
        apart = (pair for pair in pairs if not scores[pair[0]] & scores[pair[1]])
        others = (p for p in apart if p[0].evaluation.training is not p[1].evaluation.training)
        rivals = [list(scores)] if any(np.isin(a.tested, b.tested).any() for a, b in others) else []
    return {trial: "the choice of model" for same in rivals for trial in same} | chosen


def _how(choice: ScoreChoice) -> str:
    return {
        "tuned": "the threshold or weights that are applied to them",
        "stop": f"training through {choice.name}" if choice.name else "when the loop stops",
        "branch": "the code acts on whether a score passes a limit",
        "handed": f"the scores are handed to `{choice.name}`, which may choose by them",
    }[choice.kind]


def _many_looks(trials: list[Trial], looks: Counter[int]) -> Iterator[Outcome]:
    if not trials or not all(trial.evaluation.training for trial in trials):
        return
    most = max(trials, key=lambda trial: looks[trial.split[1]])
    times = looks[most.split[1]]
    if times == 1:
        yield Passed(CHECK, "Each test set is scored once, and steers nothing.")
    else:
        yield Passed(
            CHECK,
            f"A test set is scored {times:,} times, and the code chooses nothing by those scores.",
        )
    same = {
        _model(t): getattr(t.evaluation.training, "candidates", 1)
        for t in trials
        if t.split[1] == most.split[1]
    }
    if (count := sum(same.values())) >= _MANY_MODELS and not any(trial.steers for trial in trials):
        message = f"{count:,} models are scored on one test set, so the best score is optimistic."
        fix = "Choose the model on validation rows, or report every score."
        yield found("many-models", "warning", most.evaluation.place, message, fix, count=count)
