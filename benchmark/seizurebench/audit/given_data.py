"""The data that an audit is given, which may be a table of features, and its command."""

import os
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

import pandas as pd

from seizurebench.datasets.catalog import load_dataset
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.readers.feature_table import from_table
from seizurebench.errors import InputError
from seizurebench.settings import PathLike
from seizurebench.tables import TABLE_SUFFIXES

Given = TypeVar("Given")


def with_table_read(
    given: Given | pd.DataFrame, columns: Mapping[str, str] | None, data: PathLike | None
) -> Given | Dataset:
    """A frame, or a file with `columns`, as a dataset. Anything else stays as it is."""
    if isinstance(given, pd.DataFrame):
        return from_table(given, columns)
    if not columns:
        return given
    if not isinstance(given, str | os.PathLike):
        raise InputError("`columns` maps the columns of a frame or a file, and this is neither.")
    return load_dataset(given, data, columns=columns)


def name_to_type(given: object, name: str) -> str:
    """A table is named by its file, without the folder, which a report must not hold."""
    is_file = isinstance(given, str | os.PathLike) and Path(given).suffix.lower() in TABLE_SUFFIXES
    return Path(str(given)).name if is_file else name


def command(*words: str) -> str:
    return shlex.join(["seizurebench", "audit", *words])
