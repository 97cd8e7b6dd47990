"""What may become part of the standing board."""

import json
from pathlib import Path

import pytest

import seizurebench as sb
import seizurebench_leaderboard as board
from leaderboard.made_results import every_kind, inflation, made, saved


def on_bonn(method, score=0.9, created="2026-01-01", settings=None, **fields):
    track = sb.load_track("bonn-A-E", settings)
    about = {"rules": track.model_dump(mode="json", exclude_defaults=True)}
    origin = {"track_hash": track.digest(), "created": created} | fields.pop("provenance", {})
    fields = {"about_track": about, "provenance": origin, "variation": track.variation} | fields
    return made(method, score, track.name, **fields)


def scores(folder):
    return {result.method: result.score for result in sb.load_results(folder)}


def test_only_current_real_built_in_tracks_join_the_standing_board(cli, standing):
    saved(
        [
            on_bonn("plain"),
            on_bonn("varied", settings={"segment": 512}, contest="varied"),
            on_bonn("simulated", simulated=True),
            on_bonn("old-rules", provenance={"track_hash": "earlier"}, contest="rules"),
            on_bonn("old-data", created="2020-01-01", contest="data"),
            on_bonn("own-data", about_track={"rules": {"dataset": "/clinic/eeg"}}, contest="own"),
            made("own-track", 0.9),
        ]
    )
    for fields in (
        {"target": "bonn-A-E"},
        {"target": "clinic"},
        {"target": "sim-clips", "simulated": True},
    ):
        inflation(**fields).save("results")
    Path("results/predictions").mkdir()
    Path("results/predictions/fit.npz").write_bytes(b"labels")
    done = cli("leaderboard", "--publish", standing, "--json").json
    assert scores(standing).keys() == {"plain", "varied"}
    assert len(done["left_out"]) == 7
    files = {path for path in standing.rglob("*") if path.is_file()}
    assert files == set(map(Path, done["published"])) and len(files) == 3


def test_annotations_and_paths_stay_behind():
    finding = {"check": "group", "severity": "warning", "message": "One.", "examples": ["ictal_7"]}
    notes = [
        'File "/home/Jane Doe/work/method.py", line 3',
        r"C:\Users\jane\eeg\x.edf and ~/jane/y.edf are short",
        "See https://example.org/a/b, at 3/4 of the rate",
    ]
    private = on_bonn("net", timelines=every_kind()[-1].timelines, notes=notes, findings=[finding])
    inflation(target="bonn-A-E", findings=[finding], command="x --data /home/jane/d").save(
        "results"
    )
    done = board.publish(saved([private]), "shared")
    (shared,) = sb.load_results("shared")
    assert shared.notes == ['File "method.py", line 3', "x.edf and y.edf are short", notes[2]]
    assert (shared.timelines, shared.replicates) == ({}, private.replicates)
    for path in done.published:
        assert "ictal_7" not in path.read_text() and "jane" not in path.read_text().lower()
    assert sb.load_results("results") == [private]


def test_publishing_keeps_other_rows_until_their_contest_is_outdated():
    board.publish(saved([on_bonn("kept", 0.8), on_bonn("rerun", 0.7)], "first"), "shared")
    Path("shared/README.md").write_text("ours")
    board.publish(saved([on_bonn("rerun", 0.75)], "second"), "shared")
    assert scores("shared") == {"kept": 0.8, "rerun": 0.75}
    newer = on_bonn("rerun", 0.6, created="2027-01-01", contest="new data")
    assert len(board.publish(saved([newer], "third"), "shared").removed) == 2
    assert scores("shared") == {"rerun": 0.6}
    assert len(list(Path("shared").iterdir())) == 2


def test_raw_signals_and_their_features_stand_together():
    def run(method, kind, year, examples="same"):
        return on_bonn(method, created=year, input=kind, contest=method, examples_hash=examples)

    runs = [run("old", "raw", "2024"), run("packed", "features", "2025"), run("new", "raw", "2026")]
    board.publish(saved(runs), "shared")
    assert scores("shared").keys() == {"packed", "new"}
    board.publish(saved([run("relabelled", "raw", "2027", "others")], "later"), "shared")
    assert scores("shared").keys() == {"relabelled"}


@pytest.mark.parametrize("into", ["results", "results/shared", ".", "other"])
def test_a_results_folder_is_never_published_into(into):
    saved([made("mine", 0.7)])
    (saved([made("theirs", 0.7)], "other") / "predictions").mkdir()
    with pytest.raises(sb.InputError, match="separate folder"):
        board.publish("results", into)
    assert scores(".").keys() == {"mine", "theirs"}


@pytest.mark.slow
def test_the_standing_board_is_as_publishing_leaves_it():
    """So it holds nothing private, damaged or of a track that has changed since."""
    shipped = board.standing_folder()
    files = {p.relative_to(shipped) for p in shipped.rglob("*") if p.is_file()} - {
        Path("README.md")
    }
    done = board.publish(shipped, "again")
    assert done.left_out == {}
    assert {path.relative_to("again") for path in done.published} == files
    for name in (name for name in files if name.suffix == ".json"):
        stored, again = (
            json.loads((folder / name).read_bytes()) for folder in (shipped, Path("again"))
        )
        # A file may be older than a field, but publishing must have nothing to take out of it.
        assert not stored.get("timelines"), name
        for key in ("reason", "notes", "findings", "command"):
            assert stored.get(key) == again.get(key), name
