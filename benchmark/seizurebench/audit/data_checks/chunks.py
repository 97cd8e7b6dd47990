"""Leak: records that were cut from one recording with overlap."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from seizurebench.audit.data_checks.pairs import judge_pairs
from seizurebench.audit.report import Outcome
from seizurebench.audit.survey import Surveyed
from seizurebench.audit.timeline import ROUNDING_SECONDS
from seizurebench.datasets.dataset import Dataset


def check(dataset: Dataset, surveyed: list[Surveyed]) -> Iterator[Outcome]:
    pairs = {**_by_time(dataset, surveyed), **_by_content(surveyed)}
    fault = "the two records share a stretch of signal"
    sound = "No two records share a run of samples, or overlap by their times."
    yield from judge_pairs(dataset, pairs, "overlapping-chunks", fault, sound)


def _by_content(surveyed: list[Surveyed]) -> dict[tuple[int, int], str]:
    # Identical records are another check's business, so each is here once.
    rows = sorted({record.digest: row for row, record in reversed([*enumerate(surveyed)])}.values())
    anchors = np.concatenate([surveyed[row].anchors for row in rows])
    places = np.concatenate([surveyed[row].anchor_places for row in rows])
    owners = np.repeat(rows, [len(surveyed[row].anchors) for row in rows])
    order = np.argsort(anchors, kind="stable")
    earlier, later = order[:-1], order[1:]
    shared = (anchors[earlier] == anchors[later]) & (owners[earlier] != owners[later])
    earlier, later = earlier[shared], later[shared]
    matches = pd.DataFrame(
        {"first": owners[earlier], "second": owners[later], "lag": places[earlier] - places[later]}
    )
    pairs = {}
    for first, second, lag in matches.value_counts(ascending=True).index:
        seconds = lag / surveyed[first].info.rate
        when = f"{abs(seconds):.4g} s {'after' if lag >= 0 else 'before'}"
        pairs[int(first), int(second)] = (
            f"the same samples, with the second starting {when} the first"
        )
    return pairs


def _by_time(dataset: Dataset, surveyed: list[Surveyed]) -> dict[tuple[int, int], str]:
    records = dataset.records.assign(seconds=[record.info.seconds for record in surveyed])
    pairs = {}
    for _, own in records.dropna(subset="start").sort_values("start").groupby("subject"):
        latest, until = -1, -np.inf
        for row, start, seconds in zip(own.index, own["start"], own["seconds"], strict=True):
            if (shared := min(until, start + seconds) - start) > ROUNDING_SECONDS:
                pairs[min(latest, row), max(latest, row)] = f"their times overlap by {shared:.4g} s"
            if start + seconds > until:
                latest, until = row, start + seconds
    return pairs
