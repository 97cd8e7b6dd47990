"""Format 1 of the predictions that a published result keeps. The data is simulated."""

import json
import shutil
from pathlib import Path

import pytest
from sklearn.metrics import roc_auc_score
from test_stored_formats import holds

import seizurebench as sb

STORED = Path(__file__).with_name("kept_predictions")


def test_kept_predictions_give_their_scores_again():
    shutil.copytree(STORED, "board")
    [path] = Path("board").rglob("*.score.json")
    [stored] = sb.load_results("board")
    assert holds(stored.model_dump(mode="json"), json.loads(path.read_text()))
    by_subject = stored.predictions().groupby("subject")
    aucs = {subject: roc_auc_score(own["label"], own["score"]) for subject, own in by_subject}
    assert aucs == pytest.approx(stored.subjects)
    assert sb.rescore("board")[0].subjects == pytest.approx(stored.subjects)
