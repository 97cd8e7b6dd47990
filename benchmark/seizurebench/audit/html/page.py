"""Renders a report as one page that loads nothing and runs no script."""

from pathlib import Path

import jinja2
import matplotlib

from seizurebench import __version__
from seizurebench.audit.html.drawing import STYLE
from seizurebench.audit.html.score_pictures import inflation_picture, shortcut_picture
from seizurebench.audit.report import Report
from seizurebench.storage import write_atomically


def write_page(report: Report, path: Path) -> Path:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("seizurebench.audit.html", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    with matplotlib.rc_context(STYLE):
        pictures = [inflation_picture(report)] if report.splits else []
        pictures += [shortcut_picture(report)] if report.shortcuts else []
        pictures += filter(None, (draw() for draw in report._pictures))
        template = environment.get_template("report.html")
        page = template.render(report=report, pictures=pictures, version=__version__)
    write_atomically(path, page.encode(errors="replace"))
    return path
