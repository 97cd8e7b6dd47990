"""Scores detections that were made elsewhere against a dataset's annotations, as SzCORE does."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from seizurebench.common.storage import digest
from seizurebench.datasets.catalog import load_dataset
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.exclusion import without
from seizurebench.errors import InputError, some_of
from seizurebench.metrics.scores import Scores
from seizurebench.prepared.loading import load_track, track_of_dataset
from seizurebench.prepared.track import open_dataset
from seizurebench.results.detections import recording_files
from seizurebench.results.result import Provenance, Result, TrackSummary
from seizurebench.running.assembly import set_scores
from seizurebench.running.runner import TrackChoice
from seizurebench.scoring.detections import score_detections
from seizurebench.scoring.too_good import EQUAL_TO_THE_ANNOTATIONS
from seizurebench.settings import PathLike
from seizurebench.splits.table import SPLITS
from seizurebench.submissions.detection_files import Detections, read_detections
from seizurebench.submissions.track_columns import as_track_columns
from seizurebench.tables.columns import ColumnChoice
from seizurebench.tasks.examples import select_records
from seizurebench.tasks.table import is_continuous, sensible_task
from seizurebench.tracks.spec import Track

_UNKNOWN_GAP_SECONDS = 3600


def detections_result(
    path: Path,
    choice: TrackChoice,
    name: str,
    settings: Mapping[str, Any] | None,
    data: PathLike | None,
    columns: ColumnChoice,
    track_columns: Mapping[str, str],
) -> Result:
    """The scores of all the track's recordings. It makes no folds, and decodes no signal."""
    with as_track_columns():
        track, dataset = _open(choice, settings, data, track_columns)
    every_record = recording_files(dataset)
    found = read_detections(path, every_record, bool(track.exclude), columns)
    records = every_record[every_record["record"].isin(_scored_records(dataset, track))]
    seizures = dataset.seizures.assign(stop=lambda table: table["onset"] + table["duration"])
    detected = _per_record(found.events, records)
    files = _on_one_axis(records, _lengths(records, found, pd.concat([seizures, detected])))
    reference, events = _whole_seconds(seizures, files), _whole_seconds(detected, files)

    rules = track.model_copy(
        update={
            "task": "detection",
            "metric": "event-f1",
            "ahead_seconds": track.ahead_seconds or 0,
        }
    )
    across = track.split is None or SPLITS[track.split].cross_subject
    new_people = across and files["person"].nunique() > 1
    scores = score_detections(files, reference, events, rules, new_people=new_people)
    unknown = records[(records["seconds"] == 0) & ~records["file"].isin(found.stated_seconds)]
    _without_rates(scores, unknown["subject"].unique().tolist())

    truth = digest(records[["record", "subject", "seconds"]].to_csv(), reference.to_csv())
    result = Result(
        track=track.name,
        method=name,
        status="ok",
        simulated=dataset.simulated,
        contest=digest("events", track.name, truth, rules.seconds("ahead")),
        variation=track.variation,
        notes=[*_notes(found, records, len(detected) - len(events)), *found.notes],
        about_track=_about(track, dataset, len(records)),
        provenance=Provenance(
            data_hash=truth,
            method_hash=digest(events.to_csv()),
            created=datetime.now(UTC).isoformat(timespec="seconds"),
        ),
    )
    set_scores(result, scores)
    if len(reference) and scores.metrics.get("sample_f1") == 1:
        result.notes.append(EQUAL_TO_THE_ANNOTATIONS)
    return result


def _open(
    choice: TrackChoice,
    settings: Mapping[str, Any] | None,
    data: PathLike | None,
    columns: Mapping[str, str],
) -> tuple[Track, Dataset]:
    if isinstance(choice, Dataset):
        track = track_of_dataset(choice.name, choice.name, settings or {})
        dataset = without(choice, track.exclude or ())
    else:
        track = load_track(choice, settings, data)
        dataset = (
            load_dataset(track.dataset, data, track.exclude or (), columns=columns)
            if columns
            else open_dataset(track, data)
        )
    unlabelled = (dataset.records["label"] == "").all()
    if not is_continuous(track.task or ("detection" if unlabelled else sensible_task(dataset))):
        raise InputError(
            f"Track {track.name} has labelled clips, and detections are scored on continuous "
            "recordings. Check --track, or give a table of `example` and `score`."
        )
    return track, dataset


def _scored_records(dataset: Dataset, track: Track) -> pd.Series:
    """The track's records. Where the dataset has a test set of its own, that set."""
    records = select_records(dataset, track.subjects, track.role)
    tested = records["role"] == "test"
    by_role = track.split is None or SPLITS[track.split].by_role
    return records["record"][tested] if by_role and tested.any() else records["record"]


