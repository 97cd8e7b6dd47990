"""Files as releases wrote them, all of simulated data. Every later release must open them whole."""

import json
import shutil
from pathlib import Path

import pytest

import seizurebench as sb
import seizurebench_leaderboard as board

STORED = Path(__file__).with_name("stored")

pytestmark = pytest.mark.parametrize(
    "release", sorted(STORED.iterdir()), ids=lambda path: path.name
)


def holds(loaded, stored):
    """Whether every stored value is still there. New keys may have joined them."""
    if isinstance(stored, dict):
        return all(key in loaded and holds(loaded[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(loaded) == len(stored) and all(map(holds, loaded, stored))
    return loaded == stored


def test_a_dataset_folder(release):
    dataset = sb.load_dataset(release / "dataset")
    last = dataset.records.iloc[-1][["record", "person", "label", "group", "start", "role"]]
    assert list(last) == ["clip5", "p1", "preictal", "hour5", 18000, "test"]
    assert dataset.seizures.to_numpy().tolist() == [["clip1", 1.5, 0.5]]
    assert dataset.read("clip0").shape == (2, 64) and dataset.simulated


@pytest.mark.slow
def test_a_track_file_and_a_submission(release):
    [result] = sb.run(release / "track.toml", release / "submission")
    assert (result.track, result.method) == ("stored-track", "stored-submission")
    assert (result.about_track.classes, result.about_track.examples) == (["between", "before"], 4)
    assert result.ranked and result.score == 1


def test_score_files_and_audits(release):
    for pattern, load in (
        ("*.score.json", sb.load_results),
        ("*.audit.json", sb.audit.load_audits),
    ):
        [path] = release.rglob(pattern)
        [loaded] = load(path)
        assert holds(loaded.model_dump(mode="json"), json.loads(path.read_text()))
    assert not board.render(release / "results", "site", standing=False).damaged


def test_predictions_give_their_scores_again(release):
    shutil.copytree(release / "results", "results")
    [stored], [rescored] = sb.load_results(), sb.rescore()
    assert rescored.subjects == pytest.approx(stored.subjects)
    assert stored.has_old_interval and not rescored.has_old_interval
    assert rescored.interval[0] < rescored.score < rescored.interval[1]
    assert len(stored.predictions()) == stored.about_track.examples


def test_predictions_for_an_export(release):
    result = sb.score_predictions(release / "predictions.csv", release / "track.toml")
    assert result.score == 1
