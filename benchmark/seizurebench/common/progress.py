"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from importlib.util import find_spec
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

#: The pause between a log's lines grows with the work, from the first of these to the second.
PAUSE_SECONDS = (10.0, 300.0)
#: Work that nobody asked to see stays quiet for this long.
QUIET_SECONDS = 3.0

_Item = TypeVar("_Item")


class Steps:
    """Counts the steps of some work. Call it after each, with what that step was."""

    def __init__(self, title: str, total: int, shown: bool | None) -> None:
        self.title, self.total, self.done, self.text = title, total, 0, ""
        self.bar: Progress | None = None
        self._shown, self._began = shown, time.monotonic()

    def __call__(self, step: str) -> None:
        self.done += 1
        self.describe(step)

    def describe(self, text: str) -> None:
        """Say what is going on, without counting a step."""
        self.text = _plain(text)
        if self.bar:
            self.bar.update(self.bar.task_ids[0], completed=self.done, step=self.text)

    def announce(self, text: str) -> None:
        """Print a line at once."""
        if self.bar:
            self.bar.console.print(_plain(text), markup=False, highlight=False, soft_wrap=True)
        elif self._shown is not False:
            # A log that can no longer be written must not end the work.
            with suppress(OSError, ValueError):
                print(_plain(text), file=sys.stderr, flush=True)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def summary(self) -> str:
        count = f"{self.done}/{self.total} ({100 * self.done // self.total}%)"
        return f"{self.title}: {count} {timedelta(seconds=int(self.seconds))} {self.text}".strip()


@contextmanager
def progress_bar(title: str, total: int, shown: bool | None) -> Iterator[Steps]:
    """Gives a function to call after each step, with what that step was.

    If `shown` is None, progress appears only once the work has proved to be long.
    """
    steps = Steps(title, total, shown)
    if shown is False or not total:
        yield steps
        return
    console = Console(stderr=True)
    # A notebook takes a widget only from the cell's own thread, so there a late start is a log.
    can_draw = shown and find_spec("ipywidgets") if console.is_jupyter else console.is_interactive
    quiet_seconds = 0 if shown else QUIET_SECONDS
    with _drawn(steps, console, quiet_seconds) if can_draw else _logged(steps, quiet_seconds):
        yield steps
        steps.describe("")


def if_long(shown: bool | None) -> bool | None:
    """For work that is usually over at once: it shows if it proves long, unless it is muted."""
    return False if shown is False else None


def tracked(items: Iterable[_Item], title: str, total: int, shown: bool | None) -> Iterator[_Item]:
    """The items, with a bar that moves on as each is done with."""
    with progress_bar(title, total, shown) as step:
        for item in items:
            yield item
            step("")


@contextmanager
def _drawn(steps: Steps, console: Console, quiet_seconds: float) -> Iterator[None]:
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[step]}", markup=False),
    )
    steps.bar = Progress(*columns, console=console, redirect_stdout=False)
    steps.bar.add_task(_plain(steps.title), total=steps.total, step="")
    if not quiet_seconds:
        steps.bar.start()
    start = threading.Timer(quiet_seconds, steps.bar.start)
    start.daemon = True
    start.start()
    try:
        yield
    finally:
        start.cancel()
        start.join()
        if steps.bar.live.is_started:
            steps.bar.stop()


@contextmanager
def _logged(steps: Steps, quiet_seconds: float) -> Iterator[None]:
    """A thread prints the lines, since one step may take an hour."""
    shortest, longest = PAUSE_SECONDS
    ended = threading.Event()

    def report() -> None:
        pause = quiet_seconds or shortest
        while not ended.wait(pause):
            steps.announce(steps.summary())
            pause = min(max(steps.seconds / 4, shortest), longest)

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield
    finally:
        ended.set()
        reporter.join()
    if steps.seconds >= quiet_seconds:
        steps.announce(steps.summary())


def _plain(text: str) -> str:
    """A name from a file must not steer the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)
