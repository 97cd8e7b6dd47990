"""What a comparison consists of: a block for each track, with a line for each method.

Nothing is tested here. Verdicts and pairs are the board's own, among all the rows that it has.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from seizurebench.board_interface import chance_in_words, tries_in_words
from seizurebench.scoring import Pair, Verdict
from seizurebench_leaderboard import wording
from seizurebench_leaderboard.paper.choosing import row_of
from seizurebench_leaderboard.questions import QUESTIONS, Question, question_of
from seizurebench_leaderboard.ranking import Board, Row


@dataclass(frozen=True)
class PaperLine:
    entrant: str
    #: What the paper calls it, and its place among the chosen methods.
    label: str
    place: int
    #: Its row on the track. In a question's block, those on the tracks that count.
    rows: list[Row]
    score: float | None = None
    interval: tuple[float, float] | None = None
    verdict: Verdict | None = None
    #: The first method against this one.
    pair: Pair | None = None

    @property
    def standing(self) -> str:
        """The verdict, or what it has in place of one."""
        if self.verdict:
            return self.verdict.verdict
        statuses = {str(row.result.status) for row in self.rows} or {"not run"}
        return "not ranked" if "ok" in statuses else statuses.pop().replace("-", " ")

    @property
    def shortfall(self) -> float | None:
        return self.verdict.shortfall if self.verdict else None

    @property
    def tries(self) -> str:
        most = max(self.rows, key=lambda row: row.result.tries, default=None)
        return tries_in_words(most.result) if most else ""


@dataclass(frozen=True)
class Block:
    #: A track's name on the board, or a question's.
    name: str
    #: For a paper's reader, with whatever must not be overlooked about the data.
    title: str
    metric: str
    #: How many methods the verdicts allow for.
    ranked: int
    lines: list[PaperLine]
    #: None for a question.
    board: Board | None = None

    @property
    def scored(self) -> list[PaperLine]:
        return [line for line in self.lines if line.score is not None]

    def above_chance(self, line: PaperLine) -> str:
        if self.board and line.score is not None:
            return chance_in_words(line.rows[0].result)[0]
        if line.verdict is None:
            return ""
        return {True: "yes", False: "no", None: "not tested"}[line.verdict.above_chance]

    def record(self, line: PaperLine) -> dict[str, Any]:
        """A line as plain values."""
        low, high = line.interval or (None, None)
        results, pair = [row.result for row in line.rows if line.score is not None], line.pair
        return {
            "track": self.name,
            "method": line.entrant,
            "label": line.label,
            "metric": self.metric,
            "score": line.score,
            "low": low,
            "high": high,
            "above_chance": {"yes": True, "no": False}.get(self.above_chance(line)),
            "rank": line.verdict and line.verdict.rank,
            "ranked_rows": self.ranked,
            "verdict": line.standing,
            "shortfall": line.shortfall,
            "seeds": min((max(1, len(each.seed_scores)) for each in results), default=None),
            "tries": max((each.tries for each in results), default=None),
            "difference": pair and pair.difference,
            "difference_low": pair and pair.low,
            "difference_high": pair and pair.high,
            "p": pair and pair.p,
            "outcome": pair and pair.outcome,
            "simulated": bool(self.board and self.board.first.simulated),
            "reason": " ".join(dict.fromkeys(row.reason for row in line.rows if row.reason)),
        }


def blocks_of(
    labels: dict[str, str], chosen: Sequence[Board], every: Sequence[Board]
) -> list[Block]:
    """The chosen tracks, and then each question whose tracks are all among them."""
    blocks = [_of_track(labels, board) for board in chosen]
    for name, tracks in QUESTIONS.items():
        if tracks.keys() <= {board.first.track for board in chosen}:
            question = question_of(every, name)
            if all(question.boards.get(track) in chosen for track in tracks):
                blocks.append(_of_question(labels, question))
    return [block for block in blocks if block.board or block.scored]


def _of_track(labels: dict[str, str], board: Board) -> Block:
    rows = [row_of(entrant, board) for entrant in labels]
    lines = []
    for place, ((entrant, label), row) in enumerate(zip(labels.items(), rows, strict=True)):
        if row is None:
            lines.append(PaperLine(entrant, label, place, []))
            continue
        first = rows[0] if place and rows[0] in board.scored and row in board.scored else None
        pair = board.pair(first, row) if first else None
        figures = (row.result.score, row.interval, row.verdict, pair)
        lines.append(PaperLine(entrant, label, place, [row], *figures))
    result, title = board.first, board.about.title or board.first.track
    cautions = [
        result.track_label.removeprefix(result.track).strip().removeprefix("(").removesuffix(")"),
        "simulated data" * (result.simulated and "simulated" not in title.lower()),
        "leaky split" * any(row.leaky for row in rows if row),
    ]
    title += f" ({'; '.join(filter(None, cautions))})" if any(cautions) else ""
    metric = wording.short_metric(board.about.metric)
    return Block(board.name, title, metric, len(board.ranked), lines, board)


def _of_question(labels: dict[str, str], question: Question) -> Block:
    by_entrant = {row.entrant: each for each in question.standings for row in each.rows.values()}
    standings = [by_entrant.get(entrant) for entrant in labels]
    lines = []
    for place, ((entrant, label), own) in enumerate(zip(labels.items(), standings, strict=True)):
        if not (own and own.verdict):
            # It may have a score on each track and still no rank, as with the quick budget.
            rows = [row_of(entrant, question.boards[track]) for track in question.tracks]
            lines.append(PaperLine(entrant, label, place, list(filter(None, rows)) * all(rows)))
            continue
        first = standings[0]
        pair = question.pair(first, own) if first and first.verdict and first is not own else None
        counted = [own.rows[track] for track in own.counted]
        lines.append(PaperLine(entrant, label, place, counted, own.score, None, own.verdict, pair))
    tracks = wording.listed(map(wording.short_track, question.tracks))
    title = f"{question.name.capitalize()}, over {tracks}"
    return Block(f"{question.name}, overall", title, "AUC", len(question.ranked), lines)
