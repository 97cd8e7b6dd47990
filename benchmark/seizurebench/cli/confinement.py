"""The options of commands that run a submission."""

from typing import Annotated

import typer

Sandbox = Annotated[
    bool,
    typer.Option(
        "--sandbox", help="Run submissions under bubblewrap: no network, none of your files."
    ),
]
TimeLimit = Annotated[
    float,
    typer.Option("--time-limit", metavar="SECONDS", help="For each fold of a submission."),
]
MemoryLimit = Annotated[
    float, typer.Option("--memory-limit", metavar="GIB", help="For each fold of a submission.")
]
