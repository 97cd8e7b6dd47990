"""Plots of a result that need its dataset: one example's signal, and one recording's alarms."""

from typing import TYPE_CHECKING

import pandas as pd

from seizurebench.datasets.plots import titled
from seizurebench.errors import some_of, unknown_name
from seizurebench.prepared.track import PreparedTrack
from seizurebench.results.content import ResultContent
from seizurebench.results.plots.alarms import HOUR_SECONDS, plot_alarms

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_example(
    result: ResultContent,
    predictions: pd.DataFrame,
    prepared: PreparedTrack,
    example: str,
    ax: "Axes | None",
) -> "Axes":
    of_seeds, table = predictions[predictions["example"] == example], prepared.examples.table
    if of_seeds.empty:
        names = predictions["example"].unique()
        hint = f"`predictions()` lists them: {some_of(names, 3)}."
        raise unknown_name("tested example", str(example), names, hint)
    own = table[table["example"] == example].iloc[0]
    info, classes = prepared.examples.info[own["subject"]], prepared.examples.classes
    ax = prepared.dataset.plot(
        own["record"],
        start_seconds=own["first_sample"] / info.rate,
        duration_seconds=info.seconds,
        ax=ax,
    )
    said = len(classes) - 1
    if len(classes) > 2:
        said = int(of_seeds[[f"score_{n}" for n in range(len(classes))]].mean().argmax())
    score = of_seeds.get(f"score_{said}", of_seeds["score"]).mean()
    truth = f"{example} is {classes[own['label']]}{' (simulated)' * result.simulated}"
    return titled(ax, f"{truth}. The method gives {classes[said]} {score:.3f}")


def plot_record_alarms(
    result: ResultContent, prepared: PreparedTrack, record: str, ax: "Axes | None"
) -> "Axes":
    table = prepared.examples.table
    table = table[table["subject"].isin(result.timelines)]
    windows = table[table["record"] == record]
    if windows.empty:
        names = table["record"].unique()
        hint = f"The tested subjects have {some_of(names, 3)}."
        raise unknown_name("record", str(record), names, hint)
    timeline = result.timelines[windows["subject"].iloc[0]]
    seconds = (windows["end"] - windows["duration"]).min(), windows["end"].max()
    title = f"{record}: {result.method} on {result.track_label}"
    title += ", simulated data" * result.simulated
    hours = seconds[0] / HOUR_SECONDS, seconds[1] / HOUR_SECONDS
    return plot_alarms(timeline, result.about_track.task, title, ax, hours)
