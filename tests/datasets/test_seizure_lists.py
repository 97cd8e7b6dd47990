"""Lists of seizures as people keep them beside their recordings. All signals are made up."""

import datetime as dt

import edfio
import numpy as np
import openpyxl
import pytest

import seizurebench as sb

NIGHTS = {"night1": dt.time(22), "night2": dt.time(23, 59)}
EXPECTED = [
    [f"{patient}/{night}", onset, 20]
    for patient in ("P01", "P02")
    for night, onset in (("night1", 30), ("night2", 75))
]


def write_edf(path, time=dt.time(22), date=dt.date(2021, 3, 4), seconds=120, code="X"):
    path.parent.mkdir(parents=True, exist_ok=True)
    values = np.random.default_rng(0).normal(0, 30, seconds)
    signal = edfio.EdfSignal(values, 1, label="C3", physical_dimension="uV")
    recording, patient = edfio.Recording(startdate=date), edfio.Patient(code=code)
    edfio.Edf([signal], starttime=time, recording=recording, patient=patient).write(path)


def write_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


@pytest.fixture
def ward(tmp_path):
    for patient in ("P01", "P02"):
        for night, time in NIGHTS.items():
            write_edf(tmp_path / patient / f"{night}.edf", time)
    return tmp_path


def seizures(folder):
    return sb.load_dataset(folder).seizures.to_numpy().tolist()


def warnings(folder):
    return " ".join(sb.datasets.check(folder, signals=False).problems.message)


def both(header, *rows):
    lines = [row.format(n=n) for n in (1, 2) for row in rows]
    return "\n".join([header, *lines])


def test_a_workbook_of_clock_times_runs_past_midnight(ward):
    times = {
        "night1.edf": (dt.time(22, 0, 30), dt.time(22, 0, 50)),
        "night2.edf": (dt.time(0, 0, 15), dt.time(0, 0, 35)),
    }
    rows = [[patient, file, *times[file]] for patient in ("P01", "P02") for file in times]
    header = ["Patient", "File", "Onset", "Offset"]
    write_workbook(ward / "seizures.xlsx", All=[["Seizure list"], [], header, *rows])
    assert seizures(ward) == EXPECTED and not warnings(ward)


