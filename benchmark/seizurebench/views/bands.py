"""The `Bands` view: chooses edges and frames that an example can give."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from seizurebench.errors import InputError, NotApplicable, some_of
from seizurebench.views.base import ExampleInfo, FeatureLayout, View, ViewPlan
from seizurebench.views.limits import check_growth
from seizurebench.views.spectral import SpectralBands, first_bins, frame_samples
from seizurebench.views.stored import StoredBands

#: Korshunova's band edges in Hz, by number of bands.
BAND_EDGES: dict[int, tuple[float, ...]] = {
    6: (0.1, 4, 8, 12, 30, 70, 180),
    8: (0.1, 4, 8, 12, 30, 50, 70, 100, 180),
    12: (0.1, 4, 8, 12, 30, 40, 50, 60, 70, 85, 100, 140, 180),
    67: (*range(1, 50), *range(50, 100, 5), *range(100, 181, 10)),
}


@dataclass(frozen=True)
class Bands(View):
    """Mean log10 amplitude per band and frame, as (channels, bands, frames).

    On stored features it merges coarser bands and longer frames, and the result says so. A frame
    that is wholly a drop-out takes the mean of its channel's other frames, or zero without any.

    Parameters
    ----------
    edges : sequence of float, optional
        Rising frequencies in Hz. The default is the dataset's own bands, or the standard eight
        cut at the Nyquist frequency.
    frame : float, optional
        A frame's length in seconds. By default 30 for examples from 120 s, 2 from 8 s, and else
        the whole example.
    step : float, optional
        Seconds from one frame to the next. By default frames do not overlap.
    std : bool
        Add the frame's standard deviation as a last row.

    Examples
    --------
    >>> Bands(edges=(4, 8, 12), frame=1)(np.ones((3, 1024)), rate=256).shape
    (3, 2, 4)
    """

    edges: Sequence[float] | None = None
    frame: float | None = None
    step: float | None = None
    std: bool = False

    def __post_init__(self) -> None:
        if self.edges is not None:
            edges = tuple(map(float, self.edges))
            if len(edges) < 2 or not all(low < high for low, high in pairwise(edges)):
                raise InputError(f"Bands needs two or more rising edges in Hz, not {self.edges}.")
            object.__setattr__(self, "edges", edges)
        if any(s is not None and not 0 < s < np.inf for s in (self.frame, self.step)):
            raise InputError("Bands needs a frame and a step above 0 seconds.")

    def plan(self, info: ExampleInfo) -> ViewPlan:
        if info.is_table_row:
            raise NotApplicable(
                "It needs frequency bands, and this dataset holds feature columns only. The view "
                "`Features()` gives those."
            )
        if self.frame and self.frame > info.seconds + 0.5 / info.rate:
            raise NotApplicable(
                f"It needs {self.frame:g} s frames, and examples last {info.seconds:g} s."
            )
        return self._plan_stored(info.features) if info.features else self._plan_raw(info)

    def compute(self, data: np.ndarray, info: ExampleInfo) -> np.ndarray:
        return self.plan(info).view.compute(data, info)

    def _plan_raw(self, info: ExampleInfo) -> ViewPlan:
        frame = self.frame or (
            30 if info.seconds >= 120 else 2 if info.seconds >= 8 else info.seconds
        )
        asked = tuple(map(float, self.edges or BAND_EDGES[8]))
        top = min(info.rate / 2, 200.0)
        cut = tuple(sorted({min(edge, top) for edge in asked}))
        length = frame_samples(frame, info.rate, info.samples)
        bins = first_bins(cut, length / info.rate)
        # A band with no FFT bin joins its neighbour.
        edges = tuple(cut[index] for index in np.unique(bins, return_index=True)[1])
        if len(edges) < 2:
            raise NotApplicable(
                f"No band from {asked[0]:g} to {asked[-1]:g} Hz can be measured in {frame:g} s "
                f"frames at {info.rate:g} Hz."
            )
        step = float(self.step or frame)
        frames = 1 + (info.seconds + 0.5 / info.rate - frame) / step
        cause = f"Taking {frame:g} s frames every {step:g} s"
        check_growth(frames * length / info.samples, info, cause, "a longer step")
        notes = []
        if self.edges and cut != asked:
            notes.append(f"Bands were cut at {top:g} Hz, the highest frequency available.")
        if edges != cut:
            notes.append(
                f"Bands too narrow for {frame:.3g} s frames were merged into {len(edges) - 1}."
            )
        view = SpectralBands(edges, float(frame), step, self.std)
        return ViewPlan(view, info.rate, edges, frame, tuple(notes))

    def _plan_stored(self, stored: FeatureLayout) -> ViewPlan:
        edges = tuple(self.edges or stored.band_edges)
        absent = [f"{edge:g}" for edge in edges if edge not in stored.band_edges]
        if absent:
            raise NotApplicable(
                f"It needs band edges at {some_of(absent)} Hz, which the stored features lack."
            )
        if self.std and not stored.std:
            raise NotApplicable("It needs each frame's std, which the stored features lack.")
        frame = self.frame or stored.frame_seconds
        frames, step = (seconds / stored.frame_seconds for seconds in (frame, self.step or frame))
        if min(frames, step) < 0.5 or not np.allclose([frames, step], np.round([frames, step])):
            raise NotApplicable(
                f"It needs {frame:g} s frames every {self.step or frame:g} s, which cannot be made "
                f"from the stored {stored.frame_seconds:g} s frames."
            )
        indices = tuple(stored.band_edges.index(edge) for edge in edges)
        notes = []
        if max(np.diff(indices)) > 1:
            notes.append(f"{len(edges) - 1} bands were merged from the stored ones.")
        if round(frames) > 1:
            notes.append(
                f"{frame:g} s frames were merged from stored {stored.frame_seconds:g} s ones."
            )
        view = StoredBands(indices, round(frames), round(step), self.std)
        return ViewPlan(view, None, edges, frame, tuple(notes))
