"""The ranking across core tracks, and what the front page makes of it."""

import json
import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import seizurebench as sb
import seizurebench_leaderboard as board
from board.made_results import AWKWARD, made, unscored
from seizurebench.metrics.spread import Spread

CORE = ["aes2014-holdout", "aes2014-loso", "siena-clips-cross-patient", "bonn-AB-CD-E"]
HOLDOUT, LOSO, SIENA, BONN = CORE


def on(method, scores, **fields):
    """A method's results, with None for a core track that it lacks."""
    pairs = zip(CORE, scores, strict=False)
    return [made(method, score, track, **fields) for track, score in pairs if score is not None]


def overall(results, **options):
    return board.overall_standings(results, standing=False, **options).set_index("method")


def ranges(results):
    table = overall(results)
    return {name: (row.best_rank, row.worst_rank) for name, row in table.iterrows()}


def front(results):
    return board.render(results, standing=False).index.read_text()


def test_a_method_on_every_track_gets_its_mean_and_only_core_tracks_count():
    results = [*on("a", [0.6, 0.7, 0.9, 0.8]), *on("b", [0.7, 0.7, 0.7, 0.7])]
    results += [made("b", 0.99, "chb01-detection"), *on("c", [0.95, None, None, 0.6])]
    table = overall(results)
    assert table["score"][["a", "b"]].tolist() == pytest.approx([0.75, 0.7])
    assert table["tracks"].to_dict() == {"a": 4, "b": 4, "c": 2}
    assert overall(results, question="prediction")["rank"].to_dict() == {"c": 1, "b": 2, "a": 3}
    assert overall(results, question="detection")["score"]["a"] == pytest.approx(0.85)
    with pytest.raises(sb.InputError, match="detection"):
        overall(results, question="detect")


def test_running_only_on_the_easy_tracks_gains_nothing():
    results = [*on("strong", [0.6, 0.7, 0.95, 0.95]), *on("weak", [None, None, 0.9, 0.9])]
    results += on("coin", [0.5, 0.5, 0.5, 0.2], about_method={"trivial": True})
    assert overall(results)["score"].to_dict() == pytest.approx(
        {"strong": 0.8, "weak": 0.75, "coin": 0.425}
    )


def test_one_good_track_of_four_earns_no_overall_rank():
    results = [*on("whole", [0.6, 0.7, 0.9, 0.9]), *on("lucky", [0.9])]
    table = overall(results)
    assert table["rank"]["whole"] == 1 and table.loc["lucky", ["rank", "score"]].isna().all()
    assert table[HOLDOUT]["lucky"] == 0.9 and ">lucky<" in front(results)


def test_overall_scores_are_those_of_a_two_way_least_squares_fit():
    random = np.random.default_rng(0)
    scores, present = random.uniform(0.5, 0.9, (9, 4)), random.random((9, 4)) < 0.6
    present[0], present[:, 1:3] = True, True
    cells = np.argwhere(present)
    design = np.hstack([np.eye(9)[cells[:, 0]], np.eye(4)[cells[:, 1]]])
    fitted = np.linalg.lstsq(design, scores[present])[0]
    table = overall([made(f"m{m}", scores[m, t], CORE[t]) for m, t in cells]).sort_index()
    assert table["score"].tolist() == pytest.approx(fitted[:9] + fitted[9:].mean())


def test_tracks_that_no_method_shares_are_not_set_against_each_other():
    results = [*on("a", [0.6, 0.7]), *on("b", [0.5]), *on("apart", [None, None, 0.99])]
    assert list(overall(results).index) == ["a", "b"]


@pytest.mark.parametrize("seeds", [[], [-0.01, 0, 0.01]], ids=["fixed", "seeds"])
def test_on_one_track_the_ranges_follow_from_the_paired_tests(seeds):
    scores = np.linspace(0.8, 0.6, 12)
    results = [
        made(f"m{n}", score, HOLDOUT, seed_scores=[score + each for each in seeds])
        for n, score in enumerate(scores)
    ]
    expected = {}
    for result in results:
        tests = sb.scoring.compare(results, against=result)
        sure = tests["difference"][sb.scoring.holm(tests["p"]) < 0.05]
        expected[result.method] = (1 + (sure > 0).sum(), 12 - (sure < 0).sum())
    assert ranges(results) == expected
    assert len(set(expected.values())) > 6


def test_a_single_seed_or_a_missing_interval_proves_no_lead():
    low = on("low", [0.5, 0.5])
    assert ranges([*on("high", [0.9, 0.9]), *low]) == {"high": (1, 1), "low": (2, 2)}
    for fields in ({"random": True}, {"spread": None, "interval": None}):
        unproven = [made("high", 0.9, HOLDOUT, **fields), made("high", 0.9, LOSO)]
        assert ranges([*unproven, *low]) == {"high": (1, 2), "low": (1, 2)}


