"""Operating points: the threshold at which a method runs, and what every other one would give.

A lower threshold finds more seizures and costs more: false alarms, or time in warning. A track may
fix the threshold itself, or set a target for the cost. A target is met on inner folds alone, so
that no test signal has a say in it. The curve, in contrast, is that of the tested time.

Both search the scores by rank and not by value. Calibrated risks of rare events lie near 0, and
a linear model's near 1, so no fixed grid of thresholds would suit both.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import count, pairwise

import numpy as np

from seizurebench.metrics.scores import AlarmRule
from seizurebench.tracks.spec import TARGETS, Track

#: For one subject's windows: the sensitivity and the costs at a threshold and a run length.
Figures = Callable[[float, int], dict[str, float]]

#: The search takes this many steps of equal ratio down from the highest score, since the few
#: highest decide the false alarms, and this many of equal size, for the time in warning.
_STEPS_BY_RATIO, _STEPS_BY_SIZE = 40, 21
# A cost that equals its target must not miss it by rounding.
_ROUNDING = 1e-9


def target_of(track: Track) -> tuple[str, float] | None:
    """The name of the cost that the track limits, with its limit."""
    limits = ((name, getattr(track, name)) for name in TARGETS)
    return next(((name, limit) for name, limit in limits if limit is not None), None)


def run_length(hold_seconds: float | None, stride_seconds: float) -> int:
    """The windows in a row that must be positive for a score to have held that long."""
    return 1 + round((hold_seconds or 0) / stride_seconds)


def mean_figures(subjects: Iterable[Figures], threshold: float, windows: int) -> dict[str, float]:
    """Each figure's mean over the subjects that have it, as a result's `metrics` are."""
    found = [figures(threshold, windows) for figures in subjects]
    known = {name: [own[name] for own in found if not np.isnan(own[name])] for name in found[0]}
    return {name: float(np.mean(values)) if values else np.nan for name, values in known.items()}


def rule_for_target(
    scores: np.ndarray, subjects: Sequence[Figures], lengths: Iterable[int], track: Track
) -> AlarmRule:
    """The most sensitive rule that keeps to the track's target on these out-of-fold scores.

    For each run length, the threshold comes down until the cost would pass the target. It must
    not go on from there: at very low thresholds, false alarms merge and so grow fewer again.
    """
    target = target_of(track)
    assert target is not None
    cost, limit = target
    levels, steps = _levels(scores)
    # The first level lies above every score, and costs nothing. The lowest score is no threshold:
    # it would turn a method that always says 0 always on.
    levels = np.r_[np.nextafter(levels[0], np.inf), levels[:-1]]
    steps = np.r_[0, steps[:-1] + 1]

    def lowest_rule(windows: int) -> tuple[float, AlarmRule]:
        def keeps_to_it(level: int) -> bool:
            return not mean_figures(subjects, levels[level], windows)[cost] > limit + _ROUNDING

        kept, passed = next(
            (pair for pair in pairwise(steps) if not keeps_to_it(pair[1])), (steps[-1], len(levels))
        )
        while passed - kept > 1:
            middle = (kept + passed) // 2
            kept, passed = (middle, passed) if keeps_to_it(middle) else (kept, middle)
        figures = mean_figures(subjects, levels[kept], windows)
        inner_cost = None if np.isnan(figures[cost]) else figures[cost]
        rule = AlarmRule(threshold=levels[kept], windows=windows, inner_cost=inner_cost)
        return float(np.nan_to_num(figures["sensitivity"])), rule

    # Of equally sensitive rules, the first has the shortest run, and so detects soonest.
    return max(map(lowest_rule, sorted(lengths)), key=lambda found: found[0])[1]


def curve_thresholds(scores: np.ndarray) -> list[float]:
    """Rising thresholds, from one that every score reaches to one that none does, if 1 is such.

    They are chosen without the labels. Each is the shortest decimal near the middle between two
    neighbouring scores, so that it can be typed, and a score's last digits do not matter.
    """
    levels, steps = _levels(scores)
    between = [_short_decimal(levels[step + 1], levels[step]) for step in steps[-2::-1]]
    return [0.0, *between, *([1.0] if levels[0] < 1 else [])]


def _levels(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct scores from the highest down, and the places of those that a search tries."""
    negated, counts = np.unique(-np.asarray(scores, float), return_counts=True)
    ranks = np.r_[
        np.geomspace(1, len(scores), _STEPS_BY_RATIO), np.linspace(1, len(scores), _STEPS_BY_SIZE)
    ]
    return -negated, np.unique(np.searchsorted(np.cumsum(counts), ranks.round()))


def _short_decimal(below: float, reached: float) -> float:
    """A threshold that parts these two scores."""
    middle = (below + reached) / 2
    candidates = (float(f"{middle:.{digits}g}") for digits in count(1))
    short = next(each for each in candidates if abs(each - middle) <= (reached - below) / 4)
    # Two doubles may have none between them.
    return short if short > below else float(reached)
