"""Runs: what is reused, what is not, and what a failing method does to the others."""

import importlib
import json
import sys
from importlib.metadata import distributions
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression, RidgeClassifier

import seizurebench as sb
from folders import edit_records, write_folder

pytestmark = pytest.mark.slow


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path / "mine")


class Counted(sb.Method):
    """Leaves a line in a file for each fit."""

    def __init__(self, level=0.5):
        self.level = level

    def fit(self, train):
        with Path("fits.log").open("a") as log:
            log.write("fit\n")

    def predict(self, x):
        return np.full(len(x), self.level)


def fits():
    return len(Path("fits.log").read_text().split())


def test_a_repeated_run_fits_nothing(folder):
    first = sb.run(folder, Counted)
    assert sb.run(folder, Counted) == first
    assert fits() == 3


def test_a_method_that_reads_its_seed_is_fitted_once_more_with_another(folder):
    class Seeded(Counted):
        def fit(self, train):
            with Path("fits.log").open("a") as log:
                log.write(f"{self.context.seed}\n")

    assert sb.run(folder, Seeded) == sb.run(folder, Seeded)
    assert fits() == len(set(Path("fits.log").read_text().split())) == 4


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(b"PK\x03\x04")])
def test_only_a_lost_fold_is_fitted_again(folder, damage):
    [first] = sb.run(folder, Counted)
    damage(next(Path("results/predictions").rglob("*.npz")))
    assert sb.run(folder, Counted)[0].metrics == first.metrics
    assert fits() == 4


def test_tracks_with_the_same_fold_share_one_fit(folder):
    sb.run(folder, Counted, split="sequence")
    sb.run(folder, Counted, split="leave-one-seizure-out")
    assert fits() == 3
    assert len(sb.load_results()) == 2


def test_a_change_of_parameters_signal_labels_track_or_seed_is_never_served_stale(folder):
    sb.run(folder, Counted)
    assert sb.run(folder, Counted(0.2))[0].metrics["brier"] == pytest.approx(0.34)
    assert fits() == 6
    np.save(folder / "anna_0_0.npy", np.ones((2, 400)))
    sb.run(folder, Counted)
    assert fits() == 9
    edit_records(folder, lambda records: records.assign(label=records.label[::-1].to_numpy()))
    sb.run(folder, Counted)
    assert fits() == 12
    [varied] = sb.run(folder, Counted, settings={"segment": 200})
    [reseeded] = sb.run(folder, Counted, seed=1)
    assert fits() == 18
    assert not varied.ranked and not reseeded.ranked
    assert len(sb.load_results()) == 6


MODULE = """
import numpy as np
import seizurebench as sb
import my_levels

class Mine(sb.Method):
    def fit(self, train):
        pass

    def predict(self, x):
        return np.full(len(x), my_levels.level() {})
"""


def test_a_change_to_the_source_or_to_a_module_it_imports_is_never_served_stale(
    folder, tmp_path, monkeypatch
):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def brier(level, factor):
        (tmp_path / "my_levels.py").write_text(f"def level():\n    return {level}\n")
        (tmp_path / "my_method.py").write_text(MODULE.format(factor))
        for name in ("my_levels", "my_method"):
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return sb.run(folder, importlib.import_module("my_method").Mine)[0].metrics["brier"]

    assert [brier(0.5, ""), brier(0.25, ""), brier(0.25, "* 4")] == [0.25, 0.3125, 0.5]


def test_a_class_without_a_file_is_known_by_its_code_and_globals(folder):
    def brier(level):
        namespace = {"__name__": "notebook_cell", "LEVEL": np.array(level)}
        exec(
            MODULE.replace("import my_levels", "").replace("my_levels.level() {}", "LEVEL"),
            namespace,
        )
        return sb.run(folder, namespace["Mine"])[0].metrics["brier"]

    assert [brier(0.5), brier(0.25)] == [0.25, 0.3125]


class Budgeted(Counted):
    def predict(self, x):
        return np.full(len(x), 0.5 if self.context.budget == "paper" else 0.25)


def test_only_a_method_that_reads_the_budget_has_a_result_per_budget(folder):
    quick, paper = (sb.run(folder, [Counted, Budgeted], budget=name) for name in ("quick", "paper"))
    assert [result.budget for result in quick + paper] == [None, "quick", None, "paper"]
    assert (quick[1].metrics["brier"], paper[1].metrics["brier"]) == (0.3125, 0.25)
    assert fits() == 9


def test_rescore_needs_no_training(cli, folder):
    [result] = sb.run(folder, Counted(0.2), calibrate=True)
    trained = fits()
    [path] = Path("results").rglob("*.score.json")
    path.write_text(json.dumps({**json.loads(path.read_text()), "score": 0, "metrics": {}}))
    assert cli("rescore").status == 0
    assert sb.load_results() == [result]
    assert fits() == trained


