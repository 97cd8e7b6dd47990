"""The labellers of the continuous tasks: a window is positive if it looks ahead to a target."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from seizurebench.metrics.spans import Spans
from seizurebench.tasks.subject_time import SubjectTime
from seizurebench.tracks.spec import Track

# Sums of seconds that should meet a boundary exactly must not miss it by rounding.
_ROUNDING_SECONDS = 1e-6


@dataclass(frozen=True, eq=False)
class Labels:
    #: The number of the seizure that makes each window positive, or -1.
    seizure: np.ndarray
    #: Whether the label is beyond doubt, so that the window may be trained on.
    clear: np.ndarray
    #: Whether the window is an example at all.
    known: np.ndarray
    #: From when on no later seizure can change the label, or whether it is clear.
    settled: np.ndarray


@dataclass(frozen=True)
class Labelling:
    classes: tuple[str, str]
    #: From the windows' starts and ends, under the track's settled rules.
    label: Callable[[np.ndarray, np.ndarray, SubjectTime, Track], Labels]
    #: Whether a label depends on seizures outside the window's record, and so on the clock.
    needs_clock: bool = False


def first_reached(
    ends: np.ndarray, nearest_seconds: float, farthest_seconds: float, targets: Spans
) -> np.ndarray:
    """For each window end, the first target that lies so many seconds after it, or -1.

    Both limits count, and so do a target's end points.
    """
    index = np.searchsorted(targets.stops, ends + nearest_seconds - _ROUNDING_SECONDS)
    reached = np.r_[targets.starts, np.inf][index] <= ends + farthest_seconds + _ROUNDING_SECONDS
    return np.where(reached, index, -1)


def lead_seizures(time: SubjectTime, lead_seconds: float) -> np.ndarray:
    """Which recorded seizures follow that long without one, and after the recording began."""
    free_since = np.r_[0, time.seizures.stops][:-1].clip(min=0)
    leading = time.seizures.starts - free_since >= lead_seconds - _ROUNDING_SECONDS
    return np.asarray(leading & time.recorded.contains(time.seizures.starts))


def _ictal(starts: np.ndarray, ends: np.ndarray, time: SubjectTime, track: Track) -> Labels:
    # A window's last sample lies just before its end, and so does the instant that labels it.
    ahead = track.seconds("ahead") - 10 * _ROUNDING_SECONDS
    seizure = first_reached(ends, ahead, ahead, time.seizures)
    known = time.recorded.contains(ends + ahead)
    return Labels(seizure, np.ones(len(ends), bool), known, ends + track.seconds("ahead"))


def _ictal_with_hindsight(
    starts: np.ndarray, ends: np.ndarray, time: SubjectTime, track: Track
) -> Labels:
    """Keeps a window that looks ahead into a gap if a seizure lies there, which gives it away."""
    labels = _ictal(starts, ends, time, track)
    return replace(labels, known=labels.known | (labels.seizure >= 0))


def _preictal(starts: np.ndarray, ends: np.ndarray, time: SubjectTime, track: Track) -> Labels:
    seizures = time.seizures
    horizon, preictal = track.seconds("horizon"), track.seconds("preictal")
    lead = np.flatnonzero(lead_seizures(time, track.seconds("lead")))
    onsets = Spans(seizures.starts[lead], seizures.starts[lead])
    seizure = np.r_[lead, -1][first_reached(ends, horizon, horizon + preictal, onsets)]
    postictal, margin = track.seconds("postictal"), track.seconds("interictal")
    after = Spans.of(seizures.starts, seizures.stops + postictal)
    reach = max(margin, horizon + preictal)
    near = Spans.of(seizures.starts - reach, seizures.stops + max(margin, postictal))
    clear = ~np.where(seizure >= 0, after.meets(starts, ends), near.meets(starts, ends))
    settled = np.where(seizure >= 0, np.r_[seizures.starts, np.nan][seizure], ends + reach)
    return Labels(seizure, clear, np.ones(len(ends), bool), settled)


ICTAL = Labelling(("non-ictal", "ictal"), _ictal)
#: For results of split version 1 alone.
ICTAL_WITH_HINDSIGHT = replace(ICTAL, label=_ictal_with_hindsight)
PREICTAL = Labelling(("interictal", "preictal"), _preictal, needs_clock=True)
