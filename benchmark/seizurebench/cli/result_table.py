"""Results in the terminal."""

import sys
from collections import defaultdict
from collections.abc import Callable, Sequence

import typer

from seizurebench.cli.common import FAILED, print_json, print_table, printable
from seizurebench.metrics.curves import OPERATING
from seizurebench.metrics.table import metric_key, metric_named, metric_title
from seizurebench.results.counts import count_text
from seizurebench.results.quick_rows import QUICK, ranks_quick_rows
from seizurebench.results.result import Result, Results
from seizurebench.results.summaries import NOT_RANKED_IF_VARIED, VARIED
from seizurebench.scoring.entrants import (
    OLD_INTERVAL,
    SINGLE_SEED,
    chance_in_words,
    is_single_seed,
    tries_in_words,
)
from seizurebench.scoring.ranking import IGNORES_THE_SIGNAL
from seizurebench.scoring.thresholding import GIVEN
from seizurebench.scoring.tries import ADVICE
from seizurebench.tracks.spec import TARGETS

_BULKY_FIELDS = {
    "timelines": True,
    "private": True,
    "spread": True,
    "curves": True,
    "band_maps": True,
    "provenance": {"folds"},
}
#: For a sweep's table, whose other columns are the user's own names.
_HEADINGS = {
    **{name: name.capitalize() for name in ("track", "split", "method", "metric", "score", "low")},
    **{name: name.capitalize() for name in ("high", "seeds", "tries", "budget", "status")},
    "above_chance": "Above chance",
    "balanced_accuracy": "Balanced accuracy",
    "false_alarms_per_day": "False/day",
    "false_alarms_per_hour": "False/h",
    "time_in_warning": "In warning",
}
_Cell = Callable[[Result], str]


def show_results(results: Sequence[Result], as_json: bool, in_one_table: bool = False) -> None:
    """Print the results, by track unless `in_one_table`. Exit with status 1 if a method failed."""
    if as_json:
        print_json([_as_json(result) for result in results])
    elif in_one_table:
        _print_sweep(list(results))
    else:
        by_contest = defaultdict(list)
        for result in results:
            by_contest[result.contest, result.track_label].append(result)
        for own in by_contest.values():
            _print_track(own)
    if any(result.status == "failed" for result in results):
        print_tracebacks(results)
        raise typer.Exit(FAILED)


def _as_json(result: Result) -> dict[str, object]:
    fields = result.model_dump(mode="json", exclude=_BULKY_FIELDS)  # type: ignore[arg-type]
    curve = result.curves.get(OPERATING)
    return fields | ({"operating_curve": curve} if curve else {})


def print_tracebacks(results: Sequence[Result]) -> None:
    """On standard error, once for each distinct one."""
    sys.stdout.flush()
    for traceback, result in {each.traceback: each for each in results if each.traceback}.items():
        said = f"{result.method} failed on {result.track_label}.\n{traceback}"
        print(printable(said), file=sys.stderr)


def _print_sweep(results: list[Result]) -> None:
    """In the order of the grid, with a column for each setting that was varied."""
    shown = Results(results)._summary()
    cells = shown.cells(len(results))
    print_table(
        shown.title, [_HEADINGS.get(name, name) for name in cells], cells.to_numpy().tolist()
    )
    by_track = defaultdict(list)
    for result in results:
        by_track[result.track].append(result)
    for remark in dict.fromkeys(r for own in by_track.values() for r in _remarks(own, swept=True)):
        print(printable(f"  {remark}"))


def _print_track(results: list[Result]) -> None:
    if not ranks_quick_rows(results):
        apart = {"ranked": False, "unranked_because": [QUICK]}
        results = [
            r.model_copy(update=apart) if r.ranked and r.budget == "quick" else r for r in results
        ]
    results = sorted(results, key=lambda r: (not _competes(r), r.score is None, -(r.score or 0)))
    first, ranked = results[0], [result.score or 0 for result in results if _competes(result)]
    about = first.about_track
    columns = _columns(results)
    rows = [
        (
            1 + sum(score > (result.score or 0) for score in ranked) if _competes(result) else "-",
            _method_cell(result),
            _figure(result.score) if result.status == "ok" else result.status,
            *_uncertainty(result),
            *(cell(result) if result.metrics else "" for cell in columns.values()),
            "" if result.fit_seconds is None else f"{result.fit_seconds:.1f}",
        )
        for result in results
    ]
    title = first.track_label + (" [SIMULATED DATA]" if first.simulated else "")
    title += f": {metric_title(about.metric)}"
    if about.split != "none":
        title += f", split {about.split}"
    if about.private_examples:
        title += f", {about.scored_part} part"
    print_table(
        title, ("#", "Method", "Score", "95% interval", "Above chance", *columns, "Fit s"), rows
    )
    for remark in _remarks(results):
        print(printable(f"  {remark}"))
    print()


