"""The commands that make a paper's figures again, as they stand in a table of comparisons."""

import shlex
from collections import defaultdict
from collections.abc import Sequence

from seizurebench.reproduction.comparison import Comparison


def commands_for(figures: Sequence[Comparison]) -> list[str]:
    """One `reproduce` for each number of seeds. Empty if the paper's data was never released.

    Where a method's leakage-safe figure has more seeds than its other one, a second command makes
    it, and also averages the other over as many. The table has the latest run of each.
    """
    runnable = [figure for figure in figures if figure.track]
    measured = [figure for figure in runnable if figure.seeds] or runnable
    groups = defaultdict(list)
    for figure in measured:
        seeds = figure.seeds or 1
        if figure.safe_seeds not in (None, seeds):
            groups[figure.safe_seeds or 1, True].append(figure)
        groups[seeds, figure.safe_seeds in (None, seeds)].append(figure)
    # Those without the leakage-safe runs come last, so that their figures are the latest.
    ordered = sorted(groups.items(), key=lambda group: (not group[0][1], group[0][0]))
    return [_command(own, measured, seeds, safe) for (seeds, safe), own in ordered]


def _command(own: list[Comparison], shown: list[Comparison], seeds: int, safe: bool) -> str:
    words = ["seizurebench", "reproduce", own[0].paper]
    methods = dict.fromkeys(figure.method.partition(":")[0] for figure in own)
    others = [figure for figure in shown if figure not in own]
    if others:
        words += [word for method in methods for word in ("-m", method)]
    segments = dict.fromkeys(f.variation["segment"] for f in own if "segment" in f.variation)
    beyond_main = not all(figure.headline for figure in own)
    if (beyond_main and segments) or any(f.method.partition(":")[0] in methods for f in others):
        tracks = dict.fromkeys(str(figure.track) for figure in own)
        words += [word for track in tracks for word in ("--track", track)]
    if beyond_main:
        # With a sweep, --all would take days.
        words += [word for length in segments for word in ("--segment", str(length))] or ["--all"]
    words += ["--seeds", str(seeds)] * (seeds > 1) + ["--no-safe"] * (not safe)
    return shlex.join(words)
