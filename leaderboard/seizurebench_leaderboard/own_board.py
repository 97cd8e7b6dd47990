"""What a site shows: our board with the user's rows, or else a board that is the user's own.

A challenge, or a published folder of the user's own tracks, gets a board of its own. That has no
standing rows, and shows each result only as publishing would leave it. So a challenge's site is
safe to hand out, also if it was rendered straight from the organiser's results.
"""

import logging
from dataclasses import replace

from seizurebench.board_interface import some_of
from seizurebench_leaderboard.publishing import check_revealing, shared_form
from seizurebench_leaderboard.sources import Given, Sources, gather

_log = logging.getLogger("seizurebench")


def board_sources(
    given: Given, standing: bool, reveal: bool = False, keep_subjects: bool = False
) -> Sources:
    found = gather(given, standing)
    local = [run for run in found.runs if not run.from_standing]
    results = [run.result for run in local]
    check_revealing(results, reveal)
    runs = [run for run in local if run.result.is_challenge]
    if not runs and results and all(result.about_track.anonymised for result in results):
        runs = local
    if not runs:
        return found
    # Another track on the same data would show scores and seizures of the private records.
    if others := dict.fromkeys(run.result.track for run in local if run not in runs):
        _log.warning(
            "A challenge's board shows it alone, without %s. To have a board of those too, score "
            "the challenge into a results folder of its own, with --out.",
            some_of(others, 3),
        )
    shown = [replace(run, result=shared_form(run.result, reveal, keep_subjects)) for run in runs]
    return Sources(shown, damaged=found.damaged, is_own_board=True)
