"""Reads a table of a rendered page as its reader sees it."""

import html
import re


def _text(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())


def shown_rows(page, name):
    """The table whose name begins so: its rows by their link's text, its cells by their heading."""
    found = re.search(rf'(?s)data-name="{re.escape(name)}.*?</table>', page.read_text("utf-8"))
    if not found:
        return {}
    head, *rows = (
        re.findall(r"(?s)<t[hd]\b[^>]*>(.*?)</t[hd]>", row) for row in found[0].split("<tr")[1:]
    )
    headings = [_text(cell.partition("<small>")[0]) for cell in head]
    return {
        _text(re.search(r"<a .*?</a>", "".join(row))[0]): dict(
            zip(headings, map(_text, row), strict=True)
        )
        for row in rows
    }
