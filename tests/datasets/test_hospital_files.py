"""EDF as hospitals export it: odd units, channels that are no EEG, and malformed parts."""

import re
from pathlib import Path

import mne
import numpy as np
import pytest
from reader_files import channels, noise, notes_of, seizure_rows, warnings_of, write, write_edf

import seizurebench as sb

SCALP = ("Fp1-G2", "C3-G2", "O1-G2")


def used(folder="d"):
    return next(iter(sb.load_dataset(folder).sources.values())).info().channels


@pytest.mark.parametrize(
    ("unit", "microvolts"),
    [
        *[("\u03bcV".encode(code), 1) for code in ("shift_jis", "utf-8", "gbk", "big5", "euc_kr")],
        *[("\xb5V".encode(code), 1) for code in ("latin-1", "utf-8", "cp437")],
        ("\xb5V".encode().decode("latin-1"), 1),
        ("\u043c\u043a\u0412".encode("cp1251"), 1),
        *[(unit, 1) for unit in ("?V", "microV", "uVolt", "UV", "[uV]", "mkV")],
        ("milliV", 1e3),
        ("Volts", 1e6),
    ],
)
def test_a_voltage_is_known_in_any_spelling(unit, microvolts):
    labels = ("EEG C3-Ref", "EEG C4-Ref", "POL $A1")
    write_edf("d/a.edf", channels(*labels), unit=[unit, unit, "mV"])
    dataset = sb.load_dataset("d")
    np.testing.assert_allclose(dataset.read("a"), noise(3, 160)[:2] * microvolts)
    assert "not known" not in notes_of(dataset)


@pytest.mark.parametrize("labels", [("C3", "C4"), ("LH1", "LH2", "LH3")])
@pytest.mark.parametrize("unit", ["", "a.u.", "%"])
def test_an_unknown_unit_never_makes_eeg_lose(labels, unit):
    write_edf("d/a.edf", channels(*labels, "Aux"), unit=[unit] * len(labels) + ["mV"])
    if unit == "%" and labels[0] == "LH1":
        # These may be anything, and so may the one voltage.
        assert "are used as EEG: Aux" in warnings_of("d")
    else:
        assert used() == labels
        assert "taken for microvolts" in warnings_of("d")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("how", "told"),
    [
        ({"unit": "", "physical": (-0.003, 0.003)}, "blank.*a million times smaller"),
        ({"unit": "", "physical": (-3, 3)}, "blank.*a thousand times smaller"),
        ({"unit": "uV", "physical": (-0.003, 0.003)}, "is uV.*a million times smaller"),
        ({"unit": "mV", "physical": (-3000, 3000)}, "is mV.*a thousand times larger"),
        ({"unit": ["uV", ""]}, "unit of C4 is blank"),
    ],
)
def test_a_unit_that_is_blank_or_does_not_fit_the_values_is_told(how, told):
    write_edf("d/p/a.edf", channels("C3", "C4"), start="03.02.20 10.00.00", notes=[(1, 2, "sz")])
    assert not warnings_of("d")
    write_edf("d/p/b.edf", channels("C3", "C4"), start="03.02.20 11.00.00", **how)
    (message,) = sb.datasets.check("d").problems["message"]
    assert re.match(f"b: .*{told}", message)
    assert message in sb.load_dataset("d").notes
    assert warnings_of(sb.load_dataset("d")) == message


@pytest.mark.parametrize(
    "others",
    [
        ("ECG1+-ECG1-", "PULS+-PULS-", "BEAT+-BEAT-", "thor+-thor-", "abdo+-abdo-", "MKR+-MKR-"),
        ("EEG Mark1", "POL DC01", "POL $A2", "Patient Event", "TRIG1", "STI 014", "Seizure"),
        ("Snore", "Nasal Flow", "Chest", "Pleth", "OSAT", "HEOG", "EEG EKG1-REF", "xyz+-xyz-"),
    ],
)
def test_markers_and_body_signals_are_no_eeg(others):
    write_edf("d/a.edf", channels(*others[:2], *SCALP, *others[2:]), notes=[(1, 2, "sz")])
    assert used() == SCALP
    assert not warnings_of("d")


