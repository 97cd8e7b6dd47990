"""The audit of a dataset, on planted copies and shortcuts."""

import numpy as np
import pandas as pd
import pytest
from audit_cases import checks, finding

import seizurebench as sb
from seizurebench.datasets.formats.arrays import MemorySource

RECORDS = 40
LABELS = np.random.default_rng(1).permutation(np.arange(RECORDS) % 2)


def signals(channels=3, samples=1000):
    """Whole numbers with more power at low frequencies, like a recording."""
    noise = np.random.default_rng(0).normal(0, 20, (RECORDS, channels, samples + 4))
    return list(np.round(noise[..., 4:] + noise[..., 2:-2] + noise[..., :-4]))


def audit(arrays, labels=LABELS, **columns):
    names = [f"r{number}" for number in range(RECORDS)]
    records = pd.DataFrame({"record": names, "subject": "s", "label": labels, **columns})
    sources = {name: MemorySource(x, 100.0) for name, x in zip(names, arrays, strict=True)}
    return sb.audit.data(sb.Dataset("mine", "Mine", records, sources))


def test_clean_data_passes_every_check():
    report = audit(signals(), start=np.arange(RECORDS) * 10.0)
    assert not report.findings and len(report.passed) == 8


@pytest.mark.parametrize("channels", [1, 3, 40])
def test_copies_are_found_and_both_records_named(channels):
    x = signals(channels)
    x[30] = x[3].copy()
    x[31] = 5 - 0.5 * x[4] + np.random.default_rng(2).normal(0, 2, x[4].shape)
    x[32] = np.hstack([x[5][:, -137:], x[32][:, 137:]])
    report = audit(x)
    found = {leak.check: leak.examples for leak in report.leaks}
    assert [len(examples) for examples in found.values()] == [1, 1, 1]
    assert found["duplicates"][0].startswith("r3 and r30")
    assert found["near-duplicates"][0].startswith("r4 and r31")
    assert found["overlapping-chunks"][0].startswith("r5 and r32")
    assert "8.63 s after" in found["overlapping-chunks"][0]


def test_a_copy_within_one_group_only_warns():
    x = signals()
    x[1] = x[0]
    report = audit(x, group=np.arange(RECORDS) // 2)
    assert report.ok and "duplicates" in checks(report, "warning")


def test_records_whose_times_overlap():
    starts = np.arange(RECORDS) * 10.0
    starts[7] -= 1
    (example,) = finding(audit(signals(), start=starts), "overlapping-chunks").examples
    assert example.startswith("r6 and r7: their times overlap by 1 s")


def test_shared_drop_outs_are_no_copies():
    x = signals()
    x[0][:], x[1][:], x[2][:, :900], x[3][:, :900] = 0, 0, 500, 500
    report = audit(x)
    assert report.ok and finding(report, "flat-records", "warning").examples == ["r0", "r1"]


@pytest.mark.parametrize("shortcut", ["scale", "drop-outs", "length", "file-order", "time"])
def test_each_shortcut_is_found_alone(shortcut):
    x, labels, starts = signals(), LABELS, np.random.default_rng(3).permutation(RECORDS) * 100.0
    for row in np.flatnonzero(LABELS):
        if shortcut == "scale":
            x[row] *= 1.5
        elif shortcut == "drop-outs":
            x[row][:, 100:116] = 0
        elif shortcut == "length":
            x[row] = x[row][:, :990]
        elif shortcut == "time":
            # One class in the middle of the recording, which no threshold on time would find.
            starts[row] = 2010 + row / 10
    if shortcut == "time":
        starts = np.argsort(np.argsort(starts)) * 100.0
    if shortcut == "file-order":
        labels = np.sort(LABELS)
    assert checks(audit(x, labels, start=starts), "warning") == {f"shortcut-{shortcut}"}


def test_without_labels_shortcuts_are_unchecked():
    report = audit(signals(), labels="")
    assert len(checks(report, "unchecked")) == 5 and not report.shortcuts


@pytest.mark.slow
def test_bonn_holds_near_copies(cli, data_root):
    finished = cli("audit", "data", "bonn", "--data", data_root, "--json", "--html", "bonn.html")
    found = {f["check"]: f for f in finished.json["findings"]}
    assert finished.status == 1 and "shortcut-drop-outs" not in found
    bonn = sb.load_dataset("bonn", data_root)
    for example in found["near-duplicates"]["examples"]:
        first, second = (bonn.read(name)[0] for name in example.split(":")[0].split(" and "))
        assert abs(np.corrcoef(first, second)[0, 1]) > 0.94
