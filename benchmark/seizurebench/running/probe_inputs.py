"""The fixed inputs of the probes, each put through one part of the harness.

They are made by arithmetic alone, so that no library's generator can change them. Editing one
outdates every result that has its probe.
"""

import logging
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from seizurebench import views
from seizurebench.datasets.catalog import load_dataset
from seizurebench.datasets.dataset import Dataset, Source
from seizurebench.datasets.formats.arrays import MemorySource
from seizurebench.datasets.simulator.clips import simulate_clips
from seizurebench.errors import NotApplicable
from seizurebench.methods.protocol import as_probabilities
from seizurebench.metrics.intervals import score_interval
from seizurebench.metrics.spread import REFITTING
from seizurebench.prepared.folds import Fold
from seizurebench.prepared.track import PreparedTrack, prepare
from seizurebench.running.planning import FoldData
from seizurebench.scoring.scorer import FoldScores, score_track
from seizurebench.tasks.examples import Examples
from seizurebench.tasks.table import is_continuous
from seizurebench.tracks.spec import Track
from seizurebench.views.base import ExampleInfo, FeatureLayout

#: Named arrays or numbers.
Outputs = Iterator[tuple[str, Any]]

VIEWS: dict[str, list[views.View]] = {
    "Bands": [views.Bands(std=True), views.Bands((4, 8, 30), 2, 1), views.Bands(frame=4)],
    "Features": [views.Features()],
    "Raw": [views.Raw(), views.Raw(64)],
    "Nothing": [views.Nothing()],
    "Function": [views.Function(np.abs)],
}
_STORED = FeatureLayout("log-band-amplitude", 1, (0.1, 4, 8, 12, 30, 50, 70, 100, 180), True)
_EXAMPLES = {
    "raw": [
        ExampleInfo(rate, ("1", "2", "3"), round(rate * seconds))
        for rate, seconds in ((173.61, 23.6), (250, 5), (256, 4), (399.6097561, 9), (400, 2))
    ],
    "stored": [
        ExampleInfo(1, ("1", "2"), 120, _STORED),
        ExampleInfo(0.25, ("1", "2"), 1, FeatureLayout("log-band-power", 4, (0, 16, 25))),
    ],
    "columns": [ExampleInfo(1, ("a", "b", "c"), 1, FeatureLayout.columns())],
}
_SHORT_RULES = {"window_seconds": 10, "embargo_seconds": 20, "group_seconds": 300}
_PREDICTION_RULES = {
    **dict.fromkeys(("occurrence_seconds", "lead_seconds", "interictal_seconds"), 150),
    **dict.fromkeys(("horizon_seconds", "postictal_seconds"), 20),
}


def input_kind(dataset: Dataset) -> str:
    if dataset.features is None:
        return "raw"
    return "columns" if dataset.features.is_columns else "stored"


def reader_of(dataset: Dataset, source: Source) -> str:
    """What `read` takes for the files behind this source."""
    source = getattr(source, "whole", source)
    if dataset.name == "bonn" and isinstance(source, MemorySource):
        return "bonn"
    kinds = {"ArraySource": "arrays", "EdfSource": "edf", "ClipSource": "clips"}
    return {**kinds, "SimulatedSource": "simulated"}.get(type(source).__name__, "other")


def read(kind: str) -> Outputs:
    """The samples and descriptions that a reader gives for small files of its kind."""
    with tempfile.TemporaryDirectory() as scratch, _without_warnings():
        if kind == "simulated":
            dataset = simulate_clips(subjects=1, clip_seconds=2, channels=2)
        else:
            _WRITERS[kind](Path(scratch))
            dataset = load_dataset(scratch)
        for number, name in enumerate(dataset.records["record"][:6]):
            source = dataset.sources[name]
            yield f"samples {number}", np.r_[source.read().ravel(), source.read(3, 9).ravel()]
            yield f"rate {number}", source.info().rate
        for column in ("subject", "label", "group", "role"):
            yield column, pd.factorize(dataset.records[column])[0]


