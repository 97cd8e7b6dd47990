"""The board's two questions, prediction and detection, each answered over its core tracks.

A method's score for a question is a weighted mean over that question's tracks. It gets a rank only
if it ran on all of them, since the tracks differ in how hard they are.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import geometric_mean

import pandas as pd

from seizurebench.board_interface import CORE_TRACKS, unknown_name
from seizurebench.scoring import Pair, Verdict, rank
from seizurebench_leaderboard.ranking import Board, Row, boards_of, main_boards, verdict_record
from seizurebench_leaderboard.sources import Given, gather

#: The tracks that count for each question, with their weights. Those of detection are their
#: numbers of people. Bonn has no patient ids, so it cannot show how a method does on a new person.
QUESTIONS: dict[str, dict[str, float]] = {
    "prediction": {"aes2014-holdout": 1, "aes2014-loso": 1},
    "detection": {"siena-clips-cross-patient": 14, "chbmit-clips-cross-patient": 22},
}
#: `all` gives the two questions half each.
_WEIGHTS = QUESTIONS | {
    "all": {
        track: weight / sum(own.values())
        for own in QUESTIONS.values()
        for track, weight in own.items()
    }
}
_SHOWN = {"all": sum(CORE_TRACKS.values(), ()), **CORE_TRACKS}
_SHORTEST_SECONDS = 0.01
_FEWEST_PICKS, _MOST_PICKS = 2, 3


@dataclass(frozen=True)
class Standing:
    """One method on one question."""

    method: str
    #: Its row on each of the question's tracks that it ran on, and on those that are only shown.
    rows: dict[str, Row]
    #: The tracks that count, by whether it has a row there.
    counted: list[str]
    lacks: list[str]
    #: None if it lacks a track.
    verdict: Verdict | None

    @property
    def rank(self) -> int | None:
        return self.verdict.rank if self.verdict else None

    @property
    def score(self) -> float | None:
        return self.verdict.score if self.verdict else None

    @property
    def trivial(self) -> bool:
        return is_trivial(self.rows)

    @property
    def local(self) -> bool:
        return any(row.local for row in self.rows.values())

    @property
    def tuned_on(self) -> list[str]:
        """The tracks that count and whose test examples guided its settings."""
        return [track for track in self.counted if self.rows[track].tuned]

    @property
    def cost_seconds(self) -> float | None:
        """Processor time for one track, as the geometric mean of those that count."""
        seconds = [self.rows[track].cost_seconds for track in self.counted]
        if self.lacks or None in seconds:
            return None
        return geometric_mean(max(each or 0, _SHORTEST_SECONDS) for each in seconds)

    @property
    def cost_is_comparable(self) -> bool:
        """Whether its times are those of the reference machine."""
        return all(self.rows[track].result.comparable_cpu_seconds for track in self.counted)

    @property
    def page(self) -> str:
        return min(self.rows.values(), key=lambda row: row.entrant != self.method).method_page


@dataclass(frozen=True)
class Question:
    name: str
    #: Those of its tracks that are on the site, whether they count or are only shown.
    boards: dict[str, Board]
    #: The ranked methods in their order, then the references, then those that lack a track.
    standings: list[Standing]

    @property
    def page(self) -> str:
        return f"{self.name}.html"

    @property
    def tracks(self) -> list[str]:
        """Those that count."""
        return list(_WEIGHTS[self.name])

    @property
    def ranked(self) -> list[Standing]:
        return [each for each in self.standings if each.rank]

    @property
    def contenders(self) -> list[Standing]:
        return [each for each in self.ranked if each.verdict and each.verdict.could_be_best]

    @property
    def untested(self) -> list[Standing]:
        return [e for e in self.ranked if e.verdict and e.verdict.could_be_best is None]

    @property
    def _above_chance(self) -> list[Standing]:
        return [e for e in self.ranked if e.verdict and e.verdict.above_chance is not False]

    @property
    def picks(self) -> list[Standing]:
        """The methods to try: the top two that do not fail against chance, and a close third."""
        top = self._above_chance[:_MOST_PICKS]
        close = [each for each in top[_FEWEST_PICKS:] if each.verdict and not each.verdict.behind]
        return top[:_FEWEST_PICKS] + close

    @property
    def best_untuned(self) -> Standing | None:
        return next((each for each in self._above_chance if not each.tuned_on), None)

    def pair(self, first: Standing, second: Standing) -> Pair:
        """The difference of two named methods that have all its tracks."""
        weights = _WEIGHTS[self.name]
        results = {
            each.method: [self.boards[track].comparable(each.rows[track]) for track in weights]
            for each in (first, second)
        }
        return rank(results, list(weights.values())).pair(0, 1)

    def record(self, standing: Standing) -> dict[str, object]:
        """A method as plain values."""
        verdict, scores = standing.verdict, {t: r.result.score for t, r in standing.rows.items()}
        return {
            "method": standing.method,
            "rank": standing.rank,
            "best_rank": verdict and verdict.best_rank,
            "worst_rank": verdict and verdict.worst_rank,
            "score": standing.score,
            "cost_seconds": standing.cost_seconds,
            "trivial": standing.trivial,
            "tracks": len(standing.rows),
            **{track: scores.get(track) for track in _SHOWN[self.name]},
            **verdict_record(verdict),
            "tuned": bool(standing.tuned_on),
            "lacks": ", ".join(standing.lacks),
        }


def overall_standings(
    results: Given = None, *, standing: bool = True, question: str = "all"
) -> pd.DataFrame:
    """The table of methods that answers one of the front page's questions.

    Parameters
    ----------
    results : path, Result or a list of them, optional
        Results folders, score files or results. By default ./results, if it exists.
    standing : bool
        Whether to include the standing board.
    question : {"all", "prediction", "detection"}
        Which core tracks count. `all` is the mean of the two questions. Bonn never counts.

    Returns
    -------
    pandas.DataFrame
        One row per method: its mean `score` and `rank`, the range from `best_rank` to
        `worst_rank`, `verdict`, `could_be_best`, `shortfall` and `above_chance` as
        `seizurebench.scoring.rank` gives them, how many `tracks` it ran on, `cost_seconds`, and
        its score on each track. A method that `lacks` a track which counts has no score or rank.
    """
    if question not in _WEIGHTS:
        raise unknown_name("question", question, _WEIGHTS)
    asked = question_of(boards_of(gather(results, standing).runs), question)
    return pd.DataFrame([asked.record(each) for each in asked.standings])


def question_of(boards: Sequence[Board], name: str) -> Question:
    main, weights = main_boards(boards), _WEIGHTS[name]
    shown = {track: main[track] for track in _SHOWN[name] if track in main}
    entries = rows_by_method(shown)
    complete = {
        method: [shown[track].comparable(rows[track]) for track in weights]
        for method, rows in entries.items()
        if rows.keys() >= weights.keys()
    }
    verdicts = {each.method: each for each in rank(complete, list(weights.values())).verdicts}
    standings = [
        Standing(
            method,
            rows,
            [track for track in weights if track in rows],
            [track for track in weights if track not in rows],
            verdicts.get(method),
        )
        for method, rows in entries.items()
    ]
    return Question(name, shown, sorted(standings, key=_place))


def _place(standing: Standing) -> tuple[object, ...]:
    if standing.verdict:
        return (0, standing.rank) if standing.rank else (1, -standing.verdict.score)
    # Those that lack the same tracks come together, in the order of a score that they have.
    first = next(iter(standing.rows.values()))
    return 2, len(standing.lacks), standing.lacks, standing.trivial, -(first.result.score or 0)


def rows_by_method(boards: dict[str, Board]) -> dict[str, dict[str, Row]]:
    """Each method's row on each track. Of two, the choice never goes by the score."""

    def preference(row: Row) -> tuple[bool, bool, bool, str]:
        return not row.cap, row.run.from_standing, row.result.input == "raw", row.result.method

    entries: dict[str, dict[str, Row]] = {}
    for track, board in boards.items():
        for row in sorted(board.listed, key=preference):
            entries.setdefault(method_of(row), {})[track] = row
    return dict(sorted(entries.items()))


def method_of(row: Row) -> str:
    """A cap on the training steps makes no new method."""
    return re.sub(r":max_steps=\d+$", "", row.entrant)


def is_trivial(rows: dict[str, Row]) -> bool:
    """Whether the method ignores the signal. `rows` are its own, by track."""
    return any(row.result.ignores_the_signal for row in rows.values())
