"""The front page's overall rankings, and how well cross-validation foretells the test set."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seizurebench.tracks.known import CORE_TRACKS
from seizurebench_leaderboard import wording
from seizurebench_leaderboard.charts.methods import cost_chart, rank_chart
from seizurebench_leaderboard.charts.svg import Chart
from seizurebench_leaderboard.overall.ranks import (
    QUESTIONS,
    Overall,
    Standing,
    method_of,
    overall_of,
    rows_by_method,
)
from seizurebench_leaderboard.pages import cells
from seizurebench_leaderboard.ranking import Board, Row, main_boards
from seizurebench_leaderboard.tables import Cell, Column, Table

_HEADINGS = {
    "aes2014-holdout": "AES test",
    "aes2014-loso": "AES CV",
    "siena-clips-cross-patient": "Siena",
    "chbmit-clips-cross-patient": "CHB-MIT",
    "bonn-AB-CD-E": "Bonn",
}
_QUESTION_OF = {track: question for question, tracks in CORE_TRACKS.items() for track in tracks}
_FEWEST_TO_CORRELATE = 4


@dataclass(frozen=True)
class Answer:
    overall: Overall
    table: Table
    cost: Chart | None

    @property
    def best(self) -> Standing | None:
        """The first of those that ran on every track, since others may have skipped a bad one."""
        return next(filter(self.overall.is_complete, self.overall.standings), None)

    @property
    def contenders(self) -> int:
        return sum(each.best_rank == 1 for each in self.overall.standings)


@dataclass(frozen=True)
class Agreement:
    chart: Chart
    tau: float
    methods: int
    tuned: int


def answers(boards: Sequence[Board]) -> list[Answer]:
    rankings = (overall_of(boards, question) for question in QUESTIONS)
    return [Answer(each, _table(each), cost_chart(each)) for each in rankings if each.standings]


def agreement(boards: Sequence[Board]) -> Agreement | None:
    """Between the methods' ranks in cross-validation and on the test set of the 2014 data."""
    main, tracks = main_boards(boards), ("aes2014-loso", "aes2014-holdout")
    entries = rows_by_method({track: main[track] for track in tracks if track in main})
    both = {
        method: [rows[track] for track in tracks]
        for method, rows in entries.items()
        if len(rows) == len(tracks) and not rows[tracks[0]].result.about_method.trivial
    }
    if len(both) < _FEWEST_TO_CORRELATE:
        return None
    # Imported here, as it takes about a second and many boards lack these tracks.
    from scipy.stats import kendalltau, rankdata

    scores = np.array([[row.result.score for row in rows] for rows in both.values()], float)
    validation, test = rankdata(-scores, "min", axis=0).T
    tau = float(kendalltau(validation, test).statistic)
    if np.isnan(tau):
        return None
    tuned = sum(any(row.tuned for row in rows) for rows in both.values())
    return Agreement(rank_chart(list(both), validation, test, tau), tau, len(both), tuned)


def _table(overall: Overall) -> Table:
    question = overall.question
    table = Table(
        "overall" if question == "all" else f"overall-{question}",
        f"Methods on {'all' if question == 'all' else f'the {question}'} core tracks",
        [
            Column("Rank", True, css="rank"),
            Column("Range", True, "95%", "rank faint"),
            Column("Method", names_rows=True),
            Column("Overall", True),
            Column("Tracks", True),
            *(Column(_HEADINGS[track], True, _QUESTION_OF[track]) for track in overall.boards),
        ],
        caveat="A star marks a method that was tuned on that track.",
    )
    ranked = {each.method: each for each in overall.standings}
    for record in overall.records():
        method, total = str(record["method"]), len(overall.boards)
        each, blank = ranked.get(method), Cell(wording.NONE)
        rows = each.rows if each else overall.unranked[method]
        shown = [
            Cell(str(each.rank), each.rank) if each else blank,
            Cell(f"{each.best_rank}{wording.NONE}{each.worst_rank}", each.best_rank)
            if each
            else blank,
            _method_cell(method, rows),
            Cell(wording.figure(each.score), each.score, css="score") if each else blank,
            Cell(f"{len(rows)} of {total}", len(rows), css="partial" * (len(rows) < total)),
            *(_score_cell(method, rows.get(track), b) for track, b in overall.boards.items()),
        ]
        table.add(shown, record)
    return table


def _method_cell(method: str, by_track: dict[str, Row]) -> Cell:
    rows = sorted(by_track.values(), key=lambda row: row.entrant != method)
    # Tuning is marked on the track's own score, and the budget of a ranked row is the paper's.
    tags = (tag for row in rows for tag in cells.row_tags(row))
    shown = [tag for tag in dict.fromkeys(tags) if tag.text not in ("tuned here", "paper budget")]
    return Cell(method, link=rows[0].method_page, tags=shown)


def _score_cell(method: str, row: Row | None, board: Board) -> Cell:
    if row:
        return Cell(
            "*" * row.tuned + wording.figure(row.result.score),
            row.result.score,
            tooltip=f"Rank {row.rank} of {len(board.ranked)} by {board.metric}",
            css="first-place" if row.rank == 1 else "",
        )
    other = next((each for each in board.rows if method_of(each) == method), None)
    if other and other.result.status == "failed":
        return Cell("", tags=[cells.status_tag(other)], tooltip=other.reason)
    if other and other.result.status == "not-applicable":
        return Cell("n/a", tooltip=other.reason, css="faint")
    return Cell(wording.NONE, tooltip=other.reason if other else "Not run.", css="faint")
