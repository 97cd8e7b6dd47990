"""Sweeps, the names of variants, and their parameters."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from toy_methods import Net

import seizurebench as sb
from seizurebench.fingerprint.values import identity
from seizurebench.registry.choosing import choose_methods
from seizurebench.results.store import save_result


def pipeline(**settings):
    return make_pipeline(StandardScaler(), PCA(5), SVC(**settings))


def name_of(method):
    return choose_methods([method])[0].label


@pytest.mark.parametrize(
    ("method", "name"),
    [
        (Net(epochs=8), "Net:epochs=8"),
        (Net(8), "Net:epochs=8"),
        (Net(epochs=30), "Net"),
        (SVC(C=np.float64(10) ** -0.5), "SVC:C=0.316228"),
        (pipeline(C=10), "SVC:C=10,after=StandardScaler+PCA(n_components=5)"),
        (sb.SklearnMethod(SVC(), sb.views.Bands(frame=2)), "SVC:view=Bands(frame=2)"),
        (sb.ensembles.Mean([SVC(C=3), Net(2)]), "Mean:members=[SVC(C=3),Net(epochs=2)]"),
        (sb.ensembles.GridSearch(SVC(), {"C": [1, 2]}), "GridSearch(SVC):grid={C=[1,2]}"),
    ],
)
def test_a_variant_is_named_after_its_settings(method, name):
    assert name_of(method) == name


def test_settings_that_cannot_be_written_out_still_give_different_names():
    weights = [np.zeros(50), np.ones(50), lambda x: x, lambda x: -x, "a" * 200, "a" * 201]
    names = {name_of(Net(weights=each)) for each in weights}
    assert len(names) == len(weights) and max(map(len, names)) < 100


@pytest.mark.slow
def test_a_sweep_reaches_into_a_pipeline_and_stores_all_parameters():
    grid = {"C": [0.1, 10], "n_components": np.array([2, 4])}
    results = sb.run("sim-holdout", [pipeline(), "lda"], sweep=grid)
    table = results.table()
    assert table[["C", "n_components"]][:4].values.tolist() == [
        [0.1, 2],
        [0.1, 4],
        [10, 2],
        [10, 4],
    ]
    assert list(table.method)[4:] == ["lda"]
    by_hand = make_pipeline(StandardScaler(), PCA(2), SVC(C=10))
    (alone,) = sb.run("sim-holdout", by_hand, out="apart")
    assert (alone.method, alone.score) == (results[2].method, results[2].score)
    stored = sb.load_results()[alone.method].about_method.parameters
    for path, value in by_hand.get_params().items():
        assert "__" not in path or stored[f"estimator__{path}"] == value


@pytest.mark.slow
def test_the_command_sweeps_a_method_and_a_track_into_one_table(cli):
    sweep = ["--sweep", "C=0.1,1,10", "--sweep", "signature=0.2,1"]
    finished = cli("run", "sim-holdout", "-m", "logistic", *sweep)
    header, _, *rows = (line.split() for line in finished.stdout.splitlines()[1:9])
    assert header[:5] == ["Split", "Method", "signature", "c", "Score"]
    assert finished.stdout.count("Score") == 1 and "GridSearch" in finished.stdout
    for _, method, signature, c, score, *_ in rows:
        (alone,) = sb.run(
            "sim-holdout", f"logistic:c={c}", settings={"signature": float(signature)}
        )
        assert (method, score) == (alone.method, f"{alone.score:.3f}")
    assert len({tuple(row[2:4]) for row in rows}) == 6


@pytest.mark.slow
def test_a_sweep_over_splits_and_lists_shows_them(cli):
    sweep = ["--sweep", "split=holdout,grouped", "--sweep", "subjects=[sim_1,sim_2],sim_1"]
    rows = cli("run", "sim-holdout", "-m", "chance", *sweep, "--json").json
    assert [(row["about_track"]["split"], len(row["subjects"])) for row in rows] == [
        *[("holdout", 2), ("holdout", 1), ("grouped", 2), ("grouped", 1)]
    ]


def test_a_setting_that_fails_keeps_its_row():
    table = sb.run("sim-holdout", Net, sweep={"epochs": [-1, 2, 2]}).table()
    assert table[["epochs", "status"]].values.tolist() == [[-1, "failed"], [2, "ok"]]


@pytest.mark.slow
def test_a_submission_is_swept():
    folder = sb.new_submission("mine")
    (folder / "method.py").write_text(
        "import numpy as np\nimport seizurebench as sb\n"
        "class Mine(sb.Method):\n"
        "    def __init__(self, level=0.5):\n        self.level = level\n"
        "    def fit(self, train):\n        pass\n"
        "    def predict(self, x):\n        return np.full(len(x), self.level)\n"
    )
    results = sb.run("sim-holdout", "mine", settings={"subjects": "sim_1"}, sweep={"level": [0, 1]})
    assert [(r.method, r.predictions().score.mean(), r.tries) for r in results] == [
        *[("mine:level=0", 0, 2), ("mine:level=1", 1, 2)]
    ]


@pytest.mark.parametrize(
    ("method", "sweep", "message"),
    [
        (Net, {"epoch": [1]}, "Did you mean epochs"),
        ("lda", {"C": [1]}, "The methods take shrinkage"),
        (Net, {"folds": [2, 3]}, r"Write track\.folds or method\.folds"),
        (Net, {"epochs": 3}, "needs a list of values"),
        (Net, {"epochs": []}, "needs a list of values"),
        (pipeline(), {"random_state": [1]}, "Name one in full"),
        (Net, {"track.folds": [3, 1]}, "folds"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_runs(method, sweep, message):
    with pytest.raises(sb.InputError, match=message):
        sb.run("sim-holdout", method, sweep=sweep)
    assert not Path("results").exists()


def test_a_stored_result_keeps_its_name():
    model = SVC(C=2)
    former = f"SVC-{identity(sb.SklearnMethod(model))[:6]}"
    (result,) = sb.run("sim-holdout", model, out="made")
    result.method = result.about_method.name = former
    save_result(Path("results"), result)
    shutil.copytree("made/predictions", "results/predictions")
    assert [each.method for each in sb.run("sim-holdout", model)] == [former]
    assert [(each.method, each.tries) for each in sb.load_results()] == [(former, 1)]
