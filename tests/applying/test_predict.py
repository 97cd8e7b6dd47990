"""`predict`: a method trained on labelled data, and applied to recordings without labels."""

import datetime
import shutil
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import seizurebench as sb
from hospital import RATE, described, write_clips, write_recordings

pytestmark = pytest.mark.slow

PREDICTING = {"task": "prediction", "window": 10, "horizon": 10, "occurrence": 60, "lead": 60}
PREDICTING |= {"postictal": 30, "interictal": 120, "embargo": 20}


class Loudness(sb.Method):
    """Its scores show the seed, and every training row with its group."""

    view = sb.views.Function(lambda signal: signal.std(axis=1))

    def fit(self, train):
        weights = 1 + train.groups + np.random.default_rng(self.context.seed).random(len(train))
        self.usual = np.average(np.asarray(train.x), axis=0, weights=weights)

    def predict(self, x):
        return expit(10 * (np.asarray(x) - self.usual) @ np.linspace(1, 2, len(self.usual)) - 3)


class Smoothed(sb.StreamingMethod):
    view = Loudness.view

    def fit(self, train):
        self.usual = np.asarray(train.x).mean()

    def start(self):
        self.level = 0.0

    def step(self, x, now):
        self.level += (x.mean() - self.usual - self.level) / 2
        return expit(20 * self.level - 3 + now.seconds / 1e4)


def parted(folder="ward"):
    """The dataset as two folders: `known` with its labels, and `new` with none."""
    records = pd.read_csv(f"{folder}/records.csv")
    for name, role in (("known", "train"), ("new", "test")):
        shutil.copytree(folder, name)
        own = records[records["role"] == role].drop(columns=["role", "usage"])
        described(
            Path(name), own if role == "train" else own.drop(columns="label", errors="ignore")
        )
        if (path := Path(name, "seizures.csv")).exists():
            seizures = pd.read_csv(path)
            seizures[seizures["record"].isin(own["record"])].to_csv(path, index=False)
    Path("new/seizures.csv").unlink(missing_ok=True)


def assert_same_scores(prediction, result):
    expected = result.predictions()[["example", "subject", "score"]]
    pd.testing.assert_frame_equal(prediction.scores[list(expected)], expected, check_exact=True)
    assert list(prediction.rules.values()) == list(
        result.alarm_rules.values() or prediction.rules.values()
    )


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        (Loudness, {"embargo": 60}),
        (Smoothed, {"embargo": 60, "false_alarms_per_day": 100}),
        (Loudness, {"threshold": 0.3, "window": 8, "stride": 4, "ahead": 4}),
        (Loudness, PREDICTING | {"time_in_warning": 0.3}),
    ],
    ids=["detection", "stream", "fixed threshold", "prediction"],
)
def test_recordings_get_the_scores_rules_and_alarms_of_a_holdout_run(method, settings):
    write_recordings()
    parted()
    (result,) = sb.run("./ward", method, settings=settings)
    prediction = sb.predict("new", "./known", method, settings=settings)
    assert_same_scores(prediction, result)
    starts = pd.read_csv("ward/records.csv", index_col="record")["start"]
    times = prediction.events["record"].map(starts) - starts.min() + prediction.events["onset"]
    alarms = [alarm for timeline in result.timelines.values() for alarm in timeline.alarms]
    assert alarms and times.tolist() == pytest.approx([alarm.start_seconds for alarm in alarms])
    assert {a.outcome for own in prediction.timelines.values() for a in own.alarms} == {"ignored"}


def test_a_new_person_gets_the_model_of_everyone():
    records = write_recordings(patients=["Okafor", "ann", "Lindqvist"], minutes=8)
    described(Path("ward"), records.assign(role=np.where(records.index < 16, "train", "test")))
    parted()
    both = sb.ensembles.Mean([Loudness(), Loudness()])
    prediction = sb.predict("new", "./known", both)
    assert_same_scores(prediction, sb.run("./ward", both)[0])
    assert list(prediction.methods) == ["all"]


def test_real_eeg_gets_the_scores_of_a_holdout_run(data_root):
    dataset = sb.load_dataset("chb01-bandpower", data_root)
    roles = np.where(dataset.records.index < 15, "train", "test")
    dataset = replace(dataset, records=dataset.records.assign(role=roles))
    assert_same_scores(sb.predict(dataset, method="lda"), sb.run(dataset, "lda")[0])


