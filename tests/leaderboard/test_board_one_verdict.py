"""On the standing board, every surface gives one answer to one question."""

import csv
import json
import re
from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest

import seizurebench as sb
import seizurebench_leaderboard as board
from leaderboard.shown_tables import shown_rows
from seizurebench.cli.result_table import show_results
from seizurebench.tracks.known import CORE_TRACKS

pytestmark = pytest.mark.slow

STANDING = board.standing_results()
CORE = [t for own in CORE_TRACKS.values() for t in own if any(r.track == t for r in STANDING)]
VERDICT = ["rank", "verdict", "could_be_best", "shortfall", "above_chance"]


@pytest.fixture(scope="module")
def standings():
    return board.standings([])


def ranked_on(track):
    """In another order than the board's."""
    own = [r for r in STANDING if r.track_label == track and r.ranked and not r.self_reported]
    return sorted(own, key=lambda result: result.method)


def downloaded(site, name):
    rows = json.loads((site.index.parent / f"downloads/{name}.json").read_bytes())["rows"]
    return {row["method"]: row for row in rows}


def plain(table):
    return table.astype(object).where(table.notna(), None).set_index("method").to_dict("index")


@pytest.mark.parametrize("track", CORE)
def test_each_row_has_one_verdict(track, standing_site, standings, capsys):
    results, page = ranked_on(track), standing_site.tracks[track]
    table = plain(standings[(standings["board"] == track) & standings["verdict"].notna()])
    in_json, on_page = downloaded(standing_site, f"track.{page.stem}"), shown_rows(page, "track.")
    stem = standing_site.index.parent / f"downloads/track.{page.stem}"
    with Path(f"{stem}.csv").open(encoding="utf-8") as lines:
        in_csv = {line["method"]: line for line in csv.DictReader(lines)}
    show_results(results, as_json=False)
    in_terminal = capsys.readouterr().out

    for result, verdict in zip(results, sb.scoring.rank(results).verdicts, strict=True):
        name = result.method
        expected = {key: getattr(verdict, key) for key in VERDICT}
        for record in (table[name], in_json[name]):
            assert {key: record[key] for key in VERDICT} == pytest.approx(expected), name
            assert record["tied_with_leader"] == verdict.could_be_best or verdict.rank == 1
        assert in_csv[name]["verdict"] == verdict.verdict
        chance = "yes" if verdict.above_chance else "no"
        assert verdict.above_chance == (result.p_chance < 0.05)
        assert re.search(rf" {re.escape(name)} .* {chance}[, ]", in_terminal), name
        for shown in (on_page[name], shown_rows(standing_site.methods[name], "method.")[track]):
            assert shown["Verdict"].removesuffix(" compare") == verdict.verdict
            assert shown["Above chance"].split()[0] == chance
            assert "{:.3f} to {:.3f}".format(*result.interval) in shown["Score"]
            assert verdict.shortfall is None or shown["Shortfall"] == f"{verdict.shortfall:.3f}"
        assert not (verdict.could_be_best and (result.ignores_the_signal or chance == "no"))


@pytest.mark.parametrize("track", CORE)
def test_each_pair_has_one_outcome(track, standing_site, standings):
    results, slug = ranked_on(track), standing_site.tracks[track].stem
    script = (standing_site.index.parent / f"pairs/{slug}.js").read_text(encoding="utf-8")
    stored = json.loads(script.removeprefix("addBoard(").removesuffix(");\n"))
    names = [row["entrant"] if row["ranked"] else None for row in stored["rows"]]
    on_page = dict(zip(combinations(names, 2), stored["pairs"], strict=True))
    in_table = sb.scoring.compare(results).set_index(["first", "second"])
    by_name = {result.method: result for result in results}
    verdicts = {each.method: each for each in sb.scoring.rank(results).verdicts}

    for first, second in combinations(filter(None, names), 2):
        # As `submit` asks it: of these two alone.
        pair = sb.scoring.rank([by_name[first], by_name[second]]).pair(first, second)
        low, high, p, _, outcome, _ = on_page[first, second]
        assert (low, high, p) == pytest.approx((pair.low, pair.high, pair.p)), pair
        assert stored["words"][outcome] == pair.outcome
        assert (pair.p is None) == (pair.outcome == "not tested")
        listed = in_table.loc[min(first, second), max(first, second)]
        assert (None if pd.isna(listed["p"]) else listed["p"]) == pytest.approx(pair.p)
        assert (listed["outcome"] in ("higher", "lower")) == (pair.outcome in ("higher", "lower"))
        # The table never claims more than the pair, and a constant is beaten only by skill.
        if verdicts[second].behind == first:
            assert pair.outcome == "higher", pair
        if second == "chance" and by_name[second].score == 0.5 and pair.difference > 0:
            assert (pair.outcome == "higher") == verdicts[first].above_chance, pair

    leader = by_name[next(filter(None, names))]
    corrected = sb.scoring.compare(results, against=leader).set_index("first")["p_holm"].dropna()
    shown = standings[standings["board"] == track].set_index("method")["p_holm"].dropna()
    assert shown.to_dict() == pytest.approx(corrected.to_dict())


@pytest.mark.parametrize("question", ["prediction", "detection"])
def test_a_question_has_one_answer(question, standing_site):
    table = plain(board.overall_standings([], question=question))
    in_json = downloaded(standing_site, f"overall-{question}")
    assert list(table) == list(in_json)
    for name, row in table.items():
        assert [in_json[name][key] for key in VERDICT] == [row[key] for key in VERDICT]
    for page in (standing_site.index, standing_site.index.with_name(f"{question}.html")):
        shown = shown_rows(page, f"overall-{question}")
        assert list(shown) == list(table)[: len(shown)]
        assert all(row["Verdict"].startswith(table[name]["verdict"]) for name, row in shown.items())


def test_the_2014_test_set_rules_some_rows_out(standings):
    rows = standings[standings["board"] == "aes2014-holdout"]
    assert {"could be best", "not above chance", "reference line"} <= set(rows["verdict"])
    assert rows["behind"].notna().sum() >= 3
