"""Checks for pairs of records that hold the same signal, or pieces of one.

Comparing every pair of records in full would take too long. So each record has a short sketch, and
only those with the most similar sketches are compared sample by sample. A pair is a leak if a split
could part it, which it cannot where both lie in one group.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np
import pandas as pd

from seizurebench.audit.of_data.survey import Surveyed, sampled
from seizurebench.datasets.dataset import Dataset
from seizurebench.leakage.findings import (
    EXAMPLES_SHOWN,
    Finding,
    Outcome,
    Passed,
    Severity,
    counted,
)
from seizurebench.leakage.time_axis import ROUNDING_SECONDS

NEAR_COPY_CORRELATION = 0.95
_CANDIDATE = 0.85
_FEWEST_MOMENTS = 8
_BATCH = 512


def check_duplicates(dataset: Dataset, surveyed: list[Surveyed]) -> Iterator[Outcome]:
    """Leak: two records with the same samples."""
    first_with: dict[bytes, int] = {}
    pairs, flat = {}, []
    for row, record in enumerate(surveyed):
        if record.flat_share == 1:
            flat.append(dataset.records["record"].iloc[row])
        elif (first := first_with.setdefault(record.digest, row)) != row:
            pairs[first, row] = "identical"
    fault, sound = "the two records are identical", "No two records are identical."
    yield from judge_pairs(dataset, pairs, "duplicates", fault, sound)
    if flat:
        yield Finding(
            check="flat-records",
            severity="warning",
            message=f"{counted(len(flat), 'record', 'is/are')} one long drop-out. Such records "
            "are alike without being copies, and no method can tell their labels.",
            fix="Leave them out, or say that they were kept.",
            count=len(flat),
            examples=flat[:EXAMPLES_SHOWN],
        )


def check_near_duplicates(dataset: Dataset, surveyed: list[Surveyed]) -> Iterator[Outcome]:
    """Leak: a record that is another one rescaled, rounded or with noise added."""
    names = dataset.records["record"].tolist()

    @lru_cache(maxsize=64)
    def sample(row: int) -> np.ndarray:
        return sampled(dataset.sources[names[row]])

    pairs = {}
    for first, second in sorted(_candidates(surveyed)):
        if (
            correlation := _rank_correlation(sample(first), sample(second))
        ) >= NEAR_COPY_CORRELATION:
            pairs[first, second] = f"correlation {correlation:.3f}"
    fault = "one record is nearly a copy of the other"
    sound = f"No two different records of one size correlate at {NEAR_COPY_CORRELATION} or more."
    yield from judge_pairs(dataset, pairs, "near-duplicates", fault, sound)


def _candidates(surveyed: list[Surveyed]) -> set[tuple[int, int]]:
    """Each record with the three whose sketches are most like its own, if they are like it."""
    by_shape: dict[tuple[int, int], dict[bytes, int]] = defaultdict(dict)
    for row, record in enumerate(surveyed):
        by_shape[len(record.info.channels), record.info.samples].setdefault(record.digest, row)
    found = set()
    for distinct in by_shape.values():
        rows = list(distinct.values())
        sketches = np.array([surveyed[row].sketch for row in rows])
        for begin in range(0, len(rows), _BATCH):
            # A copy with its polarity reversed is a copy too.
            likeness = np.triu(np.abs(sketches[begin : begin + _BATCH] @ sketches.T), begin + 1)
            for index in np.flatnonzero(likeness.max(axis=1) >= _CANDIDATE):
                best = np.argsort(likeness[index])[-3:]
                best = best[likeness[index, best] >= _CANDIDATE]
                found |= {(rows[begin + index], rows[other]) for other in best}
    return found


def _rank_correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Over all rows, without drop-outs. Ranks keep one shared artefact from deciding it."""
    from scipy.stats import rankdata

    moving = np.ones(first.shape[1], bool)
    for signal in (first, second):
        moving[1:] &= (np.diff(signal) != 0).any(axis=0)
    if moving.sum() < _FEWEST_MOMENTS:
        return 0.0
    a, b = (rankdata(s[:, moving], axis=1) - (moving.sum() + 1) / 2 for s in (first, second))
    return float(abs((a * b).sum()) / (np.sqrt((a * a).sum() * (b * b).sum()) + 1e-30))


def check_chunks(dataset: Dataset, surveyed: list[Surveyed]) -> Iterator[Outcome]:
    """Leak: records that were cut from one recording with overlap."""
    seconds = [record.info.seconds for record in surveyed]
    pairs = {**overlapping_times(dataset, seconds), **_by_content(surveyed)}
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


def overlapping_times(dataset: Dataset, durations: list[float]) -> dict[tuple[int, int], str]:
    records = dataset.records.assign(seconds=durations)
    pairs = {}
    for _, own in records.dropna(subset="start").sort_values("start").groupby("subject"):
        latest, until = -1, -np.inf
        for row, start, seconds in zip(own.index, own["start"], own["seconds"], strict=True):
            if (shared := min(until, start + seconds) - start) > ROUNDING_SECONDS:
                pairs[min(latest, row), max(latest, row)] = f"their times overlap by {shared:.4g} s"
            if start + seconds > until:
                latest, until = row, start + seconds
    return pairs


#: Two records' row numbers, with what they have in common.
Pairs = Mapping[tuple[int, int], str]


def judge_pairs(
    dataset: Dataset, pairs: Pairs, check: str, fault: str, sound: str
) -> Iterator[Outcome]:
    """A pair leaks if a split may part it. Within one group it only counts twice."""
    records = dataset.records
    names, labels, roles = (records[column].tolist() for column in ("record", "label", "role"))
    groups = [
        (person, group) if group else row
        for row, (person, group) in enumerate(zip(records["person"], records["group"], strict=True))
    ]

    def in_words(first: int, second: int) -> str:
        remarks = [pairs[first, second]]
        if labels[first] != labels[second]:
            remarks.append("their labels differ")
        if roles[first] != roles[second]:
            remarks.append("one trains and one is tested")
        return f"{names[first]} and {names[second]}: {'; '.join(remarks)}"

    kinds: list[tuple[Severity, bool, str, str]] = [
        (
            "leak",
            True,
            "A split can put them on opposite sides.",
            "Remove one of each pair, or give both the same `group` and `role`.",
        ),
        (
            "warning",
            False,
            "Each pair lies in one group, so only a split that ignores groups parts it.",
            "Split by `group`.",
        ),
    ]
    for severity, apart, harm, fix in kinds:
        if found := sorted(pair for pair in pairs if (groups[pair[0]] != groups[pair[1]]) == apart):
            found.sort(key=lambda pair: roles[pair[0]] == roles[pair[1]])
            yield Finding(
                check=check,
                severity=severity,
                message=f"In {counted(len(found), 'pair')}, {fault}. {harm}",
                fix=fix,
                count=len(found),
                examples=[in_words(*pair) for pair in found[:EXAMPLES_SHOWN]],
            )
    yield Passed(check, sound)
