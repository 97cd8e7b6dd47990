"""The figures in the README and the docs are those of the standing board and the stored study."""

import figures
import pytest

import seizurebench as sb
import seizurebench_leaderboard as board

pytestmark = pytest.mark.slow

MARKED = [page for page in figures.PAGES if "<!-- figures" in page.read_text(encoding="utf-8")]


@pytest.mark.parametrize("page", MARKED, ids=lambda page: page.name)
def test_a_page_holds_the_present_figures(page):
    text = page.read_text(encoding="utf-8")
    assert len(figures.BLOCK.findall(text)) == text.count("<!-- figures")
    assert text == figures.with_present_figures(text), "Run `make figures`."


def test_the_readme_recommends_the_top_of_the_public_table():
    stale = "<!-- figures: advice -->\n0.123\n<!-- end of figures -->"
    written = figures.with_present_figures(stale)
    top = board.overall_standings([], question="prediction").iloc[0]
    assert f"`{top['method']}` | {top['score']:.3f} | {top['shortfall']:.3f} |" in written
    assert written in (figures.CHECKOUT / "README.md").read_text(encoding="utf-8")


def test_the_inflation_figures():
    prose = " ".join((figures.CHECKOUT / "docs/audit.md").read_text(encoding="utf-8").split())
    audits = sb.audit.load_audits(board.standing_folder())
    (report,) = [each for each in audits if each.kind == "inflation"]
    for split in report.splits.values():
        for score, (low, high) in (
            (split.real, split.real_interval),
            (split.fake, split.fake_interval),
        ):
            assert f"{score:.3f} ({low:.3f} to {high:.3f})" in prose
