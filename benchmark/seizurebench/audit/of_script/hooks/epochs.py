"""Shortens training to `--max-epochs`: the libraries' own loops, and those written by hand."""

from collections.abc import Iterator
from itertools import repeat
from types import ModuleType
from typing import Any

from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.hooks.patching import Patches

#: A loop is known to run over epochs once a turn has trained a network on rows of earlier turns.
_FEWEST_TURNS = 2


class EpochLimit:
    def __init__(self, watcher: Watcher, most_epochs: int | None) -> None:
        self._notes, self._most = watcher.record.notes, most_epochs
        #: For each loop that is running, the batches of its present turn.
        self._turns: list[list[Any]] = []

    def cut(self, epochs: int) -> int:
        """The number of epochs that a library is to run. A negative number stands for no limit."""
        if self._most is None or 0 <= epochs <= self._most:
            return epochs
        self._tell(self._most)
        return self._most

    def note(self, batch: Any) -> None:
        for batches in self._turns:
            batches.append(batch)

    def shorten(self, iterable: Any, turns: Iterator[Any]) -> Iterator[Any]:
        """The turns of a loop, which end early if they turn out to be epochs."""
        counted = getattr(iterable, "iterable", iterable)
        is_long = (
            self._most is not None and isinstance(counted, range) and len(counted) > self._most
        )
        return self._epochs(turns) if is_long else turns

    def watch_skorch(self, patches: Patches, skorch: ModuleType) -> None:
        original = skorch.NeuralNet.fit_loop

        def fit_loop(net: Any, X: Any, y: Any = None, epochs: Any = None, **options: Any) -> Any:
            return original(
                net, X, y, self.cut(net.max_epochs if epochs is None else epochs), **options
            )

        patches.replace(skorch.NeuralNet, "fit_loop", fit_loop)

    def _epochs(self, turns: Iterator[Any]) -> Iterator[Any]:
        batches: list[Any] = []
        seen: set[tuple[int, int]] = set()
        self._turns.append(batches)
        try:
            for count, turn in enumerate(map(next, repeat(turns)), 1):
                yield turn
                trained = {
                    (id(batch.network), origin)
                    for batch in batches
                    if batch.is_trained_on
                    for origin in batch.sample.rows.origins.tolist()
                }
                is_epoch = len(trained & seen) > max(len(trained), len(seen)) / 2
                if is_epoch and count >= max(self._most or 0, _FEWEST_TURNS):
                    self._tell(count)
                    return
                seen |= trained
                batches.clear()
        finally:
            self._turns = [each for each in self._turns if each is not batches]

    def _tell(self, epochs: int) -> None:
        self._notes.append(
            f"Training was cut to {epochs} epoch{'s' * (epochs > 1)} by --max-epochs. The scores "
            "are not those of a full run, and code that runs only in later epochs was not seen."
        )
