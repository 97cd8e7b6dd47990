"""Sorts evaluations: tests, validations that a later test stands behind, and training scores.

A script applies its models to many sets of rows, and few of those are the test that it reports.
Choosing by a validation set is sound if an untouched test set follows, and a score on training rows
is no test at all. So each model is paired with each set of rows, as a `Trial`, and the trials are
sorted by the rows that they share with training and with each other.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from seizurebench.audit.of_script.following.record import Record
from seizurebench.audit.of_script.rows.records import (
    CodePlace,
    Evaluation,
    FittedStep,
    Origins,
    Sample,
    Stack,
    distinct,
)

#: From so many calls on, a model that is applied at one line is taken to get one set in parts.
_FEWEST_PARTS = 4


@dataclass(eq=False)
class Trial:
    """One model and one set of rows that it was applied to."""

    evaluation: Evaluation
    #: With the rows that a resampler dropped from the training set.
    trained: Origins
    applied: Origins
    #: The resampler from whose output all training rows come.
    resampler: FittedStep | None
    is_scored: bool
    steers: str | None = None
    steers_at: CodePlace | None = None
    #: Why its scores may have chosen something, and where.
    doubt: tuple[str, CodePlace | None] | None = None
    #: All the evaluations that it stands for.
    evaluations: list[Evaluation] = field(default_factory=list)

    @cached_property
    def shared(self) -> Origins:
        return self.applied[np.isin(self.applied, self.trained)]

    @cached_property
    def tested(self) -> Origins:
        return self.applied[~np.isin(self.applied, self.shared)]

    @property
    def is_mostly_unseen(self) -> bool:
        """Not a score of the training rows, alone or with others."""
        return len(self.shared) < 0.5 * min(len(self.applied), len(self.trained) or 1)

    @cached_property
    def covers_training(self) -> bool:
        """It holds the training rows, and not merely many copies of them."""
        sample, applied = self.training_sample, self.evaluation.sample.rows
        has_copies = len(applied) > len(self.applied)
        if sample and has_copies and len(applied) < 0.9 * len(sample.rows):
            return False
        was_resampled = self.resampler and np.isin(self.resampler.origins, self.applied).all()
        return bool(was_resampled) or len(self.shared) >= 0.9 * len(self.evaluation.trained)

    @property
    def is_of_search(self) -> bool:
        return self.evaluation.is_of_search

    @property
    def split(self) -> tuple[int, int]:
        return hash(self.trained.tobytes()), hash(self.applied.tobytes())

    @cached_property
    def training_sample(self) -> Sample | None:
        training = self.evaluation.training
        parts = training.samples[: self.evaluation.samples_trained] if training else []
        return Sample.joined(parts) if parts else None

    @cached_property
    def test_sample(self) -> Sample:
        sample = self.evaluation.sample
        return sample.take(np.isin(sample.rows.origins, self.tested))


@dataclass
class ScriptTrials:
    #: The tests whose scores stand: what the checks judge.
    final: list[Trial] = field(default_factory=list)
    #: Validations and inner searches.
    inner: list[Trial] = field(default_factory=list)
    #: Scores of mostly training rows, by a model that has no other score.
    on_training: list[Trial] = field(default_factory=list)


def trials_of(record: Record) -> list[Trial]:
    return _merged(_trials(record))


def sort_trials(trials: list[Trial], record: Record) -> ScriptTrials:
    honest = [trial for trial in trials if trial.is_mostly_unseen and len(trial.tested)]
    tested_states = {_state(trial) for trial in honest if trial.is_scored}
    others = [t for t in trials if not t.is_mostly_unseen and _state(t) not in tested_states]
    # Predictions for all rows may be cut down to the test rows before they are scored.
    masked = [t for t in others if t.covers_training and t.evaluation.sample.labels is None]
    masked = [trial for trial in masked if len(trial.tested)]
    if not any(trial.is_scored and not trial.is_of_search for trial in honest):
        honest += masked
    # A test set with many copies of training rows is a test set all the same.
    honest += [t for t in others if len(t.tested) and not t.covers_training]
    inner = _inner(honest, record)
    final = [trial for trial in honest if trial not in inner]
    scored = [trial for trial in final if trial.is_scored]
    taken = {*masked, *honest}
    return ScriptTrials(scored or final, list(inner), [t for t in others if t not in taken])


def by_line(trials: Iterable[Trial]) -> list[list[Trial]]:
    """The folds of each experiment."""
    groups: dict[tuple[Stack, bool], list[Trial]] = defaultdict(list)
    for trial in trials:
        groups[trial.evaluation.stack, trial.is_of_search].append(trial)
    return list(groups.values())


def _state(trial: Trial) -> tuple[Any, int]:
    return trial.evaluation.training, len(trial.evaluation.trained)


def _trials(record: Record) -> Iterable[Trial]:
    resamplers = [fit for fit in reversed(record.fits) if fit.kind == "resampler"]
    # Late turns of a hot loop are not followed, and are scored as its first turns were.
    scored_first = {
        each.stack: each.training for each in record.evaluations[::-1] if each.is_scored
    }
    for evaluation, parts in _whole_sets(record.evaluations):
        resampler = next(
            (fit for fit in resamplers if _resampled_the_training_rows(fit, evaluation, record)),
            None,
        )
        trained = evaluation.trained
        if resampler and len(trained) >= 0.98 * len(distinct(np.asarray(resampler.output))):
            trained = distinct(np.concatenate([trained, resampler.origins]))
        applied = distinct(evaluation.sample.rows.origins)
        first = scored_first.get(evaluation.stack, evaluation.training)
        is_later = first is not evaluation.training and not evaluation.is_followed
        trial = Trial(evaluation, trained, applied, resampler, evaluation.is_scored or is_later)
        trial.evaluations = parts
        if evaluation.steers:
            trial.steers, trial.steers_at = (
                f"training through {evaluation.steers}",
                evaluation.place,
            )
        yield trial


def _whole_sets(evaluations: list[Evaluation]) -> Iterable[tuple[Evaluation, list[Evaluation]]]:
    groups: dict[Any, list[Evaluation]] = defaultdict(list)
    for each in evaluations:
        groups[each.training, len(each.trained), each.stack].append(each)
    for parts in groups.values():
        if len(parts) < _FEWEST_PARTS:
            yield from ((part, [part]) for part in parts)
        else:
            sample = Sample.joined([part.sample for part in parts])
            is_scored = any(part.is_scored for part in parts)
            yield replace(parts[0], sample=sample, is_scored=is_scored), parts


def _resampled_the_training_rows(
    resampler: FittedStep, evaluation: Evaluation, record: Record
) -> bool:
    training, trained = evaluation.training, evaluation.trained
    if training is None or resampler.time > training.time or resampler.output is None:
        return False
    if not np.isin(trained[:: max(len(trained) // 50, 1)], resampler.output).all():
        return False
    if len(resampler.output) < len(resampler.origins):
        return True
    # An oversampler's output holds all of its input, so only the rows that it added tell.
    first = training.samples[0].rows.origins
    has_copies = len(distinct(first)) < len(first)
    return has_copies or not np.isin(trained, resampler.origins).all()


def _merged(trials: Iterable[Trial]) -> list[Trial]:
    """One trial for a model and its rows, at however many lines it was applied to them."""
    merged: dict[Any, Trial] = {}
    for trial in trials:
        first = merged.setdefault((trial.evaluation.training, trial.split), trial)
        first.is_scored |= trial.is_scored
        first.evaluations += [] if first is trial else trial.evaluations
        if trial.steers and not first.steers:
            first.steers, first.steers_at = trial.steers, trial.steers_at
        mine, theirs = first.evaluation.sample, trial.evaluation.sample
        if mine.labels is None and np.array_equal(mine.rows.origins, theirs.rows.origins):
            mine.labels = theirs.labels
    return list(merged.values())


def _inner(trials: list[Trial], record: Record) -> dict[Trial, None]:
    """The trials behind which stands a test on rows that they never touched."""
    groups = by_line(trials)
    if len(groups) < 2:
        return {}
    used = distinct(np.concatenate([part for t in trials for part in (t.trained, t.applied)]))

    def bits(origins: Origins) -> int:
        mask = np.zeros(len(used), bool)
        mask[np.searchsorted(used, record.ledger.without_synthetic(origins))] = True
        return int.from_bytes(np.packbits(mask).tobytes())

    sets = {trial: (bits(trial.trained), bits(trial.tested)) for trial in trials}
    sizes = [sum(len(trial.tested) for trial in group) for group in groups]
    inner: dict[Trial, None] = {}
    for group in groups:
        outer = [
            trial
            for other, size in zip(groups, sizes, strict=True)
            if other is not group and size >= min(10, len(group[0].tested))
            for trial in other
        ]
        for trial in group:
            if any(_stands_behind(test, trial, sets) for test in outer):
                inner[trial] = None
    return inner


def _stands_behind(test: Trial, trial: Trial, sets: dict[Trial, tuple[int, int]]) -> bool:
    (trained, tested), (test_trained, test_tested) = sets[trial], sets[test]
    touched = trained | tested
    if (test_tested & touched).bit_count() > 0.02 * test_tested.bit_count():
        return False
    common = (test_trained & touched).bit_count()
    is_tuning = bool(trial.steers) or trial.is_of_search
    if common < (1 if is_tuning else max(0.5 * test_trained.bit_count(), 1)):
        return False
    if (tested & test_trained).bit_count() > 0.5 * tested.bit_count():
        return test.is_scored
    if test.steers or test.is_of_search:
        # The test set's own fault is reported, and its model's validation set is not blamed.
        return (
            is_tuning
            and not test.is_of_search
            and test.evaluation.time > trial.evaluation.time
            and test.steers_at != trial.steers_at
        )
    return bool(trial.steers) or (test.is_scored and test.evaluation.time > trial.evaluation.time)
