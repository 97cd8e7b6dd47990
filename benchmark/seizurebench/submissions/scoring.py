"""`seizurebench.score_predictions`: a self-reported result from a file of predictions."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from seizurebench.common.assignments import format_assignments
from seizurebench.datasets.dataset import Dataset
from seizurebench.errors import InputError
from seizurebench.prepared.loading import load_track, track_of_dataset
from seizurebench.results.detections import SCORES_TABLE, has_event_files
from seizurebench.results.result import Result
from seizurebench.results.store import save_result
from seizurebench.running.commands import column_options, is_track_object, path_word, track_path
from seizurebench.running.eligibility import reasons_not_to_rank
from seizurebench.running.runner import TrackChoice, open_track
from seizurebench.settings import PathLike
from seizurebench.submissions.challenge_events import scored_by_part
from seizurebench.submissions.detection_files import holds_detections
from seizurebench.submissions.detection_scoring import detections_result
from seizurebench.submissions.forecast_kinds import forecast_kind
from seizurebench.submissions.forecast_scoring import result_on_folds
from seizurebench.submissions.frames import as_file, in_a_frames_words, is_kept_frame
from seizurebench.submissions.given_rules import refuse_a_threshold
from seizurebench.submissions.track_columns import as_track_columns
from seizurebench.tables.columns import ColumnChoice


def score_predictions(
    predictions: PathLike | pd.DataFrame | pd.Series,
    track: TrackChoice,
    *,
    name: str | None = None,
    authors: Sequence[str] = (),
    description: str = "",
    data: PathLike | None = None,
    out: PathLike = "results",
    settings: Mapping[str, Any] | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    track_columns: Mapping[str, str] | None = None,
    threshold: float | None = None,
) -> Result:
    """Score predictions or detections that were made elsewhere, and store the result.

    The result is marked as self-reported. It is ranked only in a challenge, which is a track with
    `ranks_predictions`. There `name` is the team's, and its scores are of the public part.

    Parameters
    ----------
    predictions : path, DataFrame or Series
        One of these:

        - A table with a row per test example of the track: `example` and `score`.
        - A table of `subject`, `time` and `risk`, at any regular step.
        - A list of alarms: `subject` and `time`, and for detections their `duration`.
        - A folder of SzCORE's `*_events.tsv` files, or one table of `record`, `onset` and
          `duration`, in seconds. These are scored on whole recordings by SzCORE's rules, and need
          neither a split nor the signals. On a prediction track, their onsets are alarms.
        - The folder that `predict` wrote.

        A table may be a frame, and a series gives the scores of the examples in its index. A copy
        of it is kept in `out`, under `frames`.
    track : str, path, Track or Dataset
        A track's name or file, or a dataset.
    name : str, optional
        The row's name. By default that of the file or folder, or `predictions` for a frame.
    authors : sequence of str
        Who made the predictions.
    description : str
        How they were made.
    data : path, optional
        The data root. By default SEIZUREBENCH_DATA, or ./data.
    out : path
        The results folder.
    settings : mapping, optional
        Track settings to change, such as `subjects` or `exclude`.
    columns : mapping, optional
        The table's names for our columns, as in ``{"score": "p_seizure"}``. `ignore` lists those
        that are not to be read. A column without a header goes by its number, from 1.
    track_columns : mapping, optional
        The same for the track's own table, such as its features or its list of seizures.
    threshold : float, optional
        On a continuous track, the score or risk from which a window is positive. By default it is
        the table's own column `threshold`, or else 0.5.

    Returns
    -------
    Result
        For detections, `metrics` holds `event_f1`, `sample_f1`, their sensitivities and
        precisions, and `false_alarms_per_day`.

    Examples
    --------
    >>> result = sb.score_predictions("my-detector", "path/to/BIDS_Siena")
    >>> result.metrics["event_f1"], result.metrics["sample_f1"]
    """
    if isinstance(predictions, pd.DataFrame | pd.Series):
        with as_file(predictions, Path(out).expanduser()) as file:
            about: dict[str, Any] = {"authors": authors, "description": description}
            where: dict[str, Any] = {"data": data, "out": out, "settings": settings}
            where |= {"columns": columns, "track_columns": track_columns, "threshold": threshold}
            name = "predictions" if name is None else name
            return score_predictions(file, track, name=name, **about, **where)
    path, folder = Path(predictions).expanduser(), Path(out).expanduser().absolute()
    own_name = path.resolve().name if path.is_dir() else path.stem
    name = (own_name if name is None else name).strip()
    if not name:
        raise InputError("The name is empty. Give one, or leave --name out.")
    if (path / SCORES_TABLE).is_file() and not has_event_files(path):
        # The folder that `predict` writes for clips, or for exported windows.
        path /= SCORES_TABLE
    choice, track_columns = ColumnChoice(columns), dict(track_columns or {})
    rules = None if isinstance(track, Dataset | pd.DataFrame) else load_track(track, settings, data)
    task = rules.task if rules else track_of_dataset("any", "any", settings or {}).task
    kind = forecast_kind(path, task == "prediction", choice)
    of_events = kind is None and holds_detections(path, choice)
    if of_events or kind not in (None, "risks"):
        refuse_a_threshold(path, threshold, settings or {})
    if of_events and rules and rules.ranks_predictions:
        result = scored_by_part(
            lambda part: detections_result(path, part, name, {}, data, choice, track_columns),
            rules,
            data,
        )
    elif of_events:
        result = detections_result(path, track, name, settings, data, choice, track_columns)
    else:
        with as_track_columns():
            prepared = open_track(track, settings, data, track_columns)
        result = result_on_folds(path, kind, prepared, name, folder, choice, threshold)
    if is_kept_frame(path, folder):
        result.notes = [in_a_frames_words(note, path) for note in result.notes]
    result.about_track.columns = track_columns
    result.self_reported = True
    result.unranked_because = reasons_not_to_rank(result)
    result.ranked = not result.unranked_because
    method = result.about_method
    method.name, method.description = name, description
    method.authors = [authors] if isinstance(authors, str) else list(authors)
    place = track_path(track) or result.track
    command = ["seizurebench", "score", path_word(predictions), "--track", place]
    for setting, value in sorted((settings or {}).items()):
        command += ["--set", format_assignments({setting: value})]
    command += column_options(columns) + column_options(track_columns, "--track-column")
    if threshold is not None:
        command += ["--threshold", str(threshold)]
    if name != own_name:
        command += ["--name", name]
    result.provenance.command = shlex.join(command)
    result.provenance.from_objects = is_track_object(result.track, track_path(track))
    result._record_try(folder)
    save_result(folder, result)
    return result
