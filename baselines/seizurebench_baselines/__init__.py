"""The baselines: one package per paper, plus the general ones. Each lists its `METHODS`."""

import pkgutil
from importlib import import_module

METHODS = [
    entry
    for package in pkgutil.iter_modules(__path__)
    if package.ispkg
    for entry in import_module(f"{__name__}.{package.name}").METHODS
]
