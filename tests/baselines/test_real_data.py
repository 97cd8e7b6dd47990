"""Published and independently measured figures, on real EEG."""

import zipfile

import numpy as np
import pytest

import seizurebench as sb

pytestmark = pytest.mark.slow


def test_korshunova_lda_gives_her_published_scores(cli, data_root):
    [result] = cli(
        "run", "aes2014-holdout", "-m", "korshunova-lda", "--data", data_root, "--json"
    ).json
    published = {"none": 0.74766, "softmax": 0.79679, "minmax": 0.74418, "median": 0.78590}
    assert {name: result["pooled"][name] for name in published} == pytest.approx(
        published, abs=0.015
    )
    assert result["ranked"] and not result["simulated"]
    assert "no groups" in result["resampling"]


@pytest.mark.parametrize(
    ("split", "pooled_auc"),
    [("sequence", 0.827), ("ordered-clips", 0.912), ("random-clips", 0.951)],
)
def test_leaky_splits_inflate_six_band_lda(data_root, split, pooled_auc):
    [result] = sb.run("aes2014-sequence", "korshunova-lda:bands=6", split=split, data=data_root)
    assert result.pooled["none"] == pytest.approx(pooled_auc, abs=0.015)
    assert result.ranked == (split == "sequence")


def test_lightgbm_tells_three_bonn_classes_apart_on_unseen_records(data_root):
    [result] = sb.run("bonn-AB-CD-E", "lightgbm", data=data_root)
    assert result.score >= 0.90
    assert result.ranked and result.about_track.examples == 500 * 16


def test_bonn_is_the_same_zipped_and_unpacked(data_root, tmp_path):
    for archive in (data_root / "bonn").glob("*.zip"):
        with zipfile.ZipFile(archive) as zipped:
            zipped.extractall(tmp_path / "bonn")
    expected = np.loadtxt(tmp_path / "bonn" / "N" / "N005.TXT")
    assert np.array_equal(sb.load_dataset("bonn", data_root).read("N005"), [expected])
    zipped, unpacked = (
        sb.run("bonn-C-E", "chance", data=root)[0] for root in (data_root, tmp_path)
    )
    assert zipped.contest == unpacked.contest


def test_kramer_has_one_fold_per_seizure(data_root):
    [result] = sb.run("kramer2008-detection", "logistic", data=data_root)
    assert (result.about_track.folds, result.about_track.examples) == (8, 80)
    assert result.about_track.classes == ["preictal", "ictal"]
    assert result.interval[0] > 0.5