def test_clips_and_a_submission(cli):
    write_clips()
    parted()
    sb.new_submission("./mine", template="sklearn")
    only = ["--set", "subjects=ann"]
    described(Path("new"), pd.read_csv("new/records.csv").query("subject == 'ann'"))
    arguments = ["predict", "new", "--train", "./known", "-m", "./mine", "--no-inner-folds"]
    assert cli(*arguments, *only).status == 0
    (ran,) = cli("run", "./ward", "-m", "./mine", *only, "--predictions", "ran.csv", "--json").json
    scores = pd.read_csv("predictions/scores.csv")
    assert scores["score"].tolist() == pd.read_csv("ran.csv")["score"].tolist()
    assert (scores["predicted"] == "ictal").tolist() == (scores["score"] >= 0.5).tolist()
    assert (
        cli("score", "predictions", "--track", "./ward", *only, "--json").json[0]["score"]
        == ran["score"]
    )


@pytest.mark.parametrize("classes", [2, 3])
def test_a_table_is_matched_by_its_columns_and_gives_the_fitted_method(classes):
    random, hours = np.random.default_rng(0), np.arange(120) // 4
    table = pd.DataFrame({"Hour": hours, "Class": hours % classes})
    # float32 would round the second away, so both tables must lose the same offset.
    table[["power", "gain"]] = random.normal(size=(120, 2)) + table[["Class"]].to_numpy() + [0, 1e9]
    table.loc[0, "gain"] = table["gain"].min() - 1
    columns = {"label": "Class", "group": "Hour"}
    roles = np.where(hours < 24, "train", "test")
    (result,) = sb.run(table.assign(role=roles), "lda", columns=columns)
    new = table[96:][["gain", "power"]].assign(ward="B")
    new.to_csv("new.csv", sep=";", decimal=",", index=False)
    for given in (new, "new.csv", table[96:][["power", "gain"]].to_numpy()):
        prediction = sb.predict(given, table[:96], "lda", columns=columns)
        assert prediction.scores["score"].tolist() == result.predictions()["score"].tolist()
    x = (new[["power", "gain"]] - [0, table["gain"].min()]).to_numpy("f4")
    assert prediction.method.predict(x)[:, -1] == pytest.approx(prediction.scores["score"])
    with pytest.raises(sb.InputError, match="no column 'gain'"):
        sb.predict(new[["power"]], table[:96], columns=columns)


def test_what_is_written_is_scored_as_it_is_and_counts_no_false_alarm(cli):
    write_recordings(patients=["ann"])
    parted()
    np.save("new/ann_bed7.npy", np.random.default_rng(1).normal(size=(2, 600 * RATE)))
    finished = cli("predict", "new", "--train", "./known", "--predictions", "out")
    assert "no medical device" in finished.stdout and "alse" not in finished.stdout
    assert "\tbckg\t" in Path("out/ann/ann_bed7_events.tsv").read_text()
    assert Path("out/timeline_ann.png").read_bytes().startswith(b"\x89PNG")
    for given in ("out", "out/events.csv", "out/scores.csv"):
        (result,) = cli("score", given, "--track", "./ward", "--json").json
        assert (result["metrics"]["seizures_detected"], result["metrics"]["seizures"]) == (3, 4)
        assert not any("not read" in note for note in result["notes"])
    refused = cli("predict", "new", "--train", "./known", "--predictions", "known/..")
    assert refused.status == 2 and "Name a new folder" in refused.stderr


def test_a_run_without_detections_or_tested_seizures_still_writes_its_files(cli):
    write_recordings(patients=["ann"])
    pd.read_csv("ward/seizures.csv")[:4].to_csv("ward/seizures.csv", index=False)
    finished = cli("run", "./ward", "-m", "base-rate", "--predictions", "out")
    assert "Wrote 4 event files" in finished.stderr
    assert [path.read_text().count("bckg") for path in Path("out/ann").iterdir()] == [1] * 4


def write_edf(path, channels, rate, hour=0, seizure=None, gain=1):
    """Ten minutes of slow waves that are the same at any rate. `A-B` is a difference."""
    seconds = np.arange(600 * rate) / rate
    loud = 1 + 2 * ((seconds >= (seizure or 300)) & (seconds < (seizure or 300) + 40))

    def wave(name):
        return 20 * gain * loud * np.sin(seconds * (2 + {"F7": 1, "T7": 3, "P7": 7}[name]))

    def signal(label):
        plus, _, minus = (
            label.replace("EEG ", "").replace("T3", "T7").replace("-Ref", "").partition("-")
        )
        return wave(plus) - (wave(minus) if minus else 0)

    start = datetime.datetime(2021, 5, 6, 7) + datetime.timedelta(hours=hour)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(
        [edfio.EdfSignal(signal(c), rate, label=c, physical_dimension="uV") for c in channels],
        recording=edfio.Recording(startdate=start.date()),
        starttime=start.time(),
        annotations=[edfio.EdfAnnotation(seizure, 40, "seizure")] if seizure else [],
    ).write(path)


