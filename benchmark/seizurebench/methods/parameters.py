"""A method's parameters: setting them, and showing them on its result."""

import inspect
import math
from collections.abc import Mapping
from typing import Any

from seizurebench.errors import InputError, unknown_name
from seizurebench.fingerprint.values import identity
from seizurebench.methods.protocol import Method, parameters_of

_MAIN_SETTINGS = ("epochs", "batch_size", "learning_rate", "patience")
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
    """The constructor's arguments and a network's settings, as JSON can hold them."""
    parameters = {**_class_settings(type(method)), **parameters_of(method)}
    return {name: _shown(value) for name, value in parameters.items()}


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
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return [_shown(item) for item in value]
    if isinstance(value, Mapping):
        return {str(name): _shown(item) for name, item in value.items()}
    return f"{getattr(value, '__name__', type(value).__name__)} {identity(value)[:6]}"
