"""A MkDocs hook that brings in the README and whatever else the pages link to outside docs/.

The pages' links are written for a reader of the repository, and are turned into the manual's here.
"""

import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

CHECKOUT = Path(__file__).resolve().parents[1]
DOCS = CHECKOUT / "docs"
_LINK = re.compile(r"(?<=\]\()(?!https?:)[^)#\s]+")
_OUTER_PAGES = {"index.md": CHECKOUT / "README.md", "CONTRIBUTING.md": CHECKOUT / "CONTRIBUTING.md"}


def on_files(files: Files, config: Any) -> Files:
    for page in [*_OUTER_PAGES.values(), *DOCS.rglob("*.md")]:
        for target in [page, *_targets(page)]:
            name = _name_in_manual(target)
            if target.is_file() and not files.get_file_from_path(name):
                files.append(File.generated(config, name, abs_src_path=str(target)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    folder = Path(page.file.abs_src_path).parent
    own_folder = posixpath.dirname(page.file.src_uri) or "."

    def in_manual(link: re.Match[str]) -> str:
        return posixpath.relpath(_name_in_manual((folder / link[0]).resolve()), own_folder)

    return _LINK.sub(in_manual, markdown)


def _targets(page: Path) -> list[Path]:
    return [(page.parent / link).resolve() for link in _LINK.findall(page.read_text("utf-8"))]


def _name_in_manual(path: Path) -> str:
    if path == _OUTER_PAGES["index.md"]:
        return "index.md"
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    # A browser shows text, where it would download a script.
    return path.relative_to(CHECKOUT).as_posix() + ".txt" * (path.suffix not in (".md", ".ipynb"))
