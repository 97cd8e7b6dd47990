"""What makes a dataset known by name: its description, its reader and its download."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from seizurebench.common.printing import prints_briefly
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.limits import MAX_DOWNLOAD_BYTES
from seizurebench.datasets.reading import Reading

#: The files of a dataset folder, each with its name: arrays for .npy and tables for .csv.
FolderFiles = Iterable[tuple[str, np.ndarray | pd.DataFrame]]


@dataclass(frozen=True)
class Layout:
    """A way to lay out files, which is recognised in a folder of any name."""

    name: str
    #: Whether a file shows that its folder has this layout.
    shows: Callable[[Path], object]
    read: Callable[[Path, Sequence[Path], Reading], Dataset]


@dataclass(frozen=True)
class Download:
    """One file of a dataset.

    Parameters
    ----------
    remote, local : str
        Its path below the dataset's address, and below the dataset's folder.
    sha256 : str
        The checksum with which it is kept.
    accepts : callable, optional
        Tells from a file's path whether to keep it although its checksum is another, as that of
        an archive may be.
    max_bytes : int
        The size at which its download is stopped.
    expected_bytes : int
        About how large it is, which the user is told before the download. 0 if that is unknown.
    unpack : bool
        Whether it is a zip file of the whole dataset, which is unpacked and then removed.
    """

    remote: str
    local: str
    sha256: str
    accepts: Callable[[Path], bool] | None = None
    max_bytes: int = MAX_DOWNLOAD_BYTES
    expected_bytes: int = 0
    unpack: bool = False


@dataclass(frozen=True)
class Borrowed:
    """A file that a rebuilt dataset takes from the publisher of another."""

    dataset: str
    download: Download


@dataclass(frozen=True)
class Rebuild:
    """How a dataset folder is made from public files of another form."""

    #: Whose files they are, for the credit.
    source: str
    downloads: Sequence[Download | Borrowed]
    #: Makes the dataset's files from the folder that holds the downloads.
    build: Callable[[Path], FolderFiles]
    #: The `file_digest` that each of those files must have.
    digests: Mapping[str, str]
    #: What dataset.toml says beyond the entry's citation and terms.
    description: Mapping[str, object]
    #: Where that is written. A dataset with a reader of its own needs another name, since a
    #: dataset.toml would make it a dataset folder.
    described_in: str = "dataset.toml"


@dataclass(frozen=True)
class FetchRequest:
    """What the user asked `data fetch` for."""

    address: str
    folder: Path
    subjects: list[str]
    annotations_only: bool
    #: Downloads a small index by its path below the address.
    read_index: Callable[[str], bytes]


@prints_briefly
@dataclass(frozen=True)
class DatasetEntry:
    """A dataset that tracks can name. A `seizurebench.datasets` entry point gives one or a list.

    Parameters
    ----------
    name : str
        Its name in tracks and commands, and that of its folder under the data root.
    title, citation, terms : str
        What it is, whom to cite, and its terms of use.
    read : callable, optional
        Makes a `Dataset` from the path of that folder. Without it, the folder's layout is
        recognised from its content.
    address : str
        The web address that the downloads lie below. `--mirror` replaces it.
    downloads : sequence of Download, or callable
        The files to fetch, or a function that chooses them for the user's request.
    steps : str
        For data that cannot be fetched: what to do, with `{folder}` for its folder.
    rebuild : Rebuild, optional
        How `data fetch` makes a dataset folder from files below `address`. Beside `steps`, it is
        what `--features` fetches.
    contest_records : sequence of str
        All the test records of a contest, if the dataset holds only those with public labels.
        `score` then takes a file with a row for each, and counts the rows that it can.

    Examples
    --------
    >>> DatasetEntry("ward-7", "Scalp EEG of ward 7", terms="CC BY 4.0").how_to_get
    'Put its folder under the data root.'
    """

    name: str
    title: str
    citation: str = ""
    terms: str = ""
    read: Callable[[Path], Dataset] | Layout | None = None
    address: str = ""
    downloads: Sequence[Download] | Callable[[FetchRequest], Sequence[Download]] = ()
    steps: str = ""
    rebuild: Rebuild | None = None
    contest_records: Sequence[str] = ()

    @property
    def needs_folder(self) -> bool:
        """False where the reader brings the data itself, as a simulator does."""
        return bool(self.downloads or self.steps or self.rebuild or not callable(self.read))

    @property
    def how_to_get(self) -> str:
        """One sentence for an error message or a list."""
        command = f"`seizurebench data fetch {self.name}`"
        if self.rebuild and self.steps:
            return (
                f"Run `seizurebench data fetch {self.name} --features` for band features. For the "
                f"raw signals, {command} prints the steps."
            )
        if self.downloads or self.rebuild:
            return f"Run {command}."
        if self.steps:
            return f"{command} prints the steps."
        return "Put its folder under the data root." if self.needs_folder else "It is built in."
