"""Progress on standard error, where that is a log file and where it is a terminal."""

import time

import pytest

from seizurebench.common import progress


def test_a_log_gets_lines_while_one_long_step_runs(monkeypatch, capsys):
    monkeypatch.setattr(progress, "PAUSE_SECONDS", (0.01, 0.01))
    log, deadline = "", time.monotonic() + 60
    with progress.progress_bar("fits", 4, True) as step:
        step("lda\x1b[2J")
        while log.count("1/4 (25%)") < 2 and time.monotonic() < deadline:
            time.sleep(0.01)
            log += capsys.readouterr().err
    assert log.count("fits: 1/4 (25%)") >= 2
    assert "lda" in log and "\x1b" not in log and "\r" not in log


@pytest.mark.parametrize("shown", [True, False])
def test_many_quick_steps_give_one_line_at_most(capsys, shown):
    assert sum(progress.tracked(range(1000), "Reading", 1000, shown)) == 499_500
    printed = capsys.readouterr()
    lines = [line.rpartition(" ")[0] for line in printed.err.splitlines()]
    assert (printed.out, lines) == ("", ["Reading: 1000/1000 (100%)"] if shown else [])


def test_a_terminal_gets_a_bar(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with progress.progress_bar("fits", 2, True) as step:
        step("lda")
        step.announce("[busy]")
    printed = capsys.readouterr().err
    assert "━" in printed and "1/2" in printed and "[busy]" in printed
