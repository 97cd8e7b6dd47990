"""What every reader gives: a table of records, and a lazy source for each one's signal.

A dataset may be far larger than memory, so opening one reads no signal. Splits and labels need only
the table. A `Source` is a small object that knows where a record lies, and can be sent to a worker
to decode it. Its digest names the content, which is how cached views and stored fits know that the
data has changed.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from seizurebench.common.printing import Summary, counted, prints_briefly
from seizurebench.datasets import plots
from seizurebench.errors import InputError, some_of, unknown_name
from seizurebench.views.base import FeatureLayout

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHORTEST_SECONDS = 0.1
#: A record up to a contest clip's length is plotted whole. Of a longer one, a page of EEG is.
_WHOLE_PLOT_SECONDS, _PAGE_SECONDS, _BEFORE_ONSET_SECONDS = 601, 30, 10


@prints_briefly
@dataclass(frozen=True)
class SignalInfo:
    """The size of a record. For stored features, a sample is one frame.

    Parameters
    ----------
    rate : float
        Samples per second.
    channels : tuple of str
        The channels' names, in the order of the signal's rows.
    samples : int
        The length of each channel.
    """

    rate: float
    channels: tuple[str, ...]
    samples: int

    @property
    def seconds(self) -> float:
        """The record's length."""
        return self.samples / self.rate


def numbered_channels(count: int) -> tuple[str, ...]:
    return tuple(str(number) for number in range(1, count + 1))


class NoRecords(InputError):
    """A dataset is empty, perhaps because none of its files can be read."""


