"""The glossary, and the page that stands in for the manual until that is built."""

from pathlib import Path

from markdown_it import MarkdownIt
from markupsafe import Markup

from seizurebench_leaderboard.pages.writer import Writer

#: Where `make manual` puts the manual's first page, and where every page of the board links to.
MANUAL = "docs/index.html"


def add_help_pages(writer: Writer) -> None:
    # The text is the project's own, and raw HTML in it stays text.
    glossary = MarkdownIt("commonmark", {"html": False}).enable("table").render(_glossary())
    writer.page("glossary.html", "glossary.html", [], glossary=Markup(glossary))
    writer.page(MANUAL, "no_manual.html", [])


def _glossary() -> str:
    """The manual's own: in the package once installed, else in the checkout."""
    package = Path(__file__).parent.parent
    installed, in_checkout = package / "glossary.md", package.parents[1] / "docs" / "glossary.md"
    return (installed if installed.is_file() else in_checkout).read_text(encoding="utf-8")
