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
_VERDICT = ["rank", "verdict", "could_be_best", "shortfall", "behind", "above_chance"]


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
    from seizurebench.cli.result_table import print_tracebacks
    from seizurebench.results.store import load_results
    from seizurebench.submissions import submitting
    from seizurebench_leaderboard.pages.own_runs import ANCHOR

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
    stored = load_results(out, on_damaged=lambda *_: None)
    apart = [result for result in stored if not result.is_challenge]
    if len(apart) < len(stored) and not any(result.is_challenge for result in report.results):
        # A board shows a challenge alone, and its site may be public, so that is left as it is.
        shown: Path | list[Result] = apart
        where = ". No board was rendered, since they hold a challenge. Give another --out for one."
    else:
        shown = out
        where = f", and the board is {board.render(out, site).index.absolute().as_uri()}#{ANCHOR}"
    standings = board.standings(shown)
    questions = _on_questions(report.results, shown)
    places = [_place(result, standings, report.comparison) for result in report.results]
    if as_json:
        audit = report.audit and report.audit.to_dict()
        common.print_json(
            [
                result.model_dump(mode="json", exclude=_BULKY_FIELDS)
                | place
                | {"questions": questions, "audit": audit}
                for result, place in zip(report.results, places, strict=True)
            ]
        )
    else:
        _print(report, places, questions)
        print_tracebacks(report.results)
        print(common.printable(f"Results are in {out}{where}"))
    failed = any(result.status == "failed" for result in report.results)
    if failed or (report.audit and not report.audit.ok):
        raise typer.Exit(common.FAILED)


def _place(
    result: "Result", standings: "pd.DataFrame", comparison: "pd.DataFrame"
) -> dict[str, Any]:
    """Verdicts come from the board itself, so that the terminal and the site agree."""
    from seizurebench.scoring.entrants import above_chance

    in_contest = standings["contest"] == result.contest
    rows = standings[standings["board"].isin(standings["board"][in_contest])]
    same_run = (rows["contest"] == result.contest) & (rows["method"] == result.method)
    same_run &= (rows["budget"].fillna("") == (result.budget or "")) & rows["verdict"].notna()
    against = _records(comparison[comparison["contest"] == result.contest].iloc[:, 3:])
    return {
        **_verdict_of(rows, same_run & result.ranked),
        "above_chance": above_chance(result),
        "best_baseline": against[0] if against else None,
    }


def _on_questions(
    results: "list[Result]", shown: "Path | list[Result]"
) -> dict[str, dict[str, Any]]:
    """Its place on each of the front page's questions that these runs bear on."""
    import seizurebench_leaderboard as board
    from seizurebench_leaderboard.questions import QUESTIONS

    places, ranked = {}, {result.track for result in results if result.ranked}
    for question in (name for name, tracks in QUESTIONS.items() if ranked & tracks.keys()):
        rows = board.overall_standings(shown, question=question)
        if len(rows) and (is_own := rows["method"] == results[0].method).any():
            (own,) = _records(rows[is_own])
            places[question] = _verdict_of(rows, is_own) | {n: own[n] for n in ("score", "lacks")}
    return places


def _verdict_of(rows: "pd.DataFrame", is_own: "pd.Series") -> dict[str, Any]:
    own = next(iter(_records(rows.loc[is_own, _VERDICT])), dict.fromkeys(_VERDICT))
    return own | {
        "rank": own["rank"] and int(own["rank"]),
        "ranked_rows": int(rows["rank"].count()),
    }


def _records(table: "pd.DataFrame") -> list[dict[str, Any]]:
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))


def _print(
    report: "SubmissionReport", places: list[dict[str, Any]], questions: dict[str, dict[str, Any]]
) -> None:
    from seizurebench.cli.result_table import chance_text
    from seizurebench.scoring.entrants import tries_in_words
    from seizurebench.scoring.tries import ADVICE

    rows: list[tuple[object, ...]] = []
    pairs = []
    tracks_by_remark: dict[str, list[str]] = {}
    for result, place in zip(report.results, places, strict=True):
        track, best = result.track + " [SIMULATED]" * result.simulated, place["best_baseline"]
        score = _figure(result.score) if result.status == "ok" else result.status
        rows.append((track, score, *_verdict_cells(place), chance_text(result)))
        if best:
            pairs.append((track, best["baseline"], _figure(best["baseline_score"]), *_pair(best)))
        unranked = [f"Not ranked. {reason}" for reason in result.unranked_because]
        tries = tries_in_words(result) and f"{tries_in_words(result).capitalize()}. {ADVICE}"
        remarks = [result.reason, *unranked, tries, best and best["note"], *result.notes]
        for remark in filter(None, remarks):
            tracks_by_remark.setdefault(remark, []).append(result.track)
    for question, place in questions.items():
        if place["lacks"]:
            tracks_by_remark.setdefault(f"No rank without {place['lacks']}.", []).append(question)
        else:
            chance = {True: "yes", False: "no", None: "not tested"}[place["above_chance"]]
            score = _figure(place["score"])
            rows.append((f"{question}, overall", score, *_verdict_cells(place), chance))
    for track, reason in report.skipped.items():
        tracks_by_remark.setdefault(f"Not run. {reason}", []).append(track)
    columns = ("Track", "Score", "Rank", "Shortfall", "Verdict", "Above chance")
    common.print_table(report.results[0].method, columns, rows)
    if any(place["rank"] for place in places):
        print(
            "  The verdict allows for all rivals. With 95% confidence, choosing this method in\n"
            "  place of the truly best loses no more than the shortfall."
        )
    if pairs:
        print()
        headings = ("Track", "Baseline", "Its score", "Difference (95% interval)", "Outcome")
        common.print_table("Against the best baseline alone", headings, pairs)
    for remark, tracks in tracks_by_remark.items():
        print(common.printable(f"  {some_of(tracks, 3)}: {remark}"))
    print(common.printable(f"\n{report.audit.summary()}\n" if report.audit else ""))


def _verdict_cells(place: dict[str, Any]) -> tuple[str, str, str]:
    if not place["rank"]:
        return "-", "", ""
    shortfall = "not tested" if place["shortfall"] is None else _figure(place["shortfall"])
    return f"{place['rank']} of {place['ranked_rows']}", shortfall, place["verdict"]


def _pair(best: dict[str, Any]) -> tuple[str, str]:
    interval = "" if best["low"] is None else f" ({best['low']:+.3f} to {best['high']:+.3f})"
    return f"{best['difference']:+.3f}{interval}", best["outcome"]


def _figure(value: float | None) -> str:
    return "undefined" if value is None else f"{value:.3f}"
