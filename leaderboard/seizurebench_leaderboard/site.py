"""Renders the whole site."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from seizurebench.results.model import Result
from seizurebench.settings import PathLike
from seizurebench_leaderboard.folder import write_site
from seizurebench_leaderboard.ranking import boards_of, record
from seizurebench_leaderboard.sources import Given, gather


@dataclass(frozen=True)
class Site:
    index: Path
    damaged: list[str]

    def page_of(self, result: Result) -> Path:
        return self.index


def render(results: Given = None, out: PathLike = "site", *, standing: bool = True) -> Site:
    """Write the leaderboard of these results, and of the standing board, into `out`."""
    sources = gather(results, standing)
    rows = [record(board, row) for board in boards_of(sources.runs) for row in board.rows]
    write_site(Path(out), {"index.html": pd.DataFrame(rows).to_html()})
    return Site(Path(out) / "index.html", [damage.message for damage in sources.damaged])
