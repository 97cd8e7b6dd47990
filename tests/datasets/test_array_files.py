"""Arrays in a dataset folder."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from reader_files import noise, write, write_mat

import seizurebench as sb


@pytest.fixture(autouse=True)
def _description(_own_folder):
    write("d/dataset.toml", 'format = 1\ntitle = "t"\nrate = 10\n')


def test_text_channels_are_matched_by_name():
    write("d/records.csv", "record,subject,file\na,s,a.csv\nb,s,b.csv\n")
    write("d/a.csv", "time,C3,C4\n0,1,2\n1,3,4\n2,5,6\n")
    write("d/b.csv", "c4;c3\n2;1\n4;3\n6;5\n")
    dataset = sb.load_dataset("d")
    for record in "ab":
        assert dataset.read(record).tolist() == [[1, 3, 5], [2, 4, 6]]
    write("d/b.csv", "C4,O1\n2,1\n4,3\n6,5\n")
    with pytest.raises(sb.InputError, match=r"b\.csv: has the channels c4, o1"):
        sb.load_dataset("d")


def test_file_names_match_whatever_their_case_and_composition():
    write("d/records.csv", "record,subject,file\na,s,ZO\u00cb\\Caf\u00e9.npy\n")
    np.save(write("d/zoe\u0308/cafe\u0301.npy", ""), np.ones((1, 5)))
    assert sb.load_dataset("d").read("a").shape == (1, 5)


def test_a_matlab_file_may_also_hold_function_handles():
    # SciPy's test files were saved by MATLAB, which keeps a handle's workspace in a nameless array.
    handles = Path(scipy.io.matlab.__file__).parent / "tests" / "data" / "some_functions.mat"
    signal = write_mat("a.mat", eeg=noise(2, 50), fs=100).read_bytes()
    write("a.mat", signal + handles.read_bytes()[128:])
    np.testing.assert_array_equal(sb.datasets.read_file("a.mat").read("a"), noise(2, 50))


def test_a_matlab_73_file_may_also_hold_handles_and_objects():
    with h5py.File("a.mat", "w", userblock_size=512) as file:
        file["eeg"] = noise(2, 50).T
        file["when"] = np.ones((6, 1), "u4")
        file["when"].attrs.update(MATLAB_class=b"datetime", MATLAB_object_decode=3)
        file["filter/data"] = np.ones((9, 1), "u1")
        file["filter"].attrs["MATLAB_class"] = b"function_handle"
    with Path("a.mat").open("r+b") as stream:
        stream.write(b"MATLAB 7.3".ljust(124) + b"\x00\x02IM")
    np.testing.assert_array_equal(sb.datasets.read_file("a.mat", 100).read("a"), noise(2, 50))


def test_data_check_takes_a_table_of_features(cli):
    rows = [f"{'ab'[n % 2]},{n // 4},{n * 0.5},{np.sin(n):.3f},{np.cos(n):.3f}" for n in range(12)]
    write("features.csv", "\n".join(["Class,Hour,start,alpha,beta", *rows]))
    mapping = ["--column", "label=Class", "--column", "group=Hour"]
    report = cli("data", "check", "features.csv", *mapping, "--json").json
    assert (report["layout"], report["subjects"][0]["labels"]) == ("table", {"a": 6, "b": 6})
    assert report["subjects"][0]["hours"] is None
    assert "alpha, beta" in " ".join(report["notes"])
    assert "Hours" not in cli("data", "check", "features.csv", *mapping).stdout
