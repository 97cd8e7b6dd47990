"""A table's filter, in headless Chromium."""

import pytest
from playwright.sync_api import expect

from leaderboard.test_board_browser import names, track, visit  # noqa: F401

pytestmark = pytest.mark.slow

# ruff: noqa: F811 - the fixtures above


def test_back_finds_the_filter_still_filtering(visit, track):
    page = visit(track)
    everything = names(page)
    page.get_by_role("searchbox").first.fill("nearly")
    page.locator("[data-name^='track.']").get_by_role("link", name="nearly").click()
    page.wait_for_url("**/methods/*")
    page.go_back()
    expect(page.get_by_role("searchbox").first).to_have_value("nearly")
    assert names(page) == ["nearly"]
    page.get_by_role("searchbox").first.fill("")
    assert names(page) == everything


def test_the_filter_matches_only_the_columns_that_show(visit, track):
    """The pooled AUC of `best` is 0.700 as it is, and 0.600 after min-max scaling."""
    page = visit(track)
    page.get_by_role("searchbox").first.fill("best 0.600")
    assert names(page) == []
    page.locator("[value='minmax']").check()
    assert names(page) == ["best"]
