"""The example notebook runs from the dataset to the paper's folder in a real kernel."""

import json
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

pytestmark = pytest.mark.slow

NOTEBOOK = Path(__file__).parents[2] / "examples" / "from_sweep_to_paper.ipynb"


def test_it_runs_and_shows_each_step_briefly(data_root, tmp_path, monkeypatch):
    # A kernel of this very Python, whatever others are installed.
    launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = tmp_path / "jupyter/kernels/ours/kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps({"argv": launch, "display_name": "ours", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setenv("SEIZUREBENCH_DATA", str(data_root))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    # Its outputs would show signals, which are not ours to share.
    assert not any(cell.get("outputs") for cell in notebook.cells)
    failing = "class Mine(sb.SklearnMethod):\n    def estimator(self):\n        return [][0]\n"
    notebook.cells.append(nbformat.v4.new_code_cell(f"{failing}sb.run(track, Mine)[0]"))

    nbclient.execute(notebook, cwd=str(tmp_path), kernel_name="ours", timeout=600)

    nbformat.write(notebook, tmp_path / "executed.ipynb")
    shown = [
        out.data for cell in notebook.cells for out in cell.get("outputs", []) if "data" in out
    ]
    assert sum("image/png" in each for each in shown) == 5
    pages = [each["text/html"] for each in shown if "text/html" in each]
    assert len(pages) == 7 and max(map(len, pages)) < 4000
    assert max(len(each["text/plain"]) for each in shown) < 2000
    assert "best of 3" in pages[1] and "In[13], line 3" in pages[-1]
    assert "Best of 3 tries" in (tmp_path / "paper/table.tex").read_text()
    assert (tmp_path / "paper/figures/scores.pdf").stat().st_size > 1000
