"""Turns what a user names with `-m` into methods to run."""

import os
import pkgutil
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from seizurebench.adapters.estimators import as_method, is_estimator
from seizurebench.adapters.sklearn import SklearnMethod
from seizurebench.common.assignments import format_assignments, parse_assignments
from seizurebench.errors import InputError, require_extra, unknown_name
from seizurebench.fingerprint.values import fingerprint
from seizurebench.isolation.folder import (
    SUBMISSIONS,
    SubmissionEntry,
    find_submission,
    is_submission,
    read_code,
)
from seizurebench.isolation.process import require_posix
from seizurebench.isolation.settings import Isolation
from seizurebench.isolation.stand_in import Submitted, SubmittedMethod
from seizurebench.methods.entry import MethodEntry
from seizurebench.methods.parameters import construct
from seizurebench.methods.protocol import Method
from seizurebench.registry.installed import (
    entry_of_class,
    method_code,
    method_version,
    registered_methods,
)
from seizurebench.registry.names import names_of


class Estimator(Protocol):
    """A scikit-learn estimator."""

    def get_params(self, deep: bool = True) -> Any: ...


MethodChoice = str | Path | Method | type[Method] | MethodEntry | Estimator


@dataclass(frozen=True)
class Candidate:
    """A method that was asked for."""

    entry: MethodEntry
    overrides: dict[str, Any] = field(default_factory=dict)
    #: The method itself, where it came from Python and not from the registry.
    given: Method | None = None
    #: A trivial baseline that nobody named. It gets no row where it does not apply.
    optional: bool = False
    #: The row's name, where the method was given as an object with its settings.
    given_label: str = ""

    @classmethod
    def of(cls, method: Method) -> "Candidate":
        """For a method that was given as an object."""
        name, label = names_of(method)
        entry = entry_of_class(type(method), name)
        if type(method) is SklearnMethod:
            entry = replace(entry, description="A scikit-learn estimator.")
        return cls(entry, given=method, given_label=label)

    @property
    def label(self) -> str:
        if self.given_label:
            return self.given_label
        settings = format_assignments(self.overrides)
        return f"{self.entry.name}:{settings}" if settings else self.entry.name

    @property
    def submission(self) -> SubmissionEntry | None:
        """Its entry, if it is a folder of someone's code that must run in isolation."""
        return self.entry if isinstance(self.entry, SubmissionEntry) else None

    def version(self) -> str | None:
        return fingerprint(self.given)[:12] if self.given else method_version(self.entry)

    def mentioned_names(self) -> frozenset[str] | None:
        """The definitions and attributes that the method's code names, if all of it is known."""
        code = None if self.given else method_code(self.entry)
        return code.names if code else None

    def build(self, isolation: Isolation | None = None) -> Method:
        """Import and construct the method. For a submission, make its stand-in."""
        if self.given is not None:
            return self.given
        if submission := self.submission:
            submission.require_packages()
            code = read_code(submission.folder)
            return SubmittedMethod(
                Submitted(code, self.overrides, self.label, isolation or Isolation())
            )
        if self.entry.extra:
            require_extra(self.entry.extra, self.entry.name)
        method_class = pkgutil.resolve_name(self.entry.target)
        return construct(method_class, self.entry.parameters, self.overrides, self.label)


def choose_methods(choices: Iterable[MethodChoice]) -> list[Candidate]:
    """One candidate per distinct choice. `all` and `fast` stand for those registered methods."""
    registered = registered_methods()
    candidates = [each for choice in choices for each in _candidates(choice, registered)]
    first_of = {each.label: each for each in reversed(candidates)}
    for candidate in candidates:
        if entry := candidate.submission:
            installed = Candidate(registered.get(entry.name, entry))
            _check_submission(entry, [first_of[candidate.label], installed])
    return distinct(candidates)


def distinct(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Without repeats. Of two objects with one name and different code, the second gets a hash."""
    chosen: dict[str, Candidate] = {}
    for candidate in candidates:
        namesake = chosen.get(candidate.label)
        if candidate.given and namesake and namesake.version() != candidate.version():
            label = f"{candidate.label}-{str(candidate.version())[:6]}"
            candidate = replace(candidate, given_label=label)
        chosen.setdefault(candidate.label, candidate)
    return list(chosen.values())


def _check_submission(entry: SubmissionEntry, namesakes: list[Candidate]) -> None:
    require_posix()
    read_code(entry.folder)
    for other in (other for other in namesakes if other.entry != entry):
        owner = other.submission.folder if other.submission else "an installed method"
        raise InputError(
            f"{entry.folder}: the name {entry.name} is taken by {owner}. "
            "Change `name` in its submission.toml."
        )


def _candidates(choice: MethodChoice, registered: dict[str, MethodEntry]) -> list[Candidate]:
    if isinstance(choice, MethodEntry):
        return [Candidate(choice)]
    if is_estimator(choice):
        choice = as_method(choice)
    if isinstance(choice, type) and issubclass(choice, Method):
        choice = choice()
    if isinstance(choice, Method):
        return [Candidate.of(choice)]
    if not isinstance(choice, str | Path):
        raise InputError(
            f"A {type(choice).__name__} is not a method. Subclass sb.Method, or give a "
            "scikit-learn estimator."
        )
    if choice in ("all", "fast"):
        entries = (entry for entry in registered.values() if entry.fast or choice == "all")
        return [Candidate(entry, optional=entry.trivial and choice == "fast") for entry in entries]
    # A path may hold a colon too, so parameters start only where a `name=` follows one.
    name, settings = re.fullmatch(r"(.*?)(?::(\s*[\w.-]+\s*=.*))?", str(choice), re.S).groups()  # type: ignore[union-attr]
    if name.partition(":")[0] in registered and not isinstance(choice, Path):
        name, _, settings = str(choice).partition(":")
        entry = registered[name]
    elif _means_a_folder(name) or isinstance(choice, Path):
        entry = find_submission(name)
    else:
        hint = "`seizurebench list methods` shows all."
        raise unknown_name("method", name.partition(":")[0], registered, hint)
    return [Candidate(entry, parse_assignments([settings] if settings else []))]


def _means_a_folder(name: str) -> bool:
    return os.sep in name or is_submission(Path(name)) or is_submission(SUBMISSIONS / name)
