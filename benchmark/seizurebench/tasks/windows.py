"""The tasks `detection` and `prediction`: continuous records cut into labelled windows."""

import numpy as np
import pandas as pd

from seizurebench.datasets.dataset import Dataset, common_shape
from seizurebench.errors import InputError, some_of
from seizurebench.tasks.examples import Examples, example_keys, select_records, times_at
from seizurebench.tasks.groups import groups_of, pieces_of
from seizurebench.tasks.labels import Labelling, lead_seizures
from seizurebench.tasks.limits import SHORTEST_SECONDS, TrackSize
from seizurebench.tasks.subject_time import SubjectTime, lay_out
from seizurebench.tracks.spec import Track
from seizurebench.views.base import ExampleInfo


def window_examples(dataset: Dataset, track: Track, labelling: Labelling) -> Examples:
    """The windows of a track whose rules are settled. No window spans two records."""
    records = select_records(dataset, track.subjects, track.role)
    if not dataset.seizures["record"].isin(records["record"]).any():
        raise InputError(
            f"{dataset.where}: marks no seizure, which the {track.task} task needs. Add "
            "seizures.csv with `record`, `onset` and `duration`, or label the records as clips."
        )
    info, timeline, left_out = {}, {}, {}
    parts: list[pd.DataFrame] = []
    notes: list[str] = []
    size, planned = TrackSize(dataset.where, "stride_seconds"), []
    for subject, own in records.groupby("subject", sort=False):
        if labelling.needs_clock and len(own) > 1 and own["start"].isna().any():
            untimed = own["record"][own["start"].isna()]
            if len(untimed) == len(own) or dataset.seizures["record"].isin(untimed).any():
                left_out[subject] = (
                    f"The start of {some_of(untimed, 2)} is unknown, so the time to the next "
                    "seizure is too. Give each record a `start`."
                )
                continue
            notes.append(f"Records with no start are left out: {some_of(untimed, 3)}.")
            own = own.dropna(subset="start")
        rate, channels, lengths = common_shape(dataset, own["record"].tolist())
        samples, stride = _window_and_stride(track, rate, notes)
        counts = ((lengths - samples) // stride + 1).clip(min=0)
        example = ExampleInfo(rate, channels, samples, dataset.features)
        size.add(int(counts.sum()), example, stride)
        planned.append(
            (subject, own.assign(seconds=lengths / rate, windows=counts), example, stride)
        )
    for subject, own, example, stride in planned:
        rate, samples = example.rate, example.samples
        own, time = lay_out(dataset, own, stride / rate, track, labelling.needs_clock)
        table = _labelled(_windows(own, samples, stride, rate), time, track, labelling)
        if table.empty:
            left_out[subject] = f"No record is long enough for a window of {samples / rate:g} s."
            continue
        if labelling.needs_clock and not (table["clear"] & (table["label"] == 1)).any():
            notes.append(_without_preictal(subject, time, track))
        notes += _record_notes(subject, own, time)
        info[subject] = example
        timeline[subject] = time
        parts.append(table)
    if not parts:
        reasons = some_of((f"{name}: {reason}" for name, reason in left_out.items()), 3)
        raise InputError(f"{dataset.where}: has no subject for the {track.task} task. {reasons}")
    table = pd.concat(parts, ignore_index=True).drop(columns=["seconds", "windows", "origin"])
    table["key"] = example_keys(dataset, table, info)
    classes = labelling.classes
    return Examples(table, classes, info, tuple(dict.fromkeys(notes)), timeline, left_out)


def _window_and_stride(track: Track, rate: float, notes: list[str]) -> tuple[int, int]:
    def in_samples(name: str) -> int:
        asked = track.seconds(name)
        if asked < SHORTEST_SECONDS:
            raise InputError(
                f"Track {track.name}: `{name}_seconds` is {asked:g}, and the lower limit is "
                f"{SHORTEST_SECONDS:g}. One sample of this data lasts {1 / rate:g} s."
            )
        samples = max(1, round(min(asked * rate, 2**53)))
        if abs(samples / rate - asked) > 0.01 * asked:
            notes.append(
                f"The {name} is {samples / rate:g} s: the data cannot be cut at {asked:g} s."
            )
        return samples

    samples = track.window_samples or in_samples("window")
    return samples, in_samples("stride") if track.stride_seconds else samples


def _windows(records: pd.DataFrame, samples: int, stride: int, rate: float) -> pd.DataFrame:
    counts = records["windows"].to_numpy()
    of_record = np.repeat(np.arange(len(records)), counts)
    number = np.arange(counts.sum()) - (np.cumsum(counts) - counts)[of_record]
    first_sample = number * stride
    table = records.iloc[of_record].reset_index(drop=True)
    stops = (records["origin"] + records["seconds"]).to_numpy()
    end = table["origin"] + (first_sample + samples) / rate
    # One position stays free between records, which need not follow each other.
    room = np.ceil(counts * stride / samples) + 1
    table = table.assign(
        example=table["record"] + "#" + pd.Series(number).astype(str),
        first_sample=first_sample,
        **times_at(table, first_sample / rate),
        duration=samples / rate,
        position=(np.cumsum(room) - room)[of_record] + first_sample / samples,
        end=end,
        until=np.minimum(end + stride / rate, stops[of_record]),
    )
    # Where two files overlap, the earlier one has the time.
    taken_until = np.r_[-np.inf, np.maximum.accumulate(stops)[:-1]]
    return table[table["end"] - table["duration"] > taken_until[of_record] - 1e-4]


def _labelled(
    table: pd.DataFrame, time: SubjectTime, track: Track, labelling: Labelling
) -> pd.DataFrame:
    ends = table["end"].to_numpy()
    labels = labelling.label(ends - table["duration"].to_numpy(), ends, time, track)
    table = table.assign(
        label=(labels.seizure >= 0).astype("<i8"),
        seizure=labels.seizure,
        clear=labels.clear,
        settled=labels.settled,
    )[labels.known]
    if table.empty:
        return table
    table = table.assign(piece=pieces_of(table, track))
    return table.assign(group=groups_of(table, time, track), grouped=True)


def _without_preictal(subject: str, time: SubjectTime, track: Track) -> str:
    lead = lead_seizures(time, track.seconds("lead")).sum()
    return (
        f"{subject} has no preictal window to train on: {lead} of its {len(time.seizures)} "
        "seizures are lead seizures."
    )


def _record_notes(subject: str, records: pd.DataFrame, time: SubjectTime) -> list[str]:
    notes = []
    if not time.clock_known:
        notes.append(
            f"{subject} has records with no start. Each stays whole, and no embargo can be kept "
            "between it and other records."
        )
    if len(short := records["record"][records["windows"] == 0]):
        notes.append(f"Records shorter than one window are left out: {some_of(short, 3)}.")
    return notes
