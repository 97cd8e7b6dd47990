"""`seizurebench score`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from seizurebench.cli import common
from seizurebench.common.assignments import parse_assignments

if TYPE_CHECKING:
    from seizurebench.results.result import Result


def register(app: typer.Typer) -> None:
    app.command()(score)


def score(
    predictions: Annotated[
        Path,
        typer.Argument(
            help="A table of example and score, of subject, time and risk, or of alarms. Or "
            "detections: a folder of SzCORE's events.tsv, or a table of record, onset and duration."
        ),
    ],
    track: Annotated[str, typer.Option(help="A track name, track file or dataset folder.")],
    name: Annotated[str | None, typer.Option(help="Of the row. Default: the file's.")] = None,
    authors: Annotated[
        list[str] | None, typer.Option("--author", metavar="NAME", help="Repeat it for several.")
    ] = None,
    description: Annotated[str, typer.Option(help="How the predictions were made.")] = "",
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="OURS=YOURS",
            help="A column of the table, as score=p or ignore=a,b.",
        ),
    ] = None,
    track_columns: Annotated[
        list[str] | None,
        typer.Option(
            "--track-column", metavar="OURS=YOURS", help="The same for the track's own table."
        ),
    ] = None,
    threshold: Annotated[
        float | None,
        typer.Option(
            help="The risk from which a window is positive. Default: the table's, or 0.5."
        ),
    ] = None,
    settings: common.Settings = None,
    out: common.Out = Path("results"),
    data: common.Data = None,
    as_json: common.Json = False,
) -> None:
    """Score predictions or detections made elsewhere, as a self-reported row."""
    from seizurebench.cli.operating_table import print_operating_curve
    from seizurebench.cli.result_table import show_results
    from seizurebench.submissions.scoring import score_predictions

    result = score_predictions(
        predictions,
        track,
        name=name,
        authors=authors or (),
        description=description,
        data=data,
        out=out,
        settings=parse_assignments(settings or []),
        columns=common.column_mapping(columns),
        track_columns=common.column_mapping(track_columns),
        threshold=threshold,
    )
    show_results([result], as_json)
    if as_json:
        return
    if "pooled_auc" in result.metrics and result.about_track.task == "clips":
        _print_test_sets(result)
    if "sample_f1" in result.metrics:
        _print_events_and_samples(result)
    print_operating_curve(result)


def _print_test_sets(result: "Result") -> None:
    scored: str = result.about_track.scored_part or "all"
    rows = [(scored, result.about_track.examples, result.score, result.metrics["pooled_auc"])]
    rows += [(part, s.examples, s.score, s.pooled_auc) for part, s in result.usage.items()]
    common.print_table(
        "",
        ("Test set", "Examples", "Score", "Pooled AUC"),
        [(*row[:2], *map(_figure, row[2:])) for row in rows],
    )


def _print_events_and_samples(result: "Result") -> None:
    names = ("sensitivity", "precision", "f1")
    common.print_table(
        "",
        ("Mean over subjects", "Sensitivity", "Precision", "F1"),
        [
            (f"{kind}s", *(_figure(result.metrics.get(f"{kind}_{name}")) for name in names))
            for kind in ("event", "sample")
        ],
    )


def _figure(value: float | None) -> str:
    return "undefined" if value is None else f"{value:.4f}"
