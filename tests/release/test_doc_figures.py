"""The figures in the README and the docs are those of the standing board."""

import re
from pathlib import Path

import pytest
from scipy.stats import kendalltau

import seizurebench as sb
import seizurebench_leaderboard as board

CHECKOUT = Path(__file__).parents[2]
CORE = ["aes2014-holdout", "aes2014-loso", "siena-clips-cross-patient", "bonn-AB-CD-E"]


@pytest.fixture(scope="module")
def overall():
    return board.overall_standings([]).set_index("method")


def prose(page):
    return " ".join((CHECKOUT / page).read_text(encoding="utf-8").split())


def method_rows(page):
    """The cells of the table rows that begin with a name in code type and hold a score."""
    lines = re.findall(r"(?m)^\| `.*\| [01]\.\d{3} .*$", (CHECKOUT / page).read_text("utf-8"))
    assert len(lines) >= 5
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines]


def test_the_readme_s_scores_and_counts(overall):
    for method, *shown in method_rows("README.md"):
        assert shown == [f"{score:.3f}".replace("nan", "") for score in overall.loc[method, CORE]]
    text = prose("README.md")
    assert f"Of {overall['rank'].count()} with an" in text
    assert f"{(overall['best_rank'] == 1).sum()} could be first" in text
    both = overall.loc[~overall["trivial"], CORE[:2]].dropna()
    tau = kendalltau(*both.to_numpy().T).statistic
    assert f"Over {len(both)} methods" in text and f"tau of {tau:.2f}" in text


def test_the_reference_method_s_scores(overall):
    for track in CORE[:2]:
        assert f"scores {overall.loc['reference', track]:.3f}" in prose("docs/baselines.md")


def test_the_reproduced_figures():
    figures = {
        (row.method, f"{row.published:.3f}", f"{row.reproduced:.3f}", safe, row.verdict)
        for row in sb.reproduction.compare(board.standing_results())
        if row.headline and row.verdict in ("reproduced", "missed")
        for safe in ["Not run" if row.safe is None else f"{row.safe:.3f}"]
    }
    assert {(name, *rest) for name, _, *rest in method_rows("docs/reproduce.md")} == figures


def test_the_inflation_figures():
    audits = sb.audit.load_audits(board.standing_folder())
    (report,) = [each for each in audits if each.kind == "inflation"]
    for split in report.splits.values():
        for score, (low, high) in (
            (split.real, split.real_interval),
            (split.fake, split.fake_interval),
        ):
            assert f"{score:.3f} ({low:.3f} to {high:.3f})" in prose("docs/audit.md")
    shuffled, safe = report.splits["random-clips"], report.splits["sequence"]
    for score in (shuffled.real, shuffled.fake, safe.real, report.holdout.real):
        assert f"{score:.3f}" in prose("README.md")
