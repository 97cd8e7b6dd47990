"""What a track's page holds besides its ranking: both inputs, context and references."""

import json
from pathlib import Path

import bibtexparser
import pytest

import seizurebench as sb
import seizurebench_leaderboard as board
from leaderboard.made_results import AWKWARD, every_kind, made, saved
from seizurebench.cli.result_table import show_results


def from_input(kind, method, score, contest=None, examples="same", **fields):
    return made(
        method, score, input=kind, contest=contest or kind, examples_hash=examples, **fields
    )


def test_raw_and_feature_runs_of_the_same_examples_are_ranked_together(standing):
    saved([from_input("features", "lda", 0.7), from_input("features", "svm", 0.6)], standing)
    mine = [from_input("raw", "lda", 0.65), from_input("raw", "net", 0.9)]
    table = board.standings(mine)
    assert table[["method", "input", "rank"]].to_numpy().tolist() == [
        ["net", "raw", 1],
        ["lda", "features", 2],
        ["lda", "raw", 3],
        ["svm", "features", 4],
    ]
    site = board.render(mine)
    assert site.page_of(mine[0]) == site.tracks["clips"] and len(site.tracks) == 1
    page = site.tracks["clips"].read_text()
    assert ">raw input<" in page and ">features input<" in page
    assert (
        'id="on-clips"' in (own := site.methods["lda"].read_text()) and 'id="on-clips_raw"' in own
    )


def test_other_examples_or_other_signals_of_one_kind_stay_apart(standing):
    saved([from_input("features", "lda", 0.7)], standing)
    mine = [
        from_input("raw", "fewer", 0.9, "fewer", examples="others"),
        from_input("features", "repacked", 0.9, "repacked"),
    ]
    assert board.standings(mine)["board"].nunique() == 3


@pytest.mark.slow
def test_a_real_run_on_raw_clips_joins_one_on_their_packed_features(cli):
    cli("data", "simulate", "aes2014", "--out", "raw/aes2014", "--set", "subjects=1,channels=2")
    cli("data", "pack", "raw/aes2014", "--out", "packed/aes2014")
    results = [sb.run("aes2014-holdout", "lda", data=root)[0] for root in ("raw", "packed")]
    table = board.standings(results, standing=False)
    assert (table["board"].nunique(), table["contest"].nunique()) == (1, 2)
    assert sorted(table["input"]) == ["features", "raw"]
    assert len(sb.scoring.compare(results)) == 1


def test_methods_that_do_not_apply_take_one_line_and_no_row_shows_a_hash(site):
    page = site.page_of(every_kind()[0])
    assert "<summary>Not applicable: 1 method</summary>" in page.read_text()
    assert "aaaaaaa" not in page.read_text() and "a" * 12 in site.methods["best"].read_text()
    rows = json.loads((site.index.parent / f"downloads/unranked.{page.stem}.json").read_bytes())
    assert [row["method"] for row in rows["rows"]] == ["boast", "crash", "wide"]


def test_many_subjects_are_shown_in_several_tables_and_downloaded_as_one():
    subjects = {f"chb{number:02}": 0.5 + number / 100 for number in range(24)}
    page = board.render(made("a", 0.7, subjects=subjects), standing=False).tracks["clips"]
    assert page.read_text().count('data-name="subjects.clips"') == 2
    assert all(page.read_text().count(f"<span>{name}</span>") == 1 for name in subjects)
    (row,) = json.loads(Path("site/downloads/subjects.clips.json").read_bytes())["rows"]
    assert row["subject.chb23"] == 0.73


def test_the_2014_winners_are_shown_on_their_own_track_alone():
    site = board.render([made("a", 0.7, "aes2014-holdout"), made("a", 0.7)], standing=False)
    rows = json.loads(Path("site/downloads/contest.aes2014-holdout.json").read_bytes())["rows"]
    assert [row["pooled_auc_private"] for row in rows] == [0.83993, 0.81962, 0.80079, 0.79251]
    assert "First place" in site.tracks["aes2014-holdout"].read_text()
    assert "First place" not in site.tracks["clips"].read_text()


def references(path):
    library = bibtexparser.parse_string(Path(path).read_text(encoding="utf-8"))
    assert library.failed_blocks == []
    return {entry.key: entry for entry in library.entries}


@pytest.mark.slow
def test_bibtex_cites_the_track_its_data_and_every_method():
    cited = {row["name"]: row["citation"] for row in sb.list_methods().to_dict("records")}
    results = [
        made(name, 0.7, about_method={"citation": citation}) for name, citation in cited.items()
    ]
    stranger = {"citation": "Truong (2024), another paper", "authors": ["A and B", "C"]}
    results.append(made("stranger", 0.7, about_method=stranger))
    for result in results:
        result.about_track.rules = {"dataset": "bonn"}
        result.about_track.citation = "Andrzejak et al. (2001), Physical Review E 64, 061907"
    board.render(results, standing=False)
    found = references("site/downloads/clips.bib")
    assert "the track clips, version 1" in found["seizurebench-clips"]["title"]
    assert found["andrzejak2001"]["doi"] == "10.1103/PhysRevE.64.061907"
    assert found["method-stranger"]["author"] == "{A and B} and {C}"
    everything = Path("site/downloads/clips.bib").read_text()
    assert all(citation.split()[0] in everything for citation in cited.values() if citation)


def test_bibtex_keeps_text_as_text():
    text = AWKWARD + " } @article{injected, title={"
    awkward = made(text, 0.7, about_method={"citation": text}, about_track={"citation": text})
    board.render(awkward, standing=False)
    found = references("site/downloads/clips.bib")
    assert len(found) == 3 and r"\input" not in Path("site/downloads/clips.bib").read_text()
    assert r"100\% \#" in found["data-clips"]["note"]


def test_pages_link_to_the_glossary_and_the_manual_whichever_is_built_first():
    page = board.render(made("a", 0.7), standing=False).tracks["clips"].read_text()
    assert 'href="../docs/index.html"' in page and 'href="../glossary.html"' in page
    assert "<td>False alarm</td>" in Path("site/glossary.html").read_text()
    assert "make manual" in Path("site/docs/index.html").read_text()
    Path("site/docs/index.html").write_text("The manual")
    board.render(made("b", 0.7), standing=False)
    assert Path("site/docs/index.html").read_text() == "The manual"


def test_a_count_that_is_a_mean_over_seeds_keeps_its_fraction(capsys):
    result = made(
        "forest",
        0.9,
        about_track={"task": "detection", "metric": "event-f1"},
        seed_scores=[0.8, 0.9, 1.0],
        metrics={"seizures": 10, "seizures_detected": 29 / 3, "false_alarms": 1 / 3},
    )
    site = board.render(result, standing=False)
    for page in (site.tracks["clips"], site.methods["forest"]):
        assert all(f">{count}<" in page.read_text() for count in ("10", "9.67", "0.33"))
    show_results([result], as_json=False)
    assert " 9.67/10 " in capsys.readouterr().out
