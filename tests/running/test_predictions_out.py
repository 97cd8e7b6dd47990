"""Predictions as a table, from which scikit-learn gets the same score."""

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import accuracy_score, roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import seizurebench as sb
from folders import edit_records, write_folder

SMALL = {"simulation.subjects": 2, "clip_seconds": 2, "channels": 2}


def auc_by(table, columns):
    aucs = table.groupby(columns).apply(
        lambda p: roc_auc_score(p.label, p.score), include_groups=False
    )
    return aucs.groupby("subject").mean().mean()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("track", "columns"), [("sim-holdout", ["subject"]), ("sim-clips", ["subject", "fold"])]
)
def test_the_table_gives_the_score_again(track, columns):
    pipeline = make_pipeline(StandardScaler(), LogisticRegression())
    forest = RandomForestClassifier(3, random_state=0)
    results = sb.run(track, [pipeline, sb.ensembles.Mean([pipeline, forest])], settings=SMALL)
    assert results[0].method.startswith("LogisticRegression")
    for result in (*results, *sb.load_results()):
        table = result.predictions()
        assert list(table)[:5] == ["example", "subject", "fold", "label", "score"]
        assert len(table) == table.example.nunique() == result.about_track.examples
        assert auc_by(table, columns) == pytest.approx(result.score)


def test_three_classes_give_each_one_s_score(tmp_path):
    folder = write_folder(tmp_path / "clips", groups=12)
    edit_records(folder, lambda r: r.assign(label=np.array(list("abc"))[r.index // 2 % 3]))
    (result,) = sb.run(folder, RandomForestClassifier(3))
    table = result.predictions()
    assert accuracy_score(table.label, table.predicted) == pytest.approx(result.score)
    assert np.allclose(table[["score_0", "score_1", "score_2"]].sum(axis=1), 1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "deep/out.xlsx"])
def test_the_command_writes_the_table_with_names_as_text(cli, tmp_path, name):
    folder = write_folder(tmp_path / "clips", subjects=("=1+1",))
    assert cli("run", folder, "-m", "lda", "-m", "chance", "--predictions", name).status == 0
    if name.endswith("xlsx"):
        table, subject = pd.read_excel(name), "=1+1"
    else:
        table, subject = pd.read_csv(name, sep="\t" if "tsv" in name else ","), "'=1+1"
    assert table.groupby("method").size().to_dict() == {"chance": 12, "lda": 12}
    assert set(table.subject) == {subject}
    assert table.start_seconds[:3].tolist() == [0, 4, 3600.5]


def test_a_bad_target_is_refused_before_the_run(cli, tmp_path):
    finished = cli("run", "sim-holdout", "-m", "lda", "--predictions", "out.pdf")
    assert (finished.status, "takes a .csv" in finished.stderr) == (2, True)
    assert not (tmp_path / "results").exists()


def test_a_stored_result_refuses_changed_labels(tmp_path):
    folder = write_folder(tmp_path / "clips")
    sb.run(folder, "chance")
    edit_records(folder, lambda records: records.assign(label=records.label[::-1].to_numpy()))
    with pytest.raises(sb.InputError, match="has changed since"):
        sb.load_results()[0].predictions()


@pytest.mark.slow
def test_a_workbook_of_features_runs_and_gives_its_rows_back(cli):
    hours = np.arange(120) // 6
    values = np.random.default_rng(0).normal(size=(120, 2)) + hours[:, None] % 2
    frame = pd.DataFrame(values, columns=["power", "slope"]).assign(Kind=hours % 2, Block=hours)
    frame.to_excel("features.xlsx", index=False)
    named = ["--column", "label=Kind", "--column", "group=Block"]
    assert cli("run", "features.xlsx", "-m", "lda", *named).status == 0
    (stored,) = sb.load_results()
    assert stored.predictions().label.tolist() == frame.Kind.tolist()
    assert sb.rescore()[0].score == stored.score
    (direct,) = sb.run(frame, "lda", columns={"label": "Kind", "group": "Block"}, out="other")
    assert direct.score == stored.score > 0.7
