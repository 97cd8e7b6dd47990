"""The table of labelled examples that every task gives."""

import hashlib
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from operator import methodcaller

import numpy as np
import pandas as pd

from seizurebench.common.machine import usable_cores
from seizurebench.datasets.dataset import Dataset, Source
from seizurebench.errors import InputError, some_of
from seizurebench.tasks.subject_time import SubjectTime
from seizurebench.views.base import ExampleInfo

_DAY_SECONDS = 86_400
_LONG_RECORD_VALUES = 1 << 20
# More would only wait for the disk.
_MOST_HASHING_THREADS = 4


@dataclass(frozen=True, eq=False)
class Examples:
    """One row of `table` per example, in the dataset's order.

    Columns: `example` (its name), `record`, `subject`, `person`, `group` (unique in the table),
    `role`, `label` (an index into `classes`), `position`, `first_sample` (within the record),
    `start` and `duration` (seconds on the subject's clock; NaN if unknown), `time_of_day_seconds`
    (at its start; NaN if unknown), and `key` (a hash of the signal, which says nothing of label or
    order).

    Windows of continuous records also have `seizure` (the number, within the subject, of the one
    that makes a window positive, or -1), `clear` (false in the margins, which are tested for
    alarms but never trained on), `piece` (its group were there no seizure; NaN where the record's
    group stands), and three times on the axis of `timeline`: `end` and `until` (when the window's
    score is known, and until when it holds) and `settled` (when its label is). They are in time
    order within each subject. Splits that run in time add `period`: see `prepared.periods`.
    """

    table: pd.DataFrame
    #: With two classes, the second is the positive one.
    classes: tuple[str, ...]
    #: What each subject's examples look like.
    info: Mapping[str, ExampleInfo]
    notes: tuple[str, ...] = ()
    #: Each subject's recorded time and seizures, if the examples are windows of it.
    timeline: Mapping[str, SubjectTime] | None = None
    #: Subjects that the task could not use, each with the reason.
    left_out: Mapping[str, str] = field(default_factory=dict)


def select_records(
    dataset: Dataset, subjects: tuple[str, ...] | None, role: str | None
) -> pd.DataFrame:
    """The records that a track uses, with every record in a group that is unique in the table."""
    records = dataset.records
    if subjects:
        if absent := sorted(set(subjects) - set(dataset.subjects)):
            raise InputError(
                f"{dataset.where}: has no subject {some_of(absent)}. "
                f"Choose from {some_of(dataset.subjects, 10)}."
            )
        records = records[records["subject"].isin(subjects)]
    if role and (records["role"] != "").any():
        records = records[records["role"] == role]
    group = records["group"].where(records["group"] != "", records["record"])
    if records["person"].groupby(group).nunique().max() > 1:
        group = records["person"] + "/" + group
    return records.assign(
        group=group,
        grouped=records["group"] != "",
        time_of_day_seconds=records.get("time_of_day_seconds", np.nan),
    )


def times_at(records: pd.DataFrame, offset_seconds: np.ndarray) -> dict[str, pd.Series]:
    """The columns `start` and `time_of_day_seconds`, this far into each row's record."""
    return {
        "start": records["start"] + offset_seconds,
        "time_of_day_seconds": (records["time_of_day_seconds"] + offset_seconds) % _DAY_SECONDS,
    }


def example_keys(
    dataset: Dataset, table: pd.DataFrame, info: Mapping[str, ExampleInfo]
) -> np.ndarray:
    records = table["record"].unique().tolist()
    sources = [dataset.sources[record] for record in records]
    digests = dict(zip(records, _digests(sources), strict=True))
    columns = (table[column].tolist() for column in ("record", "subject", "first_sample"))
    lengths = {subject: example.samples for subject, example in info.items()}
    hashes = b"".join(
        hashlib.blake2b(
            f"{digests[record]} {first} {lengths[subject]}".encode(), digest_size=8
        ).digest()
        for record, subject, first in zip(*columns, strict=True)
    )
    return np.frombuffer(hashes, "<u8")


def _digests(sources: list[Source]) -> list[str]:
    """Long recordings are hashed side by side. A user's own source is never shared by threads."""
    first = sources[0].info()
    is_long = first.samples * len(first.channels) >= _LONG_RECORD_VALUES
    if not (is_long and all(type(s).__module__.startswith("seizurebench.") for s in sources)):
        return [source.digest() for source in sources]
    with ThreadPoolExecutor(min(usable_cores(), _MOST_HASHING_THREADS)) as threads:
        return list(threads.map(methodcaller("digest"), sources))
