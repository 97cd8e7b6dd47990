"""Builds a result from a method's stored fits.

A result starts blank, with all that is known beforehand, so that a method that fails still gets a
row. It is completed from the stored predictions alone, and is stamped with the hashes and probes
that later tell whether it is outdated.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from seizurebench.common.storage import digest
from seizurebench.fingerprint.values import fingerprint
from seizurebench.methods.combination import Combination
from seizurebench.methods.parameters import shown_parameters
from seizurebench.methods.protocol import Method, as_probabilities
from seizurebench.metrics.scores import Scores
from seizurebench.prepared.challenge import TestPart, parts_of
from seizurebench.prepared.track import PreparedTrack
from seizurebench.registry.choosing import Candidate
from seizurebench.results.machine_speed import reference_seconds
from seizurebench.results.predictions import Fit, FitRecord, load_fit, save_fit
from seizurebench.results.result import (
    BandMap,
    MethodSummary,
    Provenance,
    Result,
    StoredFold,
    TrackSummary,
)
from seizurebench.results.store import result_path, stored_result
from seizurebench.running.commands import is_track_object, run_command
from seizurebench.running.eligibility import reasons_not_to_rank
from seizurebench.running.fit import stored_key
from seizurebench.running.options import RunOptions
from seizurebench.running.planning import PlannedFit, PlannedFold, is_streaming
from seizurebench.running.streams import why_not_ranked
from seizurebench.scoring.scorer import FoldScores, score_track
from seizurebench.scoring.seeds import over_seeds
from seizurebench.scoring.too_good import as_on_a_result, too_good
from seizurebench.splits.table import SPLIT_VERSION

ORDER_DEPENDENT = (
    "Its scores depend on the order of the test examples, which `predict` gets shuffled, so no "
    "figure would mean anything. For a method with memory, subclass sb.StreamingMethod."
)
_ALL_PRIVATE = "The test set has no public part, and its private part is not revealed yet."


def blank_result(
    prepared: PreparedTrack,
    candidate: Candidate,
    options: RunOptions,
    findings: list[dict[str, Any]],
) -> Result:
    """All that is known of a result before its method runs."""
    track, dataset, entry = prepared.track, prepared.dataset, candidate.entry
    result = Result(
        track=track.name,
        method=candidate.label,
        status="failed",
        simulated=dataset.simulated,
        contest=prepared.digest,
        variation=track.variation,
        findings=findings,
        about_track=TrackSummary(
            **track.model_dump(include={"version", "description", "task", "split", "metric"}),
            split_version=SPLIT_VERSION,
            title=track.title or dataset.title,
            classes=list(prepared.examples.classes),
            dataset=dataset.title,
            citation=dataset.citation,
            examples=sum(len(fold.test) for fold in prepared.folds),
            folds=len(prepared.folds),
            left_out=prepared.left_out,
            notes=[*map(as_on_a_result, dataset.notes), *prepared.examples.notes],
            rules=track.model_dump(mode="json", exclude_defaults=True),
            columns=options.columns,
        ),
        about_method=MethodSummary(
            name=entry.name,
            version=candidate.version(),
            description=entry.description,
            citation=entry.citation,
            authors=list(entry.authors),
            departures=list(entry.departures),
            trivial=entry.trivial,
            tuned_on=list(entry.tuned_on),
            pretrained_on=list(entry.pretrained_on),
        ),
        provenance=Provenance(
            data_hash=prepared.data_digest,
            split_hash=prepared.split_digest,
            track_hash=track.digest(),
            seed=options.seed,
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            command=run_command(prepared, candidate, options),
            from_objects=candidate.given is not None or is_track_object(track.name, prepared.path),
        ),
    )
    result._origin.prepared = prepared
    if track.ranks_predictions:
        _describe_parts(result.about_track, prepared)
    stamp_examples(result, prepared)
    stamp_scorer(result, prepared)
    if submission := candidate.submission:
        result.isolation = "sandbox" if options.isolation.sandbox else "process"
        result.about_method.code, result.about_method.licence = submission.code, submission.licence
    return result


def _describe_parts(about: TrackSummary, prepared: PreparedTrack) -> None:
    sizes = {
        part: sum(len(fold.test) for fold in own.folds) for part, own in parts_of(prepared).items()
    }
    about.scored_part, about.subjects = "public", prepared.dataset.subjects
    about.examples, about.private_examples = sizes.get("public", 0), sizes.get("private", 0)


def complete_result(
    result: Result,
    prepared: PreparedTrack,
    method: Method,
    per_seed: Sequence[Sequence[PlannedFold]],
    fits: Mapping[str, Fit],
    out: Path,
) -> None:
    """Fill in the scores, and all that the fits recorded. `per_seed` has each seed's folds."""
    planned = [fit for folds in per_seed for fold in folds for fit in fold.fits]
    records = [fits[fit.key].record for fit in planned]
    result.status = "ok"
    _add_records(result, records, len(per_seed))
    result.training = [
        history.model_copy(update={"fold": fold.part.fold.name, "seed": seed})
        for seed, folds in enumerate(per_seed, result.provenance.seed)
        for fold in folds
        for fit in fold.fits
        for history in fits[fit.key].record.training
    ]
    result.band_maps = _band_maps(prepared, per_seed[0], fits)
    reported = method._reported_parameters
    result.about_method.parameters = shown_parameters(method) if reported is None else reported
    provenance = result.provenance
    provenance.method_hash = fingerprint(method)
    provenance.folds, *provenance.further_seeds = (
        [_stored_fold(method, fold, fits, out) for fold in folds] for folds in per_seed
    )

    scores = stored_result(result_path(out, result))
    if scores and scores.about_method.version == result.about_method.version:
        result.audit_leaks = scores.audit_leaks
    if any(record.order_dependent for record in records):
        set_scores(result, Scores(undefined={"score": ORDER_DEPENDENT}))
    elif scores and _same_inputs(scores.provenance, provenance) and not result.is_challenge:
        provenance.created = scores.provenance.created
        set_scores(result, scores)
    else:
        of_seeds = [[fold_scores(method, fold, fits) for fold in folds] for folds in per_seed]
        score_result(result, prepared, of_seeds)
    if result.score is not None:
        first_seed = [fold_scores(method, fold, fits) for fold in per_seed[0]]
        result.notes += too_good(prepared, first_seed, elsewhere=False)

    dependence = next((record.dependence for record in records if record.dependence), None)
    if method.uses_test_scores:
        dependence = "It uses the scores of other test examples."
    streams = any(is_streaming(fit.method) for fit in per_seed[0][0].fits)
    own = [dependence, why_not_ranked(prepared) if streams else None]
    result.unranked_because = [*reasons_not_to_rank(result), *filter(None, own)]
    result.ranked = not result.unranked_because


