"""The coverage study in brief. The full one takes minutes, and its findings are stored."""

from pathlib import Path

import pytest
from scipy.stats import binom

from seizurebench_leaderboard.coverage.findings import LEAST_COVERAGE, MOST_FALSE, stored_study
from seizurebench_leaderboard.coverage.study import measure, simulated_designs

DRAWS = 20


@pytest.mark.parametrize("design", simulated_designs(), ids=lambda design: design.name)
def test_a_few_draws_agree_with_the_stored_study(design):
    [found] = measure([design], DRAWS, seed=1)
    stored = {each.design: each for each in stored_study().findings}[design.name]
    assert found.coverage >= binom.ppf(0.002, found.draws, LEAST_COVERAGE) / found.draws
    most_false = binom.ppf(0.998, found.draws, MOST_FALSE) / found.draws
    assert max(found.false_differences, found.false_skill or 0) <= most_false
    # The mean width is known far better than the rates, and shows any change of level.
    assert found.width == pytest.approx(stored.width, rel=0.12)


def test_the_docs_sum_up_the_stored_study():
    page = (Path(__file__).parents[2] / "docs" / "metrics.md").read_text(encoding="utf-8")
    found = stored_study().findings
    covered = [each.coverage for each in found]
    assert (
        f"all {len(found)} designs. Their intervals cover "
        f"{min(covered):.1%} to {max(covered):.1%}, "
        f"with at most {max(each.false_differences for each in found):.1%} false differences and "
        f"{max(each.false_skill or 0 for each in found):.1%} false skill. Two miss"
    ) in page
    assert [each.design for each in found if each.misses] == [
        "Mean fold AUC, 5 seizures",
        "AUC on 6 new people",
    ]
