"""Plots draw the figures that results and datasets hold, and mistakes lead to the right clips."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.metrics import roc_auc_score

import seizurebench as sb
import seizurebench_leaderboard as board

pytestmark = pytest.mark.slow

NOISY = {"signature": 0.3}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    out = tmp_path_factory.mktemp("results")
    return sb.run("sim-holdout", ["lda", "svm"], settings=NOISY, out=out)


@pytest.fixture(autouse=True)
def _no_figure_of_an_earlier_test():
    plt.close("all")


@pytest.fixture
def ax():
    return Figure().subplots()


def drawn(ax, label):
    (line,) = [line for line in ax.lines if line.get_label() == label]
    return line.get_xdata(), line.get_ydata()


def test_scores_with_their_intervals(results, ax):
    assert results.plot(ax=ax) is ax and not plt.get_fignums()
    for row, (result, interval) in enumerate(zip(results, ax.collections, strict=True)):
        assert interval.get_segments()[0].tolist() == [[end, row] for end in result.interval]
        assert ax.lines[row].get_xydata().tolist() == [[result.score, row]]
    assert [each.get_text() for each in ax.get_yticklabels()] == ["lda", "svm"]
    assert "simulated" in ax.get_title().replace("\n", " ")


def test_scores_by_subject_differ_by_more_than_colour(results, ax):
    results.plot("subjects", ax=ax)
    assert list(drawn(ax, "svm")[0]) == list(results["svm"].subjects.values())
    assert ax.lines[0].get_marker() != ax.lines[1].get_marker()


def test_the_area_under_the_drawn_roc_is_the_pooled_auc(results, ax):
    x, y = drawn(results.plot("roc", ax=ax), "lda")
    table = results["lda"].predictions()
    assert np.trapezoid(y, x) == pytest.approx(roc_auc_score(table.label, table.score), abs=0.01)


def test_reliability_shows_the_share_in_each_tenth(results, ax):
    table = results["svm"].predictions()
    tenths = table.groupby((table.score * 10).astype(int))[["score", "label"]].mean()
    x, y = drawn(results["svm"].plot("reliability", ax=ax), "svm")
    assert np.column_stack([x, y]) == pytest.approx(tenths.to_numpy(), abs=1e-4)


def test_losses_by_epoch(results, ax):
    losses = {"training_loss": [0.7, 0.5, None], "validation_loss": [0.8, 0.6, 0.65]}
    history = sb.adapters.TrainingHistory(epochs=[1, 2, 3], kept_epoch=2, **losses)
    results[0].model_copy(update={"training": [history]}).plot("loss", ax=ax)
    assert list(drawn(ax, "lda, validation")[1]) == losses["validation_loss"]
    assert ax.lines[1].get_markevery() == [1]


def test_alarms_of_a_subject_and_of_a_recording(ax):
    small = {"subjects": "sim_1", "stride_seconds": 8}
    (result,) = sb.run("sim-detection", "lda", settings=small)
    lanes = [each.get_text() for each in result.plot("alarms", ax=ax).get_yticklabels()]
    assert f"Seizures caught ({result.metrics['seizures_detected']:.0f})" in lanes
    assert f"False alarms ({result.metrics['false_alarms']:.0f})" in lanes
    window = result.predictions().query("label == 1").iloc[0]
    first, last = result.plot("alarms", record=window.record, ax=Figure().subplots()).get_xlim()
    assert (last - first) * 3600 == pytest.approx(900, abs=8)
    stretch = result.plot_example(window.example, ax=Figure().subplots()).get_xlim()
    assert stretch == (window.onset_seconds, window.onset_seconds + window.duration_seconds)


@pytest.mark.parametrize(
    ("kind", "message"),
    [("loss", "recorded no losses"), ("alarms", "no alarms to show"), ("rok", "Did you mean roc")],
)
def test_what_cannot_be_drawn_is_explained(results, kind, message):
    with pytest.raises(sb.InputError, match=message):
        results[0].plot(kind)
    assert not plt.get_fignums()


def test_a_dataset_draws_its_signal_and_its_counts(ax):
    signals = np.random.default_rng(0).normal(size=(6, 2, 50))
    names = ["$x", "_y$"]
    dataset = sb.datasets.from_arrays(signals, [0, 1] * 3, rate=10, subjects=names * 3)
    dataset.plot(dataset.records.record[3], start_seconds=1, duration_seconds=2, ax=ax)
    seconds, trace = ax.lines[1].get_data()
    assert (seconds[0], len(seconds)) == (1, 20)
    # The first channel is at the top, so the axis runs downwards.
    assert np.corrcoef(trace, signals[3, 1, 10:30])[0, 1] == pytest.approx(-1)
    assert ax.yaxis_inverted()
    counts = dataset.plot(ax=Figure().subplots())
    assert sorted(bar.get_width() for bar in counts.patches) == [0, 0, 3, 3]
    counts.figure.savefig("counts.png")
    with pytest.raises(sb.InputError, match="lasts 5 s"):
        dataset.plot(dataset.records.record[0], start_seconds=7)


def test_mistakes_are_the_misclassified_examples_from_the_worst_down(results):
    table, mistakes = results["lda"].predictions(), results["lda"].mistakes()
    wrong = table[(table.score >= 0.5) != table.label].set_index("example")
    assert set(mistakes.example) == set(wrong.index) and len(wrong) > 10
    assert list(mistakes.error) == pytest.approx(sorted(abs(wrong.label - wrong.score))[::-1])
    other = results["svm"].predictions()
    right = set(other.example[(other.score >= 0.5) == other.label])
    rescued = results["lda"].mistakes(right_in=results["svm"])
    assert list(rescued.example) == [name for name in mistakes.example if name in right] != []


def test_an_error_by_rank_is_the_example_s_share_of_lost_pairs(results):
    table = results["svm"].predictions().set_index("example")
    for mistake in results["svm"].mistakes(by="rank").itertuples():
        own = table.loc[mistake.example]
        others = table.score[(table.subject == own.subject) & (table.label != own.label)]
        assert mistake.error == pytest.approx(((others > own.score) == own.label).mean())
    assert mistake.error >= 0.5


def test_mistakes_need_the_same_track(results):
    (elsewhere,) = sb.run("sim-holdout", "chance")
    with pytest.raises(sb.InputError, match="differ in their rules"):
        results[0].mistakes(elsewhere)
    with pytest.raises(sb.InputError, match="standing_results"):
        results[0].mistakes("lda")


def test_a_standing_baseline_shows_what_it_got_right(data_root):
    rows = board.standing_results("aes2014-loso")
    found = rows["lda"].mistakes(rows["korshunova-lda"], by="rank", data=data_root)
    assert len(found) > 20 and (found.error >= 0.5).all() and (found.other_error < 0.5).all()


def test_predictions_in_a_frame_score_as_they_did(results, cli):
    table = results["lda"].predictions()
    for given in (table, table.set_index("example").score, table.set_index("example")[::-1]):
        scored = sb.score_predictions(given, "sim-holdout", settings=NOISY, name="mine")
        assert (scored.score, scored.tries) == (results["lda"].score, 1)
    assert cli(*scored.provenance.command.split()[1:], "--json").json[0]["score"] == scored.score
    table.loc[3, "score"] = np.nan
    with pytest.raises(sb.InputError, match=rf"^The frame: .*{table.example[3]} \(row 3\)"):
        sb.score_predictions(table, "sim-holdout", settings=NOISY)
    with pytest.raises(sb.InputError, match=r"^The frame"):
        sb.score_predictions(pd.DataFrame(), "sim-holdout")
