"""Which methods could be the best, and how much choosing each may lose.

A method is behind if any of the K - 1 others leads it in a one-sided paired test at 5% / (K - 1).
A truly best method is then called behind in at most 5% of data sets (Gupta's subset selection).
A leader that is higher than each rival in their own two-sided test also puts all of them behind.
That needs no correction, since it must pass every one of those tests.

The shortfall follows Hsu's comparisons with the best. The truly best method is seldom behind, and
its true lead over another is seldom more than its observed lead plus a margin. So the bound is the
largest such sum, over all methods that are not behind. The margins allow for the number of rivals,
so that it also holds for a method that was picked for its score.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from seizurebench.metrics.scores import number
from seizurebench.metrics.spread import ALPHA
from seizurebench.scoring.differences import Differences
from seizurebench.scoring.entrants import RANK_DIGITS, SINGLE_SEED, Entrant, is_single_seed
from seizurebench.scoring.tries import chances, tries_per_row

Word = Literal[
    "best", "could be best", "behind", "not above chance", "not tested", "reference line"
]

_NO_RIVAL = "It has no rival that it can be tested against."


@dataclass(frozen=True)
class Verdict:
    """How one method stands among all that were ranked with it.

    Parameters
    ----------
    method : str
        Its name.
    score : float
        On several tracks, the weighted mean.
    verdict : str
        `best` if every other method is behind, `could be best`, `behind`, `not above chance`,
        `not tested`, or `reference line` for a method that ignores the signal.
    above_chance : bool or None
        Whether `p_chance`, times its `tries`, is below 0.05 on every track. None if that was not
        tested.
    rank : int or None
        Its place by score. A reference line has none, nor any of the figures below.
    shortfall : float or None
        With 95% confidence, the most that is lost by choosing it in place of the truly best.
    p_best : float or None
        The corrected p-value against its being the best. Below 0.05 it is behind.
    behind : str or None
        The method that most clearly leads it, if one does so significantly.
    best_rank, worst_rank : int or None
        The ranks that the tests do not rule out. Each end holds with 95% confidence.
    note : str
        Why it was not tested, or has no `shortfall`.
    """

    method: str
    score: float
    verdict: Word
    above_chance: bool | None
    rank: int | None = None
    shortfall: float | None = None
    p_best: float | None = None
    behind: str | None = None
    best_rank: int | None = None
    worst_rank: int | None = None
    note: str = ""

    @property
    def could_be_best(self) -> bool | None:
        """Whether it is offered as possibly the best. None if that was not tested."""
        return None if self.verdict == "not tested" else self.verdict in ("best", "could be best")


class Field:
    """The tests among all contestants. In its tables, the row's method leads the column's."""

    def __init__(self, contestants: Sequence[Entrant]) -> None:
        self._all = contestants
        found = Differences(contestants, as_a_field=True)
        scores = np.round([each.score for each in contestants], RANK_DIGITS)
        # A row that was picked from several tries counts as that many rivals. The test is at least
        # as strict as each pair's two-sided one, so that it never says more.
        rivals = (len(contestants) - 1) * tries_per_row(contestants)[:, None]
        rivals = np.maximum(rivals, 2 * (picks := chances(contestants)))
        self._ahead = scores[:, None] > scores
        others = ~np.eye(len(contestants), dtype=bool)
        self._paired = others & ~np.isnan(found.errors)
        alone = found.p_of_lead()
        # This is small only for a method that leads every other, and NaN if one is untestable.
        over_all = 2 * np.where(others, alone * picks, 0).max(axis=1, keepdims=True)
        p = np.fmin(np.minimum(1, alone * rivals), np.where(over_all < ALPHA, over_all, np.nan))
        # A single seed's lead that is too small in any case needs no knowledge of its seeds.
        lucky = np.array([[bool(each.lucky)] for each in contestants]) & (p < ALPHA)
        self._p = np.where(self._paired & ~lucky, p, np.nan)
        self._beats = self._p < ALPHA
        self._is_behind = np.asarray(self._beats.any(axis=0))
        # It is the luck of the column's tries that makes the row's lead look too small.
        bounds = found.leads + found.margins_over_all(ALPHA, rivals.T)
        self._shortfalls = np.where(self._paired & ~self._is_behind[:, None], bounds, 0).max(axis=0)
        self._seeds_known = [
            any(len(result.seed_scores) > 1 for result in track)
            for track in zip(*(each.results for each in contestants), strict=True)
        ]

    def verdict(self, index: int) -> Verdict:
        own, p = self._all[index], self._p[:, index]
        is_behind, unbounded = self._is_behind[index], self._why_unbounded(index)
        doubt = "" if is_behind else self._why_not_tested(index)
        word: Word
        if own.above_chance is False:
            word = "not above chance"
        elif is_behind:
            word = "behind"
        elif doubt:
            word = "not tested"
        else:
            word = "best" if np.count_nonzero(~self._is_behind) == 1 else "could be best"
        rank = 1 + int(self._ahead[:, index].sum())
        surely_ahead = max(int(self._beats[:, index].sum()), int(own.above_chance is False))
        shortfall = min(own.widest_gap, float(self._shortfalls[index]))
        return Verdict(
            own.name,
            own.score,
            word,
            own.above_chance,
            rank,
            shortfall=None if doubt or unbounded else shortfall,
            p_best=None if doubt else number(np.fmin.reduce(p)),
            behind=self._all[int(np.nanargmin(p))].name if is_behind else None,
            best_rank=min(rank, 1 + surely_ahead),
            worst_rank=len(self._all) - int(self._beats[index].sum()),
            note=doubt or unbounded,
        )

    def _why_not_tested(self, index: int) -> str:
        """Why the method, or the lead of one above it, could not be tested."""
        untested = np.flatnonzero(self._ahead[:, index] & np.isnan(self._p[:, index])).tolist()
        reasons = [
            self._all[index].untestable,
            *(self._all[other].untestable or self._all[other].lucky for other in untested),
            "" if self._paired[index].any() else _NO_RIVAL,
        ]
        return next(filter(None, reasons), "")

    def _why_unbounded(self, index: int) -> str:
        """A bound must allow for all methods above this one, and for the luck of its own seed."""
        unpaired = np.flatnonzero(self._ahead[:, index] & ~self._paired[:, index]).tolist()
        if unpaired:
            return str(self._all[unpaired[0]].untestable or self._all[index].untestable)
        tracks = zip(self._all[index].results, self._seeds_known, strict=True)
        return (
            SINGLE_SEED if any(is_single_seed(own) and not known for own, known in tracks) else ""
        )
