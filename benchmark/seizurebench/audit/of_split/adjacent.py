"""Whether a split parts windows that follow each other in time, and how often."""

from functools import partial

import numpy as np

from seizurebench.leakage.evidence import Hits, SplitEvidence
from seizurebench.leakage.findings import Finding, Outcome, Passed, unchecked
from seizurebench.leakage.time_checks import time_apart

BLOCKS_FIX = (
    "Split unbroken blocks of time or whole recordings, as GroupKFold and sb.splits.Embargoed do."
)
#: Rows up to this long are windows, which resemble the next one.
_WINDOW_SECONDS = 60.0
#: Rows at least this long are blocks of time in themselves.
_BLOCK_SECONDS = 1800.0
#: A block is too short to count as one if most of it lies this near to training rows.
_NEAR_SECONDS = 10.0
_FEWEST_FOR_A_LEAK = 10


def check_adjacent(evidence: SplitEvidence) -> Outcome:
    """Leak: most test windows lie next to a training window. Cuts between blocks are no leak.

    It needs every row's start and duration.
    """
    if not evidence.embargo_seconds:
        return unchecked("neighbours", "The embargo is 0 s.", "Set one to look for neighbours.")
    reach = _reach_of_next_row(evidence)
    adjacent, near = (_within(evidence, seconds) for seconds in (reach, max(reach, _NEAR_SECONDS)))
    share, near_share = len(adjacent) / evidence.tested, len(near) / evidence.tested
    length = np.nanmedian(evidence.numbers("duration"))
    counts = f"{evidence.share(adjacent)} lie next to a training row in time."
    if length >= _BLOCK_SECONDS or (share <= 0.25 and near_share <= 0.5):
        return Passed("neighbours", f"The split cuts between blocks: {counts}")
    is_leak = share >= 0.5 and length <= _WINDOW_SECONDS and len(adjacent) >= _FEWEST_FOR_A_LEAK
    if is_leak:
        evidence.faults["neighbours"] = adjacent
        harm = "Neighbouring windows resemble each other, so a model can score by recognising them."
    else:
        harm = "The blocks are too short to show that test rows are independent of training rows."
    return Finding(
        check="neighbours",
        severity="leak" if is_leak else "warning",
        message=f"{counts} {harm}",
        fix=BLOCKS_FIX,
        count=len(adjacent),
        examples=evidence.describe(adjacent, partial(time_apart, evidence)),
    )


def _reach_of_next_row(evidence: SplitEvidence) -> float:
    """A little more than the usual gap between rows, since windows may be taken with pauses."""
    timeline = evidence.timeline
    rows = timeline.in_order(np.flatnonzero(evidence.used))
    gaps = timeline.gaps(rows[:-1], rows[1:])
    gaps = gaps[gaps <= _WINDOW_SECONDS]
    return 0.01 + (max(float(np.median(gaps)), 0.0) * 1.5 if len(gaps) else 0.0)


def _within(evidence: SplitEvidence, seconds: float) -> Hits:
    margin = min(seconds, evidence.embargo_seconds)
    return evidence.nearest_in_time(partial(evidence.timeline.within, margin_seconds=margin))
