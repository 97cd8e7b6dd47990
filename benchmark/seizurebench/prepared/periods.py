"""Cuts each subject's windows into periods, so that no method is told of a seizure in advance.

The rule: nothing that a method is told, up to a time, depends on a seizure that begins later.
A period begins when a model is fitted, and three things are decided from the past alone:

- When that is. Under `forward`, it is once the time after a seizure has stayed calm, whether or
  not another seizure will follow. On a holdout, it is where the test records begin.
- The groups. Each period's are formed from the seizures that began before it ended, or a group
  that reaches back from the next seizure would give that seizure away.
- The training windows: those whose label is settled by then. An interictal window is settled only
  once its whole margin has passed, or the place where such windows end would date the next seizure.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from seizurebench.metrics.spans import Spans
from seizurebench.splits.table import SPLITS
from seizurebench.tasks.examples import Examples
from seizurebench.tasks.groups import groups_of, surroundings_seconds
from seizurebench.tasks.subject_time import SubjectTime
from seizurebench.tracks.spec import Track

# Rounding never decides: a seizure at a period's first instant has begun, and a label is settled.
_BEGUN_SECONDS, _SETTLED_SECONDS = 1e-4, 1e-6


def in_periods(examples: Examples, track: Track) -> Examples:
    """The examples with a `period` and each period's own groups, if the split runs in time."""
    split, table = SPLITS[str(track.split)], examples.table
    if not (examples.timeline and (split.by_time or split.by_role)):
        return examples
    periods, groups = np.zeros(len(table), int), table["group"].to_numpy(object, copy=True)
    for subject, rows in table.groupby("subject", sort=False).indices.items():
        windows, time = table.iloc[rows], examples.timeline[str(subject)]
        if not time.clock_known:
            continue
        own = periods[rows] = (
            _after_seizures(windows, time, track) if split.by_time else _by_role(windows)
        )
        if own.any():
            groups[rows] = _period_groups(windows, own, time, track)
    return replace(examples, table=table.assign(period=periods, group=groups))


def settled_before(windows: pd.DataFrame, first_tested: int) -> np.ndarray:
    """Which of one subject's windows have a label that is known when this one of them begins."""
    begins = _starts(windows.iloc[[first_tested]])[0]
    # A threshold is chosen on all the time for which the training windows' scores hold.
    known_from = np.maximum(windows["settled"].to_numpy(), windows["until"].to_numpy())
    return np.asarray(known_from <= begins + _SETTLED_SECONDS)


def _after_seizures(windows: pd.DataFrame, time: SubjectTime, track: Track) -> np.ndarray:
    """A new period at the first calm moment after each seizure that can be trained on."""
    starts, seizures = _starts(windows), time.seizures
    calm_from = seizures.stops + surroundings_seconds(track) + _BEGUN_SECONDS
    calm = ~Spans.of(seizures.starts - _BEGUN_SECONDS, calm_from).contains(starts)
    # A group of the dataset's own stays whole, in the period of its first window.
    own_group = windows["group"].where(windows["piece"].isna())
    rows = pd.Series(np.arange(len(windows)), windows.index)
    first_of_group = rows.groupby(own_group).transform("min").fillna(rows).to_numpy(int)
    possible = np.flatnonzero(calm & (first_of_group == rows.to_numpy()))
    usable = np.unique(windows["seizure"][windows["clear"] & (windows["label"] == 1)])
    following = np.unique(np.searchsorted(starts[possible], seizures.stops[usable]))
    firsts = possible[following[following < len(possible)]]
    return np.searchsorted(firsts, first_of_group, "right")


def _by_role(windows: pd.DataFrame) -> np.ndarray:
    """Two periods if all test records follow all others. Else no moment parts past and future."""
    tested = (windows["role"] == "test").to_numpy(int)
    in_order = not tested[0] and (np.diff(tested) >= 0).all()
    return tested if in_order else np.zeros(len(windows), int)


def _period_groups(
    windows: pd.DataFrame, periods: np.ndarray, time: SubjectTime, track: Track
) -> np.ndarray:
    firsts = np.unique(periods, return_index=True)[1]
    ends = np.r_[_starts(windows)[firsts[1:]], np.inf]
    groups = windows["group"].to_numpy(object, copy=True)
    for period, known in enumerate(np.searchsorted(time.seizures.starts, ends + _BEGUN_SECONDS)):
        own = (periods == period) & windows["piece"].notna().to_numpy()
        if own.any():
            groups[own] = f"period-{period + 1}/" + groups_of(windows[own], time, track, known)
    return groups


def _starts(windows: pd.DataFrame) -> np.ndarray:
    """On the axis of the subject's seizures."""
    return np.asarray(windows["end"] - windows["duration"])