WRITTEN = {
    "ours": both("record,onset,duration", "P0{n}/night1,30,20", "P0{n}/night2,75,20"),
    "end": both(
        "Subject ID;Filename;Start (s);End (s)", "p{n};NIGHT1.EDF;30;50", "{n};night2;75;95"
    ),
    "paths": both("path,sz_onset,sz_dur", r"D:\eeg\P0{n}\night1.edf,30,20 s", "P0{n}/night2,75,20"),
    "minutes": both(
        "patient,file,onset [min],length", "P0{n},night1,0.5,0:20", "P0{n},night2,1.25,0:20"
    ),
    "summary": both(
        "Case,File Name,File Start Time,Seizure Start Time,Seizure End Time",
        "P0{n},night1,22:00:00,22:00:30,22:00:50",
        "P0{n},night2,23:59:00,24:00:15,24:00:35",
    ),
    "dots": both("patient,from,to", "P0{n},22.00.30,22.00.50", "P0{n},00.00.15,00.00.35"),
    "am and pm": both("patient,time,duration", "P0{n},10:00:30 PM,20", "P0{n},12:00:15 AM,20"),
    "dates": both(
        "PatientID,OnsetDateTime,EndTime",
        "P0{n},2021-03-04T22:00:30,22:00:50",
        "P0{n},2021-03-05 00:00:15,00:00:35",
    ),
    "day first": both(
        "patient,date,start,duration", "P0{n},04/03/2021,22:00:30,20", "P0{n},5/3/21,0:00:15,20"
    ),
    "month first": both(
        "patient,start,duration", "P0{n},3/4/2021 22:00:30,20", "P0{n},3/5/2021 0:00:15,0:00:20"
    ),
    "types": both(
        "patient,file,onset,duration,type",
        "P0{n},night1,30,20,FIAS",
        "P0{n},night1,0,30,bckg",
        "P0{n},night2,75,20,",
        "P0{n},night2,no seizures,,",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("way", WRITTEN)
def test_a_list_gives_the_same_seizures_however_it_is_written(ward, way):
    (ward / "seizures.csv").write_text(WRITTEN[way])
    assert seizures(ward) == EXPECTED and not warnings(ward)


OWN = "file,onset,end\nnight1,22:00:30,22:00:50\nnight2,00:00:15,00:00:35\n"


@pytest.mark.parametrize(
    "name", ["{}/seizures.csv", "{}/Seizure times.tsv", "{}_seizures.csv", "annotations/{}.csv"]
)
def test_each_patient_may_have_a_list(ward, name):
    for patient in ("P01", "P02"):
        (ward / name.format(patient)).parent.mkdir(exist_ok=True)
        (ward / name.format(patient)).write_text(OWN)
    assert seizures(ward) == EXPECTED


def test_each_patient_may_have_a_sheet_and_each_file_a_list(ward):
    rows = [line.split(",") for line in OWN.split()]
    write_workbook(ward / "Seizure diary.xlsx", P01=rows, P02=rows)
    assert seizures(ward) == EXPECTED
    (ward / "Seizure diary.xlsx").unlink()
    (ward / "P02" / "night2_events.tsv").write_text("onset\tduration\tlabel\n1\t2\tblink\n5\t9\tsz")
    assert seizures(ward) == [["P02/night2", 5, 9]]
    assert "P01: without a list" in warnings(ward) and "'blink'" in warnings(ward)


@pytest.mark.parametrize(
    ("row", "onset", "warning"),
    [
        ("night1,0:00:30,20", 30, "counts from each file's start"),
        ("night2,0:00:15,20", 75, "is read as clock times"),
        ("night2,2021-03-04 00:00:15,20", 75, "by its time alone"),
        ("night1,0.5,20", 0.5, "fraction of a day"),
        ("night1,30,01:30:00", 30, "Check the unit"),
        ("night1,30,20\nTotal,,20", 30, "sum of other rows"),
    ],
)
def test_a_guess_is_told(ward, row, onset, warning):
    (ward / "P01" / "seizures.csv").write_text(f"file,onset,duration\n{row}")
    assert [each[1] for each in seizures(ward)] == [onset] and warning in warnings(ward)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("record,onset,duration\nP01/night1,0.91701389,20", "fraction of a day"),
        ("record,onset,duration\nP01/night1,0.917,20\nP01/night2,0.00017,20", "fraction of a day"),
        ("record,onset,duration\nP01/night1,30,0.00023148", "fraction of a day"),
        ("record,onset,duration\nP01/night1,44259.917014,20", "day number"),
        ("patient,onset,duration\nP01,44259.917014,20", "day number"),
        ("record,onset,duration\nnight1,30,20", "could mean P01/night1, P02/night1"),
        ("patient,file,onset,duration\nP03,night1,30,20", "P03 has no files"),
        ("record,onset,duration\nP01/night1,21:00:00,20", "begins at 2021-03-04 22:00:00"),
        ("record,onset,duration\nP01/night1,2021-03-09 22:00:30,20", "lies in no recording"),
        ("record,onset,end\nP01/night1,22:00:30,22:00:10", "after its onset"),
        ("file,onset,end,duration\nP01/night1,30,90,1", "does not fit"),
        ("record,onset_sample,end_sample\nP01/night1,30,90", "counts samples"),
        ("record,onset 1,end 1,onset 2,end 2\nP01/night1,1,2,3,4", "its own row"),
        ("record,onset,duration\nP01/night1,,20", "onset is empty"),
    ],
)
def test_what_cannot_be_placed_is_refused(ward, text, cause):
    (ward / "seizures.csv").write_text(text)
    with pytest.raises(sb.InputError, match=cause):
        seizures(ward)


def test_annotations_that_a_list_overrides_are_told(ward):
    edf = edfio.read_edf(ward / "P02" / "night1.edf", lazy_load_data=False)
    edfio.Edf(edf.signals, annotations=[edfio.EdfAnnotation(5, 9, "seizure")]).write(ward / "a.edf")
    (ward / "seizures.csv").write_text(WRITTEN["ours"])
    assert seizures(ward) == EXPECTED and "a: annotations mark seizures" in warnings(ward)


