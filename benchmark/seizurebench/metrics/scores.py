"""The scores of one method on one track. Only `timelines` holds labels or single predictions."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, Field, computed_field

from seizurebench.common.printing import prints_briefly
from seizurebench.metrics.intervals import Interval, replicates
from seizurebench.metrics.spread import Spread


class AlarmRule(BaseModel):
    """How one fold's scores become decisions."""

    #: Scores from it up are positive.
    threshold: float
    #: Detection: how many windows in a row must be positive.
    windows: int = 1
    #: Under a target: the false alarms a day, or the time in warning, on the inner folds.
    inner_cost: float | None = None


class TimelineSeizure(BaseModel):
    onset_seconds: float
    duration_seconds: float
    #: `ignored`: outside the tested time, not a lead seizure, or too little was recorded before it.
    outcome: Literal["hit", "missed", "ignored"]


class TimelineAlarm(BaseModel):
    #: When it fired, and when the detection or the occurrence period ends.
    start_seconds: float
    stop_seconds: float
    #: `ignored`: during or just after a seizure, or before an ignored one.
    outcome: Literal["true", "false", "ignored"]


class Timeline(BaseModel):
    """One subject's tested time, in seconds from the start of its first record."""

    #: False if some records have no start. Those follow the others, an hour apart.
    clock_known: bool = True
    #: The (from, to) stretches that were recorded and tested.
    tested_seconds: list[tuple[float, float]] = []
    seizures: list[TimelineSeizure] = []
    alarms: list[TimelineAlarm] = []
    #: About 500 points, each the highest value from there to the next of what the rule saw. In
    #: detection that is the score which held for the rule's whole run of windows, and in prediction
    #: the firing power.
    trace_seconds: list[float] = []
    trace: list[float] = []
    #: What the trace had to reach, as (from, to, level). An older file has none.
    trace_thresholds: list[tuple[float, float, float]] = []
    #: The time of day at 0, in seconds since midnight, where it is known.
    time_of_day_seconds: float | None = None


class Estimate(NamedTuple):
    """A ranking metric with its uncertainty."""

    score: float
    p_chance: float | None
    interval: Interval | None = None
    spread: Spread | None = None
    why_no_interval: str = ""


@prints_briefly
class Scores(BaseModel):
    #: The track's ranking metric. None means undefined; `undefined` says why.
    score: float | None = None
    #: Its 95% interval. None where the data cannot carry one; `undefined` says why.
    interval: tuple[float, float] | None = None
    #: The ranking metric per subject, and each subject's number of test examples.
    subjects: dict[str, float | None] = {}
    subject_sizes: dict[str, int] = {}
    #: Pooled AUC by calibration, on two-class tracks.
    pooled: dict[str, float | None] = {}
    metrics: dict[str, float | None] = {}
    #: Why each undefined value is so, by its key: `pooled.platt`, `subjects.Dog_1` and the like.
    undefined: dict[str, str] = {}
    #: The permutation test's p-value.
    p_chance: float | None = None
    #: What the interval treats as independent, and what it allows for, in words.
    resampling: str = ""
    #: What a reader must know about the ranking metric and its interval on this track.
    cautions: list[str] = []
    #: What paired tests are made from. An interval without it is an earlier scorer's.
    spread: Spread | None = None
    #: The `replicates` that an older file holds, or that a caller gave.
    given_replicates: list[float | None] = Field(
        default=[], alias="replicates", exclude=True, repr=False
    )
    #: Each seed's score, where `score` is their mean. Empty for one seed.
    seed_scores: list[float] = []
    #: Curves by name, each a table of equally long columns.
    curves: dict[str, dict[str, list[float | None]]] = {}
    #: Event and alarm metrics per subject, under the same names as in `metrics`.
    subject_metrics: dict[str, dict[str, float | None]] = {}
    #: On continuous tracks: each fold's rule by its name, and how they were chosen, in words.
    alarm_rules: dict[str, AlarmRule] = {}
    thresholding: str = ""
    #: On continuous tracks, by subject. They hold annotations: empty this field before you
    #: publish a score file of data that you may not share.
    timelines: dict[str, Timeline] = {}

    @computed_field(repr=False)  # type: ignore[prop-decorator]
    @property
    def replicates(self) -> list[float | None]:
        """Draws of the score whose central 95% is the interval. A track's methods share them.

        They follow from the interval and the spread, so they are computed here and not stored.
        """
        if self.given_replicates or self.score is None or not (self.interval and self.spread):
            return self.given_replicates
        return rounded(replicates(self.score, self.interval, self.spread))

    @replicates.setter
    def replicates(self, draws: list[float | None]) -> None:
        self.given_replicates = draws

    @property
    def has_old_interval(self) -> bool:
        """Whether `interval` and `p_chance` come from a scorer that did not hold their level."""
        return self.interval is not None and self.spread is None

    def set_estimate(self, estimate: Estimate) -> None:
        self.score, self.p_chance, self.interval, self.spread, why = estimate
        self.given_replicates = []
        if not (self.interval and self.spread):
            self.undefined["interval"] = why
        if self.p_chance is None:
            self.undefined["p_chance"] = why


class NamedScores(Scores):
    """Scores, with whose they are and what they can be compared with."""

    #: The method's name, with any parameters that were changed.
    method: str
    #: A hash of track, data and split.
    contest: str = ""
    #: The same without the signals: of the track, and the examples' names, labels and folds.
    examples_hash: str = ""
    #: What the dataset holds of each example.
    input: Literal["raw", "features"] | None = None
    #: Whether another seed gives other predictions. None means unknown.
    random: bool | None = None

    @property
    def ignores_the_signal(self) -> bool:
        """Whether it is a reference line, such as a constant, and no contestant."""
        return False

    @property
    def family(self) -> str:
        """The name that all versions and settings of its method share."""
        return self.method

    @property
    def tries(self) -> int:
        """How many of those have been scored on these test examples."""
        return 1

    @property
    def is_best_try(self) -> bool:
        """Whether none of them has a higher score."""
        return True

    def is_comparable_with(self, other: "NamedScores") -> bool:
        """Whether both have one contest, or the raw signals and the features of its examples.

        Parameters
        ----------
        other : Result
            Another method's result.

        Returns
        -------
        bool
        """
        twins = self.examples_hash == other.examples_hash != "" and self.input != other.input
        return twins or self.contest == other.contest


def number(value: float) -> float | None:
    """As a score file holds it: None for NaN."""
    return None if math.isnan(value) else float(value)


def rounded(values: Iterable[float]) -> list[float | None]:
    return [number(value) for value in np.fromiter(values, float).round(4).tolist()]
