"""Dataset folders as people save them, and what bad ones are told."""

import os
import re
import unicodedata

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import seizurebench as sb
from folders import edit_records, write_folder


def european(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


def shouted_header(text):
    header, rest = text.split("\n", 1)
    return f"{header.upper()}\n{rest.replace(',preictal', ',PreIctal')}"


SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "decimal commas": lambda text: european(text).encode(),
    "separator line": lambda text: f"sep=;\n{european(text)}".encode(),
    "macOS accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "full stop": lambda text: text.replace("interictal", "interictal.", 1).encode(),
    "full width": lambda text: (
        text.replace("train", "\uff54rain").replace(",4.0", ",\uff14").encode()
    ),
    "letter case": lambda text: shouted_header(text).encode(),
    "stray spaces": lambda text: text.replace(",", " ,\u00a0").encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n,,,\n").encode(),
    "title": lambda text: f"Records of ward 3, spring\n\n{text}".encode(),
    "trailing commas": lambda text: text.replace("\n", ",,\n").encode(),
    "two files joined": lambda text: (text + text.split("\n")[0]).encode(),
}


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path / "mine", subjects=("zoë",), roles=True)


@pytest.mark.slow
@pytest.mark.parametrize("way", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(folder, way):
    clean = sb.load_dataset(folder).records
    assert list(clean.start[:3]) == [0, 4, 3600.5]
    path = folder / "records.csv"
    path.write_bytes(SAVED_AS[way](path.read_text()))
    pd.testing.assert_frame_equal(sb.load_dataset(folder).records, clean)


def test_a_stray_byte_is_named_and_does_not_garble_the_accents(folder):
    path = folder / "records.csv"
    path.write_bytes(path.read_bytes().replace(b"hour1", b"hour\xff", 1))
    with pytest.raises(sb.InputError, match="line 4: has a byte"):
        sb.load_dataset(folder)


def with_starts(folder, first, second):
    edit_records(folder, lambda records: records[:2].assign(start=[first, second]))
    return sb.load_dataset(folder).records.start.diff()[1]


@pytest.mark.parametrize(
    ("first", "second", "seconds"),
    [
        ("2024-01-31 23:59:00", "2024-02-01T00:01:30", 150),
        ("2024-03-01T10:00:00+01:00", "2024-03-01T10:00:00Z", 3600),
        ("31/01/2024 23:59", "01/02/2024 00:01", 120),
        ("1/31/2024 11:59 PM", "2/1/2024 12:01 AM", 120),
        ("01.02.2024 10:00", "02.02.2024 10:00", 86400),
        ("23:59:00", "27:46:06", 13626),
        ("0,5", "1.234,5", 1234),
        ("0.5", "1,234.5", 1234),
        ("0", "3 600", 3600),
    ],
)
def test_starts_as_people_write_them(folder, first, second, seconds):
    assert with_starts(folder, first, second) == seconds


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("01/02/2024 10:00", "02/02/2024 10:00", "Day and month"),
        ("0", "3,600", "decimals or thousands"),
        ("0", "2024-01-31 10:00", "one form"),
        ("0", "12x", "line 3"),
        ("5.00", "late", "line 3"),
    ],
)
def test_an_unclear_start_is_refused(folder, first, second, cause):
    with pytest.raises(sb.InputError, match=cause):
        with_starts(folder, first, second)


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.mat", lambda path, data: savemat(path, {"eeg": data, "gain": 2})),
        ("a.txt", lambda path, data: np.savetxt(path, data)),
        (
            "a.csv",
            lambda path, data: pd.DataFrame(data.T, columns=["C3", "C4"]).to_csv(path, index=False),
        ),
        (
            "b.csv",
            lambda path, data: pd.DataFrame(data.T).to_csv(
                path, index=False, header=False, sep=";", decimal=","
            ),
        ),
    ],
)
def test_signal_files_give_the_saved_values(folder, name, save):
    data = np.load(folder / "zoë_0_0.npy")
    save(folder / name, data)
    edit_records(folder, lambda records: records.replace("zoë_0_0.npy", name))
    assert sb.load_dataset(folder).read("zoë_0_0") == pytest.approx(data, rel=1e-6)


def signal(array):
    return lambda folder: np.save(folder / "zoë_1_0.npy", array)


def records(change):
    return lambda folder: edit_records(folder, change)


def description(text):
    return lambda folder: (folder / "dataset.toml").write_text(text)


