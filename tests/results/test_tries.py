"""Tries are counted, shown, and allowed for in every claim of a lead."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from sklearn.svm import SVC
from toy_methods import edited

import seizurebench as sb
import seizurebench_leaderboard as board
from seizurebench.metrics.spread import Spread

pytestmark = pytest.mark.slow

PEOPLE = 14


def run(*methods, **options):
    return sb.run("sim-holdout", methods, **options)


def test_settings_count_also_for_a_result_that_was_returned_earlier():
    first, lda = run("svm", "lda")
    assert first.tries == 1
    later = run("svm", sweep={"c": [0.001, 1.0, 30]})
    assert [result.tries for result in (first, *later, lda)] == [3, 3, 3, 3, 1]
    best = max(result.score for result in later)
    assert [r.is_best_try for r in later] == [r.score == best for r in later]
    assert "best of 3 tries" in repr(later.best()) and "GridSearch" in repr(later)


def test_a_version_counts_though_its_row_is_gone():
    for power in (1, 2, 2, 3):
        (result,) = run(edited(power))
    assert (result.tries, len(sb.load_results())) == (3, 1)
    for path in Path("results").glob("*/*.score.json"):
        path.unlink()
    next(Path("results/tries").glob("*/*")).write_text("damaged")
    assert run(edited(4))[0].tries == 4


def test_seeds_failures_other_tracks_and_a_grid_search_do_not_count():
    run(SVC(), SVC(C=-1))
    run(SVC(), seed=1)
    run(SVC(C=5), settings={"subjects": "sim_1"})
    results = run(SVC(), sb.ensembles.GridSearch(SVC(), {"C": [0.1, 10]}, folds=2))
    assert [result.tries for result in results] == [1, 1]


def test_a_folder_of_an_earlier_release_is_counted_from_its_rows():
    run("svm:c=1")
    run("svm:c=2")
    shutil.rmtree("results/tries")
    first = sb.load_results()["svm:c=1"]
    assert (first.stored_tries, first.tries, run("svm:c=3")[0].tries) == (1, 2, 3)


def test_the_board_and_the_terminal_mark_them(cli, standing):
    sb.run("sim-holdout", ["svm", "lda"], sweep={"c": [0.001, 1, 30]})
    printed = cli("run", "sim-holdout", "-m", "svm", "--sweep", "c=0.001,1,30").stdout
    assert "best of 3" in printed and "one of 3" in printed
    assert "of 3 tries)" in cli("run", "sim-holdout", "-m", "svm:c=1").stdout
    rows = board.standings().set_index("method")
    assert rows.loc[["svm:c=1", "lda"], ["tries", "tuned"]].values.tolist() == [[3, 1], [1, 0]]
    page = board.render().tracks["sim-holdout"].read_text()
    assert "best of 3 tries" in page and "one of 3 tries" in page and "GridSearch" in page


def scored(method, by_person, tries=1):
    """A result whose units are these people's scores."""
    deviations = (by_person - by_person.mean()) / np.sqrt(PEOPLE * (PEOPLE - 1))
    spread = Spread(strata=[list(deviations)], layout="", units=PEOPLE, degrees=PEOPLE - 1)
    figures = {"score": by_person.mean(), "interval": (0, 1), "spread": spread, "p_chance": 0.001}
    return sb.Result(track="made", method=method, status="ok", tries=tries, **figures)


def test_a_lead_is_corrected_and_a_loss_is_not_excused():
    random = np.random.default_rng(0)
    theirs = random.normal(0.8, 0.05, PEOPLE)
    gain = random.normal(0.02, 0.02, PEOPLE)
    plain = stats.ttest_1samp(gain, 0)
    lead = sb.scoring.rank([scored("a", theirs + gain, 5), scored("b", theirs)]).pair("a", "b")
    assert lead.p == pytest.approx(5 * plain.pvalue) and "5 tries of a" in lead.note
    assert lead.low == pytest.approx(plain.confidence_interval(1 - 0.05 / 5).low)
    assert lead.high == pytest.approx(plain.confidence_interval().high)
    loss = sb.scoring.rank([scored("a", theirs - gain, 5), scored("b", theirs)]).pair("a", "b")
    assert (loss.p, loss.outcome) == (pytest.approx(plain.pvalue), "lower")


def test_a_lead_over_chance_is_corrected():
    rows = [scored(str(tries), np.linspace(0.5, 0.7, PEOPLE), tries) for tries in (40, 60)]
    assert [each.above_chance for each in sb.scoring.rank(rows).verdicts] == [True, False]


def claims(true_lead, tries_told, draws=300, tries=8):
    """How often the best of simulated tries is called higher, best, and given too small a bound."""
    random, found = np.random.default_rng(28), []
    for _ in range(draws):
        people = random.normal(0.8, 0.05, PEOPLE)
        mine = people + true_lead + random.normal(0, 0.02, (tries, PEOPLE))
        best = scored("mine", mine[mine.mean(axis=1).argmax()], tries_told)
        ranking = sb.scoring.rank([best, scored("baseline", people)])
        own = ranking.verdicts[0]
        is_higher = ranking.pair(0, 1).outcome == "higher"
        found.append((is_higher, own.verdict == "best", own.shortfall < -true_lead))
    return np.mean(found, axis=0)


def test_the_best_of_equal_tries_wins_no_more_often_than_the_level_allows():
    unaware, aware = claims(0, tries_told=1), claims(0, tries_told=8)
    power, slightly_worse = claims(0.02, tries_told=8), claims(-0.005, tries_told=8)
    print(f"unaware {unaware}, aware {aware}, power {power}, worse {slightly_worse}")
    assert unaware[0] > 0.12 and aware[:2].max() <= 0.05
    assert power[0] > 0.9 and slightly_worse[2] <= 0.05
