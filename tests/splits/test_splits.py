"""Splits keep groups whole and test each example once."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, StratifiedKFold, cross_val_score

import seizurebench as sb
from folders import edit_records, write_folder

seeded = settings(derandomize=True, max_examples=40, deadline=None, database=None)


@st.composite
def grouped_examples(draw):
    """Labels and groups in any order. Some groups hold both classes, as a seizure's do."""
    kinds = [[0], [0], [1], [1], *draw(st.lists(st.sampled_from([[0], [1], [0, 1]]), max_size=12))]
    rows = [
        (label, f"g{group}")
        for group, kind in enumerate(kinds)
        for label in kind * draw(st.integers(1, 4))
    ]
    y, groups = zip(*draw(st.permutations(rows)), strict=True)
    return np.array(y), np.array(groups)


SAFE = [
    sb.splits.Grouped(3),
    sb.splits.Sequence(),
    sb.splits.LeaveOneSeizureOut(),
    sb.splits.LeaveOneSubjectOut(),
]
LEAKY = [sb.splits.RandomClips(), sb.splits.OrderedClips(), sb.splits.RandomWindows()]


@pytest.mark.slow
@pytest.mark.parametrize("splitter", SAFE, ids=str)
@seeded
@given(grouped_examples())
def test_no_safe_split_parts_a_group(splitter, examples):
    y, groups = examples
    for train, test in splitter.split(y, y, groups):
        assert len(train) and len(test)
        assert not set(groups[train]) & set(groups[test])


@pytest.mark.slow
@pytest.mark.parametrize("splitter", SAFE + LEAKY, ids=str)
@seeded
@given(grouped_examples())
def test_each_example_is_tested_once_and_trains_otherwise(splitter, examples):
    y, groups = examples
    folds = list(splitter.split(y, y, groups))
    assert len(folds) == splitter.get_n_splits(y, y, groups)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(len(y)))
    assert all(sorted([*train, *test]) == list(range(len(y))) for train, test in folds)


@seeded
@given(grouped_examples())
def test_leave_one_seizure_out_tests_one_seizure_per_fold(examples):
    y, groups = examples
    seizures = np.where(y == 1, np.unique(groups, return_inverse=True)[1], -1)
    for _, test in sb.splits.LeaveOneSeizureOut(seizures).split(y, y, groups):
        assert len(set(groups[test][y[test] == 1])) == 1


@pytest.mark.parametrize(("interictal", "preictal"), [(80, 4), (134, 17), (7, 3)])
def test_sequence_is_stratified_k_fold_over_hours(interictal, preictal):
    hour_labels = np.repeat([0, 1], [interictal, preictal])
    hours = np.repeat(np.arange(len(hour_labels)), 6)
    ours = sb.splits.Sequence().split(hours, hour_labels[hours], hours)
    theirs = StratifiedKFold(preictal).split(hour_labels, hour_labels)
    assert [sorted(set(hours[test])) for _, test in ours] == [list(test) for _, test in theirs]


@seeded
@given(st.lists(st.integers(0, 200), min_size=8, max_size=30), st.integers(0, 20))
def test_embargo_drops_exactly_the_examples_near_a_test_example(starts, embargo):
    starts, y = np.array(starts), np.arange(len(starts)) % 2
    plain = sb.splits.Grouped(2)
    embargoed = sb.splits.Embargoed(plain, starts, 10, embargo)
    groups = np.arange(len(y))
    folds = zip(plain.split(y, y, groups), embargoed.split(y, y, groups), strict=True)
    for (train, test), (kept, same_test) in folds:
        assert list(same_test) == list(test)
        assert list(kept) == [
            i for i in train if min(abs(starts[i] - starts[test])) >= 10 + embargo
        ]


@pytest.mark.parametrize("splitter", [*SAFE[:3], *LEAKY], ids=str)
def test_splitters_drop_into_scikit_learn(splitter):
    groups = np.repeat(np.arange(12), 3)
    y = groups % 2
    x = y[:, None] * 4 + np.random.default_rng(0).normal(0, 0.1, (36, 2))
    assert cross_val_score(LogisticRegression(), x, y, groups=groups, cv=splitter).min() == 1
    with sklearn.config_context(enable_metadata_routing=True):
        search = GridSearchCV(LogisticRegression(), {"C": [1]}, cv=splitter)
        assert search.fit(x, y, groups=groups).best_score_ == 1


def test_holdout_follows_the_roles():
    [(train, test)] = sb.splits.Holdout(["train", "test", "train"]).split(np.zeros(3))
    assert (list(train), list(test)) == ([0, 2], [1])