def stamp_examples(result: Result, prepared: PreparedTrack) -> None:
    """Record what a run on raw signals shares with one on their features."""
    examples, columns = prepared.examples, prepared.columns
    result.input = "features" if any(info.features for info in examples.info.values()) else "raw"
    # Windows in time are scored against annotations, which their names and labels do not fix.
    # Nor do they fix a challenge's parts.
    if not (examples.timeline or prepared.track.ranks_predictions):
        known = (
            columns[name].astype("<i8") for name in ("example_hash", "label", "subject", "group")
        )
        result.examples_hash = digest(
            prepared.track.digest(),
            prepared.split_digest,
            [examples.classes, prepared.dataset.simulated],
            *(column.tobytes() for column in known),
        )


def stamp_scorer(result: Result, prepared: PreparedTrack) -> None:
    """Record the code that scores this track, so that a score is never reused once it changes."""
    code = fingerprint(
        [score_track, over_seeds, prepared.metric, prepared.task.judge, prepared.reader_code]
    )
    result.provenance.scorer_hash, result.provenance.scorer_version = code, int(code[:7], 16)


def _add_records(result: Result, records: Sequence[FitRecord], seeds: int) -> None:
    result.budget = next((record.budget for record in records if record.budget), None)
    result.fit_seconds = round(sum(record.fit_seconds for record in records) / seeds, 3)
    result.predict_seconds = round(sum(record.predict_seconds for record in records) / seeds, 3)
    cpu_seconds = [record.cpu_seconds for record in records if record.cpu_seconds is not None]
    if len(cpu_seconds) == len(records):
        result.cpu_seconds = round(sum(cpu_seconds) / seeds, 3)
        # Fits of one result may come from several machines, as on a cluster.
        on_reference = [reference_seconds(r.cpu_seconds, r.hardware) for r in records]
        if None not in on_reference:
            result.comparable_cpu_seconds = round(sum(filter(None, on_reference)) / seeds, 3)
    provenance, last = result.provenance, max(reversed(records), key=lambda r: r.device == "cuda")
    provenance.libraries, provenance.hardware = last.libraries, last.hardware
    provenance.device = last.device
    provenance.why_not_gpu = next((r.why_not_gpu for r in records if r.why_not_gpu), "")
    notes = [*result.notes, *(note for record in records for note in record.notes)]
    if provenance.why_not_gpu:
        notes.append(f"It was fitted on the CPU. {provenance.why_not_gpu}")
    result.notes = list(dict.fromkeys(notes))
    if result.budget == "quick":
        provenance.command += " --budget quick"
    if seeds > 1:
        provenance.command += f" --seeds {seeds}"


def score_result(
    result: Result, prepared: PreparedTrack, per_seed: Sequence[Sequence[FoldScores]]
) -> None:
    """Give the result its scores, from each seed's probabilities."""

    def scores_on(own: PreparedTrack) -> Scores:
        within = per_seed if own is prepared else [_within(own, folds) for folds in per_seed]
        return over_seeds([score_track(own, folds) for folds in within])

    score_parts(result, prepared, scores_on)


