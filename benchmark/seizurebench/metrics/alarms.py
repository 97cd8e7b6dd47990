"""Prediction: positive windows become alarms, and alarms are judged against seizures.

A sensitivity means nothing without its chance level, and the two must be measured on the same time.
So `AlarmJudge` first works out, as sets of spans, when an onset would count and when an alarm would
be false. Every rate and chance level is then taken over those spans. docs/metrics.md has the rules.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from seizurebench.errors import InputError
from seizurebench.metrics.chance import (
    binomial_tail,
    schelter_sensitivity,
    snyder_sensitivity,
    surrogate_onsets,
    surrogate_p_value,
)
from seizurebench.metrics.resampling import RESAMPLES
from seizurebench.metrics.spans import Spans, checked_spans

FIRING_POWER = 0.5
_ROUNDING_SECONDS = 1e-6


def firing_power(
    end_seconds: Any, positive: Any, stride_seconds: float, occurrence_seconds: float = 1800
) -> np.ndarray:
    """At each window's end, the share of the trailing occurrence period that was positive.

    Parameters
    ----------
    end_seconds : array-like
        When each window ends, rising. Windows that are missing, as in a gap, count as negative.
    positive : array-like
        Each window's decision, 0 or 1.
    stride_seconds : float
        The time from one window to the next.
    occurrence_seconds : float
        The length of the trailing period.

    Returns
    -------
    numpy.ndarray
    """
    ends, positive = np.asarray(end_seconds, dtype=float), np.asarray(positive)
    if ends.shape != positive.shape or ends.ndim != 1 or not (np.diff(ends) > 0).all():
        raise InputError("Give one decision per window, and the windows' ends in rising order.")
    if not (np.isin(positive, (0, 1)).all() and stride_seconds > 0 and occurrence_seconds > 0):
        raise InputError("Decisions must be 0 or 1, and the stride and the period above 0 seconds.")
    so_far = np.r_[0, np.cumsum(positive)]
    expired = np.searchsorted(ends, ends - occurrence_seconds + _ROUNDING_SECONDS)
    return np.asarray(
        np.minimum(1, (so_far[1:] - so_far[expired]) * stride_seconds / occurrence_seconds)
    )


def raise_alarms(
    end_seconds: Any,
    positive: Any,
    stride_seconds: float,
    horizon_seconds: float = 300,
    occurrence_seconds: float = 1800,
) -> np.ndarray:
    """Fire where the firing power reaches 0.5, and then rest for the horizon plus the period.

    Parameters
    ----------
    end_seconds, positive, stride_seconds, occurrence_seconds
        As for `firing_power`.
    horizon_seconds : float
        The least warning time.

    Returns
    -------
    numpy.ndarray
        The times of the alarms, in seconds.
    """
    power = firing_power(end_seconds, positive, stride_seconds, occurrence_seconds)
    triggers = trigger_times(np.asarray(end_seconds, dtype=float), power)
    return first_triggers(triggers, horizon_seconds + occurrence_seconds)


def trigger_times(ends: np.ndarray, power: np.ndarray) -> np.ndarray:
    return np.asarray(ends[power >= FIRING_POWER - 1e-9])


def first_triggers(triggers: np.ndarray, refractory_seconds: float) -> np.ndarray:
    following = np.searchsorted(triggers, triggers + refractory_seconds - _ROUNDING_SECONDS)
    fired, index = [], 0
    while index < len(triggers):
        fired.append(index)
        index = max(index + 1, following[index])
    return triggers[fired]


@dataclass(frozen=True, eq=False)
class AlarmJudge:
    """One subject's tested time and seizures, under a track's rules. Recording begins at 0."""

    tested: Spans
    seizures: Spans
    horizon_seconds: float
    occurrence_seconds: float
    lead_seconds: float
    postictal_seconds: float

    @property
    def warning_seconds(self) -> float:
        return self.horizon_seconds + self.occurrence_seconds

    @cached_property
    def evaluated(self) -> Spans:
        """The time in which an onset would be scored. Chance is measured on this same time."""
        too_soon = Spans(
            np.r_[-np.inf, self.seizures.starts], np.r_[0, self.seizures.stops] + self.lead_seconds
        )
        return (self.tested & self._foreseeable()) - Spans.of(too_soon.starts, too_soon.stops)

    @cached_property
    def scored(self) -> np.ndarray:
        """Which seizures count."""
        return self.evaluated.contains(self.seizures.starts)

    @property
    def onsets(self) -> np.ndarray:
        return np.asarray(self.seizures.starts[self.scored])

    @cached_property
    def interictal(self) -> Spans:
        """The tested time in which an alarm is false."""
        return self.tested - self._excused

    @cached_property
    def _excused(self) -> Spans:
        after = Spans.of(self.seizures.starts, self.seizures.stops + self.postictal_seconds)
        return after | self._before(self.seizures.starts)

    def covered(self, alarms: np.ndarray) -> Spans:
        return Spans.of(alarms + self.horizon_seconds, alarms + self.warning_seconds)

    def foreseen(self, alarms: np.ndarray) -> np.ndarray:
        """For each seizure that counts, whether an alarm predicted it."""
        return self.covered(alarms).contains(self.onsets)

    def covered_shares(self, alarms: np.ndarray, parts: int) -> np.ndarray:
        """For equal parts of the evaluated time, the share that occurrence periods cover."""
        time = self.evaluated
        edges = time.time_after(np.linspace(0, time.seconds, parts + 1))
        covered = (time & self.covered(alarms)).seconds_before(edges)
        return np.asarray(np.diff(covered) * parts / time.seconds)

    def outcomes(self, alarms: np.ndarray) -> np.ndarray:
        """`true`, `false` or `ignored` for each alarm."""
        false = ~self._excused.contains(alarms)
        true = self._before(self.onsets).contains(alarms)
        return np.select([true, false], ["true", "false"], "ignored")

    def metrics(self, alarms: np.ndarray) -> dict[str, float]:
        """NaN where there is no seizure or no time to measure on."""
        foreseen, outcomes = self.foreseen(alarms), self.outcomes(alarms)
        sensitivity = _ratio(foreseen.sum(), len(foreseen))
        chance = _share_of(self.evaluated, self.covered(alarms))
        warnings = Spans.of(alarms, alarms + self.warning_seconds)
        onsets = self.onsets[foreseen]
        earliest = np.searchsorted(alarms, onsets - self.warning_seconds - _ROUNDING_SECONDS)
        false = np.count_nonzero(outcomes == "false")

        # Schelter's predictor fires whenever it likes, so its rate is that of all judged alarms
        # in the time when one could fire. With the false alarm rate the test rejects too often.
        at_risk = (self.interictal | (self.tested & self._before(self.onsets))) - warnings
        judged = np.count_nonzero(outcomes != "ignored")
        rate = judged / (at_risk.seconds / 3600) if at_risk.seconds else np.inf
        return {
            "sensitivity_above_chance": sensitivity - chance,
            "alarm_sensitivity": sensitivity,
            "chance_sensitivity": chance,
            "false_alarms_per_hour": _ratio(false, self.interictal.seconds / 3600),
            "time_in_warning": _share_of(self.evaluated, warnings),
            "lead_time_seconds": _ratio(np.sum(onsets - alarms[earliest]), len(onsets)),
            "seizures": len(foreseen),
            "seizures_foreseen": int(foreseen.sum()),
            "false_alarms": int(false),
            "interictal_hours": self.interictal.seconds / 3600,
            "schelter_sensitivity": schelter_sensitivity(rate, self.occurrence_seconds / 3600),
        }

    def sensitivity_and_costs(self, alarms: np.ndarray, evaluated: Spans) -> dict[str, float]:
        """The part of `metrics` that a curve needs, with shares of the `evaluated` time."""
        warnings = Spans.of(alarms, alarms + self.warning_seconds)
        false = np.count_nonzero(self.outcomes(alarms) == "false")
        return {
            "sensitivity": _ratio(self.foreseen(alarms).sum(), len(self.onsets)),
            "time_in_warning": _share_of(evaluated, warnings),
            "chance_sensitivity": _share_of(evaluated, self.covered(alarms)),
            "false_alarms_per_day": _ratio(false, self.interictal.seconds / 86400),
        }

    def extended_metrics(self, triggers: np.ndarray) -> dict[str, float]:
        """For warnings that each trigger extends. One must be on for the horizon before onset."""
        warnings = Spans.of(triggers, triggers + self.warning_seconds)
        in_time = Spans(warnings.starts + self.horizon_seconds, warnings.stops)
        share = _share_of(self.evaluated, warnings)
        foreseen = int(in_time.contains(self.onsets).sum())
        return {
            "extended_seizures_foreseen": foreseen,
            "extended_sensitivity": _ratio(foreseen, len(self.onsets)),
            "extended_time_in_warning": share,
            "snyder_sensitivity": share
            if np.isnan(share)
            else snyder_sensitivity(share, self.warning_seconds, self.horizon_seconds),
        }

    def surrogate_sensitivities(
        self, alarms: np.ndarray, random: np.random.Generator
    ) -> np.ndarray:
        """The alarms' sensitivity for seizures that are moved about within the evaluated time."""
        time = self.evaluated
        moved = surrogate_onsets(
            time.seconds_before(self.onsets), 0, time.seconds, RESAMPLES, random
        )
        return np.asarray(self.covered(alarms).contains(time.time_after(moved)).mean(axis=1))

    def _before(self, onsets: np.ndarray) -> Spans:
        """When an alarm would predict one of these onsets."""
        return Spans.of(onsets - self.warning_seconds, onsets - self.horizon_seconds)

    def _foreseeable(self) -> Spans:
        """Onsets for which enough of the time that an alarm must fall in was tested."""
        edges = np.r_[self.tested.starts, self.tested.stops]
        times = np.unique(np.r_[edges + self.horizon_seconds, edges + self.warning_seconds])
        surplus = (
            self.tested.seconds_before(times - self.horizon_seconds)
            - self.tested.seconds_before(times - self.warning_seconds)
            - FIRING_POWER * self.occurrence_seconds
            + _ROUNDING_SECONDS
        )
        # It is linear between those times, and below zero at both ends.
        turns = np.flatnonzero(np.diff(surplus >= 0))
        crossings = times[turns] - surplus[turns] * np.diff(times)[turns] / np.diff(surplus)[turns]
        return Spans.of(crossings[::2], crossings[1::2])


