"""The front page: which method to use, what the board has found, and who leads each track."""

from collections.abc import Sequence
from dataclasses import replace

from seizurebench_leaderboard import wording
from seizurebench_leaderboard.pages import cells
from seizurebench_leaderboard.pages.audits import headline_leakage, leaky_datasets
from seizurebench_leaderboard.pages.bonn import PAGE as BONN_PAGE
from seizurebench_leaderboard.pages.bonn import bonn_boards
from seizurebench_leaderboard.pages.own_runs import ANCHOR, own_methods
from seizurebench_leaderboard.pages.question import Answer
from seizurebench_leaderboard.pages.writer import Writer
from seizurebench_leaderboard.questions import question_of
from seizurebench_leaderboard.ranking import Board, record
from seizurebench_leaderboard.sources import Sources
from seizurebench_leaderboard.tables import Cell, Column, PageTable, Tag


def add_front_page(
    writer: Writer, boards: Sequence[Board], answers: Sequence[Answer], sources: Sources
) -> None:
    contests = [board for board in boards if board.ranked]
    real = [board for board in contests if not board.first.simulated]
    simulated = [board for board in contests if board.first.simulated]
    # Without the standing board every run is the user's, and none needs announcing.
    beside_standing = any(run.from_standing for run in sources.runs)
    tables = {
        "real": _leaders("leaders", "Leaders on real EEG", real),
        "simulated": _leaders("leaders-simulated", "Leaders on simulated data", simulated),
        "others": _without_ranking([board for board in boards if not board.ranked]),
    }
    writer.page(
        "index.html",
        "front.html",
        [*tables.values(), _both_questions(boards)],
        answers=answers,
        own=own_methods(boards, [each.question for each in answers]) if beside_standing else [],
        own_anchor=ANCHOR,
        real_tracks=len(real),
        methods=len({row.entrant for board in real for row in board.ranked}),
        clear_leads=sum(board.clear_lead for board in real),
        tuned_leads=sum(board.clear_lead and board.ranked[0].tuned for board in real),
        untested=sum(_verdict(board).text == "not tested" for board in real),
        leakage=headline_leakage(sources.audits),
        leaky_data=leaky_datasets(real, sources.audits),
        damaged=sources.damaged,
        **tables,
    )


def _both_questions(boards: Sequence[Board]) -> PageTable:
    """Only a download, for programs that want one order. No page recommends by it."""
    both = question_of(boards, "all")
    columns = [Column("Rank", True), Column("Method", names_rows=True), Column("Score", True)]
    table = PageTable("overall", "Methods by the mean of prediction and detection", columns)
    for each in both.standings:
        shown = [str(each.rank or wording.NONE), each.method, wording.figure(each.score)]
        table.add([Cell(text) for text in shown], both.record(each))
    return table


def _leaders(name: str, title: str, boards: Sequence[Board]) -> PageTable:
    table = PageTable(
        name,
        title,
        [
            Column("Track", names_rows=True),
            Column("Leader"),
            Column("Score", True),
            Column("Metric", css="faint"),
            cells.VERDICT_COLUMNS[0],
            Column("Is the lead real?"),
        ],
    )
    bonn = list(bonn_boards(boards).values())
    for board in sorted(boards, key=lambda board: (board in bonn, board.saturated)):
        rivals = sum(row is not board.ranked[0] for row in board.contenders)
        counts = {"rows_ranked": len(board.ranked), "rows_tied": rivals}
        table.records.append(record(board, board.ranked[0]) | counts)
        if board not in bonn:
            table.rows.append((_leader_cells(board), ""))
    if bonn:
        table.rows.append((_bonn_cells(bonn), ""))
    return table


def _leader_cells(board: Board) -> list[Cell]:
    leader = board.ranked[0]
    result, method, track = leader.result, cells.method_cell(board, leader), cells.track_cell(board)
    warnings = [tag for tag in method.tags if tag.css]
    return [
        replace(track, tags=[*track.tags, *[Tag("saturated")] * board.saturated]),
        Cell(f"{board.joint_leaders + 1} share first place", link=board.page)
        if board.joint_leaders
        else Cell(method.text, link=method.link, tags=warnings),
        Cell(wording.figure(result.score), result.score, css="score"),
        Cell(wording.short_metric(board.about.metric), tooltip=board.metric),
        cells.shortfall_cell(leader.verdict),
        Cell("", tags=[_verdict(board)], tooltip=leader.verdict.note if leader.verdict else ""),
    ]


def _bonn_cells(boards: Sequence[Board]) -> list[Cell]:
    scores = [board.first.score or 0 for board in boards]
    saturated = sum(board.saturated for board in boards)
    clear = sum(_verdict(board).text == "clear lead" for board in boards)
    tags = [Tag(f"{saturated} saturated")] * bool(saturated)
    return [
        Cell(f"Bonn, {len(boards)} tasks", link=BONN_PAGE, tags=tags),
        Cell("See the matrix", link=BONN_PAGE),
        Cell(wording.interval((min(scores), max(scores))), css="score"),
        Cell(wording.short_metric(boards[0].about.metric)),
        Cell(wording.NONE, css="faint"),
        Cell("", tags=[Tag(f"clear on {clear or 'none'}")]),
    ]


def _verdict(board: Board) -> Tag:
    leader, contenders = board.ranked[0], len(board.contenders)
    if leader.above_chance is False:
        return Tag("not above chance", "caution")
    if len(board.ranked) == 1:
        return Tag("only entry")
    if board.clear_lead:
        return Tag("unproven", "caution") if leader.tuned else Tag("clear lead", "leader")
    if leader.could_be_best is None or (contenders == 1 and board.untested):
        return Tag("not tested")
    if contenders == 1:
        return Tag("the rest are behind or at chance", "tied")
    return Tag(f"{contenders} of {len(board.ranked)} could be best", "tied")


def _without_ranking(boards: Sequence[Board]) -> PageTable:
    table = PageTable(
        "without-ranking",
        "Runs without a ranking",
        [Column("Track", names_rows=True), Column("Rows", True), Column("Reason", css="prose")],
    )
    for board in boards:
        count, reason = len(board.rows), board.rows[0].reason
        table.add(
            [cells.track_cell(board), Cell(str(count), count), Cell(reason)],
            {
                "track": board.name,
                "simulated": board.first.simulated,
                "rows": count,
                "reason": reason,
            },
        )
    return table
