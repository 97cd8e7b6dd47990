"""A method as comparisons see it: its results, and what can be tested of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seizurebench.metrics.scores import NamedScores
from seizurebench.metrics.spread import ALPHA

OLD_INTERVAL = (
    "It was scored by an earlier version, whose intervals and p-values did not hold their level. "
    "`seizurebench rescore` gives it new ones."
)
SINGLE_SEED = (
    "It is random and was run with one seed, which may have been lucky or unlucky. "
    "Run it with `--seeds 3`."
)
# Sums in another order must not part two equal scores.
RANK_DIGITS = 10
CONSTANT_AUC = 0.5


def p_against_chance(result: NamedScores) -> float | None:
    """Its `p_chance`, allowing for its method's tries. None if the result has no valid one."""
    if result.p_chance is None or result.has_old_interval:
        return None
    return min(1.0, result.p_chance * result.tries)


def above_chance(result: NamedScores) -> bool | None:
    """The one test against chance. None if the result has no valid one."""
    p = p_against_chance(result)
    return None if p is None else p < ALPHA


def tries_in_words(result: NamedScores) -> str:
    """Empty for a method that was scored in one version and setting alone."""
    if (tries := result.tries) == 1:
        return ""
    return f"{'best' if result.is_best_try else 'one'} of {tries} tries"


def chance_in_words(result: NamedScores) -> tuple[str, str]:
    """Whether it is above chance, and the p-value, as every table prints them."""
    is_above, p = above_chance(result), p_against_chance(result)
    if is_above is None or p is None:
        return "not tested", ""
    # A constant has p = 1, which could be misread as a test that was never made.
    equation = "" if p == 1 else "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
    return "yes" if is_above else "no", equation


def why_untestable(result: NamedScores) -> str:
    """Why no difference from this result can be tested. Empty if one can."""
    if result.spread:
        return ""
    if result.has_old_interval:
        return OLD_INTERVAL
    return result.undefined.get("interval") or "It has no interval."


def is_single_seed(result: NamedScores) -> bool:
    return bool(result.random) and len(result.seed_scores) < 2


@dataclass(frozen=True, eq=False)
class Entrant:
    name: str
    #: One for each track, and the tracks' weights, which add up to 1.
    results: Sequence[NamedScores]
    weights: Sequence[float]

    @cached_property
    def score(self) -> float:
        return float(np.dot(self.weights, [result.score or 0 for result in self.results]))

    @cached_property
    def above_chance(self) -> bool | None:
        """It must be so on every track."""
        answers = [above_chance(result) for result in self.results]
        return False if False in answers else None if None in answers else True

    @cached_property
    def family(self) -> str:
        return self.results[0].family

    @cached_property
    def tries(self) -> int:
        return max(result.tries for result in self.results)

    @cached_property
    def is_best_try(self) -> bool:
        return all(result.is_best_try for result in self.results)

    @cached_property
    def untestable(self) -> str:
        """Why no difference from it can be tested, with its name. Empty if one can."""
        why = next(filter(None, map(why_untestable, self.results)), "")
        return why and f"{self.name}: {why}"

    @cached_property
    def lucky(self) -> str:
        """Why a lead of its own cannot be tested, if it ran with a single seed.

        Nothing is known of how its seeds vary, so no lead is too large to be luck.
        """
        return f"{self.name}: {SINGLE_SEED}" if any(map(is_single_seed, self.results)) else ""

    @cached_property
    def constant(self) -> bool:
        """Whether it gave all examples one score, and so lies exactly at chance on any data."""
        return all(
            result.p_chance == 1
            and round(result.score or 0, RANK_DIGITS) == CONSTANT_AUC
            and result.spread is not None
            and not result.spread.variance().value
            for result in self.results
        )

    @cached_property
    def widest_gap(self) -> float:
        """The greatest difference that its metrics allow."""
        bounds = [result.spread and result.spread.bounds for result in self.results]
        return max(own[1] - own[0] if own else np.inf for own in bounds)
