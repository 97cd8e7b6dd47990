"""Audits the corpus, and prints each verdict and the table by kind.

    python tests/audit/scripts/run_corpus.py [--rename SEED] [--refit] [--json FILE] [PATTERN ...]

A script's name begins with its kind of leak, with `sound`, or with `doubtful` if the audit cannot
know. `# fault` marks the line that the finding must name, and `# options:` gives the audit's.
Libraries are imported once, and each script is audited in a fork.
"""

import argparse
import gc
import json
import os
import re
import sys
import tempfile
from collections import Counter
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from renaming import renamed

from seizurebench.audit.of_script import child, notebook

CORPUS = Path(__file__).resolve().parent / "corpus"
LEAKS = ("neighbours", "duplicates", "preprocessing", "steering", "label", "person")
SHARED = ("pandas", "sklearn.ensemble", "seizurebench.audit.of_script.checks.judging")
#: The words by which a script needs a library, and what to import beforehand for it.
HEAVY = {
    "torch": "torch._dynamo",
    "keras": "keras",
    "tensorflow": "keras",
    "cell_type": "seizurebench.audit.of_script.shell",
    "matplotlib": "matplotlib.pyplot",
    **{name: name for name in ("xgboost", "lightgbm", "imblearn", "catboost", "skorch")},
    **{name: name for name in ("lightning", "tf_keras", "seaborn")},
}


def scripts(patterns=("*",), folder=CORPUS):
    found = {path for pattern in patterns for path in folder.rglob(pattern)}
    is_script = {path for path in found if path.suffix in (".py", ".ipynb")}
    return sorted(path for path in is_script if kind_of(path) in (*LEAKS, "sound", "doubtful"))


def kind_of(path):
    return path.name.split("_")[0]


def libraries(path):
    return {HEAVY[word] for word in re.findall(r"\w+", path.read_text()) if word in HEAVY}


def can_run(path):
    return all(find_spec(module.split(".")[0]) for module in libraries(path))


def texts_of(path):
    return notebook.read_cells(path) if path.suffix == ".ipynb" else [path.read_text()]


def faults(path):
    """The (cell, line) of each `# fault`."""
    return [
        (cell if path.suffix == ".ipynb" else None, number)
        for cell, text in enumerate(texts_of(path), 1)
        for number, line in enumerate(text.splitlines(), 1)
        if line.endswith("# fault")
    ]


def outcome(path, report):
    """`right`, or how the audit fell short."""
    kind, verdict = kind_of(path), report["verdict"]
    if report["failure"]:
        return "crashed"
    if verdict == "leak" and kind not in LEAKS:
        return "accused"
    if verdict == "clear":
        return "right" if kind == "sound" else "cleared"
    if verdict == "inconclusive" and kind != "doubtful":
        return "inconclusive"
    own = [
        (each["cell"], each["line"])
        for each in report["findings"]
        if kind == "doubtful" or (each["severity"], each["check"]) == ("leak", kind)
    ]
    return "other kind" if not own else "right" if set(own) & set(faults(path)) else "other line"


def with_other_names(path, folder, seed):
    texts, copy = renamed(texts_of(path), f"{seed} {path.name}"), folder / path.name
    cells = [{"cell_type": "code", "source": text} for text in texts]
    copy.write_text(json.dumps({"cells": cells}) if path.suffix == ".ipynb" else texts[0])
    return copy


def audit(path, seed=None, **options):
    given = re.match(r"# options: (.*)", texts_of(path)[0])
    options |= json.loads(given[1]) if given else {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        saved, log = folder / "report.json", folder / "log"
        path = path if seed is None else with_other_names(path, folder, seed)
        sys.stdout.flush()
        if not (process := os.fork()):
            os.chdir(folder)
            for stream in (1, 2):
                os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND), stream)
            leave, sys.argv = os._exit, ["", str(saved), json.dumps(options), str(path)]
            sys.path.append(str(CORPUS))
            try:
                child.main()
            except BaseException:
                sys.excepthook(*sys.exc_info())
            leave(0)
        usage = os.wait4(process, 0)[2]
        blank = {"findings": [], "verdict": "inconclusive", "failure": "No report was saved."}
        report = json.loads(saved.read_text()) if saved.exists() else blank
        return {**report, "output": log.read_text(), "seconds": usage.ru_utime + usage.ru_stime}


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("patterns", nargs="*", default=["*"])
    parser.add_argument("--folder", type=Path, default=CORPUS)
    parser.add_argument("--data", help="As the audit's own option.")
    parser.add_argument("--rename", type=int, metavar="SEED")
    parser.add_argument("--refit", action="store_true")
    parser.add_argument("--json", type=Path)
    options = parser.parse_args()
    os.environ.update(MPLBACKEND="Agg", TF_CPP_MIN_LOG_LEVEL="3")
    if data := os.environ.get("SEIZUREBENCH_DATA"):
        os.environ["SEIZUREBENCH_DATA"] = str(Path(data).resolve())
    reports, counts = {}, Counter()
    # A fork costs less before the frameworks are loaded, so the scripts without them come first.
    paths = filter(can_run, scripts(options.patterns, options.folder.resolve()))
    for path in sorted(
        paths, key=lambda each: bool(libraries(each) & {"keras", "torch._dynamo", "tf_keras"})
    ):
        for module in (*SHARED, *sorted(libraries(path))):
            import_module(module)
        # Otherwise the fork's garbage collector would touch, and so copy, the libraries' memory.
        gc.freeze()
        report = audit(path, options.rename, refit=options.refit, data=options.data)
        report["outcome"], reports[path.name] = outcome(path, report), report
        counts[kind_of(path), report["outcome"]] += 1
        print(
            f"{path.name:<52}{report['verdict']:<14}{report['outcome']:<14}"
            f"{report['seconds']:.1f} s"
        )
        if report["outcome"] != "right":
            print(report["output"][-1200:] if report["failure"] else "", end="")
            for each in report["findings"]:
                print(
                    "   ", *(each[key] for key in ("severity", "check", "cell", "line", "message"))
                )
    for (kind, result), count in sorted(counts.items()):
        print(f"{kind:<16}{result:<14}{count}")
    if options.json:
        options.json.write_text(json.dumps(reports))


if __name__ == "__main__":
    main()
