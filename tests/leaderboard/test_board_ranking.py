"""Who is ranked, with whom, and who could be the best."""

import pandas as pd
import pytest

import seizurebench as sb
import seizurebench_leaderboard as board
from leaderboard.made_results import made, saved, unscored
from seizurebench.registry.installed import method_version, registered_methods


def rows(results):
    return board.standings(results, standing=False).set_index("method")


def test_equal_scores_share_a_rank():
    table = rows([made("d", 0.6), made("b", 0.1 + 0.7), made("a", 0.8), made("c", 0.7)])
    assert table["rank"].to_dict() == {"a": 1, "b": 1, "c": 3, "d": 4}


def test_ties_are_paired_and_not_read_from_overlapping_intervals():
    table = rows([made("best", 0.8), made("close", 0.79), made("behind", 0.74)])
    assert table.loc["behind", "high"] > table.loc["best", "low"]
    assert table["tied_with_leader"].to_dict() == {"best": True, "close": True, "behind": False}


def test_the_test_allows_for_the_leader_being_the_best_of_many():
    pair = [made("best", 0.8), made("nearly", 0.768)]
    crowd = pair + [made("close", 0.795, noise=0.05)] + [made(f"far{n}", 0.6) for n in range(29)]
    alone, crowded = rows(pair).loc["nearly"], rows(crowd).loc["nearly"]
    assert crowded["p_holm"] == pytest.approx(31 * alone["p_holm"] / 2)
    assert (alone["tied_with_leader"], crowded["tied_with_leader"]) == (False, True)


def test_a_long_board_still_tells_the_leader_from_chance():
    table = rows([made("best", 0.9), *(made(f"coin{n}", 0.5) for n in range(80))])
    assert table["tied_with_leader"].sum() == 1


def test_methods_that_ignore_the_signal_are_a_reference_line():
    pair = [made("best", 0.8), made("nearly", 0.768)]
    coins = [made(f"coin{n}", 0.9, about_method={"trivial": True}) for n in range(30)]
    table = rows([*pair, *coins])
    columns = ["rank", "verdict", "shortfall", "p_holm"]
    pd.testing.assert_frame_equal(table[columns][:2], rows(pair)[columns], check_dtype=False)
    coin = table.loc["coin0"]
    assert pd.isna(coin["rank"]) and not coin["tied_with_leader"]
    assert coin["verdict"] == "reference line" and coin["difference"] == pytest.approx(0.1)
    assert ">reference line<" in board.render(coins[0], standing=False).tracks["clips"].read_text()


@pytest.mark.slow
def test_a_leader_that_is_not_above_chance_is_marked_so_everywhere():
    results = [made("lucky", 0.6, p_chance=0.2), made("low", 0.4, p_chance=0.9)]
    site = board.render(results, standing=False)
    assert not rows(results)["tied_with_leader"].any()
    assert "but it is not above chance" in site.tracks["clips"].read_text()
    assert ">not above chance<" in site.index.read_text()


def test_a_row_without_a_spread_is_neither_tied_nor_behind():
    results = [made("best", 0.8), made("bare", 0.6, spread=None, interval=None)]
    assert rows(results).loc["bare", "tied_with_leader"] is None
    assert "clear lead" not in board.render(results, standing=False).index.read_text()


def test_rows_that_may_not_be_ranked_keep_their_reason():
    table = rows(
        [
            made("honest", 0.6),
            made("peeker", 0.9, ranked=False, unranked_because=["It uses test scores."]),
            made("boast", 0.9, self_reported=True),
            unscored("crash", "failed", "It ran out of memory."),
        ]
    )
    assert table["rank"].dropna().to_dict() == {"honest": 1}
    assert table["reason"].to_dict() == {
        "honest": "",
        "peeker": "It uses test scores.",
        "boast": "It is self-reported.",
        "crash": "It ran out of memory.",
    }


@pytest.mark.slow
@pytest.mark.parametrize("other", [{"contest": "other data"}, {"about_track": {"version": 2}}])
def test_other_versions_and_data_are_never_ranked_together(other):
    results = [made("here", 0.6), made("elsewhere", 0.9, **other)]
    assert rows(results)["rank"].tolist() == [1, 1]
    pages = [page.read_text() for page in board.render(results, standing=False).tracks.values()]
    assert sorted("methods/elsewhere" in page for page in pages) == [False, True]
    assert all("Not comparable" in page for page in pages)


def test_only_a_row_of_changed_code_is_outdated():
    current = {"version": method_version(registered_methods()["chance"])}
    table = rows([made("chance", 0.5, about_method=current), made("lda", 0.7), made("gone", 0.6)])
    assert table["outdated"].to_dict() == {"lda": True, "gone": False, "chance": False}


def test_a_rerun_of_a_standing_row_replaces_it(standing):
    saved([made("rerun", 0.7), made("theirs", 0.6), made("net", 0.8, budget="paper")], standing)
    saved([made("rerun", 0.71), made("mine", 0.5), made("net", 0.75, budget="quick")])
    table = board.standings()
    assert list(zip(table["method"], table["score"], strict=True)) == [
        ("net", 0.8),
        ("rerun", 0.71),
        ("theirs", 0.6),
        ("mine", 0.5),
        ("net", 0.75),
    ]
    pd.testing.assert_frame_equal(board.standings(["results", standing, "results"]), table)
    assert "theirs" not in set(board.standings(standing=False)["method"])


def test_neither_a_failure_nor_old_code_hides_a_standing_score(standing):
    current = {"version": method_version(registered_methods()["lda"])}
    saved([made("net", 0.8, budget="paper"), made("lda", 0.7, about_method=current)], standing)
    saved([unscored("net", "failed", "It needs torch."), made("lda", 0.75)])
    assert board.standings()["score"].tolist() == [0.8, 0.7]


@pytest.mark.slow
def test_a_real_run_is_ranked_as_the_harness_compares_it():
    results = sb.run("sim-holdout", ["korshunova-lda", "korshunova-logistic", "chance"])
    leader = max(results, key=lambda result: result.score)
    expected = sb.scoring.compare(results, against=leader).set_index("first")["p_holm"]
    assert rows("results")["p_holm"].dropna().to_dict() == pytest.approx(expected.to_dict())
    site = board.render(standing=False)
    assert "Simulated data" in site.page_of(leader).read_text()
    assert "Weights by channel and band" in site.methods["korshunova-lda"].read_text()


def test_quick_rows_stand_apart_but_on_a_simulated_track_without_paper_rows():
    def ranks(*budgets, **fields):
        results = [made(f"m{n}", 0.9 - n / 10, budget=b, **fields) for n, b in enumerate(budgets)]
        return rows(results)["rank"].dropna().to_dict()

    assert ranks("quick", None) == {"m1": 1}
    assert ranks("quick", None, simulated=True) == {"m0": 1, "m1": 2}
    assert ranks("quick", "paper", simulated=True) == {"m1": 1}


def test_the_leaders_interval_reaches_lower_the_more_rivals_it_has():
    def low(rivals, noise):
        others = [made(f"m{n}", 0.79, noise=noise) for n in range(rivals)]
        leader = rows([made("best", 0.8, noise=noise), *others]).loc["best"]
        return (0.8 - leader["low_as_best"]) / (0.8 - leader["low"])

    assert low(0, 0.2) == pytest.approx(1)
    # Sidak's value for 30 independent rows is 3.14, and near copies cost next to nothing.
    assert low(29, 0.12) == pytest.approx(3.14 / 1.96, rel=0.07)
    assert low(29, 0.001) < 1.05
