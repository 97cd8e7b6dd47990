"""The line that a finding is about, and code to put in its place, with the script's own names."""

import ast
import re
from typing import Any

from seizurebench.audit.of_script.following.record import Record
from seizurebench.audit.of_script.rows.records import CodePlace
from seizurebench.leakage.findings import Finding

_MOST_LINES_QUOTED = 8
_UCI_GROUPS = 'ids.str.split(".", n=1).str[1]  # ids: the table\'s first column'
_VALIDATION = """\
# Before this line, take validation recordings from the training rows:
from sklearn.model_selection import GroupShuffleSplit
splitter = GroupShuffleSplit(1, test_size=0.2, random_state=0)
fit, val = next(splitter.split(X_train, y_train, groups_train))
# Train on X_train[fit], and choose by the score on X_train[val].
# Then score the test rows once, with what was chosen."""
#: A step that prints longer than this is shortened, so that the advice fits on a line.
_LONGEST_STEP = 100


def with_code(finding: Finding, record: Record) -> Finding:
    """The finding with its `code`, and a `replacement` if it is a leak."""
    if finding.file is None or finding.line is None:
        return finding
    node, text = record.sources.statement_at(
        CodePlace(finding.file, finding.cell, finding.line)
    ) or (
        None,
        "",
    )
    lines = text.split("\n")
    quoted = "\n".join(lines[:_MOST_LINES_QUOTED] + ["..."] * (len(lines) > _MOST_LINES_QUOTED))
    replacement = (
        _replacement(finding, node, record) if node and finding.severity == "leak" else None
    )
    return finding.model_copy(update={"code": quoted or None, "replacement": replacement})


def _replacement(finding: Finding, node: ast.stmt, record: Record) -> str | None:
    if finding.check in ("neighbours", "person"):
        return _split_by_groups(finding, node, record)
    if finding.check == "steering":
        return _VALIDATION
    if finding.check == "label":
        target = ast.unparse(node.targets[0]) if isinstance(node, ast.Assign) else "X"
        return f"{target} = table[feature_names]  # every column by name, and not the label's"
    if finding.check == "preprocessing":
        return _fit_within_training(finding, node, record)
    return None


def _split_by_groups(finding: Finding, node: Any, record: Record) -> str:
    column = re.search("`(.+?)`", finding.message)
    if finding.check == "person" and column:
        groups = f'table["{column[1]}"]  # the patient of each row'
    elif "ids" in finding.fix:
        groups = _UCI_GROUPS
    else:
        groups = "...  # for each row, the recording that it was cut from"
    call = getattr(node, "value", None)
    is_split = any(
        each.place and each.place[1:] == (finding.cell, finding.line) for each in record.held_out
    )
    is_plain = isinstance(call, ast.Call) and not any(isinstance(a, ast.Starred) for a in call.args)
    if (
        is_split
        and is_plain
        and isinstance(node, ast.Assign)
        and isinstance(call, ast.Call)
        and call.args
    ):
        arrays = [ast.unparse(each) for each in call.args]
        sizes = [
            ast.unparse(each) for each in call.keywords if each.arg in ("test_size", "train_size")
        ]
        size = ", ".join(sizes) or "test_size=0.25"
        targets = ast.unparse(node.targets[0]).strip("()")
        return (
            "from sklearn.model_selection import GroupShuffleSplit\n"
            "from sklearn.utils import _safe_indexing\n"
            f"groups = {groups}\n"
            f"splitter = GroupShuffleSplit(1, {size}, random_state=0)\n"
            "sides = next(splitter.split(groups, groups=groups))\n"
            f"{targets} = [\n"
            f"    _safe_indexing(each, side) for each in [{', '.join(arrays)}] for side in sides\n]"
        )
    start = f"from sklearn.model_selection import GroupKFold\ngroups = {groups}\n"
    changed = ast.parse(ast.unparse(node)) if not hasattr(node, "body") else node
    for each in ast.walk(changed) if changed is not node else ():
        if isinstance(each, ast.Call) and any(keyword.arg == "cv" for keyword in each.keywords):
            each.keywords = [k for k in each.keywords if k.arg not in ("cv", "groups")]
            each.keywords += ast.parse("f(groups=groups, cv=GroupKFold(5))").body[0].value.keywords  # type: ignore[attr-defined]
            return start + ast.unparse(changed)
    return (
        f"{start}for train, test in GroupKFold(5).split(X, y, groups):\n"
        "    ...  # fit on X[train], and score on X[test]"
    )


def _fit_within_training(finding: Finding, node: Any, record: Record) -> str | None:
    place = finding.cell, finding.line
    fit = next((each for each in record.fits if each.place and each.place[1:] == place), None)
    if fit is None:
        return (
            (
                "# Take this line out. After the split, take it from the training rows, as in:\n"
                "centre, spread = X_train.mean(axis=0), X_train.std(axis=0)\n"
                "X_train, X_test = (X_train - centre) / spread, (X_test - centre) / spread"
            )
            if finding.step is None and "weights" not in finding.message
            else None
        )
    if fit.kind in ("search", "model"):
        return (
            "# After the split:\n" + _on_training_rows(node) if not hasattr(node, "body") else None
        )
    step = " ".join(repr(fit.estimator).split())
    step = step if len(step) < _LONGEST_STEP and "<" not in step else f"{fit.name}(...)"
    library = "imblearn" if fit.kind == "resampler" else "sklearn"
    return (
        "# Take this line out, and fit the step with the model, on the training rows alone:\n"
        f"from {library}.pipeline import make_pipeline\n"
        f"model = make_pipeline({step}, model)"
    )


def _on_training_rows(node: ast.stmt) -> str:
    changed = ast.parse(ast.unparse(node))
    for each in ast.walk(changed):
        if isinstance(each, ast.Call) and getattr(each.func, "attr", "") == "fit":
            each.args[:2] = [ast.Name(name) for name in ("X_train", "y_train")[: len(each.args)]]
    return ast.unparse(changed)
