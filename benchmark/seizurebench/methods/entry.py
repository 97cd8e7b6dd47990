"""What is known of a method without importing it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class MethodEntry:
    """A method's place in the registry.

    A `seizurebench.methods` entry point gives one of these, a list of them, or a method class.
    """

    name: str
    #: `module:Class`, imported only when the method runs.
    target: str
    description: str = ""
    #: Constructor arguments that make the class this method.
    parameters: Mapping[str, Any] = field(default_factory=dict)
    citation: str = ""
    #: Every known difference from the paper.
    departures: Sequence[str] = ()
    authors: Sequence[str] = ()
    #: The extra that it needs: `torch` or `tensorflow`.
    extra: str | None = None
    #: Whether it takes seconds, and so runs when no method is named.
    fast: bool = False
    #: Whether it ignores the signal, to show what doing nothing scores.
    trivial: bool = False
    #: The tracks whose test examples guided its settings, so that its score there is optimistic.
    tuned_on: Sequence[str] = ()