@pytest.fixture
def edf_ward():
    for hour in range(3):
        write_edf(f"ward/ann/{hour}.edf", ["F7-T7", "T7-P7"], 64, hour, seizure=100 + 100 * hour)


@pytest.mark.parametrize(
    ("channels", "rate", "said"),
    [
        (["T7-P7", "F7-T7"], 64, ""),
        (["EEG P7-Ref", "EEG T3-Ref", "EEG F7-Ref"], 64, "derived"),
        (["F7-T7", "T7-P7"], 128, "new records are resampled from 128 to 64 Hz"),
    ],
)
def test_channels_and_rates_are_matched(edf_ward, channels, rate, said):
    write_edf("same/ann/0.edf", ["F7-T7", "T7-P7"], 64, hour=5)
    write_edf("new/ann/0.edf", channels, rate, hour=5)
    method = type("Gentle", (Loudness,), {"predict": lambda _, x: np.asarray(x) @ [0.001, 0.01]})
    same, new = (sb.predict(place, "./ward", method) for place in ("same", "new/ann/0.edf"))
    # The filter's delay moves the edges of the loud stretch.
    assert np.median(np.abs(new.scores["score"] / same.scores["score"] - 1)) < (
        0.03 if rate > 64 else 1e-4
    )
    assert said in " ".join(new.warnings) and not same.warnings
    assert same.events[["record", "onset", "time_of_day"]].values.tolist()[0][::2] == [
        "0",
        "12:05:04",
    ]


def test_a_lower_rate_or_a_lacking_channel_changes_the_training_data(edf_ward):
    write_edf("new/bob/0.edf", ["T7-P7"], 32)
    prediction = sb.predict("new", "./ward", Loudness)
    assert (prediction.method.context.rate, prediction.method.usual.shape) == (32, (1,))
    assert "without F7-T7" in " ".join(prediction.warnings)
    write_edf("new/bob/0.edf", ["P7"], 64)
    with pytest.raises(sb.InputError, match="lacks F7-T7, T7-P7 of the 2 training channels"):
        sb.predict("new", "./ward", Loudness)


def test_only_the_recording_that_lies_far_away_is_warned_of(edf_ward):
    write_edf("new/ann/usual.edf", ["F7-T7", "T7-P7"], 64, hour=5)
    write_edf("new/ann/millivolts.edf", ["F7-T7", "T7-P7"], 64, hour=6, gain=0.001)
    (warning,) = (w for w in sb.predict("new", "./ward", Loudness).warnings if "far from" in w)
    assert "millivolts" in warning and "usual" not in warning


def test_a_new_recording_among_the_labelled_ones_is_not_trained_on(edf_ward):
    write_edf("ward/ann/today.edf", ["F7-T7", "T7-P7"], 64, hour=5)
    inside = sb.predict("ward/ann/today.edf", "./ward", Loudness)
    Path("new/ann").mkdir(parents=True)
    shutil.move("ward/ann/today.edf", "new/ann")
    assert inside.scores.equals(sb.predict("new", "./ward", Loudness).scores)
    assert "not trained on: today" in inside.warnings[0]


def test_a_long_recording_is_scored_in_blocks_and_cut_like_the_training_clips(monkeypatch):
    write_clips()
    signal = np.random.default_rng(0).normal(size=(2, 4000 * RATE))
    records = pd.DataFrame({"record": ["night"], "subject": ["new"]})
    new = sb.Dataset("new", "New", records, {"night": sb.datasets.MemorySource(signal, RATE)})

    class Counting(Loudness):
        most = 0

        def predict(self, x):
            self.most = max(self.most, len(x))
            return super().predict(x)

    whole = sb.predict(new, "./ward", Counting, inner_folds=False)
    monkeypatch.setattr("seizurebench.applying.fitting._BLOCK_BYTES", 800)
    in_blocks = sb.predict(new, "./ward", Counting, inner_folds=False)
    assert (whole.method.most, in_blocks.method.most) == (1000, 100)
    assert in_blocks.scores["score"].tolist() == pytest.approx(whole.scores["score"].tolist())
    assert whole.scores["onset_seconds"].tolist() == list(range(0, 4000, 4))


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["known", "--train", "./new"], 2, "neither labels nor marked seizures"),
        (["known"], 2, "Name a separate, labelled dataset with --train"),
        (["new", "--train", "./known", "-m", "fast"], 2, "applies one method"),
        (["new", "--train", "./known", "--predictions", "mine.csv"], 2, "Name a new folder"),
        (["new", "--train", "./known", "-m", "logistic:c=-1"], 1, "nothing was written"),
    ],
)
def test_slips_are_named(cli, arguments, status, said):
    write_clips()
    parted()
    finished = cli("predict", *arguments)
    assert (finished.status, said in finished.stderr) == (status, True), finished.stderr
    assert not Path("predictions").exists()
