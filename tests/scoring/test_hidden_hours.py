"""Hours inferred from real clips give about the interval that the true hours do."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import seizurebench as sb
from seizurebench.prepared.track import prepare
from seizurebench.scoring.scorer import FoldScores, score_track

pytestmark = pytest.mark.slow


def test_the_2014_training_clips_with_their_hours_hidden(data_root):
    whole = prepare(
        sb.Track(name="t", dataset="aes2014", split="sequence", role="train"), data_root
    )
    records = whole.dataset.records.query("role == 'train'").reset_index(drop=True)
    # Every other hour is tested.
    hour = records.groupby(["subject", "label"])["group"].transform(lambda g: g.factorize()[0])
    tested = hour % 2 == 0
    records["role"] = np.where(tested, "test", "train")

    probabilities = np.zeros((len(records), 2))
    for _, own in records.groupby("subject"):
        x = np.array([whole.dataset.read(name)[:, :-1].mean(-1).ravel() for name in own["record"]])
        test = tested[own.index].to_numpy()
        model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.5)
        odds = model.fit(x[~test], own["label"][~test]).decision_function(x) / 100
        probabilities[own.index] = 1 / (1 + np.exp(np.column_stack([odds, -odds])))

    def width(groups):
        dataset = replace(whole.dataset, records=records.assign(group=groups))
        prepared = prepare(sb.Track(name="t", dataset="d", split="holdout"), dataset=dataset)
        folds = [FoldScores(fold, probabilities[fold.test]) for fold in prepared.folds]
        return np.ptp(score_track(prepared, folds).interval)

    true, as_clips = width(records["group"]), width(records["record"])
    hidden = [width(records["group"].mask(tested, "")), width("")]
    print(f"True hours {true:.3f}; hidden in the test, and in all {np.round(hidden, 3)}; ", end="")
    print(f"single clips {as_clips:.3f}")
    assert hidden == pytest.approx([true, true], rel=0.25)
    assert as_clips < 0.75 * true
