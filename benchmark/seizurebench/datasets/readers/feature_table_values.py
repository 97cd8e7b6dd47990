"""The columns of a file or a frame as numbers, and the choice of features among them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from seizurebench.common.text import spelt_as
from seizurebench.datasets.readers.arrays_rows import frame_table
from seizurebench.datasets.readers.feature_table_columns import Giveaways, listed, places_rows
from seizurebench.datasets.reading import Reading
from seizurebench.errors import InputError, some_of
from seizurebench.tables import Table, column_name
from seizurebench.tables.cells import without_summaries
from seizurebench.tables.table import UNKNOWN
from seizurebench.tables.verdicts import header_denies

#: The keys of a mapping that take several columns.
LISTS = ("features", "ignore")
_NUMBER = re.compile(
    r"[-+\u2212(]?(?:[\d.,' \u00a0\u202f]*\d\.?(?:e[-+]?\d+)?|inf(?:inity)?)[-)]?(?: ?%| [^\d\s]+)?"
    r"|#.*[!?]",
    re.IGNORECASE,
)
_LEFT_OUT = {
    "place": "since row numbers, ids and times give labels away",
    "label": "since they repeat the label",
    "text": "since they hold no numbers",
    "ignore": "on request",
}


@dataclass(eq=False)
class HeldColumns:
    """A table's columns: as text, or for a frame as they are."""

    table: Table
    frame: pd.DataFrame = field(default_factory=pd.DataFrame)
    row_names: list[str] | None = None

    @property
    def headers(self) -> Mapping[str, str]:
        return self.table.headers

    def find(self, names: Iterable[str], meaning: str) -> list[str]:
        found = []
        for name in names:
            key = spelt_as(column_name(name), self.headers)
            if key in self.headers:
                found.append(key)
            elif meaning == "ignore" and f"column_{key}" in self.table.with_unnamed():
                found.append(f"column_{key}")
            elif "," in name and meaning in LISTS:
                found += self.find(name.split(","), meaning)
            else:
                raise InputError(
                    f"{self.table.path}: has no column {name!r} to use as `{meaning}`. "
                    f"Its columns are: {listed(list(self.headers.values()))}."
                )
        return found

    def as_text(self, names: Iterable[str]) -> Table:
        if self.frame.columns.empty:
            return self.table
        chosen = self.frame[list(dict.fromkeys(names))]
        return frame_table(chosen, str(self.table.path), self.headers)

    def values(self, name: str) -> np.ndarray | None:
        """The column's numbers, or None if it holds mostly other things."""
        if name in self.frame:
            column = self.frame[name]
            if column.dtype.kind in "fiub":
                values = column.to_numpy(float, na_value=np.nan)
                return None if np.isnan(values).all() else values
            if isinstance(column.dtype, pd.CategoricalDtype):
                return None
        table = self.as_text([name])
        text = table.text(name)
        sample = _known(text.iloc[:: len(text) // 200 + 1]) or _known(text.drop_duplicates())
        if sample and set(sample) <= {"true", "false"}:
            truth = text.str.lower().map({"true": 1.0, "false": 0.0})
            return np.asarray(truth.to_numpy(float))
        if 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in sample) < max(len(sample), 1):
            return None
        return table.numbers(name)


def _known(cells: pd.Series) -> list[str]:
    return [cell for cell in map(str.lower, cells.tolist()) if cell not in UNKNOWN]


def of_frame(frame: pd.DataFrame, where: str, reading: Reading | None = None) -> HeldColumns:
    """With a `reading`, a named index counts among the columns, and a row of totals is left out."""
    row_names = frame.index.map(str) if frame.index.nlevels == 1 else None
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    frame = (frame.reset_index(levels) if levels and reading else frame).reset_index(drop=True)
    written = [
        "_".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name)
        for name in frame.columns
    ]
    names = pd.Index([column_name(name) or "unnamed" for name in written])
    if names.has_duplicates:
        twice = some_of(names[names.duplicated()].unique())
        raise InputError(f"{where}: has the column {twice} twice. Remove or rename one.")
    frame = frame.set_axis(names, axis=1)
    if reading:
        frame = frame.drop(index=_totals(frame.assign(**{" index": row_names}), where, reading))
    headers = dict(zip(names, written, strict=True))
    table = frame_table(frame[[]], where, headers)
    if row_names is None or not row_names.is_unique:
        return HeldColumns(table, frame)
    return HeldColumns(table, frame, list(row_names[frame.index]))


def _totals(frame: pd.DataFrame, where: str, reading: Reading) -> list[int]:
    words = frame.select_dtypes(exclude=["number", "bool", "datetime", "timedelta"])
    cells = frame_table(words, where, {}).cells.assign(**{" figures": "0"})
    kept, _ = without_summaries(cells, where)
    if totals := list(cells.index.difference(kept.index)):
        reading.warn(f"{where}: left out as a sum of other rows: row {some_of(totals)}.")
    return totals


def choose_features(
    held: HeldColumns,
    names: Iterable[str],
    records: pd.DataFrame,
    reading: Reading,
    features: Iterable[str] = (),
    ignore: Iterable[str] = (),
) -> dict[str, np.ndarray]:
    """The values of those of `names` that are features, under their names as written."""
    asked, giveaways = list(features), Giveaways(records)
    chosen: dict[str, np.ndarray] = {}
    left_out: dict[str, list[str]] = {kind: [] for kind in _LEFT_OUT}
    for name in asked or names:
        header = held.headers[name]
        if name in ignore or (places_rows(header) and not asked):
            left_out["ignore" if name in ignore else "place"].append(header)
        elif (values := held.values(name)) is None:
            if asked:
                raise InputError(f"{held.table.path}: the feature {header} holds no numbers.")
            left_out["text"].append(header)
        elif (kind := giveaways.kind(values)) and not asked:
            left_out[kind].append(header)
        else:
            chosen[header] = values
            if kind:
                reading.warn(f"The feature {header} may give the labels away.")
            elif not asked and header_denies(header) and set(np.unique(values)) == {0, 1}:
                reading.warn(
                    f"The flag {header} is used as a feature, and all its rows count. If it marks "
                    "rows that are not to be used, remove them."
                )
    reasons = [
        f"Not features, {_LEFT_OUT[kind]}: {listed(headers)}."
        for kind, headers in left_out.items()
        if headers
    ]
    if not chosen:
        advice = "Add numeric columns, or name them as `features`."
        raise InputError(" ".join([f"{held.table.path}: has no features.", *reasons, advice]))
    reading.notes[:0] = [f"The features ({len(chosen)}): {listed(list(chosen))}.", *reasons]
    return chosen
