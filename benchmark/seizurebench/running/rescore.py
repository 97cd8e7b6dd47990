"""`seizurebench.rescore`: scores from stored predictions, with no training."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from seizurebench.datasets.dataset import Dataset
from seizurebench.errors import InputError, MissingData, some_of
from seizurebench.methods.protocol import Method
from seizurebench.prepared.track import PreparedTrack
from seizurebench.registry.choosing import choose_methods
from seizurebench.results.example_table import prepared_again
from seizurebench.results.result import Result, Results, StoredFold, UsageScores
from seizurebench.results.store import load_results, save_result
from seizurebench.running.assembly import (
    ORDER_DEPENDENT,
    combined,
    save_combined,
    score_result,
    stamp_examples,
    stamp_scorer,
)
from seizurebench.running.planning import FoldData
from seizurebench.running.probes import confirm_adapters, track_probe
from seizurebench.scoring.scorer import NOT_REQUESTED, FoldScores, score_track
from seizurebench.scoring.thresholding import GIVEN
from seizurebench.settings import PathLike

_NOT_KEPT = "Their predictions were not kept, so they need a new run."
_NOT_OURS = "They are self-reported: give their authors' files to `seizurebench score`."

_log = logging.getLogger("seizurebench")


def rescore(results: PathLike = "results", *, data: PathLike | Dataset | None = None) -> Results:
    """Score stored predictions again, without training, and rewrite their score files.

    It needs no method's code but an ensemble's rule.

    Parameters
    ----------
    results : path
        The results folder, or the folder of a standing board. There, a row without predictions
        or data is passed over with a warning.
    data : path or Dataset, optional
        The data root, for the labels. Or a dataset that was made in Python: only the results on
        it are then scored.

    Returns
    -------
    Results
        Those that were scored again.
    """
    folder = Path(results).expanduser()
    stored = [
        result
        for result in load_results(folder)
        if result.provenance.folds and result.undefined.get("score") != ORDER_DEPENDENT
        if not isinstance(data, Dataset) or result.track == data.name
    ]
    all_prepared: dict[str, PreparedTrack] = {}
    rescored = Results()
    # Few people hold the data of every row of a published board, and some rows keep nothing.
    is_published = any(result._origin.kept for result in stored)
    passed_over: dict[str, list[Result]] = defaultdict(list)
    for result in stored:
        if is_published and result._origin.lacks_predictions:
            passed_over[_NOT_OURS if result.self_reported else _NOT_KEPT].append(result)
            continue
        about = result.about_track
        if result.contest not in all_prepared:
            try:
                all_prepared[result.contest] = prepared_again(
                    about.rules, about.columns, about.split_version, data
                )
            except MissingData as missing:
                if not is_published:
                    raise
                passed_over[str(missing)].append(result)
                continue
        _score_again(folder, result, all_prepared[result.contest])
        rescored.append(result)
    for reason, left in passed_over.items():
        tracks = some_of(dict.fromkeys(result.track for result in left), 4)
        _log.warning("Not scored again: %d of the results on %s. %s", len(left), tracks, reason)
    if passed_over and not rescored:
        raise InputError(f"{folder}: none of its results could be scored again.")
    return rescored


def _score_again(folder: Path, result: Result, prepared: PreparedTrack) -> None:
    if prepared.digest != result.contest:
        raise InputError(
            f"{prepared.dataset.where}: has changed since {result.method} ran on "
            f"{result.track}. Run it again, or move that result away."
        )
    result._origin.prepared, made = prepared, result.provenance
    per_seed = [
        stored_scores(folder, result, prepared, f) for f in (made.folds, *made.further_seeds)
    ]
    score_result(result, prepared, per_seed)
    result.usage = usage_scores(prepared, per_seed[0]) if result.self_reported else {}
    if (why := result.withdrawn_because) and why not in result.unranked_because:
        result.ranked, result.unranked_because = False, [why, *result.unranked_because]
    if result._origin.kept:
        # They hold the times of seizures, which publishing has taken out.
        result.timelines = {}
    stamp_examples(result, prepared)
    stamp_scorer(result, prepared)
    others = {name: probe for name, probe in made.probes.items() if not name.startswith("track:")}
    made.probes = {**others, **track_probe(prepared)}
    confirm_adapters(result)
    save_result(folder, result)


def stored_scores(
    folder: Path, result: Result, prepared: PreparedTrack, folds: list[StoredFold] | None = None
) -> list[FoldScores]:
    """The probabilities per fold, from the prediction files of the first seed or of `folds`."""
    read = result._origin.reader()

    @cache
    def ensemble() -> Method:
        return choose_methods([result.method])[0].build()

    def probabilities(keys: list[str]) -> np.ndarray:
        members = np.stack([read(key) for key in keys])
        return combined(ensemble(), members) if len(keys) > 1 else members[0]

    scores = []
    for fold, stored in zip(prepared.folds, folds or result.provenance.folds, strict=True):
        part = FoldData(prepared, fold)
        inner: tuple[np.ndarray, np.ndarray] | str = result.undefined.get(
            "pooled.platt", NOT_REQUESTED
        )
        if stored.inner and not isinstance(part.inner, str):
            inner = (
                np.concatenate([each.fold.test for each in part.inner]),
                np.concatenate([probabilities(keys) for keys in stored.inner]),
            )
        if len(stored.fits) > 1 and not stored.combined:
            stored.combined = save_combined(folder, part.test_names, probabilities(stored.fits))
        tested = probabilities([stored.combined] if stored.combined else stored.fits)
        is_given = result.self_reported and result.thresholding.startswith(GIVEN)
        rule = result.alarm_rules.get(fold.name) if is_given else None
        scores.append(FoldScores(fold, tested, inner, rule))
    return scores


def usage_scores(prepared: PreparedTrack, folds: Sequence[FoldScores]) -> dict[str, UsageScores]:
    """One entry for each of the two parts that has labels. Most datasets have neither."""
    records = prepared.dataset.records
    if prepared.examples.timeline or prepared.track.ranks_predictions:
        return {}
    usage = records.set_index("record")["usage"]
    usage_of = prepared.examples.table["record"].map(usage).to_numpy()
    found = {}
    for part in ("public", "private"):
        own = [
            FoldScores(replace(each.fold, test=each.fold.test[kept]), each.probabilities[kept])
            for each in folds
            if (kept := usage_of[each.fold.test] == part).any()
        ]
        if own:
            scores = score_track(prepared, own)
            found[part] = UsageScores(
                examples=sum(len(each.fold.test) for each in own),
                score=scores.score,
                pooled_auc=scores.metrics.get("pooled_auc"),
            )
    return found
