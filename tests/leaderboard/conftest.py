"""A rendered site of every kind of row."""

import pytest

import seizurebench_leaderboard as board
from leaderboard.made_results import AWKWARD, every_kind, inflation, on_core_tracks, saved


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("board")
    results = saved([*every_kind(), *on_core_tracks()], folder / "results")
    inflation().save(results)
    inflation(target=AWKWARD, method=AWKWARD, holdout=None, notes=[AWKWARD]).save(results)
    (results / "broken.score.json").write_text('{"format": 1, "track": ')
    return board.render(results, folder / "site", standing=False)


@pytest.fixture(scope="session")
def standing_site(tmp_path_factory):
    return board.render([], tmp_path_factory.mktemp("standing"))
