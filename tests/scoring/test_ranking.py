"""`sb.scoring.rank`, against SciPy's paired t-test on scores whose units are known."""

import json

import numpy as np
import pytest
from scipy import stats

import seizurebench as sb
from seizurebench.metrics.scores import NamedScores
from seizurebench.metrics.spread import Spread
from seizurebench.results.store import result_path
from seizurebench.running.probes import changed_since
from seizurebench.scoring import rank, score_arrays

UNITS = 20


def mean_of(method, values, **fields):
    """A result whose score is the plain mean of its units' values."""
    deviations = (values - values.mean()) / np.sqrt(len(values) * (len(values) - 1))
    spread = Spread(
        strata=[deviations.tolist()], layout="", units=len(values), degrees=len(values) - 1
    )
    defaults = {"score": values.mean(), "interval": (0, 1), "spread": spread, "p_chance": 0.001}
    return NamedScores(method=method, **defaults | fields)


def drawn(means, seed=0, units=UNITS):
    """(method, unit) values with these very means."""
    random = np.random.default_rng(seed)
    values = random.normal(0, 0.1, units) + random.normal(0, 0.05, (len(means), units))
    return values - values.mean(axis=1, keepdims=True) + np.array(means)[:, None]


def results_of(values, **fields):
    return [mean_of(f"m{number}", own, **fields) for number, own in enumerate(values)]


def test_verdicts_and_shortfalls_follow_from_one_sided_tests_against_the_others():
    values = drawn(np.linspace(0.8, 0.7, 8))
    verdicts = rank(results_of(values)).verdicts

    def test(one, other, side):
        return stats.ttest_rel(values[one], values[other], alternative=side)

    p = [
        min(1, 7 * min(test(j, i, "greater").pvalue for j in range(8) if j != i)) for i in range(8)
    ]
    assert [each.p_best for each in verdicts] == pytest.approx(p)
    possible = [i for i in range(8) if p[i] >= 0.05]
    assert 1 < len(possible) < 7
    for i, verdict in enumerate(verdicts):
        assert verdict.verdict == ("could be best" if i in possible else "behind")
        assert (verdict.best_rank == 1) == verdict.could_be_best
        bounds = [
            test(j, i, "less").confidence_interval(1 - 0.05 / 7).high for j in possible if j != i
        ]
        assert verdict.shortfall == pytest.approx(max(0, *bounds))


def test_a_pair_is_the_two_sided_paired_test_whoever_else_is_ranked():
    values = drawn([0.8, 0.76, 0.79, 0.5])
    ranking, expected = rank(results_of(values)), stats.ttest_rel(values[0], values[1])
    pair = ranking.pair("m0", "m1")
    assert (pair.low, pair.high, pair.p) == pytest.approx(
        (*expected.confidence_interval(), expected.pvalue)
    )
    assert pair == rank(results_of(values[:2])).pair(0, 1)
    outcomes = [
        ranking.pair(*names).outcome for names in (("m0", "m3"), ("m3", "m0"), ("m0", "m2"))
    ]
    assert outcomes == ["higher", "lower", "no clear difference"]


def test_a_clear_winner_is_best_and_loses_nothing():
    best, other = rank(results_of(drawn([0.9, 0.6]))).verdicts
    assert (best.verdict, best.shortfall, other.behind) == ("best", 0, "m0")
    assert other.shortfall > 0.3


def test_a_leader_that_is_higher_in_every_pair_is_best():
    values = drawn([0.8, 0.76, *[0.5] * 20])
    ranking = rank(results_of(values))
    assert stats.ttest_rel(*values[:2], alternative="greater").pvalue * 21 > 0.05
    assert ranking.pair(0, 1).outcome == "higher" and ranking.verdicts[0].verdict == "best"


@pytest.mark.slow
def test_the_shortfall_holds_and_says_something_where_two_seizures_carry_the_variance():
    """As on the 2014 test set, one subject with two seizures gives three quarters of it."""
    random, lost, missed, bounds = np.random.default_rng(0), 0.06, [], []
    sizes, noises = (4, 15, 7, 9, 2, 2, 2), [0.05] * 6 + [0.18]
    for _ in range(200):
        results = []
        for number in range(12):
            strata = [random.normal(0, sd / 7, n) for n, sd in zip(sizes, noises, strict=True)]
            deviations = [list((x - x.mean()) / np.sqrt(len(x) ** 2 - len(x))) for x in strata]
            spread = Spread(strata=deviations, layout="", units=17, degrees=6.4)
            score = 0.7 + lost * (number == 0) + sum(own.mean() for own in strata)
            results.append(NamedScores(method=str(number), score=score, spread=spread))
        verdicts = rank(results).verdicts
        leader = max(verdicts, key=lambda each: each.score)
        missed.append([v.shortfall < lost * (v.method != "0") for v in (leader, *verdicts)])
        bounds.append(leader.shortfall)
    assert np.mean(missed, axis=0).max() <= 0.05 and np.median(bounds) < 0.5


@pytest.mark.slow
def test_the_shortfall_holds_for_a_leader_that_was_lucky():
    """The worst case for it: one method is somewhat better than many equal ones."""
    random, lost, missed, lucky = np.random.default_rng(0), 0.03, 0, 0
    for _ in range(300):
        values = random.normal(0.7, 0.1, (12, 60))
        values[0] += lost
        leader = max(rank(results_of(values)).verdicts, key=lambda each: each.score)
        lucky += leader.method != "m0"
        missed += leader.method != "m0" and leader.shortfall < lost
    assert lucky > 50 and missed <= 15


