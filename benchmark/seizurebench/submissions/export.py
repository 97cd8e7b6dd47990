"""`seizurebench.export_folds`: a track's folds as plain files, for methods in any language."""

import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from seizurebench.common.storage import PARTIAL_SUFFIX
from seizurebench.errors import InputError, NotApplicable
from seizurebench.prepared.challenge import parts_of
from seizurebench.prepared.track import PreparedTrack
from seizurebench.prepared.view_cache import ViewCache
from seizurebench.results.challenge import numbered_subjects
from seizurebench.running.planning import FoldData
from seizurebench.running.runner import TrackChoice, open_track
from seizurebench.settings import PathLike
from seizurebench.submissions.names import anonymous_names
from seizurebench.tables import csv_text

EXPORT_FORMAT = 1


def export_folds(
    track: TrackChoice,
    out: PathLike,
    *,
    data: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Write the track's signals and folds to a new folder, and return a row per fold.

    Examples are anonymous and shuffled, and a fold's test examples come without labels. For a
    challenge, subjects are numbered too, and their training times count from 0.

    Parameters
    ----------
    track : str, path, Track or Dataset
        A track's name or file, or a dataset.
    out : path
        A new or empty folder.
    data : path, optional
        The data root. By default SEIZUREBENCH_DATA, or ./data.
    settings : mapping, optional
        Track settings to change.

    Returns
    -------
    pandas.DataFrame
        `fold`, `name`, and the numbers of `train` and `test` examples.

    Examples
    --------
    >>> sb.export_folds("sim-holdout", "folds")
    >>> sb.score_predictions("folds/sample_predictions.csv", "sim-holdout").score
    0.5
    """
    folder = Path(out).expanduser().absolute()
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{out}: exists already. Give a new or empty folder.")
    prepared = open_track(track, settings, data)
    if prepared.track.ranks_predictions:
        # A slip in `usage` is better found before the teams have begun.
        parts_of(prepared)
    partial = folder.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}")
    try:
        partial.mkdir(parents=True)
        names = anonymous_names(prepared)
        folds = _write_folds(prepared, names, partial)
        _write_signals(prepared, names, partial)
        # An empty folder that is given stays: it may be someone's working directory.
        if folder.exists():
            for path in partial.iterdir():
                shutil.move(path, folder)
        else:
            partial.rename(folder)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    return folds


def _subject_names(prepared: PreparedTrack) -> dict[str, str]:
    subjects = prepared.dataset.subjects
    if prepared.track.ranks_predictions:
        return numbered_subjects(subjects)
    return {subject: subject for subject in subjects}


def _write_folds(prepared: PreparedTrack, names: np.ndarray, folder: Path) -> pd.DataFrame:
    classes, rows = np.array(prepared.examples.classes), []
    for number, fold in enumerate(prepared.folds, 1):
        try:
            train = FoldData(prepared, fold).training
        except NotApplicable as error:
            raise InputError(f"Track {prepared.track.name}: {error}") from error
        starts, name = pd.Series(train.times), fold.name
        if prepared.track.ranks_predictions:
            # A subject's clock may count from 1970, and so give the dates of a stay away.
            starts = (starts - starts.groupby(train.subjects).transform("min")).round(6)
            owner, _, count = name.rpartition("/")
            name = f"{_subject_names(prepared).get(owner, owner)}/{count}"
        training = {
            "example": names[fold.train],
            "label": classes[train.y],
            "group": train.groups,
            "position": train.positions,
            "start_seconds": starts,
        }
        _write(folder / "folds" / str(number) / "train.csv", training)
        _write(folder / "folds" / str(number) / "test.csv", {"example": np.sort(names[fold.test])})
        rows.append((number, name, len(fold.train), len(fold.test)))
    tested = np.sort(names[np.concatenate([fold.test for fold in prepared.folds])])
    scores = {"score": 0.5} if len(classes) == 2 else dict.fromkeys(classes, 1 / len(classes))
    _write(folder / "sample_predictions.csv", {"example": tested, **scores})
    folds = pd.DataFrame(rows, columns=["fold", "name", "train", "test"])
    _write(folder / "folds.csv", folds)
    return folds


def _write_signals(prepared: PreparedTrack, names: np.ndarray, folder: Path) -> None:
    """One array per subject, which all folds share, in the order of the anonymous names."""
    examples, cache = prepared.examples, ViewCache(prepared.dataset, prepared.examples)
    used = np.unique(np.concatenate([np.r_[fold.train, fold.test] for fold in prepared.folds]))
    subject_of = examples.table["subject"].to_numpy()
    (folder / "signals").mkdir()
    index, subjects, shown = [], {}, _subject_names(prepared)
    for number, subject in enumerate(pd.unique(subject_of[used]), 1):
        own = used[subject_of[used] == subject]
        own = own[np.argsort(names[own])]
        row_of, file = dict(zip(own, range(len(own)), strict=True)), f"signals/{number}.npy"
        with (folder / file).open("wb") as stream:
            start = 0
            for example, signal in cache.signals_of(own):
                if not start:
                    shape = (len(own), *signal.shape)
                    header = {"descr": "<f4", "fortran_order": False, "shape": shape}
                    np.lib.format.write_array_header_1_0(stream, header)
                    start = stream.tell()
                stream.seek(start + row_of[example] * signal.nbytes)
                stream.write(signal.astype("<f4").tobytes())
        name, info = shown[subject], examples.info[subject]
        columns = {"example": names[own], "subject": name, "file": file, "row": range(len(own))}
        index.append(pd.DataFrame(columns))
        subjects[name] = {"file": file, "rate": float(info.rate), "channels": info.channels}
    _write(folder / "examples.csv", pd.concat(index))
    dataset = prepared.dataset
    about = {
        "format": EXPORT_FORMAT,
        "track": prepared.track.name,
        "contest": prepared.digest,
        "metric": prepared.track.metric,
        "classes": examples.classes,
        "simulated": dataset.simulated,
        "citation": dataset.citation,
        "terms": dataset.terms,
        **({"features": vars(dataset.features)} if dataset.features else {}),
        "rules": _plain_rules(prepared),
        "subjects": subjects,
    }
    (folder / "export.toml").write_text(tomli_w.dumps(about), encoding="utf-8")


def _plain_rules(prepared: PreparedTrack) -> dict[str, Any]:
    """The task and its numbers, which `predict` needs for inner folds and to choose a rule."""
    names = {"task", "embargo_seconds", *prepared.task.settings}
    rules = prepared.track.model_dump(include=names)
    return {name: v for name, v in rules.items() if name == "task" or isinstance(v, int | float)}


def _write(path: Path, columns: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(csv_text(pd.DataFrame(columns)).encode())
