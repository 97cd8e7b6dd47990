"""Finds neighbouring windows on both sides of a split, from the rows alone.

Windows of one recording lie nearer to the next window than to other rows of their class. A split
that parts such pairs about as often as shuffling would is a leak; one that cuts between blocks is
not. Each class is taken as a sequence of its own.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seizurebench.leakage.findings import Finding, Outcome, Passed, unchecked
from seizurebench.leakage.likeness import Floats, descriptions, spread_out, squared_distances

CHECK = "neighbours"
FIX = (
    "Split by recording, seizure or patient before cutting windows, or pass those as `groups` to "
    "GroupKFold. Within one long recording, test on unbroken blocks of time."
)

Indices = NDArray[np.intp]
Fold = tuple[Indices, Indices]

#: Of one class, so that the check takes a few hundredths of a second.
_MOST_ROWS = 1600
_MOST_PAIRS = 500
_MOST_CLASSES = 20
_SHORTEST_STRETCH = 40
#: A score is uniform on independent rows. Pairs share rows, which widens its mean a little.
_SCORE_SD = 0.33
_SURE_Z = 3.3
_DOUBTFUL_Z = 2.6
#: Mean scores. Windows of real EEG reach 0.7 to 0.95 in every class. Whole Bonn records stay near
#: 0.5, but for set O at up to 0.8, so one class outweighs the others only if it is very alike.
_VERY_ALIKE = 0.86
_LEAST_RESEMBLANCE = 0.66
_DOUBTFUL = 0.59
#: Parted pairs as a share of what shuffling would part. Blocks of two rows give 0.5.
_THROUGHOUT = 0.6


@dataclass
class NeighbourEvidence:
    """What one or more sequences show. A pair is a row and the next one of its class."""

    #: For each pair, the share of the class's rows that lie farther off than the neighbour.
    scores: list[float] = field(default_factory=list)
    #: The same among the rows of its own long stretch, such as one of two merged classes.
    local_scores: list[float] = field(default_factory=list)
    parted_scores: list[float] = field(default_factory=list)
    parted: int = 0
    parted_by_shuffling: float = 0
    #: A test row and the training row beside it.
    example: tuple[int, int] | None = None

    @classmethod
    def pooled(cls, parts: Iterable["NeighbourEvidence"]) -> "NeighbourEvidence":
        total = cls()
        for part in parts:
            total.scores += part.scores
            total.local_scores += part.local_scores
            total.parted_scores += part.parted_scores
            total.parted += part.parted
            total.parted_by_shuffling += part.parted_by_shuffling
            total.example = total.example or part.example
        return total

    @property
    def likeness(self) -> float:
        return float(np.mean(self.scores)) if self.scores else 0.5

    @property
    def is_scattered(self) -> bool:
        return self.parted >= max(_THROUGHOUT * self.parted_by_shuffling, 2)

    @property
    def is_independent(self) -> bool:
        """There are enough pairs to rule out the likeness of windows."""
        if not self.scores:
            return False
        mean = np.mean(self.local_scores)
        return bool(
            mean < _DOUBTFUL and mean + 2 * _SCORE_SD / len(self.scores) ** 0.5 < _LEAST_RESEMBLANCE
        )

    def is_alike(self, level: float) -> bool:
        return _exceeds(self.scores, level, _SURE_Z) and _exceeds(
            self.local_scores, level - 0.06, _DOUBTFUL_Z
        )


def rows_resemble(by_class: Sequence[NeighbourEvidence]) -> bool | None:
    """Whether rows resemble the next one as windows do. None if that cannot be told."""
    total = NeighbourEvidence.pooled(by_class)
    if any(each.is_alike(_VERY_ALIKE) for each in (total, *by_class)):
        return True
    independent = [each for each in by_class if each.is_independent and each.likeness < _DOUBTFUL]
    if independent and total.likeness < 0.75:
        return False
    if total.is_alike(_LEAST_RESEMBLANCE):
        return True
    return False if total.is_independent and total.likeness < _LEAST_RESEMBLANCE else None


def resembles_next(X: ArrayLike, y: ArrayLike | None = None) -> bool | None:
    """`rows_resemble`, for rows of any shape in their original order."""
    rows = np.asarray(X)
    return rows_resemble(measure(rows, [(np.arange(len(rows)), np.arange(0))], y))


def check_neighbours(X: ArrayLike, folds: Sequence[Fold], y: ArrayLike | None = None) -> Outcome:
    """Judge (train, test) index pairs on rows of any shape, given in their original order."""
    by_class = measure(X, folds, y)
    outcome = judge(by_class)
    if isinstance(outcome, Finding) and (pair := NeighbourEvidence.pooled(by_class).example):
        outcome.examples = [f"row {pair[0]} is tested, and row {pair[1]} is trained on"]
    return outcome


def measure(
    X: ArrayLike, folds: Sequence[Fold], y: ArrayLike | None = None, places: Indices | None = None
) -> list[NeighbourEvidence]:
    """The evidence of each class. `places` are the rows' numbers, if some rows were dropped."""
    rows = np.asarray(X)
    places = np.arange(len(rows)) if places is None else places
    sides = np.zeros((len(folds), len(rows)), np.int8)
    for side, (train, test) in zip(sides, folds, strict=True):
        side[train], side[test] = 1, -1
    used = sides.any(axis=0)
    classes = class_numbers(y, len(rows))
    members = (np.flatnonzero(used & (classes == each)) for each in np.unique(classes))
    return [_of_class(rows, own, sides[:, own], places[own]) for own in members if len(own) >= 6]


