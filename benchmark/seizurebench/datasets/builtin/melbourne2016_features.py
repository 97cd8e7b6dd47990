"""The 2016 Melbourne contest as one table, rebuilt from a third party's features.

The raw clips need an account, and these features do not. The table has the training clips that the
contest lists as safe, and the test clips whose labels are public.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from seizurebench.datasets.builtin.melbourne2016 import ClipKey, clip_key, read_labels
from seizurebench.datasets.dataset import Dataset
from seizurebench.datasets.entry import DatasetEntry, FolderFiles, Rebuild
from seizurebench.datasets.readers.contest_clips import CLIPS_PER_HOUR
from seizurebench.datasets.readers.feature_table import read_feature_table
from seizurebench.datasets.reading import Reading
from seizurebench.datasets.upstream import GITHUB, Repository, matlab_arrays
from seizurebench.errors import MissingData

_FEATURES = Repository("gale31/Seizure-Prediction", "ddb2bd1834ba7cce9ac5bf7011c9a4a1e92e9f01")
_LABELS = Repository(
    "epilepsyecosystem/CodeEvaluationDocs", "9669586c22c73ecfaea7d05a695ef7a828c065cd"
)
_LABEL_FILE = "CodeEvaluationInstructions/CSV/contest_test_data_labels_public.csv"
_TABLE = "features.csv"
_DIGESTS = {_TABLE: "5787f276743d16c45fb15ef87ef88a91"}
#: How many test clips the contest has of each patient, with or without a public label.
_TEST_CLIPS = {1: 216, 2: 1002, 3: 690}
_ROLES = ("train", "test")
_CLIP_SECONDS = 600
_CHANNELS = 16
#: These span orders of magnitude, so the table has their logarithms.
_LOGGED = ("activity", "mobility", "complexity", "kurtosis")
_AS_THEY_ARE = ("skewness", "shentropy", "spedge", "shentropyDyd")
_NOTES = (
    "The features are a third party's: eight for each of 16 channels, none of them a band's power.",
    "65 training clips that are drop-outs throughout are left out. Only the 564 test clips with "
    "public labels are tested, and their hours are unknown.",
)


def _read(folder: Path) -> Dataset:
    path, reading = folder / _TABLE, Reading()
    if not path.is_file():
        raise MissingData(f"{path}: no such file. {DATASET.how_to_get}")
    table = read_feature_table(path, {}, reading, name=DATASET.name, row_seconds=_CLIP_SECONDS)
    dataset = reading.finish(table)
    return replace(dataset, title=DATASET.title, notes=(*_NOTES, *dataset.warnings))


def _build(upstream: Path) -> FolderFiles:
    told = read_labels(upstream / _LABEL_FILE, Reading())
    public = told[told["usage"] == "public"]
    test_labels = dict(zip(map(clip_key, public["clip"]), public["label"], strict=True))
    rows = []
    for patient in _TEST_CLIPS:
        subject = f"Pat{patient}"
        for key, record, values in _clips(upstream, "train", patient):
            # A clip that is a drop-out throughout has no finite features.
            if np.isfinite(values).all():
                rows.append([record, subject, "train", _hour(key), key.kind, *_digits(values)])
        for key, record, values in _clips(upstream, "test", patient):
            if key in test_labels:
                rows.append([record, subject, "test", "", test_labels[key], *_digits(values)])
    names = [*(f"log_{name}" for name in _LOGGED), *_AS_THEY_ARE]
    features = [f"ch{channel + 1:02}_{name}" for channel in range(_CHANNELS) for name in names]
    columns = ["record", "subject", "role", "group", "label", *features]
    yield _TABLE, pd.DataFrame(rows, columns=columns)


def _clips(upstream: Path, role: str, patient: int) -> Iterator[tuple[ClipKey, str, np.ndarray]]:
    """Each clip's key, name and features, interictal before preictal and then by number."""
    struct_file, order_file = (upstream / name for name in _files(role, patient))
    struct = matlab_arrays(struct_file.read_bytes())["features"][0, 0]
    order = matlab_arrays(order_file.read_bytes())["file_order"].ravel()
    with np.errstate(divide="ignore", invalid="ignore"):
        logged = [np.log10(struct[name]) for name in _LOGGED]
    by_channel = np.stack([*logged, *(struct[name] for name in _AS_THEY_ARE)], axis=-1)
    records = [name.item().removesuffix(".mat") for name in order]
    keyed = [(key, row) for row, record in enumerate(records) if (key := clip_key(record))]
    for key, row in sorted(keyed):
        yield key, records[row], by_channel[row].ravel()


def _files(role: str, patient: int) -> list[str]:
    """The features, and the names of their rows."""
    return [f"kaggle/features/{kind}_{role}_{patient}.mat" for kind in ("features", "fileOrder")]


def _hour(key: ClipKey) -> str:
    number = (key.number - 1) // CLIPS_PER_HOUR
    return f"{key.patient}_{int(key.kind == 'preictal')}_hour{number:03}"


def _digits(values: np.ndarray) -> list[str]:
    """Six significant ones, which hides how machines differ in a logarithm's last bit."""
    return [f"{value:.6g}" for value in values.tolist()]


DATASET = DatasetEntry(
    "melbourne2016-features",
    "Melbourne University Seizure Prediction contest, 2016, as a table of features",
    "Kuhlmann et al. (2018), Brain 141(9)",
    "The rules of the Kaggle competition, or of epilepsyecosystem.org; the features state no "
    "licence",
    _read,
    GITHUB,
    rebuild=Rebuild(
        f"{_FEATURES}, a third party's features, and the public test labels in {_LABELS}",
        [
            _LABELS.file(_LABEL_FILE),
            *(
                _FEATURES.file(name, 420_000)
                for patient in _TEST_CLIPS
                for role in _ROLES
                for name in _files(role, patient)
            ),
        ],
        _build,
        _DIGESTS,
        {},
        described_in="source.toml",
    ),
    contest_records=[
        f"new_{patient}_{number}"
        for patient, count in _TEST_CLIPS.items()
        for number in range(1, count + 1)
    ],
)
