"""Corrupt files are named, leaving them out is recorded, and sizes are checked before use."""

import struct
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
from reader_files import SMALL_CLIPS, channels, noise, write, write_clip, write_edf, write_mat

import seizurebench as sb


def patch(path, offset, content):
    data = bytearray(Path(path).read_bytes())
    data[offset : offset + len(content)] = content
    Path(path).write_bytes(data)


@pytest.mark.slow
def test_a_corrupt_clip_stops_the_run_until_it_is_left_out(cli):
    folder = sb.datasets.simulate("melbourne2016", "m", **SMALL_CLIPS)
    path = folder / "train_1" / "1_3_1.mat"
    path.write_bytes(path.read_bytes()[:900])
    stopped = cli("run", "m", "-m", "lda")
    assert stopped.status == 2
    assert "1_3_1.mat: is cut short" in stopped.stderr
    assert "--set exclude=1_3_1" in stopped.stderr
    (result,) = cli("run", "m", "-m", "lda", "--set", "exclude=1_3_1", "--json").json
    assert (result["status"], result["ranked"]) == ("ok", False)
    assert "Left out on request: 1_3_1." in str(result)
    assert cli("data", "check", "m").status == 2
    assert cli("data", "check", "m", "--set", "exclude=1_3_1").status == 0
    assert "Unknown record '1_3_7'" in cli("data", "check", "m", "--exclude", "1_3_1,1_3_7").stderr


def test_check_lists_every_broken_file(cli):
    paths = [write_clip("raw", "Dog_1", "preictal", n, n) for n in range(1, 7)]
    write(paths[0], "<html>404</html>")
    write(paths[1], "")
    write_clip("raw", "Dog_1", "preictal", 3)
    write_clip("raw", "Dog_1", "preictal", 4, 4, np.full((2, 400), np.inf))
    write_clip("raw", "Dog_1", "preictal", 5, 5, noise(3, 400))
    report = cli("data", "check", "raw", "--json").json
    messages = "\n".join(problem["message"] for problem in report["problems"])
    for cause in ("not a MATLAB file", "is empty", "`sequence`", "infinite", "differ in channels"):
        assert cause in messages
    assert (report["ok"], report["totals"]["records"]) == (False, 2)
    with pytest.raises(sb.InputError, match=r"exclude=\S+0001,\S+0002,\S+0003$"):
        sb.load_dataset("raw")


def test_check_finds_seizures_out_of_place_and_overlapping_records():
    write("d/dataset.toml", 'format = 1\ntitle = "t"\nrate = 10\n')
    write("d/records.csv", "record,subject,file,start\na,s,a.npy,0\nb,s,a.npy,5\n")
    write("d/seizures.csv", "record,onset,duration\na,1,5\na,3,20\nb,11,1\n")
    np.save("d/a.npy", noise(1, 100))
    messages = "\n".join(sb.datasets.check("d").problems["message"])
    for cause in (
        "b lasts 10 s",
        "past the end of a",
        "Seizures overlap in a",
        "overlap in time: b",
    ):
        assert cause in messages


@pytest.mark.slow
@pytest.mark.parametrize("level", [0, 0.03369141, np.nan])
def test_a_fully_dropped_out_clip_gets_a_score(level):
    folder = sb.datasets.simulate("melbourne2016-ecosystem", "m", **SMALL_CLIPS)
    for name in ("Pat1Test/Pat1Test_1_0", "Pat1Train/Pat1Train_1_1"):
        write_mat(folder / f"{name}.mat", data=np.full((800, 2), level))
    results = sb.run(folder, ["lda", "korshunova-lda"])
    assert [result.status for result in results] == ["ok", "ok"]
    assert all(result.score > 0.7 for result in results)
    assert "Pat1Train_1_1, Pat1Test_1_0" in sb.datasets.check(folder).problems["message"][0]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["plain", "compressed", "edf"])
def test_any_damage_gives_values_or_a_named_error(kind):
    if kind == "edf":
        path = write_edf("d/a.edf", channels("C3", seconds=2), notes=[(1, 1, "seizure")])
    else:
        path = write_clip("d", "Dog_1", "preictal", 1, 1, noise(2, 20), kind == "compressed")
    whole, random, refused = path.read_bytes(), np.random.default_rng(0), 0
    for trial in range(150):
        data = bytearray(whole[: random.integers(len(whole))] if trial < 30 else whole)
        for place in random.integers(len(whole), size=0 if trial < 30 else 3):
            data[place] = random.choice([0, 255, 57, 45, random.integers(256)])
        path.write_bytes(data)
        try:
            dataset = sb.load_dataset("d")
            signals = [dataset.read(record) for record in dataset.records["record"]]
        except sb.InputError as error:
            assert path.name in str(error)
            refused += 1
        else:
            assert trial >= 30
            if kind == "compressed":
                np.testing.assert_array_equal(signals[0], noise(2, 20))
    assert refused > 30