def chance_p_values(subjects: list[dict[str, float]]) -> dict[str, float]:
    """The binomial tests on the seizures of all subjects, each at its own chance level."""
    scored = [metrics for metrics in subjects if metrics["seizures"]]
    return {
        name: binomial_tail(
            sum(int(metrics[hits]) for metrics in scored),
            [(int(metrics["seizures"]), metrics[chance]) for metrics in scored],
        )
        if scored
        else np.nan
        for name, hits, chance in (
            ("p_schelter", "seizures_foreseen", "schelter_sensitivity"),
            ("p_snyder", "extended_seizures_foreseen", "snyder_sensitivity"),
        )
        if hits in subjects[0]
    }


def score_alarms(
    alarm_seconds: Any,
    seizures: Any,
    recorded: Any,
    *,
    horizon_seconds: float = 300,
    occurrence_seconds: float = 1800,
    lead_seconds: float = 14400,
    postictal_seconds: float = 3600,
) -> dict[str, float]:
    """Judge one subject's alarms against its seizures.

    Parameters
    ----------
    alarm_seconds : array-like
        When each alarm fired.
    seizures, recorded : array-like
        (from, to) pairs, in seconds on the same clock as the alarms.
    horizon_seconds, occurrence_seconds : float
        An alarm predicts the onsets from the horizon after it, for the occurrence period.
    lead_seconds : float
        The seizure-free time that a seizure must follow to count.
    postictal_seconds : float
        How long after a seizure alarms are ignored.

    Returns
    -------
    dict
        The alarm metrics and their tests against chance, NaN where undefined.

    Examples
    --------
    >>> score_alarms([35000], [(36000, 36060)], [(0, 86400)])["seizures_foreseen"]
    1
    """
    tested, ictal = checked_spans(recorded, "recorded"), checked_spans(seizures, "seizures")
    alarms = np.sort(np.asarray(alarm_seconds, dtype=float).ravel())
    if not len(tested) or not tested.contains(alarms).all():
        raise InputError("Every alarm must lie in the recorded time. Give all times on one clock.")
    if not (occurrence_seconds > 0 and min(horizon_seconds, lead_seconds, postictal_seconds) >= 0):
        raise InputError("The occurrence period must be above 0 seconds, and no time negative.")
    begin = min([tested.starts[0], *ictal.starts[:1]])
    tested, ictal = (Spans(each.starts - begin, each.stops - begin) for each in (tested, ictal))
    judge = AlarmJudge(
        tested, ictal, horizon_seconds, occurrence_seconds, lead_seconds, postictal_seconds
    )
    metrics = judge.metrics(alarms - begin)
    p_surrogates = np.nan
    if metrics["seizures"]:
        null = judge.surrogate_sensitivities(alarms - begin, np.random.default_rng(0))
        p_surrogates = surrogate_p_value(metrics["alarm_sensitivity"], null)
    return {**metrics, **chance_p_values([metrics]), "p_surrogates": p_surrogates}


def _share_of(time: Spans, spans: Spans) -> float:
    return float(np.minimum(1, _ratio((time & spans).seconds, time.seconds)))


def _ratio(part: Any, whole: Any) -> float:
    return float(part / whole) if whole else np.nan
