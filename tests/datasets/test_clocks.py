"""Start times and times of day: true ones are kept, and placeholders are not taken for a clock."""

import numpy as np
import pytest
from reader_files import channels, notes_of, write, write_edf

import seizurebench as sb

HOUR = 3600


def nights(*starts, recording="X"):
    for number, start in enumerate(starts, 1):
        write_edf(f"d/p/day{number}.edf", channels("C3"), start=start, recording=recording)
    return sb.load_dataset("d")


@pytest.mark.parametrize(
    ("date", "recording"),
    [
        ("01.01.85", "Startdate X X X X"),
        ("01.01.85", "X"),
        ("01.01.00", "Startdate 01-JAN-2000 X X X"),
        ("01.01.00", "Startdate 01-JAN-1900 X X X"),
        ("01.01.70", "X"),
        ("01.01.01", "X"),
        ("30.12.99", "Startdate 30-DEC-1899 X X X"),
        ("00.00.00", "X"),
        ("XX.XX.XX", "X"),
    ],
)
@pytest.mark.parametrize("hours", [(22, 3, 14), (3, 14, 22)])
def test_a_placeholder_date_gives_no_start_but_keeps_the_time_of_day(date, recording, hours):
    dataset = nights(*(f"{date} {hour:02}.00.00" for hour in hours), recording=recording)
    assert dataset.records["start"].isna().all()
    assert dataset.records["time_of_day_seconds"].tolist() == [hour * HOUR for hour in hours]
    assert "is a placeholder" in notes_of(dataset)


@pytest.mark.parametrize(("date", "recording"), [("03.02.20", "Startdate X"), ("01.01.12", "X")])
def test_a_doubtful_date_is_believed_only_in_order_and_with_a_warning(date, recording):
    shuffled = nights(f"{date} 22.00.00", f"{date} 03.00.00", recording=recording)
    assert shuffled.records["start"].isna().all()
    ordered = nights(f"{date} 10.00.00", f"{date} 11.00.00", recording=recording)
    assert ordered.records["start"].tolist() == [0, HOUR]
    assert sb.datasets.check("d").problems["message"].str.contains("may be a placeholder").any()


@pytest.mark.parametrize(
    "starts",
    [("01.01.85 10.00.00", "03.02.20 11.00.00"), ("01.01.12 10.00.00", "01.01.13 11.00.00")],
)
def test_placeholders_among_real_dates_and_bare_years_are_no_clock(starts):
    assert nights(*starts).records["start"].isna().all()


@pytest.mark.parametrize(
    ("starts", "expected"),
    [
        (("03.02.20 22.00.00", "03.02.20 03.00.00"), [19 * HOUR, 0]),
        (("01.01.85 22.00.00", "02.01.85 03.00.00"), [0, 5 * HOUR]),
        (("01.01.85 22.00.00", "01.01.85 22.00.12"), [0, 12]),
        (("31.12.15 22.00.00", "01.01.16 03.00.00"), [0, 5 * HOUR]),
        (("31.12.19 23.59.50", "01.01.20 00.00.00"), [0, 10]),
    ],
)
def test_true_shifted_and_unbroken_clocks_are_kept_in_silence(starts, expected):
    dataset = nights(*starts)
    assert dataset.records["start"].tolist() == expected
    assert dataset.records["time_of_day_seconds"].notna().all()
    assert not dataset.notes


def test_the_full_date_counts_where_only_the_short_one_was_overwritten():
    for day in (3, 5):
        recording = f"Startdate 0{day}-FEB-2020 X X X"
        write_edf(f"d/p/{day}.edf", channels("C3"), start="01.01.85 10.00.00", recording=recording)
    assert sb.load_dataset("d").records["start"].tolist() == [0, 48 * HOUR]


@pytest.mark.parametrize(
    "starts",
    [
        ["03.02.20 00.00.00"],
        ["03.02.20 00.00.00", "05.02.20 00.00.00"],
        ["03.02.20 12.00.00", "03.02.20 12.00.00"],
        ["03.02.20 12.00.00", "04.02.20 12.00.00", "09.02.20 12.00.00"],
        ["01.01.00 00.00.00", "01.01.00 03.00.00"],
        ["03.02.20 99.99.99"],
    ],
)
def test_a_placeholder_time_gives_no_time_of_day(starts):
    assert nights(*starts).records["time_of_day_seconds"].isna().all()


def test_each_stretch_has_its_own_time_of_day():
    onsets = [0, 1, 100, 101]
    signals = channels("C3", seconds=4)
    write_edf("d/a.edf", signals, start="03.02.20 23.59.00", onsets=onsets, kind="EDF+D")
    assert sb.load_dataset("d").records["time_of_day_seconds"].tolist() == [24 * HOUR - 60, 40]


def test_chbmit_summaries_give_the_time_of_day(samples):
    records = sb.load_dataset(samples / "chbmit").records.set_index("record")
    assert records["time_of_day_seconds"]["chb01_01"] == 11 * HOUR + 42 * 60 + 54
    assert np.isnan(records["time_of_day_seconds"]["chb24_01"])


def test_siena_as_szcore_has_it_gives_times_of_day_and_no_gaps():
    header = "onset\tduration\teventType\tdateTime\trecordingDuration\n"
    for run, time in enumerate(["02:18:17", "19:39:33"]):
        name = f"b/sub-00/ses-01/eeg/sub-00_ses-01_task-szMonitoring_run-0{run}_events.tsv"
        write(name, f"{header}9\t30\tsz_foc_ia\t2016-01-01 {time}\t2625.00\n")
    records = sb.load_dataset("b").records
    assert records["start"].isna().all()
    assert records["time_of_day_seconds"].tolist() == [8297, 70773]


def test_simulated_subjects_begin_at_different_hours():
    records = sb.datasets.simulate_recordings(subjects=3).records
    origins = (records["time_of_day_seconds"] - records["start"]) % (24 * HOUR)
    assert origins.groupby(records["subject"]).nunique().tolist() == [1, 1, 1]
    assert origins.nunique() == 3
    assert sb.datasets.simulate_clips().records["time_of_day_seconds"].isna().all()
