"""Fills templates, and collects the site's files."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from seizurebench import __version__
from seizurebench_leaderboard import wording
from seizurebench_leaderboard.code_spans import with_code_spans
from seizurebench_leaderboard.downloads import download_files
from seizurebench_leaderboard.tables import PageTable

_STATIC = Path(__file__).parent.parent / "static"


class Writer:
    def __init__(self, own_title: str = "") -> None:
        """A board with a title of its own shows nothing of ours."""
        self._shared = {"own_title": own_title}
        #: Each file's text, by its path in the site.
        self.files = {
            f"static/{path.name}": path.read_text(encoding="utf-8")
            for path in sorted(_STATIC.iterdir())
            if path.suffix in (".css", ".js")
        }

    def page(self, path: str, template: str, tables: Iterable[PageTable], **values: Any) -> None:
        """Add a page, with the downloads of its tables."""
        for table in tables:
            if table.records:
                self.files.update(download_files(table))
        page = _environment().get_template(template)
        filled = page.render(root="../" * path.count("/"), path=path, **self._shared, **values)
        self.files[path] = with_code_spans(filled)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("seizurebench_leaderboard"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.globals.update(wording=wording, version=__version__)
    return environment
