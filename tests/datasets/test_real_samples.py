"""Real files in their original formats, against second readers."""

import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pyedflib
import pytest
from reader_files import channels, noise, notes_of, write_clip, write_edf, write_mat
from scipy.io import loadmat

import seizurebench as sb
from seizurebench.datasets.builtin.melbourne2016 import clip_key
from seizurebench.datasets.formats.edf.file import EdfFile


def test_chbmit_summaries_give_198_seizures_in_141_files_for_23_people(samples, cli):
    finished = cli("data", "check", samples / "chbmit", "--json")
    totals = finished.json["totals"]
    assert finished.status == 0
    assert (totals["seizures"], totals["records_with_seizures"]) == (198, 141)
    assert (totals["people"], totals["subjects"], totals["records"]) == (23, 24, 686)
    problems = " ".join(problem["message"] for problem in finished.json["problems"])
    assert "chb07_18, chb07_19" in problems
    assert "chb24: its summary omits 10 files" in problems


def test_chbmit_times_agree_with_the_features_folder(samples, data_root):
    summaries = sb.load_dataset(samples / "chbmit")
    known = sb.load_dataset("chb01-bandpower", data_root)
    starts = summaries.records.set_index("record")["start"]
    # These 19 hours pass midnight.
    assert starts[known.records["record"]].tolist() == known.records["start"].tolist()
    pd.testing.assert_frame_equal(summaries.seizures[:5], known.seizures, check_dtype=False)
    assert summaries.seizures.query("record == 'chb09_08'")["duration"].tolist() == [79, 71]
    assert {"chb02_16+", "chb17a_03"} <= set(starts.index)
    with pytest.raises(sb.InputError, match=r"chb01_01\.edf: is absent.*data fetch chbmit"):
        summaries.read("chb01_01")


@pytest.mark.slow
def test_every_real_chbmit_montage_resolves(samples):
    for summary in samples.glob("chbmit/*/*-summary.txt"):
        blocks = re.split(r"Channels (?:in|changed)", summary.read_text())[1:]
        for block in blocks:
            labels = [label.strip() for label in re.findall(r"Channel \d+:(.*)", block)]
            for name in re.findall(r"File Name: (\S+)", block):
                write_edf(f"chb/{name}", channels(*labels, seconds=1, rate=2), rate=2)
        kept = [line for line in summary.read_text().splitlines() if "Seizure" not in line]
        text = re.sub(r"(File Name.*)", r"\1\nNumber of Seizures in File: 0", "\n".join(kept))
        Path("chb", summary.name).write_text(text)
    dataset = sb.load_dataset("chb")
    assert len(dataset.records) == 676
    standard = set(dataset.sources["chb01_01"].info().channels[:18])
    for _, own in dataset.records.groupby("subject"):
        (shared,) = {dataset.sources[record].info().channels for record in own["record"]}
        assert standard <= set(shared)
        assert not {"-", ".", "ECG", "VNS", "LOC-ROC"} & set(shared)
    assert "derived from a common reference in chb12_27, chb12_28, chb12_29" in notes_of(dataset)


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("chb01_03_Seizure.edf", 22),
        ("chb01_03_NonSeizure.edf", 22),
        ("PN00-5_sample.edf", 29),
        ("short_psg.edf", 2),
        ("short_psg.bdf", 2),
        ("test_subsecond.edf", 1),
        ("test_utf8.edf", 1),
    ],
)
def test_edf_agrees_with_a_second_reader(samples, name, count):
    path = samples / "edf" / name
    (source,) = sb.datasets.read_file(path).sources.values()
    info = source.info()
    with pyedflib.EdfReader(str(path)) as other:
        indices = [other.getSignalLabels().index(label) for label in info.channels]
        expected = np.array([other.readSignal(index) for index in indices])
        assert info.rate == other.getSampleFrequency(indices[0])
        onsets, _, texts = other.readAnnotations()
    assert len(info.channels) == count
    np.testing.assert_allclose(source.read(), expected, rtol=1e-6, atol=1e-6)
    np.testing.assert_array_equal(source.read(101, 777), source.read()[:, 101:777])
    annotations = sorted(EdfFile(path).annotations())
    assert [event.text for event in annotations] == list(texts)
    np.testing.assert_allclose([event.onset for event in annotations], onsets, atol=1e-6)


def test_a_folder_of_unrelated_edf_files_opens_as_it_is(samples):
    report = sb.datasets.check(samples / "edf")
    assert report.ok
    assert (report.totals["records"], report.totals["subjects"]) == (7, 4)


