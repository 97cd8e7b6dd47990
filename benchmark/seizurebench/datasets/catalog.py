"""Finds a dataset by name or path, and picks its reader."""

from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from seizurebench.common.plugins import with_plugins
from seizurebench.datasets import builtin
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.entry import DatasetEntry, Layout
from seizurebench.datasets.exclusion import without
from seizurebench.datasets.layouts import recognise
from seizurebench.datasets.readers.feature_table import Columns, read_feature_table
from seizurebench.datasets.readers.folder import read_folder
from seizurebench.datasets.readers.seizure_list_unread import name_unread
from seizurebench.datasets.reading import SIMULATED_FILE, Reading
from seizurebench.errors import MissingData
from seizurebench.settings import PathLike, data_root
from seizurebench.tables import TABLE_SUFFIXES, UNREAD_WORKBOOKS
from seizurebench.tables.columns import ColumnChoice
from seizurebench.tables.usage import tables_read


def load_dataset(
    name: PathLike,
    data: PathLike | None = None,
    exclude: str | Iterable[str] = (),
    *,
    columns: Columns | None = None,
) -> Dataset:
    """Open a dataset by its name, its folder or its table of features. Signals load lazily.

    Parameters
    ----------
    name : str or Path
        A name under the data root, a folder, whose layout is recognised from its content, or a
        table of features in CSV or .xlsx.
    data : str or Path, optional
        The data root. By default `SEIZUREBENCH_DATA`, or else `./data`.
    exclude : str or iterable of str
        Records, files or subjects to leave out, which the dataset's notes then say.
    columns : mapping, optional
        For a table: its names for `label`, `group` and so on, as in `from_table`. For a
        folder: those of its own tables, such as `onset` or `type` in a list of seizures. In
        either, `ignore` lists the columns that are not to be read.

    Returns
    -------
    Dataset

    Examples
    --------
    >>> load_dataset("simulated").simulated
    True
    """
    place, reading = find_dataset(name, data), Reading(exclude)
    with reading.errors_first():
        return read_any(place, reading, columns)[1]


def known_datasets() -> dict[str, DatasetEntry]:
    """Ours, and those of other packages."""
    files = (name.replace("-", "_") for name in builtin.builtin_names())
    own = (import_module(f"{builtin.__name__}.{file}").DATASET for file in files)
    return with_plugins({entry.name: entry for entry in own}, "datasets", _named)


def _named(_: str, given: object) -> list[tuple[str, DatasetEntry]]:
    if not isinstance(given, DatasetEntry):
        raise TypeError("it must be a DatasetEntry or a list of entries")
    return [(given.name, given)]


def described_folder(path: Path) -> Path:
    """The dataset folder of which this is the dataset.toml or the records table, or else `path`."""
    listing = path.stem.lower() == "records" and (path.parent / "dataset.toml").exists()
    return path.parent if path.is_file() and (listing or path.name == "dataset.toml") else path


def is_table_file(path: Path) -> bool:
    return path.suffix.lower() in (*TABLE_SUFFIXES, *UNREAD_WORKBOOKS) and path.is_file()


def read_any(place: Path, reading: Reading, columns: Columns | None = None) -> tuple[str, Dataset]:
    """The layout of a folder or a table, and its records that can be read."""
    folder = described_folder(place.absolute())
    if is_table_file(folder):
        dataset = read_feature_table(folder, columns or {}, reading)
        return "table", without(replace(dataset, notes=tuple(reading.notes)), reading.excluded)
    reading.choice = ColumnChoice(columns, shared=True)
    layout, dataset = _read_layout(folder, reading)
    if not any(problem.severity == "error" for problem in reading.problems):
        reading.choice.check_used(folder)
    return layout, dataset


def _read_layout(folder: Path, reading: Reading) -> tuple[str, Dataset]:
    if (folder / "dataset.toml").exists() or (folder / "records.csv").exists():
        return "folder", reading.finish(read_folder(folder, reading))
    known = known_datasets()
    if (entry := known.get(folder.name)) and callable(entry.read):
        dataset = entry.read(folder)
        credit = {
            key: getattr(dataset, key) or getattr(entry, key) for key in ("citation", "terms")
        }
        return entry.name, without(replace(dataset, **credit), reading.excluded)
    layouts = [entry.read for entry in known.values() if isinstance(entry.read, Layout)]
    layout, files = recognise(folder, layouts)
    with tables_read() as read:
        dataset = layout.read(folder, files, reading)
    name_unread(folder, layout.name, files, read, reading)
    dataset = reading.finish(dataset)
    if any(path.name == SIMULATED_FILE for path in files) or dataset.simulated:
        title = f"Simulated data in the {layout.name} layout"
        dataset = replace(dataset, simulated=True, title=title, citation="", terms="")
    return layout.name, dataset


def find_dataset(name: PathLike, data: PathLike | None = None) -> Path:
    """A known name is looked for under the data root; anything else is a path first."""
    under_root = data_root(data) / name
    known = known_datasets().get(name) if isinstance(name, str) else None
    for folder in [under_root] if known else [Path(name).expanduser(), under_root]:
        if folder.is_dir() or (known and not known.needs_folder):
            return folder
        if is_table_file(folder) or described_folder(folder) != folder:
            return folder
    if Path(name).suffix.lower() in TABLE_SUFFIXES:
        raise MissingData(f"{name}: no such file. Check the path.")
    advice = known.how_to_get if known else ""
    if known and Path(name).is_dir():
        advice = f"For the folder here, write ./{name}."
    raise MissingData(
        f"{under_root}: no such dataset folder. Point --data or SEIZUREBENCH_DATA at the folder "
        f"that holds it. {advice}".strip()
    )
