"""Finds the rows and the boards that a user means by names of methods and tracks."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from seizurebench import InputError, Result, load_track
from seizurebench.board_interface import (
    CORE_TRACKS,
    PathLike,
    find_submission,
    format_assignments,
    is_submission,
    parse_assignments,
    registered_methods,
    some_of,
    unknown_name,
)
from seizurebench_leaderboard.ranking import Board, Row

_CORE = sum(CORE_TRACKS.values(), ())


def entrant_named(method: str | Result, boards: Sequence[Board], chosen: Sequence[Board]) -> str:
    """The name of its rows. It may lack its settings if the chosen boards have one variant."""
    if isinstance(method, Result):
        return method.method + " (self-reported)" * method.self_reported
    rows = {row.entrant: row.result for board in chosen for row in board.rows}
    name = method if method in rows else _as_stored(method)
    if name in rows:
        return name
    variants = [entrant for entrant, own in rows.items() if name == own.about_method.name]
    if len(variants) > 1:
        settings = some_of(map(shlex.quote, variants), 8)
        raise InputError(f"{name} was run in several settings: {settings}. Name one of them.")
    if variants:
        return variants[0]
    elsewhere = {row.entrant for board in boards for row in board.rows}
    if name in elsewhere or name.partition(":")[0] in registered_methods():
        return name
    hint = "Only stored results are compared: run it first, or name its folder with --out."
    raise unknown_name("method", name, rows, hint)


def _as_stored(method: str) -> str:
    """With its settings in their stored order, and a submission's name for its folder."""
    name, _, settings = method.partition(":")
    if is_submission(Path(name)):
        name = find_submission(name).name
    if "=" not in settings:
        return name if not settings else method
    return f"{name}:{format_assignments(parse_assignments([settings]))}"


def row_of(entrant: str, board: Board) -> Row | None:
    """Of several runs, the one that is ranked, or else the most serious. Never by their scores."""

    def merit(row: Row) -> tuple[bool, ...]:
        result = row.result
        return (
            row.verdict is not None,
            result.score is not None,
            result.budget != "quick",
            result.provenance.seed == 0,
            not row.run.from_standing,
        )

    return max((row for row in board.rows if row.entrant == entrant), key=merit, default=None)


def boards_named(track: PathLike, boards: Sequence[Board]) -> list[list[Board]]:
    """For each track that is meant, its boards: more than one if its data or rules changed."""
    name = str(track)
    if name == "core" and not any(board.first.track == name for board in boards):
        return [own for each in _CORE if (own := _of_track(each, boards))]
    found = [board for board in boards if board.name.lower() == name.lower()]
    found = found or _of_track(name, boards)
    if not found and Path(track).expanduser().exists():
        found = _of_track(load_track(track).name, boards)
    if not found:
        hint = "No result is stored for it. `seizurebench run` makes them."
        raise unknown_name("track", name, [board.name for board in boards], hint)
    return [found]


def _of_track(name: str, boards: Sequence[Board]) -> list[Board]:
    return [board for board in boards if board.first.track_label.lower() == name.lower()]


def fullest(boards: Sequence[Board], entrants: Sequence[str]) -> Board:
    """The one with the first method, then with most of the others, and then the latest."""

    def merit(board: Board) -> tuple[bool, int, str]:
        rows = [row_of(entrant, board) for entrant in entrants]
        dates = [row.result.provenance.created for row in rows if row]
        return rows[0] is not None, len(dates), max(dates, default="")

    return max(boards, key=merit)


def usual_boards(first: str | Result, boards: Sequence[Board]) -> list[list[Board]]:
    """Where no track is named: those on which the user ran the first method, or else the core."""
    if isinstance(first, Result):
        return [[b for b in boards if any(r.result.contest == first.contest for r in b.rows)]]
    entrant = entrant_named(first, boards, boards)
    own = [
        board
        for board in boards
        if any(row.entrant == entrant and not row.run.from_standing for row in board.rows)
    ]
    # Real data before simulated, and a track as it is before its variations.
    kinds = {board: (board.first.simulated, bool(board.first.variation)) for board in own}
    labels = [board.first.track_label for board in own if kinds[board] == min(kinds.values())]
    return [_of_track(label, own) for label in dict.fromkeys(labels)] or boards_named(
        "core", boards
    )