@pytest.mark.slow
def test_melbourne_clips_have_their_values_labels_and_dropouts(samples):
    folder = samples / "melbourne2016"
    dataset = sb.load_dataset(folder)
    for record in dataset.records["record"]:
        expected = loadmat(folder / f"{record}.mat")["data"].T
        np.testing.assert_array_equal(dataset.read(record), expected)
        assert dataset.sources[record].info().seconds == 600
    assert dataset.records[["record", "label", "role", "usage"]].to_numpy().tolist() == [
        ["Pat1Train_3_1", "preictal", "train", ""],
        ["Pat1Test_1_0", "interictal", "test", "public"],
        ["Pat1Test_5_0", "", "test", "private"],
    ]
    shares = sb.datasets.check(dataset).records.set_index("record")["dropout_share"]
    assert shares.round(2).to_dict() == {
        "Pat1Train_3_1": 0.06,
        "Pat1Test_1_0": 0,
        "Pat1Test_5_0": 0.84,
    }


def test_the_all_nan_matlab_73_file_is_one_long_dropout(samples):
    path = samples / "melbourne2016" / "UTC_17_20_00.mat"
    with h5py.File(path) as file:
        assert np.isnan(file["Data"][()]).all()
    signal = sb.datasets.read_file(path).read("UTC_17_20_00")
    assert signal.shape == (16, 23977)
    assert not signal.any()
    assert sb.datasets.dropout_share(signal, 400) == 1


def test_the_two_melbourne_releases_name_the_same_clips(samples):
    folder = samples / "melbourne2016"
    safe = pd.read_csv(folder / "train_and_test_data_labels_safe.csv").query("safe == 1")
    train = pd.read_csv(folder / "contest_train_data_labels.csv")
    assert set(map(clip_key, safe["image"])) == set(map(clip_key, train["image"]))
    tested = pd.read_csv(folder / "contest_test_data_labels_public.csv")["image"]
    submitted = pd.read_csv(folder / "sample_submission.csv")["File"]
    assert set(map(clip_key, tested)) == set(map(clip_key, submitted))


def test_the_real_label_files_serve_the_kaggle_release(samples):
    shutil.copytree(samples / "melbourne2016", "m", ignore=shutil.ignore_patterns("*.mat"))
    Path("m").chmod(0o755)
    for name in ("1_1_0", "1_7_0", "1_8", "1_9", "new_1_2", "new_1_3"):
        struct = {"data": noise(400, 2), "iEEGsamplingRate": 400, "sequence": 1}
        write_mat(f"m/{name}.mat", dataStruct=struct)
    records = sb.load_dataset("m").records
    assert dict(zip(records["record"], records["label"], strict=True)) == {
        "1_7_0": "interictal",
        "1_8": "preictal",
        "new_1_2": "",
        "new_1_3": "preictal",
    }


@pytest.mark.slow
@pytest.mark.parametrize("key", ["SzPrediction_answer_key.csv", "kaggle_test_segments.csv"])
def test_raw_2014_clips_get_the_names_hours_and_labels_of_the_features(samples, data_root, key):
    known = sb.load_dataset("aes2014", data_root).records
    known = known[known["subject"] == "Dog_4"].groupby("role").head(901)
    known = known[(known["role"] == "train") | (known["record"] < "Dog_4_test_segment_0100")]
    for row in known.itertuples():
        _, _, kind, _, number = row.record.split("_")
        sequence = None if kind == "test" else row.position
        write_clip("raw", "Dog_4", kind, int(number), sequence, noise(1, 4))
    for name in (key, "sampleSubmission.csv"):
        shutil.copy(samples / "aes2014-labels" / name, "raw")
    columns = ["record", "subject", "label", "group", "position", "role"]
    read = sb.load_dataset("raw").records
    pd.testing.assert_frame_equal(read[columns], known[columns].reset_index(drop=True))
    assert set(read.query("role == 'test'")["label"]) == {"interictal", "preictal"}


def test_real_events_tables(samples):
    openneuro = sb.datasets.read_events(samples / "events" / "openneuro_events.tsv")
    np.testing.assert_allclose(openneuro, [[75.95, 85.87]])
    szcore = sb.datasets.read_events(samples / "events" / "szcore_events.tsv")
    np.testing.assert_allclose(szcore, [[36.89, 200.32], [304.56, 121.14], [1023.45, 24.14]])
