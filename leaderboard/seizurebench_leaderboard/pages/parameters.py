"""The parameters that a method's page shows."""

import pkgutil
from typing import Any

from seizurebench import InputError, Result
from seizurebench.board_interface import (
    construct,
    is_baseline,
    parse_assignments,
    registered_methods,
    shown_parameters,
)


def parameters_to_show(result: Result) -> tuple[dict[str, Any], bool]:
    """The parameters, and whether some were read from the installed method.

    A run that made no fit records none, and earlier releases recorded none of a network's
    settings. A baseline's class has them. Nobody else's code is imported to render a page.
    """
    recorded = result.about_method.parameters
    entry = registered_methods().get(result.about_method.name)
    if not (entry and is_baseline(entry)) or result.self_reported or result.isolation:
        return recorded, False
    if result.status == "ok" and ("epochs" in recorded or not entry.extra):
        return recorded, False
    changed = result.method.partition(":")[2]
    try:
        overrides = parse_assignments([changed] if changed else [])
        method = construct(pkgutil.resolve_name(entry.target), entry.parameters, overrides, "")
    except (ImportError, InputError):
        return recorded, False
    installed = shown_parameters(method)
    return {**installed, **recorded}, not installed.keys() <= recorded.keys()
