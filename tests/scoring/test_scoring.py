"""Calibration, metrics and uncertainty, against scikit-learn, SciPy and hand calculations."""

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics as oracle
from sklearn.calibration import _sigmoid_calibration, calibration_curve
from sklearn.isotonic import IsotonicRegression

import seizurebench as sb
from seizurebench import scoring
from seizurebench.metrics.primary import estimate
from seizurebench.metrics.table import METRICS
from seizurebench.metrics.tested import Tested

pytestmark = pytest.mark.slow


def sample(seed, classes=2, size=150):
    """Labels, and coarse probabilities with many ties."""
    random = np.random.default_rng(seed)
    y = random.integers(classes, size=size)
    weights = random.integers(1, 6, (size, classes)) + 2.3 * np.eye(classes)[y] * (y != 0)[:, None]
    weights[:, 0] += 0.1
    return y, weights / weights.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("seed", range(10))
def test_two_class_metrics_agree_with_scikit_learn(seed):
    y, probabilities = sample(seed)
    scores, predicted = probabilities[:, 1], probabilities[:, 1] >= 0.5
    observed, forecast = calibration_curve(y, scores, n_bins=10)
    counts = np.bincount(np.searchsorted(np.linspace(0, 1, 11)[1:-1], scores))
    brier = oracle.brier_score_loss(y, scores)
    assert scoring.example_metrics(y, scores, [0.7, 0.3]) == pytest.approx(
        {
            "pooled_auc": oracle.roc_auc_score(y, scores),
            "average_precision": oracle.average_precision_score(y, scores),
            "log_loss": oracle.log_loss(y, scores),
            "brier": brier,
            "brier_skill": 1 - brier / oracle.brier_score_loss(y, np.full(len(y), 0.3)),
            "reliability": np.average((forecast - observed) ** 2, weights=counts[counts > 0]),
            "accuracy": oracle.accuracy_score(y, predicted),
            "balanced_accuracy": oracle.balanced_accuracy_score(y, predicted),
            "sensitivity": oracle.recall_score(y, predicted),
            "specificity": oracle.recall_score(y, predicted, pos_label=0),
            "precision": oracle.precision_score(y, predicted),
            "f1": oracle.f1_score(y, predicted),
        }
    )


@pytest.mark.parametrize("seed", range(5))
def test_three_class_metrics_are_macro_means(seed):
    y, probabilities = sample(seed, classes=3)
    predicted = probabilities.argmax(axis=1)
    ours = scoring.example_metrics(y, probabilities)
    expected = {
        "pooled_auc": oracle.roc_auc_score(y, probabilities, multi_class="ovr"),
        "log_loss": oracle.log_loss(y, probabilities),
        "accuracy": oracle.accuracy_score(y, predicted),
        "balanced_accuracy": oracle.balanced_accuracy_score(y, predicted),
        "sensitivity": oracle.recall_score(y, predicted, average="macro"),
        "precision": oracle.precision_score(y, predicted, average="macro"),
        "f1": oracle.f1_score(y, predicted, average="macro"),
    }
    assert {name: ours[name] for name in expected} == pytest.approx(expected)


def test_the_corner_threshold_agrees_with_the_roc_curve():
    y, probabilities = sample(0)
    fallout, recall, levels = oracle.roc_curve(y, probabilities[:, 1], drop_intermediate=False)
    expected = levels[np.argmin(np.hypot(fallout, 1 - recall))]
    assert scoring.corner_threshold(y, probabilities[:, 1]) == expected


def test_minmax_aligns_two_perfectly_ordered_subjects():
    first, second, y = [0.1, 0.2, 0.3, 0.4], [0.6, 0.7, 0.8, 0.9], [0, 0, 1, 1]
    assert scoring.auc(y, first) == scoring.auc(y, second) == 1
    assert scoring.auc(y + y, first + second) == 0.75
    scaled = [*scoring.calibrate(first, "minmax"), *scoring.calibrate(second, "minmax")]
    assert scoring.auc(y + y, scaled) == 1


