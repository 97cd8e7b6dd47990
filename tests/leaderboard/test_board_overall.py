"""The two questions, and what the front page makes of them."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import seizurebench as sb
import seizurebench_leaderboard as board
from leaderboard.made_results import AWKWARD, made, saved, unscored
from leaderboard.shown_tables import shown_rows

HOLDOUT, LOSO, BONN = "aes2014-holdout", "aes2014-loso", "bonn-AB-CD-E"
SIENA, CHBMIT = "siena-clips-cross-patient", "chbmit-clips-cross-patient"
CORE = [HOLDOUT, LOSO, SIENA, CHBMIT, BONN]


def on(method, scores, **fields):
    """A method's results, with None for a core track that it lacks."""
    pairs = zip(CORE, scores, strict=False)
    return [made(method, score, track, **fields) for track, score in pairs if score is not None]


def overall(results, question="prediction"):
    return board.overall_standings(results, standing=False, question=question).set_index("method")


def ranges(results):
    return {name: (row.best_rank, row.worst_rank) for name, row in overall(results).iterrows()}


def front(results, page="index.html"):
    return board.render(results, standing=False).index.with_name(page).read_text()


def prose(page):
    return " ".join(re.sub(r"<[^>]*>", "", page).split())


def picks(page):
    return re.findall(r'<li class="card"><a [^>]*>(.*?)</a>', page)


def test_detection_is_the_mean_over_36_people_and_bonn_does_not_count():
    results = [*on("a", [0.6, 0.7, 0.9, 0.72, 0.1]), *on("b", [0.7, 0.7, 0.7, 0.7, 0.99])]
    results.append(made("b", 0.99, "chb01-detection"))
    detection = (14 * 0.9 + 22 * 0.72) / 36
    assert overall(results)["score"].to_dict() == pytest.approx({"b": 0.7, "a": 0.65})
    table = overall(results, "detection")
    assert table["score"].to_dict() == pytest.approx({"a": detection, "b": 0.7})
    assert table[BONN].tolist() == [0.1, 0.99]
    assert overall(results, "all")["score"]["a"] == pytest.approx((0.65 + detection) / 2)
    with pytest.raises(sb.InputError, match="detection"):
        overall(results, "detect")


def test_the_released_columns_and_downloads_are_still_there():
    results = on("a", [0.6, 0.7, 0.9, 0.7, 0.9])
    released = {"method", "rank", "best_rank", "worst_rank", "score", "cost_seconds", "trivial"}
    released |= {"tracks", HOLDOUT, LOSO, SIENA, BONN}
    assert released <= set(board.overall_standings(results, standing=False))
    front(results)
    assert (
        released <= json.loads(Path("site/downloads/overall.json").read_bytes())["rows"][0].keys()
    )


def test_a_method_that_lacks_a_track_has_no_rank_and_is_not_recommended():
    results = [*on("whole", [0.7, 0.7]), *on(AWKWARD, [0.95]), *on("low", [0.5, 0.5])]
    results.append(unscored(AWKWARD, "not-applicable", "It needs raw signals.", LOSO))
    table = overall(results)
    assert table["rank"].dropna().to_dict() == {"whole": 1, "low": 2}
    assert np.isnan(table["score"][AWKWARD]) and table["lacks"][AWKWARD] == LOSO
    page = front(results, "prediction.html")
    assert picks(page) == ["whole", "low"] and "whole is the best" in prose(page)
    assert 'title="It needs raw signals.">n/a' in page and '<b id="injected">' not in page
    assert shown_rows(Path("site/prediction.html"), "lacking")[AWKWARD]["Lacks"] == "AES CV"


def test_a_track_that_no_one_has_run_leaves_its_question_unanswered():
    page = prose(front(on("a", [None, None, 0.9])))
    assert f"No method has a rank yet. One needs a result on {SIENA} and {CHBMIT}." in page


def test_the_methods_to_try_head_the_table_and_the_best_untuned_one_is_named():
    tuned = {"about_method": {"tuned_on": [LOSO]}}
    results = [result for n in range(4) for result in on(f"t{n}", [0.8 - n / 1e3] * 2, **tuned)]
    results += [*on("honest", [0.79, 0.79], cpu_seconds=3), *on("poor", [0.6, 0.6])]
    page, shortfall = front(results), overall(results)["shortfall"]["t0"]
    assert picks(page) == list(shown_rows(Path("site/index.html"), "overall"))[:3]
    for said in (
        "5 of the 6 ranked methods could be best",
        f"choosing t0 loses at most {shortfall:.3f} of AUC",
        "The best that was not tuned here is honest, at rank 5 with 0.790, in 3.0 s per track",
    ):
        assert said in prose(page)


def test_a_method_that_fails_against_chance_on_one_track_is_not_offered():
    flawed = [made("flawed", 0.6, HOLDOUT, p_chance=0.2), made("flawed", 0.9, LOSO)]
    results = [*flawed, *on("sound", [0.74, 0.75])]
    assert overall(results)["could_be_best"].to_dict() == {"flawed": False, "sound": True}
    assert picks(front(results)) == ["sound"]
    shown = shown_rows(Path("site/index.html"), "overall")
    assert shown["flawed"]["Verdict"] == "not above chance on AES test"
    assert "none to recommend" in front(flawed)


