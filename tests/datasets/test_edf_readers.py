"""EDF files: alone, in a dataset folder, and in the CHB-MIT and BIDS layouts."""

from pathlib import Path

import numpy as np
import pyedflib
import pytest
from reader_files import channels, noise, notes_of, seizure_rows, write, write_edf

import seizurebench as sb
from seizurebench.datasets.formats.events import read_events_file
from seizurebench.datasets.reading import Reading

TOML = 'format = 1\ntitle = "Ward"\n'


def unrecorded(dataset):
    return dataset.unrecorded_seizures.to_numpy().tolist()


def test_a_bare_folder_takes_subjects_times_and_seizures_from_its_files():
    notes = [(2, 3, "Seizure"), (6, 0, "caf\xe9"), (7, 0, "sz onset"), (9, 0, "SZ END")]
    write_edf("d/ann/2.edf", channels("C3", "C4"), start="02.01.20 00.00.05", notes=notes)
    write_edf("d/ann/1.EDF", channels("C3", "C4"), start="01.01.20 23.59.00")
    write_edf("d/bob/1.edf", channels("O1"))
    dataset = sb.load_dataset("d")
    assert dataset.records[["record", "subject", "start"]].to_numpy().tolist() == [
        ["ann/1", "ann", 0],
        ["ann/2", "ann", 65],
        ["bob/1", "bob", 0],
    ]
    assert seizure_rows(dataset) == [("ann/2", 2, 3), ("ann/2", 7, 2)]


def test_loose_files_are_told_apart_by_patient_without_showing_the_name():
    write_edf("d/a.edf", channels("C3"), patient="Ann Lee")
    write_edf("d/b.edf", channels("C3"), patient="Bob Ray")
    write_edf("d/c.edf", channels("C3"), patient="Ann Lee", start="01.01.20 11.00.00")
    write("d/seizures.csv", "record,onset,duration\nC.edf,1,2\n")
    dataset = sb.load_dataset("d")
    assert dataset.records[["record", "subject"]].sum(axis=1).tolist() == ["ad_1", "cd_1", "bd_2"]
    assert seizure_rows(dataset) == [("c", 1, 2)]


def test_anonymised_times_are_unknown_not_wrong():
    for name in "ab":
        write_edf(f"d/s/{name}.edf", channels("C3"), start="01.01.85 00.00.00")
    dataset = sb.load_dataset("d")
    assert dataset.records["start"].isna().all()
    assert "overlap" in notes_of(dataset)


def test_a_dataset_folder_mixes_edf_bdf_and_arrays():
    values = noise(2, 160) * 1000.0
    write("d/dataset.toml", TOML + "rate = 16\n")
    write(
        "d/records.csv",
        "record,subject,file,start,usage\nb,s,b.bdf,50,Public\nn,s,n.npy,9,\na,s,a.edf,0,\n",
    )
    write("d/seizures.csv", "record,onset,duration\nb,1,2\nn,3,4\n")
    write_edf("d/a.edf", channels("C3", "C4"), unit="mV", notes=[(5, 1, "seizure")])
    np.save("d/n.npy", values)
    headers = pyedflib.highlevel.make_signal_headers(
        ["C3", "C4"], "uV", 16, -(2**23), 2**23 - 1, -(2**23), 2**23 - 1
    )
    pyedflib.highlevel.write_edf("d/b.bdf", values, headers)
    dataset = sb.load_dataset("d")
    assert dataset.records["start"].tolist() == [50, 9, 0]
    assert dataset.records["usage"].tolist() == ["public", "", ""]
    assert seizure_rows(dataset) == [("b", 1, 2), ("n", 3, 4)]
    for record in "abn":
        np.testing.assert_allclose(dataset.read(record), values, atol=1)
    fewer = sb.load_dataset("d", exclude=["b.bdf", "n"])
    assert unrecorded(fewer) == [["s", 51, 2], ["s", 12, 4]]


