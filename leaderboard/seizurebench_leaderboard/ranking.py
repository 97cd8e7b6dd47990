"""Sorts runs into boards, and gives each row the verdict of `seizurebench.scoring.rank`.

Scores can be compared only on the same examples, labels and folds, so each such set of runs is a
`Board` of its own. No test is computed here. The pages, the downloads and the terminal all show
what the harness's one function decided.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from seizurebench import Result
from seizurebench.board_interface import (
    QUICK,
    RANK_DIGITS,
    Interval,
    TrackSummary,
    above_chance,
    is_leaky,
    is_single_seed,
    metric_title,
    ranks_quick_rows,
    slug,
)
from seizurebench.scoring import Pair, Ranking, Verdict, leader_interval, rank
from seizurebench_leaderboard.anonymising import CAPPED
from seizurebench_leaderboard.own_board import board_sources
from seizurebench_leaderboard.sources import Given, Run

#: A leader at or above this leaves no room to order the best methods.
SATURATED_SCORE = 0.99

#: A track's label, its version, and the hash of its contest.
_Contest = tuple[str, int, str]


@dataclass(eq=False)
class Row:
    run: Run
    #: None if it may not be ranked.
    verdict: Verdict | None = None
    #: Whether it is the user's own, on a board that has standing rows too.
    local: bool = False
    #: `raw` or `features`, on a board that has rows of both.
    marked_input: str = ""

    @property
    def result(self) -> Result:
        return self.run.result

    @property
    def rank(self) -> int | None:
        """None also for a reference, which ignores the signal."""
        return self.verdict.rank if self.verdict else None

    @property
    def interval(self) -> Interval | None:
        """None also for an earlier scorer's, which is too narrow."""
        return None if self.result.has_old_interval else self.result.interval

    @property
    def p_chance(self) -> float | None:
        return None if self.result.has_old_interval else self.result.p_chance

    @property
    def above_chance(self) -> bool | None:
        return above_chance(self.result)

    @property
    def cost_seconds(self) -> float | None:
        """Its processor time, on the reference machine if possible. Else the elapsed time."""
        result = self.result
        if result.fit_seconds is None:
            return None
        elapsed = result.fit_seconds + (result.predict_seconds or 0)
        return result.comparable_cpu_seconds or result.cpu_seconds or elapsed

    @property
    def single_seed(self) -> bool:
        return is_single_seed(self.result)

    @property
    def quick(self) -> bool:
        """Whether it stands apart for its quick budget."""
        result = self.result
        return result.budget == "quick" and not self.verdict and result.score is not None

    @property
    def pretrained(self) -> list[str]:
        """The datasets that its weights were trained on beforehand."""
        return self.result.about_method.pretrained_on

    @property
    def cap(self) -> str:
        """The note that its training was cut short, if it was."""
        return next((note for note in self.result.notes if note.startswith(CAPPED)), "")

    @property
    def could_be_best(self) -> bool | None:
        """None if it is not ranked, or was not tested."""
        return self.verdict.could_be_best if self.verdict else None

    @property
    def leaky(self) -> bool:
        found = any(finding.get("severity") == "leak" for finding in self.result.findings)
        return found or is_leaky(self.result.about_track.split)

    @property
    def tuned(self) -> bool:
        """Whether this track's test examples guided its settings, as declared or through tries."""
        return self.declares_tuning or self.result.tries > 1

    @property
    def declares_tuning(self) -> bool:
        declared = self.result.about_method.tuned_on
        return self.result.track.lower() in {track.strip().lower() for track in declared}

    @property
    def label(self) -> str:
        """The method, with all that sets this run apart from its others on the track."""
        seed = self.result.provenance.seed
        marks = [
            self.result.budget and f"{self.result.budget} budget",
            seed and f"seed {seed}",
            self.result.self_reported and "self-reported",
            self.marked_input and f"{self.marked_input} input",
        ]
        said = ", ".join(mark for mark in marks if mark and isinstance(mark, str))
        return f"{self.result.method} ({said})" if said else self.result.method

    @property
    def entrant(self) -> str:
        """Whose page it is on. Predictions made elsewhere never pass for a method that ran here."""
        return self.result.method + " (self-reported)" * self.result.self_reported

    @property
    def method_page(self) -> str:
        return f"methods/{slug(self.entrant)}.html"

    @property
    def reason(self) -> str:
        """Why it has no rank."""
        if self.verdict:
            return "" if self.rank else self.verdict.note
        reasons = [self.result.reason, self.result.withdrawn_because, *self.result.unranked_because]
        reasons.append(QUICK if self.quick else "")
        unstated = (
            "It is self-reported." if self.result.self_reported else "No reason was recorded."
        )
        return " ".join(dict.fromkeys(filter(None, reasons))) or unstated


