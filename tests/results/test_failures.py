"""A failure names its line and keeps its traceback, and long work shows its progress."""

import time
import traceback
from pathlib import Path

import pytest
from toy_methods import LINE, Faulty, FaultyModel, FaultyView, divide

import seizurebench as sb
from seizurebench.common import progress


@pytest.mark.slow
@pytest.mark.parametrize(("method", "jobs"), [(Faulty, None), (FaultyView, None), (Faulty, 2)])
def test_a_failure_has_its_line_and_traceback(method, jobs, caplog):
    (result,) = sb.run("sim-holdout", method, jobs=jobs)
    assert result.reason.endswith(f"(toy_methods.py, line {LINE})")
    assert f"toy_methods.py, line {LINE}, in divide\n    return count // 0" in result.traceback
    assert "running" not in result.traceback and str(Path(__file__).parent) not in result.traceback
    assert result.traceback in repr(result) and result.reason in caplog.text
    assert sb.load_results()[0].traceback == result.traceback


def test_a_model_that_fails_inside_a_library_points_at_what_built_it():
    (result,) = sb.run("sim-holdout", FaultyModel)
    line = FaultyModel.estimator.__code__.co_firstlineno
    assert result.reason.endswith(f"`estimator` returns: toy_methods.py, line {line})")
    assert "sklearn/" in result.traceback


@pytest.mark.parametrize("method", [Faulty, FaultyView])
def test_a_debugger_gets_the_exception_itself(method):
    with pytest.raises(ZeroDivisionError) as raised:
        sb.run("sim-holdout", method, raise_errors=True)
    *_, (innermost, _) = traceback.walk_tb(raised.tb)
    assert innermost.f_code is divide.__code__ and innermost.f_locals["count"] > 0


def test_a_submission_s_traceback_reaches_the_terminal(cli):
    folder = sb.new_submission("mine")
    (folder / "method.py").write_text(
        "import seizurebench as sb\n"
        "def helper():\n    return [][1]\n"
        "class Mine(sb.SklearnMethod):\n    def estimator(self):\n        return helper()\n"
    )
    finished = cli("run", "sim-holdout", "-m", "mine")
    assert finished.status == 1 and "(method.py, line 3)" in finished.stdout
    assert "method.py, line 6, in estimator\n    return helper()" in finished.stderr


@pytest.mark.parametrize("terminal", [False, True])
def test_only_long_work_shows_its_progress(monkeypatch, capsys, terminal):
    if terminal:
        monkeypatch.setenv("FORCE_COLOR", "1")
        monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "QUIET_SECONDS", 600)
    with progress.progress_bar("fits", 2, None) as step:
        step("lda")
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.01)
    printed, deadline = "", time.monotonic() + 60
    with progress.progress_bar("fits", 2, None) as step:
        step("lda")
        while "1/2" not in printed and time.monotonic() < deadline:
            time.sleep(0.01)
            printed += capsys.readouterr().err
    assert "1/2" in printed


def test_a_run_shows_progress_by_default_and_says_nothing_of_a_gpu(monkeypatch, capfd, cli):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 1e-6)
    sb.run("sim-holdout", "lda")
    assert "sim-holdout: fits" in capfd.readouterr().err
    monkeypatch.setattr(progress, "QUIET_SECONDS", 600)
    assert cli("run", "sim-holdout", "-m", "lda").stderr == ""
