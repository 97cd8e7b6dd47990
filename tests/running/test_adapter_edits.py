"""An edit to an adapter outdates a row only if it changes a short seeded fit."""

import shutil

import pytest
from source_copy import SourceCopy

import seizurebench as sb
from folders import write_folder

pytestmark = pytest.mark.slow

METHODS = ["logistic", "eegnet:quick_updates=1"]
SCRIPT = """
import json, sys
from seizurebench_leaderboard.sources import gather

runs = gather("results", standing=False).runs
outdated = sorted(run.result.about_method.name for run in runs if run.outdated)
print(json.dumps([outdated, "torch" in sys.modules]))
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("adapters")
    clips = write_folder(folder / "clips", roles=True)
    ran = sb.run(clips, METHODS, out=folder / "results", budget="quick")
    assert [result.reason for result in ran] == [None, None]
    return folder / "results"


@pytest.fixture
def source(tmp_path, results):
    shutil.copytree(results, tmp_path / "results")
    return SourceCopy(tmp_path)


def test_adapters_rewritten_to_the_same_effect_outdate_nothing(source, tmp_path):
    source.wrap_result("adapters/torch.py", "TorchMethod._probabilities", "it + 0")
    source.wrap_result("adapters/sklearn.py", "SklearnMethod.predict", "it + 0")
    assert source.run(SCRIPT, tmp_path) == [[], False]


def test_a_changed_training_loop_outdates_the_networks_alone(source, tmp_path):
    source.replace("adapters/network.py", "self._load_weights(best)", "pass")
    assert source.run(SCRIPT, tmp_path)[0] == ["eegnet"]


def test_a_changed_scikit_learn_adapter_outdates_its_methods_alone(source, tmp_path):
    source.replace("adapters/sklearn.py", ".mean(axis=1)", ".max(axis=1)")
    assert source.run(SCRIPT, tmp_path)[0] == ["logistic"]
