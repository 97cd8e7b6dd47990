"""Intervals, paired tests and p-values, against other libraries and worked values."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn import metrics as oracle

import seizurebench as sb
from seizurebench import scoring
from seizurebench.datasets import MemorySource
from seizurebench.metrics.scores import NamedScores
from seizurebench.metrics.table import METRICS, Metric
from seizurebench.prepared.track import prepare
from seizurebench.scoring.scorer import FoldScores, score_track
from seizurebench.views.base import FeatureLayout


def track_of(records, features=None, **rules):
    """Clips whose signal is one frame of the given features."""
    records = pd.DataFrame({"subject": "s", **records})
    records = records.assign(record=[f"r{n}" for n in range(len(records))])
    features = np.arange(len(records))[:, None] if features is None else features
    sources = {
        name: MemorySource(np.reshape(own, (-1, 1, 1)).astype(float), rate=1 / 600)
        for name, own in zip(records["record"], features, strict=True)
    }
    layout = FeatureLayout("log-band-amplitude", 600, (1, 40))
    dataset = sb.Dataset("made", "Made up", records, sources, features=layout)
    return prepare(sb.Track(name="t", dataset="made", **rules), dataset=dataset)


def holdout(labels, groups, **rules):
    """These test clips, after four for training of which one is positive."""
    records = {
        "label": [0, 0, 0, 1, *labels],
        "group": [*"abcd", *map(str, groups)],
        "role": ["train"] * 4 + ["test"] * len(labels),
    }
    return track_of(records, split="holdout", **rules)


def scored(prepared, positive, **fields):
    """`positive` has a probability for each tested example, in the table's order."""
    tested = np.sort(np.concatenate([fold.test for fold in prepared.folds]))
    both = np.column_stack([1 - np.asarray(positive, float), positive])
    folds = [FoldScores(f, both[np.searchsorted(tested, f.test)]) for f in prepared.folds]
    return NamedScores(**{"method": "m", **dict(score_track(prepared, folds)), **fields})


def delong(y, *methods):
    """The variance of one AUC, or of the first minus the second, from the table of all pairs."""
    wins = [(s[y == 1, None] > s[y == 0]).astype(float) for s in methods]
    table = wins[0] - wins[1] if len(wins) == 2 else wins[0]
    return sum(table.mean(axis).var(ddof=1) / table.shape[1 - axis] for axis in (0, 1))


def drawn(y, shift, seed):
    return stats.norm.cdf(np.random.default_rng(seed).normal(size=len(y)) + shift * y)


def test_groups_and_not_their_clips_are_the_units():
    y = np.arange(160) % 2
    scores = drawn(y, 1, 0)
    # Six copies of a clip say no more than the clip does.
    result = scored(holdout(y.repeat(6), np.arange(160).repeat(6)), scores.repeat(6))
    assert np.ptp(result.interval) == pytest.approx(2 * 1.96 * delong(y, scores) ** 0.5, rel=0.03)


def test_the_interval_of_independent_decisions_is_wilsons_at_95_percent():
    y = np.arange(40) % 2
    right = np.arange(40) >= 8
    result = scored(holdout(y, range(40), metric="accuracy"), np.where(right, y, 1 - y))
    expected = stats.binomtest(32, 40).proportion_ci(0.95, "wilson")
    assert result.interval == pytest.approx(tuple(expected), abs=1e-6)
    assert np.quantile(result.replicates, [0.025, 0.975]) == pytest.approx(expected, abs=1e-3)


def test_brier_skill_is_against_the_training_base_rate():
    # Training has 1 positive in 4, and the test 3 in 4. Saying 0.5 has a Brier score of 1/4,
    # and saying 0.25 one of (3 * 9 + 1) / 64 = 7/16.
    result = scored(holdout([0, 1, 1, 1], range(4)), [0.5] * 4)
    assert result.metrics["brier_skill"] == pytest.approx(1 - (1 / 4) / (7 / 16))