def test_a_range_holds_the_true_rank_95_times_in_100():
    """Simulated: near-equal methods, where a range is most often wrong, and two lack tracks."""
    random, units, truth = np.random.default_rng(0), 20, 0.7 - 1e-6 * np.arange(5)
    templates = {
        (method, track): made(f"m{method}", 0.7, CORE[track])
        for method, track in product(range(5), range(4))
        if (method, track) not in {(0, 0), (0, 1), (4, 3)}
    }
    held = []
    for _ in range(120):
        values = random.normal(0, 0.1, (4, units)) + random.normal(0, 0.1, (5, 4, units))
        results = []
        for (method, track), template in templates.items():
            own = truth[method] + 0.03 * track + values[method, track]
            deviations = (own - own.mean()) / np.sqrt(units * (units - 1))
            spread = Spread(strata=[deviations.tolist()], layout="", units=units, degrees=units - 1)
            results.append(template.model_copy(update={"score": own.mean(), "spread": spread}))
        held += [
            best <= int(name[1]) + 1 <= worst for name, (best, worst) in ranges(results).items()
        ]
    assert 0.95 <= np.mean(held) < 1


def test_a_capped_run_counts_for_its_method_and_is_shown_as_a_departure():
    cap = "Training was capped at 50 steps."
    results = [made("net:max_steps=50", 0.8, SIENA, notes=[cap]), made("net", 0.7, BONN)]
    assert overall(results)["tracks"].to_dict() == {"net": 2}
    site = board.render(results, standing=False)
    assert ">capped<" in site.index.read_text()
    assert f"On {SIENA}: {cap}" in site.methods["net:max_steps=50"].read_text()
    # The whole training counts once there is one, even if it scores lower.
    assert overall([*results, made("net", 0.6, SIENA)])[SIENA]["net"] == 0.6


def test_cost_is_processor_time_evened_out_like_the_score():
    results = [
        made("a", 0.7, HOLDOUT, cpu_seconds=1),
        made("a", 0.7, LOSO, cpu_seconds=100),
        made("b", 0.8, LOSO, cpu_seconds=300),
        made("submitted", 0.6, HOLDOUT, fit_seconds=1.5, predict_seconds=0.5),
    ]
    costs = overall(results)["cost_seconds"].to_dict()
    assert costs == pytest.approx({"a": 10, "b": 30, "submitted": 20})
    assert "The best for their cost: b 0.800 in 30.0 s, a 0.700 in 10.0 s" in front(results)


def test_the_front_page_recommends_no_method_that_skipped_a_track():
    results = [*on("whole", [0.7, 0.7]), *on(AWKWARD, [0.705]), *on("low", [0.5, 0.5])]
    page = front([*results, unscored(AWKWARD, "not-applicable", "It needs raw signals.", LOSO)])
    assert "<strong>whole</strong> is the highest" in page and "2 of the 3 could be first" in page
    assert 'title="It needs raw signals.">n/a' in page and '<b id="injected">' not in page
    rows = json.loads(Path("site/downloads/overall.json").read_bytes())["rows"]
    assert [(row["method"], row[LOSO]) for row in rows[:2]] == [(AWKWARD, None), ("whole", 0.7)]


def test_tau_is_of_the_methods_that_learn_and_ran_on_both():
    test, validation = [0.7, 0.6, 0.75, 0.55, 0.65], [0.8, 0.85, 0.7, 0.9, 0.75]
    results = [*on("coin", [0.5, 0.5], about_method={"trivial": True}), *on("half", [0.9])]
    for number, scores in enumerate(zip(test, validation, strict=True)):
        results += on(f"m{number}", scores)
    tau, count = re.search(r"τ = (\S+)</strong>.* over (\d+) methods", front(results)).groups()
    assert float(tau.replace("\N{MINUS SIGN}", "-")) == pytest.approx(
        stats.kendalltau(test, validation).statistic
    )
    assert count == "5" and "τ" not in front(results[:7])


def test_bonn_s_matrix_ends_with_the_trivial_methods():
    coins = [made("coin", 0.5, t, about_method={"trivial": True}) for t in (BONN, "bonn-A-E")]
    front([*coins, made("net", 0.9, BONN)])
    rows = json.loads(Path("site/downloads/bonn.json").read_bytes())["rows"]
    assert [row["method"] for row in rows] == ["net", "coin"]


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
