"""The 2016 Melbourne contest as one table, rebuilt from a contestant's features."""

from dataclasses import replace
from pathlib import Path

from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.entry import DatasetEntry
from seizurebench.datasets.readers.feature_table import read_feature_table
from seizurebench.datasets.reading import Reading

TABLE = "features.csv"
_CLIP_SECONDS = 600
_NOTES = (
    "The features are a third party's: eight for each of 16 channels, none of them a band's power.",
    "65 training clips that are drop-outs throughout are left out. Only the 564 test clips with "
    "public labels are tested, and their hours are unknown.",
)


def _read(folder: Path) -> Dataset:
    dataset = read_feature_table(
        folder / TABLE, {}, Reading(), name=DATASET.name, row_seconds=_CLIP_SECONDS
    )
    return replace(dataset, title=DATASET.title, notes=_NOTES)


DATASET = DatasetEntry(
    "melbourne2016-features",
    "Melbourne University Seizure Prediction contest, 2016, as a table of features",
    "Kuhlmann et al. (2018), Brain 141(9)",
    "The rules of the Kaggle competition, or of epilepsyecosystem.org; the features state no "
    "licence",
    _read,
    steps="Put features.csv in {folder}.",
)
