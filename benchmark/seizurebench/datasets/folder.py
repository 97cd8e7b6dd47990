"""The dataset-folder format: dataset.toml, records.csv, seizures.csv and signal files."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from seizurebench.datasets.arrays import ARRAY_SUFFIXES, ArrayFile, ArraySource
from seizurebench.datasets.dataset import Dataset, FeatureLayout, Source, no_seizures
from seizurebench.errors import InputError, invalid_fields
from seizurebench.tables import Table, read_table
from seizurebench.text import check_format, read_toml

FOLDER_FORMAT = 1


class _Description(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    format: int
    title: str
    citation: str = ""
    terms: str = ""
    simulated: bool = False
    rate: float | None = Field(default=None, gt=0)
    features: FeatureLayout | None = None

    @field_validator("features")
    @classmethod
    def _sound_layout(cls, layout: FeatureLayout) -> FeatureLayout:
        edges = layout.band_edges
        if len(edges) < 2 or edges[0] < 0 or any(low >= high for low, high in pairwise(edges)):
            raise ValueError("band_edges must be two or more rising frequencies")
        if layout.frame_seconds <= 0:
            raise ValueError("frame_seconds must be above 0")
        return layout


def read_folder(folder: Path) -> Dataset:
    description = _read_description(folder / "dataset.toml")
    table = read_table(folder / "records.csv", ["record", "subject", "file"])
    records = _records(table)
    return Dataset(
        name=folder.resolve().name,
        title=description.title,
        records=records,
        sources=dict(zip(records["record"], _sources(folder, table, description), strict=True)),
        seizures=_seizures(folder / "seizures.csv", records["record"]),
        features=description.features,
        citation=description.citation,
        terms=description.terms,
        simulated=description.simulated,
        where=str(table.path),
    )


def _read_description(path: Path) -> _Description:
    if not path.is_file():
        raise InputError(f"{path}: is missing. Create it with `format = 1`, `title` and `rate`.")
    fields = read_toml(path)
    check_format(fields.get("format"), FOLDER_FORMAT, path)
    try:
        return _Description(**fields)
    except ValidationError as error:
        raise invalid_fields(path, error.errors()) from error


def _records(table: Table) -> pd.DataFrame:
    roles = table.names("role").str.lower()
    if (roles != "").any():
        table.refuse("role", ~roles.isin(["train", "test"]), "It must be train or test.")
    return pd.DataFrame(
        {
            "record": table.text("record", required=True),
            "subject": table.names("subject", required=True),
            "person": table.names("person"),
            "label": table.names("label")
            .str.lower()
            .str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True),
            "group": table.names("group"),
            "role": roles,
            "position": table.whole_numbers("position"),
            "start": table.seconds("start"),
        }
    )


def _sources(folder: Path, table: Table, description: _Description) -> list[Source]:
    names = table.text("file", required=True).str.replace("\\", "/")
    files = {name: ArrayFile(_locate(folder, name)) for name in names.unique()}
    missing = [name for name, file in files.items() if not file.path.is_file()]
    table.refuse(
        "file", names.isin(missing), f"There is no such file in {folder}; correct the name."
    )
    foreign = [name for name in files if Path(name).suffix.lower() not in ARRAY_SUFFIXES]
    table.refuse("file", names.isin(foreign), f"Use one of: {', '.join(ARRAY_SUFFIXES)}.")
    layout = description.features
    rate = 1 / layout.frame_seconds if layout else description.rate
    if rate is None:
        raise InputError(
            f"{folder / 'dataset.toml'}: gives no sampling rate, and the signal files hold none. "
            "Add `rate` in Hz."
        )
    return [
        ArraySource(files[name], None if np.isnan(row) else int(row), rate, layout)
        for name, row in zip(names, table.whole_numbers("row"), strict=True)
    ]


def _locate(folder: Path, name: str) -> Path:
    """The file, in whichever letter case it has: tables typed on Windows need not match."""
    path = (folder / name).absolute()
    if path.exists() or not path.parent.is_dir():
        return path
    alike = [other for other in path.parent.iterdir() if other.name.lower() == path.name.lower()]
    return alike[0] if len(alike) == 1 else path


def _seizures(path: Path, records: pd.Series) -> pd.DataFrame:
    if not path.exists():
        return no_seizures()
    table = read_table(path, ["record", "onset", "duration"])
    named = table.text("record", required=True)
    spelling = dict(zip(records.str.lower(), records, strict=True))
    named = named.where(named.isin(records), named.str.lower().map(spelling))
    table.refuse("record", named.isna(), "records.csv has no such record; correct the name.")
    onset, duration = table.numbers("onset", True), table.numbers("duration", True)
    table.refuse("onset", onset < 0, "Give seconds from the record's start.")
    table.refuse("duration", duration <= 0, "Give the seizure's length in seconds.")
    return pd.DataFrame({"record": named.to_numpy(), "onset": onset, "duration": duration})