@pytest.mark.slow
def test_a_single_seed_or_a_missing_interval_proves_no_lead():
    low = on("low", [0.5, 0.5])
    assert ranges([*on("high", [0.9, 0.9]), *low]) == {"high": (1, 1), "low": (2, 2)}
    for fields in ({"random": True}, {"spread": None, "interval": None}):
        unproven = [made("high", 0.9, HOLDOUT, **fields), made("high", 0.9, LOSO)]
        assert ranges([*unproven, *low]) == {"high": (1, 2), "low": (1, 2)}
        assert "How much high may lose was not tested" in front([*unproven, *low])


def test_a_capped_run_counts_for_its_method_and_is_shown_as_a_departure():
    cap = "Training was capped at 50 steps."
    results = [made("net:max_steps=50", 0.8, SIENA, notes=[cap]), made("net", 0.7, CHBMIT)]
    assert overall(results, "detection")["rank"].to_dict() == {"net": 1}
    site = board.render(results, standing=False)
    assert ">capped<" in site.index.read_text()
    assert f"On {SIENA}: {cap}" in site.methods["net:max_steps=50"].read_text()
    # The whole training counts once there is one, even if it scores lower.
    assert overall([*results, made("net", 0.6, SIENA)], "detection")[SIENA]["net"] == 0.6


def test_cost_is_the_geometric_mean_of_processor_time():
    results = [
        made("a", 0.7, HOLDOUT, cpu_seconds=1),
        made("a", 0.7, LOSO, cpu_seconds=7, comparable_cpu_seconds=100),
    ]
    results += on("submitted", [0.8, 0.8], fit_seconds=29.5, predict_seconds=0.5)
    assert overall(results)["cost_seconds"].to_dict() == pytest.approx({"a": 10, "submitted": 30})
    told = "The best for their cost: submitted 0.800 in 30.0 s, a 0.700 in 10.0 s"
    assert told in front(results, "prediction.html")


@pytest.mark.slow
@pytest.mark.parametrize("before", [[], [None, None]], ids=["prediction", "detection"])
def test_tau_is_of_the_methods_that_learn_and_ran_on_both(before):
    one, other = [0.7, 0.6, 0.75, 0.55, 0.65], [0.8, 0.85, 0.7, 0.9, 0.75]
    results = on("coin", [*before, 0.5, 0.5], about_method={"trivial": True})
    results += on("half", [*before, 0.9])
    for number, scores in enumerate(zip(one, other, strict=True)):
        results += on(f"m{number}", [*before, *scores])
    count, tau = re.search(r"Over (\d+) methods, Kendall's τ is (\S+),", front(results)).groups()
    assert float(tau.replace("\N{MINUS SIGN}", "-")) == pytest.approx(
        stats.kendalltau(one, other).statistic
    )
    assert count == "5" and "τ" not in front(results[:7])


@pytest.mark.slow
def test_a_user_s_own_runs_are_announced_first(standing):
    saved([*on("theirs", [0.8, 0.8, 0.9, 0.9]), *on("low", [0.6, 0.6])], standing)
    assert "Your runs" not in board.render([]).index.read_text()
    mine = [*on("mine", [0.7, 0.7, 0.95]), unscored("broken", "failed", "It crashed.", LOSO)]
    page = board.render(mine).index.read_text()
    announced = page[page.index('id="yours"') : page.index("<h1>")]
    for said in (
        "mine Prediction: rank 2 of 3, behind, shortfall at most 0.1",
        f"Detection: no rank without {CHBMIT}.",
        f"{SIENA}: rank 1 of 2",
        f"broken {LOSO}: failed",
    ):
        assert said in prose(announced)
    assert 'href="methods/mine.html"' in announced and "theirs" not in announced


def test_bonn_s_matrix_ends_with_the_trivial_methods():
    coins = [made("coin", 0.5, t, about_method={"trivial": True}) for t in (BONN, "bonn-A-E")]
    front([*coins, made("net", 0.9, BONN)])
    rows = json.loads(Path("site/downloads/bonn.json").read_bytes())["rows"]
    assert [row["method"] for row in rows] == ["net", "coin"]


@pytest.mark.slow
def test_bonn_is_one_line_and_one_matrix_and_saturated_tracks_come_last():
    results = [made("a", 0.9, BONN), made("a", 0.999, "bonn-A-E"), made("b", 0.95, "bonn-A-E")]
    page = front([*results, made("a", 1.0, "an-easy-one"), made("a", 0.7, "hard")])
    leaders = page[page.index("Who leads") :]
    assert leaders.index(">hard<") < leaders.index(">an-easy-one<") < leaders.index("Bonn, 2 tasks")
    assert "bonn-A-E" not in leaders
    assert json.loads(Path("site/downloads/bonn.json").read_bytes())["rows"] == [
        {"method": "a", "A-E": 0.999, "AB-CD-E": 0.9},
        {"method": "b", "A-E": 0.95, "AB-CD-E": None},
    ]
    assert len(json.loads(Path("site/downloads/leaders.json").read_bytes())["rows"]) == 4
