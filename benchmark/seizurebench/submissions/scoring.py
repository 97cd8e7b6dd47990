"""`seizurebench.score_predictions`: a self-reported result from a file of predictions."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from seizurebench.common.assignments import format_assignments
from seizurebench.common.storage import digest
from seizurebench.datasets.dataset import Dataset
from seizurebench.errors import InputError
from seizurebench.leakage.own_split import audit_track
from seizurebench.methods.entry import MethodEntry
from seizurebench.prepared.loading import load_track
from seizurebench.prepared.track import PreparedTrack
from seizurebench.registry.choosing import Candidate
from seizurebench.results.predictions import Fit, FitRecord, save_fit
from seizurebench.results.result import Result, StoredFold
from seizurebench.results.store import save_result
from seizurebench.running.assembly import blank_result, score_result
from seizurebench.running.commands import column_options, path_word, track_path
from seizurebench.running.eligibility import reasons_not_to_rank
from seizurebench.running.options import RunOptions
from seizurebench.running.rescore import usage_scores
from seizurebench.running.runner import TrackChoice, open_track
from seizurebench.scoring.scorer import FoldScores
from seizurebench.scoring.too_good import too_good
from seizurebench.settings import PathLike
from seizurebench.submissions.challenge_events import scored_by_part
from seizurebench.submissions.detection_files import holds_detections
from seizurebench.submissions.detection_scoring import detections_result
from seizurebench.submissions.frames import as_file, in_a_frames_words, is_kept_frame
from seizurebench.submissions.prediction_table import read_predictions
from seizurebench.submissions.track_columns import as_track_columns
from seizurebench.tables.columns import Choice

_NO_INNER_FOLDS = "It needs inner folds, which self-reported predictions lack."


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
) -> Result:
    """Score predictions or detections that were made elsewhere, and store the result.

    The result is marked as self-reported. It is ranked only in a challenge, which is a track with
    `ranks_predictions`. There `name` is the team's, and its scores are of the public part.

    Parameters
    ----------
    predictions : path, DataFrame or Series
        One of three things. A table with a row per test example of the track: `example` and
        `score`. A folder of SzCORE's `*_events.tsv` files, one per recording. Or one table of
        detections: `record`, `onset` and `duration`, in seconds. Detections are scored on whole
        recordings by SzCORE's rules, and need neither a split nor the signals. Either table may
        be a frame, and a series gives the scores of the examples in its index. A copy of it is
        kept in `out`, under `frames`.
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
            where |= {"columns": columns, "track_columns": track_columns}
            name = "predictions" if name is None else name
            return score_predictions(file, track, name=name, **about, **where)
    path, folder = Path(predictions).expanduser(), Path(out).expanduser().absolute()
    own_name = path.resolve().name if path.is_dir() else path.stem
    name = (own_name if name is None else name).strip()
    if not name:
        raise InputError("The name is empty. Give one, or leave --name out.")
    choice, track_columns = Choice(columns), dict(track_columns or {})
    rules = None if isinstance(track, Dataset | pd.DataFrame) else load_track(track, settings, data)
    of_events = holds_detections(path, choice)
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
        result = _examples_result(path, prepared, name, folder, choice)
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
    if name != own_name:
        command += ["--name", name]
    result.provenance.command = shlex.join(command)
    result._record_try(folder)
    save_result(folder, result)
    return result


def _examples_result(
    path: Path, prepared: PreparedTrack, name: str, out: Path, choice: Choice
) -> Result:
    """It stores the predictions too, so that `rescore` finds them."""
    probabilities, notes = read_predictions(path, prepared, name, choice)
    folds = [FoldScores(f, probabilities[f.test], _NO_INNER_FOLDS) for f in prepared.folds]
    candidate = Candidate(MethodEntry(name, ""))
    result = blank_result(prepared, candidate, RunOptions(out), audit_track(prepared))
    result.status, result.notes = "ok", [*notes, *too_good(prepared, folds, elsewhere=True)]
    score_result(result, prepared, [folds])
    result.usage = usage_scores(prepared, folds)

    provenance, examples = result.provenance, prepared.examples.table["example"].to_numpy(str)
    provenance.method_hash, provenance.device = digest(probabilities.tobytes()), ""
    for each in folds:
        key = digest("self-reported", prepared.digest, each.fold.name, each.probabilities.tobytes())
        save_fit(out, key, Fit(examples[each.fold.test], each.probabilities, FitRecord()))
        provenance.folds.append(StoredFold(name=each.fold.name, fits=[key]))
    return result
