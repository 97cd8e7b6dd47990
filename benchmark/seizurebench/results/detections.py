"""Detections as SzCORE exchanges them: an events.tsv per recording."""

import json
import logging
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import pandas as pd

from seizurebench.common.storage import write_atomically
from seizurebench.common.version import __version__
from seizurebench.datasets.dataset import Dataset
from seizurebench.errors import InputError, some_of
from seizurebench.prepared.track import PreparedTrack
from seizurebench.results.result import Result
from seizurebench.settings import PathLike
from seizurebench.tables import TABLE_SUFFIXES
from seizurebench.tasks.judging.stretches import Stretches

EVENTS_SUFFIX = "_events.tsv"
#: What `predict` writes beside them: a row for each example, and one for each event.
SCORES_TABLE, EVENTS_TABLE = "scores.csv", "events.csv"
_HEADER = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"
_DESCRIPTION = "dataset_description.json"
_UNSAFE_IN_A_NAME = re.compile(r'[\\:*?"<>|%\x00-\x1f]|(?<![^/])\.|(?<![^/])/')

_log = logging.getLogger("seizurebench")


def recording_files(dataset: Dataset) -> pd.DataFrame:
    """The records, each with its `seconds`, its `file`, and its `offset` in seconds there.

    The two differ only for a discontinuous file, which is read as the records NAME~1, NAME~2...
    """
    rows = []
    for record in dataset.records["record"]:
        source = dataset.sources[record]
        stretch = getattr(getattr(source, "whole", source), "stretch", None)
        file = re.sub(r"~\d+$", "", record) if stretch else record
        rows.append((file, stretch.onset if stretch else 0.0, source.info().seconds, source.where))
    return dataset.records.join(pd.DataFrame(rows, columns=["file", "offset", "seconds", "where"]))


def write_detections(result: Result, prepared: PreparedTrack, folder: PathLike) -> list[Path]:
    """Write an events.tsv for each tested recording, and return their paths.

    On a BIDS dataset, each gets the path that the recording's own events.tsv has. Of a result
    with several seeds, the first one's detections are written.
    """
    if prepared.track.task != "detection":
        raise InputError(
            f"Track {prepared.track.name} is not about detection, so it has no events to write. "
            "Name a .csv file for its predictions."
        )
    folder, records = Path(folder).expanduser(), recording_files(prepared.dataset)
    windows = _tested_windows(result, prepared).merge(
        records[["record", "file", "offset"]], on="record"
    )
    records = records[records["file"].isin(windows["file"].unique())]
    texts = event_files(records, windows[windows["on"]])
    check_events_folder(folder, {folder / name for name in texts})
    title = f"Detections of {result.method} on {result.track_label}"
    paths = write_event_files(folder, texts, title, result.provenance.command)
    _warn_of_untested(prepared, windows)
    return paths


def event_files(records: pd.DataFrame, spans: pd.DataFrame, kind: str = "sz") -> dict[str, str]:
    """Each recording's text by its path, also where it has no event.

    `records` are those of `recording_files`, and `spans` has `file`, `offset`, `onset` and `stop`.
    """
    by_file = dict(tuple(spans.groupby("file")))
    seconds = (records["offset"] + records["seconds"]).groupby(records["file"]).max()
    return {
        path: _events_text(by_file.get(file), seconds[file], kind)
        for file, path in event_paths(records).items()
    }


def event_paths(records: pd.DataFrame) -> dict[str, str]:
    """Where in a folder the events of each recording go."""
    firsts = records.drop_duplicates("file")[["file", "subject", "where"]]
    return {own[0]: str(_relative_path(*own)) for own in firsts.itertuples(index=False)}


def write_event_files(folder: Path, texts: dict[str, str], title: str, about: str) -> list[Path]:
    write_atomically(folder / _DESCRIPTION, _description(title, about))
    for name, text in texts.items():
        write_atomically(folder / name, text)
    return [folder / name for name in texts]


def _tested_windows(result: Result, prepared: PreparedTrack) -> pd.DataFrame:
    scores = result.predictions(prepared.dataset)
    scores = scores.drop_duplicates("example")[["example", "fold", "score"]]
    rules = pd.DataFrame({name: vars(rule) for name, rule in result.alarm_rules.items()}).T
    windows = prepared.examples.table.merge(scores, on="example").join(rules, on="fold")
    return pd.concat(decided(own, prepared) for _, own in windows.groupby("subject", sort=False))


