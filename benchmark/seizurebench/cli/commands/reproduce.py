"""`seizurebench reproduce`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import seizurebench as sb
from seizurebench.cli import common
from seizurebench.common.assignments import format_assignments

if TYPE_CHECKING:
    from seizurebench.reproduction import Comparison

_COLUMNS = (
    *("source", "method", "track", "metric"),
    *("published", "ours", "leakage-safe", "difference", "tolerance", "verdict", "notes"),
)


def register(app: typer.Typer) -> None:
    app.command()(reproduce)


def reproduce(
    papers: Annotated[
        list[str] | None,
        typer.Argument(help="korshunova, moazen, ruggeri, suchak or terbouche. Default: all."),
    ] = None,
    every_figure: Annotated[
        bool,
        typer.Option(
            "--all",
            "--sweep",
            help="Every figure, not only the main ones: Moazen's sweep over segment lengths too.",
        ),
    ] = False,
    methods: Annotated[
        list[str] | None,
        typer.Option("--method", "-m", metavar="NAME", help="Only this method's figures."),
    ] = None,
    tracks: Annotated[
        list[str] | None, typer.Option("--track", metavar="NAME", help="Only this track's figures.")
    ] = None,
    segments: Annotated[
        list[int] | None,
        typer.Option("--segment", metavar="SAMPLES", help="Only this length of the sweep."),
    ] = None,
    no_safe: Annotated[bool, typer.Option("--no-safe", help="Skip the leakage-safe runs.")] = False,
    stored: Annotated[
        bool, typer.Option("--stored", help="Read the results in --out, and train nothing.")
    ] = False,
    budget: common.Budget = "paper",
    seeds: common.Seeds = 1,
    jobs: common.AutoJobs = None,
    device: common.Device = "auto",
    scheduler: common.Scheduler = None,
    out: common.Out = Path("results"),
    data: common.Data = None,
    as_json: common.Json = False,
) -> None:
    """Rerun a paper's methods, and set our figures beside the published ones."""
    with common.output_to_stderr():
        rows = sb.reproduce(
            papers,
            every_figure=every_figure,
            methods=methods or (),
            tracks=tracks or (),
            segments=segments or (),
            safe=not no_safe,
            train=not stored,
            data=data,
            out=out,
            budget=cast(Any, budget),
            device=cast(Any, device),
            jobs=jobs,
            scheduler=scheduler,
            progress=True,
            seeds=seeds,
        )
    if as_json:
        common.print_json([row.model_dump() for row in rows])
    else:
        for paper in dict.fromkeys(row.paper for row in rows):
            _show([row for row in rows if row.paper == paper])
    if any(row.verdict == "failed" for row in rows):
        raise typer.Exit(common.FAILED)


def _show(rows: list["Comparison"]) -> None:
    footnotes: dict[str, int] = {}

    def cells(row: "Comparison") -> list[object]:
        remarks = [f"Protocol: {row.protocol}"]
        if row.safe_protocol not in (None, row.protocol):
            remarks[0] += f" Leakage-safe: {row.safe_protocol}"
        remarks += filter(None, [row.note, row.data_note])
        return [
            *(row.source, row.method),
            f"{row.track or ''} {format_assignments(row.variation)}".strip(),
            row.metric_label,
            *(_number(value) for value in (row.published, row.reproduced, row.safe)),
            _number(row.difference, "+.3f"),
            _number(row.tolerance, "g"),
            row.verdict,
            ", ".join(str(footnotes.setdefault(text, len(footnotes) + 1)) for text in remarks),
        ]

    common.print_table(rows[0].citation, _COLUMNS, [cells(row) for row in rows])
    for text, number in footnotes.items():
        print(common.printable(f"{number}. {text}"))
    print()


def _number(value: float | None, form: str = ".3f") -> str:
    return "-" if value is None else format(value, form)
