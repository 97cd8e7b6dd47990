"""The LaTeX downloads, compiled where pdflatex is installed."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

import seizurebench_leaderboard as board
from leaderboard.made_results import AWKWARD, made

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    """Of a board with more rows and subjects than a page holds, and names that must be cut."""
    names = [AWKWARD, "w" * 120, "net:depth=2,max_steps=400,dropout=0.5"]
    names += [f"method-{number}" for number in range(50)]
    subjects = {f"patient-{number}": 0.7 for number in range(24)}
    results = [
        made(name, 0.9 - number / 200, subjects=subjects, budget="paper" if number % 2 else None)
        for number, name in enumerate(names)
    ]
    site = board.render(results, tmp_path_factory.mktemp("latex"), standing=False)
    return site.index.parent / "downloads"


def test_a_table_is_never_scaled_and_loses_no_row_or_figure(downloads):
    text = (downloads / "track.clips.tex").read_text(encoding="utf-8")
    assert "resizebox" not in text and set(re.findall(r"\\fontsize\{(\d+)\}", text)) == {"8"}
    for number in range(50):
        score = f"{0.9 - (number + 3) / 200:.3f}"
        assert re.search(rf"method-{number}\b\S* & {score} & \(0\.\d+ to ", text)
    mark = re.search(r"\\textsuperscript\{(\w)\}\\,paper budget\.", text)[1]
    assert rf"method-0\textsuperscript{{{mark}}} &" in text and "method-1 &" in text


def test_every_row_has_a_cell_for_each_column(downloads):
    for path in downloads.glob("*.tex"):
        for table in path.read_text(encoding="utf-8").split(r"\begin{table*}")[1:]:
            columns = len(re.findall("[lr]", re.search(r"\{tabular\}(\{.*\})", table)[1]))
            rows = table.partition("\\midrule\n")[2].partition(r"\bottomrule")[0].splitlines()
            assert {len(re.findall(r"(?<!\\)&", row)) + 1 for row in rows} <= {columns}, path


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="It needs pdflatex on the PATH.")
@pytest.mark.parametrize("options", ["10pt", "12pt,twocolumn"])
def test_the_tables_compile_and_fit_the_page(downloads, options):
    names = ("track.clips", "subjects.clips", "methods", "published.korshunova")
    body = r"\clearpage ".join((downloads / f"{n}.tex").read_text(encoding="utf-8") for n in names)
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{booktabs}}"
    Path("paper.tex").write_text(
        f"{preamble}\\begin{{document}}\n{body}\\end{{document}}\n", encoding="utf-8"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "paper"]
    finished = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert finished.returncode == 0, finished.stdout[-2000:]
    assert not re.findall("Overfull.*|Float too large.*", finished.stdout)