def test_a_recording_of_several_days_needs_dates(tmp_path):
    write_edf(tmp_path / "a.edf", seconds=100_000)
    (tmp_path / "seizures.csv").write_text("onset (clock),duration\n23:00:00,20")
    with pytest.raises(sb.InputError, match="a at 3600 s, a at 90000 s"):
        seizures(tmp_path)
    (tmp_path / "seizures.csv").write_text("onset,duration\n5 Mar 2021 23:00,20")
    assert seizures(tmp_path) == [["a", 90_000, 20]]


def test_a_seizure_between_recordings_is_kept_apart(ward):
    rows = "P01,2021-03-04 22:00:30,20\nP01,2021-03-04 23:00:00,9"
    (ward / "seizures.csv").write_text(f"patient,onset,duration\n{rows}")
    dataset = sb.load_dataset(ward)
    assert dataset.seizures.to_numpy().tolist() == EXPECTED[:1]
    assert dataset.unrecorded_seizures.to_numpy().tolist() == [["P01", 3600, 9]]


@pytest.mark.parametrize(
    "name",
    [
        "detected seizures.csv",
        "P01/hyp/seizures.csv",
        "sleep.csv",
        "seizures.xls",
        "P03_seizures.csv",
    ],
)
def test_a_table_that_is_not_the_truth_is_named_and_not_read(ward, name):
    (ward / name).parent.mkdir(exist_ok=True)
    (ward / name).write_text("record,onset,duration\nP01/night1,1,2")
    assert seizures(ward) == [] and f"not read: {name}" in warnings(ward)


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["aes2014", "bids", "chbmit", "folder"])
def test_an_unread_table_is_named_in_every_layout(tmp_path, layout):
    recordings = {"rate": 64, "files": 1, "file_seconds": 600, "seizures": 1}
    small = {"clip_seconds": 2} if layout in ("aes2014", "folder") else recordings
    folder = sb.datasets.simulate(layout, tmp_path / "data", subjects=1, channels=2, **small)
    assert "not read" not in " ".join(sb.load_dataset(folder).notes)
    write_workbook(folder / "from the ward.xlsx", Sheet1=[["who", "when"]])
    assert "not read: from the ward.xlsx" in " ".join(sb.load_dataset(folder).notes)


def test_a_dataset_folder_takes_workbooks_and_clock_times(tmp_path):
    np.save(tmp_path / "a.npy", np.zeros((2, 1, 1200)))
    (tmp_path / "dataset.toml").write_text('Format = "1"\ntitle = 7\nrate = "10"\nnotes = "One"')
    starts = [dt.datetime.combine(dt.date(2021, 3, 4), time) for time in NIGHTS.values()]
    rows = [[night, "P01", "a.npy", row, starts[row]] for row, night in enumerate(NIGHTS)]
    header = ["record", "subject", "file", "row", "start"]
    write_workbook(tmp_path / "records.xlsx", Data=[header, *rows])
    (tmp_path / "seizures.csv").write_text(OWN)
    dataset = sb.load_dataset(tmp_path)
    assert dataset.seizures.to_numpy().tolist() == [["night1", 30, 20], ["night2", 75, 20]]
    assert dataset.records.time_of_day_seconds.tolist() == [79_200, 86_340]
    assert dataset.notes == ("One",)


@pytest.mark.parametrize(
    ("homes", "subjects", "warning"),
    [
        (["edf/P01", "edf/P02"], ["P01", "P02"], ""),
        (["P01/day1", "P01/day2"], ["P01"], ""),
        (["dev/P01", "train/P02"], ["P01", "P02"], "dev, train are taken neither"),
        (["Leeds/P01", "Leeds/P02"], ["Leeds"], "Leeds is taken as the one subject"),
        (["day1", "day2"], ["day1", "day2"], "taken as different subjects"),
        (["", ""], ["ward"], "names nobody"),
    ],
)
def test_a_folder_is_a_subject_only_where_that_is_safe_or_told(tmp_path, homes, subjects, warning):
    for number, home in enumerate(homes):
        write_edf(tmp_path / "ward" / home / f"{number}.edf", dt.time(10 + number))
    (tmp_path / "ward" / "seizures.csv").write_text("record,onset,duration\n0,5,9")
    assert sb.load_dataset(tmp_path / "ward").subjects == subjects
    told = warnings(tmp_path / "ward")
    assert warning in told and bool(told) == bool(warning)