@dataclass(eq=False)
class Board:
    """The rows of one version of a track, on the same examples, labels and folds."""

    rows: list[Row]
    #: The track's name and variation, with its version and hash if it has several boards.
    name: str
    #: That of its standing rows, if it has runs on both raw signals and features.
    contest: str

    @property
    def first(self) -> Result:
        return self.rows[0].result

    @property
    def about(self) -> TrackSummary:
        return self.first.about_track

    @property
    def metric(self) -> str:
        return metric_title(self.about.metric) or "Score"

    @cached_property
    def slug(self) -> str:
        return slug(self.name.lower())

    @property
    def page(self) -> str:
        return f"tracks/{self.slug}.html"

    @cached_property
    def ranked(self) -> list[Row]:
        return [row for row in self.rows if row.rank]

    @cached_property
    def listed(self) -> list[Row]:
        """The ranked rows, and then the references."""
        return [row for row in self.rows if row.verdict]

    @cached_property
    def scored(self) -> list[Row]:
        return [row for row in self.rows if row.result.score is not None]

    @cached_property
    def contenders(self) -> list[Row]:
        """The rows that could be the best."""
        return [row for row in self.ranked if row.could_be_best]

    @property
    def untested(self) -> list[Row]:
        return [row for row in self.ranked if row.could_be_best is None]

    @property
    def has_tries(self) -> bool:
        return any(row.result.tries > 1 for row in self.listed)

    @property
    def reference(self) -> Row | None:
        """The best of the rows that ignore the signal."""
        return next((row for row in self.listed if not row.rank), None)

    def comparable(self, row: Row) -> Result:
        """Its result under the board's contest, which its rows share though their files differ."""
        if row.result.contest == self.contest:
            return row.result
        return row.result.model_copy(update={"contest": self.contest})

    @cached_property
    def pairs(self) -> Ranking:
        """For the difference of any two rows, by their places in `scored`."""
        return rank([self.comparable(row) for row in self.scored])

    def pair(self, first: Row, second: Row) -> Pair:
        return self.pairs.pair(self.scored.index(first), self.scored.index(second))

    @cached_property
    def leader_interval(self) -> Interval | None:
        """The leader's interval, allowing for its being the best of the ranked rows."""
        return leader_interval([row.result for row in self.ranked])

    @property
    def saturated(self) -> bool:
        return bool(self.ranked) and (self.first.score or 0) >= SATURATED_SCORE

    @property
    def joint_leaders(self) -> int:
        """How many other rows have the leader's very score. Their order is only alphabetical."""
        return sum(row.rank == 1 for row in self.ranked[1:])

    @property
    def clear_lead(self) -> bool:
        """Whether the leader is above chance, and every other ranked row is behind."""
        return any(row.verdict and row.verdict.verdict == "best" for row in self.ranked)


def standings(
    results: Given = None, *, standing: bool = True, reveal: bool = False
) -> pd.DataFrame:
    """Every row of the board that `render` makes of the same arguments.

    Parameters
    ----------
    results : path, Result or a list of them, optional
        Results folders, score files or results. By default ./results, if it exists.
    standing : bool
        Whether to include the standing board.
    reveal : bool
        Whether to rank a challenge by the private part of its test set.

    Returns
    -------
    pandas.DataFrame
        With each row's `rank`, `score` and interval (`low`, `high`), and its `verdict`,
        `could_be_best`, `shortfall`, `behind` and `above_chance`, as `seizurebench.scoring.rank`
        gives them. What was not tested is None. `tied_with_leader` is `could_be_best`, and
        `p_holm` the p-value of that test. `difference` is from the leader's score. `low_as_best`
        is the leader's `low`, allowing for its having been picked as the best. Rows with the same
        `board` are ranked together.
    """
    boards = boards_of(board_sources(results, standing, reveal).runs)
    return pd.DataFrame([record(board, row) for board in boards for row in board.rows])


def record(board: Board, row: Row) -> dict[str, Any]:
    """A row as plain values."""
    result = row.result
    low, high = row.interval or (None, None)
    as_best = board.leader_interval if row.rank == 1 else None
    difference, p_holm = _against_the_leader(board, row)
    return {
        "track": result.track_label,
        "contest": result.contest,
        "method": result.method,
        "rank": row.rank,
        "score": result.score,
        "low": low,
        "high": high,
        "low_as_best": as_best[0] if as_best else None,
        "metric": board.about.metric,
        "tied_with_leader": True
        if row.rank == 1 and row.could_be_best is None
        else row.could_be_best,
        "difference": difference,
        "p_holm": p_holm,
        "p_chance": row.p_chance,
        "pooled_auc": result.metrics.get("pooled_auc"),
        "balanced_accuracy": result.metrics.get("balanced_accuracy"),
        "fit_seconds": result.fit_seconds,
        "predict_seconds": result.predict_seconds,
        "budget": result.budget,
        "seed": result.provenance.seed,
        "seeds": max(1, len(result.seed_scores)),
        "single_seed": row.single_seed,
        "needs_rescore": result.has_old_interval,
        "version": result.about_method.version,
        "outdated": row.run.outdated,
        "trivial": result.about_method.trivial,
        "tuned": row.tuned,
        "simulated": result.simulated,
        "self_reported": row.result.self_reported,
        "status": result.status,
        "reason": row.reason,
        "board": board.name,
        "input": result.input,
        "cpu_seconds": result.cpu_seconds,
        "comparable_cpu_seconds": result.comparable_cpu_seconds,
        **verdict_record(row.verdict),
        "above_chance": row.above_chance,
        "tries": result.tries,
    }


