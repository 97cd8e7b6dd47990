"""Simulated boards with known true scores, on which `sb.scoring.rank` is judged."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

import seizurebench as sb

from .clips import Layout, noise, over_seeds, scored
from .designs import TEST_2014
from .findings import BoardFinding

#: The scores of 18 methods on the real 2014 test set.
_SCORES_2014 = (
    *(0.756, 0.745, 0.740, 0.739, 0.729, 0.726, 0.713, 0.705, 0.697),
    *(0.692, 0.669, 0.663, 0.661, 0.629, 0.607, 0.587, 0.585, 0.544),
)
#: How much a method's skill differs from one new person to the next, in standard deviations.
_BETWEEN_PEOPLE = 0.5


@dataclass(frozen=True)
class Method:
    auc: float
    #: How many seeds it is run with, and how much its skill differs between them.
    seeds: int = 0
    between_seeds: float = 0


@dataclass(frozen=True)
class Board:
    """The methods share half of their noise, as those of one track do."""

    name: str
    layout: Layout
    methods: Sequence[Method]
    #: By how much the noise of the seizures is multiplied in the last three subjects.
    small_subjects_noise: float = 1
    with_constant: bool = False

    def measure(self, draws: int, random: np.random.Generator) -> BoardFinding:
        truth = np.array([each.auc for each in self.methods] + [0.5] * self.with_constant)
        lost = truth.max() - truth
        boards = [sb.scoring.rank(self._draw(random)).verdicts for _ in range(draws)]

        def table(field: str) -> np.ndarray:
            return np.array([[getattr(each, field) for each in board] for board in boards], float)

        # A shortfall that was not tested claims nothing, and so cannot miss.
        shortfalls, leaders = table("shortfall"), (np.arange(draws), table("score").argmax(axis=1))
        covered, could_be_best = ~(shortfalls < lost), table("could_be_best")
        constant_behind = float(np.mean([board[-1].behind is not None for board in boards]))
        return BoardFinding(
            design=self.name,
            draws=draws,
            methods=len(truth),
            best_ruled_out=float(np.mean(could_be_best[:, lost == 0] == 0)),
            constant_behind=constant_behind if self.with_constant else None,
            contenders=float((could_be_best == 1).sum(axis=1).mean()),
            covers_each=float(covered.mean(axis=0).min()),
            covers_leader=float(covered[leaders].mean()),
            leaders_shortfall=float(np.nanmean(shortfalls[leaders])),
        )

    def _draw(self, random: np.random.Generator) -> list[Any]:
        clips, subjects = self.layout.clips(), len(self.layout.seizures)
        shared = noise(len(clips.y), random)[:, 0]
        in_small_subject = (clips.subjects >= subjects - 3) & (clips.y == 1)
        scale = np.where(in_small_subject, self.small_subjects_noise, 1)
        between_people = _BETWEEN_PEOPLE * self.layout.new_people
        results = []
        for method in self.methods:
            # An AUC is the chance that a positive clip's logit exceeds a negative one's.
            shift = ndtri(method.auc) * np.sqrt(2 + between_people**2 + method.between_seeds**2)
            shifts = random.normal(shift, between_people, subjects)[clips.subjects]
            errors = scale * (shared + noise(len(clips.y), random)[:, 0]) / 2**0.5
            per_seed = [
                scored(clips, errors + (shifts + luck) * clips.y, "mean-subject-auc")
                for luck in random.normal(0, method.between_seeds, max(1, method.seeds))
            ]
            results.append(over_seeds(per_seed) if method.seeds else per_seed[0])
        if self.with_constant:
            results.append(scored(clips, np.zeros(len(clips.y)), "mean-subject-auc"))
        return results


_TEST, _EQUAL = Layout(TEST_2014), [Method(0.75)] * 19
# Nothing is refitted here, so these people get no allowance for it, which would hide a miss.
_PEOPLE = Layout([3] * 14, new_people=True, interictal_hours=3, refitted=False)
_WITH_SEEDS = [*[Method(0.8)] * 4, *[Method(0.8, 3, 0.1)] * 3, *[Method(0.8, 1, 0.1)] * 2]
BOARDS = [
    Board("The 2014 scores", _TEST, [Method(auc) for auc in _SCORES_2014], with_constant=True),
    Board("Equal methods", _TEST, _EQUAL),
    Board("Equal, with noisier small subjects", _TEST, _EQUAL, small_subjects_noise=2),
    Board("One method 0.06 ahead of equal ones", _TEST, [Method(0.81), *_EQUAL[1:]]),
    Board("14 people; the best has unsteady seeds", _PEOPLE, [Method(0.85, 3, 0.8), *_WITH_SEEDS]),
    Board("14 people; the best has one seed", _PEOPLE, [Method(0.85, 1, 0.1), *_WITH_SEEDS]),
]
