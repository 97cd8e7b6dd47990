"""Fold tables: reading, completing, repairing, and the command with its outputs."""

import json
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from audit_cases import as_long, as_roles, checks, finding, planted, safe_table

import seizurebench as sb


def test_exit_status_and_json(cli):
    for kind, status in (("none", 0), ("embargo", 0), ("group", 1)):
        planted(kind).to_csv("folds.csv", index=False)
        finished = cli("audit", "split", "folds.csv", "--json")
        assert finished.status == status
        assert all({"check", "severity", "message"} <= f.keys() for f in finished.json["findings"])
    text = cli("audit", "split", "folds.csv").stdout
    assert "1 group is on both sides" in text and "new (line 218)" in text and "Fix:" in text


def test_a_table_saved_by_a_spreadsheet_gives_the_same_verdict(cli):
    table = planted("overlap")
    expected = sb.audit.split(table)
    messy = table.rename(columns={"record": "Clip name", "subject": "Patient", "fold": " FOLD"})
    messy[" FOLD"] = messy[" FOLD"].astype(object).where(messy.index % 2 == 0, messy[" FOLD"] * 1.0)
    messy["Patient"] = messy["Patient"].where(messy.index % 3 == 0, messy["Patient"].str.upper())
    text = "My folds\n\n" + messy.to_csv(sep=";", decimal=",", index=False) + ";;\n"
    Path("folds.csv").write_text(text, encoding="utf-16", newline="\r\n")
    mapping = ["--column", "record=Clip name", "--column", "patient=subject"]
    found = cli("audit", "split", "folds.csv", *mapping, "--json", "--repair", "new.csv").json
    assert [f["message"] for f in found["findings"]] == [f.message for f in expected.findings]
    assert cli("audit", "split", "new.csv", *mapping).status == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("record,fold\n", "has no rows"),
        ("name,fold\na,1\n", "--column record=NAME"),
        ("record,fold\na,1\nb,1\n", "same fold"),
        ("record,fold\na,1\nb,\nc,2\n", "line 3: fold is empty"),
        ("record,fold\na,\nb,\n", "line 2: fold is empty"),
        ("record,role\na,train\nb,tset\n", "line 3: role is 'tset'"),
        ("record,role\na,train\nb,train\n", "no test row"),
        ("record,fold,role\na,1,train\nb,1,test\na,2,test\n", "no train row in fold 2"),
        ("record,fold,start\na,1,0\nb,2,x\n", "line 3: start is 'x'"),
        ("record,fold,duration\na,1,-4\nb,2,4\n", "line 2: duration"),
        ("record,fold,start,duration\na,1,45322.5,600\nb,2,45322.51,600\n", "day number"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(cli, text, cause):
    Path("folds.csv").write_text(text)
    finished = cli("audit", "split", "folds.csv")
    assert finished.status == 2 and "folds.csv" in finished.stderr and cause in finished.stderr


def test_the_input_is_never_overwritten(cli):
    planted("group").to_csv("folds.csv", index=False)
    before = Path("folds.csv").read_text()
    assert cli("audit", "split", "folds.csv", "--repair", "./folds.csv").status == 2
    assert Path("folds.csv").read_text() == before


def test_a_name_in_two_unicode_forms_is_one_name():
    table = pd.DataFrame({"record": ["Zo\u00e9", "Zoe\u0301"], "fold": [1, 2]})
    assert checks(sb.audit.split(table)) == {"record"}


def test_other_layouts():
    table = pd.DataFrame({"record": [*"abcd"], "group": [1, 2, 3, 3]})
    assert not sb.audit.split(table.assign(fold=["train", "train", "train", "test"])).ok
    assert not sb.audit.split(table.assign(role=["train", "train", "val", "test"])).ok
    assert sb.audit.split(table.assign(role=["test", "test", "val", "train"])).ok
    beside = table.assign(fold=[1, 2, 2, None], role=["train"] * 3 + ["test"])
    assert finding(sb.audit.split(beside), "group").examples[0].startswith("fold held-out tests d")


def test_contest_names_give_subject_and_class():
    names = [f"Dog_{d}/Dog_{d}_{c}ictal_segment_0001.mat" for d in (1, 2) for c in ("pre", "inter")]
    for records in (names, ["1_1_1.mat", "1_1_0.mat", "2_1_1.mat", "2_1_0.mat"]):
        table = pd.DataFrame({"record": records, "fold": [1, 2, 1, 2]})
        report = sb.audit.split(table, cross_subject=True)
        assert finding(report, "person").count == 2
        assert finding(report, "one-class", "warning").count == 2


def test_a_track_gives_the_missing_columns():
    records = sb.load_dataset("simulated").records
    table = pd.DataFrame({"record": "clips/" + records["record"].str.upper() + ".mat"})
    assert sb.audit.split(table.assign(fold=table.index // 6 % 3), track="sim-clips").ok
    report = sb.audit.split(table.assign(fold=table.index % 3), track="sim-clips")
    assert checks(report) == {"group", "seizure"} and not checks(report, "unchecked")
    with pytest.raises(sb.InputError, match=r"line 2.*no such record"):
        sb.audit.split(pd.DataFrame({"record": ["x", "y"], "fold": [1, 2]}), track="sim-clips")


def test_windows_of_a_continuous_track_meet_its_seizures(data_root):
    # The seizure of chb01_03 lasts from 2,996 s to 3,036 s of that record.
    table = pd.DataFrame({"record": "chb01_03.edf", "start": np.arange(0, 3600, 4), "duration": 4})
    for cut, leaks in ((2000, set()), (3000, {"seizure"})):
        folds = table.assign(fold=(table["start"] >= cut) * 1)
        assert checks(sb.audit.split(folds, track="chb01-bandpower", data=data_root)) == leaks


def test_on_a_prediction_track_the_time_before_a_seizure_belongs_to_it():
    from seizurebench.running.runner import open_track

    windows = open_track("sim-prediction").examples.table
    windows = windows[windows["subject"] == windows["subject"].iloc[0]]
    preictal = windows[windows["seizure"] == windows["seizure"].max()]
    table = preictal[["record", "start", "duration"]].assign(fold=preictal.index % 2)
    assert checks(sb.audit.split(table, track="sim-prediction")) == {"seizure"}


def test_a_shuffled_split_of_the_uci_table_is_flagged(samples):
    ids = pd.read_csv(next((samples / "uci").glob("*.zip")), usecols=["Unnamed", "y"])
    table = ids.assign(role=np.where(ids.index < 9200, "train", "test"))
    columns = {"record": "Unnamed", "label": "y"}
    leak = finding(sb.audit.split(table, columns=columns), "record")
    sides = table.groupby(table["Unnamed"].str.partition(".")[2])["role"].nunique()
    assert len(sides) == 500 and leak.count == (sides == 2).sum() > 490
    assert (
        "record" in sb.audit.split(sb.audit.repair(table, columns=columns), columns=columns).passed
    )


@pytest.mark.slow
def test_the_2014_clips_grouped_by_index_are_flagged(data_root):
    records = pd.read_csv(data_root / "aes2014" / "records.csv").query("role == 'train'")
    hour = records.groupby(["subject", "label"]).cumcount() // 6
    table = pd.DataFrame({"record": records["record"], "fold": hour % 5})
    table["group"] = records["label"] + hour.astype(str)
    assert sb.audit.split(table).ok
    options = {"track": "aes2014-sequence", "data": data_root}
    leak = finding(sb.audit.split(table, **options), "group")
    assert leak.count == (table["fold"].groupby(records["group"]).nunique() > 1).sum()
    assert "Dog_4" in leak.examples[0]
    assert sb.audit.split(sb.audit.repair(table, **options), **options).ok


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["record", "group", "seizure", "overlap", "person", "embargo"])
def test_repairing_one_row_changes_little(kind):
    table = planted(kind)
    for form in (
        table,
        as_roles(table, table["fold"].iloc[-1]).drop(columns="fold"),
        as_long(table),
    ):
        repaired = sb.audit.repair(form)
        report = sb.audit.split(repaired)
        assert report.ok and "embargo" in report.passed
        assert list(repaired) == list(form) and len(repaired) + repaired.attrs["dropped"] == len(
            form
        )
        if form is table:
            assert 1 <= sum(repaired.attrs.values()) <= 6


def test_repairing_shuffled_folds_keeps_them_balanced():
    table = safe_table()
    table["fold"] = table.index % 3
    for form in (table, as_long(table)):
        repaired = sb.audit.repair(form)
        assert len(repaired) == len(form) and sb.audit.split(repaired).ok
        tested = repaired.query("role == 'test'") if "role" in form else repaired
        assert tested.groupby(["fold", "label"]).size().between(24, 48).all()
    assert sb.audit.repair(safe_table()).attrs == {"moved": 0, "dropped": 0}


def test_shuffled_sliding_windows_are_repaired_into_blocks():
    table = pd.DataFrame({"record": "day", "start": np.arange(3000) * 2, "duration": 4})
    table["fold"] = np.random.default_rng(0).integers(5, size=3000)
    options = {"continuous": True, "embargo_seconds": 10}
    repaired = sb.audit.repair(table, **options)
    assert repaired.attrs["dropped"] == 4 * 6 and repaired["fold"].nunique() == 5
    assert {"overlap", "embargo"} <= set(sb.audit.split(repaired, **options).passed)
    with pytest.raises(sb.InputError, match="cannot be repaired"):
        sb.audit.repair(table)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data


@pytest.mark.slow
def test_the_page_is_one_file_and_names_stay_text(cli):
    name = "<script>$x^$"
    planted("overlap").replace(r"^s\d$", name + r"\g<0>", regex=True).replace(
        {"new": "=1+<b>"}
    ).to_csv("folds.csv", index=False)
    cli("audit", "split", "folds.csv", "--html", "report.html", "--repair", "new.csv")
    page = Page("report.html")
    assert page.tags.count("svg") == 1 and "script" not in page.tags
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert name in page.text and "=1+<b>" in page.text
    assert "\n=" not in Path("new.csv").read_text()


def test_a_saved_audit_loads_again_and_holds_no_path(cli, tmp_path):
    planted("group").to_csv("folds.csv", index=False)
    printed = cli("audit", "split", tmp_path / "folds.csv", "--json", "--out", "results").json
    (path,) = Path("results").rglob("*.audit.json")
    assert str(tmp_path) not in path.read_text()
    path.with_name("cut.audit.json").write_text("{")
    path.with_name("new.audit.json").write_text(json.dumps({**printed, "format": 2}))
    damaged = []
    (report,) = sb.audit.load_audits("results", on_damaged=damaged.append)
    assert report.to_dict() == printed and len(damaged) == 2
    assert report.frame()["check"].tolist() == ["group", "future"]


@pytest.mark.parametrize(
    ("text", "columns", "hint"),
    [
        ("record,split\na,train\n", {}, "--column fold=NAME or --column role=NAME"),
        ("record,fold\na,1\n", {"group": "hour"}, "--column group=NAME"),
    ],
)
def test_the_hint_names_the_missing_column(text, columns, hint):
    Path("folds.csv").write_text(text)
    with pytest.raises(sb.InputError, match=hint):
        sb.audit.split("folds.csv", columns=columns)


def test_columns_that_were_not_read_are_named():
    table = planted("group").rename(columns={"group": "session"})
    assert "not read: session. If one holds the group" in str(sb.audit.split(table))
    assert "not read" not in str(sb.audit.split(table, columns={"group": "session"}))


def test_an_end_stands_in_for_a_duration():
    table = planted("overlap")
    with_end = table.assign(end=table["start"] + table["duration"]).drop(columns="duration")
    assert finding(sb.audit.split(with_end), "overlap") == finding(sb.audit.split(table), "overlap")
    assert sb.audit.split(sb.audit.repair(with_end)).ok
    with pytest.raises(sb.InputError, match="must come after"):
        sb.audit.split(with_end.assign(end=4))
    days = {name: 45_000 + with_end[name] / 86_400 for name in ("start", "end")}
    with pytest.raises(sb.InputError, match="day number"):
        sb.audit.split(with_end.assign(**days))


def test_contest_clips_without_hours_point_to_their_track():
    names = [f"Dog_1_preictal_segment_{number:04}.mat" for number in (1, 2)]
    report = sb.audit.split(pd.DataFrame({"record": names, "fold": [1, 2]}))
    assert "add --track aes2014-sequence" in str(report)
