"""The published vectors, each formula against a simulation, and each test on null data."""

import numpy as np
import pytest
from recordings import HOUR, annotated, examples_of
from scipy.signal import lfilter
from scipy.stats import binom

import seizurebench as sb
from seizurebench.metrics.chance import binomial_tail, surrogate_onsets, surrogate_p_value
from seizurebench.metrics.spans import Spans
from seizurebench.scoring import schelter_p_value, schelter_sensitivity, snyder_sensitivity
from seizurebench.tasks.judging import detection, prediction
from seizurebench.tasks.subject_time import SubjectTime
from seizurebench.tasks.table import settled

DRAWS = 200


def test_schelter_vector():
    assert schelter_sensitivity(0.15, 0.5) == pytest.approx(0.072257, abs=5e-7)
    assert schelter_p_value(0.15, 0.5, 3, 5) == pytest.approx(0.003375, abs=5e-7)
    assert schelter_p_value(0.15, 0.5, 3, 5, tries=15) == pytest.approx(0.049453, abs=5e-7)


def test_snyder_vector():
    assert snyder_sensitivity(0.2, 60, 5) == pytest.approx(0.185125, abs=5e-7)


def test_the_tail_over_subjects_is_binomial_where_they_are_alike():
    assert binomial_tail(4, [(3, 0.2), (6, 0.2)]) == pytest.approx(binom.sf(3, 9, 0.2))
    assert binomial_tail(2, [(1, 0.2), (1, 0.5)]) == pytest.approx(0.1)


def test_schelters_formula_holds_for_poisson_alarms():
    random = np.random.default_rng(0)
    alarms = random.uniform(0, 1e6, 150_000)
    onsets = random.uniform(0, 1e6, (40_000, 5))
    foreseen = Spans.of(alarms + 1 / 12, alarms + 7 / 12).contains(onsets)
    assert foreseen.mean() == pytest.approx(schelter_sensitivity(0.15, 0.5), abs=0.002)
    as_good = (foreseen.sum(axis=1) >= 3).mean()
    assert as_good == pytest.approx(schelter_p_value(0.15, 0.5, 3, 5), abs=0.001)


def test_snyders_formula_holds_for_extended_warnings_and_not_for_refractory_ones():
    triggers = np.sort(np.random.default_rng(0).uniform(0, 1e7, 115_000))
    warnings = Spans.of(triggers, triggers + 60)
    in_time = Spans(warnings.starts + 5, warnings.stops).seconds / 1e7
    assert in_time == pytest.approx(snyder_sensitivity(warnings.seconds / 1e7, 60, 5), abs=0.002)
    # Alarms every 63 minutes, each with a warning of 60, foresee the onsets in 55 of them.
    assert abs(snyder_sensitivity(60 / 63, 60, 5) - 55 / 63) > 0.05


def test_surrogates_keep_the_intervals_and_lengths():
    onsets, lengths = np.array([10.0, 40, 45]), np.array([5.0, 1, 2])
    moved = surrogate_onsets(onsets, lengths, 100, 500, np.random.default_rng(0))
    intervals = np.c_[moved, np.full(500, 100)] - np.c_[np.zeros(500), moved + lengths]
    assert (np.sort(intervals) == [4, 10, 25, 53]).all()
    assert len(np.unique(moved, axis=0)) == 24
    assert surrogate_p_value(0.5, np.array([0.2, 0.5, 0.9])) == 3 / 4


def null_verdicts(scorer, positive_share, memory, **rules):
    """Verdicts on scores that drift as real ones do, and know nothing of the Poisson seizures."""
    hours = 4 if scorer is detection else 96
    files = [(0, hours * HOUR / 2), (hours * HOUR * 0.6, hours * HOUR / 2)]
    dataset = annotated(files, [(0, 0, 1)])
    examples = examples_of(dataset, **rules)
    track = settled(sb.Track(name="t", dataset="d", **rules), dataset)
    recorded, stride = examples.timeline["s"].recorded, examples.timeline["s"].stride_seconds
    windows = examples.table[["record", "duration", "end", "until"]].assign(group=0, windows=1)
    random = np.random.default_rng(0)
    for _ in range(DRAWS):
        onsets = recorded.time_after(random.uniform(0, recorded.seconds, 10))
        time = SubjectTime(recorded, Spans.of(onsets, onsets + 40), True, stride)
        scores = lfilter([1], [1, -memory], random.standard_normal(len(windows)))
        threshold = np.quantile(scores, 1 - positive_share)
        yield scorer.judge_subject(
            windows.assign(score=scores, threshold=threshold), time, track, random
        )


def assert_level_is_kept(name, p_values):
    for level in (0.05, 0.2):
        rejected = np.sum(np.array(p_values) <= level)
        print(f"{name} at {level}: {rejected} of {len(p_values)}")
        assert rejected <= level * len(p_values), name


@pytest.mark.slow
@pytest.mark.parametrize(("share", "memory"), [(0.03, 0.9), (0.3, 0), (0.5, 0.98), (1, 0)])
def test_prediction_tests_keep_their_level_on_null_data(share, memory):
    verdicts = list(null_verdicts(prediction, share, memory, task="prediction", window=180))
    scores = np.array([verdict.metrics["sensitivity_above_chance"] for verdict in verdicts])
    assert abs(scores.mean()) < 3 * scores.std() / np.sqrt(DRAWS)
    for name in ("p_schelter", "p_snyder"):
        assert_level_is_kept(name, [verdict.metrics[name] for verdict in verdicts])
    surrogates = [surrogate_p_value(s, v.surrogates) for s, v in zip(scores, verdicts, strict=True)]
    assert_level_is_kept("surrogates", surrogates)


@pytest.mark.slow
@pytest.mark.parametrize(("share", "memory"), [(0.01, 0), (0.2, 0.98)])
def test_the_detection_test_keeps_its_level_on_null_data(share, memory):
    verdicts = null_verdicts(detection, share, memory, window=8)
    p_values = [surrogate_p_value(v.metrics["event_f1"], v.surrogates) for v in verdicts]
    assert_level_is_kept("surrogates", p_values)