def score_parts(
    result: Result, prepared: PreparedTrack, scores_on: Callable[[PreparedTrack], Scores]
) -> None:
    """In a challenge, the two parts of the test set get their own scores."""
    if not prepared.track.ranks_predictions:
        set_scores(result, scores_on(prepared))
        return
    by_part = {part: scores_on(own) for part, own in parts_of(prepared).items()}
    _describe_parts(result.about_track, prepared)
    set_part_scores(result, by_part)


def set_part_scores(result: Result, by_part: Mapping[TestPart, Scores]) -> None:
    set_scores(result, by_part.get("public") or Scores(undefined={"score": _ALL_PRIVATE}))
    result.private = by_part.get("private")
    if result.private:
        # A timeline shows all of a subject's seizures, also those in the private records.
        result.timelines = {}


def _within(part: PreparedTrack, folds: Sequence[FoldScores]) -> list[FoldScores]:
    whole = {each.fold.name: each for each in folds}
    kept = []
    for fold in part.folds:
        own = whole[fold.name]
        probabilities = own.probabilities[np.isin(own.fold.test, fold.test)]
        kept.append(replace(own, fold=fold, probabilities=probabilities))
    return kept


def set_scores(result: Result, scores: Scores) -> None:
    for name in Scores.model_fields:
        setattr(result, name, getattr(scores, name))


def combined(method: Method, members: np.ndarray) -> np.ndarray:
    """The method's probabilities for a fold, from the stacked ones of its members."""
    if not isinstance(method, Combination):
        return np.asarray(members[0])
    return as_probabilities(method.combine(members), *members.shape[1:])


def fold_scores(method: Method, fold: PlannedFold, fits: Mapping[str, Fit]) -> FoldScores:
    def probabilities(of: PlannedFold) -> np.ndarray:
        return combined(method, np.stack([fits[fit.key].probabilities for fit in of.fits]))

    if isinstance(fold.inner, str):
        return FoldScores(fold.part.fold, probabilities(fold), fold.inner)
    rows = np.concatenate([inner.part.fold.test for inner in fold.inner])
    out_of_fold = np.concatenate([probabilities(inner) for inner in fold.inner])
    return FoldScores(fold.part.fold, probabilities(fold), (rows, out_of_fold))


def _same_inputs(earlier: Provenance, now: Provenance) -> bool:
    inputs = {"method_hash", "scorer_hash", "folds", "further_seeds", "command", "from_objects"}
    return earlier.model_dump(include=inputs) == now.model_dump(include=inputs)


def _stored_fold(
    method: Method, fold: PlannedFold, fits: Mapping[str, Fit], out: Path
) -> StoredFold:
    def keys(of: PlannedFold) -> list[str]:
        records = {fit.key: fits[fit.key].record for fit in of.fits}
        return [
            stored_key(f.key, records[f.key].budget, records[f.key].serves_device) for f in of.fits
        ]

    inner = [] if isinstance(fold.inner, str) else [keys(each) for each in fold.inner]
    stored = StoredFold(name=fold.part.fold.name, fits=keys(fold), inner=inner)
    if isinstance(method, Combination):
        joint = fold_scores(method, fold, fits).probabilities
        stored.combined = save_combined(out, fold.part.test_names, joint)
    return stored


def save_combined(out: Path, examples: np.ndarray, probabilities: np.ndarray) -> str:
    """Store an ensemble's prediction, so that reading it needs none of the ensemble's code."""
    key = digest("combined", examples.tolist(), probabilities.tobytes())
    if load_fit(out, key) is None:
        save_fit(out, key, Fit(examples, probabilities, FitRecord()))
    return key


def _band_maps(
    prepared: PreparedTrack, folds: Sequence[PlannedFold], fits: Mapping[str, Fit]
) -> dict[str, BandMap]:
    by_subject: dict[str, list[PlannedFit]] = defaultdict(list)
    for fold in folds:
        if len(fold.fits) == 1 and fits[fold.fits[0].key].record.band_weights:
            by_subject[prepared.examples.table["subject"].iloc[fold.part.fold.test[0]]] += fold.fits
    maps = {}
    for subject, own in by_subject.items():
        weights = np.array([fits[fit.key].record.band_weights for fit in own]).mean(axis=0)
        edges = next(filter(None, (plan.band_edges for plan in own[0].views.values())), ())
        channels = own[0].part.info.channels
        if weights.shape == (len(channels), len(edges) - 1):
            rounded = [[float(f"{weight:.3g}") for weight in row] for row in weights]
            maps[subject] = BandMap(
                channels=list(channels), band_edges=list(edges), weights=rounded
            )
    return maps
