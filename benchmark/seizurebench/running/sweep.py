"""Turns a sweep, such as `C=0.1,1,10`, into variants of the methods and of the tracks.

Each name belongs either to methods or to the tracks. A method's parameter may be named without its
path and in any case, so `C` finds `estimator__svc__C` and `c`. Where a method and the tracks share
a name, `method.NAME` and `track.NAME` say which is meant.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from os import PathLike as OsPath
from typing import Any

import numpy as np

from seizurebench.adapters.network import NetworkMethod
from seizurebench.common.assignments import format_assignments
from seizurebench.errors import InputError, some_of, unknown_name
from seizurebench.fingerprint.values import identity
from seizurebench.isolation.settings import Isolation
from seizurebench.methods.parameters import BadParameter, all_parameters, with_parameter
from seizurebench.prepared.loading import load_track, setting_names
from seizurebench.registry.choosing import Candidate, distinct
from seizurebench.settings import PathLike
from seizurebench.tracks.spec import Track, full_names

_Grid = dict[str, list[Any]]


@dataclass(frozen=True, eq=False)
class _Tunable:
    """A method, with the parameters that it is known to take."""

    candidate: Candidate
    paths: list[str]
    #: Whether it may take others: it is a submission, or could not be loaded.
    is_open: bool = False

    @classmethod
    def of(cls, candidate: Candidate, isolation: Isolation) -> "_Tunable":
        try:
            method = candidate.build(isolation)
            if (reported := method._reported_parameters) is not None:
                return cls(candidate, [name for name in reported if "__" not in name], True)
        except BadParameter:
            raise
        except (Exception, SystemExit):
            # The run will meet the same fault, and give it a row.
            return cls(candidate, [], True)
        # The name of an installed method must say how to run it again, which only arguments do.
        paths = [path for path in all_parameters(method) if candidate.given or "__" not in path]
        if isinstance(method, NetworkMethod):
            named = (name for name in dir(type(method)) if not name.startswith("_"))
            paths += [n for n in named if n == "view" or not callable(getattr(type(method), n))]
        return cls(candidate, list(dict.fromkeys(paths)))

    def path_of(self, name: str) -> str | None:
        """The parameter that the name means, if the method has it."""
        for spelt in (str, str.lower):
            found = [p for p in self.paths if f"__{spelt(p)}".endswith(f"__{spelt(name)}")]
            if name in found:
                return name
            if len(found) > 1:
                raise InputError(
                    f"{name} could be {some_of(found)} of {self.candidate.label}. Name one in full."
                )
            if found:
                return found[0]
        return None


def swept(
    sweep: Mapping[str, Iterable[Any]],
    candidates: list[Candidate],
    tracks: Sequence[Any],
    data: PathLike | None,
    isolation: Isolation,
) -> tuple[list[Candidate], list[dict[str, Any]]]:
    """The methods' variants, and the settings of each variant of a track."""
    if not isinstance(sweep, Mapping):
        raise InputError('`sweep` must give a list of values for each name, as {"C": [0.1, 1]}.')
    if not sweep:
        return candidates, [{}]
    methods = [_Tunable.of(candidate, isolation) for candidate in candidates]
    settings = _settings_of(tracks, data)
    of_tracks: _Grid = {}
    of_methods: dict[_Tunable, _Grid] = {method: {} for method in methods}
    for written, given in sweep.items():
        values = _values(written, given)
        owner, name = _owner_and_name(str(written))
        (setting,) = full_names({name: None})
        is_setting = owner != "method" and setting.removeprefix("simulation.") in settings
        paths = {m: path for m in methods if owner != "track" and (path := m.path_of(name))}
        if is_setting and paths:
            raise InputError(
                f"{name} is a setting of the track and a parameter of "
                f"{some_of(each.candidate.label for each in paths)}. "
                f"Write track.{name} or method.{name}."
            )
        if not (is_setting or paths) and owner != "track":
            paths = {method: name for method in methods if method.is_open}
        if not (is_setting or paths):
            raise _unknown(name, methods, settings)
        if is_setting:
            of_tracks[setting] = values
        for method, path in paths.items():
            of_methods[method][path] = values
    variants = [
        _variant(method.candidate, point)
        for method, grid in of_methods.items()
        for point in _points(grid)
    ]
    return distinct(variants), _points(of_tracks)


def _owner_and_name(written: str) -> tuple[str, str]:
    owner, _, name = written.partition(".")
    return (owner, name) if owner in ("method", "track") and name else ("", written)


def _values(name: str, given: Any) -> list[Any]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    values = [v.item() if isinstance(v, np.generic) else v for v in given] if is_list else []
    if not values:
        raise InputError(f'The sweep of {name} needs a list of values, as in {{"{name}": [1, 2]}}.')
    return list({identity(value): value for value in values}.values())


def _settings_of(tracks: Sequence[Any], data: PathLike | None) -> set[str]:
    named = (each for each in tracks if isinstance(each, str | OsPath | Track))
    rules = [load_track(each, data=data) for each in named] or [Track(name="any", dataset="")]
    return set().union(*(setting_names(track) for track in rules))


def _unknown(name: str, methods: Sequence[_Tunable], settings: set[str]) -> InputError:
    parameters = dict.fromkeys(p.rpartition("__")[2] for method in methods for p in method.paths)
    hint = f"The methods take {some_of(parameters, 12) or 'no parameters'}."
    return unknown_name("parameter or track setting", name, {*parameters, *settings}, hint)


def _points(grid: _Grid) -> list[dict[str, Any]]:
    return [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]


def _variant(candidate: Candidate, point: dict[str, Any]) -> Candidate:
    if candidate.given is None or not point:
        return replace(candidate, overrides={**candidate.overrides, **point})
    method = candidate.given
    try:
        # A whole step is replaced before any setting within it.
        for path in sorted(point, key=lambda path: path.count("__")):
            method = with_parameter(method, path, point[path])
    except (TypeError, ValueError, KeyError) as error:
        wanted = format_assignments(point)
        raise InputError(f"{candidate.label} cannot take {wanted}: {error}") from error
    return Candidate.of(method)
