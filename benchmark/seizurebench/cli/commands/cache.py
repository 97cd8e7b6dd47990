"""`seizurebench cache`."""

from dataclasses import asdict
from typing import Annotated

import typer

from seizurebench.cli import common


def register(app: typer.Typer) -> None:
    app.command("cache")(show_or_prune)


def show_or_prune(
    max_gb: Annotated[
        float | None, typer.Option(help="Prune the least recently used files down to this size.")
    ] = None,
    unused_days: Annotated[
        float | None, typer.Option(help="Prune the files not used for this many days.")
    ] = None,
    data: common.Data = None,
    as_json: common.Json = False,
) -> None:
    """Show the cache's size, or prune it. Results are not in the cache."""
    from seizurebench import cache

    pruning = max_gb is not None or unused_days is not None
    removed = cache.prune(max_gb=max_gb, unused_days=unused_days) if pruning else None
    held = cache.usage()
    if as_json:
        common.print_json({**asdict(held), "removed_bytes": removed.bytes if removed else 0})
        return
    if removed:
        print(f"Removed {removed.files} files, {removed.bytes / 1e9:.3f} GB.")
    print(f"{held.path}: {held.files} files, {held.bytes / 1e9:.3f} GB.")
