"""What the winners of the 2014 contest scored."""

from seizurebench_leaderboard import wording
from seizurebench_leaderboard.ranking import Board
from seizurebench_leaderboard.tables import Cell, Column, PageTable

#: Pooled AUC on the private part of the test set, as the contest published it.
_PLACES = {
    "First place": 0.83993,
    "Second place": 0.81962,
    "Third place": 0.80079,
    "Fifth place (Hills)": 0.79251,
}


def contest_table(board: Board) -> PageTable:
    """It has no rows on any other track than the contest's own."""
    table = PageTable(
        f"contest.{board.slug}",
        "The 2014 contest",
        [
            Column("Entry", names_rows=True),
            Column("Pooled AUC", True, "private part"),
        ],
    )
    if board.first.track_label != "aes2014-holdout" or board.first.simulated:
        return table
    for place, auc in _PLACES.items():
        shown = [Cell(place), Cell(wording.figure(auc), auc, css="score")]
        table.add(shown, {"entry": place, "pooled_auc_private": auc})
    return table
