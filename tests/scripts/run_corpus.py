"""Audits the corpus, and prints each verdict and the table by kind.

    python tests/scripts/run_corpus.py [--json FILE] [PATTERN ...]

A script's name begins with its kind of leak, or with `sound`. `# fault` marks the line that the
finding must name. Libraries are imported once, and each script is audited in a fork.
"""

import argparse
import json
import os
import re
import sys
import tempfile
from collections import Counter
from importlib import import_module
from pathlib import Path

from seizurebench.audit.of_script import child, notebook

CORPUS = Path(__file__).resolve().parent / "corpus"
KINDS = ("neighbours", "duplicates", "preprocessing", "steering", "sound")
SHARED = ("pandas", "sklearn.ensemble", "seizurebench.audit.of_script.checks.judging")
HEAVY = {"torch": "torch._dynamo", "keras": "keras", "xgboost": "xgboost", "lightgbm": "lightgbm"}


def scripts(patterns=("*",)):
    found = {path for pattern in patterns for path in CORPUS.rglob(pattern)}
    is_script = {path for path in found if path.suffix in (".py", ".ipynb")}
    return sorted(path for path in is_script if kind_of(path) in KINDS)


def kind_of(path):
    return path.name.split("_")[0]


def faults(path):
    """The (cell, line) of each `# fault`."""
    is_notebook = path.suffix == ".ipynb"
    cells = enumerate(notebook.read_cells(path), 1) if is_notebook else [(None, path.read_text())]
    return [
        (cell, number)
        for cell, text in cells
        for number, line in enumerate(text.splitlines(), 1)
        if line.endswith("# fault")
    ]


def outcome(path, report):
    """`right`, or how the audit fell short."""
    leaks = [each for each in report["findings"] if each["severity"] == "leak"]
    if report["failure"]:
        return "crashed"
    if kind_of(path) == "sound":
        return {"clear": "right", "leak": "accused"}.get(report["verdict"], "inconclusive")
    if not leaks:
        return "cleared" if report["verdict"] == "clear" else "inconclusive"
    places = [(each["cell"], each["line"]) for each in leaks if each["check"] == kind_of(path)]
    if not places:
        return "other kind"
    return "right" if set(places) & set(faults(path)) else "other line"


def audit(path, refit):
    with tempfile.TemporaryDirectory() as folder:
        saved, log = Path(folder) / "report.json", Path(folder) / "log"
        sys.stdout.flush()
        if not (process := os.fork()):
            os.chdir(folder)
            for stream in (1, 2):
                os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND), stream)
            leave, sys.argv = os._exit, ["", str(saved), json.dumps({"refit": refit}), str(path)]
            sys.path.append(str(CORPUS))
            try:
                child.main()
            except BaseException:
                sys.excepthook(*sys.exc_info())
            leave(0)
        os.waitpid(process, 0)
        blank = {"findings": [], "verdict": "inconclusive", "failure": "No report was saved."}
        report = json.loads(saved.read_text()) if saved.exists() else blank
        return {**report, "output": log.read_text()}


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("patterns", nargs="*", default=["*"])
    parser.add_argument("--json", type=Path)
    parser.add_argument("--folder", type=Path, default=CORPUS)
    parser.add_argument("-v", action="store_true")
    parser.add_argument("--refit", action="store_true")
    options = parser.parse_args()
    os.environ.update(MPLBACKEND="Agg", SEIZUREBENCH_DEBUG="1", TF_CPP_MIN_LOG_LEVEL="3")
    os.environ["SEIZUREBENCH_DATA"] = str(Path(os.environ["SEIZUREBENCH_DATA"]).resolve())
    paths = scripts(options.patterns) if options.folder == CORPUS else sorted(p for q in options.patterns for p in options.folder.glob(q))
    words = set(re.findall(r"\w+", " ".join(path.read_text() for path in paths)))
    for module in (*SHARED, *(module for word, module in HEAVY.items() if word in words)):
        import_module(module)
    reports, counts = {}, Counter()
    for path in paths:
        report = reports[path.name] = audit(path, options.refit)
        report["outcome"] = outcome(path, report)
        counts[kind_of(path), report["outcome"]] += 1
        print(f"{path.name:<50}{report['verdict']:<14}{report['outcome']}")
        if options.v or report["outcome"] != "right":
            if report["failure"]: print(report["output"][-1100:])
            for f in report["findings"]: print("     ", f["severity"], f["check"], f["cell"], f["line"], f["message"][:200])
            if options.refit: print("     ", report.get("refit"), report.get("notes"))
    for (kind, result), count in sorted(counts.items()):
        print(f"{kind:<16}{result:<14}{count}")
    if options.json:
        options.json.write_text(json.dumps(reports))


if __name__ == "__main__":
    main()
