"""A published board keeps its predictions, so that it can be read and scored again without a fit.

The data is noise with a planted signal, laid out under the names of built-in datasets.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import rankdata

import seizurebench as sb
import seizurebench_leaderboard as board
from seizurebench.results.kept_predictions import packed, read_kept
from seizurebench.tracks.known import CORE_TRACKS

pytestmark = pytest.mark.slow

TRACK = "siena-clips-cross-patient"


def write_clips(folder, people=8, clips=24):
    folder.mkdir(parents=True)
    number = np.arange(people * clips)
    ictal = number // 3 % 2 == 1
    signals = np.random.default_rng(0).normal(size=(len(number), 2, 128))
    np.save(folder / "clips.npy", (20 * signals * (1 + 0.1 * ictal[:, None, None])).astype("f4"))
    records = {
        "record": [f"secret{n}" for n in number],
        "subject": [f"p{n}" for n in number // clips],
        "file": "clips.npy",
        "row": number,
        "label": np.where(ictal, "ictal", "interictal"),
        "group": number // 3,
    }
    pd.DataFrame(records).to_csv(folder / "records.csv", index=False)
    (folder / "dataset.toml").write_text('format = 1\ntitle = "Noise"\nrate = 64\n')


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kept")
    write_clips(folder / "data" / "siena-clips")
    from sklearn.ensemble import ExtraTreesClassifier
    from sklearn.linear_model import RidgeClassifier

    forest = ExtraTreesClassifier(4, max_depth=3)
    places = {"data": folder / "data", "out": folder / "results"}
    results = sb.run(TRACK, "lda", calibrate=True, **places)
    results += sb.run(TRACK, sb.ensembles.Mean([forest, RidgeClassifier()]), seeds=2, **places)
    board.publish(folder / "results", folder / "shared")
    return folder, {result.method: result for result in results}


@pytest.fixture
def originals(first_run):
    """The results as they were run. Their data and published copies lie in the present folder."""
    for name in ("data", "shared"):
        shutil.copytree(first_run[0] / name, name)
    return first_run[1]


def test_a_published_row_gives_every_seed_s_predictions(originals):
    published = sb.load_results("shared")
    assert len(published) == 2 and {len(each.seed_scores) for each in published} == {0, 2}
    for result in published:
        pd.testing.assert_frame_equal(
            result.predictions(), originals[result.method].predictions(), rtol=1e-6, atol=0
        )


def test_the_kept_files_name_no_example(originals):
    for path in Path("shared").rglob("*.npz"):
        with np.load(path) as arrays:
            assert set(arrays) == {"format", "fits", "sizes", "byte_planes"}
            assert not any(b"secret" in arrays[name].tobytes() for name in arrays)


def test_a_changed_scorer_reaches_every_row_without_a_fit(originals, cli, monkeypatch):
    for path in Path("shared").rglob("*.score.json"):
        stale = json.loads(path.read_text()) | {"score": 0.1, "pooled": {}, "metrics": {}}
        path.write_text(json.dumps(stale))
    monkeypatch.setattr("seizurebench.running.fit.fit_and_predict", None)
    assert cli("rescore", "shared").status == 0
    for result in sb.load_results("shared"):
        original = originals[result.method]
        assert (result.score, result.interval) == (original.score, original.interval)
        assert result.metrics == pytest.approx(original.metrics, abs=1e-6)
        assert result.pooled == pytest.approx(original.pooled, abs=1e-4)
    assert originals["lda"].pooled["platt"] is not None
    assert not list(Path("shared").rglob("predictions"))


def test_a_row_without_predictions_says_so_and_is_passed_over(originals, cli):
    next(Path("shared").rglob("lda.predictions.npz")).unlink()
    finished = cli("rescore", "shared", "--json")
    assert len(finished.json) == 1
    assert f"Not scored again: 1 of the results on {TRACK}" in finished.stderr
    (lda,) = [each for each in sb.load_results("shared") if each.method == "lda"]
    with pytest.raises(sb.InputError, match=f"not kept. `seizurebench run {TRACK} -m lda"):
        lda.predictions()


def test_without_the_data_nothing_passes_for_rescored(originals, cli):
    shutil.rmtree("data")
    finished = cli("rescore", "shared")
    assert finished.status == 2 and "data fetch" in finished.stderr


def test_a_damaged_file_is_named(originals):
    path = next(Path("shared").rglob("lda.predictions.npz"))
    path.write_bytes(path.read_bytes()[:200])
    (lda,) = sb.load_results(path.with_name("lda.score.json"))
    with pytest.raises(sb.InputError, match=r"lda\.predictions\.npz: is damaged"):
        lda.predictions()


def test_predictions_leave_with_their_row(originals):
    write_clips(Path("other/siena-clips"), clips=18)
    sb.run(TRACK, "chance", data="other", out="later")
    for path in Path("later").rglob("*.score.json"):
        newer = json.loads(path.read_text())
        newer["provenance"]["created"] = "2999"
        path.write_text(json.dumps(newer))
    board.publish("later", "shared")
    names = sorted(path.name for path in Path("shared").rglob("*.*"))
    assert names == ["chance.predictions.npz", "chance.score.json"]


def test_replicates_are_computed_and_not_stored(originals, cli):
    path = next(Path("shared").rglob("lda.score.json"))
    assert "replicates" not in path.read_text()
    (loaded,) = sb.load_results(path)
    assert np.quantile(loaded.replicates, [0.025, 0.975]) == pytest.approx(
        loaded.interval, abs=1e-3
    )
    (shown,) = [row for row in cli("rescore", "shared", "--json").json if row["method"] == "lda"]
    assert shown["replicates"] == loaded.replicates


@pytest.mark.parametrize("spread", [1e-7, 1e-3, 1, 30])
def test_rounding_keeps_the_order_and_the_ties_of_any_scores(spread):
    random = np.random.default_rng(0)
    scores = np.r_[expit(spread * random.normal(size=5000)), random.integers(0, 21, 50) / 20]
    table = np.column_stack([1 - scores, scores])
    Path("kept.npz").write_bytes(packed({"a": table[:7], "b": table[7:]}))
    kept = np.concatenate(list(read_kept(Path("kept.npz")).values()))[:, 1]
    assert np.array_equal(rankdata(kept), rankdata(scores))
    assert np.array_equal(kept >= 0.5, scores >= 0.5) and np.array_equal(kept[-50:], scores[-50:])
    assert kept == pytest.approx(scores, rel=1e-6)
    if spread == 1:
        assert Path("kept.npz").stat().st_size < 4 * len(scores)


def test_a_standing_row_s_predictions_give_its_score(data_root):
    from sklearn.metrics import roc_auc_score

    (row,) = [r for r in board.standing_results() if (r.track, r.method) == (TRACK, "xgboost")]
    aucs = [
        roc_auc_score(own["label"], own["score"])
        for _, own in row.predictions(data_root).groupby(["seed", "subject"])
    ]
    assert len(aucs) == 3 * 14 and np.mean(aucs) == pytest.approx(row.score, abs=1e-12)


@pytest.mark.parametrize("track", [track for task in CORE_TRACKS.values() for track in task])
def test_every_row_that_we_fitted_on_a_core_track_has_its_predictions(track):
    (folder,) = board.standing_folder().glob(f"{track.lower()}-{'?' * 8}")
    rows = {path: sb.load_results(path)[0] for path in folder.glob("*.score.json")}
    fitted = [path for path, row in rows.items() if row.status == "ok" and not row.self_reported]
    expected = {path.name.replace(".score.json", ".predictions.npz") for path in fitted}
    assert expected and expected == {path.name for path in folder.glob("*.npz")}
