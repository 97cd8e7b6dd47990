import numpy as np
import pytest
from recordings import HOUR, annotated, contest_of, scored
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import cross_val_score

import seizurebench as sb
from seizurebench.datasets.simulator.recordings import simulate_recordings
from seizurebench.running.planning import FoldData

HALF_HOUR_RULES = {"lead": 1800, "postictal": 1800, "interictal": 1800, "training_seizures": 2}


def distances(table, rows, others):
    """From each of `rows` to the nearest of `others`, in seconds between the windows."""
    starts = table["start"].to_numpy()
    return np.abs(starts[rows, None] - starts[others]).min(axis=1) - table["duration"][0]


@pytest.mark.parametrize("seed", range(3))
def test_each_seizure_is_tested_once_and_exactly_the_embargo_is_dropped(seed):
    dataset = simulate_recordings(subjects=1, files=5, file_seconds=1200, seed=seed)
    contest = contest_of(dataset, window=8, stride=6, embargo=120, group=400)
    table, everything = contest.examples.table, np.arange(len(contest.examples.table))
    assert contest.track.split == "leave-one-seizure-out"
    assert [set(table["seizure"][f.test]) - {-1} for f in contest.folds] == [{0}, {1}, {2}, {3}]
    assert np.array_equal(np.sort(np.concatenate([f.test for f in contest.folds])), everything)
    for fold in contest.folds:
        far = np.flatnonzero(distances(table, everything, fold.test) >= 120)
        assert np.array_equal(fold.train, far)
        assert len(set(table["seizure"][fold.train]) - {-1}) == 3
        for inner in FoldData(contest, fold).inner:
            assert set(inner.fold.test) <= set(fold.train)
            assert distances(table, inner.fold.train, inner.fold.test).min() >= 120


def test_seizures_that_szcore_counts_as_one_share_a_fold():
    seizures = [(0, 1000, 20), (0, 1080, 20), (0, 3000, 20), (0, 6000, 20)]
    contest = contest_of(annotated([(0, 2 * HOUR)], seizures))
    tested = [set(contest.examples.table["seizure"][f.test]) - {-1} for f in contest.folds]
    assert tested == [{0, 1}, {2}, {3}]


@pytest.mark.parametrize("seed", range(3))
def test_forward_trains_on_the_past_alone_and_tests_all_that_follows(seed):
    dataset = simulate_recordings(subjects=1, files=14, seizures=5, seed=seed)
    contest = contest_of(dataset, task="prediction", **HALF_HOUR_RULES)
    table = contest.examples.table
    assert (contest.track.split, len(contest.folds)) == ("forward", 4)
    for seizures, fold in enumerate(contest.folds, 2):
        train, test = table.iloc[fold.train], table.iloc[fold.test]
        assert train["end"].max() + 300 <= test["end"].min() - 30
        assert train["clear"].all()
        assert set(train["seizure"]) == {-1, *range(seizures)}
        # The last fold is the time after the last seizure.
        assert set(test["seizure"]) == {-1, seizures} - {5}
        assert not set(train["group"]) & set(test["group"])
    tested = np.concatenate([fold.test for fold in contest.folds])
    assert np.array_equal(tested, np.arange(tested[0], len(table)))


def test_forward_waits_until_the_past_holds_both_classes():
    onsets = [1.1, 2.3, 3.5, 9, 15]
    dataset = annotated([(0, 16 * HOUR)], [(0, hours * HOUR, 30) for hours in onsets])
    contest = contest_of(dataset, task="prediction", **{**HALF_HOUR_RULES, "interictal": 7200})
    assert [contest.examples.table["seizure"][f.test].max() for f in contest.folds] == [4, -1]


def test_a_subject_with_too_few_seizures_is_left_out_by_name():
    seizures = [(0, hours * HOUR, 30) for hours in (2, 5, 8)] + [(1, 2 * HOUR, 30)]
    dataset = annotated([(0, 9 * HOUR)] * 3, seizures, subject=["many", "one", "none"])
    assert contest_of(dataset, task="prediction", **HALF_HOUR_RULES).left_out == {
        "one": "The split needs 3 usable seizures, and it has 1.",
        "none": "It has no lead seizure with recorded time before it.",
    }


def test_forward_refits_once_the_embargo_has_passed_without_a_seizure():
    onsets = [1000, 2000, 3000, 3200, 5000]
    dataset = annotated([(0, 2 * HOUR)], [(0, onset, 30) for onset in onsets])
    contest = contest_of(dataset, split="forward", training_seizures=2)
    table = contest.examples.table
    assert [table["start"][fold.test[0]] for fold in contest.folds] == [2332, 3532, 5332]
    assert [table["end"][fold.train[-1]] for fold in contest.folds] == [2032, 3232, 5032]


