"""Leak: a record that is another one rescaled, rounded or with noise added."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from seizurebench.audit.data_checks.pairs import judge_pairs
from seizurebench.audit.report import Outcome
from seizurebench.audit.survey import Surveyed, sampled
from seizurebench.datasets.dataset import Dataset

ALIKE = 0.95
_CANDIDATE = 0.85
_FEWEST_MOMENTS = 8
_BATCH = 512


def check(dataset: Dataset, surveyed: list[Surveyed]) -> Iterator[Outcome]:
    names = dataset.records["record"].tolist()

    @lru_cache(maxsize=64)
    def sample(row: int) -> np.ndarray:
        return sampled(dataset.sources[names[row]])

    pairs = {}
    for first, second in sorted(_candidates(surveyed)):
        if (correlation := _rank_correlation(sample(first), sample(second))) >= ALIKE:
            pairs[first, second] = f"correlation {correlation:.3f}"
    fault = "one record is nearly a copy of the other"
    sound = f"No two different records of one size correlate at {ALIKE} or more."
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
