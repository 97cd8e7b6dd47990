"""The site's files: what they hold, that they are reproducible, and that they harm nothing."""

import csv
import json
import os
import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest

import seizurebench as sb
import seizurebench_leaderboard as board
from leaderboard.made_results import AWKWARD, every_kind, inflation, made, saved


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def values(self, name):
        return [attributes[name] for _, attributes in self.elements if name in attributes]


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}


@pytest.mark.slow
def test_every_link_leads_to_a_place_within_the_site(site):
    pages = {path.resolve(): Page(path) for path in site.index.parent.rglob("*.html")}
    for path, page in pages.items():
        assert len(set(page.values("id"))) == len(page.values("id")), path
        for link in page.values("href") + page.values("src"):
            name, _, anchor = link.partition("#")
            target = (path.parent / name).resolve() if name else path
            if not link.startswith("data:"):
                assert target.is_file(), (path, link)
                assert not anchor or "=" in anchor or anchor in pages[target].values("id"), link


def test_the_front_page_draws_the_audit_and_puts_real_tracks_first(site):
    page = Page(site.index)
    figure = "Pooled AUC: Shuffled folds 0.961, Safe folds 0.815, Held-out test 0.727"
    assert figure in page.values("aria-label")
    assert page.text.index("events") < page.text.index("Simulated data") < page.text.index("a-sim")


def test_without_an_audit_there_is_no_leakage_figure():
    page = Page(board.render(made("only", 0.7), standing=False).index)
    assert "img" not in page.values("role")
    assert "seizurebench audit inflation" in page.text


def test_a_shared_first_place_names_no_winner():
    site = board.render([made("a", 0.9), made("b", 0.9), made("c", 0.5)], standing=False)
    front = Page(site.index)
    assert "2 share first place" in front.text and "2 of 3 could be best" in front.text
    assert not any(link.startswith("methods/") for link in front.values("href"))


def front_and_track(results):
    site = board.render(results, standing=False)
    return site.index.read_text(), site.page_of(results[0]).read_text()


def test_a_single_seed_is_marked_and_holds_no_lead():
    assert ">clear lead<" in front_and_track([made("net", 0.9), made("lda", 0.6)])[0]
    front, track = front_and_track([made("net", 0.9, random=True), made("lda", 0.6)])
    assert ">one seed<" in front and ">not tested<" in front and ">clear lead<" not in front
    assert "cannot hold a significant lead" in track and ">behind<" not in track


def test_an_earlier_scorers_intervals_are_not_shown_and_prove_nothing():
    old = {"spread": None, "interval": (0.881, 0.919), "replicates": [0.9] * 2000}
    results = [made("old", 0.9, **old), made("lda", 0.6)]
    front, track = front_and_track(results)
    assert "0.881" not in track and "seizurebench rescore" in track
    assert ">clear lead<" not in front and ">behind<" not in track
    row = board.standings(results, standing=False).iloc[0]
    assert row[["low", "high", "p_chance"]].isna().all() and row["needs_rescore"]


@pytest.mark.parametrize(("tuned_on", "marked"), [("Clips", True), ("another", False)])
def test_a_lead_is_unproven_on_the_track_that_the_leader_was_tuned_on(tuned_on, marked):
    results = [made("a", 0.9, about_method={"tuned_on": [tuned_on]}), made("b", 0.5)]
    site = board.render(results, standing=False)
    front, track = Page(site.index).text, Page(site.tracks["clips"]).text
    assert ("unproven" in front, "clear lead" in front) == (marked, not marked)
    assert ("that one was tuned on the same data" in front) == marked
    assert ("tuned here" in track, "its score is optimistic" in track) == (marked, marked)
    table = board.standings(results, standing=False)
    assert (list(table["rank"]), list(table.tuned)) == ([1, 2], [marked, False])


@pytest.mark.slow
def test_a_leak_in_the_data_is_told_on_its_tracks_and_on_the_front_page():
    leak = {"check": "near-duplicates", "severity": "leak", "message": "Two records are copies."}
    inflation(kind="data", target="bonn", splits={}, holdout=None, findings=[leak]).save("results")
    saved(
        made("a", 0.9, name, about_track={"rules": {"dataset": name}}) for name in ("bonn", "aes")
    )
    site = board.render(standing=False)
    told = {name: leak["message"] in Page(page).text for name, page in site.tracks.items()}
    assert told == {"bonn": True, "aes": False}
    assert "found a leak in the data of bonn" in Page(site.index).text


