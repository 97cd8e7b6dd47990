"""`core` on a data root that lacks some of its datasets."""

from pathlib import Path

import pytest

import seizurebench as sb

pytestmark = pytest.mark.slow

FOUR = ["aes2014-holdout", "aes2014-loso", "siena-clips-cross-patient", "bonn-AB-CD-E"]
FIFTH = "chbmit-clips-cross-patient"
ADVICE = "seizurebench data fetch chbmit-clips"


@pytest.fixture
def older_root(data_root):
    Path("data").mkdir()
    for name in ("aes2014", "siena-clips", "bonn"):
        Path("data", name).symlink_to(data_root / name)


def test_run_takes_the_other_four_tracks_and_says_so_once(older_root, cli):
    finished = cli("run", "core", "-m", "chance", "--json", "--jobs", "1")
    assert finished.status == 0 and [result["track"] for result in finished.json] == FOUR
    assert finished.stderr.count(ADVICE) == 1


def test_submit_reports_the_track_as_skipped(older_root, cli):
    """Nothing is fitted here: the method fails at once, and so stops after one track."""
    assert cli("new", "broken").status == 0
    method = Path("submissions/broken/method.py")
    method.write_text(method.read_text() + "\nraise RuntimeError('broken')\n")
    report = sb.submit(method.parent, "core", jobs=1)
    assert [result.track for result in report.results] == FOUR[:1]
    assert set(report.skipped) == {*FOUR[1:], FIFTH} and ADVICE in report.skipped[FIFTH]


def test_a_track_that_is_named_is_never_left_out(older_root):
    with pytest.raises(sb.InputError, match=ADVICE):
        sb.run(["core", FIFTH], "chance")


def test_without_the_other_datasets_core_names_them_all(cli):
    Path("data/bonn").mkdir(parents=True)
    finished = cli("run", "core")
    assert finished.status == 2 and "left out" not in finished.stderr
    assert "lacks aes2014, siena-clips, chbmit-clips, which" in finished.stderr
    assert "seizurebench data fetch board" in finished.stderr
