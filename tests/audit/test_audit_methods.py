"""The audits that run a method: of the method itself, and of a score's inflation."""

from pathlib import Path

import numpy as np
import pytest
from audit_cases import checks, finding

import seizurebench as sb
from seizurebench.audit.of_inflation import variants
from seizurebench.running.runner import open_track

pytestmark = pytest.mark.slow

METHOD = """
import numpy as np
import seizurebench as sb

MEMORY = []


class Mine(sb.Method):
    def fit(self, train):
        x = np.asarray(train.x).reshape(len(train), -1)
        self.centre, self.weights = x.mean(0), x[train.y == 1].mean(0) - x[train.y == 0].mean(0)
        {fit}

    def predict(self, x):
        s = (np.asarray(x).reshape(len(x), -1) - self.centre) @ self.weights / 10
        {predict}
        return 1 / (1 + np.exp(-s))
"""


def submission(fit="", predict=""):
    Path("mine").mkdir()
    Path("mine/method.py").write_text(METHOD.format(fit=fit, predict=predict))
    Path("mine/submission.toml").write_text('name = "mine"\nauthors = ["A"]\ndescription = "B"\n')
    return "./mine"


@pytest.mark.parametrize(
    ("fit", "predict", "leaks", "warnings"),
    [
        ("", "", set(), set()),
        ("", "s -= s.mean()", {"test-examples"}, set()),
        ("", "s[1:] += s[:-1] / 2", {"test-examples", "test-order"}, set()),
        ("MEMORY.append(self.weights); self.weights = MEMORY[0]", "", {"earlier-fold"}, set()),
        (
            "self.centre += np.random.default_rng().normal(size=x.shape[1])",
            "",
            set(),
            {"repeatable"},
        ),
        ("", "s += np.random.default_rng().normal(size=len(s))", set(), {"repeatable"}),
    ],
)
def test_each_fault_of_a_submission_is_told_apart(cli, fit, predict, leaks, warnings):
    finished = cli("audit", "method", submission(fit, predict), "--json")
    report = sb.audit.Report(**finished.json)
    assert (checks(report), checks(report, "warning")) == (leaks, warnings)
    assert finished.status == bool(leaks) and report.failure is None
    assert bool(checks(report, "unchecked")) == bool(warnings)
    assert report.verdict == ("leak" if leaks else "inconclusive" if warnings else "clear")


def test_a_crash_passes_nothing(cli):
    finished = cli("audit", "method", submission(fit="1 / 0"), "--json")
    assert finished.status == 1 and "ZeroDivisionError" in finished.json["failure"]
    assert not finished.json["passed"]


def test_a_class_that_keeps_its_first_fit():
    class Remembers(sb.Method):
        means = []

        def fit(self, train):
            self.means.append(np.asarray(train.x)[train.y == 1].mean(axis=0))

        def predict(self, x):
            return np.exp(-np.abs(np.asarray(x) - self.means[0]).mean(axis=(1, 2, 3)))

    assert checks(sb.audit.method(Remembers)) == {"earlier-fold"}
    assert Remembers.means == []


def test_a_streaming_method_is_audited_on_recordings():
    class Smoothed(sb.StreamingMethod):
        usual = []

        def __init__(self, which=-1):
            self.which = which

        def fit(self, train):
            self.usual.append(np.asarray(train.x).mean())

        def start(self):
            self.level = 0.0

        def step(self, x, now):
            self.level += 0.3 * (x.mean() - self.usual[self.which] - self.level)
            return 1 / (1 + np.exp(-self.level))

    assert sb.audit.method(Smoothed).verdict == "clear"
    assert checks(sb.audit.method(Smoothed(which=0))) == {"earlier-fold"}


def test_fake_seizures_keep_groups_whole_and_classes_as_large():
    safe = variants.safe_track(open_track("sim-clips"))
    true = safe.examples.table
    first, second = (variants.fake_seizures(safe, draw).table for draw in (0, 1))
    assert (first.groupby("group")["label"].nunique() == 1).all()
    assert first.groupby("subject")["label"].sum().equals(true.groupby("subject")["label"].sum())
    assert not first["label"].equals(true["label"]) and not first["label"].equals(second["label"])


def test_only_the_leaky_split_learns_fake_seizures(cli):
    settings = "subjects=sim_1,clip_seconds=4"
    arguments = ["sim-holdout", "--set", settings, "--draws", 2, "--json", "--html", "page.html"]
    finished = cli("audit", "inflation", *arguments)
    report = sb.audit.Report(**finished.json)
    leaky, safe = report.splits["random-clips"], report.splits["sequence"]
    assert finished.status == 0 and report.simulated and not Path("results").exists()
    assert leaky.fake > 0.75 > safe.fake == pytest.approx(np.mean(safe.fake_draws))
    assert safe.real_interval[0] < safe.real < safe.real_interval[1]
    assert "fake-seizures" in checks(report, "warning") and "shift" in report.passed
    assert report.verdict == "leak" and "learns fake seizures" in report.conclusion
    assert Path("page.html").read_text(encoding="utf-8").count("<svg") == 2
    assert list(report.scores().index) == ["random-clips", "ordered-clips", "sequence", "holdout"]


def test_a_test_set_with_another_gain_is_shifted():
    from seizurebench.datasets.formats.arrays import MemorySource

    dataset = sb.datasets.simulate_clips(
        subjects=1, clip_seconds=2, clips_per_group=1, test_share=0.4
    )
    for name in dataset.records.query("role == 'test'")["record"]:
        dataset.sources[name] = MemorySource(dataset.read(name) * 5, 400.0)
    report = sb.audit.inflation(dataset, draws=0)
    assert report.shift["sim_1"] > 0.9 and finding(report, "shift", "warning").count == 1
    assert "inflation" in checks(report, "unchecked")


def test_windows_of_continuous_recordings(data_root):
    from sklearn.neighbors import KNeighborsClassifier

    method = sb.SklearnMethod(KNeighborsClassifier(), sb.views.Bands())
    options = {"draws": 1, "settings": {"stride_seconds": 16}, "data": data_root}
    report = sb.audit.inflation("chb01-bandpower", method, **options)
    leaky, safe = report.splits["random-windows"], report.splits["leave-one-seizure-out"]
    assert leaky.fake > safe.fake + 0.1 and "held-out" in checks(report, "unchecked")


def test_real_fake_seizures_are_learnt_only_by_a_leaky_split(data_root):
    """Two subjects and one draw, to be quick. docs/audit.md has the whole track."""
    settings = {"subjects": ["Dog_1", "Patient_2"]}
    report = sb.audit.inflation("aes2014-sequence", draws=1, settings=settings, data=data_root)
    leaky, safe = report.splits["random-clips"], report.splits["sequence"]
    assert leaky.real > safe.real + 0.05
    assert leaky.fake > 0.75 > safe.fake
    assert set(report.shift) == set(report.holdout.subjects) == {"Dog_1", "Patient_2"}
