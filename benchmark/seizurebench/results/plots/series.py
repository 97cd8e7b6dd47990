"""A result as one series of a plot, and the words that plots share."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from seizurebench.common.assignments import at_outer_commas
from seizurebench.metrics.table import metric_named
from seizurebench.results.content import ResultContent

_SHORT_NAME_LETTERS = 24


class Series(NamedTuple):
    result: ResultContent
    name: str
    #: Decides its colour, marker and dashes, so that a method looks the same in every figure.
    place: int


def series_of(results: Sequence[ResultContent]) -> list[Series]:
    """Each is named by its method, its track or both, whichever tell them apart."""
    methods, tracks = ({getattr(r, part) for r in results} for part in ("method", "track_label"))

    short = short_names(methods)

    def name(result: ResultContent) -> str:
        method = short[result.method] + " (quick)" * (result.budget == "quick")
        if len(tracks) == 1:
            return method
        return result.track_label if len(methods) == 1 else f"{method} on {result.track_label}"

    return [Series(result, name(result), place) for place, result in enumerate(results)]


def short_names(methods: Collection[str]) -> dict[str, str]:
    """Long names without the settings that do nothing to tell these methods apart."""
    parts = {method: (method.partition(":")[0], _settings(method)) for method in methods}
    names = {}
    for method, (base, settings) in parts.items():
        siblings = [own for other, own in parts.values() if other == base]
        telling = ",".join(each for each in settings if not all(each in own for own in siblings))
        is_long = len(method) > _SHORT_NAME_LETTERS
        names[method] = f"{base}:{telling}".removesuffix(":") if is_long else method
    return names if len(set(names.values())) == len(names) else {name: name for name in names}


def _settings(method: str) -> list[str]:
    return at_outer_commas(method.partition(":")[2])


def title_of(series: Sequence[Series]) -> str:
    """What they all have in common."""
    results = [each.result for each in series]
    first = results[0]
    if {result.track_label for result in results} == {first.track_label}:
        title = first.track_label
    else:
        title = first.method if {result.method for result in results} == {first.method} else ""
    simulated = [result.simulated for result in results]
    caution = "simulated data" if all(simulated) else "partly simulated data" * any(simulated)
    return ", ".join(filter(None, [title, caution]))


def metric_of(series: Sequence[Series]) -> tuple[str, float | None]:
    """The name of their ranking metric, and what chance scores, if they share them."""
    metrics = [metric_named(each.result.about_track.metric) for each in series]
    titles, chances = {each.title for each in metrics}, {each.chance for each in metrics}
    title = titles.pop() if len(titles) == 1 else ""
    return title or "Score", chances.pop() if len(chances) == 1 else None