@pytest.mark.parametrize("kind", ["EDF+D", "EDF+C"])
def test_a_discontinuous_file_is_read_with_its_gaps(kind):
    notes = [(2.5, 99, "seizure"), (150, 5, "seizure"), (201.5, 1, "seizure")]
    onsets = [0.5, 1.5, 2.5, 3.5, 100.5, 101.5, 102.5, 200.5, 201.5, 202.5]
    write_edf("d/a.edf", channels("C3"), onsets=onsets, notes=notes, kind=kind)
    dataset = sb.load_dataset("d")
    assert dataset.records["start"].tolist() == [0, 100, 200]
    np.testing.assert_array_equal(dataset.read("a~2"), noise(1, 160)[:, 64:112])
    assert seizure_rows(dataset) == [("a~1", 2, 2), ("a~2", 0, 1), ("a~3", 1, 1)]
    assert unrecorded(dataset) == [["d", 149.5, 5]]


def test_a_discontinuous_file_that_runs_backwards_is_refused_by_name():
    write_edf("d/a.edf", channels("C3", seconds=3), onsets=[0, 5, 2], kind="EDF+D")
    with pytest.raises(sb.InputError, match=r"a\.edf: is discontinuous \(EDF\+D\)"):
        sb.load_dataset("d")


def test_channels_are_matched_by_name_and_derived_where_the_reference_changes():
    first = channels("F3-C3", "-", "C3-O1", "T8-P8", "ECG", "T8-P8", "FZ-CZ")
    second = channels("EEG t8-p8", "C3-O1", ".", "F3-C3", "VNS", "FZ-CZ", seed=1)
    third = channels("01-CS2", "C3-CS2", "F3-CS2", "P8-CS2", "T8-CS2", seed=2)
    for name, signals in zip("abc", (first, second, third), strict=True):
        write_edf(f"d/s/{name}.edf", signals)
    dataset = sb.load_dataset("d")
    assert dataset.sources["c"].info().channels == ("F3-C3", "C3-O1", "T8-P8")
    np.testing.assert_array_equal(dataset.read("a"), noise(7, 160)[[0, 2, 3]])
    np.testing.assert_array_equal(dataset.read("b"), noise(6, 160, seed=1)[[3, 1, 0]])
    referential = noise(5, 160, seed=2)
    np.testing.assert_array_equal(
        dataset.read("c"), referential[[2, 1, 4]] - referential[[1, 0, 3]]
    )
    for said in ("some files lack are not used: FZ-CZ", "ECG, VNS", "common reference in c"):
        assert said in notes_of(dataset)


def test_a_file_with_a_foreign_montage_is_named_and_channels_can_be_chosen():
    write("d/dataset.toml", TOML)
    write("d/records.csv", "record,subject,file\n" + "".join(f"{n},s,{n}.edf\n" for n in "abc"))
    for name in "ab":
        write_edf(f"d/{name}.edf", channels("C3", "C4", "O1", "ECG"))
    write_edf("d/c.edf", channels("ECG", "O1"))
    with pytest.raises(sb.InputError, match=r"c\.edf: lacks C3, C4.*exclude=c"):
        sb.load_dataset("d")
    write("d/dataset.toml", TOML + 'channels = ["o1", "ECG"]\n')
    np.testing.assert_array_equal(sb.load_dataset("d").read("a"), noise(4, 160)[2:])


def test_a_channel_without_a_range_is_a_dropout_and_a_long_file_is_noted():
    write_edf("d/s/a.edf", channels("C3", "C4", "X1"), flat=["C4", "X1"], records=9)
    write_edf("d/s/b.edf", channels("C3", "C4", "X1"), flat=["X1"], records=-1)
    dataset = sb.load_dataset("d")
    np.testing.assert_array_equal(dataset.read("a"), noise(3, 160)[:2, :144] * [[1], [0]])
    np.testing.assert_array_equal(dataset.read("b"), noise(3, 160)[:2])
    assert "Longer than the header says, and read only that far: a." in dataset.notes


def test_other_rates_are_resampled_from_the_past_only():
    def wave(rate, delay=0.0):
        return 1000 * np.sin(2 * np.pi * 3 * (np.arange(10 * rate) / rate - delay))

    write_edf("d/s/a.edf", [("C3", wave(100))], rate=100)
    write_edf("d/s/b.edf", [("C3", wave(256))], rate=256)
    source = sb.load_dataset("d").sources["b"]
    whole = source.read()
    np.testing.assert_allclose(whole[0, 30:], wave(100, delay=0.1)[30:], atol=5)
    np.testing.assert_allclose(source.read(333, 777), whole[:, 333:777], atol=1e-3)
    write_edf("d/s/b.edf", [("C3", np.where(np.arange(2560) < 1280, wave(256), 9999))], rate=256)
    np.testing.assert_array_equal(sb.load_dataset("d").read("b")[:, :500], whole[:, :500])


