"""One row of the study, and how it is measured."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

import seizurebench as sb
from seizurebench.metrics.scores import Estimate, NamedScores

from .findings import Finding

#: One drawn data set. Each call scores a further method on it, all equally good: with the design's
#: skill, or with none if passed False.
Draw = Callable[[bool], Any]


@dataclass(frozen=True)
class Design:
    name: str
    metric: str
    #: How many are tested, or how many people where those are the units.
    seizures: int
    draws: Callable[[np.random.Generator], Iterator[Draw]]
    #: The methods' true score. Where it has no closed form, the mean over all draws stands in.
    truth: float | None = None
    #: How many methods compete. With more than two, the best one's interval is judged, in half as
    #: many draws, and a false difference is a given one of them being called behind.
    methods: int = 2

    def measure(self, draws: int, random: np.random.Generator) -> Finding:
        scores, intervals = [], []
        counts: dict[str, list[bool]] = defaultdict(list)
        draws //= 1 if self.methods == 2 else 2
        for draw in islice(self.draws(random), draws):
            rows = [draw(True) for _ in range(self.methods)]
            scores += [row.score for row in rows]
            if self.methods > 2:
                intervals.append(sb.scoring.leader_interval(rows))
                first = sb.scoring.rank(rows).verdicts[0]
                counts["false_differences"].append(first.behind is not None)
                continue
            intervals += [row.interval for row in rows]
            ranking = sb.scoring.rank([*rows, draw(False)])
            counts["false_differences"].append(ranking.pair(0, 1).outcome in ("higher", "lower"))
            counts["found_differences"].append(ranking.pair(0, 2).outcome == "higher")
            counts["false_skill"].append(bool(ranking.verdicts[2].above_chance))
            counts["found_skill"].append(bool(ranking.verdicts[0].above_chance))
        truth = np.mean(scores) if self.truth is None else self.truth
        lows, highs = np.array(intervals, dtype=float).T
        return Finding(
            design=self.name,
            metric=self.metric,
            seizures=self.seizures,
            draws=draws,
            coverage=float(np.mean((lows <= truth) & (truth <= highs))),
            width=round(float(np.mean(highs - lows)), 4),
            **{name: float(np.mean(own)) for name, own in counts.items()},
        )


def row_of(estimate: Estimate) -> NamedScores:
    row = NamedScores(method="")
    row.set_estimate(estimate)
    return row
