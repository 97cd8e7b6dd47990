"""A result of the first forward split, on simulated data, as a release stored it."""

import json
import shutil
from pathlib import Path

import pytest
from test_stored_formats import holds

import seizurebench as sb
import seizurebench_leaderboard as board

STORED = Path(__file__).with_name("split_version_1")
WITHDRAWN = "It ran under an earlier forward split"


@pytest.fixture
def stored():
    shutil.copytree(STORED / "results", "results")
    [result] = sb.load_results()
    return result


def test_it_opens_whole_with_its_predictions(stored):
    [path] = STORED.rglob("*.score.json")
    assert holds(stored.model_dump(mode="json"), json.loads(path.read_text()))
    assert len(stored.predictions()) == stored.about_track.examples


def test_it_is_scored_again_on_its_own_folds_and_loses_its_rank(stored):
    [rescored] = sb.rescore()
    assert (rescored.score, rescored.alarm_rules) == (stored.score, stored.alarm_rules)
    assert stored.ranked and not rescored.ranked
    assert rescored.unranked_because[0].startswith(WITHDRAWN)
    assert sb.rescore()[0].unranked_because == rescored.unranked_because


def test_only_a_new_run_of_the_same_track_file_is_ranked(stored):
    [new] = sb.run(STORED / "track.toml", "lda")
    assert new.contest != stored.contest
    assert sb.Results([stored, new]).frame()["ranked"].tolist() == [False, True]
    rows = board.standings("results", standing=False)
    assert rows["rank"].notna().tolist().count(True) == 1
    assert rows["reason"][rows["rank"].isna()].item().startswith(WITHDRAWN)
