"""Each test changes a copy of the source, and sees what is computed again and what is outdated."""

import re
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from source_copy import SourceCopy

import seizurebench as sb
from folders import write_folder

pytestmark = pytest.mark.slow

VALIDATES = """
import numpy as np
import seizurebench as sb


class Validates(sb.Method):
    view = sb.views.Nothing()

    def fit(self, train):
        self.share = len(train.validation_split()[1]) / len(train)

    def predict(self, x):
        return np.full(len(x), self.share)
"""
ENTRY_POINT = "[seizurebench.methods]\nvalidates = validates:Validates\n"
# The stored rows are judged first, and then everything is run again.
SCRIPT = """
import json, os
import seizurebench as sb
from seizurebench_leaderboard.sources import gather

runs = gather("results", standing=False).runs if os.path.isdir("results") else []
outdated = sorted(run.result.method for run in runs if run.outdated)
results = sb.run("clips", ["lda", "base-rate", "validates"], settings={"folds": 2}, jobs=1)
print(json.dumps({"outdated": outdated, "rows": {r.method: {
    "score": r.score, "contest": r.contest, "fits": [fold.fits for fold in r.provenance.folds],
    "mean": r.predictions().score.mean(), "scorer": r.provenance.scorer_hash,
} for r in results}}))
"""


def with_a_method(folder):
    copy = SourceCopy(folder)
    (copy.root / "validates.py").write_text(VALIDATES)
    about = copy.root / "validates-1.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Name: validates\nVersion: 1\n")
    (about / "entry_points.txt").write_text(ENTRY_POINT)
    return copy


@pytest.fixture(scope="module")
def before(tmp_path_factory):
    folder = tmp_path_factory.mktemp("before")
    write_folder(folder / "work" / "clips", groups=20)
    rows = with_a_method(folder).run(SCRIPT, folder / "work")["rows"]
    assert rows["lda"]["score"] == 1
    return SimpleNamespace(work=folder / "work", rows=rows)


@pytest.fixture
def source(tmp_path):
    return with_a_method(tmp_path)


@pytest.fixture
def again(before, source, tmp_path):
    """Run the changed source on the first run's results and cache."""

    def run():
        shutil.copytree(before.work, tmp_path / "work")
        after = SimpleNamespace(**source.run(SCRIPT, tmp_path / "work"))
        after.refitted = sorted(
            m for m in after.rows if after.rows[m]["fits"] != before.rows[m]["fits"]
        )
        assert after.rows["lda"]["contest"] == before.rows["lda"]["contest"]
        return after

    return run


def test_a_reader_that_returns_noise_loses_the_score(source, again):
    noise = "np.random.default_rng(int(self.digest(), 16)).normal(size=it.shape)"
    source.wrap_result("datasets/formats/arrays.py", "ArraySource.load", noise)
    after = again()
    assert after.rows["lda"]["score"] < 0.8
    assert after.outdated == ["lda"]


def test_a_changed_scorer_scores_again_without_fitting(source, again):
    source.wrap_result("metrics/auc.py", "auc", "1 - it")
    after = again()
    assert after.rows["lda"]["score"] == 0
    assert after.refitted == []
    assert after.outdated == ["base-rate", "lda", "validates"]


def test_another_validation_share_refits_and_outdates_those_that_validate(source, again, before):
    source.replace("methods/training.py", "share: float = 0.2", "share: float = 0.4")
    after = again()
    assert (before.rows["validates"]["mean"], after.rows["validates"]["mean"]) == pytest.approx(
        (0.2, 0.4)
    )
    assert after.outdated == ["validates"]


def test_other_band_arithmetic_refits_and_outdates_those_that_use_bands(source, again):
    for path in (source.harness / "views").glob("*.py"):
        path.write_text(path.read_text().replace("np.log10(", "np.log2("))
    after = again()
    assert "lda" in after.refitted
    assert after.outdated == ["lda"]


def test_moved_files_and_new_words_change_nothing(source, again, before):
    moves = {
        "errors": "faults",
        "adapters.sklearn": "adapters.scikit",
        "metrics.auc": "metrics.area",
    }
    for old, new in moves.items():
        files = (source.harness / f"{name.replace('.', '/')}.py" for name in (old, new))
        next(files).rename(next(files))
    for path in source.root.rglob("*.py"):
        text = path.read_text()
        changed = re.sub(r'(?m)^(    +""")(?=[A-Z])', r"\1In other words: ", text)
        for old, new in moves.items():
            changed = changed.replace(f"seizurebench.{old} ", f"seizurebench.{new} ")
        path.write_text(changed.replace("It needs validation data", "It wants validation data"))
    after = again()
    assert (after.outdated, after.rows) == ([], before.rows)


def test_code_that_is_rewritten_to_the_same_effect_outdates_nothing(source, again, before):
    source.wrap_result("datasets/formats/arrays.py", "ArraySource.load", "it + 0")
    source.wrap_result("metrics/auc.py", "auc", "it + 0")
    after = again()
    assert "lda" in after.refitted
    assert after.rows["lda"]["scorer"] != before.rows["lda"]["scorer"]
    assert after.outdated == []


def scaled_by(factor):
    def view(signal):
        return signal.std(axis=1) ** factor

    return view


@pytest.mark.parametrize(
    "views",
    [(lambda x: x.std(axis=1), lambda x: x.mean(axis=1)), (scaled_by(1), scaled_by(0))],
    ids=["lambda", "closure"],
)
def test_methods_that_differ_only_in_a_function_keep_a_result_each(views, tmp_path):
    folder = write_folder(tmp_path / "clips", groups=12)
    for view in views:
        sb.run(folder, sb.SklearnMethod(LogisticRegression(), view))
    stored = sorted(result.score for result in sb.load_results())
    assert len(stored) == 2
    assert stored[0] < stored[1] == 1


def test_classes_of_one_name_keep_a_result_each(tmp_path):
    def saying(probability):
        class Constant(sb.Method):
            def fit(self, train):
                pass

            def predict(self, x):
                return np.full(len(x), probability)

        return Constant

    results = sb.run(write_folder(tmp_path / "clips"), [saying(0.2), saying(0.7)])
    assert [result.predictions().score[0] for result in results] == [0.2, 0.7]
    assert len(sb.load_results()) == 2


def test_an_upgraded_library_refits_nothing(tmp_path, monkeypatch):
    folder = write_folder(tmp_path / "clips")
    (first,) = sb.run(folder, LogisticRegression())
    monkeypatch.setattr("sklearn.__version__", "99.0")
    (second,) = sb.run(folder, LogisticRegression())
    assert second.provenance.folds == first.provenance.folds
    assert second.provenance.libraries["sklearn"] != "99.0"


def test_a_submission_that_imports_another_class_is_another_method(tmp_path):
    folder, clips = tmp_path / "mine", write_folder(tmp_path / "clips")
    folder.mkdir()
    (folder / "submission.toml").write_text('name = "mine"\nauthors = ["A"]\ndescription = "B"\n')
    fixed = "\n\nclass Fixed(Validates):\n    def fit(self, train):\n        self.share = 0.9\n"
    (folder / "both.py").write_text(VALIDATES + fixed)
    said = []
    for name in ("Validates", "Fixed"):
        (folder / "method.py").write_text(f"from both import {name}")
        said.append(sb.run(clips, folder)[0].predictions().score[0])
    assert said == [0.5, 0.9]
