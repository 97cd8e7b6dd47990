"""Doing what a report says makes the script clear."""

import re
from pathlib import Path

import pytest
from run_corpus import CORPUS

import seizurebench as sb

START = """\
import numpy as np
import toy
from sklearn.feature_selection import SelectKBest
from sklearn.model_selection import GroupKFold, KFold, cross_val_score, train_test_split
from sklearn.neighbors import KNeighborsClassifier
table = toy.frame()
X, y, recording = table.filter(like="f"), table.label, table.recording
ids = "X" + (table.index % 10 + 1).astype(str) + ".V1." + recording.astype(str)
model = KNeighborsClassifier()
"""
SPLIT = "a, b, y_a, y_b = train_test_split(X, y, test_size=0.3, stratify=y, random_state=0)\n"
SCORE = "print(model.fit(a, y_a).score(b, y_b))\n"
FOLDS = "print(cross_val_score(model, X, y, groups=recording, cv=GroupKFold(3)))\n"
SCRIPTS = {
    "a shuffled split": SPLIT + SCORE,
    "shuffled folds": "print(cross_val_score(model, X, y, cv=KFold(3, shuffle=True)))\n",
    "a table with the ids of UCI": (
        "table.assign(id=ids).sample(frac=1, random_state=0).to_csv('uci.csv')\n"
        "table = toy.pd.read_csv('uci.csv')\n"
        "X, y, ids = table.filter(like='f').to_numpy(), table.label, table.id\n" + SPLIT + SCORE
    ),
    "a selector": "X = SelectKBest(k=3).fit_transform(X, y)\n" + FOLDS,
    "the same patients": FOLDS,
}


@pytest.mark.parametrize("case", SCRIPTS)
def test_the_replacement_makes_a_script_clear(case, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(CORPUS), prepend=":")
    options = {"refit": False, "cross_subject": case == "the same patients"}
    text = START + SCRIPTS[case]
    Path("train.py").write_text(text)
    (leak,) = sb.audit.script("train.py", **options).leaks
    assert leak.code == text.splitlines()[leak.line - 1]
    filled_in = re.sub(r"groups = \.\.\.", "groups = recording", leak.replacement)
    Path("train.py").write_text(text.replace(leak.code, filled_in))
    assert sb.audit.script("train.py", **options).verdict == "clear"
