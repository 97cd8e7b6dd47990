"""Fits the rows that the standing board lacks, the cheapest first, and publishes them as it goes.

A row is due if it is absent or outdated, has not kept its predictions, or has fewer seeds or
calibrations than the rules below ask for. So any machine can go on where another one stopped.
Run it in the checkout, after `seizurebench data fetch board`.
"""

import argparse
import math
import re
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import seizurebench as sb
import seizurebench_leaderboard as board
from seizurebench.errors import MissingData
from seizurebench.registry.installed import registered_methods
from seizurebench.results.store import result_path
from seizurebench.tracks.known import builtin_tracks
from seizurebench_leaderboard.publishing import keeps_predictions
from seizurebench_leaderboard.sources import Run, gather

SIENA, CHBMIT = "siena-clips-cross-patient", "chbmit-clips-cross-patient"
TEST_SET, CROSS_VALIDATION, BONN = "aes2014-holdout", "aes2014-loso", "bonn-AB-CD-E"

#: A random method gets this many seeds, unless one of them takes a core this long.
SEEDS, LONGEST_SEED_SECONDS = 3, 600
#: On the 2014 test set, this method and all that take less than this get trained calibrations.
CALIBRATED, LONGEST_CALIBRATED_SECONDS = "korshunova-cnn4", 60
#: These would take a core a day or more per track. Each row states its departure.
SHORTENED = {
    "ruggeri-lstm": "ruggeri-lstm:max_steps=4000",
    "suchak-inception": "suchak-inception:pixels=75",
    "suchak-ensemble": "suchak-ensemble:pixels=75",
}
#: Publishing takes seconds, so rows that take less are published several at a time.
PUBLISHING_INTERVAL_SECONDS = 120
CHEAP = ("reference", "relative-power-trees", "log-covariance", "hills-svm", "shoeb-svm")
#: Beside the cheap ones: Moazen's, whose data it is, and what takes under 15 minutes there.
ON_BONN = (
    *("barachant-xgboost", "suchak-xgboost", "moazen-lstm", "eegnet", "truong-cnn"),
    *(f"korshunova-cnn{number}" for number in range(1, 5)),
    *(f"ruggeri-{name}" for name in ("svm", "forest", "boosting", "cnn")),
)


@dataclass
class Row:
    """A method on a track, which `settings` may vary."""

    track: str
    method: str
    settings: dict[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.track} {self.method}" + " (varied)" * bool(self.settings)

    def wants_more_seeds(self, result: sb.Result) -> bool:
        """A varied row repeats a paper's single run."""
        is_cheap = result.status == "ok" and cost_seconds(result) < LONGEST_SEED_SECONDS
        has_all = len(result.seed_scores) >= SEEDS
        return bool(result.random) and is_cheap and not (has_all or self.settings)

    def wants_calibrating(self, result: sb.Result) -> bool:
        if self.track != TEST_SET or result.status != "ok":
            return False
        return self.method == CALIBRATED or cost_seconds(result) < LONGEST_CALIBRATED_SECONDS


def planned_rows() -> Iterator[Row]:
    """Every row of ours that the board should have. Self-reported ones are not among them."""
    entries = registered_methods()
    everything = list(entries)
    on_raw_clips = [SHORTENED.get(name, name) for name in entries]
    fast = [name for name, entry in entries.items() if entry.fast]
    cheap = [*fast, *CHEAP]
    by_track = {
        **{track: fast for track in builtin_tracks() if track.startswith("bonn-")},
        **dict.fromkeys((SIENA, CHBMIT), on_raw_clips),
        CROSS_VALIDATION: everything,
        **dict.fromkeys(("chb01-detection", "melbourne2016-features-holdout"), everything),
        **{track: [*fast, "moazen-lstm"] for track in ("bonn-A-E", "bonn-D-E")},
        BONN: [*cheap, *ON_BONN],
        TEST_SET: [*everything, "korshunova-ensemble:minmax=true", "korshunova-lda:bands=6"],
        "aes2014-sequence": [*cheap, "barachant-xgboost", "korshunova-lda:bands=6"],
        "kramer2008-detection": [*fast, "hills-svm", "log-covariance"],
    }
    for track, methods in by_track.items():
        yield from (Row(track, method) for method in methods)
    # The papers' own protocols, for the page of published figures.
    for method in ("korshunova-lda:bands=6", "korshunova-logistic"):
        yield Row("aes2014-sequence", method, {"split": "ordered-clips"})
    for track in ("bonn-A-E", "bonn-D-E", BONN):
        yield Row(track, "moazen-lstm", {"first_fold_only": True, "split": "random-windows"})


