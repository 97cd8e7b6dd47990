"""Settings that come from the environment."""

import os
from pathlib import Path

import platformdirs

from seizurebench.errors import InputError

PathLike = str | os.PathLike[str]


def data_root(given: PathLike | None = None) -> Path:
    """The folder that holds datasets: the one given, else SEIZUREBENCH_DATA, else ./data."""
    return Path(given or os.environ.get("SEIZUREBENCH_DATA") or "data").expanduser().absolute()


def cache_root() -> Path:
    """The folder for what can be computed again."""
    chosen = os.environ.get("SEIZUREBENCH_CACHE") or platformdirs.user_cache_dir("seizurebench")
    return Path(chosen).expanduser().absolute()


def threads_per_fit() -> int:
    """One unless SEIZUREBENCH_THREADS says otherwise: thread counts change the order of sums."""
    text = os.environ.get("SEIZUREBENCH_THREADS") or "1"
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"SEIZUREBENCH_THREADS is {text!r}. Set it to a whole number from 1 up.")
    return int(text)
