"""Names for methods that are given as objects, such as `Net:epochs=8`.

A name is that of the class, followed by the settings that differ from its defaults. A pipeline is
named after its last step, as in `SVC:C=10,after=StandardScaler`. Different settings must give
different names, so a value that cannot be written out is stood for by a short hash.
"""

import dataclasses
import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np

from seizurebench.adapters.estimators import estimator_name
from seizurebench.adapters.sklearn import SklearnMethod
from seizurebench.common.assignments import format_value
from seizurebench.ensembles.search import GridSearch
from seizurebench.fingerprint.values import identity
from seizurebench.methods.parameters import parts_of
from seizurebench.methods.protocol import Method, parameters_of

_MOST_LETTERS, _MOST_VALUES, _DEEPEST = 96, 12, 6
_NO_DEFAULT = inspect.Parameter.empty


def names_of(method: Method) -> tuple[str, str]:
    """The name that all settings of the method share, and that of this one."""
    name, settings = _described(method, _DEEPEST)
    label = f"{name}:{_joined(settings)}" if settings else name
    if len(label) > _MOST_LETTERS:
        label = f"{label[: _MOST_LETTERS - 9]}...{identity(method)[:6]}"
    return name, label


def former_names(method: Method) -> list[str]:
    """What earlier releases called it, as a method and as a bare estimator."""
    names = [type(method).__name__] if any(method._arguments) else []
    if type(method) is SklearnMethod:
        names.append(estimator_name(method._wrapped))
    return [f"{name}-{identity(method)[:6]}" for name in names]


def _described(value: Any, depth: int) -> tuple[str, dict[str, str]]:
    """The name of a method, an estimator or a view, and its changed settings as text."""
    changed = _changed_settings(value)
    name, settings = type(value).__name__, dict[str, str]()
    # These only wrap another, which is the one that a reader knows.
    if type(value) is SklearnMethod and "estimator" in changed:
        name, settings = _described(changed.pop("estimator"), depth)
    elif type(value) is GridSearch:
        inner, settings = _described(changed.pop("method"), depth)
        name = f"{name}({inner})"
    elif hasattr(value, "get_params") and isinstance(changed.get("steps"), list):
        *before, last = (step for _, step in changed.pop("steps"))
        name, settings = _described(last, depth)
        if before:
            changed["after"] = "+".join(_text(step, depth - 1) for step in before)
    for key, own in changed.items():
        # A wrapper's setting must not hide one of the same name within it.
        settings[f"outer_{key}" if key in settings else key] = _text(own, depth - 1)
    return name, settings


def _changed_settings(value: Any) -> dict[str, Any]:
    if isinstance(value, Method):
        given = parameters_of(value)
    elif hasattr(value, "get_params"):
        given = value.get_params(deep=False)
    else:
        given = parts_of(value) or {}
    defaults = _defaults(value) if given else {}
    return {
        name: own
        for name, own in given.items()
        if (default := defaults.get(name, _NO_DEFAULT)) is _NO_DEFAULT
        or identity(own) != identity(default)
    }


def _defaults(value: Any) -> dict[str, Any]:
    if dataclasses.is_dataclass(value):
        fields = dataclasses.fields(value)
        return {
            each.name: each.default for each in fields if each.default is not dataclasses.MISSING
        }
    # XGBoost's estimators pass most of their settings on to a base class.
    classes: Any = type(value).__mro__[::-1] if hasattr(value, "get_params") else [type(value)]
    return {
        name: parameter.default
        for kind in classes
        for name, parameter in inspect.signature(kind.__init__).parameters.items()
    }


def _text(value: Any, depth: int) -> str:
    if isinstance(value, np.generic | np.ndarray) and value.size <= _MOST_VALUES:
        value = value.tolist()
    if isinstance(value, float) and not value.is_integer():
        return f"{value:.6g}"
    if value is None or isinstance(value, bool | int | float | str):
        return format_value(value)
    if depth > 0 and isinstance(value, list | tuple | range):
        return f"[{','.join(_text(item, depth - 1) for item in value)}]"
    if depth > 0 and isinstance(value, Mapping):
        return f"{{{_joined({str(key): _text(own, depth - 1) for key, own in value.items()})}}}"
    if depth > 0 and parts_of(value) is not None:
        name, settings = _described(value, depth)
        return f"{name}({_joined(settings)})" if settings else name
    name = str(getattr(value, "__name__", type(value).__name__)).strip("<>")
    is_named_code = inspect.isroutine(value) or inspect.isclass(value)
    if (
        is_named_code
        and "<" not in getattr(value, "__qualname__", "")
        and not inspect.ismethod(value)
    ):
        return name
    return f"{name}-{identity(value)[:6]}"


def _joined(settings: Mapping[str, str]) -> str:
    """In alphabetical order, as for a registered method, but for the steps before a model."""
    names = sorted(settings, key=lambda name: (name == "after", name))
    return ",".join(f"{name}={settings[name]}" for name in names)
