"""`seizurebench audit script`."""

from pathlib import Path
from typing import Annotated

import typer

import seizurebench as sb
from seizurebench.audit.of_script.options import REFIT_SECONDS
from seizurebench.cli import common
from seizurebench.cli.audit_output import Html, Out, Strict, check_outputs, exit_by_verdict, show


def script(
    file: Annotated[Path, typer.Argument(help="A Python script or a Jupyter notebook.")],
    args: Annotated[
        list[str] | None, typer.Argument(metavar="[-- ARGS]", help="Passed on to the script.")
    ] = None,
    refit: Annotated[
        bool,
        typer.Option(help="After a leak, also score the script's model without it."),
    ] = True,
    refit_seconds: Annotated[
        float, typer.Option(metavar="SECONDS", help="Drop the refit if it takes longer.")
    ] = REFIT_SECONDS,
    cross_subject: Annotated[
        bool, typer.Option("--cross-subject", help="The results are claimed for new people.")
    ] = False,
    column: Annotated[
        str | None,
        typer.Option(metavar="subject=NAME", help="The column or variable that names the patient."),
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to find files whose paths are another machine's."),
    ] = None,
    max_epochs: Annotated[
        int | None, typer.Option(metavar="N", help="Cut each network's training short.")
    ] = None,
    strict: Strict = False,
    html: Html = None,
    out: Out = None,
    as_json: common.Json = False,
) -> None:
    """Run a script or notebook, and find its leaks. It runs with your rights, in no sandbox.

    The script's own output goes to standard error. Exits with 1 if it leaks or crashes.
    """
    check_outputs(html, source=file)
    named = [column if "=" in column else f"subject={column}"] if column else None
    report = sb.audit.script(
        file,
        args or [],
        refit=refit,
        refit_seconds=refit_seconds,
        cross_subject=cross_subject,
        columns=common.column_mapping(named),
        data=data,
        max_epochs=max_epochs,
    )
    show(report, html, out, as_json)
    exit_by_verdict(report, strict)
