"""Results in the terminal."""

from collections import defaultdict
from collections.abc import Sequence

import typer

from seizurebench.cli.common import FAILED, print_json, print_table, printable
from seizurebench.results.model import Result
from seizurebench.tracks.spec import METRICS

_BULKY_FIELDS = {"replicates": True, "curves": True, "band_maps": True, "provenance": {"folds"}}


def show_results(results: Sequence[Result], as_json: bool) -> None:
    """Print the results, and exit with status 1 if a method failed."""
    if as_json:
        print_json([result.model_dump(mode="json", exclude=_BULKY_FIELDS) for result in results])  # type: ignore[arg-type]
    else:
        by_contest = defaultdict(list)
        for result in results:
            by_contest[result.contest, result.track_label].append(result)
        for own in by_contest.values():
            _print_contest(own)
    if any(result.status == "failed" for result in results):
        raise typer.Exit(FAILED)


def _print_contest(results: list[Result]) -> None:
    results = sorted(results, key=lambda r: (not r.ranked, r.score is None, -(r.score or 0)))
    first, ranked = results[0], [result.score or 0 for result in results if result.ranked]
    about = first.about_track
    rows = [
        (
            1 + sum(score > (result.score or 0) for score in ranked) if result.ranked else "-",
            result.method + (f" ({result.budget})" if result.budget else ""),
            _figure(result.score) if result.status == "ok" else result.status,
            result.interval and "{:.3f} to {:.3f}".format(*result.interval),
            result.p_chance and f"{result.p_chance:.2g}",
            _figure(result.metrics["pooled_auc"]) if "pooled_auc" in result.metrics else "",
            (result.fit_seconds is not None and f"{result.fit_seconds:.1f}") or "",
        )
        for result in results
    ]
    title = f"{first.track_label}{' [SIMULATED DATA]' * first.simulated}: "
    title += f"{METRICS.get(about.metric, about.metric)}, split {about.split}"
    print_table(
        title, ("#", "Method", "Score", "95% interval", "p chance", "Pooled AUC", "Fit s"), rows
    )
    for remark in _remarks(results):
        print(printable(f"  {remark}"))
    print()


def _remarks(results: list[Result]) -> list[str]:
    about = results[0].about_track
    remarks = [
        *about.notes,
        *(f"{name} is left out: {why}" for name, why in about.left_out.items()),
    ]
    methods_by_remark = defaultdict(list)
    for result in results:
        remarks += [result.resampling] * ("no groups" in result.resampling)
        remarks += filter(None, [result.undefined.get(f"metrics.{about.metric.replace('-', '_')}")])
        unranked = [f"Not ranked. {reason}" for reason in result.unranked_because]
        for remark in filter(None, [result.reason, *unranked, *result.notes]):
            methods_by_remark[remark].append(result.method)
    remarks += [f"{', '.join(methods)}: {remark}" for remark, methods in methods_by_remark.items()]
    return list(dict.fromkeys(remarks))


def _figure(value: float | None) -> str:
    return "undefined" if value is None else f"{value:.3f}"