def view(name: str, kind: str) -> Outputs:
    """A built-in view under several settings, rates and lengths."""
    for size, info in enumerate(_EXAMPLES[kind]):
        rows = [info.features.rows] if info.features else []
        data = noise(len(info.channels), *rows, info.samples).astype(np.float32)
        if info.features is None:
            data = data * 40 + 30 * np.sin(np.arange(info.samples, dtype=np.float32) / 7)
            # A drop-out.
            data[:, info.samples // 2 : info.samples * 3 // 4] = 0
        for setting, each in enumerate(VIEWS[name]):
            try:
                yield f"{setting} on {size}", each.plan(info).view.compute(data, info)
            except NotApplicable:
                continue


def hand_over(part: str) -> Outputs:
    """What a method gets with its training examples, or from one of their helpers."""
    number = np.arange(120)
    table = pd.DataFrame(
        {
            "example": number.astype(str),
            "subject": "s",
            "group": (number // 6 * 7 % 20).astype(str),
            "label": (number % 24 > 19) * 1,
            "position": number % 6 * 1.0,
            "start": number * 37 % 120 * 10.0 if part == "arrays" else number * 10.0,
            "time_of_day_seconds": number * 10.0,
        }
    )
    examples = Examples(table, ("no", "yes"), {"s": _EXAMPLES["raw"][1]})
    track = Track(name="probe", dataset="probe", embargo_seconds=20)
    whole = Fold("probe", number[:100], number[100:])
    fold = FoldData(PreparedTrack(track, cast(Dataset, None), examples, [whole], {}), whole)
    train = fold.training
    if part == "validation_split":
        yield "rows", np.concatenate([np.r_[each.x, -1] for each in train.validation_split()])
    elif part == "inner_folds":
        yield "rows", np.concatenate([np.r_[a, -1, b] for a, b in train.inner_folds()])
    elif part == "seed":
        yield "seed", fold.seed(0) % 97
    else:
        for name in ("x", "y", "groups", "positions", "times", "subjects", "time_of_day_seconds"):
            yield name, getattr(train, name)
        yield "probabilities", as_probabilities([0.2, 0.9], 2, 2)


def score(task: str, split: str, metric: str, classes: str, groups: str) -> Outputs:
    """The labels, folds and scores of a small track of this kind."""
    prepared = _prepared(task, split, metric, int(classes), groups == "grouped")
    labels = prepared.examples.table["label"].to_numpy()
    logits = np.exp(5 * noise(len(labels), int(classes)) + 2 * np.eye(int(classes))[labels])
    scores = logits / logits.sum(axis=1, keepdims=True)
    folds = [FoldScores(f, scores[f.test], (f.train, scores[f.train])) for f in prepared.folds]
    yield "labels", labels
    if prepared.examples.timeline:
        streams = FoldData(prepared, prepared.folds[-1]).streams
        yield "streams", list(vars(streams).values())
    yield "folds", np.concatenate([np.r_[fold.train, -1, fold.test] for fold in prepared.folds])
    found = score_track(prepared, folds)
    interval = found.interval
    if found.score is not None and found.spread and found.spread.new_people:
        # Such an interval is made anew when a result is read, so its factor outdates nothing.
        interval = score_interval(found.score, found.spread, REFITTING)
    yield from {"score": found.score, "interval": interval, "p": found.p_chance}.items()
    yield "subjects", list(found.subjects.values())
    yield "pooled", list(found.pooled.values())
    yield from found.metrics.items()


def summary(output: Any) -> float:
    """One number that changes with any value of an output."""
    # Large values must not drown small ones, and uneven weights make the order count.
    values = np.arcsinh(np.nan_to_num(np.ravel(np.asarray(output, float)), nan=-7, posinf=1e9))
    weights = 1 + 0.9 * np.sin(np.arange(len(values)) * 0.7)
    return round(len(values) + float(weights @ values) / max(1, len(values) / 100) ** 0.5, 6)


def noise(*shape: int) -> np.ndarray:
    """Values between -0.5 and 0.5 with no evident pattern."""
    place = np.arange(np.prod(shape), dtype=np.int64) % 65_521
    return (((place**2 * 7919 + place * 104_729) % 65_521) ** 2 % 65_521 / 65_521 - 0.5).reshape(
        shape
    )


def _prepared(
    task: str, split: str, metric: str | None, classes: int, grouped: bool
) -> PreparedTrack:
    continuous = is_continuous(task)
    across = "subject" in split
    subjects, each = (5 if across else 2), (6 if continuous else 12 if across else 24)
    number = np.arange(subjects * each)
    within = number % each
    tested = (within >= each // 2) & (split == "holdout")
    names = np.array(["ictal", "interictal", "preictal"][-classes:])
    records = pd.DataFrame(
        {
            "record": number.astype(str),
            "subject": (number // each).astype(str),
            "role": np.where(tested, "test", "train"),
        }
    )
    seizures = {}
    if continuous:
        records["start"] = within * 610.0
        onsets = {"record": records["record"], "onset": 400.0 + number % 5 * 20, "duration": 40.0}
        seizures = {"seizures": pd.DataFrame(onsets)[within != 2]}
    else:
        records["label"] = names[within // 2 % classes]
        known = grouped | (~tested & (split == "holdout"))
        records["group"] = np.where(known, (number // 2).astype(str), "")
    frames = noise(len(number), 1, 2, 60 if continuous else 1)
    dataset = Dataset(
        "probe",
        "Probe",
        records,
        {str(n): MemorySource(frames[n], 0.1) for n in number},
        features=FeatureLayout("log-band-amplitude", 10, (1, 8, 30)),
        **seizures,
    )
    rules: dict[str, Any] = {**_SHORT_RULES} if continuous else {}
    rules |= _PREDICTION_RULES if task == "prediction" else {}
    track = Track(name="probe", dataset="probe", task=task, split=split, metric=metric, **rules)
    return prepare(track, dataset=dataset)


@contextmanager
def _without_warnings() -> Iterator[None]:
    log = logging.getLogger("seizurebench")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled


def _write_arrays(folder: Path) -> None:
    (folder / "dataset.toml").write_text('format = 1\ntitle = "Probe"\nrate = 32\n')
    np.save(folder / "stack.npy", (50 * noise(2, 3, 64)).astype("<f2"))
    np.save(folder / "one.npy", (50 * noise(3, 64)).astype("<f4"))
    np.savetxt(folder / "text.csv", 50 * noise(64, 3), "%.3f", ",")
    rows = ["a,s,stack.npy,0,x,g", "b,s,stack.npy,1,x,g", "c,s,one.npy,,y,h", "d,s,text.csv,,y,i"]
    (folder / "records.csv").write_text("\n".join(["record,subject,file,row,label,group", *rows]))


def _write_bonn(folder: Path) -> None:
    text = "\n".join(map(str, (400 * noise(4097)).astype(int)))
    with zipfile.ZipFile(folder / "z.zip", "w") as archive:
        for number in range(1, 101):
            archive.writestr(f"Z{number:03}.txt", text)


def _write_edf(folder: Path) -> None:
    import edfio

    signals = [
        edfio.EdfSignal(scale * values, 64, label=label, physical_dimension=unit)
        for values, label, unit, scale in zip(
            noise(3, 128), ("C3", "C4", "Fp1"), ("uV", "uV", "mV"), (90, 70, 0.1), strict=True
        )
    ]
    (folder / "p1").mkdir()
    edfio.Edf(signals).write(folder / "p1" / "a.edf")


def _write_clips(folder: Path) -> None:
    from scipy.io import savemat

    for number in (1, 2):
        clip = {"data": 90 * noise(2, 80), "sampling_frequency": 40, "sequence": number}
        path = folder / f"Dog_1_preictal_segment_{number:04}.mat"
        savemat(path, {f"preictal_segment_{number}": {**clip, "data_length_sec": 2}})


_WRITERS = {"arrays": _write_arrays, "bonn": _write_bonn, "edf": _write_edf, "clips": _write_clips}
