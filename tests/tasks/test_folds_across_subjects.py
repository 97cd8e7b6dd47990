from dataclasses import replace

import numpy as np
import pytest
from recordings import annotated, contest_of, examples_of

from seizurebench.prepared.folds import fold_notes


def four_subjects(**columns):
    """`c` and `d` have no seizure."""
    dataset = annotated([(0, 4000)] * 4, [(0, 3000, 60), (1, 3000, 60)])
    records = dataset.records.assign(subject=list("abcd"), person=list("abcd"), **columns)
    return replace(dataset, records=records)


def subjects_in(contest, part):
    subjects = contest.examples.table["subject"]
    return ["".join(subjects.iloc[getattr(fold, part)].unique()) for fold in contest.folds]


RULES = [{}, {"task": "prediction", "lead": 600, "interictal": 600, "occurrence": 300}]


@pytest.mark.parametrize("rules", RULES)
def test_a_split_across_subjects_tests_the_seizure_free_ones(rules):
    contest = contest_of(four_subjects(), split="leave-one-subject-out", **rules)
    assert subjects_in(contest, "test") == list("abcd")
    assert contest.left_out == {}


@pytest.mark.parametrize("rules", RULES)
def test_a_holdout_across_subjects_tests_the_seizure_free_ones(rules):
    contest = contest_of(four_subjects(role=["train", "test", "train", "test"]), **rules)
    assert (subjects_in(contest, "train"), subjects_in(contest, "test")) == (["ac"], ["bd"])


def test_the_time_of_day_is_that_of_the_windows_start_and_passes_midnight():
    dataset = annotated([(0, 12), (100, 8)], [(0, 1, 4)])
    assert examples_of(dataset).table["time_of_day_seconds"].isna().all()
    dataset.records["time_of_day_seconds"] = [86_394, np.nan]
    times = examples_of(dataset).table["time_of_day_seconds"]
    np.testing.assert_array_equal(times, [86_394, 86_398, 2, np.nan, np.nan])


def test_the_time_of_day_of_a_clips_segments():
    dataset = annotated([(0, 8), (100, 8)], [])
    dataset.records["label"], dataset.records["time_of_day_seconds"] = ["0", "1"], [86_398, 50]
    table = examples_of(dataset, task="clips", segment_seconds=4).table
    assert table["time_of_day_seconds"].tolist() == [86_398, 2, 50, 54]


@pytest.mark.parametrize("first_fold_only", [False, True])
@pytest.mark.parametrize("folds", [3, 4, 1000])
def test_more_folds_than_groups_are_told(folds, first_fold_only):
    dataset = annotated([(100 * n, 8) for n in range(8)], [])
    dataset.records["label"] = list("00000111")
    rules = {"folds": folds, "first_fold_only": first_fold_only}
    contest = contest_of(dataset, task="clips", split="grouped", **rules)
    notes = fold_notes(contest.examples, contest.track, contest.folds)
    assert len(notes) == (folds > 3)
    assert all(f"asks for {folds} folds" in note and "make 3 for" in note for note in notes)


def test_clips_of_one_seizure_are_left_out_together():
    starts = [0, 8, 100, 108, 116, 500, 600, 700]
    dataset = annotated([(start, 8) for start in starts], [], label=list("11111000"))
    contest = contest_of(dataset, task="clips", split="leave-one-seizure-out")
    assert [fold.test[fold.test < 5].tolist() for fold in contest.folds] == [[0, 1], [2, 3, 4]]
