"""Sums up the judged alarms or detections of a track's subjects."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from seizurebench.metrics.alarms import chance_p_values
from seizurebench.metrics.chance import chance_p_value
from seizurebench.metrics.intervals import score_interval
from seizurebench.metrics.scores import Estimate, Scores, Timeline, number
from seizurebench.metrics.spread import REFITTING
from seizurebench.metrics.table import METRICS, metric_key
from seizurebench.metrics.tallies import between_people
from seizurebench.scoring.design import Design
from seizurebench.tasks.judging.verdict import Judge, JudgedAlarms

#: Fixed, so that every method of a track meets the same surrogates.
SURROGATE_SEED = 2006
#: These are added over subjects. All others are averaged.
_TOTALS = {
    "seizures",
    "seizures_detected",
    "seizures_foreseen",
    "extended_seizures_foreseen",
    "false_alarms",
    "positives_before_onset",
    "tested_hours",
    "interictal_hours",
}
_NO_SEIZURE = "No seizure could be scored in the tested time."
_WHY_UNDEFINED = {
    **dict.fromkeys(("event_precision", "sample_precision"), "Nothing was detected."),
    "latency_seconds": "No seizure was detected.",
    "lead_time_seconds": "No seizure was foreseen.",
    "false_alarms_per_hour": "No tested time is interictal.",
    **dict.fromkeys(
        ("auc_before_onset", "sensitivity_before_onset"), "No positive window ends before onset."
    ),
}


def add_verdicts(scores: Scores, verdicts: Mapping[str, JudgedAlarms]) -> None:
    for subject, verdict in verdicts.items():
        scores.subject_metrics[subject] = {k: number(v) for k, v in verdict.metrics.items()}
    subjects = [verdict.metrics for verdict in verdicts.values()]
    of_all = chance_p_values(subjects)
    for name, values in pd.DataFrame(subjects, index=list(verdicts)).items():
        overall = of_all.get(name, values.sum() if name in _TOTALS else values.mean())
        scores.metrics[name] = number(overall)
        lacking, reason = values.index[values.isna()], _WHY_UNDEFINED.get(name, _NO_SEIZURE)
        scores.undefined.update({f"subject_metrics.{each}.{name}": reason for each in lacking})
        if len(lacking) == len(values):
            scores.undefined[f"metrics.{name}"] = reason
        elif len(lacking):
            scores.undefined[f"metrics.{name}"] = f"It goes without {', '.join(lacking)}. {reason}"


def rank_by(
    scores: Scores,
    judge: Judge,
    verdicts: Mapping[str, JudgedAlarms],
    design: Design,
    person_of: Mapping[str, str],
) -> None:
    """Make the judge's metric the score."""
    key = metric_key(judge.metric)
    scores.subjects = {name: own[key] for name, own in scores.subject_metrics.items()}
    scores.subject_sizes = {name: scores.subject_sizes.get(name, 0) for name in verdicts}
    lacking = [f"subjects.{name}" for name, score in scores.subjects.items() if score is None]
    scores.undefined.update(dict.fromkeys(lacking, _NO_SEIZURE))
    if scores.metrics[key] is None:
        scores.undefined["score"] = _NO_SEIZURE
        return
    persons = pd.factorize(np.array([person_of[name] for name in verdicts]))[0]
    scores.set_estimate(estimate_of(judge, list(verdicts.values()), design, persons))
    if scores.interval:
        scores.resampling = design.in_words("seizures, and stretches of time for the alarms")


def estimate_of(
    judge: Judge, verdicts: list[JudgedAlarms], design: Design, persons: np.ndarray
) -> Estimate:
    """Some subject must have a score. `persons` numbers each subject's person."""
    own = np.array([each.metrics[metric_key(judge.metric)] for each in verdicts])
    score = float(np.nanmean(own))
    null = np.mean([each.surrogates for each in verdicts if each.surrogates is not None], axis=0)
    inflation = REFITTING if design.refitted else 1
    seizures = sum(len(each.tally.events) for each in verdicts)
    if seizures < 2:
        why = "Fewer than two seizures were tested, which cannot show how much others differ."
        p = None if design.new_people else chance_p_value(score, null, inflation)
        return Estimate(score, p, why_no_interval=why)
    if not design.new_people:
        interval, spread = judge.uncertainty([each.tally for each in verdicts], design.refitted)
        return Estimate(score, chance_p_value(score, null, inflation), interval, spread)
    bounds = METRICS[judge.metric].bounds
    people = between_people(own, persons, seizures, refitted=design.refitted, bounds=bounds)
    if people is None:
        why = "A single person was tested, which cannot show how much others differ."
        return Estimate(score, None, why_no_interval=why)
    interval = score_interval(score, people)
    return Estimate(score, chance_p_value(score, null, inflation, people), interval, people)


def timeline_of(verdict: JudgedAlarms) -> Timeline:
    stretches = np.column_stack([verdict.tested.starts, verdict.tested.stops])
    return Timeline(
        tested_seconds=stretches.round(1).tolist(), seizures=verdict.seizures, alarms=verdict.alarms
    )
