"""The worked example of docs/statistics.md, from that page's formulas and none of our code."""

import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm, t

import seizurebench as sb

PAGE = (Path(__file__).parents[2] / "docs" / "statistics.md").read_text(encoding="utf-8")
EXAMPLE = PAGE[PAGE.index("## A worked example") : PAGE.index("## Level and power")]
CELLS = [row.strip("| ").split(" | ") for row in EXAMPLE.splitlines() if row.startswith("| ")]
HOURS = [cells for cells in CELLS if cells[0].isdigit()]
#: Each is (hour, clip), with the four preictal hours first.
A, B = (np.array([row[column].split(", ") for row in HOURS], float) for column in (2, 3))
C, TAU, U, S, DESIGN_DEGREES = 1 / 12, 1 / 3, 1 / 2, 1 / 4, 6


def satterthwaite(variances, degrees):
    return sum(variances) ** 2 / sum(v**2 / d for v, d in zip(variances, degrees, strict=True))


def rightly_ordered(scores):
    """For each preictal and each interictal clip."""
    return scores[:4].reshape(-1, 1) > scores[4:].reshape(1, -1)


def deviations(scores):
    right = rightly_ordered(scores)
    placements = np.concatenate([right.mean(axis=1), right.mean(axis=0)])
    effects = ((placements - right.mean()) / 8).reshape(2, 4, 2).sum(axis=2)
    return (effects - effects.sum(axis=1, keepdims=True) / 4) / np.sqrt(1 - 1 / 4)


def of_one_method(scores):
    auc, by_class = rightly_ordered(scores).mean(), (deviations(scores) ** 2).sum(axis=1)
    degrees = satterthwaite(by_class, [3, 3])
    share = (by_class.sum() + C * TAU * U**2) / (auc * (1 - auc) + C * U)
    k = min(t.ppf(0.975, degrees + 1) ** 2 * share, norm.ppf(0.975) ** 2 * U)
    dealt = ([*chosen, *sorted({*range(8)} - {*chosen})] for chosen in combinations(range(8), 4))
    return {
        "AUC": [auc],
        "`dᵤ` of hours 1 to 4": deviations(scores)[0],
        "`dᵤ` of hours 5 to 8": deviations(scores)[1],
        "`V`": [by_class.sum()],
        "`\N{GREEK SMALL LETTER NU}`": [degrees],
        "`D`": [share],
        "`k`": [k],
        "Interval": sorted(np.roots([1 + k, -2 * auc - k, auc**2])),
        "Exact p": [np.mean([rightly_ordered(scores[order]).mean() >= auc for order in dealt])],
    }


def of_the_pair():
    lead = rightly_ordered(A).mean() - rightly_ordered(B).mean()
    by_class = ((deviations(A) - deviations(B)) ** 2).sum(axis=1)
    paired, single = by_class.sum() + (S * lead) ** 2, TAU * (16 / 8**2 / 2) ** 2
    own_degrees = min(satterthwaite(by_class, [3, 3]), DESIGN_DEGREES)
    degrees = satterthwaite([paired, 2 * single], [own_degrees, np.inf])
    by_design = satterthwaite([paired, 2 * single], [DESIGN_DEGREES, np.inf])
    error = np.sqrt(paired + 2 * single)
    reach = t.ppf(0.975, degrees) * error
    margin = max(t.ppf(1 - 0.05 / 2, by_design) * error, reach)
    return {
        "`L`": [lead],
        "`P`, and its degrees of freedom": [paired, own_degrees],
        "`g`": [single],
        "`S`, and its `\N{GREEK SMALL LETTER NU}`": [error, degrees],
        "Interval of the difference": [lead - reach, lead + reach],
        "Two-sided p": [2 * t.sf(lead / error, degrees)],
        "Shortfalls of A and B": [margin - lead, margin + lead],
    }


def test_the_page_shows_what_its_formulas_give():
    shown = {cells[0]: cells[1:] for cells in CELLS}
    for column, figures in ((0, of_one_method(A)), (1, of_one_method(B)), (0, of_the_pair())):
        for step, values in figures.items():
            texts = re.findall(r"-?\d+\.\d+", shown[step][column].replace("\N{MINUS SIGN}", "-"))
            for text, value in zip(texts, values, strict=True):
                last_digit = 10 ** -len(text.partition(".")[2])
                assert float(text) == pytest.approx(value, abs=0.51 * last_digit), step


def test_the_harness_gives_the_same():
    y, hours = np.repeat([1, 0], 8), np.arange(16) // 2
    results = []
    for name, scores in (("A", A), ("B", B)):
        found = sb.scoring.score_arrays(y, scores.ravel() / 100, groups=hours, method=name)
        expected = of_one_method(scores)
        assert [found.score, *found.interval] == pytest.approx(
            [*expected["AUC"], *expected["Interval"]]
        )
        # The harness draws 2,000 of the permutations.
        (exact,) = expected["Exact p"]
        assert found.p_chance == pytest.approx(exact, abs=3 * np.sqrt(exact * (1 - exact) / 2000))
        results.append(found)
    ranking, expected = sb.scoring.rank(results), of_the_pair()
    pair = ranking.pair("A", "B")
    assert [pair.low, pair.high] == pytest.approx(expected["Interval of the difference"])
    assert [pair.p] == pytest.approx(expected["Two-sided p"])
    shortfalls = [verdict.shortfall for verdict in ranking.verdicts]
    assert shortfalls == pytest.approx(expected["Shortfalls of A and B"])
