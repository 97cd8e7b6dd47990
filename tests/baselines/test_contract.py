"""What every registered method must do, at the quick budget."""

import numpy as np
import pandas as pd
import pytest

import seizurebench as sb
from seizurebench.errors import MissingExtra, require_extra
from seizurebench.registry.installed import registered_methods
from seizurebench.results.predictions import load_fit

pytestmark = pytest.mark.slow

ENTRIES = registered_methods()
#: These need recordings, and have a contract of their own in test_streaming_contract.py.
STREAMING = ("gotman", "time-of-day")
RATE, CHANNELS, SECONDS = 400, 4, 4
TRAINING_CLIPS, TEST_CLIPS = 96, 32


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Noise whose preictal clips are louder, more correlated, and carry a 20 Hz rhythm.

    Some methods see only amplitudes, some only the shape of spectra, some only connectivity.
    """
    folder = tmp_path_factory.mktemp("planted")
    random, clip = np.random.default_rng(0), np.arange(TRAINING_CLIPS + TEST_CLIPS)
    preictal = clip // 4 % 2 == 1
    signals = random.normal(size=(len(clip), CHANNELS, RATE * SECONDS))
    common = random.normal(size=(len(clip), 1, RATE * SECONDS))
    phases = random.uniform(0, 2 * np.pi, (len(clip), 1, 1))
    rhythm = np.sin(2 * np.pi * 20 * np.arange(RATE * SECONDS) / RATE + phases)
    signals[preictal] = (3 * signals + 2 * common + 3 * rhythm)[preictal]
    np.save(folder / "clips.npy", (20 * signals).astype(np.float32))
    records = {
        "record": [f"clip{number}" for number in clip],
        "subject": "one",
        "file": "clips.npy",
        "row": clip,
        "label": np.where(preictal, "preictal", "interictal"),
        "group": clip // 4,
        "position": clip % 4 + 1,
        "role": np.where(clip < TRAINING_CLIPS, "train", "test"),
    }
    pd.DataFrame(records).to_csv(folder / "records.csv", index=False)
    (folder / "dataset.toml").write_text(
        f'format = 1\ntitle = "Planted"\nsimulated = true\nrate = {RATE}\n'
    )
    return folder


@pytest.fixture(scope="module")
def run(planted, tmp_path_factory):
    """Runs into two folders, which share no fit. Within one, ensembles reuse their members'."""
    folders = [tmp_path_factory.mktemp("results") for _ in range(2)]

    def into(number, entry):
        (result,) = sb.run(planted, entry, out=folders[number], budget="quick", device="cpu")
        assert result.status == "ok", result.reason
        (fold,) = result.provenance.folds
        return result, np.array([load_fit(folders[number], key).probabilities for key in fold.fits])

    return into


@pytest.mark.parametrize("name", [name for name in ENTRIES if name not in STREAMING])
def test_contract(name, run):
    entry = ENTRIES[name]
    if entry.extra:
        try:
            require_extra(entry.extra, name)
        except MissingExtra as missing:
            pytest.skip(str(missing))
    (result, scores), (again, scores_again) = run(0, entry), run(1, entry)

    assert scores.shape[1:] == (TEST_CLIPS, 2)
    assert scores.min() >= 0 and scores.max() <= 1
    np.testing.assert_allclose(scores.sum(axis=-1), 1, atol=1e-3)

    assert np.array_equal(scores, scores_again), "The same seed gave other scores."
    assert result.metrics == again.metrics
    assert result.ranked, result.unranked_because

    if entry.trivial:
        assert result.score == 0.5
    else:
        assert result.score >= 0.9, "It misses a strong planted signal."


def test_every_published_method_is_registered_with_its_paper():
    papers = {
        "korshunova": "lda logistic cnn1 cnn2 cnn3 cnn4 ensemble",
        "tapson": "ridge",
        "terbouche": "fcn lrcn",
        "moazen": "lstm",
        "ruggeri": "svm forest boosting dense cnn lstm graph-cnn graph-lstm",
        "suchak": "xgboost inception ensemble",
        "truong": "cnn",
        "shoeb": "svm",
    }
    names = [f"{paper}-{method}" for paper, own in papers.items() for method in own.split()]
    assert len(names) == 24
    for name in (*names, *STREAMING):
        assert ENTRIES[name].citation and ENTRIES[name].departures, name
