"""Works out the rows' durations from their starts."""

import numpy as np

from seizurebench.leakage.evidence import SplitEvidence
from seizurebench.leakage.time_axis import ROUNDING_SECONDS

#: The contests' clips are this long. Rows farther apart are not taken to follow on each other.
_LONGEST_STEP_SECONDS = 600.0
#: A step that is seen only once counts up to this length.
_LONGEST_SINGLE_STEP_SECONDS = 60.0
#: If more rows than this share their start with another, the starts are not on one clock.
_MOST_REPEATS = 0.1


def infer_durations(evidence: SplitEvidence) -> None:
    """Where rows without durations start at regular steps, let each last until the next step."""
    starts = evidence.numbers("start")
    timed = np.flatnonzero(~np.isnan(starts))
    if len(timed) < 2 or not np.isnan(evidence.numbers("duration")[timed]).all():
        return
    clocks = evidence.scoped(evidence.clocks)
    in_order = timed[np.lexsort((starts[timed], clocks[timed]))]
    steps = np.where(np.diff(clocks[in_order]) == 0, np.diff(starts[in_order]), np.inf)
    repeats = steps <= ROUNDING_SECONDS
    step = _usual_step(steps[~repeats])
    if step is None or repeats.mean() > _MOST_REPEATS:
        return
    durations = np.full(len(starts), np.nan)
    durations[in_order] = np.append(np.where(repeats, step, np.minimum(steps, step)), step)
    evidence.rows = evidence.rows.assign(duration=durations)
    evidence.durations_inferred = True
    evidence.notes.append(f"Rows start every {step:g} s, which was taken as their duration.")


def _usual_step(steps: np.ndarray) -> float | None:
    """The shortest step that is common. Rows left out of a grid add its multiples."""
    steps = np.sort(steps[steps <= _LONGEST_STEP_SECONDS + ROUNDING_SECONDS])
    if not len(steps):
        return None
    shortest = steps[len(steps) // 10]
    slack = max(2 * ROUNDING_SECONDS, shortest / 100)
    shortest_steps = steps[np.abs(steps - shortest) <= slack]
    is_common = len(shortest_steps) >= len(steps) / 4
    if not is_common or (len(shortest_steps) == 1 and shortest > _LONGEST_SINGLE_STEP_SECONDS):
        return None
    return float(shortest_steps.mean())
