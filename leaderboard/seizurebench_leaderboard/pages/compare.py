"""The comparison of any two methods. Every pair is worked out here, and a script shows it."""

import json
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from seizurebench.scoring import holm
from seizurebench_leaderboard import wording
from seizurebench_leaderboard.code_spans import without_backticks
from seizurebench_leaderboard.downloads import csv_field
from seizurebench_leaderboard.latex.text import latex_text
from seizurebench_leaderboard.pages import cells
from seizurebench_leaderboard.pages.writer import Writer
from seizurebench_leaderboard.ranking import Board, Row
from seizurebench_leaderboard.tables import Cell, Column, PageTable


def add_compare_page(writer: Writer, boards: Sequence[Board]) -> None:
    entrants: dict[str, list[str]] = {}
    for board in boards:
        content = {
            "slug": board.slug,
            "name": _spellings(board.name + " (simulated)" * board.first.simulated),
            "simulated": board.first.simulated,
            "metric": wording.short_metric(board.about.metric),
            "rows": [_row(row) for row in board.scored],
            **_pairs(board),
        }
        # As a script, since a page opened from a file may not fetch.
        packed = json.dumps(content, separators=(",", ":"))
        writer.files[f"pairs/{board.slug}.js"] = f"addBoard({packed});\n"
        for entrant in dict.fromkeys(row.entrant for row in board.scored):
            entrants.setdefault(entrant, []).append(board.slug)
    contested = next((board for board in boards if len(board.ranked) > 1), None)
    runners_up = _runners_up(boards)
    writer.page(
        "compare.html",
        "compare.html",
        [runners_up],
        entrants=sorted(entrants.items(), key=lambda pair: pair[0].lower()),
        chosen=[row.entrant for row in contested.ranked[:2]] if contested else [*entrants][:2],
        runners_up=runners_up,
    )


def _pairs(board: Board) -> dict[str, object]:
    """Each row against each later one, as [low, high, p, p_holm, outcome, note].

    The last two are places in `words`. `p_holm` corrects `p` for all pairs of these rows.
    """
    places = combinations(range(len(board.scored)), 2)
    pairs = [board.pairs.pair(one, other) for one, other in places]
    corrected = holm(np.array([pair.p for pair in pairs], float)).tolist()
    words: dict[str, int] = {}
    packed = [
        (
            *(pair.low, pair.high, pair.p, None if pair.p is None else p_holm),
            *(words.setdefault(text, len(words)) for text in (pair.outcome, pair.note)),
        )
        for pair, p_holm in zip(pairs, corrected, strict=True)
    ]
    return {"pairs": packed, "words": [without_backticks(text) for text in words]}


def _row(row: Row) -> dict[str, object]:
    remarks = [tag.text for tag in cells.row_tags(row) if tag.text != "trivial"]
    return {
        "entrant": row.entrant,
        "label": _spellings(row.label),
        "remarks": remarks + ([] if row.rank else [cells.status_tag(row).text]),
        "ranked": bool(row.verdict),
        "score": row.result.score,
        "subjects": list(row.result.subjects.items()),
    }


def _spellings(text: str) -> dict[str, str]:
    """Escaped here, so that the script's downloads need no rules of their own."""
    return {"text": text, "csv": csv_field(text), "latex": latex_text(text)}


def _runners_up(boards: Sequence[Board]) -> PageTable:
    table = PageTable(
        "runners-up",
        "Each leader against its runner-up",
        [
            Column("Track", names_rows=True),
            Column("Leader"),
            Column("Runner-up"),
            Column("Difference", True, "95% interval"),
            Column("Runner-up's verdict"),
        ],
    )
    for board in (board for board in boards if len(board.ranked) > 1):
        leader, second = board.ranked[:2]
        pair = board.pair(leader, second)
        known = pair.low is not None and pair.high is not None
        interval = wording.interval((pair.low or 0, pair.high or 0), True)
        shown = [
            cells.track_cell(board),
            *(Cell(row.label, link=row.method_page) for row in (leader, second)),
            Cell(
                wording.figure(pair.difference, True),
                pair.difference,
                note=interval if known else pair.outcome,
                tooltip=pair.note,
            ),
            cells.standing_cell(second),
        ]
        record = {
            **{"track": board.name, "leader": leader.label, "runner_up": second.label},
            **{"difference": pair.difference, "low": pair.low, "high": pair.high},
            "p_holm": second.verdict and second.verdict.p_best,
            "simulated": board.first.simulated,
            "verdict": second.verdict and second.verdict.verdict,
        }
        table.add(shown, record)
    return table
