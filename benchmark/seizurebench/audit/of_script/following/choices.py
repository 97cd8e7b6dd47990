"""Notes where predictions meet labels, and what the code then does with the scores.

Whether that was a choice among several looks at one test set is left to `checks.steering`, which
knows which rows were the test set.
"""

import ast
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from seizurebench.audit.of_script.following.experiments import as_numbers
from seizurebench.audit.of_script.following.instrument import CodeSite
from seizurebench.audit.of_script.following.traces import Operand, influences_of
from seizurebench.audit.of_script.rows import tables
from seizurebench.audit.of_script.rows.records import (
    NO_INFLUENCES,
    CodePlace,
    Influences,
    Look,
    Score,
    ScoreChoice,
    ScriptMetric,
)

#: Stands for the outcome of comparing a score by size with something other than zero.
COMPARED = "a comparison of scores"
#: The functions of Python, NumPy, pandas and torch that pick an extreme, by their own names.
_PICK = {
    *("max", "min", "amax", "amin", "nanmax", "nanmin", "maximum", "minimum", "fmax", "fmin"),
    *("argmax", "argmin", "nanargmax", "nanargmin", "idxmax", "idxmin"),
    *("nlargest", "nsmallest", "topk"),
}
_ORDER = {"sorted", "sort", "argsort", "sort_values", "rank"}
_TAKE_FIRST = {"head", "tail", "pop", "next", "first", "last"}


@dataclass(frozen=True)
class SortedScores:
    """Scores that were put in order. Showing all of them is no choice, but taking one is."""

    scores: frozenset[Score]


class Choices:
    def __init__(self) -> None:
        self.made: dict[ScoreChoice, None] = {}
        #: The scores that were computed from labels, to count the thresholds that were tried.
        self.scores: set[Score] = set()

    def note(self, kind: Any, place: CodePlace, influences: Influences, name: str = "") -> None:
        if scores := scores_in(influences):
            self.made[ScoreChoice(kind, place, scores, name)] = None

    def scoring(
        self, result: Any, operands: Sequence[Operand], place: CodePlace, is_elementwise: bool
    ) -> Score | None:
        """The score, if the operation compared predictions with labels."""
        for predicted in (each for each in operands if looks_in(each.trace.all_influences)):
            count = _count(predicted.value)
            truth = next((each for each in operands if _are_labels(each, count)), None)
            if truth and (is_elementwise or _count(result) != count or not tables.is_frame(result)):
                return self._score(
                    predicted, truth.value, place, _is_curve(result, predicted.value, truth.value)
                )
        return None

    def summary(self, operands: Sequence[Operand], place: CodePlace) -> Influences:
        """Predictions that are summed up without labels, as those of one class may be."""
        for each in operands:
            influences = each.trace.all_influences
            if (
                (looks := looks_in(influences))
                and not scores_in(influences)
                and each.trace.rows is not None
            ):
                of_rows = hash(each.trace.rows.origins.tobytes())
                return frozenset([Score(looks, place, of_rows, _digest(each.value), False)])
        return NO_INFLUENCES

    def counted(self, tests: Sequence[CodeSite], place: CodePlace) -> Influences:
        """The influences of a number that is set within these branches, as a count of hits is."""
        influences = NO_INFLUENCES.union(*(test.influences for test in tests))
        if scores_in(influences) or not (looks := looks_in(influences)):
            return scores_in(influences)
        # As in `if predicted == 1 and truth == 0`.
        if sum(isinstance(each, ast.Compare) for test in tests for each in ast.walk(test.node)) < 2:
            return NO_INFLUENCES
        _note_scored(looks)
        return frozenset([Score(looks, place)])

    def note_metric(
        self,
        score: Score,
        function: Callable[..., Any],
        operands: Sequence[Operand],
        kwargs: dict[str, Any],
        value: Any,
    ) -> None:
        """Remember a metric of scikit-learn's, with which to score an honest refit."""
        is_number = isinstance(value, float | np.floating)
        if not (is_number and function.__module__.startswith("sklearn.metrics")):
            return
        predicted = next(each.value for each in operands if looks_in(each.trace.all_influences))
        numbers = as_numbers(predicted)
        takes_scores = numbers is not None and bool((numbers % 1).any())
        kept = {name: kwargs[name] for name in ("average", "beta", "multi_class") if name in kwargs}
        metric = ScriptMetric(
            function.__name__, partial(function, **kept), takes_scores, float(value)
        )
        for look in score.looks:
            (look.evaluation or look).metrics.append(metric)

    def applied(self, result: Any, operands: Sequence[Operand], place: CodePlace) -> Influences:
        """Predictions that are cut or weighted by a number which was derived from their labels."""
        count = _count(result)
        has_rows = [each for each in operands if count > 1 and _count(each.value) == count]
        influences = influences_of(each.trace for each in has_rows)
        if not looks_in(influences) or any(score.uses_labels for score in scores_in(influences)):
            return NO_INFLUENCES
        numbers = influences_of(each.trace for each in operands if _count(each.value) != count)
        scores = frozenset(score for score in scores_in(numbers) if score.uses_labels)
        return frozenset([ScoreChoice("tuned", place, scores)]) if scores else NO_INFLUENCES

    def compared(self, operands: Sequence[Operand], place: CodePlace) -> Influences:
        """Two values were compared by size."""
        scored = [each for each in operands if scores_in(each.trace.all_influences)]
        is_guard = any(
            isinstance(each.value, int | float) and not each.value
            for each in operands
            if not scores_in(each.trace.all_influences)
        )
        # A difference of scores that is compared with zero is a comparison of the two.
        if len(scored) > 1 or is_guard:
            self.note("best", place, influences_of(each.trace for each in scored))
        return frozenset([COMPARED]) if scored and not is_guard else NO_INFLUENCES

    def called(self, name: str, influences: Influences, place: CodePlace) -> Influences:
        """A function of Python, NumPy, pandas or torch was given values with these influences."""
        if name in _PICK:
            self.note("best", place, influences)
        elif name in _TAKE_FIRST:
            self.took_one(influences, place)
        elif name in _ORDER and (scores := scores_in(influences)):
            return frozenset([SortedScores(scores)])
        return NO_INFLUENCES

    def took_one(self, influences: Influences, place: CodePlace) -> None:
        for ranking in (each for each in influences if isinstance(each, SortedScores)):
            self.note("best", place, ranking.scores)

    def only_drawn(self, place: CodePlace) -> None:
        """An extreme that is taken within a call that draws sets the limit of an axis."""
        for choice in [each for each in self.made if (each.kind, each.place) == ("best", place)]:
            del self.made[choice]

    def _score(self, predicted: Operand, labels: Any, place: CodePlace, is_curve: bool) -> Score:
        influences = predicted.trace.all_influences
        looks, rows = looks_in(influences), predicted.trace.rows
        of_rows = _digest(labels) if rows is None else hash(rows.origins.tobytes())
        of_predictions = _digest(predicted.value) if _count(labels) > 1 else 0
        score = Score(looks, place, of_rows, of_predictions, is_curve=is_curve)
        self.scores.add(score)
        self.made.update(
            dict.fromkeys(each for each in influences if isinstance(each, ScoreChoice))
        )
        _note_scored(looks)
        for look in looks:
            if evaluation := look.evaluation:
                sample = evaluation.sample
                is_whole = len(looks) == 1 and len(sample.rows) == _count(labels)
                if is_whole and sample.labels is None:
                    sample.labels = tables.as_labels(labels, len(sample.rows))
            else:
                look.labels = tables.as_labels(labels, _count(labels))
        return score