def judge(by_class: Sequence[NeighbourEvidence]) -> Outcome:
    """The outcome for the classes whose rows the split scatters."""
    total = NeighbourEvidence.pooled(by_class)
    scattered = [each for each in by_class if each.is_scattered]
    if not scattered and total.parted_by_shuffling >= 6:
        return Passed(CHECK, f"The split cuts between blocks of rows, in {total.parted:,} places.")
    parted = NeighbourEvidence.pooled(scattered)
    # A few cuts in a rare class are no more than its blocks need.
    if parted.parted < 8 and total.parted_by_shuffling >= max(12, 3 * total.parted):
        return Passed(CHECK, f"The split cuts between blocks of rows, in {total.parted:,} places.")
    are_alike = rows_resemble(scattered)
    if are_alike is None and rows_resemble(by_class) is False:
        are_alike = False
    if are_alike and parted.parted >= 8 and _exceeds(parted.parted_scores, _DOUBTFUL, 1):
        message = (
            f"The split parts {parted.parted:,} pairs of neighbouring rows, where shuffling would "
            f"part about {parted.parted_by_shuffling:,.0f}. A row lies nearer to the next one "
            f"than to another of its class {parted.likeness:.0%} of the time (independent rows: "
            "50%), so a model can score by recognising the recording."
        )
        return Finding(check=CHECK, severity="leak", message=message, fix=FIX, count=parted.parted)
    if are_alike is False:
        return Passed(
            CHECK,
            "In the order given, rows are not like the next one as windows of a recording are "
            f"({np.mean(total.local_scores):.0%}; independent rows give 50%, windows 70% or more).",
        )
    message = (
        f"The split parts neighbouring rows, and {len(total.scores):,} pairs with a likeness of "
        f"{total.likeness:.0%} do not tell windows (70% or more) from independent rows (50%)."
    )
    return unchecked(CHECK, message, FIX)


def class_numbers(y: ArrayLike | None, count: int) -> Indices:
    """A number for each row's class. Targets that are no classes count as one class."""
    columns = np.zeros((count, 1)) if y is None else np.asarray(y).reshape(count, -1)
    labels = columns[:, 0] if columns.shape[1] == 1 else columns.argmax(axis=1)
    if labels.dtype.kind == "O":
        labels = labels.astype(str)
    names, numbers = np.unique(labels, return_inverse=True)
    return numbers if len(names) <= _MOST_CLASSES else np.zeros(count, np.intp)


def looks_shuffled(y: ArrayLike) -> bool:
    """Whether the class changes from row to row about as often as in a random order."""
    classes = class_numbers(y, len(np.asarray(y)))
    by_chance = 1 - ((np.bincount(classes) / len(classes)) ** 2).sum()
    return bool(by_chance > 0 and np.mean(np.diff(classes) != 0) > 0.7 * by_chance)


def _exceeds(scores: list[float], level: float, z: float) -> bool:
    if not scores:
        return False
    return bool(np.mean(scores) >= max(level, 0.5 + z * _SCORE_SD / np.sqrt(len(scores))))


