"""`rank` gives every verdict that the terminal, the pages and the downloads show.

There are three questions, each with one test and with words of its own. Is a method above chance?
That is the scorer's permutation test, `p_chance`. Could it be the best of these? See `best.py`.
How do two named methods differ? See `pairs.py`. All three allow for a method that was scored in
several versions or settings: see `tries.py`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from functools import cached_property

import numpy as np
import pandas as pd

from seizurebench.common.printing import Summary, prints_briefly
from seizurebench.errors import InputError, unknown_name
from seizurebench.metrics.scores import NamedScores
from seizurebench.scoring.best import Field, Verdict
from seizurebench.scoring.entrants import Entrant
from seizurebench.scoring.pairs import Pair, Pairs

IGNORES_THE_SIGNAL = "It ignores the signal, so it is a reference line and no contestant."


def rank(
    results: Sequence[NamedScores] | Mapping[str, Sequence[NamedScores]],
    weights: Sequence[float] | None = None,
) -> "Ranking":
    """Say which methods could be the best, and how much is at stake in choosing each.

    It needs no labels. The leaderboard, `submit` and `compare` all show what this returns.

    Parameters
    ----------
    results : sequence of Result, or mapping
        The results of one track, of which those without a score are passed over. To rank by the
        mean over several tracks, map each method's name to its results, one for each track and
        in the same order.
    weights : sequence of float, optional
        Each track's weight in that mean. By default they are equal.

    Returns
    -------
    Ranking

    Examples
    --------
    >>> ranking = sb.scoring.rank(sb.run("sim-holdout", ["lda", "svm"]))  # doctest: +SKIP
    >>> ranking.frame()[["method", "verdict", "shortfall"]]  # doctest: +SKIP
    >>> ranking.pair("lda", "svm").outcome  # doctest: +SKIP
    """
    if isinstance(results, Mapping):
        entries = [(name, list(own)) for name, own in results.items()]
    else:
        entries = [(result.method, [result]) for result in results if result.score is not None]
    tracks = len(entries[0][1]) if entries else len(weights or [1])
    for name, own in entries:
        if not own or len(own) != tracks or any(result.score is None for result in own):
            raise InputError(f"{name} needs one result with a score for each track.")
        for result, other in zip(own, entries[0][1], strict=True):
            if not result.is_comparable_with(other):
                raise InputError(
                    f"{other.method} and {result.method} were not scored on the same track "
                    "version and data, so they cannot be compared."
                )
    shares = np.ones(tracks) if weights is None else np.asarray(weights, dtype=float)
    if shares.shape != (tracks,) or not ((shares > 0) & np.isfinite(shares)).all():
        raise InputError(f"`weights` must be {tracks} numbers above 0, one for each track.")
    shares = shares / shares.sum()
    return Ranking([Entrant(name, own, shares.tolist()) for name, own in entries])


@prints_briefly
class Ranking:
    """What `rank` returns: a verdict for each method, and the difference of any two.

    Parameters
    ----------
    entrants : list
        The methods with their results, as `rank` prepares them.
    """

    def __init__(self, entrants: Sequence[Entrant]) -> None:
        self._entrants = entrants

    def _summary(self) -> Summary:
        shown = self.frame()[["rank", "method", "score", "verdict", "shortfall"]]
        return Summary("Ranking", table=shown)

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """One for each method, in the order in which they were given."""
        contestants = [
            each
            for each in self._entrants
            if not any(result.ignores_the_signal for result in each.results)
        ]
        judged = {}
        if contestants:
            field = Field(contestants)
            judged = {each: field.verdict(index) for index, each in enumerate(contestants)}
        return [
            judged.get(each)
            or Verdict(
                each.name, each.score, "reference line", each.above_chance, note=IGNORES_THE_SIGNAL
            )
            for each in self._entrants
        ]

    def frame(self) -> pd.DataFrame:
        """The verdicts as a table, from the highest score down, with the references last."""
        verdicts = sorted(self.verdicts, key=lambda each: (each.rank is None, -each.score))
        table = pd.DataFrame(map(asdict, verdicts), columns=[each.name for each in fields(Verdict)])
        kinds = dict.fromkeys(("rank", "best_rank", "worst_rank"), "Int64")
        return table.astype(kinds | dict.fromkeys(("shortfall", "p_best"), "float64"))

    def pair(self, first: str | int | NamedScores, second: str | int | NamedScores) -> Pair:
        """The difference of two named methods. The other methods have no part in it.

        Parameters
        ----------
        first, second : str, int or Result
            Each is a method's name, its place in `verdicts`, or one of its results.

        Returns
        -------
        Pair
        """
        return self._pairs.between(self._index(first), self._index(second))

    @cached_property
    def _pairs(self) -> Pairs:
        return Pairs(self._entrants)

    def _index(self, named: str | int | NamedScores) -> int:
        if isinstance(named, int):
            return named
        names = [each.name for each in self._entrants]
        if isinstance(named, str) and names.count(named) > 1:
            raise InputError(f"Several results are called {named}. Give the result itself.")
        for index, each in enumerate(self._entrants):
            if named == each.name or any(result is named for result in each.results):
                return index
        if isinstance(named, str):
            raise unknown_name("method", named, names)
        raise InputError(f"This result of {named.method} is not among those that were ranked.")