def test_calibration_formulas():
    scores = np.array([0.1, 0.2, 0.2, 0.9])
    expected = {
        "none": scores,
        "minmax": [0, 0.125, 0.125, 1],
        "softmax": stats.logistic.cdf(stats.zscore(scores)),
        "median": [0.45, 0.5, 0.5, 0.85],
        "rank": [0.25, 0.625, 0.625, 1],
    }
    for name, values in expected.items():
        assert scoring.calibrate(scores, name) == pytest.approx(values), name


def test_platt_agrees_with_scikit_learn():
    y, probabilities = sample(1)
    slope, intercept = _sigmoid_calibration(probabilities[:, 1], y)
    grid = np.linspace(0, 1, 9)
    ours = scoring.calibrate(grid, "platt", probabilities[:, 1], y)
    assert ours == pytest.approx(1 / (1 + np.exp(slope * grid + intercept)), abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_isotonic_agrees_with_scikit_learn(seed):
    y, probabilities = sample(seed)
    grid, fit = np.linspace(0, 1, 99), IsotonicRegression(out_of_bounds="clip")
    expected = fit.fit(probabilities[:, 1], y).predict(grid)
    assert scoring.calibrate(grid, "isotonic", probabilities[:, 1], y) == pytest.approx(expected)


def test_isotonic_pools_violators():
    calibrated = scoring.calibrate([0, 0.25, 1], "isotonic", [0.1, 0.2, 0.3, 0.4], [0, 1, 0, 1])
    assert list(calibrated) == [0, 0.5, 1]


@pytest.mark.parametrize("name", ["platt", "isotonic", *scoring.USES_TEST_SCORES])
def test_constant_scores_stay_constant_numbers(name):
    calibrated = scoring.calibrate([0.3] * 3, name, [0.3] * 4, [0, 0, 1, 1])
    assert np.isfinite(calibrated).all() and np.ptp(calibrated) == 0


def test_the_bootstrap_draws_whole_groups_within_each_class():
    y = np.array([0, 0, 0, 0, 0, 1, 1, 1])
    scores = np.array([0.1, 0.5, 0.3, 0.7, 0.8, 0.5, 0.9, 0.2])
    groups = np.array(list("aabbbccd"))
    possible = []
    for negatives in ("aa", "ab", "ba", "bb"):
        for positives in ("cc", "cd", "dc", "dd"):
            rows = np.concatenate([np.flatnonzero(groups == g) for g in negatives + positives])
            possible.append(oracle.roc_auc_score(y[rows], scores[rows]))
    drawn = scoring.bootstrap_auc(y, scores, groups)
    assert set(np.round(drawn, 9)) == set(np.round(possible, 9))
    assert drawn.mean() == pytest.approx(np.mean(possible), abs=0.02)


def test_group_intervals_cover_the_truth_where_clip_intervals_do_not():
    groups = np.repeat(np.arange(60), 6)
    y, covered = groups % 2, {"groups": 0, "clips": 0}
    for seed in range(100):
        random = np.random.default_rng(seed)
        scores = random.normal(size=60)[groups] + random.normal(0, 0.2, len(y))
        for name, unit in (("groups", groups), ("clips", None)):
            low, high = np.quantile(scoring.bootstrap_auc(y, scores, unit, 200), [0.025, 0.975])
            covered[name] += low <= 0.5 <= high
    assert covered["groups"] >= 88
    assert covered["clips"] < 75


def test_holm():
    assert scoring.holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])


def test_the_weighted_t_test_is_the_paired_one_for_equal_sizes():
    first, second = [0.7, 0.8, 0.65, 0.9], [0.6, 0.82, 0.5, 0.7]
    expected = stats.ttest_rel(first, second)
    assert scoring.weighted_t_test(first, second, [5] * 4) == pytest.approx(tuple(expected))
    assert scoring.weighted_t_test(first, second, [1, 50, 1, 1])[0] < 0


@pytest.fixture(scope="module")
def small():
    return sb.datasets.simulate_clips(
        subjects=2,
        channels=2,
        rate=100,
        clip_seconds=4,
        clips_per_group=3,
        interictal_groups=9,
        preictal_groups=3,
        signature=1.5,
    )