FAULTS = {
    "no table": (lambda folder: (folder / "records.csv").unlink(), "records.csv", "cannot be read"),
    "no signal": (lambda folder: (folder / "zoë_1_0.npy").unlink(), "zoë_1_0.npy", "no such file"),
    "no column": (records(lambda r: r.drop(columns="subject")), "records.csv", "no column subject"),
    "no rows": (records(lambda r: r[:0]), "records.csv", "no records"),
    "record twice": (records(lambda r: pd.concat([r, r[:1]])), "records.csv", "more than once"),
    "one class": (records(lambda r: r.assign(label="ictal")), "records.csv", "one class only"),
    "both roles": (
        records(lambda r: r.replace("hour5", "hour1")),
        "records.csv",
        "hour1 is in both",
    ),
    "odd role": (records(lambda r: r.replace("test", "spare")), "records.csv", "train or test"),
    "no rate": (description('format = 1\ntitle = "T"'), "dataset.toml", "Add `rate`"),
    "bad rate": (description('format = 1\ntitle = "T"\nrate = -5'), "dataset.toml", "`rate`"),
    "misspelt": (description('format = 1\ntitle = "T"\nrat = 5'), "dataset.toml", "`rat`"),
    "too new": (description('format = 9\ntitle = "T"\nrate = 5'), "dataset.toml", "Upgrade"),
    "not toml": (description("format = = 1"), "dataset.toml", "line 1"),
    "transposed": (signal(np.ones((400, 2))), "zoë_1_0.npy", "Transpose"),
    "cube": (signal(np.ones((2, 3, 400))), "zoë_1_0.npy", "(channels, time)"),
    "channels": (signal(np.ones((3, 400))), "zoë_1_0.npy", "3 channels"),
    "short": (signal(np.ones((2, 100))), "zoë_1_0.npy", "segment_seconds"),
    "nan": (signal(np.full((2, 400), np.nan)), "zoë_1_0.npy", "NaN"),
    "truncated": (lambda folder: os.truncate(folder / "zoë_1_0.npy", 300), "zoë_1_0.npy", "whole"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_bad_input_names_the_file_and_the_cause(cli, folder, fault):
    spoil, file, cause = FAULTS[fault]
    spoil(folder)
    finished = cli("run", folder, "-m", "chance")
    assert finished.status == 2
    assert file in finished.stderr and cause in finished.stderr
    assert "Traceback" not in finished.stderr


def test_a_pickle_in_a_signal_file_is_never_loaded(cli, folder, tmp_path):
    class Marker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "unpickled"),)

    np.save(folder / "zoë_1_0.npy", np.array([Marker()]), allow_pickle=True)
    assert cli("run", folder, "-m", "lda").status == 2
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["sim-holdot"], "Did you mean sim-holdout"),
        (["-m", "lightgmb"], "Did you mean lightgbm"),
        (["-m", "korshunova-lda:band=6"], "Did you mean bands"),
        (["-m", "korshunova-lda:bands=7"], "bands must be one of"),
        (["-m", "lda:shrinkage"], "name=value"),
        (["--split", "sequenze"], "Did you mean sequence"),
        (["--set", "segmnt=5"], "Did you mean segment"),
        (["--set", "segment=0"], "`segment`"),
        (["--budget", "huge"], "paper, quick"),
        (["bonn-A-E"], "--data"),
        (["absent.toml"], "absent.toml"),
    ],
)
def test_an_unknown_name_gets_advice(cli, arguments, advice):
    finished = cli("run", *arguments)
    assert finished.status == 2
    assert advice in finished.stderr


def test_a_track_file_finds_the_folder_beside_it(folder):
    path = folder.parent / "halves.toml"
    path.write_text('format = 1\nversion = 3\ndataset = "mine"\nsegment_seconds = 2\n', "utf-8-sig")
    [result] = sb.run(path, "lda")
    assert (result.track, result.about_track.version, result.about_track.examples) == (
        "halves",
        3,
        8,
    )
    assert result.ranked


@pytest.mark.parametrize("clock", ["", "Time (s)", "timestamp"])
def test_a_clock_column_is_no_channel(folder, clock):
    (folder / "a.csv").write_text(f"{clock},C3,C4\n0,5,6\n1,7,8\n2,9,1\n")
    edit_records(folder, lambda records: records.replace("zoë_0_0.npy", "a.csv"))
    assert sb.load_dataset(folder).read("zoë_0_0").tolist() == [[5, 7, 9], [6, 8, 1]]


@pytest.mark.parametrize("cell", ["#DIV/0!", "(3)", "3-"])
def test_a_bad_first_sample_is_not_taken_for_a_header(folder, cell):
    (folder / "a.csv").write_text(f"C3,C4\n{cell},6\n7,8\n9,1\n")
    edit_records(folder, lambda records: records.replace("zoë_0_0.npy", "a.csv"))
    with pytest.raises(sb.InputError, match="line 2"):
        sb.load_dataset(folder).read("zoë_0_0")


