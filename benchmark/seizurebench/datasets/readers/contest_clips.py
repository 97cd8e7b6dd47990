"""What the readers of the two Kaggle contests share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from seizurebench.common.storage import digest, file_digest
from seizurebench.datasets.dataset import SignalInfo, Source, numbered_channels
from seizurebench.datasets.formats.matlab import MatFile
from seizurebench.datasets.limits import check_signal_size
from seizurebench.datasets.reading import Reading, damaged
from seizurebench.errors import InputError
from seizurebench.tables import Table
from seizurebench.tables.columns import EXAMPLES, ColumnAccount

CLIPS_PER_HOUR = 6


@dataclass(eq=False)
class ClipSource(Source):
    """A clip in a MATLAB file of its own. NaN marks a drop-out there, and is read as zero."""

    file: MatFile
    rate: float

    def __post_init__(self) -> None:
        self.where = str(self.file.path)
        shape = self.file.signal.shape
        if len(shape) != 2:
            raise damaged(self.file.path, f"has the shape {shape}, which is not that of a clip")
        check_signal_size(self.where, min(shape), self.rate)

    def info(self) -> SignalInfo:
        count, samples = sorted(self.file.signal.shape)
        named = self.file.channels
        return SignalInfo(
            self.rate, named if len(named) == count else numbered_channels(count), samples
        )

    def digest(self) -> str:
        return digest(file_digest(self.file.path), self.rate)

    def load(self, start: int, stop: int) -> np.ndarray:
        data = self.file.read_samples(start, stop)
        if data.dtype.kind == "f" and (lost := np.isnan(data)).any():
            return np.where(lost, 0, data)
        return data


def sequence_of(file: MatFile) -> int:
    """A training clip's place in its hour."""
    sequence = file.number("sequence")
    if sequence is None or not 1 <= sequence <= 1000 or sequence % 1:
        raise damaged(file.path, "has no proper `sequence`, so its hour is unknown")
    return int(sequence)


def with_hours(clips: pd.DataFrame) -> pd.DataFrame:
    """Adds `group` to clips in file order, each with `index` and, if known, `position`.

    An hour goes on while the position rises in step with the file's number, so hours with fewer
    than six clips stay apart, and a clip that is left out does not split its hour.
    """
    placed = clips[clips["position"].notna()]
    origin = placed[["subject", "label"]].assign(first=placed["index"] - placed["position"])
    begins = (origin != origin.shift()).any(axis=1)
    hours = begins.groupby(placed["subject"]).cumsum() - 1
    names = [
        f"{subject}_hour_{hour:03}" for subject, hour in zip(placed["subject"], hours, strict=True)
    ]
    return clips.assign(group=pd.Series(names, placed.index, dtype=str))


def one_file_each(paths: Iterable[Path]) -> list[Path]:
    """Clips without the copies that unpacking an archive twice leaves."""
    found: dict[str, Path] = {}
    for path in paths:
        first = found.setdefault(path.name.lower(), path)
        if first != path and file_digest(first) != file_digest(path):
            raise InputError(f"{path}: has the name of {first}, but other content. Remove one.")
    return list(found.values())


def flags(table: Table, column: str, required: bool) -> pd.Series:
    """A column of 0 and 1 as text, in whichever way it is spelt. Unknown values are empty."""
    values = table.names(column, required).str.lower()
    values = values.str.replace(r"^\+?0*([01])([.,]0*)?(e\+?0+)?$", r"\1", regex=True)
    values = values.replace({"false": "0", "true": "1", "interictal": "0", "preictal": "1"})
    table.refuse(column, ~values.isin(["0", "1", ""]), "It must be 0 or 1.")
    return values


def class_names(table: Table, column: str, required: bool) -> pd.Series:
    return flags(table, column, required).map({"0": "interictal", "1": "preictal", "": ""})


def agreed(rows: Sequence[pd.DataFrame], columns: Sequence[str]) -> pd.DataFrame:
    """Label files joined by `key`. Where two rows speak of one clip, they must say the same."""
    if not rows:
        return pd.DataFrame(columns=["clip", *columns], dtype=str)
    joined = pd.concat(rows, ignore_index=True).replace("", np.nan)
    for column in columns:
        told = joined.dropna(subset=column).drop_duplicates(["key", column])
        clash = told[told.duplicated("key", keep=False)].sort_values("key", kind="stable")
        if len(clash):
            one, other = clash.iloc[0], clash.iloc[1]
            raise InputError(
                f"{other['where']}: gives {other['clip']} the {column} {other[column]}, and "
                f"{one['where']} gives it {one[column]}. Correct or remove one."
            )
    return joined.groupby("key", sort=False)[["clip", *columns]].first().fillna("")


def settle_key(table: Table, read: Sequence[str], reading: Reading) -> None:
    """The rule for the other columns of a file of labels."""
    columns = ColumnAccount(table, {}, reading.choice)
    for name in (name for name in read if name in table):
        columns.use(name, name)
    if not table.headers:
        # The released key of 2014 has no header, and its authors' scratch work beside the labels.
        columns.clear(*columns.free)
    for note in columns.settle(EXAMPLES):
        reading.note(note)


def lines_of(table: Table) -> list[str]:
    return [f"{table.path}, line {line}" for line in table.cells.index]
