"""What the winners of the 2014 contest scored, beside contestants' files that were scored here."""

from seizurebench_leaderboard import wording
from seizurebench_leaderboard.ranking import Board
from seizurebench_leaderboard.tables import Cell, Column, Table

#: Pooled AUC on the private part of the test set, as the contest published it.
_PLACES = {
    "First place": 0.83993,
    "Second place": 0.81962,
    "Third place": 0.80079,
    "Fifth place (Hills)": 0.79251,
}


def contest_table(board: Board) -> Table:
    """It has no rows on any other track than the contest's own."""
    table = Table(
        f"contest.{board.slug}",
        "The 2014 contest",
        [
            Column("Entry", names_rows=True),
            Column("Pooled AUC", True, "private part"),
            Column("Source"),
        ],
    )
    if board.first.track_label != "aes2014-holdout" or board.first.simulated:
        return table
    entries = [(Cell(place), auc, "published") for place, auc in _PLACES.items()]
    for row in board.rows:
        private = row.result.usage.get("private")
        if private and private.pooled_auc is not None:
            name = Cell(row.result.method, link=row.method_page)
            entries.append((name, private.pooled_auc, "self-reported"))
    for name, auc, source in sorted(entries, key=lambda entry: -entry[1]):
        table.add(
            [name, Cell(wording.figure(auc), auc, css="score"), Cell(source)],
            {"entry": name.text, "pooled_auc_private": auc, "source": source},
        )
    return table
