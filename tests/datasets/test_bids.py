"""BIDS folders: whose sidecars count, what they say, and signals that are not EDF."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from reader_files import (
    channels,
    noise,
    seizure_rows,
    warnings_of,
    write,
    write_edf,
    write_mat,
)

import seizurebench as sb

NAME = "sub-01_task-m_run-1"
RUN = f"b/sub-01/eeg/{NAME}"
TRUTH = "onset\tduration\teventType\n2\t3\tsz\n"
OTHER = "onset\tduration\teventType\n7\t1\tsz\n"
LABELS = ("Fp1", "Fp2", "C3", "C4")
CHANNELS = "name\ttype\tstatus\nFp1\tEEG\tgood\nFp2\tEEG\tbad\nC3\tEEG\tgood\nC4\tECG\tgood\n"


def recording(run=RUN, labels=LABELS, events=TRUTH, **how):
    write_edf(f"{run}_eeg.edf", channels(*labels), **how)
    if events is not None:
        write(f"{run}_events.tsv", events)


def used(folder="b"):
    return sb.load_dataset(folder).sources[NAME].info().channels


@pytest.mark.slow
@pytest.mark.parametrize(
    "elsewhere",
    [
        f"szDetection/sub-01/eeg/{NAME}_events.tsv",
        f"a/{NAME}_events.tsv",
        f"sub-01/beh/{NAME}_events.tsv",
        f"sub-01/eeg/old/{NAME}_events.tsv",
        f"sub-01/eeg/{NAME}_desc-detector_events.tsv",
        f"sub-02/eeg/{NAME}_events.tsv",
        "seizures.csv",
    ],
)
def test_only_a_recordings_own_events_count_and_others_are_named(elsewhere):
    recording()
    write(f"b/{elsewhere}", OTHER)
    assert seizure_rows(sb.load_dataset("b")) == [(NAME, 2, 3)]
    assert elsewhere in warnings_of("b")
    Path(f"{RUN}_eeg.edf").unlink()
    assert seizure_rows(sb.load_dataset("b")) == [(NAME, 2, 3)]


def test_a_foreign_table_does_not_stand_in_for_a_missing_one():
    recording(events=None)
    write(f"b/szDetection/sub-01/eeg/{NAME}_events.tsv", OTHER)
    write(f"b/sub-01/ecg/{NAME}_events.tsv", OTHER)
    write_edf(f"b/clean/sub-01/eeg/{NAME}_eeg.edf", channels("C3"))
    assert sb.load_dataset("b").seizures.empty
    assert used() == LABELS


@pytest.mark.parametrize(
    "sidecar",
    [
        "channels.tsv",
        "task-m_channels.tsv",
        "sub-01/sub-01_channels.tsv",
        "sub-01/eeg/sub-01_task-m_channels.tsv",
        "sub-01/eeg/sub-01_task-m_run-01_channels.tsv",
    ],
)
def test_channels_are_inherited(sidecar):
    recording()
    write(f"b/{sidecar}", CHANNELS)
    assert used() == used("b/sub-01/eeg") == ("Fp1", "C3")
    assert not warnings_of("b")


def test_the_nearest_table_wins_and_another_tasks_does_not_apply():
    recording(events=None)
    write("b/task-m_events.tsv", OTHER)
    write("b/sub-01/sub-01_task-m_events.tsv", TRUTH)
    write("b/task-rest_channels.tsv", CHANNELS)
    assert seizure_rows(sb.load_dataset("b")) == [(NAME, 2, 3)]
    assert used() == LABELS


@pytest.mark.parametrize("spelling", ["{}-Ref", "eeg {}", "{}", "{}-REF."])
def test_channel_names_match_as_edf_labels_do(spelling):
    recording(labels=[f"EEG {label}-Ref" for label in LABELS])
    table = CHANNELS
    for label in LABELS:
        table = table.replace(label, spelling.format(label))
    write(f"{RUN}_channels.tsv", table)
    assert used() == ("EEG Fp1-Ref", "EEG C3-Ref")


@pytest.mark.parametrize(
    ("ending", "content", "told"),
    [
        ("channels.tsv", "name\ttype\nE01\tECG\n", "no signal matches"),
        ("channels.tsv", "\n", "lists no channels"),
        ("channels.tsv", "name\ttype\n", "lists no channels"),
        ("events.tsv", "", "is empty"),
        ("scans.tsv", "", "is empty"),
        ("eeg.json", "{", "not valid JSON"),
        ("eeg.json", '{"RecordingDuration": 3600}', "another length"),
    ],
)
def test_a_sidecar_of_no_use_is_a_warning(ending, content, told):
    recording()
    write(f"{RUN}_{ending}", content)
    assert used() == LABELS
    assert told in warnings_of("b")


def test_a_sidecars_type_beats_the_name():
    recording(labels=("LOC", "Taster", "C3"))
    write(f"{RUN}_channels.tsv", "name\ttype\nLOC\tSEEG\nTaster\tEEG\nC3\tTRIG\n")
    assert used() == ("LOC", "Taster")


@pytest.mark.parametrize("header", ["", "uV"])
def test_a_sidecars_unit_is_used_where_the_header_has_none_that_fits(header):
    recording(unit=header, physical=(-0.003, 0.003), digital=(-3000, 3000))
    before = sb.load_dataset("b").sources[NAME].digest()
    write(f"{RUN}_channels.tsv", "name\tunits\n" + "".join(f"{label}\tV\n" for label in LABELS))
    source = sb.load_dataset("b").sources[NAME]
    np.testing.assert_allclose(source.read(), noise(4, 160), atol=1e-3)
    assert source.digest() != before
    assert bool(warnings_of("b")) == bool(header)


def test_a_header_whose_unit_fits_keeps_it_and_its_digest():
    recording()
    before = sb.load_dataset("b").sources[NAME].digest()
    write(f"{RUN}_channels.tsv", "name\tunits\nFp1\tV\nC3\t\xb5V\n")
    source = sb.load_dataset("b").sources[NAME]
    np.testing.assert_array_equal(source.read(), noise(4, 160))
    assert source.digest() == before


@pytest.mark.parametrize(
    "rows",
    [
        ["value", "2,3,seizure"],
        ["trial_type,value", "2,3,Comment,Seizure", "6,1,stimulus,onset"],
        ["trial_type,value", "0,1,eyes,open", "2,3,n/a,sz"],
        ["trial_type,value", "2,0,seizure,start", "5,0,seizure,end"],
        ["trial_type,value", "2,3,seizure,1"],
        ["value", "2,3,7", "6,1,8"],
    ],
)
def test_a_seizure_may_be_named_in_value(rows):
    recording(events=("onset,duration," + "\n".join(rows)).replace(",", "\t"))
    write("b/task-m_events.json", json.dumps({"value": {"Levels": {"7": "Seizure", "8": "Blink"}}}))
    assert seizure_rows(sb.load_dataset("b")) == [(NAME, 2, 3)]
    assert not warnings_of("b")


@pytest.mark.parametrize(
    ("events", "told"),
    [
        ("onset\tduration\n2\t3\n", "no type"),
        ("onset\tduration\ttrial_type\n2\t3\tn/a\n", "no type"),
        ("onset\tduration\ttrial_type\tremark\n2\t3\tnote\tseizure\n", "`remark`"),
    ],
)
def test_events_that_do_not_say_what_they_are_give_a_warning(events, told):
    recording(events=events)
    assert sb.load_dataset("b").seizures.empty
    assert told in warnings_of("b")


def test_a_spreadsheet_error_is_no_comment():
    recording(events=TRUTH + "#DIV/0!\t3\tsz\n")
    with pytest.raises(sb.InputError, match="line 3: onset is '#DIV/0!'"):
        sb.load_dataset("b")


def test_without_events_the_files_own_annotations_count():
    recording(events=None, notes=[(2, 3, "seizure")])
    assert seizure_rows(sb.load_dataset("b")) == [(NAME, 2, 3)]


def test_rows_that_partly_overlap_stay_apart_unless_they_are_channels_of_one():
    recording(events=TRUTH + "4\t3\tsz\n2\t1\tsz\n")
    assert seizure_rows(sb.load_dataset("b")) == [(NAME, 2, 3), (NAME, 4, 3)]
    recording(events="onset\tduration\teventType\tchannel\n2\t3\tsz\tC3\n4\t3\tsz\tC4\n")
    assert seizure_rows(sb.load_dataset("b")) == [(NAME, 2, 5)]


@pytest.mark.parametrize(
    ("times", "starts", "hours"),
    [
        (("2020-03-05T08:00:00", "2020-03-03T22:00:00"), [34 * 3600, 0], [8, 22]),
        (("2020-03-03", "2020-03-05"), [0, 49 * 3600], [10, 11]),
        (("2020-03-28T22:00:00+01:00", "2020-03-29T22:00:00+02:00"), [0, 23 * 3600], [22, 22]),
    ],
)
def test_sessions_give_the_start(times, starts, hours):
    for session in (1, 2):
        run = f"b/sub-01/ses-{session}/eeg/sub-01_ses-{session}_task-m"
        recording(run, start=f"01.01.85 {9 + session}.00.00")
    write(
        "b/sub-01/sub-01_sessions.tsv", "session_id\tacq_time\nses-1\t{}\nses-2\t{}".format(*times)
    )
    records = sb.load_dataset("b").records
    assert records["start"].tolist() == starts
    assert (records["time_of_day_seconds"] / 3600).tolist() == hours


def test_dates_shifted_one_by_one_are_no_clock():
    rows = ["filename\tacq_time"]
    for run, date in enumerate(["1908-12-28T06:00:00", "1913-02-16T09:00:00"]):
        recording(f"b/sub-01/ses-a/eeg/sub-01_ses-a_run-{run}")
        rows.append(f"eeg/sub-01_ses-a_run-{run}_eeg.edf\t{date}")
    write("b/sub-01/ses-a/sub-01_ses-a_scans.tsv", "\n".join(rows))
    records = sb.load_dataset("b").records
    assert records["start"].isna().all()
    assert records["time_of_day_seconds"].tolist() == [6 * 3600, 9 * 3600]


def test_sidecars_alone_give_every_recording_and_its_length():
    write("b/task-m_eeg.json", '{"SamplingFrequency": 256, "RecordingDuration": 1800}')
    write("b/sub-01/eeg/sub-01_task-m_channels.tsv", CHANNELS)
    write(f"{RUN}_events.tsv", TRUTH)
    write("b/sub-01/eeg/sub-01_task-m_run-2_eeg.json", '{"RecordingDuration": 3599.99609375}')
    records = sb.datasets.check("b").records[["seconds", "rate", "channels", "seizures"]]
    assert records.to_numpy().tolist() == [[1800, 256, 2, 1], [3600, 256, 2, 0]]


def test_two_datasets_in_one_folder_are_not_pooled():
    for name in "xy":
        recording(f"b/{name}/sub-{name}/eeg/sub-{name}_task-m")
        write(f"b/{name}/dataset_description.json", json.dumps({"Name": name}))
    with pytest.raises(sb.InputError, match="is not one dataset, but holds x, y"):
        sb.load_dataset("b")


def write_brainvision(values):
    common = f"[Common Infos]\nCodepage=UTF-8\nDataFile={NAME}_eeg.eeg\n"
    listed = "".join(f"Ch{n}={label},,0.5,\xb5V\n" for n, label in enumerate(LABELS, 1))
    write(
        f"{RUN}_eeg.vhdr",
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}"
        f"MarkerFile={NAME}_eeg.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        "NumberOfChannels=4\nSamplingInterval=62500\n[Binary Infos]\nBinaryFormat=INT_16\n"
        f"[Channel Infos]\n{listed}",
    )
    write(
        f"{RUN}_eeg.vmrk",
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n"
        "Mk1=New Segment,,1,1,0,20200203100000000000\n"
        "Mk2=Comment,sz onset,33,1,0\nMk3=Comment,sz end,81,1,0\n",
    )
    write(f"{RUN}_eeg.eeg", (values.T * 2).astype("<i2").tobytes())


def write_eeglab(values):
    sites = np.array([(label,) for label in LABELS], [("labels", object)])
    sizes = {"nbchan": 4, "pnts": 160, "trials": 1, "srate": 16.0, "xmin": 0.0}
    content = {**sizes, "data": f"{NAME}_eeg.fdt", "chanlocs": sites, "event": np.empty(0)}
    write_mat(f"{RUN}_eeg.mat", EEG=content).rename(f"{RUN}_eeg.set")
    write(f"{RUN}_eeg.fdt", values.T.astype("<f4").tobytes())
    write(f"{RUN}_events.tsv", TRUTH)


@pytest.mark.parametrize("writer", [write_brainvision, write_eeglab])
def test_other_formats_are_read_through_mne(writer):
    writer(noise(4, 160))
    write(f"{RUN}_channels.tsv", CHANNELS)
    dataset = sb.load_dataset("b")
    source = dataset.sources[NAME]
    assert (source.info().rate, seizure_rows(dataset)) == (16, [(NAME, 2, 3)])
    np.testing.assert_allclose(source.read(7, 99), noise(4, 160)[[0, 2], 7:99], atol=1e-3)
    before = source.digest()
    writer(noise(4, 160, seed=1))
    assert sb.load_dataset("b").sources[NAME].digest() != before


def test_without_mne_its_extra_is_named(monkeypatch):
    write_brainvision(noise(4, 160))
    monkeypatch.setattr("seizurebench.datasets.formats.mne_file.find_spec", lambda name: None)
    with pytest.raises(sb.InputError, match=r"pip install \"\.\[mne\]\""):
        sb.load_dataset("b")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ds005873", {"people": 125, "records": 2850, "seizures": 883, "hours": 11626}),
        ("nm000110", {"people": 23, "records": 686, "seizures": 198, "hours": 983}),
    ],
)
def test_published_sidecars_give_the_published_totals(samples, name, expected):
    with zipfile.ZipFile(samples / "bids" / f"{name}.zip") as archive:
        archive.extractall("b")
    report = sb.datasets.check("b")
    assert report.ok
    assert {key: round(report.totals[key]) for key in expected} == expected
