"""Options and output that commands share."""

import json
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from seizurebench.errors import InputError

FAILED = 1
BAD_INPUT = 2

Data = Annotated[
    Path | None,
    typer.Option(
        "--data", metavar="DIR", help="The data root. Default: SEIZUREBENCH_DATA, or ./data."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The results folder.")]
Jobs = Annotated[
    int, typer.Option("--jobs", "-j", metavar="N", help="Processes; 0 for one per core.")
]
AutoJobs = Annotated[
    int | None,
    typer.Option(
        "--jobs", "-j", metavar="N", help="Processes; 0 for one per core. Default: as many as pay."
    ),
]
Seeds = Annotated[
    int, typer.Option("--seeds", metavar="N", help="A random method's row is the mean of N seeds.")
]
Budget = Annotated[
    str, typer.Option("--budget", metavar="paper|quick", help="How long networks train.")
]
Device = Annotated[
    str, typer.Option("--device", metavar="auto|cpu|cuda", help="Where methods train.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="K=V", help="Vary the track. A varied run is not ranked."),
]


def column_mapping(given: list[str] | None) -> dict[str, str]:
    """What `--column` says: the user's column for each of our names."""
    mapping: dict[str, str] = {}
    for assignment in (part for text in given or [] for part in re.split(r",(?=\s*\w+=)", text)):
        ours, _, theirs = (part.strip() for part in assignment.partition("="))
        if not (ours and theirs):
            raise InputError(f"--column {assignment}: write it as ours=yours, as in label=Class.")
        # These two take several columns, so they may be given more than once.
        adds = ours in mapping and ours in ("ignore", "features")
        mapping[ours] = f"{mapping[ours]},{theirs}" if adds else theirs
    return mapping


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False, default=str))


def printable(text: object) -> str:
    """Text without the control characters that would steer a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", str(text))


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table whose cells stay plain text. Off a terminal, nothing is wrapped."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for column in columns:
        table.add_column(Text(column), overflow="fold")
    for row in rows:
        table.add_row(*(Text("" if cell is None else printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 250, highlight=False)
    if title:
        console.print(Text(printable(title), style="bold"), soft_wrap=True)
    console.print(table)


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """Keep what methods print, also from native code and workers, out of the command's output."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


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