def test_a_paired_p_is_delongs_two_sided_one():
    y = np.arange(180) % 2
    prepared, first, second = holdout(y, range(180)), drawn(y, 1.2, 1), drawn(y, 0.9, 2)
    [pair] = scoring.compare([scored(prepared, first), scored(prepared, second)]).itertuples()
    error = delong(y, first, second) ** 0.5
    assert 0.01 < pair.p < 0.5
    assert pair.p == pytest.approx(2 * stats.t.sf(abs(pair.difference) / error, 178), rel=0.15)
    assert pair.high - pair.low == pytest.approx(2 * 1.96 * error, rel=0.03)


def test_the_permutation_p_counts_the_true_labels_as_one_permutation():
    # No other of the 10^17 labellings does as well, so p is (0 + 1) / (2000 + 1).
    y = np.arange(60) % 2
    assert scored(holdout(y, range(60)), y).p_chance == 1 / 2001


def test_the_permutation_p_agrees_with_the_exact_rank_test():
    y = (np.arange(16) < 4) * 1
    scores = drawn(y, 1, 3)
    exact = stats.mannwhitneyu(scores[:4], scores[4:], alternative="greater", method="exact")
    result = scored(holdout(y.repeat(3), np.arange(16).repeat(3)), scores.repeat(3))
    assert result.p_chance == pytest.approx(exact.pvalue, abs=0.025)


def test_one_seizure_carries_no_interval_and_no_paired_test():
    prepared = holdout([1, 1, 0, 0, 0], "xxuvw")
    good, bad = scored(prepared, [1, 1, 0, 0, 0]), scored(prepared, [0, 0, 1, 1, 1])
    assert (good.score, good.interval, good.replicates) == (1, None, [])
    [pair] = scoring.compare([good, bad]).itertuples()
    assert np.isnan(pair.p) and "single seizure" in good.undefined["interval"] in pair.note


def test_on_new_people_the_person_is_the_unit():
    subjects, y = np.repeat(list("abcde"), 100), np.arange(500) % 2
    records = {"subject": subjects, "label": y, "group": np.arange(500).astype(str)}
    # Far above chance on three people, and below it on two.
    scores = drawn(y, np.repeat([2, 2, 2, -1, -1], 100), 0)
    same, new = (
        scored(track_of(records, split=split), scores)
        for split in ("grouped", "leave-one-subject-out")
    )
    assert same.interval[0] > 0.5 and same.p_chance < 0.01
    assert new.interval[0] < 0.5 and new.p_chance > 0.05 and "people" in new.resampling


def test_cross_validation_doubles_the_variance():
    y = np.arange(180) % 2
    scores = drawn(y, -0.4, 0)
    records = {"label": y, "group": np.arange(180).astype(str)}
    folded = scored(track_of(records, split="grouped", metric="pooled-auc"), scores)
    held_out = scored(holdout(y, range(180)), scores)
    assert np.ptp(folded.interval) / np.ptp(held_out.interval) == pytest.approx(2**0.5, rel=0.03)


@pytest.mark.parametrize("sign", [1, -1])
def test_knowing_each_folds_base_rate_is_no_skill(sign):
    sizes = [2, 9, 3, 12, 2, 7] + [6] * 12
    groups = np.repeat(np.arange(18), sizes)
    records = {"label": (groups < 6) * 1, "group": groups.astype(str)}
    results = {}
    for metric in (None, "mean-subject-auc"):
        prepared = track_of(records, split="sequence", metric=metric)
        rates = np.empty(len(groups))
        for fold in prepared.folds:
            rates[fold.test] = 0.5 + sign * (records["label"][fold.train].mean() - 0.5)
        results[metric] = scored(prepared, rates)
    within, pooled = results.values()
    assert (within.score, within.cautions) == (0.5, [])
    assert abs(pooled.score - 0.5) > 0.1 and "pools" in pooled.cautions[0]
    assert min(within.p_chance, pooled.p_chance) > 0.05


