"""Doing what a report says makes the script clear."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import run_corpus

pytestmark = pytest.mark.slow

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


def audited(texts):
    for number, text in enumerate(texts):
        Path(f"sound_{number}.py").write_text(text)
    subprocess.run([sys.executable, run_corpus.__file__, "--folder", ".", "--json", "all.json"])
    return list(json.loads(Path("all.json").read_text()).values())


def test_the_replacement_makes_each_script_clear():
    texts = [START + script for script in SCRIPTS.values()]
    texts[-1] = '# options: {"cross_subject": true}\n' + texts[-1]
    mended = []
    for text, report in zip(texts, audited(texts), strict=True):
        (leak,) = [each for each in report["findings"] if each["severity"] == "leak"]
        assert leak["code"] == text.splitlines()[leak["line"] - 1]
        filled_in = leak["replacement"].replace("groups = ...", "groups = recording")
        mended.append(text.replace(leak["code"], filled_in))
    verdicts = [report["verdict"] for report in audited(mended)]
    assert dict(zip(SCRIPTS, verdicts, strict=True)) == dict.fromkeys(SCRIPTS, "clear")
