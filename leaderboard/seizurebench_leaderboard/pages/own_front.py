"""The front page of a challenge, or of a published board on the user's own data."""

from collections.abc import Sequence

from seizurebench_leaderboard import wording
from seizurebench_leaderboard.pages import cells
from seizurebench_leaderboard.pages.writer import Writer
from seizurebench_leaderboard.ranking import Board, Row, record
from seizurebench_leaderboard.sources import Sources
from seizurebench_leaderboard.tables import Cell, Column, PageTable, figure_cell


def own_title(boards: Sequence[Board]) -> str:
    """The organiser's title. Several tracks with different titles share their data's."""
    titles = {_latest(board).result.about_track.title or board.name for board in boards}
    datasets = {board.about.dataset for board in boards}
    return next((own.pop() for own in (titles, datasets) if len(own) == 1), "") or "Leaderboard"


def add_own_front_page(writer: Writer, boards: Sequence[Board], sources: Sources) -> None:
    sections = [(board, _latest(board).result.about_track, _standings(board)) for board in boards]
    writer.page(
        "index.html",
        "own_front.html",
        [table for *_, table in sections],
        sections=sections,
        damaged=len(sources.damaged),
    )


def _latest(board: Board) -> Row:
    """The organiser may have reworded the track's file, which makes no new contest."""
    return max(board.rows, key=lambda row: row.result.provenance.created)


def _standings(board: Board) -> PageTable:
    is_revealed = board.about.scored_part == "private"
    score = f"{board.about.scored_part.capitalize()} score" if board.about.scored_part else "Score"
    table = PageTable(
        f"standings.{board.slug}",
        f"{board.metric} on {board.name}",
        [
            Column("Rank", True, css="rank"),
            Column("Entry" if board.first.is_challenge else "Method", names_rows=True),
            Column(score, True, "95% interval"),
            *[Column("Public score", True)] * is_revealed,
            Column("Tries", True),
            *cells.VERDICT_COLUMNS,
            cells.CHANCE_COLUMN,
        ],
        caveat="Simulated data." * board.first.simulated,
    )
    for row in board.rows:
        public = row.result.usage.get("public") if is_revealed else None
        tries = public.tries if public else row.result.tries
        shown = [
            Cell(str(row.rank or wording.NONE), row.rank),
            cells.method_cell(board, row),
            cells.score_cell(row),
            *[figure_cell(public.score if public else None)] * is_revealed,
            Cell(str(tries), tries),
            cells.shortfall_cell(row.verdict),
            cells.standing_cell(row),
            cells.chance_cell(row),
        ]
        more: dict[str, object] = {"tries": tries, "part": board.about.scored_part}
        more |= {"public_score": public.score if public else None} if is_revealed else {}
        table.add(shown, record(board, row) | more, cells.row_css(row.verdict))
    return table
