"""`seizurebench audit script`: how it runs a file, and what the user gets when that goes wrong."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import seizurebench as sb

pytestmark = pytest.mark.slow

#: Needs no library but NumPy, so it starts quickly. Ten windows make a simulated recording.
LEAKY = """\
import sys
import numpy as np

class Nearest:
    def fit(self, X, y):
        self.X, self.y = X, y
    def predict(self, X):
        return self.y[((X[:, None] - self.X) ** 2).sum(axis=2).argmin(axis=1)]

np.random.seed(0)
X = np.repeat(np.random.randn(40, 8), 10, axis=0) + 0.5 * np.random.randn(400, 8)
y = np.arange(400) // 200
test = np.random.rand(400) < 0.3
model = Nearest()
model.fit(X[~test], y[~test])
print("accuracy", np.mean(model.predict(X[test]) == y[test]), np.random.rand(), sys.argv[1:])
"""


def written(text, name="train.py"):
    Path(name).write_text(text)
    return name


def notebook(*cells):
    listed = [{"cell_type": "code", "source": cell.splitlines(True)} for cell in cells]
    return written(json.dumps({"cells": [{"cell_type": "markdown"}, *listed]}), "train.ipynb")


def test_a_cell_shows_its_last_value_but_not_that_of_an_assignment(cli):
    done = cli("audit", "script", notebook("hidden = str(111 * 111)", "shown = 222\nshown * 222"))
    assert "49284" in done.stderr and "12321" not in done.stderr


def test_the_script_prints_what_it_does_alone_and_apart_from_the_json(cli):
    name = written(LEAKY + "open('out.txt', 'w').write(__name__)")
    alone = subprocess.run([sys.executable, name, "--json", "a b"], capture_output=True, text=True)
    Path("out.txt").unlink()
    done = cli("audit", "script", name, "--json", "--html", "page.html", "--", "--json", "a b")
    assert done.status == 1 and done.json["verdict"] == "leak"
    assert alone.stdout.startswith("accuracy") and alone.stdout in done.stderr
    (leak,) = done.json["findings"]
    assert (leak["check"], leak["file"], leak["line"]) == ("neighbours", "train.py", 16)
    assert Path("out.txt").read_text() == "__main__" and "line 16" in Path("page.html").read_text()


@pytest.mark.parametrize(
    ("ending", "told"),
    [
        ("1 / 0", "train.py, line 17 with ZeroDivisionError"),
        ("sys.exit('no GPU')", "line 17 with the message no GPU"),
        ("import os; os._exit(3)", "status 3"),
        ("import os; os.kill(os.getpid(), 9)", "Killed"),
    ],
)
def test_a_crash_gives_its_error_and_the_findings_so_far(ending, told, capfd):
    report = sb.audit.script(written(LEAKY + ending))
    assert told in report.failure and [leak.check for leak in report.leaks] == ["neighbours"]
    assert "of_script" not in capfd.readouterr().err


def test_a_sound_script_is_clear_unless_it_crashes(cli):
    sound = LEAKY.replace("np.random.rand(400) < 0.3", "np.arange(400) // 10 % 4 == 0")
    assert cli("audit", "script", written(sound + "sys.exit()"), "--strict").status == 0
    assert sb.audit.script(written(sound + "raise MemoryError")).verdict == "inconclusive"


def test_a_script_without_a_model_is_inconclusive(cli):
    done = cli("audit", "script", written("print('hello')"))
    assert done.status == 0 and "inconclusive" in done.stdout.splitlines()[0]
    assert "line 2" in sb.audit.script(written("x = 1\nx +")).failure


def test_python_behaves_as_it_does_alone(capfd):
    written("def twice(x):\n    '''Doubles.'''\n    return 2 * x\n", "helper.py")
    text = """\
'''Title.'''
from __future__ import annotations
import multiprocessing, pickle, cloudpickle, helper
total = 0
def count(n):
    global total
    for i in range(n):
        if i % 2:
            continue
        total += i
    else:
        return total
def pairs():
    yield 1, 2
    got = yield 3
    yield from [got]
class Base:
    def __secret(self): return 5
    def value(self): return self.__secret()
class Child(Base):
    def value(self): return super().value() + 1
if __name__ == "__main__":
    with multiprocessing.get_context("fork").Pool(1) as pool:
        print(pool.map(helper.twice, [1, 2]))
    copy = pickle.loads(cloudpickle.dumps(pairs))
    print(__doc__, helper.twice.__doc__, count(100), list(copy()), Child().value())