def summary(*files):
    return "Data Sampling Rate: 16 Hz\n" + "".join(
        f"File Name: {name}.edf\nFile Start Time: {start}\nFile End Time: {end}\n"
        f"Number of Seizures in File: {seizures}\n"
        + "Seizure 2 Start Time: 2 seconds\nSeizure 1 End Time:  5 seconds\n"
        * seizures
        for name, start, end, seizures in files
    )


@pytest.fixture
def chb21():
    files = [
        ("chb21_01", "23:59:55", "24:00:05", 0),
        ("chb21_02+", "0:01:00", "0:01:10", 1),
        ("chb21a_03", "27:00:00", "27:00:10", 1),
    ]
    write("d/chb21/chb21-summary.txt", summary(*files))
    starts = ("01.01.76 23.59.55", "02.01.76 00.01.00", "04.01.76 03.00.00")
    for (name, *_), start in zip(files, starts, strict=True):
        write_edf(f"d/chb21/{name}.edf", channels("T8-P8"), start=start)


def test_chbmit_headers_show_days_that_summaries_cannot(chb21, tmp_path):
    dataset = sb.load_dataset("d")
    assert dataset.records["start"].tolist() == [0, 65, 10805 + 2 * 86400]
    assert set(dataset.records["person"]) == {"chb01"}
    assert seizure_rows(dataset) == [("chb21_02+", 2, 3), ("chb21a_03", 2, 3)]
    write_edf("d/chb21/chb21a_03.edf", channels("T8-P8"), start="02.01.76 00.01.00")
    assert sb.load_dataset("d/chb21").records["start"].tolist() == [0, 65, 10805]


def test_the_seizure_of_an_absent_chbmit_file_is_not_forgotten(chb21, tmp_path):
    (tmp_path / "d/chb21/chb21_02+.edf").unlink()
    dataset = sb.load_dataset("d")
    assert unrecorded(dataset) == [["chb21", 67, 3]]
    assert "absent: chb21_02+" in notes_of(dataset)


def test_chbmit_needs_a_whole_summary(chb21, tmp_path):
    path = tmp_path / "d/chb21/chb21-summary.txt"
    path.write_text(path.read_text().rpartition("Seizure 1 End")[0])
    with pytest.raises(sb.InputError, match=r"chb21-summary.txt: chb21a_03.*damaged"):
        sb.load_dataset("d")
    path.unlink()
    with pytest.raises(sb.InputError, match=r"lacks chb21-summary\.txt"):
        sb.load_dataset("d")


def test_bids_takes_times_from_scans_and_channels_from_their_table():
    runs = [f"b/sub-01/ieeg/sub-01_task-x_run-{number}" for number in (2, 10)]
    for run in runs:
        write_edf(f"{run}_ieeg.edf", channels("G1", "G2", "G3", "X"))
    write(f"{runs[0]}_channels.tsv", "name\ttype\tstatus\nG2\tECOG\tbad\nX\tMISC\tgood\n")
    write(f"{runs[1]}_events.tsv", "onset\tduration\ttrial_type\n1\t0\tonset\n4.5\tn/a\toffset\n")
    write(
        "b/sub-01/sub-01_scans.tsv",
        "filename\tacq_time\nieeg/sub-01_task-x_run-2_ieeg.edf\t1920-01-01T10:00:00Z\n"
        "ieeg/sub-01_task-x_run-10_ieeg.edf\t1920-01-01T10:02:00.5Z\n",
    )
    write_edf("b/derivatives/clean/sub-01/ieeg/sub-01_task-y_ieeg.edf", channels("G1"))
    write("b/dataset_description.json", '{"Name": "Grids"}')
    dataset = sb.load_dataset("b")
    assert (dataset.title, dataset.records["start"].tolist()) == ("Grids", [0, 120.5])
    assert dataset.sources["sub-01_task-x_run-10"].info().channels == ("G1", "G3")
    assert seizure_rows(dataset) == [("sub-01_task-x_run-10", 1, 3.5)]
    assert "Without events.tsv" in notes_of(dataset)


