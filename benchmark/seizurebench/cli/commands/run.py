"""`seizurebench run` and `seizurebench rescore`."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

import seizurebench as sb
from seizurebench.cli import common
from seizurebench.common.assignments import parse_assignments, parse_sweep
from seizurebench.isolation.settings import MEMORY_LIMIT_GIB, TIME_LIMIT_SECONDS


def register(app: typer.Typer) -> None:
    app.command()(run)
    app.command()(rescore)


def run(
    tracks: Annotated[
        list[str] | None,
        typer.Argument(help="Tracks, `core`, dataset folders or tables. Default: sim-holdout."),
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            "-m",
            metavar="NAME|PATH[:K=V,...]",
            help="A method, a submission folder, `all`, or `fast` (the default).",
        ),
    ] = None,
    task: Annotated[str | None, typer.Option(help="clips, detection or prediction.")] = None,
    split: Annotated[str | None, typer.Option(help="Another split than the track's.")] = None,
    settings: common.Settings = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            "--sweep",
            metavar="K=V,V,...",
            help="Run each of these values of a method's parameter or a track's setting.",
        ),
    ] = None,
    budget: common.Budget = "paper",
    seed: Annotated[int, typer.Option(help="The base seed. Only 0 is ranked.")] = 0,
    seeds: common.Seeds = 1,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column", metavar="OURS=YOURS", help="A feature table's column, as label=Class."
        ),
    ] = None,
    predictions: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE|DIR",
            help="Also write each tested example's score to a .csv, .tsv or .xlsx file, or "
            "detections to a folder in SzCORE's format.",
        ),
    ] = None,
    alarms: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write each alarm or detection to such a file."),
    ] = None,
    calibrate: Annotated[
        bool,
        typer.Option(
            "--calibrate", help="Fit inner folds for platt, isotonic and trained thresholds."
        ),
    ] = False,
    jobs: common.AutoJobs = None,
    device: common.Device = "auto",
    scheduler: common.Scheduler = None,
    sandbox: common.Sandbox = False,
    time_limit: common.TimeLimit = TIME_LIMIT_SECONDS,
    memory_limit: common.MemoryLimit = MEMORY_LIMIT_GIB,
    raise_errors: Annotated[
        bool,
        typer.Option("--raise-errors", help="Raise a method's exception, for a debugger."),
    ] = False,
    out: common.Out = Path("results"),
    data: common.Data = None,
    as_json: common.Json = False,
) -> None:
    """Run methods on tracks, and store the results."""
    from seizurebench.cli import prediction_files
    from seizurebench.cli.devices import say_devices
    from seizurebench.cli.result_table import show_results

    if predictions:
        prediction_files.check_target(predictions.expanduser())
    if alarms:
        prediction_files.check_alarms_target(alarms.expanduser())
    with common.output_to_stderr():
        results = sb.run(
            tracks or "sim-holdout",
            methods or "fast",
            data=data,
            out=out,
            task=task,
            split=split,
            settings=parse_assignments(settings or []),
            budget=cast(Any, budget),
            device=cast(Any, device),
            seed=seed,
            seeds=seeds,
            columns=common.column_mapping(columns),
            calibrate=calibrate,
            jobs=jobs,
            scheduler=scheduler,
            sandbox=sandbox,
            time_limit_seconds=time_limit,
            memory_limit_gib=memory_limit,
            sweep=parse_sweep(sweep or []),
            raise_errors=raise_errors,
        )
    say_devices(results, device)
    if predictions:
        prediction_files.write_predictions(results, predictions.expanduser())
    if alarms:
        prediction_files.write_alarms(results, alarms.expanduser())
    show_results(results, as_json, in_one_table=bool(sweep))


def rescore(
    results: Annotated[
        Path, typer.Argument(help="A results folder, or a standing board's.")
    ] = Path("results"),
    data: common.Data = None,
    as_json: common.Json = False,
) -> None:
    """Score stored predictions again, without training."""
    from seizurebench.cli.result_table import show_results

    show_results(sb.rescore(results, data=data), as_json)
