"""`data fetch`: what each name stands for, and whom it credits."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from seizurebench.common.progress import Steps
from seizurebench.datasets.catalog import known_datasets
from seizurebench.datasets.entry import DatasetEntry
from seizurebench.datasets.fetcher import Fetcher, size_in_words
from seizurebench.errors import InputError, MissingData, unknown_name
from seizurebench.settings import PathLike, data_root

BOARD = "board"
#: What the standing board's tracks run on, with the smallest download first.
BOARD_DATASETS = (
    *("bonn", "chb01-bandpower", "melbourne2016-features", "kramer2008"),
    *("siena-clips", "aes2014", "chbmit-clips"),
)


def fetch(
    name: str,
    data: PathLike | None = None,
    *,
    subjects: str | Iterable[str] = (),
    annotations_only: bool = False,
    features: bool = False,
    mirror: str | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Download a dataset into the data root, and check its content.

    It first says how large the download is. Files that are already right stay. A busy server is
    asked again after a wait, and a cut transfer is resumed, also by a later call.

    Parameters
    ----------
    name : str
        A dataset, such as `bonn`, `chbmit` or `siena-clips`, or `board` for all that the standing
        board uses.
    data : path, optional
        The data root. By default `SEIZUREBENCH_DATA`, else `./data`.
    subjects : str or iterable of str
        Only these cases of CHB-MIT, or sets of Bonn.
    annotations_only : bool
        Leave CHB-MIT's signals out.
    features : bool
        For `aes2014`: fetch the band features, which need no account.
    mirror : str, optional
        A web address that has the publisher's paths, to be asked in its place.
    progress : bool, optional
        Whether to show progress. By default it shows once the work has taken a few seconds.

    Returns
    -------
    pandas.DataFrame
        Each `file`, with its `status`: `present`, `downloaded` or `replaced`.

    Raises
    ------
    MissingData
        If the dataset needs an account. The message gives the steps.
    InputError
        If a file cannot be had, or is wrong. Nothing wrong is kept.

    Examples
    --------
    >>> sb.datasets.fetch("aes2014", features=True)  # doctest: +SKIP
    >>> sb.datasets.fetch("chbmit", subjects=["chb01", "chb02"])  # doctest: +SKIP
    """
    entries = _entries(name)
    if steps := manual_steps(name, data, features):
        raise MissingData(steps)
    if mirror is not None and not re.match(r"https?://", mirror):
        raise InputError(f"The mirror {mirror!r} is no web address. Begin it with https://.")
    chosen = [subjects] if isinstance(subjects, str) else list(subjects)
    if (chosen or annotations_only) and any(entry.rebuild for entry in entries):
        raise InputError(f"{name} is fetched whole. Leave out --subject and --annotations-only.")
    files: list[tuple[Path, str]] = []
    failures = {}
    # For the board a mirror stands for GitHub, and need not hold Bonn.
    fetchers = [
        Fetcher(entry, data_root(data), mirror, name != BOARD or bool(entry.rebuild), progress)
        for entry in entries
    ]
    if name == BOARD and (size := size_in_words([d for each in fetchers for d in each.lacking()])):
        Steps(BOARD, 1, progress).announce(f"In all, the download is {size}.")
    for entry, fetcher in zip(entries, fetchers, strict=True):
        try:
            files += fetcher.fetch(chosen, annotations_only).items()
        except InputError as error:
            if name != BOARD:
                raise
            failures[entry.name] = error
    if failures:
        causes = "".join(f"\n{dataset}: {error}" for dataset, error in failures.items())
        ready = [entry.name for entry in entries if entry.name not in failures]
        raise InputError(
            f"{', '.join(failures)} could not be fetched. Ready: {', '.join(ready) or 'none'}."
            + causes
        )
    return pd.DataFrame([(str(path), status) for path, status in files], columns=["file", "status"])


def is_unpacked(name: str) -> bool:
    """Whether the dataset comes as one archive, so its files have no checksums of their own."""
    listed = (entry.downloads for entry in _entries(name) if not callable(entry.downloads))
    return any(download.unpack for downloads in listed for download in downloads)


def folder_of(name: str, data: PathLike | None) -> Path:
    return data_root(data) if name == BOARD else data_root(data) / name


def manual_steps(name: str, data: PathLike | None, features: bool) -> str:
    """What the user must do for a dataset that cannot be fetched. Empty if it can."""
    if name == BOARD:
        return ""
    [entry] = _entries(name)
    if features and not (entry.rebuild and "features" in entry.rebuild.description):
        raise InputError(f"{name} has no features to fetch. Leave out --features.")
    if entry.downloads or (entry.rebuild and (features or not entry.steps)):
        return ""
    return steps_for(entry, folder_of(name, data))


def sources_of(name: str) -> list[dict[str, str]]:
    """Where each dataset comes from, whom to cite, and its terms."""
    return [
        {
            "name": entry.name,
            "title": entry.title,
            "source": entry.rebuild.source if entry.rebuild else entry.address,
            "citation": entry.citation,
            "terms": entry.terms,
        }
        for entry in _entries(name)
    ]


def credit(name: str) -> str:
    """`sources_of` as text."""
    lines = []
    for source in sources_of(name):
        lines.append(f"{source['name']}: {source['title']}")
        told = (key for key in ("source", "citation", "terms") if source[key])
        lines += [f"  {key.capitalize()}: {source[key]}" for key in told]
    return "\n".join(lines)


def _entries(name: str) -> list[DatasetEntry]:
    known = known_datasets()
    if name == BOARD:
        return [known[dataset] for dataset in BOARD_DATASETS]
    if name not in known:
        raise unknown_name("dataset", name, [*known, BOARD])
    return [known[name]]


def steps_for(entry: DatasetEntry, folder: Path) -> str:
    return entry.steps.replace("{folder}", str(folder)) or entry.how_to_get
