"""Reads the folds that `data pack --track` wrote, as a challenge's teams get them.

Every exported example is a clip here. Windows of continuous records come shuffled and without times
for the test set, so they make no stream and no events. The training windows do have their times,
from which the seizures are known to within a window, and that is enough to choose a rule.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from seizurebench.applying.holdouts import UnlabelledHoldout
from seizurebench.common.text import check_format, read_toml
from seizurebench.datasets.dataset import Dataset, SignalInfo, Source
from seizurebench.datasets.formats.arrays import ArrayFile, ArraySource
from seizurebench.errors import InputError
from seizurebench.metrics.spans import Spans
from seizurebench.prepared.loading import vary
from seizurebench.prepared.track import PreparedTrack, prepare
from seizurebench.submissions.export import EXPORT_FORMAT
from seizurebench.tables import read_table
from seizurebench.tasks.subject_time import SubjectTime
from seizurebench.tasks.table import is_continuous
from seizurebench.tracks.spec import OPERATING_POINTS, Track, full_names
from seizurebench.views.base import FeatureLayout


def is_export(place: object) -> bool:
    return isinstance(place, str | Path) and Path(place, "export.toml").expanduser().is_file()


def exported_holdouts(folder: Path, settings: dict[str, Any]) -> list[UnlabelledHoldout]:
    """One for each fold, which trains on its own `train.csv` alone."""
    about = read_toml(folder / "export.toml")
    check_format(about.get("format"), EXPORT_FORMAT, folder / "export.toml")
    if fixed := sorted(full_names(settings).keys() - {*OPERATING_POINTS, "hold_seconds"}):
        raise InputError(f"{folder}: has its examples and folds made, so `{fixed[0]}` is fixed.")
    examples = _read(folder / "examples.csv", "example", "subject", "file", "row")
    try:
        rules = vary(Track(name=about["track"], dataset="", **about.get("rules", {})), settings)
        sources = _sources(folder, examples, about)
        subjects = examples.set_index("example")["subject"]
        folds = _read(folder / "folds.csv", "fold")["fold"]
        return [_holdout(folder / "folds" / n, about, rules, subjects, sources) for n in folds]
    except KeyError as error:
        raise InputError(f"{folder}: is damaged, and lacks {error}. Get it again.") from error


def _read(path: Path, *columns: str) -> pd.DataFrame:
    table = read_table(path, columns)
    return pd.DataFrame({name: table.text(name) for name in columns})


def _layout(about: dict[str, Any]) -> FeatureLayout | None:
    if not (features := about.get("features")):
        return None
    return FeatureLayout(**features | {"band_edges": tuple(features["band_edges"])})


class _Exported(ArraySource):
    """An exported example. Unlike a plain array, it has its channels' names and a sure shape."""

    channels: tuple[str, ...] = ()

    def info(self) -> SignalInfo:
        return SignalInfo(self.rate, self.channels, self.file.shape[-1])


def _sources(folder: Path, examples: pd.DataFrame, about: dict[str, Any]) -> dict[str, Source]:
    files = {name: ArrayFile(folder / name) for name in examples["file"].unique()}
    sources: dict[str, Source] = {}
    for name, subject, file, row in examples.itertuples(index=False):
        own = about["subjects"][subject]
        sources[name] = source = _Exported(files[file], int(row), own["rate"])
        source.channels = tuple(own["channels"])
    return sources


def _holdout(
    fold: Path, about: dict[str, Any], rules: Track, subjects: pd.Series, sources: dict[str, Source]
) -> UnlabelledHoldout:
    train = _read(fold / "train.csv", "example", "label", "group", "position", "start_seconds")
    train = train.assign(
        role="train",
        position=pd.to_numeric(train["position"]),
        start=pd.to_numeric(train.pop("start_seconds")),
    )
    test = _read(fold / "test.csv", "example").assign(role="test", label=about["classes"][0])
    records = pd.concat([train, test]).rename(columns={"example": "record"})
    dataset = Dataset(
        about["track"],
        about["track"],
        records.assign(subject=subjects[records["record"]].to_numpy()),
        {name: sources[name] for name in records["record"].tolist()},
        features=_layout(about),
        simulated=about["simulated"],
        where=str(fold),
    )
    track = Track(
        name=rules.name,
        dataset="",
        task="clips",
        split="holdout",
        metric="accuracy",
        classes={name: (name,) for name in about["classes"]},
        positive=about["classes"][-1],
        embargo_seconds=rules.embargo_seconds,
    )
    prepared = prepare(track, dataset=dataset)
    names = prepared.examples.table.iloc[prepared.folds[0].test][["example", "subject"]]
    in_time = _in_time(prepared, rules) if is_continuous(rules.task) else None
    return UnlabelledHoldout(prepared, names, name=f"fold {fold.name}", in_time=in_time)


def _in_time(prepared: PreparedTrack, rules: Track) -> PreparedTrack:
    """The same examples as windows, with a timeline for those that are trained on."""
    table, timeline = prepared.examples.table.copy(), {}
    for subject, own in table.iloc[prepared.folds[0].train].groupby("subject", sort=False):
        window = own["duration"].iloc[0]
        stride = rules.stride_seconds or window
        # A position counts windows, and leaves a gap between records.
        places = own["position"].to_numpy() * window
        begins = np.r_[True, np.diff(places) > 1.5 * stride]
        ends = window + (own["start"].to_numpy() if own["start"].notna().all() else places)
        table.loc[own.index, "record"] = np.cumsum(begins).astype(str)
        table.loc[own.index, "end"] = ends
        table.loc[own.index, "until"] = ends + stride * ~np.roll(begins, -1)
        positive = ends[own["label"] == 1]
        runs = Spans.of(positive - stride / 2, positive + stride / 2, stride / 2)
        if rules.task == "prediction":
            onsets = runs.stops + rules.seconds("horizon")
            seizures = Spans(onsets, onsets + stride)
        else:
            seizures = Spans(*(edge + rules.seconds("ahead") for edge in (runs.starts, runs.stops)))
        timeline[str(subject)] = SubjectTime(Spans.of(ends - window, ends), seizures, True, stride)
    examples = replace(prepared.examples, table=table, timeline=timeline)
    # The labels have settled which seizures lead.
    leading = {"lead_seconds": 0.0} if rules.task == "prediction" else {}
    return replace(prepared, track=rules.model_copy(update=leading), examples=examples)