def _of_class(
    rows: NDArray, members: Indices, sides: NDArray[np.int8], places: Indices
) -> NeighbourEvidence:
    options = [_scored(*sample) for sample in _samples(rows, members)]
    lag, first, scores, local_scores = max(options, key=lambda option: option[2].mean())
    # Where one side was thinned out, rows far apart have come together, and are no neighbours.
    gaps = places[lag:] - places[:-lag]
    products = sides[:, :-lag] * sides[:, lag:] * (gaps <= np.median(gaps))
    parted = products < 0
    tested = (sides < 0).sum(axis=1) / np.maximum((sides != 0).sum(axis=1), 1)
    evidence = NeighbourEvidence(
        scores=scores.tolist(),
        local_scores=local_scores.tolist(),
        parted_scores=scores[parted[:, first].any(axis=0)].tolist(),
        parted=int(parted.sum()),
        parted_by_shuffling=float((products != 0).sum(axis=1) @ (2 * tested * (1 - tested))),
    )
    if evidence.parted:
        fold, place = np.unravel_index(parted.argmax(), parted.shape)
        one, other = int(members[place]), int(members[place + lag])
        evidence.example = (one, other) if sides[fold, place] < 0 else (other, one)
    return evidence


def _samples(rows: NDArray, members: Indices) -> Iterator[tuple[Floats, Indices, int]]:
    """Descriptions of unbroken runs of the class, their places in it, and the step to try."""
    count = len(members)
    whole = np.arange(min(count, _MOST_ROWS))
    if count > _MOST_ROWS:
        length = _MOST_ROWS // 8
        starts = np.linspace(0, count - length, 8).astype(int)
        runs = (starts[:, None] + np.arange(length)).ravel()
        yield from ((table, runs, 1) for table in descriptions(rows, members[runs]))
    for table in descriptions(rows, members[whole]):
        lag = _step_to_neighbour(table)
        if lag > 1 or count <= _MOST_ROWS:
            yield table, whole, lag


def _scored(table: Floats, places: Indices, lag: int) -> tuple[int, Indices, Floats, Floats]:
    """The step to a neighbour, the places of some pairs' first rows, and their two scores."""
    first = spread_out(len(table) - lag, _MOST_PAIRS)
    first = first[places[first + lag] == places[first] + lag]
    others = spread_out(len(table), 300)
    distances = squared_distances(table[first], table[others])
    to_next = ((table[first] - table[first + lag]) ** 2).sum(axis=1, keepdims=True)
    tied = np.abs(distances - to_next) <= 1e-4 * (1 + to_next)
    farther = np.where(tied, 0.5, distances > to_next)
    rivals = (others != first[:, None]) & (others != first[:, None] + lag)
    stretch = _stretches(table)
    near = rivals & (stretch[others] == stretch[first, None])
    scores, local_scores = (
        ((farther * among).sum(axis=1) + 0.5) / (among.sum(axis=1) + 1) for among in (rivals, near)
    )
    return lag, places[first], scores, local_scores


def _step_to_neighbour(table: Floats) -> int:
    """1, unless rows are laid out as every record's first window, then every second, and so on."""
    count = len(table)
    if count < 60:
        return 1
    some = table[:, :: -(-table.shape[1] // 16)]
    spectrum = np.fft.rfft(some - some.mean(axis=0), 2 * count, axis=0)
    products = np.fft.irfft((np.abs(spectrum) ** 2).sum(axis=1))[: count // 2 + 1]
    if products[0] <= 0:
        return 1
    correlation = products / products[0] * count / (count - np.arange(len(products)))
    best = 2 + int(correlation[2:].argmax())
    stands_out = correlation[best] - np.median(correlation) > 6 / np.sqrt(count)
    return best if stands_out and correlation[best] > correlation[1] + 0.15 else 1


def _stretches(table: Floats) -> Indices:
    """Numbers up to five long stretches that differ in their means."""
    cuts = [0, len(table)]
    for _ in range(4):
        gain, cut = max(_best_cut(table, start, stop) for start, stop in pairwise(cuts))
        if gain <= 8 * table.var(axis=0).sum():
            break
        cuts = sorted([*cuts, cut])
    return np.searchsorted(cuts, np.arange(len(table)), side="right")


def _best_cut(table: Floats, start: int, stop: int) -> tuple[float, int]:
    count = stop - start
    before = np.arange(_SHORTEST_STRETCH, count - _SHORTEST_STRETCH + 1)
    if not len(before):
        return 0, start
    sums = np.cumsum(table[start:stop] - table[start:stop].mean(axis=0), axis=0)[before - 1]
    gains = (sums**2).sum(axis=1) * count / (before * (count - before))
    return float(gains.max()), start + int(before[gains.argmax()])
