"""The raw 2014 and Melbourne layouts, and MATLAB files."""

import pickle
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from reader_files import noise, notes_of, write, write_clip, write_mat

import seizurebench as sb
from seizurebench.datasets.formats.matlab import version5

DOG = "Dog_1_preictal_segment_"


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("dtype", ["i2", "f4", "f8", "i4"])
def test_a_2014_clip_has_its_values_rate_and_channels(compressed, dtype):
    data = noise(3, 1001).astype(dtype)
    write_clip("raw", "Dog_1", "preictal", 1, 1, data, compressed)
    source = pickle.loads(pickle.dumps(sb.load_dataset("raw").sources[f"{DOG}0001"]))
    info = source.info()
    assert (info.rate, info.channels) == (399.6097561, ("NVC_000", "NVC_001", "NVC_002"))
    np.testing.assert_array_equal(source.read(), data)
    np.testing.assert_array_equal(source.read(7, 300), data[:, 7:300])


def test_hours_follow_sequence_and_survive_a_clip_left_out():
    for number, sequence in enumerate([2, 3, 4, 1, 2, 3, 5, 6], 1):
        write_clip("raw", "Dog_1", "preictal", number, sequence)
    hours = sb.load_dataset("raw").records["group"].str[-1]
    assert "".join(hours) == "00011122"
    fewer = sb.load_dataset("raw", exclude=f"{DOG}0005.mat")
    assert "".join(fewer.records["group"].str[-1]) == "0001122"
    assert f"Left out on request: {DOG}0005." in fewer.notes


@pytest.mark.parametrize(
    "key",
    [
        "Dog_1_test_segment_0001.mat,0,,\r\nDog_1_test_segment_0002.mat,1,,\r\n",
        "clip,preictal\nDog_1_test_segment_0002.mat, 1\nDog_1_test_segment_0001.mat, 0\n",
        "\ufeffKey of 2014\n\nDog_1_test_segment_0001;0,0\nDog_1_test_segment_0002;1,0\n",
        "Preictal\tClip\nFALSE\tDog_1_test_segment_0001.mat\nTRUE\tDog_1_test_segment_0002.mat\n",
    ],
)
def test_answer_keys_as_people_save_them(key):
    for number in (1, 2):
        write_clip("raw", "Dog_1", "test", number)
    write("raw/answer_key.csv", key)
    write("raw/sampleSubmission.csv", "clip,preictal\nDog_1_test_segment_0002.mat,0\n")
    assert sb.load_dataset("raw").records["label"].tolist() == ["interictal", "preictal"]


def test_answer_keys_that_disagree_or_hold_scores_are_refused():
    write_clip("raw", "Dog_1", "test", 1)
    assert "SzPrediction_answer_key.csv" in notes_of(sb.load_dataset("raw"))
    write("raw/a_key.csv", "Dog_1_test_segment_0001.mat,0\n")
    write("raw/b_key.csv", "Dog_1_test_segment_0001.mat,1\n")
    with pytest.raises(sb.InputError, match=r"b_key.csv, line 1.*a_key.csv, line 1"):
        sb.load_dataset("raw")
    write("raw/b_key.csv", "Dog_1_test_segment_0001.mat,0.73\n")
    with pytest.raises(sb.InputError, match=r"b_key.csv, line 1.*0\.73.*0 or 1"):
        sb.load_dataset("raw")


def test_opening_and_sizing_decode_no_signal(monkeypatch):
    write_clip("raw", "Dog_1", "preictal", 1, 1)
    monkeypatch.setattr(version5, "open_array", None)
    assert sb.datasets.check("raw", signals=False).records["channels"].tolist() == [2]


def test_a_compressed_struct_is_listed_once(monkeypatch):
    monkeypatch.setattr("seizurebench.datasets.formats.matlab.file._CLOCK_TICK_SECONDS", -1)
    write_clip("raw", "Dog_1", "preictal", 1, 4, compressed=True)
    first = sb.load_dataset("raw")
    with monkeypatch.context() as patch:
        patch.setattr(version5, "list_variables", None)
        again = sb.load_dataset("raw")
    assert again.sources[f"{DOG}0001"].info() == first.sources[f"{DOG}0001"].info()
    np.testing.assert_array_equal(again.read(f"{DOG}0001"), noise(2, 400, seed=1))
    write_clip("raw", "Dog_1", "preictal", 1, 5, noise(2, 500), compressed=True)
    assert sb.load_dataset("raw").records["position"].tolist() == [5]


def test_copies_and_litter_of_unpacking_are_passed_over():
    path = write_clip("raw", "Dog_1", "preictal", 1, 1)
    shutil.copytree(path.parent, "raw/again/Dog_1")
    write(f"raw/__MACOSX/Dog_1/{path.name}", "litter")
    write(f"raw/Dog_1/._{path.name}", "litter")
    Path("raw/loop").symlink_to(Path("raw").absolute())
    assert len(sb.load_dataset("raw").records) == 1
    write_clip("raw/again", "Dog_1", "preictal", 1, 2)
    with pytest.raises(sb.InputError, match="other content"):
        sb.load_dataset("raw")


def kaggle_clip(name, sequence=None):
    struct = {"data": noise(400, 2), "iEEGsamplingRate": 400.0, "channelIndices": [1, 2]}
    write_mat(
        f"m/{name}.mat", True, dataStruct=struct | ({"sequence": sequence} if sequence else {})
    )


