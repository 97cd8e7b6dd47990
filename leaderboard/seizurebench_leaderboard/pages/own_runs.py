"""The user's own runs, which the front page announces."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from seizurebench_leaderboard import wording
from seizurebench_leaderboard.pages import cells
from seizurebench_leaderboard.questions import Question
from seizurebench_leaderboard.ranking import Board, Row

#: The announcement's place on the front page.
ANCHOR = "yours"


@dataclass(frozen=True)
class OwnStanding:
    """How a method did on one question or track, and the page that shows it."""

    where: str
    page: str
    how: str


@dataclass(frozen=True)
class OwnMethod:
    name: str
    page: str
    questions: list[OwnStanding]
    tracks: list[OwnStanding]


def own_methods(boards: Sequence[Board], questions: Sequence[Question]) -> list[OwnMethod]:
    """Those with a ranked row on real EEG come first, and among them the latest."""
    by_entrant: dict[str, list[tuple[Board, Row]]] = defaultdict(list)
    for board in boards:
        for row in (row for row in board.rows if not row.run.from_standing):
            by_entrant[row.entrant].append((board, row))

    def merit(entrant: str) -> tuple[bool, str]:
        rows = [row for _, row in by_entrant[entrant]]
        is_real = any(row.rank and not row.result.simulated for row in rows)
        return is_real, max(row.result.provenance.created for row in rows)

    core = {board for question in questions for board in question.boards.values()}
    found = []
    for entrant in sorted(sorted(by_entrant), key=merit, reverse=True):
        entries = sorted(by_entrant[entrant], key=lambda entry: entry[0] not in core)
        rows = [row for _, row in entries]
        answered = [place for question in questions for place in _on_question(question, rows)]
        tracks = [_on_track(board, row) for board, row in entries]
        found.append(OwnMethod(entrant, rows[0].method_page, answered, tracks))
    return found


def _on_question(question: Question, rows: Sequence[Row]) -> list[OwnStanding]:
    places = []
    for each in question.standings:
        if each.trivial or not any(each.rows[track] in rows for track in each.counted):
            continue
        if each.verdict:
            how = wording.place(each.verdict, len(question.ranked))
        else:
            how = f"no rank without {wording.listed(each.lacks)}"
        places.append(OwnStanding(question.name.capitalize(), question.page, how))
    return places


def _on_track(board: Board, row: Row) -> OwnStanding:
    how = f"rank {row.rank} of {len(board.ranked)}" if row.rank else cells.status_tag(row).text
    return OwnStanding(board.name + " (simulated)" * board.first.simulated, board.page, how)
