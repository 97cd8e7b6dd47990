"""A method's parameters: setting them, and showing them on its result."""

import dataclasses
import inspect
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from seizurebench.errors import InputError, unknown_name
from seizurebench.fingerprint.values import identity
from seizurebench.methods.protocol import Method, parameters_of

_MAIN_SETTINGS = ("epochs", "batch_size", "learning_rate", "patience")
#: How far parameters are followed into each other, and the most values of an array that are shown.
_DEEPEST, _MOST_VALUES = 8, 100
_PLAIN = (bool, int, float, str, tuple, list, type(None))


class BadParameter(InputError):
    """The user gave a parameter that the method does not take."""


def construct(
    method_class: Any, presets: Mapping[str, Any], overrides: Mapping[str, Any], label: str
) -> Method:
    """An instance of the class. Its refusal of the user's `overrides` is a `BadParameter`."""
    accepted = {}
    if method_class.__init__ is not object.__init__:
        accepted = dict(list(inspect.signature(method_class.__init__).parameters.items())[1:])
    if not any(p.kind is inspect.Parameter.VAR_KEYWORD for p in accepted.values()):
        for name in overrides.keys() - accepted.keys():
            kind = f"{label.partition(':')[0]} parameter"
            raise BadParameter(str(unknown_name(kind, name, accepted)))
    try:
        return method_class(**{**presets, **overrides})
    except (TypeError, ValueError) as error:
        if not overrides:
            raise
        raise BadParameter(f"{label}: {error}") from error


def shown_parameters(method: Method) -> dict[str, Any]:
    """The constructor's arguments, a network's settings and all within them, as JSON holds them."""
    return {path: _shown(value) for path, value in all_parameters(method).items()}


def all_parameters(value: Any, depth: int = _DEEPEST) -> dict[str, Any]:
    """By their paths, as scikit-learn writes those: `estimator__svc__C` lies within a pipeline."""
    found = {}
    for name, part in (parts_of(value) or {}).items() if depth else ():
        found[name] = part
        found |= {f"{name}__{path}": own for path, own in all_parameters(part, depth - 1).items()}
    return found


def parts_of(value: Any) -> dict[str, Any] | None:
    """The settings of a method, an estimator or a view, or the items of a list of those.

    None for any other value.
    """
    if isinstance(value, type):
        return None
    if isinstance(value, Method):
        return {**_class_settings(type(value)), **parameters_of(value)}
    if hasattr(value, "get_params"):
        parts = dict(value.get_params(deep=False))
        return dict(parts["steps"]) if isinstance(parts.get("steps"), list) else parts
    if dataclasses.is_dataclass(value):
        return {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.init}
    if isinstance(value, list | tuple) and any(parts_of(item) is not None for item in value):
        return {str(number): item for number, item in enumerate(value)}
    return None


def with_parameter(value: Any, path: str, new: Any) -> Any:
    """A copy of the method, or of one of its parts, with another value at that path."""
    name, _, rest = path.partition("__")
    part = with_parameter((parts_of(value) or {})[name], rest, new) if rest else new
    if isinstance(value, Method):
        return value.clone(**{name: part})
    if hasattr(value, "get_params"):
        from sklearn.base import clone

        return clone(value).set_params(**{name: part})
    if isinstance(value, list | tuple):
        return type(value)(part if str(n) == name else item for n, item in enumerate(value))
    return dataclasses.replace(value, **{name: part})


def _class_settings(method_class: type[Method]) -> dict[str, Any]:
    """A network takes `**settings`, whose defaults are class attributes and no arguments.

    Shown are the main ones, and all that the method's own classes set.
    """
    accepted = inspect.signature(method_class.__init__).parameters.values()
    takes_settings = any(each.kind is inspect.Parameter.VAR_KEYWORD for each in accepted)
    if not (takes_settings and all(hasattr(method_class, name) for name in _MAIN_SETTINGS)):
        return {}
    own = (each for each in method_class.__mro__[::-1] if not _is_harness(each))
    names = [*_MAIN_SETTINGS, *(name for each in own for name in vars(each))]
    return {
        name: value
        for name in names
        if not name.startswith(("_", "quick_")) and not hasattr(Method, name)
        if isinstance(value := getattr(method_class, name), _PLAIN)
    }


def _is_harness(base: type) -> bool:
    return base.__module__.partition(".")[0] == "seizurebench"


def _shown(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray) and value.size <= _MOST_VALUES:
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return [_shown(item) for item in value]
    if isinstance(value, Mapping):
        return {str(name): _shown(item) for name, item in value.items()}
    if parts_of(value) is not None:
        # Its own settings follow under their paths.
        return type(value).__name__
    return f"{getattr(value, '__name__', type(value).__name__)} {identity(value)[:6]}"
