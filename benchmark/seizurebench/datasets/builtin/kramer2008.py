"""The eight seizures of Kramer et al. (2008), rebuilt from a public copy in MATLAB files."""

from pathlib import Path

import numpy as np
import pandas as pd

from seizurebench.datasets.entry import DatasetEntry, FolderFiles, Rebuild
from seizurebench.datasets.upstream import GITHUB, Repository, matlab_arrays

_COPY = Repository(
    "Gaohao1996/Phase-Transfer-Entropy-Decomposition-in-Epilepsy-IEEEG-Data",
    "6619268c788661973fd367b76e1819cedf10a9e3",
)
#: Each upstream file's seizure and label.
_CLIPS = {
    f"sz{number}_{label[:3]}_clean.mat": (f"seizure{number}", label)
    for number in range(1, 9)
    for label in ("preictal", "ictal")
}
_DIGESTS = {
    "records.csv": "d129e279f10816b313157cf13e605568",
    "seizure1_ictal.npy": "f242c4f989563dd6d7080433dedd89d0",
    "seizure1_preictal.npy": "76be43d1bfc2d03ebfe82fa5e32e6a21",
    "seizure2_ictal.npy": "59c392fb06f193ccb347bf3848a44501",
    "seizure2_preictal.npy": "f321894b740bd403bc61ed75d50cd38b",
    "seizure3_ictal.npy": "fd125ee0865dccde143209a335f0bfaf",
    "seizure3_preictal.npy": "5facf831a71d4164defa11af8ce329a8",
    "seizure4_ictal.npy": "0c0ddcd4826e8909625ee20b5bb6cafe",
    "seizure4_preictal.npy": "e5fecf899df02d123da0048a62c843bf",
    "seizure5_ictal.npy": "da79244ad13a56cf4e191e3692cc4d39",
    "seizure5_preictal.npy": "04c48e8f6b31829b7baa1b734655478e",
    "seizure6_ictal.npy": "6cf65de9daefe09da3686d6fffccf94c",
    "seizure6_preictal.npy": "702e076e39bff020a7de8c4a43916a31",
    "seizure7_ictal.npy": "6952f9554d77a2dec99d62950e774c32",
    "seizure7_preictal.npy": "04e151eba0f9ec47ed83bccefa56cd5f",
    "seizure8_ictal.npy": "fc202c0d803f93c3db10deb90dccc5d1",
    "seizure8_preictal.npy": "79ce7847d8f2ba7cb3044afcd86dc81b",
}


def _build(upstream: Path) -> FolderFiles:
    rows = []
    for name, (seizure, label) in _CLIPS.items():
        # The array's name differs from file to file.
        arrays = matlab_arrays((upstream / name).read_bytes()).values()
        signal = max(arrays, key=np.size)
        record = f"{seizure}_{label}"
        yield f"{record}.npy", signal.T.astype(np.float32)
        rows.append((record, "patient", f"{record}.npy", label, seizure))
    yield "records.csv", pd.DataFrame(rows, columns=["record", "subject", "file", "label", "group"])


DATASET = DatasetEntry(
    "kramer2008",
    "Eight seizures of one patient, 76-channel ECoG (Kramer et al. 2008)",
    "Kramer, Kolaczyk and Kirsch (2008), Epilepsy Research 79, 173-186",
    "The authors ask to be cited; do not pass the data on",
    address=GITHUB,
    rebuild=Rebuild(
        f"{_COPY}, a third party's copy of math.bu.edu/people/kolaczyk/datasets/epilepsy.zip",
        [_COPY.file(name, 1_170_000) for name in _CLIPS],
        _build,
        _DIGESTS,
        {"rate": 400, "notes": ["Only seizures 1, 6 and 8 have had their line noise removed."]},
    ),
)
