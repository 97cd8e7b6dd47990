"""Every public object prints briefly, and results behave as a table of what matters."""

import dataclasses
import inspect
from html.parser import HTMLParser

import numpy as np
import pytest
from sklearn.svm import SVC

import seizurebench as sb
import seizurebench_leaderboard as board
from seizurebench.fingerprint.source import code_of

AWKWARD = '<b id="injected">$a_b$ \x1b[2J'
PACKAGES = [sb, board, *(p for name in sb.__all__ if inspect.ismodule(p := getattr(sb, name)))]
#: What these hold is bounded by their few fields, whatever the data.
SMALL = {
    *("Now", "CacheUsage", "Download", "FeatureLayout", "Simulation", "RecordingSimulation"),
    *("EventCounts", "SampleCounts", "Pair", "Verdict", "Comparison", "Finding", "Rows"),
    *("Bands", "Features", "Function", "Nothing", "Raw", "ViewPlan", "Forward", "Grouped"),
    *("GroupedSubjects", "LeaveOneSubjectOut", "OrderedClips", "RandomClips", "RandomWindows"),
    "Sequence",
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return sb.run("sim-holdout", ["lda", "svm", "chance"], out=tmp_path_factory.mktemp("results"))


def test_no_public_class_keeps_a_generated_repr_that_grows_with_the_data():
    public = [getattr(package, name) for package in PACKAGES for name in package.__all__]
    generated = [
        kind.__name__
        for kind in filter(inspect.isclass, public)
        if dataclasses.is_dataclass(kind) or hasattr(kind, "model_fields") or issubclass(kind, list)
        if not hasattr(kind, "_repr_html_")
    ]
    assert set(generated) <= SMALL


@pytest.mark.slow
def test_large_objects_print_in_a_few_lines(results):
    rows = np.arange(900)
    columns = tuple(f"feature {number}" for number in rows)
    large = [
        sb.datasets.simulate_clips(),
        sb.datasets.from_arrays(np.zeros((900, 2, 8)), rows % 2, rate=4, groups=rows),
        sb.datasets.check(sb.datasets.simulate_clips(subjects=1), signals=False),
        sb.datasets.MemorySource(np.zeros((30, 30)), rate=1),
        sb.ExampleInfo(1, columns, 1),
        sb.TrainingData(np.zeros((900, 1)), rows % 2, rows, rows, rows, rows, 1, 0),
        sb.adapters.TrainingHistory(epochs=list(rows), training_loss=list(rows / 7)),
        sb.splits.Holdout(["train"] * 900),
        sb.scoring.score_arrays(rows % 2, np.sin(rows)),
        sb.load_track("bonn-AB-CD-E"),
        sb.ensembles.Mean([SVC()] * 50),
        results[0],
        results,
        sb.scoring.rank(results),
    ]
    for each in large:
        assert max(len(repr(each)), len(str(each))) < 1200, type(each)
        assert len(each._repr_html_()) < 2500, type(each)


def test_hundreds_of_results_show_their_first_rows(results):
    shown = repr(sb.Results(list(results) * 100))
    assert "the first 30 of 300 rows" in shown and len(shown.splitlines()) < 40


def test_a_result_shows_its_figures_and_says_that_they_are_simulated(results):
    lda = results["lda"]
    for shown in (repr(lda), lda._repr_html_(), repr(results), results._repr_html_()):
        assert all(f"{figure:.3f}" in shown for figure in (lda.score, *lda.interval))
        assert "simulated" in shown and "holdout" in shown


def test_a_dataset_shows_its_counts():
    signals, labels = np.zeros((6, 3, 20)), ["ictal", "ictal", *["interictal"] * 4]
    shown = repr(sb.datasets.from_arrays(signals, labels, rate=10, subjects=[*"aaabbb"]))
    assert "ictal 2, interictal 4" in shown and "2: a, b" in shown
    assert "2 s of 3 channels at 10 Hz" in shown


def test_a_name_stays_text(results):
    class Tags(HTMLParser):
        def handle_starttag(self, tag, attributes):
            assert tag != "b"

    named = results[0].model_copy(update={"method": AWKWARD, "notes": [AWKWARD]})
    for each in (named, sb.Results([named])):
        Tags().feed(each._repr_html_())
        assert "injected" in each._repr_html_() and "\x1b" not in repr(each)


def test_slices_and_sums_are_results(results):
    for part in (results[:2], results[::-1], results + results[:1], results.copy()):
        assert type(part) is sb.Results
    assert results[1:][0] is results[1] is results["svm"] is results.on("sim-holdout")["svm"]
    assert results.best().score == max(result.score for result in results)
    with pytest.raises(sb.InputError, match="Did you mean svm"):
        results["svn"]
    with pytest.raises(sb.InputError, match="lda has 2 results"):
        (results + results)["lda"]


def test_the_table_has_no_silent_column_and_the_frame_keeps_the_released_ones(results):
    assert list(results.table()) == [
        *("track", "split", "method", "score", "low", "high", "above_chance", "simulated")
    ]
    released = ["track", "method", "status", "ranked", "simulated", "budget", "score", "low"]
    assert list(results.frame())[:8] == released
    assert {"reason", "f1_trained_threshold", "split", "tries"} <= set(results.frame())
    assert sb.Results().table().empty and sb.Results().frame().empty and repr(sb.Results())


def test_how_a_class_prints_is_no_part_of_a_method_s_version():
    assert "prints_briefly" not in code_of("seizurebench.methods.protocol", "Method").names