def test_provenance(folder):
    provenance = sb.run(folder, "lda")[0].provenance
    assert len({provenance.data_hash, provenance.split_hash, provenance.method_hash, ""}) == 4
    assert provenance.libraries["numpy"] == np.__version__
    assert provenance.hardware["cores"] >= 1 and provenance.scorer_version >= 1
    assert provenance.command.startswith("seizurebench run mine -m lda")


def test_provenance_tells_the_two_builds_of_xgboost_apart(folder):
    recorded = sb.run(folder, "xgboost:trees=2")[0].provenance.libraries["xgboost"]
    version, build = recorded.split("+")
    if cpu_packages := list(distributions(name="xgboost-cpu")):
        assert (version, build) == (cpu_packages[0].version, "cpu")
    else:
        # PyPI's usual package has CUDA on some platforms only.
        assert build in ("cpu", "cuda")


class Faulty(Counted):
    def __init__(self, fault):
        self.fault = fault

    def predict(self, x):
        if self.fault == "exit":
            sys.exit(3)
        outputs = {"nan": [np.nan] * len(x), "shape": [0.5] * 99, "range": [2] * len(x)}
        return outputs[self.fault]


class FaultyView(Counted):
    view = sb.views.Function(lambda signal: signal[99])


class CountingView(Counted):
    @staticmethod
    def view(signal):
        with Path("calls.log").open("a") as log:
            log.write("x")
            return log.tell()


def test_a_failing_method_gives_its_cause_and_stops_no_other(folder):
    faults = [Faulty(fault) for fault in ("crash", "exit", "nan", "shape", "range")]
    *failed, fine = sb.run(folder, [*faults, FaultyView, CountingView, "lda"])
    causes = [
        "test_running.py, line",
        "SystemExit",
        "NaN",
        "(99,)",
        "range",
        "IndexError",
        "no state",
    ]
    for result, cause in zip(failed, causes, strict=True):
        assert (result.status, result.ranked, result.score) == ("failed", False, None)
        assert cause in result.reason
    assert fine.score == 1


def test_predict_gets_examples_in_an_order_unrelated_to_the_files(tmp_path):
    class RisingScores(Counted):
        def predict(self, x):
            return np.linspace(0, 1, len(x))

    folder = write_folder(tmp_path / "sorted", groups=4, clips=40, roles=True)
    [result] = sb.run(folder, RisingScores)
    table = result.predictions()
    assert 0.3 < sb.scoring.auc(table.label, table.score) < 0.7
    assert not result.ranked


def test_named_views_and_the_context(folder):
    class TwoViews(Counted):
        view = {"raw": sb.views.Raw(rate=50), "bands": sb.views.Bands(frame=1)}

        def fit(self, train):
            shapes = {name: np.asarray(rows).shape for name, rows in train.x.items()}
            assert shapes == {"raw": (8, 2, 200), "bands": (8, 2, 5, 4)}
            assert (self.context.rate, self.context.band_edges[-1]) == (50, 50)
            assert self.context.classes == ("interictal", "preictal")
            assert list(train.positions) == [1, 2] * 4 and np.diff(train.times)[0] == 4

        def predict(self, x):
            return x["raw"][:].std(axis=(1, 2)) / 10

    [result] = sb.run(folder, TwoViews)
    assert (result.reason, result.score) == (None, 1)


def test_any_scikit_learn_estimator_is_a_method(folder):
    estimators = [LogisticRegression(), LogisticRegression(C=0.001), RidgeClassifier()]
    results = sb.run(folder, [sb.SklearnMethod(each, sb.views.Bands()) for each in estimators])
    assert [result.score for result in results] == [1, 1, 1]
    assert len({result.metrics["brier"] for result in results}) == 3
    assert np.min(results[0].band_maps["anna"].weights) > 0


def test_json_output_and_exit_status(cli, folder):
    finished = cli("run", folder, "-m", "lda", "-m", "logistic:c=-1", "--json")
    assert finished.status == 1
    fine, failed = finished.json
    assert (fine["track"], fine["method"], fine["status"]) == ("mine", "lda", "ok")
    assert (fine["ranked"], fine["subjects"], fine["pooled"]["minmax"]) == (True, {"anna": 1}, 1)
    assert (failed["status"], failed["ranked"], failed["score"]) == ("failed", False, None)


def test_the_table_marks_simulated_data(cli):
    assert "SIMULATED" in cli("run", "sim-holdout", "-m", "chance").stdout


def test_setting_a_track_to_what_it_is_changes_nothing():
    assert sb.load_track("bonn-A-E", {"segment": 256, "split": "grouped"}).variation == {}
    assert sb.load_track("bonn-A-E", {"segment": 512}).variation == {"segment": 512}


def test_lists(cli):
    names = {
        kind: {row["name"] for row in cli("list", kind, "--json").json}
        for kind in ("tracks", "methods", "datasets")
    }
    assert sum(name.startswith("bonn-") for name in names["tracks"]) == 19
    assert {"chance", "korshunova-lda"} < names["methods"] == set(sb.list_methods().name)
    assert "bonn" in names["datasets"]
    assert all(sb.load_track(name).name == name for name in names["tracks"])
