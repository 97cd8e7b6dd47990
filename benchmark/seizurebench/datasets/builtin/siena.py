"""The Siena scalp EEG database, in SzCORE's BIDS release."""

import zipfile
from pathlib import Path

from seizurebench.datasets.entry import DatasetEntry, Download
from seizurebench.datasets.readers.bids import is_bids_file

_ARCHIVE, _ARCHIVE_BYTES = "BIDS_Siena.zip", 4_489_331_248
#: As braindecode lists it for this file.
_SHA256 = "126e71e18570cf359a440ba5227494ecffca4b0b0057c733f90ec29ba5e15ff8"


def _holds_bids_recordings(path: Path) -> bool:
    """A mirror may have packed the release again. Whoever gets such a file is warned."""
    try:
        with zipfile.ZipFile(path) as archive:
            return any(is_bids_file(Path(name)) for name in archive.namelist())
    except (zipfile.BadZipFile, EOFError, ValueError):
        return False


DATASET = DatasetEntry(
    "siena",
    "Siena scalp EEG (SzCORE's BIDS release)",
    "Detti (2020), PhysioNet, doi:10.13026/5d4a-j060; Dan and Detti (2024), Zenodo, "
    "doi:10.5281/zenodo.10640762",
    "CC BY 4.0",
    address="https://zenodo.org/records/10640762/files/",
    downloads=[
        Download(
            _ARCHIVE,
            _ARCHIVE,
            _SHA256,
            _holds_bids_recordings,
            max_bytes=8 << 30,
            expected_bytes=_ARCHIVE_BYTES,
            unpack=True,
        )
    ],
)
