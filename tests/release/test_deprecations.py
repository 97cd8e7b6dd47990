"""What was public by accident keeps working, and says what to use instead."""

import copy
import dataclasses
import warnings
from pathlib import Path

import pytest
from test_public_api import public_api

import seizurebench as sb
import seizurebench_leaderboard as board

ARGUMENTS = (("no", "yes"), 0, sb.ExampleInfo(200, (), 800), {})


def test_the_budget_under_its_private_name():
    with pytest.warns(DeprecationWarning, match="with_budget") as given:
        context = sb.Context(*ARGUMENTS, _budget="quick")
    with pytest.warns(DeprecationWarning, match="context.budget") as read:
        assert context._budget == context.budget == "quick"
    assert [each.filename for each in (*given, *read)] == [__file__] * 2


def test_the_pages_by_contest():
    with pytest.warns(DeprecationWarning, match="page_of"):
        site = board.Site(Path(), {}, {}, [], _by_contest={("a", "b"): Path("c")})
    with pytest.warns(DeprecationWarning, match="page_of"):
        assert site._by_contest == {("a", "b"): Path("c")}


def test_the_present_ways_do_not_warn():
    results = sb.run("sim-holdout", "chance", budget="quick")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*keeps working", DeprecationWarning)
        context = sb.Context(*ARGUMENTS).with_budget("quick")
        assert copy.deepcopy(dataclasses.replace(context, seed=1)).budget == "quick"
        assert context == copy.copy(context) and repr(context)
        site = board.render(results, standing=False)
        assert site.page_of(results[0]).is_file() and site == copy.copy(site)


def test_no_further_private_name_becomes_an_argument():
    private = {name for parts in public_api().values() for name in parts if name.startswith("_")}
    assert private == {"_budget", "_by_contest"}
