"""Plots of a dataset: what each subject has, and a stretch of one record."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from seizurebench.common import drawing
from seizurebench.views.base import FeatureLayout

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A longer trace is drawn as the least and the greatest value of this many stretches.
_MOST_POINTS = 3000
_MOST_NAMES, _MOST_COLUMNS = 40, 40
_HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\")


def plot_counts(counts: pd.DataFrame, of_what: str, title: str, ax: "Axes | None") -> "Axes":
    """One stacked bar for each row of `counts`, which is a subject."""
    from matplotlib.ticker import MaxNLocator

    ax = drawing.axes_for(ax, 6, 1.5 + 0.22 * min(len(counts), _MOST_NAMES))
    left = np.zeros(len(counts))
    for place, (name, own) in enumerate(counts.items()):
        ax.barh(
            np.arange(len(counts)),
            own,
            left=left,
            color=drawing.COLOURS[1 + place % (len(drawing.COLOURS) - 1)],
            hatch=_HATCHES[place % len(_HATCHES)],
            edgecolor="white",
            label=drawing.label(name),
        )
        left += own.to_numpy()
    _name_rows(ax, list(counts.index))
    ax.set(xlabel=of_what, ylim=(len(counts) - 0.4, -0.6))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    drawing.legend_above(ax, drawing.label(title, 60), min(5, counts.shape[1]))
    return ax


def plot_stretch(
    values: np.ndarray,
    channels: tuple[str, ...],
    features: FeatureLayout | None,
    span_seconds: tuple[float, float],
    ax: "Axes | None",
) -> "Axes":
    """Raw signals as one trace for each channel, band features as a map, and columns as bars."""
    ax = drawing.axes_for(ax, 8, 1.5 + 0.22 * min(len(channels), _MOST_NAMES))
    if features is None:
        _traces(ax, values, span_seconds)
    elif features.is_columns:
        shown = values.ravel()[:_MOST_COLUMNS]
        ax.barh(np.arange(len(shown)), shown, color=drawing.COLOURS[2])
        of_all = f" of the first {len(shown)} of {len(channels)} columns"
        ax.set_xlabel("Value" + of_all * (len(shown) < len(channels)))
        channels = channels[: len(shown)]
    else:
        _band_map(ax, values, features, span_seconds)
    _name_rows(ax, list(channels))
    margin = 0.5 if features else 1
    ax.set_ylim(len(channels) - 1 + margin, -margin)
    return ax


def mark_seizures(ax: "Axes", seizures: pd.DataFrame) -> None:
    """A bar along the top for each seizure within the plotted time."""
    start, stop = ax.get_xlim()
    within = (seizures["onset"] < stop) & (seizures["onset"] + seizures["duration"] > start)
    for number, (onset, duration) in enumerate(seizures.loc[within, ["onset", "duration"]].values):
        name = None if number else "seizure"
        ax.axvspan(onset, onset + duration, 0.98, 1, color=drawing.COLOURS[6], label=name)
    ax.set_xlim(start, stop)
    if within.any():
        ax.legend(loc="lower right")


def titled(ax: "Axes", title: str) -> "Axes":
    ax.set_title(drawing.label(title))
    return ax


def _traces(ax: "Axes", signal: np.ndarray, span_seconds: tuple[float, float]) -> None:
    centred = signal - np.median(signal, axis=1, keepdims=True)
    # A typical channel fills its lane, and an artefact on one channel does not flatten the rest.
    reach = float(np.median(np.percentile(np.abs(centred), 99, axis=1))) or np.abs(centred).max()
    spacing = float(f"{2.5 * reach:.2g}") or 1.0
    seconds = np.linspace(*span_seconds, signal.shape[1], endpoint=False)
    if len(seconds) > 2 * _MOST_POINTS:
        firsts = np.linspace(0, len(seconds), _MOST_POINTS, endpoint=False).astype(int)
        ends = [extreme.reduceat(centred, firsts, axis=1) for extreme in (np.minimum, np.maximum)]
        centred, seconds = np.stack(ends, -1).reshape(len(signal), -1), seconds[firsts].repeat(2)
    for lane, trace in enumerate(centred):
        ax.plot(seconds, lane - trace / spacing, color="black", linewidth=0.5)
    ax.set(xlim=span_seconds, xlabel=f"Seconds. Traces lie {spacing:g} signal units apart")


def _band_map(
    ax: "Axes", values: np.ndarray, features: FeatureLayout, span_seconds: tuple[float, float]
) -> None:
    bands = values[:, : len(features.band_edges) - 1]
    # Each band on a scale of its own, since power falls steeply with frequency.
    centred = bands - np.median(bands, axis=(0, 2), keepdims=True)
    image = ax.imshow(
        centred[:, ::-1].reshape(-1, bands.shape[2]),
        cmap="cividis",
        aspect="auto",
        interpolation="nearest",
        extent=(*span_seconds, len(bands) - 0.5, -0.5),
    )
    kind = features.kind.replace("-", " ").capitalize()
    ax.figure.colorbar(image, ax=ax, label=f"{kind}, less the band's median")
    low, *_, high = features.band_edges
    ax.set(xlabel="Seconds", ylabel=f"Channels, each with bands from {low:g} up to {high:g} Hz")


def _name_rows(ax: "Axes", names: list[str]) -> None:
    stride = -(-len(names) // _MOST_NAMES)
    ax.set_yticks(range(0, len(names), stride), [drawing.label(name) for name in names[::stride]])