@pytest.mark.parametrize(
    ("offset", "content", "cause"),
    [
        (236, b"99999999", "promises 99,999,999 data records, and it holds 10"),
        (252, b"9999", "claims 9,999 signals"),
        (252, b"4000", "cut short within its header"),
        (244, b"1e-300  ", "no possible rate"),
        (244, b"0       ", "no possible rate"),
        (256 + 216, b"-5      ", "claims -5 samples"),
        (0, b"<!DOCTYP", "not an EDF"),
    ],
)
def test_lying_edf_headers(offset, content, cause):
    patch(write_edf("d/a.edf", channels("C3")), offset, content)
    with pytest.raises(sb.InputError, match=rf"a\.edf: .*{cause}.*exclude=a"):
        sb.load_dataset("d")


def compressed_matrix(rows, columns, body):
    size = rows * columns
    head = struct.pack("<4I", 6, 8, 9, 0) + struct.pack("<4I", 5, 8, rows, columns)
    head += struct.pack("<2H4s", 1, 4, b"data") + struct.pack("<2I", 2, size)
    packed = zlib.compress(struct.pack("<2I", 14, len(head) + size) + head + body, 1)
    header = b"MATLAB 5.0".ljust(124) + b"\x00\x01IM"
    return header + struct.pack("<2I", 15, len(packed)) + packed


@pytest.mark.parametrize(
    ("columns", "body_bytes", "cause"),
    [
        (200_000_000, 4_000_000, "would unpack to 3.0 GiB"),
        (100_000_000, 160, "does not fit"),
        (10, 1_000_000, "more than its header says"),
        (1000, 160, "less than its header says"),
    ],
)
def test_lying_matlab_headers_and_bombs(columns, body_bytes, cause):
    write(
        "m/new_1_1.mat", compressed_matrix(16, columns, np.random.default_rng(0).bytes(body_bytes))
    )
    with pytest.raises(sb.InputError, match=rf"new_1_1\.mat: .*{cause}"):
        sb.load_dataset("m").read("new_1_1")


def test_lying_and_oversized_arrays():
    with Path("a.npy").open("wb") as stream:
        header = {"descr": "<f8", "fortran_order": False, "shape": (16, 10**12)}
        np.lib.format.write_array_header_1_0(stream, header)
    np.save("b.npy", np.array([{}], object))
    np.lib.format.open_memmap("c.npy", "w+", "i1", (5000, 5000))
    with Path("d.csv").open("wb") as stream:
        stream.truncate((1 << 30) + 1)
    causes = {"a.npy": "not a whole", "b.npy": "never loaded", "c.npy": "4,096", "d.csv": "1 GiB"}
    for name, cause in causes.items():
        with pytest.raises(sb.InputError, match=f"{name}.*{cause}"):
            sb.datasets.read_file(name, rate=100).read(name[0])


def write_set(method=zipfile.ZIP_DEFLATED, count=100, **changed):
    Path("sets").mkdir(exist_ok=True)
    with zipfile.ZipFile("sets/z.zip", "w", method) as archive:
        for name in (f"Z{number:03}" for number in range(1, count + 1)):
            archive.writestr(f"Z/{name}.txt", changed.get(name, "7\n" * 4097))


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ({"Z001": "0" * 5_000_000}, "would unpack Z001.txt to 5,000,000 bytes"),
        ({"method": zipfile.ZIP_BZIP2, "count": 1}, "unusual way"),
        ({"count": 99}, "has 99 records"),
        ({"Z002": "7\n" * 50}, "Z002.txt: has 50 samples.*exclude=Z002"),
    ],
)
def test_bad_bonn_zips(how, cause):
    write_set(**how)
    with pytest.raises(sb.InputError, match=cause):
        sb.load_dataset("sets")


def test_a_bad_bonn_record_or_zip_can_be_left_out():
    write_set(Z002="7\n")
    write("sets/s.zip", "<html>Not found</html>")
    with pytest.raises(sb.InputError, match=r"s\.zip: is not a whole zip"):
        sb.load_dataset("sets", exclude="Z002")
    assert len(sb.load_dataset("sets", exclude=["z002.txt", "s.zip"]).records) == 99


def test_folders_that_are_no_dataset_say_what_to_do():
    write("packed/Dog_1.tar.gz", "x")
    write("root/one/dataset.toml", "")
    write("other/notes.txt", "")
    for name, advice in {"packed": "Unpack", "root": "holds one", "other": "dataset.toml"}.items():
        with pytest.raises(sb.InputError, match=advice):
            sb.load_dataset(name)


def test_damage_inside_a_signal_is_named_when_the_run_reaches_it(cli):
    folder = sb.datasets.simulate("melbourne2016-ecosystem", "m", **SMALL_CLIPS)
    patch(folder / "Pat1Train" / "Pat1Train_2_0.mat", 3000, b"rot")
    assert cli("data", "check", "m", "--quick").status == 0
    stopped = cli("run", "m", "-m", "lda")
    assert stopped.status == 2
    assert "--set exclude=Pat1Train_2_0" in stopped.stderr