@pytest.mark.parametrize("others", [("Taster", "Atmung"), ("X1", "X2", "X3", "E1-M2"), ("Leg 1",)])
def test_unknown_names_beside_scalp_electrodes_are_left_out_with_a_warning(others):
    write_edf("d/a.edf", channels(*SCALP, *others))
    assert used() == SCALP
    assert others[0] in warnings_of("d")


@pytest.mark.parametrize(
    "labels",
    [
        ("LOC1", "LOC2", "LOC3", "X1", "X2", "X3", "C3", "B'1"),
        ("T1", "T2", "T3", "T4", "T5", "T6", "T7", "T8"),
        ("POL A1", "EEG A1-Ref", "POL G1", "POL G2", "POL G3"),
        ("01", "02", "03", "04"),
        ("Cz", *map(str, range(1, 33))),
    ],
)
def test_implanted_and_numbered_channels_are_all_kept(labels):
    write_edf("d/a.edf", channels(*labels))
    assert used() == labels


def test_names_that_tell_nothing_are_used_with_a_warning():
    write_edf("d/a.edf", channels("left", "right"))
    assert used() == ("left", "right")
    assert "are used as EEG: left, right" in warnings_of("d")


def test_a_marker_under_an_electrodes_name_is_told():
    write_edf("d/a.edf", [*channels("C3", "C4"), ("Oz", np.arange(160) // 100)])
    assert "like a marker where sampled: Oz" in warnings_of("d")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (("T3", "T4", "T5", "T6"), ("T7", "T8", "P7", "P8")),
        (("F7-T3", "T3-T5", "T5-O1"), ("F7-T7", "EEG T7 - P7", "P7-01")),
        (("Fp1", "Cz", "C3", "O2"), ("EEG-FP1_Ref", "Cz..", "POL C3", "EEGO2")),
        (("C3-A2", "C4-A1", "T8-P8"), ("C3A2", "C4:A1", "T8-P8-0")),
        (("LA1", "LA2", "LA3"), ("LA01", "LA 02", "SEEG LA3")),
    ],
)
def test_other_spellings_are_the_same_electrodes(first, second):
    write_edf("d/p/a.edf", channels(*first))
    write_edf("d/p/b.edf", channels(*second)[::-1])
    dataset = sb.load_dataset("d")
    assert dataset.sources["b"].info().channels == first
    np.testing.assert_array_equal(dataset.read("b"), dataset.read("a"))


def test_a_strips_contact_t3_does_not_stand_in_for_its_t7():
    strip = [f"T{number}" for number in range(1, 9)]
    write_edf("d/p/a.edf", channels(*strip))
    write_edf("d/p/b.edf", channels(*strip[:6]))
    assert used() == tuple(strip[:6])


def test_another_common_reference_is_used_and_told():
    write_edf("d/p/a.edf", channels("EEG C3-REF", "EEG T3-REF"))
    write_edf("d/p/b.edf", channels("EEG C3-LE", "EEG T7-LE"))
    np.testing.assert_array_equal(sb.load_dataset("d").read("b"), noise(2, 160))
    assert "against another reference in b" in warnings_of("d")


def test_chosen_channels_may_have_the_other_naming():
    write("d/dataset.toml", 'format = 1\ntitle = "Ward"\nchannels = ["T7-P7"]\n')
    write("d/records.csv", "record,subject,file\na,s,a.edf\n")
    write_edf("d/a.edf", channels("T3", "T5"))
    np.testing.assert_array_equal(sb.load_dataset("d").read("a"), -np.diff(noise(2, 160), axis=0))


def annotated(lists, record=5, kind="EDF+C"):
    """A file whose data record `record` holds these bytes in place of its time stamp."""
    path = write_edf("d/a.edf", channels("C3"), onsets=list(range(10)), kind=kind)
    stamp = f"+{record}\x14\x14\0".encode().ljust(200, b"\0")
    path.write_bytes(path.read_bytes().replace(stamp, lists.ljust(200, b"\0")))
    return sb.load_dataset("d")


@pytest.mark.parametrize("kind", ["EDF+C", "EDF+D"])
@pytest.mark.parametrize(
    "lists",
    [
        b"+5.000000\x14\x14+5.600000\x14SZ ONSET\x14\0+9.3\x14SZ END\x14",
        b"+5\x14\x14+5.6\x153.7\x14seizure\x14",
        b"+5\x14\x14\0+5,6\x153,7\x14seizure\x14",
        b"+5\x14\x14\x005.6\x153.7\x14seizure\x14",
        b"+5\x14\x14\0+5.6 \x15 +3.7\x14seizure",
        b"+5\x14\x14\0\0\0+5.6e0\x15\x14sz start\x14\0+9.3\x15\x14sz end\x14",
    ],
)
def test_sloppy_annotations_keep_their_times(lists, kind):
    dataset = annotated(lists, kind=kind)
    assert seizure_rows(dataset) == [("a", 5.6, 3.7)]
    assert not dataset.notes


def test_an_annotation_in_place_of_the_first_time_stamp_moves_nothing():
    assert seizure_rows(annotated(b"+5.6\x153.7\x14seizure\x14", record=0)) == [("a", 5.6, 3.7)]


@pytest.mark.parametrize(
    ("lists", "seizures", "told"),
    [
        (b"\0+5.1\x14note\x14+5.6\x153.7\x14sz\x14", [("a", 5.6, 3.7)], "no separator"),
        (b"\0+00:05.6\x153.7\x14sz\x14", [], "malformed"),
        (b"\0+5.6\x15-3.7\x14sz\x14", [], "malformed"),
        (b"\0seizure\x14", [], "malformed"),
        (b"\0+5\x14" + b"x" * 187 + b"\x14sz o", [], "cut short"),
        (b"\0+5.6\x153.7\x14Anfall\x14", [], "not read as seizures"),
        (b"\0+1\x14sz on\x14\0+5\x14sz on\x14\0+7\x14sz off\x14", [("a", 1, 6)], "share one end"),
    ],
)
def test_no_annotation_is_moved_or_lost_in_silence(lists, seizures, told):
    dataset = annotated(b"+5\x14\x14" + lists)
    assert seizure_rows(dataset) == seizures
    assert told in warnings_of("d")


@pytest.mark.parametrize(
    "digital", [("-32768.0", "32767.0"), ("-32767.5", "32767.5"), ("-3.2e4", "3.2e4"), (9, -9)]
)
def test_any_digital_range_is_read_as_mne_reads_it(digital):
    path = write_edf("d/a.edf", channels("C3", "C4"), digital=digital, physical=(-500, 500))
    expected = mne.io.read_raw_edf(path, verbose="error").get_data(units="uV")
    np.testing.assert_allclose(sb.load_dataset("d").read("a"), expected, rtol=1e-5, atol=1e-4)


@pytest.mark.parametrize(
    ("offset", "content"),
    [(236, b"10.0"), (236, b"0 "), (236, b"  "), (244, b"1,000"), (252, b"1.0"), (472, b"16.00")],
)
def test_header_counts_may_have_a_decimal_point_or_be_left_open(offset, content):
    data = bytearray(write_edf("d/a.edf", channels("C3")).read_bytes())
    data[offset : offset + len(content)] = content
    write("d/a.edf", bytes(data))
    np.testing.assert_array_equal(sb.load_dataset("d").read("a"), noise(1, 160))


def test_mne_objects_get_the_same_channels_and_clock():
    write_edf("a.edf", channels("T3", "C3", "MKR+-MKR-"), start="01.01.85 22.00.00")
    write_edf("b.edf", channels("ECG", "C3", "T7"), start="01.01.85 03.00.00")
    raws = [mne.io.read_raw_edf(path, verbose="error") for path in sorted(Path().glob("*.edf"))]
    dataset = sb.datasets.from_mne(raws)
    np.testing.assert_allclose(dataset.read("subject_02"), noise(3, 160)[[2, 1]], atol=1e-3)
    assert dataset.records["start"].isna().all()
    assert dataset.records["time_of_day_seconds"].tolist() == [22 * 3600, 3 * 3600]
