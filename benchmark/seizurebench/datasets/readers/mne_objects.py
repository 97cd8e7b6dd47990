"""MNE Raw and Epochs objects as datasets. MNE itself is never imported."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from seizurebench.common.storage import digest
from seizurebench.datasets.dataset import Dataset, SignalInfo, Source
from seizurebench.datasets.formats.eeg_choice import choose_eeg
from seizurebench.datasets.formats.events import JOINED, Event, joins_among, seizures_among
from seizurebench.datasets.formats.labels import (
    is_dummy,
    match_labels,
    modern_name,
    names_another_signal,
    plain_name,
)
from seizurebench.datasets.readers.arrays_rows import frame_table
from seizurebench.datasets.readers.clocks import (
    ABSENT_OR_OVERLAPPING,
    DAY_SECONDS,
    ClockReading,
    judge,
    times_of_day,
    without_overlap,
)
from seizurebench.datasets.reading import Reading
from seizurebench.errors import InputError, some_of
from seizurebench.tables.columns import ColumnAccount

_BRAIN_TYPES = ("eeg", "seeg", "ecog", "dbs")
_MICROVOLTS_PER_VOLT = 1e6
_METADATA_COLUMNS = ("label", "group", "position", "role", "start")
_VALUES_PER_HASH = 1 << 22


@dataclass(eq=False)
class MneSource(Source):
    """A Raw object, or one epoch of an Epochs object."""

    instance: Any
    channels: tuple[str, ...]
    where: str
    epoch: int | None = None
    #: Where the channels stand in this object, which may spell them otherwise.
    picks: Sequence[int] = ()

    def info(self) -> SignalInfo:
        samples = len(self.instance.times) if self.epoch is not None else self.instance.n_times
        return SignalInfo(float(self.instance.info["sfreq"]), self.channels, int(samples))

    def digest(self) -> str:
        info, step = self.info(), max(1, _VALUES_PER_HASH // len(self.channels))
        parts = (self.read(i, min(i + step, info.samples)) for i in range(0, info.samples, step))
        return digest([digest(part.astype("<f4").tobytes()) for part in parts], info.rate)

    def load(self, start: int, stop: int) -> np.ndarray:
        picks = list(self.picks)
        if self.epoch is None:
            volts = self.instance.get_data(picks, start, stop, verbose="error")
        else:
            volts = self.instance.get_data(picks, item=self.epoch, verbose="error")[
                0, :, start:stop
            ]
        return np.asarray(volts * _MICROVOLTS_PER_VOLT)


def from_mne(recordings: Any, name: str = "mne", simulated: bool = False) -> Dataset:
    """Make a dataset of MNE objects.

    A `Raw` is a continuous record, with seizures from its annotations and its start from
    `meas_date`. `Epochs` are clips, labelled by their events. Their `metadata` may give `label`,
    `group`, `position`, `role` and `start`. Good EEG, sEEG, ECoG and DBS channels are used.

    Parameters
    ----------
    recordings : Raw, Epochs, list or mapping
        One object, a list of one subject's, or a mapping from subject to either.
    name : str
        The dataset's name in results.
    simulated : bool
        Whether results are to be labelled as simulated.

    Returns
    -------
    Dataset
        Its signals are in microvolts, and a `Raw` is not loaded until needed.

    Examples
    --------
    >>> dataset = sb.datasets.from_mne({"ann": [monday, tuesday], "bob": raw})  # doctest: +SKIP
    """
    subjects = recordings if isinstance(recordings, Mapping) else {"subject": recordings}
    reading = Reading()
    tables, seizures = [], []
    sources: dict[str, Source] = {}
    for key, given in subjects.items():
        subject, own = str(key), list(given) if isinstance(given, list | tuple) else [given]
        channels, places = _shared_channels(subject, own, reading)
        names = [f"{subject}_{number:02}" for number in range(1, len(own) + 1)]
        starts, times = _starts(subject, own, reading)
        for record, instance, picks, start, time in zip(
            names, own, places, starts, times, strict=True
        ):
            if _is_epochs(instance):
                epochs = instance if instance.preload else instance.copy().drop_bad(verbose="error")
                table = _epoch_records(record, epochs, reading)
                for index, epoch in enumerate(table["record"]):
                    sources[epoch] = MneSource(epochs, channels, epoch, index, picks)
            else:
                table = pd.DataFrame(
                    {"record": [record], "start": [start], "time_of_day_seconds": [time]}
                )
                sources[record] = MneSource(instance, channels, record, picks=picks)
                events = _events(record, instance)
                marked = seizures_among(events, record, reading)
                if joins_among(events, sources[record].info().seconds):
                    reading.warn_of(record, JOINED)
                seizures += [(record, *seizure) for seizure in marked]
            tables.append(table.assign(subject=subject))
    if not tables:
        raise InputError("from_mne: was given no recordings. Pass a Raw or an Epochs object.")
    types = {"record": str, "onset": float, "duration": float}
    marks = pd.DataFrame(seizures, columns=list(types)).astype(types)
    return reading.finish(
        Dataset(name, name, pd.concat(tables), sources, marks, simulated=simulated)
    )


def _is_epochs(instance: Any) -> bool:
    return hasattr(instance, "event_id")


def _shared_channels(
    subject: str, own: Sequence[Any], reading: Reading
) -> tuple[tuple[str, ...], list[list[int]]]:
    """The channels that all of a subject's objects have, and where they stand in each."""
    if not own or not all(_is_epochs(each) or hasattr(each, "n_times") for each in own):
        kinds = some_of(type(each).__name__ for each in own) or "nothing"
        raise InputError(f"{subject}: is given as {kinds}. Pass MNE Raw or Epochs objects.")
    if len(rates := {each.info["sfreq"] for each in own}) > 1:
        raise InputError(f"{subject}: has the rates {some_of(sorted(rates))} Hz. Resample to one.")
    good = [_good_channels(subject, each, reading) for each in own]
    found = [match_labels(good[0], names) for names in good]
    shared = [row for row in range(len(good[0])) if all(rows[row] is not None for rows in found)]
    used = [
        [names[rows[row] or 0] for row in shared] for names, rows in zip(good, found, strict=True)
    ]
    if not shared:
        raise InputError(
            f"{subject}: has no good EEG channel in all of its recordings. Check their channel "
            "types and `bads`."
        )
    pairs = list(zip(own, used, strict=True))
    if unused := dict.fromkeys(n for each, names in pairs for n in each.ch_names if n not in names):
        reading.note(
            f"{subject}: channels that are bad, not EEG or not in all recordings are not used: "
            f"{some_of(unused, 8)}."
        )
    if len({tuple(modern_name(plain_name(name)) for name in names) for names in used}) > 1:
        reading.warn_of(subject, "the same electrodes are used against different references")
    return tuple(used[0]), [list(map(each.ch_names.index, names)) for each, names in pairs]