def test_bids_annotations_alone_can_be_checked():
    header = "onset\tduration\teventType\tdateTime\trecordingDuration\n"
    write(
        "b/sub-1/eeg/sub-1_run-0_events.tsv", header + "0\t3600\tbckg\t2000-01-01 00:00:00\t3600\n"
    )
    write(
        "b/sub-1/eeg/sub-1_run-1_events.tsv",
        header + "9\t30\tsz_foc_a\t2000-01-01 03:00:00\t3600\n",
    )
    totals = sb.datasets.check("b").totals
    assert [totals[key] for key in ("hours", "seizures", "gaps", "gap_hours")] == [2, 1, 1, 2]
    write("b/sub-1/eeg/sub-1_run-1_eeg.vhdr", "")
    with pytest.raises(sb.InputError, match=r"vhdr: is not EDF.*from_mne"):
        sb.load_dataset("b")


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["9,5,sz", "1,2,sz_gen_m_tonicClonic", "0,99,bckg", "11,9,fnsz"], [[1, 2], [9, 11]]),
        (["1,0,Seizure #1 start", "2,0,EEG onset", "5,,end of seizure", "5,0,offset"], [[1, 4]]),
        (["0,0,recording start", "1,0,stimulus onset", "2,0,no seizure", "9,0,end"], []),
        (["1,0,onset", "4,0,onset", "4,0,offset", "6,0,offset"], [[1, 3], [4, 2]]),
        (["1,0,onset"], "has no end"),
        (["1,n/a,sz"], "has no end"),
        (["1,0,offset"], "no onset"),
        (["1,2,\uff53\uff5a"], [[1, 2]]),
        (["1,2,sz", "5,2,"], "line 3: eventtype is empty"),
        (["n/a,5,sz"], "line 2: onset"),
        (["1,-5,sz"], "line 2: duration"),
    ],
)
def test_seizures_among_events(rows, expected):
    path = write("events.tsv", "\n".join(["onset,duration,eventType", *rows]).replace(",", "\t"))
    if isinstance(expected, str):
        with pytest.raises(sb.InputError, match=rf"events\.tsv.*{expected}"):
            sb.datasets.read_events(path)
    else:
        assert sb.datasets.read_events(path).to_numpy().tolist() == expected


def test_a_doubtful_note_is_reported_and_a_late_seizure_refused():
    write_edf("d/a.edf", channels("C3"), notes=[(2, 3, "possible seizure")])
    assert "'possible seizure' are not read as seizures" in notes_of(sb.load_dataset("d"))
    write_edf("d/a.edf", channels("C3"), notes=[(12, 3, "seizure")])
    with pytest.raises(sb.InputError, match=r"a\.edf: lasts 10 s.*12 s"):
        sb.load_dataset("d")


def test_event_types_that_mean_nothing_are_reported(caplog):
    assert sb.datasets.read_events(
        write("a.tsv", "onset\tduration\teventType\n1\t2\tAnfall\n")
    ).empty
    assert sb.datasets.read_events(write("b.tsv", "onset\tduration\tvalue\n1\t2\t28\n")).empty
    assert "'Anfall' are not read" in caplog.text
    assert "'28' are not read" in caplog.text


def test_a_bare_folder_finds_its_seizures_under_any_letter_case():
    write_edf("d/1.edf", channels("C3"))
    write("d/Seizures.csv", "record,onset,duration\n1.edf,2,3\n")
    assert seizure_rows(sb.load_dataset("d")) == [("1", 2, 3)]


def gaps_of_two_runs(header, first_start, second_start):
    for run, start in enumerate((first_start, second_start)):
        write(f"b/sub-1/eeg/sub-1_run-{run}_events.tsv", f"{header}\n9\t30\tsz\t{start}\t3600\n")
    return sb.datasets.check("b")


def test_events_headers_may_be_spaced():
    header = " Onset\tDuration \tEvent Type\tDate Time\tRecording Duration"
    totals = gaps_of_two_runs(header, "2000-01-01 00:00:00", "2000-01-01 03:00:00").totals
    assert [totals[key] for key in ("hours", "seizures", "gap_hours")] == [2, 2, 2]


def test_day_numbers_among_events_give_no_start():
    header = "onset\tduration\teventType\tdateTime\trecordingDuration"
    report = gaps_of_two_runs(header, "36526", "36526.125")
    assert report.totals["seizures"] == 2
    assert report.problems["message"].str.contains("start times are absent").any()
    events = read_events_file(Path("b/sub-1/eeg/sub-1_run-1_events.tsv"), Reading())
    assert np.isnan(events.start)
