"""Whatever a submission does wrong is its own result's failure, and harms nothing else."""

import json
import runpy
import sys
import time
from pathlib import Path

import psutil
import pytest

import seizurebench as sb

pytestmark = pytest.mark.slow

METHOD = """
class Mine(sb.Method):
    view = sb.views.Raw()
    def fit(self, train):
        {fit}
    def predict(self, x):
        return {predict}
"""
HONEST = "1 / (1 + np.exp(-np.asarray(x).mean(axis=(1, 2))))"
CHANNEL = "os.sys._getframe(2).f_locals['connection']"


def method(fit="pass", predict=HONEST):
    return METHOD.format(fit=fit, predict=predict)


def is_gone(pid):
    for _ in range(200):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    return False


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (method("1 / 0"), "ZeroDivisionError: division by zero (method.py, line 6)"),
        (method("np.zeros(3).reshape(2, 2)"), "(method.py, line 6)"),
        (method("raise SystemExit(0)"), "SystemExit: 0 (method.py, line 6)"),
        (method("raise KeyboardInterrupt"), "KeyboardInterrupt"),
        (method("os._exit(3)"), "ended with status 3"),
        (method("os.kill(os.getpid(), 11)"), "crashed with SIGSEGV (method.py, line 6)"),
        (method("x = = 1"), "SyntaxError: invalid syntax (method.py, line 6)"),
        ("import no_such_library", "'no_such_library' (method.py, line 3)"),
        ("", "defines no subclass of sb.Method"),
        ("class A(sb.Method): pass", "must define `fit` and `predict`. (method.py, line 3)"),
        (method() + method().replace("Mine", "Other"), "defines 2 methods: Mine, Other"),
        (method(predict="np.full(len(x), np.nan)"), "NaN or infinite scores. (method.py, line 7)"),
        (method(predict="np.zeros((len(x), 3))"), "shape (24, 3), where (24, 2)"),
        (method(predict="np.full(len(x), 1.5)"), "out of the range"),
        (method().replace("sb.views.Raw()", "lambda x: x[9]"), "(method.py, line 4)"),
        (method().replace("sb.views.Raw()", "lambda x: x * np.inf"), "NaN or infinite values"),
        (method().replace("sb.views.Raw()", "lambda x: x[x > 0]"), "different shapes"),
        (method(f"{CHANNEL}.send(bytes([255] * 8))"), "a reply of more than"),
        (method(f"{CHANNEL}.send(bytes([1] + [0] * 8))"), "cannot read"),
    ],
    ids=lambda value: value[:30] if "\n" not in value else "",
)
def test_a_fault_is_a_failed_result_with_its_cause(noise, write, code, cause):
    mine, other = sb.run(noise, [write(code), "chance"])
    assert (mine.status, mine.ranked, other.status) == ("failed", False, "ok")
    assert cause in mine.reason
    assert {result.reason for result in sb.load_results()} == {mine.reason, None}


@pytest.mark.parametrize("sandbox", [False, True])
def test_a_hang_is_stopped_at_its_line(noise, write, sandbox, request):
    if sandbox:
        request.getfixturevalue("bubblewrap")
    (result,) = sb.run(noise, write("time.sleep(600)"), time_limit_seconds=1, sandbox=sandbox)
    assert "time limit of 1 s (method.py, line 3)" in result.reason


def test_memory_is_limited(noise, write):
    folder = write(method("kept = np.ones(1 << 27); time.sleep(600)"))
    (result,) = sb.run(noise, folder, memory_limit_gib=0.75)
    assert "memory limit of 0.75 GiB" in result.reason


def test_a_harness_view_of_absurd_size_meets_the_limits_too(noise, write):
    (result,) = sb.run(noise, write(method().replace("Raw()", "Raw(rate=1e15)")))
    assert result.status != "ok" and "the limit is 100" in result.reason


def test_each_fold_has_a_fresh_process_and_leaves_none_behind(noise, write):
    daemon = "import subprocess as s; d = s.Popen(['sleep', '600'], start_new_session=True)"
    (result,) = sb.run(noise, write(method(f"{daemon}; self.note([os.getpid(), d.pid])")))
    pids = [pid for note in result.notes for pid in json.loads(note)]
    assert len(set(pids)) == 4
    assert all(map(is_gone, pids))


def test_its_code_never_runs_here_and_a_rerun_starts_no_process(noise, write, tmp_path):
    log = tmp_path / "log"
    code = method().replace("sb.views.Raw()", "lambda x: x * 2")
    folder = write(f"print(os.getpid(), file=open({str(log)!r}, 'a'), flush=True)\n{code}")
    (first,) = sb.run(noise, folder)
    assert str(psutil.Process().pid) not in log.read_text().split()
    assert "method" not in sys.modules

    log.unlink()
    with (folder / "method.py").open("a") as file:
        file.write("# A comment changes nothing.\n")
    assert sb.run(noise, "mine")[0].score == first.score
    assert not log.exists()

    (folder / "weights.bin").write_bytes(b"1")
    assert sb.run(noise, folder)[0].about_method.version != first.about_method.version
    assert log.exists()


def test_isolation_changes_no_score(noise, write):
    folder = write("""
        def spread(signal):
            return signal.std(axis=1)

        class Mine(sb.Method):
            view = {"own": spread, "bands": sb.views.Bands(edges=[1, 8, 30])}
            def __init__(self, scale=1.0):
                self.scale = scale
            def fit(self, train):
                self.note(f"{self.context.budget} {self.context.band_edges}")
                self.weights = np.random.randn(2) * np.asarray(train.x["own"])[train.y == 1].mean(0)
            def predict(self, x):
                z = np.asarray(x["own"]) @ self.weights + x["bands"][:].mean(axis=(1, 2, 3))
                return 1 / (1 + np.exp(-self.scale * z))
    """)
    here = runpy.run_path(str(folder / "method.py"))["Mine"](scale=2)
    (expected,) = sb.run(noise, here, budget="quick")
    for jobs in (1, 2):
        (found,) = sb.run(noise, f"{folder}:scale=2", budget="quick", jobs=jobs, out=str(jobs))
        assert (found.metrics, found.notes) == (expected.metrics, expected.notes)
        assert (found.ranked, found.budget, found.isolation) == (True, "quick", "process")
        assert found.about_method.parameters == {"scale": 2}
    with pytest.raises(sb.InputError, match="Did you mean scale"):
        sb.run(noise, f"{folder}:scal=2")


def test_random_training_is_noted_and_is_no_dependence(noise, write):
    code = method("self.shift = np.random.default_rng().random() / 2", f"{HONEST} / 2 + self.shift")
    (result,) = sb.run(noise, write(code))
    assert result.ranked
    assert "Training twice" in result.notes[0]


def test_what_it_prints_stays_out_of_the_json(noise, write, cli):
    finished = cli("run", noise, "-m", write(method(r"print('\x1b[2Jhello')")), "--json")
    assert finished.json[0]["ranked"]
    assert "hello" in finished.stderr
    assert "\x1b[2J" not in finished.stderr


def test_a_failure_in_the_sandbox_replaces_a_row_from_outside(noise, write, bubblewrap):
    folder = write(f"open({str(Path('submissions/mine/method.py').absolute())!r})\n{method()}")
    assert sb.run(noise, folder)[0].ranked
    sb.run(noise, folder, sandbox=True)
    assert [result.status for result in sb.load_results()] == ["failed"]
