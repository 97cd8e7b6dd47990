"""The scripts in examples/ run on real EEG, and the manual builds."""

import runpy
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from test_docstrings import PUBLIC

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


def test_the_manual_builds_with_every_public_name(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path / "docs"]
    built = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    reference = Path("docs/api.html").read_text(encoding="utf-8")
    # What two packages offer is explained under one of them.
    shown = [value for name, value in PUBLIC.items() if f'id="{name}"' in reference]
    public = {name: value for name, value in PUBLIC.items() if callable(value) and "." in name}
    assert [name for name, value in public.items() if value not in shown] == []
    assert 'id="seizurebench.TorchMethod"' in reference
    start = Path("docs/index.html").read_text(encoding="utf-8")
    assert 'href="glossary.html"' in start and 'href="../index.html"' in start
    assert "fonts.g" not in start