def test_kaggle_release_obeys_the_safe_list():
    for name, sequence in {"1_1_0": 1, "1_7_0": 1, "1_8_0": 2, "1_13_0": 1, "1_1_1": 1}.items():
        kaggle_clip(name, sequence)
    for name in ("1_4", "1_5", "1_6", "new_1_5"):
        kaggle_clip(name)
    with pytest.raises(sb.InputError, match=r"lacks train_and_test_data_labels_safe\.csv"):
        sb.load_dataset("m")
    safe = "".join(f"{name}.mat,{name[-1]},1\n" for name in ("1_7_0", "1_8_0", "1_13_0", "1_1_1"))
    write(
        "m/train_and_test_data_labels_safe.csv",
        f"image,class,safe\n1_1_0.mat,0,0\n{safe}1_4.mat,1,1\n1_6.mat,1,1\n",
    )
    write("m/contest_test_data_labels_public.csv", "image,class,usage\nPat1Test_5_0,1,Public\n")
    dataset = sb.load_dataset("m")
    assert dataset.records[["record", "label", "group", "role"]].to_numpy().tolist() == [
        ["1_7_0", "interictal", "Pat1_hour_000", "train"],
        ["1_8_0", "interictal", "Pat1_hour_000", "train"],
        ["1_13_0", "interictal", "Pat1_hour_001", "train"],
        ["1_1_1", "preictal", "Pat1_hour_002", "train"],
        ["1_4", "preictal", "Pat1_former_test", "train"],
        ["1_6", "preictal", "Pat1_former_test", "train"],
        ["new_1_5", "preictal", "", "test"],
    ]
    assert "2 clips that" in notes_of(dataset)
    np.testing.assert_array_equal(dataset.read("1_4"), noise(400, 2).T)


def test_ecosystem_release_has_hours_by_number_and_no_label_in_test_names():
    for name in ("Train_6_0", "Train_7_0", "Train_12_0", "Train_158_1", "Test_1_0"):
        write_mat(f"m/Pat2{name}.mat", data=noise(400, 2))
    records = sb.load_dataset("m").records
    assert records["group"].str[5:].tolist() == [
        "hour_000",
        "hour_001",
        "hour_001",
        "former_test",
        "",
    ]
    assert records["label"].tolist() == ["interictal"] * 3 + ["preictal", ""]
    kaggle_clip("new_2_1")
    with pytest.raises(sb.InputError, match="both the Kaggle and the ecosystem"):
        sb.load_dataset("m")


def write_mat73(path, fill):
    Path(path).parent.mkdir(exist_ok=True)
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with Path(path).open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def test_matlab_73_structs_and_nan_dropouts():
    data = noise(2, 800).astype(float)
    data[:, 200:400] = np.nan

    def fill(file):
        file["dataStruct/data"] = data
        file["dataStruct/iEEGsamplingRate"] = [[200.0]]
        names = [
            file.create_dataset(f"#refs#/{n}", data=np.array([[69], [49 + n]], "u2"))
            for n in (0, 1)
        ]
        file.create_dataset(
            "dataStruct/channels", data=[[n.ref for n in names]], dtype=h5py.ref_dtype
        )

    write_mat73("m/new_1_1.mat", fill)
    source = sb.load_dataset("m").sources["new_1_1"]
    assert (source.info().rate, source.info().channels) == (200, ("E1", "E2"))
    np.testing.assert_array_equal(source.read(100, 500), np.nan_to_num(data[:, 100:500]))
    assert sb.datasets.check("m").records["dropout_share"].tolist() == [0.25]


@pytest.mark.parametrize(
    ("fill", "cause"),
    [
        (lambda f: f.create_dataset("data", (16, 10**10), "f8", chunks=(16, 64)), "limit is 2 GiB"),
        (lambda f: f.create_dataset("data", (2, 9), "f8", external=[("x", 0, 144)]), "other files"),
        (lambda f: f.__setitem__("data", h5py.ExternalLink("other.h5", "x")), "no array"),
    ],
)
def test_matlab_73_files_that_do_not_hold_their_data_are_refused(fill, cause):
    write_mat73("m/new_1_1.mat", fill)
    with pytest.raises(sb.InputError, match=rf"new_1_1\.mat.*{cause}"):
        sb.load_dataset("m")


def test_matlab_files_in_a_dataset_folder():
    write("d/dataset.toml", 'format = 1\ntitle = "t"\nrate = 100\n')
    write("d/records.csv", "record,subject,file,row\na,s,a.mat,\nb,t,b.mat,\nc,u,c.mat,1\n")
    write_mat("d/a.mat", eeg=noise(2, 50), fs=250)
    write_mat("d/b.mat", True, data=noise(50, 2), times=np.arange(50))
    write_mat("d/c.mat", True, stack=noise(3, 2, 50))
    dataset = sb.load_dataset("d")
    assert [source.info().rate for source in dataset.sources.values()] == [250, 100, 100]
    for record, expected in {
        "a": noise(2, 50),
        "b": noise(50, 2).T,
        "c": noise(3, 2, 50)[1],
    }.items():
        np.testing.assert_array_equal(dataset.read(record), expected)
