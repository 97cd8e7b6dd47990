"""Hands a streaming method its test windows in time order, one by one."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from seizurebench.errors import some_of
from seizurebench.methods.streaming import Now, step_probability
from seizurebench.methods.training import count_rows
from seizurebench.prepared.track import PreparedTrack

# Small enough that the memory of one block serves the next.
_READ_BYTES = 1 << 22
# Windows that merely touch have no gap, whatever rounding did to their times.
_TOUCHING_SECONDS = 1e-4


@dataclass(frozen=True, eq=False)
class Streams:
    """The fields of `Now` for each tested window. A stream begins where `seconds` is 0."""

    seconds: np.ndarray
    gap_seconds: np.ndarray
    time_of_day_seconds: np.ndarray


def streams_of(prepared: PreparedTrack, rows: np.ndarray) -> Streams:
    """For sorted rows of the examples table, which has each subject's windows in time order."""
    windows = prepared.examples.table.iloc[rows]
    subjects, records = (pd.factorize(windows[name])[0] for name in ("subject", "record"))
    # Nothing says what came before a record with no start, so it is a stream of its own.
    untimed = windows["start"].isna().to_numpy()
    begins = np.r_[True, (np.diff(subjects) != 0) | ((np.diff(records) != 0) & untimed[1:])]
    ends = windows["end"].to_numpy()
    starts = ends - windows["duration"].to_numpy()
    gaps = np.where(begins, 0, starts - np.roll(ends, 1))
    return Streams(
        (starts - starts[begins][np.cumsum(begins) - 1]).round(6),
        np.where(gaps > _TOUCHING_SECONDS, gaps, 0).round(6),
        windows["time_of_day_seconds"].to_numpy(float),
    )


def stream(method: Any, x: Any, streams: Streams) -> np.ndarray:
    """The (windows, 2) probabilities of a trained streaming method, or of its stand-in."""
    named = x if isinstance(x, dict) else {"": x}
    scores = np.empty(count_rows(x))
    block = max(1, _READ_BYTES * len(scores) // max(1, sum(r.nbytes for r in named.values())))
    times = zip(*(column.tolist() for column in vars(streams).values()), strict=True)
    for index, (seconds, gap_seconds, clock) in enumerate(times):
        if index % block == 0:
            read = {name: rows[index : index + block] for name, rows in named.items()}
        if seconds == 0:
            method.start()
        # Copies, since a slice would lead to the windows that follow it.
        window = {name: values[index % block].copy() for name, values in read.items()}
        now = Now(seconds, gap_seconds, None if math.isnan(clock) else clock)
        scores[index] = step_probability(method.step(window.get("", window), now))
    return np.column_stack([1 - scores, scores])


def why_not_ranked(prepared: PreparedTrack) -> str | None:
    """Why a streaming method's score on this track cannot be trusted, if it cannot."""
    split = prepared.split
    if split.by_time or split.cross_subject:
        return None
    if split.by_role:
        return _why_not_on_holdout(prepared)
    return (
        f"Under {prepared.track.split}, where a stream begins and where the training data has a "
        "hole follow from the seizures, so a counter or a clock could find them. Streams are "
        "ranked under forward, across subjects, and on a holdout of the latest records."
    )


def _why_not_on_holdout(prepared: PreparedTrack) -> str | None:
    """The margins and groups of training data around the tested time show its seizures."""
    table = prepared.examples.table
    timed = table[table["start"].notna()]
    tested = {table["subject"].iloc[fold.test[0]] for fold in prepared.folds}
    mixed = [
        subject
        for subject, own in timed.groupby("subject", sort=False)
        if subject in tested and (own["role"] == "test").nunique() > 1 and not own["period"].any()
    ]
    if not mixed:
        return None
    return (
        f"The test records of {some_of(mixed, 3)} are not known to follow all training records, so "
        "the training data could give their seizures away to a clock. Streams are ranked on a "
        "holdout of the latest records, under forward, and across subjects."
    )
