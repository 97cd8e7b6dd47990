"""Gathers what each model gave into one `Prediction`, under the user's own names and clocks."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from seizurebench.applying.alarms import alarms_by_subject
from seizurebench.applying.distance import FAR, shifts_of
from seizurebench.applying.fitting import Fitted
from seizurebench.applying.holdouts import UnlabelledHoldout
from seizurebench.applying.prediction import Prediction
from seizurebench.common.printing import counted
from seizurebench.datasets.dataset import Dataset
from seizurebench.errors import some_of
from seizurebench.metrics.per_example import corner_threshold
from seizurebench.metrics.scores import AlarmRule
from seizurebench.results.detections import decided, event_files, recording_files
from seizurebench.scoring.continuous import rule_of
from seizurebench.scoring.thresholding import rule_in_words
from seizurebench.tasks.judging.verdict import DEFAULT_THRESHOLD

_DAY_SECONDS = 86_400
_EVENT_COLUMNS = ["subject", "record", "onset", "duration", "time_of_day"]


@dataclass
class _Tables:
    scores: list[pd.DataFrame] = field(default_factory=list)
    events: list[pd.DataFrame] = field(default_factory=list)
    #: What the SzCORE files hold: `record`, `onset` and `stop`.
    spans: list[pd.DataFrame] = field(default_factory=list)


def report(
    name: str, holdouts: Sequence[UnlabelledHoldout], fits: Sequence[Fitted], new: Dataset | None
) -> Prediction:
    """`new` is None for exported folds, whose examples are of no recording that is known."""
    first = holdouts[0].in_time or holdouts[0].prepared
    made = Prediction(
        name,
        str(first.track.task),
        first.examples.classes,
        pd.DataFrame(),
        pd.DataFrame(columns=_EVENT_COLUMNS),
        simulated=first.dataset.simulated or bool(new and new.simulated),
    )
    tables = _Tables()
    for holdout, fit in zip(holdouts, fits, strict=True):
        _add_model(made, tables, holdout, fit)
    made.scores = pd.concat(tables.scores, ignore_index=True)
    if new is not None:
        _place_in_records(made, tables, new)
    if far := {owner: shift for owner, shift in made.shift.items() if shift >= FAR}:
        made.warnings.append(
            f"These lie far from the training data, so their scores may mean little: "
            f"{some_of(far)}. Check the units, the reference and the filters."
        )
    made.notes, made.warnings = (list(dict.fromkeys(t)) for t in (made.notes, made.warnings))
    return made


def _add_model(made: Prediction, tables: _Tables, holdout: UnlabelledHoldout, fit: Fitted) -> None:
    prepared, probabilities = holdout.prepared, fit.scores.probabilities
    if not fit.method._is_isolated:
        made.methods[holdout.name] = fit.method
    scores = holdout.names.assign(model=holdout.name, score=probabilities[:, -1])
    said = _training_in_words(holdout)
    if len(made.classes) > 2:
        scores = scores.assign(**{f"score_{n}": own for n, own in enumerate(probabilities.T)})
        scores["predicted"] = np.array(made.classes)[probabilities.argmax(axis=1)]
    else:
        rule = made.rules[holdout.name] = _rule(holdout, fit)
        said += f" {rule_in_words(rule, holdout.in_time or prepared, fit.scores)}"
        scores["threshold"] = rule.threshold
        if made.task == "clips":
            scores["predicted"] = np.array(made.classes)[(scores["score"] >= rule.threshold) * 1]
        elif made.task == "detection":
            scores["hold_seconds"] = (rule.windows - 1) * _stride_seconds(holdout)
    windows = holdout.examples
    if prepared.examples.timeline or (windows["first_sample"] > 0).any():
        rates = windows["subject"].map({name: i.rate for name, i in prepared.examples.info.items()})
        scores["onset_seconds"] = windows["first_sample"] / rates
        scores["duration_seconds"] = windows["duration"]
    if prepared.examples.timeline:
        rule = made.rules[holdout.name]
        scored = windows.assign(
            score=scores["score"], threshold=rule.threshold, windows=rule.windows
        )
        _add_alarms(made, tables, holdout, scored, scores)
    tables.scores.append(scores)
    shifts = shifts_of(holdout)
    made.shift |= {owner: max(shift, made.shift.get(owner, 0)) for owner, shift in shifts.items()}
    unchecked = "The new signals could not be compared with the training data."
    # What the task remarks of a new subject, such as that they have no seizure, means nothing.
    of_new = tuple(f"{subject} has " for subject in holdout.examples["subject"].unique())
    of_data = [note for note in prepared.examples.notes if not note.startswith(of_new)]
    made.notes += [said, *of_data, *fit.notes, *[unchecked] * (not shifts)]
    made.warnings += [*holdout.warnings, *fit.warnings]


def _rule(holdout: UnlabelledHoldout, fit: Fitted) -> AlarmRule:
    prepared = holdout.in_time or holdout.prepared
    if prepared.examples.timeline:
        return rule_of(prepared, fit.scores)
    if isinstance(fit.scores.inner, str):
        return AlarmRule(threshold=DEFAULT_THRESHOLD)
    rows, probabilities = fit.scores.inner
    labels = prepared.columns["label"][rows]
    return AlarmRule(threshold=corner_threshold(labels, probabilities[:, 1]))


def _stride_seconds(holdout: UnlabelledHoldout) -> float:
    timeline = (holdout.in_time or holdout.prepared).examples.timeline or {}
    return next(iter(timeline.values())).stride_seconds


def _training_in_words(holdout: UnlabelledHoldout) -> str:
    examples = holdout.prepared.examples
    known = examples.table.iloc[holdout.prepared.folds[0].train]
    amount = counted(len(known), "example")
    if examples.timeline:
        seizures = known[known["seizure"] >= 0].drop_duplicates(["subject", "seizure"])
        hours = (known["until"] - known["end"]).sum() / 3600
        amount = f"{hours:.1f} h with {counted(len(seizures), 'seizure')}"
    subjects = known["subject"].unique()
    whose = subjects[0] if len(subjects) == 1 else counted(len(subjects), "subject")
    applied = some_of(holdout.names["subject"].unique(), 3)
    return f"For {applied}, it was trained on {amount} of {whose}."


def _add_alarms(
    made: Prediction,
    tables: _Tables,
    holdout: UnlabelledHoldout,
    windows: pd.DataFrame,
    scores: pd.DataFrame,
) -> None:
    prepared = holdout.prepared
    for own, timeline, began in alarms_by_subject(prepared, windows):
        made.timelines[scores["subject"][own.index[0]]] = timeline
        placed = scores.loc[began.index]
        seconds = (began["time_of_day_seconds"] + began["duration"]) % _DAY_SECONDS
        events = placed[["subject", "record"]].assign(
            onset=(placed["onset_seconds"] + placed["duration_seconds"]).round(3),
            duration=began["seconds"],
            time_of_day=pd.to_datetime(seconds, unit="s").dt.strftime("%H:%M:%S"),
        )
        tables.events.append(events)
        if made.task == "detection":
            spans = decided(windows.loc[own.index], prepared).query("on")
            tables.spans.append(spans.assign(record=scores["record"][spans.index]))
        else:
            tables.spans.append(events.assign(stop=events["onset"] + events["duration"]))


def _place_in_records(made: Prediction, tables: _Tables, new: Dataset) -> None:
    """Put the rows in the order of the new dataset, on its clock, and its events in its files."""
    records = new.records.set_index("record")
    order = records.index.get_indexer(made.scores["record"])
    scores = made.scores.iloc[np.argsort(order, kind="stable")].reset_index(drop=True)
    if "onset_seconds" in scores and records["start"].notna().any():
        scores["start_seconds"] = scores["record"].map(records["start"]) + scores["onset_seconds"]
    made.scores = scores
    if not made.timelines:
        return
    files = recording_files(new)
    for subject, starts in files.groupby("subject")["start"]:
        if subject in made.timelines and len(starts) > 1 and starts.isna().any():
            made.timelines[subject].clock_known = False
            made.timelines[subject].time_of_day_seconds = None
    spans = pd.concat(tables.spans).merge(files[["record", "file", "offset"]], on="record")
    # A file with gaps is several records, and its events are timed from the file's own start.
    events, in_file = pd.concat(tables.events, ignore_index=True), files.set_index("record")
    onsets = events["onset"] + events["record"].map(in_file["offset"]).astype(float)
    made.events = events.assign(record=events["record"].map(in_file["file"]), onset=onsets.round(3))
    made._recordings = (
        files.assign(hours=files["seconds"] / 3600, shift=files["record"].map(made.shift))
        .groupby(["subject", "file"], sort=False, as_index=False)
        .agg({"hours": "sum", "shift": "max"})
        .rename(columns={"file": "record"})
    )
    made._event_files = event_files(files, spans, "sz" if made.task == "detection" else "alarm")
