"""The study of level and power in brief. The full one takes minutes, and is stored."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom
from study import boards, designs, refitting
from study.findings import LEAST_COVERAGE, MOST_FALSE, stored_study

DRAWS = 20


@pytest.mark.slow
@pytest.mark.parametrize("design", designs.simulated_designs(), ids=lambda design: design.name)
def test_a_few_draws_agree_with_the_stored_study(design):
    stored = {each.design: each for each in stored_study().intervals}[design.name]
    # The number of seizures is random in these designs, so their widths vary far more.
    draws = 5 * DRAWS if stored.metric == "brier-skill" else DRAWS
    found = design.measure(draws, np.random.default_rng(1))
    assert found.coverage >= binom.ppf(0.002, found.draws, LEAST_COVERAGE) / found.draws
    most_false = binom.ppf(0.998, found.draws, MOST_FALSE) / found.draws
    assert max(found.false_differences, found.false_skill or 0) <= most_false
    # The mean width is known far better than the rates, and shows any change of level.
    assert found.width == pytest.approx(stored.width, rel=0.15)


@pytest.mark.slow
def test_a_few_simulated_2014_boards_agree_with_the_stored_study():
    found = boards.BOARDS[0].measure(DRAWS, np.random.default_rng(1))
    stored = stored_study().boards[0]
    assert found.best_ruled_out <= 0.1 and found.constant_behind >= 0.6
    assert min(found.covers_each, found.covers_leader) >= 0.9
    assert found.contenders == pytest.approx(stored.contenders, abs=2)


def test_the_stored_study_holds_its_level_and_has_power():
    study = stored_study()
    faults = {
        fault
        for each in (*study.intervals, *study.boards, *study.refitting)
        for fault in each.misses
    }
    assert faults <= {"wider than needed"}
    assert len(study.boards) == len(boards.BOARDS) and study.boards[0].constant_behind >= 0.8


def test_the_stored_factors_for_refitting_are_those_that_the_scorer_uses():
    random = np.random.default_rng(0)
    hours = np.arange(6 * 24 * 2) // 2
    table = {"subject": hours // 24, "group": hours, "y": hours % 2}
    clips = refitting.Clips(pd.DataFrame(table), random.normal(size=(len(hours), 3)))
    for design, stored in zip(refitting.DESIGNS, stored_study().refitting, strict=True):
        half, _ = design.halving(clips.table, random)
        result = next(refitting.scores_on(design, clips, half))
        assert (design.split, result.spread.refitting) == (stored.split, stored.used)