def looks_in(influences: Influences) -> frozenset[Look]:
    return frozenset(each for each in influences if isinstance(each, Look))


def scores_in(influences: Influences) -> frozenset[Score]:
    return frozenset(each for each in influences if isinstance(each, Score))


def _note_scored(looks: frozenset[Look]) -> None:
    for look in looks:
        look.is_scored = True
        if look.evaluation:
            look.evaluation.is_scored = True


def _count(value: Any) -> int:
    """How many rows a value has. A number has one, and what is no data has none."""
    if isinstance(value, list | tuple):
        return len(value)
    shape = tables.shape_of(value)
    return shape[0] if shape else int(shape is not None or np.isscalar(value))


def _are_labels(operand: Operand, count: int) -> bool:
    if not count or _count(operand.value) != count or looks_in(operand.trace.all_influences):
        return False
    numbers = as_numbers([operand.value] if isinstance(operand.value, str) else operand.value)
    return numbers is not None and numbers.ndim <= 2 and tables.has_few_values(numbers)


def _is_curve(result: Any, predicted: Any, labels: Any) -> bool:
    """Whether margins gave several long arrays, or many columns of classes were each compared."""
    outputs = as_numbers(predicted)
    if outputs is None or tables.is_tensor(predicted):
        return False
    if isinstance(result, tuple):
        return all(
            len(tables.shape_of(each) or ()) == 1 for each in result
        ) and not tables.has_few_values(outputs)
    is_wide = outputs.ndim == 2 and outputs.shape[1] > 1 and np.size(labels) == len(outputs)
    return is_wide and tables.has_few_values(outputs) and tables.shape_of(result) == outputs.shape


def _digest(value: Any) -> int:
    numbers = as_numbers(value)
    return 0 if numbers is None else hash(np.asarray(numbers, float).tobytes())