class Source(ABC):
    """One record's signal. Subclass it to read a format of your own.

    Sources are small and travel to workers by pickle.

    Attributes
    ----------
    where : str
        Where the signal is, for error messages.
    """

    where: str

    @abstractmethod
    def info(self) -> SignalInfo:
        """Give the record's size, without decoding it where the format allows.

        Returns
        -------
        SignalInfo
        """

    @abstractmethod
    def digest(self) -> str:
        """Give a hash that changes whenever `read` would give other values.

        Returns
        -------
        str
        """

    @abstractmethod
    def load(self, start: int, stop: int) -> np.ndarray:
        """Decode a stretch of the record.

        Parameters
        ----------
        start, stop : int
            The first sample, and the one after the last.

        Returns
        -------
        ndarray
            Samples as (channels, time), or features as (channels, features, frames).
        """

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Give what `load` does as float32, checked to be finite.

        Parameters
        ----------
        start, stop : int, optional
            The first sample, and the one after the last. By default, the whole record.

        Returns
        -------
        ndarray
        """
        stop = self.info().samples if stop is None else stop
        with np.errstate(over="ignore"):
            data = np.ascontiguousarray(self.load(start, stop), dtype=np.float32)
        if not np.isfinite(data).all():
            raise InputError(
                f"{self.where}: holds {np.count_nonzero(~np.isfinite(data))} NaN or infinite "
                "values. Replace them (zeros mark a drop-out), or leave the record out with "
                "--set exclude=NAME."
            )
        return data


def no_seizures() -> pd.DataFrame:
    return pd.DataFrame({"record": [], "onset": [], "duration": []}).astype({"record": str})


def no_unrecorded_seizures() -> pd.DataFrame:
    return pd.DataFrame({"subject": [], "onset": [], "duration": []}).astype({"subject": str})


@prints_briefly
@dataclass(eq=False)
class Dataset:
    """Records and their signals.

    Parameters
    ----------
    name, title : str
        Its name in tracks and commands, and the one shown to people.
    records : DataFrame
        One row per record. Only `record` and `subject` need be given. The other text columns,
        empty where unknown, are `person`, `label`, `group` (whose name counts within its person),
        `role` and `usage` (a contest's public, private or ignored). The floats, NaN where unknown,
        are `position`, `start` (seconds on the subject's clock) and `time_of_day_seconds` (since
        local midnight, at the record's start).
    sources : mapping of str to Source
        Each record's signal.
    seizures : DataFrame, optional
        `record`, `onset` and `duration`, in seconds from the record's start.
    features : FeatureLayout, optional
        What the sources hold, if that is features and not raw signal.
    citation, terms : str
        Whom to cite, and the terms of use.
    simulated : bool
        Whether results are to be labelled as simulated.
    where : str
        The file or folder that lists the records, for error messages.
    notes : tuple of str
        What a reader of results must know, such as records left out.
    unrecorded_seizures : DataFrame, optional
        Seizures known to begin where no record is: `subject`, `onset` on its clock, `duration`.
    embargo_seconds : float, optional
        The default embargo of its clips, where the groups were made from times alone.
    warnings : tuple of str
        Those of the notes that tell of a guess or a fault, and which `check` lists as problems.

    Examples
    --------
    >>> records = pd.DataFrame({"record": ["a"], "subject": ["ann"], "label": ["ictal"]})
    >>> sources = {"a": sb.datasets.MemorySource(np.zeros((2, 512)), rate=256)}
    >>> sb.datasets.Dataset("own", "One clip", records, sources).read("a").shape
    (2, 512)
    """

    name: str
    title: str
    records: pd.DataFrame
    sources: Mapping[str, Source]
    seizures: pd.DataFrame = field(default_factory=no_seizures)
    features: FeatureLayout | None = None
    citation: str = ""
    terms: str = ""
    simulated: bool = False
    where: str = ""
    notes: tuple[str, ...] = ()
    unrecorded_seizures: pd.DataFrame = field(default_factory=no_unrecorded_seizures)
    embargo_seconds: float | None = None
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.where = self.where or self.name
        records = self.records.reset_index(drop=True)
        for column in ("record", "subject", "person", "label", "group", "role", "usage"):
            records[column] = records[column].fillna("").astype(str) if column in records else ""
        for column in ("position", "start", "time_of_day_seconds"):
            records[column] = records[column].astype(float) if column in records else np.nan
        named = records["person"].mask(records["person"] == "").groupby(records["subject"])
        shared = named.nunique().loc[lambda count: count > 1]
        if len(shared):
            raise InputError(
                f"{self.where}: subject {some_of(shared.index)} has more than one person. "
                "Give each subject one person."
            )
        records["person"] = named.transform("first").fillna(records["subject"]).astype(str)
        self.records = records
        self._check_records()

    def _check_records(self) -> None:
        records = self.records
        if records.empty:
            raise NoRecords(f"{self.where}: lists no records. Add some, or leave fewer out.")
        twice = records["record"][records["record"].duplicated()].unique()
        if len(twice):
            raise InputError(
                f"{self.where}: lists record {some_of(twice)} more than once. "
                "Give each record a name of its own."
            )
        placed = records[(records["group"] != "") & (records["role"] != "")]
        roles = placed.groupby(["person", "group"])["role"].nunique()
        parted = [group for _, group in roles.index[roles > 1]]
        if parted:
            raise InputError(
                f"{self.where}: group {some_of(parted)} is in both roles, train and test, "
                "which leaks. Give all records of a group the same role."
            )

    @property
    def subjects(self) -> list[str]:
        """The subjects' names, in the order of the records."""
        return list(self.records["subject"].unique())

    def read(self, record: str) -> np.ndarray:
        """Decode one record.

        Parameters
        ----------
        record : str
            Its name.

        Returns
        -------
        ndarray
            Its signal as (channels, time), or its features as (channels, features, frames).
        """
        return self.sources[record].read()

    def plot(
        self,
        record: str | None = None,
        *,
        start_seconds: float | None = None,
        duration_seconds: float | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw one record's signal with matplotlib, or else what each subject has.

        Parameters
        ----------
        record : str, optional
            Its name. Without one, bars count each subject's records by label, or its seizures.
        start_seconds, duration_seconds : float, optional
            The stretch to draw. By default that is all of a clip, and 30 s of a long recording,
            from shortly before its first seizure.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        if record is None:
            return plots.plot_counts(*self._counts(), self._heading, ax)
        if record not in self.sources:
            hint = f"`records` lists them: {some_of(self.records['record'], 3)}."
            raise unknown_name("record", str(record), self.sources, hint)
        info = self.sources[record].info()
        seizures = self.seizures[self.seizures["record"] == record]
        is_long = info.seconds > _WHOLE_PLOT_SECONDS and self.features is None
        if start_seconds is None:
            first_onset = seizures["onset"].min() if is_long and len(seizures) else 0
            start_seconds = max(0, first_onset - _BEFORE_ONSET_SECONDS)
        if duration_seconds is None:
            duration_seconds = _PAGE_SECONDS if is_long else info.seconds
        if not (0 <= start_seconds < info.seconds and duration_seconds > 0):
            raise InputError(f"{record} lasts {info.seconds:g} s. Choose a stretch within that.")
        first = min(round(start_seconds * info.rate), info.samples - 1)
        stop = first + max(1, round(min(duration_seconds, info.seconds) * info.rate))
        values = self.sources[record].read(first, min(stop, info.samples))
        span = first / info.rate, (first + values.shape[-1]) / info.rate
        ax = plots.plot_stretch(values, info.channels, self.features, span, ax)
        plots.mark_seizures(ax, seizures)
        label = self.records.set_index("record")["label"][record]
        return plots.titled(
            ax, ", ".join(filter(None, [record, label, "simulated" * self.simulated]))
        )

    @property
    def _heading(self) -> str:
        is_said = "simulated" in self.title.lower()
        return self.title + " (simulated)" * (self.simulated and not is_said)

    def _counts(self) -> tuple[pd.DataFrame, str]:
        """By subject, and what they are counts of."""
        subjects, labels = self.records["subject"], self.records["label"]
        if len(self.seizures) and (labels == "").all():
            owners = self.seizures["record"].map(self.records.set_index("record")["subject"])
            counts = owners.value_counts().reindex(self.subjects, fill_value=0)
            return counts.to_frame("marked seizures"), "Seizures"
        return pd.crosstab(subjects, labels.replace("", "no label")).loc[self.subjects], "Records"

    def _summary(self) -> Summary:
        records, people = self.records, self.records["person"].nunique()

        def counts(column: str) -> str:
            found = records[column][records[column] != ""].value_counts(sort=False)
            return some_of((f"{name} {count:,}" for name, count in found.items()), 8)

        of_people = f" of {people} people" * (1 < people < len(self.subjects))
        facts = {
            "records": f"{len(records):,}",
            "subjects": f"{len(self.subjects):,}{of_people}: {some_of(self.subjects)}",
            "labels": counts("label"),
            "roles": counts("role"),
            "seizures": f"{len(self.seizures):,} marked" * bool(len(self.seizures)),
            "first record": self._first_record(),
            "cite": self.citation,
        }
        return Summary(f"{self.name}: {self._heading}", facts, notes=self.notes)

    def _first_record(self) -> str:
        name = self.records["record"].iloc[0]
        # Printing must not fail over a damaged file, which reading it will name.
        with suppress(InputError, OSError, KeyError):
            info = self.sources[name].info()
            if self.features and self.features.is_columns:
                return f"{name}, {counted(len(info.channels), 'feature column')}"
            form = "as band features" if self.features else f"at {info.rate:g} Hz"
            return f"{name}, {info.seconds:,g} s of {counted(len(info.channels), 'channel')} {form}"
        return str(name)


def common_shape(dataset: Dataset, records: list[str]) -> tuple[float, tuple[str, ...], np.ndarray]:
    """The rate and channels that one subject's records share, and each record's samples."""
    infos = [dataset.sources[record].info() for record in records]
    first = infos[0]
    for record, info in zip(records, infos, strict=True):
        if len(info.channels) != len(first.channels) or not np.isclose(info.rate, first.rate):
            raise InputError(
                f"{dataset.sources[record].where}: has {len(info.channels)} channels at "
                f"{info.rate:g} Hz, and the same subject's {dataset.sources[records[0]].where} has "
                f"{len(first.channels)} at {first.rate:g} Hz. Make them alike, or use two subjects."
            )
    return first.rate, first.channels, np.array([info.samples for info in infos])


def dropout_share(signal: np.ndarray, rate: float) -> float:
    """Measure the share of a signal in which no channel changes for 0.1 s or more.

    That covers zeros as well as the constant that they become when a mean is subtracted.

    Parameters
    ----------
    signal : ndarray
        As (channels, time).
    rate : float
        In Hz.

    Returns
    -------
    float
        From 0 to 1.
    """
    changes = (signal[:, 1:] != signal[:, :-1]).any(axis=0)
    lengths = np.diff(np.flatnonzero(np.concatenate([[True], changes, [True]])))
    shortest = max(2, round(_SHORTEST_SECONDS * rate))
    return float(lengths[lengths >= shortest].sum() / max(signal.shape[-1], 1))
