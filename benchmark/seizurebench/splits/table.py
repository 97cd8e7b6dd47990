"""The splits that a track can name. A new one is a splitter and a row of `SPLITS`."""

from dataclasses import dataclass

from seizurebench.splits import splitters

#: Of the rules that turn continuous records into folds. Each result records its own. Version 1 let
#: later seizures shape the folds, and is kept so that its results can be scored again.
SPLIT_VERSION = 2


@dataclass(frozen=True)
class Split:
    """How a track applies a splitter."""

    #: Its fields `folds` and `training_seizures` come from the track, `roles` and
    #: `seizures` from the data.
    splitter: type[splitters.Splitter]
    #: The column of the examples whose values it keeps together. With `person`, one model is
    #: trained across subjects; otherwise each subject is split alone.
    unit: str = "group"
    #: Whether it tests the records whose role is `test`.
    by_role: bool = False
    #: Whether it trains on the past alone, and so needs the start of every record. Windows of
    #: continuous records are then split by their periods, and only clips by the splitter.
    by_time: bool = False

    @property
    def leaky(self) -> bool:
        return self.splitter.leaky

    @property
    def cross_subject(self) -> bool:
        return self.unit == "person"


SPLITS = {
    "holdout": Split(splitters.Holdout, by_role=True),
    "sequence": Split(splitters.Sequence),
    "leave-one-seizure-out": Split(splitters.LeaveOneSeizureOut),
    "grouped": Split(splitters.Grouped),
    "leave-one-subject-out": Split(splitters.LeaveOneSubjectOut, "person"),
    "grouped-subjects": Split(splitters.GroupedSubjects, "person"),
    "forward": Split(splitters.Forward, by_time=True),
    "random-clips": Split(splitters.RandomClips, "record"),
    "ordered-clips": Split(splitters.OrderedClips, "record"),
    "random-windows": Split(splitters.RandomWindows, "example"),
}


def is_leaky(name: str | None) -> bool:
    """False for a name that is unknown here, as a stored result may have."""
    return name in SPLITS and SPLITS[name].leaky
