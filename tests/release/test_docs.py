"""The manual's `python` and `sh` blocks run, page by page, and its links lead somewhere.

A `text` block that directly follows one is its output, whose figures must be those that it gives.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import seizurebench as sb

CHECKOUT = Path(__file__).parents[2]
PAGES = [
    CHECKOUT / "README.md",
    CHECKOUT / "CONTRIBUTING.md",
    *sorted(CHECKOUT.glob("docs/**/*.md")),
]
BLOCK = re.compile(
    r"^```(python|sh)\n(.*?)^```(?:\n\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL
)
FIGURE = re.compile(r"\d\.\d{3}\b")


def run_shell(cli, code):
    """Plain seizurebench commands run in this process, which saves seconds on each."""
    printed = ""
    lines = [line for line in code.replace("\\\n", " ").splitlines() if line.split("#")[0].strip()]
    if all(
        line.startswith("seizurebench ") and not re.search(r"[|<>&;*]", line.split(" #")[0])
        for line in lines
    ):
        for line in lines:
            finished = cli(*map(os.path.expandvars, shlex.split(line, comments=True)[1:]))
            assert finished.status == (1 if "# exit status 1" in line else 0), (
                line,
                finished.stderr,
            )
            printed += finished.stdout
        return printed
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    finished = subprocess.run(
        ["bash", "-ec", code], env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert finished.returncode == 0, (code, finished.stderr)
    return finished.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_the_samples_of_a_page_run(page, cli, data_root, standing, monkeypatch, capfd):
    Path("examples").symlink_to(CHECKOUT / "examples")
    monkeypatch.setenv("SEIZUREBENCH_DATA", str(data_root))
    # A sample that shows a failed method without saying so would otherwise pass.
    monkeypatch.setattr(sb, "run", checked(sb.run), raising=False)
    namespace = {"__name__": "sample"}
    for language, code, shown in BLOCK.findall(page.read_text()):
        if language == "sh":
            printed = run_shell(cli, code)
        else:
            capfd.readouterr()
            exec(compile(code, f"<{page.name}>", "exec"), namespace)
            printed = capfd.readouterr().out
        expected = [float(figure) for figure in FIGURE.findall(shown)]
        # The page may leave the end out, and another processor may round the last digit otherwise.
        found = [float(figure) for figure in FIGURE.findall(printed)][: len(expected)]
        assert found == pytest.approx(expected, abs=0.0015), (code, printed)
    plt.close("all")


def checked(run):
    def run_and_check(*arguments, **options):
        results = run(*arguments, **options)
        assert [result.reason for result in results if result.status == "failed"] == []
        return results

    return run_and_check


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_sample_has_a_prompt_that_its_copy_button_would_take(page):
    assert not re.search(r"^(\$|>>>) ", page.read_text(), re.MULTILINE)
