"""Results as data frames: one with every column, and one with those that say something."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from seizurebench.common.assignments import format_value
from seizurebench.metrics.table import metric_named
from seizurebench.results.content import ResultContent
from seizurebench.scoring.entrants import chance_in_words, tries_in_words

if TYPE_CHECKING:
    import pandas as pd

#: What a score on continuous recordings costs in false alarms.
_BESIDE_THE_SCORE = ("false_alarms_per_day", "false_alarms_per_hour", "time_in_warning")
#: A parameter with one of these names gets a longer one, so that it hides no column.
_OWN_COLUMNS = {
    *("track", "split", "method", "metric", "score", "low", "high", "p_chance", "above_chance"),
    *("seeds", "tries", "budget", "simulated", "status", "ranked", "reason"),
}


def full_frame(results: Sequence[ResultContent]) -> "pd.DataFrame":
    import pandas as pd

    rows = [
        {
            "track": result.track_label,
            **result.model_dump(include={"method", "status", "ranked", "simulated", "budget"}),
            "ranked": _is_ranked(result),
            "score": result.score,
            **_uncertainty(result),
            **result.metrics,
            "reason": reason_of(result),
        }
        for result in results
    ]
    # Later additions come last, so that a column keeps its place.
    added = [
        {"split": result.about_track.split, "tries": result.tries, **varied}
        for result, varied in zip(results, varied_settings(results), strict=True)
    ]
    table, more = pd.DataFrame(rows), pd.DataFrame(added)
    return table.join(more.rename(columns={name: f"{name} (parameter)" for name in table}))


def brief_frame(results: Sequence[ResultContent]) -> "pd.DataFrame":
    import pandas as pd

    def columns(rows: Sequence[dict[str, Any]], unless_all: dict[str, Any]) -> "pd.DataFrame":
        table = pd.DataFrame(rows).dropna(axis="columns", how="all")
        silent = [name for name, usual in unless_all.items() if all(r[name] == usual for r in rows)]
        return table.drop(columns=silent, errors="ignore")

    if not results:
        return pd.DataFrame(columns=["track", "split", "method", "score"])
    named = [{"track": r.track, "split": r.about_track.split, "method": r.method} for r in results]
    usual = {"seeds": 1, "tries": "", "simulated": False, "status": "ok", "ranked": True}
    parts = [
        pd.DataFrame(named),
        pd.DataFrame(varied_settings(results), dtype=object),
        columns(list(map(_figures, results)), {"metric": results[0].about_track.metric}),
        columns(list(map(_circumstances, results)), usual | {"reason": ""}),
    ]
    table = pd.concat(parts, axis="columns")
    return table if "score" in table else table.assign(score=float("nan"))


def varied_settings(results: Sequence[ResultContent]) -> list[dict[str, Any]]:
    """For each result, its value of each setting that was varied: the track's, then the method's.

    A method's parameter counts as varied if it differs between two results of that method.
    """
    of_tracks = dict.fromkeys(name for each in results for name in each.variation)
    tasks = {(each.track, each.about_track.task) for each in results}
    if len(tasks) > len({track for track, _ in tasks}):
        of_tracks["task"] = None
    of_tracks.pop("split", None)
    of_methods = _varied_parameters(results)
    paths = dict.fromkeys(path for own in of_methods.values() for path in own)
    short = Counter(path.rpartition("__")[2] for path in paths)

    def column(path: str) -> str:
        name = path.rpartition("__")[2]
        name = name if short[name] == 1 else path
        return f"{name} (parameter)" if name in {*_OWN_COLUMNS, *of_tracks, "seed"} else name

    seeds = any(each.provenance.seed for each in results)
    return [
        {
            **{
                f"{n} (track)" if n in {*_OWN_COLUMNS, "seed"} else n: _rule(r, n)
                for n in of_tracks
            },
            **{column(p): _cell(r.about_method.parameters, p) for p in of_methods[r.family]},
            **({"seed": r.provenance.seed} if seeds else {}),
        }
        for r in results
    ]


def reason_of(result: ResultContent) -> str:
    """Why it has no score or no rank."""
    return result.reason or result.withdrawn_because or " ".join(result.unranked_because)


def _varied_parameters(results: Sequence[ResultContent]) -> dict[str, list[str]]:
    by_family = defaultdict(list)
    for result in (each for each in results if each.status == "ok" or each.about_method.parameters):
        by_family[result.family].append(result.about_method.parameters)
    varied = defaultdict(list)
    for family, own in by_family.items():
        for path in dict.fromkeys(path for parameters in own for path in parameters):
            # A step that only some pipelines have would bring all its parameters along.
            values = [each.get(path) for each in own if path in each or "__" not in path]
            if any(value != values[0] for value in values):
                varied[family].append(path)
    return varied


def _rule(result: ResultContent, name: str) -> Any:
    """The track's setting, also where it is the track's own and so no variation."""
    rules = result.about_track.rules
    known = {**rules.get("simulation", {}), **rules, "task": result.about_track.task}
    known[name] = known.get(name.removeprefix("simulation."), "default")
    return _cell(known | result.variation, name)


def _cell(values: dict[str, Any], name: str) -> Any:
    value = values.get(name)
    is_plain = isinstance(value, int | float | str) or name not in values
    return value if is_plain else format_value(value)


def _figures(result: ResultContent) -> dict[str, Any]:
    beside = (metric_named(result.about_track.metric).beside or ())[:1]
    uncertainty = _uncertainty(result)
    return {
        "metric": result.about_track.metric,
        "score": result.score,
        "low": uncertainty["low"],
        "high": uncertainty["high"],
        "above_chance": None if result.score is None else chance_in_words(result)[0],
        **{name: result.metrics.get(name) for name in (*beside, *_BESIDE_THE_SCORE)},
    }


def _circumstances(result: ResultContent) -> dict[str, Any]:
    return {
        "seeds": max(1, len(result.seed_scores)),
        "tries": tries_in_words(result).removesuffix(" tries"),
        "budget": result.budget,
        "simulated": result.simulated,
        "status": result.status,
        "ranked": _is_ranked(result),
        "reason": reason_of(result),
    }


def _is_ranked(result: ResultContent) -> bool:
    return result.ranked and not result.withdrawn_because


def _uncertainty(result: ResultContent) -> dict[str, float | None]:
    if result.has_old_interval:
        return dict.fromkeys(("low", "high", "p_chance"))
    low, high = result.interval or (None, None)
    return {"low": low, "high": high, "p_chance": result.p_chance}