def cost_seconds(result: sb.Result) -> float:
    """Of one seed. A submission's process reports no processor time."""
    return result.cpu_seconds or result.fit_seconds or 0


def why_due(row: Row, run: Run | None) -> str | None:
    """Why the row must be run, given what the board holds of it. None if it is complete."""
    if run is None:
        return "it is absent"
    result = run.result
    is_calibrated = any(fold.inner for fold in result.provenance.folds)
    reasons = {
        "it is outdated": run.outdated,
        "it failed": result.status == "failed",
        "it has no predictions": keeps_predictions(result) and result._origin.lacks_predictions,
        "it needs more seeds": row.wants_more_seeds(result),
        "it needs calibrating": row.wants_calibrating(result) and not is_calibrated,
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def due_rows() -> list[tuple[Row, str]]:
    """With the reason for each, in the order of what they are likely to cost."""
    runs = [run for run in gather([], standing=True).runs if not run.result.self_reported]
    standing = {(r.result.track, r.result.method, bool(r.result.variation)): r for r in runs}

    def likely_seconds(row: Row) -> float:
        for track in (row.track, SIENA):
            if run := standing.get((track, row.method, bool(row.settings))):
                return cost_seconds(run.result)
        return math.inf

    rows = sorted(planned_rows(), key=likely_seconds)
    found = (
        why_due(row, standing.get((row.track, row.method, bool(row.settings)))) for row in rows
    )
    return [(row, reason) for row, reason in zip(rows, found, strict=True) if reason]


def fit(row: Row, results: str, jobs: int) -> sb.Result:
    """One seed first, whose cost decides what else the row gets. Its fits are used again."""

    def run(**more: Any) -> sb.Result:
        more |= {"settings": row.settings, "out": results, "jobs": jobs, "device": "cpu"}
        return sb.run(row.track, row.method, progress=True, **more)[0]

    first = run()
    seeds, calibrate = SEEDS if row.wants_more_seeds(first) else 1, row.wants_calibrating(first)
    return run(seeds=seeds, calibrate=calibrate) if seeds > 1 or calibrate else first


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--list", action="store_true", help="Only name the rows that are due.")
    parser.add_argument("--only", default="", help="A pattern that 'TRACK METHOD' must contain.")
    parser.add_argument("--results", default="results", help="Where fits are stored.")
    parser.add_argument("--jobs", type=int, default=0, help="Processes. Default: one per core.")
    options = parser.parse_args()
    status, unpublished, published_at = 0, [], time.monotonic()
    for row, reason in due_rows():
        if not re.search(options.only, str(row)):
            continue
        print(f"{row}: {reason}.", flush=True)
        if options.list:
            continue
        try:
            result = fit(row, options.results, options.jobs)
            fault = result.reason if result.status == "failed" else None
        except MissingData as missing:
            fault = str(missing)
        if fault:
            print(fault, file=sys.stderr)
            status = 1
            continue
        unpublished.append(result_path(Path(options.results), result))
        if time.monotonic() - published_at > PUBLISHING_INTERVAL_SECONDS:
            board.publish(unpublished, board.standing_folder())
            unpublished, published_at = [], time.monotonic()
    if unpublished:
        board.publish(unpublished, board.standing_folder())
    return status


if __name__ == "__main__":
    sys.exit(main())