def test_a_subject_is_tested_though_no_seizure_follows_unless_none_does_in_the_track():
    seizures = [(0, 1000, 30), (0, 2000, 30), (0, 3000, 30), (1, 1000, 30), (1, 2000, 30)]
    dataset = annotated([(0, HOUR)] * 2, seizures, subject=["more", "no more"])
    contest = contest_of(dataset, split="forward", training_seizures=2)
    assert [fold.name for fold in contest.folds] == ["more/1", "more/2", "no more/1"]
    always = scored(contest, np.ones(len(contest.examples.table)))
    assert always.subject_metrics["no more"]["false_alarms"] > 0
    with pytest.raises(sb.splits.TooFewGroups, match="No seizure is left to test"):
        contest_of(dataset, split="forward", training_seizures=3)


def test_forward_says_when_no_calm_time_follows_the_training_seizures():
    dataset = annotated([(0, 1000)], [(0, onset, 20) for onset in (300, 500, 700, 900)])
    with pytest.raises(sb.splits.TooFewGroups, match="once 300 s have passed without one"):
        contest_of(dataset, split="forward", training_seizures=2)


def test_people_with_one_seizure_each_are_tested_across_subjects():
    dataset = annotated([(0, 900)] * 3, [(n, 400, 30) for n in range(3)], subject=list("abc"))
    assert contest_of(dataset).track.split == "leave-one-subject-out"


def test_forward_and_the_embargo_drop_into_scikit_learn():
    groups = np.repeat(np.arange(8), 2)
    y = np.isin(groups, [1, 3, 4, 6]) * 1
    splitter = sb.splits.Forward(training_seizures=2)
    folds = [(train.tolist(), test.tolist()) for train, test in splitter.split(y, y, groups)]
    assert folds == [(list(range(8)), [8, 9]), (list(range(10)), list(range(10, 16)))]
    embargoed = sb.splits.Embargoed(splitter, np.arange(16) * 10, 10, embargo_seconds=10)
    assert [train[-1] for train, _ in embargoed.split(y, y, groups)] == [6, 8]
    accuracy = cross_val_score(DummyClassifier(), y[:, None], y, groups=groups, cv=splitter)
    assert accuracy == pytest.approx([0, 1 / 3])
    with pytest.raises(sb.splits.TooFewGroups):
        list(sb.splits.Forward(4).split(y, y, groups))


def test_forward_never_trains_on_a_group_that_runs_past_the_test_start():
    groups, y = np.array([0, 1, 2, 0, 3]), np.array([0, 1, 0, 0, 1])
    [(train, test)] = sb.splits.Forward(1).split(y, y, groups)
    assert (train.tolist(), test.tolist()) == ([0, 1], [2, 4])


@pytest.mark.slow
@pytest.mark.parametrize("task", ["detection", "prediction"])
@pytest.mark.parametrize(
    "split", ["holdout", "leave-one-seizure-out", "leave-one-subject-out", "random-windows"]
)
def test_a_method_that_knows_the_labels_finds_every_seizure_under_any_split(task, split):
    files = [(n * 3 * HOUR, 3 * HOUR - 9) for n in range(3)] * 2 + [(0, HOUR)]
    columns = {"subject": list("aaabbbc"), "role": ["train", "train", "test"] * 2 + ["test"]}
    dataset = annotated(files, [(n, 2 * HOUR + n, 90) for n in range(6)], **columns)
    rules = HALF_HOUR_RULES if task == "prediction" else {}
    contest = contest_of(dataset, task=task, split=split, window=30, **rules)
    label = contest.examples.table["label"].to_numpy(float)
    scores = scored(contest, label, label)
    metrics = scores.metrics
    found = metrics["seizures_detected" if task == "detection" else "seizures_foreseen"]
    assert found == metrics["seizures"] == (2 if split == "holdout" else 6)
    assert metrics["false_alarms"] == 0
    # The subject without a seizure is never dropped in silence.
    assert "c" in contest.left_out or "subjects.c" in scores.undefined


def test_a_continuous_track_can_be_ranked_by_auc():
    dataset = annotated([(0, HOUR)], [(0, 1000, 30), (0, 2500, 30)])
    contest = contest_of(dataset, metric="mean-subject-auc")
    scores = scored(contest, contest.examples.table["label"] * 0.1)
    assert (scores.score, scores.metrics["event_f1"]) == (1, 0)
