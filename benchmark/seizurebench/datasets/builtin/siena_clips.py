"""Five-second clips of the Siena scalp EEG, rebuilt from a public cut in EDF files."""

from pathlib import Path

import numpy as np
import pandas as pd

from seizurebench.datasets.entry import DatasetEntry, FolderFiles, Rebuild
from seizurebench.datasets.upstream import GITHUB, Repository, archived

_CUT = Repository("liruixinxinxin/sienawork", "89553ee01e789bc1070e18c82d3ce40378eea1ec")
_CLIP = r"preprocessed_data/(neg|pos)/(PN\d+-\d+)_trail(\d+)_\1\.edf"
CHANNELS = (
    *("Fp1", "FP2", "F7", "F3", "Fz", "F4", "F8", "T3", "C3"),
    *("Cz", "C4", "T4", "T5", "P3", "Pz", "P4", "T6"),
)
#: The first was cut at another recording's seizure. The second's header and seizure list
#: disagree by three hours.
_MISTIMED_SEIZURES = ("PN10-1", "PN14-3")
#: PhysioNet's names of the recordings that upstream renamed.
_TRUE_NAMES = {
    "PN05-1": "PN05-2",
    "PN05-2": "PN05-3",
    "PN05-3": "PN05-4",
    "PN10-1": "PN10-10",
    "PN10-4": "PN10-4.5.6",
    "PN10-7": "PN10-7.8.9",
    "PN12-1": "PN12-1.2",
}
_INTERICTAL_CLIPS = 12
#: Five seconds at 500 Hz. Zeros follow.
_SAMPLES = 2500
_STEP_MICROVOLTS = 0.25
_DIGESTS = {
    "PN00.npy": "4f5337be0feda3281d06b2ca594b8764",
    "PN01.npy": "7b4db54b4686fab9cb0b687d27491adb",
    "PN03.npy": "8c0bdd7a8b8c886c9d569671cd83e9ae",
    "PN05.npy": "1f67a4aaa5511ef57447dd53179cac35",
    "PN06.npy": "70eaa1f0f71e23ee94e581089e71e079",
    "PN07.npy": "95e36e1deca91c8380413b4608671927",
    "PN09.npy": "a6956ad4006520e73b6ba374dd7762d6",
    "PN10.npy": "a94a43da4ee0a62df0dc57f8ce7a841a",
    "PN11.npy": "6a470160198b821f41656776b9d3f739",
    "PN12.npy": "1c9a5fdaaf195ea90af4822aa1c133d4",
    "PN13.npy": "b2928708507229689546d817f5e6183b",
    "PN14.npy": "0a67d59f54ef49906ba089f79fbcebc4",
    "PN16.npy": "0633efbe011df05b46793550ae623141",
    "PN17.npy": "ff23299d3b980d2483bb20bcb8641bdd",
    "records.csv": "8c26e3da640fb57d5070670436a56cff",
}


def _build(upstream: Path) -> FolderFiles:
    clips = {}
    for name, content in archived(upstream, _CLIP):
        ictal, recording, number = name[1] == "pos", name[2], int(name[3])
        if not (ictal and recording in _MISTIMED_SEIZURES):
            clips[recording, ictal, number] = _signal(content)
    rows = []
    signals: dict[str, list[np.ndarray]] = {}
    for recording, ictal, number in sorted(clips):
        group, subject = _TRUE_NAMES.get(recording, recording), recording.partition("-")[0]
        label = "ictal" if ictal else "interictal"
        position = number + _INTERICTAL_CLIPS if ictal else number
        own = signals.setdefault(subject, [])
        record = f"{group}_{label}_{number:02}"
        rows.append((record, subject, f"{subject}.npy", len(own), label, group, position))
        own.append(clips[recording, ictal, number])
    for subject, own in signals.items():
        yield f"{subject}.npy", np.stack(own)
    columns = ["record", "subject", "file", "row", "label", "group", "position"]
    yield "records.csv", pd.DataFrame(rows, columns=columns)


def _signal(content: bytes) -> np.ndarray:
    import edfio

    # The files differ in the order of their channels.
    by_label = {signal.label.upper(): signal for signal in edfio.read_edf(content).signals}
    # Upstream filtered at 80 Hz, so every second sample loses nothing.
    signal = np.stack([by_label[name.upper()].data[:_SAMPLES:2] for name in CHANNELS])
    return (np.round(signal / _STEP_MICROVOLTS) * _STEP_MICROVOLTS).astype(np.float16)


DATASET = DatasetEntry(
    "siena-clips",
    "Siena scalp EEG, 5 s clips of 14 patients",
    "Detti, Vatti and Zabalo Manrique de Lara (2020), Processes 8, 846; PhysioNet, "
    "siena-scalp-eeg 1.0.0",
    "CC BY 4.0 for the recordings; the cut states no licence",
    address=GITHUB,
    rebuild=Rebuild(
        f"{_CUT}, a third party's cut of PhysioNet's recordings",
        [_CUT.archive(79_000_000)],
        _build,
        _DIGESTS,
        {
            "rate": 250,
            "notes": [
                f"The channels are {', '.join(CHANNELS)}, in microvolts. Each clip was filtered "
                "to 0.1-80 Hz, with a notch at 50 Hz.",
                "Every interictal clip comes from a recording's first minute, so the clips give "
                "no false-alarm rate.",
                "The ictal clips of two recordings are left out, since their timing is in doubt.",
            ],
        },
    ),
)