def _good_channels(subject: str, instance: Any, reading: Reading) -> list[str]:
    """MNE calls every channel of an EDF file `eeg`, so with that type the name must agree."""
    kinds = dict(zip(instance.ch_names, instance.get_channel_types(), strict=True))
    good = [n for n in kinds if kinds[n] in _BRAIN_TYPES and n not in instance.info["bads"]]
    foreign = [n for n in good if kinds[n] == "eeg" and (names_another_signal(n) or is_dummy(n))]
    if foreign == good:
        foreign = []
    kept = [name for name in good if name not in foreign]
    typed = {row: True for row, name in enumerate(kept) if kinds[name] != "eeg"}
    choice = choose_eeg(kept, ["uV"] * len(kept), typed)
    if odd := [n for row, n in enumerate(kept) if row not in choice.eeg or row in choice.guessed]:
        text = f"channels whose names are not those of electrodes are used as EEG: {some_of(odd)}"
        reading.warn_of(subject, text)
    return kept


def _starts(subject: str, own: Sequence[Any], reading: Reading) -> tuple[np.ndarray, np.ndarray]:
    """Each object's start on the subject's clock, and its time of day."""
    unknown = np.full(len(own), np.nan)
    if any(map(_is_epochs, own)):
        return unknown, unknown
    dates = [each.info["meas_date"] for each in own]
    # Without dates, pieces cropped from one recording still know their place in it.
    origins = [date.timestamp() if date else np.nan if any(dates) else 0.0 for date in dates]
    starts = np.array(origins) + [each.first_time for each in own]
    seconds = np.array([each.n_times / each.info["sfreq"] for each in own])
    if len(set(origins)) == 1:
        settled = without_overlap(starts, seconds)
        verdict = ClockReading(settled, ABSENT_OR_OVERLAPPING if settled is None else "")
        first = np.nan if settled is None else times_of_day(np.array(origins[:1]), seconds[:1])[0]
        times = (first + starts - origins[0]) % DAY_SECONDS
    else:
        verdict, times = judge(starts, seconds), times_of_day(starts, seconds)
    if verdict.doubt:
        reading.warn_of(subject, verdict.doubt)
    return unknown if verdict.starts is None else verdict.starts - verdict.starts.min(), times


def _events(record: str, raw: Any) -> list[Event]:
    notes = raw.annotations
    if "EDGE boundary" in list(notes.description):
        raise InputError(
            f"{record}: was joined from several recordings, which hides the gaps between them. "
            "Pass the recordings as a list."
        )
    onsets = (notes.onset - raw.first_time).tolist()
    return list(map(Event, onsets, notes.duration.tolist(), map(str, notes.description)))


def _epoch_records(record: str, epochs: Any, reading: Reading) -> pd.DataFrame:
    labels = {code: label for label, code in epochs.event_id.items()}
    table = pd.DataFrame({"label": [labels.get(code, "") for code in epochs.events[:, 2]]})
    given = pd.DataFrame() if epochs.metadata is None else epochs.metadata
    for column in given.columns.intersection(_METADATA_COLUMNS):
        table[column] = given[column].to_numpy()
    if len(given.columns):
        held = frame_table(given.rename(columns=str).reset_index(drop=True), "the metadata", {})
        columns = ColumnAccount(held, {})
        for column in given.columns.intersection(_METADATA_COLUMNS):
            columns.use(column, column)
        # Nothing here could settle a doubt, and the user has the frame at hand.
        for note in columns.settle(()):
            reading.note(note)
    if "group" not in table:
        reading.warn(
            "The epochs have no `group` in their metadata, so neighbours may fall on both sides "
            "of a split."
        )
    names = [f"{record}_epoch_{number:04}" for number in range(1, len(table) + 1)]
    return table.assign(record=names, label=table["label"].fillna("").astype(str).str.lower())
