import numpy as np
import pandas as pd
import pytest
from recordings import HOUR, annotated, contest_of, scored
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring, SampleScoring

import seizurebench as sb
from seizurebench import scoring
from seizurebench.metrics import events
from seizurebench.metrics.scores import NamedScores
from seizurebench.scoring import score_events
from seizurebench.scoring.detections import score_detections


@pytest.mark.parametrize(
    ("reference", "detected", "counts"),
    [
        ([], [(100, 110), (200, 210)], (0, 0, 2)),
        ([], [(100, 110), (199, 210)], (0, 0, 1)),
        ([(100, 401)], [(100, 110)], (2, 1, 0)),
        ([(100, 160)], [(60, 70)], (1, 0, 1)),
        ([(100, 160)], [(60, 71)], (1, 1, 0)),
        ([(100, 160)], [(2000, 2010), (110, 120)], (1, 1, 1)),
        ([(1000, 1060)], [(0, 86400)], (1, 1, 287)),
        # Nested, too short for timescoring's 10 Hz, and limits that floats overshoot.
        ([(250, 260)], [(100, 280), (110, 120)], (1, 1, 0)),
        ([(100, 160)], [(110, 110.01)], (1, 1, 0)),
        ([(212.2, 512.2)], [], (1, 0, 0)),
        ([], [(30, 38.2), (128.2, 130)], (0, 0, 2)),
    ],
)
def test_szcore_vectors(reference, detected, counts):
    found = score_events(reference, detected, 86400)
    assert (found.references, found.hits, found.false_alarms) == counts
    assert found.false_alarms_per_day == counts[2]


def test_counts_add_over_files():
    total = score_events([(9, 20)], [(9, 20)], HOUR) + score_events([(9, 20)], [(900, 920)], HOUR)
    assert (total.sensitivity, total.precision, total.f1) == (0.5, 0.5, 0.5)
    assert total.false_alarms_per_day == 12
    assert np.isnan(score_events([], [], 10).f1)


@pytest.mark.parametrize(
    "detected", [[(5, 200)], [(-1, 5)], [(9, 5)], [(1, np.nan)], [0, 1, 1], "x"]
)
def test_events_are_checked_first(detected):
    with pytest.raises(sb.InputError, match="`detected`"):
        score_events([], detected, 100)


def test_the_array_form_counts_as_timescoring_does():
    random = np.random.default_rng(0)
    for _ in range(300):
        lists = []
        for count in random.integers(0, 9, 2):
            starts = random.integers(0, 300, count) * 100.0
            lists.append(
                events.merged(starts, starts + random.choice([10, 300, 3000, 5000], count))
            )
        expected = events.count_events(*lists, 36000)
        targets = events.tolerated(events.pieces(lists[0])[0], events.BEFORE_TICKS)
        found = events.hits_and_false_alarms(
            targets.starts, targets.stops, events.pieces(lists[1])[0]
        )
        assert (len(targets), *found) == (expected.references, expected.hits, expected.false_alarms)


@pytest.fixture(scope="module")
def contest():
    """Subject a has three files and three seizures, and b has one file and two."""
    files = [(0, HOUR), (HOUR + 7, HOUR), (3 * HOUR, HOUR), (0, 2 * HOUR)]
    seizures = [(0, 3560, 40), (1, 2000, 400), (2, 1000, 40), (3, 1000, 40), (3, 5000, 40)]
    return contest_of(annotated(files, seizures, subject=list("aaab")))


def test_a_track_scores_each_file_with_timescoring_and_averages_subjects(contest):
    table = contest.examples.table
    random = np.random.default_rng(1)
    on = random.random(len(table)) < np.where(table["label"], 0.06, 0.006)
    f1 = {}
    for subject, own in table.assign(on=on).groupby("subject"):
        totals = np.zeros(3)
        for record, windows in own.groupby("record"):
            # A decision holds from its window's end until the next one.
            mask = np.repeat(np.r_[False, windows["on"].to_numpy()[:-1]], 4)
            marks = contest.dataset.seizures.loc[lambda marks, name=record: marks["record"] == name]
            pairs = list(zip(marks["onset"], marks["onset"] + marks["duration"], strict=True))
            counts = EventScoring(Annotation(pairs, 1, len(mask)), Annotation(mask, 1))
            totals += counts.refTrue, counts.tp, counts.fp
        f1[subject] = 2 * totals[1] / totals.sum()
    scores = scored(contest, on)
    assert scores.subjects == pytest.approx(f1)
    assert 0 < scores.score == pytest.approx((f1["a"] + f1["b"]) / 2)
    assert scores.interval[0] < scores.score < scores.interval[1]
    assert np.quantile(scores.replicates, [0.025, 0.975]) == pytest.approx(
        scores.interval, abs=1e-3
    )
    assert scores.thresholding.startswith("The threshold is 0.5")


def test_a_perfect_detector(contest):
    scores = scored(contest, contest.examples.table["label"])
    assert scores.score == scores.interval[1] == 1
    assert 0.5 < scores.interval[0] < 0.8
    assert scores.p_chance < 0.05
    assert (scores.metrics["seizures"], scores.metrics["tested_hours"]) == (6, 5)
    assert scores.metrics["latency_seconds"] == 4
    timeline = scores.timelines["b"]
    assert [(a.start_seconds, a.stop_seconds) for a in timeline.alarms] == [
        (1004, 1044),
        (5004, 5044),
    ]
    assert [(s.onset_seconds, s.outcome) for s in timeline.seizures] == [
        (1000, "hit"),
        (5000, "hit"),
    ]


