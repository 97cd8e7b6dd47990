"""`seizurebench submit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from seizurebench.cli import common
from seizurebench.errors import some_of
from seizurebench.isolation.settings import MEMORY_LIMIT_GIB, TIME_LIMIT_SECONDS

if TYPE_CHECKING:
    import pandas as pd

    from seizurebench.results.result import Result
    from seizurebench.submissions.submitting import SubmissionReport

_BULKY_FIELDS: Any = {"timelines", "spread", "curves", "band_maps", "provenance"}


def register(app: typer.Typer) -> None:
    app.command()(submit)


def submit(
    path: Annotated[str, typer.Argument(help="A submission's folder, or its name.")],
    tracks: Annotated[
        list[str] | None,
        typer.Option("--track", help="A track, or `core`; repeat it. Default: all that have data."),
    ] = None,
    sandbox: common.Sandbox = False,
    time_limit: common.TimeLimit = TIME_LIMIT_SECONDS,
    memory_limit: common.MemoryLimit = MEMORY_LIMIT_GIB,
    budget: common.Budget = "paper",
    jobs: common.AutoJobs = None,
    seeds: common.Seeds = 3,
    device: common.Device = "auto",
    scheduler: common.Scheduler = None,
    out: common.Out = Path("results"),
    site: Annotated[Path, typer.Option(metavar="DIR", help="Where the board goes.")] = Path("site"),
    data: common.Data = None,
    as_json: common.Json = False,
) -> None:
    """Run and audit a submission, render the board, and say where it ranks."""
    import seizurebench_leaderboard as board
    from seizurebench.cli.devices import say_devices
    from seizurebench.submissions import submitting

    with common.output_to_stderr():
        report = submitting.submit(
            path,
            tracks,
            against=board.standing_results(),
            data=data,
            out=out,
            budget=cast(Any, budget),
            device=cast(Any, device),
            jobs=jobs,
            seeds=seeds,
            scheduler=scheduler,
            progress=True,
            sandbox=sandbox,
            time_limit_seconds=time_limit,
            memory_limit_gib=memory_limit,
        )
    say_devices(report.results, device)
    index = board.render(out, site).index
    standings = board.standings(out)
    places = [_place(result, standings, report.comparison) for result in report.results]
    if as_json:
        audit = report.audit and report.audit.to_dict()
        common.print_json(
            [
                {**result.model_dump(mode="json", exclude=_BULKY_FIELDS), **place, "audit": audit}
                for result, place in zip(report.results, places, strict=True)
            ]
        )
    else:
        _print(report, places)
        print(common.printable(f"Results are in {out}, and the board is {index}"))
    failed = any(result.status == "failed" for result in report.results)
    if failed or (report.audit and not report.audit.ok):
        raise typer.Exit(common.FAILED)


def _place(
    result: "Result", standings: "pd.DataFrame", comparison: "pd.DataFrame"
) -> dict[str, Any]:
    """Ranks come from the board itself, so that the terminal and the site agree."""
    in_contest = standings["contest"] == result.contest
    on_board = standings["board"].isin(standings["board"][in_contest])
    ranked = standings[on_board & standings["rank"].notna()]
    same_run = (ranked["contest"] == result.contest) & (ranked["method"] == result.method)
    own = ranked["rank"][same_run & (ranked["budget"].fillna("") == (result.budget or ""))]
    paired = comparison[comparison["contest"] == result.contest].iloc[:, 3:]
    against = paired.astype(object).where(paired.notna(), None).to_dict("records")
    return {
        "rank": int(own.iloc[0]) if result.ranked and len(own) else None,
        "ranked_rows": len(ranked),
        "best_baseline": against[0] if against else None,
    }


def _print(report: "SubmissionReport", places: list[dict[str, Any]]) -> None:
    rows = []
    tracks_by_remark: dict[str, list[str]] = {}
    for result, place in zip(report.results, places, strict=True):
        best = place["best_baseline"]
        rows.append(
            (
                result.track + " [SIMULATED]" * result.simulated,
                f"{place['rank']} of {place['ranked_rows']}" if place["rank"] else "-",
                _figure(result.score) if result.status == "ok" else result.status,
                best and f"{best['baseline']} {_figure(best['baseline_score'])}",
                best and _verdict(best),
            )
        )
        unranked = [f"Not ranked. {reason}" for reason in result.unranked_because]
        for remark in filter(
            None, [result.reason, *unranked, best and best["note"], *result.notes]
        ):
            tracks_by_remark.setdefault(remark, []).append(result.track)
    for track, reason in report.skipped.items():
        tracks_by_remark.setdefault(f"Not run. {reason}", []).append(track)
    columns = ("Track", "Rank", "Score", "Best baseline", "Against it (95% interval)")
    common.print_table(report.results[0].method, columns, rows)
    for remark, tracks in tracks_by_remark.items():
        print(common.printable(f"  {some_of(tracks, 3)}: {remark}"))
    print(common.printable(f"\n{report.audit.summary()}\n" if report.audit else ""))


def _verdict(best: dict[str, Any]) -> str:
    if best["p"] is None or best["low"] is None:
        return f"not tested: {best['difference']:+.3f}"
    direction = "better" if best["difference"] > 0 else "worse"
    return (
        f"{direction if best['differs'] else 'no clear difference'}: {best['difference']:+.3f} "
        f"({best['low']:+.3f} to {best['high']:+.3f}), p {best['p']:.2g}"
    )


def _figure(value: float | None) -> str:
    return "undefined" if value is None else f"{value:.3f}"