def _per_record(events: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """In each record's own time. A detection in a discontinuous file goes to those it touches."""
    both = events.merge(records[["file", "record", "offset", "seconds"]], on="file")
    both = both.assign(onset=both["onset"] - both["offset"], stop=both["stop"] - both["offset"])
    touches = (both["stop"] > 0) & (both["onset"] < both["seconds"])
    return both[touches | (both["file"] == both["record"])][["record", "onset", "stop"]]


def _lengths(records: pd.DataFrame, found: Detections, events: pd.DataFrame) -> pd.Series:
    """Whole seconds. An unknown length is the hypothesis's, or else reaches to the last event."""
    stated = records["file"].map(found.stated_seconds).astype(float)
    reached = records["record"].map(events.groupby("record")["stop"].max()).astype(float)
    seconds = records["seconds"].where(records["seconds"] > 0, stated.fillna(reached))
    return np.floor(seconds.fillna(0) + 1e-6).clip(lower=1)


def _on_one_axis(records: pd.DataFrame, seconds: pd.Series) -> pd.DataFrame:
    """The records in time order, with an `origin` on their subject's axis."""
    parts = []
    for _, own in records.assign(seconds=seconds).groupby("subject", sort=False):
        own = own.sort_values("start", kind="stable")
        gaps = (own["start"] - (own["start"] + own["seconds"]).shift()).fillna(_UNKNOWN_GAP_SECONDS)
        steps = (gaps.clip(lower=0).round() + own["seconds"].shift()).fillna(0)
        parts.append(own.assign(origin=steps.cumsum()))
    columns = ["record", "subject", "person", "seconds", "origin"]
    return pd.concat(parts, ignore_index=True)[columns]


def _whole_seconds(events: pd.DataFrame, files: pd.DataFrame) -> pd.DataFrame:
    """SzCORE rounds both ends down, so an event within one second is lost."""
    both = events.merge(files[["record", "seconds"]], on="record")
    start, stop = (np.floor(both[edge]).clip(0, both["seconds"]) for edge in ("onset", "stop"))
    kept = both[["record"]].assign(start=start.astype(float), stop=stop.astype(float))[stop > start]
    return kept.sort_values(["record", "start", "stop"], ignore_index=True)


def _without_rates(scores: Scores, subjects: list[str]) -> None:
    """These subjects have recordings of unknown length."""
    if not subjects:
        return
    why = "The length of a recording is unknown."
    for name, overall in (("false_alarms_per_day", np.mean), ("tested_hours", np.sum)):
        for subject in subjects:
            scores.subject_metrics[subject][name] = None
            scores.undefined[f"subject_metrics.{subject}.{name}"] = why
        known = [v for own in scores.subject_metrics.values() if (v := own[name]) is not None]
        scores.metrics[name] = float(overall(known)) if known else None
        scores.undefined[f"metrics.{name}"] = f"It goes without {some_of(subjects)}. {why}"


def _notes(found: Detections, records: pd.DataFrame, lost: int) -> list[str]:
    notes = []
    ends = (records["offset"] + records["seconds"]).groupby(records["file"], sort=False).max()
    if found.covered is not None and (missing := ends.index.difference(list(found.covered))).size:
        notes.append(
            f"{len(missing)} of {len(ends)} recordings have no file, and count as without "
            f"detections: {some_of(missing, 3)}."
        )
    if others := sorted(set(found.events["file"]) - set(ends.index)):
        notes.append(
            f"Detections outside the track's test data do not count: {some_of(others, 3)}."
        )
    stated = pd.Series(found.stated_seconds, dtype=float).reindex(ends.index)
    differing = stated.notna() & (ends > 0) & (np.floor(stated) != np.floor(ends + 1e-6))
    if differing.any():
        notes.append(
            f"The recordingDuration of {some_of(ends.index[differing], 3)} is not the recording's. "
            "The detections count here, and SzCORE's own tool would drop them."
        )
    if lost:
        notes.append(
            f"{lost} detections lie within one second or outside their recording, and are lost "
            "when times are rounded down to whole seconds, as in SzCORE."
        )
    if len(unknown := ends.index[(ends == 0) & stated.isna()]):
        notes.append(
            f"The length of {some_of(unknown, 3)} is unknown, so their subjects have no rate of "
            "false alarms."
        )
    return notes


def _about(track: Track, dataset: Dataset, records: int) -> TrackSummary:
    return TrackSummary(
        version=track.version,
        title=f"{dataset.title}, detections in whole recordings",
        description="Detections that were made elsewhere, scored by SzCORE's rules with no split.",
        task="detection",
        split="none",
        metric="event-f1",
        classes=["non-ictal", "ictal"],
        dataset=dataset.title,
        citation=dataset.citation,
        examples=records,
        notes=list(dataset.notes),
        rules=track.model_dump(mode="json", exclude_defaults=True),
    )