def test_near_duplicates_that_a_track_keeps_together_raise_no_alarm():
    leak = {"check": "near-duplicates", "severity": "leak", "message": "Two records are copies."}
    inflation(kind="data", target="bonn", splits={}, holdout=None, findings=[leak]).save("results")
    rules = sb.load_track("bonn-D-E").model_dump(mode="json", exclude_defaults=True)
    saved([made("a", 0.9, "bonn-D-E", about_track={"rules": rules})])
    site = board.render(standing=False)
    track = Page(site.tracks["bonn-D-E"]).text
    assert "copies. This track keeps them in one fold." in track
    assert "found a leak" not in track + Page(site.index).text


def test_a_continuous_track_counts_seizures_and_false_alarms(site):
    (row,) = json.loads((site.index.parent / "downloads/events.events.json").read_bytes())["rows"]
    assert (row["seizures"], row["seizures_detected"], row["false_alarms_per_day"]) == (2, 1, 12.34)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("score", "self_reported", "verdict"),
    [(0.7, False, "reproduced"), (0.6, False, "missed"), (0.7, True, "not-run")],
)
def test_published_figures_are_set_against_runs_made_here(score, self_reported, verdict):
    result = made(
        "korshunova-lda",
        score,
        "aes2014-holdout",
        self_reported=self_reported,
        subjects={f"subject {n}": score for n in range(7)},
        metrics={"mean_subject_auc": score},
        provenance={"track_hash": sb.load_track("aes2014-holdout").digest()},
    )
    board.render(result, standing=False)
    rows = json.loads(Path("site/downloads/published.korshunova.json").read_bytes())["rows"]
    own = {row["metric"]: row for row in rows if row["method"] == "korshunova-lda"}
    assert own["metrics.mean_subject_auc"]["verdict"] == verdict
    assert verdict.replace("-", " ") in Page(Path("site/published.html")).text


def test_a_method_page_holds_its_charts_and_commands(site):
    page = Page(site.methods["best"])
    described = " | ".join(page.values("aria-label"))
    for expected in (
        "Sensitivity against false positive rate",
        "Precision against recall",
        "in each tenth of the score range",
        "Sensitivity and specificity against threshold",
        "Histograms of the scores",
        "The largest is -3, on channel C3 from 4 to 8 Hz",
        "seizures caught: 1, seizures missed: 1, seizures not scored: 0, true alarms: 1",
    ):
        assert expected in described
    assert "seizurebench run events -m best" in page.text


def test_a_curve_lies_where_its_axes_say():
    roc = {"false_positive_rate": [0.25, 1], "sensitivity": [0.75, 1]}
    site = board.render(made("only", 0.7, curves={"roc": roc}), standing=False)
    paths = [
        (a["class"], a["d"])
        for tag, a in Page(site.methods["only"]).elements
        if "d" in a and "class" in a
    ]
    points = {css: [] for css, _ in paths}
    for css, path in paths:
        points[css].append([float(number) for number in re.findall(r"[\d.]+", path)])
    xs = sorted(x for x, _, other, _ in points["line grid"] if x == other)
    ys = sorted((y for _, y, _, other in points["line grid"] if y == other), reverse=True)
    assert points["line first"] == [
        pytest.approx([xs[0], ys[0], xs[1], ys[3], xs[4], ys[4]], abs=0.11)
    ]


def test_text_stays_text_in_pages(site):
    for path in site.index.parent.rglob("*.html"):
        page = Page(path)
        assert "injected" not in page.values("id"), path
        assert not any(link.startswith("javascript") for link in page.values("href")), path
    assert Page(site.methods[AWKWARD]).text.count(AWKWARD) >= 9


def test_only_a_web_address_becomes_a_link():
    address = "https://example.org/code?a=1&b=2"
    site = board.render(made("open", 0.7, about_method={"code": address}), standing=False)
    assert address in Page(site.methods["open"]).values("href")


def test_downloads_hold_the_figures_and_keep_text_as_text(site):
    stem = site.index.parent / "downloads" / f"track.{site.page_of(every_kind()[0]).stem}"
    text = {
        kind: Path(f"{stem}.{kind}").read_text(encoding="utf-8") for kind in ("csv", "json", "tex")
    }
    rows, lines = json.loads(text["json"])["rows"], list(csv.DictReader(text["csv"].splitlines()))
    assert [(row["rank"], row["score"]) for row in rows[:2]] == [(1, 0.8), (2, 0.795)]
    assert [float(line["score"]) for line in lines] == [row["score"] for row in rows]
    assert rows[0]["pooled_auc_minmax_uses_test_scores"] == 0.6
    assert (rows[3]["method"], lines[3]["method"]) == (AWKWARD, f"'{AWKWARD}")
    escaped = r"\& \textbackslash{}input\{x\} \$a\_b\$ 100\% \#\textasciitilde{}\textasciicircum{}"
    assert all(word in text["tex"] for word in escaped.split())


