"""How two named methods differ: Student's test on their paired deviations and their seeds.

It allows for each method's tries, but for no choice among many methods, so it suits a pair that
was named before the scores were seen. Its words differ from those of `best.py`, which answers
another question.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from seizurebench.metrics.spread import ALPHA
from seizurebench.scoring.differences import Differences
from seizurebench.scoring.entrants import CONSTANT_AUC, RANK_DIGITS, Entrant, p_against_chance
from seizurebench.scoring.tries import chances

Outcome = Literal["higher", "lower", "no clear difference", "not tested"]

AGAINST_A_CONSTANT = (
    "Against a constant score, the test against chance decides. It asks whether the method found "
    "any signal in these data, so it can be sure where the interval, which asks how well the "
    "method would do on other data, still reaches chance."
)


@dataclass(frozen=True)
class Pair:
    """One named method against another.

    Parameters
    ----------
    first, second : str
        Their names.
    difference : float
        The first's score minus the second's.
    outcome : str
        The first is `higher` or `lower`, there is `no clear difference`, or it was `not tested`.
    low, high, p : float or None
        The difference's 95% interval, and its two-sided p-value. None if it was not tested.
        Against a constant score, `p` is the other method's `p_chance`.
    note : str
        Why it was not tested, why the test is another than the interval's, or which tries they
        allow for.
    """

    first: str
    second: str
    difference: float
    outcome: Outcome
    low: float | None = None
    high: float | None = None
    p: float | None = None
    note: str = ""


class Pairs:
    """The tests of every two entrants, which are worked out together."""

    def __init__(self, entrants: Sequence[Entrant]) -> None:
        self._entrants = entrants
        found, picks = Differences(entrants), chances(entrants)
        p = np.minimum(0.5, found.p_of_lead() * picks)
        tables = (found.leads, found.margins(ALPHA / 2 / picks), 2 * np.fmin(p, p.T))
        self._leads, self._margins, self._p = (table.tolist() for table in tables)

    def between(self, one: int, other: int) -> Pair:
        first, second = self._entrants[one], self._entrants[other]
        lead, margin, p = (table[one][other] for table in (self._leads, self._margins, self._p))
        higher, lower = (first, second) if lead > 0 else (second, first)
        is_level = round(lead, RANK_DIGITS) == 0
        against_chance = lower.constant and not is_level and higher.above_chance is not None
        lucky = "" if is_level or against_chance else higher.lucky
        if why := first.untestable or second.untestable or lucky:
            return Pair(first.name, second.name, lead, "not tested", note=why)
        low = max(-first.widest_gap, lead - margin)
        high = min(first.widest_gap, lead + self._margins[other][one])
        tried = {each.family: each.tries for each in (first, second) if each.tries > 1}
        allowed = " and ".join(f"{tries} tries of {family}" for family, tries in tried.items())
        note = allowed and f"The test and its interval allow for {allowed}."
        pair = Pair(first.name, second.name, lead, _outcome(lead, p), low, high, p, note)
        return _against_a_constant(pair, higher) if against_chance else pair


def _against_a_constant(pair: Pair, higher: Entrant) -> Pair:
    """With the method's own test and interval, so that they are the same wherever it is shown."""
    p = max(p_against_chance(result) or 1 for result in higher.results)
    pair = replace(pair, outcome=_outcome(pair.difference, p), p=p, note=AGAINST_A_CONSTANT)
    only, *further = higher.results
    if further or only.interval is None or only.tries > 1:
        return pair
    sign = 1 if pair.difference > 0 else -1
    low, high = sorted(sign * (end - CONSTANT_AUC) for end in only.interval)
    return replace(pair, low=low, high=high)


def _outcome(lead: float, p: float) -> Outcome:
    return "no clear difference" if p >= ALPHA else "higher" if lead > 0 else "lower"