def chance_text(result: Result) -> str | None:
    """Whether it is above chance, as the board says it."""
    answer, p = chance_in_words(result)
    return None if result.score is None else f"{answer}, {p}" if p else answer


def _method_cell(result: Result) -> str:
    marks = ", ".join(filter(None, [result.budget, tries_in_words(result)]))
    return f"{result.method} ({marks})" if marks else result.method


def _competes(result: Result) -> bool:
    return result.ranked and not result.ignores_the_signal


def _uncertainty(result: Result) -> tuple[str | None, str | None]:
    interval = None if result.has_old_interval else result.interval
    return interval and "{:.3f} to {:.3f}".format(*interval), chance_text(result)


def _columns(results: list[Result]) -> dict[str, _Cell]:
    """Beside the score: what it means in seizures and false alarms, where that is known."""

    def figure(name: str, digits: int = 3) -> _Cell:
        return lambda r: _figure(r.metrics[name], digits) if name in r.metrics else ""

    def out_of(part: str, whole: str) -> _Cell:
        return lambda r: "/".join(count_text(r.metrics.get(name) or 0) for name in (part, whole))

    def seeds(result: Result) -> str:
        own = result.seed_scores
        return f"{min(own):.3f} to {max(own):.3f} ({len(own)})" if own else ""

    columns = {
        "seizures_detected": ("Detected", out_of("seizures_detected", "seizures")),
        "false_alarms_per_day": ("False/day", figure("false_alarms_per_day", 1)),
        "seizures_foreseen": ("Foreseen", out_of("seizures_foreseen", "seizures")),
        "false_alarms_per_hour": ("False/h", figure("false_alarms_per_hour", 2)),
        "time_in_warning": ("In warning", figure("time_in_warning", 2)),
        "false_alarm_hours": ("False h", figure("false_alarm_hours", 1)),
        "auc_before_onset": ("AUC before onset", figure("auc_before_onset")),
    }
    present = {name for result in results for name in result.metrics}
    shown = dict(column for name, column in columns.items() if name in present)
    about = results[0].about_track
    if about.task == "clips":
        shown = {"Pooled AUC": figure("pooled_auc"), **shown}
    if (beside := metric_named(about.metric).beside) and beside[0] in present:
        shown = {beside[1]: figure(beside[0]), **shown}
    return {"Seeds": seeds, **shown} if any(r.seed_scores for r in results) else shown


def _remarks(results: list[Result], swept: bool = False) -> list[str]:
    about = results[0].about_track
    remarks = [
        *about.notes,
        *(f"{name} is left out: {why}" for name, why in about.left_out.items()),
    ]
    methods_by_remark = defaultdict(list)
    for result in results:
        remarks += result.cautions
        if why := result.undefined.get("interval"):
            remarks.append(f"There is no interval. {why}")
        if result.about_track.rules.keys() & {*TARGETS} or result.thresholding.startswith(GIVEN):
            methods_by_remark[result.thresholding].append(result.method)
        elif "0.5" in result.thresholding or "threshold" in result.about_track.rules:
            remarks.append(result.thresholding)
        remarks += filter(None, [result.undefined.get(f"metrics.{metric_key(about.metric)}")])
        own = [
            result.reason,
            *(
                f"Not ranked. {why}"
                for why in result.unranked_because
                if not (swept and VARIED in why)
            ),
            *result.notes,
            IGNORES_THE_SIGNAL if result.ranked and result.ignores_the_signal else None,
            OLD_INTERVAL if result.has_old_interval else None,
            SINGLE_SEED if is_single_seed(result) else None,
        ]
        for remark in filter(None, own):
            methods_by_remark[remark].append(result.method)
    methods_by_remark.pop("", None)
    for remark, methods in methods_by_remark.items():
        remarks.append(f"{', '.join(dict.fromkeys(methods))}: {remark}")
    if swept and any(result.variation for result in results):
        remarks.append(NOT_RANKED_IF_VARIED)
    if any(result.tries > 1 and not result.self_reported for result in results):
        remarks.append(ADVICE)
    return list(dict.fromkeys(filter(None, remarks)))


def _figure(value: float | None, digits: int = 3) -> str:
    return "undefined" if value is None else f"{value:.{digits}f}"
