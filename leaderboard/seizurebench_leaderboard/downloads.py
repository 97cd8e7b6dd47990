"""Tables as CSV, JSON and LaTeX, in each of which text stays text."""

import csv
import io
import json
import re
from collections.abc import Iterable
from functools import lru_cache

from seizurebench.tables.writing import FORMULA_START
from seizurebench_leaderboard.tables import Cell, Table

DOWNLOAD_FORMAT = 1

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # Braced, as these would be read as arguments of the line break before them.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "\N{MINUS SIGN}": "$-$",
    "\N{EN DASH}": "--",
    "\N{DAGGER}": r"\dag{}",
}


def download_files(table: Table) -> dict[str, str]:
    content = {"format": DOWNLOAD_FORMAT, "title": table.title, "rows": table.records}
    return {
        f"downloads/{table.name}.csv": _csv_lines(
            [table.records[0], *(row.values() for row in table.records)]
        ),
        f"downloads/{table.name}.json": json.dumps(content, indent=1, allow_nan=False) + "\n",
        f"downloads/{table.name}.tex": _latex_table(table),
    }


def csv_field(text: str) -> str:
    return _csv_lines([[text]]).removesuffix("\n")


@lru_cache(maxsize=4096)
def latex_text(text: str) -> str:
    one_line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    # An empty group keeps `--` from becoming a dash.
    return "-{}".join(
        "".join(_LATEX.get(letter, letter) for letter in part)
        for part in re.split(r"-(?=-)", one_line)
    )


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


def _latex_table(table: Table) -> str:
    shown = [index for index, column in enumerate(table.columns) if column.in_latex]
    columns = [table.columns[index] for index in shown]
    headings = [f"{c.label} ({c.hint})" if c.hint else c.label for c in columns]
    alignment = ("r" if c.numeric else "p{6cm}" if "prose" in c.css else "l" for c in columns)

    def line(texts: list[str]) -> str:
        return " & ".join(map(latex_text, texts)) + r" \\"

    lines = [
        r"% Needs \usepackage{booktabs,graphicx}.",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{latex_text(f'{table.title}. {table.caveat}')}}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{''.join(alignment)}}}",
        r"\toprule",
        line(headings),
        r"\midrule",
        *(line([_cell_text(cells[index]) for index in shown]) for cells, _ in table.rows),
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _cell_text(cell: Cell) -> str:
    remarks = ", ".join(filter(None, [*(tag.text for tag in cell.tags), cell.note]))
    return f"{cell.text} ({remarks})" if cell.text and remarks else cell.text or remarks
