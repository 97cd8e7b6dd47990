"""Every split as a scikit-learn splitter."""

from seizurebench.splits.splitters import (
    Embargoed,
    Grouped,
    Holdout,
    LeaveOneSeizureOut,
    LeaveOneSubjectOut,
    OrderedClips,
    RandomClips,
    RandomWindows,
    Sequence,
    Splitter,
    TooFewGroups,
)

__all__ = [
    "Embargoed",
    "Grouped",
    "Holdout",
    "LeaveOneSeizureOut",
    "LeaveOneSubjectOut",
    "OrderedClips",
    "RandomClips",
    "RandomWindows",
    "Sequence",
    "Splitter",
    "TooFewGroups",
]
