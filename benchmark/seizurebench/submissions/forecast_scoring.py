"""The result of scores, risks or alarms that were made elsewhere, on a track's own folds."""

from pathlib import Path

from seizurebench.common.storage import digest
from seizurebench.errors import InputError
from seizurebench.leakage.own_split import audit_track
from seizurebench.methods.entry import MethodEntry
from seizurebench.prepared.track import PreparedTrack
from seizurebench.registry.choosing import Candidate
from seizurebench.results.predictions import Fit, FitRecord, save_fit
from seizurebench.results.result import Result, StoredFold
from seizurebench.running.assembly import blank_result, score_parts, score_result
from seizurebench.running.options import RunOptions
from seizurebench.running.rescore import usage_scores
from seizurebench.scoring.alarm_lists import alarm_list_notes, score_alarm_list
from seizurebench.scoring.scorer import FoldScores
from seizurebench.scoring.too_good import too_good
from seizurebench.submissions.alarm_list import read_alarms, read_events_as_alarms
from seizurebench.submissions.forecast_kinds import Kind
from seizurebench.submissions.given_rules import Forecast, check_threshold, fold_rules
from seizurebench.submissions.prediction_table import read_predictions
from seizurebench.submissions.risk_table import read_risks
from seizurebench.tables import NoSuchTable
from seizurebench.tables.columns import ColumnChoice

_NO_INNER_FOLDS = "It needs inner folds, which self-reported predictions lack."


def result_on_folds(
    path: Path,
    kind: Kind | None,
    prepared: PreparedTrack,
    name: str,
    out: Path,
    choice: ColumnChoice,
    threshold: float | None,
) -> Result:
    """Without a `kind`, the table has a score for each example."""
    check_threshold(threshold, prepared)
    candidate = Candidate(MethodEntry(name, ""))
    result = blank_result(prepared, candidate, RunOptions(out), audit_track(prepared))
    result.status, result.provenance.device = "ok", ""
    if kind is None or not prepared.examples.timeline:
        _add_scores(
            result, prepared, _by_example(path, kind, prepared, name, choice), out, threshold
        )
    elif kind == "risks":
        _add_scores(result, prepared, read_risks(path, prepared, name, choice), out, threshold)
    else:
        _add_alarms(result, prepared, path, kind, choice)
    return result


def _by_example(
    path: Path, kind: Kind | None, prepared: PreparedTrack, name: str, choice: ColumnChoice
) -> Forecast:
    try:
        return read_predictions(path, prepared, name, choice)
    except NoSuchTable as error:
        if kind:
            raise InputError(
                f"Track {prepared.track.name} has labelled clips, and risks or alarms in time are "
                "scored on continuous recordings. Check --track, or give a table of `example` and "
                "`score`."
            ) from error
        if prepared.examples.timeline and error.columns:
            raise InputError(
                f"{error} For risks in time, the columns are subject, time and risk, and for "
                "alarms subject and time: name yours with --column time=NAME."
            ) from error
        raise


def _add_scores(
    result: Result, prepared: PreparedTrack, forecast: Forecast, out: Path, threshold: float | None
) -> None:
    """It stores the predictions too, so that `rescore` finds them."""
    rules, of_rules = fold_rules(forecast, threshold, prepared)
    folds = [
        FoldScores(fold, forecast.probabilities[fold.test], _NO_INNER_FOLDS, rule)
        for fold, rule in zip(prepared.folds, rules, strict=True)
    ]
    result.notes = [*forecast.notes, *of_rules, *too_good(prepared, folds, elsewhere=True)]
    score_result(result, prepared, [folds])
    result.usage = usage_scores(prepared, folds)

    provenance, examples = result.provenance, prepared.examples.table["example"].to_numpy(str)
    given = [rule.model_dump() for rule in rules if rule]
    provenance.method_hash = digest(forecast.probabilities.tobytes(), *given)
    for each in folds:
        key = digest("self-reported", prepared.digest, each.fold.name, each.probabilities.tobytes())
        save_fit(out, key, Fit(examples[each.fold.test], each.probabilities, FitRecord()))
        provenance.folds.append(StoredFold(name=each.fold.name, fits=[key]))


def _add_alarms(
    result: Result, prepared: PreparedTrack, path: Path, kind: Kind, choice: ColumnChoice
) -> None:
    if prepared.metric.task is None:
        raise InputError(
            f"{path}: lists alarms, and {prepared.track.name} ranks by {prepared.track.metric}, "
            "which needs a risk for all the tested time. Give a table of subject, time and risk."
        )
    if kind == "events":
        alarms, notes = read_events_as_alarms(path, prepared, choice)
    else:
        alarms, notes = read_alarms(path, prepared, result.method, choice, kind == "onsets")
    result.notes = [*notes, *alarm_list_notes(prepared, alarms)]
    score_parts(result, prepared, lambda part: score_alarm_list(part, alarms))
    result.provenance.method_hash = digest(alarms.to_csv(index=False))
