"""Chooses the plot that `Result.plot` and `Results.plot` are asked for."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from seizurebench.errors import InputError, some_of, unknown_name
from seizurebench.results.content import ResultContent
from seizurebench.results.plots.alarms import plot_alarms
from seizurebench.results.plots.curves import RELIABILITY, ROC, plot_curve
from seizurebench.results.plots.losses import plot_losses
from seizurebench.results.plots.operating import plot_operating
from seizurebench.results.plots.scores import plot_scores, plot_subjects
from seizurebench.results.plots.series import Series, series_of, title_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Each takes the series, a title and the axes.
_PLOTS: dict[str, Callable[..., "Axes"]] = {
    "scores": plot_scores,
    "subjects": plot_subjects,
    "roc": partial(plot_curve, ROC),
    "reliability": partial(plot_curve, RELIABILITY),
    "operating": plot_operating,
    "loss": plot_losses,
}


def plot(
    results: Sequence[ResultContent], kind: str, ax: "Axes | None", subject: str | None
) -> "Axes":
    if (kind := str(kind).lower()) not in (kinds := [*_PLOTS, "alarms"]):
        raise unknown_name("plot", kind, kinds)
    if subject is not None and kind != "alarms":
        raise InputError('`subject` and `record` choose whose alarms `plot("alarms")` shows.')
    scored = [each for each in results if each.status == "ok"]
    scored = [each for each in scored if each.score is not None or kind != "scores"]
    if not scored:
        reasons = (each.reason or each.undefined.get("score") for each in results)
        raise InputError(f"There is no score to plot. {next(filter(None, reasons), '')}".strip())
    series = series_of(scored)
    if kind == "alarms":
        return _alarms(series, subject, ax)
    return _PLOTS[kind](series, title_of(series), ax)


def _alarms(series: list[Series], subject: str | None, ax: "Axes | None") -> "Axes":
    if len(series) > 1:
        raise InputError('Alarms are shown for one result at a time: results[0].plot("alarms").')
    result = series[0].result
    if not result.timelines:
        raise InputError(
            f"{result.method} on {result.track_label} has no alarms to show. They need a track of "
            "continuous recordings, and a published result goes without them."
        )
    subject = next(iter(result.timelines)) if subject is None else subject
    if subject not in result.timelines:
        hint = f"The tested subjects are {some_of(result.timelines, 10)}."
        raise unknown_name("subject", str(subject), result.timelines, hint)
    title = f"{subject}: {result.method} on {title_of(series)}"
    return plot_alarms(result.timelines[subject], result.about_track.task, title, ax)
