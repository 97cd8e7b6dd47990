"""What was released stays: names, arguments, flags and JSON keys. Only additions pass."""

import contextlib
import importlib
import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import seizurebench as sb
from seizurebench.cli.app import build_app

RELEASED = Path(__file__).with_name("public_api.json")
PACKAGES = ["seizurebench", "seizurebench_leaderboard"] + [
    f"seizurebench.{name}" for name in sb.__all__ if inspect.ismodule(getattr(sb, name))
]


def parameters_of(value):
    """Debian 12's Python 3.11.2 would go by `Method.__new__` for an inherited `__init__`."""
    is_method = inspect.isclass(value) and issubclass(value, sb.Method)
    if is_method and value.__init__ is not object.__init__:
        return dict(list(inspect.signature(value.__init__).parameters.items())[1:])
    return inspect.signature(value).parameters


def arguments(value):
    try:
        return list(parameters_of(value))
    except (TypeError, ValueError):
        return []


def flags(command, name="seizurebench"):
    found = {name: [flag for option in command.params for flag in option.opts if flag[0] == "-"]}
    for child, subcommand in getattr(command, "commands", {}).items():
        found |= flags(subcommand, f"{name} {child}")
    return found


def public_api():
    """After an addition, store this again: `python tests/release/test_public_api.py`."""
    api = flags(typer.main.get_command(build_app()))
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            api[f"{package.__name__}.{name}"] = arguments(getattr(package, name))
    # A checkout's submissions/ folder adds methods that are no part of the release.
    with contextlib.chdir(RELEASED.parent):
        api["methods"] = list(sb.list_methods().name)
    api["tracks"] = list(sb.list_tracks().name)
    return {name: sorted(parts) for name, parts in sorted(api.items())}


def test_nothing_released_is_gone():
    now = public_api()
    gone = {
        name: sorted(set(parts) - set(now.get(name, ())))
        for name, parts in json.loads(RELEASED.read_text()).items()
        if name not in now or not set(parts) <= set(now[name])
    }
    assert gone == {}


@pytest.mark.slow
@pytest.mark.parametrize("command", [["--help"], ["list", "methods"], ["list", "tracks"]])
def test_help_and_lists_import_nothing_heavy(command):
    finished = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "seizurebench", *command],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in finished.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "sklearn", "torch", "tensorflow", "keras"}


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(parts)}" for name, parts in public_api().items()]
    RELEASED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
