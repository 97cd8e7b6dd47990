"""The built manual: its API reference agrees with the code, and it can be searched offline."""

import dataclasses
import html
import inspect
import re
import subprocess
import sys
from functools import cached_property
from pathlib import Path

import pytest
from test_docstrings import PUBLIC
from test_public_api import parameters_of

pytestmark = pytest.mark.slow

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def manual(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site") / "docs"
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", folder]
    built = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return folder


@pytest.fixture(scope="module")
def reference(manual):
    """The HTML under each heading of the API reference, by the name that it explains."""
    page = (manual / "api.html").read_text(encoding="utf-8")
    parts = re.split(r'<h\d id="(seizurebench[\w.]*)"', page)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def test_every_public_name_is_explained(reference):
    # What two packages offer is explained under one of them.
    shown = [value for name, value in PUBLIC.items() if name in reference]
    public = {name: value for name, value in PUBLIC.items() if callable(value) and "." in name}
    assert [name for name, value in public.items() if value not in shown] == []
    assert "seizurebench.TorchMethod" in reference
    assert ">_budget<" not in reference["seizurebench.Context"]


def test_every_property_is_explained(reference):
    properties = [
        f"{name}.{attribute}"
        for name, value in PUBLIC.items()
        if name in reference and inspect.isclass(value)
        for base in value.__mro__
        if base.__module__.startswith("seizurebench")
        for attribute, member in vars(base).items()
        if attribute[0] != "_" and isinstance(member, property | cached_property)
    ]
    assert "seizurebench.audit.Report.leaks" in properties
    assert [name for name in properties if name not in reference] == []


def test_every_default_is_that_of_the_signature(reference):
    wrong, compared = {}, 0
    for name, section in reference.items():
        owner, _, attribute = name.rpartition(".")
        value = PUBLIC.get(name) or getattr(PUBLIC.get(owner), attribute, None)
        for item in re.findall(r'(?s)<li class="doc-section-item.*?\N{EN DASH}', section):
            text = " ".join(html.unescape(re.sub(r"<[^>]+>", "", item)).split())
            if not (
                callable(value) and (shown := re.match(r"(\w+) .*default: (.*?) ?\) .$", text))
            ):
                continue
            actual = parameters_of(value)[shown[1]].default
            # A default that is made for each instance, or is a function, is shown by its name.
            if actual is dataclasses._HAS_DEFAULT_FACTORY or callable(actual):
                continue
            defined = inspect.unwrap(value.__init__ if inspect.isclass(value) else value)
            module = sys.modules[value.__module__]
            compared += 1
            if eval(shown[2], vars(module) | getattr(defined, "__globals__", {})) != actual:
                wrong[name, shown[1]] = shown[2], actual
    assert wrong == {} and compared > 200


def test_it_is_searched_from_a_file_without_the_network(manual, browser):
    page, asked = browser.new_page(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto((manual / "tutorials" / "challenge.html").as_uri())
    page.locator("input.md-search__input").press_sequentially("embargo", delay=50)
    page.wait_for_selector(".md-search-result__link")
    assert [url for url in asked if url.startswith("http")] == []


def test_the_start_links_to_the_glossary_and_the_board(manual):
    start = (manual / "index.html").read_text(encoding="utf-8")
    assert 'href="glossary.html"' in start and 'href="../index.html"' in start
