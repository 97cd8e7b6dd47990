"""`seizurebench leaderboard`."""

from pathlib import Path
from typing import Annotated

import typer

from seizurebench.cli import common
from seizurebench.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(leaderboard)


def leaderboard(
    results: Annotated[
        list[Path] | None,
        typer.Argument(help="Results folders or score files. Default: ./results, if it exists."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="The site's folder. Default: ./site."),
    ] = None,
    standing: Annotated[
        bool, typer.Option("--standing/--no-standing", help="Show the standing board too.")
    ] = True,
    publish: Annotated[
        Path | None,
        typer.Option(
            "--publish",
            metavar="DIR",
            help="Render nothing, and copy what may be shared into this folder.",
        ),
    ] = None,
    reveal: Annotated[
        bool, typer.Option("--reveal", help="End a challenge: rank it by its private part.")
    ] = False,
    keep_subjects: Annotated[
        bool,
        typer.Option(
            "--keep-subjects", help="Publish your subjects under their names, and not as numbers."
        ),
    ] = False,
    data: common.Data = None,
    as_json: common.Json = False,
) -> None:
    """Render results as a static site. It needs no data and no network."""
    if publish and out:
        raise InputError("--publish renders no site, so it takes no --out. Give one of the two.")
    shown = {"reveal": reveal, "keep_subjects": keep_subjects}
    if publish:
        _publish(results or [Path("results")], publish, shown, as_json)
    else:
        _render(results or None, out or Path("site"), shown | {"standing": standing}, as_json)


def _render(results: list[Path] | None, out: Path, options: dict[str, bool], as_json: bool) -> None:
    from seizurebench_leaderboard import render
    from seizurebench_leaderboard.wording import counted

    site = render(results, out, **options)
    if as_json:
        common.print_json(
            {name: getattr(site, name) for name in ("index", "tracks", "methods", "damaged")}
        )
        return
    shown = f"{counted(len(site.methods), 'method')} on {counted(len(site.tracks), 'track')}"
    if not site.tracks:
        shown = "No results were found (`seizurebench run` makes some)"
    left_out = f", without {counted(len(site.damaged), 'damaged file')}" * bool(site.damaged)
    print(f"{shown}{left_out}. Open {site.index.absolute().as_uri()}")


def _publish(results: list[Path], into: Path, options: dict[str, bool], as_json: bool) -> None:
    from seizurebench_leaderboard import publish
    from seizurebench_leaderboard.wording import counted

    done = publish(results, into, **options)
    if as_json:
        common.print_json(vars(done))
        return
    for path, reason in done.left_out.items():
        print(common.printable(f"Left out {path}: {reason}"))
    print(f"{into}: {counted(len(done.published), 'file')} published, {len(done.removed)} removed.")
