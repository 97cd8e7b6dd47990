"""The rules by which tools/standing_board.py decides what the board still needs."""

from pathlib import Path

import pytest

import seizurebench as sb
from leaderboard.test_kept_predictions import TRACK, write_clips


@pytest.fixture
def tool(monkeypatch, standing):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "tools")
    monkeypatch.setattr("seizurebench_leaderboard.standing_folder", lambda: standing)
    import standing_board

    return standing_board


@pytest.mark.slow
def test_it_fits_what_is_due_and_then_has_nothing_left(tool, standing, monkeypatch, capsys):
    def run(*flags):
        only = ["--only", f"{TRACK} (lda|xgboost)$", "--jobs", "1"]
        monkeypatch.setattr("sys.argv", ["standing_board.py", *only, *flags])
        assert tool.main() == 0
        return capsys.readouterr().out.splitlines()

    write_clips(Path("data/siena-clips"))
    assert run() == [f"{TRACK} lda: it is absent.", f"{TRACK} xgboost: it is absent."]
    seeds = {result.method: len(result.seed_scores) for result in sb.load_results(standing)}
    assert seeds == {"lda": 0, "xgboost": 3}
    assert run("--list") == []
    next(standing.rglob("lda.predictions.npz")).unlink()
    assert run("--list") == [f"{TRACK} lda: it has no predictions."]


@pytest.mark.parametrize(
    ("method", "seconds", "more_seeds", "calibrated"),
    [("a", 59, True, True), ("a", 599, True, False), ("korshunova-cnn4", 601, False, True)],
)
def test_cost_decides_on_seeds_and_calibration(tool, method, seconds, more_seeds, calibrated):
    row = tool.Row("aes2014-holdout", method)
    result = sb.Result(track=row.track, method=method, status="ok", random=True)
    result.cpu_seconds = seconds
    assert (row.wants_more_seeds(result), row.wants_calibrating(result)) == (more_seeds, calibrated)
