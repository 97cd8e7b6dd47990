"""Fixed thresholds, targets, the curve over all thresholds, and the timeline that explains them."""

from dataclasses import replace

import numpy as np
import pytest
from recordings import HOUR, annotated, contest_of, scored

import seizurebench as sb
from seizurebench.datasets import MemorySource
from seizurebench.results.plots.alarms import TimelineMarks, time_ticks

PREDICTION = {"window": 60, "lead": 1800, "postictal": 1800, "interictal": 1800}
FIGURES = {
    "detection": {
        "sensitivity": "event_sensitivity",
        "false_alarms_per_day": "false_alarms_per_day",
        "event_f1": "event_f1",
    },
    "prediction": {
        "sensitivity": "alarm_sensitivity",
        "time_in_warning": "time_in_warning",
        "chance_sensitivity": "chance_sensitivity",
    },
}


def made(task, subjects="s", **rules):
    """Six files with a seizure each, and noisy scores that rise with the label."""
    seconds = 4 * HOUR if task == "prediction" else 1200
    files = [(n * (seconds + 10), seconds) for n in range(6)] * len(subjects)
    seizures = [(n, seconds * (0.5 + 0.07 * (n % 6)), 40) for n in range(len(files))]
    dataset = annotated(files, seizures, rate=1, subject=np.repeat(list(subjects), 6))
    rules = {**(PREDICTION if task == "prediction" else {}), **rules}
    contest = contest_of(dataset, task=task, split="forward", training_seizures=2, **rules)
    labels = contest.examples.table["label"].to_numpy()
    noise = np.convolve(np.random.default_rng(3).normal(size=len(labels)), np.ones(5), "same")
    return contest, 1 / (1 + np.exp(4 - noise - 4 * labels))


def at_threshold(contest, threshold):
    return replace(contest, track=contest.track.model_copy(update={"threshold": threshold}))


@pytest.mark.slow
@pytest.mark.parametrize("task", FIGURES)
def test_points_of_the_curve_are_runs_at_their_thresholds(task):
    contest, scores = made(task, "ab")
    curve = scored(contest, scores, scores).curves["operating"]
    assert (curve["sensitivity"][0], curve["sensitivity"][-1]) != (0, 0)
    assert curve["sensitivity"][-1] == 0 and len(set(curve["sensitivity"])) > 3
    for point in range(0, len(curve["threshold"]), 9):
        fixed = scored(at_threshold(contest, curve["threshold"][point]), scores, scores)
        for column, metric in FIGURES[task].items():
            assert curve[column][point] == pytest.approx(fixed.metrics[metric], abs=1e-12)


@pytest.mark.parametrize("task", FIGURES)
def test_the_curve_does_not_depend_on_the_scale_of_the_scores(task):
    contest, scores = made(task)
    whole, small = (scored(contest, scores * f).curves["operating"] for f in (1, 0.003))
    assert all(whole[column] == small[column] for column in FIGURES[task])


def test_a_target_allows_just_so_many_false_alarms_on_the_inner_folds():
    contest, _ = made("detection", hold=0, false_alarms_per_day=80, first_fold_only=True)
    [fold], labels = contest.folds, contest.examples.table["label"].to_numpy()
    # The training part lasts 1,724 to 2,160 s, so 80 a day allow one false alarm and not two.
    assert 1 <= len(fold.train) * 4 * 80 / 86400 < 2
    inner = labels * 0.6 + 0.01
    inner[[10, 50, 90]] = 0.9, 0.5, 0.3
    [rule] = scored(contest, inner, inner).alarm_rules.values()
    assert (rule.threshold, rule.windows) == (0.61, 1)
    assert rule.inner_cost == pytest.approx(86400 / (4 * len(fold.train)), rel=0.01)


def test_a_longer_hold_is_taken_where_it_alone_meets_the_target():
    contest, _ = made("detection", false_alarms_per_day=0, first_fold_only=True)
    inner = contest.examples.table["label"].to_numpy() * 0.8
    inner[10] = 1.0
    [rule] = scored(contest, inner, inner).alarm_rules.values()
    assert (rule.threshold, rule.windows, rule.inner_cost) == (0.8, 2, 0)


def test_a_target_that_no_score_meets_is_said_to_silence_the_method():
    contest, scores = made("detection", false_alarms_per_day=1)
    found = scored(contest, np.ones(len(scores)), np.ones(len(scores)))
    assert found.metrics["false_alarms"] == 0
    assert "only a threshold above every inner score" in found.thresholding
    assert "too short to show a rate this low" in found.thresholding


@pytest.mark.slow
@pytest.mark.parametrize(
    ("task", "cost", "limits"),
    [
        ("detection", "false_alarms_per_day", (1, 100)),
        ("prediction", "false_alarms_per_day", (1, 20)),
        ("prediction", "time_in_warning", (0.1, 0.5)),
    ],
)
def test_a_target_is_met_on_inner_folds_whatever_the_test_time_gives(task, cost, limits):
    thresholds = []
    for limit in limits:
        contest, scores = made(task, **{cost: limit}, **{"hold": 0} if task == "detection" else {})
        usual, loud = (scored(contest, each, scores) for each in (scores, scores**0.01))
        assert usual.alarm_rules == loud.alarm_rules
        assert all(rule.inner_cost <= limit for rule in usual.alarm_rules.values())
        assert "which is over the target" in loud.thresholding
        thresholds.append([rule.threshold for rule in usual.alarm_rules.values()])
    assert all(np.greater(*thresholds))


