"""What the site says of papers, data and audits: BibTeX, Published and Audits."""

import json
import shlex
from pathlib import Path

import pytest

import seizurebench as sb
import seizurebench_leaderboard as board
from leaderboard.made_results import inflation, made, saved
from leaderboard.test_board_site import Page
from leaderboard.test_board_track_page import references
from seizurebench.datasets.catalog import known_datasets
from seizurebench.reproduction import compare
from seizurebench.reproduction.commands import commands_for

pytestmark = pytest.mark.slow

FETCHED_TITLE = "American Epilepsy Society Seizure Prediction Challenge, 2014 (band features)"
INFERRED = "The band edges are inferred from the settings of Korshunova (2015)."


@pytest.fixture(scope="module")
def standing_figures():
    rows = compare(result for result in board.standing_results() if not result.self_reported)
    return [row for row in rows if row.headline or row.reproduced is not None]


def test_every_standing_track_cites_its_data_with_author_and_year():
    about = {
        each.about_track.rules["dataset"]: each.about_track for each in board.standing_results()
    }
    for dataset in ("chbmit-clips", "melbourne2016-features", "siena"):
        citation = known_datasets()[dataset].citation
        about.setdefault(dataset, made("a", 0.7, about_track={"citation": citation}).about_track)
    results = [
        made("a", 0.7, name, about_track={"rules": {"dataset": name}, "citation": track.citation})
        for name, track in about.items()
    ]
    for result in results:
        result.provenance.created = "2026-01-01"
    board.render(results, standing=False)
    for dataset in about:
        found = references(f"site/downloads/{dataset}.bib")
        assert len(found) > 1 and f"data-{dataset}" not in found
        assert all(entry["author"] and entry["year"] for entry in found.values())


@pytest.mark.parametrize(
    ("citation", "author"),
    [
        ("Ames, van Dijk and Ørsted (2021), Epilepsia 3", "{Ames} and {van Dijk} and {Ørsted}"),
        ("Ames et al. (2021), Epilepsia 3", "{Ames} and others"),
        ("Our ward, as described by Ames (2021)", None),
    ],
)
def test_other_data_under_a_known_name_gets_its_own_entry(citation, author):
    about = {"rules": {"dataset": "aes2014"}, "citation": citation}
    board.render(made("a", 0.7, about_track=about), standing=False)
    found = references("site/downloads/clips.bib")
    fields = {field.key: field.value for field in found["data-clips"].fields}
    assert "brinkmann2016" not in found
    assert (fields.get("author"), fields.get("year")) == (author, author and "2021")


def test_no_two_published_figures_have_one_label():
    labels = [
        (row.paper, row.source, row.method, row.track, str(row.variation), row.metric_label)
        for row in compare([])
    ]
    assert len(set(labels)) == len(labels)


def test_the_standing_figures_say_which_data_they_rest_on_or_lack(standing_figures):
    for row in standing_figures:
        if row.paper in ("terbouche", "suchak"):
            assert row.verdict == "missing-data" and "--features" not in row.note
        on_features = row.paper == "korshunova" and row.reproduced is not None
        assert ("third party" in row.data_note and "inferred" in row.data_note) == on_features


def test_with_the_raw_clips_at_hand_terbouche_is_only_not_run():
    rows = compare([made("lda", 0.7, "aes2014-holdout", input="raw")], "terbouche")
    assert {row.verdict for row in rows} == {"not-run"}


def lda_run(**fields):
    return made(
        "korshunova-lda",
        0.71,
        "aes2014-holdout",
        subjects={f"subject {n}": 0.71 for n in range(7)},
        metrics={"mean_subject_auc": 0.71},
        pooled={"none": 0.6},
        provenance={"track_hash": sb.load_track("aes2014-holdout").digest()},
        **fields,
    )


@pytest.mark.parametrize(
    ("kind", "notes", "said"),
    [("features", [INFERRED], "third party"), ("features", [], "data pack"), ("raw", [], "")],
)
def test_features_of_one_s_own_are_not_called_a_third_party_s(kind, notes, said):
    result = lda_run(input=kind, about_track={"dataset": FETCHED_TITLE, "notes": notes})
    [note] = {row.data_note for row in compare([result]) if row.reproduced is not None}
    assert said in note and bool(note) == bool(said)


def test_each_paper_is_summed_up():
    board.render(lda_run(input="features"), standing=False)
    text = Page(Path("site/published.html")).text
    rows = json.loads(Path("site/downloads/published.korshunova.json").read_bytes())["rows"]
    main = sum(row["headline"] for row in rows)
    assert f"{main} main figures: 1 reproduced, 1 missed, 2 without the data" in text
    assert "ours differ by 0.148 at most" in text and "third party's band features" in text
    assert "never released" in text and "reproduce ruggeri" not in text


@pytest.mark.parametrize("paper", ["korshunova", "moazen"])
def test_the_commands_make_each_standing_figure_with_its_seeds(standing_figures, paper, cli):
    """Each command is asked which figures it covers. The last run of a figure is what stays."""
    figures, seeds = [row for row in standing_figures if row.paper == paper], {}
    Path("results").mkdir()

    def key(row):
        return row["source"], row["method"], row["metric_label"], str(row["variation"])

    for command in commands_for(figures):
        words = shlex.split(command)
        count = int(words[words.index("--seeds") + 1]) if "--seeds" in words else 1
        for row in cli(*words[1:], "--stored", "--json").json:
            seeds[key(row), "seeds"] = count
            if "--no-safe" not in words:
                seeds[key(row), "safe_seeds"] = count
    wanted = {
        (key(row.model_dump()), kind): count
        for row in figures
        for kind in ("seeds", "safe_seeds")
        if (count := getattr(row, kind))
    }
    assert 3 in wanted.values() and wanted.items() <= seeds.items()


@pytest.mark.parametrize("own_track", [False, True])
def test_audits_says_which_tracks_allow_for_bonn_s_near_duplicates(own_track):
    leak = {"check": "near-duplicates", "severity": "leak", "message": "Two records are copies."}
    inflation(kind="data", target="bonn", splits={}, holdout=None, findings=[leak]).save("results")
    inflation().save("results")
    for name in ("bonn-D-E", "bonn-A-E"):
        rules = sb.load_track(name).model_dump(mode="json", exclude_defaults=True)
        saved([made("a", 0.9, name, about_track={"rules": rules})])
    saved([made("a", 0.9, "mine", about_track={"rules": {"dataset": "bonn"}})] * own_track)
    board.render(standing=False)
    text = Page(Path("site/audits.html")).text
    assert "2 ranked tracks on this data keep each pair" in text
    assert ("These do not: mine." in text) == own_track
    assert ("which our tracks allow for" in text) != own_track