def decided(windows: pd.DataFrame, prepared: PreparedTrack) -> pd.DataFrame:
    """For one subject's windows with their score and rule: what each decides within its record.

    That is `on`, from `onset` to `stop`.
    """
    examples, subject = prepared.examples, windows["subject"].iloc[0]
    stretches = Stretches(windows, (examples.timeline or {})[subject], prepared.track)
    streaks = stretches.streaks((windows["score"] >= windows["threshold"]).to_numpy())
    onset = windows["first_sample"] / examples.info[subject].rate + windows["duration"]
    stop = onset + windows["until"] - windows["end"]
    return windows[["record"]].assign(on=streaks >= windows["windows"], onset=onset, stop=stop)


def _events(windows: pd.DataFrame, seconds: float) -> Iterator[tuple[float, float]]:
    """The (from, to) of each run of windows that are on."""
    onsets, stops = ((windows[edge] + windows["offset"]).round(3) for edge in ("onset", "stop"))
    # A recording's last window decides on no time, yet its alarm counts: it gets the last second.
    onsets = onsets.clip(upper=max(0, int(seconds) - 1))
    runs = (onsets > stops.shift() + 0.002).cumsum()
    return zip(onsets.groupby(runs).min(), stops.groupby(runs).max(), strict=True)


def _events_text(windows: pd.DataFrame | None, seconds: float, kind: str) -> str:
    events = [(0.0, seconds, "bckg")]
    if windows is not None and kind == "alarm":
        # One warning may begin where the last ends, and is then an alarm of its own.
        onsets, lengths = windows["onset"] + windows["offset"], windows["stop"] - windows["onset"]
        events = [(onset, length, kind) for onset, length in zip(onsets, lengths, strict=True)]
    elif windows is not None:
        events = [(onset, stop - onset, kind) for onset, stop in _events(windows, seconds)]
    # No date: it may identify a patient, and SzCORE's tool does not use it.
    rows = (
        f"{onset:.3f}\t{duration:.3f}\t{event}\tn/a\tn/a\tn/a\t{round(seconds, 6)}\n"
        for onset, duration, event in events
    )
    return _HEADER + "".join(rows)


def _relative_path(file: str, subject: str, where: str) -> PurePosixPath:
    folders = Path(where).parent.parts
    if subject.startswith("sub-") and subject in folders:
        below = len(folders) - 1 - folders[::-1].index(subject)
        return PurePosixPath(*folders[below:], _safe(file) + EVENTS_SUFFIX)
    name = file if file.startswith(f"{subject}/") else f"{subject}/{file}"
    return PurePosixPath(_safe(name) + EVENTS_SUFFIX)


def _safe(name: str) -> str:
    """A path that stays in its folder on any system. `urllib.parse.unquote` undoes it."""
    return _UNSAFE_IN_A_NAME.sub(lambda match: f"%{ord(match[0]):02X}", name)


def has_event_files(folder: Path) -> bool:
    """Whether SzCORE's files lie below it, as in what `predict` writes for long recordings."""
    return any(folder.rglob(f"*{EVENTS_SUFFIX}"))


def check_events_folder(folder: Path, paths: set[Path] | None = None) -> None:
    """Only the same recordings' files of an earlier run are replaced, and never annotations.

    Without `paths`, as before any work is done, it only checks that the folder is ours.
    """
    if folder.is_file() or (not folder.exists() and folder.suffix.lower() in TABLE_SUFFIXES):
        raise InputError(f"{folder}: is a file. Name a new folder for the predictions.")
    present = {path for path in folder.rglob(f"*{EVENTS_SUFFIX}") if not path.is_dir()}
    tables = any((folder / name).exists() for name in (_DESCRIPTION, SCORES_TABLE, EVENTS_TABLE))
    is_foreign = not is_our_folder(folder) and (present or tables)
    if is_foreign or (paths is not None and present - paths):
        raise InputError(
            f"{folder}: holds annotations, or detections of other recordings. Name a new folder."
        )


def is_our_folder(folder: Path) -> bool:
    description = folder / _DESCRIPTION
    return description.is_file() and b'"Name": "seizurebench"' in description.read_bytes()


def _description(title: str, how_made: str) -> str:
    """What BIDS asks of a derivative."""
    about = {
        "Name": title,
        "BIDSVersion": "1.8.0",
        "DatasetType": "derivative",
        "GeneratedBy": [
            {
                "Name": "seizurebench",
                "Version": __version__,
                "Description": how_made,
            }
        ],
    }
    return json.dumps(about, indent=2) + "\n"


def _warn_of_untested(prepared: PreparedTrack, tested: pd.DataFrame) -> None:
    counts = prepared.examples.table["record"].value_counts(sort=False)
    untested = counts.sub(tested["record"].value_counts(), fill_value=0)
    if len(names := untested.index[untested > 0]):
        _log.warning(
            "The run did not test all of %s. A score of these files counts that time as without "
            "detections, and so differs from the run's.",
            some_of(names, 3),
        )
