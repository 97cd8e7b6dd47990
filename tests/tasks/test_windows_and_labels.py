import numpy as np
import pytest
from recordings import HOUR, annotated, contest_of, examples_of

import seizurebench as sb
from seizurebench.datasets.exclusion import without
from seizurebench.metrics.spans import Spans


def positive_ends(examples):
    return examples.table["end"][examples.table["label"] == 1].round(6).tolist()


@pytest.mark.parametrize(
    ("rules", "first", "last", "count"),
    [
        # Ruggeri's three cases: a time step, a sequence, and a sequence with a target ahead.
        ({"window_samples": 1}, 50.1, 80, 300),
        ({"window": 2, "stride": 1}, 51, 80, 30),
        ({"window": 2, "stride": 1, "ahead": 4}, 47, 76, 30),
    ],
)
def test_a_window_takes_the_label_of_its_last_sample_or_of_one_ahead(rules, first, last, count):
    ends = positive_ends(examples_of(annotated([(0, 100)], [(0, 50, 30)]), **rules))
    assert (ends[0], ends[-1], len(ends)) == (first, last, count)


def test_look_ahead_crosses_files_that_touch_and_never_guesses_in_a_gap():
    dataset = annotated([(0, 20), (20, 20), (100, 20)], [(1, 0, 6)])
    examples = examples_of(dataset, window=2, ahead=4)
    assert positive_ends(examples) == [18, 20, 22]
    assert examples.table.groupby("record")["end"].max().tolist() == [20, 36, 116]