@pytest.fixture
def plain(tmp_path):
    return write_folder(tmp_path / "plain")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda r: r.assign(age=30), None),
        (lambda r: r.drop(columns="group"), None),
        (lambda r: r.rename(columns={"group": "hour"}), "these columns are not read: hour"),
        (lambda r: r.assign(split=["train"] * 8 + ["test"] * 4), "call the column `role`"),
        (lambda r: r.assign(group=r.group.where(r.position == 1)), "empty for anna_0_1"),
        (lambda r: r.replace("anna_2_0.npy", "anna_0_0.npy"), "anna_0_0, anna_2_0 do not"),
    ],
)
def test_a_slip_that_lets_the_split_leak_is_told(cli, plain, change, warning):
    edit_records(plain, change)
    problems = cli("data", "check", plain, "--json").json["problems"]
    assert [warning in problem["message"] for problem in problems] == [True] * bool(warning)
    if warning:
        assert warning in cli("run", plain, "-m", "chance").stdout


def test_a_group_saved_as_a_float_on_some_rows_stays_whole(plain):
    groups = [f"{row // 2}{'.0' * (row % 2)}" for row in range(12)]
    edit_records(plain, lambda records: records.assign(group=groups))
    assert sb.load_dataset(plain).records.group.tolist() == [str(row // 2) for row in range(12)]


def test_day_numbers_are_not_taken_for_seconds(plain):
    edit_records(plain, lambda r: r.assign(start=45_000.25 + np.arange(12) * 4))
    assert sb.load_dataset(plain).records.start[1] == 45_004.25
    edit_records(plain, lambda r: r.assign(start=45_000.25 + np.arange(12) * 4 / 86_400))
    with pytest.raises(sb.InputError, match=r"records\.csv, line 2: start.*day number"):
        sb.load_dataset(plain)


def test_seizures_are_found_under_any_letter_case_and_by_file_name(plain):
    (plain / "Seizures.CSV").write_text("record,onset,duration\nanna_1_0.npy,1,2\n")
    assert sb.load_dataset(plain).seizures.to_numpy().tolist() == [["anna_1_0", 1, 2]]


def test_a_misspelt_label_is_named(plain):
    edit_records(plain, lambda r: r.assign(label=r.label.mask(r.index == 2, "preicatl")))
    with pytest.raises(sb.InputError, match=r"are preicatl \(1\)"):
        sb.run(plain, "chance")


@pytest.mark.parametrize(
    ("seizure", "calm", "guessed"), [("epileptic", "healthy", True), ("sz", "wake", False)]
)
def test_a_guess_at_the_positive_class_is_told(cli, plain, seizure, calm, guessed):
    edit_records(plain, lambda r: r.replace({"preictal": seizure, "interictal": calm}))
    assert ("is taken as the positive" in cli("run", plain, "-m", "chance").stdout) == guessed


@pytest.mark.parametrize(
    "days",
    [
        44_259 + np.array([10, 35.5, 743, 57, 81, 100, 130, 171, 222, 300, 333, 400]) / 24,
        44_259 + np.arange(12) * 30 + 10 / 24,
        44_259 + np.array([0, 1, 2, 4, 5, 8, 10, 11, 14, 16, 18, 19]),
        738_000.5 + np.arange(12) * 4 / 86_400,
        0.5 + np.arange(12) * 4 / 86_400,
    ],
    ids=["days apart", "months apart", "whole days", "matlab", "fractions"],
)
def test_day_numbers_of_every_kind_are_refused(plain, days):
    edit_records(plain, lambda r: r.assign(start=days))
    with pytest.raises(sb.InputError, match="day number"):
        sb.load_dataset(plain)


def test_overlapping_windows_late_in_the_day_are_no_day_numbers(plain):
    edit_records(plain, lambda r: r.assign(start=45_000 + np.arange(12) / 2))
    assert sb.load_dataset(plain).records.start[1] == 45_000.5


def test_the_time_of_day_comes_from_its_column_or_from_dates(plain):
    assert sb.load_dataset(plain).records.time_of_day_seconds.isna().all()
    dates = [f"2024-01-{day + 10}T06:00:00+02:00" for day in range(12)]
    stated = ["22:00:30", *[""] * 11]
    edit_records(plain, lambda r: r.assign(start=dates, time_of_day_seconds=stated))
    assert sb.load_dataset(plain).records.time_of_day_seconds[:2].tolist() == [79_230, 21_600]


@pytest.mark.parametrize(
    "text",
    [
        'format = "1"\ndataset = "chbmit"\ntask = "DETECTION"\nsplit = "Leave_One_Seizure_Out"',
        '```toml\nformat =\u00a01\ndataset = \u201cchbmit\u201d\ntask = "detection"\n'
        'split = "leave-one-seizure-out"\n```',
        'Format = 1.0\nDataset = "CHB-MIT"\nTask = " detection"\nsplit = "leave one seizure out"',
    ],
)
def test_keywords_of_a_track_may_be_spelt_freely(tmp_path, text):
    (tmp_path / "mine.toml").write_text(text)
    plain = {"dataset": "chbmit", "task": "detection", "split": "leave-one-seizure-out"}
    assert sb.load_track(tmp_path / "mine.toml") == sb.Track(name="mine", **plain)