def test_several_tracks_are_weighted_and_count_as_independent():
    first, second = drawn([0.8, 0.7], 1), drawn([0.6, 0.62], 2, units=30)
    results = {
        name: [mean_of(name, one), mean_of(name, other)]
        for name, one, other in zip("ab", first, second, strict=True)
    }
    ranking = rank(results, weights=[1, 3])
    # Welch's test of one sample against the other's negative is a test of their sum.
    expected = stats.ttest_ind(
        (first[0] - first[1]) / 4, (second[1] - second[0]) * 3 / 4, equal_var=False
    )
    assert ranking.verdicts[0].score == pytest.approx(0.65)
    assert ranking.pair("a", "b").p == pytest.approx(expected.pvalue)


def test_a_row_that_is_not_above_chance_is_never_offered_as_the_best():
    leader, other = results_of(drawn([0.6, 0.59]))
    leader.p_chance = 0.2
    verdicts = rank([leader, other]).verdicts
    assert [(each.verdict, each.could_be_best) for each in verdicts] == [
        ("not above chance", False),
        ("could be best", True),
    ]


def test_against_a_constant_the_test_against_chance_decides():
    # Two seizures: both stand above all 30 quiet hours but one, yet others might not.
    y, scores = np.arange(32) >= 30, np.r_[np.arange(30), 28.5, 27.5]
    method, constant = score_arrays(y, scores, method="m"), score_arrays(y, 0 * scores, method="c")
    pair = rank([method, constant]).pair("m", "c")
    assert (pair.outcome, pair.p) == ("higher", method.p_chance) and "chance" in pair.note
    assert (pair.low + 0.5, pair.high + 0.5) == pytest.approx(method.interval)
    assert rank([method, constant]).pair("c", "m").high == -pair.low


def test_what_was_not_tested_says_so_and_has_no_p():
    high, low = drawn([0.9, 0.6])
    for fields, said in (({"random": True}, "one seed"), ({"spread": None}, "rescore")):
        ranking = rank([mean_of("high", high, **fields), mean_of("low", low)])
        pair, (leader, other) = ranking.pair("high", "low"), ranking.verdicts
        assert (pair.outcome, pair.p, pair.low) == ("not tested", None, None)
        assert (other.verdict, other.could_be_best, other.p_best) == ("not tested", None, None)
        assert (leader.shortfall, other.shortfall) == (None, None)
        assert said in pair.note and said in other.note
    assert rank([mean_of("alone", high)]).verdicts[0].verdict == "not tested"


def test_one_unsteady_method_leaves_the_others_a_useful_bound():
    *steady, last = results_of(drawn([0.93, *np.linspace(0.92, 0.85, 20), 0.74]))
    last.seed_scores = [0.82, 0.58, 0.82]
    assert rank([*steady, last]).verdicts[0].shortfall < 0.1


def test_results_that_cannot_be_ranked_together_are_refused():
    one, other = results_of(drawn([0.8, 0.7]))
    for given, options, said in (
        ([one, other.model_copy(update={"contest": "else"})], {}, "cannot be compared"),
        ({"a": [one, one], "b": [other]}, {}, "b needs one result"),
        ({"a": [one], "b": [other]}, {"weights": [1, 2]}, "one for each track"),
    ):
        with pytest.raises(sb.InputError, match=said):
            rank(given, **options)
    with pytest.raises(sb.InputError, match="m0"):
        rank([one, other]).pair("m0", "m00")
    assert rank([]).frame().empty and "could be best" in repr(rank([one, one]))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"y": [0, 1, 2]}, "0 or 1"),
        ({"scores": [0, np.nan, 1]}, "finite"),
        ({"groups": [1, 2]}, "`groups`"),
        ({"y": [1, 1, 1]}, "both classes"),
        ({"metric": "event-f1"}, "event-f1"),
    ],
)
def test_arrays_that_cannot_be_scored_are_refused(arguments, said):
    with pytest.raises(sb.InputError, match=said):
        score_arrays(**{"y": [0, 1, 1], "scores": [0.1, 0.2, 0.3]} | arguments)


class Noisy(sb.Method):
    view = sb.views.Bands()

    def fit(self, train):
        self.weights = np.random.default_rng(self.context.seed).random(np.prod(train.x.shape[1:]))

    def predict(self, x):
        return stats.norm.cdf(np.reshape(x, (len(x), -1)) @ self.weights / self.weights.sum())


@pytest.mark.slow
@pytest.mark.parametrize(("seeds", "metric"), [(1, "mean-subject-auc"), (3, "accuracy")])
def test_a_stored_result_on_new_people_gets_the_present_interval(seeds, metric, tmp_path):
    people = sb.datasets.simulate_clips(subjects=6, channels=1, rate=64, clip_seconds=2)
    options = {"split": "leave-one-subject-out", "settings": {"metric": metric}, "seeds": seeds}
    (fresh,) = sb.run(people, Noisy, **options)
    path = result_path(tmp_path / "results", fresh)
    stored = json.loads(path.read_text())
    del stored["spread"]["new_people"], stored["spread"]["typical"]
    path.write_text(json.dumps(stored | {"interval": [0.01, 0.99]}))
    (read,) = sb.load_results(path)
    assert (read.interval, read.spread) == (fresh.interval, fresh.spread)
    assert read.spread.refitting == 1.5 and changed_since(read) == []


def test_arrays_get_the_score_and_interval_of_a_track():
    (result,) = sb.run("sim-holdout", "lda")
    table = result.predictions()
    own = score_arrays(table["label"], table["score"], subjects=table["subject"])
    assert own.score == pytest.approx(result.score)
    assert result.interval[0] < own.interval[0] < own.score < own.interval[1]
