"""The comparison of any two methods.

There are too many pairs to work out in advance, so the page's script does it from the spreads.
"""

import json
from collections.abc import Sequence

from seizurebench.metrics.spread import REFITTING, of_mean
from seizurebench.scoring.comparison import SINGLE_SEED, why_untestable
from seizurebench_leaderboard import wording
from seizurebench_leaderboard.downloads import csv_field
from seizurebench_leaderboard.latex.text import latex_text
from seizurebench_leaderboard.pages import cells
from seizurebench_leaderboard.pages.writer import Writer
from seizurebench_leaderboard.ranking import LEVEL, Board, Row
from seizurebench_leaderboard.tables import Cell, Column, Table, Tag


def add_compare_page(writer: Writer, boards: Sequence[Board]) -> None:
    entrants: dict[str, list[str]] = {}
    for board in boards:
        rows = [row for row in board.rows if row.result.score is not None]
        content = {
            "slug": board.slug,
            "name": _spellings(board.name + " (simulated)" * board.first.simulated),
            "simulated": board.first.simulated,
            "metric": wording.short_metric(board.about.metric),
            "rows": [_row(row) for row in rows],
        }
        # As a script, since a page opened from a file may not fetch.
        writer.files[f"spreads/{board.slug}.js"] = f"addBoard({json.dumps(content)});\n"
        for entrant in dict.fromkeys(row.entrant for row in rows):
            entrants.setdefault(entrant, []).append(board.slug)
    contested = next((board for board in boards if len(board.ranked) > 1), None)
    runners_up = _runners_up(boards)
    writer.page(
        "compare.html",
        "compare.html",
        [runners_up],
        entrants=sorted(entrants.items(), key=lambda pair: pair[0].lower()),
        chosen=[row.entrant for row in contested.ranked[:2]] if contested else [*entrants][:2],
        settings={"level": LEVEL, "refitting": REFITTING},
        runners_up=runners_up,
    )


def _row(row: Row) -> dict[str, object]:
    result = row.result
    remarks = [tag.text for tag in cells.row_tags(row) if tag.text != "trivial"]
    return {
        "entrant": row.entrant,
        "label": _spellings(row.label),
        "remarks": remarks + ([] if row.rank else [cells.status_tag(row).text]),
        "ranked": bool(row.rank),
        "score": result.score,
        "subjects": list(result.subjects.items()),
        "spread": result.spread.model_dump() if result.spread else None,
        "seeds": of_mean(result.seed_scores),
        "singleSeed": row.single_seed,
        "note": f"{result.method}: {why_untestable(result) or SINGLE_SEED}",
    }


def _spellings(text: str) -> dict[str, str]:
    """Escaped here, so that the script's downloads need no rules of their own."""
    return {"text": text, "csv": csv_field(text), "latex": latex_text(text)}


def _runners_up(boards: Sequence[Board]) -> Table:
    table = Table(
        "runners-up",
        "Each leader against its runner-up",
        [
            Column("Track", names_rows=True),
            Column("Leader"),
            Column("Runner-up"),
            Column("Difference", True, "95% interval"),
            Column("Corrected p", True),
            Column("Verdict"),
        ],
    )
    for board in (board for board in boards if len(board.ranked) > 1):
        leader, second = board.ranked[:2]
        if gap := second.gap:
            # Subtracting from 0 gives no negative zero.
            lead = 0 - gap.difference
            interval = (0 - gap.interval[1], 0 - gap.interval[0]) if gap.interval else None
            low, high = interval or (None, None)
            shown = [
                cells.track_cell(board),
                *(Cell(row.label, link=row.method_page) for row in (leader, second)),
                Cell(wording.figure(lead, True), lead, note=wording.interval(interval, True)),
                Cell(wording.p_value(gap.p_holm), gap.p_holm),
                Cell("", tags=[Tag("tied", "tied") if second.tied else Tag("ahead", "leader")]),
            ]
            names = {"track": board.name, "leader": leader.label, "runner_up": second.label}
            figures = {"difference": lead, "low": low, "high": high, "p_holm": gap.p_holm}
            table.add(shown, {**names, **figures, "simulated": board.first.simulated})
    return table
