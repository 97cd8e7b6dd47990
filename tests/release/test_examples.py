"""The scripts in examples/ run on real EEG."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

pytestmark = pytest.mark.slow

CHECKOUT = Path(__file__).parents[2]
EXAMPLES = CHECKOUT / "examples"


@pytest.fixture
def real_data(data_root, monkeypatch):
    monkeypatch.setenv("SEIZUREBENCH_DATA", str(data_root))


@pytest.mark.parametrize("name", ["your_model", "leakage", "alarms"])
def test_an_example_draws_its_picture(name, real_data):
    axes = runpy.run_path(str(EXAMPLES / f"{name}.py"))["axes"]
    plt.close("all")
    assert sum(len(line.get_xdata()) for line in axes.lines) + len(axes.patches) >= 8
    assert plt.imread(f"{name}.png")[..., :3].std() > 0.05


def test_the_readme_s_script_is_found_to_leak(real_data, cli):
    done = cli("audit", "script", EXAMPLES / "shuffled_bonn.py", "--json")
    assert (done.status, done.json["verdict"]) == (1, "leak")
    assert [finding["check"] for finding in done.json["findings"]] == ["neighbours"]
