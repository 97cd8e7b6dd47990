"""Simulated datasets under names and dates that a hospital would have to keep to itself."""

from pathlib import Path

import numpy as np
import pandas as pd

PATIENTS = ["Okafor", "Lindqvist", "ann"]
#: Seconds since 1970 at the first record.
ADMITTED = 1_700_000_000
RATE = 32
TRACK = """
format = 1
title = "The Northside Seizure Cup"
description = '''
Find the seizures of our ward.

Uploads close in March.
'''
dataset = "ward"
ranks_predictions = true
"""


def described(folder, records):
    pd.DataFrame(records).to_csv(folder / "records.csv", index=False)
    (folder / "dataset.toml").write_text(
        f'format = 1\ntitle = "Ward EEG"\nsimulated = true\nrate = {RATE}\n'
    )


def write_clips(folder="ward"):
    """Each patient has 24 training clips, and 16 public and 16 private ones, in groups of two."""
    folder = Path(folder)
    folder.mkdir()
    rows = [
        {
            "record": f"{patient}_bed{number}",
            "subject": patient,
            "file": "clips.npy",
            "label": "ictal" if number // 2 % 2 else "interictal",
            "group": f"night{number // 2}",
            "start": ADMITTED + 1000 * number,
            "role": "train" if number < 24 else "test",
            "usage": "" if number < 24 else "public" if number < 40 else "private",
        }
        for patient in PATIENTS
        for number in range(56)
    ]
    records = pd.DataFrame(rows).assign(row=range(len(rows)))
    signals = np.random.default_rng(0).normal(size=(len(rows), 2, 4 * RATE))
    signals[records["label"] == "ictal"] *= 1.15
    np.save(folder / "clips.npy", signals)
    described(folder, records)
    return records


def write_recordings(folder="ward", patients=PATIENTS[:2], minutes=10):
    """Eight files a patient, each with a seizure: four to train on, two public and two private."""
    folder, random = Path(folder), np.random.default_rng(0)
    folder.mkdir()
    records, seizures = [], []
    for patient in patients:
        for number in range(8):
            name, onset = f"{patient}_bed{number}", 171 + 37 * number
            signal = random.normal(size=(2, 60 * minutes * RATE))
            signal[:, onset * RATE : (onset + 40) * RATE] *= 1.5
            np.save(folder / f"{name}.npy", signal)
            seizures.append({"record": name, "onset": onset, "duration": 40})
            records.append(
                {
                    "record": name,
                    "subject": patient,
                    "file": f"{name}.npy",
                    "start": ADMITTED + 60 * minutes * number,
                    "role": "train" if number < 4 else "test",
                    "usage": "" if number < 4 else "public" if number < 6 else "private",
                }
            )
    pd.DataFrame(seizures).to_csv(folder / "seizures.csv", index=False)
    described(folder, records)
    return pd.DataFrame(records)


def text_of(*folders):
    """The names and the content of all their files but the signals."""
    paths = [p for folder in folders for p in sorted(Path(folder).rglob("*")) if p.is_file()]
    return "\n".join(f"{p}\n{p.read_text() if p.suffix != '.npy' else ''}" for p in paths)