def hours_in_hiding(shown, training_groups, like):
    """Sixty test hours of six clips in no order. `like` is how far their features agree."""
    random = np.random.default_rng(0)
    hours = random.permutation(np.arange(720) // 6)
    test, y = hours >= 60, (hours % 3 == 0) * 1
    features = like * random.normal(size=(120, 24))[hours] + random.normal(0, 0.5, (720, 24))
    named = np.where(test, shown, training_groups)
    records = {
        "label": y,
        "group": np.where(named, hours.astype(str), ""),
        "role": np.where(test, "test", "train"),
    }
    scores = stats.norm.cdf(random.normal(size=120)[hours] + random.normal(0, 0.5, 720) + y)
    return scored(track_of(records, features, split="holdout"), scores[test])


@pytest.mark.parametrize(
    ("training_groups", "like", "said"),
    [(True, 1, "inferred"), (False, 1, "inferred"), (True, 0, "6 records count as one")],
)
def test_hidden_hours_are_inferred_or_allowed_for(training_groups, like, said):
    true, hidden = hours_in_hiding(True, True, like), hours_in_hiding(False, training_groups, like)
    assert np.ptp(hidden.interval) == pytest.approx(np.ptp(true.interval), rel=0.25)
    assert said in hidden.cautions[0] and true.cautions == []


def test_clips_with_no_sign_of_groups_are_said_to_count_as_independent():
    assert "independent" in hours_in_hiding(False, False, 0).cautions[0]


def test_seeds_widen_the_interval_and_one_seed_holds_no_lead():
    y = np.arange(180) % 2
    prepared = holdout(y, range(180))
    lucky, *others = (scored(prepared, drawn(y, shift, 0)) for shift in (2, 1.2, 0.5))
    mean = scoring.over_seeds([lucky, *others])
    assert mean.seed_scores == [each.score for each in (lucky, *others)]
    assert mean.score == pytest.approx(np.mean(mean.seed_scores))
    assert np.ptp(mean.interval) > 1.5 * np.ptp(others[0].interval)
    assert scoring.over_seeds([lucky] * 3).interval == pytest.approx(lucky.interval)

    def p(first, **fields):
        return scoring.compare([NamedScores(**{**dict(first), **fields}), others[1]])["p"][0]

    assert p(lucky) < 0.001
    assert np.isnan(p(lucky, random=True))
    assert p(mean, method="mean", random=True) > 0.05


def test_an_earlier_scorers_result_is_compared_with_nothing():
    y = np.arange(60) % 2
    new = scored(holdout(y, range(60)), y)
    old = NamedScores(method="old", score=0.5, interval=(0.45, 0.55), replicates=[0.5] * 2000)
    [pair] = scoring.compare([new, old]).itertuples()
    assert pair.difference == 0.5 and "rescore" in pair.note
    assert np.isnan([pair.low, pair.high, pair.p, pair.p_holm, pair.p_subjects]).all()


def test_a_plain_function_in_one_row_gets_what_the_built_in_auc_has(monkeypatch):
    plain = Metric("AUC", function=lambda y, p: scoring.auc(y, p), bounds=(0, 1))
    monkeypatch.setitem(METRICS, "plain", plain)
    y = (np.arange(120) // 4 % 3 == 0) * 1
    scores = drawn(y, 0.4, 0)
    ours, built_in = (
        scored(holdout(y, np.arange(120) // 4, metric=name), scores)
        for name in ("plain", "pooled-auc")
    )
    assert ours.score == built_in.score
    assert ours.interval == pytest.approx(built_in.interval)
    assert ours.p_chance == pytest.approx(built_in.p_chance, abs=0.05)


def test_a_metric_without_bounds_gets_students_interval(monkeypatch):
    metric = Metric("Log likelihood", function=lambda y, p: -oracle.log_loss(y, p))
    monkeypatch.setitem(METRICS, "likelihood", metric)
    y = np.arange(40) % 2
    scores = drawn(y, 2, 0).clip(0.01, 0.99)
    result = scored(holdout(y, range(40), metric="likelihood"), scores)
    each = np.log(np.where(y, scores, 1 - scores))
    error = np.hypot(stats.sem(each[::2]), stats.sem(each[1::2])) / 2
    assert result.score == pytest.approx(each.mean())
    assert np.ptp(result.interval) == pytest.approx(2 * stats.t.ppf(0.975, 30) * error, rel=0.04)
    assert result.p_chance < 0.05
