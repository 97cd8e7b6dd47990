"""Text for LaTeX that stays text, and an estimate of the room that it takes."""

import re
from functools import lru_cache

_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # Braced, as these would be read as arguments of the line break before them.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "\N{MINUS SIGN}": "$-$",
    "\N{PLUS-MINUS SIGN}": r"$\pm$",
    "\N{LESS-THAN OR EQUAL TO}": r"$\leq$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$",
    "\N{EN DASH}": "--",
    "\N{DAGGER}": r"\dag{}",
}
#: In points, for Computer Modern at 8 pt, rounded up. Times is narrower.
_WIDTHS = {
    **dict.fromkeys(" .,:;'!il", 2.9),
    **dict.fromkeys("()[]-_fjrst", 3.4),
    **dict.fromkeys("0123456789acegoz/\N{EN DASH}", 4.3),
    **dict.fromkeys("bdhknpquvxy", 4.8),
    **dict.fromkeys("mw%&@MW", 8.0),
}
_OTHER_WIDTH = 6.7


@lru_cache(maxsize=4096)
def latex_text(text: str) -> str:
    one_line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    # An empty group keeps `--` from becoming a dash.
    return "-{}".join(
        "".join(_ESCAPES.get(letter, letter) for letter in part)
        for part in re.split(r"-(?=-)", one_line)
    )


@lru_cache(maxsize=4096)
def width_points(text: str) -> float:
    return sum(_WIDTHS.get(letter, _OTHER_WIDTH) for letter in text)


def wrapped(text: str, points: float) -> list[str]:
    """The lines of a text in a column of this width. A word that is wider is cut."""
    lines = [""]
    for word in text.split():
        space = " "
        for piece in _pieces(word, points):
            if lines[-1] and width_points(lines[-1] + space + piece) > points:
                lines.append("")
            lines[-1] += space + piece if lines[-1] else piece
            space = ""
    return lines


def _pieces(word: str, points: float) -> list[str]:
    """Where a word may be cut: after its punctuation, or anywhere if that is not enough."""
    if width_points(word) <= points:
        return [word]
    pieces = re.findall(r"[^:,/-]+[:,/-]*|[:,/-]+", word)
    return [cut for piece in pieces for cut in (piece if width_points(piece) > points else [piece])]