def test_a_target_without_inner_folds_is_not_called_met():
    contest, scores = made("detection", false_alarms_per_day=1)
    assert "target was therefore not applied" in scored(contest, scores).thresholding


@pytest.mark.parametrize(
    ("track", "settings", "message"),
    [
        ("sim-detection", {"threshold": 0.9, "false_alarms_per_day": 1}, "give one"),
        ("sim-detection", {"time_in_warning": 0.2}, "setting of the prediction task"),
        ("sim-prediction", {"time_in_warning": 20}, "time_in_warning"),
        ("sim-holdout", {"threshold": 0.9}, "detection or prediction"),
    ],
)
def test_impossible_operating_points_are_refused(track, settings, message):
    with pytest.raises(sb.InputError, match=message):
        sb.run(track, "always-on", settings=settings)


def test_a_setting_replaces_the_operating_point_of_a_track_file():
    track = sb.Track(name="own", dataset="d", false_alarms_per_day=1)
    varied = sb.load_track(track, {"threshold": 0.9})
    assert (varied.threshold, varied.false_alarms_per_day) == (0.9, None)


def test_the_timeline_has_every_seizure_and_its_trace_reaches_the_line_only_at_alarms():
    contest, scores = made("detection", threshold=0.5, hold=8)
    timeline = scored(contest, scores).timelines["s"]
    assert [each.outcome == "ignored" for each in timeline.seizures] == [True] * 2 + [False] * 4
    times, reached = np.array(timeline.trace_seconds), np.array(timeline.trace) >= 0.5
    untils = np.r_[times[1:], np.inf]
    in_alarm = [
        any(a.start_seconds < until and time <= a.stop_seconds for a in timeline.alarms)
        for time, until in zip(times, untils, strict=True)
    ]
    assert reached.any() and not (reached & ~np.array(in_alarm)).any()
    for alarm in timeline.alarms:
        assert reached[np.searchsorted(times, alarm.start_seconds + 0.1, "right") - 1]
    assert {level for _, _, level in timeline.trace_thresholds} == {0.5}


def test_a_score_of_0_999_is_drawn_well_below_a_threshold_of_0_99999():
    contest, scores = made("detection", threshold=0.99999)
    timeline = scored(contest, np.full(len(scores), 0.999)).timelines["s"]
    marks = TimelineMarks.of(timeline, "detection")
    assert np.nanmin(marks.thresholds) - np.nanmax(marks.trace) > 0.1


def test_times_are_those_of_the_clock_where_it_is_known():
    starts = np.arange(4) * HOUR
    dataset = annotated(
        [(start, HOUR) for start in starts],
        [(1, 99, 9), (3, 99, 9)],
        rate=1,
        time_of_day_seconds=(22.5 * HOUR + starts) % (24 * HOUR),
    )
    contest = contest_of(dataset)
    timeline = scored(contest, contest.examples.table["label"].to_numpy()).timelines["s"]
    ticks = dict(time_ticks(timeline, 0, 4))
    assert (ticks[0], ticks[1], ticks[1.5]) == ("22:30\nday 1", "23:30", "00:00\nday 2")
    timeline.time_of_day_seconds = None
    assert dict(time_ticks(timeline, 0, 4))[1.5] == "1 h 30 min"


@pytest.mark.slow
def test_on_chb01_each_point_is_a_run_and_the_test_signal_moves_no_threshold(data_root):
    dataset = sb.load_dataset("chb01-bandpower", data_root)

    def run(data, **settings):
        settings |= {"training_seizures": 4, "first_fold_only": True}
        return sb.run(data, "lda", split="forward", settings=settings)[0]

    aimed = run(dataset, false_alarms_per_day=6)
    curve, predictions = aimed.curves["operating"], aimed.predictions()
    contest = aimed._origin.prepared
    scores = contest.examples.table["example"].map(predictions.set_index("example")["score"])
    for point, threshold in enumerate(curve["threshold"]):
        fixed = (
            run(dataset, threshold=threshold)
            if point == 30
            else scored(at_threshold(contest, threshold), scores.to_numpy())
        )
        for column, metric in FIGURES["detection"].items():
            assert curve[column][point] == pytest.approx(fixed.metrics[metric], abs=1e-12)

    # The first tested record is partly trained on.
    louder = {
        record: MemorySource(dataset.read(record) + 1, dataset.sources[record].info().rate)
        for record in predictions["record"].unique()[1:]
    }
    changed = run(replace(dataset, sources=dataset.sources | louder), false_alarms_per_day=6)
    assert changed.alarm_rules == aimed.alarm_rules
    assert changed.curves["operating"] != curve