def random_recording(random):
    lengths = random.integers(300, 900, 6)
    starts = np.cumsum(np.r_[0, lengths[:-1] + random.choice([0, 7, 400], 5)])
    files = random.choice(6, 4, replace=False)
    seizures = [
        (file, random.integers(lengths[file] - 41), random.integers(1, 40)) for file in files
    ]
    on_clock = sorted((starts[f] + at, starts[f] + at + seconds) for f, at, seconds in seizures)
    # Neither the order of the rows nor the clock's zero may matter.
    order = random.permutation(6)
    shuffled = [(list(order).index(file), *rest) for file, *rest in seizures]
    files = [(1.7e9 + starts[file], lengths[file]) for file in order]
    return annotated(files, shuffled), on_clock, list(zip(starts, starts + lengths, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_labels_agree_with_their_definitions_written_as_loops(seed):
    dataset, seizures, files = random_recording(np.random.default_rng(seed))
    table = examples_of(dataset, window=4, stride=3, ahead=5).table
    for end, label in zip(table["end"], table["label"], strict=True):
        assert any(start <= end - 4 and end <= stop for start, stop in files)
        assert label == any(onset < end + 5 <= offset for onset, offset in seizures)

    rules = {"horizon": 20, "occurrence": 120, "lead": 300, "postictal": 200, "interictal": 250}
    table = examples_of(dataset, task="prediction", window=10, **rules).table
    before = [0, *(offset for _, offset in seizures)]
    leads = [
        onset for (onset, _), free in zip(seizures, before, strict=False) if onset - free >= 300
    ]
    assert len(table) == sum((stop - start) // 10 for start, stop in files)
    for end, label, clear in zip(table["end"], table["label"], table["clear"], strict=True):
        assert label == any(end + 20 <= onset <= end + 140 for onset in leads)
        ahead, after = (0, 200) if label else (250, 250)
        assert clear != any(end > on - ahead and end - 10 < off + after for on, off in seizures)


def test_a_seizure_marked_in_two_files_or_twice_is_one_seizure():
    dataset = annotated([(0, 100), (100, 100)], [(0, 90, 10), (1, 0, 20), (1, 5, 5)])
    assert set(examples_of(dataset).table["seizure"]) == {-1, 0}


def test_a_small_overlap_is_counted_once_and_a_large_one_is_refused():
    table = examples_of(annotated([(0, 400), (394, 400)], [(0, 5, 9)])).table
    assert np.diff(table["end"]).min() >= 4
    with pytest.raises(sb.InputError, match="r1 starts 400 s before r0 ends"):
        examples_of(annotated([(0, 400), (0, 400)], [(0, 5, 9)]))


def test_records_with_no_start_stay_whole_in_detection_and_bar_prediction():
    dataset = annotated([(np.nan, HOUR)] * 4, [(0, 100, 30), (0, 2000, 30), (2, 500, 30)])
    contest = contest_of(dataset)
    table = contest.examples.table
    assert table["start"].isna().all()
    assert "no embargo can be kept" in contest.examples.notes[0]
    assert [set(table["record"][f.test]) for f in contest.folds] == [{"r0", "r1"}, {"r2", "r3"}]
    with pytest.raises(sb.InputError, match="start of r0, r1 and 2 more is unknown"):
        contest_of(dataset, task="prediction")
    with pytest.raises(sb.InputError, match="order is unknown"):
        contest_of(dataset, split="forward")


def test_prediction_drops_a_seizure_free_record_with_no_start_and_says_so():
    dataset = annotated([(0, 6 * HOUR), (np.nan, HOUR)], [(0, 5 * HOUR, 30)])
    examples = examples_of(dataset, task="prediction")
    assert set(examples.table["record"]) == {"r0"}
    assert examples.notes == ("Records with no start are left out: r1.",)


def test_the_datasets_own_groups_stand():
    dataset = annotated([(0, 900), (900, 900), (2000, 900)], [(0, 9, 9)], group=["a", "a", "b"])
    assert set(examples_of(dataset).table["group"]) == {"a", "b"}


def test_positions_one_apart_follow_each_other_directly():
    table = examples_of(annotated([(0, 40), (47, 40)], [(0, 30, 9)]), window=4, stride=2).table
    steps = [
        np.subtract.outer(table[c].to_numpy(), table[c].to_numpy()) for c in ("position", "end")
    ]
    assert np.array_equal(steps[0] == 1, steps[1] == 4)


@pytest.mark.parametrize(
    ("seizures", "rules", "message"),
    [
        ([], {"task": "detection"}, "marks no seizure"),
        ([(0, 90_000, 5)], {}, "seconds from the record's start"),
        ([(0, 9, 5)], {"window": 1e300}, "No record is long enough"),
        ([(0, 9, 5)], {"window_samples": 1}, "more than 10,000,000 windows"),
        ([(0, 9, 5)], {"horizon": 5}, "setting of the prediction task"),
        ([(0, 9, 5)], {"segment": 5}, "setting of the clips task"),
        ([(0, 9, 5)], {"metric": "sensitivity-above-chance"}, "ranks the prediction task"),
        ([(0, 9, 5)], {}, "single group or seizure"),
        ([(0, 9, 5)], {"task": "prediction"}, "no lead seizure"),
    ],
)
def test_bad_input_is_named(seizures, rules, message):
    with pytest.raises(sb.InputError, match=message):
        contest_of(annotated([(0, HOUR)], seizures, rate=5000), **rules)


@pytest.mark.parametrize("seed", range(10))
def test_spans_behave_as_sets_of_seconds(seed):
    random = np.random.default_rng(seed)
    spans, sets = [], []
    for count in random.integers(0, 7, 2):
        starts = random.integers(0, 60, count)
        stops = starts + random.integers(1, 15, count)
        spans.append(Spans.of(starts, stops))
        sets.append({t for a, b in zip(starts, stops, strict=True) for t in range(a, b)})
    for operation in ("__or__", "__and__", "__sub__"):
        found, expected = (getattr(pair[0], operation)(pair[1]) for pair in (spans, sets))
        assert set(np.flatnonzero(found.contains(np.arange(80) + 0.5))) == expected
        assert found.seconds_before(np.array([30])) == sum(t < 30 for t in expected)
        if expected:
            middles = np.array(sorted(expected)) + 0.5
            assert found.time_after(found.seconds_before(middles)) == pytest.approx(middles)


def test_the_seizure_of_an_excluded_file_keeps_its_margins_and_is_no_target():
    files = [(hour * HOUR, HOUR) for hour in range(24)]
    dataset = annotated(files, [(8, 600, 60), (10, 600, 60), (20, 600, 60)])
    whole, less = (
        examples_of(data, task="prediction").table for data in (dataset, without(dataset, "r8"))
    )
    assert (set(whole["seizure"]), set(less["seizure"])) == ({-1, 0, 2}, {-1, 2})
    interictal = [table.query("clear and label == 0")["end"].tolist() for table in (whole, less)]
    assert interictal[0] == interictal[1]
