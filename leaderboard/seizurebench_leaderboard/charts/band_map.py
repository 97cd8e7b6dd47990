"""A linear model's weights, by channel and band."""

import math
from functools import lru_cache

import numpy as np
from markupsafe import Markup

from seizurebench.board_interface import BandMap
from seizurebench_leaderboard.charts.svg import Chart, Frame, axis_text, new_axes

#: Shades on each side of zero, as the style sheet has them.
SHADES = 4
_NARROW_CHANNELS = 32
_LABEL_PIXELS = 13
_PLOT_HEIGHT = 120


def band_chart(subject: str, band_map: BandMap) -> Chart:
    weights, edges = np.array(band_map.weights), band_map.band_edges
    largest = np.abs(weights).max()
    shades = np.rint(weights / (largest or 1) * SHADES)
    frame = _frame(tuple(band_map.channels), tuple(edges))
    marks = Markup()
    for shade in np.unique(shades):
        channel, band = np.nonzero(shades == shade)
        marks += frame.boxes(
            channel, band, channel + 1, band + 1, f"cell {shade_class(int(shade))}"
        )
    channel, band = np.unravel_index(np.abs(weights).argmax(), weights.shape)
    description = (
        f"Weights by channel and band. The largest is {weights[channel, band]:.2g}, on channel "
        f"{band_map.channels[channel]} from {edges[band]:g} to {edges[band + 1]:g} Hz"
    )
    legend = (
        (f"area {shade_class(-SHADES)}", f"\N{MINUS SIGN}{largest:.2g}"),
        (f"area {shade_class(0)}", "0"),
        (f"area {shade_class(SHADES)}", f"+{largest:.2g}"),
    )
    return Chart(subject, description, frame, marks, legend)


def shade_class(shade: int) -> str:
    return f"down{-shade}" if shade < 0 else f"up{shade}"


@lru_cache(maxsize=256)
def _frame(channels: tuple[str, ...], edges: tuple[float, ...]) -> Frame:
    width = 230 if len(channels) <= _NARROW_CHANNELS else 480
    names = [axis_text(name, 9) for name in channels]
    longest = max(map(len, names))
    upright = longest > 2
    bottom = 30 + (7 * longest if upright else 10)
    with new_axes(width, _PLOT_HEIGHT + 8 + bottom, (44, 8, 6, bottom)) as axes:
        fitting = (width - 50) / (_LABEL_PIXELS if upright else 1.5 * _LABEL_PIXELS)
        named = np.arange(0, len(channels), math.ceil(len(channels) / fitting))
        axes.set_xticks(named + 0.5, [names[channel] for channel in named])
        if upright:
            for label in axes.get_xticklabels():
                label.set(rotation=90, rotation_mode="anchor", ha="right", va="center")
        marked = np.arange(
            0, len(edges), math.ceil((len(edges) - 1) * _LABEL_PIXELS / _PLOT_HEIGHT)
        )
        axes.set_yticks(marked, [f"{edges[edge]:.3g}" for edge in marked])
        axes.set(xlim=(0, len(channels)), ylim=(0, len(edges) - 1), xlabel="Channel", ylabel="Hz")
        axes.grid(False)
        axes.spines[:].set_visible(False)
        return Frame(axes)
