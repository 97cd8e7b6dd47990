"""A piece of work, as an executor takes it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

WORKER_DIED = "Its worker process died, as after a crash in native code or a lack of memory."


class Placement(NamedTuple):
    """In which process a job may run. `placement.py` decides it."""

    #: `torch` or `tensorflow`, if it imports one.
    framework: str | None = None
    #: `here`: the user's own object, which leaves this process only if `jobs` says so.
    #: `thread`: safe in a thread. `apart`: never in this process.
    place: Literal["any", "here", "thread", "apart"] = "any"
    #: Whether all its code is ours, and so cannot be edited and reloaded between two runs.
    ours: bool = False


@dataclass(frozen=True, eq=False)
class Job:
    """A call that computes views or makes a fit. An executor knows no more of it than this."""

    #: Stays with the caller, to tell jobs apart.
    tag: Any
    call: Callable[[], Any]
    placement: Placement = Placement()
    #: For a fit: what tells its method from others. Its call returns the device that it used.
    method: Hashable | None = None


#: A job with what it returned, or with the exception that it raised.
Outcome = tuple[Job, Any]


def outcome_of(call: Callable[[], Any]) -> Any:
    try:
        return call()
    except Exception as error:
        return error
