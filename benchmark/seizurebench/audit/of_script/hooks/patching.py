"""Wraps a library's functions so that the audit sees each call, and unwraps them again."""

from collections.abc import Callable, Generator
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import wraps
from types import FunctionType
from typing import Any

from seizurebench.audit.of_script.following.watcher import Watcher

#: The audits in progress in this process. The innermost one watches.
WATCHERS: list[Watcher] = []

#: Yielded by a handler to have the calls within this call watched too.
LOOK_INSIDE = "look inside"


@dataclass
class HookedCall:
    """A call about to be made. A handler may change its arguments."""

    function: Callable[..., Any]
    args: list[Any]
    kwargs: dict[str, Any]

    def get(self, position: int | None, *names: str) -> Any:
        """An argument, however it was passed. `self` is at position 0."""
        if position is not None and position < len(self.args):
            return self.args[position]
        return next((self.kwargs[name] for name in names if name in self.kwargs), None)

    def replace(self, position: int | None, name: str, value: Any) -> None:
        if position is not None and position < len(self.args):
            self.args[position] = value
        else:
            self.kwargs[name] = value


#: Runs up to its one `yield` before the call, and is then sent what the call returned.
Handling = Generator[str | None, Any, None]
Handler = Callable[[Watcher, HookedCall], Handling]


class Patches:
    def __init__(self) -> None:
        self._originals: list[tuple[Any, str, Any]] = []

    def watch(self, owner: Any, name: str, handler: Handler, *, trains: bool = False) -> None:
        """Have `handler` see the calls of a function that `owner` itself defines."""
        original = vars(owner).get(name)
        if type(original).__name__ == "_AvailableIfDescriptor":
            owner, name, original = original, "fn", getattr(original, "fn", None)
        if isinstance(original, FunctionType) and vars(original).get("_watched") is not True:
            self.replace(owner, name, _watching(original, handler, trains))

    def replace(self, owner: Any, name: str, replacement: Any) -> None:
        self._originals.append((owner, name, vars(owner)[name]))
        setattr(owner, name, replacement)

    def undo(self) -> None:
        while self._originals:
            setattr(*self._originals.pop())


def _watching(original: Callable[..., Any], handler: Handler, trains: bool) -> Callable[..., Any]:
    @wraps(original)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        return _call(original, handler, trains, args, kwargs)

    vars(wrapper)["_watched"] = True
    return wrapper


def _call(
    original: Callable[..., Any], handler: Handler, trains: bool, args: Any, kwargs: Any
) -> Any:
    if not WATCHERS or not (watcher := WATCHERS[-1]).is_idle:
        return original(*args, **kwargs)
    if watcher.is_forked:
        if trains:
            watcher.note_training_elsewhere()
        return original(*args, **kwargs)
    call, mode = HookedCall(original, list(args), kwargs), None
    what = f"A call of {original.__qualname__}"
    handling = handler(watcher, call)
    with watcher.recording(what):
        watcher.watched_name = original.__name__
        mode = next(handling, LOOK_INSIDE)
    try:
        with nullcontext() if mode == LOOK_INSIDE else watcher.busy():
            returned = original(*call.args, **call.kwargs)
        with watcher.recording(what), suppress(StopIteration):
            watcher.watched_name = original.__name__
            handling.send(returned)
    finally:
        handling.close()
    return returned
