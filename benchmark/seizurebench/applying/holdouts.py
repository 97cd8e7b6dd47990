"""Makes a holdout of labelled records and new ones, for each model that `predict` has to fit.

As in a run, a subject who has training records gets a model of their own. All other subjects share
one that is trained on everyone. The new records enter without seizures, and with a stand-in label
that nothing reads.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from seizurebench.applying.inputs import only
from seizurebench.applying.matching import matched
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.formats.edf.source import EdfSource
from seizurebench.errors import InputError, some_of
from seizurebench.prepared.track import PreparedTrack, prepare
from seizurebench.splits.splitters import TooFewGroups
from seizurebench.tasks.clips import LENGTH_TOLERANCE
from seizurebench.tasks.table import is_continuous, settled
from seizurebench.tracks.spec import Track

#: Goes before the name of a new record or subject that the training data has too.
_NEW = "new:"
_EVERYONE = "all"
#: Longer than any embargo, margin or warning, so that records this far apart are unrelated.
_APART_SECONDS = 30 * 86_400
#: Recorders' clocks and rounded starts make neighbouring files overlap a little.
_SLACK_SECONDS = 60


@dataclass(frozen=True, eq=False)
class UnlabelledHoldout:
    """One model's training records, and the new records that it is applied to."""

    #: With one fold, which tests the new examples.
    prepared: PreparedTrack
    #: For each of those: `example`, `subject` and `record`, as the user calls them.
    names: pd.DataFrame
    #: The model's: that of its subject, or `all`.
    name: str
    warnings: tuple[str, ...] = ()
    #: Of exported windows, which are fitted as clips: the same with their times, for the rule.
    in_time: PreparedTrack | None = None

    @property
    def examples(self) -> pd.DataFrame:
        """The rows of the examples table that are new."""
        return self.prepared.examples.table.iloc[self.prepared.folds[0].test]


def holdouts_of(
    track: Track, training: Dataset, new: Dataset, one_model: bool
) -> list[UnlabelledHoldout]:
    training, warnings = _without_the_new(track, training, new)
    holdouts, others = [], []
    for subject in new.subjects:
        if one_model or subject not in training.subjects:
            others.append(subject)
            continue
        own = [only(each, each.records["subject"] == subject) for each in (training, new)]
        if _has_every_class(track, own[0], training):
            try:
                holdouts.append(_holdout(track, own[0], own[1], subject))
                continue
            except TooFewGroups:
                if len(training.subjects) == 1:
                    raise
        others.append(subject)
    if lacking := [name for name in others if name in training.subjects and not one_model]:
        warnings.append(
            f"The training records of {some_of(lacking)} do not hold every class, so the model of "
            "all subjects is used."
        )
    if others:
        theirs = only(new, new.records["subject"].isin(others))
        holdouts.append(_holdout(track, training, theirs, None))
    first = replace(holdouts[0], warnings=(*warnings, *holdouts[0].warnings))
    return [first, *holdouts[1:]]


def _without_the_new(track: Track, training: Dataset, new: Dataset) -> tuple[Dataset, list[str]]:
    """A new recording that also lies among the labelled ones would count as free of seizures."""
    if training.features and training.features.is_columns:
        return training, []
    signals = {source.digest() for source in new.sources.values()}
    names = training.records["record"]
    twice = names.map(lambda name: training.sources[name].digest() in signals)
    if not twice.any():
        return training, []
    listed = some_of(names[twice], 3)
    marked = names.isin(training.seizures["record"])
    if is_continuous(track.task) and (marked & ~twice).any():
        return only(training, ~twice), [f"These are new too, so they are not trained on: {listed}."]
    return training, [f"These are trained on too, so their scores are too good: {listed}."]


def _labels(track: Track, dataset: Dataset) -> list[str]:
    found = [label for label in dataset.records["label"].unique() if label]
    listed = {label.lower() for labels in (track.classes or {}).values() for label in labels}
    return [label for label in found if not listed or label.lower() in listed]


def _has_every_class(track: Track, own: Dataset, training: Dataset) -> bool:
    if is_continuous(track.task):
        return len(own.seizures) > 0
    return set(_labels(track, own)) == set(_labels(track, training))


