"""What the plots of datasets and results share, in a notebook and in a paper alike.

Every series differs from the others in its marker and its dashes as well as in its colour, so a
plot stays legible in grey. Nothing here changes matplotlib's settings.
"""

import re
from typing import TYPE_CHECKING, Any

from seizurebench.common.printing import cut

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Okabe and Ito's palette, which stays distinct under colour blindness. Dark and light alternate.
COLOURS = ("#000000", "#e69f00", "#0072b2", "#cc79a7", "#009e73", "#56b4e9", "#d55e00")
_MARKERS = "os^DvPX<>"
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)), (0, (9, 2)))
#: For what is no data, such as the line of chance.
GUIDE: dict[str, Any] = {"color": "#8c8c8c", "linewidth": 0.8, "linestyle": (0, (3, 3))}
SHADE = "#e6e6e6"
_MOST_LABEL_LETTERS = 90


def axes_for(ax: "Axes | None", width_inches: float, height_inches: float) -> "Axes":
    """The axes that were given, or those of a new pyplot figure, which a notebook shows."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(width_inches, height_inches), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def dots(place: int) -> dict[str, Any]:
    """The look of the series at this place, as markers alone."""
    return {
        "color": COLOURS[place % len(COLOURS)],
        "marker": _MARKERS[place % len(_MARKERS)],
        "markersize": 4.5,
        "markeredgecolor": "black",
        "markeredgewidth": 0.4,
        "linestyle": "none",
    }


def line(place: int) -> dict[str, Any]:
    """The same as a line through its markers."""
    return dots(place) | {"linestyle": _DASHES[place % len(_DASHES)], "linewidth": 1.2}


def label(text: object, line_letters: int = _MOST_LABEL_LETTERS) -> str:
    """A user's text, broken after punctuation into lines, and never read as a formula."""
    plain = cut("".join(c if c.isprintable() else " " for c in str(text)), _MOST_LABEL_LETTERS)
    lines = [""]
    for piece in re.findall(rf"[^ :,+/-]{{1,{line_letters}}}[ :,+/-]*|[ :,+/-]+", plain):
        if lines[-1] and len(lines[-1] + piece.rstrip()) > line_letters:
            lines.append("")
        lines[-1] += piece
    escaped = "\n".join(each.rstrip() for each in lines).replace("$", r"\$")
    # A legend leaves out a name that begins with an underscore.
    return f" {escaped}" if escaped.startswith("_") else escaped


def legend_above(ax: "Axes", title: str, columns: int) -> None:
    """A legend that covers no data, with the plot's title at its head."""
    ax.legend(
        title=title or None,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=columns,
        frameon=False,
        borderaxespad=0.1,
        columnspacing=1,
        handletextpad=0.4,
    )
