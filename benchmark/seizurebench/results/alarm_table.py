"""A continuous track's rules and alarms as tables, which `score` reads again."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from seizurebench.metrics.alarms import raise_alarms
from seizurebench.metrics.scores import AlarmRule
from seizurebench.prepared.track import PreparedTrack
from seizurebench.tasks.judging.stretches import Stretches


def with_rules(
    predictions: pd.DataFrame, rules: Mapping[str, AlarmRule], prepared: PreparedTrack
) -> pd.DataFrame:
    """One seed's predictions, with the rule of each window's fold."""
    folds = predictions["fold"]
    table = predictions.assign(threshold=folds.map({n: r.threshold for n, r in rules.items()}))
    if prepared.track.task == "detection":
        strides = {s: time.stride_seconds for s, time in (prepared.examples.timeline or {}).items()}
        further = folds.map({name: rule.windows - 1 for name, rule in rules.items()})
        table["hold_seconds"] = further * predictions["subject"].map(strides)
    return table


def alarm_table(
    predictions: pd.DataFrame, rules: Mapping[str, AlarmRule], prepared: PreparedTrack
) -> pd.DataFrame:
    """A row for each alarm, or each unbroken run of a detection, from the first seed's scores."""
    track, timeline = prepared.track, prepared.examples.timeline or {}
    scores = predictions.drop_duplicates("example")[["example", "fold", "score", "onset_seconds"]]
    parts = []
    for subject, own in prepared.examples.table.merge(scores).groupby("subject", sort=False):
        positive = (own["score"] >= own["fold"].map(lambda name: rules[name].threshold)).to_numpy()
        if track.task == "detection":
            streaks = Stretches(own, timeline[subject], track).streaks(positive)
            on = own[streaks >= own["fold"].map(lambda name: rules[name].windows)]
            begins = ~(on["end"] <= on["until"].shift() + 1e-6)
            stops = on["until"].groupby(begins.cumsum()).max().to_numpy()
            parts.append(on[begins].assign(duration_seconds=stops - on["end"][begins]))
        else:
            periods = track.seconds("horizon"), track.seconds("occurrence")
            fired = raise_alarms(own["end"], positive, timeline[subject].stride_seconds, *periods)
            parts.append(own[np.isin(own["end"], fired)])
    first = pd.concat(parts, ignore_index=True)
    table, onsets = first[["subject", "record"]], first["onset_seconds"] + first["duration"]
    if all(time.clock_known for time in timeline.values()):
        table = table.assign(time_seconds=first["start"] + first["duration"], onset_seconds=onsets)
    else:
        table = table.assign(time_seconds=onsets)
    return table.join(first.filter(["duration_seconds"])).round(6)
