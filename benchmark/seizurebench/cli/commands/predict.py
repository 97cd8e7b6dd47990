"""`seizurebench predict`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import seizurebench as sb
from seizurebench.cli import common
from seizurebench.common.assignments import parse_assignments
from seizurebench.errors import MethodFailure
from seizurebench.isolation.settings import MEMORY_LIMIT_GIB, TIME_LIMIT_SECONDS

if TYPE_CHECKING:
    from seizurebench.applying.prediction import Prediction


def register(app: typer.Typer) -> None:
    app.command()(predict)


def predict(
    new: Annotated[
        str,
        typer.Argument(
            help="Recordings without labels: a folder, one file, a table, or exported folds."
        ),
    ],
    train: Annotated[
        str | None,
        typer.Option(metavar="DATASET|TRACK", help="The labelled data. Exported folds need none."),
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            "-m",
            metavar="NAME|PATH[:K=V,...]",
            help="One method, or a submission folder. Default: lda.",
        ),
    ] = None,
    predictions: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the scores, events and timelines go.")
    ] = Path("predictions"),
    task: Annotated[str | None, typer.Option(help="clips, detection or prediction.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="K=V", help="As for run, such as false_alarms_per_day=1."),
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column", metavar="OURS=YOURS", help="A feature table's column, as label=Class."
        ),
    ] = None,
    one_model: Annotated[
        bool,
        typer.Option("--one-model", help="Train on all subjects, also for one that has own data."),
    ] = False,
    inner_folds: Annotated[
        bool, typer.Option(help="Choose the threshold on inner folds, or else take 0.5.")
    ] = True,
    budget: common.Budget = "paper",
    seed: Annotated[int, typer.Option(help="The base seed.")] = 0,
    device: common.Device = "auto",
    sandbox: common.Sandbox = False,
    time_limit: common.TimeLimit = TIME_LIMIT_SECONDS,
    memory_limit: common.MemoryLimit = MEMORY_LIMIT_GIB,
    data: common.Data = None,
    as_json: common.Json = False,
) -> None:
    """Train a method on labelled data, and apply it to new recordings. No medical device."""
    from seizurebench.common.tracebacks import traceback_of

    try:
        with common.output_to_stderr():
            made = sb.predict(
                new,
                train,
                cast(Any, methods or "lda"),
                predictions=predictions,
                data=data,
                task=task,
                settings=parse_assignments(settings or []),
                columns=common.column_mapping(columns),
                one_model=one_model,
                inner_folds=inner_folds,
                budget=cast(Any, budget),
                device=cast(Any, device),
                seed=seed,
                sandbox=sandbox,
                time_limit_seconds=time_limit,
                memory_limit_gib=memory_limit,
            )
    except MethodFailure as failure:
        said = (
            f"The method failed, so nothing was written. {failure}\n{traceback_of(failure) or ''}"
        )
        print(common.printable(said.strip()), file=sys.stderr)
        raise typer.Exit(common.FAILED) from failure
    if as_json:
        _print_json(made)
    else:
        _print(made, predictions)


def _print_json(made: "Prediction") -> None:
    events = made.events.astype(object).where(made.events.notna(), None)
    common.print_json(
        {
            "method": made.name,
            **{key: getattr(made, key) for key in ("task", "classes", "simulated")},
            "examples": len(made.scores),
            "rules": {name: rule.model_dump() for name, rule in made.rules.items()},
            "events": events.to_dict("records"),
            **{key: getattr(made, key) for key in ("shift", "notes", "warnings", "files")},
        }
    )


def _print(made: "Prediction", folder: Path) -> None:
    from seizurebench.applying.prediction import NO_MEDICAL_DEVICE
    from seizurebench.common.printing import counted
    from seizurebench.results.detections import EVENTS_SUFFIX

    shown = made._summary()
    cells = shown.cells(len(made.scores))
    common.print_table(
        shown.title, [c[:1].upper() + c[1:] for c in cells], cells.to_numpy().tolist()
    )
    for note in made.notes:
        print(common.printable(f"  {note}"))
    kinds = {
        "SzCORE event file": sum(path.name.endswith(EVENTS_SUFFIX) for path in made.files),
        "timeline": sum(path.suffix == ".png" for path in made.files),
    }
    names = [path.name for path in made.files if path.suffix == ".csv"]
    names += [counted(count, kind) for kind, count in kinds.items() if count]
    print(common.printable(f"\nWrote to {folder}: {', '.join(names)}."))
    print(NO_MEDICAL_DEVICE)
