"""Records that the user leaves out by name, such as corrupt files."""

import re
from collections.abc import Iterable
from dataclasses import replace

from seizurebench.datasets.dataset import Dataset
from seizurebench.errors import unknown_name

_SIGNAL_SUFFIX = re.compile(r"\.(mat|edf|bdf|npy|csv|txt)$", re.IGNORECASE)


def _bare(name: str) -> str:
    return _SIGNAL_SUFFIX.sub("", re.split(r"[/\\]", name.strip())[-1]).lower()


def without(dataset: Dataset, exclude: str | Iterable[str]) -> Dataset:
    """The dataset without the records named, by their own name or their file's."""
    asked = [exclude] if isinstance(exclude, str) else list(exclude)
    if not asked:
        return dataset
    known = {_bare(record): record for record in dataset.records["record"]}
    for name in asked:
        if _bare(name) not in known:
            raise unknown_name("record", name, known.values(), "Correct `exclude`.")
    gone = sorted({known[_bare(name)] for name in asked})
    return replace(
        dataset,
        records=dataset.records[~dataset.records["record"].isin(gone)],
        seizures=dataset.seizures[~dataset.seizures["record"].isin(gone)],
        notes=(*dataset.notes, f"Left out on request: {', '.join(gone)}."),
    )
