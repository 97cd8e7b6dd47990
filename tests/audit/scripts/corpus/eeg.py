"""Loaders that the corpus shares, as a project's own utilities would be."""

import os
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(os.environ["SEIZUREBENCH_DATA"])
UCI = DATA.parent / "samples" / "uci" / "epileptic-seizure-recognition.csv.zip"


def bonn_set(letter, count=100):
    with zipfile.ZipFile(DATA / "bonn" / f"{letter}.zip") as archive:
        names = [n for n in archive.namelist() if n.lower().endswith(".txt") and "__" not in n]
        return np.array([archive.read(name).split() for name in sorted(names)[:count]], float)


def bonn(sets="fs", count=100):
    records = np.vstack([bonn_set(letter, count) for letter in sets])
    return records, np.repeat([int(letter == "s") for letter in sets], count)


def bonn_windows(sets="fs", count=40, length=256):
    records, labels = bonn(sets, count)
    each = 4096 // length
    windows = records[:, :4096].reshape(-1, length)
    return windows, np.repeat(labels, each), np.repeat(np.arange(len(records)), each)


def clips(name="chbmit-2ch"):
    table = pd.read_csv(DATA / name / "records.csv")
    X = np.concatenate([np.load(DATA / name / file) for file in table["file"].unique()])
    return X.astype(np.float32), (table["label"] == "ictal").to_numpy(int), table


def band_powers(X):
    power = np.abs(np.fft.rfft(X, axis=-1)) ** 2
    edges = (np.array([0.005, 0.03, 0.06, 0.1, 0.16, 0.25, 0.4]) * power.shape[-1]).astype(int)
    return np.log(np.add.reduceat(power, edges, axis=-1) + 1e-9).reshape(len(X), -1)


def dog(name="Dog_1"):
    table = pd.read_csv(DATA / "aes2014" / "records.csv")
    table = table[(table["subject"] == name) & (table["role"] == "train")]
    X = np.load(DATA / "aes2014" / f"{name}.npy")[table["row"]].mean(axis=-1)
    return X.reshape(len(X), -1), (table["label"] == "preictal").to_numpy(int), table["group"]
