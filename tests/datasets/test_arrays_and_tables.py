"""Datasets from arrays and from tables of features. All values are made up."""

import numpy as np
import pandas as pd
import pytest
from sklearn.neighbors import KNeighborsClassifier

import seizurebench as sb
from seizurebench.datasets import from_arrays, from_table
from seizurebench.running.runner import open_track

HOURS = np.arange(60) // 6
Y = HOURS % 2
X = np.random.default_rng(0).normal(size=(60, 3)) + Y[:, None]
MAPPED = {"label": "Class", "group": "Hour"}


def frame(**more):
    features = dict(zip(["Delta", "Theta", "Line length"], X.T, strict=True))
    return pd.DataFrame({"Hour": HOURS, **features, "Class": Y, **more})


def values(dataset):
    return np.array([dataset.read(record).ravel() for record in dataset.records.record])


def features(dataset):
    return list(next(iter(dataset.sources.values())).info().channels)


def told(dataset):
    return " ".join(dataset.notes)


SAVED = {
    "t.csv": lambda table, path: table.to_csv(path),
    "german.csv": lambda table, path: table.to_csv(path, sep=";", decimal=","),
    "t.xlsx": lambda table, path: table.to_excel(path, startrow=2, index=False),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_gives_what_the_arrays_give(tmp_path, name):
    SAVED[name](frame(), tmp_path / name)
    dataset = sb.load_dataset(tmp_path / name, columns=MAPPED)
    assert (values(dataset) == X.astype(np.float32)).all()
    assert open_track(dataset).data_digest == open_track(from_arrays(X, Y, HOURS)).data_digest
    assert dataset.notes == ("The features (3): Delta, Theta, Line length.",)


def test_our_own_names_need_no_mapping_and_the_file_is_a_track(tmp_path):
    table = frame(Role=np.where(HOURS < 6, "Train", "eval"), Patient="ann")
    table.rename(columns={"Class": "LABEL", "Hour": "Group"}).to_csv(tmp_path / "t.csv")
    prepared = open_track(tmp_path / "t.csv")
    assert (prepared.track.name, prepared.track.split) == ("t", "holdout")
    assert prepared.folds[0].test.tolist() == list(range(36, 60))
    assert prepared.dataset.subjects == ["ann"]


NOISE = np.random.default_rng(1).normal(size=60)
NO_FEATURES = {
    **dict.fromkeys(["Unnamed: 0", "Window No.", "segmentID", "Time (s)", "t", "fold"], NOISE),
    **dict.fromkeys(["time_to_seizure", "mouse_id", "Seizure number", "onset_min"], NOISE),
    "Zeile": np.arange(60),
    "gemischt": np.random.default_rng(2).permutation(60) + 100,
    "je Stunde": np.arange(60) % 6 * 2.5,
    "Zeit": np.cumsum(np.abs(NOISE)),
    "Stunde": HOURS * 7 % 10,
    "Uhr": (1.6e9 + 1e5 * NOISE).round(),
    "when": pd.date_range("2024-01-01", periods=60, freq="h"),
    "is_ill": Y == 1,
    "remark": "fine",
}
FEATURES = {
    **dict.fromkeys(["min", "offset", "T3", "spike_index", "rise_time", "sample_entropy"], NOISE),
    "crossings": (20 + 5 * NOISE).round(),
    "artefact": NOISE > 0,
    "constant": 3.0,
}


@pytest.mark.parametrize("saved", [False, True])
def test_row_numbers_ids_and_times_are_never_features(tmp_path, saved):
    table = frame(**NO_FEATURES, **FEATURES)
    table.to_csv(tmp_path / "t.csv", index=False)
    dataset = from_table(tmp_path / "t.csv" if saved else table, MAPPED)
    assert features(dataset) == ["Delta", "Theta", "Line length", *FEATURES]
    assert (values(dataset) == table[features(dataset)].to_numpy(np.float32)).all()
    assert all(name in told(dataset) for name in table if name not in MAPPED.values())


def test_features_can_be_chosen_and_ignored():
    assert features(from_table(frame(), {**MAPPED, "ignore": "theta,delta"})) == ["Line length"]
    chosen = from_table(frame(Zeile=np.arange(60)), {**MAPPED, "features": ["Zeile", "Delta"]})
    assert features(chosen) == ["Zeile", "Delta"] and "Zeile may give" in told(chosen)


def test_a_large_offset_does_not_cost_a_feature_its_digits():
    dataset = from_arrays(X + np.array([1e9, 0, 0]), Y, HOURS)
    assert values(dataset)[:, 0] == pytest.approx(X[:, 0] - X[:, 0].min(), abs=1e-5)
    assert "X[:, 0] less" in told(dataset)


def test_raw_windows_keep_their_rate_and_values():
    windows = np.random.default_rng(0).normal(size=(60, 2, 64)).astype(np.float32)
    dataset = from_arrays(windows, Y == 1, HOURS, subjects="ann", rate=32)
    assert (dataset.read("7") == windows[7]).all() and dataset.features is None
    assert dataset.sources["7"].info().seconds == 2 and not dataset.notes


@pytest.mark.parametrize(
    ("given", "leaks"),
    [
        ({}, True),
        ({"groups": np.arange(60)}, True),
        ({"groups": np.where(HOURS == 3, np.nan, HOURS)}, True),
        ({"start_seconds": np.arange(60), "roles": ["train", "test"] * 30}, True),
        ({"groups": pd.Series(HOURS, index=np.arange(60)[::-1])}, False),
        ({"start_seconds": np.arange(60) * 600}, False),
    ],
)
def test_a_split_that_may_leak_is_told(given, leaks):
    assert ("may leak" in told(from_arrays(X, Y, **given))) == leaks


def test_times_alone_keep_a_drifting_background_from_giving_labels_away():
    random = np.random.default_rng(0)
    starts = random.permutation(1200) * 10.0
    stretch = (starts // 400).astype(int)
    labels = random.permutation(np.arange(30) % 2)[stretch]
    drift = random.normal(size=(30, 8))[stretch] + random.normal(0, 0.1, (1200, 8))
    prepared = open_track(from_arrays(drift, labels, start_seconds=starts))
    for fold in prepared.folds:
        assert np.abs(starts[fold.train, None] - starts[fold.test]).min() >= 310
        assert not set(stretch[fold.train]) & set(stretch[fold.test])
    assert sum(len(fold.test) for fold in prepared.folds) == 1200


class Suspicious(KNeighborsClassifier):
    def fit(self, given, y):
        assert set(map(tuple, np.float32(given))) < set(map(tuple, np.float32(X)))
        return super().fit(given, y)


def test_an_estimator_gets_the_features_unchanged():
    [result] = sb.run(from_table(frame(), MAPPED), sb.SklearnMethod(Suspicious()))
    assert result.score > 0.7


def test_dates_give_the_local_time_of_day():
    starts = pd.date_range("2024-01-01 23:00", periods=60, freq="10min", tz="Etc/GMT-2")
    records = from_arrays(X, Y, HOURS, start_seconds=starts).records
    assert records.time_of_day_seconds[[0, 7]].tolist() == [82_800, 600]
    assert records.start.diff()[1] == 600


def test_times_are_in_the_unit_that_their_column_names():
    table = frame(**{"Time (ms)": np.arange(60) * 500, "length_min": 0.5})
    dataset = from_table(table, {**MAPPED, "start": "Time (ms)", "duration": "length_min"})
    assert (dataset.records.start[3], dataset.sources["3"].info().seconds) == (1.5, 30)


def test_windows_of_one_record_stay_together_and_its_clock_is_its_own():
    table = frame(record=[f"file{hour}" for hour in HOURS], start=np.arange(60) % 6 * 4)
    records = from_table(table.drop(columns="Hour"), {"label": "Class"}).records
    assert records.record[7] == "file1#1" and records.group[7] == "file1"
    assert records.start.isna().all() and records.position[7] == 2


def test_a_frame_names_examples_by_its_index_and_loses_its_total():
    table = frame().set_axis(range(100, 160))
    table.loc["Total"] = table.sum()
    dataset = from_table(table, MAPPED)
    assert dataset.records.record.tolist() == [str(row) for row in range(100, 160)]
    assert set(dataset.records.label) == {"0", "1"} and "sum of other rows" in told(dataset)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: from_table(frame()), "--column label=Class"),
        (lambda: from_table(frame(), {**MAPPED, "group": "Day"}), "no column 'Day'"),
        (lambda: from_table(frame(), {"lable": "Class"}), "Did you mean label"),
        (lambda: from_table(frame(), {"label": "Delta"}), "A label is a class"),
        (lambda: from_table(frame()[["Hour", "Class"]], MAPPED), "has no features"),
        (lambda: from_table(frame(x=[*NOISE[1:], None]), MAPPED), "row 59: the feature x"),
        (lambda: from_table(frame(x=[*NOISE[1:], "low"]), MAPPED), "row 59: x is 'low'"),
        (lambda: from_arrays(X * 1e50, Y), "float32"),
        (lambda: from_arrays(X, Y[1:]), r"y has shape \(59,\)"),
        (lambda: from_arrays([[1, 2], [3]], [0, 1]), "same shape"),
        (lambda: from_arrays(np.ones((60, 64, 2)), Y, rate=32), "transpose"),
        (lambda: from_arrays(X, Y, rate=0), "sampling rate"),
        (lambda: from_arrays(X, Y, start_seconds=45_000 + np.arange(60) / 144), "day number"),
        (lambda: from_arrays(X, Y, start_seconds=1.7e12 + np.arange(60)), "milliseconds"),
    ],
)
def test_bad_input_names_the_cause(make, cause):
    with pytest.raises(sb.InputError, match=cause):
        make()