def test_stored_results_give_paired_differences(small):
    results = sb.run(small, ["lda", "chance", "lda:shrinkage=auto"], split="sequence")
    table = scoring.compare(results).set_index(["first", "second"])
    assert table.loc[("lda", "chance"), "low"] > 0
    p, p_holm = table.loc[("lda", "chance"), ["p", "p_holm"]]
    assert p < 0.05 and p_holm == pytest.approx(3 * p)
    assert list(table.loc[("lda", "lda:shrinkage=auto"), ["difference", "p"]]) == [0, 1]
    assert results[0].p_chance < 0.01 and results[1].p_chance == 1
    other_split = sb.run(small, "chance", split="random-clips")
    with pytest.raises(sb.InputError, match="cannot be compared"):
        scoring.compare([results[0], *other_split])


def test_trained_calibrations_come_on_request(small):
    [plain] = sb.run(small, "lda", split="sequence")
    assert plain.pooled["platt"] is None
    assert "--calibrate" in plain.undefined["pooled.platt"]
    [full] = sb.run(small, "lda", split="sequence", calibrate=True)
    assert full.score == plain.score
    assert min(full.pooled["platt"], full.pooled["isotonic"]) > 0.7
    assert full.metrics["accuracy_trained_threshold"] > 0.7


def test_every_undefined_value_has_a_reason():
    dataset = sb.datasets.simulate_clips(subjects=1, channels=1, rate=64, preictal_groups=2)
    [result] = sb.run(dataset, "base-rate", split="sequence", calibrate=True)
    assert "too few groups" in result.undefined["pooled.isotonic"]
    assert result.undefined["metrics.precision"] == "A class is never predicted."
    for kind in ("metrics", "pooled", "subjects"):
        for name, value in getattr(result, kind).items():
            assert value is not None or result.undefined[f"{kind}.{name}"]


class Loudness(sb.Method):
    """Learns nothing, so its scores can be worked out beside the harness."""

    @staticmethod
    def view(signal):
        return signal.std() / (signal.std() + 30)

    def fit(self, train):
        pass

    def predict(self, x):
        return x[:, 0]


def test_a_result_holds_the_scores_that_scikit_learn_gives(small):
    [result] = sb.run(small, Loudness, split="sequence", settings={"metric": "mean-subject-auc"})
    records = small.records.assign(
        y=small.records.label == "preictal",
        score=[Loudness.view(small.read(name)) for name in small.records.record],
    )
    by_subject, by_fold = {}, []
    for subject, own in records.groupby("subject"):
        by_subject[subject] = oracle.roc_auc_score(own.y, own.score)
        tests = [own.iloc[test] for _, test in sb.splits.Sequence().split(own, own.y, own.group)]
        by_fold.append(np.mean([oracle.roc_auc_score(test.y, test.score) for test in tests]))
    assert result.subjects == pytest.approx(by_subject)
    assert result.score == pytest.approx(np.mean(list(by_subject.values())))
    assert result.metrics["mean_fold_auc"] == pytest.approx(np.mean(by_fold))
    assert result.pooled["none"] == pytest.approx(oracle.roc_auc_score(records.y, records.score))
    assert result.interval[0] < result.score < result.interval[1]


@pytest.mark.parametrize("metric", ["mean-subject-auc", "mean-fold-auc", "pooled-auc", "accuracy"])
@pytest.mark.parametrize("mixed", [False, True])
def test_the_chance_test_holds_its_level_when_neighbours_are_alike(metric, mixed):
    def chance_p_value(tested, name):
        return estimate(tested, METRICS[name]).p_chance

    cells = np.repeat(np.arange(24), 5)
    y, groups, rejections = cells % 2, cells // 2 if mixed else cells, 0
    for seed in range(60):
        random = np.random.default_rng(seed)
        scores = stats.norm.cdf(random.normal(size=24)[cells] + random.normal(0, 0.1, len(y)))
        tested = Tested(y, np.column_stack([1 - scores, scores]), groups, cells // 12, cells // 6)
        rejections += chance_p_value(tested, metric) <= 0.1
    assert rejections <= stats.binom.ppf(0.995, 60, 0.1)
    perfect = Tested(y, np.eye(2)[y], groups, cells // 12, cells // 6)
    assert chance_p_value(perfect, metric) < 0.01
