"""The site in headless Chromium, opened from files."""

import csv
import json
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import seizurebench as sb
import seizurebench_leaderboard as board
from leaderboard.made_results import AWKWARD, every_kind

pytestmark = pytest.mark.slow

RANKED = ["best", "close", "nearly", AWKWARD, "lda", "coin"]
PHONE = {"width": 360, "height": 740}


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails on any console error, and on any request that is no file's."""
    problems, contexts = [], []

    def on_request(request):
        if not request.url.startswith(("file:", "data:", "blob:")):
            problems.append(request.url)

    def open_page(path, anchor="", **options):
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.on(
            "console", lambda message: message.type == "error" and problems.append(message.text)
        )
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("requestfailed", lambda request: problems.append(request.url))
        page.on("request", on_request)
        page.goto(path.as_uri() + anchor)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []


@pytest.fixture
def track(site):
    return site.page_of(every_kind()[0])


def names(page, table="track"):
    return page.locator(f"[data-name^='{table}.'] tbody tr:visible th a").all_text_contents()


def heading(page, name, table="track"):
    return page.locator(f"[data-name^='{table}.']").get_by_role("button", name=name)


def test_a_table_sorts_by_value_and_by_name(visit, track):
    page = visit(track)
    assert names(page) == RANKED
    # From "1.7 min" down to "40.0 s": as text, the order would differ.
    heading(page, "Fit").click()
    assert names(page) == RANKED[::-1]
    heading(page, "Fit").click()
    assert names(page) == RANKED
    heading(page, "Method").click()
    assert names(page) == [AWKWARD, "best", "close", "coin", "lda", "nearly"]
    for _ in ("descending", "ascending"):
        heading(page, "Score", "unranked").click()
        assert names(page, "unranked")[0] == "boast"


def test_a_table_filters(visit, track):
    page = visit(track)
    box = page.get_by_role("searchbox").first
    box.fill("BUDGET 0.795")
    assert names(page) == ["close"]
    expect(page.get_by_role("status").first).to_have_text("1 of 6 rows")
    box.fill("")
    assert names(page) == RANKED


def test_the_calibration_switch_changes_pooled_auc_and_no_rank(visit, track):
    page = visit(track)
    best = page.locator("[data-name^='track.'] tbody tr:has(th a:text-is('best'))")
    expect(best.locator(".pooled:visible")).to_have_text("0.700")
    heading(page, "Pooled AUC").click()
    page.get_by_label("minmax †").check()
    expect(best.locator(".pooled:visible")).to_have_text("0.600")
    expect(heading(page, "Pooled AUC")).to_contain_text("uses test scores")
    expect(best.locator(".rank")).to_have_text("1")
    assert names(page) == RANKED[::-1]
    page.get_by_label("platt").check()
    expect(best.locator(".pooled:visible")).to_have_text("undefined")
    expect(page.get_by_text("It needs inner folds.")).to_be_visible()


def test_the_keyboard_reaches_the_switch_the_filter_and_the_sorting(visit, track):
    page = visit(track)
    # The skip link, the leader, the switch, the filter, the table, and its first heading.
    for key in ("Tab", "Enter", "Tab", "Tab", "ArrowRight", "Tab", "b", "u", "d", "Tab", "Tab"):
        page.keyboard.press(key)
    page.keyboard.press("Enter")
    page.keyboard.press("Space")
    expect(page.get_by_label("platt")).to_be_checked()
    assert names(page) == ["close", "best"]


def test_without_javascript_everything_is_there_and_the_switch_works(visit, site, track):
    page = visit(track, java_script_enabled=False)
    assert names(page) == RANKED
    assert names(page, "unranked") == ["boast", "crash"]
    page.get_by_text("Not applicable: 1 method").click()
    for text in ("It needs raw signals.", "self-reported", "outdated version", "Quick-budget runs"):
        expect(page.get_by_text(text).first).to_be_visible()
    page.get_by_label("minmax †").check()
    expect(page.locator("tbody .pooled:visible").first).to_have_text("0.600")
    page.goto((site.index.parent / "compare.html").as_uri())
    expect(page.get_by_role("combobox")).to_have_count(0)
    runner_up = page.locator("[data-name=runners-up] tbody tr", has_text="close (paper")
    expect(runner_up).to_contain_text("+0.005")


def downloaded(page, kind):
    with page.expect_download() as download:
        page.locator("#pairs").get_by_role("link", name=kind).click()
    return Path(download.value.path()).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("first", "second"),
    [("best", "close"), ("nearly", "best"), (AWKWARD, "close"), ("lda", AWKWARD), ("coin", "lda")],
)
def test_a_comparison_agrees_with_the_harness(visit, site, first, second):
    page = visit(site.index.parent / "compare.html")
    page.get_by_label("First method").select_option(first)
    page.get_by_label("Second method").select_option(second)
    expect(page.locator("#outcome")).to_contain_text(f"Against {second}, {first} ")
    row = json.loads(downloaded(page, "JSON"))["rows"][0]

    pair = sb.scoring.rank(every_kind()[: len(RANKED)]).pair(first, second)
    for key in ("difference", "low", "high", "p"):
        assert row[key] == pytest.approx(getattr(pair, key), rel=1e-9, abs=0)
    assert row["outcome"] == pair.outcome and row["p"] <= row["p_holm"] <= 1
    expect(page.locator("#pairs .tag").first).to_contain_text(pair.outcome)


