"""`seizurebench compare`."""

from pathlib import Path
from typing import Annotated

import typer

from seizurebench.cli import common


def register(app: typer.Typer) -> None:
    app.command()(compare)


def compare(
    methods: Annotated[
        list[str],
        typer.Argument(help="Your own or standing ones. The others are compared with the first."),
    ],
    tracks: Annotated[
        list[str] | None,
        typer.Option(
            "--track",
            help="A track, a dataset folder or `core`; repeat it. Default: the first method's.",
        ),
    ] = None,
    paper: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write tables, figures, a methods text and BibTeX there."),
    ] = None,
    labels: Annotated[
        list[str] | None,
        typer.Option("--label", metavar="TEXT", help="Another name for each method, in order."),
    ] = None,
    folders: Annotated[
        list[Path] | None,
        typer.Option(
            "--out", metavar="DIR", help="A results folder; repeat it. Default: ./results."
        ),
    ] = None,
    standing: Annotated[
        bool, typer.Option("--standing/--no-standing", help="Use the standing board too.")
    ] = True,
    data: common.Data = None,
    as_json: common.Json = False,
) -> None:
    """Set stored results side by side with the board's verdicts, and write them up for a paper."""
    import seizurebench_leaderboard as board

    found = board.compare(
        methods, tracks or None, results=folders or None, standing=standing, labels=labels or ()
    )
    files = found.paper(paper) if paper else []
    if as_json:
        common.print_json(found._records())
        return
    for title, table in zip((found._title(), ""), found._tables(), strict=True):
        if len(table):
            common.print_table(title, list(table), table.to_numpy().tolist())
            print()
    for note in found._notes():
        print(common.printable(f"  {note}"))
    if paper:
        said = f"{len(files)} files are in {paper}. article.tex shows them in two columns, and "
        print(common.printable(f"\n{said}`sh {paper / 'remake.sh'}` makes them again."))