def verdict_record(verdict: Verdict | None) -> dict[str, Any]:
    names = ("verdict", "could_be_best", "shortfall", "behind", "above_chance")
    return {name: getattr(verdict, name, None) for name in names}


def _against_the_leader(board: Board, row: Row) -> tuple[float | None, float | None]:
    """The row's difference from the leader, and the p-value against its being the best."""
    if not (row.verdict and board.ranked) or row is board.ranked[0]:
        return None, None
    difference = row.verdict.score - (board.first.score or 0)
    # A reference is no contestant, so it has the test of its pair with the leader.
    return difference, row.verdict.p_best if row.rank else board.pair(row, board.ranked[0]).p


def boards_of(runs: Sequence[Run]) -> list[Board]:
    """Real tracks come first, and varied ones after those that are ranked."""
    by_contest = defaultdict(list)
    for run in runs:
        result = run.result
        by_contest[result.track_label, result.about_track.version, result.contest].append(run)
    joined = _joined(by_contest)
    namesakes = Counter(label.lower() for label, _, _ in joined)
    boards = []
    for (label, version, contest), own in joined.items():
        edition = f" [v{version}, {contest[:8]}]" if namesakes[label.lower()] > 1 else ""
        boards.append(_board(own, label + edition, contest))
    return sorted(boards, key=_place)


def main_boards(boards: Sequence[Board]) -> dict[str, Board]:
    """Each real track's ranking: the standing one, or else the fullest of its latest version."""

    def merit(board: Board) -> tuple[bool, int, int]:
        standing = any(row.run.from_standing for row in board.rows)
        return standing, board.about.version, len(board.ranked)

    real = [b for b in boards if b.listed and not (b.first.simulated or b.first.variation)]
    return {board.first.track: board for board in sorted(real, key=merit)}


def _joined(by_contest: dict[_Contest, list[Run]]) -> dict[_Contest, list[Run]]:
    """Puts the runs on raw signals with those on the features of the same examples."""

    def merit(key: _Contest) -> tuple[bool, str, _Contest]:
        runs = by_contest[key]
        standing = any(run.from_standing for run in runs)
        return standing, max(run.result.provenance.created for run in runs), key

    joined: dict[_Contest, list[Run]] = {}
    waiting: dict[_Contest, Result] = {}
    for key in sorted(by_contest, key=merit, reverse=True):
        # A file that is older than the hash of the examples still stands in its contest.
        own = max((run.result for run in by_contest[key]), key=lambda each: each.examples_hash)
        twins = (
            k for k, other in waiting.items() if k[:2] == key[:2] and own.is_comparable_with(other)
        )
        if twin := next(twins, None):
            joined[twin] += by_contest[key]
            del waiting[twin]
        else:
            joined[key], waiting[key] = list(by_contest[key]), own
    return joined


def _place(board: Board) -> tuple[bool, bool, str, int, str]:
    first = board.first
    return first.simulated, bool(first.variation), first.track, -board.about.version, board.name


def _board(runs: list[Run], name: str, contest: str) -> Board:
    quick_counts = ranks_quick_rows([run.result for run in runs])

    def counts(run: Run) -> bool:
        result = run.result
        in_budget = quick_counts or result.budget != "quick"
        is_admitted = result.is_challenge or not result.self_reported
        return result.ranked and in_budget and is_admitted and not result.withdrawn_because

    def place(run: Run) -> tuple[object, ...]:
        result = run.result
        kind = int(result.ignores_the_signal) if counts(run) else 2
        return kind, result.score is None, -round(result.score or 0, RANK_DIGITS), run.key

    rows = [Row(run) for run in sorted(runs, key=place)]
    if any(run.from_standing for run in runs):
        for row in rows:
            row.local = not row.run.from_standing
    inputs = {run.result.contest: run.result.input for run in runs if run.result.input}
    for row in rows if len(inputs) > 1 else ():
        row.marked_input = inputs[row.result.contest]
    board, listed = Board(rows, name, contest), [row for row in rows if counts(row.run)]
    verdicts = rank([board.comparable(row) for row in listed]).verdicts
    for row, verdict in zip(listed, verdicts, strict=True):
        row.verdict = verdict
    return board
