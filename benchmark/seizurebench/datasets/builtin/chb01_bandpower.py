"""The first 19 hours of CHB-MIT's chb01, rebuilt from public band powers and its summary."""

from pathlib import Path

import numpy as np
import pandas as pd

from seizurebench.datasets.entry import Borrowed, DatasetEntry, Download, FolderFiles, Rebuild
from seizurebench.datasets.formats.chbmit_summary import read_summary
from seizurebench.datasets.upstream import GITHUB, Repository, is_no_web_page, matlab_arrays

_FEATURES = Repository("nipunperera/seizureDetection", "4b8b8d7768827cf27cbba9c89bbb28885694157b")
_POWERS = "spectralFeatureVector.mat"
_SUMMARY = "chb01/chb01-summary.txt"
_BANDS, _CHANNELS, _FRAMES_PER_FILE, _FILES = 2, 16, 900, 19
#: Upstream, these are copies of channels 0 and 9.
_REPEATED_CHANNELS = (5, 15)
_DIGESTS = {
    "chb01.npy": "2b85f6a881d4c210c0d365c6fa886d27",
    "records.csv": "9ff536a09cf903e120b9a5899fec0515",
    "seizures.csv": "3af1b06821a7238e2889022dc2bdb534",
}


def _build(upstream: Path) -> FolderFiles:
    powers = matlab_arrays((upstream / _POWERS).read_bytes())["featureVector"]
    by_file = powers.reshape(_BANDS, _CHANNELS, -1, _FRAMES_PER_FILE).transpose(2, 1, 0, 3)
    kept = np.delete(by_file[:_FILES], _REPEATED_CHANNELS, axis=1)
    yield "chb01.npy", np.log10(kept).astype(np.float32)

    files = read_summary(upstream / _SUMMARY)[:_FILES]
    records = [
        (file.name, "chb01", "chb01.npy", row, round(file.start - files[0].start))
        for row, file in enumerate(files)
    ]
    yield (
        "records.csv",
        pd.DataFrame(records, columns=["record", "subject", "file", "row", "start"]),
    )
    seizures = [
        (file.name, round(seizure.onset), round(seizure.duration))
        for file in files
        for seizure in file.seizures
    ]
    yield "seizures.csv", pd.DataFrame(seizures, columns=["record", "onset", "duration"])


DATASET = DatasetEntry(
    "chb01-bandpower",
    "CHB-MIT, 19 hours of chb01 as the power in two bands",
    "Shoeb (2009), MIT PhD thesis; Guttag (2010), PhysioNet, doi:10.13026/C2K01R",
    "ODC-By 1.0 for CHB-MIT",
    address=GITHUB,
    rebuild=Rebuild(
        f"{_FEATURES}, a third party's features, with the times of PhysioNet's summary",
        [
            _FEATURES.file(_POWERS, 3_900_000),
            Borrowed("chbmit", Download(_SUMMARY, _SUMMARY, "", is_no_web_page)),
        ],
        _build,
        _DIGESTS,
        {"features": {"kind": "log-band-power", "frame_seconds": 4, "band_edges": [0, 16, 25]}},
    ),
)
