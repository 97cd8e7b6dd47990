"""Turns what a user names with `-m` into methods to run."""

import inspect
import pkgutil
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from seizurebench.assignments import format_assignments, parse_assignments
from seizurebench.errors import InputError, require_extra, unknown_name
from seizurebench.fingerprint.values import fingerprint, identity
from seizurebench.methods.entry import MethodEntry
from seizurebench.methods.protocol import Method
from seizurebench.methods.registry import entry_of_class, method_version, registered_methods

MethodChoice = str | Path | Method | type[Method] | MethodEntry


class BadParameter(InputError):
    """The user gave a parameter that the method does not take."""


@dataclass(frozen=True)
class Candidate:
    """A method that was asked for."""

    entry: MethodEntry
    overrides: dict[str, Any] = field(default_factory=dict)
    #: The method itself, where it came from Python and not from the registry.
    given: Method | None = None

    @property
    def label(self) -> str:
        settings = format_assignments(self.overrides)
        return f"{self.entry.name}:{settings}" if settings else self.entry.name

    def version(self) -> str | None:
        return fingerprint(self.given)[:12] if self.given else method_version(self.entry)

    def build(self) -> Method:
        """Import and construct the method."""
        if self.given is not None:
            return self.given
        if self.entry.extra:
            require_extra(self.entry.extra, self.entry.name)
        method_class = pkgutil.resolve_name(self.entry.target)
        self._check_overrides(method_class)
        try:
            return method_class(**{**self.entry.parameters, **self.overrides})
        except (TypeError, ValueError) as error:
            if not self.overrides:
                raise
            raise BadParameter(f"{self.label}: {error}") from error

    def _check_overrides(self, method_class: Any) -> None:
        accepted = {}
        if method_class.__init__ is not object.__init__:
            accepted = dict(list(inspect.signature(method_class.__init__).parameters.items())[1:])
        if any(p.kind is inspect.Parameter.VAR_KEYWORD for p in accepted.values()):
            return
        for name in self.overrides.keys() - accepted.keys():
            raise BadParameter(str(unknown_name(f"{self.entry.name} parameter", name, accepted)))


def choose_methods(choices: Iterable[MethodChoice]) -> list[Candidate]:
    """One candidate per distinct choice. `all` and `fast` stand for those registered methods."""
    registered = registered_methods()
    chosen: dict[str, Candidate] = {}
    for choice in choices:
        for candidate in _candidates(choice, registered):
            chosen.setdefault(candidate.label, candidate)
    return list(chosen.values())


def _candidates(choice: MethodChoice, registered: dict[str, MethodEntry]) -> list[Candidate]:
    if isinstance(choice, MethodEntry):
        return [Candidate(choice)]
    if isinstance(choice, type) and issubclass(choice, Method):
        choice = choice()
    if isinstance(choice, Method):
        # Instances of one class must not share a row unless their arguments are the same.
        suffix = f"-{identity(choice)[:6]}" if any(choice._arguments) else ""
        return [
            Candidate(entry_of_class(type(choice), type(choice).__name__ + suffix), given=choice)
        ]
    if not isinstance(choice, str | Path):
        raise InputError(
            f"A {type(choice).__name__} is not a method. Subclass sb.Method, or wrap a "
            "scikit-learn estimator in sb.SklearnMethod(estimator)."
        )
    if choice in ("all", "fast"):
        return [Candidate(entry) for entry in registered.values() if entry.fast or choice == "all"]
    name, _, settings = str(choice).partition(":")
    if name not in registered:
        raise unknown_name("method", name, registered, "`seizurebench list methods` shows all.")
    return [Candidate(registered[name], parse_assignments([settings] if settings else []))]
