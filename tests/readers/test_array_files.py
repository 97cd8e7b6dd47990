"""Arrays in a dataset folder."""

import numpy as np
import pytest
from reader_files import write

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
