"""The corpus gets its right verdicts, as it is written and with every name changed."""

import ast
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from renaming import renamed
from run_corpus import can_run, kind_of, scripts, texts_of

pytestmark = pytest.mark.slow

RUNNER = Path(__file__).with_name("run_corpus.py")
SIMULATED = scripts(["simulated/*"])
ON_EEG = [path for path in scripts() if path not in SIMULATED]
#: The first loses its order in the files that it writes, and the second has unlabelled rows.
UNDECIDED = {"neighbours_saved_shuffled.py", "steering_beside_unlabelled_rows.py"}


def audited(paths, folder, *options, data=None):
    environment = {**os.environ, "SEIZUREBENCH_DEBUG": "1", "SEIZUREBENCH_DATA": str(data or "")}
    names = [path.name for path in paths]
    command = [sys.executable, RUNNER, "--json", folder / "reports.json", *options, *names]
    subprocess.run(command, env=environment, check=True)
    return json.loads((folder / "reports.json").read_text())


def outcomes(reports):
    return {name: report["outcome"] for name, report in reports.items()}


def expected(paths):
    runnable = (path.name for path in paths if can_run(path))
    return {name: "inconclusive" if name in UNDECIDED else "right" for name in runnable}


@pytest.fixture(scope="module")
def as_written(tmp_path_factory):
    return audited(SIMULATED, tmp_path_factory.mktemp("corpus"), "--refit")


def test_scripts_on_simulated_data_get_their_verdicts_and_lines(as_written):
    assert outcomes(as_written) == expected(SIMULATED)


def test_other_names_change_no_finding(as_written, tmp_path):
    def findings(reports):
        return {
            name: (report["verdict"], [(f["check"], f["line"]) for f in report["findings"]])
            for name, report in reports.items()
        }

    assert findings(audited(SIMULATED, tmp_path, "--rename", "0")) == findings(as_written)


def test_scripts_on_real_eeg_get_their_verdicts_under_other_names(data_root, tmp_path):
    reports = audited(ON_EEG, tmp_path, "--rename", "0", data=data_root)
    assert outcomes(reports) == expected(ON_EEG)


def test_renaming_reaches_variables_functions_and_imports():
    text = "from numpy import mean\ndef centre(rows):\n    return rows - mean(rows)\nX = centre(1)"
    (other,) = renamed([text], seed=0)
    names = {node.id for node in ast.walk(ast.parse(other)) if isinstance(node, ast.Name)}
    assert len(names) == 4 and not names & {"mean", "centre", "rows", "X"}
    assert all(renamed(texts_of(path), 0) != texts_of(path) for path in scripts())
    assert {kind_of(path) for path in SIMULATED} >= {"sound", "steering", "preprocessing"}


def test_the_refit_is_of_the_best_model_in_the_scripts_metric(as_written):
    report = as_written["neighbours_best_of_several_models.py"]
    refit, printed = report["refit"], [float(each) for each in report["output"].split()]
    assert (refit["estimator"], refit["metric"]) == ("KNeighborsClassifier", "F1")
    assert refit["script_split"] == pytest.approx(max(printed)) != printed[-1]
    low, high = refit["interval"]
    assert low < refit["unbroken_blocks"] < high < refit["script_split"]


def test_columns_chosen_from_noise_are_worth_nothing_once_chosen_in_each_fold(as_written):
    report = as_written["preprocessing_best_columns_of_noise.py"]
    refit = report["refit"]
    assert refit["metric"] == "AUC"
    assert refit["script_split"] == pytest.approx(float(report["output"]))
    assert refit["interval"][0] < 0.5 < refit["interval"][1] < refit["script_split"]


def test_a_torch_network_is_refitted(as_written):
    pytest.importorskip("torch")
    report = as_written["neighbours_torch_in_inference_mode.py"]
    refit = report["refit"]
    assert refit["script_split"] == pytest.approx(float(report["output"]), abs=0.06)
    assert refit["unbroken_blocks"] < refit["script_split"] and refit["interval"]


def test_a_clear_verdict_counts_the_looks_at_the_test_set(as_written):
    passed = as_written["sound_every_model_is_reported.py"]["passed"]
    assert "scored 3 times" in passed["steering"]
    assert "scored once" in as_written["sound_best_model_from_validation.py"]["passed"]["steering"]
