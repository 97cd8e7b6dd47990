"""Bonn's tasks, which differ only in the sets that they tell apart, as one matrix."""

from collections.abc import Sequence
from statistics import fmean

from seizurebench.board_interface import builtin_tracks
from seizurebench_leaderboard import wording
from seizurebench_leaderboard.pages import cells
from seizurebench_leaderboard.pages.writer import Writer
from seizurebench_leaderboard.questions import is_trivial, rows_by_method
from seizurebench_leaderboard.ranking import Board, Row, main_boards
from seizurebench_leaderboard.tables import Cell, Column, PageTable, Tag

PAGE = "bonn.html"
_PREFIX = "bonn-"
#: Nearly all scores lie above this, so the shades begin here.
PALEST_SCORE = 0.85


def bonn_boards(boards: Sequence[Board]) -> dict[str, Board]:
    """By task, with those of two classes first. Empty if there are too few for a matrix."""
    known = builtin_tracks()
    own = {
        track.removeprefix(_PREFIX): board
        for track, board in main_boards(boards).items()
        if track.startswith(_PREFIX) and track in known
    }
    tasks = sorted(own, key=lambda task: (task.count("-"), len(task), task))
    return {task: own[task] for task in tasks} if len(own) > 1 else {}


def add_bonn_page(writer: Writer, boards: Sequence[Board]) -> None:
    tasks = bonn_boards(boards)
    if not tasks:
        return
    columns = [Column(task, True, css="heat") for task in tasks]
    matrix = PageTable(
        "bonn", "Accuracy on Bonn's tasks", [Column("Method", names_rows=True), *columns]
    )

    def place(entry: tuple[str, dict[str, Row]]) -> tuple[bool, int, float]:
        _, rows = entry
        return is_trivial(rows), -len(rows), -fmean(row.result.score or 0 for row in rows.values())

    for method, rows in sorted(rows_by_method(tasks).items(), key=place):
        first = next(iter(rows.values()))
        tags = [Tag("local run", "tied")] * any(row.local for row in rows.values())
        scores = {task: rows[task].result.score if task in rows else None for task in tasks}
        matrix.add(
            [
                Cell(method, link=first.method_page, tags=tags),
                *(_cell(rows.get(task), board) for task, board in tasks.items()),
            ],
            {"method": method, **scores},
        )
    writer.page(PAGE, "bonn.html", [matrix], matrix=matrix, tasks=tasks, palest=PALEST_SCORE)


def _cell(row: Row | None, board: Board) -> Cell:
    if row is None or row.result.score is None:
        return Cell(wording.NONE, css="faint")
    score = row.result.score
    shade = cells.heat(max(0, score - PALEST_SCORE) / (1 - PALEST_SCORE))
    place = f"Rank {row.rank} of {len(board.ranked)}" if row.rank else "A reference"
    return Cell(
        wording.figure(score),
        score,
        tooltip=f"{place}; 95%: {wording.interval(row.interval)}",
        css=shade + " first-place" * (row.rank == 1),
    )
