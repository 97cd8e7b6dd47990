"""The verdict of an audit: clear only if the checks that matter ran and passed."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from audit_cases import checks, finding, planted, safe_table
from sklearn.model_selection import GroupKFold, KFold

import seizurebench as sb

SHUFFLED = KFold(5, shuffle=True, random_state=0)


def windows(rows=300, step=10.0, shuffled=True, **columns):
    """Windows that follow each other, with a seizure of ten in every sixty."""
    number = np.arange(rows)
    blocks = number * 5 // rows
    table = {"record": number, "label": (number % 60 // 10 == 2) * 1, "start": number * step}
    folds = np.random.default_rng(0).permutation(blocks) if shuffled else blocks
    return pd.DataFrame({**table, "fold": folds, **columns})


def recordings(seed=0, count=40, rows=10):
    """Features of windows in order, with their labels. Those of one recording are alike."""
    random = np.random.default_rng(seed)
    X = np.repeat(random.normal(size=(count, 8)), rows, axis=0)
    return X + random.normal(0, 0.5, X.shape), np.repeat(np.arange(count) % 2, rows)


def statuses(report):
    return {row.code: row.status for row in report.sheet}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "verdict", "statuses"),
    [
        (planted("group"), "leak", (1, 1)),
        (safe_table()[["record", "fold"]], "inconclusive", (0, 1)),
        (safe_table(), "clear", (0, 0)),
    ],
    ids=["leak", "inconclusive", "clear"],
)
def test_the_verdict_is_in_every_output(cli, table, verdict, statuses):
    table.to_csv("folds.csv", index=False)
    plain = cli("audit", "split", "folds.csv")
    strict = cli("audit", "split", "folds.csv", "--strict", "--json", "--html", "page.html")
    assert (plain.status, strict.status) == statuses
    assert plain.stdout.splitlines()[0].endswith(f"Verdict: {verdict}")
    assert strict.json["verdict"] == verdict
    assert bool(strict.json["to_supply"]) == (verdict == "inconclusive")
    assert all(advice in plain.stdout for advice in strict.json["to_supply"])
    page = Path("page.html").read_text(encoding="utf-8")
    assert f'class="verdict {verdict}"' in page and page.count('class="status') == 8
    assert page.index("Leakage sheet") < page.index("<svg")


@pytest.mark.parametrize(
    ("columns", "verdict"),
    [
        (["group"], "clear"),
        (["subject", "label", "start", "duration"], "clear"),
        (["subject", "start", "duration"], "inconclusive"),
        (["subject", "seizure", "label"], "inconclusive"),
    ],
)
def test_groups_or_times_clear_a_split(columns, verdict):
    assert sb.audit.split(safe_table()[["record", "fold", *columns]]).verdict == verdict


def test_what_cannot_fail_clears_nothing():
    assert sb.audit.split(SHUFFLED, groups=np.arange(50)).verdict == "inconclusive"
    grouped = safe_table()[["record", "fold", "group"]]
    claimed = sb.audit.split(grouped, cross_subject=True)
    assert claimed.verdict == "inconclusive" and "`subject`" in claimed.to_supply[0]
    grouped.loc[3, "group"] = None
    assert sb.audit.split(grouped).verdict == "inconclusive"


def test_the_assertion_warns_only_where_it_is_unsure():
    with pytest.warns(UserWarning, match="inconclusive.*`group`") as caught:
        sb.audit.assert_no_leak(KFold(3), y=np.arange(12) % 2)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        sb.audit.assert_no_leak(GroupKFold(2), groups=np.arange(12) // 3)


def test_durations_follow_from_starts():
    given, inferred = (sb.audit.split(windows(**d)) for d in ({"duration": 10}, {}))
    assert finding(inferred, "seizure") == finding(given, "seizure")
    assert "every 10 s" in str(inferred)
    thinned = windows().sample(frac=0.6, random_state=0)
    assert sb.audit.split(thinned).verdict == "leak"
    assert sb.audit.split(sb.audit.repair(windows(3000))).verdict == "clear"


def test_inferred_durations_do_not_rule_out_sliding_windows():
    report = sb.audit.split(windows(shuffled=False))
    assert report.verdict == "inconclusive" and "`duration`" in report.to_supply[0]
    assert sb.audit.split(windows(shuffled=False, duration=10)).verdict == "clear"
    assert checks(sb.audit.split(windows(shuffled=False, duration=20))) == {"overlap"}


def test_irregular_or_repeated_starts_give_no_duration():
    starts = np.random.default_rng(0).uniform(0, 60_000, 300)
    for table in (windows(start=starts), windows(start=np.arange(300) % 60 * 10, shuffled=False)):
        assert sb.audit.split(table).verdict == "inconclusive"


@pytest.mark.parametrize("columns", [{}, {"duration": 10}, {"duration": 4}])
def test_shuffled_windows_leak_without_labels(columns):
    table = windows(**columns).drop(columns="label")
    folds = table["fold"].to_numpy()
    parted = np.r_[False, folds[1:] != folds[:-1]] | np.r_[folds[1:] != folds[:-1], False]
    assert finding(sb.audit.split(table), "neighbours").count == parted.sum()


def test_short_blocks_are_neither_accused_nor_cleared():
    table = windows(step=1.0, duration=1, fold=np.arange(300) // 10 % 5)
    assert sb.audit.split(table).verdict == "inconclusive"


def test_the_example_is_the_nearest_row():
    starts = [0, 100, 200, 250, 262, 400, 500]
    table = pd.DataFrame({"record": [*"abcdefg"], "start": starts, "duration": 10, "group": 1})
    report = sb.audit.split(table.assign(role=["test", *["train"] * 2, "test", *["train"] * 3]))
    assert finding(report, "embargo", "warning").examples == [
        "fold 1 tests d (line 5) and trains on e (line 6), 2 s apart",
        "fold 1 tests a (line 2) and trains on b (line 3), 90 s apart",
    ]
    assert "tests a (line 2) and trains on b " in finding(report, "group").examples[0]


def test_neighbours_are_found_in_x():
    X, y = recordings()
    assert checks(sb.audit.split(SHUFFLED, X, y)) == {"neighbours"}
    assert sb.audit.split(KFold(5), X, y).verdict == "clear"
    assert sb.audit.split(GroupKFold(5), X, y, np.arange(400) // 10).verdict == "clear"


def test_rows_that_were_shuffled_beforehand_are_never_cleared():
    X, y = recordings()
    order = np.random.default_rng(0).permutation(len(y))
    numbered = pd.DataFrame(X[order]).assign(row=np.arange(len(y)), name="text")
    for folds in (KFold(5), SHUFFLED):
        for rows in (X[order], numbered, np.arange(len(y)), np.zeros((len(y), 3))):
            assert sb.audit.split(folds, rows, y[order]).verdict == "inconclusive"


def test_copies_are_found_in_x():
    X, y = recordings()
    X[390], X[5], X[200] = X[3], 0, 0
    for rows in (X, X.reshape(400, 2, 4), pd.DataFrame(X).reset_index()):
        leak = finding(sb.audit.split(GroupKFold(5), rows, y, np.arange(400) // 80), "duplicates")
        assert leak.count == 2 and "tests row 3 and trains on row 390" in leak.examples[0]
    coarse = np.random.default_rng(0).integers(3, size=(400, 4))
    assert "duplicates" in checks(sb.audit.split(SHUFFLED, coarse, y), "unchecked")


def test_the_sheet_clears_only_what_was_checked():
    assert set(statuses(sb.audit.split(safe_table()[["record", "fold"]])).values()) == {
        "not checkable"
    }
    safe = sb.audit.split(safe_table())
    told = {code: status for code, status in statuses(safe).items() if status != "not checkable"}
    assert told == {"L3.1": "warning", "L3.2": "cleared"}
    assert all(row.evidence for row in safe.sheet) and "new people" in safe.sheet[6].evidence[-1]
    leaky = sb.audit.split(planted("group")).sheet[6]
    assert leaky.status == "found" and "1 group is on both sides" in leaky.evidence[0]


@pytest.mark.parametrize(
    ("kind", "passed", "found", "verdict"),
    [
        ("split", ["record"], {"group": "unchecked"}, "inconclusive"),
        ("split", ["record", "group"], {"future": "warning"}, "clear"),
        ("split", ["record", "group"], {"seizure": "warning"}, "inconclusive"),
        ("split", ["overlap", "seizure"], {"embargo": "warning"}, "inconclusive"),
        ("split", ["group"], {"overlap": "leak"}, "leak"),
        ("pipeline", ["preprocessing"], {}, "inconclusive"),
        ("method", ["test-examples", "test-order", "earlier-fold"], {}, "clear"),
        ("method", ["test-examples", "test-order"], {"earlier-fold": "unchecked"}, "inconclusive"),
        ("data", ["duplicates", "near-duplicates", "overlapping-chunks"], {}, "clear"),
        ("inflation", [], {"inflation": "warning"}, "leak"),
        ("inflation", [], {"inflation": "unchecked"}, "inconclusive"),
    ],
)
def test_an_audit_stored_without_a_verdict_gets_one(kind, passed, found, verdict):
    findings = [{"check": check, "severity": s, "message": "m"} for check, s in found.items()]
    stored = {"format": 1, "kind": kind, "target": "t", "findings": findings}
    Path("a.audit.json").write_text(json.dumps({**stored, "passed": dict.fromkeys(passed, "m")}))
    (report,) = sb.audit.load_audits("a.audit.json")
    assert report.verdict == verdict and bool(report.to_supply) == (verdict == "inconclusive")


def test_a_crash_is_never_clear_and_a_finding_names_its_place():
    passed = {"neighbours": "m"}
    report = sb.audit.Report(kind="script", target="a.ipynb", required=[*passed], passed=passed)
    assert report.verdict == "clear"
    report.failure = "KeyError"
    assert report.verdict == "inconclusive" and "cleared" not in statuses(report).values()
    report.add([sb.audit.Finding(check="selection", severity="leak", message="m", cell=3, line=2)])
    assert "selection (cell 3, line 2)" in str(report) and statuses(report)["L1.3"] == "found"


def test_published_folds_get_their_authors_verdicts(samples):
    bonn, siena, chbmit = (samples / f"folds/{name}.csv" for name in ("bonn", "siena", "chbmit"))
    assert "770 of 1,000 test rows" in finding(sb.audit.split(bonn), "group").message
    assert checks(sb.audit.split(siena, cross_subject=True)) == {"person"}
    unclaimed = sb.audit.split(siena)
    assert unclaimed.verdict == "inconclusive" and "--cross-subject" in unclaimed.to_supply[-1]
    assert sb.audit.split(chbmit).verdict == "clear"


@pytest.mark.parametrize(
    ("positive", "negative"),
    [
        ("seiz", "bckg"),
        ("FNSZ", "bckg"),
        ("sz_foc_a", "bckg"),
        ("Pre_ictal", "non-seizure"),
        ("1E+00", "0E+00"),
        ("1.00", "0.00"),
        ("1.000000000000000000e+00", "0.000000000000000000e+00"),
    ],
)
def test_a_seizure_label_in_any_usual_spelling(positive, negative):
    plain = windows(duration=10)
    spelt = plain.assign(label=np.where(plain["label"], positive, negative))
    assert finding(sb.audit.split(spelt), "seizure") == finding(sb.audit.split(plain), "seizure")


def test_unknown_labels_are_not_guessed():
    table = windows(shuffled=False, duration=10).replace({"label": {0: "a", 1: "b"}})
    assert "No label is known" in sb.audit.split(table).to_supply[0]


@pytest.mark.parametrize(
    ("roles", "leaks"),
    [
        (["train", "dev", "eval", "eval"], {"person"}),
        (["Training set", "Val.", "Held-out", "held out"], {"person"}),
        (["train", "test", "eval", "eval"], set()),
    ],
)
def test_eval_is_the_test_set_unless_there_is_one(roles, leaks):
    table = pd.DataFrame({"record": [*"wxyz"], "subject": [*"abac"], "role": roles})
    assert checks(sb.audit.split(table, cross_subject=True)) == leaks


def test_timedeltas_and_a_total_row():
    table = planted("overlap")
    expected = finding(sb.audit.split(table), "overlap")
    deltas = table.assign(**{c: pd.to_timedelta(table[c], "s") for c in ("start", "duration")})
    assert finding(sb.audit.split(deltas), "overlap") == expected
    total = {"record": "Total", **table[["duration", "fold"]].sum()}
    report = sb.audit.split(pd.concat([table, pd.DataFrame([total])]))
    assert report.sizes["rows"] == len(table) and "Total" in " ".join(report.notes)


def test_a_workbook_is_repaired_into_a_workbook(cli):
    planted("group").replace({"record": {"new": "'=1+1"}}).to_excel("folds.xlsx", index=False)
    assert cli("audit", "split", "folds.xlsx", "--repair", "new.xlsx").status == 1
    assert cli("audit", "split", "new.xlsx", "--strict").status == 0
    assert pd.read_excel("new.xlsx")["record"].str.endswith("=1+1").sum() == 1


@pytest.mark.parametrize(
    ("passed", "verdict", "status"),
    [({"inflation": ""}, "clear", "warning"), ({}, "leak", "found")],
)
def test_the_sheet_finds_a_leak_only_where_the_banner_does(passed, verdict, status):
    learnt = sb.audit.Finding(check="fake-seizures", severity="warning", message="They are learnt.")
    report = sb.audit.Report(kind="inflation", target="t", passed=passed, findings=[learnt])
    assert (report.verdict, statuses(report)["L3.2"]) == (verdict, status)


def test_a_page_starts_with_the_line_to_change_as_text(tmp_path):
    code = {"code": "X = a < b  # <script>", "replacement": "X = mended"}
    leak = sb.audit.Finding(check="label", severity="leak", message="It leaks.", line=1, **code)
    report = sb.audit.Report(kind="script", target="t.py", findings=[leak])
    page = report.write_html(tmp_path / "page.html").read_text()
    assert page.index("X = a &lt; b") < page.index("X = mended") < page.index("Leakage sheet")
    assert "<script>" not in page and statuses(report)["L2"] == "found"
