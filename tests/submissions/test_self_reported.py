"""`score`, and the export of a track's folds."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import seizurebench as sb
from seizurebench.submissions.export import export_folds
from seizurebench.submissions.scoring import score_predictions

pytestmark = pytest.mark.slow

SAVED = {
    "plain": lambda text: text.encode(),
    "utf-8 with a mark": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "european": lambda text: text.replace(",", ";").replace(";0.", ";0,").encode("cp1252"),
    "quoted decimal comma": lambda text: (
        text.replace(",0.", ',"0,').replace("\n", '"\n').replace('Class"', "Class").encode()
    ),
    "padded": lambda text: ("My run\n\n" + text.replace("\n", ",,\n") + ",,,\n").encode(),
    "no header": lambda text: text.partition("\n")[2].encode(),
}


@pytest.fixture
def contest(noise):
    """Labels as Melbourne 2016 has them, and a file in its Kaggle format."""
    folder = Path(shutil.copytree(noise.with_suffix(""), "contest"))
    records = pd.read_csv(folder / "records.csv").drop(columns="group")
    tested = records.index % 3 > 0
    records["role"] = np.where(tested, "test", "train")
    records.loc[tested, "record"] = [f"Pat1Test_{n}_0" for n in range(1, 33)]
    records.loc[tested, "usage"] = ["Public", "Private"] * 16
    records.loc[47, "label"] = ""
    records.to_csv(folder / "records.csv", index=False)
    key = records[tested].assign(score=np.random.default_rng(0).uniform(0.01, 0.99, 32).round(3))
    lines = [f"new_1_{n}.mat,{score}\n" for n, score in enumerate(key["score"], 1)]
    Path("mine.csv").write_text("File,Class\n" + "".join(reversed(lines)))
    return key[key["label"] != ""]


def oracle(key):
    return pytest.approx(roc_auc_score(key["label"] == "preictal", key["score"]))


@pytest.mark.parametrize(
    ("name", "pooled"), [("lda", 0.7520), ("lda-calibrated", 0.8019), ("hail-seizure", 0.7871)]
)
def test_contestants_files_get_their_known_scores(data_root, samples, name, pooled):
    original = samples / "aes2014-predictions" / f"{name}.csv"
    spreadsheet = {"sep": ";", "decimal": ",", "lineterminator": "\r\n", "float_format": "%.9G"}
    pd.read_csv(original).to_csv("saved.csv", index=False, encoding="utf-8-sig", **spreadsheet)
    for file in (original, "saved.csv"):
        result = score_predictions(file, "aes2014-holdout", data=data_root)
        assert round(result.pooled["none"], 4) == pooled


def test_public_and_private_scores(contest, cli):
    (result,) = cli("score", "mine.csv", "--track", "contest", "--json").json
    assert result["pooled"]["none"] == oracle(contest)
    for part in ("Public", "Private"):
        own = contest[contest["usage"] == part]
        assert result["usage"][part.lower()]["pooled_auc"] == oracle(own)
        assert result["usage"][part.lower()]["examples"] == len(own)
    assert (result["self_reported"], result["ranked"], result["method"]) == (True, False, "mine")
    assert "1 predictions" in result["notes"][0]
    assert "private" in cli("score", "mine.csv", "--track", "contest").stdout
    assert sb.rescore()[0].usage["public"].model_dump() == result["usage"]["public"]


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(contest, form):
    Path("saved.csv").write_bytes(SAVED[form](Path("mine.csv").read_text()))
    assert score_predictions("saved.csv", "contest").score == oracle(contest)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("", "lacks 1 of the 31 test examples of contest: Pat1Test_7_0"),
        ("new_1_7.mat,0\nnew_9_9.mat,0", "a row for new_9_9.mat (line 34)"),
        ("new_1_7.mat,0\ninterictal_0,0", "a row for interictal_0 (line 34)"),
        ("new_1_7.mat,0\nPat1Test_7_0,0", "a second row for Pat1Test_7_0 (line 34)"),
        ("new_1_7.mat,high", "no number as its class for new_1_7.mat (line 33)"),
        ("new_1_7.mat,", "no number as its class for new_1_7.mat"),
        ("new_1_7.mat,NaN", "no number as its class for new_1_7.mat"),
        ("new_1_7.mat,1.5", "outside 0 to 1 for new_1_7.mat"),
    ],
)
def test_faulty_rows_are_refused_by_name(contest, cli, row, cause):
    kept = [line for line in Path("mine.csv").read_text().split() if "new_1_7." not in line]
    Path("mine.csv").write_text("\n".join([*kept, row]))
    finished = cli("score", "mine.csv", "--track", "contest")
    assert finished.status == 2
    assert cause in finished.stderr
    assert not Path("results").exists()


def test_a_self_reported_row_replaces_no_other(contest):
    sb.run("contest", "chance")
    score_predictions("mine.csv", "contest", name="chance")
    assert sorted(result.self_reported for result in sb.load_results()) == [False, True]


class NearestMean(sb.Method):
    view = sb.views.Raw()

    def fit(self, train):
        spread = np.asarray(train.x).std(axis=-1)
        self.means = np.array([spread[train.y == label].mean(0) for label in np.unique(train.y)])

    def predict(self, x):
        nearness = 1 / np.abs(np.asarray(x).std(axis=-1)[:, None] - self.means).sum(axis=-1)
        return nearness.astype(float) / nearness.astype(float).sum(axis=1, keepdims=True)


@pytest.mark.parametrize("ictal_groups", [0, 4], ids=["two classes", "three classes"])
def test_exported_folds_give_the_score_of_a_run(ictal_groups):
    dataset = sb.datasets.simulate_clips(
        subjects=2,
        clip_seconds=1,
        clips_per_group=2,
        interictal_groups=5,
        preictal_groups=5,
        ictal_groups=ictal_groups,
    )
    (expected,) = sb.run(dataset, NearestMean)
    classes = expected.about_track.classes
    folds = export_folds(dataset, "export")
    examples = pd.read_csv("export/examples.csv", index_col="example")
    assert not examples.index.str.contains("ictal").any()

    def signals(names):
        return np.array(
            [np.load(f"export/{e.file}")[e.row] for e in examples.loc[names].itertuples()]
        )

    predictions = []
    for fold in folds["fold"]:
        train, test = (pd.read_csv(f"export/folds/{fold}/{n}.csv") for n in ("train", "test"))
        assert list(test) == ["example"]
        assert set(test["example"]).isdisjoint(train["example"])
        method, y = NearestMean(), train["label"].map(classes.index).to_numpy()
        method.fit(sb.TrainingData(signals(train["example"]), *[y] * 5))
        scores = method.predict(signals(test["example"]))
        predictions.append(pd.DataFrame(scores, test["example"], classes))
    pd.concat(predictions).to_csv("mine.csv")
    assert score_predictions("mine.csv", dataset).metrics == pytest.approx(expected.metrics)
    assert score_predictions("export/sample_predictions.csv", dataset).status == "ok"
    with pytest.raises(sb.InputError, match="exists already"):
        export_folds(dataset, "export")


@pytest.mark.parametrize("ictal_groups", [0, 4], ids=["two classes", "three classes"])
def test_a_results_own_table_gives_its_score(ictal_groups):
    dataset = sb.datasets.simulate_clips(
        subjects=1, clip_seconds=1, clips_per_group=2, ictal_groups=ictal_groups
    )
    (expected,) = sb.run(dataset, NearestMean)
    expected.predictions().to_csv("mine.csv")
    assert score_predictions("mine.csv", dataset).metrics == pytest.approx(expected.metrics)


@pytest.mark.parametrize("file", ["both.csv", "both.xlsx"])
def test_one_method_is_picked_from_a_runs_table_of_windows(cli, file):
    track = ["sim-detection", "--set", "subjects=sim_1,window=20", "--json"]
    ran = cli("run", *track, "-m", "always-on", "-m", "base-rate", "--predictions", file).json
    assert (
        "always-on, base-rate. Choose one with --name"
        in cli("score", file, "--track", *track).stderr
    )
    for expected in ran:
        (scored,) = cli("score", file, "--name", expected["method"], "--track", *track).json
        assert scored["metrics"]["brier"] == pytest.approx(expected["metrics"]["brier"])