def test_names_that_a_file_system_would_confuse_get_pages_of_their_own():
    names = ["net", "Net", "../net", "n" * 300, "网络", "net:depth=2"]
    site = board.render([made(name, 0.7, name) for name in names], standing=False)
    for pages, folder in ((site.methods, "methods"), (site.tracks, "tracks")):
        assert len({str(page).lower() for page in pages.values()}) == len(names)
        assert all(page.is_file() and page.parent.name == folder for page in pages.values())


DAMAGE = {
    "cut off": lambda text: text[:500],
    "empty": lambda text: "",
    "binary": lambda text: "\0\1\2",
    "a list": lambda text: "[]",
    "from the future": lambda text: text.replace('"format":1', '"format":99'),
    "not a number": lambda text: text.replace('"score":0.6', '"score":NaN'),
    "out of range": lambda text: text.replace('"score":0.6', '"score":60'),
    "ranked without a score": lambda text: text.replace('"score":0.6', '"score":null'),
    "endless": lambda text: text.replace('"predict_seconds":0.5', '"predict_seconds":Infinity'),
    "a lost column": lambda text: text.replace('"recall"', '"other"'),
    "a longer column": lambda text: text.replace('"recall":[', '"recall":[0,'),
    "a ragged map": lambda text: text.replace(
        '"band_maps":{}', '"band_maps":{"s":{"channels":["a"],"band_edges":[1,2],"weights":[[]]}}'
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_named_and_the_rest_render(cli, damage):
    saved([made("sound", 0.7)])
    Path("results/hurt.score.json").write_text(DAMAGE[damage](made("hurt", 0.6).model_dump_json()))
    done = cli("leaderboard", Path("results").absolute(), "--no-standing", "--json")
    assert (done.status, list(done.json["methods"])) == (0, ["sound"])
    assert "hurt.score.json" in done.stderr and "hurt.score.json" in done.json["damaged"][0]
    front = Path(done.json["index"]).read_text(encoding="utf-8")
    assert "hurt.score.json" in front and str(Path.cwd()) not in front


def test_a_damaged_audit_is_named_too():
    path = inflation(shift={"Dog_1": 7}).save("results")
    assert path.name in board.render(standing=False).damaged[0]


@pytest.mark.slow
def test_the_same_results_give_the_same_bytes():
    for folder in ("one", "two"):
        inflation().save(saved(every_kind(), folder))
    board.render(sorted(Path("one").iterdir(), reverse=True), "first", standing=False)
    Path("matplotlibrc").write_text("font.size: 30\naxes.grid: False\nsvg.fonttype: path\n")
    command = [sys.executable, "-m", "seizurebench", "leaderboard", "two", "--no-standing"]
    subprocess.run(
        command, check=True, env=os.environ | {"PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo"}
    )
    assert contents("first") == contents("site")


def test_rendering_again_removes_old_pages_and_nothing_else():
    board.render([made("old", 0.7), made("kept", 0.6)], standing=False)
    Path("site/methods/mine.html").write_text("mine")
    board.render(made("kept", 0.6), standing=False)
    assert sorted(path.stem for path in Path("site/methods").iterdir()) == ["kept", "mine"]


def test_another_site_is_not_overwritten(cli):
    Path("site").mkdir()
    Path("site/index.html").write_text("mine")
    done = cli("leaderboard", "--no-standing")
    assert done.status == 2 and "index.html" in done.stderr
    assert contents("site") == {Path("index.html"): b"mine"}


@pytest.mark.slow
def test_the_command_shows_a_users_method_beside_the_standing_board(cli, standing):
    saved([made("theirs", 0.7)], standing)
    assert list(cli("leaderboard", "--json", "--data", "absent").json["methods"]) == ["theirs"]
    saved([made("mine", 0.8)])
    assert "2 methods on 1 track" in cli("leaderboard").stdout
    text = Page(Path("site/tracks/clips.html")).text
    assert "mine local run" in text and "theirs local run" not in text
    assert list(cli("leaderboard", "--no-standing", "--json").json["methods"]) == ["mine"]


@pytest.mark.slow
def test_the_command_explains_an_empty_board_and_a_missing_folder(cli):
    assert "No results were found" in cli("leaderboard", "--no-standing").stdout
    assert "No ranked results yet" in Page(Path("site/index.html")).text
    done = cli("leaderboard", "resluts")
    assert done.status == 2 and "resluts: no such results folder" in done.stderr


def test_a_result_that_is_not_on_the_board_has_no_page(site):
    with pytest.raises(sb.InputError, match="not on this board"):
        site.page_of(made("best", 0.8, "unknown"))
