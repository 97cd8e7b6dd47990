"""What is installed and what data is present. The plain lists import nothing heavy."""

from typing import TYPE_CHECKING, Any

from seizurebench.dataset_names import KNOWN_DATASETS
from seizurebench.errors import MissingExtra, require_extra
from seizurebench.methods.registry import registered_methods
from seizurebench.settings import PathLike, data_root
from seizurebench.text import read_toml
from seizurebench.tracks.builtin import builtin_tracks

if TYPE_CHECKING:
    import pandas as pd

Listing = list[dict[str, Any]]


def track_rows(data: PathLike | None = None) -> Listing:
    shown = ("name", "version", "title", "dataset", "task", "split", "metric")
    return [
        {
            **{key: track[key] for key in shown},
            "simulated": track["dataset"] == "simulated",
            "available": _is_present(track["dataset"], data),
        }
        for track in map(read_toml, builtin_tracks().values())
    ]


def method_rows() -> Listing:
    return [
        {
            "name": entry.name,
            "description": entry.description,
            "citation": entry.citation,
            "departures": list(entry.departures),
            "tuned_on": list(entry.tuned_on),
            "extra": entry.extra,
            "fast": entry.fast,
            "available": _is_installed(entry.extra),
        }
        for entry in registered_methods().values()
    ]


def dataset_rows(data: PathLike | None = None) -> Listing:
    rows = [
        {
            "name": name,
            "title": known.title,
            "available": _is_present(name, data),
            "how_to_get": known.how_to_get,
        }
        for name, known in KNOWN_DATASETS.items()
    ]
    folders = sorted(path.parent.name for path in data_root(data).glob("*/dataset.toml"))
    own = [name for name in folders if name not in KNOWN_DATASETS]
    return rows + [
        {"name": name, "title": "A dataset folder", "available": True, "how_to_get": ""}
        for name in own
    ]


def list_tracks(data: PathLike | None = None) -> "pd.DataFrame":
    """The built-in tracks, and whether each one's data is under the data root."""
    return _frame(track_rows(data))


def list_methods() -> "pd.DataFrame":
    """The registered methods, and whether each one's extra is installed."""
    return _frame(method_rows())


def list_datasets(data: PathLike | None = None) -> "pd.DataFrame":
    """The datasets that tracks use, and any other dataset folder under the data root."""
    return _frame(dataset_rows(data))


def _frame(rows: Listing) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows)


def _is_present(dataset: str, data: PathLike | None) -> bool:
    return dataset == "simulated" or (data_root(data) / dataset).is_dir()


def _is_installed(extra: str | None) -> bool:
    try:
        if extra:
            require_extra(extra, "")
    except MissingExtra:
        return False
    return True
