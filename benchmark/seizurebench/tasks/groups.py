"""Groups the windows of continuous records: a seizure with its surroundings, or a piece of time."""

import numpy as np
import pandas as pd

from seizurebench.metrics.spans import Spans
from seizurebench.tasks.subject_time import SubjectTime
from seizurebench.tracks.spec import Track

#: SzCORE counts seizures that lie closer than this as one event, so they share a group.
_ONE_EVENT_SECONDS = 90


def surroundings_seconds(track: Track) -> float:
    """How far a seizure's group reaches.

    With this much around it, a seizure never falls in the embargo of a seizure-free block. It is
    also longer than a detection may come late.
    """
    return max(track.seconds("embargo"), _ONE_EVENT_SECONDS)


def pieces_of(windows: pd.DataFrame, track: Track) -> pd.Series:
    """Each window's piece of its record, or NaN where the window keeps its record's group.

    The dataset's own groups stand. So does a record with no start: nothing says what lies near it.
    """
    within_record = windows["end"] - windows["duration"] - windows["origin"]
    number = (within_record + 1e-6) // track.seconds("group")
    pieces = windows["group"] + "/" + number.astype(int).astype(str)
    return pieces.mask(windows["grouped"] | windows["start"].isna())


def groups_of(
    windows: pd.DataFrame, time: SubjectTime, track: Track, known_seizures: int | None = None
) -> pd.Series:
    """The groups of one subject's windows, formed around its first `known_seizures`, or all."""
    ends, groups = windows["end"].to_numpy(), windows["piece"]
    positive = windows[windows["label"] == 1].groupby("seizure")["end"].min()
    if known_seizures is not None:
        positive = positive[positive.index < known_seizures]
    if len(positive):
        cores = Spans.of(positive, time.seizures.stops[positive.index], _ONE_EVENT_SECONDS)
        around = surroundings_seconds(track) + windows["duration"].iloc[0]
        nearest = np.searchsorted((cores.stops[:-1] + cores.starts[1:]) / 2, ends)
        near = (ends >= cores.starts[nearest] - around) & (ends <= cores.stops[nearest] + around)
        name = windows["subject"] + "/seizure-" + pd.Series(nearest + 1, windows.index).astype(str)
        groups = groups.mask(near, (name + "/" + windows["role"]).str.rstrip("/"))
    return groups.mask(windows["piece"].isna(), windows["group"])
