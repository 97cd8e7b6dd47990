"""Decides in which process a method's work may run."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

from seizurebench.ensembles.members import Ensemble
from seizurebench.methods.combination import Combination
from seizurebench.methods.protocol import Method, parameters_of
from seizurebench.registry.choosing import Candidate
from seizurebench.registry.installed import is_baseline
from seizurebench.running.jobs import Placement
from seizurebench.views.base import Function, View

#: They can crash each other when they share a process.
_FRAMEWORKS = ("torch", "tensorflow")


def fit_placement(candidate: Candidate, method: Method, everyone: Iterable[Candidate]) -> Placement:
    """For the candidate's method, or for one of its members."""
    if candidate.submission:
        # It starts a process of its own.
        return Placement()
    framework = _framework_of(method)
    if candidate.given is None:
        if framework is None and candidate.entry.extra in _FRAMEWORKS:
            framework = candidate.entry.extra
        return Placement(framework, "apart" if framework else "any", is_baseline(candidate.entry))
    present = {name for name in _FRAMEWORKS if name in sys.modules}
    present |= {_framework_of(other.given) or "" for other in everyone}
    return Placement(framework, "apart" if framework and present - {framework, ""} else "here")


def view_placement(view: View, of_fit: Placement, own_readers: bool) -> Placement:
    """A method's own view runs where its fits do. Ours need no process."""
    if isinstance(view, Function) or not type(view).__module__.startswith("seizurebench.views"):
        return of_fit
    return Placement(place="thread" if own_readers else "here")


def together(placements: Iterable[Placement]) -> Placement:
    """For the views of one framework in one job, which decodes each record once."""
    listed = list(placements)
    strictest = max(listed, key=lambda each: ("thread", "any", "here", "apart").index(each.place))
    return strictest._replace(ours=all(each.ours or each.place == "thread" for each in listed))


def _framework_of(value: Any) -> str | None:
    """That of a method's adapter, or of the first method inside it that has one."""
    if isinstance(value, Method):
        if own := getattr(value, "_framework", None):
            return str(own)
        inner = (
            value.members() if isinstance(value, Combination | Ensemble) else parameters_of(value)
        )
        return _framework_of(inner)
    if isinstance(value, Mapping):
        value = list(value.values())
    parts = value if isinstance(value, list | tuple) else ()
    return next(filter(None, map(_framework_of, parts)), None)