"""
    assert sb.audit.script(written(text)).failure is None
    assert capfd.readouterr().err == "[2, 4]\nTitle. Doubles. 2450 [(1, 2), 3, None] 6\n"


def test_a_notebook_with_magics_and_shell_lines(capfd):
    name = notebook(
        "%matplotlib inline\n!pip install nothing-of-the-kind\nword = 'hi'\nsaid = !echo {word}",
        "%%writefile made.py\nVALUE = 7",
        "import made\nrest = (made.VALUE\n% 4)\nif rest:\n    %time rest += 1\nmade?",
        "%%time\n" + LEAKY,
        "display(said, rest)\nundefined",
    )
    report = sb.audit.script(name)
    assert "['hi']\n4\n" in capfd.readouterr().err
    assert (report.leaks[0].cell, report.leaks[0].line) == (4, 17)
    assert "cell 5, line 2 with NameError" in report.failure
    assert "Lines that install packages were not run." in report.notes


@pytest.mark.parametrize(
    ("name", "told"),
    [("missing.py", "no such file"), ("a.ipynb", "not a Jupyter notebook"), ("a.R", "neither")],
)
def test_bad_input(name, told, cli):
    written("{", "a.ipynb"), written("1", "a.R")
    done = cli("audit", "script", name)
    assert done.status == 2 and told in done.stderr


def test_a_notebook_runs_in_ipython(capfd):
    written("import numpy as np\nHALF = np.float64(0.5)\n", "made.py")
    body = LEAKY.replace("model = Nearest()", "X = X - X.mean(axis=0) * HALF\nmodel = Nearest()")
    name = notebook(
        "%run made.py\n%load_ext nothing_of_the_kind\n%tensorflow_version 2.x",
        "import asyncio\nawait asyncio.sleep(0)\nprint('awaited')",
        "\n%%capture caught\n\n" + body,
        "print('caught', caught.stdout[:8])",
    )
    report = sb.audit.script(name, refit=False)
    assert report.failure is None and "awaited\ncaught accuracy" in capfd.readouterr().err
    found = [(leak.check, leak.cell, leak.line) for leak in report.leaks]
    assert found == [("preprocessing", 3, 17), ("neighbours", 3, 20)]
    assert report.leaks[0].code == "X = X - X.mean(axis=0) * HALF"


def test_a_failed_cell_is_reported_and_the_rest_is_audited():
    sound = LEAKY.replace("np.random.rand(400) < 0.3", "np.arange(400) // 10 % 4 == 0")
    name = notebook("import no_such_package\nimport sys", "x = (", "sys.argv\n1 / 0\nx = 1", sound)
    report = sb.audit.script(name)
    gaps = [(f.cell, f.line) for f in report.findings if f.check == "coverage"]
    assert gaps == [(1, 1), (2, 1), (3, 2)] and "2 more errors" in report.failure
    assert report.verdict == "inconclusive" and "neighbours" in report.passed
    assert report.to_supply == ["Install the package that provides `no_such_package`."]
    assert "cleared" not in {row.status for row in report.sheet}


def test_paths_of_other_machines_are_found_under_data(cli):
    for name, text in {"a/x.txt": "1", "b/x.txt": "2", "b/y.npy.txt": "3"}.items():
        Path("data", name).parent.mkdir(parents=True, exist_ok=True)
        Path("data", name).write_text(text)
    name = written(r"""
import glob, os, pathlib
import numpy as np
from google.colab import drive, files
drive.mount("/content/drive")
print(open("/kaggle/input/eeg/a/x.txt").read(), np.loadtxt(r"C:\Users\me\b\x.txt"))
print(pathlib.Path("/content/drive/MyDrive/y.npy.txt").read_text(), len(glob.glob("/home/x/b/*")))
print(sorted(os.listdir("/kaggle/input")), os.path.exists("/elsewhere/x.txt"))
with open("/kaggle/working/x.txt", "w") as file:
    file.write("4")
print(open("/kaggle/working/x.txt").read())
""")
    done = cli("audit", "script", name, "--data", "data", "--json")
    assert "1 2.0\n3 2\n['a', 'b'] False\n4\n" in done.stderr and not done.json["failure"]
    notes = " ".join(done.json["notes"])
    assert "/kaggle/input/eeg/a/x.txt is not on this machine" in notes and "google.colab" in notes
    assert Path("data/a/x.txt").read_text() == "1"
    assert "--data" in sb.audit.script(name).failure


def test_a_loop_over_epochs_is_cut_short_and_one_over_batches_is_not(capfd):
    pytest.importorskip("torch")
    name = written("""
import torch
X, net = torch.randn(60, 4), torch.nn.Linear(4, 1)
for epoch in range(1000):
    for start in range(0, 60, 10):
        net(X[start : start + 10]).sum().backward()
print("ended at", epoch, start)
""")
    report = sb.audit.script(name, max_epochs=3)
    assert "ended at 2 50" in capfd.readouterr().err and "cut to 3 epochs" in report.notes[0]


def test_a_slow_refit_is_dropped_with_a_note():
    slow = LEAKY.replace(
        "class Nearest:", "from sklearn.base import BaseEstimator\nclass Nearest(BaseEstimator):"
    )
    slow = slow.replace(
        "X, y\n", "X, y\n        time.sleep(60 * hasattr(sys, 'is_over'))\n        return self\n"
    )
    report = sb.audit.script(written(f"import time\n{slow}sys.is_over = True"), refit_seconds=0.5)
    assert report.refit is None and report.failure is None and report.verdict == "leak"
    assert "dropped after 0.5 seconds" in report.notes[0]


def test_patients_on_both_sides_warn_and_leak_if_new_people_are_claimed(cli):
    sound = LEAKY.replace("np.random.rand(400) < 0.3", "np.arange(400) // 10 % 4 == 0")
    name = written(sound + "who = np.arange(400) // 40\n")
    assert (
        cli("audit", "script", name, "--cross-subject", "--json").json["verdict"] == "inconclusive"
    )
    warned = cli("audit", "script", name, "--column", "who", "--json").json
    assert warned["verdict"] == "clear" and "10 people are" in warned["findings"][0]["message"]
    done = cli("audit", "script", name, "--column", "subject=who", "--cross-subject")
    assert done.status == 1 and "1 leak (person)" in done.stdout


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["--data", "nowhere"], "no folder"),
        (["--max-epochs", "0"], "1 or more"),
        (["--column", "label=y"], "subject=NAME"),
        (["--refit-seconds", "0"], "above 0"),
    ],
)
def test_bad_options(options, told, cli):
    done = cli("audit", "script", written("1"), *options)
    assert done.status == 2 and told in done.stderr
