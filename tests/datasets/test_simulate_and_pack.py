"""Simulated data in the original layouts, and packing it."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyedflib
import pytest
from reader_files import SMALL_CLIPS, SMALL_RECORDINGS, write
from scipy.io import loadmat

import seizurebench as sb
from seizurebench.datasets.formats.arrays import ArraySource

PREDICTION = (
    "window=10,horizon=30,occurrence=210,lead=120,postictal=60,interictal=240,embargo=30,"
    "training_seizures=2"
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("layout", "tracks"),
    [
        ("aes2014", ["aes2014-holdout", "aes2014-sequence", "aes2014-loso"]),
        ("melbourne2016", ["melbourne2016-holdout", "melbourne2016-cross-patient"]),
        ("melbourne2016-ecosystem", ["melbourne2016-holdout", "melbourne2016-sequence"]),
    ],
)
def test_contest_tracks_run_on_simulated_clips_and_say_so(cli, layout, tracks):
    name = layout.removesuffix("-ecosystem")
    settings = "channels=2,clip_seconds=2,signature=2,interictal_groups=4,preictal_groups=4"
    assert cli("data", "simulate", layout, "--out", f"data/{name}", "--set", settings).status == 0
    # The files themselves carry the mark.
    Path("data", name, "SIMULATED.txt").unlink()
    results = cli("run", *tracks, "-m", "korshunova-lda", "--json").json
    assert [(r["status"], r["simulated"]) for r in results] == [("ok", True)] * len(tracks)
    assert results[0]["score"] > 0.8


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["chbmit", "bids", "edf"])
def test_detection_and_prediction_run_on_simulated_recordings(cli, layout):
    folder = sb.datasets.simulate(layout, "d", **SMALL_RECORDINGS)
    (folder / "SIMULATED.txt").unlink()
    truth, read = sb.datasets.simulate_recordings(**SMALL_RECORDINGS), sb.load_dataset(folder)
    assert read.records["start"].tolist() == truth.records["start"].tolist()
    times = ["onset", "duration"]
    pd.testing.assert_frame_equal(read.seizures[times], truth.seizures[times])
    expected = truth.read(truth.records["record"][1])
    np.testing.assert_allclose(read.read(read.records["record"][1]), expected, atol=0.063)
    with pyedflib.EdfReader(str(sorted(folder.rglob("*.edf"))[1])) as other:
        np.testing.assert_allclose(other.readSignal(0), expected[0], atol=0.063)
    for task, settings in (("detection", "embargo=30"), ("prediction", PREDICTION)):
        (result,) = cli("run", "d", "-m", "lda", "--task", task, "--set", settings, "--json").json
        assert (result["status"], result["simulated"]) == ("ok", True)
        assert result["score"] > 0


@pytest.mark.slow
def test_simulated_bonn_and_folder_layouts_open():
    folder = sb.datasets.simulate("bonn", "b")
    (folder / "SIMULATED.txt").unlink()
    bonn = sb.load_dataset(folder)
    assert (bonn.simulated, bonn.records["label"].value_counts().tolist()) == (True, [100] * 5)
    own = sb.load_dataset(sb.datasets.simulate("folder", "f", **SMALL_CLIPS))
    truth = sb.datasets.simulate_clips(**SMALL_CLIPS, interictal_groups=9, test_share=1 / 3)
    pd.testing.assert_frame_equal(own.records, truth.records, check_like=True)
    assert own.simulated


def test_full_size_clips_are_as_large_as_the_real_ones():
    counts = {"interictal_groups": 1, "preictal_groups": 0, "clips_per_group": 1, "test_share": 0}
    folder = sb.datasets.simulate("aes2014", "d", full_size=True, subjects=1, **counts)
    struct = loadmat(folder / "Dog_1/Dog_1_interictal_segment_0001.mat")["interictal_segment_1"]
    assert (struct["data"][0, 0].shape, struct["data"][0, 0].dtype) == ((16, 239766), np.int16)


def test_nothing_is_written_over(cli):
    write("mine/thesis.tex", "years")
    sb.datasets.simulate("aes2014", "raw", **SMALL_CLIPS)
    for command in (("simulate", "aes2014"), ("pack", "raw")):
        finished = cli("data", *command, "--out", "mine")
        assert (finished.status, "not an empty folder" in finished.stderr) == (2, True)
    assert [path.name for path in Path("mine").iterdir()] == ["thesis.tex"]
    assert (
        "rate=400" in cli("data", "simulate", "melbourne2016-ecosystem", "--set", "rate=100").stderr
    )


class OnBands(sb.SklearnMethod):
    def __init__(self, bands=8, std=False):
        self.bands, self.std = bands, std

    def view_for(self, info):
        return sb.views.Bands(sb.views.BAND_EDGES[self.bands], std=self.std)

    def estimator(self):
        from sklearn.ensemble import ExtraTreesClassifier

        return ExtraTreesClassifier(10)


@pytest.mark.slow
def test_raw_and_packed_give_the_same_scores(cli):
    sb.datasets.simulate("aes2014", "raw", subjects=1, channels=2, signature=0.2)
    left_out = "Dog_1_preictal_segment_0002"
    assert cli("data", "pack", "raw", "--out", "packed", "--exclude", left_out).status == 0
    raw, packed = sb.load_dataset("raw", exclude=left_out), sb.load_dataset("packed")
    pd.testing.assert_frame_equal(packed.records, raw.records, check_like=True)
    assert (packed.simulated, packed.notes) == (True, raw.notes)
    record = raw.records["record"][7]
    np.testing.assert_array_equal(
        packed.read(record), sb.views.Bands(std=True)(raw.read(record), 400)
    )
    methods = [OnBands(), OnBands(std=True), OnBands(bands=6)]
    for split in ("holdout", "sequence"):
        before, after = (sb.run(dataset, methods, split=split) for dataset in (raw, packed))
        assert [result.score for result in before] == [result.score for result in after]
        assert all(0 < result.score < 1 for result in before)


def test_packing_goes_on_after_a_broken_file(monkeypatch):
    folder = sb.datasets.simulate("folder", "raw", **SMALL_CLIPS)
    last = max(folder.glob("*.npy"))
    shutil.copy(last, "whole.npy")
    np.save(last, np.full((2, 800), np.nan))
    with pytest.raises(sb.InputError, match=last.name):
        sb.datasets.pack(folder, "packed")
    shutil.copy("whole.npy", last)
    read = []
    load = ArraySource.load
    monkeypatch.setattr(ArraySource, "load", lambda s, *a: read.append(s.where) or load(s, *a))
    packed = sb.datasets.pack(folder, "packed")
    assert read == [str(last)]
    assert len(list(packed.iterdir())) == 3


def test_pack_refuses_what_it_cannot_keep(cli):
    with pytest.raises(sb.InputError, match="continuous"):
        sb.datasets.pack(sb.datasets.simulate_recordings(**SMALL_RECORDINGS), "out")
    assert "99 s frames" in cli("data", "pack", "simulated", "--frame", "99", "--out", "o").stderr
    assert cli("data", "pack", "--out", "o").status == 2


def test_pack_exports_a_tracks_folds(cli):
    finished = cli("data", "pack", "--track", "sim-holdout", "--out", "folds", "--json")
    assert finished.status == 0
    assert finished.json["folds"][0]["test"] > 0


def test_labelled_clips_are_not_said_to_have_no_seizures(cli):
    sb.datasets.simulate("folder", "clips", subjects=1)
    printed = cli("data", "check", "clips").stdout
    assert "Hours: " in printed and "Seizures" not in printed
    assert "seizures" not in repr(sb.datasets.check("clips"))
