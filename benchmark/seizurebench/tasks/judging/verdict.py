"""What the scorers of the two continuous tasks have in common."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from seizurebench.metrics.intervals import Interval
from seizurebench.metrics.scores import AlarmRule, TimelineAlarm, TimelineSeizure
from seizurebench.metrics.spans import Spans
from seizurebench.metrics.spread import Spread
from seizurebench.metrics.tallies import Tally
from seizurebench.tasks.judging.operating import Figures, run_length, target_of
from seizurebench.tasks.subject_time import SubjectTime
from seizurebench.tracks.spec import Track

DEFAULT_THRESHOLD = 0.5
_Chooser = Callable[[pd.DataFrame, Mapping[str, SubjectTime], Track], AlarmRule]


@dataclass(frozen=True, eq=False)
class JudgedAlarms:
    """One subject's alarms, judged."""

    metrics: dict[str, float]
    tally: Tally
    #: The ranking metric on surrogate seizures. None where it is undefined.
    surrogates: np.ndarray | None
    tested: Spans
    seizures: list[TimelineSeizure]
    alarms: list[TimelineAlarm]
    #: Per window: what the alarms were raised from, and the level that it had to reach.
    trace: np.ndarray = field(default_factory=lambda: np.empty(0))
    levels: np.ndarray = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class Judge:
    """How a continuous task chooses each fold's alarm rule, and scores one subject under it."""

    #: From training windows with their out-of-fold `score`: the rule that the task would choose,
    #: and the one that keeps to the track's target.
    best_rule: _Chooser
    rule_for_target: _Chooser
    judge_subject: Callable[[pd.DataFrame, SubjectTime, Track, np.random.Generator], JudgedAlarms]
    #: One subject's sensitivity and costs at any threshold, as `judge_subject` would count them.
    figures: Callable[[pd.DataFrame, SubjectTime, Track], Figures]
    how_chosen: str
    #: The metric of `METRICS` that it scores, and that metric's interval within subjects.
    metric: str
    uncertainty: Callable[[Sequence[Tally], bool], tuple[Interval, Spread]]

    def choose_rule(
        self, windows: pd.DataFrame, timeline: Mapping[str, SubjectTime], track: Track
    ) -> AlarmRule:
        """At the track's operating point, from training windows with their out-of-fold `score`."""
        if track.threshold is not None:
            return fixed_rule(track, timeline[windows["subject"].iloc[0]].stride_seconds)
        choose = self.rule_for_target if target_of(track) else self.best_rule
        return choose(windows, timeline, track)


def fixed_rule(track: Track, stride_seconds: float) -> AlarmRule:
    """The rule where the track fixes the threshold, or there are no inner folds to choose it on."""
    threshold = DEFAULT_THRESHOLD if track.threshold is None else track.threshold
    return AlarmRule(threshold=threshold, windows=run_length(track.hold_seconds, stride_seconds))


def timeline_seizures(
    starts: np.ndarray, stops: np.ndarray, outcomes: np.ndarray
) -> list[TimelineSeizure]:
    return [
        TimelineSeizure(
            onset_seconds=round(start, 1), duration_seconds=round(stop - start, 1), outcome=outcome
        )
        for start, stop, outcome in zip(starts, stops, outcomes.tolist(), strict=True)
    ]


def timeline_alarms(
    starts: np.ndarray, stops: np.ndarray, outcomes: np.ndarray
) -> list[TimelineAlarm]:
    return [
        TimelineAlarm(start_seconds=round(start, 1), stop_seconds=round(stop, 1), outcome=outcome)
        for start, stop, outcome in zip(starts, stops, outcomes.tolist(), strict=True)
    ]


def tested_time(windows: pd.DataFrame) -> Spans:
    return Spans.of(windows["end"] - windows["duration"], windows["until"])
