"""`compare`: chosen methods side by side, with the board's verdicts."""

import os
import shlex
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from seizurebench import InputError, Result, Results
from seizurebench.board_interface import (
    ADVICE,
    PathLike,
    Summary,
    path_word,
    prints_briefly,
    registered_methods,
    short_names,
    some_of,
)
from seizurebench_leaderboard import sources, wording
from seizurebench_leaderboard.paper import choosing
from seizurebench_leaderboard.paper.blocks import Block, PaperLine, blocks_of
from seizurebench_leaderboard.paper.cautions import cautions_of
from seizurebench_leaderboard.ranking import Board, boards_of

_EXPLANATION = (
    "A verdict is the board's, among all methods ranked there. With 95% confidence, choosing a "
    "method in place of the truly best loses no more than its shortfall."
)


def compare(
    methods: Iterable[str | Result],
    tracks: PathLike | Iterable[PathLike] | None = None,
    *,
    results: PathLike | Iterable[PathLike] | None = None,
    standing: bool = True,
    labels: Sequence[str] = (),
) -> "SideBySide":
    """Set stored results side by side, your own or the standing board's. Nothing is run.

    Parameters
    ----------
    methods : list of str or Result
        Their names as results have them, or the results themselves. The first is the one that
        the others are compared with.
    tracks : str, path, or a list of these, optional
        Tracks, dataset folders or `core`. By default those on which you ran the first method.
    results : path or list of paths, optional
        Results folders. By default ./results, and the folders of results that are given.
    standing : bool
        Whether the standing board's rows take part.
    labels : sequence of str
        What a paper calls the methods, in their order. Those beyond it keep their names.

    Returns
    -------
    SideBySide

    Examples
    --------
    >>> side_by_side = compare(["log-covariance", "lda", "xgboost"], "core")  # doctest: +SKIP
    >>> side_by_side.paper("paper")  # doctest: +SKIP
    """
    chosen = [each if isinstance(each, Result) else str(each) for each in _listed(methods)]
    if not chosen:
        raise InputError("Name the methods to compare, with your own first.")
    given = [each for each in chosen if isinstance(each, Result)]
    folders = _folders(results, given, standing)
    unstored = [each for each in given if each._origin.folder is None]
    boards = boards_of(sources.gather([*folders, *unstored], standing).runs)
    if tracks is None:
        editions = choosing.usual_boards(chosen[0], boards)
    else:
        editions = [own for each in _listed(tracks) for own in choosing.boards_named(each, boards)]
    if not (editions and all(editions)):
        raise InputError("No result is stored for these tracks. `seizurebench run` makes them.")
    entrants = [choosing.entrant_named(each, boards, [*chain(*editions)]) for each in chosen]
    if len(set(entrants)) < len(entrants):
        raise InputError(f"A method is named twice: {some_of(entrants, 10)}. Name each once.")
    shown = list(dict.fromkeys(choosing.fullest(own, entrants) for own in editions))
    _check_rows(entrants, given, shown)
    words = [
        *(word for board in shown for word in ("--track", board.name)),
        *(word for each in folders for word in ("--out", path_word(each))),
        *(word for label in _listed(labels) for word in ("--label", label)),
        *([] if standing else ["--no-standing"]),
    ]
    named = _labels(entrants, _listed(labels))
    return SideBySide(
        blocks_of(named, shown, boards), ["seizurebench", "compare", *entrants, *words]
    )


