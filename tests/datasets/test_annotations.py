"""Annotations as MNE, BrainVision, EEGLAB and Siena write them. All signals are made up."""

import numpy as np
import pytest
from reader_files import channels, noise, seizure_rows, warnings_of, write, write_edf, write_mat

import seizurebench as sb

STEM = "bids/sub-01/eeg/sub-01_task-rest"
DESCRIPTION = '{"Name": "Made up", "BIDSVersion": "1.8.0"}'


def onsets(folder):
    return [(onset, seconds) for _, onset, seconds in seizure_rows(sb.load_dataset(folder))]


def test_an_annotation_of_some_channels_is_one_seizure():
    notes = [(10, 5, "seizure@@C3"), (10, 5, "seizure@@C4"), (40, 5, "seizure")]
    write_edf("ward/a/r.edf", channels("C3", "C4", seconds=60), notes=notes)
    assert onsets("./ward") == [(10, 5), (40, 5)]


@pytest.mark.parametrize(
    ("marker", "is_seizure", "is_warned_of"),
    [
        ("Comment,seizure", True, False),
        ("Seizure,left temporal", True, False),
        ("Comment,seizure w/ automatisms", False, True),
        ("Comment,artifact/seizure", False, True),
        ("Stimulus,S  1", False, False),
    ],
)
def test_a_brainvision_marker_is_read_by_its_type_and_description(marker, is_seizure, is_warned_of):
    write("bids/dataset_description.json", DESCRIPTION)
    write(f"{STEM}_eeg.eeg", noise(60 * 32).tobytes())
    common = "[Common Infos]\nCodepage=UTF-8\nDataFile=sub-01_task-rest_eeg.eeg\n"
    write(
        f"{STEM}_eeg.vhdr",
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}"
        "MarkerFile=sub-01_task-rest_eeg.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        "NumberOfChannels=1\nSamplingInterval=31250\n[Binary Infos]\nBinaryFormat=INT_16\n"
        "[Channel Infos]\nCh1=C3,,0.1,uV\n",
    )
    write(
        f"{STEM}_eeg.vmrk",
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n"
        f"Mk1=Comment,seizure,161,160,0\nMk2={marker},1281,160,0\n",
    )
    assert onsets("./bids") == [(5, 5), (40, 5)][: 1 + is_seizure]
    assert (repr(marker.partition(",")[2]) in warnings_of("./bids")) == is_warned_of


@pytest.mark.parametrize(("kind", "is_cut"), [(-99, True), ("boundary", True), (99, False)])
def test_eeglab_marks_a_cut_by_a_word_or_by_minus_99(kind, is_cut):
    write("bids/dataset_description.json", DESCRIPTION)
    write(f"{STEM}_events.tsv", "onset\tduration\ttrial_type\n40\t10\tseizure\n")
    write_mat(
        f"{STEM}_eeg.set",
        data=noise(2, 1920).astype(np.float32),
        nbchan=2.0,
        pnts=1920.0,
        trials=1.0,
        srate=32.0,
        xmin=0.0,
        chanlocs=np.array([("C3",), ("C4",)], [("labels", object)]),
        event={"type": kind, "latency": 960.5, "duration": 0.0},
    )
    assert ("joined from several segments" in warnings_of("./bids")) == is_cut


def siena(start, end, began="19.39.33"):
    write_edf("siena/PN00/PN00-1.edf", channels("C3", seconds=60), start=f"01.01.16 {began}")
    lines = ["PN00", "", "Seizure n 1", "File name: PN00-1.edf"]
    lines += [f"Registration start time: {began}", "Registration end time: 23.00.00"]
    lines += [f"Seizure start time: {start}", f"Seizure end time: {end}"]
    write("siena/PN00/Seizures-list-PN00.txt", "\r\n".join(lines))


@pytest.mark.parametrize(
    "times",
    [("19.39.43", "19.39.58"), ("19:39.43", "1 9.39.58"), ("23.59.55", "00.00.10", "23.59.45")],
)
def test_sienas_own_list_gives_times_of_day(times):
    siena(*times)
    assert onsets("./siena") == [(10, 15)]


@pytest.mark.parametrize(
    ("start", "end", "line"), [("19.39.43", "20.39.58", 8), ("18.39.43", "19.39.58", 7)]
)
def test_a_time_of_sienas_list_outside_its_recording_is_an_error_by_line(start, end, line):
    siena(start, end)
    with pytest.raises(sb.InputError, match=f"line {line}: .* lies outside its recording"):
        sb.load_dataset("./siena")


@pytest.mark.parametrize("unit", [b".V", b"?V", b"\xb5V", b"_V"])
def test_a_mangled_micro_sign_still_means_microvolts(unit):
    signals = channels("C3")
    write_edf("ward/a/r.edf", signals, unit=unit)
    assert sb.load_dataset("./ward").read("r")[0] == pytest.approx(signals[0][1])
