"""What is known of a method without importing it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from seizurebench.common.printing import prints_briefly


@prints_briefly
@dataclass(frozen=True)
class MethodEntry:
    """A method's place in the registry.

    A `seizurebench.methods` entry point gives one of these, a list of them, or a method class.

    Parameters
    ----------
    name : str
        What `-m` takes.
    target : str
        `module:Class`, imported only when the method runs.
    description, citation : str
        One line on what it does, and the paper that it comes from.
    parameters : mapping
        Constructor arguments that make the class this method.
    departures : sequence of str
        Every known difference from the paper.
    authors : sequence of str
        Who wrote it.
    extra : str, optional
        The extra that it needs: `torch` or `tensorflow`.
    fast : bool
        Whether it takes seconds, and so runs when no method is named.
    trivial : bool
        Whether it ignores the signal, to show what doing nothing scores.
    tuned_on : sequence of str
        The tracks whose test examples guided its settings, so that its score there is optimistic.
    pretrained_on : sequence of str
        The datasets that its initial weights have seen. It is not ranked on their tracks.
    """

    name: str
    target: str
    description: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    citation: str = ""
    departures: Sequence[str] = ()
    authors: Sequence[str] = ()
    extra: str | None = None
    fast: bool = False
    trivial: bool = False
    tuned_on: Sequence[str] = ()
    pretrained_on: Sequence[str] = ()