@prints_briefly
class SideBySide:
    """What `compare` returns. It prints as a table, and writes what a paper needs.

    Parameters
    ----------
    blocks, command : list
        The lines of each track, and the words of the command that gives them, as `compare`
        prepares both.
    """

    def __init__(self, blocks: list[Block], command: list[str]) -> None:
        self._blocks, self._command = blocks, command

    @property
    def results(self) -> Results:
        """The results that are compared, to plot or to look into."""
        on_tracks = (line for block in self._blocks if block.board for line in block.lines)
        return Results(row.result for line in on_tracks for row in line.rows)

    def frame(self) -> pd.DataFrame:
        """A row for each track and method, at full precision.

        `rank`, `verdict`, `shortfall` and `above_chance` are the board's. `difference` is the first
        method's score minus this one's, with its interval, `p` and `outcome`.
        """
        whole = dict.fromkeys(("rank", "seeds", "tries"), "Int64")
        return pd.DataFrame(self._records()).astype(whole)

    def paper(self, folder: PathLike = "paper") -> list[Path]:
        """Write the tables, figures, methods text and BibTeX, and the command that remakes them.

        Parameters
        ----------
        folder : path
            Where they go. A file of your own, or one that you have edited, is never overwritten.

        Returns
        -------
        list of Path
            The files.
        """
        # Imported here, as a comparison alone should not wait for matplotlib.
        from seizurebench_leaderboard.paper.files import write_paper

        return write_paper(Path(folder).expanduser(), self._blocks, self._command)

    def _records(self) -> list[dict[str, Any]]:
        return [block.record(line) for block in self._blocks for line in block.lines]

    def _summary(self) -> Summary:
        scores, differences = self._tables()
        if len(differences):
            scores = scores.join(differences.drop(columns=["Track", "Method"], errors="ignore"))
        return Summary(self._title(), table=scores, notes=self._notes())

    def _title(self) -> str:
        first, *others = self._blocks
        return "Side by side" if others else f"{_marked(first)}: {first.metric}"

    def _tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The scores and the differences, as text. A line has the same index in both."""
        scores, differences = {}, {}
        for number, (block, line) in enumerate((b, each) for b in self._blocks for each in b.lines):
            named = {"Track": _marked(block)} if len(self._blocks) > 1 else {}
            named["Method"] = f"{line.label} ({line.tries})" if line.tries else line.label
            rank = line.verdict and line.verdict.rank
            scores[number] = named | {
                "Score": "" if line.score is None else wording.figure(line.score),
                "95% interval": wording.interval(line.interval) if line.interval else "",
                "Above chance": block.above_chance(line),
                "Rank": f"{rank} of {block.ranked}" if rank else "",
                "Shortfall": _shortfall(line) if rank else "",
                "Verdict": line.standing,
            }
            if pair := line.pair:
                known = pair.low is not None and pair.high is not None
                bounds = wording.interval((pair.low or 0, pair.high or 0), True)
                lead = wording.figure(pair.difference, True) + f" ({bounds})" * known
                heading = f"{block.lines[0].label} minus it"
                differences[number] = named | {heading: lead, "Outcome": pair.outcome}
        return tuple(pd.DataFrame.from_dict(rows, "index") for rows in (scores, differences))

    def _notes(self) -> list[str]:
        where: dict[tuple[str, str], list[str]] = {}
        on_tracks = [block for block in self._blocks if block.board]
        for block in on_tracks:
            for line in block.lines:
                for remark in _remarks(line, block):
                    where.setdefault((line.label, remark), []).append(block.name)
        who: dict[tuple[str, str], list[str]] = {}
        for (label, remark), tracks in where.items():
            on = f" on {some_of(tracks, 3)}" * (len(tracks) < len(on_tracks))
            who.setdefault((remark, on), []).append(label)
        lines = [line for block in self._blocks for line in block.lines]
        return [
            *(f"{', '.join(labels)}{on}: {remark}" for (remark, on), labels in who.items()),
            *[_EXPLANATION] * any(line.verdict for line in lines),
            *[ADVICE] * any(line.tries for line in lines),
        ]


def _marked(block: Block) -> str:
    return block.name + " [SIMULATED DATA]" * bool(block.board and block.board.first.simulated)


def _shortfall(line: PaperLine) -> str:
    return "not tested" if line.shortfall is None else wording.figure(line.shortfall)


def _remarks(line: PaperLine, block: Block) -> list[str]:
    if not line.rows and block.board:
        return [f"It was not run. {_how_to_run(line.entrant, block.board)}"]
    remarks = [f"{text}." for text in cautions_of(line) if text.lower() != line.tries]
    remarks += [row.reason for row in line.rows if not row.verdict]
    return remarks + ([line.pair.note] if line.pair and line.pair.p is None else [])


def _how_to_run(entrant: str, board: Board) -> str:
    """Going by how another method was run on that board."""
    if entrant.partition(":")[0] not in registered_methods():
        return "`sb.run` or `seizurebench run` does that."
    plain = (row.result for row in board.rows if not row.result.self_reported)
    words = shlex.split(next((each.provenance.command for each in plain), ""))
    kept = {"--task", "--split", "--set", "--column"}
    options = [w for pair in pairwise(words) if pair[0] in kept for w in pair]
    place = words[2] if len(words) > 2 else board.first.track
    return f"`{shlex.join(['seizurebench', 'run', place, '-m', entrant, *options])}` does that."


def _listed(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | os.PathLike | Result) else list(given)


def _folders(named: Any, given: Sequence[Result], standing: bool) -> list[Path]:
    usual = [Path("results")] if Path("results").is_dir() else []
    folders = usual if named is None else [Path(each).expanduser() for each in _listed(named)]
    folders += [each._origin.folder for each in given if each._origin.folder]
    distinct = {folder.resolve(): folder for folder in reversed(folders)}
    if standing:
        distinct.pop(sources.standing_folder().resolve(), None)
    return list(reversed(distinct.values()))


def _check_rows(entrants: Sequence[str], given: Sequence[Result], boards: Sequence[Board]) -> None:
    for entrant in entrants:
        if not any(choosing.row_of(entrant, board) for board in boards):
            raise InputError(
                f"{entrant} has no result on {some_of(board.name for board in boards)}, and must "
                f"be run first. {_how_to_run(entrant, boards[0])}"
            )
    for result, board in ((result, board) for result in given for board in boards):
        row = choosing.row_of(choosing.entrant_named(result, boards, boards), board)
        is_there = row is not None and row.result.contest == result.contest
        if row and is_there and row.result.about_method.version != result.about_method.version:
            raise InputError(
                f"Another version of {result.method} has since taken its row on {board.name}. "
                "Run this version again to compare it, or give the name to compare the stored one."
            )


def _labels(entrants: Sequence[str], given: Sequence[str]) -> dict[str, str]:
    if len(given) > len(entrants):
        raise InputError(f"There are {len(given)} labels for {len(entrants)} methods.")
    labels = short_names(entrants) | {
        entrant: label.strip()
        for entrant, label in zip(entrants, given, strict=False)
        if label.strip()
    }
    if len(set(labels.values())) < len(labels):
        raise InputError(f"Two methods have the same label: {some_of(labels.values(), 10)}.")
    return labels