def test_a_track_s_row_leads_to_its_comparison_with_the_leader(visit, site):
    page = visit(site.tracks["bonn-AB-CD-E"])
    page.get_by_role("row", name="deep").first.get_by_role("link", name="compare").click()
    expect(page.locator("#outcome")).to_contain_text("Against tree, deep ")
    expect(page.locator("#pairs tbody th").first).to_contain_text("bonn-AB-CD-E")


@pytest.mark.parametrize("anchor", ["#first=<i>x&second=best", "#first=best&second=<i>x"])
def test_an_unknown_method_is_named_and_never_replaced(visit, site, anchor):
    page = visit(site.index.parent / "compare.html", anchor)
    expect(page.locator("#outcome")).to_contain_text("No method called <i>x has a score")
    expect(page.locator("#pairs table")).to_have_count(0)
    side = "First" if anchor.startswith("#first=<") else "Second"
    page.get_by_label(f"{side} method").select_option("close")
    expect(page.locator("#outcome")).to_contain_text("Against ")


def test_a_comparison_opens_from_a_link_and_keeps_text_as_text(visit, site):
    page = visit(site.methods[AWKWARD])
    page.get_by_role("link", name="Compare it with another method").click()
    expect(page.locator("#outcome")).to_contain_text(AWKWARD)
    expect(page.locator("#injected")).to_have_count(0)
    assert next(csv.DictReader(downloaded(page, "CSV").splitlines()))["first"] == f"'{AWKWARD}"
    assert r"\textbackslash{}input\{x\}" in downloaded(page, "LaTeX")
    page.get_by_label("Second method").select_option(AWKWARD)
    expect(page.locator("#outcome")).to_have_text("Choose two different methods.")


def test_no_standing_table_scrolls_sideways_on_a_laptop(visit, standing_site):
    page = visit(standing_site.index, viewport={"width": 1280, "height": 800})
    assert "aes2014-holdout" in page.locator(".leaders .scroll").inner_text()
    tracks = [path for name, path in standing_site.tracks.items() if not name.startswith("bonn-")]
    bonn = [standing_site.index.with_name("bonn.html"), standing_site.tracks["bonn-AB-CD-E"]]
    audits = standing_site.index.with_name("audits.html")
    questions = [audits.with_name(f"{name}.html") for name in ("prediction", "detection")]
    for path in (standing_site.index, audits, *questions, *bonn, *tracks):
        page.goto(path.as_uri())
        hidden = "boxes => boxes.map(box => box.scrollWidth - box.clientWidth)"
        assert set(page.locator(".scroll").evaluate_all(hidden)) == {0}, path.name


def test_the_standing_board_renders_whole(standing_site):
    assert standing_site.damaged == []
    assert {
        result.method for result in board.standing_results() if not result.self_reported
    } <= standing_site.methods.keys()


def test_each_question_has_an_address_of_its_own(visit, site):
    page = visit(site.index, java_script_enabled=False)
    expect(page.locator("#prediction .picks a")).to_have_text(["deep", "tree"])
    page.get_by_role("link", name="Detecting a seizure").click()
    assert page.url.endswith("/detection.html")
    expect(page.locator(".overall tbody th a")).to_have_text(["tree", "deep", "line"])
    expect(page.get_by_role("img", name="Score against cost")).to_have_count(1)


def test_a_row_leads_to_the_command_that_reruns_it(visit, site):
    page = visit(site.tracks["events"])
    page.locator("[data-name^='track.']").get_by_role("link", name="best").click()
    expect(page.get_by_text("seizurebench run events -m best")).to_be_in_viewport()


@pytest.mark.parametrize(
    "options",
    [{"color_scheme": "light"}, {"color_scheme": "dark", "viewport": PHONE}],
    ids=["desktop", "dark-phone"],
)
def test_every_kind_of_page_is_accessible_and_fits_the_screen(visit, site, track, options):
    others = [*site.index.parent.glob("*.html"), site.methods["best"], site.methods[AWKWARD]]
    page = visit(track, **options)
    for path in (track, site.tracks["events"], *others):
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        if path.name == "compare.html":
            page.wait_for_selector("#pairs table")
        checked = Axe().run(page, options={"resultTypes": ["violations"], "preload": False})
        found = [
            (violation["id"], violation["impact"], violation["nodes"][0]["html"])
            for violation in checked.response["violations"]
        ]
        assert found == [], path.name
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path.name
