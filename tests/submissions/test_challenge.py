"""A challenge on an organiser's own data, and a published board of their own tracks."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import seizurebench as sb
import seizurebench_leaderboard as board
from hospital import TRACK, described, text_of, write_clips, write_recordings

pytestmark = pytest.mark.usefixtures("standing")
#: Names of patients, records and groups, and the seconds since 1970 of their stay.
TELLING = re.compile(r"Okafor|Lindqvist|\bann\b|_bed\d|night\d|\b1700\d{6}\b")


@pytest.fixture
def clips():
    Path("cup.toml").write_text(TRACK)
    return write_clips().query("role == 'test'")


def upload(tested, team, seed=0, strength=0.5):
    noise = np.random.default_rng(seed).uniform(size=len(tested))
    score = (noise + strength * (tested["label"] == "ictal")) / (1 + strength)
    table = pd.DataFrame({"example": tested["record"], "score": score})
    return sb.score_predictions(table, "cup.toml", name=team), tested.assign(score=score)


def mean_auc(scored, usage):
    by_subject = scored[scored["usage"] == usage].groupby("subject")
    return np.mean([roc_auc_score(own["label"] == "ictal", own["score"]) for _, own in by_subject])


@pytest.mark.slow
def test_uploads_are_ranked_on_the_public_part_and_at_the_end_on_the_private(clips):
    upload(clips, "owls", seed=1)
    (_, owls), (_, larks) = upload(clips, "owls", seed=2), upload(clips, "larks", strength=0.1)
    for reveal, usage in ((False, "public"), (True, "private")):
        rows = board.standings(reveal=reveal).set_index("method")
        assert rows["rank"].to_dict() == {"owls": 1, "larks": 2}
        assert rows["score"].tolist() == pytest.approx([mean_auc(t, usage) for t in (owls, larks)])
        page = board.render(reveal=reveal).index.read_text()
        assert "the harness did not see how they were made" in page
        assert ("Final standings" in page, "Provisional" in page) == (reveal, not reveal)
        shown = pd.read_csv("site/downloads/standings.cup.csv", index_col="method")
        assert shown["tries"].to_dict() == {"owls": 2, "larks": 1}
    assert shown["public_score"]["owls"] == pytest.approx(mean_auc(owls, "public"))
    assert sb.rescore()["owls"].private.score == pytest.approx(mean_auc(owls, "private"))


def play(cli):
    """Two teams train on the export, and upload what `predict` writes. All that they get to see."""
    assert cli("data", "pack", "--track", "cup.toml", "--out", "folds").status == 0
    seen = []
    for team, method in (("owls", "lda:shrinkage=1"), ("larks", "logistic"), ("owls", "lda")):
        assert cli("predict", "folds", "-m", method, "--predictions", team).status == 0
        seen += [cli("score", team, "--track", "cup.toml", "--json").json[0]]
    sb.run("cup.toml", "lda")
    assert cli("leaderboard", "--publish", "shared").status == 0
    board.render("shared", "site")
    board.render("results", "direct")
    return seen


@pytest.mark.slow
@pytest.mark.parametrize("write", [write_clips, write_recordings])
def test_a_whole_challenge_gives_nothing_private_away(cli, write):
    records = write()
    Path("cup.toml").write_text(TRACK)
    answers = play(cli)
    assert [(each["method"], each["tries"]) for each in answers] == [
        ("owls", 1),
        ("larks", 1),
        ("owls", 2),
    ]
    results = sb.load_results("results")
    # A team's row is that of the organiser's own run of its method.
    assert results["owls"].score == pytest.approx(results["lda"].score)
    handed_out = text_of("folds", "shared", "site", "direct")
    assert not TELLING.search(handed_out), TELLING.search(handed_out)
    assert not any(Path("shared").rglob("*.npz")) and '"onset_seconds"' not in handed_out
    for result in results:
        assert repr(result.private.metrics["brier"])[:10] not in handed_out + json.dumps(answers)
        assert repr(result.metrics["brier"])[:10] in handed_out

    # With other private labels, all that the teams get is the same: so none of it tells of them.
    Path("first").mkdir()
    for folder in ("folds", "results", "shared", "site", "direct"):
        shutil.move(folder, "first")
    is_private = records["usage"] == "private"
    if "label" in records:
        records.loc[is_private, "label"] = np.roll(records["label"][is_private], 2)
        described(Path("ward"), records)
    else:
        seizures = pd.read_csv("ward/seizures.csv")
        seizures.assign(onset=seizures["onset"] - 200 * is_private).to_csv(
            "ward/seizures.csv", index=False
        )
    sb.export_folds("cup.toml", "folds")
    for path in (path for path in Path("folds").rglob("*.*") if path.name != "export.toml"):
        assert path.read_bytes() == Path("first", path).read_bytes()
    again = sb.score_predictions("larks", "cup.toml")
    assert again.private.score != results["larks"].private.score
    board.publish("results", "shared")
    varying = {"contest": True, "provenance": {"data_hash", "created"}}
    (now,), before = sb.load_results("shared"), sb.load_results("first/shared")["larks"]
    assert now.model_dump(exclude=varying) == before.model_dump(exclude=varying)


@pytest.mark.slow
def test_the_board_is_the_organisers(clips, standing, cli):
    sb.run("cup.toml", "chance")
    sb.run("./ward", "chance", split="grouped")
    shutil.copytree(next(Path("results").glob("ward-*")), standing / "ours")
    upload(clips, "owls")
    assert "without ward" in cli("leaderboard").stderr
    pages = {path.name: path.read_text() for path in Path("site").rglob("*.html")}
    assert not pages.keys() & {"prediction.html", "published.html", "audits.html", "ward.html"}
    assert "<h1>The Northside Seizure Cup</h1>" in pages["index.html"]
    assert "<p>Uploads close in March.</p>" in pages["index.html"]
    for name, page in pages.items():
        assert not re.search(r"seizurebench (run|new|submit|score)|GridSearch|Which method", page)
        for link in re.findall(r'href="(?!data:)([^"#]+)', page):
            assert any(Path("site").rglob(Path(link).name)), (name, link)
    left_out = board.publish("results", "shared").left_out
    assert list(left_out.values()) == ["It may have tested a challenge's private records."]


def test_revealing_replaces_the_published_rows_and_needs_the_results(clips):
    _, owls = upload(clips, "owls")
    board.publish("results", "shared")
    with pytest.raises(sb.InputError, match="hold nothing of the private part"):
        board.render("shared", reveal=True)
    board.publish("results", "shared", reveal=True)
    (final,) = sb.load_results("shared")
    assert final.score == pytest.approx(mean_auc(owls, "private"))
    assert "Final standings" in board.render("shared").index.read_text()
    assert not TELLING.search(text_of("shared", "site"))


def test_a_test_set_that_is_all_private_gives_no_score_until_the_end(clips):
    records = pd.read_csv("ward/records.csv")
    described(Path("ward"), records.assign(usage=records["usage"].replace("public", "private")))
    result, owls = upload(clips, "owls")
    assert (result.score, result.metrics, result.ranked) == (None, {}, False)
    assert "No scores yet" in board.render().index.read_text()
    (row,) = board.standings(reveal=True).itertuples()
    assert (row.rank, row.score) == (1, pytest.approx(mean_auc(owls.assign(usage="all"), "all")))


@pytest.mark.parametrize("slip", ["privat", ""])
def test_an_unclear_usage_is_never_taken_for_public(clips, slip):
    records = pd.read_csv("ward/records.csv")
    records.loc[55, "usage"] = slip
    described(Path("ward"), records)
    with pytest.raises(sb.InputError, match="`usage` of Okafor_bed55"):
        sb.export_folds("cup.toml", "folds")


def test_only_a_holdouts_own_file_can_make_a_challenge(clips):
    with pytest.raises(sb.InputError, match="needs the split `holdout`"):
        sb.run("cup.toml", "chance", split="grouped")
    with pytest.raises(sb.InputError, match="belongs in a track's file"):
        sb.run("cup.toml", "chance", settings={"ranks_predictions": False})


@pytest.mark.slow
def test_event_files_are_scored_by_part():
    records = write_recordings()
    Path("cup.toml").write_text(TRACK)
    # Every public seizure is found, and one of each patient's two private ones.
    found = pd.read_csv("ward/seizures.csv")[records["record"].str.contains("bed[456]")]
    result = sb.score_predictions(found, "cup.toml", name="owls")
    assert (result.ranked, result.score, result.metrics["seizures"]) == (True, 1, 4)
    assert board.standings(reveal=True)["score"].tolist() == pytest.approx([2 / 3])
    board.publish("results", "shared")
    assert not TELLING.search(text_of("shared"))


@pytest.mark.slow
def test_an_own_track_is_published_without_names_times_or_predictions(cli):
    write_recordings(patients=["Okafor", "ann", "Lindqvist"])
    settings = {"exclude": "Okafor_bed7", "subjects": "Okafor,ann"}
    across = sb.run("./ward", "lda", split="leave-one-subject-out")
    ran = across + sb.run("./ward", "lda", settings=settings)
    assert all(TELLING.search(result.model_dump_json()) and result.timelines for result in ran)
    assert cli("leaderboard", "--publish", "shared", "--json").json["left_out"] == {}
    cli("leaderboard", "shared")
    assert not TELLING.search(text := text_of("shared", "site")), TELLING.search(text)
    assert {path.suffix for path in Path("shared").glob("*/*")} == {".json"}
    (shared,) = (each for each in sb.load_results("shared") if not each.variation)
    assert (shared.score, shared.timelines) == (across[0].score, {})
    assert shared.subjects["subject-2"] == across[0].subjects["ann"]
    assert "<h1>Ward EEG</h1>" in Path("site/index.html").read_text()

    before = text_of("shared")
    board.publish("results", "shared")
    assert text_of("shared") == before
    cli("leaderboard", "--publish", "shared", "--keep-subjects")
    kept = [json.loads(path.read_text()) for path in Path("shared").glob("*/*")]
    assert all("Okafor" in each["subjects"] for each in kept) and "_bed" not in text_of("shared")


@pytest.mark.slow
def test_a_submission_elsewhere_is_ranked_and_leaves_the_challenges_site(clips, cli):
    upload(clips, "owls")
    before = board.render().index.read_text()
    sb.new_submission("mine")
    (row,) = cli("submit", "mine", "--track", "sim-holdout", "--json").json
    assert row["rank"] and Path("site/index.html").read_text() == before


def test_the_refusal_of_an_empty_upload_names_no_record(clips):
    Path("owls.csv").write_text("example,score\n")
    with pytest.raises(sb.InputError, match="lacks 96 of the 96") as refused:
        sb.score_predictions("owls.csv", "cup.toml")
    assert not TELLING.search(str(refused.value))
