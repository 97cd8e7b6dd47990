"""Turns matplotlib figures into small inline SVG.

Laying out axes takes matplotlib tens of milliseconds, and a board has thousands of charts. So each
kind of chart has its axes drawn once, as a `Frame`, and only the data's paths are made per chart.
"""

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any
from xml.etree import ElementTree

import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from seizurebench.board_interface import digest

#: Stand-in colours. Each becomes the CSS class of its name.
INKS = {
    name: f"#0000{index:02x}"
    for index, name in enumerate(
        ("label", "strong", "grid", "axis", "first", "second", "third", "up4", "down4"), 1
    )
}
_CLASS_OF = {colour: name for name, colour in INKS.items()}
_POINTS_PER_INCH = 72
_LABEL_PIXELS = 10
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 11,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": INKS["axis"],
    "grid.color": INKS["grid"],
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INKS["label"]),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 0),
    **dict.fromkeys(("xtick.major.pad", "ytick.major.pad"), 5),
}


@dataclass(frozen=True)
class Chart:
    title: str
    #: What it shows, for those who cannot see it.
    description: str
    frame: "Frame"
    marks: Markup
    #: Each key's CSS class and name.
    legend: tuple[tuple[str, str], ...] = ()
    #: What is easier to read than to see, below it.
    note: str = ""


@contextmanager
def new_axes(width: int, height: int, margins: tuple[int, int, int, int]) -> Iterator[Axes]:
    """Axes that no matplotlibrc affects. Sizes are pixels; margins are left, top, right, bottom."""
    left, top, right, bottom = margins
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser's fonts draw the text, not matplotlib's.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure((width / _POINTS_PER_INCH, height / _POINTS_PER_INCH), _POINTS_PER_INCH)
        inner = (width - left - right) / width, (height - top - bottom) / height
        yield figure.add_axes((left / width, bottom / height, *inner))


def axis_text(text: str, limit: int) -> str:
    """Text that XML can hold, on one line, and short enough for a margin."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= limit else f"{text[: limit - 1]}…"


class Frame:
    """Drawn axes, and the way from data to their pixels. Make it inside `new_axes`."""

    def __init__(self, axes: Axes) -> None:
        figure: Any = axes.figure
        self.width, self.height = (round(size) for size in figure.bbox.size)
        self._left = axes.bbox.x0
        self._to_pixels: Any = (
            axes.transData + Affine2D().scale(1, -1).translate(0, self.height)
        ).frozen()
        drawing = io.StringIO()
        FigureCanvasSVG(figure).print_svg(drawing)
        self.svg = Markup("").join(_restyled(ElementTree.fromstring(drawing.getvalue())))

    @cached_property
    def id(self) -> str:
        return f"axes-{digest(str(self.svg))[:8]}"

    def line(self, x: Any, y: Any, css: str) -> Markup:
        path = Path(np.column_stack([x, y]).astype(float))
        path.should_simplify = True
        return _path(path.cleaned(self._to_pixels, remove_nans=True, simplify=True), f"line {css}")

    def dots(self, x: Any, y: Any, css: str) -> Markup:
        points = self._to_pixels.transform(np.column_stack([x, y]).astype(float))
        steps = (f"M{x:.1f} {y:.1f}h0" for x, y in points[np.isfinite(points).all(axis=1)].tolist())
        return Markup('<path class="dots {}" d="{}"/>').format(css, "".join(steps))

    def named_dots(self, x: Any, y: Any, names: Sequence[str], css: str) -> Markup:
        """Dots that tell their name to a pointer that rests on them."""
        template = Markup("<g><title>{}</title>{}</g>")
        return Markup("").join(
            template.format(name, self.dots([one], [other], css))
            for one, other, name in zip(x, y, names, strict=True)
        )

    def labels(self, x: Any, y: Any, names: Sequence[str]) -> Markup:
        """Names beside their points, in the order given, each only where it covers nothing."""
        points = self._to_pixels.transform(np.column_stack([x, y]).astype(float)).tolist()
        taken = [(px - 3, py - 3, px + 3, py + 3) for px, py in points]
        written = Markup()
        for (px, py), name in zip(points, names, strict=True):
            text = axis_text(name, 24)
            width = len(text) * _LABEL_PIXELS * 0.58
            beside = [(px + 6, py), (px - 6 - width, py)]
            stacked = [(px - width * s, py + dy) for dy in (-10, 10) for s in (0.5, 0, 1)]
            for left, middle in (*beside, *stacked):
                box = (left, middle - 5, left + width, middle + 5)
                inside = self._left <= left and box[2] <= self.width and box[1] >= 0
                if inside and not any(_overlap(box, other) for other in taken):
                    taken.append(box)
                    written += Markup(
                        '<text class="label" x="{:.1f}" y="{:.1f}" font-size="{}" '
                        'text-anchor="middle">{}</text>'
                    ).format(left + width / 2, middle + 3.5, _LABEL_PIXELS, text)
                    break
        return written

    def boxes(self, left: Any, bottom: Any, right: Any, top: Any, css: str) -> Markup:
        sides = np.column_stack(np.broadcast_arrays(left, bottom, right, top)).astype(float)
        sides = sides[np.isfinite(sides).all(axis=1)]
        if not len(sides):
            return Markup()
        corners = self._to_pixels.transform(sides.reshape(-1, 2)).reshape(-1, 4).round(1)
        steps = (f"M{a:g} {b:g}H{c:g}V{d:g}H{a:g}z" for a, b, c, d in corners.tolist())
        return Markup('<path class="area {}" d="{}"/>').format(css, "".join(steps))


def _overlap(one: Sequence[float], other: Sequence[float]) -> bool:
    return all(one[side] < other[side + 2] and other[side] < one[side + 2] for side in (0, 1))


def _path(path: Path, css: str) -> Markup:
    commands = {int(Path.MOVETO): "M", int(Path.LINETO): "L"}
    points = zip(
        np.asarray(path.codes).tolist(), np.asarray(path.vertices).round(1).tolist(), strict=True
    )
    steps = (f"{commands[code]}{x:g} {y:g}" for code, (x, y) in points if code in commands)
    return Markup('<path class="{}" d="{}"/>').format(css, "".join(s for s, _ in groupby(steps)))


def _restyled(drawing: ElementTree.Element) -> Iterable[Markup]:
    """The paths and text in stand-in colours, without ids, dates or fixed colours."""

    def short(numbers: str) -> str:
        return " ".join(re.sub(r"(\.\d)\d+", r"\1", numbers).split())

    for element in drawing.iter():
        style = element.get("style", "")
        ink = re.search(r"(fill|stroke): (#0000\w\w)", style)
        if not ink or ink[2] not in _CLASS_OF:
            continue
        css = _CLASS_OF[ink[2]]
        if element.tag.endswith("}path"):
            kind = "area" if ink[1] == "fill" else "line"
            yield Markup('<path class="{} {}" d="{}"/>').format(
                kind, css, short(element.get("d", ""))
            )
        elif element.tag.endswith("}text"):
            anchor = re.search(r"text-anchor: (\w+)", style)
            size = re.search(r"([\d.]+)px", style)
            attributes = {
                **{name: short(element.get(name, "")) for name in ("x", "y", "transform")},
                "text-anchor": anchor[1] if anchor else "",
                "font-size": size[1] if size else "",
            }
            if attributes["transform"].startswith("rotate(-0 "):
                del attributes["transform"]
            written = (Markup(' {}="{}"').format(*pair) for pair in attributes.items() if pair[1])
            yield Markup('<text class="{}"{}>{}</text>').format(
                css, Markup("").join(written), element.text or ""
            )
