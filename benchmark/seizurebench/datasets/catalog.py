"""Finds a dataset by name or path, and picks its reader."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from seizurebench.dataset_names import KNOWN_DATASETS
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.exclusion import without
from seizurebench.datasets.folder import read_folder
from seizurebench.datasets.layouts import recognise
from seizurebench.datasets.reading import SIMULATED_FILE, Reading
from seizurebench.datasets.simulated_clips import simulate_clips
from seizurebench.errors import MissingData
from seizurebench.settings import PathLike, data_root


def load_dataset(
    name: PathLike, data: PathLike | None = None, exclude: str | Iterable[str] = ()
) -> Dataset:
    """Open a dataset by its name under the data root, or by its folder. Signals load lazily.

    The folder's layout is recognised from its content. `exclude` names records, files or
    subjects to leave out, which the dataset's notes then say.
    """
    if name == "simulated":
        return without(simulate_clips(), exclude)
    folder, reading = find_dataset(name, data), Reading(exclude)
    with reading.errors_first():
        return read_any(folder, reading)[1]


def read_any(folder: Path, reading: Reading) -> tuple[str, Dataset]:
    """The folder's layout, and its records that can be read."""
    folder = folder.absolute()
    if (folder / "dataset.toml").exists() or (folder / "records.csv").exists():
        return "folder", reading.finish(read_folder(folder, reading))
    layout, files = recognise(folder)
    dataset = reading.finish(layout.read(folder, files, reading))
    if any(path.name == SIMULATED_FILE for path in files) or dataset.simulated:
        title = f"Simulated data in the {layout.name} layout"
        dataset = replace(dataset, simulated=True, title=title, citation="", terms="")
    return layout.name, dataset


def find_dataset(name: PathLike, data: PathLike | None = None) -> Path:
    """A known name is looked for under the data root; anything else is a path first."""
    under_root = data_root(data) / name
    known = KNOWN_DATASETS.get(name) if isinstance(name, str) else None
    for folder in [under_root] if known else [Path(name).expanduser(), under_root]:
        if folder.is_dir():
            return folder
    advice = known.how_to_get if known else ""
    if known and Path(name).is_dir():
        advice = f"For the folder here, write ./{name}."
    raise MissingData(
        f"{under_root}: no such dataset folder. Point --data or SEIZUREBENCH_DATA at the folder "
        f"that holds it. {advice}".strip()
    )