def _holdout(
    track: Track, training: Dataset, new: Dataset, subject: str | None
) -> UnlabelledHoldout:
    if not is_continuous(track.task):
        if not _labels(track, training):
            raise InputError(f"{training.where}: has no clip with a label of the track's classes.")
        training = only(training, training.records["label"].isin(_labels(track, training)))
    starts = _on_one_clock(track, training, new, is_same_subject=subject is not None)
    training, new, warnings = matched(training, new, bool(track.channels))
    theirs = new.records
    mark = _NEW * bool(theirs["record"].isin(training.records["record"]).any())
    apart = _NEW * (subject is None and bool(theirs["subject"].isin(training.subjects).any()))
    records = [
        training.records.assign(role="train", start=starts[0]),
        theirs.assign(
            record=mark + theirs["record"],
            subject=apart + theirs["subject"],
            label="" if is_continuous(track.task) else _labels(track, training)[0],
            start=starts[1],
            **{"person": "", "role": "test", "group": "", "usage": ""},
        ),
    ]
    joined = replace(
        training,
        records=pd.concat(records),
        sources={**training.sources, **{mark + n: source for n, source in new.sources.items()}},
        where=f"{training.where}, with {new.where} as new records",
    )
    segment = _segment(track, training, new)
    metric = None if is_continuous(track.task) else "accuracy"
    rules = {"split": "holdout", "metric": metric, "ranks_predictions": False}
    applied = dict.fromkeys(("subjects", "role", "exclude", "channels"))
    prepared = prepare(track.model_copy(update=rules | applied | segment), dataset=joined)

    tested = prepared.examples.table.iloc[prepared.folds[0].test]
    is_whole = segment and not tested["record"].duplicated().any()
    names = {
        "example": tested["record" if is_whole else "example"].str.removeprefix(mark),
        "subject": tested["subject"].str.removeprefix(apart),
        "record": tested["record"].str.removeprefix(mark),
    }
    if segment and not is_whole:
        seconds = tested["duration"].iloc[0]
        warnings.append(f"The new records are cut into clips of {seconds:g} s, as in training.")
    if unscored := list(theirs["record"][~theirs["record"].isin(names["record"])]):
        warnings.append(f"These are too short to be scored at all: {some_of(unscored)}.")
    return UnlabelledHoldout(prepared, pd.DataFrame(names), subject or _EVERYONE, tuple(warnings))


def _segment(track: Track, training: Dataset, new: Dataset) -> dict[str, int]:
    """The setting that cuts new records to the length of the training clips, if they differ."""
    if is_continuous(track.task) or track.segment or track.segment_seconds:
        return {}
    known, theirs = (
        np.array([source.info().samples for source in each.sources.values()])
        for each in (training, new)
    )
    both = np.r_[known, theirs]
    is_one_subject = len({*training.subjects, *new.subjects}) == 1
    are_close = both.max() <= both.min() * (1 + LENGTH_TOLERANCE)
    if not np.ptp(both) or (are_close and is_one_subject):
        return {}
    if known.max() > known.min() * (1 + LENGTH_TOLERANCE):
        raise InputError(
            f"{training.where}: has clips of different lengths. Cut them with "
            "--set segment_seconds=N."
        )
    if known.min() > theirs.min() * (1 + LENGTH_TOLERANCE):
        shortest = list(new.sources.values())[theirs.argmin()]
        seconds = shortest.info().seconds
        raise InputError(
            f"{shortest.where}: lasts {seconds:g} s, which is less than a training clip. To train "
            f"on shorter ones, add --set segment_seconds={seconds:g}."
        )
    return {"segment": int(both.min())}


def _on_one_clock(
    track: Track, training: Dataset, new: Dataset, is_same_subject: bool
) -> tuple[pd.Series, pd.Series]:
    """The `start` of the training records and of the new ones.

    Where a subject's two sets share a clock, they keep their distance, and so the embargo that a
    run would keep. Where they would overlap, each has a clock of its own, and the new ones are
    put long after the others.
    """
    known, theirs = training.records["start"], new.records["start"]
    if track.task == "prediction" and theirs.isna().any():
        theirs = _with_made_up_starts(track, new)
    if not is_same_subject:
        return known, theirs
    if is_continuous(track.task) and len(known) == 1:
        known = known.fillna(0.0)
    zeros = _header_time_at_0(training), _header_time_at_0(new)
    if theirs.min() == 0 and np.isfinite(zeros).all():
        # A folder of EDF files counts from its own first file.
        theirs = theirs + zeros[1] - zeros[0]
    known_ends, their_ends = known + _seconds(training), theirs + _seconds(new)
    slack = min(_SLACK_SECONDS, _seconds(new).min() / 2, _seconds(training).min() / 2)
    order = known.dropna().sort_values().index
    latest_end = np.r_[-np.inf, known_ends[order].cummax()]
    begun = np.searchsorted(known[order], their_ends - slack)
    is_made_up = new.records["start"].isna().all()
    if is_made_up or (latest_end[begun] > theirs + slack).any():
        theirs = theirs - theirs.min() + np.nan_to_num(known_ends.max()) + _APART_SECONDS
    return known, theirs


def _with_made_up_starts(track: Track, new: Dataset) -> pd.Series:
    """The prediction task leaves out records without a start. These follow the others instead.

    They lie so far apart that no alarm in one depends on another.
    """
    rules, starts, seconds = settled(track, new), new.records["start"], _seconds(new)
    gap = 2 * (rules.seconds("horizon") + rules.seconds("occurrence"))
    subjects = new.records["subject"]
    last_end = (starts + seconds).groupby(subjects).transform("max").fillna(0)
    room = (seconds + gap).where(starts.isna(), 0)
    return starts.fillna(last_end + room.groupby(subjects).cumsum() - seconds)


def _seconds(dataset: Dataset) -> pd.Series:
    return dataset.records["record"].map(lambda name: dataset.sources[name].info().seconds)


def _header_time_at_0(dataset: Dataset) -> float:
    """The date and time at which `start` is 0. NaN unless all EDF headers agree on it."""
    zeros = []
    for record, start in dataset.records[["record", "start"]].itertuples(index=False):
        source = getattr(dataset.sources[record], "whole", dataset.sources[record])
        if not isinstance(source, EdfSource):
            return np.nan
        zeros.append(source.file.start + source.stretch.onset - start)
    return float(zeros[0]) if np.ptp(zeros) <= _SLACK_SECONDS else np.nan
