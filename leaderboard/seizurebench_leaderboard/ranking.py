"""Sorts runs into boards, ranks them, and finds who is tied with the leader."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from seizurebench.common.storage import slug
from seizurebench.metrics.intervals import Interval
from seizurebench.metrics.table import metric_title
from seizurebench.results.quick_rows import QUICK, ranks_quick_rows
from seizurebench.results.result import Result, TrackSummary
from seizurebench.scoring.comparison import (
    against_leader,
    is_single_seed,
    leader_interval,
    paired_test,
)
from seizurebench.splits.table import is_leaky
from seizurebench_leaderboard.sources import Given, Run, gather

LEVEL = 0.05
CAPPED = "Training was capped"
#: A leader at or above this leaves no room to order the best methods.
SATURATED_SCORE = 0.99
# Sums in another order must not part two equal scores.
RANK_DIGITS = 10

#: A track's label, its version, and the hash of its contest.
_Contest = tuple[str, int, str]


@dataclass(frozen=True)
class Gap:
    """A row's score minus the leader's. A single seed's lead has no interval."""

    difference: float
    interval: Interval | None
    #: Corrected for the leader having been picked as the best of the ranked rows.
    p_holm: float


@dataclass(eq=False)
class Row:
    run: Run
    rank: int | None = None
    #: None for the leader, for unranked rows, and where no test is valid.
    gap: Gap | None = None
    #: Why its gap was not tested, or cannot be significant.
    gap_note: str = ""
    #: Whether it is the user's own, on a board that has standing rows too.
    local: bool = False
    #: `raw` or `features`, on a board that has rows of both.
    marked_input: str = ""

    @property
    def result(self) -> Result:
        return self.run.result

    @property
    def interval(self) -> Interval | None:
        """None also for an earlier scorer's, which is too narrow."""
        return None if self.result.has_old_interval else self.result.interval

    @property
    def p_chance(self) -> float | None:
        return None if self.result.has_old_interval else self.result.p_chance

    @property
    def single_seed(self) -> bool:
        return is_single_seed(self.result)

    @property
    def quick(self) -> bool:
        """Whether it stands apart for its quick budget."""
        return self.result.budget == "quick" and not self.rank and self.result.score is not None

    @property
    def pretrained(self) -> list[str]:
        """The datasets that its weights were trained on beforehand."""
        return self.result.about_method.pretrained_on

    @property
    def cap(self) -> str:
        """The note that its training was cut short, if it was."""
        return next((note for note in self.result.notes if note.startswith(CAPPED)), "")

    @property
    def tied(self) -> bool | None:
        """Whether the test cannot tell it from the leader. None if it was not tested."""
        if self.rank == 1:
            return True
        return None if self.gap is None else self.gap.p_holm >= LEVEL

    @property
    def leaky(self) -> bool:
        found = any(finding.get("severity") == "leak" for finding in self.result.findings)
        return found or is_leaky(self.result.about_track.split)

    @property
    def tuned(self) -> bool:
        """Whether the method declares that this track's test examples guided its settings."""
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
        if self.rank:
            return ""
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
    def rivals(self) -> list[Row]:
        """The rows that are tied with the leader."""
        return [row for row in self.ranked[1:] if row.tied]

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
        """Whether the leader was tested against every other ranked row, and is ahead of each."""
        return len(self.ranked) > 1 and all(row.tied is False for row in self.ranked[1:])


def standings(results: Given = None, *, standing: bool = True) -> pd.DataFrame:
    """Every row of the board that `render` makes of the same arguments.

    Parameters
    ----------
    results : path, Result or a list of them, optional
        Results folders, score files or results. By default ./results, if it exists.
    standing : bool
        Whether to include the standing board.

    Returns
    -------
    pandas.DataFrame
        With each row's `rank`, `score`, interval (`low`, `high`) and `tied_with_leader`, which is
        None where no test is valid. `low_as_best` is the leader's `low`, allowing for its having
        been picked as the best. Rows with the same `board` are ranked together.
    """
    boards = boards_of(gather(results, standing).runs)
    return pd.DataFrame([record(board, row) for board in boards for row in board.rows])


def record(board: Board, row: Row) -> dict[str, Any]:
    """A row as plain values."""
    result = row.result
    low, high = row.interval or (None, None)
    as_best = board.leader_interval if row.rank == 1 else None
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
        "tied_with_leader": row.tied,
        "difference": row.gap and row.gap.difference,
        "p_holm": row.gap and row.gap.p_holm,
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
    }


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
        boards.append(Board(_rows(own), label + edition, contest))
    return sorted(boards, key=_place)


def main_boards(boards: Sequence[Board]) -> dict[str, Board]:
    """Each real track's ranking: the standing one, or else the fullest of its latest version."""

    def merit(board: Board) -> tuple[bool, int, int]:
        standing = any(row.run.from_standing for row in board.rows)
        return standing, board.about.version, len(board.ranked)

    real = [b for b in boards if b.ranked and not (b.first.simulated or b.first.variation)]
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


def _rows(runs: list[Run]) -> list[Row]:
    quick_counts = ranks_quick_rows([run.result for run in runs])

    def counts(run: Run) -> bool:
        result = run.result
        in_budget = quick_counts or result.budget != "quick"
        return (
            result.ranked and in_budget and not (result.self_reported or result.withdrawn_because)
        )

    def shortfall(run: Run) -> float:
        return -round(run.result.score or 0, RANK_DIGITS)

    runs = sorted(runs, key=lambda r: (not counts(r), r.result.score is None, shortfall(r), r.key))
    ladder = [shortfall(run) for run in runs if counts(run)]
    rows = [
        Row(run, 1 + bisect_left(ladder, shortfall(run)) if counts(run) else None) for run in runs
    ]
    if any(run.from_standing for run in runs):
        for row in rows:
            row.local = not row.run.from_standing
    inputs = {run.result.contest: run.result.input for run in runs if run.result.input}
    for row in rows if len(inputs) > 1 else ():
        row.marked_input = inputs[row.result.contest]
    if ladder:
        _test_against(rows[0], rows[1 : len(ladder)])
    return rows


def _test_against(leader: Row, others: list[Row]) -> None:
    tests = [paired_test(row.result, leader.result) for row in others]
    corrected = against_leader([test.p for test in tests])
    for row, test, p_holm in zip(others, tests, corrected, strict=True):
        row.gap_note = test.note
        if not math.isnan(p_holm):
            interval = None if math.isnan(test.low) else (test.low, test.high)
            row.gap = Gap(test.difference, interval, float(p_holm))
