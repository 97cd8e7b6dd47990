"""Finds a dataset by name or path, and picks its reader."""

from collections.abc import Iterable
from pathlib import Path

from seizurebench.dataset_names import KNOWN_DATASETS
from seizurebench.datasets.bonn import read_bonn
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.exclusion import without
from seizurebench.datasets.folder import read_folder
from seizurebench.datasets.simulated_clips import simulate_clips
from seizurebench.errors import MissingData
from seizurebench.settings import PathLike, data_root


def load_dataset(
    name: PathLike, data: PathLike | None = None, exclude: str | Iterable[str] = ()
) -> Dataset:
    """Open a dataset by its name under the data root, or by its folder. Signals load lazily."""
    if name == "simulated":
        return without(simulate_clips(), exclude)
    folder = find_dataset(name, data)
    if folder.name.lower() == "bonn" and not (folder / "dataset.toml").exists():
        return without(read_bonn(folder), exclude)
    return without(read_folder(folder), exclude)


def find_dataset(name: PathLike, data: PathLike | None = None) -> Path:
    """A known name is looked for under the data root; anything else is a path first."""
    under_root = data_root(data) / name
    known = KNOWN_DATASETS.get(name) if isinstance(name, str) else None
    for folder in [under_root] if known else [Path(name).expanduser(), under_root]:
        if folder.is_dir():
            return folder
    raise MissingData(
        f"{under_root}: no such dataset folder. Point --data or SEIZUREBENCH_DATA at the folder "
        f"that holds it. {known.how_to_get if known else ''}".strip()
    )
