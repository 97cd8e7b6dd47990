"""Reads the published.toml that lies beside a paper's methods."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from seizurebench.common.text import check_format, read_toml
from seizurebench.errors import InputError, invalid_fields, unknown_name
from seizurebench.registry.installed import registered_methods

PUBLISHED_FORMAT = 1
FILE_NAME = "published.toml"

Papers = str | Iterable[str] | None


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Protocol(_Strict):
    """How a figure is obtained."""

    description: str
    #: Its key in the file.
    name: str = ""
    #: None where the data was never released.
    track: str | None = None
    settings: dict[str, Any] = {}
    #: Another form of the method than the figure's.
    method: str | None = None
    #: Whether the figure needs the inner folds of a trained threshold or calibration.
    calibrate: bool = False

    def varied(self, settings: dict[str, Any]) -> Self:
        return self.model_copy(update={"settings": {**self.settings, **settings}})


class Figure(_Strict):
    """One published number, from 0 to 1."""

    paper: str
    citation: str
    #: The table that prints it.
    source: str
    method: str
    #: Where a result holds ours: `metrics.accuracy`, `pooled.none`, `subjects.Dog_1`,
    #: `subject_metrics.Dog_1.sensitivity`.
    metric: str = Field(pattern=r"^(metrics|pooled|subjects|subject_metrics\..+)\..+")
    published: float = Field(ge=0, le=1)
    #: None where ours cannot be the same quantity; `note` then says why.
    tolerance: float | None = Field(default=None, gt=0)
    headline: bool = False
    protocol: Protocol
    #: None where there is no data for it.
    safe: Protocol | None = None
    #: Settings that tell it from the other figures of its table.
    variation: dict[str, Any] = {}
    #: The data that it takes, and the number of subjects in the published figure.
    needs: str
    #: Whether stored features will not do.
    needs_raw: bool = False
    subject_count: int | None = None
    note: str = ""
    #: Whether its table has the same figure under another protocol too.
    has_twin: bool = False


class _FigureEntry(BaseModel):
    """A [[figures]] entry: one figure, or several that differ `by` one thing."""

    model_config = ConfigDict(extra="allow")

    published: float | dict[str, float]
    by: Literal["subject", "calibration", "metric", "segment"] | None = None
    headline: bool | list[str] = False
    percent: bool = False
    protocol: str
    safe: str | None = None
    track: str | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if isinstance(self.published, dict) != (self.by is not None):
            raise ValueError("a table of `published` values needs `by`, and one value has none")
        keys = self.published if isinstance(self.published, dict) else {}
        if self.by == "segment" and not all(key.isdecimal() for key in keys):
            raise ValueError("with `by` = segment, each key is a number of samples")
        return self


class _PublishedFile(_Strict):
    format: int
    citation: str
    protocols: dict[str, Protocol]
    #: Fields that every figure has unless it gives its own.
    defaults: dict[str, Any] = {}
    figures: list[dict[str, Any]]


def published_figures(papers: Papers = None) -> list[Figure]:
    """The figures of these papers, by default of all."""
    files = paper_files()
    names = [papers] if isinstance(papers, str) else list(papers or files)
    for name in names:
        if name.lower() not in files:
            raise unknown_name("paper", name, files)
    chosen = dict.fromkeys(name.lower() for name in names)
    return [figure for name in chosen for figure in read_published(files[name], name)]


def paper_files() -> dict[str, Path]:
    """By paper, which is the name of the package that holds a registered method and the file."""
    files: dict[str, Path] = {}
    modules = (entry.target.partition(":")[0] for entry in registered_methods().values())
    for package in dict.fromkeys(module.rpartition(".")[0] or module for module in modules):
        # A method whose package is broken fails when it runs; it must not hide the others here.
        with suppress(ImportError, ValueError):
            spec = find_spec(package)
            for folder in (spec and spec.submodule_search_locations) or ():
                if (path := Path(folder, FILE_NAME)).is_file():
                    files.setdefault(package.rpartition(".")[2].lower(), path)
    return files


def read_published(path: Path, paper: str) -> list[Figure]:
    fields = read_toml(path)
    check_format(fields.get("format"), PUBLISHED_FORMAT, path)
    where = str(path)
    figures: list[Figure] = []
    try:
        file = _PublishedFile(**fields)
        for number, entry in enumerate(file.figures, 1):
            where = f"{path}, figure {number}"
            figures += _expand(_FigureEntry(**{**file.defaults, **entry}), file, paper, where)
    except ValidationError as error:
        raise invalid_fields(where, error.errors()) from error
    places = Counter(map(_place, figures))
    return [f.model_copy(update={"has_twin": places[_place(f)] > 1}) for f in figures]


def _place(figure: Figure) -> tuple[object, ...]:
    where = (figure.source, figure.protocol.track, str(figure.variation))
    return *where, figure.method, figure.metric


def _expand(entry: _FigureEntry, file: _PublishedFile, paper: str, where: str) -> Iterator[Figure]:
    def protocol(name: str, settings: dict[str, Any]) -> Protocol:
        if name not in file.protocols:
            raise InputError(f"{where}: {unknown_name('protocol', name, file.protocols)}")
        found = file.protocols[name].varied(settings)
        return found.model_copy(update={"name": name, "track": found.track or entry.track})

    values = entry.published if isinstance(entry.published, dict) else {"": entry.published}
    for key, value in values.items():
        fields = {**(entry.model_extra or {}), "paper": paper, "citation": file.citation}
        settings = {"segment": int(key)} if entry.by == "segment" else {}
        if settings:
            fields["variation"] = settings
        elif entry.by == "subject" and "." not in str(fields.get("metric", ".")):
            fields["metric"] = f"subject_metrics.{key}.{fields['metric']}"
        elif entry.by:
            kind = {"subject": "subjects", "calibration": "pooled", "metric": "metrics"}[entry.by]
            fields["metric"] = f"{kind}.{key}"
        fields.update(
            published=round(value / 100, 6) if entry.percent else value,
            headline=key in entry.headline if isinstance(entry.headline, list) else entry.headline,
            protocol=protocol(entry.protocol, settings),
            safe=protocol(entry.safe, settings) if entry.safe else None,
        )
        yield Figure(**fields)
