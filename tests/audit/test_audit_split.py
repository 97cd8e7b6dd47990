"""The checks of a split, against planted leaks and a brute-force oracle."""

import numpy as np
import pandas as pd
import pytest
from audit_cases import as_long, as_roles, checks, finding, planted, safe_table
from sklearn.model_selection import GroupKFold, KFold, TimeSeriesSplit

import seizurebench as sb
from seizurebench.leakage.own_split import audit_track
from seizurebench.running.runner import open_track

LEAKS = ["record", "group", "seizure", "overlap", "person"]


def from_arrays(table):
    folds = [(table["fold"] != fold, table["fold"] == fold) for fold in table["fold"].unique()]
    named = {
        f"{name}s": table[name] for name in ("group", "record", "subject", "person", "seizure")
    }
    times = {"start_seconds": table["start"], "duration_seconds": table["duration"]}
    return sb.audit.split(folds, y=table["label"], **named, **times)


FORMS = {
    "folds": sb.audit.split,
    "roles": lambda t: sb.audit.split(as_roles(t, t["fold"].iloc[-1]).drop(columns="fold")),
    "both": lambda table: sb.audit.split(as_long(table)),
    "arrays": from_arrays,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", ["none", *LEAKS])
def test_one_planted_row_is_found_and_nothing_else(kind, form):
    for seed in range(2):
        report = FORMS[form](planted(kind, seed))
        assert checks(report) == {kind} - {"none"}
        assert all(leak.fix and leak.examples and leak.count for leak in report.leaks)


@pytest.mark.slow
@pytest.mark.parametrize("folds", [2, 5, 37])
def test_counts_match_brute_force(folds):
    for seed in range(4):
        random, n = np.random.default_rng(seed), 150
        t = pd.DataFrame(
            {
                "record": np.arange(n),
                "subject": random.integers(3, size=n),
                "group": random.integers(90, size=n),
                "label": random.choice(["a", "b"], n, p=[0.8, 0.2]),
                "start": random.integers(9000, size=n),
                "duration": random.integers(1, 80, size=n),
                "fold": random.integers(-1, folds, size=n),
            }
        )
        test = {name: t[name].to_numpy()[:, None] for name in t}
        train = {name: t[name].to_numpy()[None, :] for name in t}
        meet = (test["fold"] != train["fold"]) & (test["fold"] >= 0)
        meet &= test["subject"] == train["subject"]
        gap = np.maximum(test["start"], train["start"]) - np.minimum(
            test["start"] + test["duration"], train["start"] + train["duration"]
        )
        overlap = (meet & (gap < 0)).any(axis=1)
        parted = t[(meet & (test["group"] == train["group"])).any(axis=1)]
        expected = {
            "group": len(parted.groupby(["subject", "group"])),
            "overlap": overlap.sum(),
            "embargo": ((meet & (gap < 50)).any(axis=1) & ~overlap).sum(),
            "future": (meet & (train["start"] > test["start"])).any(axis=1).sum(),
            "one-class": (t[t["fold"] >= 0].groupby("fold")["label"].nunique() == 1).sum(),
        }
        report = sb.audit.split(t, embargo_seconds=50)
        found = {f.check: f.count for f in report.findings if f.severity != "unchecked"}
        assert found == {check: count for check, count in expected.items() if count}


def test_a_check_without_its_columns_is_unchecked():
    report = sb.audit.split(safe_table()[["record", "fold"]])
    assert set(report.passed) == {"record"}
    assert checks(report, "unchecked") == {*LEAKS[1:], "embargo", "future", "one-class"}


def test_one_row_without_a_value_denies_the_pass():
    table = safe_table()
    assert {"group", "overlap"} <= set(sb.audit.split(table).passed)
    table.loc[5, ["group", "start"]] = None
    report = sb.audit.split(table)
    assert finding(report, "group", "unchecked").count == 1
    assert not {"group", "overlap"} & set(report.passed)


def test_warnings():
    assert checks(sb.audit.split(safe_table()), "warning") == {"future"}
    near = sb.audit.split(planted("embargo"))
    assert near.ok and checks(near, "warning") == {"embargo", "future"}
    assert "embargo" in sb.audit.split(planted("embargo"), embargo_seconds=60).passed


def test_a_subject_whose_only_seizure_is_tested_trains_on_one_class():
    table = pd.DataFrame(
        {
            "record": range(8),
            "subject": [*"aaaabbbb"],
            "fold": [*"11223344"],
            "label": [*"01000101"],
        }
    )
    poor = finding(sb.audit.split(table), "one-class", "warning")
    assert poor.examples == ["fold 1 trains on one class", "fold 2 tests one class"]


def test_persons_matter_only_for_a_cross_subject_claim():
    assert sb.audit.split(safe_table()).ok
    assert finding(sb.audit.split(safe_table(), cross_subject=True), "person").count == 3
    assert sb.audit.split(planted("person"), cross_subject=False).ok
    twins = pd.DataFrame({"record": [*"abc"], "subject": ["chb01", "chb02", "chb21"]})
    twins = twins.assign(person=[None, None, "chb01"], fold=[1, 2, 3])
    assert checks(sb.audit.split(twins)) == {"person"}


def test_a_seizure_is_inferred_from_labels_and_times():
    table = pd.DataFrame({"record": range(12), "start": np.arange(12) * 4, "duration": 4})
    table["label"] = [0, 1, 1, 0, 0, 0, 0, 0, 1, 1, 1, 0]
    assert "seizure" in sb.audit.split(table.assign(fold=table.index // 6)).passed
    assert finding(sb.audit.split(table.assign(fold=table.index // 3)), "seizure").count == 1


def test_starts_that_count_within_each_record_are_recognised():
    table = safe_table().drop(columns="seizure")
    table["start"] -= table.groupby("record")["start"].transform("min")
    report = sb.audit.split(table)
    assert report.ok and "overlap" in checks(report, "unchecked")
    assert "overlap" in checks(sb.audit.split(table, clock="subject"))


def test_a_long_recording_may_be_cut_in_time():
    table = pd.DataFrame({"record": "day", "start": np.arange(100) * 4.0, "duration": 4})
    table["fold"] = table.index // 50
    assert checks(sb.audit.split(table)) == {"record"}
    assert sb.audit.split(table, continuous=True).ok
    assert checks(sb.audit.split(table.assign(duration=5), continuous=True)) == {"overlap"}


def test_windows_that_touch_do_not_overlap_after_rounding():
    starts = 1.7e9 + np.arange(500) * 256 / 173.61
    report = sb.audit.split(
        KFold(5, shuffle=True, random_state=0),
        start_seconds=starts.round(3),
        duration_seconds=1.475,
    )
    assert "overlap" in report.passed


def test_splitters_and_indices():
    x, groups = np.zeros((60, 2)), np.arange(60) // 6
    assert checks(sb.audit.split(KFold(3, shuffle=True, random_state=0), x, None, groups)) == {
        "group"
    }
    assert "group" in sb.audit.split(GroupKFold(3), x, groups=groups).passed
    days = np.datetime64("2024-01-01") + np.arange(60)
    assert {"future", "embargo"} <= set(
        sb.audit.split(TimeSeriesSplit(), start_seconds=days).passed
    )
    assert finding(sb.audit.split(([0, 1, 59], [-1, 5]), x), "record").count == 1


@pytest.mark.parametrize(
    ("folds", "options", "cause"),
    [
        (([0], [9]), {"groups": [1, 2]}, "outside the 2 rows"),
        (([0.5], [1]), {}, "whole numbers"),
        (([0], []), {}, "empty side"),
        (KFold(), {}, "needs rows"),
        (KFold(), {"y": [1, 2], "groups": [1]}, "differ in length"),
        (([0], [1]), {"embargo_seconds": -1}, "from 0 up"),
        (7, {}, "not a split"),
    ],
)
def test_bad_arrays_are_refused(folds, options, cause):
    with pytest.raises(sb.InputError, match=cause):
        sb.audit.split(folds, **options)


def test_the_assertion():
    groups = np.arange(12) // 3
    sb.audit.assert_no_leak(GroupKFold(2), groups=groups, require=["group"])
    with pytest.raises(AssertionError, match="groups are on both sides"):
        sb.audit.assert_no_leak(KFold(3), groups=groups)
    with pytest.raises(AssertionError, match="not passed: overlap"):
        sb.audit.assert_no_leak(GroupKFold(2), groups=groups, require="overlap")


def own_leaks(track, **options):
    findings = audit_track(open_track(track, **options))
    return {f["check"] for f in findings if f["severity"] == "leak" or f["check"] == "embargo"} - {
        f["check"] for f in findings if f["severity"] == "unchecked"
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("track", "settings"),
    [
        ("sim-holdout", {}),
        *(
            ("sim-clips", {"split": split, "segment_seconds": 5})
            for split in ("sequence", "grouped", "leave-one-seizure-out", "leave-one-subject-out")
        ),
        ("sim-detection", {}),
        ("sim-detection", {"stride_seconds": 1, "ahead_seconds": 2}),
        ("sim-detection", {"split": "grouped"}),
        ("sim-detection", {"split": "leave-one-subject-out"}),
        ("sim-prediction", {}),
        ("sim-prediction", {"split": "leave-one-seizure-out"}),
    ],
)
def test_no_safe_split_of_ours_is_accused(track, settings):
    assert own_leaks(track, settings=settings) == set()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("track", "task"),
    [
        *((f"aes2014-{name}", None) for name in ("holdout", "sequence", "loso")),
        ("kramer2008-detection", None),
        ("bonn-AB-CD-E", None),
        ("chb01-bandpower", "detection"),
        ("chb01-bandpower", "prediction"),
    ],
)
def test_no_real_track_is_accused(track, task, data_root):
    assert own_leaks(track, settings={"task": task} if task else {}, data=data_root) == set()


def test_our_leaky_splits_are_accused():
    for split in ("random-clips", "ordered-clips"):
        assert {"group", "seizure"} <= own_leaks("sim-clips", settings={"split": split})
    settings = {"split": "random-windows", "stride_seconds": 2}
    assert {"overlap", "seizure"} <= own_leaks("sim-detection", settings=settings)


@pytest.mark.slow
def test_a_run_whose_split_leaks_is_stored_and_not_ranked():
    dataset = sb.datasets.simulate_clips(subjects=1, clip_seconds=2, interictal_groups=6)
    assert sb.run(dataset, "korshunova-lda", out="safe")[0].ranked
    # Without its groups, the folds cut through the clips that lead up to one seizure.
    dataset.records["group"] = ""
    sb.run(dataset, "korshunova-lda")
    (stored,) = sb.load_results("results")
    assert stored.score is not None and not stored.ranked
    assert "seizures are on both sides" in stored.unranked_because[0]
