"""Tables as CSV, JSON and LaTeX, in each of which text stays text."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence

from seizurebench.board_interface import FORMULA_START
from seizurebench_leaderboard.latex.table import latex_table
from seizurebench_leaderboard.tables import PageTable

DOWNLOAD_FORMAT = 1


def download_files(table: PageTable) -> dict[str, str]:
    content = {"format": DOWNLOAD_FORMAT, "title": table.title, "rows": table.records}
    return {
        f"downloads/{table.name}.csv": csv_of(table.records),
        f"downloads/{table.name}.json": json.dumps(content, indent=1, allow_nan=False) + "\n",
        f"downloads/{table.name}.tex": latex_table(table),
    }


def csv_of(records: Sequence[Mapping[str, object]]) -> str:
    return _csv_lines([records[0], *(row.values() for row in records)])


def csv_field(text: str) -> str:
    return _csv_lines([[text]]).removesuffix("\n")


def _csv_lines(lines: Iterable[Iterable[object]]) -> str:
    """As `seizurebench.tables.csv_text`, whose frames would cost a third of a whole render."""
    text, formula = io.StringIO(), re.compile(FORMULA_START)
    csv.writer(text, lineterminator="\n").writerows(
        [
            f"'{value}" if isinstance(value, str) and formula.match(value) else value
            for value in line
        ]
        for line in lines
    )
    return text.getvalue()
