"""The static leaderboard, and the standing board that ships with it."""

from seizurebench_leaderboard.paper.side_by_side import SideBySide, compare
from seizurebench_leaderboard.publishing import Publication, publish
from seizurebench_leaderboard.questions import overall_standings
from seizurebench_leaderboard.ranking import standings
from seizurebench_leaderboard.site import Site, render
from seizurebench_leaderboard.sources import standing_folder, standing_results

__all__ = [
    "Publication",
    "SideBySide",
    "Site",
    "compare",
    "overall_standings",
    "publish",
    "render",
    "standing_folder",
    "standing_results",
    "standings",
]