def test_a_silent_detector_has_reasons_for_what_is_undefined(contest):
    scores = scored(contest, np.zeros(len(contest.examples.table)))
    assert (scores.score, scores.p_chance) == (0, 1)
    assert scores.undefined["metrics.event_precision"] == "Nothing was detected."
    assert all(f"metrics.{n}" in scores.undefined for n, v in scores.metrics.items() if v is None)


def test_threshold_and_smoothing_come_from_training_scores_alone(contest):
    table = contest.examples.table
    # Seizures score 0.3, and so does every 97th window on its own.
    spiky = np.where((table["label"] == 1) | (table.index % 97 == 0), 0.3, 0.1)
    scores = scored(contest, spiky, spiky)
    assert {(r.threshold, r.windows) for r in scores.alarm_rules.values()} == {(0.3, 2)}
    assert scores.score == 1
    other = scored(contest, np.random.default_rng(0).random(len(table)), spiky)
    assert other.alarm_rules == scores.alarm_rules


def test_methods_share_resamples(contest):
    label = contest.examples.table["label"].to_numpy()
    noisy = np.maximum(label, np.arange(len(label)) % 400 == 0)
    noisier = np.maximum(noisy, np.arange(len(label)) % 400 == 200)
    first, second = (np.array(scored(contest, each).replicates) for each in (noisy, noisier))
    assert first.std() > 0.01
    assert np.corrcoef(first, second)[0, 1] > 0.3


def test_look_ahead_also_scores_the_windows_before_onset_alone():
    dataset = annotated([(0, HOUR)], [(0, 1000, 30), (0, 2500, 30)])
    contest = contest_of(dataset, window=1, ahead=2)
    ends = contest.examples.table["end"]
    metrics = scored(contest, ends.between(1001, 1030) | ends.between(2501, 2530)).metrics
    # It merely detects, which looks like foresight until the ictal windows are taken away.
    assert metrics["pooled_auc"] > 0.96
    assert (metrics["auc_before_onset"], metrics["sensitivity_before_onset"]) == (0.5, 0)
    assert metrics["positives_before_onset"] == 4


def test_a_method_that_always_says_0_is_never_on_and_one_that_says_1_always(contest):
    zeros = np.zeros(len(contest.examples.table))
    never, always = scored(contest, zeros, zeros), scored(contest, zeros + 1, zeros + 1)
    assert (never.metrics["event_sensitivity"], never.metrics["false_alarms"]) == (0, 0)
    assert always.metrics["event_sensitivity"] == 1
    assert scoring.corner_threshold([0, 0, 1], [0, 0, 0]) > 0


def listed(reference, detected, subjects="a", **options):
    """One file of an hour per letter of `subjects`. Events are (file, from, to)."""
    files = pd.DataFrame({"subject": list(subjects), "seconds": 3600.0})
    files = files.assign(record=files.index, origin=files.index * 3600.0)
    lists = (pd.DataFrame(e, columns=["record", "start", "stop"]) for e in (reference, detected))
    scores = score_detections(files, *lists, sb.Track(name="t", dataset="d"), **options)
    return NamedScores(method="m", **dict(scores))


def test_a_seizure_free_subject_counts_with_f1_0_once_it_has_a_false_alarm():
    seizures = [(0, 100, 160), (0, 2000, 2040)]
    assert listed(seizures, seizures, "ab").subjects == {"a": 1, "b": None}
    noisy = listed(seizures, [*seizures, (1, 500, 510)], "ab")
    assert (noisy.subjects, noisy.score, noisy.metrics["sample_f1"]) == ({"a": 1, "b": 0}, 0.5, 0.5)


def test_sample_scores_are_timescorings_on_masks_rounded_down():
    reference, detected = [(100.7, 160.2), (900, 930)], [(130.5, 170.9), (175, 180), (200.1, 200.4)]
    masks = np.zeros((2, 3600), bool)
    for mask, pairs in zip(masks, (reference, detected), strict=True):
        for start, stop in pairs:
            mask[int(start) : int(stop)] = True
    expected = SampleScoring(*(Annotation(mask, 1) for mask in masks))
    counts = scoring.score_samples(reference, detected, 3600)
    metrics = listed(*([(1, *pair) for pair in e] for e in (reference, detected)), "aa").metrics
    for name in ("sensitivity", "precision", "f1"):
        assert getattr(counts, name) == metrics[f"sample_{name}"]
        assert getattr(counts, name) == pytest.approx(getattr(expected, name))


@pytest.mark.parametrize(("seizures", "significant"), [(2, False), (3, False), (8, True)])
def test_all_seizures_against_none_needs_more_than_a_few(seizures, significant):
    marks = [(0, 400 * number + 100, 400 * number + 130) for number in range(seizures)]
    [p] = scoring.compare([listed(marks, marks), listed(marks, [])])["p"]
    assert (p < 0.05) == significant


def test_one_new_person_carries_no_interval():
    marks = [(0, 100, 160), (0, 2000, 2040)]
    result = listed(marks, marks, new_people=True)
    assert (result.interval, result.p_chance) == (None, None)
    assert "single person" in result.undefined["interval"]
