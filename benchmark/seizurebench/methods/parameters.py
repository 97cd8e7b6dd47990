"""A method's parameters: setting them, and showing them on its result."""

import inspect
import math
from collections.abc import Mapping
from typing import Any

from seizurebench.errors import InputError, unknown_name
from seizurebench.fingerprint.values import identity
from seizurebench.methods.protocol import Method, parameters_of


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
    """The constructor's arguments, as JSON can hold them."""
    return {name: _shown(value) for name, value in parameters_of(method).items()}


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
