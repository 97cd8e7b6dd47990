"""Five-second clips of CHB-MIT's seizures and of the time after each, from a public cut.

The cut has two EDF files for a seizure. One is the seizure itself. The other, which it calls
normal, is as long and starts 60 s after the onset, so it begins inside a long seizure. Only its
end is used, and is called postictal.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from seizurebench.datasets.entry import DatasetEntry, FolderFiles, Rebuild
from seizurebench.datasets.upstream import GITHUB, Repository, archived

_CUT = Repository(
    "ocakgun/low-power-epilepsy-detection", "d1b68b8c859204804f28838fe54bc032326f43ce"
)
#: The first could not be checked against PhysioNet. The others lack the bipolar channels.
_LEFT_OUT = ("chb11_99", "chb12_27", "chb12_28", "chb12_29")
#: A recording's name, and two random letters that tell its seizures apart.
_SEIZURE = rf"(?!{'|'.join(_LEFT_OUT)})(chb\d\d[a-z]?_\d+\+?_[A-Za-z]{{2}})"
_ICTAL_FILE = rf"data/processed/seizures/{_SEIZURE}-seizure\.edf"
_LATER_FILE = rf"data/processed/normal/{_SEIZURE}\.edf"
#: The longest seizure that is used takes about 4 MB.
_MAX_FILE_BYTES = 1 << 24
CHANNELS = (
    *("FP1-F7", "F7-T7", "T7-P7", "P7-O1", "FP1-F3", "F3-C3", "C3-P3", "P3-O1"),
    *("FP2-F4", "F4-C4", "C4-P4", "P4-O2", "FP2-F8", "F8-T8", "T8-P8", "P8-O2"),
    *("FZ-CZ", "CZ-PZ"),
)
_SAME_PERSON = {"chb21": "chb01"}
_RATE_HZ = 256
_CLIP_SECONDS = 5
_CLIPS_PER_CLASS = 6
_LATER_FILE_START_SECONDS = 60
_LEAST_SECONDS_AFTER_SEIZURE = 10
_DIGESTS = {
    "chb01.npy": "d14e236221cb3e47f56b6256894af02c",
    "chb02.npy": "dec9d33826724faf493ceea1d2b2f6aa",
    "chb03.npy": "158b5f579866f20ddbdd93b7ab5bdee2",
    "chb04.npy": "b21854b3b62c6f237674098a9d747936",
    "chb05.npy": "648096418df5aae7dc70382c4e592a11",
    "chb06.npy": "6144a9ef8ee42495e0ba91ccb37cb6ca",
    "chb07.npy": "5de48067e93d0ce9292eaf61e43f2f2f",
    "chb08.npy": "0ae8a89e900347f532a901a138d5de4c",
    "chb09.npy": "0923f14e7db07b58411ac7f84a9b09b2",
    "chb10.npy": "8687ea71c714c8036ad19cae9a8825ac",
    "chb11.npy": "fc5ccc9430329b7300be5f247ffcfb02",
    "chb12.npy": "9cd53237d199f9748579857056478821",
    "chb13.npy": "157ab4f0ac1455520a9a7ffc33bf800a",
    "chb14.npy": "7c449e936f8f7bc021494e257c228dbb",
    "chb15.npy": "ffe14b57a29f72e205797e4174addaa8",
    "chb16.npy": "3f4947f1240d511027c365609b88bf40",
    "chb17.npy": "b1de05e24dc59593cacc53cfe8cf2b6a",
    "chb18.npy": "e75a7b2561c13c895e13c33020abf8fe",
    "chb19.npy": "8585d816d419bbb51f49d8ec0d30c007",
    "chb20.npy": "5d61e278c73fefebed4da5f4f93b936c",
    "chb21.npy": "722be6ce48cb41490b2d58280e210603",
    "chb22.npy": "16624fae614d0a7dd7614625cc60a032",
    "chb23.npy": "c72bc01dc82707646d3f98d9a505ae2a",
    "records.csv": "44482779056ff2995d393cb274ccac21",
}


class _Clip(NamedTuple):
    seconds_since_onset: int
    label: str
    signal: np.ndarray


def _build(upstream: Path) -> FolderFiles:
    rows = []
    signals: dict[str, list[np.ndarray]] = {}
    for seizure, clips in sorted(_clips_by_seizure(upstream).items()):
        subject = seizure[: len("chb01")]
        own, person = signals.setdefault(subject, []), _SAME_PERSON.get(subject, subject)
        for seconds, label, signal in clips:
            record, position = f"{seizure}_{seconds:03}", seconds // _CLIP_SECONDS
            place = (f"{subject}.npy", len(own))
            rows.append((record, subject, person, *place, label, seizure, position))
            own.append(signal)
    for subject, own in signals.items():
        yield f"{subject}.npy", np.stack(own)
    columns = ["record", "subject", "person", "file", "row", "label", "group", "position"]
    yield "records.csv", pd.DataFrame(rows, columns=columns)


def _clips_by_seizure(upstream: Path) -> dict[str, list[_Clip]]:
    """A seizure's first clips, and the last ones that lie well after its end."""
    clips, seizure_seconds = {}, {}
    for name, content in archived(upstream, _ICTAL_FILE, _MAX_FILE_BYTES):
        signal = _signal(content)
        seizure_seconds[name[1]] = signal.shape[1] / _RATE_HZ
        clips[name[1]] = _cut(signal, 0, "ictal")[:_CLIPS_PER_CLASS]
    for name, content in archived(upstream, _LATER_FILE, _MAX_FILE_BYTES):
        earliest = seizure_seconds[name[1]] + _LEAST_SECONDS_AFTER_SEIZURE
        later = _cut(_signal(content), _LATER_FILE_START_SECONDS, "postictal")
        after = [clip for clip in later if clip.seconds_since_onset >= earliest]
        clips[name[1]] += after[-_CLIPS_PER_CLASS:]
    return clips


def _cut(signal: np.ndarray, start_seconds: int, label: str) -> list[_Clip]:
    samples = _CLIP_SECONDS * _RATE_HZ
    return [
        # A copy, so that a clip does not keep its whole file in memory.
        _Clip(start_seconds + first // _RATE_HZ, label, signal[:, first : first + samples].copy())
        for first in range(0, signal.shape[1] - samples + 1, samples)
    ]


def _signal(content: bytes) -> np.ndarray:
    import edfio

    # The files differ in the order of their channels. Of the two T8-P8, the first counts.
    by_label = {signal.label: signal for signal in reversed(edfio.read_edf(content).signals)}
    return np.stack([by_label[name].data for name in CHANNELS]).astype(np.float16)


DATASET = DatasetEntry(
    "chbmit-clips",
    "CHB-MIT scalp EEG, 5 s clips of seizures and of the time just after, 22 people",
    "Shoeb (2009), MIT PhD thesis; Guttag (2010), PhysioNet, doi:10.13026/C2K01R",
    "ODC-By 1.0 for the recordings; the cut states no licence",
    address=GITHUB,
    rebuild=Rebuild(
        f"{_CUT}, a third party's cut of PhysioNet's recordings",
        [_CUT.archive(300_000_000)],
        _build,
        _DIGESTS,
        {
            "rate": _RATE_HZ,
            "notes": [
                f"The channels are {', '.join(CHANNELS[:-1])} and {CHANNELS[-1]}, in microvolts "
                "and unfiltered.",
                "The negative clips lie 10 to 60 s after a seizure's end. They are no sample of "
                "background, so the clips give no false-alarm rate.",
            ],
        },
    ),
)
