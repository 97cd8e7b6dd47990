import numpy as np
import pytest
from recordings import HOUR, annotated, contest_of, scored

import seizurebench as sb
from seizurebench.scoring import firing_power, raise_alarms, score_alarms

MINUTES = np.arange(1, 601) * 60.0
DAY = [(0, 24 * HOUR)]


def test_firing_power_counts_gaps_as_negative():
    ends = np.r_[MINUTES[:10], MINUTES[25:45]]
    power = firing_power(ends, np.ones(30), 60)
    assert power == pytest.approx([np.sum((ends > t - 1800) & (ends <= t)) / 30 for t in ends])
    assert raise_alarms(ends, np.ones(30), 60).tolist() == [30 * 60]


def test_an_alarm_fires_at_one_half_and_then_rests():
    assert (raise_alarms(MINUTES[:100], np.ones(100), 60) / 60).tolist() == [15, 50, 85]
    assert not len(raise_alarms(MINUTES, MINUTES <= 14 * 60, 60))


def test_later_decisions_never_change_an_earlier_alarm():
    random = np.random.default_rng(0)
    for cut in random.integers(50, 600, 30):
        positive = random.random(600) < 0.5
        changed = np.r_[positive[:cut], random.random(600 - cut) < 0.8]
        first, second = (raise_alarms(MINUTES, each, 60) for each in (positive, changed))
        assert np.array_equal(first[first < MINUTES[cut]], second[second < MINUTES[cut]])


@pytest.mark.parametrize(("lead", "foreseen"), [(299, 0), (300, 1), (2100, 1), (2101, 0)])
def test_an_alarm_predicts_onsets_from_the_horizon_to_the_end_of_the_period(lead, foreseen):
    metrics = score_alarms([10 * HOUR - lead], [(10 * HOUR, 10 * HOUR + 60)], DAY)
    assert (metrics["seizures_foreseen"], metrics["false_alarms"]) == (foreseen, 1 - foreseen)


def test_a_day_worked_out_on_paper():
    recorded = [(0, 12 * HOUR), (14 * HOUR, 24 * HOUR)]
    # The second is no lead seizure, and too little was recorded before the third.
    seizures = [(hours * HOUR, hours * HOUR + 360) for hours in (6, 8, 14.1, 22)]
    # False, true, postictal, before a seizure that does not count, and false.
    alarms = np.array([4.5, 5.75, 6.5, 7.75, 20]) * HOUR
    metrics = score_alarms(alarms, seizures, recorded)
    # Less 1.1 h from each onset, and the recorded half hours in which an alarm would be right.
    interictal = 22 - 4 * 1.1 - (0.5 + 0.5 + 1 / 60 + 0.5)
    # From 4 h after the start or a seizure: 4 to 6, and 18.2 to 22.
    evaluated = 2 + 3.8
    expected = {
        "seizures": 2,
        "alarm_sensitivity": 0.5,
        "false_alarms": 2,
        "interictal_hours": interictal,
        "false_alarms_per_hour": 2 / interictal,
        "lead_time_seconds": 900,
        "time_in_warning": (35 + 15 + 35) / 60 / evaluated,
        "sensitivity_above_chance": 0.5 - (30 + 10 + 30) / 60 / evaluated,
    }
    assert {name: metrics[name] for name in expected} == pytest.approx(expected)
    shifted = score_alarms(alarms + 1e9, np.add(seizures, 1e9), np.add(recorded, 1e9))
    assert shifted == pytest.approx(metrics)


@pytest.mark.parametrize(("minutes", "counts"), [(19.9, 0), (20.1, 1)])
def test_a_seizure_counts_once_half_its_period_was_recorded(minutes, counts):
    onset = 20 * HOUR + minutes * 60
    recorded = [(0, HOUR), (20 * HOUR, 24 * HOUR)]
    assert score_alarms([], [(onset, onset + 9)], recorded)["seizures"] == counts


@pytest.mark.parametrize(
    "call",
    [
        lambda: score_alarms([25 * HOUR], [], DAY),
        lambda: score_alarms([5], [(9, 3)], DAY),
        lambda: score_alarms([5], [], DAY, occurrence_seconds=0),
        lambda: raise_alarms([2, 1], [1, 1], 1),
        lambda: raise_alarms([1, 2], [0.7, 0.2], 1),
        lambda: sb.scoring.schelter_p_value(0.1, 0.5, 6, 5),
        lambda: sb.scoring.snyder_sensitivity(20, 60, 5),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(sb.InputError):
        call()


@pytest.fixture(scope="module")
def contest():
    onsets = np.cumsum(np.random.default_rng(0).uniform(5, 14, 60)) * HOUR
    dataset = annotated([(0, onsets[-1] + HOUR)], [(0, round(onset), 60) for onset in onsets])
    return contest_of(dataset, task="prediction", window=300, group=4 * HOUR)


@pytest.mark.slow
def test_a_perfect_predictor(contest):
    scores = scored(contest, contest.examples.table["label"])
    metrics = scores.metrics
    assert metrics["seizures"] == metrics["seizures_foreseen"] == 57
    assert (metrics["false_alarms"], metrics["extended_sensitivity"]) == (0, 1)
    assert 20 * 60 <= metrics["lead_time_seconds"] <= 25 * 60
    assert scores.score == 1 - metrics["chance_sensitivity"] > 0.9
    assert scores.interval[0] < scores.score < scores.interval[1]
    assert max(scores.p_chance, metrics["p_schelter"], metrics["p_snyder"]) < 0.001
    assert [s.outcome for s in scores.timelines["s"].seizures] == ["ignored"] * 3 + ["hit"] * 57


def test_always_on_gets_about_zero(contest):
    scores = scored(contest, np.ones(len(contest.examples.table)))
    assert scores.metrics["chance_sensitivity"] == pytest.approx(30 / 35, abs=0.01)
    assert scores.metrics["false_alarms_per_hour"] == pytest.approx(60 / 35, abs=0.05)
    # Two standard errors of 57 seizures.
    assert abs(scores.score) < 0.093
    assert scores.interval[0] < 0 < scores.interval[1]
    assert (scores.metrics["p_schelter"], scores.metrics["p_snyder"]) == pytest.approx((1, 1))


def test_margins_raise_alarms_but_are_no_examples(contest):
    table = contest.examples.table
    scores = scored(contest, np.where(table["clear"], table["label"], 1))
    assert scores.metrics["accuracy"] == 1
    assert scores.metrics["false_alarms"] > 100


def test_seizures_foreseen_and_false_alarm_hours_on_grouped_clips():
    dataset = sb.datasets.simulate_clips(subjects=1, clip_seconds=600, preictal_groups=4)
    contest = contest_of(dataset, split="sequence")
    table = contest.examples.table
    number = table.groupby("label")["group"].transform(lambda names: names.factorize()[0])
    # The hours of each class have 0, 1, 2... positive clips of six, and three make a warning.
    metrics = scored(contest, table["position"] <= number).metrics
    names = ("seizures", "seizures_foreseen", "interictal_hours", "false_alarm_hours")
    assert [metrics[name] for name in names] == [4, 1, 16, 13]
    low = table["label"].to_numpy() * 0.2
    trained = scored(contest, low, low).metrics
    assert (trained["seizures_foreseen"], trained["seizures_foreseen_trained_threshold"]) == (0, 4)
