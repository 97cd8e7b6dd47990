"""Each method's overall score, rank, range of ranks and cost."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from seizurebench.errors import unknown_name
from seizurebench.scoring.comparison import holm
from seizurebench.tracks.known import CORE_TRACKS
from seizurebench_leaderboard.overall.contrasts import contrast_p_values
from seizurebench_leaderboard.overall.levels import adjusting_weights, linked_tracks
from seizurebench_leaderboard.ranking import LEVEL, RANK_DIGITS, Board, Row, boards_of, main_boards
from seizurebench_leaderboard.sources import Given, gather

#: The tracks of each overall ranking.
QUESTIONS = {"all": sum(CORE_TRACKS.values(), ()), **CORE_TRACKS}
_SHORTEST_SECONDS = 0.01


@dataclass(frozen=True)
class Standing:
    method: str
    #: Its ranked row on each track that it ran on.
    rows: dict[str, Row]
    #: The mean of its scores, with the tracks' levels evened out.
    score: float
    rank: int
    #: The ranks that the tests do not rule out, at 95%.
    best_rank: int
    worst_rank: int
    #: For one track, as a geometric mean that is evened out in the same way.
    cost_seconds: float | None

    @property
    def trivial(self) -> bool:
        return is_trivial(self.rows)


@dataclass(frozen=True)
class Overall:
    question: str
    #: The boards that count, by their track.
    boards: dict[str, Board]
    standings: list[Standing]
    #: The rows of the methods that ran on fewer than half of the tracks, and have no rank.
    unranked: dict[str, dict[str, Row]]

    def records(self) -> list[dict[str, object]]:
        """The standings, then the unranked methods, as plain values."""
        names = ("rank", "best_rank", "worst_rank", "score", "cost_seconds")
        ranked = {each.method: each for each in self.standings}
        entries = {each.method: each.rows for each in self.standings} | self.unranked
        return [
            {
                "method": method,
                **{name: getattr(ranked.get(method), name, None) for name in names},
                "trivial": is_trivial(rows),
                "tracks": len(rows),
                **dict.fromkeys(QUESTIONS[self.question]),
                **{track: row.result.score for track, row in rows.items()},
            }
            for method, rows in entries.items()
        ]

    def is_complete(self, standing: Standing) -> bool:
        return len(standing.rows) == len(self.boards)


def overall_standings(
    results: Given = None, *, standing: bool = True, question: str = "all"
) -> pd.DataFrame:
    """The front page's table of methods by core track.

    Parameters
    ----------
    results : path, Result or a list of them, optional
        Results folders, score files or results. By default ./results, if it exists.
    standing : bool
        Whether to include the standing board.
    question : {"all", "prediction", "detection"}
        Which core tracks count.

    Returns
    -------
    pandas.DataFrame
        One row per method: its overall `score` and `rank`, the 95% range from `best_rank` to
        `worst_rank`, how many `tracks` it ran on, `cost_seconds`, and its score on each track.
        A method that ran on fewer than half of the tracks has no overall score or rank.
    """
    if question not in QUESTIONS:
        raise unknown_name("question", question, QUESTIONS)
    overall = overall_of(boards_of(gather(results, standing).runs), question)
    return pd.DataFrame(overall.records())


def overall_of(boards: Sequence[Board], question: str) -> Overall:
    main = main_boards(boards)
    core = {track: main[track] for track in QUESTIONS[question] if track in main}
    entries = rows_by_method(core)
    # What ignores the signal says nothing of how hard a track is for the others.
    serious = [rows for rows in entries.values() if not is_trivial(rows)]
    if not serious:
        return Overall(question, {}, [], {})
    core = dict(compress(core.items(), linked_tracks(_presence(serious, core))))
    entries = rows_by_method(core)
    # One good track would otherwise be taken to hold for all the others.
    few = {method: rows for method, rows in entries.items() if 2 * len(rows) < len(core)}
    enough = {method: rows for method, rows in entries.items() if method not in few}
    return Overall(question, core, _standings(enough, core), few)


def rows_by_method(boards: dict[str, Board]) -> dict[str, dict[str, Row]]:
    """Each method's ranked row on each track. Of two, the choice never goes by the score."""

    def preference(row: Row) -> tuple[bool, bool, bool, str]:
        return not row.cap, row.run.from_standing, row.result.input == "raw", row.result.method

    entries: dict[str, dict[str, Row]] = {}
    for track, board in boards.items():
        for row in sorted(board.ranked, key=preference):
            entries.setdefault(method_of(row), {})[track] = row
    return dict(sorted(entries.items()))


def method_of(row: Row) -> str:
    """A cap on the training steps makes no new method."""
    return re.sub(r":max_steps=\d+$", "", row.entrant)


def is_trivial(rows: dict[str, Row]) -> bool:
    """Whether the method ignores the signal. `rows` are its own, by track."""
    return any(row.result.about_method.trivial for row in rows.values())


def _presence(entries: Sequence[dict[str, Row]], boards: dict[str, Board]) -> np.ndarray:
    return np.array([[track in rows for track in boards] for rows in entries])


def _standings(entries: dict[str, dict[str, Row]], boards: dict[str, Board]) -> list[Standing]:
    own = list(entries.values())
    present = _presence(own, boards)
    weights = adjusting_weights(present, np.array([not is_trivial(rows) for rows in own]))
    scores, seconds = np.zeros(present.shape), np.ones(present.shape)
    rows = [each[track] for each in own for track in boards if track in each]
    scores[present] = [row.result.score for row in rows]
    seconds[present] = [max(_seconds(row), _SHORTEST_SECONDS) for row in rows]
    overall = np.tensordot(weights, scores).round(RANK_DIGITS)
    costs = np.exp(np.tensordot(weights, np.log(seconds)))
    ahead = overall[:, None] > overall
    p = _pairwise_p(own, boards, weights)
    # Nothing is known of a single seed's variance, so no lead of it is too large to be luck.
    lucky = ahead & np.array([[any(row.single_seed for row in each.values())] for each in own])
    p[lucky | lucky.T] = 1
    standings = []
    for index, (method, its_rows) in enumerate(entries.items()):
        differs = holm(p[index], len(own) - 1) < LEVEL
        timed = all(row.result.fit_seconds is not None for row in its_rows.values())
        standings.append(
            Standing(
                method,
                its_rows,
                float(overall[index]),
                rank=1 + int(ahead[:, index].sum()),
                best_rank=1 + int((differs & ahead[:, index]).sum()),
                worst_rank=len(own) - int((differs & ahead[index]).sum()),
                cost_seconds=float(costs[index]) if timed else None,
            )
        )
    return sorted(standings, key=lambda each: each.rank)


def _seconds(row: Row) -> float:
    result = row.result
    return result.cpu_seconds or (result.fit_seconds or 0) + (result.predict_seconds or 0)


def _pairwise_p(
    entries: Sequence[dict[str, Row]], boards: dict[str, Board], weights: np.ndarray
) -> np.ndarray:
    p = np.full((len(entries), len(entries)), np.nan)
    for first in range(len(entries) - 1):
        # One method against the later ones at a time, as all pairs at once could fill the memory.
        contrasts = weights[first] - weights[first + 1 :]
        tracks = [
            (
                [rows[track].result for rows in entries if track in rows],
                contrasts[:, [track in rows for rows in entries], index],
            )
            for index, track in enumerate(boards)
        ]
        p[first, first + 1 :] = p[first + 1 :, first] = contrast_p_values(tracks)
    return p
