"""A progress bar for work on many files."""

from collections.abc import Iterable
from typing import TypeVar

_Item = TypeVar("_Item")


def tracked(items: Iterable[_Item], title: str, total: int, shown: bool) -> Iterable[_Item]:
    if not shown:
        return items
    from rich.console import Console
    from rich.progress import track

    return track(items, title, total, console=Console(stderr=True))
