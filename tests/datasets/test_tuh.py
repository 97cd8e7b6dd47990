"""The TUH seizure corpus in its own tree."""

import pytest
from reader_files import channels, seizure_rows, warnings_of, write, write_edf

import seizurebench as sb

HEAD = "# version = csv_v1.0.0\n# duration = 10.00 secs\n#\n"
HEAD += "channel,start_time,stop_time,label,confidence\n"
SEIZURE = HEAD + "TERM,5.0000,9.0000,seiz,1.0000\n"


def stem(patient, part="train", session=1):
    return f"t/edf/{part}/{patient}/s00{session}_2013/01_tcp_ar/{patient}_s00{session}_t000"


@pytest.mark.parametrize(
    ("suffix", "content"),
    [
        (".csv_bi", SEIZURE),
        (".csv", HEAD + "FP1-F7,0,5,bckg,1\nFP1-F7,5,8,fnsz,1\nF7-T3,6,9,fnsz,1\n"),
        (".tse_bi", "version = tse_v1.0.0\n\n0.0 5.0 bckg 1.0\n5.0 9.0 seiz 1.0\n"),
    ],
)
def test_patients_come_from_names_and_seizures_from_beside_the_signal(suffix, content):
    for patient, part in (("aaaaaaxa", "train"), ("aaaaaaxb", "train"), ("aaaaaaxc", "dev")):
        write_edf(f"{stem(patient, part)}.edf", channels("EEG FP1-REF", "EEG EKG1-REF"))
        write(stem(patient, part) + suffix, content)
    dataset = sb.load_dataset("t")
    assert dataset.subjects == ["aaaaaaxa", "aaaaaaxb", "aaaaaaxc"]
    assert seizure_rows(dataset) == [(f"{s}_s001_t000", 5, 4) for s in dataset.subjects]
    assert not warnings_of("t")


def test_a_file_without_annotations_and_a_copy_elsewhere_are_told():
    write_edf(f"{stem('aaaaaaxa')}.edf", channels("C3"))
    assert sb.load_dataset("t").subjects == ["aaaaaaxa"]
    write("t/a_detector/aaaaaaxa_s001_t000.csv_bi", SEIZURE)
    assert sb.load_dataset("t").seizures.empty
    assert "Without a .csv_bi" in warnings_of("t")
    assert "a_detector/aaaaaaxa_s001_t000.csv_bi" in warnings_of("t")


def test_sessions_dated_by_their_year_alone_have_no_clock():
    for session in (1, 2):
        name = stem("aaaaaaxa", session=session)
        write_edf(f"{name}.edf", channels("C3"), start=f"01.01.1{session} 00.00.00")
        write(f"{name}.csv_bi", SEIZURE)
    assert sb.load_dataset("t").records[["start", "time_of_day_seconds"]].isna().all(axis=None)


def test_annotations_alone_can_be_checked_and_a_backwards_one_is_refused():
    write(f"{stem('aaaaaaxa')}.csv_bi", SEIZURE)
    records = sb.datasets.check("t").records
    assert records[["seconds", "seizures"]].to_numpy().tolist() == [[10, 1]]
    write(f"{stem('aaaaaaxa')}.csv_bi", HEAD + "TERM,9,5,seiz,1\n")
    with pytest.raises(sb.InputError, match=r"csv_bi, line 5: stop_time"):
        sb.load_dataset("t")
