"""The audits of a table of features: of its inflation, and of its rows."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from audit_cases import checks, finding
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier

import seizurebench as sb

HOURS = np.arange(480) // 8
Y = np.random.default_rng(1).permutation(np.arange(60) % 2)[HOURS]
SHUFFLED = np.random.default_rng(0).permutation(480)


def features(of_hour=1.0, of_label=0.0, seed=0):
    """With the defaults, rows tell their hour and nothing of the label: the true AUC is 0.5."""
    random = np.random.default_rng(seed)
    hourly = random.normal(size=(60, 8))[HOURS]
    return of_hour * hourly + of_label * Y[:, None] + random.normal(0, 0.3, (480, 8))


def inflation(X, estimator, order=slice(None), draws=0, **known):
    data = sb.datasets.from_arrays(X[order], Y[order], **{k: v[order] for k, v in known.items()})
    return sb.audit.inflation(data, estimator, draws=draws)


def audit_rows(X, **known):
    return sb.audit.data(sb.datasets.from_arrays(X, Y, **known))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("order", "known"),
    [
        (SHUFFLED, {"groups": HOURS}),
        (SHUFFLED, {"start_seconds": np.arange(480) * 10.0}),
        (slice(None), {}),
    ],
    ids=["groups", "times", "row order"],
)
def test_a_score_that_is_all_leak(order, known):
    report = inflation(features(), KNeighborsClassifier(), order, **known)
    leaky, safe = report.splits["random-clips"], report.splits["grouped"]
    assert report.verdict == "leak" and report.ok and not safe.unverified
    assert leaky.real > 0.95 and abs(safe.real - 0.5) < 0.15


def test_shuffled_rows_without_groups_give_no_safe_score():
    report = inflation(features(), KNeighborsClassifier(), SHUFFLED)
    assert report.verdict == "inconclusive" and "`group`" in report.to_supply[0]
    assert "grouped (unverified)" in str(report) and "(safe)" not in str(report)


@pytest.mark.slow
def test_an_honest_score_is_clear():
    report = inflation(features(0, 0.3), LogisticRegression(), draws=1, groups=HOURS)
    assert report.verdict == "clear" and not checks(report, "warning")
    assert report.splits["grouped"].real > 0.95


@pytest.mark.slow
def test_uneven_folds_do_not_pass_for_a_leak():
    groups = np.arange(480) // 48
    y = (np.arange(480) % 48 < 4 + 4 * groups) * 1
    data = sb.datasets.from_arrays(features(0), y, groups=groups)
    report = sb.audit.inflation(data, DummyClassifier(), draws=0)
    assert report.verdict != "leak" and {s.real for s in report.splits.values()} == {0.5}


def test_a_score_without_an_interval_says_why(monkeypatch):
    from seizurebench.running.track_run import TrackRun

    def without_interval(*arguments, run=TrackRun.run):
        lost = {"interval": None, "spread": None, "replicates": []}
        why = {"undefined": {"interval": "One seizure is too few."}}
        return [result.model_copy(update=lost | why) for result in run(*arguments)]

    monkeypatch.setattr(TrackRun, "run", without_interval)
    report = inflation(features(), KNeighborsClassifier(), groups=HOURS)
    assert report.verdict == "inconclusive" and "One seizure is too few." in str(report)
    stored = sb.audit.Report(**report.to_dict())
    assert "(no interval)" in stored.write_html("page.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_commands_take_a_workbook_with_its_own_column_names(cli):
    frame = pd.DataFrame(features()).add_prefix("f").assign(Hour=HOURS, Class=Y)
    frame.to_excel("features.xlsx", index=False)
    arguments = ["features.xlsx", "--column", "label=Class", "--column", "group=Hour", "--json"]
    assert cli("audit", "data", *arguments, "--strict").json["verdict"] == "clear"
    finished = cli("audit", "inflation", *arguments, "-m", "lda", "--draws", 0, "--html", "a.html")
    assert finished.status == 0 and finished.json["sizes"]["groups"] == 60
    assert "features.xlsx --column label=Class" in finished.json["command"]
    assert Path("a.html").read_text(encoding="utf-8").count("<svg") == 2
    assert cli("audit", "data", *arguments, "--html", "features.xlsx").status == 2


def test_copied_rows_and_a_column_made_from_the_label():
    X = features()
    X[400], X[401] = X[3], X[20] + np.random.default_rng(0).normal(0, 1e-3, 8)
    report = audit_rows(X, groups=HOURS)
    assert finding(report, "duplicates").examples[0].startswith("3 and 400")
    assert [e[:10] for e in finding(report, "near-duplicates").examples] == ["20 and 401"]
    X = features()
    X[:, 0] += 20 * Y
    assert finding(audit_rows(X, groups=HOURS), "shortcut-feature", "warning").count == 1


@pytest.mark.parametrize("columns", [2, 3, 8])
def test_rows_that_lie_near_by_chance_are_no_copies(columns):
    assert audit_rows(features(seed=columns)[:, :columns], groups=HOURS).verdict == "clear"


def test_rows_of_few_values_are_no_copies():
    report = audit_rows(np.sign(features()), groups=HOURS)
    assert report.verdict == "inconclusive" and "duplicates" in checks(report, "unchecked")


def test_a_table_without_groups_is_never_clear():
    in_order, shuffled = audit_rows(features()), audit_rows(features()[SHUFFLED])
    assert "dependence" in checks(in_order, "warning") & checks(shuffled, "unchecked")
    assert in_order.verdict == shuffled.verdict == "inconclusive"