def test_a_safe_splitter_insists_on_groups():
    with pytest.raises(sb.InputError, match="needs `groups`"):
        list(sb.splits.Sequence().split(np.zeros(4), [0, 0, 1, 1]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "dropped", "split"),
    [
        ({"roles": True}, [], "holdout"),
        ({}, [], "grouped"),
        ({"subjects": ("anna", "bo")}, [], "grouped"),
        ({"subjects": ("anna", "bo")}, ["group"], "leave-one-subject-out"),
    ],
)
def test_a_folder_gets_the_safest_split_that_its_columns_allow(tmp_path, options, dropped, split):
    folder = write_folder(tmp_path / "mine", **options)
    edit_records(folder, lambda records: records.drop(columns=dropped))
    [result] = sb.run(folder, "lda")
    assert (result.about_track.split, result.ranked, result.score) == (split, True, 1)


def test_leave_one_subject_out_goes_by_person(tmp_path):
    folder = write_folder(tmp_path / "mine", subjects=("p1", "p2", "p21"))
    edit_records(
        folder, lambda records: records.assign(person=records.subject.replace("p21", "p1"))
    )
    [result] = sb.run(folder, "chance", split="leave-one-subject-out")
    assert [fold.name for fold in result.provenance.folds] == ["p1", "p2"]


def test_a_subject_with_one_seizure_is_left_out_by_name(tmp_path):
    folder = write_folder(tmp_path / "mine", subjects=("anna", "bo"))
    edit_records(folder, lambda r: r[~((r.subject == "bo") & r.group.isin(["hour1", "hour3"]))])
    [result] = sb.run(folder, "chance", split="leave-one-seizure-out")
    assert list(result.subjects) == ["anna"]
    assert "single group or seizure" in result.about_track.left_out["bo"]


def test_validation_and_inner_folds_keep_groups_whole():
    groups = np.repeat(np.arange(10), 3)
    unknown = np.full(30, np.nan)
    train = sb.TrainingData(np.arange(30), groups % 2, groups, unknown, unknown, np.zeros(30, int))
    fit, validation = train.validation_split()
    assert (set(fit.groups), set(validation.groups)) == (set(range(8)), {8, 9})
    inner = list(train.inner_folds())
    assert sorted(np.concatenate([rows for _, rows in inner])) == list(range(30))
    assert not any(set(groups[first]) & set(groups[second]) for first, second in inner)


@pytest.mark.slow
def test_without_a_signature_only_the_leaky_split_beats_chance():
    dataset = sb.datasets.simulate_clips(
        signature=0, subjects=6, channels=4, rate=128, clip_seconds=8, preictal_groups=8
    )
    splits = (
        "sequence",
        "leave-one-seizure-out",
        "grouped",
        "leave-one-subject-out",
        "random-clips",
    )
    results = pd.concat([sb.run(dataset, "lda", split=name).frame() for name in splits])
    safe, leaky = results.iloc[:-1], results.iloc[-1]
    assert (safe.low < 0.5).all() and (safe.score - 0.5).abs().max() < 0.12
    assert safe.ranked.all() and results.simulated.all()
    assert leaky.low > 0.75 and not leaky.ranked


@pytest.mark.parametrize("told", [False, True])
def test_a_seizure_that_spans_groups_stays_in_one_fold(told):
    seizures = np.full(120, -1)
    for number, (first, last) in enumerate([(8, 23), (40, 60), (95, 98)]):
        seizures[first:last] = number
    splitter = sb.splits.LeaveOneSeizureOut(seizures if told else None)
    folds = list(splitter.split(None, (seizures >= 0) * 1, np.arange(120) // 10))
    assert [set(seizures[test]) - {-1} for _, test in folds] == [{0}, {1}, {2}]
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(120))


def test_folds_of_people_keep_each_whole_and_share_out_those_with_seizures():
    persons, y = np.repeat(np.arange(8), 4), np.tile([0, 0, 0, 1], 8) * (np.arange(32) < 16)
    folds = list(sb.splits.GroupedSubjects(4).split(None, y, persons))
    assert [sorted(set(persons[test])) for _, test in folds] == [[0, 4], [1, 5], [2, 6], [3, 7]]
    with pytest.raises(sb.InputError, match="9 folds need as many people, and it has 8"):
        list(sb.splits.GroupedSubjects(9).split(None, y, persons))


def test_people_of_one_class_each_are_compared_within_folds():
    labels = np.repeat([0] * 7 + [1] * 4, 5)
    features = np.random.default_rng(0).normal(size=(55, 2))
    data = sb.datasets.from_arrays(features, labels, subjects=np.arange(55) // 5)
    (result,) = sb.run(data, "base-rate")
    assert (result.about_track.split, result.about_track.folds) == ("grouped-subjects", 4)
    assert result.score == 0.5
